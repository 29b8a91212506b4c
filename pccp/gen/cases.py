"""The cases of a generator under one layout, each with its model, and how rows become values."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Hashable, Iterator
from fractions import Fraction
from types import CodeType
from typing import Any, NamedTuple, Protocol

from pccp.gen.building import (
    ROOT,
    Builder,
    GeneratorFork,
    Layout,
    Mark,
    PartSource,
    Recipe,
    Requirement,
    broken,
)
from pccp.gen.tracing.predicates import Columns, Spread, constraint_of, merged_order
from pccp.model.expr import Operand
from pccp.sampling.conditioning.problem import Problem
from pccp.sampling.conditioning.selection import Candidate, Selection
from pccp.sampling.conditioning.subsets import Chance
from pccp.support import limits
from pccp.support.errors import LimitError, Place, SourceError
from pccp.support.text import shortened

#: This many rows of each case are tested on the plain predicates, which exposes impure ones.
_CHECKED = 16
_CALL = "the call"
Picks = dict[str, int]


class Surroundings(Protocol):
    chance: Chance

    def source_of(self, recipe: Recipe) -> PartSource: ...
    def note(self, builder: Builder) -> None: ...


class Call:
    """One more predicate, for one call or for several that are sure to be alike."""

    __slots__ = ("has_softs", "place", "predicate", "ran", "selections")

    def __init__(self, predicate: Spread, place: Place) -> None:
        self.predicate = predicate
        self.place = place
        self.has_softs = False
        #: The user's code that it has run, and what it has left of each group of cases.
        self.ran: dict[CodeType, dict[str, Any]] = {}
        self.selections: dict[object, Selection] = {}


class Demand(NamedTuple):
    """What a call adds to a case, and all soft constraints by their predicates."""

    constraints: list[Operand]
    softs: dict[Hashable, dict[Hashable, Operand]]


class BuiltCase:
    """One way through a generator's forks. At a fork with no pick, it takes the first way."""

    def __init__(self, recipe: Recipe, layout: Layout, pick: Any, around: Surroundings) -> None:
        around.chance.clock.check()
        self._chance = around.chance
        self.builder = builder = Builder(pick, layout, around.source_of, around.chance.clock)
        self.template = recipe(builder, ROOT)
        around.note(builder)
        self.picks: Picks = {fork.name: way for fork, way in builder.path}
        #: With the values of its variables, this tells its rows from all others.
        self.label = tuple(way for fork, way in builder.path if not fork.is_a_variable)
        self.subject = builder.subject_since(Mark(0, 0, 0, 0), self.template)
        self._softs = {each.key: each.softs for each in builder.requirements}
        self.has_softs = any(self._softs.values())
        self._unchecked = 0 if builder.uses_reals else _CHECKED
        #: For each stage, the ways of its draws and their chance.
        self.ways: dict[int, tuple[Hashable, Fraction]] = {}
        for fork, way in builder.path:
            if fork.weights is not None:
                taken, chance = self.ways.get(fork.stage, ((), Fraction(1)))
                self.ways[fork.stage] = (taken, fork.name, way), chance * fork.weights[way]

    @functools.cached_property
    def problem(self) -> Problem:
        builder = self.builder
        targets = {variable: name for name, variable in builder.variables.items()}
        return Problem(builder.model, targets, builder.laws, self._chance)

    def demand(self, call: Call | None) -> Demand:
        """Runs the call's predicate, and leaves the model as it was."""
        if call is None:
            return Demand([], self._softs)
        builder, model = self.builder, self.builder.model
        variables, constraints = len(model.variables), len(model.constraints)
        kept = builder.options, builder.code_run, builder.trials_left
        builder.options, builder.code_run, builder.place = dict(kept[0]), call.ran, call.place
        try:
            constraint, softs = constraint_of(builder, call.predicate, self.subject)
            every = self._softs | {_CALL: softs} if softs or self.has_softs else {}
            return Demand([*model.constraints[constraints:], constraint], every)
        finally:
            del model.variables[variables:], model.constraints[constraints:]
            del model.places[constraints:]
            builder.options, builder.code_run, builder.trials_left = kept

    def completed(self, columns: dict[str, list[Any]], size: int) -> dict[str, list[Any]]:
        """Adds the parts that were left out of the model, unless they are there."""
        for name, source, length, named in self.builder.fillings:
            if name in columns:
                continue
            if length is None:
                columns[name] = source.values(size)
                continue
            counts = columns[length]
            counts = [n - sum(-n <= i < n for i in named) for n in counts] if named else counts
            items = source.values(sum(counts))
            if min(counts) == max(counts) and 0 < counts[0] < size:
                columns[name] = list(map(list, zip(*[iter(items)] * counts[0], strict=True)))
            else:
                ends = itertools.pairwise(itertools.accumulate(counts, initial=0))
                columns[name] = [items[start:end] for start, end in ends]
        return columns

    def values(self, columns: dict[str, list[Any]], size: int) -> list[Any]:
        self.completed(columns, size)
        if self._unchecked > 0:
            self._check(self.builder.requirements, columns, size)
            self._unchecked -= size
        return self.template.plain(columns, size)

    def _check(self, requirements: list[Requirement], columns: Columns, size: int) -> None:
        few = {name: values[:_CHECKED] for name, values in columns.items()}
        if found := broken(requirements, few, min(size, _CHECKED)):
            raise SourceError(
                f"this predicate holds for a symbolic value but not for the plain one, "
                f"{shortened(repr(found[0]))}; write not instead of ~, and do not "
                "let it depend on chance, the time or earlier calls",
                found[1],
            )


def candidates_of(cases: list[BuiltCase], demands: list[Demand]) -> list[Candidate]:
    """Keeps each soft constraint that can hold with the stronger ones, in a case that has it."""
    alive = []
    for case, (constraints, softs) in zip(cases, demands, strict=True):
        region = case.problem.region(
            constraints, [x for own in softs.values() for x in own.values()]
        )
        if not region.is_empty():
            alive.append((Candidate(region, case.ways, case.builder.multiplicity, case), softs))
    keys = ([(owner, key) for owner, own in x.items() for key in own] for _, x in alive if x)
    order: list[Any] = merged_order(keys)
    pending = [order] if order else []
    while pending:
        # Most often they can all hold, so they are tried together and then by halves.
        wanted, narrowed = pending.pop(), []
        for candidate, softs in alive:
            region = candidate.region.given([softs.get(x, {}).get(key, 1) for x, key in wanted])
            if not region.is_empty():
                narrowed.append((candidate._replace(region=region), softs))
        if all(any(owner in softs for _, softs in narrowed) for owner, _ in wanted):
            alive = narrowed
        elif len(wanted) > 1:
            pending += [wanted[: len(wanted) // 2], wanted[len(wanted) // 2 :]]
    return [candidate for candidate, _ in alive]


def cases_from(first: BuiltCase, fixed: Picks, build: Any) -> Iterator[BuiltCase]:
    """Yields the cases with these picks, like an odometer. `first` must be the first of them."""
    if math.prod(fork.ways for fork in _free(first, fixed)) > limits.CASES:
        raise _too_many_cases()
    case = first
    for _ in range(limits.CASES):
        yield case
        free = _free(case, fixed)
        while free and case.picks[free[-1].name] + 1 == free[-1].ways:
            free.pop()
        if not free:
            return
        picks = fixed | {fork.name: case.picks[fork.name] for fork in free}
        picks[free[-1].name] += 1
        case = build(picks)
    raise _too_many_cases()


def _free(case: BuiltCase, fixed: Picks) -> list[GeneratorFork]:
    return [fork for fork, _ in case.builder.path if fork.name not in fixed]


def _too_many_cases() -> LimitError:
    return LimitError(
        f"sizes and options split this generator into more than the limit of {limits.CASES:,} "
        "cases; sampling by gen.choose in one stage, with no soft constraint, has no such limit"
    )
