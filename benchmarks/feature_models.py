"""Reading, counting and sampling public models, beside d4, Ganak, ddnnife and uvlparser.

The models are those with a count in the folder that PCCP_MODELS names. Each measurement is a
process of its own, which times itself after its imports.
"""

import importlib
import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from measuring import header, row, timed

PATIENCE = 30
LARGE = 500
ROUNDS = 3


def module(name: str) -> Any:
    return importlib.import_module(name)


def clauses_in(path: str) -> tuple[list[list[int]], int]:
    lines = [line.split() for line in Path(path).read_text().splitlines()]
    [variables] = [int(words[2]) for words in lines if words[:1] == ["p"]]
    return [list(map(int, w[:-1])) for w in lines if w and w[0] not in "cpw"], variables


def with_pccp(path: str) -> dict[str, float]:
    pccp = module("pccp")
    pccp.parse("features\n  A").sample()
    start = time.perf_counter()
    program = pccp.load(path, project=False)
    reading = time.perf_counter() - start
    counting = timed(program.count)()
    # The peak that getrusage gives would include the parent's.
    [peak] = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    rows = 50_000_000 // len(program.sample().variables)
    rate = rows / timed(lambda: program.sample(rows, seed=1))()
    return {"read": reading, "count": counting, "rate": rate, "peak": int(peak) / 1024}


def with_d4(path: str) -> dict[str, float]:
    d4 = module("py_d4")
    return {"count": timed(lambda: d4.Solver(path).count())()}


def with_ganak(path: str) -> dict[str, float]:
    counter, (clauses, variables) = module("pyganak").Counter(), clauses_in(path)
    counter.new_vars(variables)
    counter.add_clauses(clauses)
    return {"count": timed(counter.count)()}


def with_ddnnife(path: str) -> dict[str, float]:
    """On the circuit that d4 compiles."""
    _, variables = clauses_in(path)
    circuit = Path(path).with_suffix(".nnf")
    circuit.write_text(module("py_d4").Solver(path).compile().getNNFString())
    sampler = module("ddnnife").Ddnnf.from_file(str(circuit), variables).as_mut()
    rows = 2_000_000 // variables
    return {"rate": rows / timed(lambda: sampler.random([], rows, 1))()}


def with_uvlparser(path: str) -> dict[str, float]:
    antlr, parser = module("antlr4"), module("uvl.UVLPythonParser").UVLPythonParser
    lexer = module("uvl.UVLCustomLexer").UVLCustomLexer

    def parse() -> None:
        parser(antlr.CommonTokenStream(lexer(antlr.FileStream(path, "utf-8")))).featureModel()

    return {"read": timed(parse)()}


TOOLS = {
    tool.__name__: tool for tool in (with_pccp, with_d4, with_ganak, with_ddnnife, with_uvlparser)
}


def measured(tool: Callable[[str], dict[str, float]], path: Path) -> dict[str, float]:
    """Empty if it is not installed, fails or takes too long. A quick one is run several times."""
    found: list[dict[str, float]] = []
    start = time.perf_counter()
    while len(found) < ROUNDS and time.perf_counter() < start + 2:
        words = [sys.executable, __file__, tool.__name__, str(path)]
        try:
            done = subprocess.run(words, capture_output=True, timeout=PATIENCE, check=True)
        except subprocess.TimeoutExpired:
            return {"over": PATIENCE}
        except subprocess.CalledProcessError:
            return {}
        found.append(json.loads(done.stderr.splitlines()[-1]))
    return {key: statistics.median(each[key] for each in found) for key in found[0]}


def cell(figures: dict[str, float], key: str) -> str:
    if key not in figures:
        return f"over {PATIENCE} s" if figures else "-"
    return f"{figures[key]:,.0f}" if figures[key] >= 100 else f"{figures[key]:.2g}"


def main() -> None:
    folder = Path(os.environ.get("PCCP_MODELS", "nowhere"))
    if not folder.exists():
        print("(PCCP_MODELS is not set)")
        return
    reference = json.loads((folder / "reference.json").read_text())
    titles = ["Read, s", "uvlparser", "Count, s", "d4", "Ganak", "Rows a second", "ddnnife", "MB"]
    header("Model", "Variables", *titles)
    ratios = []
    for name, known in reference.items():
        if "count" not in known or "_w" in name:
            continue
        with tempfile.TemporaryDirectory() as scratch:
            path, cnf = folder / name, Path(scratch, "model.cnf")
            is_uvl = path.suffix == ".uvl"
            text = module("pccp").load(path).export() if is_uvl else path.read_text()
            cnf.write_text(re.sub(r"(?m)^c.*\n", "", text))
            ours, parser = (
                measured(with_pccp, path),
                measured(with_uvlparser, path) if is_uvl else {},
            )
            d4, ganak, ddnnife = (
                measured(tool, cnf) for tool in (with_d4, with_ganak, with_ddnnife)
            )
        cells = [cell(ours, "read"), cell(parser, "read")]
        cells += [cell(figures, "count") for figures in (ours, d4, ganak)]
        cells += [cell(ours, "rate"), cell(ddnnife, "rate"), cell(ours, "peak")]
        row(name, f"{known['variables']:,}", *cells)
        if known["variables"] >= LARGE and "count" in d4:
            ratios.append((ours["read"] + ours["count"]) / d4["count"])
    if ratios:
        mean = statistics.geometric_mean(ratios)
        print(f"\nWith {LARGE} variables or more, reading and counting take {mean:.2f} times d4.")


if __name__ == "__main__":
    if len(sys.argv) == 1:
        main()
    else:
        print("\n" + json.dumps(TOOLS[sys.argv[1]](sys.argv[2])), file=sys.stderr)
