"""Drops and shortens clauses by subsumption, failed-literal probing and vivification."""

from __future__ import annotations

from typing import Final

from mypy_extensions import i64

from pccp.backends.sat.formula import Formula
from pccp.backends.sat.propagation import FAILS, HOLDS, OPEN, Propagation
from pccp.support.limits import Clock

#: Visits to literals that each pass may make, since it is optional. It leaves the rest as it is.
_PATIENCE: Final = 30_000_000


def strengthen(formula: Formula, clock: Clock) -> None:
    """Changes a tidy formula in place. It may leave unit clauses, and an empty one."""
    formula.clauses = without_subsumed(formula.clauses, 2 * len(formula.roles), clock)
    state = Propagation(formula)
    if not _assert_failed_literals(state, clock):
        formula.clauses = [[]]
        return
    units = [[int(state.trail[i])] for i in range(state.size)]
    state.work = 0
    shorter: list[list[int]] = []
    for number, clause in enumerate(formula.clauses):
        if number & 255 == 0:
            clock.check()
        worth_trying = len(clause) > 2 and state.work < _PATIENCE
        shorter.append(_shortened(state, clause) if worth_trying else clause)
    formula.clauses = shorter + units


def without_subsumed(clauses: list[list[int]], literals: int, clock: Clock) -> list[list[int]]:
    """Returns the clauses that no other one subsumes.

    Each kept clause is filed under its rarest literal, where a longer one will look for it.
    """
    frequency = [0] * literals
    for clause in clauses:
        for literal in clause:
            frequency[literal] += 1
    filed: list[list[list[int]]] = [[] for _ in range(literals)]
    marks = [-1] * literals
    kept: list[list[int]] = []
    work = 0
    for number, clause in enumerate(sorted(clauses, key=len)):
        if number & 255 == 0:
            clock.check()
        rarest = clause[0]
        for literal in clause:
            marks[literal] = number
            work += len(filed[literal])
            if frequency[literal] < frequency[rarest]:
                rarest = literal
        if work > _PATIENCE or not _is_subsumed(clause, filed, marks, number):
            kept.append(clause)
            filed[rarest].append(clause)
    return kept


def _is_subsumed(
    clause: list[int], filed: list[list[list[int]]], marks: list[int], mark: int
) -> bool:
    for literal in clause:
        for other in filed[literal]:
            for member in other:
                if marks[member] != mark:
                    break
            else:
                return True
    return False


def _assert_failed_literals(state: Propagation, clock: Clock) -> bool:
    """Leaves on the trail the negation of each literal that propagation refutes."""
    for literal in range(i64(2), len(state.values)):
        if literal & 255 == 0:
            clock.check()
        if state.values[literal] == OPEN and state.work < _PATIENCE:
            size = state.size
            consistent = state.assume(literal)
            state.undo(size)
            if not consistent and not state.assume(literal ^ 1):
                return False
    return True


def _shortened(state: Propagation, clause: list[int]) -> list[int]:
    """Vivifies a clause: assumes its literals false, one by one, until the rest is decided."""
    size = state.size
    needed: list[int] = []
    for literal in clause:
        value = state.values[literal]
        if value != FAILS:
            needed.append(literal)
            if value == HOLDS or not state.assume(literal ^ 1):
                break
    state.undo(size)
    return needed
