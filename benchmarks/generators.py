"""Uniform samples under constraints, beside constrainedrandom and rejection with numpy."""

import importlib.util
import random
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from measuring import EXAMPLES, HERE, PCCP, header, in_turns, peak_megabytes, row, timed

import pccp
from pccp.model.leaves import leaves_of
from pccp.model.passes.independent import Group, independent_groups
from pccp.sampling.boxes.rejection import BoxOptions, Rejection
from pccp.search.cases import cases
from pccp.support.limits import Clock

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


def constrainedrandom(count: int) -> None:
    from constrainedrandom import RandObj

    burst = RandObj(random.Random(1))
    for name, bits in (("addr", 32), ("len", 8), ("size", 2)):
        burst.add_rand_var(name, bits=bits)
    burst.add_constraint(lambda addr, size: addr % 2**size == 0, ("addr", "size"))
    burst.add_constraint(
        lambda addr, n, size: addr % 4096 + (n + 1) * 2**size <= 4096, ("addr", "len", "size")
    )
    for _ in range(count):
        burst.randomize()


def singly(count: int) -> None:
    sampler = pccp.load(BURSTS).sampler(seed=1)
    for _ in range(count):
        sampler.draw()


def rates() -> None:
    def at_once(goal: str) -> Callable[[], object]:
        return lambda: pccp.load(PROBLEMS).sample(MILLION, seed=1, goal=goal)

    peer, few = "bursts, constrainedrandom", MILLION // 10
    works: dict[str, tuple[Callable[[], object], int]] = {
        peer: (lambda: constrainedrandom(few), few),
        "bursts, one at a time": (lambda: singly(few), few),
        "bursts": (lambda: pccp.load(BURSTS).sample(MILLION, seed=1), MILLION),
    }
    for name, size in (("sortedlist", 12), ("distrib", 10), ("diagdom", 5), ("idempotent", 4)):
        works[f"{name}({size})"] = at_once(goal_of(name, size)), MILLION
    if importlib.util.find_spec("constrainedrandom") is None:
        print("(constrainedrandom is not installed)")
        del works[peer]
    seconds = in_turns({label: timed(work) for label, (work, _) in works.items()}, 5)
    found = {label: works[label][1] / taken for label, taken in seconds.items()}
    header("Problem", "Samples a second", "Times constrainedrandom's bursts")
    for label, rate in found.items():
        row(label, f"{rate:,.0f}", f"{rate / found[peer]:.1f}" if peer in found else "-")


def rejected(name: str, n: int, generator: np.random.Generator) -> Any:
    """The solutions among one batch of tries. The last axis runs over the tries."""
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
    top = 2 - n // 4 if name == "idempotent" else 100
    m = generator.integers(-top, top + 1, (n, n, BATCH))
    if name == "diagdom":
        return m[..., (2 * abs(m[range(n), range(n)]) > abs(m).sum(axis=1)).all(axis=0)]
    if name == "symmetric":
        holds = m == m.transpose(1, 0, 2)
    elif name == "orthogonal":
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


def by_boxes(name: str, size: int, tuning: BoxOptions) -> Source:
    """The whole model as one group, with no other method to help."""

    def start() -> Callable[[int], int]:
        request = pccp.load(PROBLEMS)._request(goal_of(name, size), None, None)
        [case] = cases(request.machine(Clock(), draws=False))
        group, generator = Group(), np.random.default_rng(1)
        targets = [leaf for leaf in leaves_of(case.model).values() if not isinstance(leaf, int)]
        for each in independent_groups(case.model, targets):
            group.absorb(each)
        block = Rejection(group, {}, [], Clock(MOMENTS[-1]), tuning)
        return lambda count: len(block.draw(generator, count)[targets[0]])

    return start


def progress(source: Source, moments: Sequence[float]) -> list[int]:
    """The samples that are complete at each moment, set-up included."""
    begun = time.perf_counter()
    done, size, found = 0, 16, dict.fromkeys(moments, 0)
    try:
        draw = source()
        while (before := time.perf_counter() - begun) < moments[-1]:
            done += draw(size)
            now = time.perf_counter() - begun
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
            counts = [n for by in (by_pccp, by_numpy) for n in progress(by(name, size), MOMENTS)]
            row(f"{name}({size})", *(f"{count:,}" for count in counts))


def gains() -> None:
    header("Boxes alone, samples in 2 s", "Plain", "With components", "And bridges first")
    tunings = [
        BoxOptions(False, False, False),
        BoxOptions(False, True, False),
        BoxOptions(False, True, True),
    ]
    for name, size in (
        ("diagdom", 3),
        ("diagdom", 5),
        ("sortedlist", 12),
        ("itvcover", 5),
        ("beads", 4),
        ("beads", 6),
    ):
        counts = [progress(by_boxes(name, size, tuning), MOMENTS)[-1] for tuning in tunings]
        row(f"{name}({size})", *(f"{count:,}" for count in counts))


def memory() -> None:
    header("Peak MB, writing CSV", "10^6 rows", "10^7 rows")
    models: dict[str, list[object]] = {"bursts": [BURSTS]}
    for name, size in (("sortedlist", 12), ("diagdom", 5)):
        models[f"{name}({size})"] = [PROBLEMS, "--goal", goal_of(name, size)]
    for label, words in models.items():
        command = [PCCP, "sample", *words, "--seed", 1, "--format", "csv", "-n"]
        row(label, *(f"{peak_megabytes(*command, n):.0f}" for n in (MILLION, 10 * MILLION)))


def main() -> None:
    pccp.load(BURSTS).sample()
    for table in (rates, beside_rejection, gains, memory):
        table()


if __name__ == "__main__":
    main()
