"""A formula as DIMACS files hold it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

#: A `c ind` line lists this many variables, which keeps it short.
_NUMBERS_IN_A_LINE = 20


@dataclass(frozen=True, repr=False)
class Cnf:
    """What a sampler under test is handed. It should draw evenly over the sampling set."""

    #: The number of variables, which are numbered from 1.
    variables: int
    #: A negative number is a negated variable.
    clauses: list[list[int]]
    sampling_set: list[int]

    def to_dimacs(self) -> str:
        """Returns the text of a DIMACS file."""
        return "".join(f"{line}\n" for line in [header(self), *projection(self), *body(self)])

    def __repr__(self) -> str:
        return f"<Cnf {self.variables:,} variables, {len(self.clauses):,} clauses>"


def header(cnf: Cnf) -> str:
    return f"p cnf {cnf.variables} {len(cnf.clauses)}"


def projection(cnf: Cnf) -> Iterator[str]:
    shown = cnf.sampling_set
    for start in range(0, max(len(shown), 1), _NUMBERS_IN_A_LINE):
        yield " ".join(map(str, ["c ind", *shown[start : start + _NUMBERS_IN_A_LINE], 0]))


def body(cnf: Cnf) -> Iterator[str]:
    return (" ".join(map(str, [*clause, 0])) for clause in cnf.clauses)
