"""The order encoding, which has a literal for each `X >= v` (Tamura et al., 2009).

Unit propagation on it moves bounds as the engine does, so it suits schedules and small sums.
"""

from __future__ import annotations

from bisect import bisect_left
from typing import Final, final

from pccp.backends.sat.formula import FALSE, HIDDEN, TRUE
from pccp.backends.sat.gates import Gates

#: The pairs of values that one sum may combine. A larger sum is left to binary adders.
_MOST_PAIRS: Final = 40_000


@final
class Ladder:
    """An integer. Its values ascend, and the step of each says that it is at least that."""

    def __init__(self, values: list[int], steps: list[int]) -> None:
        self.values = values
        self.steps = steps

    def at_least(self, least: int) -> int:
        position = bisect_left(self.values, least)
        return self.steps[position] if position < len(self.steps) else FALSE

    def mapped(self, factor: int, offset: int) -> Ladder:
        """Multiplies and adds, which takes no clauses."""
        if factor == 0:
            return Ladder([offset], [TRUE])
        values = [factor * value + offset for value in self.values]
        if factor > 0:
            return Ladder(values, self.steps)
        return Ladder(values[::-1], [TRUE, *[step ^ 1 for step in self.steps[:0:-1]]])


@final
class Ladders:
    def __init__(self, gates: Gates) -> None:
        self._gates = gates

    def fresh(self, values: list[int]) -> Ladder:
        gates, steps = self._gates, [TRUE]
        for _ in range(1, len(values)):
            steps.append(gates.formula.fresh(HIDDEN))
            gates.define([steps[-1] ^ 1, steps[-2]])
        return Ladder(values, steps)

    def of_options(self, options: dict[int, int]) -> Ladder:
        """At most one of the options holds."""
        values = sorted(options)
        if len(values) <= 2:
            return Ladder(values or [0], [TRUE, *[options[value] for value in values[1:]]])
        ladder = self.fresh(values)
        for i, value in enumerate(values):
            own, above = ladder.steps[i], ladder.at_least(value + 1)
            self._gates.define([options[value] ^ 1, own])
            self._gates.define([options[value] ^ 1, above ^ 1])
            if i > 0:
                self._gates.define([options[value], own ^ 1, above])
        return ladder

    def within(self, ladder: Ladder, spans: list[int]) -> int:
        hits: list[int] = []
        for i in range(0, len(spans), 2):
            beyond = ladder.at_least(min(spans[i + 1], ladder.values[-1]) + 1)
            hits.append(self._gates.all([ladder.at_least(spans[i]), beyond ^ 1]))
        return self._gates.any(hits)

    def greatest(self, ladders: list[Ladder]) -> Ladder:
        least = max([ladder.values[0] for ladder in ladders])
        values = sorted({value for each in ladders for value in each.values if value >= least})
        steps = [self._gates.any([each.at_least(value) for each in ladders]) for value in values]
        return Ladder(values, steps)

    def merged(self, ladders: list[Ladder], count: int, most: int) -> list[Ladder] | None:
        """Adds up the smallest until `count` are left, or returns None if that costs too much.

        Each must start at 0. A partial sum above `most` becomes `most + 1`.
        """
        sizes = [(len(each.values), each.values[-1], i) for i, each in enumerate(ladders)]
        merges: list[tuple[int, int]] = []
        pairs = 0
        while len(sizes) > count:
            sizes.sort(reverse=True)
            first, second = sizes.pop(), sizes.pop()
            pairs += first[0] * second[0]
            if pairs > _MOST_PAIRS:
                return None
            top = min(first[1] + second[1], most + 1)
            sizes.append((min(first[0] * second[0], top + 1), top, len(ladders) + len(merges)))
            merges.append((first[2], second[2]))
        made = ladders.copy()
        for one, other in merges:
            made.append(self._added(made[one], made[other], most + 1))
        return [made[size[2]] for size in sizes]

    def _added(self, first: Ladder, second: Ladder, top: int) -> Ladder:
        gates = self._gates
        total = self.fresh(sorted({min(a + b, top) for a in first.values for b in second.values}))
        for i, a in enumerate(first.values):
            above = first.at_least(a + 1)
            for j, b in enumerate(second.values):
                reached = total.at_least(min(a + b, top))
                gates.define([first.steps[i] ^ 1, second.steps[j] ^ 1, reached])
                if a + b >= top:
                    break
                gates.define([above, second.at_least(b + 1), total.at_least(a + b + 1) ^ 1])
        return total

    def sum_at_most(self, first: Ladder, second: Ladder, most: int) -> int:
        """Returns a literal that says whether the two add up to at most this."""
        if len(first.values) > len(second.values):
            return self.sum_at_most(second, first, most)
        if len(first.values) == 1:
            return second.at_least(most - first.values[0] + 1) ^ 1
        if not first.values[0] + second.values[0] <= most < first.values[-1] + second.values[-1]:
            return TRUE if first.values[0] + second.values[0] <= most else FALSE
        gates = self._gates
        holds = gates.formula.fresh(HIDDEN)
        # Where the second's literal stays the same, one clause implies the others.
        excess = [second.at_least(most - value + 1) for value in first.values]
        for i, literal in enumerate(excess):
            is_last = i + 1 == len(excess)
            if i == 0 or literal != excess[i - 1]:
                gates.define([holds ^ 1, first.steps[i] ^ 1, literal ^ 1])
            if is_last or literal != excess[i + 1]:
                gates.define([holds, FALSE if is_last else first.steps[i + 1], literal])
        return holds
