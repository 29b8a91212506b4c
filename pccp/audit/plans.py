"""How many rounds and samples Flash needs, and where it draws the line."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

#: Beyond this, the logarithm of a ratio of weights asks for more samples than any budget has.
_LARGEST_LOG = 150


class Plan(NamedTuple):
    """The number of samples and the threshold for one pair of solutions."""

    #: The first solution's share of the two, and the most that it may get.
    share: float
    threshold: float
    #: So many of the samples must be one of the two.
    needed: int
    samples: int


class Accuracy(NamedTuple):
    """A sampler within a factor 1 ± `epsilon` is to pass, and one at distance `eta` to fail."""

    epsilon: float
    eta: float
    #: The chances of a wrong acceptance and of a wrong rejection.
    delta: float
    rejection_delta: float

    def rounds(self) -> int:
        return math.ceil(-10 * math.log(self.delta) / (self.eta * (self.eta - 9 * self.epsilon)))

    def plan(self, first: Fraction, second: Fraction, *, has_meet: bool) -> Plan:
        """Plans a round.

        `first` and `second` are the solutions' weights over that of their meet.
        """
        z = math.log(2 * self.rounds()) - math.log(self.rejection_delta)
        lo, hi = (1 + self.epsilon) / (1 - self.epsilon), 1 + (self.eta + 9 * self.epsilon) / 4
        alpha = _float(first / second)
        low, high = alpha * lo / (1 + alpha * lo), alpha * hi / (1 + alpha * hi)
        gap = alpha * self._spread() / ((1 + alpha * lo) * (1 + alpha * hi))
        needed = samples = math.ceil(min(8 * z * high / max(gap**2, 1e-150), 1e150))
        if has_meet:
            x = 1 / (1 + lo / _float(first + second))
            samples = math.ceil(((math.sqrt(z) + math.sqrt(z + 4 * needed * x)) / (2 * x)) ** 2)
        return Plan(alpha / (1 + alpha), (low + high) / 2, needed, samples)

    def _spread(self) -> float:
        """Returns `hi - lo` of `plan`, computed without cancellation."""
        return (self.eta + 9 * self.epsilon) / 4 - 2 * self.epsilon / (1 - self.epsilon)


def _float(ratio: Fraction) -> float:
    logarithm = math.log(ratio.numerator) - math.log(ratio.denominator)
    return math.exp(max(-_LARGEST_LOG, min(logarithm, _LARGEST_LOG)))
