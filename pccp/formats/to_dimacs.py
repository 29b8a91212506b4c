"""Writes a finite `Model` as DIMACS CNF with the same number of solutions."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from fractions import Fraction

from pccp import limits
from pccp.cnf.encoding import Encoding
from pccp.cnf.formula import FALSE, SHOWN, TRUE, Formula
from pccp.cnf.gates import Gates
from pccp.errors import UnsupportedError
from pccp.limits import Clock
from pccp.model.domain import Domain
from pccp.model.expr import Expr, Operand
from pccp.model.model import Model, Variable, variables_in
from pccp.model.passes import Group, as_fraction, conjuncts, leaves_of
from pccp.text import fraction_text, integer_text, printable

_LARGEST_PAIRWISE_GROUP = 40
_NUMBERS_IN_A_LINE = 20


def lines(model: Model, weights: Mapping[str, tuple[int, int]], clock: Clock) -> Iterator[str]:
    leaves = {name: as_fraction(leaf) for name, leaf in leaves_of(model).items()}
    encoding = Encoding(_whole(model, leaves), clock, limits.ENCODING_SIZE, thresholds=False)
    naming = _Naming(encoding)
    for name, (leaf, divisor) in leaves.items():
        naming.add(name, leaf, divisor)
    formula = encoding.formula
    _spell_out_groups(formula, clock)
    clauses = [
        [_number(literal) for literal in clause if literal != FALSE]
        for clause in formula.clauses
        if TRUE not in clause
    ]
    yield from naming.comments()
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


def _whole(model: Model, leaves: dict[str, tuple[Operand, int]]) -> Group:
    group = Group()
    group.variables = model.variables
    for name, (leaf, _) in leaves.items():
        place = model.declared.get(name) or model.declared.get(name.partition("[")[0])
        if isinstance(leaf, (Expr, Domain)):
            raise UnsupportedError(f"{printable(name)} has values that clauses cannot hold", place)
        if isinstance(leaf, Variable):
            if not leaf.domain.is_finite():
                message = f"{printable(name)} has no bound; give it a finite domain"
                raise UnsupportedError(message, place)
            group.targets.append(leaf)
    for constraint, place in zip(model.constraints, model.places, strict=True):
        if not all(variable.domain.is_finite() for variable in variables_in(constraint)):
            message = "clauses need a finite domain for every variable, hidden ones too"
            raise UnsupportedError(message, place)
        for part in conjuncts(constraint):
            group.constraints.append(part)
            group.places.append(place)
    return group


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

    def comments(self) -> Iterator[str]:
        taken = set(self.names.values())
        for number in range(1, len(self._encoding.formula.roles)):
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


def _spell_out_groups(formula: Formula, clock: Clock) -> None:
    gates = Gates(formula, clock, limits.ENCODING_SIZE)
    for group in formula.groups:
        if len(group) <= _LARGEST_PAIRWISE_GROUP:
            formula.clauses += [[a ^ 1, b ^ 1] for a, b in itertools.combinations(group, 2)]
            continue
        seen = FALSE
        for literal in group:
            gates.require([seen ^ 1, literal ^ 1])
            seen = gates.any([seen, literal])


def _number(literal: int) -> int:
    return -(literal >> 1) if literal & 1 else literal >> 1


def _weight_text(weight: Fraction) -> str:
    """A decimal, which every tool reads, if that is exact."""
    decimal = repr(float(weight))
    return decimal if Fraction(decimal) == weight else fraction_text(weight)
