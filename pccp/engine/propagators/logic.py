"""Connectives over 0/1 variables."""

from __future__ import annotations

from typing import final

from mypy_extensions import i64

from pccp.engine.folds import Fold, Foldable, FoldStep, RemainingRange
from pccp.engine.store import AT_FIXPOINT, CHEAP, ENTAILED, LINEAR, ON_FIXED, Propagator
from pccp.engine.variable import IntVar, constant


@final
class BoolLiteral:
    """A literal that is true when its 0/1 variable equals `value`."""

    def __init__(self, variable: IntVar, value: int) -> None:
        self.variable = variable
        self.value = value

    def negated(self) -> BoolLiteral:
        return BoolLiteral(self.variable, 1 - self.value)

    def is_true(self) -> bool:
        return self.variable.is_fixed() and self.variable.low == self.value

    def make(self, holds: bool) -> None:
        self.variable.fix(self.value if holds else 1 - self.value)


def _parts_of(literals: list[BoolLiteral]) -> list[object]:
    return [part for literal in literals for part in (literal.value, literal.variable)]


@final
class ClausePropagator(Foldable):
    """The result is true exactly if some literal is."""

    def __init__(self, literals: list[BoolLiteral], result: BoolLiteral) -> None:
        super().__init__(result.variable.store, ON_FIXED, CHEAP if len(literals) < 4 else LINEAR)
        self._literals = literals
        self._result = result

    def subscribe(self) -> None:
        for literal in self._literals:
            literal.variable.watch(self)
        self._result.variable.watch(self)

    def parts(self) -> list[object]:
        return _parts_of([self._result, *[x for x in self._literals if not x.variable.is_fixed()]])

    def outputs(self) -> list[object]:
        return [self._result.variable]

    def fold(self) -> Fold:
        return _ClauseFold(self._literals, self._result)

    def propagate(self) -> i64:
        result = self._result
        undecided: i64 = 0
        last = result
        self.store.spend(len(self._literals) >> 6)
        for literal in self._literals:
            if not literal.variable.is_fixed():
                undecided += 1
                last = literal
            elif literal.variable.low == literal.value:
                result.make(True)
                return ENTAILED
        if undecided == 0:
            result.make(False)
        elif not result.variable.is_fixed():
            return AT_FIXPOINT
        elif not result.is_true():
            for literal in self._literals:
                literal.make(False)
        elif undecided == 1:
            last.make(True)
        else:
            return AT_FIXPOINT
        return ENTAILED


@final
class _ClauseFold(Fold):
    def __init__(self, literals: list[BoolLiteral], result: BoolLiteral) -> None:
        super().__init__([literal.variable for literal in literals], result.variable)
        self._literals = literals
        self._result = result

    def step(self, position: int, value: int, remaining: RemainingRange) -> FoldStep:
        return FoldStep(1 if value == self._literals[position].value else 0, True)

    def rest(self, positions: list[int], number: int) -> Propagator:
        folded = BoolLiteral(constant(self._result.variable.store, number), 1)
        return ClausePropagator([folded, *[self._literals[i] for i in positions]], self._result)


@final
class EquivalencePropagator(Propagator):
    """One or three of the literals are true: each is then the equivalence of the other two."""

    def __init__(self, first: BoolLiteral, second: BoolLiteral, third: BoolLiteral) -> None:
        super().__init__(first.variable.store, ON_FIXED, CHEAP)
        self._literals = [first, second, third]

    def parts(self) -> list[object]:
        return _parts_of(self._literals)

    def outputs(self) -> list[object]:
        return [literal.variable for literal in self._literals]

    def subscribe(self) -> None:
        for literal in self._literals:
            literal.variable.watch(self)

    def propagate(self) -> i64:
        last = self._literals[0]
        for literal in self._literals:
            if not literal.variable.is_fixed():
                last = literal
        odd = False
        for literal in self._literals:
            if literal is not last:
                if not literal.variable.is_fixed():
                    return AT_FIXPOINT
                odd = odd != literal.is_true()
        last.make(not odd)
        return ENTAILED
