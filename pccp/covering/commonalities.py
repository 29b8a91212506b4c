"""Computes each feature's commonality: the share of a diagram's configurations that have it.

Configurations are counted up the tree, and shares are passed down. Constraints across the tree are
ignored.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

from pccp.formats.reading import FeatureGroup


def commonalities(groups: Sequence[FeatureGroup]) -> dict[str, Fraction]:
    """Returns the share of each feature but the root, whose share is 1.

    A group must come after the groups of its children.
    """
    counts: dict[str, int] = {}
    given_parent: list[list[Fraction]] = []
    for parent, children, least, most in groups:
        total, having = _ways([counts.get(child, 1) for child in children], least, most)
        counts[parent] = counts.get(parent, 1) * total
        given_parent.append([Fraction(ways, total or 1) for ways in having])
    shares: dict[str, Fraction] = {}
    for group, chances in zip(reversed(groups), reversed(given_parent), strict=True):
        for child, chance in zip(group.children, chances, strict=True):
            shares[child] = shares.get(group.parent, 1) * chance
    return shares


def _ways(counts: list[int], least: int, most: int) -> tuple[int, list[int]]:
    """Counts a group's configurations: all of them, and for each child those that have it."""
    size = len(counts)
    most = min(most, size)
    if least == size:
        return math.prod(counts), [math.prod(counts)] * size
    if most == size and least <= 1:
        every = math.prod(1 + count for count in counts)
        return every - least, [every // (1 + count) * count for count in counts]
    # The coefficients of the product of (1 + count * x).
    exactly = [1] + [0] * most
    for count in counts:
        for chosen in range(most, 0, -1):
            exactly[chosen] += count * exactly[chosen - 1]
    having = []
    for count in counts:
        others = [1]
        for chosen in range(1, most):
            others.append(exactly[chosen] - count * others[-1])
        having.append(count * sum(others[max(least, 1) - 1 : most]))
    return sum(exactly[least:]), having
