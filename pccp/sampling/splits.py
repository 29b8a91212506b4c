"""Splits a group into cases, where each case has equations that the whole cannot use.

`Addr mod 2^Size = 0` is one for each size, and `A = B or B = C` for each side.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from typing import TYPE_CHECKING

from pccp.backends.arrays.columns import Column
from pccp.counting.methods import model_of
from pccp.counting.spaces import SolutionSpace
from pccp.model.expr import Operand
from pccp.model.model import Model, Variable, variables_in
from pccp.model.rewriting import simplified, substituted
from pccp.sampling.batches import RowBlock, shuffled
from pccp.sampling.mixtures import CaseMixture, solutions_of
from pccp.sampling.pieces import pieces_of
from pccp.sampling.rivals import RivalOfRejection
from pccp.search.cases import Case
from pccp.support import work
from pccp.support.errors import UnsupportedError
from pccp.support.limits import Budget

if TYPE_CHECKING:
    from numpy.random import Generator

#: A variable with more values than this is wide.
_NARROW = 64
#: The cases must halve the volume that is drawn from, or their overhead is not repaid.
_LEAST_GAIN = 2


class CaseSplitting(RivalOfRejection):
    """Competes with plain rejection, and wins if its cases together are a much tighter cover."""

    name = "cases"

    def advance(self, budget: Budget) -> SolutionSpace:
        budget.work_per_check = work.PLANNING_CHECK
        cases = [Case(model, False) for model in _cases(model_of(self._group, self._names))]
        mixture = solutions_of(cases, {}, self._planner(budget)) if len(cases) > 1 else None
        if isinstance(mixture, CaseMixture):
            space, whole = _CaseSpace(mixture, self._group.targets), self._rejection
            if space.dimension == whole.dimension and _LEAST_GAIN * space.mass() < whole.mass():
                return space
        raise UnsupportedError("no split into cases is a tighter cover")


def _is_wide(variable: Variable) -> bool:
    return not variable.domain.is_finite() or variable.domain.size() > _NARROW


def _cases(model: Model) -> Iterator[Model]:
    """Splits on the narrow variable that is most often beside wide ones, or else on equations."""
    shown = [leaf for leaf in model.shown.values() if isinstance(leaf, Variable)]
    if len(shown) < len(model.shown):
        return
    beside = [found for c in model.constraints if any(map(_is_wide, found := variables_in(c)))]
    uses = Counter(v for found in beside for v in found if v in shown and not _is_wide(v))
    if not uses:
        yield from pieces_of(model, _is_wide)
        return
    [(selector, _)] = uses.most_common(1)
    for value in selector.domain.members():
        case = Model()
        images: dict[object, Operand] = {
            v: value if v is selector else case.twin(v) for v in model.variables
        }
        for constraint, place in zip(model.constraints, model.places, strict=True):
            case.require(simplified(substituted(constraint, images)), place)
        case.shown = {name: images[leaf] for name, leaf in model.shown.items()}
        case.declared = model.declared
        yield case


class _CaseSpace(SolutionSpace):
    is_exact = False

    def __init__(self, mixture: CaseMixture, targets: list[Operand]) -> None:
        self._mixture = mixture
        self._targets = targets
        self.dimension = mixture.parts[0].dimension
        self.width = max(part.width for part in mixture.parts)

    def is_empty(self) -> bool:
        return False

    def mass(self) -> int | Fraction:
        return sum(part.mass() for part in self._mixture.parts)

    def work(self) -> int:
        return self._mixture.work()

    def description(self) -> str:
        components = (each for part in self._mixture.parts for each in part.components())
        found = [space.description() for names, space in components if names]
        kinds = dict.fromkeys("boxes" if " box" in m else m.partition(",")[0] for m in found)
        return f"{len(self._mixture.parts):,} cases ({', '.join(kinds)})"

    def attempt(self, generator: Generator, size: int) -> tuple[int, dict[Operand, Column]]:
        blocks = self._mixture.attempt(generator, size)
        return sum(block.size for block in blocks), self._columns(
            blocks, generator
        ) if blocks else {}

    def improve(self, *, urgently: bool) -> None:
        self._mixture.improve(urgently=urgently)

    def freeze(self) -> None:
        self._mixture.freeze()

    def draw(self, generator: Generator, size: int) -> dict[Operand, Column]:
        return self._columns(self._mixture.draw(generator, size), generator)

    def _columns(self, blocks: list[RowBlock], generator: Generator) -> dict[Operand, Column]:
        [piece] = shuffled(blocks, generator, in_order=False)
        return dict(zip(self._targets, piece.columns, strict=True))
