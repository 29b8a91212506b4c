"""Weighted sums of integer variables, as they are gathered for a linear constraint."""

from typing import final

from mypy_extensions import i64

from pccp.engine.intervals import times
from pccp.engine.variable import IntVar
from pccp.model.integers import checked, multiply


@final
class LinearTerm:
    def __init__(self, coefficient: int, variable: IntVar) -> None:
        self.coefficient = coefficient
        self.variable = variable
        #: Its index before it was moved behind the open terms, so that undoing can put it back.
        self.old_index: i64 = 0

    def least(self) -> int:
        variable = self.variable
        return times(self.coefficient, variable.low if self.coefficient > 0 else variable.high)

    def greatest(self) -> int:
        variable = self.variable
        return times(self.coefficient, variable.high if self.coefficient > 0 else variable.low)

    def keep_at_most(self, most: int) -> None:
        if self.coefficient == 1:
            self.variable.remove_above(most)
        elif self.coefficient > 0:
            self.variable.remove_above(most // self.coefficient)
        else:
            self.variable.remove_below(-(most // -self.coefficient))

    def keep_at_least(self, least: int) -> None:
        if self.coefficient == 1:
            self.variable.remove_below(least)
        elif self.coefficient > 0:
            self.variable.remove_below(-(-least // self.coefficient))
        else:
            self.variable.remove_above(-least // -self.coefficient)


@final
class LinearSum:
    """A constant plus a list of terms, each a coefficient times a variable."""

    def __init__(self) -> None:
        self.terms: list[LinearTerm] = []
        self.constant = 0

    def add(self, coefficient: int, variable: IntVar) -> None:
        self.terms.append(LinearTerm(checked(coefficient), variable))

    def simplify(self) -> None:
        """Leave one term for each variable that is neither fixed nor replaced."""
        merged: list[LinearTerm] = []
        for term in self.terms:
            coefficient, variable = term.coefficient, term.variable
            while variable.replacement is not None:
                coefficient *= variable.factor
                variable = variable.replacement
            if variable.is_fixed():
                self.constant += multiply(coefficient, variable.low)
            elif variable.position >= 0:
                merged[variable.position].coefficient += coefficient
            else:
                variable.position = len(merged)
                merged.append(LinearTerm(coefficient, variable))
        for term in merged:
            term.variable.position = -1
        self.terms = [term for term in merged if term.coefficient != 0]
