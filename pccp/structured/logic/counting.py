"""Answers a problem by weighted counts. A pass back over a count gives each coin's marginal."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from pccp.backends.sat.formula import FALSE, TRUE
from pccp.simulation.direction.steps import Operand, registers_in
from pccp.simulation.vectors.kinds import list_of
from pccp.structured.logic.circuits import CircuitCount
from pccp.structured.logic.diagrams import DiagramCount
from pccp.structured.logic.encoding import Encoding, is_independent
from pccp.structured.logic.netlist import Netlist
from pccp.structured.problem import Answer, Pausing, Problem, Resuming, instantiated, mean_of
from pccp.structured.rewriting.slicing import sliced
from pccp.support import work
from pccp.support.errors import UnsupportedError
from pccp.support.limits import Budget, Clock

Shares = dict[tuple[Any, ...], Fraction]
Count = CircuitCount | DiagramCount


def counting_methods(problem: Problem) -> list[WeightedCounting]:
    """Each is far better than the others on some fault trees."""

    def diagram(*, deep_first: bool) -> Callable[[Netlist, Clock], Count]:
        return lambda netlist, _: DiagramCount(
            netlist, rounds=problem.rounds, deep_first=deep_first
        )

    return [
        WeightedCounting(problem, "a decision diagram", diagram(deep_first=False)),
        WeightedCounting(problem, "a decision diagram, deepest first", diagram(deep_first=True)),
        WeightedCounting(problem, "a circuit", CircuitCount),
    ]


class WeightedCounting(Resuming):
    def __init__(
        self, problem: Problem, means: str, count: Callable[[Netlist, Clock], Count]
    ) -> None:
        super().__init__(problem)
        self.name = f"weighted counting on {means}"
        self._new_count = count

    def obstacle(self) -> str | None:
        are_independent = all(map(is_independent, self.problem.main.steps))
        reason = None if are_independent else "the draws depend on each other, or have many values"
        return self.problem.needs_no_calls() or reason

    def answer(self, budget: Budget) -> Pausing[Answer]:
        problem = self.problem
        scopes = [*problem.scopes, *[[operand] for operand in problem.means]]
        encoding = Encoding(sliced(problem.main, [x for scope in scopes for x in scope]))
        netlist = encoding.gates
        yield work.FRONTIER_STEP * len(problem.main.steps)
        count = self._new_count(netlist, budget.outer)
        success = yield from count.probability(netlist.required)
        if not success:
            return Answer(success, [], [])
        if problem.wants_likeliest and len(list(registers_in(scopes[0]))) > 1:
            return Answer(success, [_likeliest(scopes[0], encoding, count, success)], [])
        chances = {TRUE: Fraction(1), FALSE: Fraction(0)}
        for coin, chance in netlist.coins.items():
            chances |= {coin: chance, coin ^ 1: 1 - chance}
        options = [encoding.options(list_of(scope)) for scope in scopes]
        if any(literal & -2 in netlist.coins for each in options for literal in each.values()):
            chances |= count.posteriors()
        tables: list[Shares] = []
        for each in options:
            # The row that is left for last is most often the likeliest, as a top gate's 0 is.
            *others, last = sorted(each, key=lambda row: repr(row.parts), reverse=True)
            for literal in [each[row] for row in others if each[row] not in chances]:
                chances[literal] = (
                    yield from count.probability([*netlist.required, literal])
                ) / success
            rest = 1 - sum([chances[each[row]] for row in others], Fraction(0))
            if each[last] not in chances and problem.rounds and rest < 1e-7:
                rest = (yield from count.probability([*netlist.required, each[last]])) / success
            chances.setdefault(each[last], rest)
            tables.append({row.parts: chances[x] for row, x in each.items() if chances[x]})
        shown = len(problem.scopes)
        return Answer(success, tables[:shown], list(map(mean_of, tables[shown:])))


def _likeliest(scope: list[Operand], encoding: Encoding, count: Count, success: Fraction) -> Shares:
    coins = encoding.gates.coins
    options = {register: encoding.options(register) for register in registers_in(scope)}
    if {x & -2 for each in options.values() for x in each.values()} - {TRUE} != coins.keys():
        raise UnsupportedError("it finds the likeliest store only of all the draws, and no more")
    holding = {TRUE, *count.likeliest()}
    holding |= {x ^ (2 * y < 1) for x, y in coins.items() if holding.isdisjoint([x, x ^ 1])}
    values = {x: next(v for v, y in each.items() if y in holding) for x, each in options.items()}
    chance = math.prod([y if x in holding else 1 - y for x, y in coins.items()], start=Fraction(1))
    return {tuple([instantiated(operand, values) for operand in scope]): chance / success}
