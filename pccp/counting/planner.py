"""Gives each independent group of a model the method that suits it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from pccp.backends.arrays.columns import Column
from pccp.counting.circuits import Weights
from pccp.counting.closed_forms import can_be_encoded, closed_form
from pccp.counting.race import Names, Race
from pccp.counting.spaces import SolutionSpace
from pccp.model.expr import Operand
from pccp.model.model import Model
from pccp.model.passes.independent import Group, independent_groups
from pccp.model.structure import is_propositional
from pccp.support import limits
from pccp.support.errors import Error
from pccp.support.limits import Clock, OutOfTimeError

if TYPE_CHECKING:
    from numpy.random import Generator


class Factor(NamedTuple):
    """A block, which may have been made for another group that is just like this one."""

    space: SolutionSpace
    #: For each of this group's targets, the block's.
    targets: dict[Operand, Operand]

    def renamed(self, columns: dict[Operand, Column]) -> dict[Operand, Column]:
        return {own: columns[target] for own, target in self.targets.items()}

    def attempt(self, generator: Generator, size: int) -> tuple[int, dict[Operand, Column]]:
        count, columns = self.space.attempt(generator, size)
        return count, self.renamed(columns) if count else {}


class CountingPlanner:
    """Those that count."""

    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        #: Of a chain that is set up at once.
        self.most_states = limits.CHAIN_STATES

    def factors_of(self, model: Model, names: Names, weights: Weights) -> Iterator[Factor]:
        """The easy ones first. Errors wait for the end, since a later one may have no solution."""
        propositional = Group()
        hard: list[Group] = []
        for group in independent_groups(model, list(names)):
            self.clock.check()
            weighted = any(target in weights for target in group.targets)
            if not can_be_encoded(group):
                hard.append(group)
            elif not weighted and (use := self.easy(group)):
                yield use
            elif weighted or all(map(is_propositional, group.constraints)):
                propositional.absorb(group)
            else:
                hard.append(group)
        errors: list[Error] = []
        for group in [propositional, *sorted(hard, key=lambda group: len(group.variables))]:
            if not (group.variables or group.constraints):
                continue
            try:
                yield self.hard(group, names, weights, is_logic=group is propositional)
            except OutOfTimeError:
                raise
            except Error as error:
                errors.append(error)
        if errors:
            raise errors[0]

    def forget(self) -> None:
        """The blocks that have learnt something."""

    def easy(self, group: Group) -> Factor | None:
        block = closed_form(group, self.most_states, self.clock)
        return None if block is None else own_factor(block, group)

    def hard(self, group: Group, names: Names, weights: Weights, *, is_logic: bool) -> Factor:
        race = Race(group, names, weights, self.clock, searches=not is_logic)
        return own_factor(race.winner(), group)


def own_factor(block: SolutionSpace, group: Group) -> Factor:
    return Factor(block, {target: target for target in group.targets})
