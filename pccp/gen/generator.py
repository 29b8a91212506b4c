"""`Generator`: a recipe for values, and the ways to get them."""

from __future__ import annotations

import inspect
import itertools
import sys
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from pccp.gen.building import Builder, Requirement, ValueTemplate
from pccp.gen.graphs import GraphDeclarer, Part
from pccp.gen.symbols import Opaque
from pccp.gen.watching import place_of, watched
from pccp.queries import arguments
from pccp.queries.diverse.result import Designs
from pccp.queries.sample.sampler import Sampler
from pccp.support.errors import Place, SourceError, UnsupportedError
from pccp.support.limits import Clock
from pccp.support.text import shortened

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

    from pccp.gen.outcomes import GeneratorSubject

T = TypeVar("T", covariant=True)
U = TypeVar("U")

_UNMAPPED = (
    "this value comes from a map whose function needs plain values; write such_that before map"
)


class Generator(Generic[T]):
    """A set of values, each as likely as any other. The functions of `pccp.gen` make these."""

    def __init__(self, recipe: Callable[[Builder, str], ValueTemplate]) -> None:
        self._recipe = recipe

    def such_that(self, predicate: Callable[..., Any]) -> Generator[T]:
        """Keeps the values for which the predicate holds.

        The predicate is run on symbolic values, so no draw is wasted. If it takes several
        arguments, a tuple, list or dict is spread over them.
        """
        spreading, place = _spreading(predicate, "such_that"), _callers_place("such_that")

        def recipe(builder: Builder, name: str) -> ValueTemplate:
            before = len(builder.variables)
            template = self._recipe(builder, name)
            names = list(
                itertools.islice(reversed(builder.variables), len(builder.variables) - before)
            )
            builder.require(Requirement(spreading, template, place, names))
            return template

        return Generator(recipe)

    def map(self, function: Callable[..., U]) -> Generator[U]:
        """Passes each value through the function. The inputs are uniform, not the results."""
        spreading = _spreading(function, "map")

        def recipe(builder: Builder, name: str) -> ValueTemplate:
            inner = self._recipe(builder, name)
            builder.converts = True

            def symbolic() -> Any:
                builder.uses(spreading)
                try:
                    return watched(builder, spreading, inner.symbolic())
                except Exception as error:
                    return Opaque(_UNMAPPED, error)

            return ValueTemplate(symbolic, lambda *rows: list(map(spreading, inner.plain(*rows))))

        return Generator(recipe)

    def sample(
        self,
        n: int = 1,
        *,
        seed: int | None = None,
        unique: bool = False,
        time_limit: float | None = None,
    ) -> list[T]:
        """`n` independent values. With `unique`, none is drawn twice."""
        count = arguments.whole_number("n", n, 0)
        subject = self._subject(time_limit)
        return subject.values(subject.drawing(seed, unique=unique).batches(count))

    def sampler(
        self, *, seed: int | None = None, unique: bool = False, time_limit: float | None = None
    ) -> Sampler[T, list[T]]:
        """Like `sample`, for many calls: `draw()` gives a value, and `draw(n)` a list."""
        from pccp.gen.outcomes import GeneratedSampler

        subject = self._subject(time_limit, is_reused=True)
        return GeneratedSampler(subject, subject.drawing(seed, unique=unique))

    def count(self, *, time_limit: float | None = None) -> int:
        """The exact number of values, before any `map`."""
        return self._subject(time_limit).count()

    def diverse(
        self,
        n: int | None = None,
        *,
        graph: Callable[..., Iterable[Part]] | None = None,
        all: bool = False,  # noqa: A002
        method: str = "auto",
        seed: int | None = None,
        time_limit: float | None = None,
    ) -> Designs[T]:
        """`n` values whose graphs are not isomorphic, or one of each class if there are fewer.

        `graph` gets a value as a predicate does, and gives each `gen.vertex` and `gen.edge`.
        """
        from pccp.queries.diverse.question import Problem, Selection

        count, declarer = arguments.some_or_all(n, all), GraphDeclarer(_callers_place("diverse"))
        parts = None if graph is None else _spreading(graph, "graph")

        def recipe(builder: Builder, name: str) -> ValueTemplate:
            template = self._recipe(builder, name)
            if parts is not None:
                subject = template.symbolic()
                watched(builder, lambda: declarer.declare(parts(subject), builder.model))
            return template

        subject = Generator(recipe)._subject(time_limit)
        has_graph = graph is not None
        problem = Problem(subject.cases(), subject.clock, subject.no_solution, has_graph=has_graph)
        return Selection(problem, count, method, seed).designs(subject.value_of)

    def strategy(self) -> SearchStrategy[T]:
        """Returns a Hypothesis strategy, which shrinks to valid values only."""
        try:
            import hypothesis  # noqa: F401
        except ImportError:
            raise UnsupportedError("strategy needs Hypothesis: pip install hypothesis") from None
        from pccp.gen.shrinking import GeneratorStrategy

        self.sample(0, seed=0)
        return GeneratorStrategy(self._subject(None, is_reused=True))

    def _subject(self, time_limit: float | None, *, is_reused: bool = False) -> GeneratorSubject:
        from pccp.gen.outcomes import GeneratorSubject

        return GeneratorSubject(
            self._recipe, Clock(arguments.seconds_of(time_limit)), is_reused=is_reused
        )

    def __repr__(self) -> str:
        return "<Generator>"


def _spreading(function: Callable[..., U], method: str) -> Callable[[Any], U]:
    if not callable(function):
        raise SourceError(f"{method} got {shortened(repr(function))}; expected a function")
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return function
    named = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    if sum(parameter.default is parameter.empty for parameter in named) < 2:
        return function
    return lambda value: function(**value) if isinstance(value, Mapping) else function(*value)


def _callers_place(method: str) -> Place:
    return place_of(sys._getframe(2), method)
