"""Sets of integers as flat lists `[low, high, low, high, ...]`.

The ranges are inclusive, ascending and never touch. The outer ends may be `INF` and `SUP`.
"""

from __future__ import annotations

from typing import TypeAlias

from pccp.model.integers import INF, SUP

Ranges: TypeAlias = list[int]


def span(low: int, high: int) -> Ranges:
    return [low, high] if low <= high else []


def extend(ranges: Ranges, low: int, high: int) -> None:
    """Add a range that starts no earlier than the last one."""
    if not ranges or (low > ranges[-1] and low - 1 > ranges[-1]):
        ranges.append(low)
        ranges.append(high)
    elif high > ranges[-1]:
        ranges[-1] = high


def of_values(values: list[int]) -> Ranges:
    ranges: Ranges = []
    for value in sorted(values):
        extend(ranges, value, value)
    return ranges


def union(sets: list[Ranges]) -> Ranges:
    parts = [(ranges[i], ranges[i + 1]) for ranges in sets for i in range(0, len(ranges), 2)]
    parts.sort()
    merged: Ranges = []
    for low, high in parts:
        extend(merged, low, high)
    return merged


def intersection(first: Ranges, second: Ranges) -> Ranges:
    common: Ranges = []
    i = j = 0
    while i < len(first) and j < len(second):
        low, high = max(first[i], second[j]), min(first[i + 1], second[j + 1])
        if low <= high:
            common.append(low)
            common.append(high)
        if first[i + 1] < second[j + 1]:
            i += 2
        else:
            j += 2
    return common


def complement(ranges: Ranges) -> Ranges:
    rest: Ranges = []
    start = INF
    for i in range(0, len(ranges), 2):
        if ranges[i] != INF:
            rest.append(start)
            rest.append(ranges[i] - 1)
        if ranges[i + 1] == SUP:
            return rest
        start = ranges[i + 1] + 1
    rest.append(start)
    rest.append(SUP)
    return rest


def shifted(ranges: Ranges, offset: int) -> Ranges:
    return [end if end == INF or end == SUP else end + offset for end in ranges]


def mirrored(ranges: Ranges) -> Ranges:
    return [SUP if end == INF else INF if end == SUP else -end for end in reversed(ranges)]


def locate(ranges: Ranges, value: int) -> int:
    """Where the first range that reaches `value` starts in the list; its length if none does."""
    first, last = 0, len(ranges) >> 1
    while first < last:
        middle = (first + last) >> 1
        if ranges[2 * middle + 1] < value:
            first = middle + 1
        else:
            last = middle
    return 2 * first


def contains(ranges: Ranges, value: int) -> bool:
    at = locate(ranges, value)
    return at < len(ranges) and ranges[at] <= value


def is_finite(ranges: Ranges) -> bool:
    return not ranges or (ranges[0] != INF and ranges[-1] != SUP)


def size(ranges: Ranges) -> int:
    """The set must be finite."""
    total = 0
    for i in range(0, len(ranges), 2):
        total += ranges[i + 1] - ranges[i] + 1
    return total


def values(ranges: Ranges) -> list[int]:
    """The set must be finite."""
    return [v for i in range(0, len(ranges), 2) for v in range(ranges[i], ranges[i + 1] + 1)]
