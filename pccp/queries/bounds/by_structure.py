"""Puts `bounds` to the methods that use a program's structure."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from contextlib import suppress
from fractions import Fraction
from typing import Any

from pccp.games.corners import NotAtCornersError
from pccp.games.criteria import Score
from pccp.games.effort import limited_effort
from pccp.games.graph import END, FAILURE, Graph
from pccp.games.monotone import monotone_extremes
from pccp.games.nature import Greatest, Nature
from pccp.games.preparing import DirectedGame
from pccp.games.robust import negated
from pccp.inference.credal.names import name_of_law, name_of_row
from pccp.model.domain import NATURALS
from pccp.model.model import Variable
from pccp.queries import conflicts
from pccp.queries.bounds.result import Extreme, Extremes, extreme_of
from pccp.queries.values import Value, from_snapshot
from pccp.queries.workspace import Request
from pccp.simulation.vectors.scalars import snapshot_of
from pccp.support.errors import LimitError
from pccp.support.limits import Clock

_MEAN = Score(Variable(0, NATURALS), 1)
_SCORES = negated(_MEAN), _MEAN


class ByStructure:
    """The request must show an event's truth, one mean, or nothing if the event is success."""

    def __init__(self, request: Request, widening: Fraction, clock: Clock) -> None:
        self._request = request
        self._widening = widening
        self._is_of_a_mean = bool(request.extras.means)
        self.game = DirectedGame(request.query, request.bindings, clock, decides=False)
        if request.hints and request.hints.network:
            self.game.trust_the_laws(request.place.file)

    def extremes(self, clock: Clock, exploring: Clock, *, only_exactly: bool) -> Extremes:
        """`exploring` is the clock for making the graph of states."""
        try:
            found = self._found(clock, exploring, only_exactly=only_exactly)
        except LimitError as error:
            error.partial = (
                self._extremes(error.partial, is_final=False)
                if isinstance(error.partial, list)
                else None
            )
            raise
        extremes = self._extremes(found, is_final=True)
        if extremes is None or not (self._request.query.shown or extremes.upper.probability):
            verdict = "no run can succeed, whatever the weights"
            raise conflicts.explained(verdict, self._request, clock, conflicts.AFTER_DRAWING)
        return extremes

    def _found(self, clock: Clock, exploring: Clock, *, only_exactly: bool) -> list[Any]:
        game, widens = self.game, bool(self._widening)
        if game.unknowns.region.is_empty:
            return [None, None]
        if self._request.extras.event:
            try:
                found = monotone_extremes(game, self._widening, clock)
                clock.note_method(
                    "weights: an exact tally at each end, since the event is monotone"
                )
                return found
            except NotAtCornersError:
                pass
        graph = game.explored(exploring, pays_early=self._is_of_a_mean, widens=widens).graph
        if self._is_of_a_mean and graph.can_fail():
            if graph.has_cycles() and not widens:
                with suppress(NotAtCornersError):
                    return self._searched(graph, clock, lambda nature: nature.in_a_loop(_SCORES))
            graph = game.explored(exploring, pays_early=False, widens=widens).graph
        if not self._request.query.shown:
            # The chance of success is the mean of 1 for a success and 0 for a failure.
            graph.gains = [[(int(x == END),) for x in each] or None for each in graph.children]
            graph.children = [[END if x == FAILURE else x for x in each] for each in graph.children]
        return self._searched(
            graph, clock, lambda x: x.greatest(_SCORES, only_exactly=only_exactly)
        )

    def _searched(
        self, graph: Graph, clock: Clock, search: Callable[[Nature], list[Greatest | None]]
    ) -> list[Greatest | None]:
        with limited_effort(clock) as budget:
            nature = Nature(graph, self.game.unknowns.region, budget, self._widening)
            extremes = search(nature)
        clock.note_method(f"weights: {nature.method}, on {len(graph.rules):,} states")
        return extremes

    def _extremes(self, found: list[Greatest | None], *, is_final: bool) -> Extremes | None:
        lower, upper = found
        if lower is None or upper is None:
            return None
        return Extremes(
            self._extreme(lower, -1, is_final=is_final), self._extreme(upper, 1, is_final=is_final)
        )

    def _extreme(self, found: Greatest, sign: int, *, is_final: bool) -> Extreme:
        weights = self.game.unknowns.shown_at(found.point) | _favoured(found.favoured)
        return extreme_of(
            sign * found.value,
            sign * found.bound,
            weights,
            is_a_mean=self._is_of_a_mean,
            is_final=is_final,
        )


def _favoured(by_law: dict[Hashable, Any]) -> dict[str, Value]:
    """Names each widened law by what it draws, and by the row or the state that selects it."""
    names: dict[Any, str] = {}
    found: dict[str, Value] = {}
    laws: Any = by_law
    for (step, selectors), value in laws.items():
        if step not in names:
            names[step] = name_of_law(step.results[0].name, step.term.place, names.values())
        found[name_of_row(names[step], selectors)] = from_snapshot(snapshot_of(value))
    return found
