"""Orders the bits of integer variables, so that their decision diagram stays small.

Variables that one comparison joins are interleaved from the top bit down, each shifted as it is in
that comparison. Those that select a case, such as exponents and narrow factors, come first.
"""

from __future__ import annotations

from typing import Final, final

from pccp.model.expr import Expr, Kind, Op, Operand
from pccp.model.model import Variable, variables_in
from pccp.model.operators import is_connective

#: A variable with no more bits than this, in over two comparisons, is taken for a mode.
_NARROW: Final = 3
_SELECTING: Final = (Op.POW, Op.SHIFT_LEFT, Op.SHIFT_RIGHT, Op.DIV, Op.MOD, Op.QUOT, Op.REM)


def ordered_bits(
    widths: dict[Variable, int],
    constraints: list[Operand],
    followers: dict[Variable, Variable],
    interleaves: bool,
) -> list[tuple[Variable, int]]:
    """Returns each variable with the place of each of its bits. A follower comes soon after."""
    clusters = _Clusters(widths, interleaves)
    for constraint in constraints:
        clusters.read(constraint)
    later = set(followers.values())
    every = [x for x in dict.fromkeys([*clusters.uses, *widths]) if x not in later]
    modes = [x for x in every if widths[x] <= _NARROW and clusters.uses.get(x, 0) > 2]
    order: list[tuple[Variable, int]] = []
    done: set[Variable] = set()
    for variable in [x for x in modes if x not in clusters.shifts] + every:
        shifts = clusters.shifts.get(variable, {variable: 0})
        members = [each for each in shifts if each not in done]
        first = [x for each in members for x in clusters.selectors.get(each, []) if x not in done]
        parts = [[each] for each in dict.fromkeys(first)] + [[x for x in members if x not in first]]
        for part in parts:
            places = [(x, place) for x in part for place in range(widths[x])]
            order += sorted(places, key=lambda pair: -pair[1] - shifts.get(pair[0], 0))
            for follower in [followers[each] for each in part if each in followers]:
                order += [(follower, place) for place in reversed(range(widths[follower]))]
            done.update(part)
    return order


@final
class _Clusters:
    def __init__(self, widths: dict[Variable, int], interleaves: bool) -> None:
        self._widths = widths
        self._interleaves = interleaves
        self._seen: set[Expr] = set()
        self.uses: dict[Variable, int] = {}
        #: For each variable that is interleaved, all of its cluster with their shifts.
        self.shifts: dict[Variable, dict[Variable, int]] = {}
        self.selectors: dict[Variable, list[Variable]] = {}

    def read(self, constraint: Operand) -> None:
        if not isinstance(constraint, Expr) or constraint in self._seen:
            return
        self._seen.add(constraint)
        if is_connective(constraint.op):
            for arg in constraint.args:
                self.read(arg)
            return
        shifts: dict[Variable, int] = {}
        selectors: list[Variable] = []
        for arg in constraint.args:
            self._collect(arg, 0, shifts, selectors)
        for variable in [*selectors, *shifts]:
            self.uses[variable] = self.uses.get(variable, 0) + 1
            self.selectors.setdefault(variable, []).extend(selectors)
        if self._interleaves and len(shifts) > 1:
            joined: dict[Variable, int] = {}
            for variable, shift in shifts.items():
                own = self.shifts.get(variable, {variable: 0})
                if variable not in joined:
                    joined.update({x: at + shift - own[variable] for x, at in own.items()})
            self.shifts.update(dict.fromkeys(joined, joined))

    def _collect(
        self, part: Operand, shift: int, shifts: dict[Variable, int], selectors: list[Variable]
    ) -> None:
        if isinstance(part, Variable) and part in self._widths:
            shifts.setdefault(part, shift)
        if not isinstance(part, Expr):
            return
        if part.kind is Kind.TRUTH:
            self.read(part)
            return
        op, args = part.op, part.args
        if op is Op.ELEMENT:
            args = args[1:] + args[:1]
        elif op is Op.MUL or op is Op.SCALE:
            args = sorted(args, key=lambda arg: -self._bits_in(arg))
        if op is Op.ELEMENT or op is Op.MUL or op is Op.SCALE or op in _SELECTING:
            last, args = args[-1], args[:-1]
            selectors += [each for each in variables_in(last) if each in self._widths]
            if isinstance(last, int):
                places = (
                    last if op is Op.SHIFT_LEFT or op is Op.SHIFT_RIGHT else last.bit_length() - 1
                )
                if op is Op.MUL or op is Op.SCALE or op is Op.SHIFT_LEFT:
                    shift += places
                elif op is Op.DIV or op is Op.QUOT or op is Op.SHIFT_RIGHT:
                    shift -= places
        for arg in args:
            self._collect(arg, shift, shifts, selectors)

    def _bits_in(self, part: Operand) -> int:
        return sum([self._widths.get(each, 0) for each in variables_in(part)])
