"""What the director knows of a variable: nothing, an operand, or a list with holes."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from typing import Any, Final, NamedTuple

from pccp.runtime.values import WILDCARD
from pccp.simulation.direction.steps import Operand
from pccp.simulation.vectors.kinds import LIST, Compound, is_kind, is_record
from pccp.support.errors import Place

#: A compound whose last part is the rest of the list.
OPEN: Final = "open list"

_serials = itertools.count()


class Unknown:
    """A variable that may not be bound yet."""

    __slots__ = ("domains", "length", "name", "serial", "value")

    def __init__(self, name: str | None = None) -> None:
        self.name = name
        self.value: Any = None
        #: If set, it will be a list of this length.
        self.length: Operand = None
        #: The domains that it is told to lie in, which are noted only in a game.
        self.domains: tuple[Operand, ...] = ()
        #: It tells the variables of a branch from those around it.
        self.serial = next(_serials)


#: The value of a variable that only some branches of an `if` bind. Nothing can use it.
PARTLY_BOUND: Final = Unknown()


class Partial(NamedTuple):
    """The value of a term that is undefined in some rows."""

    value: Any
    defined: Operand
    #: If set, it is a list in which only some items are undefined.
    is_by_item: bool = False


class WaitsError(Exception):
    """A goal cannot be directed until one of these is bound. With none, it never can."""

    def __init__(
        self,
        unknowns: Iterable[Unknown],
        reason: str = "",
        place: Place | None = None,
        *,
        is_telling: bool = False,
    ) -> None:
        #: Whether the reason is surely the cause, and not just a result, of other waits.
        self.is_telling = is_telling
        self.unknowns = list(unknowns)
        self.reason = reason or "this needs a value that no draw or equation gives"
        self.place = place


def resolve(value: Any) -> Any:
    while type(value) is Unknown and value.value is not None:
        value = value.value
    return value


def holes_in(value: Any) -> Iterator[Any]:
    """Yields the unbound variables and the wildcards."""
    pending = [value]
    while pending:
        value = resolve(pending.pop())
        if type(value) is Unknown or value is WILDCARD:
            yield value
        elif type(value) is Compound and not value.is_constant:
            pending.extend(reversed(value.parts))
        elif type(value) is Partial:
            pending.append(value.value)


def is_ground(value: Any) -> bool:
    return next(holes_in(value), None) is None


def waiting_for_all(holes: Iterable[Any]) -> WaitsError:
    """Waits for the middle one, so that few attempts are made in whichever order they are bound."""
    unknowns = [hole for hole in holes if hole is not WILDCARD]
    if PARTLY_BOUND in unknowns:
        return WaitsError([], "this needs a variable that only some branches of an `if` bind")
    return WaitsError(unknowns[len(unknowns) // 2 :][:1])


def is_spelt_list(value: Any) -> bool:
    """Whether it is known to be empty or to start with certain items."""
    return is_kind(value, LIST) or is_kind(value, OPEN)


def is_spelt(value: Any) -> bool:
    return is_spelt_list(value) or is_record(value)


def heads_of(items: Compound) -> tuple[Any, ...]:
    return items.parts[:-1] if items.kind == OPEN else items.parts


def after(items: Compound, count: int) -> Any:
    if items.kind == OPEN and count == len(items.parts) - 1:
        return resolve(items.parts[-1])
    return Compound(items.kind, items.parts[count:], items.is_constant)


def gathered(value: Any) -> Any:
    """Joins a list with what has become known of its tail."""
    value = resolve(value)
    if not is_kind(value, OPEN):
        return value
    items: list[Any] = []
    while is_kind(value, OPEN):
        items += value.parts[:-1]
        value = resolve(value.parts[-1])
    if is_kind(value, LIST):
        return Compound(LIST, (*items, *value.parts))
    return Compound(OPEN, (*items, value))
