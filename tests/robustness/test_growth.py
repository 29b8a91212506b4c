"""Inputs that would take a minute or more if reading them took quadratic time."""

import random
import time
from decimal import Decimal

import pytest

import pccp
from pccp.text import integer_of, integer_text

GAP = " " * 200_000
VALUES = ",".join(map(str, range(4000)))
TEXTS = {
    "recognition": GAP + "a" + "," * 200_000,
    "a DIMACS name": f"c 1 a{GAP}b\np cnf 1 0\n",
    "PICT names": f"A{GAP}a: b{GAP}c\n{{}} @ {'1' * 100_000}x",
    "PICT sets": f"A: {VALUES}\n[A] in {{{VALUES}}};",
    "PICT comparisons": f"A: {VALUES}\nB: <A>\n[A] <> [B];",
    "UVL comments": "features\n R" + " /* xxxxxxxxxxxxxxxx */" * 50_000 + " /*" * 50_000,
}


@pytest.mark.parametrize("name", TEXTS)
def test_reading_takes_linear_time(name):
    start = time.process_time()
    try:
        pccp.parse(TEXTS[name])
    except pccp.SourceError:
        assert name in ("recognition", "PICT names", "UVL comments")
    assert time.process_time() - start < 5


@pytest.mark.parametrize(("relation", "count"), [("=", 1), ("<>", 149), ("<", 147), (">=", 3)])
def test_long_parameters_compare_as_short_ones_do(relation, count):
    values = ",".join(map(str, range(150)))
    assert pccp.parse(f"A: 2\nB: {values}\n[A] {relation} [B];").count() == count


@pytest.mark.parametrize("bits", [1, 1999, 2000, 4001, 50_000])
def test_long_integers_are_spelt_and_read(bits):
    for number in (random.Random(bits).getrandbits(bits), -(2**bits), -(10 ** (bits // 3))):
        assert integer_text(number) == format(Decimal(number), "f")
        assert integer_of(integer_text(number)) == number


def test_a_call_finds_its_clause_among_many():
    facts = "".join(f"f({i}, {2 * i}).\n" for i in range(50)) + "f(a, 1).\nf([], 2).\nf(_, 3).\n"
    query = "?- f(49, A), f(a, B), f([], C), f(50, D), f(b, E), X in 7..7, f(X, F)."
    assert list(next(pccp.parse(facts + query).solve()).values()) == [98, 1, 2, 3, 3, 7, 14]
