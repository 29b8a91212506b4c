"""Holds every global to brute force in every question: told, negated and reified."""

import itertools
from fractions import Fraction
from typing import NamedTuple

import pytest
from global_rows import GLOBAL_ROWS
from support import SOLVERS, assert_share, assert_uniform, combinations, command, solutions, tuples
from trial_globals import RULES, TRIAL_GLOBALS, TRIAL_ROWS

import pccp
from pccp.model.expr import Op
from pccp.model.global_constraints import GLOBALS
from pccp.model.global_definition import unpacked
from pccp.model.passes.decomposed import decomposed
from pccp.search.cases import cases
from pccp.support.limits import Clock


@pytest.fixture(autouse=True)
def _with_trial_globals(monkeypatch):
    for definition in TRIAL_GLOBALS:
        monkeypatch.setitem(GLOBALS, definition.name, definition)


class Problem(NamedTuple):
    constraint: str
    domains: dict
    solutions: list

    def text(self, binding="{} in {}"):
        parts = [binding.format(name, listed(values)) for name, values in self.domains.items()]
        return ", ".join([*parts, self.constraint])

    def share(self):
        return Fraction(len(self.solutions), len(list(itertools.product(*self.domains.values()))))


def listed(values):
    return f"[{', '.join(map(str, values))}]"


@pytest.fixture(params=["told", "negated", "reified"])
def form(request):
    return request.param


@pytest.fixture(params=GLOBAL_ROWS + TRIAL_ROWS, ids=lambda row: row.constraint)
def problem(request, form):
    row = request.param
    points = list(itertools.product(*row.domains.values()))
    truths = {point: bool(row.holds(*point)) for point in points}
    assert set(truths.values()) == {False, True}
    if form == "reified":
        rows = [(*point, int(holds)) for point, holds in truths.items()]
        return Problem(f"(Holds <-> {row.constraint})", {**row.domains, "Holds": [0, 1]}, rows)
    rows = [point for point, holds in truths.items() if holds == (form == "told")]
    return Problem("not " * (form == "negated") + row.constraint, row.domains, rows)


def in_order(rows):
    return sorted(rows, key=repr)


def test_every_global_has_a_row():
    assert set(GLOBALS) <= {row.constraint.partition("(")[0] for row in GLOBAL_ROWS + TRIAL_ROWS}


@pytest.mark.parametrize("solver", SOLVERS)
def test_solve(problem, solver):
    assert in_order(solutions(problem.text(), solver=solver)) == in_order(problem.solutions)


def test_count(problem):
    assert pccp.parse(problem.text()).count() == len(problem.solutions)


def test_export(problem):
    assert pccp.parse(pccp.parse(problem.text()).export()).count() == len(problem.solutions)


@pytest.mark.parametrize("method", ["auto", "boxes"])
def test_sample(problem, method):
    size = 20 * len(problem.solutions) + 200
    assert_uniform(
        pccp.parse(problem.text()).sample(size, seed=1, method=method), problem.solutions
    )


def test_run(problem):
    program = pccp.parse(problem.text("choose({}, {})"))
    outcomes = program.run(exact=True).outcomes
    assert in_order(tuples(each.store for each in outcomes)) == in_order(problem.solutions)
    sampled = program.run(runs=400, seed=1).outcomes
    assert set(tuples(each.store for each in sampled)) <= set(problem.solutions)
    successes = sum(each.count for each in sampled)
    assert_share([True] * successes + [False] * (400 - successes), float(problem.share()))


def test_cover(problem):
    suite = tuples(pccp.parse(problem.text()).cover(seed=1))
    assert set(suite) <= set(problem.solutions)
    assert combinations(suite, 2) == combinations(problem.solutions, 2)


def test_bounds(problem):
    text = f"W in 1..3, choose(Coin, [0, 1] - [W, 1]), Coin = 1, {problem.text('choose({}, {})')}"
    extremes = pccp.parse(text).bounds()
    found = extremes.lower.probability, extremes.upper.probability
    assert found == pytest.approx((problem.share() / 4, problem.share() / 2))


def test_diverse(problem):
    vertices = [f"vertex({i}, [{i}, {name}])" for i, name in enumerate(problem.domains)]
    designs = pccp.parse(", ".join([problem.text(), *vertices])).diverse(all=True, seed=1)
    assert in_order(tuples(designs)) == in_order(problem.solutions)


def test_a_global_can_restrict_unknown_weights():
    text = "[A, B] ins 1..4, ends_by([A], [B], 4), choose(X, [0, 1] - [A, B]), X = 1"
    extremes = pccp.parse(text).bounds()
    assert (extremes.lower.probability, extremes.upper.probability) == (0.25, 0.75)


def test_a_global_keeps_its_structure_until_a_back_end_lacks_it():
    text = "[A, B] ins 0..2, N in 0..2, global_cardinality([A, B], [0-N, 2-1])"
    machine = pccp.parse(text)._request(None, None, None).machine(Clock(), draws=False)
    model = next(cases(machine)).model
    [constraint] = model.constraints
    definition, arguments = unpacked(constraint.args)
    assert definition is GLOBALS["global_cardinality"]
    assert arguments == [[model.shown["A"], model.shown["B"]], [[0, 1], [2, 1]]]
    assert decomposed(constraint, frozenset([definition.name])) == [constraint]
    assert {part.op for part in decomposed(constraint)} == {Op.IN, Op.EQ}


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        (f"toggles([A, B], {RULES})", [(7, "on")]),
        (f"toggles([_, B], {RULES})", [("on",)]),
        ("returns([A, B], 1)", [(1, 1), (1, 2)]),
        ("ends_by(Xs, [1], 2), length(Xs, 1), Xs ins 1..5", [([1],)]),
        ("A in 0..1, ends_by([], [], A)", [(0,), (1,)]),
        ("A in 0..1, not ends_by([], [], A)", []),
        ("A in 0..1, not ends_by([A], [1 // 0], 5)", [(0,), (1,)]),
        ("A in 0..1, circuit([]), inverse([], []), disjunctive([], []), circuit([A])", [(1,)]),
        ("C in -1..1, cumulative([], [], [], C)", [(0,), (1,)]),
        ("A in 0..1, regular([], [], s, [s]), not regular([A], [], s, [s])", [(0,), (1,)]),
        ("length(Xs, 2), inverse(Xs, [2, _])", [([2, 1],)]),
        ("A in 1..2, ends_by(1..2, [A, 0], 2)", [(1,)]),
        ("A in 0..3, global_cardinality([A / 2, 1], [1-2])", [(2,)]),
    ],
)
def test_arguments_that_are_unbound_empty_or_undefined(text, rows):
    assert solutions(text) == rows


@pytest.mark.parametrize("method", ["auto", "boxes"])
def test_a_long_chain_of_shared_terms_is_no_deep_expression(method):
    program = pccp.parse("A in 1..2, returns([A, 1], 3001)")
    assert program.count() == 1
    assert tuples(program.sample(2, seed=1, method=method)) == [(1,), (1,)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ends_by([A, B], [1], 3)", "Starts and Lengths of ends_by must have one length"),
        ("Xs = [1, 2], not ends_by(Xs, [1], 3)", "they have 2 and 1 item"),
        ("lex_chain([[A], [1, 2]])", "the rows of lex_chain must all have one length"),
        ("ends_by(1, [1], 3)", "a list is needed here"),
        ("ends_by([red], [1], 3)", "a number is needed here"),
        ("ends_by([1], [1], [3])", "a number is needed here"),
        ("returns([1], -1)", "cannot be negative"),
        ("toggles([A], [[0, 1]])", r"each row is written \[From, Value, To\]"),
        ("toggles([[A]], [[0, 1, 1]])", "a number or a symbol is needed here"),
        ("disjunctive([A, B], [1, -2])", "Durations of disjunctive cannot be negative, but item 2"),
        (
            "cumulative([A], [1], [-1], 3)",
            "Uses of cumulative cannot be negative, but item 1 is -1",
        ),
        ("cumulative([A], [1], [], 3)", "Starts and Uses of cumulative must have one length"),
        ("inverse([A], [B, C])", "Xs and Ys of inverse must have one length"),
        (
            "regular([A], [[a, 0, a], [a, 0, b]], a, [a])",
            "from a, the value 0 leads to both a and b",
        ),
        ("global_cardinality([A], [1-1, 1-0])", "a value stands in two"),
    ],
)
def test_bad_arguments_are_named(text, message):
    with pytest.raises(pccp.SourceError, match=message):
        solutions(text)


def test_the_prompt_describes_a_global():
    out = command("repl", stdin=":help toggles\n").out
    assert "toggles(Xs, [[From, Value, To], ...])\nThe rules lead" in out


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("circuit(series). circuit(parallel). ?- circuit(X).", [("parallel",), ("series",)]),
        ("inverse(X, Y) :- X + Y = 0. ?- inverse(2, Y), not inverse(Y, Y).", [(-2,)]),
        ("inverse(A, P, B) :- B in 1..P, A * B mod P = 1. ?- X = inverse(3, 7).", [(5,)]),
        ("inverse(A, B, A + B). ?- length(X, 1), inverse(X, [1]).", [([1],)]),
    ],
)
def test_a_programs_own_procedure_comes_before_a_global_that_is_not_reserved(text, rows):
    assert sorted(solutions(text)) == rows


def test_a_lone_fact_with_the_name_of_such_a_global_is_a_program():
    assert list(pccp.parse("inverse(a, b).").solve(goal="inverse(a, X)")) == [{"X": "b"}]
