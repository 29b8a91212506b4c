"""Answers `bias`: many runs of an enumerator, and how often each class came."""

from __future__ import annotations

import itertools
import random
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any

from pccp.api import arguments, diversity
from pccp.api.data import plain_data
from pccp.api.designs import Bias
from pccp.api.diversity import Problem
from pccp.diversity import enumerators
from pccp.diversity.bias import estimated_bias, ideal_bias
from pccp.diversity.census import Census, drawn_evenly
from pccp.diversity.kernels import Cases
from pccp.diversity.recognition import Recogniser
from pccp.errors import LimitError, SourceError
from pccp.text import printable, shortened

#: It takes a number of solutions and a seed.
Enumerator = Callable[[int, int], Iterable[Any]]
#: The classes of one run, from its seed.
Run = Callable[[int], Iterable[object]]

#: With so many times more classes than are drawn, an ideal enumerator scores at most 0.03.
_SPARE = 20


def bias(
    problem: Problem, method: str | Enumerator, size: object, runs: object, seed: object
) -> Bias:
    size, runs = arguments.whole_number("n", size, 1), arguments.whole_number("runs", runs, 2)
    seed = arguments.seed_or_new(seed)
    name = "your enumerator"
    if not callable(method):
        name = arguments.one_of("method", method, arguments.ENUMERATORS)
    with problem.clock.watching_memory("telling these classes apart"):
        known = _Known(problem, name, size, _SPARE * size * runs)
        if name == "auto":
            name = diversity.SECOND_BEST if known.exact_run is None else "exact"
        source = random.Random(seed)
        seeds = [source.getrandbits(32) for _ in range(runs)]
        counts: Counter[object] = Counter()
        problem.clock.gauge = lambda: counts.total() / (size * runs)
        if callable(method):
            found = map(_foreign_run(problem, method, size), seeds)
        elif known.exact_run is not None and name == "exact":
            found = map(known.exact_run, seeds)
        else:
            found = map(_own_run(problem.new_cases(), name, size), seeds)
        for classes in found:
            counts.update(set(classes))
    if not counts:
        raise SourceError("the enumerator gave no solution")
    least = known.total or max(known.least, len(counts))
    score = estimated_bias(counts.values(), size * runs, least)
    ideal = ideal_bias(size, runs, least)
    return Bias(score, ideal, known.total, least, len(counts), name, size, runs, seed)


class _Known:
    """How many classes there are or, if that is too costly, that there are `enough`."""

    def __init__(self, problem: Problem, method: str, size: int, enough: int) -> None:
        self.total: int | None = None
        #: None where `diverse` would not draw exactly.
        self.exact_run: Run | None = None
        self._size = size
        if not problem.has_graph:
            self._ask_the_sampler(problem, "exact" if method == "exact" else "auto")
        self.least = self.total or 0
        if self.least < size:
            self._list(problem, method, enough)

    def _list(self, problem: Problem, method: str, enough: int) -> None:
        census, work = Census(problem.cases), problem.most_work()
        if problem.has_graph:
            all(census.designs(work) if method == "exact" else census.if_affordable())
        is_exact = census.total is not None or self.exact_run is not None
        if census.total is None and len(census.forms) < enough:
            all(itertools.islice(census.designs(work), enough))
        self.total, self.least = census.total, len(census.forms)
        if self.total == 0:
            raise problem.no_solution()
        if is_exact and self.total is not None:
            classes = range(self.total)
            self.exact_run = lambda seed: drawn_evenly(classes, self._size, random.Random(seed))

    def _ask_the_sampler(self, problem: Problem, method: str) -> None:
        solutions = diversity.sampler_for(problem, method)
        if solutions is None:
            return
        self.exact_run = lambda seed: (each.form for each in solutions.drawn(self._size, seed))
        with suppress(LimitError):
            self.total = solutions.urn.count() or solutions.count(is_optional=True)
        problem.clock.check()


def _own_run(cases: Cases, method: str, size: int) -> Run:
    def run(seed: int) -> list[object]:
        found = enumerators.designs(cases, method, random.Random(seed))
        return [design.form for design in itertools.islice(found, size)]

    return run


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
            forms = recogniser.classes_of({name: plain_data(given[name], name) for name in names})
            if len(forms) != 1:
                fault = "has several graphs; show the variables that decide its graph"
                fault = fault if forms else "is no solution"
                raise SourceError(
                    f"the enumerator gave {shortened(repr(given), 200)}, which {fault}"
                )
            yield from forms

    return run
