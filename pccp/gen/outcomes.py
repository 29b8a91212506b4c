"""A generator as something to draw from: the outcomes of its draws, each with its cases."""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from pccp import limits
from pccp.api import conflicts
from pccp.api.workspace import Workspace
from pccp.compiler.linking import Library
from pccp.compiler.queries import Extras
from pccp.errors import LimitError, NoSolutionError, SourceError
from pccp.gen.building import Builder, Columns, Fork, Template
from pccp.inference.cases import Case, Outcome, cases, limited
from pccp.limits import Clock
from pccp.model.domain import Domain
from pccp.sampling.batches import Batch, size_of
from pccp.sampling.blocks import Column
from pccp.sampling.oracle import machine_of
from pccp.sampling.population import Population
from pccp.text import shortened

if TYPE_CHECKING:
    from numpy.random import Generator

Recipe = Callable[[Builder, str], Template]

#: The first thing that a case shows tells which it is. As a domain, it is part of the shape.
_CASE = "the value"
#: So many rows of each case are held to the predicates again, as plain values.
_CHECKED = 16
_FORK_WORK = 50
_MOST_KEPT = 4096


class Built:
    """One case."""

    def __init__(self, recipe: Recipe, pick: Callable[[Fork], int]) -> None:
        self.builder = builder = Builder(pick)
        self.template = recipe(builder, "value")
        self.label = " ".join(str(way) for _, way in builder.path)
        builder.model.shown = {_CASE: Domain([], [self.label]), **builder.variables}
        self._is_checked = builder.uses_reals

    def forks(self, *, draws: bool) -> list[tuple[Fork, int]]:
        return [pair for pair in self.builder.path if (pair[0].weights is not None) == draws]

    def values(self, columns: Columns, size: int) -> list[Any]:
        if not self._is_checked:
            few = {name: values[:_CHECKED] for name, values in columns.items()}
            if broken := self.builder.broken(few, min(size, _CHECKED)):
                raise SourceError(
                    f"this predicate holds for a symbolic value but not for the plain one, "
                    f"{shortened(repr(broken[0]))}; write == instead of `is`, and gen.not_ "
                    "instead of ~, and do not ask for a value's type",
                    broken[1],
                )
            self._is_checked = size >= _CHECKED
        return self.template.plain(columns, size)


class Generated:
    """A `Subject` for `Drawing`."""

    def __init__(self, recipe: Recipe, clock: Clock) -> None:
        self.recipe = recipe
        self.clock = clock
        self.weights: Mapping[str, tuple[int, int]] = {}
        self._kept: dict[str, Built] = {}

    def _built(self, draws: Iterable[int], splits: Iterable[int]) -> Built:
        """Past the end of the ways that are given, it takes the first."""
        self.clock.check()
        drawn, split = iter(draws), iter(splits)
        return self._keep(Built(self.recipe, lambda f: next(drawn if f.weights else split, 0)))

    def _keep(self, built: Built) -> Built:
        if len(self._kept) >= _MOST_KEPT:
            del self._kept[next(iter(self._kept))]
        self._kept[built.label] = built
        return built

    def cases_after(self, first: Built) -> list[Case]:
        """All that follow from the same draws as this one, which takes each split's first way."""
        draws = [way for _, way in first.forks(draws=True)]
        if math.prod(fork.ways for fork, _ in first.forks(draws=False)) > limits.CASES:
            raise LimitError(
                f"sizes and options split this generator into more than the limit of "
                f"{limits.CASES:,} cases; gen.choose has no such limit"
            )
        return list(limited(self._cases(first, draws)))

    def _cases(self, built: Built, draws: list[int]) -> Iterator[Case]:
        while True:
            model = built.builder.model
            if built.builder.uses_reals and model.constraints and not model.graph:
                # The engine knows when bounds leave a real just one value.
                yield from cases(machine_of(model, self.clock))
            else:
                yield Case(model, False)
            splits = _following(built.forks(draws=False))
            if splits is None:
                return
            built = self._built(draws, splits)

    def every(self) -> Iterator[Outcome]:
        draws: list[int] | None = []
        while draws is not None:
            first = self._built(draws, ())
            forks = first.forks(draws=True)
            weight = math.prod((f.weights[way] for f, way in forks if f.weights), start=Fraction(1))
            yield Outcome(weight, self.cases_after(first), _FORK_WORK * len(forks))
            draws = _following(forks)

    def some(self, generator: Generator, runs: int) -> Iterator[Outcome]:
        source = random.Random(generator.bytes(32))
        for _ in range(runs):
            first = self.drawn(source)
            yield Outcome(1, self.cases_after(first), _FORK_WORK * len(first.builder.path))

    def drawn(self, source: random.Random) -> Built:
        """The first case after some draws."""
        self.clock.check()
        return self._keep(Built(self.recipe, lambda fork: _way(source, fork.weights or [1])))

    def cases(self) -> Iterator[Case]:
        """Under all draws."""
        return (case for outcome in self.every() for case in outcome.cases)

    def count(self) -> int:
        with self.clock.watching_memory():
            return Population(self.cases(), self.clock).count

    def no_solution(self) -> NoSolutionError:
        first = self._built((), ())
        if first.builder.path:
            return NoSolutionError(
                "there is no solution", next(iter(first.builder.model.places), None)
            )
        workspace = Workspace("<gen>", Library([]), [first.builder.model])
        [request] = workspace.requests(workspace.queries, Extras(), {}, "")
        return conflicts.no_solution(request, self.clock)

    def case_of(self, shown: Mapping[str, Any], columns: Sequence[Column]) -> tuple[Built, Columns]:
        """Of drawn rows."""
        built = self._labelled(*shown[_CASE].symbols)
        values = (column.tolist() for column in columns[1:])
        return built, dict(zip(built.builder.variables, values, strict=True))

    def _labelled(self, label: str) -> Built:
        ways = map(int, label.split())
        return self._kept.get(label) or self._keep(Built(self.recipe, lambda _: next(ways)))

    def value_of(self, row: Mapping[str, Any]) -> Any:
        """From snapshots."""
        built = self._labelled(*row[_CASE][-1])
        return built.values({name: [row[name]] for name in built.builder.variables}, 1)[0]

    def values(self, batches: Iterable[Batch]) -> list[Any]:
        found: list[Any] = []
        for batch in batches:
            start = len(found)
            found += [None] * size_of(batch)
            for piece in batch:
                built, columns = self.case_of(piece.shown, piece.columns)
                values = built.values(columns, len(piece.positions))
                if len(batch) == 1:
                    found[start:] = values
                    continue
                for position, value in zip(piece.positions.tolist(), values, strict=True):
                    found[start + position] = value
        return found


def _following(path: list[tuple[Fork, int]]) -> list[int] | None:
    """The ways to the next case, like an odometer."""
    for depth in reversed(range(len(path))):
        fork, way = path[depth]
        if way + 1 < fork.ways:
            return [earlier for _, earlier in path[:depth]] + [way + 1]
    return None


def _way(source: random.Random, weights: Sequence[Fraction | int]) -> int:
    """The weights add up to 1."""
    scale = math.lcm(*(weight.denominator for weight in weights))
    point = source.randrange(scale)
    ends = itertools.accumulate(w.numerator * (scale // w.denominator) for w in weights)
    return next(way for way, end in enumerate(ends) if point < end)
