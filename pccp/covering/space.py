"""A model as columns of values over a Boolean formula."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from pccp import limits
from pccp.cnf.formula import SHOWN, TRUE, Formula
from pccp.cnf.gates import Gates
from pccp.cnf.simplifying import Simplified
from pccp.covering.kernel.rows import Row, Rows
from pccp.errors import LimitError
from pccp.formats.to_clauses import encoded
from pccp.limits import Clock
from pccp.model.leaves import as_fraction, leaves_of
from pccp.model.model import Model, Variable
from pccp.resources import collector_paused
from pccp.runtime.snapshot import of_constant
from pccp.sampling.parts import divided
from pccp.text import printable


class Column(NamedTuple):
    name: object
    values: list[Any]
    #: For each value, the literal that says so.
    literals: list[int]


class Space:
    """An item is one value of one column. They are numbered through all columns."""

    def __init__(self, formula: Formula, columns: list[Column], clock: Clock) -> None:
        self.formula = formula
        self.columns = columns
        self.starts = list(itertools.accumulate((len(c.values) for c in columns), initial=0))
        #: For each item, its literal in the formula as it was given.
        self.literals = [literal for column in columns for literal in column.literals]
        for literal in self.literals:
            formula.roles[literal >> 1] = SHOWN
        with collector_paused():
            simplified = Simplified(formula, clock)
        literals = [list(map(simplified.literal, column.literals)) for column in columns]
        #: Any row; None if there is no solution.
        self.example: Row | None = None
        if simplified.has_solutions:
            self.rows = Rows(simplified.formula, literals, clock)
            self.example = self.rows.solved([])

    def items(self, column: int) -> range:
        return range(self.starts[column], self.starts[column + 1])

    def value(self, item: int) -> tuple[int, Any]:
        """With its column."""
        column = self.rows.column_of[item]
        return column, self.columns[column].values[item - self.starts[column]]

    def row_with(self, items: Iterable[int]) -> Row | None:
        return self.rows.having(list(items), self.example)

    @functools.cached_property
    def possible_items(self) -> list[int]:
        found: set[int] = set()
        for item in range(self.starts[-1]):
            if item not in found and (row := self.row_with([item])) is not None:
                found.update(memoryview(row.items))
        return sorted(found)

    def extended(
        self, options: Sequence[Mapping[Any, Sequence[Sequence[int]]]], clock: Clock
    ) -> Space:
        """With one more column for each mapping, of which a row must take some value.

        A value holds if, of each of its lists of items, the row has one. No two may hold at once.
        """
        formula = Formula(self.formula.roles.copy())
        formula.clauses, formula.groups = list(self.formula.clauses), list(self.formula.groups)
        gates = Gates(formula, clock, limits.ENCODING_SIZE)
        columns = list(self.columns)
        for values in options:
            literals = [
                gates.all([gates.any([self.literals[item] for item in some]) for some in lists])
                for lists in values.values()
            ]
            gates.require(literals)
            formula.groups.append(literals)
            columns.append(Column(None, list(values), literals))
        return Space(formula, columns, clock)


def space_of(model: Model, clock: Clock) -> Space:
    leaves = {name: as_fraction(leaf) for name, leaf in leaves_of(model).items()}
    for name, (leaf, _) in leaves.items():
        is_finite = isinstance(leaf, Variable) and leaf.domain.is_finite()
        if isinstance(leaf, Variable) and is_finite and leaf.domain.size() > limits.COVERED_VALUES:
            raise LimitError(
                f"{printable(name)} has more than the limit of {limits.COVERED_VALUES:,} values to "
                "cover; give it only those that matter",
                model.place_of(name),
            )
    with collector_paused():
        encoding = encoded(model, clock)
    columns = []
    for name, (leaf, divisor) in leaves.items():
        if not isinstance(leaf, Variable):
            columns.append(Column(name, [of_constant(leaf)], [TRUE]))
            continue
        options, members = encoding.options(leaf), leaf.domain.members()
        literals = [options[member] for member in members]
        if len(literals) > 2 and not encoding.value(leaf).is_listed:
            # Bits imply this, but propagation would not see it.
            encoding.formula.groups.append(literals)
        columns.append(Column(name, [divided(member, divisor) for member in members], literals))
    return Space(encoding.formula, columns, clock)
