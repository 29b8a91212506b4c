"""`Sampler`, which keeps what it learns from one call to the next."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, Generic, TypeVar, overload

from pccp.queries import arguments

One = TypeVar("One")
Many = TypeVar("Many", bound=Iterable[Any])

_MOST_AHEAD = 2048


class Ahead:
    """Gives samples one by one, and draws ever more of them at once."""

    def __init__(self, drawn: Callable[[int], Iterable[Any]], most: int) -> None:
        self._drawn = drawn
        self._most = most
        self._samples: Iterator[Any] = iter(())
        self._size = 0

    def next(self) -> Any:
        for sample in self._samples:
            return sample
        self._size = min(2 * self._size or 1, self._most)
        self._samples = iter(self._drawn(self._size))
        return next(self._samples)


class Sampler(Generic[One, Many]):
    """An endless stream of samples. Get one from the method `sampler` of a program or generator.

    It gets faster with use. Its time limit holds for each call.
    """

    def __init__(self, seed: int, *, draws_ahead: bool) -> None:
        """Rows that were drawn ahead would count as seen, so a sampler of unique ones has none."""
        self.seed = seed
        self._ahead = Ahead(self._drawn_ahead, _MOST_AHEAD if draws_ahead else 1)

    @overload
    def draw(self, *, where: Any = None, bind: Mapping[Any, object] | None = None) -> One: ...
    @overload
    def draw(
        self, n: int, *, where: Any = None, bind: Mapping[Any, object] | None = None
    ) -> Many: ...
    def draw(
        self, n: int | None = None, *, where: Any = None, bind: Mapping[Any, object] | None = None
    ) -> One | Many:
        """One sample, or `n` of them as `sample` gives them.

        `where` holds for this call alone: a predicate for a generator, and constraints as text for
        a program. A program also takes values for its variables in `bind`.
        """
        if n is not None:
            return self._many(arguments.whole_number("n", n, 0), where, bind)
        return self._one(where, bind)

    def _one(self, where: Any, bind: Mapping[Any, object] | None) -> One:
        raise NotImplementedError

    def _drawn_ahead(self, count: int) -> Iterable[Any]:
        return self._many(count, None, None)

    def _many(self, count: int, where: Any, bind: Mapping[Any, object] | None) -> Many:
        raise NotImplementedError

    def __iter__(self) -> Iterator[One]:
        while True:
            yield self.draw()

    @property
    def methods(self) -> list[str]:
        """Lines that say how each component is drawn at present. Their wording may change."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return f"<Sampler, seed {self.seed}>"
