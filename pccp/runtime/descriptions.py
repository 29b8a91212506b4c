"""Serialises part of a state as tokens, so that states that differ only by renaming are equal."""

from __future__ import annotations

from fractions import Fraction
from typing import Final, cast, final

from mypy_extensions import i64

from pccp.engine.draws import Draw
from pccp.engine.rationals import Ratio
from pccp.engine.real_variable import RealVar
from pccp.engine.store import Propagator, Store
from pccp.engine.symbols import Coded
from pccp.engine.variable import IntVar
from pccp.model.domain import Domain
from pccp.model.expr import Expr
from pccp.model.integers import INF, SUP, WORD
from pccp.runtime import core, footprints
from pccp.runtime.agenda import BRANCH, SELECT, Task
from pccp.runtime.blocked import Blocked, Pending
from pccp.runtime.core import CoreTerm, Frame
from pccp.runtime.values import LawValue, Record, Ref, Seq, resolve


@final
class Sentinel:
    """A token that no value equals."""


_AGAIN: Final = Sentinel()
_END: Final = Sentinel()
_ITEM: Final = Sentinel()
_UNBOUND_LIST: Final = Sentinel()
_CONSTANTS: Final = Sentinel()
_NO_LOWER_BOUND: Final = Sentinel()
_NO_UPPER_BOUND: Final = Sentinel()
#: A list of constants with at least this many items is spelt as one number, to keep keys short.
_LONG_LIST: Final = 16
#: The cache of long lists is emptied at this many entries, which bounds its memory.
_MOST_LISTS_KEPT: Final = 4096


@final
class Description:
    """Collects the tokens of one state. Variables are numbered in the order they are met."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self.tokens: list[object] = []
        #: The number of each variable that is not fixed.
        self.numbers: dict[object, int] = {}
        #: Variables that are spelt as something else.
        self.aliases: dict[object, object] = {}
        self._pending: list[object] = []
        #: By the id of a long list's items: the items, and their number (-1 unless all are
        #: constant).
        self._lists: dict[int, tuple[list[object], int]] = {}
        self._contents: dict[object, int] = {}

    def begin(self) -> None:
        self.tokens = []
        self.numbers = {}

    def key(self) -> object:
        self._store.spend(2 + (len(self.tokens) >> 1))
        return tuple(self.tokens)

    def variables_of(self, subject: object) -> list[object]:
        self.begin()
        self.add(subject)
        self._store.spend(len(self.tokens) >> 2)
        return list(self.numbers)

    def add(self, subject: object) -> None:
        """Appends the tokens for a value, a propagator or a task."""
        pending = self._pending
        self._spell(subject)
        while pending:
            self._spell(pending.pop())

    def _later(self, kind: object, parts: list[object]) -> None:
        self.tokens.append(kind)
        self._pending.append(_END)
        for i in range(len(parts) - 1, -1, -1):
            self._pending.append(parts[i])

    def _spell(self, part: object) -> None:
        if isinstance(part, Ref):
            part = resolve(part)
        if isinstance(part, int):
            self._integer(part)
        elif self.aliases and isinstance(part, (IntVar, RealVar, Ratio)) and part in self.aliases:
            self._pending.append(self.aliases[part])
        elif isinstance(part, IntVar):
            self._integer_variable(part)
        elif part is None or isinstance(part, (Sentinel, str)):
            self.tokens.append(part)
        elif isinstance(part, Task):
            self._later(Task, _parts_of_task(part))
        elif isinstance(part, Propagator):
            self._later(type(part), part.parts())
        else:
            self._other(resolve(part))

    def _integer(self, number: int) -> None:
        if -WORD < number < WORD or INF < number < SUP:
            self.tokens.append(number)
        else:
            self.tokens.append(_NO_LOWER_BOUND if number < 0 else _NO_UPPER_BOUND)

    def _is_new(self, variable: object) -> bool:
        number = self.numbers.get(variable)
        if number is None:
            self.numbers[variable] = len(self.numbers)
            return True
        self.tokens.append(_AGAIN)
        self.tokens.append(number)
        return False

    def _integer_variable(self, variable: IntVar) -> None:
        value = variable.value()
        if value is not None:
            self.tokens.append(value)
        elif not self._is_new(variable):
            return
        elif variable.has_holes() or variable.replacement is not None or variable.is_product:
            factor = 1 if variable.replacement is None else variable.factor
            self._later(_ITEM, [variable.is_product, factor, variable.replacement])
            self._later(IntVar, cast("list[object]", variable.ranges()))
        else:
            self.tokens.append(Domain)
            self._integer(variable.low)
            self._integer(variable.high)

    def _other(self, part: object) -> None:
        if isinstance(part, Ref):
            if self._is_new(part):
                self.tokens.append(_UNBOUND_LIST if part.is_list else Ref)
        elif isinstance(part, (int, IntVar)):
            self._pending.append(part)
        elif isinstance(part, Coded):
            self._later(Coded, [part.codes, part.integer])
        elif isinstance(part, Seq):
            self._list(part)
        elif isinstance(part, Ratio):
            self._later(Ratio, [part.numerator, part.denominator])
        elif isinstance(part, RealVar):
            if self._is_new(part):
                ends = part.low, part.high, part.low_open, part.high_open, part.pinned
                self.tokens.extend([RealVar, ends])
        elif type(part) is Fraction:
            # It would equal an integer.
            self._later(Fraction, [part.numerator, part.denominator])
        else:
            parts = _parts_of_compound(part)
            if parts is None:
                self.tokens.append(part)
            else:
                self._later(type(part), parts)

    def _list(self, seq: Seq) -> None:
        items: list[object] = []
        rest: object = seq
        while isinstance(rest, Seq):
            content = self._content_of(rest.items) if rest.size() >= _LONG_LIST else -1
            if content < 0:
                items.extend(rest.own_items())
            else:
                items.extend([_CONSTANTS, content, int(rest.start)])
            rest = resolve(rest.tail)
        items.append(rest)
        self._store.spend(len(items) >> 2)
        self._later(Seq, items)

    def _content_of(self, items: list[object]) -> int:
        """Returns a number that identifies a list of constants, or -1 for any other list."""
        known = self._lists.get(id(items))
        if known is None:
            content = -1
            if all(isinstance(item, (int, str)) for item in items):
                content = self._contents.setdefault(tuple(items), len(self._contents))
            if len(self._lists) > _MOST_LISTS_KEPT:
                self._lists = {}
            known = self._lists[id(items)] = items, content
        return known[1]


def _parts_of_compound(part: object) -> list[object] | None:
    if isinstance(part, Expr):
        return [part.op, *part.args]
    if isinstance(part, Domain):
        return [part.as_written, *part.integers, *part.symbols, *part.reals]
    if isinstance(part, LawValue):
        return [part.parts]
    if isinstance(part, Record):
        return [part.layout, part.parts]
    if isinstance(part, Pending):
        return [part.blocked]
    if isinstance(part, Draw):
        return part.parts()
    return _parts_of_term(part.term, part.frame) if isinstance(part, Blocked) else None


def _parts_of_task(task: Task) -> list[object]:
    goal, frame, kind = task.goal, task.blocked.frame, task.kind
    found: list[object] = [int(kind), task.reported]
    if goal is None:
        found.append(task.operand)
        found.extend(_parts_of_term(task.blocked.term, frame))
    elif kind == SELECT:
        found.append(goal.procedure)
        found.extend(cast("list[object]", task.operand))
    else:
        found.append(goal)
        found.append(task.operand)
        for part in goal.goals if kind == BRANCH else [goal]:
            _add_values(footprints.of_goal(part), frame, found)
    return found


def _parts_of_term(term: CoreTerm, frame: Frame) -> list[object]:
    """Terms that quote values are made as the program runs, so their identity says nothing."""
    quotes: i64 = 0
    for arg in term.args:
        quotes += 1 if arg.tag == core.QUOTE else 0
    is_made = term.tag == core.QUOTE or 0 < quotes == len(term.args)
    found: list[object] = [int(term.tag), term.op] if is_made else [term]
    _add_values(footprints.of_term(term), frame, found)
    return found


def _add_values(leaves: list[CoreTerm], frame: Frame, found: list[object]) -> None:
    for leaf in leaves:
        if leaf.tag == core.SLOT:
            found.append(frame[leaf.slot])
        elif leaf.tag == core.QUOTE:
            found.append(leaf.value)
        else:
            item = footprints.item_of(leaf, frame)
            if item is None:
                _add_values(footprints.parts_of(leaf), frame, found)
            else:
                found.append(_ITEM)
                found.append(item)
