"""The assignments that the constraints admit, over free coordinates."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from pccp.backends.arrays.elimination import reduced
from pccp.backends.arrays.system import System
from pccp.inference.credal import polytopes, spans
from pccp.inference.credal.laws import ParametricLaw
from pccp.model import enclosures, linear, meaning
from pccp.model.expr import Expr, Op, Operand
from pccp.model.graphs import components
from pccp.model.linear import Form
from pccp.model.model import Model, Variable, variables_in
from pccp.model.operators import is_irrational
from pccp.model.passes.decomposed import decomposed
from pccp.model.passes.independent import Group
from pccp.model.reals import is_real_variable, needs_intervals, within
from pccp.model.rewriting import Rewriter, simplified
from pccp.support.errors import Place, UnsupportedError
from pccp.support.limits import Clock

#: A value for each coordinate.
Point = Sequence[Any]
#: Bounds must stay below this, up to which doubles hold every integer.
_LARGEST = 2**53


class UnfitError(Exception):
    """Boxes of floats cannot stand for these variables."""

    def __init__(self, variables: list[Variable], place: Place | None) -> None:
        super().__init__()
        self.variables = variables
        self.place = place


class CoordinateCluster:
    """A connected component of the coordinates, with the constraints that join them."""

    def __init__(self, region: FeasibleRegion) -> None:
        self._region = region
        self.columns: list[int] = []
        #: Expressions that must be at most 0.
        self.rules: list[Operand] = []
        #: Those of the rules that must be below 0.
        self.strict: list[Operand] = []
        #: Constraints of other kinds, such as gaps in a domain.
        self.tests: list[Operand] = []

    @functools.cached_property
    def corners(self) -> list[polytopes.Corner] | None:
        """Returns the vertices of the rules over reals, or None unless they are linear and few."""
        forms = [linear_form(rule) for rule in self.rules]
        axes = [self._region.axes[column] for column in self.columns]
        bounds = {axis: self._region.bounds[axis] for axis in axes}
        return None if None in forms else polytopes.corners_of(bounds, list(filter(None, forms)))


class _Inliner(Rewriter):
    """Puts each defined variable's definition in its place."""

    def __init__(self, system: System) -> None:
        super().__init__({})
        self._definitions = system.definitions

    def variable(self, variable: Any) -> Operand:
        form = self._definitions.get(variable)
        return variable if form is None else self.rewrite(form.expression())


class FeasibleRegion:
    """The solutions of a parameter model. Its `axes` are the variables that no equation defines."""

    def __init__(self, model: Model, certain: list[ParametricLaw], clock: Clock) -> None:
        self._model = model
        self._certain = certain
        group = Group()
        group.variables, group.targets = model.variables, list(model.variables)
        group.constraints, group.places = model.constraints, model.places
        for constraint, place in zip(model.constraints, model.places, strict=True):
            if needs_intervals([constraint]) and not _is_rational(constraint):
                raise UnfitError(variables_in(constraint), place)
        try:
            self._system = system = reduced(group, clock)
        except UnsupportedError as error:
            message = "an equation among real unknowns must be linear, or have one alone on a side"
            raise UnsupportedError(message, error.place) from None
        self.axes = system.coordinates()
        self.bounds = {axis: _bounds(axis, system.bounds[axis]) for axis in self.axes}
        self.is_empty = any(map(enclosures.is_empty, self.bounds.values()))
        for axis, (low, high) in self.bounds.items():
            if not self.is_empty and max(-low, high) >= _LARGEST:
                raise UnfitError([axis], None)
        self.column_of = {axis: column for column, axis in enumerate(self.axes)}
        self._inliner = _Inliner(system)
        self.clusters = [] if self.is_empty else self._cluster()

    def over_axes(self, operand: Operand) -> Operand:
        return self._inliner.rewrite(operand)

    def columns_in(self, operands: Iterable[Operand]) -> list[int]:
        return [self.column_of[axis] for axis in variables_in(list(map(self.over_axes, operands)))]

    def _cluster(self) -> list[CoordinateCluster]:
        rules = [self.over_axes(rule.constraint) for rule in self._system.rules]
        rules = [part for rule in rules for part in decomposed(simplified(rule))]
        rules = [rule for rule in rules if not self._always_holds(rule)]
        self.is_empty = not all(map(variables_in, rules))
        scopes = [[column] for column in range(len(self.axes))]
        rules = list(filter(variables_in, rules))
        clusters = []
        for part in components(scopes + [self.columns_in([rule]) for rule in rules]):
            clusters.append(cluster := CoordinateCluster(self))
            cluster.columns += [i for i in part if i < len(scopes)]
            for axis in map(self.axes.__getitem__, cluster.columns):
                if max(len(axis.domain.integers), len(axis.domain.reals)) > 2:
                    cluster.tests.append(within(axis, axis.domain))
            for rule in (rules[i - len(scopes)] for i in part if i >= len(scopes)):
                excesses = excesses_of(rule)
                cluster.rules += excesses or []
                cluster.strict += (excesses or []) * (isinstance(rule, Expr) and rule.op is Op.LT)
                cluster.tests += [rule] * (excesses is None)
        return clusters

    def _always_holds(self, rule: Any) -> bool:
        excesses = excesses_of(rule)
        if excesses is None:
            return bool(rule == 1)
        highs = [self.reach(excess)[1] for excess in excesses]
        return all(high < 0 if rule.op is Op.LT else high <= 0 for high in highs)

    def reach(self, operand: Operand) -> enclosures.Interval:
        """Returns bounds on an expression over the axes, in the whole box."""
        return meaning.enclosure(operand, self.bounds.__getitem__)

    def is_never_negative(self, operand: Operand) -> bool:
        """Says whether an expression over the axes is known to be at least 0 in the region."""
        form = linear_form(operand)
        if self.reach(operand)[0] >= 0 or form is None:
            return bool(self.reach(operand)[0] >= 0)
        least = form.constant
        for cluster in self.clusters:
            axes = [self.axes[column] for column in cluster.columns]
            if any(axis in form.terms for axis in axes):
                points = (dict(zip(axes, each, strict=True)) for each in cluster.corners or [])
                values = (polytopes.value_of(form, point) - form.constant for point in points)
                least += min(values, default=-math.inf)
        return bool(least >= 0)

    def assignment(self, point: Point) -> dict[Any, Any] | None:
        """Returns the values of the model's variables at a point, or None unless it is admitted."""
        axes: dict[Any, Any] = dict(zip(self.axes, point, strict=True))
        found: dict[Any, Any] = {}
        for variable in self._model.variables:
            value: Any = meaning.value_of(self.over_axes(variable), axes.__getitem__)
            if meaning.apply(Op.IN, [value, variable.domain]) != 1:
                return None
            found[variable] = Fraction(value) if is_real_variable(variable) else int(value)
        return found if self._admits(found) else None

    def _admits(self, values: Mapping[Any, Any]) -> bool:
        holds = (
            meaning.value_of(rule, values.__getitem__) == 1 for rule in self._model.constraints
        )
        return all(holds) and all(law.chances(values) is not None for law in self._certain)


def linear_form(operand: Operand) -> Form | None:
    form = linear.difference(operand, 0)
    return form if all(isinstance(part, Variable) for part in form.terms) else None


def _bounds(axis: Variable, bounds: enclosures.Interval) -> enclosures.Interval:
    if is_real_variable(axis) or any(map(enclosures.is_open_ended, bounds)):
        return bounds
    return enclosures.integers_in(bounds)


def excesses_of(rule: Operand) -> list[Operand] | None:
    """Returns expressions that are at most 0 where a comparison holds, or None for other rules."""
    if not (isinstance(rule, Expr) and rule.op in (Op.LE, Op.LT, Op.EQ)):
        return None
    if not all(map(spans.can_evaluate, rule.args)):
        return None
    sides = [rule.args, rule.args[::-1]] if rule.op is Op.EQ else [rule.args]
    return [linear.difference(*pair).expression() for pair in sides]


def _is_rational(constraint: Operand) -> bool:
    if not isinstance(constraint, Expr):
        return True
    return not is_irrational(constraint.op) and all(map(_is_rational, constraint.args))
