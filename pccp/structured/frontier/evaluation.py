"""The outcomes of routines, and the method that answers a problem with them."""

from __future__ import annotations

import functools
import math
from collections.abc import Hashable
from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np

from pccp.runtime import core
from pccp.runtime.core import CoreTerm
from pccp.simulation.direction import scheduling
from pccp.simulation.direction.steps import Call, Operand, Register, Routine, Step, reached_from
from pccp.simulation.vectors import integers
from pccp.simulation.vectors.kinds import Vector
from pccp.simulation.vectors.rows import take, vector_of
from pccp.simulation.vectors.scalars import Rows
from pccp.structured.frontier.chains import (
    Chain,
    Halves,
    Outcome,
    Summary,
    entries_of,
    reward_positions,
)
from pccp.structured.frontier.equations import RoundingError
from pccp.structured.frontier.planning import Plan, planned
from pccp.structured.frontier.running import ORIGIN, Context, Run, rows_of, value_of
from pccp.structured.frontier.tables import PRECISION, WEIGHT, Table
from pccp.structured.problem import Answer, Pausing, Resuming
from pccp.structured.rewriting.copying import ADD
from pccp.structured.rewriting.ordering import in_pairs
from pccp.structured.rewriting.rewards import rewards_of
from pccp.support import work
from pccp.support.errors import UnsupportedError
from pccp.support.limits import Budget

#: A recursion that branches is followed down this far. Any deeper, it may well go round a cycle.
_DEEPEST = 100
#: A frontier with more rows than this is most likely growing exponentially.
_WIDE = 100_000


class Evaluation:
    def __init__(self, main: Routine, context: Context, stand_in: int = 0) -> None:
        self._context = context
        context.summarise = self.summary
        self._stand_in = stand_in
        self.has_diverged = False
        routines = reached_from(main)
        numbers = scheduling.cycles_of(routines)
        self._cycles: dict[int, set[Routine]] = {}
        for routine in routines:
            self._cycles.setdefault(numbers[routine], set()).add(routine)
        self._cycle_of = {routine: self._cycles[numbers[routine]] for routine in routines}
        self._plan = functools.cache(_plan_of)
        self._halves = functools.cache(lambda routine: Halves(routine, self._cycle_of[routine]))
        self._known: dict[tuple[Routine, Outcome], Summary] = {}
        self._depth = 0

    def outcomes(self, routine: Routine, args: list[Vector], size: int) -> Pausing[Table]:
        """Returns the table at the end of the routine's steps, for so many rows of arguments."""
        columns: dict[Hashable, Vector] = dict(zip(routine.parameters, args, strict=True))
        columns[ORIGIN] = integers.within(np.arange(size), 0, size - 1)
        start = Table.of_ones(size, columns)
        return (yield from Run(self._context, start).through(self._plan(routine)))

    def summary(self, routine: Routine, args: list[Vector], size: int) -> Pausing[Table]:
        cycle = self._cycle_of[routine]
        if not any(isinstance(x, Call) and x.routine in cycle for x in routine.steps):
            return self._by_position(routine, (yield from self.outcomes(routine, args, size)))
        keys = [(routine, row) for row in rows_of(args, size)]
        missing = [row for row, key in enumerate(keys) if key not in self._known]
        if missing:
            args = [take(arg, np.array(missing)) for arg in args]
            is_linear = all(self._halves(each).is_linear for each in cycle)
            solve = self._as_a_chain if is_linear else self._by_descent
            found = yield from solve(routine, args, len(missing))
            self._known.update(zip([keys[row] for row in missing], found, strict=True))
        return self._table_of(routine, [self._known[key] for key in keys])

    def _as_a_chain(
        self, routine: Routine, args: list[Vector], size: int
    ) -> Pausing[list[Summary]]:
        halves = {each: self._halves(each) for each in self._cycle_of[routine]}
        chain = Chain(halves, self._context, self._stand_in)
        found = yield from chain.summaries(routine, args, size)
        self.has_diverged |= chain.has_diverged
        return found

    def _by_descent(
        self, routine: Routine, args: list[Vector], size: int
    ) -> Pausing[list[Summary]]:
        self._depth += 1
        if self._depth > _DEEPEST:
            raise UnsupportedError("a recursion that branches is too deep")
        table = yield from self.outcomes(routine, args, size)
        self._depth -= 1
        found: list[Summary] = [({}, table.denominator) for _ in range(size)]
        origins = integers.spelt_out(table.columns.get(ORIGIN) or 0, table.size).tolist()
        for row, entry, numerator in entries_of(routine, table, self._context):
            entries = found[origins[row]][0]
            entries[entry] = entries.get(entry, 0) + numerator
        return found

    def _by_position(self, routine: Routine, table: Table) -> Table:
        origins = table.columns.get(ORIGIN) or 0
        found = Table(table.size, {WEIGHT: table.weights[WEIGHT]}, table.denominator, {})
        found.columns = {i: value_of(result, table) for i, result in enumerate(routine.results)}
        found.columns[ORIGIN] = origins
        for position in reward_positions(routine, self._context):
            nothing = np.zeros(table.size, object)
            found.weights[position] = table.weights.get(routine.results[position], nothing)
            del found.columns[position]
        found.keep(integers.spelt_out(origins, table.size).argsort(kind="stable"))
        return found

    def _table_of(self, routine: Routine, summaries: list[Summary]) -> Table:
        unit = math.lcm(*[denominator for _, denominator in summaries])
        layers = [WEIGHT, *reward_positions(routine, self._context)]
        rows = [
            (origin, outcome, [entries.get((outcome, x), 0) * (unit // own) for x in layers])
            for origin, (entries, own) in enumerate(summaries)
            for (outcome, layer), numerator in entries.items()
            if layer is WEIGHT and numerator
        ]
        table = Table(len(rows), {}, unit, {ORIGIN: vector_of([row[0] for row in rows])})
        for position, layer in enumerate(layers):
            table.weights[layer] = np.array([row[2][position] for row in rows], object)
        for position in set(range(len(routine.results))) - set(layers):
            table.columns[position] = vector_of([row[1][position] for row in rows])
        table.shorten(rounds=self._context.rounds)
        return table


def _plan_of(routine: Routine) -> Plan:
    return planned(routine.steps, routine.results)


class Frontier(Resuming):
    name = "states of the live values"

    def expected_work(self) -> float:
        """Each table and each mean takes a pass of its own."""
        passes = len(self.problem.scopes) + len(self.problem.means)
        is_new = self._steps is None
        return is_new * (passes - 1) * len(self.problem.main.steps) * work.FRONTIER_STEP

    def answer(self, budget: Budget) -> Pausing[Answer]:
        problem, success = self.problem, None
        tables, means = [], []
        for scope in problem.scopes or [[]] * (not problem.means):
            table, success = yield from self._run(
                in_pairs(problem.main, scope), Context(problem.rounds)
            )
            total = table.weights[WEIGHT].sum()
            shares: dict[Outcome, int] = {}
            values = [value_of(operand, table) for operand in scope]
            if not success:
                return Answer(success, [], [])
            if any(value is None for value in values):
                raise UnsupportedError("a result has no value")
            for row, weight in zip(rows_of(values, table.size), table.weights[WEIGHT], strict=True):
                shares[row] = shares.get(row, 0) + weight
            tables.append({row: Fraction(weight, total) for row, weight in shares.items()})
            yield work.FRONTIER_LAW * table.size
        for operand in problem.means:
            mean, success = yield from self._mean(operand)
            if not success:
                return Answer(success, [], [])
            means.append(mean)
        assert success is not None
        return Answer(success, tables[: len(problem.scopes)], means)

    def _run(
        self, main: Routine, context: Context, stand_in: int = 0
    ) -> Pausing[tuple[Table, Fraction]]:
        self._evaluation = Evaluation(main, context, stand_in)
        yield work.FRONTIER_STEP * len(self.problem.main.steps)
        context.on_widening = self._note_the_width
        with suppress(RoundingError):
            table = yield from self._evaluation.outcomes(main, [], 1)
            success = Fraction(table.weights[WEIGHT].sum(), table.denominator)
            # A tiny chance of failing would be lost in the rounding.
            if not (context.rounds and context.can_fail and 1 - success < 2.0 ** (-PRECISION // 2)):
                return table, success if context.can_fail else Fraction(1)
        context.rounds = False
        return (yield from self._run(main, context, stand_in))

    def _note_the_width(self, rows: int) -> None:
        self.is_struggling |= rows > _WIDE

    def _mean(self, operand: Operand) -> Pausing[tuple[Fraction | float, Fraction]]:
        main = in_pairs(self.problem.main, [operand])
        rewards = rewards_of(main) | {total := Register()}
        term = CoreTerm(core.CONSTANT, Rows.of_no_term(1).term.place, [])
        main.steps.append(Step(ADD, (main.results[0], 0), 1, [total], term, False))
        main.results = [total]
        _align_results(main, rewards, term)
        found: list[Any] = []
        for stand_in in (0, 1):
            context = Context(self.problem.rounds, rewards)
            table, success = yield from self._run(main, context, stand_in)
            found += [success and Fraction(table.weights[total].sum(), table.weights[WEIGHT].sum())]
            if not self._evaluation.has_diverged:
                break
            if context.has_negative_rewards:
                raise UnsupportedError("a mean may not converge")
        return (found[0] if found[0] == found[-1] else math.inf), success


def _align_results(main: Routine, rewards: set[Register], term: CoreTerm) -> None:
    """Where a caller takes a result as a reward, the routine must give it as one."""
    for call in [x for each in reached_from(main) for x in each.steps if isinstance(x, Call)]:
        routine = call.routine
        for position, (own, result) in enumerate(zip(call.results, routine.results, strict=True)):
            if own in rewards and (type(result) is not Register or result not in rewards):
                routine.results[position] = reward = Register()
                routine.steps.append(Step(ADD, (result, 0), 1, [reward], term, False))
                rewards.add(reward)
