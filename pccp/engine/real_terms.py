"""A real expression over the engine's variables: its bounds, and what bounds on it imply."""

from __future__ import annotations

from fractions import Fraction
from math import inf
from typing import final

from pccp.engine import real_variable
from pccp.engine.real_variable import RealVar, current
from pccp.engine.store import Store
from pccp.engine.variable import IntVar
from pccp.model import enclosures, meaning
from pccp.model.enclosures import EVERYTHING, NOTHING, Interval, meet, negated, plus
from pccp.model.expr import Op, unhandled


@final
class RealTerm:
    """An operator on `args`; or, if there are none, a variable or a constant as `leaf`."""

    def __init__(self, op: Op, args: list[RealTerm], leaf: object) -> None:
        self.op = op
        self.args = args
        self.leaf = leaf
        # As of the last `update`.
        #: The values that it has where it is defined.
        self.bounds: Interval = NOTHING
        self.is_defined = False
        #: Whether no variable that it depends on can change any more.
        self.is_known = False

    def variable(self) -> object:
        """Returns the variable if the term is just one, and otherwise None."""
        leaf = current(self.leaf)
        return leaf if isinstance(leaf, (RealVar, IntVar)) else None

    def leaves(self) -> list[RealTerm]:
        return [leaf for arg in self.args for leaf in arg.leaves()] if self.args else [self]

    def parts(self) -> list[object]:
        """Lists the operators and leaves in prefix notation."""
        if not self.args:
            return [0, self.leaf]
        return [len(self.args), self.op, *[part for arg in self.args for part in arg.parts()]]

    def update(self) -> None:
        """Computes the bounds of the term again, from its leaves upward."""
        if not self.args:
            self._update_leaf()
            return
        for arg in self.args:
            arg.update()
        bounds = [arg.bounds for arg in self.args]
        used = self.args
        if self.op is Op.ELEMENT:
            used = [used[0], *[used[i] for i in enclosures.candidates(bounds)]]
        self.bounds = meaning.enclose(self.op, bounds)
        self.is_defined = meaning.is_total(self.op, bounds) and all(a.is_defined for a in used)
        self.is_known = all(arg.is_known for arg in used)

    def _update_leaf(self) -> None:
        variable = self.variable()
        if variable is None:
            self.is_defined = isinstance(self.leaf, int) or type(self.leaf) is Fraction
            self.bounds = (self.leaf, self.leaf) if self.is_defined else NOTHING
            self.is_known = True
        else:
            self.bounds = real_variable.bounds_of(variable)
            self.is_defined = True
            pinned = isinstance(variable, RealVar) and variable.pinned
            self.is_known = pinned or self.bounds[0] == self.bounds[1]

    def narrow(self, store: Store, wanted: Interval, low_open: bool, high_open: bool) -> None:
        """Constrains the term to be defined and lie in `wanted`, and narrows its arguments."""
        left = meet(self.bounds, wanted)
        if enclosures.is_empty(left):
            store.fail()
        elif not self.args:
            if self.variable() is not None:
                real_variable.narrow(self.variable(), wanted, low_open, high_open)
        elif left != self.bounds or not self.is_defined:
            implied = _implied(self.op, left, [arg.bounds for arg in self.args])
            for i, interval in implied.items():
                self.args[i].narrow(store, interval, False, False)


def _implied(op: Op, result: Interval, args: list[Interval]) -> dict[int, Interval]:
    """Returns, by position, the bounds that `result` implies for arguments that must be defined."""
    if op is Op.SUM:
        return _summands(result, args)
    if op is Op.MIN or op is Op.MAX:
        side: Interval = (result[0], inf) if op is Op.MIN else (-inf, result[1])
        reaching = [i for i, arg in enumerate(args) if not enclosures.is_empty(meet(arg, result))]
        return {i: result if reaching == [i] else side for i in range(len(args))}
    if op is Op.ELEMENT:
        picks = [
            i for i in enclosures.candidates(args) if not enclosures.is_empty(meet(args[i], result))
        ]
        if not picks:
            return {0: NOTHING}
        index: dict[int, Interval] = {0: (picks[0], picks[-1])}
        if len(picks) == 1:
            index[picks[0]] = result
        return index
    if op is Op.MUL or op is Op.SCALE:
        return {0: _factor(result, args[1]), 1: _factor(result, args[0])}
    if op is Op.DIVIDE:
        return {0: enclosures.times(result, args[1]), 1: _factor(args[0], result)}
    if op is Op.POW:
        return {0: _base(result, args[0], args[1]), 1: (0, inf)}
    if op is Op.ABS:
        return {0: _with_either_sign(result, args[0])}
    if op is Op.SQRT:
        return {0: enclosures.times(result, result)}
    if op is Op.EXP or op is Op.LOG:
        return {0: meaning.enclose(Op.LOG if op is Op.EXP else Op.EXP, [result])}
    if op is Op.SIN or op is Op.COS:
        return {0: EVERYTHING}
    raise unhandled(op, "arithmetic on reals")


def _summands(total: Interval, args: list[Interval]) -> dict[int, Interval]:
    before: list[Interval] = [(0, 0)]
    for arg in args:
        before.append(plus(before[-1], arg))
    found: dict[int, Interval] = {}
    for i in range(len(args) - 1, -1, -1):
        found[i] = plus(total, negated(before[i]))
        total = plus(total, negated(args[i]))
    return found


def _factor(product: Interval, other: Interval) -> Interval:
    if product[0] <= 0 <= product[1] and other[0] <= 0 <= other[1]:
        return EVERYTHING
    return enclosures.over(product, other)


def _with_either_sign(magnitudes: Interval, number: Interval) -> Interval:
    return enclosures.hull([meet(number, magnitudes), meet(number, negated(magnitudes))])


def _base(power: Interval, base: Interval, exponent: Interval) -> Interval:
    if exponent[0] != exponent[1] or exponent[0] < 1:
        return EVERYTHING
    degree = int(exponent[0])
    if degree % 2 == 0:
        return _with_either_sign(_root(power, degree), base)
    return enclosures.hull([_root(power, degree), negated(_root(negated(power), degree))])


def _root(power: Interval, degree: int) -> Interval:
    """The roots of the part of the interval that is not negative."""
    if degree == 1:
        return meet(power, (0, inf))
    if degree == 2 or power[1] <= 0:
        return meaning.enclose(Op.SQRT, [power])
    logarithm = meaning.enclose(Op.LOG, [power])
    return meaning.enclose(Op.EXP, [enclosures.over(logarithm, (degree, degree))])
