"""Finds the values that variables with wide domains take in some solution."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from pccp.backends.sat.encoding import Encoding
from pccp.backends.sat.learning import Solver, solver_for
from pccp.model.model import Variable
from pccp.support.limits import Clock

#: Asking for new values of several variables at once is given up after so many conflicts.
_CONFLICTS_FOR_SEVERAL = 100


def possible_values(
    encoding: Encoding, variables: Sequence[Variable], clock: Clock
) -> Iterator[tuple[Variable, object]]:
    """Yields each variable with each of its values, once.

    One solution often gives many new ones.
    """
    if not variables:
        return
    solver = solver_for(encoding.formula, clock)
    # While its switch is assumed, a variable has a value that has not come yet.
    switches = {variable: solver.fresh() for variable in variables}
    batches = [list(variables)]
    while batches:
        batch = batches.pop()
        assumed = [switches[variable] for variable in batch]
        while solver.solve(assumed, _CONFLICTS_FOR_SEVERAL if len(batch) > 1 else None):
            for variable in batch:
                member, literals = _value_in(solver, encoding, variable)
                solver.add([literal ^ 1 for literal in (switches[variable], *literals)])
                yield variable, member
        if len(batch) > 1:
            batches += [batch[::2], batch[1::2]]


def _value_in(solver: Solver, encoding: Encoding, variable: Variable) -> tuple[object, list[int]]:
    """Returns the variable's value in the last solution, and the literals that say so."""
    value = encoding.value(variable)
    if value.options is not None:
        literals = list(value.options.values())
        position = solver.first_holding(literals)
        return list(value.options)[position], [literals[position]]
    assert value.number is not None
    [(_, word)] = value.number.terms
    offset = sum(solver.holds(bit) << place for place, bit in enumerate(word.bits))
    return word.base + offset, solver.holding(word.bits)
