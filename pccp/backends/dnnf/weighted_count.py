"""Weighted model counting on a decision-DNNF circuit, in exact integers.

One pass up gives the total, and one pass down every variable's marginal (Darwiche, 2003).
"""

from __future__ import annotations

import math
from typing import final

from mypy_extensions import i64

from pccp.backends.dnnf.circuit import NONE, Circuit
from pccp.support.limits import Clock


@final
class WeightedCount:
    """A solution weighs the product of its literals' `weights`; with None, each weighs 1."""

    def __init__(self, circuit: Circuit, weights: list[int] | None, clock: Clock) -> None:
        self.circuit = circuit
        self.weights = weights
        #: For each node, the weight of its solutions and of those by its first edge.
        self.totals: list[int] = []
        self.firsts: list[int] = []
        for node in range(circuit.size()):
            if node & 1023 == 0:
                clock.check()
            first = self._weigh(circuit.edges[2 * node])
            second = circuit.edges[2 * node + 1]
            self.firsts.append(first)
            self.totals.append(first if second == NONE else first + self._weigh(second))
        self.total = 0 if circuit.root == NONE else self.totals[circuit.root]

    def _weigh(self, edge: i64) -> int:
        starts, items, weights = self.circuit.starts, self.circuit.items, self.weights
        weight = 1
        for i in range(starts[3 * edge + 2], starts[3 * edge + 3]):
            weight *= self.totals[i64(items[i])]
        if weights is None:
            return weight << int(starts[3 * edge + 2] - starts[3 * edge + 1])
        for i in range(starts[3 * edge], starts[3 * edge + 1]):
            weight *= weights[i64(items[i])]
        for i in range(starts[3 * edge + 1], starts[3 * edge + 2]):
            weight *= weights[2 * i64(items[i])] + weights[2 * i64(items[i]) + 1]
        return weight

    def holding(self, clock: Clock) -> list[int]:
        """Returns for each variable what the solutions weigh in which it is true."""
        circuit = self.circuit
        counts = [0] * circuit.variables
        passing = [0] * circuit.size()
        if circuit.root != NONE:
            passing[circuit.root] = self.total
        for node in range(circuit.root, -1, -1):
            if node & 1023 == 0:
                clock.check()
            through = passing[node]
            passing[node] = 0
            if through == 0:
                continue
            second = circuit.edges[2 * node + 1]
            first = through if second == NONE else through // self.totals[node] * self.firsts[node]
            self._pass_on(circuit.edges[2 * node], first, counts, passing)
            if second != NONE:
                self._pass_on(second, through - first, counts, passing)
        return counts

    def _pass_on(self, edge: i64, amount: int, counts: list[int], passing: list[int]) -> None:
        starts, items = self.circuit.starts, self.circuit.items
        for i in range(starts[3 * edge], starts[3 * edge + 1]):
            if i64(items[i]) & 1 == 0:
                counts[i64(items[i]) >> 1] += amount
        half, weights = amount >> 1, self.weights
        for i in range(starts[3 * edge + 1], starts[3 * edge + 2]):
            if weights is not None:
                true, false = weights[2 * i64(items[i])], weights[2 * i64(items[i]) + 1]
                half = amount and amount // (true + false) * true
            counts[i64(items[i])] += half
        for i in range(starts[3 * edge + 2], starts[3 * edge + 3]):
            passing[i64(items[i])] += amount

    def heaviest(self) -> list[int]:
        """Returns the literals of a heaviest solution. There must be one."""
        circuit, weights = self.circuit, self.weights or [1] * (2 * self.circuit.variables)
        starts, items = circuit.starts, circuit.items

        def literals_of(edge: i64) -> list[int]:
            found = [int(items[i]) for i in range(starts[3 * edge], starts[3 * edge + 1])]
            for i in range(starts[3 * edge + 1], starts[3 * edge + 2]):
                true = 2 * int(items[i])
                found.append(true if weights[true] > weights[true + 1] else true + 1)
            return found

        def children_of(edge: i64) -> list[int]:
            return [int(items[i]) for i in range(starts[3 * edge + 2], starts[3 * edge + 3])]

        best: list[tuple[int, int]] = []
        for node in range(circuit.size()):
            options: list[tuple[int, int]] = []
            for side in range(2):
                edge = circuit.edges[2 * node + side]
                if edge != NONE:
                    factors = [weights[literal] for literal in literals_of(edge)]
                    factors += [best[child][0] for child in children_of(edge)]
                    options.append((math.prod(factors), int(edge)))
            best.append(max(options))
        literals: list[int] = []
        pending = [int(circuit.root)]
        while pending:
            chosen = best[pending.pop()][1]
            literals += literals_of(chosen)
            pending += children_of(chosen)
        return literals

    def jointly(self, masks: dict[int, int], most: int, clock: Clock) -> dict[int, int] | None:
        """Counts the solutions by pattern, which is the sum of the masks of the true variables.

        Returns None if there are more than `most` patterns.
        """
        circuit = self.circuit
        patterns: dict[int, dict[int, int]] = {}
        for node in range(circuit.size()):
            if node & 255 == 0:
                clock.check()
            tally: dict[int, int] = {}
            for side in range(2):
                edge = circuit.edges[2 * node + side]
                parts = [] if edge == NONE else self._parts(edge, masks, patterns)
                if not parts:
                    break
                size = math.prod([len(part) for part in parts])
                if size > most:
                    return None
                if size > 64:
                    clock.check()
                for pattern, count in self._joined(edge, parts).items():
                    tally[pattern] = tally.get(pattern, 0) + count
            if len(tally) > most:
                return None
            if tally:
                patterns[int(node)] = tally
        return patterns.get(int(circuit.root), {0: self.total})

    def _parts(
        self, edge: i64, masks: dict[int, int], patterns: dict[int, dict[int, int]]
    ) -> list[dict[int, int]]:
        """Returns the counts by pattern of each part of the edge that has a masked variable."""
        starts, items = self.circuit.starts, self.circuit.items
        parts: list[dict[int, int]] = []
        for i in range(starts[3 * edge], starts[3 * edge + 1]):
            if int(items[i] >> 1) in masks:
                parts.append({0 if i64(items[i]) & 1 else masks[int(items[i] >> 1)]: 1})
        for i in range(starts[3 * edge + 1], starts[3 * edge + 2]):
            if int(items[i]) in masks:
                parts.append({0: 1, masks[int(items[i])]: 1})
        for i in range(starts[3 * edge + 2], starts[3 * edge + 3]):
            if int(items[i]) in patterns:
                parts.append(patterns[int(items[i])])
        return parts

    def _joined(self, edge: i64, parts: list[dict[int, int]]) -> dict[int, int]:
        rest = self._weigh(edge)
        for part in parts:
            rest //= sum(part.values())
        tally = {0: rest}
        for part in parts:
            tally = {a + b: m * n for a, m in tally.items() for b, n in part.items()}
        return tally
