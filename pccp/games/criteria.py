"""What a policy is judged by: a function of the measures' means, in one game."""

from __future__ import annotations

import functools
from fractions import Fraction
from typing import Any, NamedTuple, Protocol

from pccp.games.game import Game, Payoff, Policy
from pccp.games.induction import Estimate, Induction
from pccp.model import meaning
from pccp.model.expr import Operand
from pccp.model.linear import Form, difference
from pccp.model.model import Variable, variables_in
from pccp.support.limits import Clock


class Score(NamedTuple):
    """An expression in which the variable with the index k is the mean of the k-th measure."""

    expression: Operand
    measures: int

    def split(self) -> tuple[list[Any], Any, Form]:
        """Returns the factor of each measure, the constant, and the part that is not linear."""
        form, factors = difference(self.expression, 0), [0] * self.measures
        rest = Form({}, 0)
        for part, factor in form.terms.items():
            if isinstance(part, Variable):
                factors[part.index] = factor
            else:
                rest.add_term(factor, part)
        return factors, form.constant, rest


class Criterion(Protocol):
    def most(self, fixed: Policy, floor: Fraction | None) -> Estimate | None:
        """Bounds the policies that have these actions. A bound up to `floor` may be loose.

        If every situation that can arise has its action, this is the policy's value.
        """


class Solver:
    """Lets the criteria on one game share the work for each set of actions."""

    def __init__(self, game: Game, clock: Clock, *, weighs_beliefs: bool = False) -> None:
        self.game = game
        self._clock = clock
        self._weighs_beliefs = weighs_beliefs
        self._last: tuple[Policy, Induction] | None = None

    def under(self, fixed: Policy) -> Induction:
        if self._last is None or self._last[0] is not fixed:
            self._last = (
                fixed,
                Induction(self.game, fixed, self._clock, weighs_beliefs=self._weighs_beliefs),
            )
        return self._last[1]


class OfMeans:
    def __init__(self, solver: Solver, score: Score) -> None:
        self._solver = solver
        factors, self._constant, rest = score.split()
        self._payoff = solver.game.payoff(factors)
        self._rest = rest.expression()
        self._ends = {
            variable: [
                solver.game.payoff([sign * (k == variable.index) for k in range(score.measures)])
                for sign in (-1, 1)
            ]
            for variable in variables_in(self._rest)
        }

    def most(self, fixed: Policy, floor: Fraction | None) -> Estimate | None:
        induction = self._solver.under(fixed)
        linear = induction.most(self._payoff)
        if linear is None:
            return None
        spans: dict[Any, tuple[Fraction, Fraction]] = {}
        for variable, payoffs in self._ends.items():
            least, most = map(induction.most, payoffs)
            assert least is not None
            assert most is not None
            spans[variable] = -least.value, most.value
        rest: Any = meaning.enclosure(self._rest, spans.__getitem__)[1]
        if all(low == high for low, high in spans.values()):
            rest = meaning.value_of(self._rest, lambda variable: spans[variable][0])
            if not isinstance(rest, (int, Fraction)):
                return None
        return linear._replace(value=linear.value + self._constant + rest)


class GivenSuccess:
    """A linear score given that the run succeeds, by Dinkelbach's method. It is paid at the end."""

    def __init__(self, solver: Solver, score: Score) -> None:
        self._solver = solver
        self._factors, self._constant, _ = score.split()
        self._success = solver.game.payoff([0] * score.measures, 1)
        self._excess_over = functools.lru_cache(4)(self._new_payoff)

    def _new_payoff(self, value: Fraction) -> Payoff:
        return self._solver.game.payoff(self._factors, self._constant - value)

    def most(self, fixed: Policy, floor: Fraction | None) -> Estimate | None:
        induction = self._solver.under(fixed)
        found, value = None, floor
        if value is None:
            success = induction.most(self._success)
            if success is None or success.value == 0:
                return None
            total = induction.most(self._excess_over(Fraction(0)), success.picks)
            assert total is not None
            found = success._replace(value=(value := total.value / success.value))
        while (excess := induction.most(self._excess_over(value))) and excess.value > 0:
            success = induction.most(self._success, excess.picks)
            assert success is not None
            found = excess._replace(value=(value := value + excess.value / success.value))
        return found
