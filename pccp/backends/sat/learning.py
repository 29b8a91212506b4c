"""Asks a clause-learning SAT solver: Glucose, through python-sat."""

from __future__ import annotations

import itertools
from typing import Any, Final, final

from pccp.backends.sat.formula import DERIVED, FALSE, HIDDEN, Formula
from pccp.backends.sat.gates import Gates
from pccp.support import limits
from pccp.support.limits import Clock

#: A larger at-most-one group gets a sequential encoding, since its pairs grow quadratically.
_LARGEST_PAIRWISE_GROUP: Final = 40
#: The solver runs in slices of so many conflicts, so that a time limit can stop it.
_CONFLICTS_BETWEEN_CHECKS: Final = 2000
#: What looking for derived variables may cost: for one, and for all.
_CONFLICTS_FOR_ONE: Final = 200
_PROPAGATIONS_FOR_ALL: Final = 20_000_000


def with_clauses_only(formula: Formula, clock: Clock) -> Formula:
    """Returns a copy with groups as clauses. Thresholds are left out, which only adds solutions."""
    plain = Formula(formula.roles.copy())
    plain.clauses = formula.clauses.copy()
    gates = Gates(plain, clock, limits.ENCODING_SIZE)
    for group in formula.groups:
        add_as_clauses(group, gates)
    return plain


def add_as_clauses(group: list[int], gates: Gates) -> None:
    """States that at most one of the literals holds."""
    if len(group) <= _LARGEST_PAIRWISE_GROUP:
        gates.formula.clauses.extend([[a ^ 1, b ^ 1] for a, b in itertools.combinations(group, 2)])
        return
    seen = FALSE
    for literal in group:
        gates.require([seen ^ 1, literal ^ 1])
        seen = gates.any([seen, literal])


@final
class Solver:
    """An incremental SAT solver that takes the literals of a `Formula`."""

    def __init__(self, clauses: list[list[int]], variables: int, clock: Clock) -> None:
        from pysat.solvers import Glucose4

        self._solver: Any = Glucose4()
        self._clock = clock
        self._model: list[int] = []
        self._variables = 0
        self.add([0])
        self.extend(clauses, variables)

    def extend(self, clauses: list[list[int]], variables: int) -> None:
        """`variables` is the number that there now are in all."""
        self._variables = variables
        # Or a variable in no clause would be missing from the solutions.
        self.add([2 * variables, 2 * variables + 1])
        for position, clause in enumerate(clauses):
            if position & 65535 == 65535:
                self._clock.check()
            self.add(clause)

    def fresh(self) -> int:
        """Adds a variable, and returns its positive literal."""
        self._variables += 1
        return 2 * self._variables

    def add(self, clause: list[int]) -> None:
        self._solver.add_clause([_signed(literal) for literal in clause])

    def solve(self, assumed: list[int], conflicts: int | None) -> bool | None:
        """Says whether the assumptions can hold, or returns None after so many conflicts."""
        assumptions = [_signed(literal) for literal in assumed]
        while conflicts is None or conflicts > 0:
            self._clock.check()
            step = min(conflicts or _CONFLICTS_BETWEEN_CHECKS, _CONFLICTS_BETWEEN_CHECKS)
            self._solver.conf_budget(step)
            # Told to expect an interrupt, it leaves the handling of Ctrl-C to Python.
            verdict: bool | None = self._solver.solve_limited(assumptions, expect_interrupt=True)
            if verdict is not None:
                self._model = self._solver.get_model() if verdict else []
                return verdict
            conflicts = None if conflicts is None else conflicts - step
        return None

    def holds(self, literal: int) -> bool:
        """Says whether the literal holds in the last solution."""
        return (self._model[literal >> 1] > 0) != (literal & 1 == 1)

    def holding(self, literals: list[int]) -> list[int]:
        """Returns each literal or its negation, whichever holds in the last solution."""
        return [literal if self.holds(literal) else literal ^ 1 for literal in literals]

    def first_holding(self, literals: list[int]) -> int:
        """Returns the position of the first literal that holds in the last solution."""
        for position, literal in enumerate(literals):
            if self.holds(literal):
                return position
        raise AssertionError("one of them holds")

    def core(self) -> list[int]:
        """Returns a subset of the last assumptions that cannot all hold."""
        return [2 * abs(n) - 2 + int(n < 0) for n in self._solver.get_core() or []]

    def propagations(self) -> int:
        return int(self._solver.accum_stats()["propagations"])


def _signed(literal: int) -> int:
    return -(literal >> 1) - 1 if literal & 1 else (literal >> 1) + 1


def solver_for(formula: Formula, clock: Clock) -> Solver:
    """Returns a solver with the formula's clauses and groups, but not its thresholds."""
    plain = with_clauses_only(formula, clock)
    return Solver(plain.clauses, len(plain.roles), clock)


def find_derived(formula: Formula, clock: Clock) -> None:
    """Marks hidden variables that the others decide as derived, so that they can be branched on.

    This is Padoa's method: two copies of the formula that share the other variables cannot differ
    in such a variable.
    """
    used = {literal >> 1 for each in formula.clauses + formula.groups for literal in each}
    doubtful = [variable for variable in sorted(used) if formula.roles[variable] == HIDDEN]
    if not doubtful:
        return
    plain = with_clauses_only(formula, clock)
    roles, shift = plain.roles, 2 * len(plain.roles)
    copies = [
        [literal + shift if roles[literal >> 1] == HIDDEN else literal for literal in clause]
        for clause in plain.clauses
    ]
    solver = Solver(plain.clauses + copies, shift, clock)
    doubtful.reverse()
    while doubtful and solver.propagations() < _PROPAGATIONS_FOR_ALL:
        literal = 2 * doubtful.pop()
        can_differ = solver.solve([literal, (literal + shift) ^ 1], _CONFLICTS_FOR_ONE)
        if can_differ:
            doubtful = [v for v in doubtful if solver.holds(2 * v) == solver.holds(2 * v + shift)]
        elif can_differ is not None:
            formula.roles[literal >> 1] = DERIVED
            solver.add([literal ^ 1, literal + shift])
            solver.add([literal, (literal + shift) ^ 1])
