"""Replaces the global constraints that a back end lacks by their decompositions."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Final, cast

from pccp.model import global_constraints as global_constraints
from pccp.model.domain import Domain
from pccp.model.expr import UNDEFINED, Expr, Op, Operand
from pccp.model.global_definition import Share, unpacked
from pccp.model.integers import INF, SUP
from pccp.model.meaning import enclosure, make
from pccp.model.model import Model, Variable, is_truth
from pccp.model.reals import bounds_of, definedness
from pccp.model.rewriting import conjuncts

NO_GLOBALS: Final[frozenset[str]] = frozenset()


def decomposition(operands: list[Operand], share: Share) -> Iterator[Operand]:
    """Constraints whose conjunction means the same as `Op.GLOBAL` on these operands.

    The back end gives a variable of its own for each expression that is passed to `share`, and
    takes the global to be false where such an expression is undefined.
    """
    undefined: list[Operand] = []

    def share_if_needed(term: Operand) -> Operand:
        if term is UNDEFINED:
            undefined.append(term)
        return share(term) if isinstance(term, Expr) else term

    definition, arguments = unpacked(operands)
    for operand in operands:
        condition = definedness(operand)
        if isinstance(condition, Expr):
            yield condition
    for items, domain in definition.domains(arguments):
        for item in items:
            yield make(Op.IN, item, domain)
    yield from definition.decompose(share_if_needed, *arguments)
    if undefined:
        yield 0


def stand_in(term: Operand) -> Variable:
    """A variable of no model, which a back end can take for a shared term that it has lowered."""
    return Variable(-1, Domain([0, 1] if is_truth(term) else [INF, SUP], []))


def decomposed(constraint: Operand, supported: frozenset[str] = NO_GLOBALS) -> list[Operand]:
    """The conjuncts of a constraint, where the globals that are not `supported` give theirs.

    That shows their equations and their independent parts to what analyses a model. A global that
    is reified, or needs variables for shared terms, stays until a back end lowers it. In the second
    case it stands beside the parts that come before its first shared term.
    """
    found: list[Operand] = []
    for part in conjuncts(constraint):
        if not (isinstance(part, Expr) and _lacks(supported, part)):
            found.append(part)
            continue
        try:
            for simpler in decomposition(part.args, _refuse_to_share):
                found.extend(decomposed(simpler, supported))
        except _SharedTermError:
            found.append(part)
    return found


def with_states(model: Model) -> Model:
    """Gives each told global that is a chain a variable for each of its shared terms.

    Each of its parts is then on a few variables, which lets counting go along the chain.
    """
    if not any(_is_a_chain(constraint) for constraint in model.constraints):
        return model
    result = model.without_constraints()

    def share(term: Operand) -> Operand:
        return result.variable(Domain(list(enclosure(term, bounds_of)), []))

    for constraint, place in zip(model.constraints, model.places, strict=True):
        if isinstance(constraint, Expr) and _is_a_chain(constraint):
            for part in decomposition(constraint.args, share):
                result.require(part, place)
        else:
            result.require(constraint, place)
    return result


def _is_a_chain(constraint: Operand) -> bool:
    is_global = isinstance(constraint, Expr) and constraint.op is Op.GLOBAL
    return is_global and unpacked(cast(Expr, constraint).args)[0].is_a_chain


def _lacks(supported: frozenset[str], constraint: Expr) -> bool:
    return constraint.op is Op.GLOBAL and unpacked(constraint.args)[0].name not in supported


def written_out(constraint: Expr) -> Operand:
    """A global's decomposition as one expression; or the global, if that needs shared terms."""
    try:
        return make(Op.AND, *decomposition(constraint.args, _refuse_to_share))
    except _SharedTermError:
        return constraint


class _SharedTermError(Exception):
    """Without a variable for it, the expression could be very deep or exponentially large."""


def _refuse_to_share(_: Operand) -> Operand:
    raise _SharedTermError
