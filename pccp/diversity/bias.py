"""Estimates how much an enumerator favours some classes, from the classes of its runs.

The enumerator is taken to draw classes by weight, without replacement. The method is InferUrn
(Jackson, Simko and Sztipanovits, 2013).
"""

from __future__ import annotations

import itertools
import math
import random
import statistics
from collections import Counter
from collections.abc import Iterable

#: The ideal's score is the mean of simulations with so many draws in all, and of 100 at most.
_SIMULATED_DRAWS = 200_000
_MOST_SIMULATIONS = 100


def estimated_bias(counts: Iterable[int], draws: int, classes: int) -> float:
    """Returns the bias, which is 0 if no class is favoured.

    `counts` says how many runs had each class, and `draws` is the runs times the classes in each.
    """
    weights = sorted(counts)
    likeliest = math.fsum(
        math.log(weight / rest)
        for weight, rest in zip(weights, itertools.accumulate(weights), strict=True)
    )
    fairest = math.lgamma(min(draws, classes) + 1)
    return max(0.0, round(1 + likeliest / fairest, 12)) if fairest else 0.0


def ideal_bias(size: int, runs: int, classes: int) -> float:
    """Returns what an enumerator that favours no class scores on average."""
    source, numbers = random.Random(0), range(min(classes, 2**62))

    def score() -> float:
        picks = (source.sample(numbers, min(size, classes)) for _ in range(runs))
        return estimated_bias(Counter(itertools.chain(*picks)).values(), size * runs, classes)

    simulations = min(_MOST_SIMULATIONS, 1 + _SIMULATED_DRAWS // (size * runs))
    return statistics.fmean(score() for _ in range(simulations))
