"""Widens the known laws of a model, by giving each row of each a simplex of new unknowns."""

from __future__ import annotations

import itertools
import math
from fractions import Fraction
from typing import Any, NamedTuple

from pccp.inference.credal.laws import ParametricLaw
from pccp.model import meaning
from pccp.model.choices import RandomChoice, UniformLaw, WeightedLaw
from pccp.model.domain import real_domain
from pccp.model.expr import Expr, Kind, Op, Operand, integer, truth
from pccp.model.model import Model, Variable, variables_in
from pccp.model.rewriting import Rewriter
from pccp.support.errors import UnsupportedError

#: The weights that one choice may have, in all its rows.
_MOST_WEIGHTS = 1000


class WideRow(NamedTuple):
    choice: RandomChoice
    #: The indices and the drawn values that select it.
    selectors: tuple[Any, ...]
    #: For each value, the unknown that says how much of the widening it gets.
    shares: dict[Any, Variable]


class Widening:
    """Changes the choices of a model.

    `formulas` defines the variables that are computed. The others in `draws` are drawn.
    """

    def __init__(
        self, model: Model, formulas: dict[Variable, Operand], draws: set[Variable], part: Fraction
    ) -> None:
        self._model = model
        self._formulas = formulas
        self._draws = draws
        self._part = part
        self._rows: dict[object, WideRow] = {}
        model.choices = list(map(self._widened, model.choices))
        self.rows = list(self._rows.values())

    def _widened(self, choice: RandomChoice) -> RandomChoice:
        inputs = variables_in(list(map(_Row(self._formulas, {}).rewrite, choice.law.parameters)))
        parents = [each for each in inputs if each in self._draws]
        _check_size(choice, math.prod(_size_of(each) for each in parents))
        options = [each.domain.members() for each in parents]
        table = []
        for drawn in itertools.product(*options):
            table.append(self._weights(choice, dict(zip(parents, drawn, strict=True))))
            _check_size(choice, sum(map(len, table)))
        values = list(dict.fromkeys(value for row in table for value in row)) or [0]
        index = _row_number(parents, options)
        columns = [[row.get(value, 0) for row in table] for value in values]
        weights = [Expr(Op.ELEMENT, [index, *x], Kind.REAL) if parents else x[0] for x in columns]
        return RandomChoice(choice.chosen, WeightedLaw(values, weights), choice.guard, choice.place)

    def _weights(self, choice: RandomChoice, drawn: dict[Variable, Any]) -> dict[Any, Operand]:
        """Returns the row for these values of the parents. It is empty if the run fails there."""
        row, law = _Row(self._formulas, drawn), choice.law
        given: list[Any] = list(map(row.rewrite, law.parameters))
        is_known = all(map(meaning.is_constant, given))
        if isinstance(law, UniformLaw):
            if not is_known:
                raise UnsupportedError(
                    "a range with an unknown end cannot be widened", choice.place
                )
            are_integers = all(type(end) is int for end in given)
            _check_size(choice, given[1] - given[0] if are_integers else 0)
            values: list[Any] = list(range(given[0], given[1] + 1)) if are_integers else []
            given = [1] * len(values)
        else:
            values = law.values
        if not is_known:
            return _by_value(values, given)
        chances = ParametricLaw(values, given).chances({})
        if chances is None:
            return {}
        key = choice, tuple(row.selectors.values())
        if key not in self._rows:
            self._rows[key] = WideRow(*key, self._simplex(values, choice))
        moved = [
            Expr(Op.SCALE, [self._part, x], Kind.REAL) for x in self._rows[key].shares.values()
        ]
        kept = [(1 - self._part) * chance for chance in chances]
        return _by_value([*values, *self._rows[key].shares], [*kept, *moved])

    def _simplex(self, values: list[Any], choice: RandomChoice) -> dict[Any, Variable]:
        shares = {x: self._model.variable(real_domain([(0, 1)])) for x in dict.fromkeys(values)}
        whole = Expr(Op.SUM, [0, *shares.values()], Kind.REAL)
        self._model.require(truth(Op.EQ, [whole, 1]), choice.place)
        return shares


class _Row(Rewriter):
    """Works out a law's parameters, and notes the indices and the other draws that it reads."""

    def __init__(self, formulas: dict[Variable, Operand], drawn: dict[Variable, Any]) -> None:
        super().__init__({})
        self._formulas = formulas
        self._drawn = drawn
        self.selectors: dict[object, Any] = {}

    def variable(self, variable: Any) -> Operand:
        if variable in self._drawn:
            self.selectors[variable] = self._drawn[variable]
            return self._drawn[variable]
        return self.rewrite(self._formulas[variable]) if variable in self._formulas else variable

    def expression(self, expression: Expr) -> Operand:
        if expression.op is Op.ELEMENT and self._drawn:
            index = _Row(self._formulas, self._drawn).rewrite(expression.args[0])
            if isinstance(index, int) and 0 < index < len(expression.args):
                self.selectors[expression.args[0]] = index
                return self.rewrite(expression.args[index])
        return super().expression(expression)


def _by_value(values: list[Any], weights: list[Operand]) -> dict[Any, Operand]:
    parts: dict[Any, list[Operand]] = {}
    for value, weight in zip(values, weights, strict=True):
        parts.setdefault(value, []).append(weight)
    return {
        x: own[0] if len(own) == 1 else Expr(Op.SUM, own, Kind.REAL) for x, own in parts.items()
    }


def _row_number(parents: list[Variable], options: list[list[object]]) -> Operand:
    """Counts from 1, in the order of the product of the options."""
    parts: list[Operand] = [1]
    for number, (parent, values) in enumerate(zip(parents, options, strict=True)):
        stride = math.prod(map(len, options[number + 1 :]))
        tests = [truth(Op.EQ, [parent, value]) for value in values]
        parts += [integer(Op.SCALE, [stride * i, test]) for i, test in enumerate(tests) if i]
    return integer(Op.SUM, parts)


def _size_of(variable: Variable) -> float:
    return variable.domain.size() if variable.domain.is_finite() else math.inf


def _check_size(choice: RandomChoice, weights: float) -> None:
    if weights > _MOST_WEIGHTS:
        raise UnsupportedError(
            f"this choice has over {_MOST_WEIGHTS:,} weights in all its rows, "
            "which can be widened only in a program that just draws and computes",
            choice.place,
        )
