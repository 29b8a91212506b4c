"""Removes hidden variables altogether, where their own clauses are sparse enough.

Each clause is split into its hidden literals and a guard, one literal for all the rest. Resolving
works on the hidden parts alone, and gates combine the guards. So where plain resolution would list
every path through a network, this builds a circuit that says whether there is one.
"""

from __future__ import annotations

import heapq
from typing import Final, final

from pccp.backends.sat.formula import HIDDEN, Formula
from pccp.backends.sat.gates import Gates
from pccp.support.errors import TooLargeError
from pccp.support.limits import Clock

#: Pairs that are resolved for one variable, and literals in all new gates. Beyond either, the
#: formula would grow too much, so the hidden variables are left to the search.
_MOST_PAIRS: Final = 400
_MOST_LITERALS: Final = 200_000

Part = tuple[int, ...]


def forget_hidden(formula: Formula, clock: Clock) -> None:
    """Projects a tidy formula in place. It is left as it is unless every hidden variable can go."""
    roles = formula.roles
    for literals in formula.groups + [threshold.literals for threshold in formula.thresholds]:
        if any(roles[literal >> 1] == HIDDEN for literal in literals):
            return
    draft = Formula(roles.copy())
    try:
        forgetter = _Forgetter(Gates(draft, clock, _MOST_LITERALS))
        for clause in formula.clauses:
            hidden = [literal for literal in clause if roles[literal >> 1] == HIDDEN]
            rest = [literal for literal in clause if roles[literal >> 1] != HIDDEN]
            forgetter.add(hidden, rest)
        if not forgetter.forget_all():
            return
    except TooLargeError:
        return
    roles.extend(draft.roles[len(roles) :])
    formula.clauses = draft.clauses


@final
class _Forgetter:
    def __init__(self, gates: Gates) -> None:
        self._gates = gates
        #: For each hidden part, the guards of its clauses. It must hold unless all of them do.
        self._guards: dict[Part, list[int]] = {}
        self._containing: dict[int, dict[Part, None]] = {}

    def add(self, hidden: list[int], rest: list[int]) -> None:
        if not hidden:
            self._gates.require(rest)
            return
        part = tuple(sorted(hidden))
        self._gates.charge(len(part))
        self._guards.setdefault(part, []).append(self._gates.any(rest))
        for literal in part:
            self._containing.setdefault(literal, {})[part] = None
            self._containing.setdefault(literal ^ 1, {})

    def _pairs(self, literal: int) -> int:
        return len(self._containing[literal]) * len(self._containing[literal ^ 1])

    def forget_all(self) -> bool:
        """Eliminates the variables, fewest pairs first. Returns False if one has too many."""
        heap = sorted([(self._pairs(x), x) for x in self._containing if x & 1 == 0])
        while heap:
            pairs, literal = heapq.heappop(heap)
            if literal not in self._containing or pairs != self._pairs(literal):
                continue
            if pairs > _MOST_PAIRS:
                return False
            for other in sorted(self._forget(literal)):
                heapq.heappush(heap, (self._pairs(other), other))
        return True

    def _forget(self, literal: int) -> set[int]:
        """Resolves one variable away. Returns the positive literals of its hidden neighbours."""
        positive, negative = self._take(literal), self._take(literal ^ 1)
        for first, first_guard in positive:
            for second, second_guard in negative:
                joined = set(first + second)
                if not any(other ^ 1 in joined for other in joined):
                    self.add(list(joined), [first_guard, second_guard])
        return {other & -2 for others, _ in positive + negative for other in others}

    def _take(self, literal: int) -> list[tuple[list[int], int]]:
        """Removes the parts with the literal. Returns the other literals and the guard of each."""
        taken: list[tuple[list[int], int]] = []
        for part in self._containing.pop(literal):
            others = [other for other in part if other != literal]
            for other in others:
                del self._containing[other][part]
            taken.append((others, self._gates.all(self._guards.pop(part))))
        return taken
