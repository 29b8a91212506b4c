"""What a term gives when it has no value yet."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from pccp.engine.posting import DeferredConstraint
from pccp.engine.rationals import Ratio
from pccp.engine.real_variable import RealVar
from pccp.engine.store import ON_DOMAIN, ON_FIXED
from pccp.engine.symbols import Coded
from pccp.engine.variable import IntVar
from pccp.model.domain import Domain
from pccp.model.expr import Expr
from pccp.runtime.core import CoreTerm, Frame
from pccp.runtime.values import Ref, Seq, Structure, resolve

# Why an unbound variable is guessed to be an integer, surest first. See `defaults`.
IN_ARITHMETIC: Final = 0
#: `A - B` may still turn out to be a law.
IN_SUBTRACTION: Final = 1
IN_COMPARISON: Final = 2


@final
class Blocked:
    """Evaluating `term` again is pointless until one of `needs` has the event."""

    def __init__(self, term: CoreTerm, frame: Frame, needs: list[object], event: i64) -> None:
        self.term = term
        self.frame = frame
        #: Each is a `Ref`, an `IntVar` or a `RealVar`.
        self.needs = needs
        self.event = event
        #: Variables that are integers unless something else is said of them, and `KeyGuess`es.
        self.guesses: list[object] = []
        self.guess_rank: i64 = IN_ARITHMETIC
        #: Whether the value will be a real.
        self.real = False
        #: A constraint without which the term is undefined or false.
        self.requires: object = None

    def seen_from(self, term: CoreTerm, frame: Frame) -> Blocked:
        """The same wait, for a term around this one."""
        outer = Blocked(term, frame, self.needs, self.event)
        outer.guesses = self.guesses
        outer.guess_rank = self.guess_rank
        outer.real = self.real
        return outer


@final
class KeyGuess:
    """An unbound variable that names one of these fields, unless something else is said of it."""

    def __init__(self, key: Ref, fields: Domain) -> None:
        self.key = key
        self.fields = fields


class Pending(DeferredConstraint):
    """A blocked constraint inside another one."""

    def __init__(self, blocked: Blocked) -> None:
        self.blocked = blocked
        #: The 0/1 variable that it was tied to.
        self.control: IntVar | None = None


def until_known(term: CoreTerm, frame: Frame, value: object) -> Blocked:
    """Waits for a variable to be bound or fixed, or for a change to an expression's variables."""
    if isinstance(value, Blocked):
        return value.seen_from(term, frame)
    if isinstance(value, (Ref, IntVar)):
        return Blocked(term, frame, [value], ON_FIXED)
    return Blocked(term, frame, variables_of(value), ON_DOMAIN)


def guessing(term: CoreTerm, frame: Frame, refs: list[object], guess_rank: i64) -> Blocked:
    blocked = Blocked(term, frame, refs, ON_FIXED)
    blocked.guesses = refs
    blocked.guess_rank = guess_rank
    return blocked


def joined(term: CoreTerm, frame: Frame, parts: list[Blocked]) -> Blocked:
    """Waits for all parts. Watching the middle one halves the rest, whichever end comes first."""
    whole = parts[len(parts) >> 1].seen_from(term, frame)
    if len(parts) > 1:
        whole.guesses = []
        for part in parts:
            whole.guesses.extend(part.guesses)
            whole.guess_rank = max(whole.guess_rank, part.guess_rank)
            whole.real = whole.real or part.real
    return whole


def has_pending(value: object) -> bool:
    if isinstance(value, Expr):
        return any(has_pending(arg) for arg in value.args)
    return isinstance(value, Pending)


def variables_of(value: object, seen: set[object] | None = None) -> list[object]:
    """Every unbound `Ref` and open variable in it, from left to right. `seen` gets all parts."""
    found: list[object] = []
    if seen is None:
        seen = set()
    pending = [value]
    while pending:
        part = resolve(pending.pop())
        is_variable = isinstance(part, (Ref, IntVar, RealVar))
        if not (
            is_variable or isinstance(part, (Coded, Ratio, Seq, Structure, Expr, Blocked, Pending))
        ):
            continue
        if part in seen:
            continue
        seen.add(part)
        if is_variable:
            found.append(part)
        else:
            pending.extend(reversed(_parts(part)))
    return found


def _parts(value: object) -> list[object]:
    if isinstance(value, Coded):
        return [value.codes]
    if isinstance(value, Ratio):
        return [value.numerator, value.denominator]
    if isinstance(value, Seq):
        return [*value.own_items(), value.tail]
    if isinstance(value, Structure):
        return [value.parts]
    if isinstance(value, Expr):
        return value.args
    if isinstance(value, Pending):
        return value.blocked.needs
    assert isinstance(value, Blocked)
    return value.needs
