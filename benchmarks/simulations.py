"""Sampled runs of everyday simulations, beside the plain Python loops that would replace them."""

import functools
import math
import random
import statistics
import sys
from collections import Counter
from collections.abc import Callable
from typing import cast

from measuring import HERE, cpu_timed, header, in_turns, row

import pccp

RUNS = 5_000


def craps() -> int:
    point = random.randint(1, 6) + random.randint(1, 6)
    if point in (2, 3, 7, 11, 12):
        return int(point in (7, 11))
    while True:
        throw = random.randint(1, 6) + random.randint(1, 6)
        if throw in (point, 7):
            return int(throw == point)


def project() -> int:
    design, launch = random.randint(5, 15), random.randint(1, 8)
    server, data = random.randint(10, 40), random.randint(3, 12)
    client, manual = random.randint(15, 35), random.randint(2, 10)
    return design + max(server + data, client + manual) + launch


def santa() -> int:
    drawn = list(range(10))
    random.shuffle(drawn)
    return sum(name == person for person, name in enumerate(drawn))


def roulette() -> int:
    purse, spins = 5, 0
    while 0 < purse < 12:
        purse += 1 if random.random() < 18 / 37 else -1
        spins += 1
    return spins


def shop() -> int:
    stock, lost = 12, 0
    for _ in range(30):
        [demand] = random.choices(range(7), [1, 3, 5, 5, 3, 2, 1])
        lost += max(0, demand - stock)
        stock = max(0, stock - demand)
        if stock < 4:
            stock = 12
    return lost


def streak() -> int:
    current = best = 0
    for _ in range(50):
        current = random.randint(0, 1) * (current + 1)
        best = max(best, current)
    return best


SIMULATIONS: dict[str, tuple[str, Callable[[], int]]] = {
    "a game of craps": ("craps(X)", craps),
    "a project of six tasks": ("project(X)", project),
    "Secret Santa for ten": ("santa(10, X)", santa),
    "roulette, from 5 chips to 0 or 12": ("roulette(5, 12, X)", roulette),
    "a shop's stock over 30 days": ("shop(30, 12, X)", shop),
    "the longest streak in 50 flips": ("streak(50, 0, 0, X)", streak),
}


def with_pccp(goal: str, runs: int) -> Counter[int]:
    tally = pccp.load(HERE / "simulations.pccp").run(goal=goal, runs=runs, seed=1)
    return Counter({cast(int, each.store["X"]): each.count or 0 for each in tally.outcomes})


def with_python(simulate: Callable[[], int], runs: int) -> Counter[int]:
    random.seed(1)
    return Counter(simulate() for _ in range(runs))


def agree(first: Counter[int], second: Counter[int]) -> bool:
    """Twins make equally many runs, and their means are within five standard errors."""
    a, b = list(first.elements()), list(second.elements())
    error = math.sqrt((statistics.variance(a) + statistics.variance(b)) / len(a))
    return len(a) == len(b) and abs(statistics.mean(a) - statistics.mean(b)) <= 5 * error


def main() -> None:
    header(f"{RUNS:,} runs", "pccp, ms", "Python loop, ms", "pccp is slower by")
    ratios = []
    for label, (goal, simulate) in SIMULATIONS.items():
        ours, loop = functools.partial(with_pccp, goal), functools.partial(with_python, simulate)
        if not agree(ours(1000), loop(1000)):
            sys.exit(f"the twins disagree on {label}")
        jobs = {
            "pccp": cpu_timed(functools.partial(ours, RUNS)),
            "loop": cpu_timed(functools.partial(loop, RUNS)),
        }
        slow, fast = in_turns(jobs, rounds=3).values()
        ratios.append(slow / fast)
        row(label, f"{1000 * slow:,.0f}", f"{1000 * fast:,.1f}", f"{slow / fast:.0f} times")
    row("geometric mean", "", "", f"{statistics.geometric_mean(ratios):.0f} times")


if __name__ == "__main__":
    main()
