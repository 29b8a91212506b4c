"""Bounds on what a network gives anywhere in a box, for many boxes at once."""

from __future__ import annotations

import itertools
from typing import Any, NamedTuple

import numpy as np

from pccp.imprecise import spans
from pccp.imprecise.laws import Law
from pccp.imprecise.networks import Network, Node
from pccp.imprecise.spaces import Boxes, Formula, Space
from pccp.imprecise.spans import SLACK, Array, Jet, Span

#: A weight that is this little below 0 is taken for 0, which rounding has blurred.
_BLUR = 1e-13
#: With more nodes, chances may be too small for a double.
_DEEP = 100
_MOST_CASES = 2


class Shares(NamedTuple):
    """The chances of a node's children: a row for each. They hold where its law does not break."""

    low: Array
    high: Array
    #: For each row, by column.
    slopes: list[dict[int, Span]]
    #: Whether, somewhere in the box, a weight is negative or all are 0; and whether everywhere.
    may_break: Array
    breaks: Array


class Enclosure:
    def __init__(self, network: Network, space: Space, boxes: Boxes, *, slopes: bool) -> None:
        self._network = network
        self._size = boxes.size()
        self._type: Any = np.longdouble if len(network.nodes) > _DEEP else np.float64
        jets = space.jets(boxes, slopes=slopes)
        self._laws = {law: self._shares(law, space.formulas[law], jets) for law in network.laws}

    def _shares(self, law: Law, formula: Formula, jets: dict[Any, Jet]) -> Shares:
        weights = [spans.jet_of(weight, jets) for weight in formula.weights]
        total = spans.jet_of(formula.total, jets)
        rests = (spans.jet_of(rest, jets) for rest in formula.rests)
        shares = [spans.share(own, rest, total) for own, rest in zip(weights, rests, strict=True)]
        may_break, breaks = np.zeros(self._size, bool), np.zeros(self._size, bool)
        if not law.is_certain:
            may_break |= ~((total.value.low > 0) & (total.value.high < np.inf))
            breaks |= total.value.high <= 0
        for weight in [] if formula.is_never_negative else weights:
            may_break |= weight.value.low < -_BLUR
            breaks |= weight.value.high < -_BLUR
        low, high = np.empty((2, len(shares), self._size), self._type)
        for row, share in enumerate(shares):
            low[row], high[row] = share.value.low, share.value.high
        return Shares(low, high, [share.slopes for share in shares], may_break, breaks)

    def _of(self, node: Node) -> Shares:
        if node.law is not None:
            return self._laws[node.law]
        chances = np.array([[float(chance)] for chance in node.chances], self._type)
        return Shares(chances * (1 - SLACK), chances * (1 + SLACK), [], np.False_, np.False_)

    def _table(self) -> Array:
        return np.zeros(
            (len(self._network.ends) + len(self._network.nodes), self._size), self._type
        )

    def reach(self, *, upper: bool) -> Array:
        """The chance of coming to each end and node."""
        reach, rounding = self._table(), 1 + (4 if upper else -4) * SLACK
        reach[self._network.root] = 1
        for number, node in reversed(self._network.numbered()):
            low, high, _, may_break, breaks = self._of(node)
            own, broken = np.minimum(reach[number], 1) * rounding, breaks if upper else may_break
            reach[0] += own * (may_break if upper else breaks)
            parts = np.where(broken, 0, own) * (high if upper else low)
            for child, part in zip(node.children, parts, strict=True):
                reach[child] += part
        return reach

    def expectation(self, payoffs: Array) -> Array:
        """From each end and node on, at most. Since chances add up to 1, any offset will do."""
        values = self._table()
        values[: len(payoffs)] = payoffs[:, None] + abs(payoffs[:, None]) * SLACK
        for number, node in self._network.numbered():
            low, high, _, may_break, breaks = self._of(node)
            below = values[node.children]
            plain = np.maximum(low * below, high * below)
            offset = (low * below).sum(axis=0) + (1 - low.sum(axis=0)) * _leading(below, high - low)
            gains = below - offset
            centred = offset + np.maximum(low * gains, high * gains).sum(axis=0)
            error = (len(below) + 2) * SLACK
            value = np.minimum(centred + abs(offset) * error, plain.sum(axis=0))
            value += (high * abs(below)).sum(axis=0) * error
            if may_break.any():
                value = np.where(may_break, np.maximum(value, values[0]), value)
                value = np.where(breaks, values[0], value)
            values[number] = value
        return values

    def by_cases(self, payoffs: Array) -> Array:
        """The expectation at the root, at most. A law breaks at all of its nodes, or at none."""
        laws = self._laws
        unsure = [law for law, shares in laws.items() if (shares.may_break != shares.breaks).any()]
        cases = []
        for broken in itertools.product((False, True), repeat=min(len(unsure), _MOST_CASES)):
            self._laws = dict(laws)
            for law, is_broken in zip(unsure, broken, strict=False):
                breaks = laws[law].may_break if is_broken else laws[law].breaks
                self._laws[law] = laws[law]._replace(may_break=breaks, breaks=breaks)
            cases.append(self.expectation(payoffs)[self._network.root] if unsure else np.inf)
        self._laws = laws
        return np.max(cases, axis=0)

    def slopes(self, values: Span, columns: int) -> Span:
        """Of the expectation at the root, by column. `values` bound it at each end and node."""
        reach = Span(self.reach(upper=False), np.minimum(self.reach(upper=True), 1))
        effects: dict[Law, Span] = {}
        for number, node in self._network.numbered():
            if node.law is not None:
                below = Span(values.low[node.children], values.high[node.children])
                offset = (below.low + below.high).mean(axis=0) / 2
                effect = (below - Span(offset, offset)) * Span(
                    reach.low[number], reach.high[number]
                )
                effects[node.law] = effects[node.law] + effect if node.law in effects else effect
        found = Span(*np.zeros((2, columns, self._size), self._type))
        for law, effect in effects.items():
            shares = self._laws[law]
            for row, slopes in enumerate(shares.slopes):
                for column, slope in slopes.items():
                    total = Span(found.low[column], found.high[column])
                    change = slope * Span(effect.low[row], effect.high[row])
                    change = Span(-np.inf, np.inf).where(shares.may_break, change)
                    total += spans.ZERO.where(shares.breaks, change)
                    found.low[column], found.high[column] = total.low, total.high
        return found

    def shares_of_success(self, is_success: Array) -> Array:
        """For each end and node, at most which part of the successful runs comes to it."""
        most, least = self.expectation(is_success * 1.0), -self.expectation(is_success * -1.0)
        shares = self._table()
        shares[self._network.root] = 1
        for number, node in reversed(self._network.numbered()):
            (low, high, *_), children = self._of(node), node.children
            small, large = low * np.maximum(least[children], 0), high * most[children]
            others = np.maximum(small.sum(axis=0) * (1 - len(children) * SLACK) - small, 0)
            parts = np.where(large > 0, large / (large + others), 0) * (1 + 8 * SLACK)
            own = np.minimum(shares[number], 1)
            for child, part in zip(children, own * parts, strict=True):
                shares[child] += part
        return shares


def _leading(values: Array, widths: Array) -> Array:
    """A mean of the values by how uncertain their chances are."""
    total = widths.sum(axis=0)
    return np.where(total > 0, (values * widths).sum(axis=0) / total, 0)
