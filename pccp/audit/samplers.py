"""The samplers that can be put to the test. Each is plain data, which a worker can be sent."""

from __future__ import annotations

import importlib.util
import pickle
from collections.abc import Callable, Generator, Iterable, Iterator
from typing import NamedTuple, Protocol

import numpy as np

from pccp.audit import children, formulas
from pccp.audit.formulas import Bits
from pccp.audit.kernels import Weights
from pccp.backends.sat.formula import DERIVED, HIDDEN, Formula
from pccp.counting.planner import CountingPlanner
from pccp.counting.products import ProductSpace
from pccp.covering.kernel.fast_random import FastRandom
from pccp.covering.kernel.random_search import RandomRowSearch
from pccp.covering.space import Column, Space
from pccp.formats.clauses import Cnf
from pccp.inference.streams import generator_of
from pccp.support.errors import SourceError, UnsupportedError
from pccp.support.limits import Clock
from pccp.support.resources import command_words, python_command
from pccp.support.text import printable, shortened

#: A sampler in Python takes a formula, a count and a seed. Each sample is a list of literals.
Function = Callable[[Cnf, int, int], Iterable[Iterable[int]]]
Batches = Generator[Bits, None, None]

#: Values of variables in one batch. Each takes a byte, so this bounds the memory.
_BITS_AT_ONCE = 1 << 24


class SamplerUnderTest(Protocol):
    def draw(self, cnf: Cnf, count: int, seed: int, clock: Clock) -> Batches:
        """Yields `count` samples in batches. The formula must have a solution."""


def _batch_sizes(cnf: Cnf, count: int) -> Iterator[int]:
    most = max(1, _BITS_AT_ONCE // (cnf.variables + 1))
    return (min(most, count - done) for done in range(0, count, most))


class ExactSampler(NamedTuple):
    """pccp's own exact sampler. It is told the weights only when it serves as the reference."""

    weights: Weights | None = None

    def draw(self, cnf: Cnf, count: int, seed: int, clock: Clock) -> Batches:
        model = formulas.model_of(cnf)
        names = dict(zip(cnf.sampling_set, model.shown, strict=True))
        weights = {names[variable]: pair for variable, pair in (self.weights or {}).items()}
        with clock.watching_memory():
            part = ProductSpace(model, weights, CountingPlanner(clock))
        for number, size in enumerate(_batch_sizes(cnf, count)):
            clock.check()
            yield np.array(part.draw(generator_of(seed, number), size), np.uint8)


class RandomSearch:
    """Gives random values to random variables until all have one. It is known to be biased."""

    def draw(self, cnf: Cnf, count: int, seed: int, clock: Clock) -> Batches:
        formula = Formula([DERIVED, *[HIDDEN] * cnf.variables])
        formula.clauses = [list(map(formulas.formula_literal, clause)) for clause in cnf.clauses]
        columns = [Column(v, [0, 1], [2 * v + 1, 2 * v]) for v in cnf.sampling_set]
        search = RandomRowSearch(Space(formula, columns, clock).rows, [], [], FastRandom(seed))
        for size in _batch_sizes(cnf, count):
            bits = np.empty((size, len(columns)), np.uint8)
            for sample in bits:
                row = search.any_row()
                assert row is not None
                sample[:] = np.frombuffer(memoryview(row.items), np.int64)[: len(columns)] & 1
            yield bits.T


class Command(NamedTuple):
    """A program, which is run without a shell."""

    words: list[str]
    #: Seconds that it may take for one sample.
    patience: float
    #: If set, Python runs this pickled function instead.
    function: bytes | None = None

    def draw(self, cnf: Cnf, count: int, seed: int, clock: Clock) -> Batches:
        words, files = self.words, {"cnf": cnf.to_dimacs().encode()}
        if self.function is not None:
            words = python_command("pccp.audit.foreign", ["{function}", "{cnf}", "{n}", "{seed}"])
            files = {"cnf": pickle.dumps(cnf), "function": self.function}
        with children.started(words, files, {"n": count, "seed": seed}) as child:
            reader = children.ChildOutputReader(child, cnf, count, self.patience, clock)
            for size in _batch_sizes(cnf, count):
                yield reader.samples(size)
            reader.finish()


def of_command(command: object, patience: float) -> Command:
    try:
        words = command_words(command) if isinstance(command, str) else command
    except ValueError as error:
        raise SourceError(f"cannot read the command: {str(error).lower()}") from None
    if not (isinstance(words, (list, tuple)) and words):
        example = "mysampler {cnf} {n} {seed}"
        raise SourceError(f"the command is {shortened(repr(command))}; expected, say, {example!r}")
    return Command(list(map(str, words)), patience)


def of_function(function: Function, patience: float) -> Command:
    import cloudpickle

    try:
        pickled = cloudpickle.dumps(function)
    except Exception as error:
        cause = printable(str(error))
        raise SourceError(f"the sampler cannot be sent to a child process: {cause}") from error
    return Command([], patience, pickled)


def named(name: str, patience: float) -> SamplerUnderTest:
    from pccp.audit import foreign

    if name in ("uniform", "random-search"):
        return ExactSampler() if name == "uniform" else RandomSearch()
    if importlib.util.find_spec(f"py{name}") is None:
        raise UnsupportedError(f"the sampler {name} needs py{name}: pip install py{name}")
    return of_function(foreign.cmsgen if name == "cmsgen" else foreign.unigen, patience)
