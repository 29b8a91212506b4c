"""Prints pyvsc's draws a second for one problem of stimulus.py, with its default solver."""

import itertools
import random
from collections.abc import Callable
from typing import Any

import vsc
from stimulus_peers import TOTAL, WEIGHTS, WINDOW, print_rate


def item_of(fields: Callable[[], dict[str, Any]], rules: Callable[[Any], None]) -> Any:
    """In pyvsc, a comparison that stands alone in a constraint block is a constraint."""

    def start(self: Any) -> None:
        for name, field in fields().items():
            setattr(self, name, field)

    return vsc.randobj(type("Item", (), {"__init__": start, "rules": vsc.constraint(rules)}))()


def burst() -> Any:
    def rules(self: Any) -> None:
        _ = self.addr % (vsc.unsigned(1) << self.size) == 0
        _ = self.addr % 4096 + ((self.length + 1) << self.size) <= 4096

    sizes = {"addr": 32, "length": 8, "size": 2}
    return item_of(lambda: {name: vsc.rand_bit_t(n) for name, n in sizes.items()}, rules)


def with_a_call(source: random.Random, *, has_window: bool) -> Callable[[], object]:
    item = burst()

    def draw() -> None:
        low = source.randrange(2**32 - WINDOW if has_window else 256)
        with item.randomize_with() as it:
            _ = (
                it.addr in vsc.rangelist((low, low + WINDOW - 1))
                if has_window
                else it.length == low
            )

    return draw


def address(source: random.Random) -> Callable[[], object]:
    item = burst()

    def draw() -> None:
        with item.randomize_with() as it:
            _ = it.addr == vsc.unsigned(source.randrange(2**32), 32)

    return draw


def frame(_: random.Random) -> Any:
    def rules(self: Any) -> None:
        _ = self.payload.size in vsc.rangelist((26, 1480))
        _ = self.total == self.payload.size + 20

    return item_of(
        lambda: {"total": vsc.rand_bit_t(16), "payload": vsc.randsz_list_t(vsc.bit_t(8))}, rules
    ).randomize


def fields(_: random.Random) -> Any:
    def rules(self: Any) -> None:
        for i in range(8):
            vsc.dist(getattr(self, f"field{i}"), [vsc.weight(*pair) for pair in WEIGHTS.items()])

    return item_of(lambda: {f"field{i}": vsc.rand_bit_t(2) for i in range(8)}, rules).randomize


def regions(_: random.Random) -> Any:
    def rules(self: Any) -> None:
        def end(i: int) -> Any:
            return self.bases[i] + self.sizes[i]

        for i in range(8):
            _ = self.sizes[i] in vsc.rangelist(*[vsc.unsigned(1 << k, 65) for k in range(12, 61)])
            _ = self.bases[i] & (self.sizes[i] - 1) == 0
        for i, j in itertools.combinations(range(8), 2):
            _ = (end(i) <= self.bases[j]) | (end(j) <= self.bases[i])

    widths = {"bases": 64, "sizes": 65}
    return item_of(
        lambda: {x: vsc.rand_list_t(vsc.bit_t(n), 8) for x, n in widths.items()}, rules
    ).randomize


def lines(_: random.Random) -> Any:
    def rules(self: Any) -> None:
        for i in range(5):
            _ = self.counts[i] in vsc.rangelist((1, 10))
            _ = self.prices[i] in vsc.rangelist((100, 9999))
        total = self.counts[0] * self.prices[0]
        for i in range(1, 5):
            total = total + self.counts[i] * self.prices[i]
        _ = total == TOTAL

    widths = {"counts": 4, "prices": 14}
    return item_of(
        lambda: {x: vsc.rand_list_t(vsc.bit_t(n), 5) for x, n in widths.items()}, rules
    ).randomize


if __name__ == "__main__":
    problems = {
        "burst": lambda _: burst().randomize,
        "value": lambda source: with_a_call(source, has_window=False),
        "window": lambda source: with_a_call(source, has_window=True),
    }
    print_rate(
        problems | {x.__name__: x for x in (address, frame, fields, regions, lines)},
        vsc.SolveFailure,
    )
