"""The sizes of complete suites, and what 100 rows cover. `PCCP_MODELS` names the models' folder."""

import bisect
import importlib
import importlib.util
import json
import os
import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from measuring import PCCP, header, in_turns, peak_megabytes, row, timed

import pccp

ROWS = 100
SEEDS = range(1, 6)
Reference = dict[str, dict[str, Any]]


def complete_suites(folder: Path, reference: Reference) -> None:
    """Those with no figure for YASA have no time limit."""
    header("Model", "Rows", "Best known", "YASA", "Seconds", "MB")
    for name, known in reference.items():
        if "best_known_rows" not in known:
            continue
        limit = ["--time-limit", 60] if "yasa_rows" in known else []
        with tempfile.TemporaryDirectory() as scratch:
            suite, begun = Path(scratch, "suite.csv"), time.perf_counter()
            words = [PCCP, "cover", folder / name, "--seed", 1, "-o", suite, *limit]
            megabytes = peak_megabytes(*words)
            rows, seconds = len(suite.read_text().splitlines()) - 1, time.perf_counter() - begun
        best, yasa = known["best_known_rows"], known.get("yasa_rows")
        size = f"{rows:,} (+{100 * (rows / best - 1):.1f}%)" if rows > best else f"{rows:,}"
        row(
            Path(name).stem,
            size,
            f"{best:,}",
            f"{yasa:,g}" if yasa else "-",
            f"{seconds:.0f}",
            f"{megabytes:,.0f}",
        )


def beside_pict(folder: Path, reference: Reference) -> None:
    header("PICT model", "Rows", "PICT's")
    for name, known in reference.items():
        if "pict_pairwise_rows" in known:
            suite = pccp.load(folder / name).cover(seed=1)
            row(Path(name).stem, str(len(suite)), str(known["pict_pairwise_rows"]))


def times_cmsgen(program: pccp.Program) -> str:
    if importlib.util.find_spec("pycmsgen") is None:
        return "-"
    solver = importlib.import_module("pycmsgen").Solver(seed=1)
    for line in program.export().splitlines():
        if line[0] not in "cp":
            solver.add_clause(list(map(int, line.split()[:-1])))
    jobs = {
        "pccp": timed(lambda: program.cover(n=ROWS, strategy="frequency-diff", seed=1)),
        "peer": timed(lambda: [solver.solve() for _ in range(ROWS)]),
    }
    seconds = in_turns(jobs, 5)
    return f"{seconds['pccp'] / seconds['peer']:.1f}"


def hundred_rows(folder: Path, reference: Reference) -> None:
    strategies = ("frequency-diff", "frequency-diff-plain", "random")
    header("Pairs covered, %", "CMSGen", *strategies, "uniform", "Times CMSGen's time")
    over_uniform, fewer_rows = [], []
    for name, known in reference.items():
        if not (name.startswith("uvl/") and "cmsgen_100_pair_coverage" in known):
            continue
        program = pccp.load(folder / name)
        found = [
            [program.cover(n=ROWS, strategy=s, seed=seed).coverage for seed in SEEDS]
            for s in strategies
        ]
        found.append([program.coverage(program.sample(ROWS, seed=seed)) for seed in SEEDS])
        shares = [statistics.mean(100 * c.covered / c.possible for c in each) for each in found]
        over_uniform.append(shares[1] / shares[3])
        for plain, random in zip(found[1], found[2], strict=True):
            both = min(plain.covered, random.covered)
            ours, theirs = (1 + bisect.bisect_left(each._curve, both) for each in (plain, random))
            fewer_rows.append(theirs / ours)
        figures = (f"{share:.2f}" for share in [100 * known["cmsgen_100_pair_coverage"], *shares])
        row(Path(name).stem, *figures, times_cmsgen(program))
    more, fewer = map(statistics.geometric_mean, (over_uniform, fewer_rows))
    print(f"\nThe plain form covers {more:.2f} times the pairs of uniform sampling.")
    print(f"For equal coverage, random needs {fewer:.2f} times its rows.")


def main(wanted: list[str] | None = None) -> None:
    if "PCCP_MODELS" not in os.environ:
        print("(PCCP_MODELS is not set)")
        return
    folder = Path(os.environ["PCCP_MODELS"])
    reference = json.loads((folder / "reference.json").read_text())
    for table in (beside_pict, hundred_rows, complete_suites):
        if not wanted or table.__name__ in wanted:
            table(folder, reference)


if __name__ == "__main__":
    main(sys.argv[1:])
