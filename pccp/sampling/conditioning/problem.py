"""A model with weights for some of its variables, and its regions under further constraints."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence

from pccp.model.expr import Operand
from pccp.model.graphs import components
from pccp.model.model import Model, Variable, variables_in
from pccp.model.passes.independent import independent_groups
from pccp.model.rewriting import conjuncts
from pccp.sampling.conditioning.by_diagram import Block
from pccp.sampling.conditioning.by_planner import NOWHERE, Rows
from pccp.sampling.conditioning.subsets import Chance, Columns, Part, SolutionSubset, StagedLaw

#: The ways of splitting a model into blocks that are kept. Each kind of call may need its own.
_MOST_KEPT = 64
Scopes = tuple[tuple[Variable, ...], ...]


class Problem:
    def __init__(
        self,
        model: Model,
        targets: dict[Variable, str],
        laws: dict[Variable, StagedLaw],
        chance: Chance,
    ) -> None:
        self.whole = Part(model, list(model.variables), list(model.constraints), targets, laws)
        self.chance = chance
        self._splits: dict[Scopes, _Split] = {}
        self._blocks: dict[object, Block] = {}

    def region(self, constraints: Sequence[Operand], foreseen: Sequence[Operand] = ()) -> Region:
        """The region can later be given constraints on the variables of `foreseen`."""
        parts = [part for each in constraints for part in conjuncts(each)]
        every = [*parts, *[part for each in foreseen for part in conjuncts(each)]]
        scopes = tuple(dict.fromkeys(tuple(variables_in(part)) for part in every))
        if (split := self._splits.get(scopes)) is None:
            if len(self._splits) == _MOST_KEPT:
                self._splits, self._blocks = {}, {}
            split = self._splits[scopes] = self._split(scopes, every)
        return Region(self, split, [block.whole for block in split.blocks], ()).given(parts)

    @functools.cached_property
    def _groups(self) -> list[Part]:
        model, _, _, targets, laws = self.whole
        return [
            Part(
                model,
                group.variables,
                group.constraints,
                {x: targets[x] for x in group.variables if x in targets},
                {x: laws[x] for x in group.variables if x in laws},
            )
            for group in independent_groups(model, [])
        ]

    def _split(self, scopes: Scopes, foreseen: list[Operand]) -> _Split:
        if not scopes and not self.whole.laws:
            return _Split([Block(self.whole, [], self.chance, self._loosened)], {})
        groups, blocks, rest = self._groups, list[Block](), list[int]()
        owners: dict[Variable, int] = {}
        for members in components([*[group.variables for group in groups], *scopes]):
            numbers = [number for number in members if number < len(groups)]
            named = [x for n in members if n >= len(groups) for x in scopes[n - len(groups)]]
            if named or any(groups[number].laws for number in numbers):
                variables = {*named, *[x for number in numbers for x in groups[number].variables]}
                owners |= dict.fromkeys(variables, len(blocks))
                own = [each for each in foreseen if not variables.isdisjoint(variables_in(each))]
                # Constraints on single variables do not change the order of the bits.
                joins = frozenset(x for x in scopes if len(x) > 1 and x[0] in variables)
                blocks.append(self._block(numbers, own, joins))
            else:
                rest += numbers
        rest = [number for number in rest if groups[number].targets or groups[number].constraints]
        if rest:
            blocks.append(self._block(rest, [], None))
        return _Split(blocks, owners)

    def _loosened(self, part: Part, kept: list[Operand]) -> Callable[[list[Operand]], Rows | None]:
        model = Model()
        model.variables, model.constraints = part.model.variables, kept
        model.places = [next(iter(part.model.places), NOWHERE)] * len(kept)
        loose = Problem(model, part.targets, {}, self.chance)

        def rows_under(conditions: list[Operand]) -> Rows | None:
            region = loose.region(conditions)
            return None if region.is_empty() else region.draw

        return rows_under

    def _block(self, numbers: list[int], foreseen: list[Operand], kind: object) -> Block:
        key = tuple(numbers), kind
        if key not in self._blocks:
            groups = [self._groups[number] for number in numbers]
            part = Part(
                self.whole.model,
                [x for group in groups for x in group.variables],
                [x for group in groups for x in group.constraints],
                {x: name for group in groups for x, name in group.targets.items()},
                {x: law for group in groups for x, law in group.laws.items()},
            )
            self._blocks[key] = Block(part, foreseen, self.chance, self._loosened)
        return self._blocks[key]


class _Split:
    def __init__(self, blocks: list[Block], owners: dict[Variable, int]) -> None:
        self.blocks = blocks
        self.stages = [block.stages for block in blocks]
        self.owners = owners


class Region:
    """The solutions of a problem under some constraints, as a subset of each block."""

    def __init__(
        self,
        problem: Problem,
        split: _Split,
        subsets: list[SolutionSubset],
        conditions: tuple[Operand, ...],
    ) -> None:
        self.problem = problem
        self._split = split
        self.subsets = subsets
        self.conditions = conditions

    def given(self, constraints: Sequence[Operand]) -> Region:
        parts = [part for each in constraints for part in conjuncts(each)]
        by_block: dict[int, list[Operand]] = {}
        for part in parts:
            if variables := variables_in(part):
                by_block.setdefault(self._split.owners[variables[0]], []).append(part)
        subsets = self.subsets.copy()
        for number, own in by_block.items():
            subsets[number] = subsets[number].given(own)
        return Region(self.problem, self._split, subsets, (*self.conditions, *parts))

    def is_empty(self) -> bool:
        return 0 in self.conditions or any(subset.is_empty() for subset in self.subsets)

    def count(self) -> int | None:
        counts = [subset.count() for subset in self.subsets]
        return None if None in counts else math.prod(count or 0 for count in counts)

    def with_stage(self, stage: int) -> list[SolutionSubset]:
        pairs = zip(self.subsets, self._split.stages, strict=True)
        return [subset for subset, stages in pairs if stage in stages]

    def draw(self, size: int, first_stage: float = -math.inf) -> Columns:
        """The variables of the stages before the first must be fixed already."""
        found: Columns = {}
        for subset, stages in zip(self.subsets, self._split.stages, strict=True):
            found |= subset.draw(size, stages and [x for x in stages if x >= first_stage])
        return found

    def methods(self) -> list[str]:
        return [line for subset in self.subsets for line in subset.methods()]
