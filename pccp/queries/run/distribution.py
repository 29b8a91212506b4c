"""The figures of a tally. Its table, plot and summaries are made from these."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from pccp.queries.run.spread import Spread
from pccp.queries.shares import Outcome, Share
from pccp.queries.values import Value


class Bounds(NamedTuple):
    """Bounds on a probability or a mean. They are fractions if the tally is exact."""

    lower: Fraction | float
    upper: Fraction | float


@dataclass(frozen=True)
class Mean:
    """The mean of a number, given success. If runs were cut off, it is that of the others."""

    #: It is None if some store leaves the number open, and infinite if the mean diverges.
    value: float | None
    #: The standard error, if the tally is sampled.
    error: float | None = None
    #: The exact mean, if that is known.
    fraction: Fraction | None = None
    #: Bounds that are sure to hold, where there are any.
    lower: float | None = None
    upper: float | None = None


class Importance(NamedTuple):
    """How much an event of probability P depends on a choice that is 1 with probability p.

    P1 and P0 are the event's probabilities given that the choice is 1, and that it is 0.
    """

    #: P1 - P0.
    birnbaum: float
    #: p (P1 - P0) / P, which is also known by the names of Fussell and Vesely.
    criticality: float
    #: The risk achievement worth, P1 / P.
    achievement: float
    #: The risk reduction worth, P / P0. It is infinite if the event needs the choice.
    reduction: float


class Bin(NamedTuple):
    low: float
    high: float
    probability: float


@dataclass(frozen=True)
class Summary:
    """The distribution of a real, given success."""

    mean: float
    #: The standard error of the mean.
    error: float | None
    deviation: float
    #: For 1, 5, 25, 50, 75, 95 and 99, the value that so many percent of the runs do not exceed.
    quantiles: dict[int, float]
    #: The bins are equally wide, except that the outer ones reach to the most extreme runs.
    histogram: list[Bin]


class Distribution:
    """The fields of `Tally`, for the modules that it imports and that cannot import it."""

    variables: list[str]
    outcomes: list[Outcome]
    failed: Share
    unfinished: Share
    waiting: Share
    exact: bool
    runs: int | None
    seed: int | None
    solutions: list[Value] | None
    means: dict[str, Mean]
    marginals: dict[str, list[Outcome]]
    summaries: dict[str, Summary]
    effective_runs: float | None
    importance: dict[str, Importance]
    _is_partial: bool
    _random: bool
    _asked_means: tuple[str, ...]
    _spread: Spread | None
    _warnings: tuple[str, ...]
    _doubt: str | None
    _rows: list[tuple[object, ...]]
    _envelope: dict[str, Value]
    _has_reals: bool
