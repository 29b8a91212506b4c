"""Holds every back end to every row of the table of operators."""

import itertools
import random
from fractions import Fraction

import numpy as np
import pytest

from pccp.backends import python_constraint
from pccp.backends.arrays.axes import Axes
from pccp.backends.arrays.system import Rule, System
from pccp.backends.engine import Oracle
from pccp.inference.credal import spans
from pccp.model import meaning
from pccp.model.domain import Domain
from pccp.model.expr import UNDEFINED, Expr, Kind, Op, table_of, truth
from pccp.model.global_constraints import GLOBALS
from pccp.model.model import Model
from pccp.model.operators import OPERATORS, Gives, Takes, is_irrational, kind_of
from pccp.sampling.boxes.point_checker import PointChecker
from pccp.solving.findings import Findings
from pccp.solving.planner import Planner
from pccp.support.errors import Place, UnsupportedError
from pccp.support.limits import Clock

HERE = Place("", "", 0)
UNARY = [Op.ABS, Op.NOT, *filter(is_irrational, Op)]
NUMERIC = [op for op in Op if OPERATORS[op].gives is not Gives.TRUTH]
#: Clauses hold a narrow variable by a literal for each value, and a wide one in binary.
NARROW, WIDE, SECOND = (-2, 3), (-17, 17), (-2, 3)


def operands_for(op, x, y):
    special = {
        Op.SCALE: [-3, x],
        Op.ELEMENT: [y, x, 2],
        Op.IN: [x, Domain([-1, 0, 2, 2], [])],
        Op.RELATION: [table_of([(0, 1), (-2, 3), (1, 1)]), x, y],
        Op.GLOBAL: GLOBALS["lex_chain"].applied_to([[[y, x], [1, y]]]).args,
    }
    return special.get(op, [x] if op in UNARY else [x, y])


class Problem:
    """Whether an operator's result is at most 5/4 of Y, or else whether it holds."""

    def __init__(self, op, span, wanted, *, as_fraction):
        self.model = model = Model()
        self.x, self.y = x, y = [model.variable(Domain(list(ends), [])) for ends in (span, SECOND)]
        model.shown, model.declared = {"X": x, "Y": y}, {"X": HERE, "Y": HERE}
        first = Expr(Op.DIVIDE, [x, 2], Kind.REAL) if as_fraction else x
        term = Expr(op, operands_for(op, first, y), kind_of(op, as_fraction))
        if term.kind is not Kind.TRUTH:
            term = truth(Op.LE, [term, Expr(Op.SCALE, [Fraction(5, 4), y], Kind.REAL)])
        self.constraint = term if wanted else truth(Op.NOT, [term])
        model.require(self.constraint, HERE)
        self.points = list(itertools.product(*(range(a, b + 1) for a, b in (span, SECOND))))
        self.solutions = {p for p in self.points if self._holds(term, p) == wanted}

    def _holds(self, term, point):
        value = meaning.value_of(term, dict(zip((self.x, self.y), point, strict=True)).get)
        if isinstance(value, Expr):
            return meaning.enclosure(value.args[0], None)[1] <= value.args[1]
        return value == 1

    def fixing(self, point):
        return [truth(Op.EQ, list(pair)) for pair in zip((self.x, self.y), point, strict=True)]


def by_the_engine(problem):
    oracle = Oracle(problem.model, Clock())
    return {point for point in problem.points if oracle.admits(problem.fixing(point))}


def by_solver(solver):
    def solutions(problem):
        if solver == "cp-sat":
            pytest.importorskip("ortools")
        model = problem.model
        model.shown = {f"V{i}": variable for i, variable in enumerate(model.variables)}
        planner = Planner(None, model, solver, Clock())
        return set(planner.rows(Findings(minimises=False), in_order=False))

    solutions.__name__ = f"by_{solver}"
    return solutions


def by_arrays(problem):
    axes = Axes(System(problem.model.variables, problem.model.variables))
    checker = PointChecker(axes, [Rule(problem.constraint, None)], axes.box, Clock())
    columns = zip(zip(*problem.points, strict=True), checker.box, strict=True)
    arrays = [np.array(column, ends[0].dtype) for column, ends in columns]
    return {problem.points[i] for i in checker.accepted(arrays, len(problem.points))}


def by_python_constraint(problem):
    return set(python_constraint.solutions(problem.model, Clock()))


FINITE_SOLVERS = [by_python_constraint, *map(by_solver, ["sat", "cp-sat"])]


def test_every_operator_has_a_row():
    assert list(OPERATORS) == list(Op)


@pytest.mark.parametrize("op", Op, ids=lambda op: op.name)
@pytest.mark.parametrize("solve", [by_the_engine, by_arrays, *FINITE_SOLVERS])
def test_the_back_end_agrees_with_the_row(op, solve):
    takes_reals = OPERATORS[op].takes not in (Takes.INTEGERS, Takes.CONSTRAINTS)
    variants = [
        (NARROW, False),
        (WIDE, False),
        *[(NARROW, True)] * (takes_reals and op is not Op.GLOBAL),
    ]
    for (span, as_fraction), wanted in itertools.product(variants, [True, False]):
        problem = Problem(op, span, wanted, as_fraction=as_fraction)
        if is_irrational(op) and solve in FINITE_SOLVERS:
            with pytest.raises(UnsupportedError, match="irrational"):
                solve(problem)
        else:
            assert solve(problem) == problem.solutions, (span, as_fraction, wanted)


@pytest.mark.parametrize("op", [op for op in NUMERIC if not is_irrational(op)], ids=str)
def test_the_range_has_every_value_and_totality_is_right(op):
    source = random.Random(1)
    for _ in range(200):
        ends = [sorted(source.choices(range(-9, 10), k=2)) for _ in "xy"]
        bounds = [tuple(a) if isinstance(a, list) else (a, a) for a in operands_for(op, *ends)]
        points = itertools.product(*(range(low, high + 1) for low, high in bounds))
        values = [meaning.apply(op, list(point)) for point in points]
        low, high = meaning.enclose(op, bounds)
        assert all(low <= value <= high for value in values if value is not UNDEFINED), bounds
        assert meaning.is_total(op, bounds) == (UNDEFINED not in values), bounds


@pytest.mark.parametrize("op", [op for op in Op if operands_for(op, 0, 1) == [0, 1]], ids=str)
def test_the_shortcut_for_two_integers_agrees_with_the_row(op):
    for pair in map(list, itertools.product(range(-4, 5), repeat=2)):
        value = meaning.apply(op, pair)
        assert value is UNDEFINED or value == OPERATORS[op].meaning(pair), pair


@pytest.mark.parametrize("op", NUMERIC, ids=str)
def test_slopes_are_refused_or_come_with_the_right_value(op):
    term = Expr(op, operands_for(op, Fraction(-7, 2), 2), Kind.REAL)
    if spans.can_evaluate(term):
        value = spans.jet_of(term, {}).value
        assert float(value.low) <= meaning.apply(op, term.args) <= float(value.high)
    else:
        with pytest.raises(UnsupportedError, match="cannot handle the operator"):
            spans.jet_of(term, {})
