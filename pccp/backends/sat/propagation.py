"""Unit propagation on flat arrays.

It counts each constraint's true and open literals. That costs more than watching two, but then
whether a constraint still matters is one look, which is what finding components needs most.
"""

from __future__ import annotations

from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i64

from pccp.backends.sat.formula import Formula

# A literal's value.
OPEN: Final = 0
HOLDS: Final = 1
FAILS: Final = 2


@final
class Table:
    """Rows of numbers in two flat arrays. Row i is `items[starts[i]:starts[i + 1]]`."""

    def __init__(self, rows: list[list[int]]) -> None:
        self.starts = vec[i64]([0] * (len(rows) + 1))
        self.items = vec[i64]([0] * sum([len(row) for row in rows]))
        end: i64 = 0
        for i, row in enumerate(rows):
            for item in row:
                self.items[end] = item
                end += 1
            self.starts[i + 1] = end


@final
class Sums:
    """The state of the thresholds, whose heaviest literals must come first."""

    def __init__(self, formula: Formula) -> None:
        thresholds = formula.thresholds
        occurrences: list[list[int]] = [[] for _ in range(2 * len(formula.roles))]
        weights: list[list[int]] = [[] for _ in occurrences]
        for number, threshold in enumerate(thresholds):
            for i, literal in enumerate(threshold.literals):
                occurrences[literal].append(number)
                weights[literal].append(threshold.weights[i])
        self.occurrences = Table(occurrences)
        self._weights = Table(weights)
        self.members = Table([threshold.literals for threshold in thresholds])
        self.member_weights = Table([threshold.weights for threshold in thresholds])
        #: The weight that must still hold, and that which may still fail.
        self.needs = vec[i64]([threshold.need for threshold in thresholds])
        self.slacks = vec[i64]([sum(each.weights) - each.need for each in thresholds])

    def add(self, literal: i64, sign: i64) -> None:
        """Takes a literal that holds into account or, with the sign -1, out again."""
        starts, items = self.occurrences.starts, self.occurrences.items
        for i in range(starts[literal], starts[literal + 1]):
            self.needs[items[i]] -= sign * self._weights.items[i]
        for i in range(starts[literal ^ 1], starts[(literal ^ 1) + 1]):
            self.slacks[items[i]] -= sign * self._weights.items[i]


@final
class Propagation:
    """A partial assignment with a trail.

    Nothing may propagate in the formula at first, and no constraint may have a variable twice.
    """

    def __init__(self, formula: Formula) -> None:
        literals = 2 * len(formula.roles)
        implied: list[list[int]] = [[] for _ in range(literals)]
        long: list[list[int]] = []
        for clause in formula.clauses:
            if len(clause) == 2:
                implied[clause[0] ^ 1].append(clause[1])
                implied[clause[1] ^ 1].append(clause[0])
            else:
                long.append(clause)
        #: Constraints below this number are clauses of three or more literals; the rest are groups.
        self.first_group: i64 = len(long)
        long.extend(formula.groups)
        occurrences: list[list[int]] = [[] for _ in range(literals)]
        for number, constraint in enumerate(long):
            for literal in constraint:
                occurrences[literal].append(number)
        # By literal.
        self.implied = Table(implied)
        self.occurrences = Table(occurrences)
        self.values = vec[i64]([0] * literals)
        # By constraint.
        self.members = Table(long)
        self.holding = vec[i64]([0] * len(long))
        self.unfailed = vec[i64]([len(constraint) for constraint in long])
        self.sums = Sums(formula)
        self._has_sums = len(formula.thresholds) > 0
        #: The first `size` entries are the true literals. The counters include the first
        #: `_counted`.
        self.trail = vec[i64]([0] * len(formula.roles))
        self.size: i64 = 0
        self._counted: i64 = 0
        self.work: i64 = 0

    def _set(self, literal: i64) -> None:
        self.values[literal] = HOLDS
        self.values[literal ^ 1] = FAILS
        self.trail[self.size] = literal
        self.size += 1

    def assume(self, literal: i64) -> bool:
        """Sets an open literal and propagates.

        After a conflict it returns False; then undo first.
        """
        self._set(literal)
        while self._counted < self.size:
            literal = self.trail[self._counted]
            if not self._follow_implications(literal):
                return False
            self._counted += 1
            consistent = self._count(literal)
            if self._has_sums:
                self.sums.add(literal, 1)
                consistent = consistent and self._follow_sums(literal ^ 1)
            if not consistent:
                return False
        return True

    def _follow_implications(self, literal: i64) -> bool:
        values, starts, items = self.values, self.implied.starts, self.implied.items
        self.work += 1 + starts[literal + 1] - starts[literal]
        for i in range(starts[literal], starts[literal + 1]):
            value = values[items[i]]
            if value == FAILS:
                return False
            if value == OPEN:
                self._set(items[i])
        return True

    def _count(self, literal: i64) -> bool:
        """Updates every counter, even after a conflict, so that undoing is simple."""
        starts, items = self.occurrences.starts, self.occurrences.items
        holding, unfailed = self.holding, self.unfailed
        consistent = True
        for i in range(starts[literal], starts[literal + 1]):
            constraint = items[i]
            holding[constraint] += 1
            if constraint >= self.first_group and consistent:
                consistent = self._exclude_others(constraint, literal)
        opposite = literal ^ 1
        for i in range(starts[opposite], starts[opposite + 1]):
            constraint = items[i]
            unfailed[constraint] -= 1
            is_unit = unfailed[constraint] == 1 and holding[constraint] == 0
            if is_unit and constraint < self.first_group and consistent:
                consistent = self._force_last(constraint)
        self.work += starts[(literal | 1) + 1] - starts[literal & -2]
        return consistent

    def _follow_sums(self, failed: i64) -> bool:
        sums = self.sums
        for i in range(sums.occurrences.starts[failed], sums.occurrences.starts[failed + 1]):
            threshold = sums.occurrences.items[i]
            slack = sums.slacks[threshold]
            if slack < 0:
                return False
            for j in range(sums.members.starts[threshold], sums.members.starts[threshold + 1]):
                if sums.member_weights.items[j] <= slack:
                    break
                self.work += 1
                if self.values[sums.members.items[j]] == OPEN:
                    self._set(sums.members.items[j])
        return True

    def _exclude_others(self, group: i64, chosen: i64) -> bool:
        starts, items = self.members.starts, self.members.items
        for i in range(starts[group], starts[group + 1]):
            value = self.values[items[i]]
            if value == OPEN:
                self._set(items[i] ^ 1)
            elif value == HOLDS and items[i] != chosen:
                return False
        return True

    def _force_last(self, clause: i64) -> bool:
        starts, items = self.members.starts, self.members.items
        for i in range(starts[clause], starts[clause + 1]):
            value = self.values[items[i]]
            if value == OPEN:
                self._set(items[i])
            if value != FAILS:
                return True
        return False

    def undo(self, size: i64) -> None:
        starts, items = self.occurrences.starts, self.occurrences.items
        values, holding, unfailed = self.values, self.holding, self.unfailed
        while self.size > size:
            self.size -= 1
            literal = self.trail[self.size]
            values[literal] = OPEN
            values[literal ^ 1] = OPEN
            if self.size < self._counted:
                self._counted = self.size
                if self._has_sums:
                    self.sums.add(literal, -1)
                for i in range(starts[literal], starts[literal + 1]):
                    holding[items[i]] -= 1
                for i in range(starts[literal ^ 1], starts[(literal ^ 1) + 1]):
                    unfailed[items[i]] += 1
