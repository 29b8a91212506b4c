"""Evaluates a graph of nodes in topological order: at many points, or over many boxes.

Boxes are contracted by forward and backward interval propagation, as in HC4 (Benhamou, Goualard,
Granvilliers and Puget, 1999).
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from pccp.backends.arrays.nodes import BOOL, INT64, REAL, WIDE, Leaf, Node
from pccp.backends.arrays.spans import Array, Span
from pccp.support.limits import Clock

#: Once no more than this share of the points is left, the others are dropped.
_FEW = 0.3


class Contraction(NamedTuple):
    #: The narrowed bounds of each leaf.
    spans: list[Span]
    #: The boxes that may hold a solution. The others' bounds mean nothing.
    possible: Array
    #: For each box, the roots that are not sure to hold in it.
    live: Array


class Tape:
    def __init__(self, leaves: Sequence[Node], roots: Sequence[Node], order: dict[Node, int]):
        self.leaves = leaves
        self.roots = roots
        self._plans = [sorted(_below([root]), key=order.__getitem__) for root in roots]
        self.nodes = sorted(_below(roots), key=order.__getitem__)
        #: About the nanoseconds that a point takes.
        self.cost = sum(
            (1 + len(node.args)) * (30 if WIDE in (node.dtype, *node.wants) else 1) + node.call_cost
            for node in [*self.nodes, *leaves, *leaves, *leaves]
        )

    def values(self, points: Sequence[Array], size: int) -> list[Array]:
        """Returns the value of each root at each point."""
        known = dict(zip(self.leaves, points, strict=True))
        with np.errstate(all="ignore"):
            _evaluate(self.nodes, known)
        return [_full(known[root], size) for root in self.roots]

    def holding(self, points: Sequence[Array], size: int) -> Array:
        """Returns the numbers of the points at which every root holds."""
        rows = np.arange(size)
        known = dict(zip(self.leaves, points, strict=True))
        holds = np.ones(size, BOOL)
        with np.errstate(all="ignore"):
            for root, plan in zip(self.roots, self._plans, strict=True):
                if np.count_nonzero(holds) <= _FEW * len(holds):
                    [kept] = np.nonzero(holds)
                    rows, holds = rows[kept], holds[kept]
                    known = {leaf: known[leaf].take(kept) for leaf in self.leaves}
                if len(rows) == 0:
                    break
                _evaluate(plan, known)
                holds &= known[root]
        return rows.take(np.flatnonzero(holds))

    def contract(self, spans: Sequence[Span], size: int, passes: int, clock: Clock) -> Contraction:
        """Narrows boxes without losing a solution. With no passes, it only evaluates the roots."""
        possible = np.ones(size, BOOL)
        spans = list(spans)
        with np.errstate(all="ignore"):
            known = self._forward(spans)
            for _ in range(passes):
                clock.check()
                self._backward(known, possible)
                before, spans = spans, [_both_full(known[leaf], size) for leaf in self.leaves]
                known = self._forward(spans)
                if not any(map(_has_shrunk, before, spans)):
                    break
        live = np.empty((size, len(self.roots)), BOOL)
        for i, root in enumerate(self.roots):
            live[:, i] = ~known[root][0]
            possible &= known[root][1]
        return Contraction(spans, possible, live)

    def _forward(self, spans: Sequence[Span]) -> dict[Node, Span]:
        known = dict(zip(self.leaves, spans, strict=True))
        for node in self.nodes:
            if node not in known:
                low, high = node.over(_arguments(node, known))
                if node.dtype == REAL:
                    low, high = np.fmax(low, node.low), np.fmin(high, node.high)
                known[node] = _cast(low, node.dtype), _cast(high, node.dtype)
        return known

    def _backward(self, known: dict[Node, Span], possible: Array) -> None:
        for root in self.roots:
            possible &= known[root][1]
            known[root] = known[root][1], known[root][1]
        for node in reversed(self.nodes):
            if isinstance(node, Leaf):
                continue
            result = _cast(known[node][0], node.work), _cast(known[node][1], node.work)
            for i, (least, most) in node.back(result, _arguments(node, known)):
                arg, dtype = node.args[i], node.wants[i]
                low, high = _cast(known[arg][0], dtype), _cast(known[arg][1], dtype)
                greater, lesser = (np.fmax, np.fmin) if dtype == REAL else (np.maximum, np.minimum)
                least, most = greater(low, least), lesser(high, most)
                possible &= least <= most
                # An empty box keeps bounds inside the old ones, so that nothing overflows.
                least = lesser(least, high)
                known[arg] = _cast(least, arg.dtype), _cast(greater(most, least), arg.dtype)


def _below(roots: Iterable[Node]) -> set[Node]:
    found = set(roots)
    pending = list(found)
    while pending:
        new = set(pending.pop().args) - found
        found |= new
        pending += new
    return found


def _evaluate(nodes: list[Node], known: dict[Node, Array]) -> None:
    for node in nodes:
        if node not in known:
            args = [
                _cast(known[arg], want) for arg, want in zip(node.args, node.wants, strict=True)
            ]
            known[node] = _cast(node.at(args), node.dtype)


def _arguments(node: Node, known: dict[Node, Span]) -> list[Span]:
    return [
        (_cast(known[arg][0], want), _cast(known[arg][1], want))
        for arg, want in zip(node.args, node.wants, strict=True)
    ]


def _cast(array: Array, dtype: np.dtype[Any]) -> Array:
    if array.dtype == dtype:
        return array
    return (array.astype(INT64) if array.dtype == BOOL else array).astype(dtype, copy=False)


def _full(array: Array, size: int) -> Array:
    return array if len(array) == size else array.repeat(size)


def _both_full(span: Span, size: int) -> Span:
    return _full(span[0], size), _full(span[1], size)


def _has_shrunk(before: Span, after: Span) -> bool:
    """Says whether some box has lost more than an eighth of its width."""
    lost = (after[0] - before[0]) + (before[1] - after[1])
    return bool(
        (
            lost > (before[1] - before[0]) // 8
            if lost.dtype != REAL
            else 8 * lost > before[1] - before[0]
        ).any()
    )
