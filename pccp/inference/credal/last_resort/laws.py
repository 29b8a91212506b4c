"""Gives the laws of the choices in a live store, and tells which unknowns they still lack."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, cast

from pccp.engine.draws import Choice
from pccp.engine.store import Propagator
from pccp.engine.symbolic_choice import SymbolicChoice
from pccp.inference.credal.last_resort.definitions import Leaf
from pccp.inference.credal.last_resort.parameters import EntangledError, ParameterModel
from pccp.inference.credal.last_resort.sources import is_guessed
from pccp.inference.credal.laws import LawTable, ParametricLaw
from pccp.model.expr import Operand
from pccp.model.model import variables_in
from pccp.runtime import core
from pccp.runtime.agenda import Task
from pccp.runtime.descriptions import Description
from pccp.runtime.values import Ref
from pccp.support.errors import Place


class WaitingError(Exception):
    """Choices wait for variables that no draw decides. The surest come first."""

    def __init__(self, waits: list[tuple[Choice | Task, list[Leaf]]]) -> None:
        super().__init__()
        self.waits = waits


class StoreLaws(LawTable):
    """Weighs the choices of an exploration whose store still holds the unknowns."""

    def __init__(self, parameters: ParameterModel, live: list[Propagator]) -> None:
        super().__init__(parameters.model)
        self._unknowns = parameters
        for member in live:
            law = self.law_of(member) if isinstance(member, SymbolicChoice) else None
            if law is not None:
                self.mark_certain(law, cast(Place, member.origin))

    def _lacking(self, parts: Iterable[Operand]) -> list[Leaf]:
        leaves = (leaf for part in parts for leaf in self._unknowns.definitions.leaves(part))
        return [leaf for leaf in dict.fromkeys(leaves) if leaf not in self._unknowns.variables]

    def law_of(self, choice: SymbolicChoice) -> ParametricLaw | None:
        if self._lacking(choice.weights):
            return None
        weights = list(map(self._unknowns.expression, choice.weights))
        law = self.law_with(choice.values, weights)
        if law is None:
            unknowns = self._unknowns.unknowns_behind(variables_in(weights))
            raise EntangledError(unknowns, cast(Place, choice.origin))
        return law

    def inspect_end(self, live: list[Propagator]) -> None:
        waiting = [m for m in live if isinstance(m, (Choice, Task)) and not m.retired]
        choices = [member for member in waiting if _awaited(member)]
        if not choices:
            return
        drawn = {member.x for member in choices if isinstance(member, Choice)}
        self._unknowns.sources.refresh(drawn)
        # A process that waits may yet give a value to whatever it can see.
        spelling = Description(choices[0].store)
        seers: dict[object, Task] = {}
        for task in (m for m in waiting if isinstance(m, Task) and not _awaited(m)):
            seers |= dict.fromkeys(spelling.variables_of(task), task)
        waits = [(choice, self._sources_for(choice, seers, drawn)) for choice in choices]
        waits = [wait for wait in waits if wait[1] or isinstance(wait[0], SymbolicChoice)]
        if waits:
            unseen = [(user, [x for x in leaves if x not in seers]) for user, leaves in waits]
            raise WaitingError([wait for wait in unseen if wait[1]] + waits)

    def _sources_for(
        self, choice: Choice | Task, seers: dict[object, Task], drawn: set[Any]
    ) -> list[Leaf]:
        """Returns the variables that would let the choice go on, if they were unknowns."""
        parameters, parts, place = self._unknowns, _awaited(choice), cast(Place, choice.origin)
        unknowns = [unknown for part in parts for unknown in parameters.unknowns_in(part)]
        if unknowns and not isinstance(choice, SymbolicChoice):
            raise EntangledError(unknowns, place)
        sources = parameters.sources.unknowns_behind(
            [leaf for leaf in self._lacking(parts) if leaf not in drawn]
        )
        unset = [part for part in [*parts, *sources] if isinstance(part, Ref) or is_guessed(part)]
        needs = [need for part in unset if part in seers for need in seers[part].blocked.needs]
        if conditions := [leaf for need in needs for leaf in parameters.definitions.leaves(need)]:
            sources = [leaf for leaf in sources if leaf not in unset]
            sources += parameters.sources.unknowns_behind(
                [leaf for leaf in conditions if leaf not in drawn]
            )
        lacking = self._lacking(sources)
        if sources and not lacking:
            raise EntangledError(
                [u for leaf in sources for u in parameters.unknowns_in(leaf)], place
            )
        return lacking


def _awaited(member: Choice | Task) -> list[Operand]:
    if isinstance(member, SymbolicChoice):
        return member.weights
    if isinstance(member, Choice):
        return list(member.parameters())
    return member.blocked.needs if member.goal and member.goal.tag >= core.CHOOSE else []
