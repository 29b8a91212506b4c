"""Draws one value at a time, beside constrainedrandom and pyvsc, each in its own environment.

PCCP_CONSTRAINEDRANDOM and PCCP_PYVSC name the Pythons that have them.
"""

import dataclasses
import itertools
import os
import random
import subprocess
import sys
from collections.abc import Callable, Sequence
from typing import Any

from measuring import HERE, header, output_of, peak_megabytes, row, run_tables
from stimulus_peers import TOTAL, WEIGHTS, WINDOW, Problem, rate

import pccp
from pccp import gen

SECONDS, PATIENCE = 5, 30
PEERS = {"constrainedrandom": "PCCP_CONSTRAINEDRANDOM", "pyvsc": "PCCP_PYVSC"}


@dataclasses.dataclass
class Burst:
    addr: int
    length: int
    size: int

    @gen.rule
    def stays_in_its_page(self) -> bool:
        step = 1 << self.size
        if self.addr & (step - 1):
            return False
        return (self.addr & 0xFFF) + (self.length + 1) * step <= 4096


def bursts(spelling: int) -> tuple[Any, Callable[[int], Any], Callable[[int], Any]]:
    """Also returns what makes a call's predicate for a length, and for a window."""
    fields = {"addr": gen.bits(32), "length": gen.bits(8), "size": gen.bits(2)}
    if spelling == 0:
        sampler = (
            gen.dicts(fields)
            .such_that(
                lambda addr, length, size: (
                    addr % 2**size == 0 and addr % 4096 + (length + 1) * 2**size <= 4096
                )
            )
            .sampler(seed=1)
        )
        return (
            sampler,
            lambda k: lambda b: b["length"] == k,
            lambda low: lambda b: low <= b["addr"] < low + WINDOW,
        )
    if spelling == 1:
        return (
            gen.from_type(Burst, **fields).sampler(seed=1),
            lambda k: lambda b: b.length in (k,),
            lambda low: lambda b: b.addr in range(low, low + WINDOW),
        )
    # These have no source, as at an old prompt, and use the operators.
    legal = eval("lambda a, n, s: (a % 2**s == 0) & (a % 4096 + (n + 1) * 2**s <= 4096)")
    return (
        gen.tuples(*fields.values()).such_that(legal).sampler(seed=1),
        eval("lambda k: lambda b: b[1] == k"),
        eval(f"lambda low: lambda b: low <= b[0] < low + {WINDOW}"),
    )


def fixed(spelling: int) -> Problem:
    return lambda _: bursts(spelling)[0].draw


def with_a_call(spelling: int, *, has_window: bool) -> Problem:
    def problem(source: random.Random) -> Callable[[], object]:
        sampler, of_length, in_window = bursts(spelling)
        where, end = (in_window, 2**32 - WINDOW) if has_window else (of_length, 256)
        return lambda: sampler.draw(where=where(source.randrange(end)))

    return problem


def with_an_address(spelling: int) -> Problem:
    def problem(source: random.Random) -> Callable[[], object]:
        sampler = bursts(spelling)[0]
        where = [
            lambda k: lambda b: b["addr"] == k,
            lambda k: lambda b: b.addr in (k,),
            eval("lambda k: lambda b: b[0] == k"),
        ][spelling]
        return lambda: sampler.draw(where=where(source.randrange(2**32)))

    return problem


def from_a_program(*, has_window: bool) -> Problem:
    def problem(source: random.Random) -> Callable[[], object]:
        sampler = pccp.load(HERE.parent / "examples" / "bus_bursts.pccp").sampler(seed=1)

        def in_a_window() -> object:
            low = source.randrange(2**32 - WINDOW)
            return sampler.draw(where=f"Addr in {low}..{low + WINDOW - 1}")

        return (
            in_a_window if has_window else lambda: sampler.draw(bind={"Len": source.randrange(256)})
        )

    return problem


def plainly(*generators: Any) -> list[Problem]:
    return [lambda _, each=each: each.sampler(seed=1).draw for each in generators]  # type: ignore[misc]


def frames() -> list[Problem]:
    payload, total = gen.lists(gen.bits(8), gen.choose(range(26, 1481))), gen.bits(16)
    by_total = gen.dicts(
        total=gen.choose(range(46, 1501)), payload=gen.lists(gen.bits(8), gen.choose(range(2000)))
    )
    return plainly(
        gen.dicts(total=total, payload=payload).such_that(
            lambda total, payload: total == 20 + len(payload)
        ),
        gen.tuples(total, payload).such_that(lambda t, p: t - len(p) == 20 and p[0] >= 0),
        by_total.such_that(lambda f: len(f["payload"]) + 20 == f["total"]),
    )


def weighted_fields() -> list[Problem]:
    named = gen.choose(dict(zip(["read", "write", "idle", "flush"], WEIGHTS.values(), strict=True)))
    return plainly(
        gen.lists(gen.weighted(WEIGHTS), 8),
        gen.dicts({f"field{i}": named for i in range(8)}),
        gen.tuples(*[gen.choose(WEIGHTS)] * 8).such_that(lambda fields: sum(fields) <= 24),
    )


def regions() -> list[Problem]:
    def apart(spans: Any) -> bool:
        return all(a + n <= b or b + m <= a for (a, n), (b, m) in itertools.combinations(spans, 2))

    by_power = gen.tuples(gen.bits(64), gen.integers(12, 60))
    sizes = gen.one_of([1 << k for k in range(12, 61)])
    return plainly(
        gen.lists(by_power.such_that(lambda base, k: base % (1 << k) == 0), 8).such_that(
            lambda rows: apart([(base, 1 << k) for base, k in rows])
        ),
        gen.lists(
            gen.tuples(gen.bits(64), sizes).such_that(lambda base, n: base % n == 0), 8
        ).such_that(apart),
        gen.lists(
            gen.tuples(gen.bits(64), gen.integers(2**12, 2**60)).such_that(
                lambda base, n: n.bit_count() == 1 and base & (n - 1) == 0
            ),
            8,
        ).such_that(apart),
    )


def order_lines() -> list[Problem]:
    quantity, cents = gen.integers(1, 10), gen.integers(100, 9999)

    def adds_up(lines: Any) -> bool:
        total = 0
        for line in lines:
            total += line["price"] * line["quantity"]
        return total * 100 == TOTAL

    return plainly(
        gen.lists(gen.tuples(quantity, cents), 5).such_that(
            lambda xs: sum(n * p for n, p in xs) == TOTAL
        ),
        gen.lists(gen.dicts(quantity=quantity, price=gen.decimals(1, "99.99")), 5).such_that(
            adds_up
        ),
        gen.dicts(counts=gen.lists(quantity, 5), prices=gen.lists(cents, 5)).such_that(
            lambda counts, prices: sum(map(lambda n, p: n * p, counts, prices)) == TOTAL
        ),
    )


def rate_of_peer(peer: str, problem: str) -> float:
    """Returns 0 if the peer is missing, gives up, or has no draw in time."""
    if (python := os.environ.get(PEERS[peer])) is None:
        return 0
    script = HERE / f"stimulus_{peer}.py"
    try:
        return float(output_of(python, script, problem, SECONDS, timeout=PATIENCE).split()[-1])
    except subprocess.TimeoutExpired:
        return 0


def draws() -> None:
    problems = {
        "burst": [fixed(i) for i in range(3)],
        "value": [with_a_call(i, has_window=False) for i in range(3)]
        + [from_a_program(has_window=False)],
        "address": [with_an_address(i) for i in range(3)],
        "window": [with_a_call(i, has_window=True) for i in range(3)]
        + [from_a_program(has_window=True)],
        "frame": frames(),
        "fields": weighted_fields(),
        "regions": regions(),
        "lines": order_lines(),
    }
    header("Draws a second", "pccp, in each spelling", *PEERS, *(f"Worst over {x}" for x in PEERS))
    for name, spellings in problems.items():
        ours = [rate(each, SECONDS) for each in spellings]
        theirs = [rate_of_peer(peer, name) for peer in PEERS]
        ratios = [f"{min(ours) / x:,.1f}" if x else "-" for x in theirs]
        row(
            name,
            "; ".join(f"{x:,.0f}" for x in ours),
            *[f"{x:,.0f}" if x else "-" for x in theirs],
            *ratios,
        )


def memory() -> None:
    header("Calls that all differ", "Peak MB")
    for calls in (10_000, 1_000_000):
        script = f"""import random, stimulus
draw = stimulus.with_a_call(0, has_window=True)(random.Random(1))
for _ in range({calls}): draw()"""
        os.environ["PYTHONPATH"] = str(HERE)
        row(f"{calls:,}", f"{peak_megabytes(sys.executable, '-c', script):.0f}")


def main(wanted: Sequence[str] = ()) -> None:
    gen.bits(20).such_that(lambda x: x % 3 == 1 and x > 5).sample()
    run_tables([draws, memory], wanted)


if __name__ == "__main__":
    main(sys.argv[1:])
