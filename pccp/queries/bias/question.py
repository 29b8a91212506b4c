"""Answers `bias`: many runs of an enumerator, and how often each class came."""

from __future__ import annotations

import itertools
import random
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from pccp.diversity import cubes, enumerators
from pccp.diversity.bias import estimated_bias, ideal_bias
from pccp.diversity.class_enumeration import ClassEnumeration, drawn_evenly
from pccp.diversity.recognition import Recogniser
from pccp.queries import arguments
from pccp.queries.bias.result import Bias
from pccp.queries.diverse import question
from pccp.queries.diverse.question import Problem
from pccp.queries.workspace import Request
from pccp.runtime.layouts import Layouts
from pccp.runtime.python_data import as_data, from_python
from pccp.support import limits
from pccp.support.errors import SourceError
from pccp.support.limits import Clock
from pccp.support.text import printable, shortened
from pccp.support.workers.jobs import Doer, lazily
from pccp.support.workers.spreading import Workers

#: A user's enumerator takes a number of solutions and a seed.
Enumerator = Callable[[int, int], Iterable[Any]]
#: A run takes a seed, and gives classes.
Run = Callable[[int], Iterable[object]]

#: With so many times more classes than are drawn, an ideal enumerator scores at most 0.03.
_SPARE = 20
_MOST_RUNS = 10**7


class _EnumerationJob(NamedTuple):
    request: Request
    method: str
    size: int
    seeds: list[int]

    def start(self, clock: Clock) -> Doer[list[object]]:
        cases = question.of_request(self.request, clock).cases

        def do(number: int) -> list[object]:
            found = enumerators.designs(cases, self.method, random.Random(self.seeds[number]))
            return [design.form for design in itertools.islice(found, self.size)]

        return do


class _ListingJob(NamedTuple):
    request: Request
    work: int | None

    def start(self, clock: Clock) -> Doer[cubes.ChunkOfClasses]:
        return cubes.doer(question.of_request(self.request, clock).cases, self.work)


def bias(
    request: Request,
    method: str | Enumerator,
    size: int,
    runs: int,
    seed: object,
    clock: Clock,
    workers: Workers,
) -> Bias:
    """`size` is the number of classes in each run."""
    runs = arguments.whole_number("runs", runs, 2, _MOST_RUNS)
    seed = arguments.seed_or_new(seed)
    name = "your enumerator"
    if not callable(method):
        name = arguments.one_of("method", method, arguments.ENUMERATORS)
    problem = question.of_request(request, clock)

    def parts() -> Iterator[cubes.ChunkOfClasses]:
        job = _ListingJob(
            request, problem.most_work() if name == "exact" else limits.QUICK_LISTING_WORK
        )
        return workers.results(job, lazily(job, clock), clock)

    with clock.watching_memory("telling these classes apart"):
        known = _ClassCount(
            problem,
            cubes.ChunkedClassEnumeration(problem.cases, parts),
            name,
            size,
            _SPARE * size * runs,
        )
        if name == "auto":
            name = question.SECOND_BEST if known.exact_run is None else "exact"
        clock.note_method(f"runs: {name}")
        source = random.Random(seed)
        seeds = [source.getrandbits(32) for _ in range(runs)]
        counts: Counter[object] = Counter()
        clock.gauge = lambda: counts.total() / (size * runs)
        found: Iterable[Iterable[object]]
        if callable(method):
            found = map(_foreign_run(problem, method, size), seeds)
        elif known.exact_run is not None and name == "exact":
            found = map(known.exact_run, seeds)
        else:
            job = _EnumerationJob(request, name, size, seeds)
            found = workers.results(job, lazily(job, clock), clock, runs)
        for classes in found:
            clock.check()
            counts.update(set(classes))
    if not counts:
        raise SourceError("the enumerator gave no solution")
    least = known.total or max(known.least, len(counts))
    score = estimated_bias(counts.values(), size * runs, least)
    ideal = ideal_bias(size, runs, least)
    return Bias(score, ideal, known.total, least, len(counts), name, size, runs, seed)


class _ClassCount:
    """Counts the classes or, if that is too costly, shows that there are `enough` of them."""

    def __init__(
        self, problem: Problem, enumeration: ClassEnumeration, method: str, size: int, enough: int
    ) -> None:
        self.total: int | None = None
        #: This is None where `diverse` would not draw exactly.
        self.exact_run: Run | None = None
        self._size = size
        if not problem.has_graph:
            self._ask_the_sampler(problem, "exact" if method == "exact" else "auto")
        self.least = self.total or 0
        if self.least < size:
            self._list(problem, enumeration, method, enough)

    def _list(
        self, problem: Problem, enumeration: ClassEnumeration, method: str, enough: int
    ) -> None:
        work = problem.most_work()
        if problem.has_graph and method == "exact":
            all(enumeration.designs(work))
        elif problem.has_graph:
            enumeration.if_affordable(all, "a lower bound on their number")
        is_exact = enumeration.total is not None or self.exact_run is not None
        if enumeration.total is None and len(enumeration.forms) < enough:
            enumeration = ClassEnumeration(problem.cases)
            all(itertools.islice(enumeration.designs(work), enough))
        self.total, self.least = enumeration.total, len(enumeration.forms)
        if self.total == 0:
            raise problem.no_solution()
        if is_exact and self.total is not None:
            classes = range(self.total)
            self.exact_run = lambda seed: drawn_evenly(classes, self._size, random.Random(seed))

    def _ask_the_sampler(self, problem: Problem, method: str) -> None:
        solutions = question.sampler_for(problem, method)
        if solutions is None:
            return
        self.exact_run = lambda seed: (each.form for each in solutions.drawn(self._size, seed))
        self.total = solutions.sampler.count() or solutions.count_if_affordable()


def _foreign_run(problem: Problem, enumerator: Enumerator, size: int) -> Run:
    recogniser, names = Recogniser(problem.cases), list(problem.found[0].model.shown)

    def run(seed: int) -> Iterator[object]:
        rows: Any = enumerator(size, seed)
        for given in itertools.islice(rows if isinstance(rows, Iterable) else [rows], size):
            if not (isinstance(given, Mapping) and all(name in given for name in names)):
                raise SourceError(
                    f"the enumerator gave {shortened(repr(given), 200)}; expected rows, each a "
                    f"dict with {shortened(printable(', '.join(names)), 200)}"
                )
            forms = recogniser.classes_of(
                {name: as_data(from_python(given[name], name, Layouts())) for name in names}
            )
            if len(forms) != 1:
                fault = "has several graphs; show the variables that decide its graph"
                fault = fault if forms else "is no solution"
                raise SourceError(
                    f"the enumerator gave {shortened(repr(given), 200)}, which {fault}"
                )
            yield from forms

    return run
