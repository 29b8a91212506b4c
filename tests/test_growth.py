"""Inputs that would take a minute or more if handling them took quadratic time."""

import collections
import itertools
import random
import time
from decimal import Decimal

import pytest
from support import assert_fits

import pccp
from pccp.backends.dnnf.compilation import Compilation
from pccp.backends.dnnf.decomposition import Tree
from pccp.backends.dnnf.ordering import ranks_of
from pccp.backends.dnnf.weighted_count import WeightedCount
from pccp.backends.sat.formula import DERIVED, SHOWN, Formula
from pccp.engine.store import Store
from pccp.engine.strategy import HORIZON, SMALLEST_DOMAIN, Strategy
from pccp.engine.variable import IntVar
from pccp.runtime.branching import DEFAULT
from pccp.support.limits import Clock
from pccp.support.text import integer_of, integer_text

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


def steps_to_compile(length):
    """Of a row of Booleans in which no four neighbours are all false, and its count."""
    formula = Formula([DERIVED] + [SHOWN] * length)
    formula.clauses = [[2 * v for v in range(i, i + 4)] for i in range(1, length - 2)]
    compilation = Compilation(formula, ranks_of(formula, Clock()))
    turns = 1
    while not compilation.advance(10_000, Clock()):
        turns += 1
    return turns, WeightedCount(compilation.circuit, None, Clock()).total


def test_a_long_row_is_compiled_in_about_linear_steps():
    counts = [1, 2, 4, 8]
    while len(counts) <= 1600:
        counts.append(sum(counts[-4:]))
    (short, few), (long, many) = steps_to_compile(400), steps_to_compile(1600)
    assert (few, many) == (counts[400], counts[1600])
    assert long < 7 * short


@pytest.mark.parametrize("seed", range(10))
def test_halving_keeps_every_vertex_of_a_forest(seed):
    source = random.Random(seed)
    neighbours = [
        {v + source.randint(1, 3)} if source.random() < 0.99 else set() for v in range(500)
    ]
    tree = Tree(list(range(503)), [*neighbours, set(), set(), set()])
    assert sorted(tree.halving(tree.depth_first())) == list(range(503))


def test_values_that_are_ruled_out_need_no_circuit():
    program = pccp.parse("X in 0..10^6, forall(I in 1..5000, X != 2 * I), C in {a, b, c}, b != C")
    assert program.count(time_limit=10) == 2 * (10**6 + 1 - 5000)


def test_a_long_table_is_counted():
    assert pccp.parse("_Xs = [I * I for I in 1..3000], Y = _Xs[K]").count(time_limit=20) == 3000


def test_only_an_order_that_was_asked_for_looks_at_every_variable():
    store = Store(Clock())
    variables = [IntVar(store, 0, 9) for _ in range(2 * HORIZON)] + [IntVar(store, 0, 2)]
    assert Strategy(SMALLEST_DOMAIN, False, False).select(variables, 0) is variables[-1]
    assert DEFAULT.select(variables, 0) is variables[0]
    assert DEFAULT.select(variables, HORIZON) is variables[-1]


def test_thousands_of_narrow_constraints_are_drawn_without_boxes(monkeypatch):
    monkeypatch.delattr("pccp.sampling.planner.BoxRejection")
    program = pccp.parse("length(Xs, 3000), Xs ins 1..3, forall(I in 2..3000, Xs[I] != Xs[I - 1])")
    [row] = program.sample(1, seed=1)
    turns = collections.Counter((b - a) % 3 for a, b in itertools.pairwise(row["Xs"]))
    assert_fits(turns, {1: 0.5, 2: 0.5})


@pytest.mark.parametrize("backwards", [False, True])
def test_units_against_a_long_clause_are_followed_once(backwards):
    size = 20_000
    units = "".join(f"-{i} 0\n" for i in range(1, size)[:: -1 if backwards else 1])
    text = f"p cnf {size} {size}\n{' '.join(map(str, range(1, size + 1)))} 0\n{units}"
    assert pccp.parse(text).count(time_limit=20) == 1
