"""Counting and drawing by elimination, against listing."""

import random
from fractions import Fraction

import numpy as np
import pytest
from forcing import drawn_by, marginals_by
from support import assert_uniform, command, solutions

import pccp
from pccp.backends.tables import drawing
from pccp.backends.tables.buckets import Buckets, Table
from pccp.support.limits import Clock


def automaton(seed, length):
    source = random.Random(seed)
    table = [[source.randint(1, 4) for _ in range(3)] for _ in range(4)]
    rows = [[s + 1, x + 1, t] for s, row in enumerate(table) for x, t in enumerate(row) if t != s]
    step = source.choice(
        [
            f"_S[I + 1] = {table}[_S[I]][Xs[I]]",
            "_S[I + 1] = (_S[I] * _S[I] + Xs[I] * Xs[I]) mod 4 + 1",
            f"tuples_in([[_S[I], Xs[I], _S[I + 1]]], {rows}), _S[I] * Xs[I] != 6",
        ]
    )
    return f"""?- length(Xs, {length}), Xs ins 1..3, length(_S, {length + 1}), _S ins 1..4,
        _S[1] = 1, _S[{length + 1}] != 2, forall(I in 1..{length}, ({step}))."""


@pytest.mark.parametrize("seed", range(12))
def test_automata(seed):
    text = automaton(seed, 4)
    found, listed = marginals_by("elimination", text), marginals_by("enumeration", text)
    assert (found.count, dict(found)) == (listed.count, dict(listed))
    assert_uniform(drawn_by("elimination", text, 3000), solutions(text))


def test_hidden_states_that_the_shown_do_not_decide_are_left_to_other_methods():
    text = "?- [X, Y, _A, _B] ins 0..5, X * _A < _B, _B * Y > _A."
    with pytest.raises(pccp.UnsupportedError, match="may not decide"):
        marginals_by("elimination", text)


def test_a_long_chain_of_hidden_states():
    text = """?- length(Xs, 150), Xs ins 0..3, length(_S, 151), _S ins 0..12, _S[1] = 0,
                 _S[151] = 5,
                 forall(I in 1..150, _S[I + 1] = (_S[I] * _S[I] + 3 * Xs[I] + 1) mod 13)."""
    ways = [1] + [0] * 12
    for _ in range(150):
        ways = [
            sum(n for s, n in enumerate(ways) for x in range(4) if (s * s + 3 * x + 1) % 13 == t)
            for t in range(13)
        ]
    assert pccp.parse(text).count(time_limit=100) == ways[5]


def test_a_draw_near_a_threshold_is_decided_exactly(monkeypatch):
    monkeypatch.setattr(drawing, "_DOUBT", 2.0)
    buckets = Buckets([Table((0,), np.array([10**30, 0, 3 * 10**30], object))], [0], Clock())
    codes = drawing.Drawer(buckets).draw(np.random.default_rng(1), 2000)[0]
    assert np.bincount(codes) / 2000 == pytest.approx([0.25, 0, 0.75], abs=0.04)


def test_a_weighted_count():
    text = "c t wmc\np cnf 3 1\nc p weight 1 0.3 0\nc p weight -1 0.7 0\nc p weight 3 2.5 0\n"
    text += "c p weight -3 0.25 0\n1 2 0\n"
    formula = pccp.parse(text)
    assert formula.count(weighted=True) == Fraction(13, 10) * Fraction(11, 4)
    assert formula.count(weighted=True, bind={"1": 1}) == Fraction(6, 10) * Fraction(11, 4)
    assert formula.count(weighted=True, where="not '3'") == Fraction(13, 40)
    assert command("count", "-", "--weighted", stdin=text) == (0, "3.575\n", "")
    assert "--weighted" in command("count", "-", stdin=text).err
