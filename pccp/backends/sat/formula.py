"""A Boolean formula. Variable v has the literals 2v and, for its negation, 2v + 1."""

from __future__ import annotations

from typing import Final, final

#: Variable 0 is always true.
TRUE: Final = 0
FALSE: Final = 1

# The role of a variable.
#: Solutions differ by these.
SHOWN: Final = 0
#: The shown variables decide it, so counting it changes nothing.
DERIVED: Final = 1
#: One value that works is enough.
HIDDEN: Final = 2


@final
class Threshold:
    """The weights of the literals that hold add up to at least `need`."""

    def __init__(self, literals: list[int], weights: list[int], need: int) -> None:
        self.literals = literals
        self.weights = weights
        self.need = need


@final
class Formula:
    def __init__(self, roles: list[int]) -> None:
        #: For each variable.
        self.roles = roles
        #: At least one literal of each holds.
        self.clauses: list[list[int]] = []
        #: At most one literal of each holds.
        self.groups: list[list[int]] = []
        self.thresholds: list[Threshold] = []

    def fresh(self, role: int) -> int:
        """The positive literal of a new variable."""
        self.roles.append(role)
        return 2 * (len(self.roles) - 1)


def empty_formula() -> Formula:
    return Formula([DERIVED])
