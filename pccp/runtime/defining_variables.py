"""Finds the small hidden variables that a wide one is computed from.

Search then tries their values, of which there are fewer. Propagation alone may rule out none of the
wide variable's, as in `S = 10^12 mod (X + 10^9)`.
"""

from __future__ import annotations

from typing import Final

from pccp.engine.store import Propagator
from pccp.engine.variable import IntVar
from pccp.support import limits

#: Only so many constraints around the variable are looked at, so that the cost stays bounded.
_MOST_CONSTRAINTS: Final = 256


def defining_variables(wide: IntVar) -> list[IntVar]:
    """Returns variables that fix it and have fewer assignments than it has values, or none."""
    scopes = _constraints_around(wide)
    most = min(wide.size() - 1, limits.LISTED_VALUES)
    variables = dict.fromkeys([variable for scope in scopes.values() for variable in scope])
    candidates = [variable for variable in variables if variable.size() <= most]
    # What constraints compute is tried last, since it follows from the others if they are known.
    computed = {output for constraint in scopes for output in _sole_output(constraint)}
    candidates.sort(key=lambda variable: (variable in computed, variable.size()))
    inputs: dict[IntVar, list[IntVar]] = {}
    for candidate in candidates:
        if candidate not in inputs and wide not in inputs:
            inputs[candidate] = [candidate]
            _follow_constraints(candidate, scopes, inputs)
    found, assignments = inputs.get(wide, []), 1
    for variable in found:
        assignments *= variable.size()
    return found if assignments <= most else []


def _sole_output(constraint: Propagator) -> list[object]:
    outputs = constraint.outputs()
    return outputs if len(outputs) == 1 else []


def _constraints_around(start: IntVar) -> dict[Propagator, list[IntVar]]:
    """Returns the nearest live constraints, each with its open variables."""
    scopes: dict[Propagator, list[IntVar]] = {}
    reached, seen = [start], {start}
    for variable in reached:
        for constraint in variable.watchers:
            if constraint.retired or constraint in scopes or not constraint.outputs():
                continue
            parts = constraint.parts()
            start.store.spend(1 + (len(parts) >> 2))
            scope = [part for part in parts if isinstance(part, IntVar) and not part.is_fixed()]
            scopes[constraint] = list(dict.fromkeys(scope))
            if len(scopes) == _MOST_CONSTRAINTS:
                return scopes
            reached.extend([other for other in scopes[constraint] if other not in seen])
            seen.update(scope)
    return scopes


def _follow_constraints(
    known: IntVar, scopes: dict[Propagator, list[IntVar]], inputs: dict[IntVar, list[IntVar]]
) -> None:
    """Adds to `inputs` each variable that is fixed once this one is, with what fixes it."""
    pending = [known]
    while pending:
        for constraint in pending.pop().watchers:
            scope = scopes.get(constraint, [])
            known.store.spend(1 + (len(scope) >> 2))
            unknown = [variable for variable in scope if variable not in inputs]
            if len(unknown) == 1 and unknown[0] in constraint.outputs():
                sources = [source for variable in scope for source in inputs.get(variable, [])]
                inputs[unknown[0]] = list(dict.fromkeys(sources))
                pending.append(unknown[0])
