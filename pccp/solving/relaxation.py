"""Bounds an objective by Lagrangian relaxation, and states the bound as one more constraint.

Adding a multiple of each row to the objective gives a sum that no solution's cost is below, and in
which each variable can be minimised by itself. Subgradient steps look for the multipliers that make
its minimum greatest (Held, Wolfe and Crowder, 1974). They are found in doubles, and then rounded
and applied exactly, so poor ones can only weaken the bound. When the engine propagates that sum, it
removes each value whose reduced cost is more than the gap to the best solution.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from pccp.model.expr import Op, Operand
from pccp.model.graphs import Partition
from pccp.model.linear import Number
from pccp.model.meaning import enclosure, make, position_among
from pccp.model.model import Variable
from pccp.model.reals import bounds_of
from pccp.solving.separable import Column, Rows, Separable
from pccp.support import work
from pccp.support.limits import Budget

_MOST_STEPS = 3000
_MOST_WORK = 500 * work.MILLISECOND
#: After so many steps with no better bound, the steps are halved.
_STEPS_OF_PATIENCE = 25
#: The share of the last direction that a step keeps, which damps zigzags.
_MOMENTUM = 0.7
#: Multipliers are rounded to multiples of one over this.
_DENOMINATOR = 2**14
_MOST_SUBTOURS = 500
#: Subtours are also looked for in the arcs of so many steps together, which shows larger ones.
_PICKS_JOINED = 8


class Relaxation:
    def __init__(self, rows: Rows, budget: Budget) -> None:
        self._rows = list(rows.rows)
        self._circuits = rows.circuits
        self._subtours: set[tuple[int, frozenset[int]]] = set()
        self._recent_picks: list[list[int]] = []
        self._options = _options_of(
            [rows.objective, *[row for row, _ in self._rows]], rows.circuits
        )
        self._width = max(map(len, self._options.values()))
        #: The options of each subject are one line of a grid, and each column covers some cells.
        self._cells: dict[Column, list[tuple[int, float]]] = {}
        self._lines = {subject: line for line, subject in enumerate(self._options)}
        self._costs = np.full(len(self._options) * self._width, np.inf)
        for subject, options in self._options.items():
            first = self._lines[subject] * self._width
            self._costs[first : first + len(options)] = 0
            for cell, value in enumerate(options, first):
                self._cells[subject, value] = [(cell, 1.0)]
                if isinstance(value, int):
                    self._cells.setdefault((subject, None), []).append((cell, _double(value)))
        cells, factors = self._spread(rows.objective)
        np.add.at(self._costs, cells, factors)
        self._matrix = _Matrix()
        for row, is_equation in self._rows:
            self._matrix.add(*self._spread(row), _double(row.constant), is_equation)
        with np.errstate(all="ignore"):
            multipliers = self._best_multipliers(budget)
        #: `_DENOMINATOR` times the cost is at least this.
        self._sum = Separable({}, 0)
        self._sum.add(_DENOMINATOR, rows.objective)
        for (row, _), multiplier in zip(self._rows, multipliers, strict=False):
            if math.isfinite(multiplier) and (whole := round(multiplier * _DENOMINATOR)):
                self._sum.add(whole, row)

    def _spread(self, row: Separable) -> tuple[list[int], list[float]]:
        entries = [
            (cell, _double(factor) * size)
            for column, factor in row.terms.items()
            for cell, size in self._cells[column]
        ]
        return [cell for cell, _ in entries], [factor for _, factor in entries]

    def _best_multipliers(self, budget: Budget) -> list[float]:
        """Each step aims a little above the best bound, and less far as progress stops."""
        matrix, firsts = self._matrix, np.arange(len(self._options)) * self._width
        finite = np.where(np.isfinite(self._costs), self._costs, np.nan).reshape(-1, self._width)
        reach = float((np.nanmax(finite, axis=1) - np.nanmin(finite, axis=1)).sum()) / 10
        least_reach, idle, spent = min(reach / 10**5, 0.01), 0, 0.0
        multipliers = direction = best = np.zeros(0)
        best_bound = -math.inf
        for _ in range(_MOST_STEPS):
            rows, cells, factors, constants, floors = matrix.arrays()
            missing = len(constants) - len(multipliers)
            if missing:
                multipliers, direction = (np.pad(x, (0, missing)) for x in (multipliers, direction))
            reduced = self._costs + np.bincount(
                cells, factors * multipliers[rows], self._costs.size
            )
            picked = reduced.reshape(-1, self._width).argmin(axis=1)
            bound = float(reduced[firsts + picked].sum() + (multipliers * constants).sum())
            idle = 0 if bound > best_bound + least_reach / 100 else idle + 1
            if bound > best_bound:
                best_bound, best = bound, multipliers
            if idle == _STEPS_OF_PATIENCE:
                reach, idle = reach / 2, 0
            is_picked = np.zeros(self._costs.size)
            is_picked[firsts + picked] = 1
            excess = constants + np.bincount(rows, factors * is_picked[cells], len(constants))
            direction = excess + _MOMENTUM * direction
            direction[(multipliers <= floors) & (direction < 0)] = 0
            length = float((direction * direction).sum())
            has_new_rows = self._add_subtours(picked)
            spent += work.SUBGRADIENT_STEP + (len(cells) + self._costs.size) * work.SUBGRADIENT_CELL
            if reach <= least_reach or spent > _MOST_WORK or not (length > 0 or has_new_rows):
                break
            if length > 0:
                step = (best_bound + reach - bound) / length
                multipliers = np.maximum(multipliers + step * direction, floors)
            budget.outer.check()
        budget.spend(spent)
        return [float(each) / norm for each, norm in zip(best, matrix.norms, strict=False)]

    def _add_subtours(self, picked: Any) -> bool:
        """Where no cheap successor leads out of a set of positions, a row demands that one does."""
        known = len(self._subtours)
        self._recent_picks.append(picked.tolist())
        is_due = len(self._recent_picks) == _PICKS_JOINED
        for number, successors in enumerate(self._circuits):
            for picks in [self._recent_picks[-1:], self._recent_picks][: 1 + is_due]:
                arcs = [
                    (i, self._options[each][pick[self._lines[each]]] - 1)
                    for pick in picks
                    for i, each in enumerate(successors)
                ]
                for part in _connected_parts(len(successors), arcs):
                    is_new = (number, part) not in self._subtours and len(part) < len(successors)
                    if is_new and len(self._subtours) < _MOST_SUBTOURS:
                        self._subtours.add((number, part))
                        self._add_subtour(successors, sorted(part))
        if is_due:
            self._recent_picks = []
        return len(self._subtours) > known

    def _add_subtour(self, successors: list[Variable], positions: list[int]) -> None:
        arcs = [(successors[i], j + 1) for i in positions for j in positions]
        row = Separable({arc: 1 for arc in arcs if arc in self._cells}, 1 - len(positions))
        self._rows.append((row, False))
        self._matrix.add(*self._spread(row), row.constant, False)

    def _reduced_costs(self, subject: Operand) -> list[Number]:
        terms = self._sum.terms
        slope = terms.get((subject, None), 0)
        return [
            terms.get((subject, value), 0) + (slope * value if slope else 0)
            for value in self._options[subject]
        ]

    def bound_on(self, cost: Variable) -> Operand:
        """Returns a constraint that every solution meets."""
        scale = math.lcm(*[x.denominator for x in (self._sum.constant, *self._sum.terms.values())])
        parts: list[Operand] = [int(scale * self._sum.constant)]
        tabulated = {subject for subject, value in self._sum.terms if value is not None}
        for subject, options in self._options.items():
            if subject not in tabulated:
                slope = int(scale * self._sum.terms.get((subject, None), 0))
                parts += [make(Op.SCALE, slope, subject)] if slope else []
                continue
            assert isinstance(subject, Variable)
            table = [int(scale * each) for each in self._reduced_costs(subject)]
            first = options[0]
            if isinstance(first, int) and options == list(range(first, first + len(options))):
                parts.append(make(Op.ELEMENT, make(Op.SUM, subject, 1 - first), *table))
            else:
                parts.append(make(Op.ELEMENT, position_among(subject, subject.domain), *table))
        return make(Op.LE, make(Op.SUM, *parts), make(Op.SCALE, scale * _DENOMINATOR, cost))

    def rankings(self) -> dict[Variable, list[object]]:
        """Returns the values by their reduced costs. Those with most to lose come first."""
        ranked = []
        for subject, options in self._options.items():
            costs = self._reduced_costs(subject)
            order = sorted(range(len(options)), key=costs.__getitem__)
            if isinstance(subject, Variable) and len(order) > 1:
                regret = costs[order[1]] - costs[order[0]]
                ranked.append((regret, subject, [options[i] for i in order]))
        ranked.sort(key=lambda entry: -entry[0])
        return {variable: values for _, variable, values in ranked}


class _Matrix:
    """Sparse rows over the cells, each scaled to length 1 so that one step size suits all."""

    def __init__(self) -> None:
        self.norms: list[float] = []
        self._arrays: list[Any] = [np.zeros(0, kind) for kind in (int, int, float, float, float)]
        self._new: list[list[Any]] = [[] for _ in self._arrays]

    def add(self, cells: list[int], factors: list[float], constant: float, is_free: bool) -> None:
        """Only the multiplier of an equation `is_free` to be negative."""
        norm = math.hypot(*factors) or 1.0
        self._new[0] += [len(self.norms)] * len(cells)
        self._new[1] += cells
        self._new[2] += [factor / norm for factor in factors]
        self._new[3].append(constant / norm)
        self._new[4].append(-math.inf if is_free else 0.0)
        self.norms.append(norm)

    def arrays(self) -> list[Any]:
        """Returns the row, cell and factor of each entry, and each row's constant and floor."""
        if self._new[-1]:
            pairs = zip(self._arrays, self._new, strict=True)
            self._arrays = [np.concatenate([old, np.array(new, old.dtype)]) for old, new in pairs]
            self._new = [[] for _ in self._arrays]
        return self._arrays


def _options_of(rows: list[Separable], circuits: list[list[Variable]]) -> dict[Operand, list[Any]]:
    """A subject that stands only as itself is cheapest at one of its ends."""
    tabulated = {subject for row in rows for subject, value in row.terms if value is not None}
    options: dict[Operand, list[Any]] = {}
    for subject in [
        *[s for row in rows for s in row.subjects()],
        *[s for c in circuits for s in c],
    ]:
        if subject in tabulated and isinstance(subject, Variable):
            options[subject] = options.get(subject) or subject.domain.members()
        elif subject not in options:
            options[subject] = sorted(set(enclosure(subject, bounds_of)))
    return options


def _connected_parts(size: int, arcs: list[tuple[int, int]]) -> list[frozenset[int]]:
    partition = Partition(size)
    for one, other in arcs:
        partition.join(one, other)
    return [frozenset(part) for part in partition.classes()]


def _double(number: Number) -> float:
    return float(max(-(10**100), min(number, 10**100)))
