"""One filtering of a choice whose weights are all unknown, as the number of values grows."""

from collections.abc import Callable

from measuring import header, medians, row

from pccp.engine.draws import Choices
from pccp.engine.rationals import Ratio
from pccp.engine.store import Store
from pccp.engine.variable import IntVar, constant
from pccp.engine.weighted_choice import WeightedChoice
from pccp.limits import Clock

SIZES = [100, 1_000, 10_000, 100_000]


def filtering(size: int, repeats: int) -> Callable[[], None]:
    store = Store(Clock())
    x, one = IntVar(store, 0, size - 1), constant(store, 1)
    weights = [Ratio(IntVar(store, 1 + i % 3, 4 + i % 5), one) for i in range(size)]
    choice = WeightedChoice(Choices(store), x, list(range(size)), weights, True)
    choice.draw.reveal(3 * 2**58 + 12345, 2**61)

    def job() -> None:
        for _ in range(repeats):
            mark = store.mark()
            choice.propagate()
            if choice.step() or x.size() == size:
                raise RuntimeError("the filter did not finish its work")
            store.undo(mark)

    return job


def main() -> None:
    repeats = [2 * SIZES[-1] // size for size in SIZES]
    totals = medians(list(map(filtering, SIZES, repeats)), rounds=41)
    times = [total / count for total, count in zip(totals, repeats, strict=True)]
    header("Values", "One filtering, ms", "Times the row above")
    for i, size in enumerate(SIZES):
        row(f"{size:,}", f"{times[i] * 1000:.3f}", f"{times[i] / times[i - 1]:.1f}" if i else "")


if __name__ == "__main__":
    main()
