"""What the peers of stimulus.py share. They cannot import pccp."""

import random
import sys
from collections.abc import Callable, Mapping

from measuring import cpu_seconds

#: Makes a function that draws one value. Its argument gives each call its own numbers.
Problem = Callable[[random.Random], Callable[[], object]]
WINDOW = 65_536
TOTAL = 50_000
WEIGHTS = {0: 4, 1: 3, 2: 2, 3: 1}


def rate(problem: Problem, seconds: float) -> float:
    """Draws a second of CPU time, with the set-up."""
    start, count = cpu_seconds(), 0
    draw = problem(random.Random(1))
    while (taken := cpu_seconds() - start) < seconds or not count:
        for _ in range(more := 1 + count // 8):
            draw()
        count += more
    return count / taken


def print_rate(problems: Mapping[str, Problem], failure: type[Exception]) -> None:
    """Prints 0 if the peer gives up."""
    try:
        print(rate(problems[sys.argv[1]], float(sys.argv[2])))
    except failure:
        print(0)
