"""Directs a call of a procedure that is only a table of facts, as a lookup in its columns."""

from __future__ import annotations

import itertools
import math
from typing import Any

from pccp.model.expr import Op
from pccp.runtime import core
from pccp.runtime.core import CoreTerm, Procedure
from pccp.simulation.direction.scene import Scene
from pccp.simulation.direction.steps import Operand, Register
from pccp.simulation.vectors import lists, logic
from pccp.simulation.vectors.arithmetic import OPERATIONS
from pccp.simulation.vectors.kinds import LIST, Compound, is_constant, is_kind, list_of
from pccp.simulation.vectors.rows import are_alike
from pccp.simulation.vectors.scalars import from_engine


def columns_of(procedure: Procedure) -> list[Compound] | None:
    """Returns each argument's values, if all the clauses are facts with no variable."""
    rows = []
    for clause in procedure.clauses:
        if (row := core.arguments_of_fact(clause)) is None:
            return None
        rows.append(list(map(_constant_of, row)))
        if any(value is None for value in rows[-1]):
            return None
    return list(map(list_of, zip(*rows, strict=True)))


def _constant_of(term: CoreTerm) -> Any:
    value: Any
    if term.tag == core.LIST and not term.flags[0]:
        value = list_of(map(_constant_of, term.args))
    else:
        value = from_engine(term.value) if term.tag == core.CONSTANT else None
    return value if is_constant(value) else None


def look_up(scene: Scene, term: CoreTerm, columns: list[Compound], args: list[Any]) -> None:
    emitter, [keys, *others] = scene.emitter, columns
    key = scene.operand(args[0], term)
    index = emitter.compute(logic.position, term, key, keys)
    if not _covers(keys, key):
        emitter.require(term, emitter.truth(logic.differs, term, index, len(keys.parts)))
    position = emitter.compute(OPERATIONS[Op.SUM], term, index, 1)
    for column, arg in zip(others, args[1:], strict=True):
        # Lists of one length stay spelt out, so that later goals can take them apart.
        if are_alike(column.parts) and is_kind(column.parts[0], LIST):
            fields = zip(*[row.parts for row in column.parts], strict=True)
            value = list_of(emitter.compute(lists.item, term, list_of(x), position) for x in fields)
        else:
            value = emitter.compute(lists.item, term, column, position)
        scene.unify(arg, value, term)


def _covers(keys: Compound, key: Operand) -> bool:
    """Whether the draws in a key have no combination of values that the facts lack."""
    parts = key.parts if is_kind(key, LIST) else (key,)
    options = [x.values if type(x) is Register else (x,) if is_constant(x) else None for x in parts]
    if None in options or math.prod(map(len, filter(None, options))) > len(keys.parts):
        return False
    rows = itertools.product(*[each or () for each in options])
    return set(keys.parts).issuperset(list_of(x) if is_kind(key, LIST) else x[0] for x in rows)
