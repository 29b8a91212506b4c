"""Arithmetic on vectors is that of Python's integers and fractions, so nothing wraps."""

from fractions import Fraction

from hypothesis import given, settings
from hypothesis import strategies as st

from pccp.model import meaning
from pccp.model.expr import UNDEFINED, Op
from pccp.simulation.vectors import lists, rows
from pccp.simulation.vectors.arithmetic import OPERATIONS
from pccp.simulation.vectors.kinds import list_of
from pccp.simulation.vectors.scalars import Rows

EDGES = [sign * (2**bits - less) for sign in (1, -1) for bits in (7, 15, 31, 63) for less in (0, 1)]
INTEGERS = st.integers(-5, 5) | st.sampled_from(EDGES) | st.integers(-(2**70), 2**70)
FRACTIONS = st.builds(Fraction, INTEGERS, st.sampled_from([1, 2, 3, 10, 2**31, 2**64 + 1]))
ON_NUMBERS = [Op.SUM, Op.MUL, Op.MIN, Op.MAX, Op.LT, Op.LE]
ON_INTEGERS = [*ON_NUMBERS, Op.MOD, Op.REM, Op.DIV, Op.BIT_AND, Op.BIT_OR, Op.BIT_XOR]


def assert_same(op, pairs):
    expected = [meaning.apply(op, list(pair)) for pair in pairs]
    if any(value is UNDEFINED for value in expected):
        return
    sides = [rows.vector_of(side) for side in zip(*pairs, strict=True)]
    found = OPERATIONS[op](Rows.of_no_term(len(pairs)), *sides)
    assert rows.constants(found, len(pairs)) == expected


@settings(max_examples=400)
@given(st.sampled_from(ON_INTEGERS), st.lists(st.tuples(INTEGERS, INTEGERS), min_size=2))
def test_integers(op, pairs):
    assert_same(op, pairs)


@given(st.sampled_from(ON_NUMBERS), st.lists(st.tuples(FRACTIONS, FRACTIONS), min_size=2))
def test_fractions(op, pairs):
    assert_same(op, pairs)


@given(st.lists(st.lists(INTEGERS, max_size=7), min_size=2, max_size=6))
def test_lists_of_unlike_lengths(given_lists):
    size, vector = len(given_lists), rows.vector_of(list(map(list_of, given_lists)))
    context = Rows.of_no_term(size)
    sums = rows.constants(lists.AGGREGATES[Op.SUM](context, vector), size)
    ordered = rows.constants(lists.sort(context, vector), size)
    assert sums == list(map(sum, given_lists))
    assert [list(each.parts) for each in ordered] == list(map(sorted, given_lists))
