"""The bias of each method of `diverse`, and what twenty classes cost beside `lib`."""

import functools
import itertools
import random
import time
from collections.abc import Iterator

from measuring import EXAMPLES, PCCP, header, medians, output_of, peak_megabytes, row

import pccp

BUSES = EXAMPLES / "buses.pccp"
METHODS = ("auto", "exact", "sdrp", "lib", "lib-rs")
LOADS = [10, 20, 30, 40, 50], [10, 20, 30, 40, 50, 60], [10, 10, 20, 20, 30, 30, 40]
TEN_TASKS = f"buses({list(range(5, 55, 5))}, Slots, Places)"


def random_graph(seed: int, density: float) -> pccp.Program:
    """15 vertices, each labelled by four of 60 Boolean variables, under 228 random clauses."""
    source = random.Random(seed)
    bits = [f"Bs[{vertex}][{bit}]" for vertex in range(1, 16) for bit in range(1, 5)]
    clauses = [
        " or ".join(source.choice(["", "not "]) + bit for bit in source.sample(bits, 3))
        for _ in range(228)
    ]
    pairs = itertools.permutations(range(1, 16), 2)
    edges = [f"edge(Bs[{a}], Bs[{b}])" for a, b in pairs if source.random() < density]
    vertices = "length(Bs, 15), forall(B in Bs, length(B, 4) || B ins 0..1 || vertex(B))"
    return pccp.parse(", ".join([vertices, *clauses, *edges]))


def instances() -> Iterator[tuple[str, pccp.Program, str | None]]:
    for loads in LOADS:
        yield f"buses {loads}", pccp.load(BUSES), f"buses({loads}, Slots, Places)"
    rich = (seed for seed in itertools.count() if 15_000 < random_graph(seed, 0).count() < 100_000)
    for seed in itertools.islice(rich, 2):
        yield f"dense graph {seed}", random_graph(seed, 0.5), None
        yield f"sparse graph {seed}", random_graph(seed, 0.1), None


def main() -> None:
    header("Instance", "Classes", "Ideal", *METHODS, "auto uses", "auto's time")
    for name, program, goal in instances():
        found = {method: program.bias(method=method, goal=goal, seed=1) for method in METHODS}
        start = time.perf_counter()
        program.diverse(20, goal=goal, seed=1)
        seconds, exact = time.perf_counter() - start, found["exact"]
        scores = (f"{each.bias:.3f}" for each in found.values())
        used = found["auto"].method, f"{seconds:.1f} s"
        row(name, f"{exact.classes:,}", f"{exact.ideal:.3f}", *scores, *used)

    header("20 classes, 10 tasks", "Call", "Over lib", "Command", "Over lib", "Memory")
    methods, program = ("lib", "auto", "sdrp", "lib-rs"), pccp.load(BUSES)
    words = [
        (PCCP, "diverse", BUSES, "-n", 20, "--goal", TEN_TASKS, "--method", m) for m in methods
    ]
    works = [functools.partial(program.diverse, 20, method=m, goal=TEN_TASKS) for m in methods]
    calls = medians(works, 9)
    commands = medians([functools.partial(output_of, *each) for each in words], 9)
    for method, call, command, each in zip(methods, calls, commands, words, strict=True):
        times = f"{call * 1000:.0f} ms", f"{call / calls[0]:.1f}", f"{command * 1000:.0f} ms"
        row(method, *times, f"{command / commands[0]:.1f}", f"{peak_megabytes(*each):.0f} MB")


if __name__ == "__main__":
    main()
