"""Counts a netlist from the bottom up, on a binary decision diagram."""

from __future__ import annotations

import itertools
import math
from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np

from pccp.backends.bdd.diagrams import UNFINISHED, Diagrams
from pccp.backends.sat.formula import FALSE, TRUE
from pccp.simulation.vectors.kinds import Array
from pccp.structured.logic.netlist import Gate, Netlist
from pccp.structured.problem import Pausing
from pccp.support import limits, work
from pccp.support.errors import LimitError, UnsupportedError

_STEPS_A_PAUSE = 8000
#: What a node takes with its share of the hash tables, as those grow.
_NODE_BYTES = 70
#: Each level is a frame of the C stack.
_MOST_LEVELS = 5000
#: A double this near to 1 says too little of the opposite.
_NEARLY_SURE = 1 - 1e-7


class DiagramCount:
    """The coins are ordered as a depth-first walk meets them."""

    def __init__(self, netlist: Netlist, *, rounds: bool, deep_first: bool) -> None:
        self._netlist = netlist
        self._rounds = rounds
        self._deep_first = deep_first
        self._diagrams = Diagrams()
        self._coins: list[int] = []
        self._root = TRUE

    def probability(self, required: list[int]) -> Pausing[Fraction]:
        netlist, self._diagrams, self._coins = self._netlist, Diagrams(), []
        edges = {TRUE: TRUE}
        for literal in netlist.cone(required, deep_first=self._deep_first):
            if literal in netlist.coins:
                edges[literal] = self._diagrams.variable(len(self._coins))
                self._coins.append(literal)
                if len(self._coins) > _MOST_LEVELS:
                    raise UnsupportedError("it has too many coins")
            else:
                edges[literal] = yield from self._gate(netlist.gates[literal], edges)
        self._root = yield from self._gate(Gate(tuple(required)), edges)
        return self._weighed(with_posteriors=False)[0]

    def _gate(self, gate: Gate, edges: dict[int, int]) -> Pausing[int]:
        inputs = [edges[each & -2] ^ (each & 1) for each in gate.inputs]
        if not gate.need:
            found, nodes = TRUE, self._diagrams.nodes
            # From the bottom up, an input with coins of its own costs only its own size.
            for edge in sorted(inputs, key=lambda edge: -nodes[3 * (edge >> 1)]):
                found = yield from self._both(found, edge)
            return found
        # For each weight that may still be needed, whether the inputs so far reach it.
        reaching: dict[int, int] = {}
        left = sum(gate.weights)
        if gate.need * len(inputs) > limits.LISTED_VALUES:
            raise UnsupportedError("a sum has too many values")
        for edge, weight in zip(inputs[::-1], gate.weights[::-1], strict=True):
            left -= weight
            for need in range(gate.need, max(0, gate.need - left - 1), -1):
                rest = TRUE if need <= weight else reaching.get(need - weight, FALSE)
                with_it = yield from self._both(edge, rest)
                reaching[need] = (
                    yield from self._both(with_it ^ 1, reaching.get(need, FALSE) ^ 1)
                ) ^ 1
        return reaching[gate.need]

    def _both(self, left: int, right: int) -> Pausing[int]:
        diagrams, steps = self._diagrams, _STEPS_A_PAUSE
        while (found := diagrams.both(left, right)) == UNFINISHED:
            if (diagrams.size + steps) * _NODE_BYTES > limits.COUNTING_MEMORY // 2:
                raise LimitError("the decision diagram of this logic is too large; sample instead")
            yield steps * work.DIAGRAM_STEP
            # The cache forgets, so each new start must be able to get further than the last.
            diagrams.steps_left, steps = steps, steps + steps // 4
        return int(found)

    def posteriors(self) -> dict[int, Fraction]:
        return self._weighed(with_posteriors=True)[1]

    def likeliest(self) -> set[int]:
        raise UnsupportedError("a circuit finds the likeliest store")

    def _weighed(self, *, with_posteriors: bool) -> tuple[Fraction, dict[int, Fraction]]:
        chances = [self._netlist.coins[coin] for coin in self._coins]
        layers = _Layers(self._diagrams, self._root, len(chances))
        weights: list[Any] = [(float(1 - each), float(each), 1) for each in chances]
        found = None
        if self._rounds and all(min(each) > 0 for each in weights):
            with np.errstate(under="raise"), suppress(FloatingPointError):
                found = layers.weighed(weights, 1.0, with_posteriors=with_posteriors)
        if found is None or (found[0] > _NEARLY_SURE and self._root != TRUE):
            weights = [(x.denominator - x.numerator, x.numerator, x.denominator) for x in chances]
            unit = math.prod([each.denominator for each in chances])
            if layers.size * (80 + unit.bit_length() // 4) > limits.COUNTING_MEMORY // 2:
                raise LimitError("the fractions of this logic are too large; use --float")
            found = layers.weighed(weights, unit, with_posteriors=with_posteriors)
        literals = [coin ^ side for coin in self._coins for side in (1, 0)]
        return found[0], dict(zip(literals, found[1], strict=False))


class _Layers:
    """The edges below the root, numbered level by level. The last two are true and false."""

    def __init__(self, diagrams: Diagrams, root: int, levels: int) -> None:
        nodes = np.frombuffer(memoryview(diagrams.nodes), np.int32).reshape(-1, 3)
        keys = nodes[:, 0].clip(max=levels).astype(np.int16)
        order = keys.argsort(kind="stable")
        ends = np.bincount(keys, minlength=levels + 1).cumsum().tolist()
        is_reached = np.zeros((len(nodes), 2), bool)
        is_reached.flat[root] = True
        edges, children = [], []
        for start, end in itertools.pairwise([0, *ends[:-1]]):
            rows, signs = np.nonzero(is_reached[order[start:end]])
            numbers = order[start:end][rows]
            edges.append(2 * numbers + signs)
            children.append(nodes[numbers, 1:] ^ signs[:, None])
            is_reached.flat[children[-1]] = True
        every = np.concatenate([*edges, [TRUE, FALSE]])
        positions = np.zeros(2 * len(nodes), np.int32)
        positions[every] = np.arange(len(every))
        self.size, self._root = len(every), positions[root]
        bounds = itertools.pairwise([0, *itertools.accumulate(map(len, edges))])
        #: For each level, its edges, and where each leads for 0 and for 1.
        self._levels: list[tuple[slice, Array]] = [
            (slice(*ends), positions[each]) for ends, each in zip(bounds, children, strict=True)
        ]

    def weighed(
        self, weights: list[Any], unit: Any, *, with_posteriors: bool
    ) -> tuple[Fraction, list[Fraction]]:
        """Each level has the weights of 0 and 1, and their sum. Integers divide exactly."""
        is_exact = isinstance(unit, int)
        divide = np.floor_divide if is_exact else np.divide
        values = np.zeros(self.size, object if is_exact else float)
        values[-2] = unit
        for (own, ends), (no, yes, both) in zip(self._levels[::-1], weights[::-1], strict=True):
            values[own] = divide(no * values[ends[:, 0]] + yes * values[ends[:, 1]], both)
        total, posteriors = Fraction(values[self._root]), []
        arriving = np.zeros_like(values)
        arriving[self._root] = unit
        for (own, ends), (*sides, both) in zip(self._levels, weights, strict=True):
            if not with_posteriors:
                break
            flows = [divide(arriving[own] * weight, both) for weight in sides]
            parts = [
                Fraction((flows[i] * values[ends[:, i]]).sum()) / total / int(unit) for i in (0, 1)
            ]
            for side in (0, 1):
                np.add.at(arriving, ends[:, side], flows[side])
            # The paths that skip this level leave the coin its own chances.
            skipping = max(1 - sum(parts), Fraction(0))
            posteriors += [
                x + skipping * Fraction(y) / both for x, y in zip(parts, sides, strict=True)
            ]
        return total / int(unit), posteriors
