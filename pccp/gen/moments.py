"""Symbolic dates and times. Each is a whole number of days or of seconds after a start."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Callable
from datetime import date, datetime, timedelta
from fractions import Fraction
from typing import Any

from pccp.gen.scope import SymbolicUseError
from pccp.gen.symbols import AS_PLAIN, MOST_MAPPED, Number, Option, Symbolic, Tabled, numeric

DAY, SECOND = timedelta(days=1), timedelta(seconds=1)
_TICK = timedelta(microseconds=1)


def kind_of(value: Any) -> object:
    """Values of one kind can be compared and subtracted by their clock times alone."""
    value = value._start if isinstance(value, _Stepped) else value
    if isinstance(value, datetime):
        return datetime, value.tzinfo
    return date if isinstance(value, date) else timedelta if isinstance(value, timedelta) else None


def _compared(function: Callable[[Any, Any], Any]) -> Any:
    def compare(left: _Stepped, right: Any) -> Any:
        if (aligned := left._aligned(right)) is None:
            return function(left._option(), right)
        ours, theirs, _ = aligned
        return function(ours, theirs)

    return compare


class _Stepped(Tabled):
    """A plain start, and a symbolic number of units after it."""

    _has_own_operators = True

    def __init__(self, start: Any, count: Any, unit: timedelta) -> None:
        self._start = start
        self._count = count
        self._unit = unit

    def _example(self) -> Any:
        return self._start

    @functools.cached_property
    def _table(self) -> Option:
        low, high = self._count._bounds()
        if not high - low < MOST_MAPPED:
            raise SymbolicUseError(AS_PLAIN)
        values = [self._start + n * self._unit for n in range(low, high + 1)]
        return Option(self._count - low if low else self._count, values)

    def _option(self) -> Option:
        return self._table

    def _number(self) -> Number:
        raise SymbolicUseError(f"a {type(self._start).__name__} is no number")

    def _aligned(self, other: Any) -> tuple[Any, Any, timedelta] | None:
        """Returns both as numbers of a common unit after this one's start."""
        if kind_of(other) != kind_of(self):
            return None
        start, count, unit = _parts_of(other)
        offset = start - self._start
        ticks = math.gcd(self._unit // _TICK, unit // _TICK, offset // _TICK)
        common = ticks * _TICK
        theirs = _times(count, unit // common)
        return (
            _times(self._count, self._unit // common),
            theirs + offset // common if offset else theirs,
            common,
        )

    __lt__, __le__, __gt__, __ge__ = map(
        _compared, (operator.lt, operator.le, operator.gt, operator.ge)
    )

    def _equals(self, other: Any) -> Any:
        if (aligned := self._aligned(other)) is not None:
            return aligned[0] == aligned[1]
        is_in_another_zone = isinstance(self._start, datetime) and isinstance(
            _parts_of(other)[0], datetime
        )
        return self._option()._equals(other) if is_in_another_zone else False

    def _shifted(self, other: Any, sign: int) -> Any:
        if kind_of(other) is not timedelta:
            return NotImplemented
        start, count, unit = _parts_of(other)
        if kind_of(self) is date and (unit % DAY or start % DAY):
            # A date drops the part of a day.
            return self._shifted(DAY * other.days, sign)
        common = math.gcd(self._unit // _TICK, unit // _TICK) * _TICK
        ours, theirs = (
            _times(self._count, self._unit // common),
            _times(count, sign * (unit // common)),
        )
        return type(self)(self._start + sign * start, ours + theirs if unit else ours, common)

    def __add__(self, other: Any) -> Any:
        return self._shifted(other, 1)

    __radd__ = __add__

    def __sub__(self, other: Any) -> Any:
        if (aligned := self._aligned(other)) is None:
            return self._shifted(other, -1)
        return Duration(timedelta(0), aligned[0] - aligned[1], aligned[2])

    def __rsub__(self, other: Any) -> Any:
        return -(self - other) if kind_of(other) == kind_of(self) else NotImplemented


def _parts_of(value: Any) -> tuple[Any, Any, timedelta]:
    if isinstance(value, _Stepped):
        return value._start, value._count, value._unit
    return value, 0, timedelta(0)


def _times(count: Any, factor: int | Fraction) -> Any:
    return count if factor == 1 else count * factor


class Moment(_Stepped):
    """A symbolic date or datetime."""

    def _truth(self) -> Any:
        return True

    def _since_midnight(self) -> Duration:
        start = self._start
        passed = (
            start - start.replace(hour=0, minute=0, second=0, microsecond=0)
            if isinstance(start, datetime)
            else timedelta(0)
        )
        return Duration(passed, self._count, self._unit)

    def _day(self) -> Moment:
        start = self._start
        return (
            Moment(start.date(), self._since_midnight().days, DAY)
            if isinstance(start, datetime)
            else self
        )

    def toordinal(self) -> Any:
        return self._since_midnight().days + self._start.toordinal()

    def weekday(self) -> Any:
        return (self._since_midnight().days + self._start.weekday()) % 7

    def isoweekday(self) -> Any:
        return self.weekday() + 1

    def __getattr__(self, name: str) -> Any:
        if isinstance(self._start, datetime):
            if name in ("hour", "minute", "second"):
                seconds = self._since_midnight().seconds
                return {
                    "hour": seconds // 3600,
                    "minute": seconds // 60 % 60,
                    "second": seconds % 60,
                }[name]
            if name in ("year", "month", "day", "date"):
                return self._day if name == "date" else getattr(self._day(), name)
        return super().__getattr__(name)


class Duration(_Stepped):
    """A symbolic `timedelta`."""

    def _in(self, unit: timedelta) -> Any:
        factor, offset = (Fraction(x // _TICK, unit // _TICK) for x in (self._unit, self._start))
        whole = [int(x) if x.denominator == 1 else x for x in (factor, offset)]
        return _times(self._count, whole[0]) + whole[1] if offset else _times(self._count, whole[0])

    def _truth(self) -> Any:
        return self != timedelta(0)

    @property
    def days(self) -> Any:
        return self._in(DAY) // 1 if self._unit % DAY or self._start % DAY else self._in(DAY)

    @property
    def seconds(self) -> Any:
        return self._in(SECOND) // 1 % 86_400

    def total_seconds(self) -> Any:
        return self._in(SECOND) + 0.0

    def __neg__(self) -> Any:
        return Duration(-self._start, -self._count, self._unit)

    def __abs__(self) -> Any:
        ours, zero, unit = self._aligned(timedelta(0)) or (0, 0, DAY)
        return Duration(timedelta(0), abs(ours - zero), unit)

    def __add__(self, other: Any) -> Any:
        if isinstance(other, date):
            return Moment(other, 0, SECOND if isinstance(other, datetime) else DAY)._shifted(
                self, 1
            )
        return self._shifted(other, 1)

    __radd__ = __add__

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __truediv__(self, other: Any) -> Any:
        return self._in(other) + 0.0 if type(other) is timedelta and other else NotImplemented

    def __floordiv__(self, other: Any) -> Any:
        return self._in(other) // 1 if type(other) is timedelta and other else NotImplemented

    def __mul__(self, other: Any) -> Any:
        return (
            Duration(self._start * other, self._count * other, self._unit)
            if type(other) is int
            else NotImplemented
        )

    __rmul__ = __mul__


def duration_of(*args: Any, **keywords: Any) -> Any:
    """`timedelta`, where some arguments are symbolic integers."""
    names = ("days", "seconds", "microseconds", "milliseconds", "minutes", "hours", "weeks")
    given = dict(zip(names, args, strict=False)) | keywords
    symbolic = {name: x for name, x in given.items() if isinstance(x, Symbolic)}
    if not symbolic or any(x._type() is not int for x in symbolic.values()):
        return NotImplemented
    rest: Any = timedelta(**{name: x for name, x in given.items() if name not in symbolic})
    parts = (Duration(timedelta(0), numeric(x), timedelta(**{n: 1})) for n, x in symbolic.items())
    return sum(parts, rest)
