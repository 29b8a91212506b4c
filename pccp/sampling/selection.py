"""Chooses how to draw from a program, and from each independent part of its model."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from pccp.backends.arrays.lowering import NotForArraysError
from pccp.backends.engine import machine_of
from pccp.counting.planner import CountingPlanner
from pccp.inference.outcomes import DrawOutcome, DrawOutcomes
from pccp.inference.streams import Stream
from pccp.model.leaves import leaves_of
from pccp.model.model import Model, variables_in
from pccp.model.passes.independent import Group, independent_groups
from pccp.model.passes.ordered import Condition, Order, ordered
from pccp.model.passes.submodels import submodel
from pccp.runtime.machine import Machine
from pccp.sampling.conditioned import ConditionedSampler
from pccp.sampling.forward import ForwardSampler
from pccp.sampling.no_draws import NoDraws
from pccp.sampling.program_sampler import Draws, ProgramSampler
from pccp.sampling.row_sampler import RowSampler
from pccp.sampling.side_by_side import SideBySide
from pccp.search.cases import Case
from pccp.support.errors import LimitError, NoModelError, UnsupportedError

if TYPE_CHECKING:
    from numpy.random import Generator

#: With no more outcomes than this, listing each with its free variables is the quickest.
_FEW_OUTCOMES = 16
#: If none of so many runs succeeds, it is worth looking for a method that needs no rejection.
_FIRST_TRIES = 256
#: Without such a method, numpy still beats the runtime if one of so many runs succeeds.
_MOST_TRIES = 1 << 18


class MachineDraws:
    """The outcomes of the machines that a function starts."""

    def __init__(self, start: Callable[[], Machine]) -> None:
        self._start = start

    def every(self) -> Iterator[DrawOutcome]:
        return iter(DrawOutcomes(self._start(), None, 0).next, None)

    def some(self, generator: Generator, runs: int) -> Iterator[DrawOutcome]:
        stream = Stream(int(generator.integers(2**63)), 0)
        return iter(DrawOutcomes(self._start(), stream, runs).next, None)


def model_sampler(model: Model, whole: Draws, planner: CountingPlanner) -> RowSampler:
    """Returns a sampler of a model. `whole` has the outcomes of the program that it comes from.

    Raises `NoModelError` if only that program can tell what to draw.
    """
    parts = _independent_parts(model)
    orders = [ordered(part) for part in parts[1:]]
    for part, order in zip(parts[1:], orders, strict=True):
        _check(part, order)
    if len(orders) == 1 and not _suits_arrays(orders[0]):
        return ProgramSampler(whole, {}, planner).started()
    plain = NoDraws([Case(parts[0], False)])
    samplers: list[RowSampler] = [ProgramSampler(plain, {}, planner).started()]
    for part, order in zip(parts[1:], orders, strict=True):
        if samplers[-1].is_empty():
            break
        samplers.append(_part_sampler(part, order, planner))
    return SideBySide(model, samplers, planner.clock)


def _independent_parts(model: Model) -> list[Model]:
    """Splits a model into parts that show single values only. The first has no choices."""
    groups = [Group()]
    for group in independent_groups(model, list(leaves_of(model).values())):
        if group.choices:
            groups.append(group)
        else:
            groups[0].absorb(group)
    owners = {variable: i for i, group in enumerate(groups) for variable in group.variables}
    shown: list[dict[str, object]] = [{} for _ in groups]
    for name, leaf in leaves_of(model).items():
        shown[next((owners[variable] for variable in variables_in(leaf)), 0)][name] = leaf
    return [
        submodel(model, g.variables, list(map(Condition, g.constraints, g.places)), g.choices, own)
        for g, own in zip(groups, shown, strict=True)
    ]


def _check(part: Model, order: Order) -> None:
    for choice in order.open_choices:
        if not order.decided.issuperset(variables_in(choice.guard)):
            raise NoModelError("a choice depends on a condition that is open", choice.place)
    if any(variable.is_derived for variable in part.variables):
        raise NoModelError("a real is computed from a choice", part.choices[0].place)


def _suits_arrays(order: Order) -> bool:
    if order.open_choices:
        return False
    drawn = [step.variable.domain for step in order.steps if step.choice is not None]
    if not order.residue or not all(domain.is_finite() for domain in drawn):
        return True
    return math.prod(domain.size() for domain in drawn) > _FEW_OUTCOMES


def _part_sampler(part: Model, order: Order, planner: CountingPlanner) -> RowSampler:
    clock = planner.clock
    try:
        forward = ForwardSampler(part, order, planner) if _suits_arrays(order) else None
    except (NotForArraysError, RecursionError):
        forward = None
    if forward is not None and forward.finds_a_row(_FIRST_TRIES):
        return forward
    listing = ProgramSampler(MachineDraws(lambda: machine_of(part, clock, draws=True)), {}, planner)
    if forward is None or listing.is_listed():
        return listing.started()
    try:
        return ConditionedSampler(part, order, planner)
    except (UnsupportedError, LimitError):
        clock.check()
    return forward if forward.finds_a_row(_MOST_TRIES) else listing.started()
