"""Between rows of a suite as callers have them, and the items of a space."""

from __future__ import annotations

import contextlib
import functools
import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from pccp.covering.kernel.rows import Row
from pccp.covering.space import Space
from pccp.engine.search import TERMINAL
from pccp.formats.reading import UNDECIDED, Hints, shown_word
from pccp.formats.suites import Record
from pccp.model import meaning
from pccp.model.domain import Domain
from pccp.model.expr import Op
from pccp.model.leaves import leaves_of
from pccp.model.model import Model, Variable, variables_in
from pccp.model.shapes import mapped, variable_of
from pccp.queries import conflicts
from pccp.queries.spellings import Spellings, caseless, cell_text, is_number
from pccp.queries.values import any_text
from pccp.queries.workspace import Request
from pccp.runtime import core
from pccp.runtime.machine import Machine
from pccp.runtime.values import domain_left, named_parts, resolve
from pccp.support.errors import Error, SourceError, did_you_mean, located
from pccp.support.limits import Budget, Clock
from pccp.support.text import printable
from pccp.support.work import ENGINE_STEP

_DECLARING_WORK = 2_000_000
_MOST_EXPLAINED = 20
_MOST_NAMED = 12


class _UnknownValue(NamedTuple):
    cell: object


class RowTranslator:
    def __init__(self, request: Request, model: Model, space: Space, clock: Clock) -> None:
        self._request = request
        self._model = model
        self._space = space
        self._clock = clock
        self._hints = request.hints or Hints()
        self._leaves = leaves_of(model)
        self.names = list(self._leaves)
        self._columns = dict(zip(self.names, space.columns, strict=False))
        self._spellings: dict[str, Spellings] = {}
        self._items = {
            (name, value): item
            for number, name in enumerate(self.names)
            for item, value in zip(space.items(number), space.columns[number].values, strict=True)
        }
        self._values = [value for column in space.columns for value in column.values]
        self._explained = 0

    def item(self, name: str, value: object) -> int | None:
        return self._items.get((name, value))

    def combination(self, items: Sequence[int]) -> dict[str, Any]:
        return {self.names[column]: value for column, value in map(self._space.value, items)}

    def dicts(
        self, rows: Sequence[Row], spelt: Sequence[Mapping[str, object]]
    ) -> list[dict[str, Any]]:
        """Returns rows as dicts. A value's aliases take turns, except in rows that were given."""
        values = self._values
        turns = {
            self._items[key]: itertools.cycle([key[1], *aliases])
            for key, aliases in self._hints.aliases.items()
            if key in self._items
        }
        is_flat, found = self.names == list(self._model.shown), []
        for row, given in itertools.zip_longest(rows, spelt[: len(rows)]):
            items = memoryview(row.items)[: len(self.names)].tolist()
            cells = dict(zip(self.names, map(values.__getitem__, items), strict=True))
            for name, item in zip(self.names, items, strict=True) if turns else ():
                if item in turns:
                    options = [values[item], *self._hints.aliases[name, values[item]]]
                    cell = caseless((given or {}).get(name, ""))
                    own = [option for option in options if caseless(option) == cell]
                    cells[name] = own[0] if own else next(turns[item])
            found.append(cells if is_flat else self._nested(iter(cells.values())))
        return found

    def _nested(self, cells: Iterator[Any]) -> dict[str, Any]:
        return {
            name: mapped(part, lambda _: next(cells)) for name, part in self._model.shown.items()
        }

    @functools.cached_property
    def _declared(self) -> dict[str, Domain]:
        """The domains as they were written, before any rule narrowed them."""
        model = self._request.original()
        if model is not None:
            return {n: v.domain for n, v in leaves_of(model).items() if isinstance(v, Variable)}
        with contextlib.suppress(Error):
            met = self._started(set())[1]
            machine, _ = self._started({goal for goal in met if not _declares(goal)})
            if machine.proceed() == TERMINAL:
                shown = dict(zip(self._model.shown, machine.shown, strict=True))
                return {n: d for n, d in _domains(machine, shown) if d.is_finite()}
        return {}

    def _started(self, dropped: set[core.Goal]) -> tuple[Machine, list[core.Goal]]:
        machine = self._request.machine(
            Budget(_DECLARING_WORK * ENGINE_STEP, self._clock), draws=False
        )
        met = machine.processes.watch_constraints(set[object](dropped))
        machine.proceed()
        return machine, [goal for goal in met if isinstance(goal, core.Goal)]

    def _listed(self, name: str) -> Domain | None:
        """The declared domain, if it is known and small enough to list."""
        declared = self._declared.get(name)
        is_listable = declared is not None and declared.is_finite() and declared.size() <= 100_000
        return declared if is_listable else None

    def _members(self, name: str) -> list[Any]:
        self._clock.check()
        declared = self._listed(name)
        own = self._columns[name].values
        return list(dict.fromkeys([*(declared.members() if declared else ()), *own]))

    def warnings(self) -> list[str]:
        possible = set(self._space.possible_items)
        found = []
        for name in self.names:
            never = [v for v in self._members(name) if self.item(name, v) not in possible]
            if name in self._hints.results and UNDECIDED in never:
                never.remove(UNDECIDED)
            if never and not self._is_given(name):
                more = f" and {len(never) - _MOST_NAMED:,} more" * (len(never) > _MOST_NAMED)
                texts = ", ".join(map(any_text, never[:_MOST_NAMED]))
                found.append(f"no row can have {printable(name)} = {texts}{more}")
        return found

    def _is_given(self, name: str) -> bool:
        return variable_of(name) in self._request.bindings

    def symbols(self) -> dict[str, set[str]]:
        return {
            name: {value for value in column.values if isinstance(value, str)}
            for name, column in self._columns.items()
        }

    def _value(self, name: str, cell: object, record: Record) -> Any:
        if name not in self._spellings:
            self._spellings[name] = Spellings(
                (spelling, member)
                for member in self._members(name)
                for spelling in (member, *self._hints.aliases.get((name, member), ()))
            )
        found = self._spellings[name].readings(cell, is_typed=record.is_typed)
        if len(found) == 1:
            return found[0]
        if found:
            either = " or ".join(map(any_text, found[:2]))
            cause = f"is {shown_word(cell_text(cell))}, which may mean {either}"
            cause += "; JSON Lines can say which"
        elif not cell_text(cell).strip():
            cause = "is empty"
        elif self._is_given(name) or (self._listed(name) is None and is_number(cell)):
            # Nothing says that the column lacks it, so it only makes the row invalid.
            return _UnknownValue(cell)
        else:
            hint = did_you_mean(
                cell_text(cell), [m for m in self._members(name) if isinstance(m, str)]
            )
            cause = f"has no value {shown_word(cell_text(cell))}{hint}"
        raise SourceError(f"{shown_word(name)} {cause}", record.place)

    def values(self, record: Record, *, in_part: bool) -> dict[str, Any]:
        self._clock.check()
        lacking = [name for name in self.names if name not in record.cells]
        if lacking and not in_part:
            raise SourceError(f"there is no column {shown_word(lacking[0])}", record.place)
        return {
            name: self._value(name, cell, record)
            for name, cell in record.cells.items()
            if not in_part or cell_text(cell).strip() or (name, cell) in self._items
        }

    def row(self, values: Mapping[str, Any]) -> Row | None:
        """Returns a solution with these values, or None if there is none."""
        items = [self.item(name, value) for name, value in values.items()]
        return None if None in items else self._space.row_with(i for i in items if i is not None)

    def objection(self, values: Mapping[str, Any], record: Record, number: int) -> str:
        """Says why no solution has these values."""
        self._clock.check()
        where = f"row {number}" if record.place is None else f"{record.place}: this row"
        for name, value in values.items():
            if isinstance(value, _UnknownValue):
                cell = shown_word(cell_text(value.cell))
                return f"{where} has {printable(name)} = {cell}, which no solution has"
        known = {self._leaves[name]: value for name, value in values.items()}
        rules = zip(self._model.constraints, self._model.places, strict=True)
        for rule, place in rules if self._request.model is not None else ():
            is_decided = all(variable in known for variable in variables_in(rule))
            if is_decided and meaning.value_of(rule, known.__getitem__) != 1:
                return f"{where} breaks a rule\n{located('this one', place)}"
        self._explained += 1
        if len(values) < len(self.names) or self._explained > _MOST_EXPLAINED:
            return f"{where} cannot be part of a solution"
        row = self._nested(values[name] for name in self.names)
        given = {name: self._request.value_of(data, name) for name, data in row.items()}
        error = conflicts.explained(
            "there is no solution with it", self._request.given(given), self._clock, 0, named=False
        )
        return f"{where} breaks a rule\n{error}"


def _declares(goal: core.Goal) -> bool:
    if goal.tag != core.TELL:
        return True
    term = goal.terms[0]
    makes_a_list = term.tag == core.COMPARE and any(
        side.tag in (core.LIST, core.RECORD, core.COMPREHENSION) for side in term.args
    )
    return term.tag in (core.MEMBER, core.MEMBERS) or (makes_a_list and term.op is Op.EQ)


def _domains(machine: Machine, values: Mapping[str, object]) -> Iterator[tuple[str, Domain]]:
    for name, value in values.items():
        value = resolve(value)
        if (parts := named_parts(machine.store, name, value)) is not None:
            yield from _domains(machine, parts)
        else:
            yield name, domain_left(value)
