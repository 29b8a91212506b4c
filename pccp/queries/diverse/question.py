"""Answers `diverse`: chooses the method, and turns what it finds into rows and graphs."""

from __future__ import annotations

import functools
import itertools
import random
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TypeVar

from pccp.diversity import enumerators
from pccp.diversity.class_enumeration import ClassEnumeration, drawn_evenly
from pccp.diversity.kernels import Cases, Design
from pccp.diversity.template import Folded
from pccp.model.reals import needs_intervals
from pccp.queries import arguments, conflicts
from pccp.queries.diverse.graphs import Graph
from pccp.queries.diverse.result import Designs
from pccp.queries.models import finite_model
from pccp.queries.values import Value, from_snapshot
from pccp.queries.workspace import Request
from pccp.runtime import snapshot
from pccp.sampling.no_draws import NoDraws
from pccp.search.cases import Case, cases, limited
from pccp.support import limits, work
from pccp.support.errors import Error, LimitError, NoSolutionError, Place, UnsupportedError
from pccp.support.limits import Clock
from pccp.support.portfolio import Restarting, if_affordable
from pccp.support.text import printable

if TYPE_CHECKING:
    from pccp.sampling.row_sampler import RowSampler

T = TypeVar("T")

#: `auto` turns to this if `exact` is too costly, since it measures as least biased.
SECOND_BEST = "lib-rs"
#: What `auto` spends on setting up a uniform sampler before it turns to that.
_SAMPLER_WORK = 1500 * work.MILLISECOND


class Problem:
    """The cases of a program or a generator, whose choices allow every value of positive weight."""

    def __init__(
        self,
        found: Iterable[Case],
        clock: Clock,
        no_solution: Callable[[], NoSolutionError],
        *,
        has_graph: bool,
        place: Place | None = None,
    ) -> None:
        self.place = place
        self.clock = clock
        self.no_solution = no_solution
        self.has_graph = has_graph
        self.found = list(limited(found))
        if not self.found:
            raise no_solution()
        for model in (case.model for case in self.found):
            for name in (name for name, part in model.shown.items() if needs_intervals([part])):
                raise UnsupportedError(
                    f"{printable(name)} is a real that varies or is irrational, so its values "
                    "cannot be listed; sample can draw them",
                    model.place_of(name),
                )
        self.cases = Cases([case.model for case in self.found], clock, has_graph=has_graph)

    def suits_clauses(self) -> bool:
        return all(v.domain.is_finite() for case in self.found for v in case.model.variables)

    def most_work(self) -> int | None:
        return limits.LISTING_WORK if self.clock.seconds is None else None


def of_request(request: Request, clock: Clock) -> Problem:
    no_solution = functools.partial(conflicts.no_solution, request, clock)
    model = finite_model(request)
    if model is not None:
        return Problem(
            [Case(model, False)], clock, no_solution, has_graph=False, place=request.place
        )
    found = cases(request.machine(clock, draws=False), with_graph=True)
    return Problem(
        found, clock, no_solution, has_graph=request.query.has_graph, place=request.place
    )


class SolutionSampler(NoDraws):
    """Draws solutions uniformly where there is no graph, so that each is a class of its own."""

    def __init__(self, problem: Problem, clock: Clock) -> None:
        from pccp.queries.sample.question import Drawing

        super().__init__(problem.found)
        self.no_solution = problem.no_solution
        self.weights: Mapping[str, tuple[int, int]] = {}
        self.clock = clock
        trial = Drawing(self, "auto", 0, unique=False)
        next(trial.batches(1))
        self.sampler: RowSampler = trial.sampler

    def model(self) -> None:
        return None

    def own_sampler(self, planner: object) -> None:
        return None

    def count(self) -> int:
        return self._count(self.clock)

    def count_if_affordable(self) -> int | None:
        method = Restarting("counted", self._count, _SAMPLER_WORK)
        return if_affordable(method, self.clock, subject="number of classes", otherwise="bounded")

    def _count(self, clock: Clock) -> int:
        from pccp.counting.solution_set import SolutionSet

        with clock.watching_memory():
            return SolutionSet(self._found, clock).count

    def drawn(self, count: int, seed: int) -> Iterator[Design]:
        """Yields `count` different solutions. Raises NoSolutionError if there are fewer."""
        from pccp.queries.sample.question import Drawing

        drawing = Drawing(self, "auto", seed, unique=True)
        drawing.reuse(self.sampler)
        for batch in drawing.batches(count):
            rows = {}
            for piece in batch:
                columns = (column.tolist() for column in piece.columns)
                for position, *cells in zip(piece.positions.tolist(), *columns, strict=True):
                    leaves = iter(cells)
                    rows[position] = {k: _filled(part, leaves) for k, part in piece.shown.items()}
            for _, row in sorted(rows.items()):
                yield Design(row, Folded({}, []), tuple(row.values()))


def _filled(part: object, leaves: Iterator[object]) -> object:
    return snapshot.packed(part, lambda _: next(leaves))


def sampler_for(problem: Problem, method: str) -> SolutionSampler | None:
    """Returns a uniform sampler, or None if `auto` finds one too costly."""
    clock = problem.clock
    if method != "auto":
        clock.note_method("classes: uniform sampler")
        return SolutionSampler(problem, clock)
    sampler = Restarting(
        "uniform sampler", functools.partial(SolutionSampler, problem), _SAMPLER_WORK
    )
    with clock.giving_up_halfway():
        return if_affordable(sampler, clock, subject="classes", otherwise=SECOND_BEST)
    return None


class Selection:
    """Yields `count` classes, or all. `method` and `classes` are final after the last one."""

    def __init__(self, problem: Problem, count: int | None, method: object, seed: object) -> None:
        self.problem = problem
        self.count = count
        self.method = arguments.one_of("method", method, arguments.ENUMERATORS)
        self.seed = arguments.seed_or_new(seed)
        self._source = random.Random(self.seed)
        self.found = 0
        self.classes: int | None = None

    def __iter__(self) -> Iterator[Design]:
        with self.problem.clock.watching_memory("telling these classes apart"):
            for design in self._designs():
                self.found += 1
                yield design
        if not self.found:
            raise self.problem.no_solution()
        if self.count is None or self.found < self.count:
            self.classes = self.found

    def _designs(self) -> Iterator[Design]:
        if self.method in ("auto", "exact"):
            drawn = self._exact()
            self.method = SECOND_BEST if drawn is None else "exact"
            if drawn is not None:
                return drawn
        else:
            self.problem.clock.note_method(f"classes: {self.method}")
        found = enumerators.designs(self.problem.cases, self.method, self._source)
        return itertools.islice(found, None if self.count is None else min(self.count, 2**62))

    def _exact(self) -> Iterator[Design] | None:
        """Draws classes uniformly, or returns None if `auto` finds that too costly."""
        problem, count = self.problem, self.count
        enumeration = ClassEnumeration(problem.cases)
        if not problem.has_graph and (count is not None or not problem.suits_clauses()):
            solutions = sampler_for(problem, self.method)
            return None if solutions is None else self._sampled(solutions, count)
        if count is None or self.method == "exact":
            problem.clock.note_method("classes: exact listing")
            return (
                enumeration.designs(problem.most_work())
                if count is None
                else self._drawn(enumeration, count)
            )
        drawn = enumeration.if_affordable(
            lambda all_: drawn_evenly(all_, count, self._source), SECOND_BEST
        )
        self.classes = enumeration.total
        return None if drawn is None else iter(drawn)

    def _sampled(self, solutions: SolutionSampler, count: int | None) -> Iterator[Design]:
        self.classes = solutions.sampler.count()
        seen = set()
        with suppress(NoSolutionError):
            for design in solutions.drawn(count or solutions.count(), self.seed):
                seen.add(design.form)
                yield design
            return
        every = solutions.drawn(self.classes or solutions.count(), self.seed)
        yield from (design for design in every if design.form not in seen)

    def _drawn(self, enumeration: ClassEnumeration, count: int) -> Iterator[Design]:
        errors: list[LimitError] = []

        def until_a_limit() -> Iterator[Design]:
            try:
                yield from enumeration.designs(self.problem.most_work())
            except LimitError as error:
                error.message += "; the classes given are from those found, and not drawn evenly"
                errors.append(error)

        yield from drawn_evenly(until_a_limit(), count, self._source)
        if errors:
            raise errors[0]
        self.classes = enumeration.total

    def designs(self, decoded: Callable[[dict[str, Any]], T]) -> Designs[T]:
        """`decoded` gets snapshots. An error has the designs that were found as its `partial`."""
        found: list[Design] = []

        def result() -> Designs[T]:
            graphs = [graph_of(design) for design in found if self.problem.has_graph]
            rows = (decoded(design.row) for design in found)
            return Designs(rows, graphs, self.method, self.classes, self.seed)

        try:
            found.extend(self)
        except Error as error:
            error.partial = result() if isinstance(error, LimitError) else None
            raise
        return result()


def plain_row(row: Mapping[str, object]) -> dict[str, Value]:
    return {name: from_snapshot(data) for name, data in row.items()}


def graph_of(design: Design) -> Graph:
    def hashable(data: Any) -> Any:
        return tuple(map(hashable, data[1:])) if isinstance(data, tuple) else data

    colours = design.graph.vertices
    vertices = {
        hashable(label): tuple(map(hashable, sorted(colours[label], key=snapshot.sort_key)))
        for label in sorted(colours, key=snapshot.sort_key)
    }
    return Graph(vertices, [(hashable(a), hashable(b)) for a, b in design.graph.edges])
