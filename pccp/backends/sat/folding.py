"""Folds very long clauses and groups into trees.

A circuit has an edge for each of their literals, and each edge would list all the others.
"""

from __future__ import annotations

from typing import Final

from pccp.backends.sat.formula import Formula
from pccp.backends.sat.gates import Gates
from pccp.support import limits
from pccp.support.limits import Clock

#: A clause or group with more literals than this is folded.
_LONG: Final = 400
#: Inputs of one gate. They are grouped by variable number, so that a clause and a group over the
#: same literals share their gates.
_RUN: Final = 64


def fold_long(formula: Formula, clock: Clock) -> None:
    gates = Gates(formula, clock, limits.CIRCUIT_SIZE)
    for i in range(len(formula.clauses)):
        if len(formula.clauses[i]) > _LONG:
            formula.clauses[i] = _folded(formula.clauses[i], gates, [])
    for i in range(len(formula.groups)):
        if len(formula.groups[i]) > _LONG:
            formula.groups[i] = _folded(formula.groups[i], gates, formula.groups)


def _folded(literals: list[int], gates: Gates, made: list[list[int]]) -> list[int]:
    """Returns a few gates that stand for the literals, and appends each one's inputs to `made`."""
    runs = _runs(literals)
    while True:
        made.extend(runs)
        literals = [gates.any(run) for run in runs]
        if len(literals) <= _RUN:
            return literals
        runs = [literals[start : start + _RUN] for start in range(0, len(literals), _RUN)]


def _runs(literals: list[int]) -> list[list[int]]:
    runs: dict[int, list[int]] = {}
    for literal in literals:
        runs.setdefault((literal >> 1) // _RUN, []).append(literal)
    return list(runs.values())
