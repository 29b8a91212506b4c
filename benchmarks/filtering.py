"""One filtering of a choice whose weights are all unknown, as the number of values grows."""

import itertools
from collections.abc import Callable

from measuring import header, medians, row

from pccp.engine.draws import Choices, Draw
from pccp.engine.rationals import Ratio
from pccp.engine.store import Store
from pccp.engine.variable import IntVar, constant
from pccp.engine.weighted_choice import WeightedChoice
from pccp.support.limits import Clock

SIZES = [100, 1_000, 10_000, 100_000]


def filtering(size: int) -> Callable[[], None]:
    store = Store(Clock())
    x, one = IntVar(store, 0, size - 1), constant(store, 1)
    weights = [Ratio(IntVar(store, 1 + i % 3, 4 + i % 5), one) for i in range(size)]
    choices = Choices(store)
    choice = WeightedChoice(choices, Draw(choices.trail), x, list(range(size)), weights, True)
    choice.draw.reveal(3 * 2**58 + 12345, 2**61)

    def job() -> None:
        mark = store.mark()
        choice.propagate()
        if choice.step() or x.size() == size:
            raise RuntimeError("the filter did not finish its work")
        store.undo(mark)

    return job


def each_once(size: int) -> Callable[[], object]:
    """As many laws as take the memory of the largest, so that no size has the cache to itself."""
    jobs = [filtering(size) for _ in range(SIZES[-1] // size)]
    return lambda: [job() for job in jobs]


def again_and_again(size: int) -> Callable[[], object]:
    job = filtering(size)
    return lambda: [job() for _ in range(SIZES[-1] // size)]


def main() -> None:
    columns = []
    for method in (each_once, again_and_again):
        totals = medians(list(map(method, SIZES)), rounds=41)
        times = [total * size / SIZES[-1] for total, size in zip(totals, SIZES, strict=True)]
        columns.append([f"{taken * 1000:.3f}" for taken in times])
        columns.append(["", *(f"{b / a:.1f}" for a, b in itertools.pairwise(times))])
    header("Values", "Laws in turn, ms", "Growth", "One law repeated, ms", "Growth")
    for size, *cells in zip(SIZES, *columns, strict=True):
        row(f"{size:,}", *cells)


if __name__ == "__main__":
    main()
