"""Real variables in runs and in search."""

import itertools
import math
import random
from fractions import Fraction

import pytest
from support import shares, solutions, tally_of

import pccp
from pccp.model import meaning
from pccp.model.expr import Op


@pytest.mark.parametrize(
    ("parts", "store"),
    [
        (["X in 0.0..1.0", "X > 0.3", "Y = 2 * X + 1"], "0.3..1.0; 1.6..3.0"),
        (["X in 0.0..9.5", "X in 3..20", "Y = X mod 2", "X > 8.5"], "9; 1"),
        (["X in 0.0..5.0", "X = Y + 1", "Y in 2..9"], "3..5; 2..4"),
        (["X in 0.0..1.0", "3 * X = 1", "Y = sqrt(12 * X)"], "1/3; 2"),
        (["X in (0.0..1.0) \\/ (2.0..sup)", "X > 1.5", "Y = 0"], "2.0..sup; 0"),
        (["[X, Y] ins -1000.0..1000.0", "X^2 + Y * Y <= 1"], "-1.0..1.0; -1.0..1.0"),
        (["X in 0.0..1.0", "X > 0.5", "if X > 0.5 then Y = yes"], "0.5..1.0; yes"),
        (["X in 0.0..1.0", "choose(X, [1, 2] - [1, 0])", "Y = (X != red)"], "1; 1"),
        (["X in 0.0..1.0", "choose(Y, [a, b] - [X, 0])", "X = 0.5"], "0.5; a"),
        (["X = sqrt(2)", "if X * X > 1.9 then Y = 1"], "1.4142135623730949..1.4142135623730951; 1"),
        (["X in -1.0..1.0", "not sqrt(X) >= 0", "Y = 1"], "-1.0..1.0; 1"),
        (["[X, Y] ins 0.0..1.0", "X < Y", "Y < X"], None),
        (["[X, Y] ins 0.0..sup", "X + 1e-9 <= Y", "Y <= X"], None),
        (["[X, Y] ins 0.0..1.0", "X = Y", "X != Y"], None),
        (["X in -2.0..0.0", "Y = log(X)"], None),
    ],
)
def test_stores_in_any_order(parts, store):
    for order in itertools.permutations(parts):
        assert list(shares(f"?- ptc(({', '.join(order)}), [X, Y]).")) == [store] * bool(store)


def test_bounds_that_approach_their_limit_come_to_rest():
    [outcome] = tally_of("[X, Y] ins 0.0..1.0, X <= 0.999999 * Y, Y <= X", exact=True).outcomes
    assert 0 in outcome.store["X"]


def test_variables_that_define_each_other_are_reals():
    assert list(pccp.parse("X = Y * 0.5, Y = X + 0.25").sample()) == [{"X": 0.25, "Y": 0.5}]


def test_events_see_real_bounds():
    tally = pccp.eval("choose(K, 1..2), X in K..K + 0.5", exact=True)
    assert tally.probability("X > 1.75") == (Fraction(1, 2), Fraction(1, 2))


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("N in 1..5, _X in 0.0..1.0, _X * N > 3", [4, 5]),
        ("N in 1..30, sqrt(N) <= 2", [1, 2, 3, 4]),
        ("X in 0.0..0.5, X = _N / 4, _N in 0..9", [0, Fraction(1, 4), Fraction(1, 2)]),
        ("N in 1..3, [_X, _Y] ins 0.0..1.0, _S = sin(_X) + _Y * _Y, _S > N / 1.5", [1, 2]),
        ("N in 0..3, _X in 0.0..1.0, [_X, 6 // N][2] > 2", [1, 2]),
    ],
)
def test_search_completes_hidden_reals(text, values):
    assert sorted(solutions(text)) == [(value,) for value in values]
    assert pccp.parse(text).count() == len(values)


@pytest.mark.parametrize(
    ("text", "question", "error", "message"),
    [
        ("X in 0.0..1.0", "count", pccp.UnsupportedError, "1:1: X ranges over a real interval"),
        ("X = sqrt(2)", "count", pccp.UnsupportedError, "X is irrational"),
        ("N in 1..9, sqrt(N) < 2", "export", pccp.UnsupportedError, "1:12: clauses cannot hold"),
        ("sqrt(2) * sqrt(2) = 2", "run", pccp.UnsupportedError, "too close to tell"),
        ("_X in 0.0..2.0, _X * _X = 2", "count", pccp.LimitError, "searching among reals"),
        ("X = sqrt(2) mod 2", "run", pccp.SourceError, "not an irrational number"),
        ("choose(X, 0.0..sup)", "run", pccp.SourceError, "needs a finite domain"),
        ("X in {3} \\/ (0.0..1.0)", "run", pccp.SourceError, "cannot mix"),
    ],
)
def test_refusals(text, question, error, message):
    with pytest.raises(error, match=message):
        getattr(pccp.parse(text), question)()


@pytest.mark.parametrize("op", [Op.SQRT, Op.EXP, Op.LOG, Op.SIN, Op.COS])
def test_enclosures_hold_every_value_and_are_tight_at_a_point(op):
    source = random.Random(1)
    for _ in range(200):
        low, x, high = sorted(Fraction(source.uniform(0, 9)) for _ in range(3))
        value = getattr(math, op.value)(x)
        least, most = meaning.enclose(op, [(low, high)])
        assert least <= value <= most
        least, most = meaning.enclose(op, [(x, x)])
        assert 0 < most - least < 1e-13 * max(1, value)
        assert least - math.ulp(value) <= value <= most + math.ulp(value)
