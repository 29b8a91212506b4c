"""Trying every assignment on arrays, against trying them one by one."""

import collections
import contextlib
import os
import random

import pytest
from forcing import marginals_by
from programs import random_program
from support import command

import pccp
from pccp.counting import sieving


def test_random_programs(monkeypatch):
    monkeypatch.setattr(sieving, "_CHUNK", 37)
    seeds, answered = int(os.environ.get("PCCP_TEST_SEEDS", "100")), 0
    for seed in range(seeds):
        source = random.Random(seed)
        program = random_program(source, drawn=0)
        shown = source.sample(program.names, source.randint(1, 3))
        rows, text = program.projected(shown), program.text(shown=shown)
        with contextlib.suppress(pccp.UnsupportedError):
            found = marginals_by("sieve", text)
            assert found.count == len(rows), text
            for shares, column in zip(found.values(), zip(*rows, strict=True), strict=False):
                counts = {value: share * len(rows) for value, share in shares.items()}
                assert counts == collections.Counter(column), text
            answered += 1
    assert answered > seeds / 3


@pytest.mark.parametrize(
    "rule",
    [
        "not (6 // X > Y)",
        "[red, X, 2][Y] != X",
        "X * 2^70 + Y > 2^71",
        "X / Y <= 1.5",
        "2 ^ X < Y",
        "all_different([X, Y + 1, 6 // Y])",
        "tuples_in([[X, Y]], [[red, 1], [2, -3], [1, 1]]) or X mod Y = 1",
    ],
)
def test_undefined_terms_symbols_and_long_numbers(rule):
    text = f"[X, Y] ins -4..4, {rule}"
    assert dict(marginals_by("sieve", text)) == dict(marginals_by("enumeration", text))


def test_it_wins_where_propagation_rules_out_little():
    text = """?- length(Dice, 5), Dice ins 1..10, Rank in 1..10, sum([D = Rank for D in Dice]) = 3,
        forall(D in Dice, D != Rank -> sum([E = D for E in Dice]) = 1)."""
    finished = command("count", "-", "--verbose", stdin=text)
    assert finished.out == f"{10 * 10 * 9 * 8}\n"
    assert ": sieve" in finished.err
