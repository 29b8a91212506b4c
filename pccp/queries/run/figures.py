"""Running totals of the runs that have succeeded, which chunks add to."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

from pccp.compiler.goals import NO_VALUE
from pccp.model.shapes import Key, step_text
from pccp.queries.values import from_snapshot, value_text
from pccp.runtime import snapshot
from pccp.support.errors import LimitError, Place, SourceError
from pccp.support.text import printable, shortened

if TYPE_CHECKING:
    from pccp.queries.run.quantiles import Sketch

#: A number of runs, their weight, or a numerator of an exact tally.
Amount = int | Fraction
#: A snapshot for each variable of a table. A variable that is summarised has None.
Row = tuple[Any, ...]
#: The position of a shown variable, and then the position and the spelling of a part at each level.
Path = tuple[Any, ...]
#: An interval this narrow, relative to its ends, encloses one irrational number.
_ROUNDING = Fraction(1, 10**9)


class Label(NamedTuple):
    text: str
    place: Place


class Wanted(NamedTuple):
    """What a tally reports. A run gives a value for each of `shown`, and then of `means`."""

    shown: tuple[Label, ...]
    means: tuple[Label, ...] = ()
    marginals: bool = False

    def scopes(self) -> list[list[int]]:
        """Returns the positions of the variables of each table."""
        positions = list(range(len(self.shown)))
        return [[position] for position in positions] if self.marginals else [positions]

    def name(self, path: Path) -> str:
        return self.shown[path[0]].text + "".join(step for _, step in path[1:])

    def no_number(self, position: int, data: object) -> SourceError:
        """Returns the error for a value that has no place in a mean or a summary."""
        label = (*self.shown, *self.means)[position]
        what = (
            NO_VALUE
            if data == NO_VALUE
            else f"the value {shortened(value_text(from_snapshot(data)))}"
        )
        if position < len(self.shown):
            advice = "is a real in others, so it cannot be summarised; leave it out with --show"
            return SourceError(
                f"{printable(label.text)} has {what} in some runs and {advice}", label.place
            )
        return SourceError(f"this has {what} in some runs, so it has no mean", label.place)


@dataclass(slots=True)
class Moments:
    """Exact sums. The two totals differ if some store leaves the number open."""

    weight: Amount = 0
    lowest_total: Any = 0
    highest_total: Any = 0
    squares: Amount = 0

    def add(self, low: Any, high: Any, amount: Amount) -> None:
        """An end that is None is open."""
        self.weight += amount
        self.lowest_total = _sum(self.lowest_total, -math.inf if low is None else low * amount)
        self.highest_total = _sum(self.highest_total, math.inf if high is None else high * amount)
        self.squares += 0 if low is None else low * low * amount

    def absorb(self, other: Moments) -> None:
        self.weight += other.weight
        self.lowest_total = _sum(self.lowest_total, other.lowest_total)
        self.highest_total = _sum(self.highest_total, other.highest_total)
        self.squares += other.squares

    def mean(self) -> Fraction | None:
        """Returns None if the stores leave it open."""
        low, high = self.lowest_total, self.highest_total
        if isinstance(low, float) or isinstance(high, float):
            return None
        is_known = high - low <= _ROUNDING * max(abs(low), abs(high), self.weight * _ROUNDING)
        return Fraction(low + high, 2 * self.weight) if is_known else None

    def variance(self) -> Fraction:
        mean = Fraction(self.lowest_total, self.weight)
        return max(Fraction(0), Fraction(self.squares, self.weight) - mean * mean)


def _sum(first: Any, second: Any) -> Any:
    """A large integer cannot be added to an infinite float."""
    return (
        first
        if isinstance(first, float)
        else second
        if isinstance(second, float)
        else first + second
    )


def ends_of(data: Any) -> tuple[Any, Any] | None:
    """Returns the least and the greatest value of a snapshot, or None if it is no number."""
    if not isinstance(data, tuple):
        return None if isinstance(data, str) else (data, data)
    if data[0] == snapshot.UNDETERMINED and not data[2]:
        return data[1][0], data[1][-1]
    return (data[1], data[-1]) if data[0] == snapshot.UNDETERMINED_REAL else None


@dataclass(slots=True)
class Figures:
    wanted: Wanted
    succeeded: Amount = 0
    #: The sum of the squares of the runs' weights.
    squares: Amount = 0
    tables: list[dict[Row, Amount]] = field(default_factory=list)
    means: list[Moments] = field(default_factory=list)
    #: The positions of the variables that are summarised, as some run has given them a double.
    reals: set[int] = field(default_factory=set)
    moments: dict[Path, Moments] = field(default_factory=dict)
    sketches: dict[Path, Sketch] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.tables = [{} for _ in self.wanted.scopes()]
        self.means = [Moments() for _ in self.wanted.means]

    def count(self, outcomes: Mapping[Any, int], *, has_doubles: bool = False) -> None:
        """Adds rows of snapshots to figures that have no reals yet."""
        wanted, width = self.wanted, len(self.wanted.shown)
        self.succeeded += sum(outcomes.values())
        if not (wanted.means or wanted.marginals or self.tables[0]):
            self.tables[0] = dict(outcomes)
        else:
            for table, scope in zip(self.tables, wanted.scopes(), strict=True):
                for row, amount in outcomes.items():
                    key = tuple([row[position] for position in scope])
                    table[key] = table.get(key, 0) + amount
        for position, moments in enumerate(self.means, width):
            for row, amount in outcomes.items():
                if (ends := ends_of(row[position])) is None:
                    raise wanted.no_number(position, row[position])
                moments.add(*ends, amount)
        for position in range(width if has_doubles else 0):
            leaves = (leaf for row in outcomes for _, leaf in _leaves(row[position], ()))
            if any(type(_single(leaf)) is Fraction for leaf in leaves):
                self.summarise(position)

    def summarise(self, position: int) -> None:
        """Moves a variable out of its table."""
        if position in self.reals:
            return
        self.reals.add(position)
        number, column = (position, 0) if self.wanted.marginals else (0, position)
        table: dict[Row, Amount] = {}
        values: dict[Path, list[tuple[Any, Amount]]] = {}
        for row, amount in self.tables[number].items():
            key = (*row[:column], None, *row[column + 1 :])
            table[key] = table.get(key, 0) + amount
            for path, leaf in _leaves(row[column], (position,)):
                if (value := _single(leaf)) is None:
                    raise self.wanted.no_number(position, leaf)
                values.setdefault(path, []).append((value, amount))
        self.tables[number] = table
        for path, pairs in values.items():
            self._add_reals(path, pairs)

    def _add_reals(self, path: Path, pairs: list[tuple[Any, Amount]]) -> None:
        import numpy as np

        from pccp.queries.run.quantiles import Sketch

        moments = self.moments[path] = Moments()
        try:
            doubles = [float(value) for value, _ in pairs]
        except OverflowError:
            place = self.wanted.shown[path[0]].place
            raise LimitError("this is too large for a double in some runs", place) from None
        for double, (_, amount) in zip(doubles, pairs, strict=True):
            moments.add(Fraction(double), Fraction(double), amount)
        shares = np.array([float(amount / moments.weight) for _, amount in pairs])
        self.sketches[path] = Sketch(np.array(doubles), shares, moments.weight)

    def absorb(self, other: Figures, *, with_sketches: bool = True) -> None:
        for position in self.reals ^ other.reals:
            self.summarise(position)
            other.summarise(position)
        self.succeeded += other.succeeded
        self.squares += other.squares
        for table, more in zip(self.tables, other.tables, strict=True):
            for row, amount in more.items():
                table[row] = table.get(row, 0) + amount
        for moments, added in zip(self.means, other.means, strict=True):
            moments.absorb(added)
        for path, added in other.moments.items():
            self.moments.setdefault(path, Moments()).absorb(added)
        for path, sketch in other.sketches.items() if with_sketches else ():
            if self.sketches.setdefault(path, sketch) is not sketch:
                self.sketches[path].absorb(sketch)

    def moments_of(self, position: int) -> Moments | None:
        """Returns those of a variable in a table, unless some run has no one number for it."""
        number, column = (position, 0) if self.wanted.marginals else (0, position)
        amounts: dict[Any, Amount] = {}
        for row, amount in self.tables[number].items():
            if not isinstance(row[column], (int, Fraction)):
                return None
            amounts[row[column]] = amounts.get(row[column], 0) + amount
        found = Moments()
        for value, amount in amounts.items():
            found.add(value, value, amount)
        return found


def below(path: Path, position: int, key: Key) -> Path:
    return (*path, (position, step_text(key)))


def _leaves(data: Any, path: Path) -> Iterator[tuple[Path, Any]]:
    if isinstance(data, tuple) and data[0] == snapshot.LIST:
        for index in range(1, len(data)):
            yield from _leaves(data[index], below(path, index, index))
    elif isinstance(data, tuple) and data[0] == snapshot.RECORD:
        for position, (key, field_value) in enumerate(zip(data[1], data[2:], strict=True)):
            # A name or a kind beside the numbers has no summary, and is no reason to refuse one.
            if not isinstance(field_value, str):
                yield from _leaves(field_value, below(path, position, key))
    else:
        yield path, data


def _single(data: Any) -> Any:
    """Returns the one number that a snapshot stands for, or None."""
    if (ends := ends_of(data)) is None or ends[0] == ends[1]:
        return ends and ends[0]
    moments = Moments()
    moments.add(*ends, 1)
    return moments.mean()


@dataclass(slots=True)
class Chunk:
    """How some runs have ended. In a weighted tally, each island has figures of its own."""

    #: The figures, each with the number of its island.
    islands: list[tuple[int, Figures]]
    failed: Amount = 0
    waiting: Amount = 0
    #: What the runs that were cut off weigh.
    cut_weight: Amount = 0
    runs: int = 0
    #: The paths that ended, and those of them that were cut off. Runs may share a path.
    ends: int = 0
    cut_offs: int = 0
    #: The tally is not to go on.
    is_final: bool = False
    limit: LimitError | None = None
    culprit: object = None
    is_random: bool = True
    has_densities: bool = False
    was_resampled: bool = False
