"""Constraints given by their solutions: as a table, or as a function that tests one."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from pccp.engine.store import COSTLY, ENTAILED, FAILED, ON_DOMAIN, ON_FIXED, RAN, Propagator, Store
from pccp.engine.symbols import NO_VALUE, Codebook
from pccp.engine.trail import TrailEntry
from pccp.engine.variable import IntVar
from pccp.model import ranges
from pccp.model.expr import Relation

#: Forward checking against a table tries at most this many values of the last open variable.
#: Against a function there is no limit, since the caller listed those values.
_MOST_VALUES_TESTED: Final = 1000


@final
class EncodedRelation:
    """A relation as the engine sees it: some columns hold codes, and the others integers."""

    def __init__(self, relation: Relation, coded: list[bool], codebook: Codebook) -> None:
        self._relation = relation
        self._coded = coded
        self._codebook = codebook
        self._has_codes = any(coded)

    def test(self, numbers: list[int]) -> bool:
        if not self._has_codes:
            return bool(self._relation.test(tuple(numbers)))
        values: list[object] = []
        for i, number in enumerate(numbers):
            if self._coded[i] and number == NO_VALUE:
                return False
            values.append(self._codebook.value(number) if self._coded[i] else number)
        return bool(self._relation.test(tuple(values)))

    def is_worth_testing(self, variable: IntVar) -> bool:
        if self._relation.rows is None:
            return variable.bounded
        return variable.size() <= _MOST_VALUES_TESTED

    def rows(self) -> list[list[int]]:
        rows: list[list[int]] = []
        for row in self._relation.rows or []:
            numbers: list[int] = []
            for i, value in enumerate(row):
                if self._coded[i]:
                    numbers.append(self._codebook.code(value))
                elif isinstance(value, int):
                    numbers.append(value)
            if len(numbers) == len(row):
                rows.append(numbers)
        return rows


@final
class TablePropagator(Propagator):
    """The variables are one of the rows. Domain consistent, by simple tabular reduction."""

    def __init__(self, store: Store, variables: list[IntVar], rows: list[list[int]]) -> None:
        super().__init__(store, ON_DOMAIN, COSTLY)
        self._variables = [variable.root() for variable in variables]
        # Rows that no longer fit move behind the first `_live`.
        self._rows = rows
        for j, variable in enumerate(self._variables):
            i = self._variables.index(variable)
            if i < j:
                self._rows = [row for row in self._rows if row[i] == row[j]]
        self._live: i64 = len(self._rows)

    def save(self, saved: TrailEntry) -> None:
        saved.flag = self.retired
        saved.count = self._live

    def restore(self, saved: TrailEntry) -> None:
        self.retired = saved.flag
        self._live = saved.count

    def subscribe(self) -> None:
        for variable in self._variables:
            variable.watch(self)

    def renewed(self) -> Propagator | None:
        return TablePropagator(self.store, self._variables, self._rows[: self._live])

    def parts(self) -> list[object]:
        self.store.spend(self._live >> 2)
        return [frozenset([tuple(row) for row in self._rows[: self._live]]), *self._variables]

    def outputs(self) -> list[object]:
        return list(self._variables)

    def propagate(self) -> i64:
        rows = self._rows
        self.store.trail.protect(self)
        self.store.spend(self._live >> 2)
        for i in range(self._live - 1, -1, -1):
            if not self._fits(rows[i]):
                self._live -= 1
                rows[i], rows[self._live] = rows[self._live], rows[i]
        if self._live == 0:
            return FAILED
        undecided: i64 = 0
        for column, variable in enumerate(self._variables):
            if not variable.is_fixed():
                supported = {rows[i][column] for i in range(self._live)}
                if len(supported) < variable.size():
                    variable.keep(ranges.of_values(list(supported)))
                if len(supported) > 1:
                    undecided += 1
        return ENTAILED if undecided <= 1 else RAN

    def _fits(self, row: list[int]) -> bool:
        for column, variable in enumerate(self._variables):
            if not variable.contains(row[column]):
                return False
        return True


@final
class PredicatePropagator(Propagator):
    """control is 1 exactly if the test accepts the values. It prunes the last open variable."""

    def __init__(self, variables: list[IntVar], relation: EncodedRelation, control: IntVar) -> None:
        super().__init__(control.store, ON_FIXED, COSTLY)
        self._variables = variables
        self._relation = relation
        self._identity = control.store.serial()
        self._control = control

    def subscribe(self) -> None:
        for variable in self._variables:
            variable.watch(self)
        self._control.watch(self)

    def parts(self) -> list[object]:
        return [self._identity, self._control, *self._variables]

    def outputs(self) -> list[object]:
        return [self._control]

    def propagate(self) -> i64:
        control = self._control
        last: IntVar | None = None
        for variable in self._variables:
            if not variable.is_fixed():
                if last is not None and last is not variable:
                    return RAN
                last = variable
        row = [variable.low for variable in self._variables]
        if last is None:
            control.fix(1 if self._relation.test(row) else 0)
        elif control.is_fixed() and self._relation.is_worth_testing(last):
            self._check_forward(last, row, control.low == 1)
        else:
            return RAN
        return ENTAILED

    def _check_forward(self, last: IntVar, row: list[int], wanted: bool) -> None:
        positions = [i for i, variable in enumerate(self._variables) if variable is last]
        kept: list[int] = []
        for value in ranges.values(last.ranges()):
            self.store.spend(1)
            for position in positions:
                row[position] = value
            if self._relation.test(row) == wanted:
                kept.append(value)
        if kept:
            last.keep(ranges.of_values(kept))
        else:
            self.store.fail()
