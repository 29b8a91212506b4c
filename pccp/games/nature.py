"""Finds the unknown weights under which scores are greatest, on a graph with no decisions."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

from pccp.games import as_circuit
from pccp.games.corners import NaturesGame, NotAtCornersError
from pccp.games.criteria import Criterion, GivenSuccess, OfMeans, Score, Solver
from pccp.games.cycles import can_be_trapped
from pccp.games.game import Game, at_point
from pccp.games.graph import Graph
from pccp.games.search import PolicySearch
from pccp.games.unknowns import Point
from pccp.inference.credal.branch_and_bound import BranchAndBound, SearchBudget
from pccp.inference.credal.circuit_bounds import LayeredCircuit
from pccp.inference.credal.objectives import ConditionalChance
from pccp.inference.credal.reductions import Purpose, space_of
from pccp.inference.credal.regions import FeasibleRegion, UnfitError
from pccp.model.reals import is_real_variable
from pccp.support.errors import LimitError, UnsupportedError
from pccp.support.limits import Budget, Clock

if TYPE_CHECKING:
    from pccp.games.bernstein import BernsteinSearch

#: The size of a rational function grows exponentially with its variables.
_FEW_AXES = 4
#: Integer unknowns with up to so many assignments are given each in turn.
_FEW_POINTS = 64


class Greatest(NamedTuple):
    #: The weights reach the value, and none pass the bound.
    value: Fraction
    bound: Any
    point: Point
    #: For each widened law that matters, the value that gets the part.
    favoured: dict[Hashable, Any]


class Nature:
    """A score counts given success. At a limit, the error's `partial` has what was found."""

    def __init__(
        self, graph: Graph, region: FeasibleRegion, clock: Clock, widening: Fraction = Fraction(0)
    ) -> None:
        self._graph = graph
        self._region = region
        self._clock = clock
        self._widening = widening
        self._can_fail = graph.can_fail()
        #: What `--verbose` says of the last search.
        self.method = ""

    def greatest(
        self, scores: Sequence[Score], *, only_exactly: bool = False
    ) -> list[Greatest | None]:
        """None says that no run succeeds.

        With `only_exactly`, it raises `NotAtCornersError` rather than search among intervals.
        """
        is_linear = not any(score.split()[2].terms for score in scores)
        if not self._widening and count_of_points(self._region) <= (
            _FEW_POINTS if is_linear else 10**4
        ):
            self.method = "each assignment in turn"
            return self._at_each_point(scores)
        if not is_linear:
            raise UnsupportedError(
                "with so many unknown weights, means can only be added and scaled"
            )
        try:
            self.method = "induction over the corners"
            return self._at_corners(scores)
        except NotAtCornersError:
            is_a_loop = self._graph.has_cycles()
            if self._widening or (only_exactly and not is_a_loop):
                raise
        if is_a_loop:
            return self.in_a_loop(scores)
        self.method = "branch and bound on intervals"
        return [self._in_intervals(score) for score in scores]

    def _criterion(self, solver: Solver, score: Score) -> Criterion:
        return GivenSuccess(solver, score) if self._can_fail else OfMeans(solver, score)

    def _at_each_point(self, scores: Sequence[Score]) -> list[Greatest | None]:
        found: list[Greatest | None] = [None] * len(scores)
        for point in points_of(self._region):
            game = Game(at_point(self._graph, point), allows_failure=True)
            if can_be_trapped(game):
                raise NotAtCornersError("under some weights a recursion may never end")
            solver = Solver(game, self._clock)
            for i, (score, best) in enumerate(zip(scores, found, strict=True)):
                estimate = self._criterion(solver, score).most({}, None)
                if estimate is not None and (best is None or estimate.value > best.value):
                    found[i] = Greatest(estimate.value, estimate.value, point, {})
        return found

    def _at_corners(self, scores: Sequence[Score]) -> list[Greatest | None]:
        nature = NaturesGame(self._graph, self._region, self._widening)
        solver = Solver(nature.game, self._clock)
        searches = [
            PolicySearch(nature.game, [self._criterion(solver, score)], (), nature.check_single_use)
            for score in scores
        ]

        def found() -> list[Greatest | None]:
            return [
                None
                if each.value is None
                else Greatest(each.value, each.bound(), *nature.weights(each.policy or {}))
                for each in searches
            ]

        return _in_turns(searches, found)

    def in_a_loop(self, scores: Sequence[Score]) -> list[Greatest | None]:
        """Takes linear scores and few unknowns. The graph may pay runs that fail later."""
        from pccp.games.bernstein import BernsteinSearch
        from pccp.games.rational import StateElimination

        region = self._region
        if len(region.axes) > _FEW_AXES or any(x.rules or x.tests for x in region.clusters):
            raise NotAtCornersError(
                f"a loop has over {_FEW_AXES} unknowns that a run can meet twice, "
                "or some that constrain each other"
            )
        weights = [weight for law in self._graph.parametric_laws() for weight in law.weights]
        if any(region.reach(region.over_axes(weight))[0] <= 0 for weight in weights):
            # It refuses weights that are negative, or that trap a run where they are 0.
            NaturesGame(self._graph, region, Fraction(0))
        self.method = "a rational function by eliminating states"
        elimination = StateElimination(self._graph, region, self._clock)
        searches = [
            BernsteinSearch(mean, success.top, region, self._clock)
            for mean, success in map(elimination.solved, scores)
        ]
        return _in_turns(
            searches,
            lambda: [
                None if x.value is None else Greatest(x.value, x.bound(), x.point, {})
                for x in searches
            ],
        )

    def _in_intervals(self, score: Score) -> Greatest | None:
        circuit, low, high = as_circuit.circuit_of(self._graph, score)
        try:
            layers = LayeredCircuit(circuit, space_of(self._region, circuit, Purpose(True, True)))
        except UnfitError:
            raise UnsupportedError("doubles cannot stand for a weight here") from None
        chance = ConditionalChance(layers, {as_circuit.HIT: 1, as_circuit.MISS: 0})
        outer = self._clock.outer if isinstance(self._clock, Budget) else self._clock
        best = BranchAndBound(chance, SearchBudget(outer)).greatest()
        if best is None:
            return None
        value, bound = (low + share * (high - low) for share in (best.value, best.bound))
        return Greatest(value, bound, best.assignment, {})


def _in_turns(
    searches: Sequence[PolicySearch | BernsteinSearch], found: Callable[[], list[Greatest | None]]
) -> list[Greatest | None]:
    try:
        while unfinished := [search for search in searches if not search.is_finished()]:
            for search in unfinished:
                search.step()
    except LimitError as error:
        error.partial = found()
        raise
    return found()


def count_of_points(region: FeasibleRegion) -> float:
    """At most so many are admitted."""
    if any(map(is_real_variable, region.axes)):
        return math.inf
    return int(math.prod(high - low + 1 for low, high in region.bounds.values()))


def points_of(region: FeasibleRegion) -> Iterator[Point]:
    """Yields the admitted points. A real axis is tried only at its middle and its ends."""
    values = [
        [(Fraction(low) + high) / 2, low, high] if is_real_variable(axis) else range(low, high + 1)
        for axis, (low, high) in region.bounds.items()
    ]
    for row in () if region.is_empty else itertools.product(*values):
        if (point := region.assignment(row)) is not None:
            yield point
