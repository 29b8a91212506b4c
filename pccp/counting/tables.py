"""Counts and draws by variable elimination, on a table for each constraint.

It suits constraints that each have few variables with few values, and that form a chain or a tree,
as the steps of an automaton do. The shown variables must decide the hidden ones.
"""

from __future__ import annotations

import functools
import itertools
import math
from typing import TYPE_CHECKING, Any

import numpy as np

from pccp.backends.arrays.columns import Column, column_of
from pccp.backends.tables.buckets import Buckets, Table
from pccp.backends.tables.drawing import Drawer
from pccp.backends.tables.ordering import elimination_order
from pccp.counting.spaces import Marginals, SolutionSpace
from pccp.model import meaning
from pccp.model.expr import Expr, Op, Operand, truth
from pccp.model.keys import key_of
from pccp.model.model import Variable, is_truth, variables_in
from pccp.model.passes.independent import Group
from pccp.model.rewriting import conjuncts, substituted
from pccp.support import work
from pccp.support.errors import UnsupportedError
from pccp.support.limits import Clock

if TYPE_CHECKING:
    from numpy.random import Generator

#: The cells of one constraint's table, and of all the tables that elimination makes.
_LARGEST_TABLE = 200_000
_MOST_CELLS = 5_000_000
#: A name for a longer expression stays a variable, since each use would evaluate it again.
_DEEPEST_NAMES = 8
_TOO_WIDE = "its tables would be too large"


class Tabulation:
    """Raises `UnsupportedError` if the method does not apply."""

    def __init__(self, group: Group, clock: Clock) -> None:
        self._group = group
        self._constraints, self._variables = _without_names(group, clock)
        self._numbers = {variable: number for number, variable in enumerate(self._variables)}
        self._sizes = [variable.domain.size() for variable in self._variables]
        scopes = [[self._numbers[x] for x in variables_in(each)] for each in self._constraints]
        scopes += [[number] for number in range(len(self._variables))]
        cells = [math.prod([self._sizes[number] for number in scope]) for scope in scopes]
        if max(cells, default=0) > _LARGEST_TABLE or 0 in self._sizes:
            raise UnsupportedError(_TOO_WIDE)
        self._order = elimination_order(scopes, self._sizes, clock, most=_MOST_CELLS)
        if self._order.cells >= _MOST_CELLS:
            raise UnsupportedError(_TOO_WIDE)
        #: Constraints that differ only in their variables share one table.
        self._keys = list(map(_key, self._constraints))
        evaluations = sum(dict(zip(self._keys, cells, strict=False)).values())
        self.expected_work = work.BUCKET * len(scopes) + work.EVALUATION * evaluations
        self.expected_work += 10 * work.BUCKET_CELL * int(self._order.cells)

    def space(self, clock: Clock) -> SolutionSpace:
        tables = [Table((i,), np.ones(size, bool)) for i, size in enumerate(self._sizes)]
        made: dict[object, Any] = {}
        for key, constraint in zip(self._keys, self._constraints, strict=True):
            variables = variables_in(constraint)
            if key not in made:
                made[key] = _table_of(constraint, variables, clock)
            tables.append(Table(tuple([self._numbers[each] for each in variables]), made[key]))
        self._check_that_the_shown_decide(tables, clock)
        whole = [Table(scope, cells.astype(np.int8).astype(object)) for scope, cells in tables]
        targets = {x: self._numbers[x] for x in self._group.targets if isinstance(x, Variable)}
        return _BucketSpace(Buckets(whole, self._order.variables, clock), targets)

    def _check_that_the_shown_decide(self, tables: list[Table], clock: Clock) -> None:
        shown = set(self._group.targets)
        hidden = {number for variable, number in self._numbers.items() if variable not in shown}
        mentions: dict[int, list[Table]] = {number: [] for number in hidden}
        for table in tables:
            for number in hidden.intersection(table.scope):
                mentions[number].append(table)
        pending = sorted(hidden, reverse=True)
        while pending:
            number = pending.pop()
            if number in hidden:
                own = [x for x in mentions[number] if len(hidden.intersection(x.scope)) == 1]
                if self._has_one_value(number, own, clock):
                    hidden.remove(number)
                    pending += [other for table in mentions[number] for other in table.scope]
        if hidden:
            raise UnsupportedError("the shown variables may not decide the hidden ones")

    def _has_one_value(self, number: int, tables: list[Table], clock: Clock) -> bool:
        others = sorted({other for table in tables for other in table.scope} - {number})
        if math.prod([self._sizes[each] for each in (number, *others)]) > _MOST_CELLS:
            return len(tables) > 1 and any(self._has_one_value(number, [x], clock) for x in tables)
        doubles = [Table(scope, cells.astype(float)) for scope, cells in tables]
        return Buckets(doubles, [number, *others], clock, others).total <= 1


def _key(constraint: Operand) -> object:
    variables = variables_in(constraint)
    return key_of(variables, [constraint]), tuple([tuple(x.domain.symbols) for x in variables])


def _without_names(group: Group, clock: Clock) -> tuple[list[Operand], list[Variable]]:
    """Puts an expression in place of a hidden variable that has no fewer values than its inputs."""
    shown, constraints = set(group.targets), []
    images: dict[object, Operand] = {variable: variable for variable in group.variables}
    depths: dict[Variable, int] = {}
    used: set[Variable] = set()
    parts = [part for constraint in group.constraints for part in conjuncts(constraint)]
    for number, part in enumerate(parts):
        if number % 32 == 0:
            clock.check()
        for name, value in _definitions(part):
            if name in shown or name in used or name in depths:
                continue
            inputs, image = variables_in(value), substituted(value, images)
            depth = 1 + max([depths.get(each, 0) for each in inputs], default=0)
            sizes = [each.domain.size() for each in variables_in(image)]
            is_narrow = len(sizes) == 1 or math.prod(sizes) <= 4 * name.domain.size()
            if is_narrow and name not in inputs and depth <= _DEEPEST_NAMES:
                images[name], depths[name] = image, depth
                used.update(inputs)
                part = truth(Op.IN, [name, name.domain])
                break
        constraints.append(part)
    kept = [variable for variable in group.variables if variable not in depths]
    return [substituted(each, images) for each in constraints], kept


def _definitions(constraint: Operand) -> list[tuple[Variable, Operand]]:
    """Returns each way to read it as giving a variable a value."""
    if not isinstance(constraint, Expr):
        return []
    op, sides = constraint.op, constraint.args
    if op is not Op.EQ and not (op is Op.IFF and all(map(is_truth, sides))):
        return []
    return [(name, value) for name, value in (sides, sides[::-1]) if isinstance(name, Variable)]


def _table_of(constraint: Operand, variables: list[Variable], clock: Clock) -> Any:
    found: list[bool] = []
    for row in itertools.product(*[variable.domain.members() for variable in variables]):
        if len(found) % 128 == 0:
            clock.check()
        values: dict[Operand, object] = dict(zip(variables, row, strict=True))
        found.append(meaning.value_of(constraint, values.__getitem__) == 1)
    return np.array(found, bool).reshape([variable.domain.size() for variable in variables])


class _BucketSpace(SolutionSpace):
    method = "elimination"

    def __init__(self, buckets: Buckets, targets: dict[Variable, int]) -> None:
        self._buckets = buckets
        self._targets = targets
        self.count = int(buckets.total)
        self.width = 4 * len(buckets.order) + 8 * len(targets)

    def marginals(self, clock: Clock) -> Marginals:
        found = dict(self._buckets.marginals(set(self._targets.values())))
        counts = {x: found[y] * (self.count // found[y].sum()) for x, y in self._targets.items()}
        return {x: dict(zip(x.domain.members(), y, strict=True)) for x, y in counts.items()}

    @functools.cached_property
    def _drawer(self) -> Drawer:
        return Drawer(self._buckets)

    def draw(self, generator: Generator, size: int) -> dict[Operand, Column]:
        codes = self._drawer.draw(generator, size)
        return {x: column_of(x.domain.members()).take(codes[y]) for x, y in self._targets.items()}
