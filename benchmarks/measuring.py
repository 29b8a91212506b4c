"""What the benchmarks share."""

import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path

HERE = Path(__file__).resolve().parent
EXAMPLES = HERE.parent / "examples"
PCCP = str(Path(sys.executable).with_name("pccp"))


def medians(jobs: Sequence[Callable[[], object]], rounds: int) -> list[float]:
    """Seconds for each job. They take turns, so a busy moment hurts all alike."""
    times: list[list[float]] = [[] for _ in jobs]
    for _ in range(rounds):
        for job, taken in zip(jobs, times, strict=True):
            start = time.perf_counter()
            job()
            taken.append(time.perf_counter() - start)
    return [statistics.median(taken) for taken in times]


def output_of(*words: object) -> str:
    command = [str(word) for word in words]
    return subprocess.run(
        command, check=True, capture_output=True, text=True, stdin=subprocess.DEVNULL
    ).stdout


def peak_megabytes(*words: object) -> float:
    """Of a command's process."""
    watcher = (
        "import resource, subprocess, sys;"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    return int(output_of(sys.executable, "-c", watcher, *words)) / 1024


def is_installed(program: str) -> bool:
    if shutil.which(program) is None:
        print(f"({program} is not installed)")
        return False
    return True


def row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def header(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))
