"""Draws a pool of equal dice by how many show each face, where their order does not matter.

The faces are taken from the highest down, and each gets a binomial share of the dice that are left
(Liu, 2022). A sorted list, a count of faces and `all_different` then follow from those numbers.
"""

from __future__ import annotations

import collections
import itertools
from fractions import Fraction
from typing import Any

from pccp.model.expr import Op
from pccp.simulation.direction.steps import Call, Operand, Register, Routine, Step, registers_in
from pccp.simulation.execution import laws
from pccp.simulation.vectors import arithmetic, lists, logic
from pccp.simulation.vectors.arithmetic import OPERATIONS
from pccp.simulation.vectors.kinds import LIST, is_constant, is_kind, list_of
from pccp.simulation.vectors.scalars import Rows
from pccp.structured.laws import law_of
from pccp.structured.rewriting.copying import (
    ADD,
    FOLDS,
    MINIMUM,
    MULTIPLY,
    Copy,
    inputs_of,
    is_step_of,
)
from pccp.structured.rewriting.simplifying import keep_or_look_up

_FEWEST_DICE = 4
_MOST_FACES = 400
#: Fewer sums than this are quicker to carry along one die at a time.
_FEWEST_FOLDS = 3
_AT_MOST = OPERATIONS[Op.LE]
_ON_LISTS = (lists.sort, logic.all_different)


class _Uses:
    """Finds the registers that depend on one die alone, and the steps that join those."""

    def __init__(self, routine: Routine) -> None:
        #: For each such register, its die and a number that says which function of it it is.
        self.views: dict[Register, tuple[Register, int]] = {}
        self.writers: dict[Register, Step] = {}
        self.joins: dict[Register, list[Step | Call | None]] = collections.defaultdict(list)
        self._functions: dict[object, int] = {}
        for step in routine.steps:
            inputs = inputs_of(step)
            dice = {self.views[x][0] for x in inputs if x in self.views}
            is_plain = isinstance(step, Step) and step.guard == 1
            if is_plain and is_step_of(step, laws.draw) and not inputs:
                self._view(step, step.results[0])
            elif (
                is_plain
                and not step.has_effect
                and len(dice) == 1
                and all(is_constant(x) or x in self.views for x in step.args)
            ):
                self._view(step, dice.pop())
            else:
                for die in dice:
                    self.joins[die].append(step)
        for register in registers_in(routine.results):
            if register in self.views:
                self.joins[self.views[register][0]].append(None)

    def _view(self, step: Any, die: Register) -> None:
        args = tuple([(self.views[x][1],) if type(x) is Register else x for x in step.args])
        key = step.operation, step.term.op, step.term.value, args
        self.views[step.results[0]] = die, self._functions.setdefault(key, len(self._functions))
        self.writers[step.results[0]] = step

    def parts(self, step: Step | Call | None) -> list[list[Register]] | None:
        """Returns a symmetric step's views, by their functions. Other steps give None."""
        if step is None or step.guard != 1 or not is_step_of(step, *FOLDS, *_ON_LISTS):
            return None
        is_on_a_list = is_step_of(step, *_ON_LISTS)
        if is_on_a_list and not is_kind(step.args[0], LIST):
            return None
        items = step.args[0].parts if is_on_a_list else step.args
        found: dict[int, list[Register]] = {}
        for item in items:
            if type(item) is Register and item in self.views:
                found.setdefault(self.views[item][1], []).append(item)
        groups = list(found.values())
        is_plain = len(groups) == 1 and len(groups[0]) == len(items)
        is_plain = is_plain and self.views[items[0]][0] is items[0]
        return groups if is_plain or not is_on_a_list else None

    def pools(self) -> list[tuple[list[Register], list[Any]]]:
        """Returns the dice of each pool that is worth rewriting, and the steps that join them."""
        alike: dict[object, list[Register]] = {}
        for die, joins in self.joins.items():
            alike.setdefault((self.views[die][1], *joins), []).append(die)
        found = []
        for dice in alike.values():
            joins, members = self.joins[dice[0]], set(dice)
            has_list = any(is_step_of(join, *_ON_LISTS) for join in joins)
            has_counts = len(joins) >= _FEWEST_FOLDS and not dice[0].is_boolean()
            is_worth_it = len(dice) >= _FEWEST_DICE and (has_list or has_counts)
            if is_worth_it and all(self._is_symmetric(join, members) for join in joins):
                found.append((dice, joins))
        return found

    def _is_symmetric(self, join: Step | Call | None, dice: set[Register]) -> bool:
        groups = self.parts(join)
        for group in groups or ():
            own = [self.views[view][0] for view in group if self.views[view][0] in dice]
            if own and (len(own) != len(dice) or set(own) != dice):
                return False
            if is_step_of(join, *_ON_LISTS) and len(own) != len(group):
                return False
        return groups is not None

    def value(self, view: Operand, face: Any) -> Any:
        """Returns the value of a view when its die shows this face."""
        if type(view) is not Register:
            return view
        step = self.writers[view]
        if step.has_effect:
            return face
        args = [self.value(arg, face) for arg in step.args]
        return step.operation(Rows(step.term), *args)


class _Faces:
    """The steps that draw one pool."""

    def __init__(self, dice: list[Register], draw: Step, copy: Copy) -> None:
        law, self._term, self._copy = law_of(draw, draw.args), draw.term, copy
        self.dice = set(dice)
        pairs = list(zip(law.values, law.weights, strict=True))
        self.are_numbers = all(type(face) is int for face in law.values)
        pairs = sorted(pairs, reverse=True) if self.are_numbers else pairs
        self.faces = [face for face, _ in pairs]
        self.counts: list[Operand] = []
        #: After each face, the dice that show none of the faces so far.
        self.left: list[Operand] = []
        left: Operand = len(dice)
        total = law.total
        for _, weight in pairs:
            count = left
            if weight < total:
                count, args = Register(), (left, Fraction(weight, total))
                copy.steps.append(Step(laws.draw_binomial, args, 1, [count], draw.term, True))
            left, total = self._write(arithmetic.subtract, left, count), total - weight
            self.counts.append(count)
            self.left.append(left)

    def _write(self, operation: Any, *args: Operand) -> Operand:
        return self._copy.write(operation, self._term, *args)

    def in_order(self) -> Operand:
        """An item is the lowest face, and each gap up to a face that too few dice are below."""
        gaps = [high - low for high, low in itertools.pairwise(self.faces)]
        items = []
        for below in range(len(self.dice)):
            reached = [self._write(_AT_MOST, left, below) for left in self.left[:-1]]
            steps = map(self._times, reached, gaps)
            items.append(self._write(ADD, self.faces[-1], *steps) if gaps else self.faces[0])
        return list_of(items)

    def _times(self, operand: Operand, factor: Any) -> Operand:
        return operand if factor == 1 else self._write(MULTIPLY, operand, factor)

    def all_differ(self) -> Operand:
        return self._write(logic.both, 1, *[self._write(_AT_MOST, x, 1) for x in self.counts])

    def folded(self, operation: Any, values: list[Any]) -> list[Operand]:
        """Returns operands whose fold is that of each die's value, given the value of each face."""
        pairs = zip(self.counts, values, strict=True)
        if operation is ADD:
            return [self._times(count, value) for count, value in pairs if value != 0]
        if operation is MULTIPLY:
            return [self._write(OPERATIONS[Op.POW], value, count) for count, value in pairs]
        neutral = (max if operation in (MINIMUM, logic.both) else min)(values)
        return [neutral] + [
            self._write(logic.picked, self._write(_AT_MOST, 1, count), neutral, value)
            for count, value in pairs
            if value != neutral
        ]


def draw_pools_by_faces(routine: Routine) -> None:
    uses, copy = _Uses(routine), Copy(routine)
    joined: dict[Step | Call, list[_Faces]] = {}
    dropped: set[Step | Call] = set()
    for dice, joins in uses.pools():
        draw = uses.writers[dice[0]]
        law = law_of(draw, draw.args)
        is_sortable = all(type(face) is int for face in law.values)
        if 0 < len(law.values) <= _MOST_FACES and (
            is_sortable or not any(is_step_of(join, lists.sort) for join in joins)
        ):
            faces = _Faces(dice, draw, copy)
            dropped.update(uses.writers[die] for die in dice)
            for join in joins:
                joined.setdefault(join, []).append(faces)
    for step in routine.steps if joined else ():
        if step not in joined:
            if step not in dropped:
                keep_or_look_up(copy.translated(step), copy)
        elif is_step_of(step, *_ON_LISTS):
            [faces] = joined[step]
            is_sort = is_step_of(step, lists.sort)
            copy.images[step.results[0]] = faces.in_order() if is_sort else faces.all_differ()
        else:
            copy.images[step.results[0]] = _fold_by_faces(step, joined[step], uses, copy)
    if joined:
        copy.finish()


def _fold_by_faces(step: Any, pools: list[_Faces], uses: _Uses, copy: Copy) -> Operand:
    args = list(step.args)
    for faces, group in itertools.product(pools, uses.parts(step) or ()):
        own = {view for view in group if uses.views[view][0] in faces.dice}
        if own:
            values = [uses.value(next(iter(own)), face) for face in faces.faces]
            args = [arg for arg in args if type(arg) is not Register or arg not in own]
            args += faces.folded(step.operation, values)
    args = list(map(copy.image, args)) or [0]
    return args[0] if len(args) == 1 else copy.write(step.operation, step.term, *args)
