"""Logic gates as clauses. Each output is a function of its inputs, so counts stay the same."""

from __future__ import annotations

from typing import final

from pccp.backends.sat.formula import DERIVED, FALSE, HIDDEN, TRUE, Formula, Threshold
from pccp.support.errors import TooLargeError
from pccp.support.limits import Clock


@final
class Gates:
    """Adds gates to a formula, reusing equal ones. A gate's method returns its output literal."""

    def __init__(self, formula: Formula, clock: Clock, most_literals: int) -> None:
        self._most_literals = most_literals
        self.formula = formula
        self.clock = clock
        self._made: dict[object, int] = {}
        self.size = 0

    def role(self, inputs: list[int]) -> int:
        """Returns the role of a gate's output: hidden if any input is, and else derived."""
        for literal in inputs:
            if self.formula.roles[literal >> 1] == HIDDEN:
                return HIDDEN
        return DERIVED

    def require(self, clause: list[int]) -> None:
        if TRUE not in clause:
            self.formula.clauses.append(clause)
            if len(self.formula.clauses) & 4095 == 0:
                self.clock.check()

    def define(self, clause: list[int]) -> None:
        """Adds a clause that the model does not spell out, and charges it to the limit on size."""
        self.charge(len(clause))
        self.require(clause)

    def charge(self, size: int) -> None:
        self.size += size
        if self.size > self._most_literals:
            raise TooLargeError(
                f"as clauses this needs more than the limit of {self._most_literals:,} literals"
            )

    def one_of(self, count: int, role: int) -> list[int]:
        """Returns new literals, of which exactly one holds."""
        if count == 1:
            return [TRUE]
        if count == 2:
            literal = self.formula.fresh(role)
            return [literal ^ 1, literal]
        literals = [self.formula.fresh(role) for _ in range(count)]
        self.define(literals)
        self.formula.groups.append(literals)
        return literals

    def all(self, literals: list[int]) -> int:
        distinct = {literal for literal in literals if literal != TRUE}
        if FALSE in distinct or any(literal ^ 1 in distinct for literal in distinct):
            return FALSE
        inputs = sorted(distinct)
        if len(inputs) <= 1:
            return inputs[0] if inputs else TRUE
        key = tuple(inputs)
        if key not in self._made:
            output = self._made[key] = self.formula.fresh(self.role(inputs))
            for literal in inputs:
                self.define([output ^ 1, literal])
            self.define([output] + [literal ^ 1 for literal in inputs])
        return self._made[key]

    def any(self, literals: list[int]) -> int:
        return self.all([literal ^ 1 for literal in literals]) ^ 1

    def reaches(self, literals: list[int], weights: list[int], need: int) -> int:
        """Returns a literal that says whether the true literals' weights add up to `need`.

        That must be neither certain nor impossible.
        """
        self.charge(len(literals))
        output = self.formula.fresh(self.role(literals))
        spare = sum(weights) - need + 1
        negations = [literal ^ 1 for literal in literals]
        self.formula.thresholds.append(Threshold([output ^ 1, *literals], [need, *weights], need))
        self.formula.thresholds.append(Threshold([output, *negations], [spare, *weights], spare))
        return output

    def differ(self, first: int, second: int) -> int:
        flipped = (first ^ second) & 1
        low, high = min(first, second) & -2, max(first, second) & -2
        if low == high:
            return FALSE ^ flipped
        if low == TRUE:
            return high ^ 1 ^ flipped
        key = ("differ", low, high)
        if key not in self._made:
            output = self._made[key] = self.formula.fresh(self.role([low, high]))
            for signs in range(4):
                one, other = signs & 1, signs >> 1
                self.define([low ^ one, high ^ other, output ^ 1 ^ one ^ other])
        return self._made[key] ^ flipped

    def either(self, condition: int, then: int, otherwise: int) -> int:
        if condition == TRUE or then == otherwise:
            return then
        if condition == FALSE:
            return otherwise
        if then <= FALSE or otherwise <= FALSE:
            return self.any([self.all([condition, then]), self.all([condition ^ 1, otherwise])])
        output = self.formula.fresh(self.role([condition, then, otherwise]))
        for sign in range(2):
            self.define([condition ^ 1, then ^ sign, output ^ 1 ^ sign])
            self.define([condition, otherwise ^ sign, output ^ 1 ^ sign])
        return output

    def majority(self, first: int, second: int, third: int) -> int:
        inputs = sorted([first, second, third])
        if inputs[0] <= FALSE:
            return self.any(inputs[1:]) if inputs[0] == TRUE else self.all(inputs[1:])
        key = ("majority", inputs[0], inputs[1], inputs[2])
        if key not in self._made:
            output = self._made[key] = self.formula.fresh(self.role(inputs))
            for sign in range(2):
                for i in range(3):
                    self.define([inputs[i] ^ sign, inputs[i - 1] ^ sign, output ^ 1 ^ sign])
        return self._made[key]
