"""Prints the CPU seconds that constrainedrandom takes to state a bus burst and draw so many."""

import random
import sys

from measuring import cpu_timed
from stimulus_constrainedrandom import burst, drawing


def draw(count: int) -> None:
    once = drawing(burst(random.Random(1)))
    for _ in range(count):
        once()


if __name__ == "__main__":
    draw(1)
    print(cpu_timed(lambda: draw(int(sys.argv[1])))())
