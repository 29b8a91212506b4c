"""A set of integers and symbols."""

from __future__ import annotations

from typing import final

from pccp.model import ranges
from pccp.model.ranges import Ranges


@final
class Domain:
    """Immutable. Its members are in order: the integers ascending, then the symbols as written."""

    def __init__(self, integers: Ranges, symbols: list[str], as_written: bool = True) -> None:
        self.integers = integers
        self.symbols = symbols
        #: False if the source listed the members in another order.
        self.as_written = as_written

    def contains(self, value: int | str) -> bool:
        if isinstance(value, int):
            return ranges.contains(self.integers, value)
        return value in self.symbols

    def has_same_members(self, other: Domain) -> bool:
        return self.integers == other.integers and set(self.symbols) == set(other.symbols)

    def is_finite(self) -> bool:
        return ranges.is_finite(self.integers)

    def is_boolean(self) -> bool:
        """Whether it has no member but 0 and 1."""
        integers = self.integers
        return not self.symbols and (not integers or (integers[0] >= 0 and integers[-1] <= 1))

    def size(self) -> int:
        return ranges.size(self.integers) + len(self.symbols)

    def members(self) -> list[object]:
        members: list[object] = list(ranges.values(self.integers))
        members.extend(self.symbols)
        return members


def domain_of(values: list[object]) -> Domain:
    """From integers and symbols."""
    integers: list[int] = []
    symbols: dict[str, None] = {}
    as_written = True
    for value in values:
        if isinstance(value, int):
            if symbols or (integers and value < integers[-1]):
                as_written = False
            integers.append(value)
        else:
            assert isinstance(value, str)
            symbols[value] = None
    return Domain(ranges.of_values(integers), list(symbols), as_written)


def union_of(domains: list[Domain]) -> Domain:
    symbols: dict[str, None] = {}
    starts: list[int] = []
    as_written = True
    for domain in domains:
        as_written = as_written and domain.as_written
        if domain.integers:
            if symbols or (starts and domain.integers[0] < starts[-1]):
                as_written = False
            starts.append(domain.integers[-2])
        for symbol in domain.symbols:
            symbols[symbol] = None
    return Domain(ranges.union([domain.integers for domain in domains]), list(symbols), as_written)
