"""Solves a recursion in which each run makes at most one recursive call: a Markov chain.

A state is a routine with its arguments. Each is run up to its call, and the states that those calls
reach are explored in turn. What follows the call is then run on each result that the called state
can have. That gives linear equations for the chance of each state's results, and for their rewards.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np

from pccp.model.graphs import strong_components
from pccp.simulation.direction import scheduling
from pccp.simulation.direction.steps import Call, Register, Routine, Step
from pccp.simulation.vectors import integers
from pccp.simulation.vectors.kinds import Array, Vector
from pccp.simulation.vectors.rows import distinct, join, take, vector_of
from pccp.structured.frontier.equations import Equations, Sum
from pccp.structured.frontier.planning import planned
from pccp.structured.frontier.running import ORIGIN, Context, Run, counted_rows, rows_of, value_of
from pccp.structured.frontier.tables import WEIGHT, Table, stacked
from pccp.structured.problem import Pausing
from pccp.structured.rewriting.copying import inputs_of
from pccp.support import limits, work
from pccp.support.errors import LimitError, UnsupportedError

#: The columns that say which state a row calls, and which unknown it is a multiple of.
_NEXT, _SOURCE = "next", "source"
#: The values of a routine's results, with 0 for each reward.
Outcome = tuple[Any, ...]
#: An outcome, with `WEIGHT` for its chance or with the position of a reward.
Entry = tuple[Outcome, int | None]
#: For one state, the numerator of each entry and their denominator.
Summary = tuple[dict[Entry, int], int]


class Halves:
    """A routine, cut at its recursive calls."""

    def __init__(self, routine: Routine, cycle: set[Routine]) -> None:
        self.sites = [x for x in routine.steps if isinstance(x, Call) and x.routine in cycle]
        later = {result for site in self.sites for result in site.results}
        before: list[Step | Call] = []
        after: list[Step | Call] = []
        self.is_linear = all(a.excludes(b) for a, b in itertools.combinations(self.sites, 2))
        for step in routine.steps:
            is_late = not later.isdisjoint(inputs_of(step))
            if step in self.sites:
                self.is_linear &= not (is_late or (isinstance(step, Call) and step.is_loop))
            else:
                (after if is_late else before).append(step)
                later.update(step.results if is_late else ())
        self.after = planned(after, routine.results)
        #: What the second half needs of the first.
        self.carried = [x for x in self.after.used if x not in later]
        calls = [x for site in self.sites for x in (site.guard, *site.args)]
        self.before = planned(before, [*self.carried, *calls])
        self.is_tail = scheduling.pass_results_on(routine, self.sites, after)


def entries_of(
    routine: Routine, table: Table, context: Context
) -> Iterator[tuple[int, Entry, int]]:
    """Yields each row's entries that are not 0, with their numerators."""
    positions = reward_positions(routine, context)
    results = [0 if i in positions else value_of(x, table) for i, x in enumerate(routine.results)]
    if table.size and any(result is None for result in results):
        raise UnsupportedError("a result has no value")
    outcomes = rows_of(results, table.size) if table.size else []
    for layer in (WEIGHT, *positions):
        weights = table.weights.get(None if layer is None else routine.results[layer])
        for row, numerator in enumerate([] if weights is None else weights.tolist()):
            if numerator:
                yield row, (outcomes[row], layer), numerator


def reward_positions(routine: Routine, context: Context) -> list[int]:
    results = enumerate(routine.results)
    return [i for i, result in results if type(result) is Register and result in context.rewards]


class Chain:
    def __init__(self, halves: dict[Routine, Halves], context: Context, stand_in: int) -> None:
        self._halves = halves
        self._context = context
        self._stand_in = stand_in
        self.has_diverged = False
        self._numbers: dict[tuple[Routine, Outcome], int] = {}
        #: For each routine, the arguments and the numbers of the states that are not explored yet.
        self._fresh: dict[Routine, list[tuple[list[Vector], list[int]]]] = {}
        #: For each call site, the rows that wait there.
        self._waiting: dict[tuple[Routine, Call], list[Table]] = {}
        #: Each state's own entries, from the rows that make no call, and the states that it calls.
        self._exits: list[tuple[int, Entry, int, int]] = []
        self._successors: list[list[int]] = []

    def summaries(self, routine: Routine, args: list[Vector], size: int) -> Pausing[list[Summary]]:
        starts = self._states(routine, args, size).tolist()
        while self._fresh:
            yield from self._explore(next(iter(self._fresh)))
        self._refuse_traps()
        entries = dict.fromkeys(entry for _, entry, _, _ in self._exits)
        if all(half.is_tail for half in self._halves.values()) and len(starts) <= len(entries):
            return (yield from self._forward(starts, list(entries)))
        return (yield from self._backward(starts))

    def _states(self, routine: Routine, args: list[Vector], size: int) -> Array:
        """Returns the number of the state in each row."""
        examples, codes = distinct(args, size)
        args, known = [take(arg, examples) for arg in args], len(self._numbers)
        numbers: list[int] = []
        fresh: list[int] = []
        for row, values in enumerate(rows_of(args, len(examples))):
            numbers.append(self._numbers.setdefault((routine, values), len(self._numbers)))
            if len(self._numbers) > known + len(fresh):
                fresh.append(row)
        if len(self._numbers) > limits.CHAIN_SIZE:
            raise LimitError(f"a recursion has over {limits.CHAIN_SIZE:,} different states")
        if fresh:
            batch = [take(arg, np.array(fresh)) for arg in args], [numbers[row] for row in fresh]
            self._fresh.setdefault(routine, []).append(batch)
            self._successors += [[] for _ in fresh]
        return np.array(numbers).take(codes)

    def _explore(self, routine: Routine) -> Pausing[None]:
        half, batches = self._halves[routine], self._fresh.pop(routine)
        numbers = [number for _, own in batches for number in own]
        columns: dict[Hashable, Vector] = {ORIGIN: vector_of(numbers)}
        for position, parameter in enumerate(routine.parameters):
            columns[parameter] = join([(args[position], len(own)) for args, own in batches])
        table = yield from Run(self._context, Table.of_ones(len(numbers), columns)).through(
            half.before
        )
        ends = np.ones(table.size, bool)
        for site in half.sites:
            rows = counted_rows(site.guard, table)
            rows = np.arange(table.size) if rows is None else rows
            if len(rows):
                ends[rows] = False
                self._wait(routine, site, table.part(rows))
        if ends.any():
            done = yield from Run(self._context, table.part(np.flatnonzero(ends))).through(
                half.after
            )
            origins = _numbers_in(done, ORIGIN)
            for row, entry, numerator in entries_of(routine, done, self._context):
                self._exits.append((origins[row], entry, numerator, done.denominator))
        yield work.CHAIN_TRANSITION * table.size

    def _wait(self, routine: Routine, site: Call, table: Table) -> None:
        args = [value_of(arg, table) for arg in site.args]
        if any(arg is None for arg in args):
            raise UnsupportedError("an argument has no value")
        table.columns[_NEXT] = integers.of_array(self._states(site.routine, args, table.size))
        for key in set(table.columns) - {*self._halves[routine].carried, ORIGIN, _NEXT}:
            table.drop(key)
        table.merge(rounds=self._context.rounds)
        for origin, target in zip(*[_numbers_in(table, x) for x in (ORIGIN, _NEXT)], strict=True):
            self._successors[origin].append(target)
        self._waiting.setdefault((routine, site), []).append(table)

    def _refuse_traps(self) -> None:
        """The engine tells the runs that never end from those that fail."""
        ending = {state for state, _, _, _ in self._exits}
        for members in strong_components(self._successors):
            reached = {target for member in members for target in self._successors[member]}
            if reached == set(members) and ending.isdisjoint(members):
                raise UnsupportedError("a recursion may never end")

    def _solved(self, sums: list[Sum]) -> Pausing[None]:
        equations = Equations(sums, rounds=self._context.rounds, stand_in=self._stand_in)
        yield from equations.solve()
        self.has_diverged |= equations.has_diverged

    def _forward(self, starts: list[int], entries: list[Entry]) -> Pausing[list[Summary]]:
        """Finds the visits to each state from each start, which pays if the outcomes are many."""
        count = len(self._numbers)
        sums = [Sum({}, 1) for _ in range(count + len(entries))]
        for position, start in enumerate(starts):
            _add(sums[start], -1 - position, 1, 1)
        for table in itertools.chain.from_iterable(self._waiting.values()):
            columns = _numbers_in(table, ORIGIN), _numbers_in(table, _NEXT), table.weights[WEIGHT]
            for origin, target, numerator in zip(*columns, strict=True):
                _add(sums[target], origin, numerator, table.denominator)
        numbers = {entry: number for number, entry in enumerate(entries, count)}
        for state, entry, numerator, denominator in self._exits:
            _add(sums[numbers[entry]], state, numerator, denominator)
        yield from self._solved(sums)
        unit = math.lcm(*[each.denominator for each in sums[count:]])
        found: list[Summary] = [({}, unit) for _ in starts]
        for entry, each in zip(entries, sums[count:], strict=True):
            for key, numerator in each.terms.items():
                found[-1 - key][0][entry] = numerator * (unit // each.denominator)
        return found

    def _backward(self, starts: list[int]) -> Pausing[list[Summary]]:
        """Has an unknown for each entry of each state, found from the exits back."""
        unknowns: dict[tuple[int, Entry], int] = {}
        sums: list[Sum] = []
        fresh: list[tuple[int, Entry]] = []

        def add(state: int, entry: Entry, key: int, numerator: int, denominator: int) -> None:
            if unknowns.setdefault((state, entry), len(sums)) == len(sums):
                sums.append(Sum({}, 1))
                fresh.append((state, entry))
            _add(sums[unknowns[state, entry]], key, numerator, denominator)

        for state, entry, numerator, denominator in self._exits:
            add(state, entry, -1, numerator, denominator)
        waiting = {key: _by_target(stacked(tables)) for key, tables in self._waiting.items()}
        while fresh:
            if len(sums) > limits.CHAIN_SIZE:
                raise LimitError(f"a recursion has over {limits.CHAIN_SIZE:,} different results")
            sources = [(unknowns[each], *each) for each in fresh]
            fresh.clear()
            for (routine, site), (rows, targets) in waiting.items():
                table = self._returning(site, sources, rows, targets)
                if table.size:
                    done = yield from Run(self._context, table).through(self._halves[routine].after)
                    origins, keys = _numbers_in(done, ORIGIN), _numbers_in(done, _SOURCE)
                    for row, entry, numerator in entries_of(routine, done, self._context):
                        add(origins[row], entry, keys[row], numerator, done.denominator)
                    yield work.CHAIN_TRANSITION * done.size
        yield from self._solved(sums)
        own: dict[int, dict[Entry, Sum]] = {start: {} for start in starts}
        for (state, entry), number in unknowns.items():
            if state in own:
                own[state][entry] = sums[number]
        return [_over_one_denominator(own[start]) for start in starts]

    def _returning(
        self, site: Call, sources: list[tuple[int, int, Entry]], rows: Table, targets: Array
    ) -> Table:
        """Pairs the rows that wait for a state with each of its unknowns, as a unit vector."""
        states = np.array([state for _, state, _ in sources])
        is_called = targets.take(targets.searchsorted(states), mode="clip") == states
        sources = list(itertools.compress(sources, is_called))
        if not sources:
            return Table.of_ones(0, {})
        layers = [entry[1] for _, _, entry in sources]
        table = Table.of_ones(len(sources), {_SOURCE: vector_of([x[0] for x in sources])})
        table.weights[WEIGHT] = np.array([int(layer is WEIGHT) for layer in layers], object)
        for position, result in enumerate(site.results):
            if result in self._context.rewards:
                table.weights[result] = np.array([int(x == position) for x in layers], object)
            else:
                table.columns[result] = vector_of([x[2][0][position] for x in sources])
        table.extend(states[is_called], rows, targets)
        return table


def _numbers_in(table: Table, key: str) -> list[int]:
    return list(integers.spelt_out(table.columns.get(key) or 0, table.size).tolist())


def _by_target(table: Table) -> tuple[Table, Array]:
    targets = integers.spelt_out(table.columns[_NEXT], table.size)
    table = table.part(targets.argsort(kind="stable"))
    return table, integers.spelt_out(table.columns.pop(_NEXT), table.size)


def _add(total: Sum, key: int, numerator: int, denominator: int) -> None:
    if total.denominator != denominator:
        unit = math.lcm(total.denominator, denominator)
        if unit != total.denominator:
            total.terms = {k: x * (unit // total.denominator) for k, x in total.terms.items()}
        total.denominator, numerator = unit, numerator * (unit // denominator)
    total.terms[key] = total.terms.get(key, 0) + numerator


def _over_one_denominator(sums: dict[Entry, Sum]) -> Summary:
    unit = math.lcm(*[each.denominator for each in sums.values()])
    return {key: x.terms.get(-1, 0) * (unit // x.denominator) for key, x in sums.items()}, unit
