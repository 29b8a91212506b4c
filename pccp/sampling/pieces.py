"""Splits a model on its conditional equations over wide variables.

Where such an equation holds, the solutions lose a dimension, so rejection would never find them.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from typing import Any

from pccp.model import linear, meaning
from pccp.model.expr import Expr, Op, Operand, truth
from pccp.model.leaves import leaves_of
from pccp.model.model import Model, Variable
from pccp.model.reals import is_real_variable
from pccp.model.rewriting import Rewriter, conjuncts, simplified
from pccp.model.structure import decided_by
from pccp.support import limits
from pccp.support.errors import LimitError


def pieces_of(model: Model, is_wide: Callable[[Variable], bool]) -> Iterator[Model]:
    """Yields disjoint models. In the first, no conditional equation holds."""
    equations = _conditional_equations(model, is_wide) if any(map(is_wide, model.variables)) else []
    pending = [(model, 0)]
    for _ in range(limits.PIECES):
        if not pending:
            return
        piece, start = pending.pop()
        for number, (equation, position) in enumerate(equations[start:], start):
            if equation in _parts_of([piece.constraints[position]]):
                pending.append((_assuming(piece, equation, position, holds=True), number + 1))
                piece = _assuming(piece, equation, position, holds=False)
        yield piece
    raise LimitError(
        f"conditional equations split this into more than the limit of {limits.PIECES:,} cases",
        model.places[equations[0][1]],
    )


def _parts_of(operands: list[Operand]) -> Iterator[Expr]:
    pending = list(operands)
    while pending:
        part = pending.pop()
        if isinstance(part, Expr):
            yield part
            pending += part.args


def _conditional_equations(
    model: Model, is_wide: Callable[[Variable], bool]
) -> list[tuple[Expr, int]]:
    """Returns each such equation with the position of its constraint."""
    shown = [leaf for leaf in leaves_of(model).values() if isinstance(leaf, Variable)]
    # A real that is computed from others, as by `max`, may keep one value over a whole volume.
    known = {v for v in decided_by(shown, model.constraints) if not is_real_variable(v)}
    known.update(variable for variable in shown if not variable.is_derived)
    found = []
    for position, constraint in enumerate(model.constraints):
        certain = [part for part in conjuncts(simplified(constraint)) if isinstance(part, Expr)]
        sides = [{*map(id, part.args)} for part in certain if part.op in (Op.EQ, Op.NE)]
        for part in _parts_of([constraint]):
            is_conditional = part.op in (Op.EQ, Op.NE) and {*map(id, part.args)} not in sides
            if is_conditional and _takes_a_dimension(part, known, is_wide):
                found.append((part, position))
    return found


def _takes_a_dimension(
    equation: Expr, known: set[Variable], is_wide: Callable[[Any], bool]
) -> bool:
    terms = linear.difference(*equation.args).terms
    is_linear = all(isinstance(part, Variable) and not part.domain.symbols for part in terms)
    return is_linear and any(map(is_wide, terms)) and known.issuperset(terms)


class _Deciding(Rewriter):
    """Gives an equation a truth value. What does not contain it stays the same object."""

    def __init__(self, equation: Expr, *, holds: bool) -> None:
        super().__init__({equation: int((equation.op is Op.EQ) == holds)})

    def variable(self, variable: Any) -> Operand:
        return variable

    def expression(self, expression: Expr) -> Operand:
        args = list(map(self.rewrite, expression.args))
        if all(map(operator.is_, args, expression.args)):
            return expression
        deciding = {Op.OR: 1, Op.AND: 0}.get(expression.op)
        return deciding if deciding in args else meaning.folded(expression, args)


def _assuming(model: Model, equation: Expr, position: int, *, holds: bool) -> Model:
    piece = _copy_of(model)
    piece.constraints[position] = _Deciding(equation, holds=holds).rewrite(
        model.constraints[position]
    )
    piece.require(truth(Op.EQ if holds else Op.NE, equation.args), model.places[position])
    return piece


def _copy_of(model: Model) -> Model:
    copy = Model()
    copy.variables, copy.shown, copy.declared = model.variables, model.shown, model.declared
    copy.constraints, copy.places = list(model.constraints), list(model.places)
    return copy
