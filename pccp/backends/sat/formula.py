"""A Boolean formula. Variable v has the literals 2v and, for its negation, 2v + 1."""

from __future__ import annotations

from typing import Final, final

#: Variable 0 is always true.
TRUE: Final = 0
FALSE: Final = 1

# The role of a variable.
#: Two solutions count as different if they differ in a shown variable.
SHOWN: Final = 0
#: The shown variables decide a derived one, so counting it changes nothing.
DERIVED: Final = 1
#: A hidden variable is existentially quantified: one value that works is enough.
HIDDEN: Final = 2


@final
class Threshold:
    """A pseudo-Boolean constraint: the weights of the true literals add up to at least `need`."""

    def __init__(self, literals: list[int], weights: list[int], need: int) -> None:
        self.literals = literals
        self.weights = weights
        self.need = need


@final
class Formula:
    def __init__(self, roles: list[int]) -> None:
        #: For each variable, `SHOWN`, `DERIVED` or `HIDDEN`.
        self.roles = roles
        #: At least one literal of each holds.
        self.clauses: list[list[int]] = []
        #: At most one literal of each holds.
        self.groups: list[list[int]] = []
        self.thresholds: list[Threshold] = []

    def fresh(self, role: int) -> int:
        """Adds a variable, and returns its positive literal."""
        self.roles.append(role)
        return 2 * (len(self.roles) - 1)


def empty_formula() -> Formula:
    return Formula([DERIVED])
