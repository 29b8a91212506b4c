"""Prints the CPU seconds that constrainedrandom takes to draw so many bus bursts, one at a time.

It runs in an environment of its own, because its python-constraint overwrites the one pccp needs.
"""

import random
import sys

from constrainedrandom import RandObj
from measuring import cpu_timed


def draw(count: int) -> None:
    burst = RandObj(random.Random(1))
    for name, bits in (("addr", 32), ("len", 8), ("size", 2)):
        burst.add_rand_var(name, bits=bits)
    burst.add_constraint(lambda addr, size: addr % 2**size == 0, ("addr", "size"))
    burst.add_constraint(
        lambda addr, n, size: addr % 4096 + (n + 1) * 2**size <= 4096, ("addr", "len", "size")
    )
    for _ in range(count):
        burst.randomize()
        burst.get_results()


if __name__ == "__main__":
    draw(1)
    print(cpu_timed(lambda: draw(int(sys.argv[1])))())
