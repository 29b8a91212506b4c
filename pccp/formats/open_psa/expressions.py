"""The value of a probability or a parameter. It is a fraction if it can be, or else a double."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from pccp.formats.open_psa.elements import Element
from pccp.formats.reading import number_of, shown_word
from pccp.support.errors import UnsupportedError, did_you_mean

Number = Fraction | float
#: A fraction with more bits than this becomes a double.
_MOST_BITS = 4000
_REFUSED = {"periodic-test", "histogram", "extern-function"}
_REFUSED |= {"test-initiating-event", "test-functional-event"}


def _exponential(rate: Any, time: Any) -> Any:
    if rate < 0 or time < 0:
        raise ValueError
    return -math.expm1(-rate * time)


def _repairable(on_demand: Any, rate: Any, repair: Any, time: Any) -> Any:
    if min(rate, repair) < 0:
        raise ValueError
    settled = _exponential(rate + repair, time)
    return on_demand * (1 - settled) + (settled and rate / (rate + repair) * settled)


def _weibull(scale: Any, shape: Any, shift: Any, time: Any) -> Any:
    if scale <= 0 or shape <= 0:
        raise ValueError
    return _exponential(1, math.pow(max(time - shift, 0) / scale, shape))


def _power(base: Any, exponent: Any) -> Any:
    is_whole = isinstance(exponent, Fraction) and exponent.denominator == 1 and abs(exponent) < 100
    return base**exponent if is_whole else math.pow(base, exponent)


def _lognormal_mean(first: Any, second: Any, level: Any = None) -> Any:
    """With a confidence level the first is the mean. Without, the two are mu and sigma."""
    return math.exp(first + second**2 / 2) if level is None else first


def _folding(function: Callable[[Any, Any], Any]) -> tuple[int, float, Callable[..., Any]]:
    return 1, math.inf, lambda *args: functools.reduce(function, args)


_FUNCTIONS = "acos asin atan cos cosh exp log log10 sin sinh tan tanh sqrt ceil floor"
_COMPARISONS = {"eq": "eq", "df": "ne", "lt": "lt", "gt": "gt", "leq": "le", "geq": "ge"}
#: The least and the most arguments, and the meaning. A deviate stands for its mean.
_OPERATIONS: dict[str, tuple[int, float, Callable[..., Any]]] = {
    **{name: (1, 1, getattr(math, name)) for name in _FUNCTIONS.split()},
    **{name: (2, 2, getattr(operator, own)) for name, own in _COMPARISONS.items()},
    **{name: _folding(getattr(operator, name)) for name in ("add", "sub", "mul")},
    "div": _folding(operator.truediv),
    "min": _folding(min),
    "max": _folding(max),
    "and": (1, math.inf, lambda *args: all(args)),
    "or": (1, math.inf, lambda *args: any(args)),
    "mean": (1, math.inf, lambda *args: sum(args) / len(args)),
    "not": (1, 1, operator.not_),
    "neg": (1, 1, operator.neg),
    "abs": (1, 1, abs),
    "mod": (2, 2, lambda x, y: x - y * math.trunc(x / y)),
    "pow": (2, 2, _power),
    "pi": (0, 0, lambda: math.pi),
    "exponential": (2, 2, _exponential),
    "GLM": (4, 4, _repairable),
    "Weibull": (4, 4, _weibull),
    "uniform-deviate": (2, 2, lambda low, high: (low + high) / 2),
    "normal-deviate": (2, 2, lambda mean, _: mean),
    "lognormal-deviate": (2, 3, _lognormal_mean),
    "gamma-deviate": (2, 2, operator.mul),
    "beta-deviate": (2, 2, lambda a, b: a / (a + b)),
}


def truth_of(element: Element) -> int:
    value = {"true": 1, "false": 0, "1": 1, "0": 0}.get(element.attribute("value"))
    if value is None:
        raise element.error("expected the value true or false")
    return value


def value_of(element: Element, hours: Fraction, parameter: Callable[[Element], Number]) -> Number:
    def inner(child: Element) -> Number:
        return value_of(child, hours, parameter)

    tag = element.tag
    if tag in ("float", "int"):
        number = number_of(text := element.attribute("value"))
        if number is None:
            raise element.error(f"{shown_word(text)} is no number; write one like 0.001 or 1e-3")
        return number
    if tag in ("bool", "constant"):
        return Fraction(truth_of(element))
    if tag in ("parameter", "system-mission-time"):
        return parameter(element) if tag == "parameter" else hours
    if tag == "ite":
        condition, then, otherwise = element.arguments(3, 3)
        return inner(then if inner(condition) else otherwise)
    if tag == "switch":
        *cases, otherwise = element.arguments(1, math.inf)
        pairs = (case.arguments(2, 2) for case in cases)
        return inner(next((then for condition, then in pairs if inner(condition)), otherwise))
    if tag in _REFUSED:
        raise UnsupportedError(f"<{tag}> is not supported; write its value instead", element.place)
    if tag not in _OPERATIONS:
        raise element.error(f"<{shown_word(tag)}> is no expression{did_you_mean(tag, _OPERATIONS)}")
    least, most, meaning = _OPERATIONS[tag]
    return _applied(element, meaning, list(map(inner, element.arguments(least, most))))


def _applied(element: Element, meaning: Callable[..., Any], args: list[Number]) -> Number:
    try:
        value = meaning(*args)
        if not isinstance(value, float):
            exact = Fraction(value)
            size = exact.numerator.bit_length() + exact.denominator.bit_length()
            return exact if size < _MOST_BITS else float(exact)
        if math.isfinite(value):
            return value
    except (ArithmeticError, ValueError):
        pass
    raise element.error(f"<{element.tag}> has no value for these arguments")
