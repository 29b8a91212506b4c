"""What a waiting process can still see of its frame."""

from __future__ import annotations

from typing import cast

from pccp.model import meaning
from pccp.model.expr import Op
from pccp.model.model import variables_in
from pccp.runtime import core
from pccp.runtime.core import CoreTerm, Frame, Goal, slot_term
from pccp.runtime.values import Record, Seq, resolve


def of_goal(goal: Goal) -> list[CoreTerm]:
    """Lists the variables, quoted values and list items that a goal reads and does not bind."""
    if goal.footprint is None:
        found = [leaf for term in goal.terms for leaf in of_term(term)]
        inner = [leaf for part in goal.goals for leaf in of_goal(part)]
        if goal.tag == core.FORALL:
            inner = _without(inner, goal.slots)
        elif goal.tag >= core.CHOOSE and _may_have_options(goal.terms[2]):
            inner = [slot_term(slot, goal.terms[0].place) for slot in goal.slots]
        goal.footprint = _distinct(found + inner)
    return cast("list[CoreTerm]", goal.footprint)


def of_term(term: CoreTerm) -> list[CoreTerm]:
    if term.footprint is None:
        term.footprint = _distinct(_leaves(term))
    return cast("list[CoreTerm]", term.footprint)


def _leaves(term: CoreTerm) -> list[CoreTerm]:
    tag = term.tag
    if tag == core.SLOT or tag == core.QUOTE or (tag == core.INDEX and _is_plain_index(term)):
        return [term]
    if tag == core.EXPRESSION:
        return [slot_term(variable.index + 1, term.place) for variable in variables_in(term.value)]
    found = [leaf for arg in term.args for leaf in of_term(arg)]
    return _without(found, [int(term.slot)]) if tag == core.COMPREHENSION else found


def _may_have_options(term: CoreTerm) -> bool:
    return not (isinstance(term.value, Seq) and term.value.size() == 0)


def _distinct(leaves: list[CoreTerm]) -> list[CoreTerm]:
    keyed: dict[object, CoreTerm] = {}
    for leaf in leaves:
        keyed[int(leaf.slot) if leaf.tag == core.SLOT else leaf] = leaf
    return list(keyed.values())


def _without(leaves: list[CoreTerm], slots: list[int]) -> list[CoreTerm]:
    kept: list[CoreTerm] = []
    for leaf in leaves:
        parts = parts_of(leaf)
        free = _without(parts, slots)
        if free != parts:
            kept.extend(free)
        elif leaf.tag != core.SLOT or int(leaf.slot) not in slots:
            kept.append(leaf)
    return kept


def parts_of(leaf: CoreTerm) -> list[CoreTerm]:
    """Returns the leaves of an item's list and indices. Other leaves have no parts."""
    return [part for arg in leaf.args for part in of_term(arg)]


def _is_plain_index(term: CoreTerm) -> bool:
    return term.args[0].tag == core.SLOT


def item_of(leaf: CoreTerm, frame: Frame) -> object:
    """Returns the item that an index term picks, or None if its position is still unknown.

    So a process that waits on `Xs[I - 1]` need not see the rest of `Xs`.
    """
    value = frame[leaf.args[0].slot]
    for i in range(1, len(leaf.args)):
        seq = resolve(value)
        if isinstance(seq, Record):
            field = seq.layout.positions.get(_known(leaf.args[i], frame))
            if field is None:
                return None
            value = seq.parts.items[field]
            continue
        position = _integer(leaf.args[i], frame)
        if not isinstance(seq, Seq) or position is None or not 1 <= position <= int(seq.size()):
            return None
        value = seq.items[int(seq.start) + position - 1]
    return value


def _integer(term: CoreTerm, frame: Frame) -> int | None:
    value = _known(term, frame)
    return value if isinstance(value, int) else None


def _known(term: CoreTerm, frame: Frame) -> object:
    value: object = None
    if term.tag == core.CONSTANT:
        value = term.value
    elif term.tag == core.SLOT:
        value = resolve(frame[term.slot])
    elif term.tag == core.INDEX and _is_plain_index(term):
        value = resolve(item_of(term, frame))
    elif term.tag == core.SUM or (term.tag == core.ARITHMETIC and term.op in _INDEX_OPERATORS):
        numbers: list[object] = []
        for i, arg in enumerate(term.args):
            number = _integer(arg, frame)
            if number is None:
                return None
            numbers.append(-number if term.tag == core.SUM and term.flags[i] else number)
        value = meaning.apply(term.op, numbers)
    return value


_INDEX_OPERATORS = (Op.MUL, Op.DIV, Op.QUOT, Op.MOD, Op.REM)
