"""Picks by weight down a Huffman tree, with a binomial draw at each branch.

Only the probability of a single branch is ever rounded.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from pccp.backends.arrays.columns import Column

if TYPE_CHECKING:
    from numpy.random import Generator


class Huffman:
    """A Huffman tree of weights, which is built and walked a layer at a time."""

    def __init__(self, weights: Column) -> None:
        self._leaves = made = len(weights)
        #: The first of each layer's nodes, their lighter and heavier children, and the lighter
        #: one's chance. A double near 0 is more precise than one near 1.
        self._layers: list[tuple[int, Column, Column, Column]] = []
        nodes = np.argsort(weights, kind="stable")
        weights = weights[nodes]
        while len(nodes) > 1:
            # No new node can be lighter than the first, so all below that pair off at once.
            end = int(np.searchsorted(weights, weights[0] + weights[1], side="right")) // 2 * 2
            light, sums = weights[:end:2], weights[:end:2] + weights[1:end:2]
            chances = light / np.where(sums > 0, sums, 1)
            self._layers.append((made, nodes[:end:2].copy(), nodes[1:end:2].copy(), chances))
            weights = np.concatenate([weights[end:], sums])
            order = np.argsort(weights, kind="stable")
            nodes = np.concatenate([nodes[end:], np.arange(made, made + len(sums))])[order]
            weights = weights[order]
            made += len(sums)

    def shares(self, generator: Generator, picks: int) -> Column:
        """Makes so many independent picks, and returns how many each weight gets."""
        counts = np.zeros(2 * self._leaves - 1, np.int64)
        counts[-1] = picks
        for first, light, heavy, chances in reversed(self._layers):
            arriving = counts[first : first + len(chances)]
            counts[light] = lighter = generator.binomial(arriving, chances)
            counts[heavy] = arriving - lighter
        return counts[: self._leaves]


def huffman_of(weights: Sequence[int | Fraction]) -> Huffman:
    """Builds the tree from weights of any size, which must not all be 0."""
    heaviest = max(weights)
    return Huffman(np.array([float(weight / heaviest) for weight in weights]))
