"""Words one turn of a loop, or one call, with the values that it had."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import cast

from pccp.model.meaning import is_constant
from pccp.queries.values import from_snapshot, value_text
from pccp.runtime import core, instances
from pccp.runtime.core import CoreTerm
from pccp.runtime.instances import Instance
from pccp.runtime.machine import Machine
from pccp.runtime.snapshot import snapshot
from pccp.runtime.values import Ref, Seq, Structure
from pccp.support.errors import Error
from pccp.support.text import printable, shortened, symbol_text
from pccp.syntax import tree
from pccp.syntax.spelling import spelt

_LONGEST_VALUE = 40
#: Of the loops and calls around a constraint, so many of the innermost are named.
_MOST_LEVELS = 4


def constraint_text(instance: Instance, machine: Machine) -> str:
    """Spells a constraint with its indices filled in, as `Slot[2] != Slot[4]  (C = [2, 4])`.

    It is empty for a constraint that stands in no loop and no procedure.
    """
    goal, frame = instance.goal, instance.frame
    context = context_text(frame[0] if frame else None, machine)
    if not context or goal.written is None:
        return context
    indices: dict[int, str] = {}
    for index in _indices_in(goal.terms):
        if not all(_is_data(frame[slot]) for slot in _slots_in(index)):
            continue
        with suppress(Error):
            value = machine.processes.evaluator.value(index, frame)
            if isinstance(value, (int, str)):
                indices.setdefault(index.place.offset, value_text(value))
    text = spelt(cast(tree.Node, goal.written), lambda node: indices.get(node.at))
    return f"{printable(shortened(text, 100))}  {context}"


def _indices_in(terms: list[CoreTerm]) -> Iterator[CoreTerm]:
    for term in terms:
        if term.tag == core.INDEX:
            yield from (index for index in term.args[1:] if index.tag != core.CONSTANT)
        yield from _indices_in(term.args)


def context_text(innermost: object, machine: Machine) -> str:
    """Names the turns and the calls that led to a frame with this first slot, as in `(I = 4)`."""
    parts: list[str] = []
    level = innermost if isinstance(innermost, Instance) else None
    while level is not None and level.parent is not None and len(parts) < _MOST_LEVELS:
        if not level.goal.in_library:
            is_call = level.turn == instances.CALL
            parts.append(_call_text(level, machine) if is_call else _turn_text(level, machine))
        level = level.parent
    return f"({printable(', '.join(reversed(parts)))})" if parts else ""


def _turn_text(turn: Instance, machine: Machine) -> str:
    names = turn.goal.names
    slot = next((slot for slot in turn.goal.slots[:2] if slot in names), None)
    value = None if slot is None else _constant_text(turn.frame[slot], machine)
    if slot is None or value is None or names[slot] == "_":
        return f"turn {turn.turn + 1}"
    return f"{names[slot]} = {value}"


def _call_text(call: Instance, machine: Machine) -> str:
    """Spells a call with the arguments that are constants, and `_` for the others."""
    procedure = call.goal.procedure
    assert procedure is not None
    written = procedure.original or procedure
    args = [_constant_text(arg, machine) or "_" for arg in call.arguments[: written.arity]]
    listed = f"({', '.join(args)})" * bool(args)
    return f"{symbol_text(written.name)}{listed} from line {call.goal.place.line}"


def _constant_text(value: object, machine: Machine) -> str | None:
    with suppress(Error):
        if _is_data(value):
            text = value_text(from_snapshot(snapshot(machine.agenda, value)))
            return shortened(text, _LONGEST_VALUE)
    return None


def _slots_in(term: CoreTerm) -> list[int]:
    return (
        [term.slot] if term.tag == core.SLOT else [x for arg in term.args for x in _slots_in(arg)]
    )


def _is_data(whole: object) -> bool:
    """Whether it holds no variable. In a failed store, a variable's value means nothing."""
    pending = [whole]
    while pending:
        value = pending.pop()
        if isinstance(value, Ref) and value.value is not None:
            pending.append(value.value)
        elif isinstance(value, Structure):
            pending.append(value.parts)
        elif isinstance(value, Seq):
            pending += [*value.own_items(), *filter(None, [value.tail])]
        elif not is_constant(value):
            return False
    return True
