"""Uniform samples under constraints, beside constrainedrandom and rejection with numpy."""

import os
import sys
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from measuring import (
    EXAMPLES,
    HERE,
    PCCP,
    Job,
    cpu_timed,
    header,
    in_turns,
    output_of,
    peak_megabytes,
    row,
    run_tables,
)

import pccp
from pccp.model.leaves import leaves_of
from pccp.model.passes.independent import Group, independent_groups
from pccp.sampling.boxes.cover import BoxOptions
from pccp.sampling.boxes.rejection import BoxRejection
from pccp.search.cases import cases
from pccp.support.limits import Clock
from pccp.support.portfolio import Portfolio

PROBLEMS = HERE / "generators.pccp"
BURSTS = EXAMPLES / "bus_bursts.pccp"
MILLION = 10**6
MOMENTS = (0.1, 1, 2)
SIZES = {
    "sortedlist": (4, 8, 12),
    "convex": (3, 4, 5),
    "diagdom": (3, 4, 5),
    "itvcover": (3, 4, 5),
    "symmetric": (2, 3, 4),
    "orthogonal": (2, 3, 4),
    "idempotent": (2, 3, 4),
}
#: Tries that numpy makes at once. This size is its fastest.
BATCH = 1 << 14
#: Makes a function that draws about so many samples, and says how many it got.
Source = Callable[[], Callable[[int], int]]


def goal_of(name: str, size: int) -> str:
    return f"{name}({size}, {'A, B' if name in ('convex', 'itvcover', 'beads') else 'A'})"


def constrainedrandom(count: int) -> Job:
    python = os.environ.get("PCCP_CONSTRAINEDRANDOM")
    if python is None:
        return None
    return lambda: float(output_of(python, HERE / "bursts_peer.py", count))


def singly(count: int) -> Job:
    def draw() -> None:
        sampler = pccp.load(BURSTS).sampler(seed=1)
        for _ in range(count):
            sampler.draw()

    return cpu_timed(draw)


def single_draws() -> None:
    if "PCCP_CONSTRAINEDRANDOM" not in os.environ:
        print("(PCCP_CONSTRAINEDRANDOM is not set)")
    header("Bursts, one at a time", "pccp, ms", "constrainedrandom, ms", "Its time over pccp's")
    for count in (1, 1000, 100_000):
        seconds = in_turns({"pccp": singly(count), "peer": constrainedrandom(count)}, 5)
        ours, theirs = seconds["pccp"], seconds.get("peer")
        figures = [f"{1000 * theirs:,.2f}", f"{theirs / ours:.2g}"] if theirs else ["-", "-"]
        row(f"{count:,}", f"{1000 * ours:,.2f}", *figures)


def batches() -> None:
    def at_once(goal: str) -> Job:
        return cpu_timed(lambda: pccp.load(PROBLEMS).sample(MILLION, seed=1, goal=goal))

    jobs: dict[str, Job] = {"bursts": cpu_timed(lambda: pccp.load(BURSTS).sample(MILLION, seed=1))}
    for name, size in (("sortedlist", 12), ("distrib", 10), ("diagdom", 5), ("idempotent", 4)):
        jobs[f"{name}({size})"] = at_once(goal_of(name, size))
    header("A million in one call", "Samples a second")
    for label, taken in in_turns(jobs, 3).items():
        row(label, f"{MILLION / taken:,.0f}")


def rejected(name: str, n: int, generator: np.random.Generator) -> Any:
    """The solutions among one batch of tries. The last axis runs over the tries.

    It takes the short cuts that anyone would: it mirrors a triangle, and draws free rows apart.
    """
    if name == "sortedlist":
        x = generator.integers(0, 256, (n, BATCH))
        return x[:, (x[:-1] <= x[1:]).all(axis=0)]
    if name == "convex":
        points = generator.uniform(-100, 100, (2, n, BATCH))
        dx, dy = np.roll(points, -1, axis=1) - points
        turns = dx * np.roll(dy, -1, axis=0) < dy * np.roll(dx, -1, axis=0)
        return points[..., turns.all(axis=0)]
    if name == "itvcover":
        starts, ends = both = generator.integers(0, 1001, (2, n, BATCH))
        starts[0], ends[-1] = 0, 1000
        joined = (starts[:-1] < starts[1:]) & (starts[1:] <= ends[:-1])
        return both[..., joined.all(axis=0) & (starts < ends).all(axis=0)]
    if name == "symmetric":
        i, j = np.triu_indices(n)
        m = np.empty((n, n, BATCH), np.int64)
        m[i, j] = m[j, i] = generator.integers(-100, 101, (len(i), BATCH))
        return m
    top = 2 - n // 4 if name == "idempotent" else 100
    m = generator.integers(-top, top + 1, (n, n, BATCH))
    if name == "diagdom":
        rows = [m[i][:, 2 * abs(m[i, i]) > abs(m[i]).sum(axis=0)] for i in range(n)]
        complete = min(each.shape[1] for each in rows)
        return np.stack([each[:, :complete] for each in rows])
    if name == "orthogonal":
        holds = np.einsum("ikt,jkt->ijt", m, m) == np.eye(n, dtype=int)[..., None]
    else:
        holds = np.einsum("ikt,kjt->ijt", m, m) == m
    return m[..., holds.all(axis=(0, 1))]


def by_numpy(name: str, size: int) -> Source:
    generator = np.random.default_rng(1)
    return lambda: lambda _: rejected(name, size, generator).shape[-1]


def by_pccp(name: str, size: int) -> Source:
    def start() -> Callable[[int], int]:
        sampler = pccp.load(PROBLEMS).sampler(seed=1, goal=goal_of(name, size))
        return lambda count: len(sampler.draw(count))

    return start


def by_boxes(name: str, size: int, options: BoxOptions) -> Source:
    """The whole model as one group, with no other method to help."""

    def start() -> Callable[[int], int]:
        request = pccp.load(PROBLEMS)._request(goal_of(name, size), None, None)
        [case] = cases(request.machine(Clock(), draws=False))
        group, generator = Group(), np.random.default_rng(1)
        targets = [leaf for leaf in leaves_of(case.model).values() if not isinstance(leaf, int)]
        for each in independent_groups(case.model, targets):
            group.absorb(each)
        clock = Clock(MOMENTS[-1])
        space = BoxRejection(group, {}, Portfolio([], clock), clock, options)
        space.find_first_solution()
        return lambda count: len(space.draw(generator, count)[targets[0]])

    return start


def progress(source: Source, moments: Sequence[float], clock: Callable[[], float]) -> list[int]:
    """The samples that are complete at each moment, set-up included."""
    begun = clock()
    done, size, found = 0, 16, dict.fromkeys(moments, 0)
    try:
        draw = source()
        while (before := clock() - begun) < moments[-1]:
            done += draw(size)
            now = clock() - begun
            found.update({moment: done for moment in moments if now <= moment})
            size = min(2 * size, 1 << 16) if now - before < 0.005 + now / 100 else size
    except pccp.LimitError:
        pass
    return list(found.values())


def beside_rejection() -> None:
    times = [f"{moment:g} s" for moment in MOMENTS]
    header("Problem", *(f"pccp, {t}" for t in times), *(f"numpy, {t}" for t in times))
    for name, sizes in SIZES.items():
        for size in sizes:
            sources = by_pccp(name, size), by_numpy(name, size)
            counts = [n for each in sources for n in progress(each, MOMENTS, time.process_time)]
            row(f"{name}({size})", *(f"{count:,}" for count in counts))


def gains() -> None:
    header("Boxes alone, samples in 2 s", "Plain", "With components", "And bridges first")
    boxes = BoxOptions(shapes_below=0)
    variants = [
        boxes._replace(components=False, bridges=False),
        boxes._replace(bridges=False),
        boxes,
    ]
    for name, size in (
        ("diagdom", 3),
        ("diagdom", 5),
        ("sortedlist", 12),
        ("itvcover", 5),
        ("beads", 4),
        ("beads", 6),
    ):
        sources = [by_boxes(name, size, options) for options in variants]
        counts = [progress(each, MOMENTS, time.perf_counter)[-1] for each in sources]
        row(f"{name}({size})", *(f"{count:,}" for count in counts))


def memory() -> None:
    header("Peak MB, writing CSV", "10^6 rows", "10^7 rows")
    models: dict[str, list[object]] = {"bursts": [BURSTS]}
    for name, size in (("sortedlist", 12), ("diagdom", 5)):
        models[f"{name}({size})"] = [PROBLEMS, "--goal", goal_of(name, size)]
    for label, words in models.items():
        command = [PCCP, "sample", *words, "--seed", 1, "--format", "csv", "-n"]
        row(label, *(f"{peak_megabytes(*command, n):.0f}" for n in (MILLION, 10 * MILLION)))


def main(wanted: Sequence[str] = ()) -> None:
    pccp.load(BURSTS).sample()
    run_tables([single_draws, batches, beside_rejection, gains, memory], wanted)


if __name__ == "__main__":
    main(sys.argv[1:])
