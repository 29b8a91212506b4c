"""One case of a generator: its model, and how values are put together from its solutions."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, NamedTuple, Protocol

from pccp.gen.scope import OpeningError, SymbolicScope
from pccp.gen.symbols import Closed
from pccp.gen.tracing.predicates import Columns, Spread, Subject, ValueTemplate, constraint_of
from pccp.model.domain import Domain
from pccp.model.expr import Operand
from pccp.model.model import Variable
from pccp.sampling.conditioning.subsets import StagedLaw
from pccp.support.errors import Place, UnsupportedError
from pccp.support.limits import Clock

Recipe = Callable[["Builder", str], ValueTemplate]
ROOT = "value"
_POSITIONS = re.compile(r"\[-?\d+\]")


class Layout(NamedTuple):
    """Says which parts of a generator are in the model. The others are drawn afterwards."""

    opened: frozenset[Hashable] = frozenset()
    opens_options: bool = False
    opens_lists: bool = False
    #: Whether each length of a list is a case of its own, and whether its first item is named.
    splits_lengths: bool = False
    names_first_items: bool = False
    #: Whether every choice and every mapped value is plain.
    is_plain: bool = False


class GeneratorFork(NamedTuple):
    """A point at which a generator goes one of several ways."""

    name: str
    ways: int
    #: A fork with weights is a draw. Without them, each way counts by its solutions.
    weights: Sequence[Fraction] | None
    stage: int = 1
    #: Whether a variable with one value says which way it took.
    is_a_variable: bool = False


class PartSource(Protocol):
    """Draws a part of a generator that is in no model."""

    def is_empty(self) -> bool: ...
    @property
    def known_count(self) -> int | None: ...
    def values(self, size: int) -> list[Any]: ...


class Filling(NamedTuple):
    """A column that is drawn after all else. With a `length`, each of its cells is a list."""

    name: str
    source: PartSource
    #: The variable with the length of the list, and the positions whose items are in the model.
    length: str | None = None
    named: tuple[int, ...] = ()


class Filter(NamedTuple):
    function: Callable[[Any], Any]
    template: ValueTemplate
    place: Place


class Field(NamedTuple):
    """A variable whose ends are edges, and the constraints under which a value has it."""

    variable: Variable
    presence: tuple[Operand, ...]


class Requirement(NamedTuple):
    key: Hashable
    predicate: Spread
    template: ValueTemplate
    place: Place
    softs: dict[Hashable, Operand]


class Mark(NamedTuple):
    variables: int
    closed: int
    chosen: int
    forks: int


class Builder(SymbolicScope):
    """Builds the model of one case. `pick` says which way to go at each fork."""

    def __init__(
        self,
        pick: Callable[[GeneratorFork], int],
        layout: Layout,
        source_of: Callable[[Recipe], PartSource],
        clock: Clock,
    ) -> None:
        super().__init__(clock)
        self._pick = pick
        self.layout = layout
        self.source_of = source_of
        self.path: list[tuple[GeneratorFork, int]] = []
        self.variables: dict[str, Variable] = {}
        self.laws: dict[Variable, StagedLaw] = {}
        self.fields: dict[str, Field] = {}
        self.fillings: list[Filling] = []
        self.filters: list[Filter] = []
        #: The names of the variables and the forks that lie inside some filter.
        self.filtered: set[str] = set()
        self.requirements: list[Requirement] = []
        #: The values of the parts that are drawn afterwards, for each solution. It counts only
        #: those inside a uniform fork, since the others are as many in every case.
        self.multiplicity = 1
        self.closed: list[Hashable] = []
        self.chosen: list[Hashable] = []
        #: The forks that enclose the part being built.
        self.open_forks: list[GeneratorFork] = []
        #: The lists that the part being built may be missing from. Each has the constraint that
        #: it is there, what to open so that it is sure to be, and the stage of its length.
        self.open_lists: list[tuple[Operand, Hashable, int]] = []
        #: The user's functions, classes and constants that the case is built from, by identity.
        self.inputs: dict[int, object] = {}
        #: Whether putting a value together runs the user's code.
        self.converts = False

    def uses(self, given: object) -> None:
        self.inputs[id(given)] = given

    def mark(self) -> Mark:
        return Mark(len(self.variables), len(self.closed), len(self.chosen), len(self.path))

    def drawn_forks(self) -> dict[str, int]:
        return {fork.name: way for fork, way in self.path if fork.weights is not None}

    def add_filter(self, added: Filter, mark: Mark) -> None:
        self.filters.append(added)
        self.filtered.update(self.subject_since(mark, added.template).variables)
        self.filtered.update(fork.name for fork, _ in self.path[mark.forks :])

    def subject_since(self, mark: Mark, template: ValueTemplate) -> Subject:
        newest = itertools.islice(reversed(self.variables), len(self.variables) - mark.variables)
        variables = {name: self.variables[name] for name in reversed(list(newest))}
        return Subject(template, variables, self.closed[mark.closed :], self.chosen[mark.chosen :])

    def part(self, recipe: object, name: str, aspect: Hashable) -> Hashable:
        """Names something that can be opened. All items of a list are opened together."""
        return recipe, _POSITIONS.sub("", name), aspect

    def variable(self, name: str, domain: Domain, *, is_a_field: bool = True) -> Variable:
        self.uses_reals |= bool(domain.reals)
        variable = self.variables[name] = self.model.variable(domain)
        if is_a_field:
            self.fields[name] = Field(variable, tuple(need for need, _, _ in self.open_lists))
        return variable

    def is_uniform_here(self) -> bool:
        return any(outer.weights is None for outer in self.open_forks)

    def stage_here(self, stage: int) -> int:
        """Returns the stage of a draw, which comes no earlier than the draws around it."""
        if self.is_uniform_here():
            raise UnsupportedError(
                "gen.choose is drawn before all else, so it cannot stand inside a list of varying "
                "size or an option of gen.one_of; use gen.choose for that size or option too"
            )
        return max([stage, *[x.stage for x in self.open_forks], *[x[2] for x in self.open_lists]])

    def branch(self, fork: GeneratorFork, build: Callable[[int], ValueTemplate]) -> ValueTemplate:
        if fork.ways == 1:
            return build(0)
        if self.open_lists:
            raise OpeningError([self.open_lists[0][1]])
        if fork.weights is not None:
            fork = fork._replace(stage=self.stage_here(fork.stage))
        way = self._pick(fork)
        self.path.append((fork, way))
        self.open_forks.append(fork)
        template = build(way)
        self.open_forks.pop()
        return template

    @contextmanager
    def perhaps_missing(self, is_there: Any, part: Hashable, stage: int) -> Iterator[None]:
        """Builds an item of a list whose length may be too short for it. `part` opens the list."""
        is_sure = isinstance(is_there, bool)
        self.open_lists += [] if is_sure else [(is_there._operand, part, stage)]
        yield
        self.open_lists = self.open_lists if is_sure else self.open_lists[:-1]

    def usable_source(self, recipe: Recipe, repeats: int) -> PartSource | None:
        """Returns the source of a part that can be left out of the model here, or else None."""
        source = self.source_of(recipe)
        if source.is_empty():
            return None
        if self.is_uniform_here():
            if (count := source.known_count) is None:
                return None
            self.multiplicity *= count**repeats
        return source

    def perhaps_closed(self, recipe: Recipe, name: str) -> ValueTemplate:
        """Leaves a part out of the model, unless a predicate looks into it."""
        part = self.part(recipe, name, "whole")
        is_open = name == ROOT or self.layout.opens_options or part in self.layout.opened
        source = None if is_open else self.usable_source(recipe, 1)
        if source is None:
            return recipe(self, name)
        self.closed.append(part)
        self.fillings.append(Filling(name, source))
        stand_in = Closed(self, part)
        return ValueTemplate(lambda: stand_in, lambda columns, _: columns[name])

    def require(self, key: Hashable, predicate: Spread, subject: Subject, place: Place) -> None:
        self.uses(predicate.function)
        self.place = place
        constraint, softs = constraint_of(self, predicate, subject)
        self.model.require(constraint, place)
        self.requirements.append(Requirement(key, predicate, subject.template, place, softs))


def broken(
    requirements: Sequence[Requirement], columns: Columns, size: int
) -> tuple[Any, Place] | None:
    """Finds a plain value for which a predicate is false, and returns it with that place."""
    for _, predicate, template, place, _ in requirements:
        plain = predicate.plain()
        for value in template.plain(columns, size):
            try:
                if not (verdict := plain(value)) and verdict is not None:
                    return value, place
            except (ArithmeticError, ValueError, IndexError):
                # `&` and `|` evaluate both sides, though one may be undefined.
                pass
    return None
