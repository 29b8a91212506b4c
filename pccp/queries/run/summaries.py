"""Marginals and means of a tally."""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from pccp.queries.run import events
from pccp.queries.run.distribution import Bounds, Distribution
from pccp.queries.shares import Outcome, amount
from pccp.queries.values import Undetermined, row_key, store_of
from pccp.support.errors import NoSolutionError, SourceError, did_you_mean
from pccp.support.text import printable

_LARGEST_FLOAT = Fraction(sys.float_info.max)


def marginal(
    tally: Distribution, names: Sequence[str]
) -> tuple[list[str], list[Outcome], list[tuple[object, ...]]]:
    """Returns the variables, the outcomes and their snapshots."""
    for name in names:
        if name not in tally.variables:
            hint = did_you_mean(str(name), tally.variables)
            raise SourceError(f"the tally has no variable {printable(str(name))}{hint}")
    names = list(dict.fromkeys(names))
    positions = list(map(tally.variables.index, names))
    amounts: dict[tuple[object, ...], Any] = {}
    for row, outcome in zip(tally._rows, tally.outcomes, strict=True):
        part = tuple(row[position] for position in positions)
        amounts[part] = amounts.get(part, 0) + amount(outcome)
    rows = sorted(amounts, key=row_key)
    outcomes = [
        Outcome(float(amounts[row]), amounts[row], None, store_of(names, row))
        if tally.runs is None
        else Outcome(amounts[row] / tally.runs, None, amounts[row], store_of(names, row))
        for row in rows
    ]
    return names, outcomes, rows


def expectation(tally: Distribution, expression: str) -> Bounds:
    values = events.values_in(expression, tally.variables, [o.store for o in tally.outcomes])
    if not values:
        raise NoSolutionError("no run succeeded, so there is no mean")
    amounts = list(map(amount, tally.outcomes))
    lower, upper = (_mean([_end(value, side) for value in values], amounts) for side in (0, -1))
    if not tally.unfinished:
        return Bounds(lower, upper) if tally.exact else Bounds(float(lower), float(upper))
    # Anything from none to all of the unfinished runs may succeed.
    reach = events.reach_of(expression, tally._envelope, has_reals=tally._has_reals)
    parts = [sum(amounts), amount(tally.unfinished)]
    lower = min(lower, _mean([lower, _end(reach, 0)], parts))
    upper = max(upper, _mean([upper, _end(reach, -1)], parts))
    return Bounds(_rounded(lower, -math.inf), _rounded(upper, math.inf))


def _end(value: Any, side: int) -> Any:
    """Returns the least value for side 0, and the greatest for side -1."""
    end = value.ranges[side][side] if isinstance(value, Undetermined) else value
    return end if end is not None else math.inf if side else -math.inf


def _mean(ends: list[Any], amounts: list[Any]) -> Fraction | float:
    for end in ends:
        if isinstance(end, float):
            return end
    return Fraction(sum(part * end for part, end in zip(amounts, ends, strict=True)), sum(amounts))


def _rounded(bound: Fraction | float, outward: float) -> float:
    if isinstance(bound, float):
        return bound
    nearest = float(max(-_LARGEST_FLOAT, min(bound, _LARGEST_FLOAT)))
    is_inside = nearest > bound if outward < 0 else nearest < bound
    return math.nextafter(nearest, outward) if is_inside else nearest
