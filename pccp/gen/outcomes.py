"""A generator as something to draw from: the outcomes of its draws, each with its cases."""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial
from types import CodeType
from typing import TYPE_CHECKING, Any

from pccp.backends.arrays.columns import Column
from pccp.backends.engine import machine_of
from pccp.compiler.linking import Library
from pccp.compiler.queries import Extras
from pccp.counting.solution_set import SolutionSet
from pccp.gen.building import Builder, Columns, GeneratorFork, ValueTemplate
from pccp.gen.snapshots import InputSnapshot
from pccp.inference.outcomes import DrawOutcome
from pccp.model.domain import Domain
from pccp.model.keys import key_over
from pccp.queries import arguments, conflicts
from pccp.queries.sample.question import Drawing
from pccp.queries.sample.sampler import Sampler
from pccp.queries.workspace import Workspace
from pccp.sampling.batches import Batch, size_of
from pccp.search.cases import Case, cases, limited
from pccp.support import limits
from pccp.support.errors import LimitError, NoSolutionError, SourceError
from pccp.support.limits import Clock
from pccp.support.text import shortened

if TYPE_CHECKING:
    from numpy.random import Generator

Recipe = Callable[[Builder, str], ValueTemplate]

#: Each case first shows its label under this name. As a domain, the label is part of the shape.
_CASE = "the value"
#: This many rows of each case are tested on the plain predicates, which exposes impure ones.
_CHECKED = 16
#: The work charged to an outcome for each fork on the way to it.
_FORK_WORK = 50
#: At most this many built cases are cached, which bounds memory. Others are built again.
_MOST_KEPT = 4096
_CHANGED = (
    "a value that this predicate reads from outside has changed since the sampler or strategy was "
    "made; make a new one after each change, or call sample"
)


class _Deferred(partial[Any]):
    """A row that was drawn ahead. It is converted when it is given out, by `map` as it is then."""


class BuiltCase:
    """One way through a generator's forks, with its model and the template for its values."""

    def __init__(self, recipe: Recipe, pick: Callable[[GeneratorFork], int]) -> None:
        self.builder = builder = Builder(pick)
        self.template = recipe(builder, "value")
        self.label = " ".join(str(way) for _, way in builder.path)
        builder.model.shown = {_CASE: Domain([], [self.label]), **builder.variables}
        self._unchecked = 0 if builder.uses_reals else _CHECKED

    def forks(self, *, draws: bool) -> list[tuple[GeneratorFork, int]]:
        return [pair for pair in self.builder.path if (pair[0].weights is not None) == draws]

    def values(self, columns: Columns, size: int) -> list[Any]:
        if self._unchecked > 0:
            few = {name: values[:_CHECKED] for name, values in columns.items()}
            if broken := self.builder.broken(few, min(size, _CHECKED)):
                raise SourceError(
                    f"this predicate holds for a symbolic value but not for the plain one, "
                    f"{shortened(repr(broken[0]))}; write gen.not_ instead of ~, and do not "
                    "let it depend on chance, the time or earlier calls",
                    broken[1],
                )
            self._unchecked -= size
        return self.template.plain(columns, size)

    def deferred(self, columns: Columns, size: int) -> list[Any]:
        def value(row: int) -> Any:
            return self.values({name: [column[row]] for name, column in columns.items()}, 1)[0]

        return [_Deferred(value, row) for row in range(size)]


class GeneratorSubject:
    """A `Subject` for `Drawing`. If it `is_reused`, the user's code runs between its draws."""

    def __init__(self, recipe: Recipe, clock: Clock, *, is_reused: bool = False) -> None:
        self.recipe = recipe
        self.clock = clock
        self.weights: Mapping[str, tuple[int, int]] = {}
        self._kept: dict[str, BuiltCase] = {}
        self._is_reused = is_reused
        self._inputs: dict[int, object] = {}
        self._code_run: dict[CodeType, dict[str, Any]] = {}
        self._snapshot: InputSnapshot | None = None

    def model(self) -> None:
        return None

    def simulated(self, *, is_wanted: bool) -> None:
        return None

    def drawing(self, seed: int | None, *, unique: bool) -> Drawing:
        drawing = Drawing(self, "auto", arguments.seed_or_new(seed), unique=unique)
        drawing.sampler  # noqa: B018  (so that "no solution" comes now)
        return drawing

    def check_unchanged(self) -> None:
        """Refuses to go on if the predicates would now give other constraints than they did."""
        if self._snapshot is None or self._snapshot.is_current():
            return
        self.clock.restart()
        for label, built in self._kept.items():
            self.clock.check()
            old, new = built.builder.model, self._rebuilt(label).builder.model
            pairs = itertools.zip_longest(old.constraints, new.constraints)
            for place, (before, now) in zip(old.places, pairs, strict=False):
                # Cases that are no longer kept cannot be compared.
                if len(self._kept) >= _MOST_KEPT or key_over(before) != key_over(now):
                    raise SourceError(_CHANGED, place)
        self._snapshot = InputSnapshot(self._inputs.values(), self._code_run)

    def _note_inputs(self, builder: Builder) -> None:
        known = len(self._inputs), len(self._code_run)
        self._inputs |= builder.inputs
        self._code_run |= builder.code_run
        if self._code_run and known != (len(self._inputs), len(self._code_run)):
            self._snapshot = InputSnapshot(self._inputs.values(), self._code_run)

    def _built(self, draws: Iterable[int], splits: Iterable[int]) -> BuiltCase:
        """Builds the case that takes these ways, and the first way at any further fork."""
        self.clock.check()
        drawn, split = iter(draws), iter(splits)
        return self._keep(BuiltCase(self.recipe, lambda f: next(drawn if f.weights else split, 0)))

    def _keep(self, built: BuiltCase) -> BuiltCase:
        if len(self._kept) >= _MOST_KEPT:
            del self._kept[next(iter(self._kept))]
        self._kept[built.label] = built
        if self._is_reused:
            self._note_inputs(built.builder)
        return built

    def cases_after(self, first: BuiltCase) -> list[Case]:
        """Lists the cases with the same draws as `first`, which takes each split's first way."""
        draws = [way for _, way in first.forks(draws=True)]
        if math.prod(fork.ways for fork, _ in first.forks(draws=False)) > limits.CASES:
            raise LimitError(
                f"sizes and options split this generator into more than the limit of "
                f"{limits.CASES:,} cases; gen.choose has no such limit"
            )
        return list(limited(self._cases(first, draws)))

    def _cases(self, built: BuiltCase, draws: list[int]) -> Iterator[Case]:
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

    def every(self) -> Iterator[DrawOutcome]:
        draws: list[int] | None = []
        while draws is not None:
            first = self._built(draws, ())
            forks = first.forks(draws=True)
            weight = math.prod((f.weights[way] for f, way in forks if f.weights), start=Fraction(1))
            yield DrawOutcome(weight, self.cases_after(first), _FORK_WORK * len(forks))
            draws = _following(forks)

    def some(self, generator: Generator, runs: int) -> Iterator[DrawOutcome]:
        source = random.Random(generator.bytes(32))
        for _ in range(runs):
            first = self.drawn(source)
            yield DrawOutcome(1, self.cases_after(first), _FORK_WORK * len(first.builder.path))

    def drawn(self, source: random.Random) -> BuiltCase:
        """Makes random draws, and returns the first case that follows from them."""
        self.clock.check()
        return self._keep(BuiltCase(self.recipe, lambda fork: _way(source, fork.weights or [1])))

    def cases(self) -> Iterator[Case]:
        """Yields the cases of every outcome of the draws."""
        return (case for outcome in self.every() for case in outcome.cases)

    def count(self) -> int:
        with self.clock.watching_memory():
            return SolutionSet(self.cases(), self.clock).count

    def no_solution(self) -> NoSolutionError:
        first = self._built((), ())
        if first.builder.path:
            return NoSolutionError(
                "there is no solution", next(iter(first.builder.model.places), None)
            )
        workspace = Workspace("<gen>", Library([]), [first.builder.model])
        [request] = workspace.requests(workspace.queries, Extras(), {}, "")
        return conflicts.no_solution(request, self.clock)

    def case_of(
        self, shown: Mapping[str, Any], columns: Sequence[Column]
    ) -> tuple[BuiltCase, Columns]:
        """Returns the case that some drawn rows belong to, and their columns by name."""
        built = self._labelled(*shown[_CASE].symbols)
        values = (column.tolist() for column in columns[1:])
        return built, dict(zip(built.builder.variables, values, strict=True))

    def _labelled(self, label: str) -> BuiltCase:
        return self._kept.get(label) or self._keep(self._rebuilt(label))

    def _rebuilt(self, label: str) -> BuiltCase:
        ways = map(int, label.split())
        return BuiltCase(self.recipe, lambda _: next(ways))

    def value_of(self, row: Mapping[str, Any]) -> Any:
        """Builds the generated value from a row of snapshots."""
        built = self._labelled(*row[_CASE][-1])
        return built.values({name: [row[name]] for name in built.builder.variables}, 1)[0]

    def values(self, batches: Iterable[Batch], *, deferring: bool = False) -> list[Any]:
        found: list[Any] = []
        for batch in batches:
            start = len(found)
            found += [None] * size_of(batch)
            for piece in batch:
                built, columns = self.case_of(piece.shown, piece.columns)
                convert = built.deferred if deferring and built.builder.converts else built.values
                values = convert(columns, len(piece.positions))
                if len(batch) == 1:
                    found[start:] = values
                    continue
                for position, value in zip(piece.positions.tolist(), values, strict=True):
                    found[start + position] = value
        return found


class GeneratedSampler(Sampler[Any, list[Any]]):
    def __init__(self, subject: GeneratorSubject, drawing: Drawing) -> None:
        super().__init__(drawing, lambda n: subject.values(drawing.batches(n), deferring=True))
        self._subject = subject

    def draw(self, n: int | None = None) -> Any:
        """One sample, or `n` of them as `sample` gives them."""
        self._subject.check_unchanged()
        if n is None:
            value = super().draw()
            return value() if type(value) is _Deferred else value
        count = arguments.whole_number("n", n, 0)
        self._subject.clock.restart()
        return self._subject.values(self._drawing.batches(count))


def _following(path: list[tuple[GeneratorFork, int]]) -> list[int] | None:
    """The ways to the next case, like an odometer."""
    for depth in reversed(range(len(path))):
        fork, way = path[depth]
        if way + 1 < fork.ways:
            return [earlier for _, earlier in path[:depth]] + [way + 1]
    return None


def _way(source: random.Random, weights: Sequence[Fraction | int]) -> int:
    """Draws an index exactly by the weights, which must add up to 1."""
    scale = math.lcm(*(weight.denominator for weight in weights))
    point = source.randrange(scale)
    ends = itertools.accumulate(w.numerator * (scale // w.denominator) for w in weights)
    return next(way for way, end in enumerate(ends) if point < end)
