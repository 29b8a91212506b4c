"""Columns with many values, and columns with few values in a wide range."""

import collections
import itertools
import random

import pytest
from support import combinations, tuples

import pccp
from pccp.covering.kernel import greedy
from pccp.queries.cover.question import cover
from pccp.queries.suite_space import SuiteSpace
from pccp.support import limits

SPARSE = {
    "X in 0..40, S = X * X * X": [(x, x**3) for x in range(41)],
    "X in 0..10, S = X * 10^7": [(x, x * 10**7) for x in range(11)],
    "X in 0..30, S = 5 - 2000 * X": [(x, 5 - 2000 * x) for x in range(31)],
    "X in 0..10^9, X mod 10^8 = 1": [(x * 10**8 + 1,) for x in range(10)],
    "X in 0..3, Y in 0..2, S = X * 10^5 + Y, S + Y != 1": [
        (x, y, x * 10**5 + y) for x in range(4) for y in range(3)
    ],
    "X in 0..9, S = 1000 * X, Y in 0..3, S + Y < 8002": [
        (x, 1000 * x, y) for x in range(10) for y in range(4) if 1000 * x + y < 8002
    ],
}


@pytest.fixture(autouse=True)
def _little_work(monkeypatch):
    monkeypatch.setattr(limits, "SHRINKING_WORK", 100_000)


@pytest.mark.parametrize("text", SPARSE)
def test_limits_go_by_the_values_that_a_variable_takes(text, monkeypatch):
    every = SPARSE[text]
    columns = [collections.Counter(column) for column in zip(*every, strict=True)]
    for limit in ("COVERED_VALUES", "LISTED_VALUES"):
        monkeypatch.setattr(limits, limit, max(map(len, columns)))
    program, t = pccp.parse(text), min(2, len(columns))
    suite = program.cover(seed=1)
    assert combinations(tuples(suite), t) == combinations(every, t)
    assert program.coverage(suite).complete
    shares = program.count(marginals=True).values()
    assert [{v: share * len(every) for v, share in each.items()} for each in shares] == columns
    for limit in ("COVERED_VALUES", "LISTED_VALUES"):
        monkeypatch.setattr(limits, limit, max(map(len, columns)) - 1)
    with pytest.raises(pccp.LimitError, match="values to cover"):
        pccp.parse(text).cover()


def test_a_value_between_the_possible_ones_makes_its_row_invalid():
    program = pccp.parse("X in 0..10, S in 0..10^9, S = X * 10^7")
    found = program.coverage([{"X": 1, "S": 10**7}, {"X": 1, "S": 5}])
    assert (found.covered, found.possible, found.invalid_rows) == (1, 11, 1)


def test_a_wide_column_with_no_possible_value_is_no_solution():
    with pytest.raises(pccp.NoSolutionError):
        pccp.parse("[X, Y] ins 2..999, X * Y = 1009").cover()


@pytest.mark.parametrize("strategy", ["random", "frequency-diff"])
def test_a_search_ends_when_the_rows_run_out(strategy):
    text = "X in -2..2, Z in 0..3, Y in {-4, 1, 3}, (X - 3*Y + Z) mod 7 > 0"
    every = itertools.product(range(-2, 3), range(4), (-4, 1, 3))
    suite = pccp.parse(text).cover(t=3, n=99, strategy=strategy, seed=1)
    assert sorted(tuples(suite)) == [(x, z, y) for x, z, y in every if (x - 3 * y + z) % 7]


@pytest.mark.parametrize("seed", range(12))
def test_rows_that_are_closed_column_by_column_cover_all(seed, monkeypatch):
    monkeypatch.setattr(greedy, "_LEAST_SCAN", 1)
    monkeypatch.setattr(greedy, "_SCAN_FOR_A_VALUE", 0)
    source = random.Random(seed)
    sizes, t = [source.randint(3, 6) for _ in range(4)], source.choice([1, 2, 3])
    domains = "".join(f"{name} in 1..{size}, " for name, size in zip("ABCD", sizes, strict=True))
    program = pccp.parse(domains + "(A + B * C) mod 3 != 0, A != D")
    wanted = combinations(tuples(program.solve()), t)
    suite = program.cover(t=t, seed=seed)
    assert combinations(tuples(suite), t) == wanted
    assert program.coverage(suite[:2], t=t).possible == len(wanted)


def test_the_work_for_a_row_grows_with_its_columns_and_not_with_the_suite():
    def work_for_a_row(width):
        program = pccp.parse(f"[A, B] ins 1..{width}, C in 1..5, D in {{x, y}}")
        made = SuiteSpace(program._request(None, None, None), limits.Clock())
        suite = cover(made, None, None, "compact", None, 1)
        assert len(suite) == width**2
        return made.space.rows.state.work / width**2

    assert work_for_a_row(66) < 2 * work_for_a_row(33)


@pytest.mark.parametrize(
    "text", ["X in 0..10^9", "[X, Y] ins 0..10^5, X < Y", "X in 0..10^9, X != 5"]
)
def test_marginals_with_too_many_values_are_still_refused(text, monkeypatch):
    monkeypatch.setattr(limits, "LISTED_VALUES", 100)
    with pytest.raises(pccp.LimitError, match="values to list"):
        pccp.parse(text).count(marginals=True)
