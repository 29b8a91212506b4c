"""Takes tables of weighted rows through planned steps."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pccp.simulation.direction.emitter import UNGUARDED
from pccp.simulation.direction.steps import Call, Operand, Register, Routine, Step
from pccp.simulation.execution.context import require
from pccp.simulation.vectors import arithmetic, integers, lists, logic, numbers
from pccp.simulation.vectors.kinds import (
    EMPTY,
    Array,
    Compound,
    Integers,
    Vector,
    is_constant,
    is_list,
    list_of,
)
from pccp.simulation.vectors.rows import constants, distinct, scattered, take, vector_of
from pccp.simulation.vectors.scalars import Rows
from pccp.structured.frontier.planning import Plan, Planned
from pccp.structured.frontier.tables import WEIGHT, Table, stacked
from pccp.structured.laws import LAWS, Law, law_of
from pccp.structured.problem import Pausing
from pccp.structured.rewriting.copying import ADD, exact_constant
from pccp.structured.rewriting.rewards import DIVIDE
from pccp.support import work
from pccp.support.errors import Error, UnsupportedError

#: The column that says which of a routine's distinct arguments a row started from.
ORIGIN = "origin"
#: It gives the outcomes of a routine for so many rows of arguments. The keys are `ORIGIN`, which
#: ascends, and the positions of the results.
Summariser = Callable[[Routine, list[Vector], int], Pausing[Table]]
_FEW_ROWS = 200
_MOST_REMEMBERED = 20_000


@dataclass
class Context:
    """What all the steps of one answer share."""

    rounds: bool
    rewards: Collection[Register] = ()
    summarise: Summariser | None = None
    #: It is told the rows of each table that is about to be made of two.
    on_widening: Callable[[int], None] = lambda _: None
    can_fail: bool = False
    has_negative_rewards: bool = False
    #: What steps have computed from a few rows.
    results: dict[object, Vector] = field(default_factory=dict)


def value_of(operand: Operand, table: Table) -> Vector:
    if type(operand) is Compound and not operand.is_constant:
        parts = tuple([value_of(part, table) for part in operand.parts])
        return None if any(part is None for part in parts) else Compound(operand.kind, parts)
    return table.columns.get(operand) if type(operand) is Register else operand


def counted_rows(guard: Operand, table: Table) -> Array | None:
    """Returns the rows in which the guard holds, or None for all."""
    truth = integers.settled(value_of(guard, table) or 0) if table.size else 0
    if isinstance(truth, Integers):
        return np.flatnonzero(integers.mask_of(truth))
    return None if truth else np.arange(0)


def rows_of(vectors: Sequence[Vector], size: int) -> list[tuple[Any, ...]]:
    return list(zip(*[constants(vector, size) for vector in vectors], strict=True)) or [()] * size


class Run:
    def __init__(self, context: Context, start: Table) -> None:
        self._context = context
        self._start = start
        self._homes: dict[Hashable, Table] = dict.fromkeys([*start.columns, *start.weights], start)
        self._tables = {start: None}

    def through(self, plan: Plan) -> Pausing[Table]:
        """Returns one table, with the plan's results and the keys that are no registers."""
        for key in list(self._homes):
            if type(key) is Register and key not in plan.used:
                self._start.drop(key)
        for each in plan.steps:
            table = yield from self._joined(
                [self._homes[x] for x in each.inputs if x in self._homes]
            )
            if table.size == 0:
                break
            size = table.size
            yield from self._perform(each, table)
            self._homes |= dict.fromkeys(each.step.results, table)
            for register in each.releases:
                table.drop(register)
                self._homes.pop(register, None)
            yield work.FRONTIER_STEP + work.FRONTIER_CELL * max(size, table.size)
        found = yield from self._joined(list(self._tables))
        found.merge(rounds=self._context.rounds)
        return found

    def _joined(self, tables: list[Table]) -> Pausing[Table]:
        if not tables:
            tables = [Table.of_ones(1, {})]
            self._tables[tables[0]] = None
        first, *others = sorted(dict.fromkeys(tables), key=lambda table: -len(table.columns))
        for other in others:
            for table in (first, other):
                table.merge(rounds=self._context.rounds)
            self._context.on_widening(first.size * other.size)
            yield first.work(first.size * other.size)
            first.extend(np.zeros(first.size, np.int8), other, np.zeros(other.size, np.int8))
            self._homes |= dict.fromkeys([*other.columns, *other.weights], first)
            del self._tables[other]
        return first

    def _perform(self, planned: Planned, table: Table) -> Pausing[None]:
        step = planned.step
        if isinstance(step, Call) or step.operation in LAWS:
            table.merge(rounds=self._context.rounds)
            size = table.size
            if isinstance(step, Call):
                yield from (self._loop if step.is_loop else self._call)(step, table)
            else:
                yield work.FRONTIER_LAW * self._draw(step, table)
            yield table.work(size + table.size)
        elif step.operation is require:
            holds = integers.negated(value_of(step.guard, table) or 0)
            holds = integers.settled(integers.either(holds, value_of(step.args[0], table) or 0))
            if holds != 1:
                self._context.can_fail = True
                table.keep(np.flatnonzero(integers.spelt_out(holds, table.size)))
        elif step.results[0] in self._context.rewards:
            table.add_reward(step.results[0], self._terms(step, table))
        else:
            table.columns[step.results[0]] = self._remembered(step, table)

    def _remembered(self, step: Step, table: Table) -> Vector:
        """A long and narrow chain meets the same few rows again at every turn."""
        results, key = self._context.results, [step, table.size]
        for operand in (step.guard, *step.args):
            vector = table.columns.get(operand) if type(operand) is Register else operand
            if type(vector) is Integers and table.size <= _FEW_ROWS and vector.array.itemsize < 8:
                key.append(vector.array.tobytes())
            elif is_constant(vector):
                key.append(vector if type(operand) is Register else 0)
            else:
                return _computed(step, table)
        found = results.get(whole := tuple(key))
        if found is None:
            if len(results) > _MOST_REMEMBERED:
                results.clear()
            found = results[whole] = _computed(step, table)
        return found

    def _terms(self, step: Step, table: Table) -> list[tuple[Hashable, Vector]]:
        first, second = step.args[:2]
        terms: list[tuple[Operand, Vector]]
        if step.operation in (ADD, arithmetic.subtract):
            terms = [(first, 1), (second, 1 if step.operation is ADD else -1)]
        elif step.operation is logic.picked:
            index = value_of(first, table) or 0
            terms = [(x, integers.equal(index, i)) for i, x in enumerate(step.args[1:])]
        else:
            factor = _number(second, table)
            terms = [(first, numbers.divide(1, factor) if step.operation is DIVIDE else factor)]
        found = []
        for operand, factor in terms:
            is_reward = type(operand) is Register and operand in table.weights
            factor = numbers.multiply(factor, value_of(step.guard, table) or 0)
            factor = factor if is_reward else numbers.multiply(factor, _number(operand, table))
            if integers.tight_bounds(numbers.top_and_bottom(factor)[0])[0] < 0:
                self._context.has_negative_rewards = True
            found.append((operand if is_reward else WEIGHT, factor))
        return found

    def _draw(self, step: Step, table: Table) -> int:
        """Returns the number of different laws."""
        codes, args, count = _distinct_calls(step.guard, step.args, table)
        laws = [law_of(step, row) for row in rows_of(args, count)] if count else []
        self._context.can_fail |= not all(law.is_whole() for law in laws)
        _extend(table, codes, _options(laws, step.results[0]), count)
        return count

    def _call(self, call: Call, table: Table) -> Pausing[None]:
        assert self._context.summarise is not None
        codes, args, count = _distinct_calls(call.guard, call.args, table)
        if count:
            options = yield from self._context.summarise(call.routine, args, count)
            names: dict[Hashable, Hashable] = dict(enumerate(call.results))
            options.columns = {names.get(key, key): x for key, x in options.columns.items()}
            options.weights = {names.get(key, key): x for key, x in options.weights.items()}
            _extend(table, codes, options, count)

    def _loop(self, loop: Call, table: Table) -> Pausing[None]:
        """Makes a call for each position, in the rows whose lists are that long."""
        items, rows = value_of(loop.args[0], table), counted_rows(loop.guard, table)
        if items is None or (rows is not None and len(rows) == 0):
            return
        if not is_list(items):
            raise UnsupportedError("a loop has no list in some runs")
        item, goes_on, length = Register(), Register(), Register()
        guard = value_of(loop.guard, table)
        table.columns[length] = integers.multiply(lists.length_of(items), guard)
        turns: list[list[Register]] = []
        for position in range(1, integers.tight_bounds(table.columns[length])[1] + 1):
            if table.size == 0:
                return
            items, context = value_of(loop.args[0], table), Rows(loop.term, table.size)
            table.columns[item] = lists.item(context, items, position)
            table.columns[goes_on] = integers.at_most(position, table.columns[length])
            turns.append([Register() for _ in loop.results])
            args = item, *loop.args[1:]
            turn = Call(loop.routine, args, goes_on, turns[-1], loop.term, True, ())
            yield from self._call(turn, table)
        for position, result in enumerate(loop.results):
            parts = [table.columns.pop(each[position], None) for each in turns]
            some = next((part for part in parts if part is not None), 0)
            whole = list_of(some if part is None else part for part in parts)
            context = Rows(loop.term, table.size)
            is_there = parts and table.size
            table.columns[result] = (
                lists.front(context, whole, table.columns[length]) if is_there else EMPTY
            )
        for key in (item, goes_on, length):
            table.drop(key)


def _number(operand: Operand, table: Table) -> Vector:
    value = value_of(operand, table)
    if value is not None and numbers.level(value) > numbers.EXACT:
        raise UnsupportedError("a mean is asked of what is not always a number")
    return 0 if value is None else value


def _computed(step: Step, table: Table) -> Vector:
    """The rows outside the guard all get one value, so that it does not tell them apart."""
    rows, args = counted_rows(step.guard, table), [value_of(arg, table) for arg in step.args]
    size = table.size if rows is None else len(rows)
    if size == 0 or (step.operation not in UNGUARDED and any(arg is None for arg in args)):
        return None
    args = args if rows is None else [take(arg, rows) for arg in args]
    found: Any = NotImplemented
    with np.errstate(all="raise"), suppress(Error, ArithmeticError):
        found = step.operation(Rows(step.term, size), *args)
    if found is NotImplemented or type(found) in (float, np.ndarray):
        examples, codes = distinct(args, size)
        given = rows_of([take(arg, examples) for arg in args], len(examples))
        values = [constants(step.operation(Rows(step.term), *row), 1)[0] for row in given]
        some = next((value for value in values if value is not None), None)
        found = vector_of([exact_constant(some if x is None else x) for x in values])
        found = take(found, codes)
    return found if rows is None else scattered([(found, rows)], table.size)


def _distinct_calls(
    guard: Operand, operands: Sequence[Operand], table: Table
) -> tuple[Array, list[Vector], int]:
    """Returns each row's code, and the arguments of each code. The last code stands for no call."""
    rows, args = counted_rows(guard, table), [value_of(each, table) for each in operands]
    size = table.size if rows is None else len(rows)
    if size == 0:
        return np.zeros(table.size, np.int8), [], 0
    if any(arg is None for arg in args):
        raise UnsupportedError("an argument has no value")
    args = args if rows is None else [take(arg, rows) for arg in args]
    if all(map(is_constant, args)):
        examples, codes = np.zeros(1, np.int64), np.zeros(size, np.int64)
    else:
        examples, codes = distinct(args, size)
    if rows is not None:
        codes, own = np.full(table.size, len(examples)), codes
        codes[rows] = own
    return codes, [take(arg, examples) for arg in args], len(examples)


def _options(laws: list[Law], key: Register) -> Table:
    unit = math.lcm(*[law.total for law in laws])
    weights = [weight * (unit // law.total) for law in laws for weight in law.weights]
    owners = np.arange(len(laws)).repeat([len(law.values) for law in laws])
    values = vector_of([value for law in laws for value in law.values])
    columns = {key: values, ORIGIN: Integers(owners, 0, len(laws))}
    return Table(len(weights), {WEIGHT: np.array(weights, object)}, unit, columns)


def _extend(table: Table, codes: Array, options: Table, count: int) -> None:
    if count == 0:
        return
    if codes.max() == count:
        options = stacked([options, Table.of_ones(1, {ORIGIN: count})])
    owners = integers.spelt_out(options.columns.pop(ORIGIN, None) or 0, options.size)
    table.extend(codes, options, owners)
