"""Variable and value ordering: which variable to branch on, and how."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from pccp.engine.search import ABOVE, AT_MOST, EQUAL, Decision
from pccp.engine.variable import IntVar

LEFTMOST: Final = 0
SMALLEST_DOMAIN: Final = 1
#: Ties go to the variable in most constraints.
MOST_CONSTRAINED: Final = 2
LEAST_BOUND: Final = 3
GREATEST_BOUND: Final = 4

#: A domain that spans more values than this is bisected, so that propagation can rule out many at
#: once.
_WIDE: Final = 64
#: Where the order is free, selection looks this many variables past its first candidate. Looking at
#: all of them for each decision would take quadratic time.
HORIZON: Final = 1024


@final
class Strategy:
    def __init__(self, selection: i64, downward: bool, halving: bool, strict: bool = True) -> None:
        self.selection = selection
        self.downward = downward
        #: Whether to bisect even narrow domains.
        self.halving = halving
        #: Whether the user asked for this order, in which case there is no horizon.
        self._strict = strict

    def select(self, variables: list[IntVar], start: i64) -> IntVar | None:
        """Picks one of the open and bounded variables from `start` on, if there is any."""
        best: IntVar | None = None
        best_score = 0
        selection = self.selection
        horizon: i64 = len(variables)
        for i in range(start, i64(len(variables))):
            if i > horizon:
                break
            variable = variables[i]
            if variable.low == variable.high or not variable.bounded:
                continue
            if selection == LEFTMOST:
                return variable
            if selection <= MOST_CONSTRAINED:
                score = variable.size()
                if score == 2 and selection == SMALLEST_DOMAIN:
                    return variable
            else:
                score = variable.low if selection == LEAST_BOUND else -variable.high
            if best is None and not self._strict:
                horizon = i + HORIZON
            if best is None or score < best_score:
                best, best_score = variable, score
            elif selection == MOST_CONSTRAINED and score == best_score:
                best = variable if variable.degree() > best.degree() else best
        return best

    def split(self, variable: IntVar) -> Decision:
        low, high = variable.low, variable.high
        if self.halving or high - low > _WIDE:
            return Decision(variable, ABOVE if self.downward else AT_MOST, (low + high) >> 1)
        return Decision(variable, EQUAL, high if self.downward else low)
