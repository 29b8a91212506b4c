"""Writes a finite `Model` as DIMACS CNF with the same number of solutions."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from fractions import Fraction

from pccp.cnf.encoding import Encoding
from pccp.cnf.formula import FALSE, SHOWN, TRUE
from pccp.cnf.learning import with_clauses_only
from pccp.formats.to_clauses import encoded
from pccp.limits import Clock
from pccp.model.expr import Operand
from pccp.model.model import Model
from pccp.model.passes import as_fraction, leaves_of
from pccp.text import fraction_text, integer_text, printable

_NUMBERS_IN_A_LINE = 20


def lines(model: Model, weights: Mapping[str, tuple[int, int]], clock: Clock) -> Iterator[str]:
    encoding = encoded(model, clock)
    naming = _Naming(encoding)
    for name, leaf in leaves_of(model).items():
        naming.add(name, *as_fraction(leaf))
    formula = with_clauses_only(encoding.formula, clock)
    clauses = [
        [_number(literal) for literal in clause if literal != FALSE]
        for clause in formula.clauses
        if TRUE not in clause
    ]
    yield from naming.comments(len(formula.roles))
    yield f"p cnf {len(formula.roles) - 1} {len(clauses)}"
    shown = [number for number, role in enumerate(formula.roles) if role == SHOWN]
    if len(shown) < len(formula.roles) - 1:
        for start in range(0, max(len(shown), 1), _NUMBERS_IN_A_LINE):
            yield " ".join(map(str, ["c ind", *shown[start : start + _NUMBERS_IN_A_LINE], 0]))
    for number, name in sorted(naming.names.items()):
        if name in weights:
            false, true = (Fraction(w, sum(weights[name]) or 1) for w in weights[name])
            yield f"c p weight {number} {_weight_text(true)} 0"
            yield f"c p weight -{number} {_weight_text(false)} 0"
    yield from (" ".join(map(str, [*clause, 0])) for clause in clauses)


class _Naming:
    """Gives each shown bit a variable of its own, and a name."""

    def __init__(self, encoding: Encoding) -> None:
        self._encoding = encoding
        self.names: dict[int, str] = {}

    def add(self, name: str, leaf: Operand, divisor: int) -> None:
        if divisor != 1:
            name = f"{name}*{divisor}"
        if isinstance(leaf, Fraction):
            self._name(TRUE, f"{name}={fraction_text(leaf)}")
            return
        value = self._encoding.value(leaf)
        options = value.options or {}
        if not value.is_listed:
            assert value.number is not None
            [(_, word)] = value.number.terms
            shift = f"{'-+'[word.base < 0]}{integer_text(abs(word.base))}" if word.base else ""
            for position, bit in enumerate(word.bits):
                self._name(bit, f"{name}{shift} bit {position}")
        elif set(options) <= {0, 1}:
            self._name(options.get(1, FALSE), name)
        else:
            for member, literal in options.items():
                text = integer_text(member) if isinstance(member, int) else member
                self._name(literal, f"{name}={text}")

    def comments(self, variables: int) -> Iterator[str]:
        taken = set(self.names.values())
        for number in range(1, variables):
            name = self.names.get(number)
            if name is None and str(number) in taken:
                # With no name it would be called by its number, which is another's name.
                name = next(
                    n for k in itertools.count(1) if (n := f"{'_' * k}{number}") not in taken
                )
                yield f"c {number}$ {name}"
            elif name not in (None, str(number)):
                yield f"c {number} {printable(str(name))}"

    def _name(self, literal: int, name: str) -> None:
        formula = self._encoding.formula
        if literal & 1 or literal == TRUE or literal >> 1 in self.names:
            original, literal = literal, formula.fresh(SHOWN)
            formula.clauses += [[literal, original ^ 1], [literal ^ 1, original]]
        self.names[literal >> 1] = name


def _number(literal: int) -> int:
    return -(literal >> 1) if literal & 1 else literal >> 1


def _weight_text(weight: Fraction) -> str:
    """A decimal, which every tool reads, if that is exact."""
    decimal = repr(float(weight))
    return decimal if Fraction(decimal) == weight else fraction_text(weight)
