"""Constraints on real variables and irrational functions, by interval arithmetic.

Each run computes intervals up the expression tree and narrows them on the way down, as the
HC4-revise algorithm does.
"""

from __future__ import annotations

import math
from math import inf
from typing import Any, Final, final

from mypy_extensions import i64

from pccp.engine.differences import DifferenceEdge
from pccp.engine.real_terms import RealTerm
from pccp.engine.real_variable import RealVar
from pccp.engine.store import AT_FIXPOINT, ENTAILED, FAILED, LINEAR, ON_BOUNDS, RAN, Propagator
from pccp.engine.variable import IntVar, unbounded
from pccp.model import enclosures, ranges
from pccp.model.enclosures import EVERYTHING, is_empty, meet
from pccp.model.expr import Op
from pccp.model.ranges import Ranges
from pccp.support.errors import UnsupportedError

#: Bounds may approach their limit for ever, so a constraint stops narrowing after this many runs in
#: one propagation.
_MOST_RUNS: Final = 200
#: Engine steps charged for each leaf in a run, since exact fractions are slower than integers.
_WORK_PER_LEAF: Final = 40
#: Edge lengths are integers. The real length is rounded up to a multiple of 10^-30 and scaled by
#: this, so that a strict inequality can subtract 1 from it.
_STRICT_ROOM: Final = 1 << 32
_EDGE_SCALE: Final = 10**30


class RealConstraint(Propagator):
    """control is 1 exactly if the terms are defined and the relation holds."""

    def __init__(self, terms: list[RealTerm], control: IntVar) -> None:
        super().__init__(control.store, ON_BOUNDS, LINEAR)
        self.terms = terms
        self.control = control
        self._leaves = [leaf for term in terms for leaf in term.leaves()]
        self._propagation: i64 = -1
        self._runs: i64 = 0

    def verdict(self) -> bool | None:
        """Says whether the relation holds where the terms are defined, or None if that is open."""
        raise NotImplementedError

    def enforce(self, holds: bool) -> bool:
        """Narrows the terms to the relation or its negation. True if nothing is left to check."""
        raise NotImplementedError

    def subscribe(self) -> None:
        self.control.watch(self)
        for leaf in self._leaves:
            variable = leaf.variable()
            if isinstance(variable, (RealVar, IntVar)):
                variable.watch(self)

    def parts(self) -> list[object]:
        return [self.control, *[part for term in self.terms for part in term.parts()]]

    def outputs(self) -> list[object]:
        return [self.control] if not self.control.is_fixed() else [t.variable() for t in self.terms]

    def propagate(self) -> i64:
        self.store.spend(_WORK_PER_LEAF * len(self._leaves))
        for term in self.terms:
            term.update()
        defined = all(term.is_defined for term in self.terms)
        verdict = False if any(is_empty(term.bounds) for term in self.terms) else self.verdict()
        if verdict is not None and (defined or not verdict):
            self.control.fix(1 if verdict else 0)
            return ENTAILED
        if all(term.is_known for term in self.terms):
            raise self.too_close()
        if (
            not (self.control.low == 1 or (self.control.high == 0 and defined))
            or self._has_run_too_often()
        ):
            return AT_FIXPOINT
        done = self.enforce(self.control.low == 1)
        return FAILED if self.store.failed else ENTAILED if done else RAN

    def too_close(self) -> UnsupportedError:
        return UnsupportedError(
            "these irrational values are too close to tell whether this holds", self.store.place()
        )

    def _has_run_too_often(self) -> bool:
        if self._propagation != self.store.propagations:
            self._propagation = self.store.propagations
            self._runs = 0
        self._runs += 1
        return self._runs > _MOST_RUNS


@final
class RealComparison(RealConstraint):
    def __init__(
        self, op: Op, left: RealTerm, right: RealTerm, control: IntVar, merges: bool
    ) -> None:
        super().__init__([left, right], control)
        #: Whether two real variables that are equal become one.
        self._merges = merges
        self._op = op

    def parts(self) -> list[object]:
        return [self._op, self.terms[0] is self.terms[1], *super().parts()]

    def verdict(self) -> bool | None:
        left, right, op = self.terms[0], self.terms[1], self._op
        if left is right or (left.variable() is not None and left.variable() is right.variable()):
            return op is Op.EQ or op is Op.LE
        below, above = _is_below(left, right), _is_below(right, left)
        at_most, at_least = left.bounds[1] <= right.bounds[0], left.bounds[0] >= right.bounds[1]
        if op is Op.LE:
            return True if at_most else False if above else None
        if op is Op.LT:
            return True if below else False if at_least else None
        if below or above or (at_most and at_least):
            return (below or above) == (op is Op.NE)
        return None

    def enforce(self, holds: bool) -> bool:
        op, left, right = self._op, self.terms[0], self.terms[1]
        if op is Op.LE or op is Op.LT:
            if self._runs == 1:
                self.store.note_difference(self)
            small, large = (left, right) if holds else (right, left)
            strict = (op is Op.LT) == holds
            small.narrow(self.store, (-inf, large.bounds[1]), False, strict)
            large.narrow(self.store, (small.bounds[0], inf), strict, False)
            return False
        if (op is Op.EQ) != holds:
            left.narrow(self.store, EVERYTHING, False, False)
            right.narrow(self.store, EVERYTHING, False, False)
            return False
        if self._settles(left, right) or self._settles(right, left):
            return True
        if self._runs == 1:
            self.store.note_difference(self)
        left.narrow(self.store, right.bounds, False, False)
        right.narrow(self.store, left.bounds, False, False)
        return False

    def _settles(self, side: RealTerm, value: RealTerm) -> bool:
        """Unifies `side` with `value`, or pins it there, if it is a variable that allows that."""
        variable, other = side.variable(), value.variable()
        if not isinstance(variable, RealVar) or variable.is_known():
            return False
        if isinstance(other, IntVar):
            variable.become(other)
            return True
        if self._merges and isinstance(other, RealVar) and not other.pinned:
            variable.become(other)
            return True
        variable.follows = variable.follows or len(value.args) > 0
        if not (value.is_known and value.is_defined) or value.bounds[0] == value.bounds[1]:
            return False
        if meet(side.bounds, value.bounds) != value.bounds:
            raise self.too_close()
        variable.narrow(value.bounds)
        variable.pin()
        return True

    def add_differences(self, edges: list[DifferenceEdge], unbounded_only: bool) -> None:
        op, holds = self._op, self.control.low == 1
        is_equation = op is Op.EQ or op is Op.NE
        if not self.control.is_fixed() or (is_equation and (op is Op.EQ) != holds):
            return
        factors: dict[object, Any] = {None: 0}
        sign = 1 if holds else -1
        if not (_gather(self.terms[0], sign, factors) and _gather(self.terms[1], -sign, factors)):
            return
        constant = factors.pop(None)
        ends = sorted(factors, key=factors.__getitem__)
        if [factors[end] for end in ends] != [-1, 1]:
            return
        tail, head = ends[0], ends[1]
        if isinstance(head, RealVar) and isinstance(tail, RealVar):
            strict = not is_equation and (op is Op.LT) == holds
            edges.append(DifferenceEdge(head.node, tail.node, _length(-constant) - int(strict)))
            if is_equation:
                edges.append(DifferenceEdge(tail.node, head.node, _length(constant)))


def _length(distance: Any) -> int:
    return int(math.ceil(distance * _EDGE_SCALE)) * _STRICT_ROOM  # noqa: RUF046


def _gather(term: RealTerm, scale: Any, factors: dict[object, Any]) -> bool:
    """Adds the factor of each variable, and under None the constant. False unless linear."""
    if not term.args:
        low, high = term.bounds
        variable = None if low == high else term.variable()
        factors[variable] = factors.get(variable, 0) + scale * (low if variable is None else 1)
        return True
    if term.op is Op.SUM:
        return all(_gather(arg, scale, factors) for arg in term.args)
    factor = term.args[0]
    if term.op is not Op.SCALE or factor.args or factor.variable() is not None:
        return False
    return _gather(term.args[1], scale * factor.leaf, factors)


def _is_below(left: RealTerm, right: RealTerm) -> bool:
    if left.bounds[1] != right.bounds[0]:
        return bool(left.bounds[1] < right.bounds[0])
    first, second = left.variable(), right.variable()
    return (isinstance(first, RealVar) and first.high_open) or (
        isinstance(second, RealVar) and second.low_open
    )


@final
class RealMember(RealConstraint):
    """control is 1 exactly if the real term equals one of some integers."""

    def __init__(self, term: RealTerm, values: Ranges, control: IntVar) -> None:
        super().__init__([term], control)
        self._values = values

    def parts(self) -> list[object]:
        return [*super().parts(), *self._values]

    def _possible(self) -> Ranges:
        low, high = enclosures.integers_in(self.terms[0].bounds)
        return ranges.intersection(ranges.span(low, high), self._values)

    def verdict(self) -> bool | None:
        low, high = self.terms[0].bounds
        return False if not self._possible() else True if low == high else None

    def enforce(self, holds: bool) -> bool:
        if not holds:
            return False
        term, possible = self.terms[0], self._possible()
        variable = term.variable()
        if isinstance(variable, IntVar):
            variable.keep(possible)
        elif isinstance(variable, RealVar):
            whole = unbounded(self.store)
            whole.keep(possible)
            variable.become(whole)
        else:
            term.narrow(self.store, enclosures.of_integers(possible[0], possible[-1]), False, False)
        return variable is not None
