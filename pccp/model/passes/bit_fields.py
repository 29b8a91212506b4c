"""Splits a word into its bit fields, if constraints use it only through shifts and masks.

Fields that no constraint joins are then independent, as they would be if each had a name.
"""

from __future__ import annotations

from typing import Any, final

from pccp.model import meaning
from pccp.model.domain import Domain
from pccp.model.expr import Expr, Op, Operand
from pccp.model.model import Model, Variable
from pccp.model.rewriting import Rewriter

#: For each field of a word, the place of its lowest bit and its variable.
Fields = list[tuple[int, Variable]]


def split_words(model: Model, words: list[Variable]) -> tuple[Model, dict[Variable, Fields]]:
    """Considers these variables. In the model that it returns, a split one is in no constraint."""
    finder = _Slices({word: width for word in words if (width := _width_of(word)) > 1})
    for constraint in model.constraints if finder.widths else []:
        finder.read(constraint)
    cuts = {word: sorted(own) for word, own in finder.cuts.items() if word in finder.widths}
    if not any(len(own) > 2 for own in cuts.values()):
        return model, {}
    split = model.without_constraints()
    fields: dict[Variable, Fields] = {}
    for word, own in cuts.items():
        domains = [Domain([0, (1 << (own[i + 1] - own[i])) - 1], []) for i in range(len(own) - 1)]
        fields[word] = [(own[i], split.variable(domain)) for i, domain in enumerate(domains)]
    rewriter = _OverFields(finder, fields)
    for constraint, place in zip(model.constraints, model.places):  # noqa: B905
        split.require(rewriter.rewrite(constraint), place)
    return split, fields


def _width_of(variable: Variable) -> int:
    """Returns 0 unless its domain has every value of some bits."""
    ends = variable.domain.integers
    is_whole = len(ends) == 2 and ends[0] == 0 and variable.domain.is_finite()
    is_whole = is_whole and not variable.domain.symbols and ends[1] & (ends[1] + 1) == 0
    return ends[1].bit_length() if is_whole else 0


@final
class _Slices:
    """A word that is also used whole is taken out of `widths`."""

    def __init__(self, widths: dict[Variable, int]) -> None:
        self.widths = widths
        self.cuts: dict[Variable, set[int]] = {}
        #: For each expression that is some bits of a word: the word, the lowest and the end.
        self.slices: dict[Expr, tuple[Variable, int, int]] = {}
        self._seen: set[Expr] = set()

    def read(self, operand: Operand) -> None:
        if isinstance(operand, Variable):
            self.widths.pop(operand, None)
        elif isinstance(operand, Expr) and operand not in self._seen:
            self._seen.add(operand)
            found = self._slice(operand)
            if found is None:
                for arg in operand.args:
                    self.read(arg)
            else:
                word, low, end = self.slices[operand] = found
                self.cuts.setdefault(word, {0, self.widths[word]}).update([low, end])

    def _slice(self, operand: Operand) -> tuple[Variable, int, int] | None:
        if isinstance(operand, Variable):
            return (operand, 0, self.widths[operand]) if operand in self.widths else None
        if not isinstance(operand, Expr) or len(operand.args) != 2:
            return None
        op, (inner, number) = operand.op, operand.args
        if op is Op.BIT_AND and isinstance(inner, int):
            inner, number = number, inner
        if not isinstance(number, int) or number < 0:
            return None
        size = number + 1 if op is Op.BIT_AND else number
        places = number if op is Op.SHIFT_RIGHT else size.bit_length() - 1
        is_a_power = size > 0 and size & (size - 1) == 0
        if op is not Op.SHIFT_RIGHT and not (is_a_power and op in _BY_POWERS):
            return None
        found = self._slice(inner)
        if found is None:
            return None
        word, low, end = found
        cut = min(low + places, end)
        return (word, cut, end) if op in (Op.SHIFT_RIGHT, Op.DIV, Op.QUOT) else (word, low, cut)


_BY_POWERS = (Op.BIT_AND, Op.MOD, Op.REM, Op.DIV, Op.QUOT)


class _OverFields(Rewriter):
    def __init__(self, finder: _Slices, fields: dict[Variable, Fields]) -> None:
        super().__init__({})
        self._slices = finder.slices
        self._fields = fields

    def variable(self, variable: Any) -> Operand:
        return variable

    def expression(self, expression: Expr) -> Operand:
        found = self._slices.get(expression)
        if found is None or found[0] not in self._fields:
            return super().expression(expression)
        word, low, end = found
        parts = [
            field if place == low else meaning.make(Op.SCALE, 1 << (place - low), field)
            for place, field in self._fields[word]
            if low <= place < end
        ]
        return parts[0] if len(parts) == 1 else meaning.make(Op.SUM, 0, *parts)
