"""Directs a query as a game, and makes its graph."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping

from pccp.games.exploring import Explorer
from pccp.games.operations import MoreThanAWeightError
from pccp.games.payments import pay_along_the_way
from pccp.games.unknowns import Unknowns
from pccp.runtime import core
from pccp.runtime.core import CoreTerm, Query
from pccp.simulation.direction.decisions import unfixed, unknown_weight
from pccp.simulation.direction.director import routine_of
from pccp.simulation.direction.scene import Scene, Style
from pccp.simulation.direction.steps import Call, Register, Routine, Step, reached_from
from pccp.simulation.execution.context import require
from pccp.simulation.vectors import lists, logic
from pccp.simulation.vectors.kinds import list_of
from pccp.structured.laws import LAWS
from pccp.structured.rewriting.copying import inputs_of, is_step_of, writers_in
from pccp.structured.rewriting.ordering import in_pairs
from pccp.structured.rewriting.simplifying import flatten, open_aggregates, split_requirements
from pccp.structured.rewriting.slicing import sliced
from pccp.support import limits
from pccp.support.errors import UnsupportedError
from pccp.support.limits import Clock

#: Goals and terms that are written out.
_MOST_STEPS = 3_000_000


class DirectedGame:
    """The query's shown values are the measures: the numbers whose means are wanted."""

    def __init__(
        self, query: Query, bindings: Mapping[str, object], clock: Clock, *, decides: bool
    ) -> None:
        """Unless it `decides`, a decision is like any other variable."""
        scenes = [
            Scene(Style(limits.LIST_LENGTH, x), False, _MOST_STEPS, clock) for x in (False, True)
        ]
        for scene in scenes:
            scene.takes_unknowns, scene.takes_decisions = True, decides
        self.main = routine_of(query, bindings, scenes)
        self.places = [query.places[name] for name in query.shown]
        named = next(scene.named for scene in scenes if scene.named is not None)
        names = [x.term.value for x in self.main.steps if is_step_of(x, unknown_weight)]
        self._names = list(map(str, names))
        try:
            self.unknowns = Unknowns(self.main, named, clock)
        except MoreThanAWeightError as error:
            raise self._refusal(error) from None

    def _refusal(self, error: MoreThanAWeightError) -> UnsupportedError:
        return unfixed(self._names[error.unknown.index], error.place)

    def has_recursion(self) -> bool:
        return any(isinstance(step, Call) and not step.is_loop for step in self.main.steps)

    def trust_the_laws(self, file: str) -> None:
        """For a network's file, where no draw can fail. So what nothing needs is not drawn."""
        writers = writers_in(self.main.steps)
        for step in self.main.steps:
            is_a_lookup = is_step_of(step, require) and is_step_of(
                writers.get(step.args[0]), logic.is_position
            )
            if step.term.place.file == file:
                step.has_effect = is_step_of(step, require) and not is_a_lookup
        self.main.drop_unused()

    def explored(self, clock: Clock, *, pays_early: bool, widens: bool = False) -> Explorer:
        """Paying early keeps totals out of the states, but also pays the runs that fail later."""
        main = sliced(self.main, self.main.results)
        for routine in reached_from(main):
            for rewrite in (open_aggregates, flatten, split_requirements):
                rewrite(routine)
        if pays_early:
            pay_along_the_way(main, [CoreTerm(core.CONSTANT, place, []) for place in self.places])
        main = in_pairs(main, main.results)
        for routine in reached_from(main) if widens else []:
            _tell_laws_apart(routine)
        try:
            return Explorer(main, self.places, clock, widens=widens)
        except MoreThanAWeightError as error:
            raise self._refusal(error) from None


def _tell_laws_apart(routine: Routine) -> None:
    """Gives each draw the values that select its law, such as the row of a table.

    In a recursion those include the arguments, so that each state has a law of its own.
    """
    writers = writers_in(routine.steps)
    for position, step in enumerate(routine.steps):
        if not is_step_of(step, *LAWS):
            continue
        sources: dict[Register, None] = dict.fromkeys(routine.parameters)
        pending = inputs_of(dataclasses.replace(step, guard=1))
        for register in pending:
            writer = writers.get(register)
            if not isinstance(writer, Step) or writer.has_effect or writer.operation in LAWS:
                sources[register] = None
                continue
            index = {lists.item: 1, logic.picked: 0}.get(writer.operation)
            for each in inputs_of(dataclasses.replace(writer, guard=1)):
                if index is not None and each is writer.args[index]:
                    sources[each] = None
                elif each not in pending:
                    pending.append(each)
        routine.steps[position] = dataclasses.replace(step, args=(*step.args, list_of(sources)))
