"""The kinds of vector. A vector has a value for each row, and a row belongs to one run.

A constant stands for itself in every row, and an array of doubles is a plain numpy array. None
stands for a value that no row uses. Vectors are never changed, and every row holds a legal value,
also a row that a branch has left out.
"""

from __future__ import annotations

from fractions import Fraction
from typing import Any, Final, TypeAlias

from numpy.typing import NDArray

from pccp.model.domain import Domain
from pccp.runtime.layouts import Layout

Array: TypeAlias = NDArray[Any]
#: A constant, an array of doubles, or an instance of a class below.
Vector: TypeAlias = Any


class Integers:
    """Integers between two bounds, in the narrowest type that the bounds allow."""

    __slots__ = ("array", "high", "is_tight", "low")

    def __init__(self, array: Array, low: int, high: int, is_tight: bool = False) -> None:
        self.array = array
        self.low = low
        self.high = high
        #: If set, a look at the array would give no better bounds, or is not worth its time.
        self.is_tight = is_tight


Whole: TypeAlias = int | Integers


class Fractions:
    """Exact ratios, which need not be in lowest terms. The denominators are positive."""

    __slots__ = ("bottom", "top")

    def __init__(self, top: Whole, bottom: Whole) -> None:
        self.top = top
        self.bottom = bottom


class Coded:
    """Positions in a table of constants. It holds symbols, and whatever no other kind can."""

    __slots__ = ("codes", "table")

    def __init__(self, codes: Integers, table: list[Any]) -> None:
        self.codes = codes
        self.table = table


LIST: Final = "list"
#: The parts are the two ends, which may be the symbols inf and sup.
RANGE: Final = "range"
#: The parts are the values and the weights, or the name of a law and its parameters.
LAW: Final = "law"


class Compound:
    """A list, a range, a law or a record that has the same number of parts in every row."""

    __slots__ = ("_hash", "as_vector", "is_constant", "kind", "parts")

    def __init__(self, kind: Any, parts: tuple[Any, ...], surely_constant: bool = False) -> None:
        #: One of the names above, or a record's `Layout`.
        self.kind = kind
        self.parts = parts
        self.is_constant: bool = surely_constant or all(map(is_constant, parts))
        #: The parts of a constant as one vector, once that was needed.
        self.as_vector: Vector = None
        self._hash: int | None = None

    def __eq__(self, other: object) -> bool:
        """Compares constants, or the parts' identities."""
        return type(other) is Compound and self.kind == other.kind and self.parts == other.parts

    def __hash__(self) -> int:
        if self._hash is None:
            self._hash = hash(self.parts)
        return self._hash


class Ragged:
    """Lists of any lengths. Each is a stretch of the `size` rows of `items`."""

    __slots__ = ("is_packed", "items", "lengths", "size", "starts")

    def __init__(
        self, starts: Whole, lengths: Whole, items: Vector, size: int, is_packed: bool = False
    ) -> None:
        self.starts = starts
        self.lengths = lengths
        self.items = items
        self.size = size
        #: If set, the lists follow one another in `items` with nothing in between.
        self.is_packed = is_packed


_SINGLE_CONSTANTS: Final = frozenset([int, str, Fraction, float, Domain])


def is_constant(vector: Vector) -> bool:
    return type(vector) in _SINGLE_CONSTANTS or (type(vector) is Compound and vector.is_constant)


def is_kind(vector: Vector, kind: str) -> bool:
    return type(vector) is Compound and vector.kind == kind


def is_list(vector: Vector) -> bool:
    return type(vector) is Ragged or is_kind(vector, LIST)


def is_record(vector: Vector) -> bool:
    return type(vector) is Compound and type(vector.kind) is Layout


def list_of(items: Any) -> Compound:
    return Compound(LIST, tuple(items))


EMPTY: Final = list_of(())
