"""uFlash beside UniGen, and the verdicts on other samplers. It needs PCCP_MODELS."""

import importlib.util
import os
import random
import time
from pathlib import Path

from measuring import PCCP, header, peak_megabytes, row, timed

import pccp
from pccp.audit import foreign, formulas, kernels
from pccp.audit.samplers import Exact
from pccp.formats import to_dimacs
from pccp.support.limits import Clock

FEW, MANY = 50, 350


def unigen_rate(program: pccp.Program) -> float | None:
    """Samples a second on one kernel, not counting its set-up."""
    if importlib.util.find_spec("pyunigen") is None:
        return None
    model = program._request(None, None, None).model
    assert model is not None
    cnf = to_dimacs.export(model, {}, Clock()).cnf
    first, second = (formulas.literals_of(cnf, x) for x in next(Exact().draw(cnf, 2, 1, Clock())).T)
    kernel = kernels.kernel(cnf, (first, second), 10_516, random.Random(1))

    def seconds(count: int) -> float:
        return timed(lambda: list(foreign.unigen(kernel, count, 1)))()

    return (MANY - FEW) / (seconds(MANY) - seconds(FEW))


def verdict(path: Path, sampler: str, test: str) -> str:
    if sampler == "cmsgen" and importlib.util.find_spec("pycmsgen") is None:
        return "-"
    start = time.perf_counter()
    found = pccp.load(path, project=False).audit(sampler=sampler, test=test, seed=1)
    seconds = f", {time.perf_counter() - start:.1f} s" * (sampler == "uniform")
    return f"{found.verdict}, {found.samples:,}{seconds}"


def main() -> None:
    if "PCCP_MODELS" not in os.environ:
        print("(PCCP_MODELS is not set)")
        return
    files = Path(os.environ["PCCP_MODELS"], "horn").glob("*.cnf")
    grids = sorted((f for f in files if "_w" not in f.stem), key=lambda f: f.stat().st_size)
    header("Grid", "uFlash", "UniGen, samples/s", "Times faster", "Memory", "w2", "w1")
    for path in grids:
        program = pccp.load(path, project=False)
        start = time.perf_counter()
        found = program.audit(sampler="uniform", test="flash", seed=1)
        seconds, rate = time.perf_counter() - start, unigen_rate(program)
        peer = (
            ("-", "-")
            if rate is None
            else (f"{rate:.0f}", f"{found.samples / rate / seconds:,.0f}")
        )
        weighted = [path.with_stem(path.stem + suffix) for suffix in ("_w2", "_w1")]
        peak = peak_megabytes(PCCP, "audit", path, "--no-project", "--sampler", "uniform")
        own = f"{found.verdict}, {found.samples:,}, {seconds:.1f} s"
        others = (verdict(each, "uniform", "flash") for each in weighted)
        row(path.stem.partition("_")[0], own, *peer, f"{peak:.0f} MB", *others)
    pairs = [(name, test) for name in ("random-search", "cmsgen") for test in ("direct", "flash")]
    header("Grid", *(", ".join(pair) for pair in pairs))
    for path in grids:
        row(path.stem.partition("_")[0], *(verdict(path, *pair) for pair in pairs))


if __name__ == "__main__":
    main()
