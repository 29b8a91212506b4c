"""Eliminates variables that are not shown, by resolution, where that adds no clauses.

This is bounded variable elimination, as in SatELite (Eén and Biere, 2005).
"""

from __future__ import annotations

from typing import Final

from pccp.backends.sat.formula import HIDDEN, SHOWN, Formula
from pccp.support.limits import Clock

#: Pairs of clauses that are resolved for one variable. With more, the formula seldom shrinks.
_MOST_PAIRS: Final = 100
#: Literals in a resolvent that is longer than its parents. Long clauses propagate badly.
_LONGEST_RESOLVENT: Final = 12
#: A derived variable stays if eliminating it would join more variables than this, since branching
#: on it may separate them.
_MOST_JOINED: Final = 2


def eliminate(formula: Formula, clock: Clock) -> None:
    """Changes a tidy formula in place. It may leave unit clauses, and an empty one."""
    candidates = {v for v, role in enumerate(formula.roles) if role != SHOWN}
    for group in formula.groups + [threshold.literals for threshold in formula.thresholds]:
        candidates.difference_update([literal >> 1 for literal in group])
    clauses: list[list[int] | None] = list(formula.clauses)
    containing: list[list[int]] = [[] for _ in range(2 * len(formula.roles))]
    for number, clause in enumerate(formula.clauses):
        for literal in clause:
            containing[literal].append(number)
    for variable in sorted(candidates, reverse=True):
        if variable & 63 == 0:
            clock.check()
        positive = _live(clauses, containing[2 * variable])
        negative = _live(clauses, containing[2 * variable + 1])
        resolvents = _resolvents(positive, negative, variable)
        if resolvents is None:
            continue
        joined = {literal >> 1 for resolvent in resolvents for literal in resolvent}
        if formula.roles[variable] != HIDDEN and len(joined) > _MOST_JOINED:
            continue
        formula.roles[variable] = HIDDEN
        for number in containing[2 * variable] + containing[2 * variable + 1]:
            clauses[number] = None
        for resolvent in resolvents:
            for literal in resolvent:
                containing[literal].append(len(clauses))
            clauses.append(resolvent)
    formula.clauses = _live(clauses, list(range(len(clauses))))


def _live(clauses: list[list[int] | None], numbers: list[int]) -> list[list[int]]:
    live: list[list[int]] = []
    for number in numbers:
        clause = clauses[number]
        if clause is not None:
            live.append(clause)
    return live


def _resolvents(
    positive: list[list[int]], negative: list[list[int]], variable: int
) -> list[list[int]] | None:
    """Returns the resolvents on the variable, or None if they are too many or too long."""
    if len(positive) * len(negative) > _MOST_PAIRS:
        return None
    found: list[list[int]] = []
    for first in positive:
        for second in negative:
            literals = {literal for literal in first + second if literal >> 1 != variable}
            if not any(literal ^ 1 in literals for literal in literals):
                found.append(sorted(literals))
                too_long = len(literals) > max(_LONGEST_RESOLVENT, len(first), len(second))
                if too_long or len(found) > len(positive) + len(negative):
                    return None
    return found
