"""Holds each solver by itself to brute force."""

import os
import random
import threading

import pytest
from planning_programs import KINDS
from programs import random_objective, random_program
from support import CP_SAT, RULER, solutions

import pccp
from pccp.solving import on_programs
from pccp.solving.findings import Findings
from pccp.solving.planner import Planner
from pccp.solving.problems import Problem

SEEDS = range(int(os.environ.get("PCCP_TEST_SEEDS", "8")))


@pytest.fixture(params=["restarts", "sat", CP_SAT, "all at once"])
def solver(request, monkeypatch):
    if request.param == "restarts":
        monkeypatch.setattr(Planner, "_runs_the_program", lambda _: False)
        return "engine"
    if request.param == "all at once":
        monkeypatch.setattr(on_programs.OnProgram, "needs_help", True)
        monkeypatch.setattr("pccp.solving.planner._LESSER_SHARE", 1e-3)
        return "pccp"
    return request.param


@pytest.fixture(autouse=True)
def bounds(monkeypatch):
    """Each bound that a method claims."""
    claimed, raise_bound = [], Findings.raise_bound

    def noting(findings, bound):
        raise_bound(findings, bound)
        claimed.append(findings.bound)

    monkeypatch.setattr(Findings, "raise_bound", noting)
    return claimed


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.__name__)
def test_the_optima_of_plans(kind, solver, bounds):
    for seed in SEEDS:
        source = random.Random(seed)
        planning, sign = kind(source), source.choice([1, 1, -1])
        costs = {xs: sign * cost for xs, cost in planning.costs().items()}
        least = min(costs.values(), default=None)
        bounds.clear()
        flag = "minimize" if sign == 1 else "maximize"
        found = [tuple(xs) for (xs,) in solutions(planning.text, solver=solver, **{flag: "_Cost"})]
        expected = [xs for xs in costs if costs[xs] == least]
        assert sorted(found, key=repr) == sorted(expected, key=repr), planning.text
        assert least is None or all(bound <= least for bound in bounds), planning.text


def test_random_programs_with_undefined_terms(solver):
    refusals = 0
    for seed in range(3 * len(SEEDS)):
        source = random.Random(seed)
        program = random_program(source, drawn=0.2)
        objective, costs = random_objective(source, program)
        shown = source.sample(program.names, source.randint(1, 3))
        try:
            optima = solutions(program.text(), solver=solver, minimize=objective.text)
            rows = solutions(program.text(shown=shown), solver=solver)
        except pccp.UnsupportedError as error:
            assert "finite domain" in str(error) or "2^62" in str(error), seed  # noqa: PT017
            refusals += 1
            continue
        least = min(costs.values(), default=None)
        assert sorted(optima) == sorted(each for each in costs if costs[each] == least), seed
        assert sorted(rows) == sorted(program.projected(shown)), seed
    assert refusals <= len(SEEDS) / 2


@pytest.mark.parametrize(
    ("text", "options", "rows"),
    [
        ("X in 1..3, M >= 2 * X, M >= 9 - X", {"minimize": "M"}, [(3, 6)]),
        ("X in 1..2", {"minimize": "5"}, [(1,), (2,)]),
        ("X in 1..4, Y = X / 4, Y > 0.3", {"minimize": "Y"}, [(2, 0.5)]),
        ("N in 1..3, length(L, N), L ins 0..1", {"maximize": "sum(L)"}, [(3, [1, 1, 1])]),
        ("N in 0..1, length(L, N), L ins 0..1", {}, [(0, []), (1, [0]), (1, [1])]),
        ("R = {a: _X}, _X in {red, 2}, _H in 0..999", {}, [({"a": "red"},), ({"a": 2},)]),
        ("X in 0..2^60, X mod 7 = 3", {"maximize": "X"}, [(2**60 - 5,)]),
        ("_X in 1..2", {}, [()]),
    ],
)
def test_unusual_problems(text, options, rows, solver):
    assert sorted(solutions(text, solver=solver, **options), key=repr) == rows


def test_a_cost_with_no_upper_bound_is_never_taken_for_no_solution(solver):
    text = "X in 0..1, Y in 0..1, X != Y, M >= 2^50 * X, M >= 2^50 * Y"
    try:
        assert solutions(text, solver=solver, minimize="M", show="M") == [(2**50,)]
    except pccp.UnsupportedError as error:
        assert solver != "pccp"
        assert "the objective has no bound" in str(error)  # noqa: PT017


@pytest.mark.parametrize("solver", [CP_SAT])
@pytest.mark.parametrize(
    "text",
    [
        "X in 0..2^80, X > 5",
        "[X, Y, Z] ins 0..2^61, X + Y + Z != 7",
        "X in 2^60..2^60 + 1, Y in 0..99, (X - 2^60) * 64 != Y",
        "[X, Y] ins 0..2^40, X * Y != 5",
    ],
)
def test_cp_sat_refuses_what_could_wrap(text, solver):
    with pytest.raises(pccp.UnsupportedError, match=r"2\^62"):
        solutions(text, solver=solver, n=1)


@pytest.mark.parametrize("solver", ["sat", CP_SAT])
def test_a_wrong_solution_from_outside_is_not_shown(solver, monkeypatch):
    checked = Problem.checked
    monkeypatch.setattr(Problem, "checked", lambda own, _, name: checked(own, [1, 1], name))
    with pytest.raises(pccp.UnsupportedError, match="gave a solution that breaks a constraint"):
        solutions("[X, Y] ins 1..2, X != Y", solver=solver)


@pytest.mark.parametrize("solver", [CP_SAT])
def test_no_thread_outlives_a_row_or_a_limit(solver):
    threads = threading.active_count()
    rows = pccp.parse("length(Xs, 30), Xs ins 1..9").solve(solver=solver)
    for _ in range(20):
        next(rows)
        assert threading.active_count() == threads
    with pytest.raises(pccp.LimitError):
        solutions(RULER, solver=solver, time_limit=0.3)
    assert threading.active_count() == threads


def test_labelling_keeps_its_order_among_the_optima(monkeypatch):
    monkeypatch.setattr(on_programs.OnProgram, "needs_help", True)
    text = "[X, Y] ins 0..3, labelling_findall([down], [X, Y])"
    assert solutions(text, maximize="min(X + Y, 5)") == [(3, 3), (3, 2), (2, 3)]
