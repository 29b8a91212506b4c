"""`Generator`: a recipe for values, and the ways to get them."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from pccp.gen.building import Builder, Filter, Layout, Recipe
from pccp.gen.graphs import GraphDeclarer, Part
from pccp.gen.partial_lists import Octets, PartialList
from pccp.gen.sampler import WHOLE, GeneratedSampler, Manner
from pccp.gen.sources import Session, Source
from pccp.gen.symbols import Closed, Opaque, has_symbols
from pccp.gen.tracing.predicates import Spread, ValueTemplate
from pccp.gen.tracing.watching import place_of, watched
from pccp.queries import arguments
from pccp.queries.diverse.result import Designs
from pccp.queries.sample.sampler import Sampler
from pccp.sampling.conditioning.subsets import Chance
from pccp.support.errors import Place, SourceError, UnsupportedError
from pccp.support.limits import Clock

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

    from pccp.gen.points import CoveringValues

T = TypeVar("T", covariant=True)
U = TypeVar("U")

_UNMAPPED = (
    "this value comes from a map whose function needs plain values; write such_that before map"
)


class Generator(Generic[T]):
    """A set of values, each as likely as any other. The functions of `pccp.gen` make these."""

    def __init__(self, recipe: Recipe) -> None:
        self._recipe = recipe

    def such_that(self, predicate: Callable[..., Any]) -> Generator[T]:
        """Keeps the values for which the predicate holds.

        The predicate is run on symbolic values, so no draw is wasted. If it takes several
        arguments, a tuple, list or dict is spread over them.
        """
        return self._requiring(Spread(predicate, "such_that"), _callers_place("such_that"))

    def _requiring(self, predicate: Spread, place: Place) -> Generator[T]:
        def recipe(builder: Builder, name: str) -> ValueTemplate:
            mark = builder.mark()
            template = self._recipe(builder, name)
            builder.require((name, recipe), predicate, builder.subject_since(mark, template), place)
            return template

        return Generator(recipe)

    def filter(self, function: Callable[..., Any]) -> Generator[T]:
        """Draws again until any function accepts the plain value.

        Unlike with `such_that`, the choices in this generator are then made again too.
        """
        accepts, place = Spread(function, "filter").plain(), _callers_place("filter")

        def recipe(builder: Builder, name: str) -> ValueTemplate:
            mark = builder.mark()
            template = self._recipe(builder, name)
            builder.add_filter(Filter(accepts, template, place), mark)
            return template

        return Generator(lambda builder, name: builder.perhaps_closed(recipe, name))

    def map(self, function: Callable[..., U]) -> Generator[U]:
        """Passes each value through the function. The inputs are uniform, not the results."""
        converted = Spread(function, "map").plain()

        def recipe(builder: Builder, name: str) -> ValueTemplate:
            inner, part = self._recipe(builder, name), builder.part(recipe, name, "mapped")
            # A built-in function reads nothing that could change between two draws.
            builder.converts |= getattr(function, "__module__", None) != "builtins"

            def symbolic() -> Any:
                builder.uses(function)
                value = inner.symbolic()
                if function in (bytes, bytearray, tuple, list) and isinstance(value, PartialList):
                    return value
                if function is bytes and type(value) is list and has_symbols(value):
                    return Octets(value)
                try:
                    return watched(builder, converted, value)
                except Exception as error:
                    return Opaque(_UNMAPPED, error)

            def plain(*rows: Any) -> list[Any]:
                return list(map(converted, inner.plain(*rows)))

            if builder.layout.is_plain or part in builder.layout.opened:
                return ValueTemplate(symbolic, plain)
            builder.closed.append(part)
            stand_in = Closed(builder, part)
            return ValueTemplate(lambda: stand_in, plain)

        return Generator(recipe)

    def sample(
        self,
        n: int = 1,
        *,
        seed: int | None = None,
        unique: bool = False,
        edges: float = 0,
        time_limit: float | None = None,
    ) -> list[T]:
        """`n` independent values. With `unique`, none is drawn twice.

        In the part `edges` of them, some field has the least or greatest value that it can have.
        """
        count, manner = arguments.whole_number("n", n, 0), Manner(unique, False, _part(edges))
        return self._sampler(manner, seed, time_limit, is_reused=False).draw(count)

    def sampler(
        self,
        *,
        seed: int | None = None,
        unique: bool = False,
        cyclic: bool = False,
        edges: float = 0,
        time_limit: float | None = None,
    ) -> Sampler[T, list[T]]:
        """Like `sample`, for many calls: `draw()` gives a value, and `draw(n)` a list.

        If it is `cyclic`, it gives every value once, in random order, and then starts again.
        """
        if unique and cyclic:
            raise SourceError("a sampler is unique or cyclic, not both")
        return self._sampler(Manner(unique, cyclic, _part(edges)), seed, time_limit, is_reused=True)

    def _sampler(
        self, manner: Manner, seed: int | None, time_limit: float | None, *, is_reused: bool
    ) -> GeneratedSampler:
        clock, known = Clock(arguments.seconds_of(time_limit)), arguments.seed_or_new(seed)
        return GeneratedSampler(self._recipe, manner, known, clock, is_reused=is_reused)

    def count(self, *, time_limit: float | None = None) -> int:
        """The exact number of values, before any `map`."""
        source = _source(self._recipe, Layout(splits_lengths=True), 0, time_limit)
        found = source.count()
        source.refuse_filters("count")
        return found

    def cover(
        self,
        points: Mapping[str, Callable[..., Any]],
        t: int | None = None,
        *,
        seed: int | None = None,
        time_limit: float | None = None,
    ) -> CoveringValues[T]:
        """Few values that reach every possible combination of `t` points; pairs by default.

        A point is a function of a value that has few results, such as the bin that it falls into.
        """
        from pccp.gen.points import covering

        known = arguments.seed_or_new(seed)
        return covering(_source(self._recipe, Layout(), known, time_limit), points, t, known)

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
        from pccp.gen.designs import designs

        count, declarer = arguments.some_or_all(n, all), GraphDeclarer(_callers_place("diverse"))
        parts = None if graph is None else Spread(graph, "graph").plain()

        def recipe(builder: Builder, name: str) -> ValueTemplate:
            template = self._recipe(builder, name)
            if parts is not None:
                subject = template.symbolic()
                watched(builder, lambda: declarer.declare(parts(subject), builder.model))
            return template

        source = _source(recipe, WHOLE._replace(is_plain=True), 0, time_limit)
        return designs(source, count, method, seed, has_graph=graph is not None)

    def strategy(self) -> SearchStrategy[T]:
        """Returns a Hypothesis strategy, which shrinks to valid values only."""
        try:
            import hypothesis  # noqa: F401
        except ImportError:
            raise UnsupportedError("strategy needs Hypothesis: pip install hypothesis") from None
        from pccp.gen.shrinking import GeneratorStrategy

        return GeneratorStrategy(self._recipe)

    def __repr__(self) -> str:
        return "<Generator>"


def _part(edges: object) -> float:
    return float(arguments.part_of_one("edges", edges))


def _source(recipe: Recipe, layout: Layout, seed: int, time_limit: float | None) -> Source:
    return Source(recipe, layout, Session(Chance(seed, Clock(arguments.seconds_of(time_limit)))))


def _callers_place(method: str) -> Place:
    return place_of(sys._getframe(2), method)
