"""What can be read off the form of constraints."""

from __future__ import annotations

from typing import final

from pccp.model import meaning
from pccp.model.expr import Expr, Op, Operand
from pccp.model.model import Variable, variables_in


def is_propositional(constraint: Operand) -> bool:
    """Whether it only connects, and counts, statements that are each about one variable."""
    if not isinstance(constraint, Expr):
        return not isinstance(constraint, Variable) or constraint.domain.is_boolean()
    op, args = constraint.op, constraint.args
    if op is Op.IN or op is Op.EQ or op is Op.NE:
        first = args[0]
        if isinstance(first, Variable) and meaning.is_constant(args[1]):
            return first.domain.is_finite()
    elif op not in (Op.AND, Op.OR, Op.NOT, Op.IFF, Op.LE, Op.LT, Op.SUM):
        return False
    for arg in args:
        if not is_propositional(arg):
            return False
    return True


def decided_by(known: list[Variable], constraints: list[Operand]) -> set[Variable]:
    """These variables, and those that equations define from them."""
    decided = set(known)
    waiting: dict[Variable, list[_Definition]] = {}
    ready: list[Variable] = []
    for constraint in constraints:
        if not (isinstance(constraint, Expr) and constraint.op in (Op.EQ, Op.IFF)):
            continue
        for side in range(2):
            defined = constraint.args[side]
            if not isinstance(defined, Variable) or defined in decided:
                continue
            if constraint.op is Op.IFF and not defined.domain.is_boolean():
                continue
            inputs = [v for v in variables_in(constraint.args[1 - side]) if v not in decided]
            definition = _Definition(defined, len(inputs))
            for variable in inputs:
                waiting.setdefault(variable, []).append(definition)
            if not inputs:
                ready.append(defined)
    while ready:
        variable = ready.pop()
        decided.add(variable)
        for definition in waiting.pop(variable, []):
            definition.missing -= 1
            if definition.missing == 0:
                ready.append(definition.variable)
    return decided


@final
class _Definition:
    def __init__(self, variable: Variable, missing: int) -> None:
        self.variable = variable
        self.missing = missing
