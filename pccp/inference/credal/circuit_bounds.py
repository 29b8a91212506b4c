"""Bounds on what a circuit gives anywhere in a box, for many boxes at once.

This is interval evaluation of an arithmetic circuit, a layer at a time: expectations go up, chances
of reaching a node go down, and together they bound the derivatives. A law *breaks* where a weight
is negative or all are 0, and the run then goes to end 0.
"""

from __future__ import annotations

import functools
import itertools
from typing import Any

import numpy as np

from pccp.inference.credal import spans
from pccp.inference.credal.circuits import ArithmeticCircuit, SumNode
from pccp.inference.credal.law_bounds import ChanceBounds
from pccp.inference.credal.laws import ParametricLaw
from pccp.inference.credal.spaces import Boxes, ParameterSpace
from pccp.inference.credal.spans import SLACK, Array, Span

#: Laws for which breaking and not breaking are bounded apart. Each doubles the passes.
_MOST_CASES = 2


class _Layer:
    """Nodes of one law, or with so many fixed chances, none of which leads to another."""

    def __init__(self, members: list[tuple[int, SumNode]]) -> None:
        self.law = members[0][1].law
        self.numbers = np.array([number for number, _ in members])
        self.children = np.array([node.children for _, node in members])
        self._chances = [node.chances for _, node in members]
        self._order = self.children.ravel().argsort(kind="stable")
        self._targets, self._starts = np.unique(
            self.children.ravel()[self._order], return_index=True
        )

    @functools.cached_property
    def chances(self) -> Array:
        """Converts the fixed chances to floats.

        That is done late, since a program with no unknown needs none, and its chances may be too
        small for floats.
        """
        rows = [list(map(spans.long_double, chances)) for chances in self._chances]
        return np.array(rows, np.longdouble)[:, :, None]

    def pass_on(self, table: Array, parts: Array) -> None:
        """Adds `parts`, which has an entry for each child of each node, to the children's rows."""
        flat = parts.reshape(self.children.size, -1)[self._order]
        is_plain = len(self._targets) == len(flat)
        table[self._targets] += flat if is_plain else np.add.reduceat(flat, self._starts)


class LayeredCircuit:
    """A circuit made ready for arrays. Children come before their parents."""

    def __init__(self, circuit: ArithmeticCircuit, space: ParameterSpace) -> None:
        self.circuit = circuit
        self.space = space
        heights = [0] * len(circuit.ends)
        alike: dict[tuple[int, object], list[tuple[int, SumNode]]] = {}
        for number, node in circuit.numbered():
            heights.append(1 + max(heights[child] for child in node.children))
            alike.setdefault((heights[-1], node.law or len(node.children)), []).append(
                (number, node)
            )
        self.all = [_Layer(alike[key]) for key in sorted(alike, key=lambda key: key[0])]
        #: A sum of as many terms as there are edges is off by no more than this part.
        self.rounding = (circuit.size() + 4 * len(self.all)) * SLACK
        #: The type of the floats. It becomes long double once a chance has been too small for a
        #: double.
        self.type: Any = np.float64


class CircuitBounds:
    def __init__(self, layers: LayeredCircuit, boxes: Boxes, *, slopes: bool = False) -> None:
        self._layers = layers
        self._circuit = layers.circuit
        self._size = boxes.size()
        box, formulas = layers.space.span_of(boxes), layers.space.formulas
        box = Span(box.low.astype(layers.type), box.high.astype(layers.type))
        self._laws = {law: formulas[law].shares(box, slopes=slopes) for law in self._circuit.laws}

    def _of(self, layer: _Layer) -> ChanceBounds:
        if layer.law is not None:
            return self._laws[layer.law]
        chances = layer.chances.astype(self._layers.type)
        return ChanceBounds(chances * (1 - SLACK), chances * (1 + SLACK))

    def _table(self) -> Array:
        rows = len(self._circuit.ends) + len(self._circuit.nodes)
        return np.zeros((rows, self._size), self._layers.type)

    def reach(self, *, upper: bool) -> Array:
        """Returns an upper or a lower bound on the chance of coming to each end and node."""
        reach = self._table()
        reach[self._circuit.root] = 1
        for layer in reversed(self._layers.all):
            low, high, may_break, breaks, _ = self._of(layer)
            own = np.minimum(reach[layer.numbers], 1)
            if may_break.any():
                reach[0] += own.sum(axis=0) * (may_break if upper else breaks)
                own *= ~(breaks if upper else may_break)
            layer.pass_on(reach, own[:, None] * (high if upper else low))
        return reach * (1 + (1 if upper else -1) * self._layers.rounding)

    def expectation(self, payoffs: Array) -> Array:
        """Returns an upper bound on the expected payoff from each end and node on."""
        values = self._table()
        values[: len(payoffs)] = payoffs[:, None] + abs(payoffs[:, None]) * SLACK
        for layer in self._layers.all:
            low, high, may_break, breaks, _ = self._of(layer)
            value = _greatest_mean(values[layer.children], low, high)
            if may_break.any():
                value = np.where(may_break, np.maximum(value, values[0]), value)
                value = np.where(breaks, values[0], value)
            values[layer.numbers] = value
        return values

    def by_cases(self, payoffs: Array) -> Array:
        """Bounds the root's expectation from above. A law breaks at all its nodes or none."""
        laws = self._laws
        unsure = [law for law, shares in laws.items() if (shares.may_break != shares.breaks).any()]
        cases = []
        for broken in itertools.product((False, True), repeat=min(len(unsure), _MOST_CASES)):
            self._laws = dict(laws)
            for law, is_broken in zip(unsure, broken, strict=False):
                breaks = laws[law].may_break if is_broken else laws[law].breaks
                self._laws[law] = laws[law]._replace(may_break=breaks, breaks=breaks)
            cases.append(self.expectation(payoffs)[self._circuit.root] if unsure else np.inf)
        self._laws = laws
        return np.max(cases, axis=0)

    def slopes(self, values: Span) -> Span:
        """Bounds the derivative of the root's expectation by each column.

        `values` bounds the expectation at each end and node.
        """
        least, most = self.reach(upper=False), np.minimum(self.reach(upper=True), 1)
        # For each law: how much more is expected for each of its values, at least and at most.
        effects: dict[ParametricLaw, Array] = {}
        for layer in self._layers.all:
            if layer.law is not None:
                low, high = values.low[layer.children], values.high[layer.children]
                offset = (low + high).mean(axis=1, keepdims=True) / 2
                gains = np.array([offset - low, high - offset])
                ends = gains * np.where(
                    gains > 0, most[layer.numbers, None], least[layer.numbers, None]
                )
                ends += abs(ends) * self._layers.rounding
                effects[layer.law] = effects.get(layer.law, 0) + ends.sum(axis=1)
        space = self._layers.space
        found = Span(*np.zeros((2, len(space.axes), self._size), self._layers.type))
        for law, (fall, rise) in effects.items():
            shares, columns = self._laws[law], space.formulas[law].columns
            assert shares.slopes is not None
            change = (shares.slopes * Span(-fall, rise)).running_sums()[:, -1]
            change = Span(-np.inf, np.inf).where(shares.may_break, change)
            found[columns] = found[columns] + spans.ZERO.where(shares.breaks, change)
        return found

    def shares_of_success(self, is_success: Array) -> Array:
        """Bounds from above the share of the successful runs that comes to each end and node."""
        most, least = self.expectation(is_success * 1.0), -self.expectation(is_success * -1.0)
        shares, rounding = self._table(), self._layers.rounding
        shares[self._circuit.root] = 1
        for layer in reversed(self._layers.all):
            low, high, *_ = self._of(layer)
            small, large = low * np.maximum(least[layer.children], 0), high * most[layer.children]
            others = np.maximum(small.sum(axis=1, keepdims=True) * (1 - rounding) - small, 0)
            parts = np.where(large > 0, large / (large + others), 0)
            layer.pass_on(shares, np.minimum(shares[layer.numbers, None], 1) * parts)
        return shares * (1 + rounding)


def _greatest_mean(values: Array, low: Array, high: Array) -> Array:
    """Bounds each node's mean from above, over chances between `low` and `high`.

    The chances add up to 1, so an offset may be taken off the values, which tightens the bound.
    """
    widths, error = high - low, (values.shape[1] + 2) * SLACK
    total = widths.sum(axis=-2, keepdims=True)
    offset = (values * np.where(total > 0, widths / total, 0)).sum(axis=1, keepdims=True)
    gains = values - offset
    centred = (gains * np.where(gains > 0, high, low)).sum(axis=1)
    centred += offset[:, 0] + abs(offset[:, 0]) * error
    plain = values * np.where(values > 0, high, low)
    return np.minimum(centred, plain.sum(axis=1)) + (high * abs(values)).sum(axis=1) * error
