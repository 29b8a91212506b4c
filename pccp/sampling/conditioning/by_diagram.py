"""Conditions a block that was compiled to a decision diagram over the bits of its variables.

A weighted variable gets a second one, which must lie below the weight of its value. Uniform draws
of the pair then follow the weights, however wide the ranges are.
"""

from __future__ import annotations

import functools
import math
from contextlib import suppress
from fractions import Fraction

from pccp.backends.bdd.diagrams import FALSE, TRUE
from pccp.counting.diagrams import WordDiagram
from pccp.model.domain import Domain
from pccp.model.expr import Op, Operand, truth
from pccp.model.model import Variable
from pccp.sampling import descriptions
from pccp.sampling.conditioning.by_planner import Loosen, Plans
from pccp.sampling.conditioning.subsets import Chance, Columns, Part, SolutionSubset, Values
from pccp.support import work
from pccp.support.errors import TooLargeError

#: The steps for compiling a block in each order: at first, and once plans have cost as much.
_FIRST_STEPS, _LATER_STEPS = 60_000, 2_000_000
_WORK_OF_A_SUBSET = work.MILLISECOND
_STEPS_A_CALL = 300_000
#: No node is ever freed, so the block is compiled again after so many new ones.
_MOST_NEW_NODES = 30_000
#: After so many calls that passed their steps, the later ones do not try.
_MOST_FAILURES = 3


class _Compiled(WordDiagram):
    def __init__(
        self, part: Part, foreseen: list[Operand], steps: int, *, interleaves: bool
    ) -> None:
        self._part = part
        #: For each variable with weights, the one that lies below them.
        self._heights = {
            variable: Variable(-1, Domain([0, max(weight for _, weight in law.pieces) - 1], []))
            for variable, law in part.laws.items()
        }
        super().__init__(
            part.variables, part.constraints + foreseen, self._heights, interleaves=interleaves
        )
        self.diagrams.steps_left = steps
        self.root = self.compiled(part.constraints)
        stages = {law.stage for law in part.laws.values()}
        self._weights = {
            x: functools.reduce(self._with_weights, part.of_stage(x), TRUE) for x in stages
        }
        for stage in (None, *stages):
            self.seen(self.root, stage)
        self.most_nodes = 2 * self.diagrams.size + _MOST_NEW_NODES

    def seen(self, edge: int, stage: int | None) -> int:
        """Returns a stage's values with their weights, or else the targets' values."""
        if stage is None:
            return self.projected(edge, tuple(self._part.targets))
        variables = self._part.of_stage(stage)
        return self.blaster.arithmetic.both(
            self.projected(edge, tuple(variables)), self._weights[stage]
        )

    def _with_weights(self, edge: int, variable: Variable) -> int:
        height = self._heights[variable]
        options: list[Operand] = [
            truth(Op.AND, [truth(Op.IN, [variable, values]), truth(Op.LT, [height, weight])])
            for values, weight in self._part.laws[variable].pieces
        ]
        fits = self.blaster.arithmetic.both(edge, self.blaster.fitting(height))
        return self.blaster.conjunction([truth(Op.OR, options)], fits)

    def mass(self, edge: int, stage: int) -> Fraction:
        variables = self._part.of_stage(stage)
        count = self.count(edge, [*variables, *map(self._heights.__getitem__, variables)])
        return Fraction(count, math.prod(self._part.laws[x].total() for x in variables))


class Block:
    """Gives subsets by a diagram where it can. `foreseen` shows what constraints will come."""

    def __init__(self, part: Part, foreseen: list[Operand], chance: Chance, loosen: Loosen) -> None:
        self.part = part
        self.chance = chance
        self.stages = sorted({law.stage for law in part.laws.values()})
        self.plans = Plans(part, chance, loosen, self._instead_of_a_plan)
        self.failures = 0
        self.compiled: _Compiled | None = None
        self.whole: SolutionSubset = self.plans.whole
        self._foreseen = foreseen
        self._has_tried_hard = False
        if foreseen or (part.laws and part.constraints):
            self._try_to_compile(_FIRST_STEPS)

    def _try_to_compile(self, steps: int) -> None:
        for interleaves in (True, False)[: len(self.part.variables)]:
            self.chance.clock.check()
            self._compile = functools.partial(
                _Compiled, self.part, self._foreseen, steps, interleaves=interleaves
            )
            with suppress(TooLargeError, RecursionError):
                self.compiled = self._compile()
                self.whole = DiagramSubset(self, (), self.compiled, self.compiled.root)
                return

    def _instead_of_a_plan(self, conditions: tuple[Operand, ...]) -> SolutionSubset | None:
        self.plans.spent += _WORK_OF_A_SUBSET
        is_due = self.plans.spent > _LATER_STEPS * work.DIAGRAM_STEP and not self.chance.is_steady
        if is_due and self.compiled is None and not self._has_tried_hard:
            self._has_tried_hard = True
            self._try_to_compile(_LATER_STEPS)
        return None if self.compiled is None else self.whole.given(list(conditions))

    def ready(self) -> _Compiled:
        """Returns the diagrams, with steps for one more operation."""
        assert self.compiled is not None
        if self.compiled.diagrams.size > self.compiled.most_nodes:
            self.compiled = self._compile()
        self.compiled.diagrams.steps_left = _STEPS_A_CALL + self.compiled.most_nodes
        return self.compiled


class DiagramSubset(SolutionSubset):
    """Whatever takes too many steps is left to the planner."""

    def __init__(
        self, block: Block, conditions: tuple[Operand, ...], compiled: _Compiled, edge: int
    ) -> None:
        super().__init__(block.part, conditions, block.chance)
        self._block = block
        self._compiled = compiled
        self._edge = edge
        self._is_empty = edge == FALSE
        self._planned_stages: set[int | None] = set()

    def _current(self) -> _Compiled:
        compiled = self._block.ready()
        if compiled is not self._compiled:
            self._edge = compiled.blaster.conjunction(list(self.conditions), compiled.root)
            self._compiled, self._outcomes = compiled, {}
        return compiled

    def given(self, constraints: list[Operand]) -> SolutionSubset:
        block, conditions = self._block, (*self.conditions, *constraints)
        if block.failures < _MOST_FAILURES:
            try:
                compiled = self._current()
                edge = compiled.blaster.conjunction([truth(Op.AND, constraints)], self._edge)
                return DiagramSubset(block, conditions, compiled, edge)
            except (TooLargeError, RecursionError):
                block.failures += self._compiled.diagrams.steps_left < 0
        return block.plans.under(conditions)

    def is_empty(self) -> bool:
        return self._is_empty

    def _seen(self, stage: int | None) -> int | None:
        if stage not in self._planned_stages:
            try:
                compiled = self._current()
                return compiled.seen(self._edge, stage)
            except (TooLargeError, RecursionError):
                self._planned_stages.add(stage)
        return None

    def _planned(self) -> SolutionSubset:
        return self._block.plans.under(self.conditions)

    def count(self) -> int | None:
        if (seen := self._seen(None)) is None:
            return self._planned().count()
        return self._compiled.count(seen, self.part.targets)

    def mass(self, stage: int) -> Fraction:
        if (seen := self._seen(stage)) is None:
            return self._planned().mass(stage)
        return self._compiled.mass(seen, stage)

    def may_reject(self, stage: int) -> bool:
        return self._seen(stage) is None

    def attempts(self, stage: int, size: int) -> list[Values]:
        if (seen := self._seen(stage)) is None:
            return self._planned().attempts(stage, size)
        columns = self._compiled.columns(seen, self.part.of_stage(stage), size, self.chance.source)
        return list(zip(*columns.values(), strict=True))

    def uniform(self, size: int) -> Columns:
        if (seen := self._seen(None)) is None:
            return self._planned().uniform(size)
        return self._compiled.columns(seen, self.part.targets, size, self.chance.source)

    def methods(self) -> list[str]:
        return [descriptions.line(list(self.part.targets.values()), "decision diagram")]
