"""Makes a formula smaller, and keeps its solutions over the shown variables.

The steps are those of SAT preprocessing: unit propagation, substitution of equivalent literals,
strengthening, and elimination of hidden variables. A formula is *tidy* if it has no constant,
nothing to propagate, and no variable twice in one constraint.
"""

from __future__ import annotations

from typing import Final, final

from pccp.backends.sat import elimination, folding, forgetting, learning, strengthening
from pccp.backends.sat.equivalences import equivalent_literals
from pccp.backends.sat.formula import FALSE, HIDDEN, TRUE, Formula, Threshold
from pccp.support.limits import Clock

#: The most rounds of all steps. They end sooner once a round saves under 2% of the literals.
_ROUNDS: Final = 4
_CLAUSES_BETWEEN_CHECKS: Final = 4096


@final
class Simplified:
    """The simplified formula, and the literal that each original literal has become."""

    def __init__(self, formula: Formula, clock: Clock) -> None:
        self.formula = Formula(formula.roles.copy())
        self.formula.clauses = formula.clauses
        self.formula.groups = formula.groups
        self.formula.thresholds = formula.thresholds
        self.has_solutions = True
        self._clock = clock
        #: For each variable, a literal that it equals.
        self._equals = list(range(0, 2 * len(formula.roles), 2))
        self._changed = False
        self._simplify()

    def literal(self, original: int) -> int:
        """Returns what a literal of the original formula has become."""
        equals = self._equals
        literal = original
        while equals[literal >> 1] != literal & -2:
            literal = equals[literal >> 1] ^ (literal & 1)
        equals[original >> 1] = literal ^ (original & 1)
        return literal

    def _simplify(self) -> None:
        formula = self.formula
        self._tidy()
        if self.has_solutions:
            learning.find_derived(formula, self._clock)
            forgetting.forget_hidden(formula, self._clock)
            folding.fold_long(formula, self._clock)
            self._equals.extend(range(2 * len(self._equals), 2 * len(formula.roles), 2))
            self._tidy()
        for _ in range(_ROUNDS):
            before = _size(formula)
            for step in (self._merge_equivalents, self._strengthen, self._eliminate):
                if not self.has_solutions:
                    return
                step()
                self._tidy()
            if 50 * _size(formula) >= 49 * before:
                return

    def _merge_equivalents(self) -> None:
        for first, second in equivalent_literals(self.formula):
            self._equate(first, second)

    def _strengthen(self) -> None:
        strengthening.strengthen(self.formula, self._clock)

    def _eliminate(self) -> None:
        elimination.eliminate(self.formula, self._clock)

    def _equate(self, one: int, other: int) -> None:
        first, second = self.literal(one), self.literal(other)
        if first == second:
            return
        if first == second ^ 1:
            self.has_solutions = False
            return
        kept, replaced = min(first, second), max(first, second)
        self._equals[replaced >> 1] = kept ^ (replaced & 1)
        roles = self.formula.roles
        if kept > FALSE:
            roles[kept >> 1] = min(roles[kept >> 1], roles[replaced >> 1])
        roles[replaced >> 1] = HIDDEN
        self._changed = True

    def _tidy(self) -> None:
        """Leaves no constant, nothing to propagate, and no variable twice in a constraint."""
        formula = self.formula
        self._changed = True
        while self._changed and self.has_solutions:
            self._clock.check()
            self._changed = False
            groups = [self._tidy_group(group) for group in formula.groups]
            formula.groups = [group for group in groups if len(group) > 2]
            pairs = [[group[0] ^ 1, group[1] ^ 1] for group in groups if len(group) == 2]
            thresholds = [self._tidy_threshold(each, pairs) for each in formula.thresholds]
            formula.thresholds = [each for each in thresholds if each is not None]
            self._tidy_clauses(formula.clauses + pairs)

    def _tidy_threshold(self, threshold: Threshold, clauses: list[list[int]]) -> Threshold | None:
        """Returns the threshold in normal form, and appends the clauses that it implies.

        Returns None if it always holds, or says no more than those clauses.
        """
        need = threshold.need
        by_variable: dict[int, int] = {}
        for i, original in enumerate(threshold.literals):
            literal, weight = self.literal(original), threshold.weights[i]
            if literal & 1:
                need -= weight
            by_variable[literal >> 1] = by_variable.get(literal >> 1, 0) + (
                -weight if literal & 1 else weight
            )
        need -= by_variable.pop(TRUE, 0)
        need -= sum([weight for weight in by_variable.values() if weight < 0])
        if need <= 0:
            return None
        terms = [(min(abs(w), need), 2 * v + int(w < 0)) for v, w in by_variable.items() if w != 0]
        terms.sort(reverse=True)
        literals, weights = [term[1] for term in terms], [term[0] for term in terms]
        slack = sum(weights) - need
        if slack < 0 or weights[-1] == need:
            clauses.append([] if slack < 0 else literals)
            return None
        clauses.extend([[literal] for i, literal in enumerate(literals) if weights[i] > slack])
        return Threshold(literals, weights, need)

    def _tidy_group(self, group: list[int]) -> list[int]:
        literals = sorted([self.literal(literal) for literal in group])
        for i, literal in enumerate(literals):
            opposites = i > 0 and literals[i - 1] == literal ^ 1
            if literal == TRUE or opposites:
                for other in literals[: i - int(opposites)] + literals[i + 1 :]:
                    self._equate(other, FALSE)
                return []
            if i > 0 and literals[i - 1] == literal:
                self._equate(literal, FALSE)
        return [literal for literal in literals if literal != FALSE]

    def _tidy_clauses(self, clauses: list[list[int]]) -> None:
        """Tidies the clauses, following units at once so that a long chain needs only one pass."""
        kept: list[list[int]] = []
        units: list[int] = []
        for number, clause in enumerate(clauses):
            if number % _CLAUSES_BETWEEN_CHECKS == 0:
                self._clock.check()
            literals = self._tidy_clause(clause, units)
            if literals:
                kept.append(literals)
        self.formula.clauses = kept
        if units:
            self._follow_units(units)

    def _follow_units(self, units: list[int]) -> None:
        clauses = self.formula.clauses
        containing: dict[int, list[int]] = {}
        for number, clause in enumerate(clauses):
            for literal in clause:
                containing.setdefault(literal, []).append(number)
        left = [len(clause) for clause in clauses]
        while units:
            for number in containing.pop(units.pop() ^ 1, []):
                left[number] -= 1
                if left[number] == 1:
                    self._tidy_clause(clauses[number], units)

    def _tidy_clause(self, clause: list[int], units: list[int]) -> list[int]:
        """Returns the sorted literals, or none if the clause holds or is asserted as a unit."""
        literals = [self.literal(literal) for literal in clause]
        literals.sort()
        distinct: list[int] = []
        previous = FALSE
        for literal in literals:
            if literal == previous ^ 1:
                return []
            if literal != previous:
                distinct.append(literal)
            previous = literal
        if len(distinct) > 1:
            return distinct
        self._equate(distinct[0] if distinct else FALSE, TRUE)
        units.extend(distinct)
        return []


def _size(formula: Formula) -> int:
    return sum([len(constraint) for constraint in formula.clauses + formula.groups])
