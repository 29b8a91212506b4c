"""Flash on pccp's sampler and others, and one kernel beside UniGen. It needs PCCP_MODELS."""

import importlib.util
import os
import random
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from measuring import PCCP, cpu_timed, header, in_turns, peak_megabytes, row, run_tables

import pccp
from pccp.audit import foreign, formulas, kernels
from pccp.audit.samplers import ExactSampler
from pccp.formats import to_dimacs
from pccp.formats.clauses import Cnf
from pccp.support.limits import Clock

#: A round of Flash asks for so many samples of its kernel.
ROUND = 10_516
#: UniGen would take minutes for a whole round, so both samplers draw only these.
SAMPLES = 500


def kernel_of(path: Path) -> Cnf:
    model = pccp.load(path, project=False)._request(None, None, None).model
    assert model is not None
    cnf = to_dimacs.export(model, {}, Clock()).cnf
    first, second = (
        formulas.literals_of(cnf, x) for x in next(ExactSampler().draw(cnf, 2, 1, Clock())).T
    )
    return kernels.kernel(cnf, (first, second), ROUND, random.Random(1))


def seconds_to_sample(kernel: Cnf) -> dict[str, float]:
    """Both start from the clauses, and end with the literals of each sample."""

    def ours() -> object:
        batches = ExactSampler().draw(kernel, SAMPLES, 1, Clock())
        return [formulas.literals_of(kernel, sample) for bits in batches for sample in bits.T]

    theirs = cpu_timed(lambda: list(foreign.unigen(kernel, SAMPLES, 1)))
    return in_turns({"pccp": cpu_timed(ours), "UniGen": theirs}, rounds=1)


def name_of(grid: Path) -> str:
    return grid.stem.partition("_")[0]


def beside_unigen(grids: list[Path]) -> None:
    if importlib.util.find_spec("pyunigen") is None:
        print("(UniGen is not installed)")
        return
    header(f"{SAMPLES} samples of a kernel", "pccp, s", "UniGen, s", "Its time over pccp's")
    for path in (grids[0], grids[len(grids) // 2], grids[-1]):
        ours, theirs = seconds_to_sample(kernel_of(path)).values()
        row(name_of(path), f"{ours:.3f}", f"{theirs:.1f}", f"{theirs / ours:,.0f}")


def verdict(path: Path, sampler: str, test: str) -> str:
    if sampler == "cmsgen" and importlib.util.find_spec("pycmsgen") is None:
        return "-"
    start = time.perf_counter()
    found = pccp.load(path, project=False).audit(sampler=sampler, test=test, seed=1)
    seconds = f", {time.perf_counter() - start:.1f} s" * (sampler == "uniform")
    return f"{found.verdict}, {found.samples:,}{seconds}"


def own_sampler(grids: list[Path]) -> None:
    header("Grid", "uFlash", "Memory", "w2", "w1")
    for path in grids:
        files = [path.with_stem(path.stem + suffix) for suffix in ("", "_w2", "_w1")]
        plain, *weighted = (verdict(each, "uniform", "flash") for each in files)
        peak = peak_megabytes(PCCP, "audit", path, "--no-project", "--sampler", "uniform")
        row(name_of(path), plain, f"{peak:.0f} MB", *weighted)


def other_samplers(grids: list[Path]) -> None:
    pairs = [(name, test) for name in ("random-search", "cmsgen") for test in ("direct", "flash")]
    header("Grid", *(", ".join(pair) for pair in pairs))
    for path in grids:
        row(name_of(path), *(verdict(path, *pair) for pair in pairs))


def main(wanted: Sequence[str] = ()) -> None:
    if "PCCP_MODELS" not in os.environ:
        print("(PCCP_MODELS is not set)")
        return
    files = Path(os.environ["PCCP_MODELS"], "horn").glob("*.cnf")
    grids = sorted((f for f in files if "_w" not in f.stem), key=lambda f: f.stat().st_size)
    run_tables([own_sampler, beside_unigen, other_samplers], wanted, grids)


if __name__ == "__main__":
    main(sys.argv[1:])
