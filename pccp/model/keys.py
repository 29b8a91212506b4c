"""Hashable keys that are equal for problems that differ only in the identity of variables."""

from __future__ import annotations

from fractions import Fraction

from pccp.model.domain import Domain
from pccp.model.expr import Expr, Relation
from pccp.model.integers import INF, SUP
from pccp.model.model import Variable


def key_of(variables: list[Variable], parts: list[object]) -> object:
    """`parts` are operands over these variables, and lists of such."""
    numbers = {variable: number for number, variable in enumerate(variables)}
    domains = [(domain_key(variable.domain), variable.is_derived) for variable in variables]
    return tuple(domains), _key(parts, numbers)


def key_over(part: object) -> object:
    """A key that tells apart the operands and lists of one model."""
    return _key(part, None)


def domain_key(domain: Domain) -> object:
    ends = [None if end == INF or end == SUP else end for end in domain.integers]
    return "domain", tuple(ends), frozenset(domain.symbols), tuple(domain.reals)


def _key(part: object, numbers: dict[Variable, int] | None) -> object:
    if isinstance(part, Variable):
        return None, part.index if numbers is None else numbers[part]
    if isinstance(part, Expr):
        return part.op, _key(part.args, numbers)
    if isinstance(part, list):
        return tuple([_key(item, numbers) for item in part])
    if isinstance(part, dict):
        return "record", tuple(part), _key(list(part.values()), numbers)
    if isinstance(part, Domain):
        return domain_key(part)
    if isinstance(part, Relation) and part.rows is not None:
        return Relation, tuple(part.rows)
    return (Fraction, part) if type(part) is Fraction else part
