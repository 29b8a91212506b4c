"""A model as columns of values over a Boolean formula."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from pccp.backends.sat.encoding import Encoding
from pccp.backends.sat.formula import SHOWN, TRUE, Formula
from pccp.backends.sat.gates import Gates
from pccp.backends.sat.simplifying import Simplified
from pccp.backends.sat.to_clauses import encoded
from pccp.counting.products import divided
from pccp.covering.kernel.rows import Row, RowSolver
from pccp.covering.possible_values import possible_values
from pccp.model.domain import domain_of
from pccp.model.leaves import as_fraction, leaves_of
from pccp.model.model import Model, Variable
from pccp.runtime.snapshot import of_constant
from pccp.support import limits
from pccp.support.errors import LimitError
from pccp.support.limits import Clock
from pccp.support.resources import collector_slowed
from pccp.support.text import printable


class Column(NamedTuple):
    name: object
    values: list[Any]
    #: For each value, the literal that says so.
    literals: list[int]


class Space:
    """The valid rows of a model. An *item* is a value of a column, numbered through all columns."""

    def __init__(self, formula: Formula, columns: list[Column], clock: Clock) -> None:
        self.formula = formula
        self.columns = columns
        self.starts = list(itertools.accumulate((len(c.values) for c in columns), initial=0))
        #: For each item, its literal in the formula as it was given.
        self.literals = [literal for column in columns for literal in column.literals]
        for literal in self.literals:
            formula.roles[literal >> 1] = SHOWN
        with collector_slowed:
            simplified = Simplified(formula, clock)
        literals = [list(map(simplified.literal, column.literals)) for column in columns]
        #: Some valid row, or None if there is no solution.
        self.example: Row | None = None
        if simplified.has_solutions:
            self.rows = RowSolver(simplified.formula, literals, clock)
            self.example = self.rows.solved([])

    def items(self, column: int) -> range:
        return range(self.starts[column], self.starts[column + 1])

    def value(self, item: int) -> tuple[int, Any]:
        """Returns an item's column and value."""
        column = self.rows.column_of[item]
        return column, self.columns[column].values[item - self.starts[column]]

    def row_with(self, items: Iterable[int]) -> Row | None:
        return self.rows.having(list(items), self.example)

    @functools.cached_property
    def possible_items(self) -> list[int]:
        found: set[int] = set()
        for item in range(self.starts[-1]):
            self.rows.spend(100)
            if item not in found and (row := self.row_with([item])) is not None:
                self.rows.spend(20 * len(self.columns))
                found.update(memoryview(row.items))
        return sorted(found)

    def extended(
        self, options: Sequence[Mapping[Any, Sequence[Sequence[int]]]], clock: Clock
    ) -> Space:
        """Returns a space with one more column for each mapping, of which a row must take a value.

        A value holds if the row has an item from each of its lists. No two may hold at once.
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
    with collector_slowed:
        encoding = encoded(model, clock)
    names = {leaf: n for n, (leaf, _) in reversed(leaves.items()) if isinstance(leaf, Variable)}
    members = _members(model, encoding, names, clock)
    columns = []
    for name, (leaf, divisor) in leaves.items():
        clock.check()
        if not isinstance(leaf, Variable):
            columns.append(Column(name, [of_constant(leaf)], [TRUE]))
            continue
        literals = encoding.literals_of(leaf, members[leaf])
        columns.append(Column(name, [divided(m, divisor) for m in members[leaf]], literals))
    return Space(encoding.formula, columns, clock)


def _members(
    model: Model, encoding: Encoding, names: Mapping[Variable, str], clock: Clock
) -> dict[Variable, list[object]]:
    """Returns the values of each column. A wide domain keeps only those that a row can have."""
    found: dict[Variable, list[object]] = {
        variable: []
        for variable in names
        if not encoding.value(variable).is_listed or variable.domain.size() > limits.COVERED_VALUES
    }
    for variable, member in possible_values(encoding, list(found), clock):
        found[variable].append(member)
        if len(found[variable]) > limits.COVERED_VALUES:
            raise LimitError(
                f"{printable(names[variable])} has more than the limit of "
                f"{limits.COVERED_VALUES:,} values to cover; give it only those that matter",
                model.place_of(names[variable]),
            )
    return {
        variable: (domain_of(found[variable]) if variable in found else variable.domain).members()
        for variable in names
    }
