"""The laws that a program calls by name, such as `normal(Mean, Deviation)`.

Their probabilities are irrational, so they can be sampled but have no exact tally. Each function
here takes doubles, or numpy arrays of them.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Final, NamedTuple


class Requirement(NamedTuple):
    #: The position of the parameter that is blamed.
    parameter: int
    #: It completes "must be".
    text: str
    holds: Callable[[list[Any]], Any]


class NamedLaw(NamedTuple):
    parameters: tuple[str, ...]
    description: str
    requirements: tuple[Requirement, ...]
    #: It takes a numpy generator, the parameters and the number of draws.
    draw: Callable[[Any, list[Any], int], Any]
    is_continuous: bool = True


#: What `choose(X, Low..High)` draws from if an end is a real. No program can call it by name.
UNIFORM: Final = "a real interval"
#: numpy refuses a mean near the largest int64.
_LARGEST_POISSON: Final = 1e18


def _positive(position: int) -> Requirement:
    return Requirement(position, "above 0", lambda given: given[position] > 0)


def _not_negative(position: int) -> Requirement:
    return Requirement(position, "at least 0", lambda given: given[position] >= 0)


def _triangular(generator: Any, given: list[Any], size: int) -> Any:
    """Mixes the least and greatest of two uniforms (Stein and Keblis, 2009), so Low may be High."""
    import numpy as np

    low, mode, high = given
    u, v = generator.random((2, size))
    return low + (high - mode) * np.minimum(u, v) + (mode - low) * np.maximum(u, v)


NAMED_LAWS: Final[dict[str, NamedLaw]] = {
    UNIFORM: NamedLaw(
        ("Low", "High"),
        "",
        (),
        lambda g, p, n: p[0] + (p[1] - p[0]) * g.random(n),
    ),
    "normal": NamedLaw(
        ("Mean", "Deviation"),
        "The normal law.",
        (_not_negative(1),),
        lambda g, p, n: p[0] + p[1] * g.standard_normal(n),
    ),
    "lognormal": NamedLaw(
        ("Mu", "Sigma"),
        "The law of exp(X), where X is normal(Mu, Sigma).",
        (_not_negative(1),),
        lambda g, p, n: g.lognormal(p[0], p[1], n),
    ),
    "exponential": NamedLaw(
        ("Rate",),
        "The wait for an event that comes at this rate. Its mean is 1 / Rate.",
        (_positive(0),),
        lambda g, p, n: g.standard_exponential(n) / p[0],
    ),
    "triangular": NamedLaw(
        ("Low", "Mode", "High"),
        "A law from Low to High whose density peaks at Mode.",
        (Requirement(1, "from Low to High", lambda p: (p[0] <= p[1]) & (p[1] <= p[2])),),
        _triangular,
    ),
    "beta": NamedLaw(
        ("A", "B"),
        "A law from 0 to 1 with the mean A / (A + B).",
        (_positive(0), _positive(1)),
        lambda g, p, n: g.beta(p[0], p[1], n),
    ),
    "gamma": NamedLaw(
        ("Shape", "Scale"),
        "A law of positive reals with the mean Shape * Scale.",
        (_positive(0), _positive(1)),
        lambda g, p, n: g.standard_gamma(p[0], n) * p[1],
    ),
    "poisson": NamedLaw(
        ("Mean",),
        "The number of independent events, if so many are expected.",
        (_not_negative(0), Requirement(0, "at most 10^18", lambda p: p[0] <= _LARGEST_POISSON)),
        lambda g, p, n: g.poisson(p[0], n),
        False,
    ),
}


def is_named_law(name: str, arity: int) -> bool:
    return name != UNIFORM and name in NAMED_LAWS and len(NAMED_LAWS[name].parameters) == arity


def complaint(name: str, given: list[float]) -> str | None:
    """Says what is wrong with the parameters, or returns None if nothing is."""
    law = NAMED_LAWS[name]
    for requirement in law.requirements:
        if not requirement.holds(given):
            parameter = law.parameters[requirement.parameter]
            value = given[requirement.parameter]
            call = f"{name}({', '.join(law.parameters)})"
            return f"in {call}, {parameter} must be {requirement.text}, but it is {value:g}"
    return None
