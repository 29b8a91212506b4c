"""Sampled runs of everyday simulations, beside a plain Python loop and numpy by hand."""

import functools
import math
import random
import statistics
import sys
from collections import Counter
from typing import cast

import numpy as np
import simulation_arrays
import simulation_loops
from measuring import HERE, PCCP, cpu_timed, header, in_turns, peak_megabytes, row, run_tables

import pccp

FILE = HERE / "simulations.pccp"
SIMULATIONS = {
    "battle": "a battle of 20 against 15",
    "queue": "a queue over 100 ticks",
    "birthday": "23 birthdays",
    "circle": "a point in a circle",
    "hand": "a hand from a shuffled deck",
    "craps": "a game of craps",
    "project": "a project of six tasks",
    "roulette": "roulette, to 0 or 12 chips",
    "shop": "a shop's stock over 30 days",
    "claims": "a year's insurance claims",
}


def with_pccp(program: pccp.Program, procedure: str, runs: int) -> Counter[int]:
    tally = program.run(goal=f"{procedure}(X)", runs=runs, seed=1)
    return Counter({cast(int, each.store["X"]): each.count or 0 for each in tally.outcomes})


def with_a_loop(name: str, runs: int) -> Counter[int]:
    random.seed(1)
    simulate = getattr(simulation_loops, name)
    return Counter(simulate() for _ in range(runs))


def with_numpy(name: str, runs: int) -> Counter[int]:
    results = getattr(simulation_arrays, name)(np.random.default_rng(1), runs)
    return Counter(dict(enumerate(np.bincount(results).tolist())))


def agree(first: Counter[int], second: Counter[int]) -> bool:
    """Twins make equally many runs, and their means are within five standard errors."""
    a, b = list(first.elements()), list(second.elements())
    error = math.sqrt((statistics.variance(a) + statistics.variance(b)) / len(a))
    return len(a) == len(b) and abs(statistics.mean(a) - statistics.mean(b)) <= 5 * error


def measured(name: str, program: pccp.Program, runs: int) -> list[float]:
    """Returns the seconds of the loop, of numpy, and of each spelling."""
    twins = [functools.partial(with_a_loop, name), functools.partial(with_numpy, name)]
    twins += [functools.partial(with_pccp, program, f"{name}_{i}") for i in (1, 2, 3)]
    if not all(agree(twins[0](5000), twin(5000)) for twin in twins[1:]):
        sys.exit(f"the twins disagree on {name}")
    jobs = {str(i): cpu_timed(functools.partial(twin, runs)) for i, twin in enumerate(twins)}
    return list(in_turns(jobs, rounds=3).values())


def speed(runs: int = 200_000) -> None:
    header(
        f"{runs:,} runs",
        "Loop, ms",
        "numpy, ms",
        "pccp, ms",
        "Gain on the loop",
        "Worst spelling",
        "Share of numpy's speed",
    )
    program, ratios = pccp.load(FILE), []
    for name, label in SIMULATIONS.items():
        loop, arrays, *ours = measured(name, program, runs)
        ratios.append([loop / ours[0], loop / max(ours), arrays / ours[0]])
        spelt = ", ".join(f"{1000 * seconds:,.0f}" for seconds in ours)
        times = f"{1000 * loop:,.0f}", f"{1000 * arrays:,.0f}", spelt
        row(label, *times, *[f"{ratio:.1f}" for ratio in ratios[-1]])
    means = map(statistics.geometric_mean, zip(*ratios, strict=True))
    row("geometric mean", "", "", "", *[f"{mean:.1f}" for mean in means])


def few_runs() -> None:
    speed(10_000)


def memory() -> None:
    goals = [f"{name}_{i}(X)" for name in SIMULATIONS for i in (1, 2, 3)]
    header("Runs", "Greatest peak of the 30 programs, MB")
    for runs in (10**6, 5 * 10**6):
        peaks = [peak_megabytes(PCCP, "run", FILE, "--goal", x, "--runs", runs) for x in goals]
        row(f"{runs:,}", f"{max(peaks):.0f}, for `{goals[peaks.index(max(peaks))]}`")


if __name__ == "__main__":
    run_tables([speed, few_runs, memory], sys.argv[1:])
