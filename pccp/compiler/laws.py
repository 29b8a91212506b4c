"""Lowers the laws and options of choices, and reports what is wrong with them as written."""

from __future__ import annotations

from fractions import Fraction

from pccp.compiler.terms import TermCompiler
from pccp.model.domain import Domain
from pccp.model.expr import UNDEFINED
from pccp.runtime import choosing, core
from pccp.runtime.core import CoreTerm
from pccp.runtime.values import Ref, Seq, described, make_list
from pccp.syntax import tree
from pccp.syntax.tree import Node


def law(terms: TermCompiler, node: Node, tag: int) -> CoreTerm:
    if not (isinstance(node, tree.Addition) and len(node.args) <= 3 and all(node.subtracted[1:])):
        return terms.term(node)
    values = terms.collection(node.args[0])
    # A third part only names the open end of the weights.
    terms.terms(node.args[2:])
    return _weighted(terms, values, node.args[1], every_weight_counts=tag == core.CHOOSE)


def decision_law(terms: TermCompiler, weights: Node) -> CoreTerm:
    values = terms.constant(make_list([1, 0]), weights.at)
    return _weighted(terms, values, weights, every_weight_counts=True)


def options(terms: TermCompiler, choice: tree.Call, position: int) -> CoreTerm:
    if len(choice.args) <= position:
        return terms.constant(make_list([]), choice.at)
    term = terms.term(choice.args[position])
    choosing.read_options(terms.folder.agenda, terms.folder.stand_in(term).value, term, [])
    return term


def _weighted(
    terms: TermCompiler, values: CoreTerm, node: Node, *, every_weight_counts: bool
) -> CoreTerm:
    # No variable takes the value of a weight that is written here.
    has_reals = terms.has_reals
    weights = terms.collection(node)
    terms.has_reals = has_reals
    listed = terms.folder.stand_in(weights).value
    if isinstance(listed, Seq):
        _check_weights(terms, listed, node)
        count = _count(terms.folder.stand_in(values).value)
        if every_weight_counts and count is not None and listed.tail is None:
            choosing.check_weight_count(count, listed.size(), weights)
    return terms.build(core.LAW, values.place.offset, [values, weights])


def _count(values: object) -> int | None:
    if isinstance(values, Domain) or (isinstance(values, Seq) and values.tail is None):
        return values.size()
    return None


def _check_weights(terms: TermCompiler, weights: Seq, node: Node) -> None:
    items = weights.own_items()
    for i, weight in enumerate(items):
        at = node.items[i].at if isinstance(node, tree.List) else node.at
        if isinstance(weight, (int, Fraction)):
            if weight < 0:
                raise terms.source.error(
                    f"a weight cannot be negative, as {described(weight)} is", at
                )
        elif not isinstance(weight, Ref) and weight is not UNDEFINED:
            raise terms.source.error(f"a weight must be a number, not {described(weight)}", at)
    if weights.tail is None and all(weight == 0 for weight in items):
        raise terms.source.error("at least one weight must be above zero", node.at)
