"""The logarithm of each named law's density, or of its probability, at a required value."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from pccp.model.named_laws import UNIFORM

_LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2


def _log_gamma(x: Any) -> Any:
    values, ranks = np.unique(np.where(x > 0, x, 1.0), return_inverse=True)
    return np.array(list(map(math.lgamma, values.tolist())))[ranks]


def _log_power(base: Any, exponent: Any) -> Any:
    """Takes 0 to the power 0 for 1."""
    return np.where(exponent == 0, 0.0, exponent * np.log(base))


def _only(is_possible: Any, logarithm: Any) -> Any:
    return np.where(is_possible, logarithm, -np.inf)


def _normal(x: Any, mean: Any, deviation: Any) -> Any:
    return -(((x - mean) / deviation) ** 2) / 2 - np.log(deviation) - _LOG_ROOT_TWO_PI


def _triangular(x: Any, low: Any, mode: Any, high: Any) -> Any:
    falling = np.where(x == mode, 1.0, (high - x) / (high - mode))
    height = np.where(x < mode, (x - low) / (mode - low), falling)
    return _only((low <= x) & (x <= high), np.log(2 * height / (high - low)))


def _beta(x: Any, a: Any, b: Any) -> Any:
    scale = _log_gamma(a + b) - _log_gamma(a) - _log_gamma(b)
    return _only((x >= 0) & (x <= 1), scale + _log_power(x, a - 1) + _log_power(1 - x, b - 1))


def _gamma(x: Any, shape: Any, scale: Any) -> Any:
    rest = x / scale + _log_gamma(shape) + shape * np.log(scale)
    return _only(x >= 0, _log_power(x, shape - 1) - rest)


def _poisson(x: Any, mean: Any) -> Any:
    return _only((x >= 0) & (x % 1 == 0), _log_power(mean, x) - mean - _log_gamma(x + 1))


def binomial(x: Any, trials: Any, chance: Any) -> Any:
    ways = _log_gamma(trials + 1) - _log_gamma(x + 1) - _log_gamma(trials - x + 1)
    each = _log_power(chance, x) + _log_power(1 - chance, trials - x)
    return _only((x >= 0) & (x <= trials) & (x % 1 == 0), ways + each)


#: Each takes the value and then the parameters. A law with no width gives NaN or infinity.
DENSITIES: dict[str, Callable[..., Any]] = {
    UNIFORM: lambda x, low, high: _only((low <= x) & (x <= high), -np.log(high - low)),
    "normal": _normal,
    "lognormal": lambda x, mu, sigma: _only(x > 0, _normal(np.log(x), mu, sigma) - np.log(x)),
    "exponential": lambda x, rate: _only(x >= 0, np.log(rate) - rate * x),
    "triangular": _triangular,
    "beta": _beta,
    "gamma": _gamma,
    "poisson": _poisson,
}
