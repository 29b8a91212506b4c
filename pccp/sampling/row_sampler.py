"""What `sample` asks of a sampler, whichever way that draws."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from pccp.counting.products import ProductSpace
from pccp.sampling import batches
from pccp.sampling.batches import Batch

if TYPE_CHECKING:
    from numpy.random import Generator

#: A batch holds about so many bytes, which keeps it near the processor's cache.
_BATCH_BYTES = 1 << 25
#: More rows than this in a batch save no more time.
_LARGEST_BATCH = 1 << 16
#: Each column has a cost of its own, so a wide model may take more memory to get this many rows.
_ENOUGH_ROWS = 2048


class RowSampler:
    """Draws independent rows. It may learn as it goes, but never changes their distribution."""

    def __init__(self) -> None:
        #: Whether drawing changes nothing in it, so that it can serve any seed.
        self.is_fixed = False
        #: The shape of some solution.
        self.example: dict[str, object] = {}
        #: The bytes that drawing one row takes.
        self.width = 0

    def is_empty(self) -> bool:
        raise NotImplementedError

    def batch(self, generator: Generator, wanted: int) -> Batch:
        """Draws at least one row, and at most so many."""
        raise NotImplementedError

    def methods(self) -> list[str]:
        """Says how the rows are drawn, in lines for `--verbose`."""
        raise NotImplementedError

    def shapes(self) -> list[dict[str, object]] | None:
        """Returns the shapes of all solutions, if those are known."""
        return [self.example]

    def count(self) -> int | None:
        """Returns the number of solutions, if that is known."""
        return None

    def spaces(self) -> list[ProductSpace]:
        """Returns the sets that whole rows are drawn from uniformly, as far as they are known."""
        return []

    def foresee(self, factor: int) -> None:
        """Says that so many times as many draws will follow as are now asked for."""
        raise NotImplementedError

    def nanoseconds_a_row(self, drawn: int) -> float:
        """Estimates the cost of drawing and writing a row. It is the same on any machine."""
        return self.work() / drawn + 10 * self.width + 100

    def work(self) -> int:
        """Returns the nominal nanoseconds so far that grow with the rows, but not their width."""
        raise NotImplementedError

    def freeze(self, drawn: int, left: int) -> bool:
        """Stops learning, unless the rows that are left would gain much. Returns whether it did."""
        raise NotImplementedError

    def rewind(self) -> None:
        """Forgets all that it has learnt since it was frozen."""
        raise NotImplementedError

    def steady_batches(self, generator: Generator, count: int) -> Iterator[Batch]:
        """Yields `count` rows. If it is fixed or frozen, they do not depend on earlier draws."""
        self.rewind()
        while count:
            batch = self.batch(generator, count)
            count -= batches.size_of(batch)
            yield batch

    def largest_batch(self) -> int:
        size = max(1, min(_LARGEST_BATCH, _BATCH_BYTES // (self.width + 1)))
        return max(size, min(8 * size, _ENOUGH_ROWS))
