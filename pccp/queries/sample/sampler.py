"""`Sampler`, which keeps what it learns from one call to the next."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, Generic, TypeVar, overload

from pccp.queries import arguments

if TYPE_CHECKING:
    from pccp.queries.sample.question import Drawing

One = TypeVar("One")
Many = TypeVar("Many", bound=Iterable[Any])

_MOST_AHEAD = 2048
_NONE_LEFT = object()


class Sampler(Generic[One, Many]):
    """An endless stream of samples. Get one from the method `sampler` of a program or generator.

    It gets faster with use. Its time limit holds for each call.
    """

    def __init__(self, drawing: Drawing, drawn: Callable[[int], Many]) -> None:
        self._drawing = drawing
        self._drawn = drawn
        self._ahead: Iterator[Any] = iter(())
        self._singles = 0
        self.seed = drawing.seed
        drawing.sampler  # noqa: B018  (so that "no solution" comes now)

    @overload
    def draw(self) -> One: ...
    @overload
    def draw(self, n: int) -> Many: ...
    def draw(self, n: int | None = None) -> One | Many:
        """One sample, or `n` of them as `sample` gives them."""
        if n is not None:
            return self._many(arguments.whole_number("n", n, 0))
        self._singles += 1
        sample: Any = next(self._ahead, _NONE_LEFT)
        if sample is _NONE_LEFT:
            # Rows drawn ahead would count as seen, and could be the last that there are.
            size = 1 if self._drawing.is_unique else min(1 + self._singles // 2, _MOST_AHEAD)
            self._ahead = iter(self._many(size))
            sample = next(self._ahead)
        found: One = sample
        return found

    def _many(self, count: int) -> Many:
        self._drawing.subject.clock.restart()
        return self._drawn(count)

    def __iter__(self) -> Iterator[One]:
        while True:
            yield self.draw()

    @property
    def methods(self) -> list[str]:
        """Lines that say how each component is drawn at present. Their wording may change."""
        return self._drawing.methods()

    def __repr__(self) -> str:
        return f"<Sampler, seed {self.seed}>"
