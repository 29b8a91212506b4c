"""Draws choices under evidence that is too rare for rejection.

A choice with known weights is a function of one uniform number below their total. So the numbers
of the runs that succeed are the solutions of a model with no choices, and the methods for uniform
samples, such as circuits and chains, draw them without trying the runs that fail.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from pccp.backends.arrays.columns import Column
from pccp.backends.engine import machine_of
from pccp.counting.planner import CountingPlanner
from pccp.model.domain import Domain
from pccp.model.expr import Op, Operand, truth
from pccp.model.model import Model, Variable, variables_in
from pccp.model.passes.ordered import Condition, Order
from pccp.model.passes.submodels import submodel
from pccp.sampling.array_steps import ConstantDraw
from pccp.sampling.forward import ForwardSampler
from pccp.sampling.mixtures import CaseMixture, columns_from, solutions_of
from pccp.search.cases import cases, limited
from pccp.support.errors import UnsupportedError

if TYPE_CHECKING:
    from numpy.random import Generator


class ConditionedSampler(ForwardSampler):
    """Raises `UnsupportedError` if some weight depends on an earlier draw."""

    def __init__(self, model: Model, order: Order, planner: CountingPlanner) -> None:
        super().__init__(model, order, planner)
        self._draws = [step for step in self.steps if isinstance(step, ConstantDraw)]
        clock = planner.clock
        machine = machine_of(self._uniform_model(model, order), clock)
        self._numbers = solutions_of(list(limited(cases(machine))), {}, planner)
        self._mixtures = [self._numbers] if isinstance(self._numbers, CaseMixture) else []
        self.width += sum(part.width for each in self._mixtures for part in each.parts)

    def _uniform_model(self, model: Model, order: Order) -> Model:
        conditions, place = order.tests + order.residue, model.choices[0].place
        numbers = {
            draw.variable: Variable(-1, Domain([0, draw.total - 1], [])) for draw in self._draws
        }
        values: dict[Variable, Operand] = {
            draw.variable: draw.expression(numbers[draw.variable]) for draw in self._draws
        }
        needed = {step.variable for step in self.steps}
        for step in (step for step in order.steps if step.variable in needed):
            if step.choice is not None and step.variable not in values:
                raise UnsupportedError("its weights depend on a draw", step.choice.place)
            value = values.get(step.variable, step.value)
            conditions.append(Condition(truth(Op.EQ, [step.variable, value]), place))
        shown: dict[str, object] = {str(i): number for i, number in enumerate(numbers.values())}
        variables = variables_in([list(shown.values()), [each.constraint for each in conditions]])
        return submodel(model, variables, conditions, [], shown)

    def is_empty(self) -> bool:
        return self._numbers is None

    def _given(self, generator: Generator, tries: int) -> Mapping[Variable, Column]:
        assert self._numbers is not None
        pairs = zip(self._draws, columns_from(self._numbers, generator, tries), strict=True)
        return {draw.variable: draw.values_at(numbers) for draw, numbers in pairs}

    def _method(self) -> str:
        spaces = (space for mixture in self._mixtures for space in mixture.spaces())
        kinds = dict.fromkeys(space.description() for space in spaces)
        return f"draws given the evidence ({'; '.join(kinds) or 'direct'})"

    def work(self) -> int:
        return super().work() + sum(mixture.work() for mixture in self._mixtures)

    def foresee(self, factor: int) -> None:
        super().foresee(factor)
        for mixture in self._mixtures:
            mixture.foresee(factor)

    def freeze(self, drawn: int, left: int) -> bool:
        for mixture in self._mixtures:
            mixture.freeze()
        return super().freeze(drawn, left)
