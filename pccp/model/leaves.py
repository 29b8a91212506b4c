"""The single values that a model shows."""

from __future__ import annotations

from pccp.model.expr import Expr, Kind, Op, Operand
from pccp.model.model import Model, Variable
from pccp.model.shapes import add_leaves


def leaves_of(model: Model) -> dict[str, Operand]:
    """Each single value that is shown, under a name such as `X`, `Xs[1]` or `Box.width`."""
    leaves: dict[str, Operand] = {}
    for name, part in model.shown.items():
        add_leaves(name, part, leaves)
    return leaves


def as_fraction(leaf: Operand) -> tuple[Operand, int]:
    """`X / 10` as X and 10; anything else over 1."""
    if isinstance(leaf, Expr) and leaf.op is Op.DIVIDE and leaf.kind is Kind.REAL:
        top, bottom = leaf.args[0], leaf.args[1]
        if isinstance(top, Variable) and isinstance(bottom, int) and bottom > 0:
            return top, bottom
    return leaf, 1
