"""The figures of a tally. Its table, plot and summaries are made from these."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from pccp.queries.shares import Outcome, Share
from pccp.queries.values import Value


class Bounds(NamedTuple):
    """Bounds on a probability or a mean. They are fractions if the tally is exact."""

    lower: Fraction | float
    upper: Fraction | float


@dataclass(frozen=True, repr=False)
class Distribution:
    variables: list[str]
    #: The outcomes are sorted by value.
    outcomes: list[Outcome]
    failed: Share
    #: What a limit cut off, or an exact tally left as negligible.
    unfinished: Share
    #: The part of the outcomes in which a process other than a choice still waited.
    waiting: Share
    exact: bool
    runs: int | None
    seed: int | None
    #: For one run of a query with `labelling_findall`: the values that it found for its list.
    solutions: list[Value] | None = None
    _random: bool = field(default=True, compare=False)
    #: The snapshots that the outcomes were made from.
    _rows: list[tuple[object, ...]] = field(default_factory=list, compare=False)
    #: If some runs are unfinished, a store that holds whatever they could have come to.
    _envelope: dict[str, Value] = field(default_factory=dict, compare=False)
    #: Whether a variable with no domain could turn out to be a real.
    _has_reals: bool = field(default=True, compare=False)
