"""Marginals and means of a tally."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from pccp import limits
from pccp.api import events
from pccp.api.tally import Bounds, Outcome, Tally, amount
from pccp.api.values import Undetermined, row_key, store_of
from pccp.errors import NoSolutionError, SourceError, did_you_mean
from pccp.text import printable


def marginal(tally: Tally, names: Sequence[str]) -> Tally:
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
    return dataclasses.replace(tally, variables=names, outcomes=outcomes, _rows=rows)


def expectation(tally: Tally, expression: str) -> Bounds:
    values = events.values_in(expression, tally.variables, [o.store for o in tally.outcomes])
    if not values:
        raise NoSolutionError("no run succeeded, so there is no mean")
    amounts = list(map(amount, tally.outcomes))
    if amount(tally.unfinished) * limits.NEGLIGIBLE > sum(amounts):
        return Bounds(-math.inf, math.inf)
    means: list[Any] = []
    for side, no_bound in ((0, -math.inf), (-1, math.inf)):
        ends: list[Any] = [
            v.ranges[side][side] if isinstance(v, Undetermined) else v for v in values
        ]
        if None in ends:
            means.append(no_bound)
        else:
            total = sum(part * end for part, end in zip(amounts, ends, strict=True))
            means.append(Fraction(total, sum(amounts)))
    return Bounds(*(means if tally.exact and not tally.unfinished else map(float, means)))
