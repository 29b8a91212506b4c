"""Chernoff's bounds. A *surprise* s says that so extreme a count has a chance of e^-s at most."""

from __future__ import annotations

import math

import numpy as np

from pccp.backends.arrays.columns import Column

#: Steps of bisection, which come near the precision of a double.
_HALVINGS = 50


def surprise(observed: Column, least: Column, most: Column, trials: float) -> Column:
    """Returns the surprise of observed shares, if the true ones lie between `least` and `most`."""
    nearest = np.clip(observed, least, most)
    with np.errstate(divide="ignore", invalid="ignore"):
        hits = observed * np.log(observed / nearest)
        misses = (1 - observed) * (np.log1p(-observed) - np.log1p(-nearest))
    divergence: Column = np.where(observed > 0, hits, 0) + np.where(observed < 1, misses, 0)
    return trials * divergence


def plausible(observed: Column, trials: int, most_surprise: float) -> tuple[Column, Column]:
    """Returns the least and greatest true shares under which the surprise stays within a bound."""

    def end(far: Column) -> Column:
        near = observed
        for _ in range(_HALVINGS):
            middle = (near + far) / 2
            is_too_far = surprise(observed, middle, middle, trials) > most_surprise
            near, far = np.where(is_too_far, near, middle), np.where(is_too_far, middle, far)
        return far

    return end(np.zeros_like(observed)), end(np.ones_like(observed))


def tolerated(least: Column, most: Column, epsilon: float) -> tuple[Column, Column]:
    """Widens bounds on shares by what a tolerated sampler may deviate.

    If each solution's probability may be off by a factor of 1 ± epsilon, so may an event's and its
    complement's.
    """
    return (
        least - epsilon * np.minimum(least, 1 - least),
        most + epsilon * np.minimum(most, 1 - most),
    )


def poisson_surprise(count: float, mean: float) -> float:
    if mean <= 0:
        return math.inf if count else 0.0
    return mean - count + (count * math.log(count / mean) if count else 0.0)
