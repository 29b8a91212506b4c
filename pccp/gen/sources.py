"""A generator as something to draw rows from, in whatever layout its predicates need."""

from __future__ import annotations

import functools
import itertools
import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from types import CodeType
from typing import Any, NamedTuple, TypeVar
from weakref import WeakKeyDictionary

from pccp.counting.solution_set import SolutionSet
from pccp.gen import conflicts
from pccp.gen.building import Builder, Layout, Recipe
from pccp.gen.cases import BuiltCase, Call, Picks
from pccp.gen.edges import Edges
from pccp.gen.outcomes import Outcomes
from pccp.gen.scope import OpeningError
from pccp.gen.snapshots import InputSnapshot
from pccp.model.expr import Operand
from pccp.model.keys import key_over
from pccp.sampling.conditioning.by_planner import cases_for
from pccp.sampling.conditioning.selection import Drawn, Selection
from pccp.sampling.conditioning.subsets import Chance
from pccp.support.errors import LimitError, NoSolutionError, SourceError, UnsupportedError
from pccp.support.limits import Clock

T = TypeVar("T")

#: So many values in a row may fail a filter, unless there is a time limit.
_MOST_FILTERED = 200_000
_MOST_FILTERED_EDGES = 100
#: The layouts that one source keeps for its calls.
_MOST_LAYOUTS = 64
_CHANGED = (
    "a value that this predicate reads from outside has changed since the sampler or strategy was "
    "made; make a new one after each change, or call sample"
)


class Block(NamedTuple):
    """Rows of one case, with a column for each name."""

    case: BuiltCase
    columns: dict[str, list[Any]]
    size: int

    def rows(self, positions: list[int]) -> Block:
        columns = {name: [column[i] for i in positions] for name, column in self.columns.items()}
        return Block(self.case, columns, len(positions))

    def values(self) -> list[Any]:
        return self.case.values(self.columns, self.size)


class Session:
    """The sources of a generator and its parts.

    If it `is_reused`, the user's code runs between its draws.
    """

    def __init__(self, chance: Chance, *, is_reused: bool = False) -> None:
        self.chance = chance
        self.converts = False
        self._is_reused = is_reused
        self._parts: dict[Recipe, Source] = {}
        self.sources: list[Source] = []
        self._inputs: dict[int, object] = {}
        self._code_run: dict[CodeType, dict[str, Any]] = {}
        self.snapshot: InputSnapshot | None = None

    def source_of(self, recipe: Recipe) -> Source:
        if recipe not in self._parts:
            self._parts[recipe] = Source(recipe, Layout(), self)
        return self._parts[recipe]

    def note(self, builder: Builder) -> None:
        self.converts |= builder.converts
        if self._is_reused:
            known = len(self._inputs), len(self._code_run)
            self._inputs |= builder.inputs
            self._code_run |= builder.code_run
            if self._code_run and known != (len(self._inputs), len(self._code_run)):
                self.snapshot = InputSnapshot(self._inputs.values(), self._code_run)

    def check_unchanged(self) -> None:
        """Refuses to go on if the predicates would now give other constraints than they did."""
        if self.snapshot is None or self.snapshot.is_current():
            return
        self.chance.clock.restart()
        for outcomes in [each for source in self.sources for each in source.layouts.values()]:
            for case in outcomes.known_cases():
                _check_unchanged(case, outcomes)
        self.snapshot = InputSnapshot(self._inputs.values(), self._code_run)


def _check_unchanged(case: BuiltCase, outcomes: Outcomes) -> None:
    def stated(builder: Builder) -> Iterator[tuple[object, Any]]:
        for each, place in zip(builder.model.constraints, builder.model.places, strict=True):
            yield key_over(each), place
        for requirement in builder.requirements:
            yield key_over(list(requirement.softs.values())), requirement.place

    try:
        now = list(stated(outcomes.built(case.picks).builder))
    except OpeningError:
        now = []
    for position, (before, place) in enumerate(stated(case.builder)):
        # Cases that are no longer kept cannot be compared.
        if outcomes.has_forgotten or position >= len(now) or now[position][0] != before:
            raise SourceError(_CHANGED, place)


class Source:
    def __init__(self, recipe: Recipe, layout: Layout, session: Session) -> None:
        self._recipe = recipe
        self.session = session
        self.layouts: dict[Layout, Outcomes] = {}
        #: The layout that each call's code needed last time. That of no call is under None.
        self._needs: dict[Hashable, Layout] = {None: layout}
        self._edges: WeakKeyDictionary[Selection, Edges] = WeakKeyDictionary()
        self._is_empty: bool | None = None
        session.sources.append(self)

    def ask(self, question: Callable[[Outcomes], T], call: Call | None = None) -> T:
        """Asks again whenever some predicate needs more of the generator in the model."""
        asker = None if call is None else getattr(call.predicate.function, "__code__", "a call")
        layout = self._needs.get(asker) or self._needs[None]
        while True:
            try:
                if (outcomes := self.layouts.get(layout)) is None:
                    outcomes = self.layouts[layout] = Outcomes(self._recipe, layout, self.session)
                return question(outcomes)
            except OpeningError as error:
                if error.parts <= layout.opened:
                    raise SourceError("a predicate uses a value of another generator") from None
                if asker is None:
                    self.layouts.pop(layout, None)
                if len(self._needs) > _MOST_LAYOUTS:
                    self._needs, self.layouts = {None: self._needs[None]}, {}
                layout = self._needs[asker] = layout._replace(opened=layout.opened | error.parts)

    def _selected(self, size: int, call: Call | None) -> Counter[Selection]:
        found: Counter[Selection] = Counter()
        picks: Picks = {}
        self.ask(lambda outcomes: outcomes.select(size - found.total(), call, picks, found), call)
        return found

    def is_empty(self) -> bool:
        if self._is_empty is None:
            self._is_empty = not all(each.candidates for each in self._selected(1, None))
        return self._is_empty

    def no_solution(self, call: Call | None = None) -> NoSolutionError:
        clock = self.session.chance.clock
        return self.ask(lambda x: conflicts.no_solution(x.listed.cases, call, clock), call)

    def cases(self) -> list[BuiltCase]:
        return self.ask(Outcomes.known_cases)

    @functools.cached_property
    def known_count(self) -> int | None:
        """The number of its values, if it has no draws and drawing has shown that."""
        builders = [case.builder for case in self.cases()]
        if any(each.laws or each.drawn_forks() or each.filters for each in builders):
            return None
        selection, total = self.ask(lambda outcomes: outcomes.listed.selection(None)), 0
        for candidate in selection.candidates:
            counts = [
                candidate.region.count(),
                *_fillings(candidate.tag, lambda part: part.known_count),
            ]
            if None in counts:
                return None
            total += math.prod(count or 0 for count in counts)
        return total

    def count(self, call: Call | None = None) -> int:
        """Filters are not counted out."""
        if not self._needs[None].splits_lengths:
            return Source(self._recipe, Layout(splits_lengths=True), self.session).count(call)
        clock, total = self.session.chance.clock, 0
        with clock.watching_memory():
            for case, conditions in self.constrained_cases(call):
                whole = case.problem.whole
                shown = {name: variable for variable, name in whole.targets.items()}
                if count := SolutionSet(cases_for(whole, conditions, shown, clock), clock).count:
                    total += count * math.prod(_fillings(case, lambda part: part.counted))
        return total

    @functools.cached_property
    def counted(self) -> int:
        return self.count()

    def constrained_cases(
        self, call: Call | None = None
    ) -> list[tuple[BuiltCase, tuple[Operand, ...]]]:
        """Returns each case with the soft constraints that it keeps, and those of the call."""

        def listed(outcomes: Outcomes) -> list[tuple[BuiltCase, tuple[Operand, ...]]]:
            group = outcomes.listed
            if call is None and not any(case.has_softs for case in group.cases):
                return [(case, ()) for case in group.cases]
            return [(x.tag, x.region.conditions) for x in group.selection(call).candidates]

        return self.ask(listed, call)

    def refuse_filters(self, question: str) -> None:
        for source in self.session.sources:
            for each in (each for case in source.cases() for each in case.builder.filters):
                message = f"{question} cannot see through a filter; write it with such_that"
                raise UnsupportedError(message, each.place)

    def values(self, size: int) -> list[Any]:
        return values_of(self.blocks(size), self.session.chance)

    def blocks(self, size: int, call: Call | None = None, *, at_edges: bool = False) -> list[Block]:
        """Draws so many rows, which `values_of` puts in random order."""
        found: list[Block] = []
        failures = _Failures(self.session.chance.clock)
        while size:
            for selection, count in self._selected(size, call).items():
                if not selection.candidates:
                    raise self.no_solution(call)
                # A filter may let no edge pass.
                is_edgy = at_edges and failures.count < _MOST_FILTERED_EDGES
                for part, own in (
                    self._at_edges(selection, count) if is_edgy else {selection: count}
                ).items():
                    for block in map(block_of, part.draw(own)):
                        kept = (
                            self._filtered(block, call, failures)
                            if block.case.builder.filters
                            else [block]
                        )
                        found += kept
                        size -= sum(each.size for each in kept)
        return found

    def _filtered(self, block: Block, call: Call | None, failures: _Failures) -> list[Block]:
        """Draws again for each row that fails, but keeps the draws outside the filters."""
        builder, passed = block.case.builder, passing(block)
        found = [block.rows(passed)] if passed else []
        failures.note(block, len(passed))
        picks = {x: way for x, way in builder.drawn_forks().items() if x not in builder.filtered}
        names = [
            x
            for x, each in builder.variables.items()
            if each in builder.laws and x not in builder.filtered
        ]
        if len(passed) == block.size or not (picks or names):
            return found
        failed = sorted(set(range(block.size)).difference(passed))
        outcomes = Counter(tuple(block.columns[name][i] for name in names) for i in failed)
        selection = self.ask(lambda x: x.group_with(picks).selection(call), call)
        for values, missing in outcomes.items():
            same = selection.with_values(dict(zip(names, values, strict=True)))
            while missing:
                for again in map(block_of, same.draw(missing)):
                    passed = passing(again)
                    failures.note(again, len(passed))
                    found += [again.rows(passed)] if passed else []
                    missing -= len(passed)
        return found

    def _at_edges(self, selection: Selection, size: int) -> dict[Selection, int]:
        if selection not in self._edges:
            self._edges[selection] = Edges(selection, self.session.chance)
        edges = self._edges[selection]
        return Counter(edges.one() or selection for _ in range(size))


class _Failures:
    """Counts the values in a row that filters have turned down."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self.count = 0

    def note(self, block: Block, passed: int) -> None:
        self._clock.check()
        self.count = 0 if passed else self.count + block.size
        if self.count > _MOST_FILTERED and self._clock.seconds is None:
            raise LimitError(
                f"{_MOST_FILTERED:,} values in a row failed this filter, and perhaps all do; write "
                "it with such_that, or set a time limit to try for longer",
                block.case.builder.filters[0].place,
            )


def passing(block: Block) -> list[int]:
    positions = list(range(block.size))
    block.case.completed(block.columns, block.size)
    for each in block.case.builder.filters:
        values = each.template.plain(block.rows(positions).columns, len(positions))
        positions = [i for i, value in zip(positions, values, strict=True) if each.function(value)]
    return positions


def block_of(drawn: Drawn) -> Block:
    names = drawn.tag.problem.whole.targets
    return Block(drawn.tag, {names[x]: column for x, column in drawn.columns.items()}, drawn.size)


def _fillings(case: BuiltCase, count_of: Callable[[Any], Any]) -> Iterator[Any]:
    """Yields the number of values of each part that is left out. Lengths must be fixed."""
    for _, source, length, named in case.builder.fillings:
        size = (
            1 if length is None else case.builder.variables[length].domain.integers[0] - len(named)
        )
        yield None if (count := count_of(source)) is None else count**size


def values_of(blocks: list[Block], chance: Chance) -> list[Any]:
    if len(blocks) == 1:
        return blocks[0].values()
    return chance.shuffled(list(itertools.chain.from_iterable(map(Block.values, blocks))))[0]
