"""Checks whether rows are solutions of a program."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from pccp.audit.events import ROUNDING
from pccp.backends.engine import Oracle
from pccp.model.domain import Domain
from pccp.model.expr import Expr, Op, Operand, truth
from pccp.model.leaves import leaves_of
from pccp.model.model import Model, Variable
from pccp.model.reals import is_real_valued, needs_intervals
from pccp.support.limits import Clock


class Validator:
    def __init__(self, models: Iterable[Model], clock: Clock) -> None:
        self._clock = clock
        self._cases: dict[frozenset[str], list[tuple[Model, dict[str, Operand]]]] = {}
        for model in models:
            leaves = single_values(model)
            self._cases.setdefault(frozenset(leaves), []).append((model, leaves))
        self._oracle = functools.lru_cache(maxsize=1024)(self._new_oracle)

    def _new_oracle(self, model: Model) -> tuple[Oracle, bool]:
        return Oracle(model, self._clock), needs_intervals([model.constraints, model.variables])

    def admits(self, row: Mapping[str, Any]) -> bool:
        """Says whether the row is a solution. With real intervals, only propagation is asked."""
        for model, leaves in self._cases.get(frozenset(row), ()):
            needs = [need for name, leaf in leaves.items() for need in _needs(leaf, row[name])]
            if 0 not in needs:
                oracle, has_reals = self._oracle(model)
                if oracle.may_admit(needs) if has_reals else oracle.admits(needs):
                    return True
        return False


def single_values(model: Model) -> dict[str, Operand]:
    return {name: x for name, x in leaves_of(model).items() if not isinstance(x, Domain)}


def _needs(leaf: Any, value: Any) -> Sequence[Operand]:
    """Returns the constraints that give a leaf this value. The constant 0 says that it cannot."""
    is_open = isinstance(leaf, (Variable, Expr))
    if isinstance(value, str):
        may_be = isinstance(leaf, Variable) and value in leaf.domain.symbols
        return [truth(Op.EQ, [leaf, value])] if may_be else [] if leaf == value else [0]
    if is_real_valued(leaf) if is_open else isinstance(leaf, Fraction):
        middle = Fraction(value)
        reach = Fraction(str(ROUNDING)) * max(Fraction(1), abs(middle))
        if not is_open:
            return [] if abs(leaf - middle) <= reach else [0]
        return [truth(Op.LE, [middle - reach, leaf]), truth(Op.LE, [leaf, middle + reach])]
    if not is_open:
        return [] if leaf == value else [0]
    return [truth(Op.EQ, [leaf, value])] if isinstance(value, int) else [0]
