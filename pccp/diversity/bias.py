"""InferUrn: an enumerator is taken to draw classes by weight, without replacement."""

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
    """`counts` say how many runs had each class, and `draws` is runs times classes in each."""
    weights = sorted(counts)
    likeliest = math.fsum(
        math.log(weight / rest)
        for weight, rest in zip(weights, itertools.accumulate(weights), strict=True)
    )
    fairest = math.lgamma(min(draws, classes) + 1)
    return max(0.0, round(1 + likeliest / fairest, 12)) if fairest else 0.0


def ideal_bias(size: int, runs: int, classes: int) -> float:
    """What an enumerator that favours no class scores on average."""
    source, population = random.Random(0), range(min(classes, 2**62))

    def score() -> float:
        picks = (source.sample(population, min(size, classes)) for _ in range(runs))
        return estimated_bias(Counter(itertools.chain(*picks)).values(), size * runs, classes)

    simulations = min(_MOST_SIMULATIONS, 1 + _SIMULATED_DRAWS // (size * runs))
    return statistics.fmean(score() for _ in range(simulations))
