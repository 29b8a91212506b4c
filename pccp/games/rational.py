"""Makes a score a quotient of polynomials in the unknowns, by eliminating states (Daws, 2004)."""

from __future__ import annotations

import functools
import math
from fractions import Fraction
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from pccp.games.corners import NotAtCornersError
from pccp.games.criteria import Score
from pccp.games.graph import END, FAILURE, ROOT, Graph
from pccp.inference.credal.laws import ParametricLaw
from pccp.inference.credal.regions import FeasibleRegion
from pccp.model.expr import Op
from pccp.model.graphs import strong_components
from pccp.model.model import Variable
from pccp.support.limits import Clock

#: The key of an equation's constant term.
_ONE = -1


class Quotient(NamedTuple):
    top: fmpq_mpoly
    bottom: fmpq_mpoly

    def reduced(self) -> Quotient:
        common = self.top.gcd(self.bottom)
        return Quotient(self.top / common, self.bottom / common)


def rational(number: int | Fraction) -> fmpq:
    return fmpq(number.numerator, number.denominator)


class _Equation:
    """`own` times an unknown equals the sum of the terms."""

    def __init__(self, own: fmpq_mpoly) -> None:
        self.own = own
        self.terms: dict[int, fmpq_mpoly] = {}

    def add(self, key: int, factor: fmpq_mpoly) -> None:
        self.terms[key] = self.terms.get(key, 0) + factor

    def substitute(self, key: int, other: _Equation) -> None:
        factor, scale = Quotient(self.terms.pop(key), other.own).reduced()
        self.own *= scale
        self.terms = {each: term * scale for each, term in self.terms.items()}
        for each, term in other.terms.items():
            self.add(each, term * factor)

    def reduce(self) -> None:
        common = functools.reduce(fmpq_mpoly.gcd, self.terms.values(), self.own)
        self.own /= common
        self.terms = {key: term / common for key, term in self.terms.items()}


class StateElimination:
    """Under all weights of the region, every run must end. The graph may pay runs that fail."""

    def __init__(self, graph: Graph, region: FeasibleRegion, clock: Clock) -> None:
        self._graph = graph
        self._region = region
        self._clock = clock
        # A spare variable keeps the ring from being empty.
        self._ring = fmpq_mpoly_ctx.get(("x", len(region.axes) + 1))
        self._weights_of = functools.cache(self._new_weights)

    def solved(self, score: Score) -> tuple[Quotient, Quotient]:
        """Returns a linear score's mean given success, and the chance of success."""
        factors, constant, _ = score.split()
        graph, one = self._graph, self._ring.constant(1)
        # For a node n, the unknown n is its chance of success, and `size + n` what that pays.
        size, can_fail = len(graph.rules), graph.can_fail()
        equations: dict[int, _Equation] = {}
        for node in range(ROOT, size):
            rule: Any = graph.rules[node]
            weights = self._weights_of(rule) if type(rule) is ParametricLaw else rule.weights
            success, worth = (_Equation(one * sum(weights)) for _ in range(2))
            gains = graph.gains[node] or [None] * len(weights)
            for child, weight, paid in zip(graph.children[node], weights, gains, strict=True):
                if child != FAILURE:
                    chance = child if can_fail and child != END else _ONE
                    success.add(chance, one * weight)
                    if paid:
                        amount = sum(a * b for a, b in zip(factors, paid, strict=True))
                        worth.add(chance, one * weight * rational(amount))
                    if child != END:
                        worth.add(size + child, one * weight)
            equations[node], equations[size + node] = success, worth
        self._eliminate(equations, {ROOT, size + ROOT})
        (alive, whole), (top, bottom) = (
            Quotient(equations[key].terms.get(_ONE, one * 0), equations[key].own).reduced()
            for key in (ROOT, size + ROOT)
        )
        mean = Quotient(top * whole + bottom * alive * rational(constant), bottom * alive)
        return mean if alive.is_zero() else mean.reduced(), Quotient(alive, whole)

    def _eliminate(self, equations: dict[int, _Equation], kept: set[int]) -> None:
        keys = range(max(equations) + 1)
        users: dict[int, set[int]] = {key: set() for key in (_ONE, *keys)}
        for key, equation in equations.items():
            for term in equation.terms:
                users[term].add(key)
        uses = [list(equations[k].terms.keys() - {_ONE}) if k in equations else [] for k in keys]
        for component in strong_components(uses):
            left = dict.fromkeys(key for key in component if key in equations and key not in kept)
            while left:
                self._clock.check()
                key = min(left, key=lambda x: len(users[x]) * len(equations[x].terms))
                equation = equations.pop(key)
                del left[key]
                equation.own -= equation.terms.pop(key, 0)
                if equation.own.is_zero():
                    raise NotAtCornersError("a recursion may never end")
                equation.reduce()
                users[key].discard(key)
                for term in equation.terms:
                    users[term] = (users[term] | users[key]) - {key} if term != _ONE else set()
                for user in users[key]:
                    equations[user].substitute(key, equation)

    def _new_weights(self, law: ParametricLaw) -> list[fmpq_mpoly]:
        parts = [self._quotient(self._region.over_axes(weight)) for weight in law.weights]
        common = math.prod(part.bottom for part in parts)
        return [part.top * (common / part.bottom) for part in parts]

    def _quotient(self, formula: Any) -> Quotient:
        one = self._ring.constant(1)
        if isinstance(formula, int | Fraction):
            return Quotient(one * rational(formula), one)
        if isinstance(formula, Variable):
            return Quotient(self._ring.gen(self._region.column_of[formula]), one)
        first, *others = map(self._quotient, formula.args)
        top, bottom = first
        if formula.op is Op.POW and type(power := formula.args[1]) is int:
            powers = Quotient(top ** abs(power), bottom ** abs(power))
            return powers if power >= 0 else Quotient(powers.bottom, powers.top)
        for other in others:
            if formula.op is Op.SUM:
                top, bottom = top * other.bottom + other.top * bottom, bottom * other.bottom
            elif formula.op in (Op.SCALE, Op.MUL):
                top, bottom = top * other.top, bottom * other.bottom
            elif formula.op is Op.DIVIDE:
                top, bottom = top * other.bottom, bottom * other.top
        if formula.op not in (Op.SUM, Op.SCALE, Op.MUL, Op.DIVIDE):
            raise NotAtCornersError("a weight in a loop is no quotient of polynomials")
        return Quotient(top, bottom).reduced()
