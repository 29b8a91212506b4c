"""The values that only processes know: unbound variables, lists, records and laws.

The others are `int`, `Fraction`, `str`, `Domain` and the engine's `IntVar`, `Coded`, `Ratio` and
`RealVar`. A *raw* value comes straight from a term, and may also be or hold an `Expr`, a
`Blocked`, `UNDEFINED` or `WILDCARD`.
"""

from __future__ import annotations

from fractions import Fraction
from typing import Final, cast, final

from mypy_extensions import i64

from pccp.engine.rationals import Ratio
from pccp.engine.real_variable import RealVar, current
from pccp.engine.store import Propagator, Store
from pccp.engine.symbols import Coded
from pccp.engine.trail import Reversible, TrailEntry
from pccp.engine.variable import IntVar
from pccp.model.domain import Domain, domain_of
from pccp.model.integers import INF, SUP
from pccp.model.shapes import Key, step_text
from pccp.runtime.layouts import Layout
from pccp.support.text import fraction_text, shortened, symbol_text


@final
class Wildcard:
    """A lone `_`."""


WILDCARD: Final = Wildcard()


@final
class Ref(Reversible):
    """A variable whose kind is not known yet."""

    def __init__(self, store: Store) -> None:
        super().__init__(store.trail.era)
        self.store = store
        self.value: object = None
        self.serial = store.serial()
        #: Whether it was ever put in a list. If not, binding it needs no occurs check.
        self.contained = False
        #: Whether a process waits for it to be a list, so that a tally shows it as one.
        self.is_list = False
        self._watchers: list[Propagator] | None = None

    def save(self, saved: TrailEntry) -> None:
        saved.count = 0 if self._watchers is None else len(self._watchers)
        saved.flag = self.is_list

    def restore(self, saved: TrailEntry) -> None:
        # Nothing happens to a bound variable, so it was unbound when saved.
        self.value = None
        self.is_list = saved.flag
        if self._watchers is not None and len(self._watchers) != saved.count:
            del self._watchers[saved.count :]

    def watch(self, watcher: Propagator) -> None:
        self.store.trail.protect(self)
        if self._watchers is None:
            self._watchers = [watcher]
        else:
            self._watchers.append(watcher)

    def expect_list(self) -> None:
        self.store.trail.protect(self)
        self.is_list = True

    def bind(self, value: object) -> None:
        self.store.trail.protect(self)
        self.value = value
        if self.contained and isinstance(value, Ref):
            value.contained = True
        if self._watchers is not None:
            for watcher in self._watchers:
                self.store.schedule(watcher)


@final
class Seq(Reversible):
    """The list `items[start:]`, followed by the list `tail` unless that is None."""

    def __init__(self, items: list[object], start: i64, tail: object, raw: bool) -> None:
        super().__init__(-1)
        self.items = items
        self.start = start
        self.tail = tail
        self.raw = raw
        #: Whether the list is known to hold no `Ref` at any depth.
        self.ground = False

    def save(self, saved: TrailEntry) -> None:
        saved.thing = self.items
        saved.count = self.start
        saved.link = self.tail

    def restore(self, saved: TrailEntry) -> None:
        self.items = cast("list[object]", saved.thing)
        self.start = saved.count
        self.tail = saved.link

    def size(self) -> i64:
        """Counts the items, without those of the tail."""
        return len(self.items) - self.start

    def own_items(self) -> list[object]:
        return self.items if self.start == 0 else self.items[self.start :]

    def after(self, count: i64) -> object:
        """The list without its first `count` items."""
        if count == self.size() and self.tail is not None:
            return self.tail
        rest = Seq(self.items, self.start + count, self.tail, self.raw)
        rest.ground = self.ground
        return rest

    def gather(self, store: Store) -> object:
        """Moves the known part of the tail into `items`. Returns the tail that is left, or None."""
        if self.tail is None:
            return None
        tail = resolve(self.tail)
        if not isinstance(tail, Seq):
            return tail
        items = self.items[self.start :]
        while isinstance(tail, Seq):
            items.extend(tail.own_items())
            tail = resolve(tail.tail)
        store.spend(len(items) >> 4)
        store.trail.protect(self)
        self.items, self.start, self.tail = items, 0, tail
        return tail


class Structure:
    """A value with a fixed number of parts, which is no list."""

    def __init__(self, parts: Seq) -> None:
        self.parts = parts

    def with_parts(self, parts: Seq) -> Structure:
        raise NotImplementedError


@final
class LawValue(Structure):
    """`Values - Weights`, as a list of the two. A choice looks into them when it runs."""

    def with_parts(self, parts: Seq) -> Structure:
        return LawValue(parts)


@final
class Record(Structure):
    def __init__(self, layout: Layout, parts: Seq) -> None:
        super().__init__(parts)
        self.layout = layout

    def with_parts(self, parts: Seq) -> Structure:
        return Record(self.layout, parts)

    def fields(self) -> dict[Key, object]:
        return dict(zip(self.layout.names, self.parts.items, strict=True))


def make_list(items: list[object], tail: object = None) -> Seq:
    seq = Seq(items, 0, tail, False)
    seq.ground = True
    for item in items:
        _note(seq, item)
    if tail is not None:
        _note(seq, tail)
    return seq


def _note(seq: Seq, part: object) -> None:
    if isinstance(part, (int, IntVar, str)):
        return
    if isinstance(part, Structure):
        part = part.parts
    if isinstance(part, Ref):
        part.contained = True
        seq.ground = False
    elif isinstance(part, Seq):
        seq.raw = seq.raw or part.raw
        seq.ground = seq.ground and part.ground
    elif not (isinstance(part, (Coded, Ratio, RealVar, Domain)) or type(part) is Fraction):
        seq.raw = True
        seq.ground = False


def resolve(value: object) -> object:
    """What a value has become: the end of a chain of bindings, and a constant if it is fixed."""
    while isinstance(value, Ref):
        if value.value is None:
            return value
        value = value.value
    if isinstance(value, IntVar):
        return value.low if value.low == value.high else value
    if isinstance(value, Coded):
        return value.codebook.value(value.codes.low) if value.codes.is_fixed() else value
    if isinstance(value, Ratio) and value.is_fixed():
        return Fraction(value.numerator.low, value.denominator.low)
    if isinstance(value, RealVar):
        if value.replacement is not None:
            return resolve(current(value))
        return Fraction(value.low) if value.is_fixed() else value
    return value


def named_parts(store: Store, name: str, value: object) -> dict[str, object] | None:
    """Names the known items of a list, or the fields of a record. Anything else gives None."""
    if isinstance(value, Record):
        return {name + step_text(key): part for key, part in value.fields().items()}
    if not isinstance(value, Seq):
        return None
    value.gather(store)
    return {f"{name}[{i + 1}]": item for i, item in enumerate(value.own_items())}


def is_compound(value: object) -> bool:
    return isinstance(value, (Seq, Domain, Structure))


def cannot_be_number(value: object) -> bool:
    if isinstance(value, Coded):
        return not value.may_be_integer()
    return isinstance(value, str) or is_compound(value)


def domain_left(value: object) -> Domain:
    """Returns the values that a variable may still take. A real one counts as any integer."""
    value = resolve(value)
    if isinstance(value, IntVar):
        return Domain(value.ranges(), [])
    if isinstance(value, Coded):
        return value.domain()
    return domain_of([value]) if isinstance(value, (int, str)) else Domain([INF, SUP], [])


def has_reals(value: object) -> bool:
    """Whether a constant is, or holds, a fraction or a real interval."""
    if isinstance(value, Structure):
        return has_reals(value.parts)
    if isinstance(value, Seq):
        return any(has_reals(item) for item in value.items) or has_reals(value.tail)
    return type(value) is Fraction or (isinstance(value, Domain) and len(value.reals) > 0)


def described(value: object) -> str:
    """Names a value for an error message, as in "the number 3" or "a list"."""
    if isinstance(value, str):
        return f"the symbol {shortened(symbol_text(value))}"
    if isinstance(value, (int, Fraction)):
        return f"the number {shortened(fraction_text(Fraction(value)))}"
    if isinstance(value, Seq):
        return "a list"
    if isinstance(value, Domain):
        return "a domain"
    if isinstance(value, LawValue):
        return "a law"
    if isinstance(value, Record):
        return "a record"
    return "a symbol" if isinstance(value, Coded) else "a number"
