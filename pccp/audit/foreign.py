"""Runs a Python sampler as a command. This is for the child process only."""

from __future__ import annotations

import importlib
import os
import pickle
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pccp.formats.clauses import Cnf


def main(words: list[str]) -> None:
    function, cnf = (pickle.loads(Path(path).read_bytes()) for path in words[:2])
    # Whatever the sampler prints must not pass for a sample.
    with os.fdopen(os.dup(1), "w", buffering=1) as samples:
        os.dup2(2, 1)
        for sample in function(cnf, int(words[2]), int(words[3])):
            samples.write(" ".join(map(str, sample)) + " 0\n")


def _loaded(solver: Any, cnf: Cnf) -> Any:
    # The tautology declares the last variables, which may be in no clause.
    for clause in [[cnf.variables, -cnf.variables], *cnf.clauses]:
        solver.add_clause(clause)
    return solver


def cmsgen(cnf: Cnf, count: int, seed: int) -> Iterator[list[int]]:
    solver = _loaded(importlib.import_module("pycmsgen").Solver(seed=seed), cnf)
    for _ in range(count):
        solver.solve()
        yield solver.get_model()


def unigen(cnf: Cnf, count: int, seed: int) -> Iterator[list[int]]:
    sampler = _loaded(importlib.import_module("pyunigen").Sampler(seed=seed), cnf)
    yield from sampler.sample(num=count, sampling_set=cnf.sampling_set)[2]
