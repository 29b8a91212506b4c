"""Writes a finite `Model` as DIMACS CNF with the same number of solutions."""

from __future__ import annotations

import decimal
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

from pccp.backends.sat.encoding import Encoding
from pccp.backends.sat.formula import FALSE, SHOWN, TRUE
from pccp.backends.sat.learning import with_clauses_only
from pccp.backends.sat.to_clauses import encoded
from pccp.formats import clauses
from pccp.formats.clauses import Cnf
from pccp.formats.reading import Weighting
from pccp.model.expr import Operand
from pccp.model.leaves import as_fraction, leaves_of
from pccp.model.model import Model
from pccp.support.limits import Clock
from pccp.support.text import fraction_text, integer_text, symbol_text

#: Weights are written with this many significant digits, far more than a double holds.
_WEIGHT_DIGITS = 40


class ValueCode(NamedTuple):
    """How CNF variables encode a value: one for each option, or else bits to add to `base`."""

    variables: list[int]
    options: list[object] | None
    base: int = 0
    divisor: int = 1


class Export(NamedTuple):
    cnf: Cnf
    #: The name of each variable in the sampling set.
    names: dict[int, str]
    #: The weights of false and of true, for the variables that have them.
    weights: dict[int, tuple[int, int]]
    #: The encoding of each single value that is shown.
    codes: dict[str, ValueCode]

    def shown_names(self) -> list[str]:
        return [self.names[number] for number in self.cnf.sampling_set]

    def lines(self, weighting: Weighting, dialect: str) -> Iterator[str]:
        """Yields the file. No form suits every tool, so `dialect` picks the projection's."""
        for_counters = dialect != "dimacs-ind"
        cnf = _padded(self.cnf) if for_counters else self.cnf
        is_projected = len(cnf.sampling_set) < cnf.variables
        if for_counters:
            yield f"c t {'p' * is_projected}{'w' * bool(self.weights)}mc"
        yield from self._comments(cnf.variables)
        yield clauses.header(cnf)
        # Ganak takes one line of `c p show`, and `c ind` only after that and with no weights.
        if is_projected and for_counters:
            yield " ".join(map(str, ["c p show", *cnf.sampling_set, 0]))
        if is_projected and (not for_counters or (dialect == "dimacs" and not self.weights)):
            yield from clauses.projection(cnf)
        for number in self.weights:
            false, true = weighting.weights[self.names[number]]
            yield f"c p weight {number} {_decimal(true)} 0"
            yield f"c p weight -{number} {_decimal(false)} 0"
        yield from clauses.body(cnf)
        if weighting.multiplier != 1:
            yield f"c MUST MULTIPLY BY {fraction_text(weighting.multiplier)} 0"

    def _comments(self, variables: int) -> Iterator[str]:
        """Yields a comment for each name, made unique as readers see it.

        Readers trim a name, and call a variable that has none by its number.
        """
        owners = {name.strip(): number for number, name in self.names.items()}
        owners |= {name: number for number, name in self.names.items()}
        for number in range(1, variables + 1):
            name = self.names.get(number, "").strip() or str(number)
            while owners.setdefault(name, number) != number:
                name = "_" + name
            if name != str(number):
                yield f"c {number}{'$' * (number not in self.names)} {name}"


def export(model: Model, weights: Mapping[str, tuple[int, int]], clock: Clock) -> Export:
    encoding = encoded(model, clock)
    naming = _Naming(encoding)
    for name, leaf in leaves_of(model).items():
        naming.add(name, *as_fraction(leaf))
    formula = with_clauses_only(encoding.formula, clock)
    kept = [
        [_number(literal) for literal in clause if literal != FALSE]
        for clause in formula.clauses
        if TRUE not in clause
    ]
    names = dict(sorted(naming.names.items()))
    by_number = {number: weights[name] for number, name in names.items() if name in weights}
    return Export(Cnf(len(formula.roles) - 1, kept, list(names)), names, by_number, naming.codes)


class _Naming:
    """Gives each shown bit a variable of its own, and a name."""

    def __init__(self, encoding: Encoding) -> None:
        self._encoding = encoding
        self.names: dict[int, str] = {}
        self.codes: dict[str, ValueCode] = {}

    def add(self, name: str, leaf: Operand, divisor: int) -> None:
        code = self._code(name if divisor == 1 else f"{name}*{divisor}", leaf)
        self.codes[name] = code._replace(divisor=divisor)

    def _code(self, name: str, leaf: Operand) -> ValueCode:
        if isinstance(leaf, Fraction):
            return ValueCode([self._name(TRUE, f"{name}={fraction_text(leaf)}")], [leaf])
        value = self._encoding.value(leaf)
        options = value.options or {}
        if not value.is_listed:
            assert value.number is not None
            [(_, word)] = value.number.terms
            shift = f"{'-+'[word.base < 0]}{integer_text(abs(word.base))}" if word.base else ""
            bits = [self._name(bit, f"{name}{shift} bit {i}") for i, bit in enumerate(word.bits)]
            return ValueCode(bits, None, word.base)
        if set(options) <= {0, 1}:
            return ValueCode([self._name(options.get(1, FALSE), name)], None)
        texts = (integer_text(x) if isinstance(x, int) else _spelt(str(x)) for x in options)
        pairs = zip(options.values(), texts, strict=True)
        return ValueCode(
            [self._name(literal, f"{name}={text}") for literal, text in pairs], [*options]
        )

    def _name(self, literal: int, name: str) -> int:
        formula = self._encoding.formula
        if literal & 1 or literal == TRUE or literal >> 1 in self.names:
            original, literal = literal, formula.fresh(SHOWN)
            formula.clauses += [[literal, original ^ 1], [literal ^ 1, original]]
        self.names[literal >> 1] = name
        return literal >> 1


def _spelt(symbol: str) -> str:
    """Quotes a symbol if a line of the file would not keep it as it is."""
    return symbol if symbol.isprintable() and symbol == symbol.strip() else symbol_text(symbol)


def _number(literal: int) -> int:
    return -(literal >> 1) if literal & 1 else literal >> 1


def _padded(cnf: Cnf) -> Cnf:
    """d4 refuses an empty clause and misreads an empty projection, so these get a variable."""
    if cnf.sampling_set and all(cnf.clauses):
        return cnf
    true = cnf.variables + 1
    filled = [clause or [-true] for clause in cnf.clauses]
    return Cnf(true, [*filled, [true]], [*cnf.sampling_set, true])


def _decimal(weight: Fraction) -> str:
    """d4 reads no fractions, so a weight such as 1/3 is rounded."""
    context = decimal.Context(prec=_WEIGHT_DIGITS)
    return f"{context.divide(weight.numerator, weight.denominator):g}"
