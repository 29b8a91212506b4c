"""Draws the rows of a generator under one layout.

If its cases are few, all are listed. Otherwise the forks of the first stage are drawn for each row,
and only the cases that they lead to are built.
"""

from __future__ import annotations

import functools
import itertools
import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from pccp.gen.building import GeneratorFork, Layout, Recipe
from pccp.gen.cases import BuiltCase, Call, Picks, Surroundings, candidates_of, cases_from
from pccp.model.keys import key_over
from pccp.sampling.conditioning.selection import Selection
from pccp.sampling.rejection_limit import RejectionLimit
from pccp.support import limits, work

#: With no more outcomes of the first stage's forks than this, the cases are listed.
_FEW_OUTCOMES = 64
#: After so many draws in a row that leave no solution, they are listed after all.
_MOST_REJECTIONS = 300
#: The cases that are kept while forks are drawn, and the selections that are kept for calls.
_MOST_KEPT = 4096
_MOST_SELECTIONS = 256


class CaseGroup:
    """Cases that are drawn from together."""

    def __init__(self, cases: list[BuiltCase], around: Surroundings) -> None:
        self.cases = cases
        self._chance = around.chance
        self._by_demands: dict[object, Selection] = {}

    @functools.cached_property
    def _plain(self) -> Selection:
        demands = [case.demand(None) for case in self.cases]
        return Selection(candidates_of(self.cases, demands), self._chance)

    def selection(self, call: Call | None) -> Selection:
        if call is None:
            return self._plain
        if (found := call.selections.get(self)) is None:
            if len(call.selections) == _MOST_KEPT:
                call.selections.clear()
            found = call.selections[self] = self._new_selection(call)
        return found

    def _new_selection(self, call: Call) -> Selection:
        demands = [case.demand(call) for case in self.cases]
        call.has_softs = call.has_softs or any(x for each in demands for x in each.softs.values())
        if len(demands) == 1:
            return Selection(candidates_of(self.cases, demands), self._chance)
        key = key_over(
            [[x.constraints, [list(own.values()) for own in x.softs.values()]] for x in demands]
        )
        if key not in self._by_demands:
            if len(self._by_demands) >= min(_MOST_SELECTIONS, _MOST_KEPT // len(demands)):
                self._by_demands = {}
            self._by_demands[key] = Selection(candidates_of(self.cases, demands), self._chance)
        return self._by_demands[key]


class _Fork:
    """A fork of the first stage, and what each way that was taken so far leads to."""

    def __init__(self, fork: GeneratorFork) -> None:
        self.name = fork.name
        self.ends = _running_totals(fork)
        self.following: dict[int, _Fork | CaseGroup] = {}


def _running_totals(fork: GeneratorFork) -> list[int]:
    weights: Sequence[Fraction] = fork.weights or ()
    scale = math.lcm(*{weight.denominator for weight in weights})
    return list(itertools.accumulate(x.numerator * (scale // x.denominator) for x in weights))


class Outcomes:
    """Its methods raise `OpeningError` if the layout is not enough for some case."""

    def __init__(self, recipe: Recipe, layout: Layout, around: Surroundings) -> None:
        self.layout = layout
        self._recipe = recipe
        self._around = around
        self.first = self.built({})
        drawn = [fork for fork, _ in self.first.builder.path if fork.weights is not None]
        self._stage = min((fork.stage for fork in drawn), default=0)
        ways = math.prod(fork.ways for fork in drawn if fork.stage == self._stage)
        self._draws_forks = ways > _FEW_OUTCOMES and not self.first.has_softs
        self._tree: dict[int, _Fork | CaseGroup] = {}
        self._kept: list[BuiltCase] = []
        self._kept_variables = 0
        self._groups: dict[object, CaseGroup] = {}
        self.has_forgotten = False

    def built(self, picks: Picks, pick: Callable[[GeneratorFork], int] = lambda _: 0) -> BuiltCase:
        def way(fork: GeneratorFork) -> int:
            return picks[fork.name] if fork.name in picks else pick(fork)

        return BuiltCase(self._recipe, self.layout, way, self._around)

    @functools.cached_property
    def listed(self) -> CaseGroup:
        return CaseGroup(list(cases_from(self.first, {}, self.built)), self._around)

    def group_with(self, picks: Picks) -> CaseGroup:
        if (key := tuple(picks.items())) not in self._groups:
            if len(self._groups) == _MOST_SELECTIONS:
                self._groups = {}
            cases = cases_from(self.built(picks), picks, self.built)
            self._groups[key] = CaseGroup(list(cases), self._around)
        return self._groups[key]

    def known_cases(self) -> list[BuiltCase]:
        return self.listed.cases if "listed" in vars(self) else [self.first, *self._kept]

    def select(self, size: int, call: Call | None, picks: Picks, found: Counter[Selection]) -> None:
        """Adds to `found` where each row is to come from. A selection may have no candidates.

        `picks` keeps the ways of a row that an error interrupts, since dropping it would be biased.
        """
        if self._draws_forks:
            size = self._select_by_drawing(size, call, picks, found)
        if size:
            found[self.listed.selection(call)] += size

    def _select_by_drawing(
        self, size: int, call: Call | None, picks: Picks, found: Counter[Selection]
    ) -> int:
        """Returns the number of rows that it leaves to the listing."""
        limit = RejectionLimit(self._around.chance.clock, None, "too few draws leave a solution")
        draws_forks, rejections = True, 0
        while size and draws_forks:
            group = self._drawn(picks)
            selection = group.selection(call)
            if self._needs_listing(group, call):
                draws_forks = False
            elif selection.candidates and selection.passes_a_trial(self._stage):
                found[selection] += 1
                size, rejections = size - 1, 0
            elif (rejections := rejections + 1) % _MOST_REJECTIONS == 0:
                cases = math.prod(fork.ways for fork, _ in self.first.builder.path)
                self._draws_forks = draws_forks = cases > min(limits.CASES, rejections)
                limit.note(0, _MOST_REJECTIONS * work.MILLISECOND)
            picks.clear()
        return size

    def _needs_listing(self, group: CaseGroup, call: Call | None) -> bool:
        """An earlier stage and a soft constraint both concern all cases together."""
        builder = group.cases[0].builder
        stages = [*group.cases[0].ways, *[law.stage for law in builder.laws.values()]]
        return min(stages, default=self._stage) < self._stage or bool(call and call.has_softs)

    def _way(self, name: str, ends: list[int], picks: Picks) -> int:
        if name not in picks:
            picks[name] = bisect_right(ends, self._around.chance.source.randrange(ends[-1]))
        return picks[name]

    def _drawn(self, picks: Picks) -> CaseGroup:
        node = self._tree.get(0)
        while type(node) is _Fork:
            node = node.following.get(self._way(node.name, node.ends, picks))
        if isinstance(node, CaseGroup):
            return node

        def pick(fork: GeneratorFork) -> int:
            is_first = fork.weights is not None and fork.stage == self._stage
            return self._way(fork.name, _running_totals(fork), picks) if is_first else 0

        first = self.built(picks, pick)
        group = CaseGroup(list(cases_from(first, dict(picks), self.built)), self._around)
        if len(self._kept) >= _MOST_KEPT or self._kept_variables > limits.VARIABLES:
            self._tree, self._kept, self._kept_variables, self.has_forgotten = {}, [], 0, True
        self._kept += group.cases
        self._kept_variables += sum(len(case.builder.variables) for case in group.cases)
        following, way = self._tree, 0
        for fork, taken in first.builder.path:
            if fork.name in picks:
                if way not in following:
                    following[way] = _Fork(fork)
                step: Any = following[way]
                following, way = step.following, taken
        following[way] = group
        return group
