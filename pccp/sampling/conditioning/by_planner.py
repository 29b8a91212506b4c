"""Conditions any block, by planning it anew for each set of constraints."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from typing import Any

from pccp.backends.engine import Oracle, machine_of
from pccp.engine.variable import IntVar
from pccp.inference.streams import generator_of
from pccp.model import meaning
from pccp.model.expr import Expr, Op, Operand
from pccp.model.model import Model, Variable, variables_in
from pccp.model.passes.ordered import Condition
from pccp.model.passes.submodels import submodel
from pccp.model.reals import needs_intervals
from pccp.model.rewriting import conjuncts
from pccp.sampling import descriptions
from pccp.sampling.conditioning.subsets import (
    Chance,
    Columns,
    Conditions,
    LawInRanges,
    Part,
    SolutionSubset,
    Values,
)
from pccp.sampling.loose_joins import joins_among
from pccp.sampling.mixtures import CaseMixture, Solutions, columns_from, solutions_of
from pccp.sampling.planner import SamplingPlanner
from pccp.search.cases import Case, cases, limited
from pccp.support import work
from pccp.support.errors import Place
from pccp.support.limits import Clock

#: Rows that are drawn ahead, since numpy takes about as long for one.
_MOST_AHEAD = 1024
#: So many rows of a larger set are tried for each row of a subset, before that is planned.
_TRIES = 48
#: The subsets that a block keeps. Each takes some tens of kilobytes.
_MOST_KEPT = 1024
_WORK_OF_A_PLAN = 30 * work.MILLISECOND
#: Samples that a cover learns from before it stops, so that a seed always gives one value.
_WARM_UP = 64
#: Draws so many uniform rows.
Rows = Callable[[int], Columns]
#: Takes a block and some of its constraints. Its result gives the rows under more, or None.
Loosen = Callable[[Part, list[Operand]], Callable[[list[Operand]], Rows | None]]
NOWHERE = Place("<constraints>", "", 0)


def cases_for(part: Part, conditions: tuple[Operand, ...], shown: Any, clock: Clock) -> list[Case]:
    model = model_of(part, conditions, shown)
    # The engine narrows domains, and knows when bounds leave a real just one value.
    parts = (each for constraint in part.constraints for each in conjuncts(constraint))
    if conditions or any(map(_narrows, parts)) or needs_intervals(part.constraints):
        return list(limited(cases(machine_of(model, clock))))
    return [Case(model, False)]


def _narrows(constraint: Operand) -> bool:
    """Whether it compares a variable with a constant."""
    is_a_pair = type(constraint) is Expr and len(constraint.args) == 2
    args = constraint.args if isinstance(constraint, Expr) and is_a_pair else []
    return Variable in map(type, args) and any(map(meaning.is_constant, args))


def solved(found: list[Case], chance: Chance) -> Solutions | None:
    planner = SamplingPlanner(chance.clock, "auto") if chance.is_steady else chance.planner
    with chance.clock.watching_memory():
        solutions = solutions_of(found, {}, planner)
    if chance.is_steady and isinstance(solutions, CaseMixture) and count_of(solutions) is None:
        solutions.draw(generator_of(0, 0), _WARM_UP)
    return solutions


def _hold(constraints: Iterable[Operand], row: dict[Any, Any]) -> bool:
    return all(meaning.value_of(each, row.__getitem__) == 1 for each in constraints)


def model_of(part: Part, conditions: tuple[Operand, ...], shown: dict[str, object]) -> Model:
    variables = list(dict.fromkeys(part.variables + variables_in([list(conditions), shown])))
    places = dict(zip(map(id, part.model.constraints), part.model.places, strict=True))
    usual = next(iter(part.model.places), NOWHERE)
    every = [Condition(x, places.get(id(x), usual)) for x in (*part.constraints, *conditions)]
    return submodel(part.model, variables, every, [], shown)


class Plans:
    """The plans for one block under different constraints."""

    def __init__(
        self,
        part: Part,
        chance: Chance,
        loosen: Loosen,
        instead: Callable[[tuple[Operand, ...]], SolutionSubset | None],
    ) -> None:
        """`instead` may have a better way for a narrower subset."""
        self.instead = instead
        #: About the work that its subsets have taken.
        self.spent = 0
        self.whole = PlannedSubset(self, part, (), chance)
        self._loosen = loosen
        self._kept = functools.lru_cache(_MOST_KEPT)(
            lambda conditions: PlannedSubset(self, part, conditions, chance)
        )

    @functools.cached_property
    def _loose(self) -> tuple[Callable[[list[Operand]], Rows | None], list[Operand]] | None:
        """The block without the constraints that join its parts, and those constraints."""
        part = self.whole.part
        if len(part.targets) < len(part.variables) or needs_intervals(part.constraints):
            return None
        every, scopes = part.constraints, list(map(variables_in, part.constraints))
        joins = joins_among(scopes) or {i for i, scope in enumerate(scopes) if len(scope) > 1}
        kept = [constraint for i, constraint in enumerate(every) if i not in joins]
        return (self._loosen(part, kept), [every[i] for i in joins]) if joins else None

    def proposals(self, conditions: tuple[Operand, ...]) -> Iterator[tuple[Rows, list[Operand]]]:
        """Yields sources of uniform rows, each with the tests that make those a subset's."""
        narrow = [each for each in conditions if len(variables_in(each)) == 1]
        is_fixing = any(type(each) is Expr and each.op is Op.EQ for each in narrow)
        if not (is_fixing or self.whole.part.laws or self.whole.is_empty()):
            yield self.whole.uniform, list(conditions)
        if self._loose is not None and (rows := self._loose[0](narrow)) is not None:
            yield rows, [*self._loose[1], *[each for each in conditions if each not in narrow]]

    def under(self, conditions: tuple[Operand, ...]) -> PlannedSubset:
        return self._kept(Conditions(conditions)) if conditions else self.whole


class PlannedSubset(SolutionSubset):
    def __init__(
        self, plans: Plans, part: Part, conditions: tuple[Operand, ...], chance: Chance
    ) -> None:
        super().__init__(part, conditions, chance)
        self._plans = plans
        self._ahead: Columns = {}
        self._spare = self._drawn = 0
        self._narrowed = functools.cache(self._new_narrowed)
        is_finite = all(target.domain.is_finite() for target in part.targets)
        self._is_free = is_finite and not (part.constraints or conditions)
        is_exact = not (chance.is_steady or needs_intervals(list(conditions)))
        are_drawn = part.targets.keys() >= {*variables_in(list(conditions))}
        #: Whether rejection from a larger set may still save it a plan of its own.
        self._tries_rejection = is_exact and are_drawn and bool(conditions or part.laws)

    def given(self, constraints: list[Operand]) -> SolutionSubset:
        conditions = *self.conditions, *constraints
        return self._plans.instead(conditions) or self._plans.under(conditions)

    @functools.cached_property
    def _solutions(self) -> Solutions | None:
        self._tries_rejection = False
        self._plans.spent += _WORK_OF_A_PLAN
        shown = {name: target for target, name in self.part.targets.items()}
        return solved(cases_for(self.part, self.conditions, shown, self.chance.clock), self.chance)

    @functools.cached_property
    def _is_empty(self) -> bool:
        if self._is_free or (self._tries_rejection and self._by_rejection(1)):
            return False
        return self._solutions is None

    def is_empty(self) -> bool:
        return self._is_empty

    def count(self) -> int | None:
        if self._is_free:
            return math.prod(target.domain.size() for target in self.part.targets)
        return 0 if self._solutions is None else count_of(self._solutions)

    def _by_rejection(self, size: int) -> list[dict[Any, Any]]:
        """Returns up to so many rows, from a bounded number of tries."""
        found: list[dict[Any, Any]] = []
        for rows, tests in self._plans.proposals(self.conditions):
            for _ in range(_TRIES * (size - len(found))):
                row = {target: column[0] for target, column in rows(1).items()}
                if _hold(tests, row):
                    found.append(row)
                    if len(found) == size:
                        return found
        return found

    def uniform(self, size: int) -> Columns:
        self._drawn += size
        if (
            self._tries_rejection
            and self._drawn <= _TRIES
            and len(rows := self._by_rejection(size)) == size
        ):
            return {target: [row[target] for row in rows] for target in self.part.targets}
        if size > self._spare:
            more = 0 if self.chance.is_steady else min(self._drawn - size, _MOST_AHEAD)
            self._ahead, self._spare = self._fresh(size + more), size + more
        start, self._spare = self._spare - size, self._spare - size
        found = {target: column[start : start + size] for target, column in self._ahead.items()}
        self._ahead = self._ahead if start else {}
        return found

    def _fresh(self, size: int) -> Columns:
        solutions, generator, targets = self._solutions, self.chance.generator, self.part.targets
        assert solutions is not None
        if not targets:
            return {}
        if self.chance.is_steady and isinstance(solutions, CaseMixture):
            rows = [[x.item(0) for x in solutions.one(generator).columns] for _ in range(size)]
            return dict(zip(targets, map(list, zip(*rows, strict=True)), strict=True))
        columns = columns_from(solutions, generator, size)
        return {target: column.tolist() for target, column in zip(targets, columns, strict=True)}

    def _new_narrowed(self, stage: int) -> list[LawInRanges]:
        """Returns the laws of a stage, without the values that propagation rules out."""
        variables = self.part.of_stage(stage)
        spans = [variable.domain.integers for variable in variables]
        if self.part.constraints or self.conditions:
            shown: dict[str, object] = {str(i): x for i, x in enumerate(variables)}
            model = model_of(self.part, self.conditions, shown)
            oracle = Oracle(model, self.chance.clock)
            left: list[Any] = [oracle.value(twin) for twin in variables_in(model.shown)]
            spans = [
                x.ranges() if isinstance(x, IntVar) else [x, x] if type(x) is int else own
                for x, own in zip(left, spans, strict=True)
            ]
        return [
            LawInRanges(self.part.laws[x], own) for x, own in zip(variables, spans, strict=True)
        ]

    def mass(self, stage: int) -> Fraction:
        return math.prod((law.mass for law in self._narrowed(stage)), start=Fraction(1))

    def may_reject(self, stage: int) -> bool:
        return not self._is_free

    def attempts(self, stage: int, size: int) -> list[Values]:
        columns = [law.draw(size, self.chance) for law in self._narrowed(stage)]
        tried, drawn = list(zip(*columns, strict=True)), self.part.of_stage(stage)
        every = [*self.part.constraints, *self.conditions]
        if not every:
            return tried
        if {*variables_in(every)} <= {*drawn} and not needs_intervals(every):
            return [row for row in tried if _hold(every, dict(zip(drawn, row, strict=True)))]
        return [values for values in tried if not self.after(stage, values).is_empty()]

    def methods(self) -> list[str]:
        found = self._solutions
        return descriptions.method_lines(found.parts) if isinstance(found, CaseMixture) else []


def count_of(solutions: Solutions) -> int | None:
    if not isinstance(solutions, CaseMixture):
        return len(solutions.rows)
    parts = solutions.parts
    return sum(part.count for part in parts) if all(part.is_exact for part in parts) else None
