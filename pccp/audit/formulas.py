"""Converts formulas to models, and checks samples against a formula."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pccp.backends.arrays.columns import Column
from pccp.backends.sat.learning import Solver
from pccp.formats.clauses import Cnf
from pccp.formats.reading import BOOLEAN, negation
from pccp.model.expr import Op, Operand, truth
from pccp.model.model import Model
from pccp.support.errors import Place
from pccp.support.limits import Clock

#: A row of 0 and 1 for each variable of the sampling set, and a column for each sample.
Bits = Column


def model_of(cnf: Cnf, names: Sequence[str] = ()) -> Model:
    """Returns a model that shows the sampling set. Variables with no name go by their numbers."""
    model, place = Model(), Place("<formula>", "", 0)
    literals: dict[int, Operand] = {}
    for number in range(1, cnf.variables + 1):
        literals[number] = model.variable(BOOLEAN)
        literals[-number] = negation(literals[number])
    for clause in cnf.clauses:
        model.require(truth(Op.OR, [literals[literal] for literal in clause]), place)
    for position, number in enumerate(cnf.sampling_set):
        model.shown[names[position] if position < len(names) else f"\0{number}"] = literals[number]
    return model


def formula_literal(literal: int) -> int:
    """Converts a DIMACS literal to the numbering of `Formula`."""
    return 2 * abs(literal) + (literal < 0)


def literals_of(cnf: Cnf, sample: Column) -> tuple[int, ...]:
    """Returns a sample as DIMACS literals. The sample may end before the sampling set does."""
    return tuple(
        v if bit else -v for v, bit in zip(cnf.sampling_set, sample.tolist(), strict=False)
    )


def first_breaking_a_clause(cnf: Cnf, bits: Bits) -> int | None:
    """Returns the first sample that breaks a clause within the sampling set, or None."""
    packed = np.packbits(bits, axis=1, bitorder="little")
    everywhere = (1 << bits.shape[1]) - 1
    holding: dict[int, int] = {}
    for variable, row in zip(cnf.sampling_set, packed, strict=True):
        holding[variable] = int.from_bytes(row.tobytes(), "little")
        holding[-variable] = everywhere ^ holding[variable]
    valid = everywhere
    for clause in cnf.clauses:
        satisfied = 0
        for literal in clause:
            satisfied |= holding.get(literal, everywhere)
        valid &= satisfied
    broken = everywhere ^ valid
    return (broken & -broken).bit_length() - 1 if broken else None


def first_invalid(cnf: Cnf, bits: Bits, clock: Clock) -> int | None:
    """Returns the first sample that no solution completes, or None."""
    broken = first_breaking_a_clause(cnf, bits)
    if len(cnf.sampling_set) == cnf.variables:
        return broken
    solver = solver_of(cnf, clock)
    evens = 2 * np.array(cnf.sampling_set, np.int64)
    seen = set()
    for position, sample in enumerate(np.ascontiguousarray(bits.T[:broken])):
        if (key := sample.tobytes()) not in seen:
            seen.add(key)
            if not solver.solve((evens + 1 - sample).tolist(), None):
                return position
    return broken


def solver_of(cnf: Cnf, clock: Clock) -> Solver:
    clauses = [list(map(formula_literal, clause)) for clause in cnf.clauses]
    return Solver(clauses, cnf.variables + 1, clock)
