"""Random programs with records and functions have the solutions of their meaning in Python."""

import contextlib
from fractions import Fraction

import pytest
from modelling_programs import program
from simulation.on_arrays import on_arrays
from structured import by_method
from support import solutions, tuples

import pccp


@pytest.mark.parametrize("seed", [*range(40), 109, 253, 380, 442, 499, 588])
def test_every_method_finds_the_same_rows(seed):
    clauses, goals, triples = program(seed)
    free = f"{clauses}\n?- [X, Y] ins -1..2, {goals}."
    drawn = f"{clauses}\n?- choose(X, -1..2), choose(Y, -1..2), {goals}."
    assert sorted(solutions(free)) == triples
    assert pccp.parse(free).count() == len(triples)
    success, rows = by_method.on_the_engine(drawn)
    assert (success, sorted(rows)) == (Fraction(len(triples), 16), triples)
    if triples:
        assert sorted(set(tuples(pccp.parse(free).sample(300, seed=1)))) == triples
    with contextlib.suppress(pccp.UnsupportedError):
        assert tuples(outcome.store for outcome in on_arrays(drawn, 400).outcomes) == triples
        assert by_method.answer("frontier", drawn).success == success
