"""What a side may do with a real that varies: compute with it, and use it as a weight.

A constraint on a real under a guard is refused, since an equation there would give the sides
solutions of different dimensions.
"""

from __future__ import annotations

from pccp.model.expr import Expr, Op
from pccp.model.model import Model, Variable, variables_in
from pccp.model.operators import may_be_undefined
from pccp.model.reals import is_real_variable
from pccp.support.errors import Place, UnsupportedError


def names_a_real(constraint: Expr) -> bool:
    """Whether it is `Name = Expression`, for a real that only stands for that expression."""
    name = constraint.args[0] if constraint.op is Op.EQ else None
    return isinstance(name, Variable) and name.is_derived


def check_that_reals_are_only_read(
    model: Model, copies: list[object], originals: int, place: Place
) -> None:
    """Raises `UnsupportedError` if the model of a side constrains a real.

    The side copied `originals` reals, and `copies` has their distinct final values. If there are
    fewer of those, the side has made two reals equal.
    """
    named: set[object] = set()
    is_read_only = len(copies) == originals and all(map(is_real_variable, copies))
    for constraint in model.constraints:
        if isinstance(constraint, Expr) and names_a_real(constraint):
            name, value = constraint.args[0], constraint.args[1]
            is_read_only = is_read_only and name not in named and not may_be_undefined(value)
            named.add(name)
        elif any(map(is_real_variable, variables_in(constraint))):
            is_read_only = False
    known = named.union(copies)
    if not (is_read_only and known.issuperset(filter(is_real_variable, model.variables))):
        raise UnsupportedError("a process that waits constrains a real that varies", place)
