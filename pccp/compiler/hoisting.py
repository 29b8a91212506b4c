"""Branches and loops of a term become goals if calls are hoisted out of them.

A call is then made only where it is reached. No variable can be undefined, so a term that may be
is passed out as two values: whether it is defined, and its value or else 0.
"""

from __future__ import annotations

from typing import NamedTuple

from pccp.compiler.building import Builder, is_constant, may_be_undefined
from pccp.compiler.folding import is_known
from pccp.model.expr import Op
from pccp.runtime import core
from pccp.runtime.core import CoreTerm, Goal


class Hoisted(NamedTuple):
    """Terms, and the goals that give their variables values."""

    goals: list[Goal]
    terms: list[CoreTerm]


def _is_partial(builder: Builder, *terms: CoreTerm) -> bool:
    return not builder.is_strict and any(map(may_be_undefined, terms))


def made_total(
    builder: Builder, term: CoreTerm, fallback: CoreTerm | None = None
) -> list[CoreTerm]:
    """Returns whether the term is defined, and a term that always is."""
    is_defined, zero = builder.is_defined(term), builder.constant(0, term.place.offset)
    return [is_defined, builder.conditional(is_defined, term, fallback or zero)]


def shared(builder: Builder, term: CoreTerm) -> CoreTerm:
    """Returns a small term with the same value, which may stand in many places."""
    if term.tag in (core.SLOT, core.CONSTANT):
        return term
    if not _is_partial(builder, term):
        return builder.in_slot(term)
    return builder.only_if(*map(builder.in_slot, made_total(builder, term)))


def branches(
    builder: Builder, condition: CoreTerm, then: Hoisted, otherwise: Hoisted
) -> list[CoreTerm]:
    """Returns each term of the branch that the condition picks."""
    pairs, at = list(zip(then.terms, otherwise.terms, strict=True)), condition.place.offset
    if is_known(condition) or not (then.goals or otherwise.goals):
        builder.beside += (then if is_constant(condition, 1) else otherwise).goals
        return [builder.conditional(condition, *pair) for pair in pairs]
    sides, found = [list(then.goals), list(otherwise.goals)], []
    for pair in pairs:
        is_partial = _is_partial(builder, *pair)
        variables = [builder.fresh(at) for _ in range(1 + is_partial)]
        for goals, term in zip(sides, pair, strict=True):
            parts = made_total(builder, term) if is_partial else [term]
            goals += map(builder.define, variables, parts)
        found.append(builder.only_if(*variables) if is_partial else variables[0])
    goals = [builder.parallel(at, side) for side in sides]
    builder.beside.append(builder.goal(core.IF, at, [condition], goals))
    return found


class Turn(NamedTuple):
    """One turn of a comprehension."""

    #: The slot of its item, and then the others that are new on each turn.
    slots: list[int]
    #: Each has one term.
    conditions: list[Hoisted]
    element: Hoisted
    #: Whether the element is a list, whose items are spliced in.
    splices: bool


def comprehension(builder: Builder, source: CoreTerm, turn: Turn) -> CoreTerm:
    """Returns the list of the turns' elements."""
    if not any(part.goals for part in (*turn.conditions, turn.element)):
        conditions = [condition.terms[0] for condition in turn.conditions]
        element, splices = turn.element.terms[0], turn.splices
        return builder.comprehension(turn.slots[0], source, element, conditions, splices=splices)
    at, has_source = source.place.offset, builder.constant(1, source.place.offset)
    if _is_partial(builder, source):
        has_source, source = made_total(builder, source, builder.list_of([], at))
    item = builder.slot(turn.slots[0], at)
    items = builder.in_slot(builder.comprehension(item.slot, source, item))
    count, results = builder.in_slot(builder.build(core.LENGTH, at, [items])), builder.fresh(at)
    with builder.scope.loop() as slots, builder.collecting() as body:
        position = builder.fresh(at)
        body.append(builder.define(item, builder.build(core.INDEX, at, [items, position])))
        result = _result_of(builder, turn)
        is_partial = _is_partial(builder, result)
        result = builder.list_of(made_total(builder, result), at) if is_partial else result
        body.append(builder.define(builder.build(core.INDEX, at, [results, position]), result))
    positions = builder.build(core.RANGE, at, [builder.constant(1, at), count], Op.IN)
    loop = builder.goal(core.FORALL, at, [positions], [builder.parallel(at, body)])
    loop.slots = [position.slot, *turn.slots, *slots[1:]]
    making = builder.goal(core.HAS_LENGTH, at, [results, count])
    making.can_conflict = False
    builder.beside += [making, loop]
    return builder.only_if(has_source, _collected(builder, results, item, turn, is_partial))


def _result_of(builder: Builder, turn: Turn) -> CoreTerm:
    """Returns a turn's element, or the list of its elements if it may have none or many."""
    goals, [result] = turn.element
    at = result.place.offset
    if turn.conditions and not turn.splices:
        result = builder.list_of([result], at)
    for condition in reversed(turn.conditions):
        with builder.collecting() as outer:
            outer += condition.goals
            nothing = Hoisted([], [builder.list_of([], at)])
            [result] = branches(builder, condition.terms[0], Hoisted(goals, [result]), nothing)
        goals = outer
    builder.beside += goals
    return result


def _collected(
    builder: Builder, results: CoreTerm, each: CoreTerm, turn: Turn, is_partial: bool
) -> CoreTerm:
    """The slot of `each` is free again here, since a comprehension works on a copy of its frame."""
    at, result = results.place.offset, each
    if is_partial:
        result = builder.only_if(builder.item(each, 1, at), builder.item(each, 2, at))
    if turn.conditions or turn.splices:
        items = builder.comprehension(each.slot, result, each)
        return builder.comprehension(each.slot, results, items, splices=True)
    return builder.comprehension(each.slot, results, result) if is_partial else results
