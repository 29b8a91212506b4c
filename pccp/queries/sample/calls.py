"""The sampler of a program, whose calls may have constraints and values of their own.

If the program is one model of integers and symbols, and a call's conditions are plain, the model is
compiled once and then conditioned. Any other call is a request of its own.
"""

from __future__ import annotations

import functools
import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np

from pccp.backends.arrays.columns import column_of
from pccp.compiler.conditions import NotPlainError, constraint_of
from pccp.model import meaning, ranges
from pccp.model.choices import RandomChoice, UniformLaw
from pccp.model.domain import Domain, domain_of, union_of
from pccp.model.expr import Op
from pccp.model.leaves import leaves_of
from pccp.model.model import Model, Variable
from pccp.model.shapes import mapped
from pccp.queries import arguments
from pccp.queries.models import cases_of
from pccp.queries.sample.chunked_draws import portable
from pccp.queries.sample.question import Drawing, Requested
from pccp.queries.sample.result import Rows
from pccp.queries.sample.sampler import Sampler
from pccp.queries.workspace import Request, phrase
from pccp.runtime.python_data import Given
from pccp.sampling.batches import Batch, Piece
from pccp.sampling.conditioning.problem import Problem
from pccp.sampling.conditioning.subsets import Chance, StagedLaw
from pccp.support.errors import NamedLawError, NoModelError

#: The calls that keep what they have learnt, where each is a request of its own.
_MOST_KEPT = 256
Bindings = Mapping[Any, object]


class CallSampler(Sampler[dict[Any, Any], Rows]):
    def __init__(
        self,
        request: Request,
        drawing: Drawing,
        request_with: Callable[[list[Any], Bindings], Request],
        rows_of: Callable[[Drawing, Iterable[Batch], int], Rows],
        *,
        has_own_names: bool,
    ) -> None:
        """With `has_own_names`, callers do not know the variables by their names in the model."""
        super().__init__(drawing.seed, draws_ahead=not drawing.is_unique)
        self._request = request
        self._drawing = drawing
        self._request_with = request_with
        self._rows_of = rows_of
        self._may_condition = not (has_own_names or drawing.is_unique or drawing.method != "auto")
        self._chance = Chance(drawing.seed + 1, drawing.subject.clock)
        self._kept: list[tuple[object, Drawing]] = []
        drawing.sampler  # noqa: B018  (so that "no solution" comes now)

    def _one(self, where: Any, bind: Bindings | None) -> Any:
        if where is None and bind is None:
            return self._ahead.next()
        if (found := self._conditioned(1, where, bind)) is None:
            return self._by_request(1, where, bind)[0]
        model, columns = found
        return mapped(model.shown, lambda x: columns[x][0] if x in columns else x)

    def _many(self, count: int, where: Any, bind: Bindings | None) -> Rows:
        if where is None and bind is None:
            return self._drawn(self._drawing, count)
        if not count or (found := self._conditioned(count, where, bind)) is None:
            return self._by_request(count, where, bind)
        model, columns = found
        cells = [columns.get(leaf) or [leaf] * count for leaf in leaves_of(model).values()]
        piece = Piece(model.shown, list(map(column_of, cells)), np.arange(count))
        return self._rows_of(self._drawing, [portable([piece])], count)

    def _drawn(self, drawing: Drawing, count: int) -> Rows:
        drawing.subject.clock.restart()
        return self._rows_of(drawing, map(portable, drawing.batches(count)), count)

    def _by_request(self, count: int, where: Any, bind: Bindings | None) -> Rows:
        texts, clock = arguments.one_or_many(where), self._chance.clock
        request = self._request_with(texts, {} if bind is None else bind)
        key = tuple(texts), Given(request.bindings)
        if (drawing := next((x for known, x in self._kept if known == key), None)) is None:
            drawing = self._drawing.beside(
                Requested(request, clock), self._chance.source.getrandbits(64)
            )
            self._kept = [(key, drawing), *self._kept[:_MOST_KEPT]]
        return self._drawn(drawing, count)

    @functools.cached_property
    def _problem(self) -> Problem | None:
        if not self._may_condition or self._request.weights:
            return None
        with suppress(NoModelError, NamedLawError, NotPlainError):
            model = self._drawing.subject.model() or _only_case(self._request, self._chance)
            return _problem_of(model, self._chance)
        return None

    def _conditioned(
        self, count: int, where: Any, bind: Any
    ) -> tuple[Model, dict[Any, Any]] | None:
        """Returns None also if there is no solution, which the request will explain."""
        self._chance.clock.restart()
        if (problem := self._problem) is None or not isinstance(bind, Mapping | None):
            return None
        model = problem.whole.model
        try:
            texts = arguments.one_or_many(where)
            constraints = [constraint_of(phrase(x, "where").node, model.shown) for x in texts]
        except NotPlainError:
            return None
        for name, value in (bind or {}).items():
            if type(value) not in (int, str) or type(leaf := model.shown.get(name)) is not Variable:
                return None
            constraints.append(meaning.make(Op.EQ, leaf, value))
        # What a limit or Ctrl-C interrupts may be half changed, so the next call starts anew.
        del self._problem
        region = problem.region(constraints)
        columns = None if region.is_empty() else region.draw(count)
        self._problem = problem
        return None if columns is None else (model, columns)

    @property
    def methods(self) -> list[str]:
        return self._drawing.methods()


def _only_case(request: Request, chance: Chance) -> Model:
    found = iter(cases_of(request, chance.clock))
    first = next(found, None)
    if first is None or next(found, None) is not None:
        raise NotPlainError
    return first.model


def _problem_of(model: Model, chance: Chance) -> Problem:
    targets: dict[Variable, str] = {}
    for name, leaf in leaves_of(model).items():
        if type(leaf) not in (int, str) and not (
            type(leaf) is Variable and leaf.domain.is_finite()
        ):
            raise NotPlainError
        if type(leaf) is Variable:
            targets.setdefault(leaf, name)
    laws = {choice.chosen: _law_of(choice) for choice in model.choices}
    drawn = {x: law for x, law in laws.items() if type(x) is Variable}
    if len(drawn) < len(model.choices):
        raise NotPlainError
    plain = model.without_constraints()
    plain.constraints, plain.places = model.constraints.copy(), model.places.copy()
    for choice, (variable, law) in zip(model.choices, drawn.items(), strict=True):
        targets.setdefault(variable, f"a choice {len(targets)}")
        if (support := union_of([x for x, _ in law.pieces])).size() < variable.domain.size():
            plain.require(meaning.make(Op.IN, variable, support), choice.place)
    return Problem(plain, targets, drawn, chance)


def _law_of(choice: RandomChoice) -> StagedLaw:
    """Has only the values that the variable may take."""
    law, chosen = choice.law, choice.chosen
    given: list[Any] = law.parameters
    is_known = all(type(x) in (int, Fraction) for x in given)
    if (
        choice.guard != 1
        or not is_known
        or type(chosen) is not Variable
        or not chosen.domain.is_finite()
    ):
        raise NotPlainError
    if isinstance(law, UniformLaw):
        return StagedLaw(1, [(Domain(ranges.intersection(given, chosen.domain.integers), []), 1)])
    scale, weights = math.lcm(*[x.denominator for x in given]), Counter[Any]()
    for value, weight in zip(law.values, given, strict=True):
        weights[value] += int(weight * scale) * chosen.domain.contains(value)  # type: ignore[arg-type]
    by_weight: dict[int, list[Any]] = {}
    for value, weight in (+weights).items():
        by_weight.setdefault(weight, []).append(value)
    return StagedLaw(1, [(domain_of(values), weight) for weight, values in by_weight.items()])
