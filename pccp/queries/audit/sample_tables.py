"""Samples from anywhere, as the direct test takes them: a list of plain values for each name."""

from __future__ import annotations

import math
import numbers
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from pccp.audit.direct import Summary
from pccp.audit.formulas import Bits
from pccp.audit.validity import single_values
from pccp.counting.products import divided
from pccp.formats import suites
from pccp.formats.reading import Hints, shown_word
from pccp.formats.suites import ColumnNames, Record
from pccp.formats.to_dimacs import Export, ValueCode
from pccp.model import meaning
from pccp.model.domain import Domain
from pccp.model.expr import Operand
from pccp.model.leaves import as_fraction, leaves_of
from pccp.model.model import Model, Variable
from pccp.model.reals import bounds_of
from pccp.queries.spellings import Spellings, exact_numbers
from pccp.queries.values import any_text
from pccp.sampling.batches import Batch
from pccp.support.errors import Place, SourceError
from pccp.support.limits import Clock
from pccp.syntax.source import Source

#: An integer, a double, a symbol, or None for an item that a shorter list lacks.
Cell = int | float | str | None

_MOST_SPELT = 10_000


class RowCounts(NamedTuple):
    names: list[str]
    #: This counts how often each different row came.
    rows: Counter[tuple[Cell, ...]]
    #: This gives the number of each row's first occurrence, and its line if it is from a file.
    origins: dict[tuple[Cell, ...], tuple[int, Place | None]]

    def summary(self) -> Summary:
        histograms: dict[str, Counter[Cell]] = {name: Counter() for name in self.names}
        for position, histogram in enumerate(histograms.values()):
            histogram.update(row[position] for row in self.rows)
            for row, times in self.rows.items() if len(self.rows) < self.rows.total() else ():
                if times > 1:
                    histogram[row[position]] += times - 1
        return Summary(self.rows.total(), histograms, Counter(self.rows.values()))


def summary_of_bits(names: Sequence[str], bits: Bits) -> Summary:
    size = bits.shape[1]
    ones = zip(names, bits.sum(axis=1, dtype=np.int64).tolist(), strict=True)
    rows = Counter(map(bytes, np.ascontiguousarray(np.packbits(bits, axis=0).T)))
    return Summary(size, {name: {0: size - n, 1: n} for name, n in ones}, Counter(rows.values()))


def cell_of(value: Any) -> Cell:
    """Converts a number or a symbol. A fraction becomes the double that a file would hold."""
    if isinstance(value, (int, str)):
        return value
    return int(value) if value == int(value) or abs(value) > 1e300 else float(value)


def table_of(names: list[str], rows: Iterable[tuple[tuple[Cell, ...], Place | None]]) -> RowCounts:
    table = RowCounts(names, Counter(), {})
    for number, (row, place) in enumerate(rows, 1):
        table.rows[row] += 1
        table.origins.setdefault(row, (number, place))
    return table


def of_batches(names: list[str], batches: Iterable[Batch]) -> RowCounts:
    def rows() -> Iterator[tuple[tuple[Cell, ...], None]]:
        for piece in (piece for batch in batches for piece in batch):
            shape = Model()
            shape.shown = piece.shown
            columns = dict(zip(leaves_of(shape), piece.columns, strict=True))
            size = len(piece.positions)
            lists = [_cells(columns[name]) if name in columns else [None] * size for name in names]
            yield from ((row, None) for row in zip(*lists, strict=True))

    return table_of(names, rows())


def of_bits(formula: Export, bits: Bits) -> RowCounts:
    """Decodes valid samples of a formula into rows of the model."""
    row_of = {variable: row for row, variable in enumerate(formula.cnf.sampling_set)}

    def column(code: ValueCode) -> list[Cell]:
        own = bits[[row_of[variable] for variable in code.variables]]
        if code.options is not None:
            values = [code.options[position] for position in own.argmax(axis=0).tolist()]
        else:
            packed = np.ascontiguousarray(np.packbits(own, axis=0, bitorder="little").T)
            values = [code.base + int.from_bytes(each.tobytes(), "little") for each in packed]
        return [cell_of(divided(value, code.divisor)) for value in values]

    rows = zip(*map(column, formula.codes.values()), strict=True)
    return table_of(list(formula.codes), ((row, None) for row in rows))


def _cells(column: Any) -> list[Cell]:
    values: list[Cell] = column.tolist()
    return values if column.dtype.kind in "iu" else list(map(cell_of, values))


def _may_equal(leaf: Operand, number: Fraction) -> bool:
    top, divisor = as_fraction(leaf)
    if isinstance(top, Variable):
        return top.domain.has_number(number * divisor)
    low, high = meaning.enclosure(leaf, bounds_of)
    return bool(low <= number <= high)


class SampleReader:
    """Reads a user's samples as rows of a program with these cases."""

    def __init__(self, models: list[Model], hints: Hints | None) -> None:
        every = self._leaves = [single_values(model) for model in models]
        self.names = list(dict.fromkeys(name for leaves in every for name in leaves))
        self._required = [name for name in self.names if all(name in leaves for leaves in every)]
        members: dict[str, dict[Any, None]] = {name: {} for name in self.names}
        for name, leaf in (pair for leaves in every for pair in leaves.items()):
            if isinstance(leaf, Variable):
                domain = leaf.domain
                is_small = domain.is_finite() and domain.size() <= _MOST_SPELT
                members[name] |= dict.fromkeys(domain.members() if is_small else domain.symbols)
            elif isinstance(leaf, (int, str)):
                members[name][leaf] = None
        self._symbols = {k: {x for x in own if isinstance(x, str)} for k, own in members.items()}
        aliases = hints.aliases if hints else {}
        self._spellings = {
            name: Spellings((each, x) for x in own for each in (x, *aliases.get((name, x), ())))
            for name, own in members.items()
            if self._symbols[name] or any((name, x) in aliases for x in own)
        }
        shown = (pair for model in models for pair in leaves_of(model).items())
        self._ignored = [name for name, leaf in shown if isinstance(leaf, Domain)]
        self._known: dict[str, dict[object, Cell]] = {name: {} for name in self.names}

    def table(self, samples: object, clock: Clock) -> RowCounts:
        def rows() -> Iterator[tuple[tuple[Cell, ...], Place | None]]:
            symbols = {name: self._symbols.get(name, set()) for name in self.names + self._ignored}
            # A row of nothing is then a row of empty lists.
            symbols |= {name: {"", *own} for name, own in symbols.items() if not self._required}
            for record in suites.records(samples, ColumnNames(list(symbols)), symbols):
                clock.check()
                yield tuple([self._value(name, record) for name in self.names]), record.place

        table = table_of(self.names, rows())
        if not table.rows:
            place = samples.place(0) if isinstance(samples, Source) else None
            raise SourceError("there are no samples to test", place)
        return table

    def _value(self, name: str, record: Record) -> Cell:
        cell = record.cells.get(name)
        if isinstance(cell, str) and cell in self._known[name]:
            return self._known[name][cell]
        value = self._read(name, cell, record)
        if isinstance(cell, str) and len(self._known[name]) < 10_000:
            self._known[name][cell] = value
        return value

    def _may_be(self, name: str, number: Fraction) -> bool:
        return any(_may_equal(leaves[name], number) for leaves in self._leaves if name in leaves)

    def _read(self, name: str, cell: object, record: Record) -> Cell:
        if name in self._spellings and cell is not None:
            found = self._spellings[name].readings(cell, is_typed=record.is_typed)
            if len(found) == 1 and (isinstance(cell, str) or not isinstance(found[0], str)):
                return cell_of(found[0])
            if len(found) > 1:
                either = " or ".join(map(any_text, found[:2]))
                message = f"{shown_word(name)} may mean {either} here; JSON Lines can say which"
                raise SourceError(message, record.place)
        if cell is None or not str(cell).strip():
            if name not in self._required:
                return None
            fault = "there is no column {}" if cell is None else "{} is empty"
            raise SourceError(fault.format(shown_word(name)), record.place)
        if isinstance(cell, numbers.Integral):
            return int(cell)
        if isinstance(cell, numbers.Real) and math.isfinite(cell):
            return cell_of(cell)
        if re.fullmatch(r"-?[0-9]+", str(cell)):
            return int(Decimal(str(cell)))
        if readings := exact_numbers(cell):
            # The model tells whether 1,500 has decimals.
            return cell_of(next((x for x in readings if self._may_be(name, x)), readings[0]))
        if name in self._spellings and isinstance(cell, str):
            return cell.strip()
        message = f"{shown_word(name)} is {shown_word(str(cell))}; expected a number"
        raise SourceError(message, record.place)
