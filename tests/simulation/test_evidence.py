"""Weighted runs, and whether intervals cover as often as they say."""

import re

import pytest
from support import command

import pccp

CHAIN = """
hidden(T, X, Last) :-
    if T > 25 then Last = X
    else (choose(Y, (1..3) - [1 + 4 * (J = X) for J in 1..3]),
          choose(T * T mod 3 + 1, (1..3) - [1 + (O * Y) mod 4 for O in 1..3]),
          hidden(T + 1, Y, Last)).
?- hidden(1, 1, Last).
"""
MEASURED = "?- choose(M, normal(0, 2)), forall(X in [2.5, 3.5, 3], choose(X, normal(M, 1)))."
DICE = "?- length(_Ds, 20), forall(D in _Ds, choose(D, 1..6)), X = sum(_Ds)."


def covered(text, name, truth, **options):
    """Counts the seeds, out of 150, whose printed interval holds the truth."""
    program, count = pccp.parse(text), 0
    for seed in range(150):
        printed = repr(program.run(seed=seed, mean=name, **options))
        low, high = map(float, re.search(r"interval: (\S+) to (\S+)\)", printed).groups())
        count += low <= truth <= high
    return count


def test_plain_intervals_cover():
    assert 133 <= covered(DICE, "X", 70, runs=500) <= 149


def test_intervals_cover_after_resampling():
    truth = pccp.eval(CHAIN, exact=True).means["Last"].value
    assert 133 <= covered(CHAIN, "Last", truth, runs=3200, weighted=True) <= 149


def test_intervals_cover_with_densities():
    assert 133 <= covered(MEASURED, "M", 9 / 3.25, runs=3200, weighted=True) <= 149


def test_rare_evidence_needs_weights():
    with pytest.raises(pccp.NoSolutionError, match="--weighted"):
        pccp.eval(CHAIN, seed=1)
    weighted, exact = pccp.eval(CHAIN, seed=1, weighted=True), pccp.eval(CHAIN, exact=True)
    for ours, true in zip(weighted.outcomes, exact.outcomes, strict=True):
        assert ours.given_success == pytest.approx(true.given_success, abs=0.03)
        assert ours.probability == pytest.approx(true.probability, rel=0.3)
    assert 1000 < weighted.effective_runs <= 10_000


def test_few_effective_runs_get_a_warning():
    text = "?- choose(M, normal(0, 1)), choose(5, normal(M, 0.01))."
    done = command("run", "-", "--weighted", "--seed", 1, stdin=text)
    assert done.status == 0
    assert "warning" in done.err


def test_a_program_that_cannot_be_directed_says_that_it_is_not_weighted():
    text = "?- W in 1..2, choose(1, [0, 1] - [W, 1])."
    done = command("run", "-", "--weighted", "--seed", 1, stdin=text)
    assert "the runs are not weighted" in done.err
