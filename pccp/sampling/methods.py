"""Gives each independent group of a model the method that suits it."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from typing import Any

from pccp import limits
from pccp.cnf.gates import TooLargeError
from pccp.compiler.linking import Library
from pccp.compiler.models import compile_model
from pccp.compiler.queries import Extras
from pccp.engine.search import TERMINAL
from pccp.errors import Error, LimitError, Place
from pccp.inference.solutions import solutions_of
from pccp.limits import Budget, Clock, OutOfTimeError, OverBudgetError
from pccp.model.expr import Expr, Op, Operand
from pccp.model.model import Model, Variable
from pccp.model.passes import Group, decided_by, independent_groups, is_propositional, substituted
from pccp.resources import collector_paused
from pccp.runtime.machine import Machine
from pccp.sampling.blocks import Block, Distinct, Listing
from pccp.sampling.circuits import Attempt, Weights
from pccp.sampling.links import links_of

_FIRST_SEARCH = 32_768
_GROWTH = 4
#: Steps on a circuit that take a little longer than one step of the engine.
_CIRCUIT_STEPS = 100
_STEPS_PER_LITERAL = 12
#: A smaller group of Booleans is counted faster with the others than as a chain.
_SHORTEST_BOOLEAN_CHAIN = 20

#: For each target, what it is called and where it stands.
Names = Mapping[Operand, tuple[str, Place | None]]


def blocks_of(model: Model, names: Names, weights: Weights, clock: Clock) -> Iterator[Block]:
    """The easy ones first. An error waits for the end, since a later block may have no solution."""
    propositional = Group()
    hard: list[Group] = []
    for group in independent_groups(model, list(names)):
        clock.check()
        weighted = any(target in weights for target in group.targets)
        if not _can_be_encoded(group):
            hard.append(group)
        elif not weighted and (block := _closed_form(group, clock)):
            yield block
        elif weighted or all(map(is_propositional, group.constraints)):
            propositional.absorb(group)
        else:
            hard.append(group)
    errors: list[Error] = []
    for group in [propositional, *sorted(hard, key=lambda group: len(group.variables))]:
        if not (group.variables or group.constraints):
            continue
        try:
            yield _Race(group, names, clock, searches=group is not propositional).winner(weights)
        except OutOfTimeError:
            raise
        except Error as error:
            errors.append(error)
    if errors:
        raise errors[0]


def _can_be_encoded(group: Group) -> bool:
    plain = all(isinstance(target, Variable) for target in group.targets)
    return plain and all(variable.domain.is_finite() for variable in group.variables)


def _closed_form(group: Group, clock: Clock) -> Block | None:
    variables, constraints = group.variables, group.constraints
    if len(variables) < _SHORTEST_BOOLEAN_CHAIN and all(v.domain.is_boolean() for v in variables):
        return None
    if len(group.targets) == len(variables) and (not constraints or _are_all_different(group)):
        return Distinct(variables)
    links = links_of(variables, constraints) if constraints else None
    shown = [target for target in group.targets if isinstance(target, Variable)]
    if links is None or len(decided_by(shown, constraints)) < len(variables):
        return None
    from pccp.sampling.chains import Chain

    return Chain(links, clock)


def _are_all_different(group: Group) -> bool:
    [first, *others], variables = group.constraints, group.variables
    return (
        not others
        and isinstance(first, Expr)
        and first.op in (Op.ALL_DIFFERENT, Op.ALL_DISTINCT, Op.NE)
        and len(first.args) == len(variables)
        and set(first.args) == set(variables)
        and all(v.domain.has_same_members(variables[0].domain) for v in variables)
    )


class _Race:
    """Search wins where solutions are few, and a circuit where they have structure.

    The two take ever longer turns. A circuit goes on where it stopped, and search starts again.
    """

    def __init__(self, group: Group, names: Names, clock: Clock, *, searches: bool) -> None:
        self._group = group
        self._names = names
        self._clock = clock
        self._searches = searches
        self._compiles = _can_be_encoded(group)
        self._attempt: Attempt | None = None

    def winner(self, weights: Weights) -> Block:
        spent = 0
        for turn in itertools.count():
            work = _FIRST_SEARCH * _GROWTH ** min(turn, 12)
            if self._clock.seconds is None:
                work = min(work, (limits.CIRCUIT_WORK - spent) // _CIRCUIT_STEPS)
            if work <= 0:
                break
            spent += work * _CIRCUIT_STEPS
            block = self._search(work) or self._compile(work, weights)
            if block is not None:
                return block
        raise LimitError(
            f"counting this model needs more than the limit of {limits.CIRCUIT_WORK:,} steps; "
            "a time limit takes the place of that one"
        )

    def _search(self, work: int) -> Block | None:
        try:
            return self._listing(Budget(work, self._clock)) if self._searches else None
        except OverBudgetError:
            return None
        except LimitError as error:
            if isinstance(error, OutOfTimeError) or not self._compiles:
                raise
            self._searches = False
            return None

    def _compile(self, work: int, weights: Weights) -> Block | None:
        """While search may still win, no more is spent on clauses than on that."""
        most = limits.ENCODING_SIZE
        if self._searches:
            most = min(most, work // _STEPS_PER_LITERAL)
        try:
            if self._compiles and self._attempt is None:
                with collector_paused():
                    self._attempt = Attempt(self._group, weights, most, self._clock)
        except TooLargeError:
            if not self._searches:
                raise
            self._compiles = most < limits.ENCODING_SIZE
        return None if self._attempt is None else self._attempt.advance(work * _CIRCUIT_STEPS)

    def _listing(self, clock: Clock) -> Listing:
        targets = self._group.targets
        machine = Machine(compile_model(Library([]), self._model(), Extras()), {}, clock, False)
        solutions = solutions_of(machine, [])
        rows: list[Any] = []
        most = limits.LISTED_CELLS // (len(targets) + 4)
        while solutions.advance() == TERMINAL:
            machine.store.spend(4 + len(targets))
            rows.append(solutions.row())
            if len(rows) > most:
                raise LimitError(
                    f"the solutions here can only be listed, and they pass the limit of {most:,}",
                    next(iter(self._group.places), None),
                )
        return Listing(targets, rows)

    def _model(self) -> Model:
        group, model = self._group, Model()
        images: dict[object, Operand] = {v: model.variable(v.domain) for v in group.variables}
        for constraint, place in zip(group.constraints, group.places, strict=True):
            model.require(substituted(constraint, images), place)
        for target in group.targets:
            name, declared = self._names[target]
            model.shown[name] = substituted(target, images)
            if declared is not None:
                model.declared[name] = declared
        return model
