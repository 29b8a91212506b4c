"""The graph that a generated value stands for, for `Generator.diverse`."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Iterable
from fractions import Fraction
from typing import Any, NamedTuple

from pccp.diversity.template import leaves_in
from pccp.gen.symbols import Number, Option, Symbolic, as_truth, numeric
from pccp.model.expr import UNDEFINED, Expr, Kind, Op, truth
from pccp.model.model import Declaration, Model
from pccp.model.operators import may_be_undefined
from pccp.model.reals import definedness
from pccp.model.rewriting import simplified
from pccp.model.union import shape_of
from pccp.support.errors import Place, SourceError
from pccp.support.text import shortened


class Part(NamedTuple):
    is_edge: bool
    values: tuple[Any, ...]
    when: Any


def vertex(label: Any, colour: Any = None, *, when: Any = True) -> Part:
    """Vertices with equal labels merge. A label or colour is a number, a string or a list."""
    return Part(False, (label,) if colour is None else (label, colour), when)


def edge(tail: Any, head: Any, *, when: Any = True) -> Part:
    """A directed edge between two labels."""
    return Part(True, (tail, head), when)


class GraphDeclarer:
    """Adds parts to models. Plain values that the language lacks, such as enums, become symbols."""

    def __init__(self, place: Place) -> None:
        self._place = place
        self._symbols: dict[Hashable, str] = {}

    def declare(self, part: object, model: Model) -> None:
        """Adds a part, or nested lists of parts. As in a program, a present one must be defined."""
        if isinstance(part, Part):
            terms, guard = list(map(self._term, part.values)), self._term(as_truth(part.when))
            model.graph.append(Declaration(part.is_edge, terms, guard, self._place))
            for leaf in filter(may_be_undefined, leaves_in(terms)):
                needs = [truth(Op.NOT, [guard]), 0 if leaf is UNDEFINED else definedness(leaf)]
                model.require(simplified(truth(Op.OR, needs)), self._place)
        elif isinstance(part, Iterable) and not isinstance(part, (str, Symbolic)):
            for item in part:
                self.declare(item, model)
        else:
            message = f"graph gave {shortened(repr(part))}; expected gen.vertex or gen.edge"
            raise SourceError(message, self._place)

    def _term(self, value: Any) -> object:
        if isinstance(value, (list, tuple)):
            return list(map(self._term, value))
        if isinstance(value, Option):
            return self._one_of(value._index + 1, list(map(self._term, value._values)))
        if isinstance(value, str) or value is UNDEFINED:
            return value if value is UNDEFINED else str.__str__(value)
        number = numeric(value)
        if number is not None:
            return number._operand if isinstance(number, Number) else number
        if not isinstance(value, Hashable):
            message = f"{shortened(repr(value))} cannot be a label or a colour"
            raise SourceError(message, self._place)
        if value not in self._symbols:
            taken = self._symbols.values()
            spellings = (f"<{value}>" + "'" * marks for marks in itertools.count())
            self._symbols[value] = next(text for text in spellings if text not in taken)
        return self._symbols[value]

    def _one_of(self, index: Number, options: list[Any]) -> object:
        if len(set(map(shape_of, options))) > 1:
            message = "the options of one label or colour must be lists of one length, or no lists"
            raise SourceError(message, self._place)
        if isinstance(options[0], list):
            return [self._one_of(index, list(items)) for items in zip(*options, strict=True)]
        kinds = set(map(type, options))
        kind = Kind.SYMBOLIC if str in kinds else Kind.REAL if Fraction in kinds else Kind.INTEGER
        return Expr(Op.ELEMENT, [index._operand, *options], kind)
