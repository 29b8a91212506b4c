"""Makes a network of a routine with no calls, however its tables are spelt.

A random value that several steps read becomes a node. The steps between nodes are run on every
combination of the nodes that they read, and that gives a table.
"""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from pccp.simulation.direction.steps import Call, Operand, Register, Routine, Step, registers_in
from pccp.simulation.vectors import integers
from pccp.simulation.vectors.kinds import Vector
from pccp.simulation.vectors.rows import constants, distinct, take, vector_of
from pccp.structured.frontier.planning import planned
from pccp.structured.frontier.running import ORIGIN, Context, Run
from pccp.structured.frontier.tables import WEIGHT, Table
from pccp.structured.networks.network import Factor, Network
from pccp.structured.problem import Pausing
from pccp.structured.rewriting.copying import inputs_of, writers_in
from pccp.structured.rewriting.ordering import in_pairs
from pccp.support import work
from pccp.support.errors import LimitError, UnsupportedError

#: Once a value depends on more combinations than this, its inputs become nodes if that helps.
_WIDE = 128
_LARGEST_TABLE = 2_000_000

#: The values of a register, and its table over its parents and itself.
_Tabulated = tuple[list[Any], tuple[int, ...], Table, Any]


def network_of(main: Routine, wanted: list[Operand]) -> Pausing[Network]:
    """Each register of what is wanted becomes a node."""
    routine = in_pairs(main, wanted)
    yield work.FRONTIER_STEP * len(routine.steps)
    return (yield from _Tabulation(routine).fill())


class _Tabulation:
    def __init__(self, routine: Routine) -> None:
        self.network = Network()
        self._routine = routine
        self._writers = writers_in(routine.steps)
        self._inputs = {step: inputs_of(step) for step in routine.steps}
        self._positions = {step: position for position, step in enumerate(routine.steps)}
        #: The nodes that each register with several readers depends on directly.
        self._parents: dict[Register, frozenset[Register]] = {}
        self._vectors: dict[Register, Vector] = {}
        self._sizes: dict[Register, int] = {}

    def fill(self) -> Pausing[Network]:
        readers = Counter(x for own in self._inputs.values() for x in own)
        wanted = set(registers_in(self._routine.results))
        #: For each register that only one step reads, the steps that serve only it.
        trees: dict[Register, list[Step | Call]] = {}
        for step in self._routine.steps:
            [result] = step.results
            parts = sorted([trees.pop(x) for x in self._inputs[step] if x in trees], key=len)
            tree = parts.pop() if parts else []
            tree += [*itertools.chain(*parts), step]
            if readers[result] == 1 and result not in wanted:
                trees[result] = tree
                continue
            yield from self._narrow(tree)
            is_random = any(x.has_effect for x in tree) and any(
                x.has_effect for x in self._cone(step)[0]
            )
            if result in wanted or (is_random and readers[result]):
                self._add(result, (yield from self._tabulated(step, is_node=True)))
            elif is_random:
                self._add(None, (yield from self._tabulated(step, is_node=False)))
        return self.network

    def _cells(self, nodes: Iterable[Register]) -> int:
        return math.prod([self._sizes[node] for node in nodes])

    def _narrow(self, tree: list[Step | Call]) -> Pausing[None]:
        """Makes a node of a value that hides several nodes from all the rest of its tree."""
        inner = {step.results[0] for step in tree}
        outer = (x for step in tree for x in self._inputs[step] if x not in inner)
        everywhere = Counter(node for register in outer for node in self._parents[register])
        below: dict[Register, Counter[Register]] = {}
        for step in tree:
            reads = {
                x: below.pop(x) if x in inner else Counter(self._parents[x])
                for x in self._inputs[step]
            }
            if self._cells(set().union(*reads.values())) > _WIDE:
                for register, own in reads.items():
                    hidden = [node for node, count in own.items() if count == everywhere[node]]
                    if len(hidden) > 1 and (yield from self._is_worth_a_node(register, hidden)):
                        reads[register] = Counter([register])
                        everywhere -= own
                        everywhere[register] += 1
            total = below[step.results[0]] = Counter()
            for own in reads.values():
                total.update(own)
        self._parents[tree[-1].results[0]] = frozenset(below[tree[-1].results[0]])

    def _is_worth_a_node(self, register: Register, hidden: list[Register]) -> Pausing[bool]:
        if register not in self._sizes:
            found = yield from self._tabulated(self._writers[register], is_node=True)
            if len(found[0]) < self._cells(hidden):
                self._add(register, found)
        return register in self._sizes

    def _cone(self, last: Step | Call) -> tuple[list[Step | Call], list[Register]]:
        """Returns the steps back to the nodes, and those nodes."""
        steps, pending = {last}, [last]
        nodes: dict[Register, None] = {}
        while pending:
            for register in self._inputs[pending.pop()]:
                if register in self._sizes:
                    nodes[register] = None
                elif self._writers[register] not in steps:
                    steps.add(self._writers[register])
                    pending.append(self._writers[register])
        return sorted(steps, key=self._positions.__getitem__), list(nodes)

    def _tabulated(self, step: Step | Call, *, is_node: bool) -> Pausing[_Tabulated]:
        steps, parents = self._cone(step)
        size = stride = self._cells(parents)
        if size > _LARGEST_TABLE:
            raise LimitError(f"a table would have {size:,} rows")
        rows = np.arange(size)
        columns: dict[Hashable, Vector] = {ORIGIN: integers.within(rows, 0, size - 1)}
        for parent in parents:
            stride //= self._sizes[parent]
            columns[parent] = take(self._vectors[parent], rows // stride % self._sizes[parent])
        run = Run(Context(rounds=False), Table.of_ones(size, columns))
        table = yield from run.through(planned(steps, step.results * is_node))
        scope = tuple([self.network.numbers[x] for x in parents if self._sizes[x] > 1])
        if not (is_node and table.size):
            return [0], scope, table, 0
        column = table.columns.get(step.results[0])
        examples, codes = distinct([column], table.size)
        values: dict[Any, int] = {}
        given = constants(take(column, examples), len(examples))
        codes = np.array([values.setdefault(value, len(values)) for value in given]).take(codes)
        yield work.FRONTIER_ROW * min(size * len(values), _LARGEST_TABLE)
        if None in values:
            raise UnsupportedError("a value is used in no run")
        return list(values), scope, table, codes

    def _add(self, register: Register | None, tabulated: _Tabulated) -> None:
        values, scope, table, codes = tabulated
        shape = [len(self.network.values[node]) for node in scope]
        if (size := math.prod(shape) * len(values)) > _LARGEST_TABLE:
            raise LimitError(f"a table would have {size:,} cells")
        cells = np.zeros((math.prod(shape), len(values)), object)
        origins = integers.spelt_out(table.columns.get(ORIGIN) or 0, table.size)
        np.add.at(cells, (origins, codes), table.weights[WEIGHT])
        is_whole, child = bool((cells.sum(axis=1) == table.denominator).all()), None
        if register is not None:
            self._parents[register], self._sizes[register] = frozenset([register]), len(values)
            self._vectors[register] = vector_of(values)
            child = self.network.add_node(register, values)
        if len(values) > 1 and child is not None:
            scope, shape = (*scope, child), [*shape, len(values)]
        elif is_whole:
            return
        law_of = child if is_whole else None
        self.network.factors.append(Factor(scope, cells.reshape(shape), table.denominator, law_of))
