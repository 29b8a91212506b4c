"""Reading, counting and sampling public models, beside d4, Ganak, ddnnife and uvlparser.

The models are those with a count in the folder that PCCP_MODELS names. Arguments select those whose
names contain one of them. Each measurement is a process of its own, which first does its job on a
tiny model, so that no tool is charged for its imports.
"""

import importlib
import json
import os
import re
import resource
import signal
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from measuring import cpu_seconds, cpu_timed, header, row

PATIENCE = 20
LARGE = 500
ROUNDS = 3
#: A tool that has used so many seconds on a model gets no further round.
ENOUGH = 1
#: Each sampler draws as many rows as hold this number of values.
VALUES = 500_000
TINY = {".cnf": "p cnf 3 2\n1 2 0\n-1 3 0\n", ".uvl": "features\n  A\n    optional\n      B\n"}

Figures = dict[str, float]
Tool = Callable[[Path], Figures]


def module(name: str) -> Any:
    return importlib.import_module(name)


def clauses_in(path: Path) -> tuple[list[list[int]], int]:
    lines = [line.split() for line in path.read_text().splitlines()]
    [variables] = [int(words[2]) for words in lines if words[:1] == ["p"]]
    return [list(map(int, w[:-1])) for w in lines if w and w[0] not in "cpw"], variables


def bare_clauses(model: Path) -> str:
    """The DIMACS text has no comments, and so no projection or weights."""
    text = module("pccp").load(model).export() if model.suffix == ".uvl" else model.read_text()
    return re.sub(r"(?m)^c.*\n", "", text)


def rows_for(variables: int) -> int:
    return min(VALUES // variables, 10_000)


def count_with_pccp(path: Path) -> Figures:
    seconds = cpu_timed(lambda: module("pccp").load(path).count())()
    # The peak that getrusage gives would include the parent's.
    [peak] = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return {"seconds": seconds, "peak": int(peak) / 1024}


def count_with_d4(path: Path) -> Figures:
    return {"seconds": cpu_timed(lambda: module("py_d4").Solver(str(path)).count())()}


def count_with_ganak(path: Path) -> Figures:
    def count() -> None:
        counter, (clauses, variables) = module("pyganak").Counter(), clauses_in(path)
        counter.new_vars(variables)
        counter.add_clauses(clauses)
        counter.count()

    return {"seconds": cpu_timed(count)()}


def draw_with_pccp(path: Path) -> Figures:
    """The rows are made into lists of signed literals, which is what ddnnife gives."""
    numpy, program = module("numpy"), module("pccp").load(path)
    program.count()
    variables = len(program.sample().variables)
    rows, numbers = rows_for(variables), numpy.arange(1, variables + 1)

    def draw() -> None:
        numpy.where(program.sample(rows, seed=1).to_numpy(), numbers, -numbers).tolist()

    return {"rate": rows / cpu_timed(draw)()}


def draw_with_ddnnife(path: Path) -> Figures:
    """It draws from the circuit that d4 compiles."""
    _, variables = clauses_in(path)
    circuit, rows = path.with_suffix(".nnf"), rows_for(variables)
    circuit.write_text(module("py_d4").Solver(str(path)).compile().getNNFString())
    sampler = module("ddnnife").Ddnnf.from_file(str(circuit), variables).as_mut()
    sampler.random([], 1, 1)
    return {"rate": rows / cpu_timed(lambda: sampler.random([], rows, 1))()}


def read_with_pccp(path: Path) -> Figures:
    return {"seconds": cpu_timed(lambda: module("pccp").load(path))()}


def read_with_uvlparser(path: Path) -> Figures:
    antlr, parser = module("antlr4"), module("uvl.UVLPythonParser").UVLPythonParser
    lexer = module("uvl.UVLCustomLexer").UVLCustomLexer

    def parse() -> None:
        parser(antlr.CommonTokenStream(lexer(antlr.FileStream(path, "utf-8")))).featureModel()

    return {"seconds": cpu_timed(parse)()}


ON_CLAUSES = count_with_pccp, count_with_d4, count_with_ganak, draw_with_pccp, draw_with_ddnnife
ON_UVL = read_with_pccp, read_with_uvlparser


def measure_here(name: str, path: Path) -> None:
    [tool] = [tool for tool in (*ON_CLAUSES, *ON_UVL) if tool.__name__ == name]
    with tempfile.TemporaryDirectory() as scratch:
        tiny = Path(scratch, "tiny").with_suffix(path.suffix)
        tiny.write_text(TINY[path.suffix])
        tool(tiny)
    resource.setrlimit(resource.RLIMIT_CPU, (PATIENCE + 1, PATIENCE + 1))
    print("\n" + json.dumps(tool(path)), file=sys.stderr)


def measure_in_child(tool: Tool, path: Path) -> Figures:
    """The result is empty if the tool is not installed or fails."""
    words = [sys.executable, __file__, "--measure", tool.__name__, str(path)]
    before = cpu_seconds()
    done = subprocess.run(words, capture_output=True)
    if done.returncode == -signal.SIGKILL and cpu_seconds() - before >= PATIENCE:
        return {"over": PATIENCE}
    figures: Figures = {} if done.returncode else json.loads(done.stderr.splitlines()[-1])
    return figures


def measured(files: Mapping[Tool, Path]) -> dict[Tool, Figures]:
    """The tools take turns, and each figure is the median of a tool's rounds."""
    found: dict[Tool, list[Figures]] = {tool: [] for tool in files}
    spent = dict.fromkeys(files, 0.0)
    for _ in range(ROUNDS):
        for tool, path in files.items():
            if spent[tool] < ENOUGH:
                before = cpu_seconds()
                found[tool].append(measure_in_child(tool, path))
                spent[tool] += cpu_seconds() - before
    return {
        tool: {key: statistics.median(r[key] for r in rounds if key in r) for key in rounds[0]}
        for tool, rounds in found.items()
    }


def cell(figures: Figures, key: str) -> str:
    if key not in figures:
        return f"over {PATIENCE} s" if figures else "-"
    return f"{figures[key]:,.0f}" if figures[key] >= 10 else f"{figures[key]:.2g}"


def compare_on(path: Path) -> tuple[int, dict[Tool, Figures]]:
    """All counters and samplers get the same file of clauses."""
    with tempfile.TemporaryDirectory() as scratch:
        cnf = Path(scratch, "model.cnf")
        cnf.write_text(bare_clauses(path))
        files: dict[Tool, Path] = dict.fromkeys(ON_CLAUSES, cnf)
        files.update(dict.fromkeys(ON_UVL if path.suffix == ".uvl" else (), path))
        return clauses_in(cnf)[1], measured(files)


def summarise(label: str, models: list[dict[Tool, Figures]], peer: Tool, ours: Tool) -> None:
    """Models on which either tool failed are left out."""
    ratios = [
        found[ours][key] / found[peer][key]
        for found in models
        for key in ("seconds", "rate")
        if key in found[ours] and key in found[peer]
    ]
    if ratios:
        figures = statistics.geometric_mean(ratios), min(ratios), max(ratios)
        row(label, str(len(ratios)), *(f"{figure:.2g}" for figure in figures))


def main(wanted: Sequence[str] = ()) -> None:
    if "PCCP_MODELS" not in os.environ:
        print("(PCCP_MODELS is not set)")
        return
    folder = Path(os.environ["PCCP_MODELS"])
    columns: dict[str, tuple[Tool, str]] = {
        "Count, s": (count_with_pccp, "seconds"),
        "d4": (count_with_d4, "seconds"),
        "Ganak": (count_with_ganak, "seconds"),
        "Rows a second": (draw_with_pccp, "rate"),
        "ddnnife": (draw_with_ddnnife, "rate"),
        "Read UVL, s": (read_with_pccp, "seconds"),
        "uvlparser": (read_with_uvlparser, "seconds"),
        "MB": (count_with_pccp, "peak"),
    }
    header("Model", "Variables", *columns)
    large = []
    for name, known in json.loads((folder / "reference.json").read_text()).items():
        is_wanted = not wanted or any(part in name for part in wanted)
        if "count" in known and "_w" not in name and is_wanted:
            variables, found = compare_on(folder / name)
            cells = (cell(found.get(tool, {}), key) for tool, key in columns.values())
            row(name, f"{variables:,}", *cells)
            if variables >= LARGE:
                large.append(found)
    header(f"With {LARGE} variables or more", "Models", "Geometric mean", "Least", "Greatest")
    summarise("pccp's time to count, over d4's", large, count_with_d4, count_with_pccp)
    summarise("pccp's time to count, over Ganak's", large, count_with_ganak, count_with_pccp)
    summarise("pccp's rows a second, over ddnnife's", large, draw_with_ddnnife, draw_with_pccp)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        measure_here(sys.argv[2], Path(sys.argv[3]))
    else:
        main(sys.argv[1:])
