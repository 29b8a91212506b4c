"""The probability of the top gate of public fault trees, beside a BDD in CUDD."""

import functools
import importlib.util
import json
import multiprocessing
import operator
import os
import resource
import statistics
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any
from xml.etree import ElementTree as ET

from measuring import cpu_seconds, header, row

import pccp

SECONDS = 60


def with_cudd(path: Path) -> float:
    """Variables come in depth-first order, and are not reordered, which is quicker here."""
    root, bdd = ET.parse(path).getroot(), importlib.import_module("dd.cudd").BDD()
    bdd.configure(reordering=False)
    gates = {gate.get("name"): gate[-1] for gate in root.iter("define-gate")}
    chances = {
        x.get("name"): float(x[-1].get("value", "")) for x in root.iter("define-basic-event")
    }

    @functools.cache
    def named(name: str) -> Any:
        if name in gates:
            return built(gates[name])
        bdd.declare(name)
        return bdd.var(name)

    def built(formula: ET.Element) -> Any:
        args = [built(child) for child in formula]
        if formula.tag == "atleast":
            counts = [bdd.true] + [bdd.false] * int(formula.get("min", ""))
            for arg in args:
                counts[1:] = [counts[i + 1] | counts[i] & arg for i in range(len(counts) - 1)]
            return counts[-1]
        if formula.tag in ("and", "or"):
            return functools.reduce(operator.and_ if formula.tag == "and" else operator.or_, args)
        if formula.tag in ("not", "xor"):
            return ~args[0] if formula.tag == "not" else bdd.apply("xor", *args)
        return named(formula.get("name"))

    @functools.cache
    def chance(node: Any) -> float:
        if node.var is None:
            return float(node == bdd.true)
        low, high = (~node.low, ~node.high) if node.negated else (node.low, node.high)
        return chances[node.var] * chance(high) + (1 - chances[node.var]) * chance(low)

    return chance(named("r1"))


def with_pccp(path: Path) -> float:
    return pccp.load(path).run(time_limit=SECONDS).marginals["r1"][-1].probability


def _in_a_child(tool: Callable[[Path], float], path: Path) -> tuple[float, float, float]:
    start = cpu_seconds()
    return (
        tool(path),
        cpu_seconds() - start,
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
    )


def measured(tool: Callable[[Path], float], path: Path) -> tuple[float, float, float] | None:
    """Returns the probability, the seconds and the megabytes, or None if it does not finish."""
    with multiprocessing.get_context("fork").Pool(1) as pool:
        try:
            return pool.apply_async(_in_a_child, (tool, path)).get(SECONDS)
        except (multiprocessing.TimeoutError, pccp.LimitError):
            return None


def main() -> None:
    if "PCCP_MODELS" not in os.environ:
        print("(PCCP_MODELS is not set)")
        return
    folder = Path(os.environ["PCCP_MODELS"])
    known = json.loads((folder / "probabilities.json").read_text())
    paths = [folder / name for name in known if known[name].get("top") == "r1"]
    sys.setrecursionlimit(20_000)
    with_pccp(min(paths, key=lambda path: path.stat().st_size))
    has_cudd = importlib.util.find_spec("dd") is not None
    if has_cudd:
        importlib.import_module("dd.cudd")
    header("Fault tree", "pccp, s", "CUDD, s", "Ratio", "pccp, MB")
    ratios = []
    for path in [x for x in paths if any(part in x.name for part in sys.argv[1:] or [""])]:
        ours, peer = measured(with_pccp, path), measured(with_cudd, path) if has_cudd else None
        if ours and peer and abs(ours[0] / peer[0] - 1) > 1e-9:
            sys.exit(f"the two disagree on {path.name}")
        ratios += [ours[1] / peer[1]] if ours and peer and peer[1] >= 0.1 else []
        times = [f"{each[1]:.2f}" if each else f"over {SECONDS}" for each in (ours, peer)]
        ratio = f"{ours[1] / peer[1]:.2f}" if ours and peer else "-"
        row(path.stem, *times, ratio, f"{ours[2]:.0f}" if ours else "-")
    if ratios:
        row(
            "where CUDD takes 0.1 s or more", "", "", f"{statistics.geometric_mean(ratios):.2f}", ""
        )


if __name__ == "__main__":
    main()
