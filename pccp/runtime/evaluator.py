"""From terms to raw values. Evaluating tells nothing, so a blocked term can be tried again."""

from __future__ import annotations

from typing import Any, final

from pccp.engine.store import ON_DOMAIN
from pccp.engine.symbols import Coded
from pccp.engine.variable import IntVar
from pccp.model import meaning
from pccp.model.domain import Domain
from pccp.model.expr import UNDEFINED, Op, integer, truth
from pccp.model.model import Variable
from pccp.model.rewriting import Rewriter
from pccp.runtime import (
    arithmetic,
    constraints,
    core,
    global_constraints,
    indexing,
    lists,
    python_functions,
    rounding,
)
from pccp.runtime.agenda import Agenda
from pccp.runtime.blocked import Blocked, has_pending, joined, variables_of
from pccp.runtime.core import CoreTerm, Frame
from pccp.runtime.layouts import Layout
from pccp.runtime.values import (
    WILDCARD,
    LawValue,
    Record,
    Ref,
    Seq,
    Structure,
    described,
    make_list,
    resolve,
)
from pccp.support.errors import LimitError, SourceError
from pccp.support.limits import OutOfTimeError


@final
class Evaluator:
    def __init__(self, agenda: Agenda, masks: bool = False) -> None:
        self._agenda = agenda
        #: Whether a sum over a comprehension goes ahead while its conditions are open. A run has
        #: to wait for them, since it shows what is known when all processes rest.
        self._masks = masks

    def value(self, term: CoreTerm, frame: Frame) -> object:
        """Returns the term's raw value. If that is a `Blocked`, it is for this very term."""
        tag = term.tag
        if tag == core.SLOT:
            return self._current(frame[term.slot])
        if tag == core.CONSTANT:
            return term.value
        if tag == core.QUOTE:
            return self._current(term.value)
        if tag == core.EXPRESSION:
            return _InFrame(frame).rewrite(term.value)
        if tag >= core.COMPARE:
            result = self.constraint(term, frame)
            if isinstance(result, Blocked):
                return constraints.connect(self._agenda, Op.AND, [result])
            return result
        if tag == core.COMPREHENSION:
            return self._comprehension(term, frame)
        if tag == core.CONDITIONAL:
            result = self._conditional(term, frame)
        else:
            result = self._apply(term, [self.value(arg, frame) for arg in term.args], frame)
        if not isinstance(result, Blocked):
            return result
        total = self._masked_sum(term, frame) if self._masks and _adds_up_a_filter(term) else None
        if total is not None:
            return total
        return result if result.term is term else result.seen_from(term, frame)

    def _masked_sum(self, term: CoreTerm, frame: Frame) -> object:
        """Counts each item as 0 unless its conditions hold. Returns None if something must wait."""
        parts: list[object] = []
        try:
            if not self._add_masked(term.args[0], frame, [], parts, term.tag == core.LENGTH):
                return None
            total = arithmetic.compute(self._agenda, Op.SUM, parts, term, frame)
        except OutOfTimeError:
            raise
        except (SourceError, LimitError):
            # A condition may be what keeps this from happening.
            return None
        return None if isinstance(total, Blocked) else total

    def _add_masked(
        self, term: CoreTerm, frame: Frame, above: list[object], parts: list[object], counts: bool
    ) -> bool:
        seq = lists.closed(self._agenda, self.value(term.args[0], frame), term.args[0], frame)
        if not isinstance(seq, Seq):
            return False
        self._agenda.charge(seq.size())
        for item in seq.own_items():
            inner = frame.copy()
            inner[term.slot] = Ref(self._agenda.store) if item is WILDCARD else item
            conditions = above + [self.constraint(each, inner) for each in term.args[2:]]
            if any(isinstance(each, Blocked) or has_pending(each) for each in conditions):
                return False
            if 0 in conditions:
                continue
            if term.flags[0]:
                if not self._add_masked(term.args[1], inner, conditions, parts, counts):
                    return False
                continue
            value, holds = self.value(term.args[1], inner), meaning.make(Op.AND, *conditions)
            if isinstance(value, int) or (counts and isinstance(value, (str, IntVar, Coded))):
                parts.append(meaning.make(Op.SCALE, 1 if counts else value, holds))
            elif counts or isinstance(value, (Blocked, Ref)) or has_pending(value):
                return False
            else:
                position = integer(Op.SUM, [1, truth(Op.AND, [holds])])
                parts.append(indexing.element(position, [0, value], term, frame))
        return True

    def _current(self, value: object) -> object:
        value = resolve(value)
        if isinstance(value, Blocked):
            return self.value(value.term, value.frame)
        if isinstance(value, Seq) and value.raw:
            items = [self._current(item) for item in value.own_items()]
            return make_list(items, self._current(value.tail))
        if isinstance(value, Structure) and value.parts.raw:
            return value.with_parts(make_list([self._current(x) for x in value.parts.items]))
        return value

    def _apply(self, term: CoreTerm, values: list[object], frame: Frame) -> object:
        agenda, tag = self._agenda, term.tag
        if tag == core.SUM:
            return arithmetic.add(agenda, values, term, frame)
        if tag == core.ARITHMETIC:
            return arithmetic.compute(agenda, term.op, values, term, frame)
        if tag == core.LIST:
            return _list(values, term)
        if tag == core.INDEX:
            return indexing.index(agenda, values, term, frame)
        if tag == core.RANGE:
            return lists.span(values, term, frame)
        if tag == core.UNION:
            return lists.union(agenda, values, term, frame)
        if tag == core.LAW:
            return values[0] if isinstance(values[0], LawValue) else LawValue(make_list(values))
        if tag == core.LENGTH:
            return lists.length(agenda, values[0], term.args[0], frame)
        if tag == core.RECORD:
            assert isinstance(term.value, Layout)
            return Record(term.value, make_list(values))
        if tag == core.UNPACKED:
            return lists.unpacked(agenda, values[0], term, frame)
        if tag == core.KEYS:
            return indexing.keys_of(values[0], term, frame)
        if tag == core.FLOOR:
            return rounding.floor(agenda, values[0], term, frame)
        if tag == core.POPCOUNT:
            return rounding.popcount(agenda, values[0], term, frame)
        if tag == core.APPLY:
            return python_functions.apply(agenda, values, term, frame)
        seq = lists.closed(agenda, values[0], term.args[0], frame)
        if not isinstance(seq, Seq):
            return seq
        return arithmetic.compute(agenda, term.op, lists.items_of(agenda, seq), term, frame)

    def constraint(self, term: CoreTerm, frame: Frame) -> object:
        """Returns 0, 1, something for `Poster.reify`, or a `Blocked` for this very term."""
        agenda, tag = self._agenda, term.tag
        if tag < core.COMPARE:
            return constraints.holds(self.value(term, frame), term, frame)
        if tag == core.CONNECTIVE:
            return self._connective(term, frame)
        if tag == core.EXPRESSION:
            return constraints.holds(_InFrame(frame).rewrite(term.value), term, frame)
        values = [self.value(arg, frame) for arg in term.args]
        if tag == core.GLOBAL:
            return global_constraints.state(agenda, values, term, frame)
        if tag != core.COMPARE:
            return self._over_collection(term, values, frame)
        if term.op is Op.EQ or term.op is Op.NE:
            return constraints.equal(agenda, term.op, values[0], values[1], term, frame)
        return arithmetic.compute(agenda, term.op, values, term, frame)

    def _connective(self, term: CoreTerm, frame: Frame) -> object:
        """An error or a miss does not count where another part decides the whole.

        That lets one part guard another, as in `I < N -> Xs[I + 1] > 0` or `X = null or X > 0`.
        """
        misses, is_guarded = self._agenda.misses, False
        first = 0 if misses is None else len(misses)
        deciding = 1 if term.op is Op.OR else 0 if term.op is Op.AND else -1
        parts: list[object] = []
        fault: SourceError | None = None
        for arg in term.args:
            before = 0 if misses is None else len(misses)
            try:
                part = self.constraint(arg, frame)
            except SourceError as error:
                fault = fault or error
                continue
            parts.append(part)
            if isinstance(part, int) and part == deciding:
                is_guarded = is_guarded or misses is None or len(misses) == before
        if fault is not None:
            if deciding not in parts:
                raise fault
            return deciding
        if is_guarded and misses is not None:
            del misses[first:]
        return constraints.connect(self._agenda, term.op, parts)

    def _conditional(self, term: CoreTerm, frame: Frame) -> object:
        condition = self._verdict(term.args[0], frame)
        if isinstance(condition, int):
            return self.value(term.args[2 - condition], frame)
        if isinstance(condition, Blocked):
            return condition
        wait = Blocked(term, frame, variables_of(condition), ON_DOMAIN)
        # A Python function is called, and an error counts, only in a branch that is taken.
        if term.flags[0] or has_pending(condition):
            return wait
        try:
            values = [self.value(term.args[2], frame), self.value(term.args[1], frame)]
        except OutOfTimeError:
            raise
        except (SourceError, LimitError):
            return wait
        position = integer(Op.SUM, [1, truth(Op.AND, [condition])])
        found = indexing.by_parts(position, values, term, frame)
        if found is None:
            found = indexing.element(position, values, term, frame)
        if isinstance(found, Blocked):
            found.event, found.requires = ON_DOMAIN, None
            # A branch that is an unbound variable may yet be anything.
            found.guesses = [guess for guess in found.guesses if guess not in values]
        return found

    def _verdict(self, term: CoreTerm, frame: Frame) -> object:
        """Like `constraint`, but also 0 or 1 if the store decides it."""
        condition = self.constraint(term, frame)
        if isinstance(condition, (int, Blocked)):
            return condition
        verdict = self._agenda.poster.probe(condition)
        return condition if verdict is None else 1 if verdict else 0

    def _over_collection(self, term: CoreTerm, values: list[object], frame: Frame) -> object:
        agenda = self._agenda
        blocked = self.prepare_collections(term, values, frame)
        if blocked is not None:
            return blocked
        first, last = values[0], values[-1]
        if first is UNDEFINED or last is UNDEFINED:
            return 0
        if not isinstance(last, Domain):
            assert isinstance(first, Seq)
            return constraints.quantify(agenda, term.op, first, term, frame)
        if term.tag == core.MEMBER:
            return constraints.member(first, last, term, frame)
        assert isinstance(first, Seq)
        return constraints.members(agenda, first, last, term, frame)

    def prepare_collections(
        self, term: CoreTerm, values: list[object], frame: Frame
    ) -> Blocked | None:
        """Turn the arguments of `in`, `ins`, `all` or `any` into the list and domain they need."""
        if term.tag != core.MEMBER:
            values[0] = lists.closed(self._agenda, values[0], term.args[0], frame)
        if term.tag != core.QUANTIFIER:
            values[1] = lists.domain(self._agenda, values[1], term.args[1], frame)
        blocked = [value for value in values if isinstance(value, Blocked)]
        return joined(term, frame, blocked) if blocked else None

    def _comprehension(self, term: CoreTerm, frame: Frame) -> object:
        items: list[object] = []
        obstacle = self._generate(term, frame, items)
        if isinstance(obstacle, Blocked):
            return obstacle.seen_from(term, frame)
        return make_list(items) if obstacle is None else obstacle

    def _generate(self, term: CoreTerm, frame: Frame, items: list[object]) -> object:
        """Add to `items` and return None; or return a `Blocked` or `UNDEFINED`."""
        source = term.args[0]
        seq = lists.closed(self._agenda, self.value(source, frame), source, frame)
        if not isinstance(seq, Seq):
            return seq
        self._agenda.charge(seq.size())
        for item in seq.own_items():
            inner = frame.copy()
            inner[term.slot] = Ref(self._agenda.store) if item is WILDCARD else item
            verdict = self._passes(term, inner)
            if isinstance(verdict, Blocked):
                return verdict
            if verdict == 0:
                continue
            if not term.flags[0]:
                items.append(self.value(term.args[1], inner))
                continue
            obstacle = self._generate(term.args[1], inner, items)
            if obstacle is not None:
                return obstacle
        return None

    def _passes(self, term: CoreTerm, frame: Frame) -> object:
        """Whether a generator's conditions hold: 0, 1 or a `Blocked`."""
        for i in range(2, len(term.args)):
            condition = self._verdict(term.args[i], frame)
            if not isinstance(condition, (int, Blocked)):
                return Blocked(term, frame, variables_of(condition), ON_DOMAIN)
            if isinstance(condition, Blocked) or condition == 0:
                return condition
        return 1


@final
class _InFrame(Rewriter):
    """Gives each variable of a model the value in its slot."""

    def __init__(self, frame: Frame) -> None:
        super().__init__()
        self._frame = frame

    def variable(self, variable: Any) -> object:
        assert isinstance(variable, Variable)
        return resolve(self._frame[variable.index + 1])


def _adds_up_a_filter(term: CoreTerm) -> bool:
    adds = term.tag == core.LENGTH or (term.tag == core.AGGREGATE and term.op is Op.SUM)
    return adds and term.args[0].tag == core.COMPREHENSION and not core.calls_python(term)


def _list(values: list[object], term: CoreTerm) -> Seq:
    if not term.flags[0]:
        return make_list(values)
    tail = values.pop()
    if not (isinstance(tail, (Seq, Ref, Blocked)) or tail is WILDCARD or tail is UNDEFINED):
        raise term.args[-1].error(f"a list is needed after |, not {described(tail)}")
    return make_list(values, tail)
