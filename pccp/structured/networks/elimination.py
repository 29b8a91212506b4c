"""Answers a problem on a network: marginals by a junction tree, and the rest by elimination."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from pccp.backends.tables.buckets import Buckets, Table
from pccp.backends.tables.drawing import Drawer
from pccp.backends.tables.ordering import EliminationOrder, elimination_order
from pccp.simulation.direction.steps import Operand, Register, registers_in
from pccp.simulation.vectors.kinds import Array, Compound
from pccp.structured.networks.network import Factor, Network
from pccp.structured.networks.tabulation import network_of
from pccp.structured.problem import Answer, Pausing, Problem, Resuming, instantiated, mean_of
from pccp.support import limits, work
from pccp.support.errors import LimitError
from pccp.support.limits import Budget, Clock

#: Past this many cells, it may pay to give each leaf a junction tree of its own ancestors.
_MANY_CELLS = 100_000_000
#: A double this near to 1 says too little of the chance of failing.
_NEARLY_SURE = 1 - 1e-7
#: While the largest table is alive, so are about this many more as large.
_COPIES = 2

Shares = dict[tuple[int, ...], Fraction]


class Elimination(Resuming):
    name = "variable elimination"

    def __init__(self, problem: Problem, network: Network | None = None) -> None:
        super().__init__(problem)
        self._network = network

    def obstacle(self) -> str | None:
        return self.problem.needs_no_calls()

    def answer(self, budget: Budget) -> Pausing[Answer]:
        problem = self.problem
        scopes = [*problem.scopes, *[[operand] for operand in problem.means]]
        wanted = [operand for scope in scopes for operand in scope]
        network = self._network or (yield from network_of(problem.main, wanted))
        solver = Solver(network, budget.outer, rounds=problem.rounds)
        groups = [solver.nodes_in(scope) for scope in scopes]
        success = yield from solver.success()
        if not success:
            return Answer(success, [], [])
        found = yield from solver.marginals([group[0] for group in groups if len(group) == 1])
        tables = []
        for scope, group in zip(scopes, groups, strict=True):
            if len(group) > 1 and problem.wants_likeliest:
                shares = yield from solver.likeliest(group, success)
            elif len(group) > 1:
                shares = yield from solver.joint(group)
            else:
                shares = found[group[0]] if group else {(): Fraction(1)}
            tables.append(solver.rows(scope, group, shares))
        count = len(problem.scopes)
        return Answer(success, tables[:count], list(map(mean_of, tables[count:])))


class Solver:
    def __init__(self, network: Network, clock: Clock, *, rounds: bool) -> None:
        self._network = network
        self._clock = clock
        self._sizes = list(map(len, network.values))
        #: Each kind of number is given up once one of them underflows.
        self._kinds: list[type] = [np.float64, np.longdouble, object] if rounds else [object]

    def nodes_in(self, scope: list[Operand]) -> list[int]:
        nodes = dict.fromkeys(self._network.numbers[each] for each in registers_in(scope))
        return [node for node in nodes if self._sizes[node] > 1]

    def rows(self, scope: list[Operand], group: list[int], shares: Shares) -> dict[Any, Fraction]:
        numbers, values = self._network.numbers, self._network.values
        if len(scope) == len(group) == 1 and type(scope[0]) is not Compound:
            return {(values[group[0]][code],): share for (code,), share in shares.items()}
        found = {}
        for codes, share in shares.items():
            chosen = dict(zip(group, codes, strict=True))
            given: dict[Register, Any] = {
                x: values[numbers[x]][chosen.get(numbers[x], 0)] for x in registers_in(scope)
            }
            found[tuple([instantiated(operand, given) for operand in scope])] = share
        return found

    def _order(self, factors: list[Factor], last: Collection[int] = ()) -> EliminationOrder:
        scopes = [factor.scope for factor in factors]
        return elimination_order(scopes, self._sizes, self._clock, last)

    def _solved(
        self,
        factors: list[Factor],
        order: EliminationOrder,
        ask: Callable[[Buckets], Any],
        best: Collection[int] = (),
        *,
        keeps_all: bool = False,
    ) -> Pausing[Any]:
        """Returns what `ask` makes of the buckets, in the first kind of number that can hold it."""
        kinds = self._kinds
        while True:
            if kinds[0] is object:
                pairs = [factor.in_integers() for factor in factors]
                unit = math.prod([pair[1] for pair in pairs])
                # Few cells have as many digits as the final sum.
                cell_bytes, cell_work = 40 + unit.bit_length() // 32, 10 + unit.bit_length() // 500
            else:
                pairs, unit, cell_bytes, cell_work = [], 1, np.dtype(kinds[0]).itemsize, 1
            # The messages are kept throughout, and each is a fraction of its table.
            kept = _COPIES * order.largest + order.cells * (2 if keeps_all else 1 / 3)
            if kept * cell_bytes > limits.COUNTING_MEMORY:
                raise _too_large(order, is_exact=kinds[0] is object)
            yield work.BUCKET * len(order.variables) + work.BUCKET_CELL * cell_work * order.cells
            with suppress(FloatingPointError):
                cells = [x for x, _ in pairs] or [each.in_doubles(kinds[0]) for each in factors]
                tables = list(map(Table, [factor.scope for factor in factors], cells))
                buckets = Buckets(tables, order.variables, self._clock, best)
                buckets.total /= unit
                return ask(buckets)
            kinds = kinds[1:]

    def success(self) -> Pausing[Fraction]:
        factors = self._network.relevant_to([])
        if not factors:
            return Fraction(1)
        order, kinds = self._order(factors), self._kinds
        total: Fraction = yield from self._solved(factors, order, lambda buckets: buckets.total)
        if total > _NEARLY_SURE and len(kinds) > 1:
            self._kinds = [object]
            with suppress(LimitError):
                total = yield from self._solved(factors, order, lambda buckets: buckets.total)
            self._kinds = kinds
        return min(total, Fraction(1))

    def marginals(self, nodes: list[int]) -> Pausing[dict[int, Shares]]:
        found: dict[int, Shares] = {}
        missing = set(nodes)

        def ask(buckets: Buckets) -> None:
            found.update((node, _shares(cells)) for node, cells in buckets.marginals(missing))

        parts = [self._network.relevant_to(nodes)] if nodes else []
        orders = list(map(self._order, parts))
        if len(missing) > 1 and orders[0].cells > _MANY_CELLS:
            apart, small = self._by_leaves(missing, orders[0].cells)
            parts, orders = (apart, small) if apart else (parts, orders)
        for factors, order in zip(parts, orders, strict=True):
            missing = set(nodes).intersection(order.variables) - found.keys()
            yield from self._solved(factors, order, ask)
        return found

    def _by_leaves(
        self, nodes: set[int], most: float
    ) -> tuple[list[list[Factor]], list[EliminationOrder]]:
        """Returns nothing if that takes more cells than `most`."""
        parts, orders, missing = [], [], set(nodes)
        while missing:
            parts.append(self._network.relevant_to([max(missing)]))
            orders.append(self._order(parts[-1]))
            missing.difference_update(orders[-1].variables, [max(missing)])
            if sum(order.cells for order in orders) > most:
                return [], []
        return parts, orders

    def drawer(self, nodes: list[int]) -> Pausing[Drawer | None]:
        """Returns what draws the nodes given success, or None if no run succeeds."""
        factors = self._network.relevant_to(nodes)
        order = self._order(factors)
        found: Drawer | None = yield from self._solved(
            factors,
            order,
            lambda buckets: Drawer(buckets) if buckets.total else None,
            keeps_all=True,
        )
        return found

    def joint(self, group: list[int]) -> Pausing[Shares]:
        if (size := math.prod([self._sizes[node] for node in group])) > limits.LISTED_VALUES:
            raise LimitError(
                f"the shown variables have {Decimal(size):.3g} combinations; "
                "ask for --marginals or --most-likely, or show fewer with --show"
            )
        whole = Factor(tuple(group), np.ones([self._sizes[x] for x in group], object), 1, None)
        factors = [*self._network.relevant_to(group), whole]
        found: Shares = yield from self._solved(
            factors, self._order(factors, set(group)), lambda x: _shares(x.joint(group))
        )
        return found

    def likeliest(self, group: list[int], success: Fraction) -> Pausing[Shares]:
        def ask(buckets: Buckets) -> Shares:
            codes: dict[int, int] = {}
            for node in reversed(buckets.order[-len(group) :]):
                scope, cells = buckets.conditional(node)
                given = tuple([codes[other] for other in scope[1:]])
                codes[node] = int(np.moveaxis(cells, 0, -1)[given].argmax())
            return {
                tuple([codes[node] for node in group]): min(buckets.total / success, Fraction(1))
            }

        factors, best = self._network.relevant_to(group), set(group)
        found: Shares = yield from self._solved(factors, self._order(factors, best), ask, best)
        return found


def _too_large(order: EliminationOrder, *, is_exact: bool) -> LimitError:
    advice = "use --float, or sample" if is_exact and order.cells < 1e8 else "sample instead,"
    return LimitError(
        f"an exact answer needs a table of at least {Decimal(order.largest):.2g} cells, which "
        f"would pass the limit of {limits.COUNTING_MEMORY / 1e9:g} GB of memory; {advice} with "
        "--weighted"
    )


def _shares(cells: Array) -> Shares:
    codes: Sequence[Any] = np.argwhere(cells).tolist() if cells.ndim > 1 else []
    pairs = (
        [(tuple(code), cells[tuple(code)]) for code in codes]
        if cells.ndim > 1
        else [((code,), cell) for code, cell in enumerate(cells) if cell]
    )
    total = cells.sum()
    if cells.dtype.hasobject:
        return {code: Fraction(cell, total) for code, cell in pairs}
    with np.errstate(under="raise"):
        return {code: Fraction(*(cell / total).as_integer_ratio()) for code, cell in pairs}
