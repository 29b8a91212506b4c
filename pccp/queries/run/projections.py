"""Marginals and means of a tally that is already made."""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from pccp.compiler.scope import Scope
from pccp.model.shapes import variable_of
from pccp.queries.run import events
from pccp.queries.run.distribution import Bounds, Distribution
from pccp.queries.shares import Outcome, amount
from pccp.queries.values import Undetermined, Value, row_key, store_of
from pccp.queries.workspace import phrase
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
    groups: dict[tuple[object, ...], list[Outcome]] = {}
    for row, outcome in zip(tally._rows, tally.outcomes, strict=True):
        groups.setdefault(tuple(row[position] for position in positions), []).append(outcome)
    rows = sorted(groups, key=row_key)
    return names, [_merged(groups[row], store_of(names, row), tally.runs) for row in rows], rows


def _merged(outcomes: list[Outcome], store: dict[str, Value], runs: int | None) -> Outcome:
    total: Any = sum(map(amount, outcomes))
    first = outcomes[0]
    return Outcome(
        float(total if first.count is None else total / runs),
        None if first.fraction is None else total,
        None if first.count is None else total,
        store,
        given_success=math.fsum(outcome.given_success for outcome in outcomes),
        _weight=None if first._weight is None else total,
        _by_group=tuple(map(sum, zip(*[outcome._by_group for outcome in outcomes], strict=True))),
    )


def refuse_summarised(tally: Distribution, text: str, label: str) -> None:
    """A variable that has no column would otherwise be called unknown."""
    if tally._is_partial:
        raise SourceError("the tally has only its likeliest outcome; ask without most_likely")
    apart = {variable_of(name) for name in (*tally.summaries, *tally.marginals)}
    written = phrase(text, label)
    for name, at in Scope([written.node]).first_mentions.items() if apart else ():
        if name in apart:
            advice = f"ask for this with run(mean={text!r})"
            raise written.source.error(f"the tally has only a summary of {name}; {advice}", at)


def expectation(tally: Distribution, expression: str) -> Bounds:
    known = tally.means.get(expression) if isinstance(expression, str) else None
    if known is not None and known.fraction is not None:
        return Bounds(known.fraction, known.fraction)
    if known is not None and known.value == math.inf:
        return Bounds(math.inf, math.inf)
    if known is not None and known.value is not None and expression not in tally.variables:
        if not tally.unfinished:
            return Bounds(known.value, known.value)
        return Bounds(_or(known.lower, -math.inf), _or(known.upper, math.inf))
    refuse_summarised(tally, expression, "expression")
    values = events.values_in(expression, tally.variables, [o.store for o in tally.outcomes])
    if not values:
        raise NoSolutionError("no run succeeded, so there is no mean")
    amounts = list(map(amount, tally.outcomes))
    lower, upper = (_mean([_end(value, side) for value in values], amounts) for side in (0, -1))
    if not tally.unfinished:
        return Bounds(lower, upper) if tally.exact else Bounds(float(lower), float(upper))
    reach = events.reach_of(expression, tally._envelope, has_reals=tally._has_reals)
    return widened(Bounds(lower, upper), sum(amounts), reach, amount(tally.unfinished))


def _or(end: float | None, otherwise: float) -> float:
    return otherwise if end is None else end


def widened(mean: Bounds, weight: Any, reach: Value, unfinished: Any) -> Bounds:
    """Takes in unfinished runs, of which any part may succeed with any value within `reach`."""
    lower = min(mean.lower, _mean([mean.lower, _end(reach, 0)], [weight, unfinished]))
    upper = max(mean.upper, _mean([mean.upper, _end(reach, -1)], [weight, unfinished]))
    return Bounds(rounded(lower, -math.inf), rounded(upper, math.inf))


def _end(value: Any, side: int) -> Any:
    """Returns the least value for side 0, and the greatest for side -1."""
    end = value.ranges[side][side] if isinstance(value, Undetermined) else value
    return end if end is not None else math.inf if side else -math.inf


def _mean(ends: list[Any], amounts: list[Any]) -> Fraction | float:
    for end in ends:
        if isinstance(end, float):
            return end
    return Fraction(sum(part * end for part, end in zip(amounts, ends, strict=True)), sum(amounts))


def rounded(bound: Fraction | float, outward: float) -> float:
    if isinstance(bound, float):
        return bound
    nearest = float(max(-_LARGEST_FLOAT, min(bound, _LARGEST_FLOAT)))
    is_inside = nearest > bound if outward < 0 else nearest < bound
    return math.nextafter(nearest, outward) if is_inside else nearest
