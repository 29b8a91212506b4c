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
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from feature_models import bare_clauses, clauses_in
from measuring import PCCP, cpu_timed, header, in_turns, peak_megabytes, row, run_tables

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


def sampled_models(reference: Reference) -> Reference:
    return {
        name: known
        for name, known in reference.items()
        if name.startswith("uvl/") and "cmsgen_100_pair_coverage" in known
    }


def cmsgen_for(cnf: Path) -> Any:
    solver = importlib.import_module("pycmsgen").Solver(seed=1)
    for clause in clauses_in(cnf)[0]:
        solver.add_clause(clause)
    return solver


def seconds_beside_cmsgen(cnf: Path) -> dict[str, float]:
    def ours(program: pccp.Program) -> object:
        return program.cover(n=ROWS, strategy="frequency-diff", seed=1)

    def theirs(solver: Any) -> object:
        return [solver.solve() for _ in range(ROWS)]

    program, solver = pccp.load(cnf), cmsgen_for(cnf)
    ours(program)
    theirs(solver)
    jobs = {
        "pccp from the file": cpu_timed(lambda: ours(pccp.load(cnf))),
        "CMSGen from the file": cpu_timed(lambda: theirs(cmsgen_for(cnf))),
        "pccp again": cpu_timed(lambda: ours(program)),
        "CMSGen again": cpu_timed(lambda: theirs(solver)),
    }
    return in_turns(jobs, 3)


def beside_cmsgen(folder: Path, reference: Reference) -> None:
    if importlib.util.find_spec("pycmsgen") is None:
        print("(CMSGen is not installed)")
        return
    first, again = [], []
    for name in sampled_models(reference):
        with tempfile.TemporaryDirectory() as scratch:
            cnf = Path(scratch, "model.cnf")
            cnf.write_text(bare_clauses(folder / name))
            seconds = seconds_beside_cmsgen(cnf)
        first.append(seconds["pccp from the file"] / seconds["CMSGen from the file"])
        again.append(seconds["pccp again"] / seconds["CMSGen again"])
    header(f"pccp's time for {ROWS} rows, over CMSGen's", "Geometric mean", "Least", "Greatest")
    for label, ratios in (("from the file", first), ("once both are set up", again)):
        figures = statistics.geometric_mean(ratios), min(ratios), max(ratios)
        row(label, *(f"{figure:.1f}" for figure in figures))


def hundred_rows(folder: Path, reference: Reference) -> None:
    strategies = ("frequency-diff", "frequency-diff-plain", "random")
    header("Pairs covered, %", "CMSGen", *strategies, "uniform")
    over_uniform, fewer_rows = [], []
    for name, known in sampled_models(reference).items():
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
        row(Path(name).stem, *figures)
    more, fewer = map(statistics.geometric_mean, (over_uniform, fewer_rows))
    print(f"\nThe plain form covers {more:.2f} times the pairs of uniform sampling.")
    print(f"For equal coverage, random needs {fewer:.2f} times its rows.")


def main(wanted: Sequence[str] = ()) -> None:
    if "PCCP_MODELS" not in os.environ:
        print("(PCCP_MODELS is not set)")
        return
    folder = Path(os.environ["PCCP_MODELS"])
    reference = json.loads((folder / "reference.json").read_text())
    tables = beside_pict, hundred_rows, beside_cmsgen, complete_suites
    run_tables(tables, wanted, folder, reference)


if __name__ == "__main__":
    main(sys.argv[1:])
