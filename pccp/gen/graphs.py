"""The graph that a generated value stands for, for `Generator.diverse`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

from pccp.errors import Place, SourceError
from pccp.gen.symbols import Number, Option, as_truth, numeric
from pccp.model.expr import Expr, Kind, Op
from pccp.model.model import Declaration
from pccp.text import shortened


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


def declarations(parts: Iterable[Part], place: Place) -> list[Declaration]:
    found = []
    for part in parts if isinstance(parts, Iterable) and not isinstance(parts, Part) else [parts]:
        if not isinstance(part, Part):
            message = f"graph gave {shortened(repr(part))}; expected gen.vertex or gen.edge"
            raise SourceError(message, place)
        terms = [_term(value, place) for value in part.values]
        found.append(Declaration(part.is_edge, terms, _term(as_truth(part.when), place), place))
    return found


def _term(value: Any, place: Place) -> object:
    if isinstance(value, (list, tuple)):
        return [_term(item, place) for item in value]
    if isinstance(value, str):
        return str.__str__(value[:])
    if isinstance(value, Option) and any(isinstance(option, str) for option in value._values):
        options = [_term(option, place) for option in value._values]
        if all(isinstance(option, (int, str)) for option in options):
            return Expr(Op.ELEMENT, [(value._index + 1)._operand, *options], Kind.SYMBOLIC)
    number = numeric(value)
    if number is None:
        message = (
            f"a label or a colour is a number, a string or a list, not {shortened(repr(value))}"
        )
        raise SourceError(message, place)
    return number._operand if isinstance(number, Number) else number
