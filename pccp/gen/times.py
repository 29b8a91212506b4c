"""Generators of dates and times."""

from __future__ import annotations

from datetime import date, datetime, timedelta
from typing import Any, TypeVar

from pccp.gen import kinds
from pccp.gen.generator import Generator
from pccp.gen.moments import DAY, SECOND, Duration, Moment, kind_of
from pccp.model.domain import Domain
from pccp.support.errors import SourceError
from pccp.support.text import shortened

D = TypeVar("D", bound=date)


def dates(first: D, last: D) -> Generator[D]:
    """Generates the days from `first` to `last`, or the whole seconds between two datetimes."""
    for name, end in (("first", first), ("last", last)):
        if not isinstance(end, date):
            raise SourceError(f"gen.dates: {name} is {shortened(repr(end))}; expected a date")
    if kind_of(first) != kind_of(last):
        raise SourceError("gen.dates: first and last must both be dates, or datetimes of one zone")
    if first > last:
        raise SourceError("gen.dates: first is after last, which leaves no value")
    return steps(first, last, SECOND if isinstance(first, datetime) else DAY)


def steps(first: Any, last: Any, unit: timedelta) -> Generator[Any]:
    """The ends may also be lengths of time."""
    kind = Duration if isinstance(first, timedelta) else Moment
    coding = kinds.Coding(lambda n: kind(first, kinds.whole(n), unit), lambda n: first + n * unit)
    return kinds.coded(Domain([0, (last - first) // unit], []), coding)
