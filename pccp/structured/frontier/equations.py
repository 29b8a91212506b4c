"""Solves sparse equations x = Ax + b in whole numbers, one strongly connected set at a time.

Inside a set it eliminates the unknown with the least fill-in next (Markowitz, 1957).
"""

from __future__ import annotations

import heapq
import math
from dataclasses import dataclass

from pccp.model.graphs import strong_components
from pccp.structured.frontier.tables import PRECISION
from pccp.structured.problem import Pausing
from pccp.support import work
from pccp.support.errors import UnsupportedError

#: The equations pause after about so many terms.
_TERMS_A_PAUSE = 2000
#: Rounding leaves the least term so many bits. A pivot can lose some of them by subtraction.
_BITS = 2 * PRECISION


class RoundingError(Exception):
    """The answer would hang on bits that were rounded off."""


@dataclass(slots=True)
class Sum:
    """The keys from 0 up are unknowns. Each negative key is a right-hand side of its own."""

    terms: dict[int, int]
    denominator: int


class Equations:
    """An unknown whose series diverges gets the value `stand_in`."""

    def __init__(self, sums: list[Sum], *, rounds: bool, stand_in: int) -> None:
        self._sums = sums
        self._rounds = rounds
        self._stand_in = stand_in
        self._terms = 0
        self.has_diverged = False

    def solve(self) -> Pausing[None]:
        """Afterwards no sum has an unknown in it."""
        sums = self._sums
        for members in strong_components([[x for x in each.terms if x >= 0] for each in sums]):
            inside = set(members)
            for member in members:
                self._substitute(member, [x for x in sums[member].terms if 0 <= x not in inside])
            if len(members) > 1 or members[0] in sums[members[0]].terms:
                yield from self._eliminate(members)
            if self._terms > _TERMS_A_PAUSE:
                yield self._work()
        yield self._work()

    def _work(self) -> float:
        terms, self._terms = self._terms, 0
        return terms * work.EQUATION_TERM

    def _substitute(self, unknown: int, others: list[int]) -> None:
        if not others:
            return
        own = self._sums[unknown]
        factors = [(own.terms.pop(other), self._sums[other]) for other in others]
        unit = math.lcm(*[each.denominator for _, each in factors])
        terms = {key: value * unit for key, value in own.terms.items()}
        for factor, each in factors:
            factor *= unit // each.denominator
            for key, value in each.terms.items():
                terms[key] = terms.get(key, 0) + factor * value
            self._terms += (4 + len(each.terms)) * (1 + (unit.bit_length() >> 8))
        denominator = own.denominator * unit
        if self._rounds:
            # With a power of two below each sum, common denominators stay short.
            least = min([denominator, *filter(None, map(abs, terms.values()))])
            bits = denominator.bit_length() - least.bit_length() + _BITS
            own.terms = {key: (x << bits) // denominator for key, x in terms.items()}
            own.denominator = 1 << bits
        else:
            divisor = math.gcd(denominator, *terms.values())
            own.terms = terms if divisor == 1 else {key: x // divisor for key, x in terms.items()}
            own.denominator = denominator // divisor

    def _eliminate(self, members: list[int]) -> Pausing[None]:
        sums = self._sums
        users: dict[int, set[int]] = {member: set() for member in members}
        for member in members:
            for key in sums[member].terms:
                if key >= 0:
                    users[key].add(member)
        _check_signs([sums[member] for member in members])
        sides = {key for member in members for key, x in sums[member].terms.items() if key < 0 < x}
        heap, order = [(0, member) for member in sorted(members)], []
        while heap:
            estimate, pivot = heapq.heappop(heap)
            own = sums[pivot]
            if (fill := len(own.terms) * len(users[pivot])) > estimate:
                heapq.heappush(heap, (fill, pivot))
                continue
            whole = own.denominator
            own.denominator -= own.terms.pop(pivot, 0)
            if self._rounds and abs(own.denominator) <= whole >> PRECISION // 2:
                raise RoundingError
            if own.denominator <= 0:
                self.has_diverged = True
                for member in members:
                    sums[member] = Sum(dict.fromkeys(sides, self._stand_in), 1)
                return
            others = users.pop(pivot) - {pivot}
            for key in own.terms:
                if key >= 0:
                    users[key].discard(pivot)
                    users[key] |= others
            for other in others:
                self._substitute(other, [pivot])
            order.append(pivot)
            yield self._work()
        for pivot in reversed(order):
            self._substitute(pivot, [key for key in sums[pivot].terms if key >= 0])
            yield self._work()


def _check_signs(sums: list[Sum]) -> None:
    """With factors of both signs, the equations can have a solution though the series diverges."""
    factors = [[x for key, x in each.terms.items() if key >= 0] for each in sums]
    if any(min(own) < 0 for own in factors):
        slacks = [x.denominator - sum(map(abs, own)) for own, x in zip(factors, sums, strict=True)]
        noises = [each.denominator >> PRECISION for each in sums]
        pairs = list(zip(slacks, noises, strict=True))
        if any(x < -y for x, y in pairs) or all(x <= y for x, y in pairs):
            raise UnsupportedError("a mean may not converge")
