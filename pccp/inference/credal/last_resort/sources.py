"""Tells the unknowns among the variables that a weight waits for from those that draws decide."""

from __future__ import annotations

from typing import Any, NamedTuple, cast

from pccp.engine.real_variable import RealVar
from pccp.engine.variable import IntVar
from pccp.inference.credal.last_resort.definitions import Definitions, Leaf
from pccp.model.expr import Expr, Op, Operand
from pccp.model.passes.decomposed import decomposed
from pccp.runtime.values import resolve
from pccp.support.errors import Place


class AmbiguousError(Exception):
    """The variable may be an unknown, or follow from a draw and another unknown."""

    def __init__(self, variable: Leaf, place: Place) -> None:
        super().__init__()
        self.variable = variable
        self.place = place


class _Equation(NamedTuple):
    """A constraint that is an equation, or has one in it."""

    constraint: Expr
    place: Place
    leaves: list[Leaf]
    follows_a_draw: bool


class ParameterFinder:
    """Traces weights back through the recorded equations.

    It is made before any draw, and asked once no draw is left to make.
    """

    def __init__(self, record: list[object], definitions: Definitions) -> None:
        self._record = record
        self._length = len(record)
        self._definitions = definitions
        self._first = self._equations(0)

    def _equations(self, start: int) -> list[_Equation]:
        entries = zip(self._record[start::2], self._record[start + 1 :: 2], strict=True)
        return [
            _Equation(part, cast(Place, place), self._definitions.leaves(part), start > 0)
            for entry, place in entries
            for part in decomposed(entry)
            if isinstance(part, Expr) and (part.op is Op.IFF or _has_equation(part))
        ]

    def refresh(self, pending: set[Any]) -> None:
        """Reads the equations anew. `pending` are the variables of the choices that wait."""
        self._touching: dict[Leaf, list[_Equation]] = {}
        for constraint, place, leaves, follows in self._first + self._equations(self._length):
            free = [leaf for leaf in leaves if resolve(leaf) is leaf and leaf not in pending]
            equation = _Equation(constraint, place, free, follows or len(free) < len(leaves))
            for leaf in free:
                self._touching.setdefault(leaf, []).append(equation)

    def unknowns_behind(self, leaves: list[Leaf]) -> list[Leaf]:
        """Returns the leaves, with each that an equation defines replaced by its inputs."""
        found: list[Leaf] = []
        used: set[Expr] = set()
        for leaf in (pending := list(leaves)):
            unused = (e for e in self._touching.get(leaf, ()) if e.constraint not in used)
            definition = next((e for e in unused if len(e.leaves) > 1 and _defines(e, leaf)), None)
            if definition is not None:
                used.add(definition.constraint)
                pending += [other for other in definition.leaves if other not in pending]
            else:
                found.append(leaf)
        for leaf in found:
            self._check_that_no_draw_decides(leaf, used)
        return found or leaves

    def _check_that_no_draw_decides(self, leaf: Leaf, used: set[Expr]) -> None:
        seen = {leaf}
        for variable in (pending := [leaf]):
            for equation in self._touching.get(variable, ()):
                others = [other for other in equation.leaves if other not in seen]
                if equation.constraint in used or any(_defines(equation, x) for x in others):
                    continue
                if others and equation.follows_a_draw:
                    raise AmbiguousError(leaf, equation.place)
                seen.update(others)
                pending += others


def is_guessed(variable: object) -> bool:
    """Whether it was never given a domain, and so is no unknown."""
    return isinstance(variable, IntVar) and variable.is_guessed


def _defines(equation: _Equation, leaf: Leaf) -> bool:
    constraint = equation.constraint
    if constraint.op not in (Op.EQ, Op.IFF):
        return False
    if constraint.op is Op.EQ and equation.follows_a_draw and any(map(is_guessed, equation.leaves)):
        return is_guessed(leaf)
    alone = [side for side in constraint.args if isinstance(side, (IntVar, RealVar))]
    return alone[:1] == [leaf] and (len(alone) == 1 or equation.follows_a_draw)


def _has_equation(operand: Operand) -> bool:
    return isinstance(operand, Expr) and (
        operand.op is Op.EQ or any(map(_has_equation, operand.args))
    )
