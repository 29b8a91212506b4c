"""What the benchmarks share."""

import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

HERE = Path(__file__).resolve().parent
EXAMPLES = HERE.parent / "examples"
PCCP = str(Path(sys.executable).with_name("pccp"))
_SCRATCH = tempfile.TemporaryDirectory()


#: Runs something, and returns the seconds that count. None if its program is not installed.
Job = Callable[[], float] | None


def cpu_seconds() -> float:
    """Finished child processes count too, since some peers do their work in one.

    Under a limit on CPU time, `time.process_time` would move only in ticks of some milliseconds.
    """
    usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(usage.ru_utime + usage.ru_stime for usage in usages)


def timed(
    work: Callable[[], object], clock: Callable[[], float] = time.perf_counter
) -> Callable[[], float]:
    def job() -> float:
        start = clock()
        work()
        return clock() - start

    return job


def cpu_timed(work: Callable[[], object]) -> Callable[[], float]:
    return timed(work, cpu_seconds)


def in_turns(jobs: Mapping[str, Job], rounds: int) -> dict[str, float]:
    """The median for each job. They take turns, so a busy moment hurts all alike."""
    present = {label: job for label, job in jobs.items() if job is not None}
    times = [[job() for job in present.values()] for _ in range(rounds)]
    return dict(zip(present, map(statistics.median, zip(*times, strict=True)), strict=True))


def medians(works: Sequence[Callable[[], object]], rounds: int) -> list[float]:
    jobs = {str(number): timed(work) for number, work in enumerate(works)}
    return list(in_turns(jobs, rounds).values())


def swi_prolog(file: str, goal: str) -> Job:
    """The goal prints its own CPU seconds."""
    if not is_installed("swipl"):
        return None
    return lambda: float(output_of("swipl", "-O", "-g", goal, "-t", "halt", HERE / file))


def gnu_prolog(file: str, *arguments: object) -> Job:
    """Compiles the file to native code. The program prints its own CPU seconds."""
    if not is_installed("gplc"):
        return None
    program = Path(_SCRATCH.name, Path(file).stem)
    output_of("gplc", "--no-top-level", "-o", program, HERE / file)
    return lambda: float(output_of(program, *arguments))


def output_of(*words: object, timeout: float | None = None) -> str:
    command = [str(word) for word in words]
    return subprocess.run(
        command,
        check=True,
        capture_output=True,
        text=True,
        stdin=subprocess.DEVNULL,
        timeout=timeout,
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


def run_tables(tables: Sequence[Callable[..., None]], wanted: Sequence[str], *data: object) -> None:
    """Prints the tables whose functions are named in `wanted`, or all if it is empty."""
    by_name = {table.__name__: table for table in tables}
    if not set(wanted) <= set(by_name):
        sys.exit(f"the tables are: {', '.join(by_name)}")
    for name in wanted or by_name:
        by_name[name](*data)
