"""All marginals of public Bayesian networks given some evidence, beside pyAgrum on one thread."""

import functools
import importlib
import itertools
import json
import os
import statistics
from pathlib import Path
from typing import Any

from measuring import PCCP, cpu_timed, header, in_turns, peak_megabytes, row

import pccp


def with_pyagrum(path: Path, evidence: dict[str, str]) -> dict[str, list[float]]:
    pyagrum = importlib.import_module("pyagrum")
    network = pyagrum.loadBN(str(path))
    inference = pyagrum.LazyPropagation(network)
    inference.setNumberOfThreads(1)
    inference.setEvidence(evidence)
    inference.makeInference()
    return {name: inference.posterior(name).tolist() for name in network.names()}


def with_pccp(path: Path, evidence: dict[str, str]) -> pccp.Tally:
    return pccp.load(path).run(bind=evidence)


def as_a_program(path: Path, evidence: dict[str, str], spelling: str) -> str:
    """Writes each table as nested lists, as facts or as branches. Values are numbered from 1."""
    hints: Any = pccp.load(path)._hints()
    names = {node.name: f"N{number}" for number, node in enumerate(hints.network)}
    sizes = {node.name: len(node.values) for node in hints.network}
    goals, facts = [], []
    for name, values, parents, weights in hints.network:
        size, variable = len(values), names[name]
        rows = [str(weights[i : i + size]) for i in range(0, len(weights), size)]
        if spelling == "facts" and parents:
            keys = itertools.product(*[range(1, sizes[parent] + 1) for parent in parents])
            facts += [
                f"{variable.lower()}({list(k)}, {r})." for k, r in zip(keys, rows, strict=True)
            ]
            given = ", ".join(names[parent] for parent in parents)
            goals.append(f"{variable.lower()}([{given}], _{variable})")
            rows = [f"_{variable}"]
        elif spelling == "branches":
            rows = [f"choose({variable}, (1..{size}) - {each})" for each in rows]
        for parent in reversed(parents) if len(rows) > 1 else ():
            groups = [rows[i : i + sizes[parent]] for i in range(0, len(rows), sizes[parent])]
            rows = [_nested(group, names[parent], spelling) for group in groups]
        indices = "".join(f"[{names[parent]}]" for parent in parents) * (spelling == "lists")
        law = f"choose({variable}, (1..{size}) - {rows[0]}{indices})"
        goals.append(rows[0] if spelling == "branches" else law)
        if name in evidence:
            goals.append(f"{variable} = {list(map(str, values)).index(evidence[name]) + 1}")
    return "\n".join(facts) + "\n?- " + ",\n".join(goals) + "."


def _nested(group: list[str], parent: str, spelling: str) -> str:
    if spelling == "lists":
        return f"[{', '.join(group)}]"
    cases = "".join(f"if {parent} = {i} then {goal} else " for i, goal in enumerate(group[:-1], 1))
    return f"({cases}{group[-1]})"


def main() -> None:
    if "PCCP_MODELS" not in os.environ:
        print("(PCCP_MODELS is not set)")
        return
    folder = Path(os.environ["PCCP_MODELS"])
    known = json.loads((folder / "probabilities.json").read_text())
    spellings = "lists", "facts", "branches"
    header("Network", "pccp, ms", "pyAgrum, ms", "Ratio", *[f"As {x}" for x in spellings], "MB")
    ratios = []
    for name in [name for name in known if name.endswith(".bif")]:
        path, evidence = folder / name, known[name]["evidence"]
        jobs = {"pccp": cpu_timed(functools.partial(with_pccp, path, evidence))}
        for spelling in spellings:
            program = pccp.parse(as_a_program(path, evidence, spelling))
            jobs[spelling] = cpu_timed(functools.partial(program.run, float=True, marginals=True))
        try:
            with_pyagrum(path, evidence)
            jobs["peer"] = cpu_timed(functools.partial(with_pyagrum, path, evidence))
        except Exception as error:
            print(f"(pyAgrum on {name}: {type(error).__name__})")
        times = in_turns(jobs, rounds=3)
        ours, peer = times["pccp"], times.get("peer")
        ratios += [ours / peer] if peer else []
        versus = [f"{1000 * peer:,.1f}", f"{ours / peer:.2f}"] if peer else ["-", "-"]
        settings = [f"--set={variable}={value}" for variable, value in evidence.items()]
        memory = f"{peak_megabytes(PCCP, 'run', path, *settings):.0f}"
        spelt = [f"{times[spelling] / ours:.1f}" for spelling in spellings]
        row(path.stem, f"{1000 * ours:,.1f}", *versus, *spelt, memory)
    row("geometric mean", "", "", f"{statistics.geometric_mean(ratios):.2f}", "", "", "", "")


if __name__ == "__main__":
    main()
