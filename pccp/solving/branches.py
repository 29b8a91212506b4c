"""Joins the equations in the two branches of an `if` into linear ones, which relaxations can read.

From `if T then X = Y + 7 else X = Y` follows `X = Y + 7 * T`.
"""

from __future__ import annotations

from collections.abc import Iterator

from pccp.model.expr import Expr, Op, Operand
from pccp.model.linear import difference
from pccp.model.meaning import make
from pccp.model.model import Model, Variable, is_symbolic, is_truth, variables_in
from pccp.model.rewriting import conjuncts, substituted
from pccp.support.errors import Place


class _Offsets:
    """Union-find on variables that differ by constants. The key 0 stands for the number."""

    def __init__(self) -> None:
        self.parents: dict[Operand, tuple[Operand, int]] = {}

    def find(self, key: Operand) -> tuple[Operand, int]:
        """Returns the key's leader, and how much greater the key is."""
        offset = 0
        while (parent := self.parents.setdefault(key, (key, 0)))[0] is not key:
            key, offset = parent[0], offset + parent[1]
        return key, offset

    def join(self, key: Operand, other: Operand, excess: int) -> None:
        (leader, own), (other_leader, others) = self.find(key), self.find(other)
        if leader is not other_leader:
            self.parents[leader] = other_leader, excess + others - own


class _Branches:
    """The equations that hold for each value of one flag."""

    def __init__(self, place: Place) -> None:
        self.place = place
        self.sides = _Offsets(), _Offsets()
        #: The variables that an equation gives a value to.
        self.results: set[Operand] = set()

    def add(self, side: int, equation: Expr) -> None:
        form = difference(*equation.args)
        parts = sorted(form.terms, key=lambda part: part is not equation.args[0])
        factors = [form.terms[part] for part in parts]
        is_plain = all(isinstance(part, Variable) for part in parts) and type(form.constant) is int
        if is_plain and factors in ([1], [-1], [1, -1], [-1, 1]):
            self.results.add(parts[0])
            self.sides[side].join(parts[0], [*parts, 0][1], -form.constant * int(factors[0]))

    def joined(self, flag: Variable) -> Iterator[Operand]:
        off, on = self.sides
        firsts: dict[tuple[Operand, Operand], Operand] = {}
        for key in sorted(off.parents, key=lambda key: key in self.results):
            first = firsts.setdefault((off.find(key)[0], on.find(key)[0]), key)
            if first is not key:
                low, high = (side.find(key)[1] - side.find(first)[1] for side in self.sides)
                yield make(Op.EQ, key, make(Op.SUM, first, low, make(Op.SCALE, high - low, flag)))


def joined_branches(model: Model) -> Iterator[tuple[Operand, Place]]:
    """Yields equations that the model's simplified constraints imply."""
    by_flag: dict[Variable, _Branches] = {}
    for constraint, place in zip(model.constraints, model.places, strict=True):
        if (
            not (isinstance(constraint, Expr) and constraint.op is Op.OR)
            or len(constraint.args) != 2
        ):
            continue
        denial, consequence = constraint.args
        flags = variables_in(denial)
        if len(flags) != 1 or not is_truth(flag := flags[0]):
            continue
        for side in (0, 1):
            for part in conjuncts(consequence) if substituted(denial, {flag: side}) == 0 else []:
                if (
                    isinstance(part, Expr)
                    and part.op is Op.EQ
                    and not any(map(is_symbolic, part.args))
                ):
                    by_flag.setdefault(flag, _Branches(place)).add(side, part)
    for flag, branches in by_flag.items():
        yield from ((equation, branches.place) for equation in branches.joined(flag))
