"""Sampled runs share one search of `labelling_findall`, whose solutions hold in boxes of draws."""

import collections
import random
from fractions import Fraction

import pytest
from support import assert_fits, shares, tally_of

import pccp
from pccp.inference.monte_carlo.sampled import Trunk
from pccp.inference.runs import FORK, SUCCEEDED, Runs
from pccp.support.limits import Clock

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


def runs_of(text):
    return Runs(pccp.parse(text)._request(None, None, None).machine(Clock(), draws=True))


def shares_by_charts(text, steps=10**6):
    """Takes both answers to every question. Also says how many runs ended in a chart."""
    runs, found, charted = runs_of(text), collections.Counter(), 0
    pending, chance = [], Fraction(1)
    while True:
        status = runs.advance()
        if status == FORK and runs.may_chart(1000):
            runs.chart_steps = steps
            runs.chart(32)
        elif status == FORK:
            below = Fraction(*runs.machine.draw.chance_below())
            assert 0 < below < 1
            pending.append((runs.fork(), chance * (1 - below)))
            chance *= below
            runs.machine.draw.answer(True)
        else:
            charted += runs.fork().chart is not None
            if status == SUCCEEDED:
                found[str(runs.outcome[0])] += chance
            if not pending:
                return found, charted
            fork, chance = pending.pop()
            runs.go_back(fork)
            runs.machine.draw.answer(False)


@pytest.mark.parametrize("seed", range(100))
def test_a_chart_gives_what_a_search_for_each_run_does(seed):
    text = program(seed)
    assert shares_by_charts(text)[0] == shares(text)


def test_a_solution_that_holds_for_several_hidden_weights_counts_once():
    text = "A in 1..40, H in 1..3, choose(1, [1, 2] - [H, A]), labelling_findall([], [A])"
    found, charted = shares_by_charts(text)
    at_least = [Fraction(3, 3 + a) for a in range(1, 41)] + [0]
    assert found == {str(a + 1): at_least[a] - at_least[a + 1] for a in range(40)}
    assert charted > 0


def test_a_chart_that_is_given_up_leaves_no_trace():
    text = "[A, B] ins 1..5, choose(1, [1, 2] - [A, B]), labelling_findall([], [A, B])"
    found, charted = shares_by_charts(text, steps=30)
    assert found == shares(text)
    assert charted < shares_by_charts(text)[1]


def work_of(text, count, chart_steps=None):
    runs = runs_of(text)
    runs.chart_steps = chart_steps
    trunk = Trunk(runs, count, 1)
    while trunk.chunk(trunk.position) is not None:
        pass
    return runs.machine.store.work


@pytest.mark.parametrize(
    ("text", "most"),
    [
        ("[A, B] ins 1..30, choose(1, [1, 2] - [A, B]), labelling_findall([], [A, B])", 0.2),
        ("length(Ws, 6), Ws ins 1..9, choose(X, (1..6) - Ws), labelling_findall([], [X])", 2),
        (
            """W in 1..3, choose(X, [0, 1] - [W * 10^9, 1], true, [no_filtering]), Y in 1..10^9,
               if X = 0 then Y = 1, choose(1, [1, 2] - [W, 1]), labelling_findall([], [W, Y])""",
            4,
        ),
    ],
)
def test_a_chart_saves_much_or_costs_little(text, most):
    trial_runs = 1000
    assert work_of(text, 2000) < most * work_of(text, 2000, chart_steps=0) + trial_runs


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
