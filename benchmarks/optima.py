"""Proves optima as whole processes: pccp with and without the extra, CP-SAT, and Gecode.

The random instances are made here. Public ones are read from `instances/` in the folder that
PCCP_MODELS names, if it is set. Arguments select instances by the start of their names.
"""

import json
import math
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from measuring import HERE, PCCP, header, is_installed, row
from optima_programs import MINIZINC, SPELLINGS

SECONDS = float(os.environ.get("PCCP_BENCHMARK_SECONDS", "120"))
_KINDS = {"Mach": "job shop", "Arcs": "project", "Dist": "tour", "W": "knapsack"}
_WITHOUT_THE_EXTRA = [
    sys.executable,
    "-c",
    "import sys; sys.modules['ortools'] = None; "
    "from pccp.__main__ import command_line; sys.exit(command_line())",
]


def job_shop(jobs: int, machines: int, source: random.Random) -> dict[str, Any]:
    return {
        "Mach": [source.sample(range(machines), machines) for _ in range(jobs)],
        "Dur": [[source.randint(1, 99) for _ in range(machines)] for _ in range(jobs)],
    }


def knapsack(items: int, source: random.Random) -> dict[str, Any]:
    weights, values = ([source.randint(10, 100) for _ in range(items)] for _ in "wv")
    return {"W": weights, "V": values, "Cap": sum(weights) // 2}


def tour(cities: int, source: random.Random) -> dict[str, Any]:
    points = [(source.randrange(1000), source.randrange(1000)) for _ in range(cities)]
    return {"N": cities, "Dist": [[round(math.dist(a, b)) for b in points] for a in points]}


def instances() -> Iterator[tuple[str, dict[str, Any]]]:
    if folder := os.environ.get("PCCP_MODELS"):
        for path in sorted(Path(folder, "instances").glob("*.json")):
            yield path.stem, json.loads(path.read_text())
    for seed in (1, 2):
        source = random.Random(seed)
        yield f"shop 8 x 8, seed {seed}", job_shop(8, 8, source)
        yield f"shop 10 x 5, seed {seed}", job_shop(10, 5, source)
        yield f"sack of 100, seed {seed}", knapsack(100, source)
        yield f"tour of 20, seed {seed}", tour(20, source)


def proved(command: Sequence[object], limit: float) -> tuple[float, int | None]:
    """Returns the seconds, and the last number that the command prints if it ends in time."""
    start = time.perf_counter()
    try:
        done = subprocess.run(
            list(map(str, command)), capture_output=True, text=True, timeout=limit, check=True
        )
    except subprocess.TimeoutExpired:
        return math.inf, None
    numbers = [word for word in done.stdout.split() if word.isdigit()]
    return time.perf_counter() - start, int(numbers[-1])


def seconds_of(command: Sequence[object], optimum: int | None, limit: float) -> float:
    """The median of three runs, or one run if that is long."""
    runs = [proved(command, limit)]
    runs += [proved(command, limit) for _ in range(2 * (runs[0][0] < 3))]
    assert all(cost in (None, optimum) for _, cost in runs), (command, runs, optimum)
    return sorted(seconds for seconds, _ in runs)[len(runs) // 2]


def measure(name: str, data: dict[str, Any], folder: Path, *, has_gecode: bool) -> None:
    kind = next(kind for key, kind in _KINDS.items() if key in data)
    if kind == "job shop":
        data = {**data, "NJ": len(data["Dur"]), "NM": len(data["Dur"][0])}

    def saved(text: str, suffix: str) -> list[Path]:
        files = [folder / f"model.{suffix}", folder / "data.json"]
        files[0].write_text(text)
        declared = {k: v for k, v in data.items() if f"param({k})" in text or f"int: {k};" in text}
        files[1].write_text(json.dumps(declared if text else data))
        return files

    peer = [sys.executable, HERE / "optima_cp_sat.py", kind, saved("", "txt")[1]]
    first, optimum = proved(peer, SECONDS)
    usual = first if first > 3 else seconds_of(peer, optimum, SECONDS)
    limit = min(SECONDS, max(10, 3 * usual))

    def text(seconds: float, unit: float = 1) -> str:
        return f"{seconds / unit:.2f}" if seconds < math.inf else f"> {limit / unit:.0f}"

    cells = [name, text(usual), "-"]
    if has_gecode:
        files = saved(MINIZINC[kind] + ' output ["\\(Cost)"];', "mzn")
        # Its own limit also ends the solver, which is a process of its own.
        gecode = ["minizinc", "--solver", "gecode", "--time-limit", round(1000 * limit) + 500]
        cells[-1] = text(seconds_of([*gecode, *files], optimum, limit))
    for start in ([PCCP], _WITHOUT_THE_EXTRA):
        ratios = []
        for program in SPELLINGS[kind].values():
            model, given = saved(program, "pccp")
            command = [*start, "solve", model, "--data", given, "--show", "Cost"]
            ratios.append(text(seconds_of(command, optimum, limit), usual))
        cells.append(", ".join(ratios))
    row(*cells)


def main(wanted: Sequence[str] = ()) -> None:
    if find_spec("ortools") is None:
        print("(ortools is not installed)")
        return
    has_gecode = is_installed("minizinc")
    header("Instance", "CP-SAT, s", "Gecode, s", "With the extra", "Without it")
    with tempfile.TemporaryDirectory() as folder:
        for name, data in instances():
            if not wanted or name.startswith(tuple(wanted)):
                measure(name, data, Path(folder), has_gecode=has_gecode)


if __name__ == "__main__":
    main(sys.argv[1:])
