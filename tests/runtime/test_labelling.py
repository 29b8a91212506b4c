"""`labelling_findall`, and the filter that works back from the chosen value to the weights."""

import collections
import itertools
import random
from fractions import Fraction

import pytest
from support import assert_fits, shares, tally_of

import pccp


def counts_by_enumeration(laws, holds, draws):
    """For each number of solutions, its chance. Each law is the weights of the positions 0, 1..."""
    sums = [[Fraction(part, sum(law)) for part in itertools.accumulate(law)] for law in laws]
    cuts = sorted({0, *itertools.chain(*sums)})
    pieces = [
        (following - u, [sum(part <= u for part in parts) for parts in sums])
        for u, following in itertools.pairwise(cuts)
    ]
    chances = collections.Counter()
    for chosen in itertools.product(pieces, repeat=draws):
        count = sum(map(holds, *(picks for _, picks in chosen)))
        if count:
            chances[str(count)] += chosen[0][0] * (chosen[1][0] if draws > 1 else 1)
    return chances


WEIGHTS = {
    "A": lambda a, b: a,
    "B": lambda a, b: b,
    "2 * A": lambda a, b: 2 * a,
    "3 - A": lambda a, b: 3 - a,
    "2 * B - 1": lambda a, b: 2 * b - 1,
    "A + B": lambda a, b: a + b,
    "A * B": lambda a, b: a * b,
    "A / 2": lambda a, b: Fraction(a, 2),
    "1 / (B + 1)": lambda a, b: Fraction(1, b + 1),
    "2^50 * B": lambda a, b: 2**50 * b,
    "2^70": lambda a, b: 2**70,
    "1": lambda a, b: 1,
    "0": lambda a, b: 0,
}


@pytest.mark.parametrize("option", ["", "no_filtering"])
@pytest.mark.parametrize("seed", range(80))
def test_the_counts_are_those_of_enumeration(seed, option):
    source = random.Random(seed)
    written = ["A", *source.choices(list(WEIGHTS), k=source.randint(1, 3))]
    source.shuffle(written)
    values = source.choices(range(4), k=len(written))
    laws = [[WEIGHTS[w](a, b) for w in written] for a in range(5) for b in range(4)]
    laws = [law for law in laws if min(law) >= 0 < sum(law)]
    draws, total = source.randint(1, 2), source.choice(values) * 2
    choices = [
        f"choose({name}, {values} - [{', '.join(written)}], true, [{option}])"
        for name in ["X", "Y"][:draws]
    ]
    rule = f"X + {'XY'[draws - 1]} = {total}"
    text = f"A in 0..4, B in 0..3, {', '.join(choices)}, {rule}, labelling_findall([], [A, B])"
    assert shares(text) == counts_by_enumeration(
        laws, lambda *picks: values[picks[0]] + values[picks[-1]] == total, draws
    )


@pytest.mark.parametrize("runs", [40, 20_000])
def test_sampling_fits_the_exact_counts(runs):
    text = """[A, B] ins 0..4, choose(X, [1, 2, 3] - [A, B, 2 * A]), choose_range(Y, [0, B]), X > Y,
              labelling_findall([ff], [A, B])"""
    counts = collections.Counter()
    for seed in range(max(1, 800 // runs)):
        tally = tally_of(text, runs=runs, seed=seed)
        counts.update({str(o.store["Solutions"]): o.count for o in tally.outcomes})
    assert_fits(counts, shares(text))


def test_the_filter_towards_the_weights_does_not_show_in_run():
    assert set(shares("W in 1..9, choose(X, [1, 2] - [W, 1]), X = 2")) == {"1..9; 2"}


@pytest.mark.parametrize(
    ("options", "order"),
    [
        ("", "11 12 21 22 31 32"),
        ("leftmost, up, step", "11 12 21 22 31 32"),
        ("down", "32 31 22 21 12 11"),
        ("ff", "11 21 31 12 22 32"),
        ("ffc, enum", "11 21 31 12 22 32"),
        ("bisect, down", "32 31 22 21 12 11"),
        ("min", "11 12 21 31 22 32"),
        ("max", "11 12 21 22 31 32"),
        ("max(10 * Y - X)", "12 22 32 11 21 31"),
        ("min(Y), max(X)", "31 21 11 32 22 12"),
    ],
)
def test_the_options_order_the_solutions(options, order):
    tally = pccp.eval(f"X in 1..3, Y in 1..2, labeling([{options}], [X, Y])", runs=1)
    assert " ".join(f"{x}{y}" for x, y in tally.solutions) == order
    assert tally.outcomes[0].store == {"Solutions": 6}


@pytest.mark.parametrize(
    ("text", "error", "cause"),
    [
        ("X in 1..2, labeling([biseckt], [X])", pccp.SourceError, "did you mean bisect"),
        ("X in 1..2, labeling([up, down], [X])", pccp.SourceError, "contradict"),
        ("X > 1, labeling([], [X])", pccp.UnsupportedError, "no upper bound"),
        (
            "B in 0..1, if B then choose(X, 1..2) else X = 1, labeling([], [B, X])",
            pccp.UnsupportedError,
            "1:22: only search decides",
        ),
    ],
)
def test_refusals(text, error, cause):
    with pytest.raises(error, match=cause):
        pccp.eval(text)
