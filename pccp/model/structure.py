"""What can be read off the form of constraints."""

from __future__ import annotations

from typing import final

from pccp.model import meaning
from pccp.model.expr import Expr, Op, Operand, Relation
from pccp.model.model import Variable, is_truth, variables_in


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
    """These variables, and those that equations and tables define from them."""
    decided = set(known)
    waiting: dict[Variable, list[_Definition]] = {}
    ready: list[Variable] = []
    for constraint in constraints:
        for defined, meaning_of_it in _definitions_in(constraint):
            if not isinstance(defined, Variable) or defined in decided:
                continue
            inputs = [v for v in variables_in(meaning_of_it) if v not in decided]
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


def _definitions_in(constraint: Operand) -> list[tuple[Operand, object]]:
    """Returns each operand that the constraint may give a value to, with what that depends on."""
    if not isinstance(constraint, Expr):
        return []
    op, args = constraint.op, constraint.args
    if op is Op.EQ or op is Op.IFF:
        return [(args[i], args[1 - i]) for i in range(2) if op is Op.EQ or is_truth(args[i])]
    relation = args[0] if op is Op.RELATION and len(args) > 1 else None
    rows = relation.rows if isinstance(relation, Relation) else None
    if rows is not None and len({row[:-1] for row in rows}) == len(rows):
        return [(args[-1], args[1:-1])]
    return []


@final
class _Definition:
    def __init__(self, variable: Variable, missing: int) -> None:
        self.variable = variable
        self.missing = missing
