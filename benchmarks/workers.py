"""Two processes beside one, and what an order to a worker costs."""

import importlib
import importlib.util
import os
import tempfile
from concurrent.futures import Executor, ThreadPoolExecutor
from pathlib import Path

from measuring import EXAMPLES, PCCP, header, medians, output_of, row, timed

from pccp.support.workers.pool import Pool

DICE = "?- length(_Ds, 30), forall(D in _Ds, choose(D, 1..6)), S = sum(_Ds)."
FORMULA = "p cnf 60 3\n-1 2 0\n-2 -3 4 0\n-4 -5 0\n"
ROUNDS, ORDERS, MEGABYTES = 3, 400, 4


def speed_ups(folder: Path) -> None:
    (folder / "dice.pccp").write_text(DICE)
    (folder / "horn.cnf").write_text(FORMULA)
    nowhere = "--format", "csv", "-o", os.devnull
    six_tasks = "--goal", "buses([10, 20, 30, 40, 50, 60], S, P)"
    commands: dict[str, tuple[object, ...]] = {
        "`run`, 30 dice": ("run", folder / "dice.pccp", "--runs", 10**8),
        "`sample`, bus bursts": ("sample", EXAMPLES / "bus_bursts.pccp", "-n", 10**8, *nowhere),
        "`sample`, bike.uvl": ("sample", EXAMPLES / "bike.uvl", "-n", 10**8, *nowhere),
        "`bias`, 6 tasks": ("bias", EXAMPLES / "buses.pccp", *six_tasks),
        "`audit`, random-search": (
            *("audit", folder / "horn.cnf", "--sampler", "random-search"),
            *("--test", "flash", "--eta", 1.25),
        ),
    }
    header("Whole command", "One process", "`--jobs 2`", "Ratio", "The machine's ratio")
    for name, words in commands.items():

        def with_jobs(jobs: int, words: tuple[object, ...] = words) -> str:
            return output_of(PCCP, *words, "--seed", 1, "--jobs", jobs)

        def twice_at_once() -> None:
            with ThreadPoolExecutor(2) as threads:
                list(threads.map(with_jobs, [1, 1]))

        works = [lambda: with_jobs(1), lambda: with_jobs(2), twice_at_once]
        one, two, both = medians(works, ROUNDS)
        row(name, f"{one:.1f} s", f"{two:.1f} s", f"{one / two:.2f}", f"{2 * one / both:.2f}")


def costs(name: str, executor: Executor, start_up: float) -> None:
    def seconds(count: int, size: int) -> float:
        return timed(
            lambda: [f.result() for f in [executor.submit(bytes, size) for _ in range(count)]]
        )()

    seconds(10, 0)
    each, bulk = seconds(ORDERS, 0) / ORDERS, seconds(40, MEGABYTES << 20) / 40
    row(
        name, f"{start_up:.2f} s", f"{1000 * each:.2f} ms", f"{MEGABYTES / (bulk - each):,.0f} MB/s"
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        speed_ups(Path(folder))

    def start_up(*flags: object) -> float:
        words = PCCP, "run", EXAMPLES / "dice.pccp"
        alone, spread = medians([lambda: output_of(*words), lambda: output_of(*words, *flags)], 5)
        return spread - alone

    header("Two workers", "Start-up", "An order", "Results")
    with Pool(2) as pool:
        costs("`--jobs`", pool, start_up("--jobs", 2))
    if importlib.util.find_spec("distributed") is None:
        print("(Dask is not installed)")
        return
    distributed = importlib.import_module("distributed")
    shape = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with (
        distributed.LocalCluster(host="127.0.0.1", **shape) as cluster,
        cluster.get_client() as client,
    ):
        address = cluster.scheduler_address
        costs("`--dask`, on loopback", client.get_executor(pure=False), start_up("--dask", address))


if __name__ == "__main__":
    main()
