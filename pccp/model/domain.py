"""A set of integers and symbols, or of reals."""

from __future__ import annotations

import math
from typing import Any, Final, final

from mypy_extensions import mypyc_attr

from pccp.model import ranges
from pccp.model.integers import INF, SUP
from pccp.model.ranges import Ranges


@final
@mypyc_attr(serializable=True)
class Domain:
    """Immutable. Its members are in order: the integers ascending, then the symbols as written."""

    def __init__(self, integers: Ranges, symbols: list[str], as_written: bool = True) -> None:
        self.integers = integers
        self.symbols = symbols
        #: False if the source listed the members in another order.
        self.as_written = as_written
        #: Closed intervals, laid out like `integers`. The ends are fractions or infinite floats.
        #: A domain that has these has nothing else.
        self.reals: list[Any] = []

    def whole_numbers(self) -> Ranges:
        if not self.reals:
            return self.integers
        spans: list[Ranges] = []
        for i in range(0, len(self.reals), 2):
            low, high = self.reals[i], self.reals[i + 1]
            first: int = INF if isinstance(low, float) else math.ceil(low)
            spans.append(ranges.span(first, SUP if isinstance(high, float) else math.floor(high)))
        return ranges.union(spans)

    def has_number(self, number: Any) -> bool:
        if not self.reals:
            return number.denominator == 1 and ranges.contains(self.integers, number.numerator)
        ends = self.reals
        return any(ends[i] <= number <= ends[i + 1] for i in range(0, len(ends), 2))

    def contains(self, value: int | str) -> bool:
        if isinstance(value, int) and self.reals:
            return self.has_number(value)
        if isinstance(value, int):
            return ranges.contains(self.integers, value)
        return value in self.symbols

    def has_same_members(self, other: Domain) -> bool:
        same_numbers = self.integers == other.integers and self.reals == other.reals
        return same_numbers and set(self.symbols) == set(other.symbols)

    def is_finite(self) -> bool:
        return not self.reals and ranges.is_finite(self.integers)

    def is_boolean(self) -> bool:
        """Whether it has no member but 0 and 1."""
        integers = self.integers
        if self.symbols or self.reals:
            return False
        return not integers or (integers[0] >= 0 and integers[-1] <= 1)

    def size(self) -> int:
        return ranges.size(self.integers) + len(self.symbols)

    def members(self) -> list[object]:
        members: list[object] = list(ranges.values(self.integers))
        members.extend(self.symbols)
        return members


NATURALS: Final = Domain([0, SUP], [])


def domain_of(values: list[object]) -> Domain:
    """The domain with these integers and symbols."""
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


def real_domain(intervals: list[tuple[Any, Any]]) -> Domain:
    domain = Domain([], [])
    ends = domain.reals
    for low, high in sorted([pair for pair in intervals if pair[0] <= pair[1]]):
        if ends and low <= ends[-1]:
            ends[-1] = max(ends[-1], high)
        else:
            ends.extend([low, high])
    return domain


def union_of(domains: list[Domain]) -> Domain:
    """If one has reals, none may have integers or symbols."""
    ends = [end for domain in domains for end in domain.reals]
    if ends:
        return real_domain([(ends[i], ends[i + 1]) for i in range(0, len(ends), 2)])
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
