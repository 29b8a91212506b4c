"""Sampled runs whose draws are asked by the search of `labelling_findall`."""

import collections
import random
from fractions import Fraction

import pytest
from support import assert_fits, shares, tally_of

import pccp

WEIGHTS = ["A", "B", "H", "2 * A", "3 - A", "A + H", "A * B", "B / 2", "2^70", "1", "0"]
CHOICES = [
    "choose({X}, [0, 1, 2] - [{U}, {V} + B, {W}])",
    "choose({X}, [1, 0, 1] - [{U}, 1, {V}], true, [no_filtering])",
    "choose({X}, [0, 2] - [{U} + A, {V}], true, [consistency_check])",
    "choose_range({X}, [0, B])",
    "choose_range({X}, [H, A])",
    "choose({X}, 0..2)",
    "new L in (choose({X}, L), if A < 2 then L = [0, 1] else L = [0, 1, 2])",
]
RULES = ["X = Y", "X + Y > H", "X != A", "X + K = 2", "K + H != Y", "if X = 1 then K > B", "true"]
LISTED = ["A, B", "A", "B, K", "A, B, H", "A, X", "Y", "A + B"]


def program(seed):
    source = random.Random(seed)
    choices = [
        source.choice(CHOICES).format(X=name, **{w: source.choice(WEIGHTS) for w in "UVW"})
        for name in "XY"
    ]
    goals = ["A in 0..3, B in 0..2, H in 0..1, K in 0..2", *choices, *source.sample(RULES, 2)]
    order = source.choice(["", "ff", "bisect, down", "max(A - B)"])
    return f"{', '.join(goals)}, labelling_findall([{order}], [{source.choice(LISTED)}])"


@pytest.mark.parametrize("seed", range(40))
def test_sampled_runs_fit_the_exact_tally(seed):
    text = program(seed)
    exact, tally = shares(text), tally_of(text, runs=10**9, seed=seed)
    counts = {str(o.store["Solutions"]): o.count for o in tally.outcomes}
    if tally.failed.count:
        counts["failed"], exact["failed"] = tally.failed.count, 1 - sum(exact.values())
    assert_fits(counts, exact)


def test_a_solution_that_holds_for_several_hidden_weights_counts_once():
    text = "A in 1..40, H in 1..3, choose(1, [1, 2] - [H, A]), labelling_findall([], [A])"
    at_least = [Fraction(3, 3 + a) for a in range(1, 41)] + [0]
    assert shares(text) == {str(a + 1): at_least[a] - at_least[a + 1] for a in range(40)}


def test_an_error_that_no_run_meets_is_not_raised():
    text = """W in 1..3, choose(X, [0, 1, 2] - [W * 10^9, 10^9, 1]), if X = 2 then Y > W else Y = 0,
              labelling_findall([], [W, Y])"""
    assert [o.store["Solutions"] for o in tally_of(text, runs=500, seed=1).outcomes] == [3]
    with pytest.raises(pccp.UnsupportedError):
        tally_of(text, exact=True)


@pytest.mark.parametrize("runs", [2, 30, 3000, 10**12])
def test_sampling_fits(runs):
    text = """[A, B] ins 1..3, choose(X, [1, 2] - [A, B]), choose(Y, [1, 2, 3] - [B, 2, A]), X < Y,
              labelling_findall([], [A, B])"""
    counts, exact = collections.Counter(), shares(text)
    for seed in range(max(1, 400 // runs)):
        tally = tally_of(text, runs=runs, seed=seed)
        counts.update({str(o.store["Solutions"]): o.count for o in tally.outcomes})
        counts["failed"] += tally.failed.count
    assert_fits(counts, {**exact, "failed": 1 - sum(exact.values())})
