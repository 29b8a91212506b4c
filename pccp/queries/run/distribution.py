"""The figures of a tally. Its table, plot and summaries are made from these."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

from pccp.queries.shares import Outcome, Share
from pccp.queries.values import Value


class Bounds(NamedTuple):
    """Bounds on a probability or a mean. They are fractions if the tally is exact."""

    lower: Fraction | float
    upper: Fraction | float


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
    _random: bool
    _rows: list[tuple[object, ...]]
    _envelope: dict[str, Value]
    _has_reals: bool
