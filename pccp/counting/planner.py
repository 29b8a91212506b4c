"""Splits a model into independent groups, and gives each the method that suits it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, NamedTuple

from pccp.backends.arrays.columns import Column
from pccp.counting.circuits import Weights
from pccp.counting.closed_forms import can_be_encoded, closed_form
from pccp.counting.methods import (
    DecisionDiagram,
    Enumeration,
    KnowledgeCompilation,
    Names,
    RunningSums,
    Sieve,
    TableElimination,
    is_logic,
    is_weighted,
)
from pccp.counting.spaces import SolutionSpace
from pccp.model.expr import Operand
from pccp.model.model import Model
from pccp.model.passes.decomposed import with_states
from pccp.model.passes.independent import Group, independent_groups
from pccp.support import limits
from pccp.support.errors import Error, UnsupportedError
from pccp.support.limits import Clock, OutOfTimeError
from pccp.support.portfolio import Method, Portfolio

if TYPE_CHECKING:
    from numpy.random import Generator


class Factor(NamedTuple):
    """The solutions of one group. Groups that differ only in their variables may share a space."""

    space: SolutionSpace
    #: Maps each target of this group to the target that the space has in its place.
    targets: dict[Operand, Operand]

    def renamed(self, columns: dict[Operand, Column]) -> dict[Operand, Column]:
        return {own: columns[target] for own, target in self.targets.items()}

    def attempt(self, generator: Generator, size: int) -> tuple[int, dict[Operand, Column]]:
        count, columns = self.space.attempt(generator, size)
        return count, self.renamed(columns) if count else {}


class CountingPlanner:
    """Chooses among the exact methods. `method` is "auto", or the name of the only one to use."""

    def __init__(self, clock: Clock, method: str = "auto") -> None:
        self.clock = clock
        self.method = method
        #: A chain with at most so many states is counted at once, with no portfolio.
        self.most_states = limits.CHAIN_STATES

    def factors_of(self, model: Model, names: Names, weights: Weights) -> Iterator[Factor]:
        """Yields a factor for each independent group, the easy ones first.

        Errors wait until the end, since a later group may show that there is no solution.
        """
        # Setting a circuit up has a fixed cost, so all groups of pure logic share one.
        logic = Group()
        hard: list[Group] = []
        for group in independent_groups(with_states(model), list(names)):
            self.clock.check()
            weighted = is_weighted(group, weights)
            if not can_be_encoded(group):
                hard.append(group)
            elif not weighted and (factor := self.by_closed_form(group)):
                yield factor
            elif weighted or is_logic(group):
                logic.absorb(group)
            else:
                hard.append(group)
        errors: list[Error] = []
        for group in [logic, *sorted(hard, key=lambda group: len(group.variables))]:
            if not (group.variables or group.constraints):
                continue
            try:
                yield self.by_portfolio(group, names, weights)
            except OutOfTimeError:
                raise
            except Error as error:
                errors.append(error)
        if errors:
            raise errors[0]

    def forget(self) -> None:
        """Drops the spaces that have adapted to earlier draws. Only a subclass keeps any."""

    def by_closed_form(self, group: Group) -> Factor | None:
        if self.method != "auto" and group.constraints:
            return None
        space = closed_form(group, self.most_states, self.clock)
        return None if space is None else own_factor(space, group)

    def by_portfolio(self, group: Group, names: Names, weights: Weights) -> Factor:
        portfolio = self.exact_portfolio(group, names, weights)
        space = portfolio.run()
        space.reasons = portfolio.reasons()
        return own_factor(space, group)

    def exact_portfolio(
        self,
        group: Group,
        names: Names,
        weights: Weights,
        least_rows: Callable[[], float] = lambda: 0,
    ) -> Portfolio[SolutionSpace]:
        is_forced = self.method != "auto" and bool(group.constraints)
        is_encodable = can_be_encoded(group)
        methods: list[Method[SolutionSpace]] = [
            RunningSums(group, weights, self.clock, is_encodable=is_encodable),
            Enumeration(
                group, names, weights, least_rows, skips_logic=is_encodable and not is_forced
            ),
            KnowledgeCompilation(group, weights, is_encodable=is_encodable),
            TableElimination(group, weights, is_encodable=is_encodable),
            DecisionDiagram(group, weights, is_encodable=is_encodable),
            Sieve(group, weights, is_encodable=is_encodable),
        ]
        if is_forced:
            methods = [m for m in methods if m.name == self.method and m.obstacle() is None]
            if not methods:
                raise self.refusal(group)
        return Portfolio(methods, self.clock)

    def refusal(self, group: Group) -> UnsupportedError:
        message = f"the method {self.method} cannot draw these variables; auto chooses one that can"
        return UnsupportedError(message, group.places[0])


def own_factor(space: SolutionSpace, group: Group) -> Factor:
    """Returns the factor of a space that was made for this very group."""
    return Factor(space, {target: target for target in group.targets})
