"""Prints constrainedrandom's draws a second for one problem of stimulus.py.

It runs in an environment of its own, because its python-constraint overwrites the one pccp needs.
"""

import itertools
import random
from collections.abc import Callable
from typing import Any

from constrainedrandom import RandObj
from constrainedrandom.utils import RandomizationError
from stimulus_peers import TOTAL, WEIGHTS, WINDOW, print_rate


def drawing(item: Any, options: Callable[[], Any] = dict) -> Callable[[], object]:
    def draw() -> object:
        item.randomize(**options())
        return item.get_results()

    return draw


def burst(source: random.Random) -> Any:
    item = RandObj(source)
    for name, bits in (("addr", 32), ("len", 8), ("size", 2)):
        item.add_rand_var(name, bits=bits)
    item.add_constraint(lambda addr, size: addr % 2**size == 0, ("addr", "size"))
    item.add_constraint(
        lambda addr, n, size: addr % 4096 + (n + 1) * 2**size <= 4096, ("addr", "len", "size")
    )
    return item


def window(source: random.Random) -> Callable[[], object]:
    def options() -> Any:
        low = source.randrange(2**32 - WINDOW)
        return {"with_constraints": [(lambda addr: low <= addr < low + WINDOW, ("addr",))]}

    return drawing(burst(source), options)


def frame(source: random.Random) -> Callable[[], object]:
    """The total is set afterwards, as its users would, since a constraint on it seldom holds."""
    item = RandObj(source)
    item.add_rand_var("length", domain=range(26, 1481))
    item.add_rand_var("payload", bits=8, rand_length="length")
    draw: Any = drawing(item)
    return lambda: (found := draw()) | {"total": 20 + found["length"]}


def fields(source: random.Random) -> Callable[[], object]:
    item = RandObj(source)
    for i in range(8):
        item.add_rand_var(f"field{i}", domain=WEIGHTS)
    return drawing(item)


def regions(source: random.Random) -> Callable[[], object]:
    item = RandObj(source)
    names = [(f"base{i}", f"power{i}") for i in range(8)]
    for base, power in names:
        item.add_rand_var(base, bits=64)
        item.add_rand_var(power, domain=range(12, 61))
        item.add_constraint(lambda a, k: a % (1 << k) == 0, (base, power))
    for one, other in itertools.combinations(names, 2):
        item.add_constraint(lambda a, j, b, k: a + (1 << j) <= b or b + (1 << k) <= a, one + other)
    return drawing(item)


def lines(source: random.Random) -> Callable[[], object]:
    item = RandObj(source)
    item.add_rand_var("counts", domain=range(1, 11), length=5)
    item.add_rand_var("prices", domain=range(100, 10_000), length=5)
    item.add_constraint(
        lambda counts, prices: sum(map(int.__mul__, counts, prices)) == TOTAL, ("counts", "prices")
    )
    return drawing(item)


if __name__ == "__main__":
    problems = {
        "burst": lambda source: drawing(burst(source)),
        "address": lambda source: drawing(
            burst(source), lambda: {"with_values": {"addr": source.randrange(2**32)}}
        ),
        "value": lambda source: drawing(
            burst(source), lambda: {"with_values": {"len": source.randrange(256)}}
        ),
    }
    print_rate(
        problems | {x.__name__: x for x in (window, frame, fields, regions, lines)},
        RandomizationError,
    )
