"""Suites against an independent checker, which lists every solution."""

import collections
import itertools
import math
import pickle
import random
from fractions import Fraction

import pytest
from programs import random_program
from support import ROOT, assert_fits, assert_share, combinations, solutions, tuples

import pccp
from pccp.covering.commonalities import commonalities
from pccp.covering.kernel.random_search import luby
from pccp.formats.recognition import ReadingOptions, read
from pccp.queries.arguments import STRATEGIES
from pccp.queries.coverage import question
from pccp.support import limits
from pccp.syntax.source import from_text

GAME = """features
 Game
  mandatory
   Style
    alternative
     Racing
     Shooter
  optional
   Multiplayer
    or
     Local
     Online
constraints
 Shooter => Online
"""


@pytest.fixture(autouse=True)
def _little_work(monkeypatch):
    monkeypatch.setattr(limits, "SHRINKING_WORK", 600_000)


def assert_complete(suite, every, t):
    assert len(set(tuples(suite))) == len(suite)
    assert set(tuples(suite)) <= set(every)
    assert combinations(tuples(suite), t) == combinations(every, t)
    assert (suite.coverage.complete, suite.coverage.possible) == (True, len(combinations(every, t)))


def random_cnf(source, variables, shown):
    literals = [
        [
            source.randint(1, variables) * source.choice([-1, 1])
            for _ in range(source.choice([2, 3, 3, 4]))
        ]
        for _ in range(2 * variables)
    ]
    lines = [
        f"p cnf {variables} {len(literals)}",
        " ".join(map(str, ["c ind", *range(1, shown + 1), 0])),
    ]
    points = itertools.product([0, 1], repeat=variables)
    every = {
        p[:shown] for p in points if all(any(p[abs(x) - 1] == (x > 0) for x in c) for c in literals)
    }
    return "\n".join(lines + [" ".join(map(str, [*clause, 0])) for clause in literals]), every


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("seed", range(30))
def test_programs_with_hidden_variables(seed, strategy):
    source = random.Random(seed)
    program = random_program(source, drawn=0.2)
    shown = source.sample(program.names, source.randint(2, 3))
    every = program.projected(shown)
    if every:
        t = source.randint(1, len(shown))
        suite = pccp.parse(program.text(shown=shown)).cover(t=t, seed=seed, strategy=strategy)
        assert_complete(suite, every, t)


@pytest.mark.parametrize("strategy", ["compact", "frequency-diff"])
@pytest.mark.parametrize("seed", range(40))
def test_formulas(seed, strategy):
    source = random.Random(seed)
    text, every = random_cnf(source, 11, source.choice([6, 11]))
    if not every:
        with pytest.raises(pccp.NoSolutionError):
            pccp.parse(text).cover()
        return
    t, program = source.choice([1, 2, 2, 3, 4]), pccp.parse(text)
    assert_complete(program.cover(t=t, seed=seed, strategy=strategy), every, t)
    some = source.sample(sorted(every), min(3, len(every)))
    found = program.coverage([{str(i): x for i, x in enumerate(row, 1)} for row in some], t=t)
    lacking = combinations(every, t) - combinations(some, t)
    assert (found.covered, found.possible) == tuple(len(combinations(r, t)) for r in (some, every))
    missing = {tuple(sorted((int(name) - 1, x) for name, x in m.items())) for m in found.missing}
    assert missing <= lacking
    assert len(missing) == min(len(lacking), 1000)


@pytest.mark.parametrize("seed", range(25))
def test_on_tiny_models_the_suite_is_smallest_and_the_bound_holds(seed):
    text, every = random_cnf(random.Random(seed), 5, 5)
    if every:
        wanted = combinations(every, 2)
        subsets = (s for n in itertools.count(1) for s in itertools.combinations(every, n))
        least = len(next(some for some in subsets if combinations(some, 2) == wanted))
        suite = pccp.parse(text).cover(seed=seed)
        assert 1 <= suite.lower_bound <= least == len(suite)


def test_known_sizes_and_counts():
    game = pccp.parse(GAME)
    assert [game.cover(t=t, seed=1).coverage.possible for t in (1, 2, 3)] == [12, 53, 118]
    assert len(game.cover(seed=1)) == 5
    switches = pccp.parse("length(Xs, 10), Xs ins 0..1").cover(seed=1)
    assert (len(switches), len(switches[0]["Xs"])) == (6, 10)
    wide = pccp.parse("X in 1..40, C in {a, b}, F = X / 2, X > 38 -> C = a").cover(seed=1)
    assert (len(wide), wide.lower_bound, max(row["F"] for row in wide)) == (78, 78, 20)


def test_prefixes_cover_much_and_n_caps_the_rows():
    program = pccp.parse("[A, B, C, D] ins 1..3, E in 1..2, A = 1 -> B = 1")
    suite = program.cover(seed=1)
    counts = [len(combinations(tuples(suite[:n]), 2)) for n in range(len(suite) + 1)]
    assert counts[1:] == suite.coverage._curve
    gains = [b - a for a, b in itertools.pairwise(counts)]
    assert gains[1] >= 9
    assert gains[-1] == min(gains)
    capped = program.cover(n=5, seed=1)
    assert len(capped) == 5
    assert counts[5] <= len(combinations(tuples(capped), 2)) == capped.coverage.covered
    assert not capped.coverage.complete
    assert len(program.cover(n=99, seed=1)) == len(suite)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_extending_keeps_rows_and_fills_in_partial_ones(strategy):
    text = "[A, B, C] ins 1..3, A <= B"
    old = [{"A": 3, "B": 3, "C": 1}, {"A": 1, "B": 1, "C": 1}, {"A": 2, "C": 2}]
    suite = pccp.parse(text).cover(extend=old, seed=1, strategy=strategy)
    assert suite[:2] == old[:2]
    assert old[2].items() <= suite[2].items()
    assert_complete(suite, solutions(text), 2)
    assert pccp.parse(text).cover(extend=suite, seed=2, strategy=strategy) == suite


def test_only_the_given_cells_of_a_row_are_fixed():
    old = [{"A": a} for a in (1, 2, 3) * 3]
    suite = pccp.parse("[A, B, C] ins 1..3").cover(extend=old, seed=1)
    assert [row["A"] for row in suite] == [1, 2, 3] * 3
    assert_complete(suite, list(itertools.product((1, 2, 3), repeat=3)), 2)
    for seed in range(8):
        model = pccp.parse("A: 1, 2\nB: ~-1, ~-2, 0\nC: x, y", format="pict")
        assert model.cover(extend=[{"A": 1}], seed=seed)[0]["B"] == 0


@pytest.mark.parametrize("seed", range(4))
def test_few_rows_at_a_high_strength_need_no_complete_suite(seed):
    text = "[A, B, C, D, E] ins 1..4, A + B != C + D, E = 1 -> A < B, (A * E + C) mod 3 != 1"
    suite, every = pccp.parse(text).cover(t=3, n=3, seed=seed), solutions(text)
    assert set(tuples(suite)) <= set(every)
    assert suite.coverage.covered == len(combinations(tuples(suite), 3)) == 30
    assert suite.coverage.possible == len(combinations(every, 3))


def test_a_seed_repeats_whatever_came_before():
    program = pccp.load(ROOT / "examples" / "bike.uvl")
    for strategy in STRATEGIES:
        first = program.cover(seed=3, strategy=strategy)
        program.cover(seed=4, t=3)
        assert program.cover(seed=3, strategy=strategy) == first
    assert pickle.loads(pickle.dumps(first)).coverage == first.coverage


def test_a_time_limit_ends_the_shrinking_with_a_complete_suite(monkeypatch):
    monkeypatch.setattr(limits, "SHRINKING_WORK", 10**15)
    suite = pccp.parse("length(Xs, 12), Xs ins 1..6").cover(seed=1, time_limit=1.5)
    assert len(combinations([row["Xs"] for row in suite], 2)) == 66 * 36
    assert suite.coverage.complete


def test_values_that_no_row_can_have_are_warned_of():
    suite = pccp.parse("A in 1..4, C in {x, y}, A < 3, C = y -> A > 2").cover(seed=1)
    assert suite.warnings == ["no row can have A = 3, 4", "no row can have C = y"]


def test_the_estimate_is_labelled_and_near(monkeypatch):
    program = pccp.parse("length(Xs, 24), Xs ins 0..1, Y in 1..3, Xs[1] <= Xs[2], Xs[3] = 0")
    rows = list(program.sample(8, seed=1))
    exact = program.coverage(rows, t=3)
    monkeypatch.setattr(question, "_AFFORDABLE", 0)
    monkeypatch.setattr(question, "_DRAW_COST", 1)
    found = program.coverage(rows, t=3, epsilon=0.15, seed=1)
    assert (exact.exact, found.exact, found.complete) == (True, False, False)
    assert "an estimated" in str(found)
    assert math.isclose(found.covered, exact.covered, rel_tol=0.05)
    assert math.isclose(found.possible, exact.possible, rel_tol=0.05)
    assert program.coverage(rows, t=3, epsilon=0.15, exact=True) == exact


def test_python_constraint_problems_keep_their_values():
    import constraint

    problem = constraint.Problem()
    problem.addVariables([1, "b"], [None, ("saw", 2)])
    program = pccp.from_constraint(problem)
    suite = program.cover(seed=1)
    assert {row[1] for row in suite} == {None, ("saw", 2)}
    assert program.coverage(suite).complete


def diagram(source, name, depth):
    lines = [name]
    for group in range(source.randint(0, 2) if depth else 0):
        size = source.randint(1, 3)
        low = source.randint(0, size)
        kinds = [
            "mandatory",
            "optional",
            "or",
            "alternative",
            f"[{low}..{source.randint(max(low, 1), 4)}]",
        ]
        lines.append(" " + source.choice(kinds))
        for child in range(size):
            lines += ["  " + line for line in diagram(source, f"{name}{group}{child}", depth - 1)]
    return lines


@pytest.mark.parametrize("seed", range(40))
def test_commonalities_are_the_marginals_of_the_diagram(seed):
    text = "\n ".join(["features", *diagram(random.Random(seed), "R", 2)])
    shares = commonalities(read(from_text(text, "model"), "uvl", ReadingOptions()).hints.groups)
    marginals = pccp.parse(text, format="uvl").count(marginals=True)
    assert {"R": 1, **shares} == {name: marginals[name].get(1, 0) for name in marginals}


def test_luby():
    assert list(map(luby, range(1, 16))) == [1, 1, 2, 1, 1, 2, 4, 1, 1, 2, 1, 1, 2, 4, 8]


def test_random_search_has_the_published_distribution():
    game = pccp.parse(GAME)
    firsts = (game.cover(n=1, strategy="random", seed=seed)[0] for seed in range(3000))
    counts = collections.Counter((r["Racing"], r["Local"], r["Online"]) for r in firsts)
    chances = {(1, 0, 0): "61/240", (1, 1, 0): "149/960", (1, 0, 1): "11/96", (1, 1, 1): "5/48"}
    chances |= {(0, 0, 1): "59/320", (0, 1, 1): "3/16"}
    assert_fits(counts, {row: Fraction(chance) for row, chance in chances.items()})


def test_frequency_diff_prefers_what_has_been_too_rare():
    """After one row each W is 1/2, so a value changes with probability 3/4."""
    program = pccp.parse("length(Xs, 30), Xs ins 0..1")
    pairs = [program.cover(n=2, strategy="frequency-diff-plain", seed=s) for s in range(100)]
    assert_share([x != y for a, b in pairs for x, y in zip(a["Xs"], b["Xs"], strict=True)], 3 / 4)


def test_the_fix_reaches_every_alternative_and_no_row_repeats():
    leaves = "".join(f"\n   F{i}" for i in range(40))
    program = pccp.parse(f"features\n R\n  alternative{leaves}\n  optional\n   A\n   B\n   C")

    def reached(strategy):
        rows = program.cover(n=40, strategy=strategy, seed=1)
        return sum(any(row[f"F{i}"] for row in rows) for i in range(40))

    assert reached("frequency-diff-plain") < reached("frequency-diff") == 40
    assert len(set(tuples(program.cover(n=999, strategy="random", seed=1)))) == 320
