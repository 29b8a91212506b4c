"""Proves that a constraint always holds, by trying the values of its variables (Shannon, 1938)."""

from __future__ import annotations

from typing import Final, final

from pccp.model import meaning
from pccp.model.expr import Expr, Op, Operand
from pccp.model.model import Variable, variables_in
from pccp.model.rewriting import simplified

#: A proof may substitute values into so many operands, which takes some milliseconds.
_MOST_STEPS: Final = 200_000


def always_holds(constraint: Operand, most_steps: int = _MOST_STEPS) -> bool:
    """Returns False also if the proof would take long."""
    return _Prover(most_steps).proves(simplified(constraint))


@final
class _Prover:
    def __init__(self, most_steps: int) -> None:
        self._steps_left = most_steps

    def proves(self, constraint: Operand) -> bool:
        pending = [constraint]
        while pending:
            part = pending.pop()
            variables = variables_in(part)
            if not variables:
                if not (isinstance(part, int) and part == 1):
                    return False
                continue
            domain = variables[0].domain
            if not domain.is_finite() or domain.size() > self._steps_left:
                return False
            for value in domain.members():
                if self._steps_left < 0:
                    return False
                rest = simplified(self._given(part, variables[0], value))
                if rest == 0:
                    return False
                pending.append(rest)
        return True

    def _given(self, operand: Operand, variable: Variable, value: object) -> Operand:
        self._steps_left -= 1
        if not isinstance(operand, Expr):
            return value if operand is variable else operand
        args = [self._given(arg, variable, value) for arg in operand.args]
        if operand.op is Op.OR and 1 in args:
            return 1
        return meaning.folded(operand, args)
