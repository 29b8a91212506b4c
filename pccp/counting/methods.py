"""The exact methods that take turns on a group of constraints. Each gives a `SolutionSpace`."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from pccp.backends.engine import machine_of
from pccp.counting.circuits import GroupCompilation, Weights
from pccp.counting.closed_forms import chain_links, chain_of
from pccp.counting.diagrams import DiagramSpace, WordDiagram, bits_of
from pccp.counting.links import ChainLink
from pccp.counting.spaces import EnumeratedSpace, SolutionSpace
from pccp.engine.search import PAUSED, TERMINAL
from pccp.model.expr import Operand
from pccp.model.model import Model
from pccp.model.passes.independent import Group
from pccp.model.rewriting import substituted
from pccp.model.structure import is_propositional
from pccp.runtime.machine import Machine
from pccp.search.solutions import SolutionSearch, solutions_of
from pccp.support import limits, work
from pccp.support.errors import LimitError, Place, TooLargeError, UnsupportedError
from pccp.support.limits import Budget, OverBudgetError
from pccp.support.portfolio import Method
from pccp.support.resources import collector_slowed
from pccp.support.text import printable

if TYPE_CHECKING:
    from pccp.counting.sieving import Assignments
    from pccp.counting.tables import Tabulation

#: For each target, what it is called and where it stands.
Names = Mapping[Operand, tuple[str, Place | None]]

_NOT_ENCODABLE = "it needs finite domains and no reals"
_WEIGHTED = "the values have weights"
_CIRCUIT_IS_FASTER = "on logic a circuit is faster"
_LOADING_NUMPY = 30 * work.MILLISECOND
#: The engine's steps, and the cells of memory, that a row takes besides one for each value.
_ROW_OVERHEAD = 4
#: A decision diagram needs some variable with so many bits, and no more than so many in all.
_FEWEST_BITS, _MOST_BITS = 12, 1000
_MOST_DIAGRAM_STEPS = 8_000_000
#: The sieve takes about ten seconds for so many assignments. It lists each variable's values.
_MOST_ASSIGNMENTS, _MOST_SIEVED_VALUES = 1 << 28, 1 << 16
#: Names that one line of `--verbose` spells out.
_MOST_NAMES = 6


def names_text(names: list[str]) -> str:
    if len(names) > _MOST_NAMES:
        names = [*names[:2], f"... ({len(names):,} in all)"]
    return ", ".join(map(printable, names)) or "hidden variables"


def is_weighted(group: Group, weights: Weights) -> bool:
    return any(target in weights for target in group.targets)


def is_logic(group: Group) -> bool:
    """Says whether a group that can be encoded has only Boolean structure."""
    return all(map(is_propositional, group.constraints))


class RunningSums(Method[SolutionSpace]):
    """Dynamic programming along a chain. Its cost is known before it starts."""

    name = "running sums"

    def __init__(
        self, group: Group, weights: Weights, clock: limits.Clock, *, is_encodable: bool
    ) -> None:
        self._is_encodable = is_encodable
        self._group = group
        self._weights = weights
        self._clock = clock

    @functools.cached_property
    def _links(self) -> list[ChainLink]:
        return chain_links(self._group, limits.CHAIN_STATES, self._clock) or []

    def obstacle(self) -> str | None:
        if is_weighted(self._group, self._weights):
            return _WEIGHTED
        if not self._is_encodable:
            return _NOT_ENCODABLE
        return None if self._links else "it needs a narrow chain of linear constraints"

    def expected_work(self) -> float:
        return work.CHAIN_STATE * sum(len(link.states) for link in self._links)

    def advance(self, budget: Budget) -> SolutionSpace:
        return chain_of(self._links, budget.outer)


class Enumeration(Method[SolutionSpace]):
    """Lists every solution with the engine. It wins where those are few and easy to find."""

    name = "enumeration"

    def __init__(
        self,
        group: Group,
        names: Names,
        weights: Weights,
        least_rows: Callable[[], float],
        *,
        skips_logic: bool,
    ) -> None:
        self._group = group
        self._names = names
        self._weights = weights
        self._skips_logic = skips_logic
        self._row_size = len(group.targets) + _ROW_OVERHEAD
        #: Another method may know about how many solutions there are at least.
        self._least_rows = least_rows
        self._paused: tuple[Machine, SolutionSearch, list[Any]] | None = None

    def obstacle(self) -> str | None:
        if is_weighted(self._group, self._weights):
            return _WEIGHTED
        if self._skips_logic and is_logic(self._group):
            return _CIRCUIT_IS_FASTER
        return None

    def expected_work(self) -> float:
        found = 0 if self._paused is None else len(self._paused[2])
        return (self._least_rows() - found) * self._row_size * work.ENGINE_STEP

    def advance(self, budget: Budget) -> SolutionSpace | None:
        # A search that the budget interrupts is left in no state to go on.
        search, self._paused = self._paused, None
        if search is None:
            machine = machine_of(model_of(self._group, self._names), budget)
            search = machine, solutions_of(machine, []), []
        machine, solutions, rows = search
        solutions.pause_within(budget.left)
        most_rows = limits.LISTED_CELLS // self._row_size
        while (status := solutions.advance()) == TERMINAL:
            machine.store.spend(self._row_size)
            rows.append(solutions.row())
            if len(rows) > most_rows:
                raise LimitError(
                    "the solutions here can only be listed, and they pass the limit of "
                    f"{most_rows:,}",
                    next(iter(self._group.places), None),
                )
        if status == PAUSED:
            self._paused = search
            return None
        return EnumeratedSpace(self._group.targets, rows)


class TableElimination(Method[SolutionSpace]):
    """Eliminates variables from tables. It wins where small constraints form a chain or a tree."""

    name = "elimination"

    def __init__(self, group: Group, weights: Weights, *, is_encodable: bool) -> None:
        self._is_encodable = is_encodable
        self._group = group
        self._weights = weights
        self._tabulation: Tabulation | None = None

    def obstacle(self) -> str | None:
        if is_weighted(self._group, self._weights):
            return _WEIGHTED
        if not self._is_encodable:
            return _NOT_ENCODABLE
        return _CIRCUIT_IS_FASTER if is_logic(self._group) else None

    def expected_work(self) -> float:
        if self._tabulation is None:
            return _LOADING_NUMPY + work.BUCKET * len(self._group.constraints)
        return self._tabulation.expected_work

    def advance(self, budget: Budget) -> SolutionSpace | None:
        from pccp.counting.tables import Tabulation

        if self._tabulation is None:
            self._tabulation = Tabulation(self._group, budget)
            return None
        return self._tabulation.space(budget.outer)


class KnowledgeCompilation(Method[SolutionSpace]):
    """Compiles clauses to a decision-DNNF circuit. It wins where the solutions have structure."""

    name = "circuit"

    def __init__(self, group: Group, weights: Weights, *, is_encodable: bool) -> None:
        self._is_encodable = is_encodable
        self._group = group
        self._weights = weights
        self._compilation: GroupCompilation | None = None

    def obstacle(self) -> str | None:
        return None if self._is_encodable else _NOT_ENCODABLE

    def advance(self, budget: Budget) -> SolutionSpace | None:
        # A compilation that meets a limit is dropped, which frees its memory for the other methods.
        compilation, self._compilation = self._compilation or self._encoded(budget), None
        space = compilation.advance(budget)
        self._compilation = compilation
        return space

    def _encoded(self, budget: Budget) -> GroupCompilation:
        most = math.ceil(min(limits.ENCODING_SIZE, budget.left / work.ENCODED_LITERAL))
        try:
            with collector_slowed:
                compilation = GroupCompilation(self._group, self._weights, most, budget.outer)
        except TooLargeError as error:
            if most == limits.ENCODING_SIZE:
                raise
            budget.spend(budget.left)
            raise OverBudgetError(error.message) from None
        budget.spend(compilation.literals * work.ENCODED_LITERAL)
        return compilation


class DecisionDiagram(Method[SolutionSpace]):
    """Works on the bits of words. It wins on masks, shifts, sums and comparisons of wide ones."""

    name = "decision diagram"

    def __init__(self, group: Group, weights: Weights, *, is_encodable: bool) -> None:
        self._group = group
        self._applies = is_encodable and not is_weighted(group, weights)

    def obstacle(self) -> str | None:
        widths = list(map(bits_of, self._group.variables)) if self._applies else []
        suits = sum(widths) <= _MOST_BITS and max(widths, default=0) >= _FEWEST_BITS
        return None if suits else "it needs a few wide integers"

    def advance(self, budget: Budget) -> SolutionSpace:
        group, steps = self._group, int(min(budget.left / work.DIAGRAM_STEP, _MOST_DIAGRAM_STEPS))
        diagram = WordDiagram(group.variables, group.constraints, {}, interleaves=True)
        diagram.diagrams.steps_left = steps
        try:
            return DiagramSpace(diagram, diagram.compiled(group.constraints), group.targets)
        except (TooLargeError, RecursionError) as error:
            if diagram.diagrams.steps_left >= 0 or steps == _MOST_DIAGRAM_STEPS:
                raise UnsupportedError(getattr(error, "message", "it is too deep")) from None
            budget.spend(budget.left)
            raise OverBudgetError("the decision diagram needs more steps") from None


class Sieve(Method[SolutionSpace]):
    """Tries every assignment. It wins where those are few, and propagation rules out little."""

    name = "sieve"

    def __init__(self, group: Group, weights: Weights, *, is_encodable: bool) -> None:
        self._group = group
        self._applies = is_encodable and not is_weighted(group, weights)
        self._assignments: Assignments | None = None
        self._spent = 0

    def obstacle(self) -> str | None:
        variables, total = self._group.variables, 1
        if not self._applies or not {*self._group.targets} <= {*variables}:
            return "it needs integers with no weights"
        for variable in variables:
            size = variable.domain.size()
            total *= size
            is_narrow = size <= _MOST_SIEVED_VALUES and not variable.domain.symbols
            if not (is_narrow and 0 < total <= _MOST_ASSIGNMENTS):
                return "it needs integers with few assignments"
        return None

    def expected_work(self) -> float:
        if (found := self._assignments) is None:
            return 2 * _LOADING_NUMPY + work.BOXED_CONSTRAINT * len(self._group.constraints)
        return self._spent * (found.total - found.tried) / found.tried

    def advance(self, budget: Budget) -> SolutionSpace | None:
        """Its first slice is one chunk, which shows what the rest will cost."""
        from pccp.counting.sieving import Assignments

        found = self._assignments = self._assignments or Assignments(self._group)
        most_rows = limits.LISTED_CELLS // (len(self._group.targets) + _ROW_OVERHEAD)
        is_first = not found.tried
        while found.tried < found.total:
            budget.outer.check()
            budget.spend(spent := found.sift())
            self._spent += spent
            if len(found.rows) > most_rows:
                found.rows.clear()
                raise UnsupportedError("there are too many solutions to list")
            if found.tried < found.total and (is_first or budget.left < 0):
                return None
        space = EnumeratedSpace(self._group.targets, list(found.rows))
        space.method = self.name
        return space


def model_of(group: Group, names: Names) -> Model:
    model = Model()
    images: dict[object, Operand] = {v: model.twin(v) for v in group.variables}
    for constraint, place in zip(group.constraints, group.places, strict=True):
        model.require(substituted(constraint, images), place)
    for target in group.targets:
        name, declared = names[target]
        model.shown[name] = substituted(target, images)
        if declared is not None:
            model.declared[name] = declared
    return model
