"""Finds the clause that a call's first argument selects, with first-argument indexing."""

from __future__ import annotations

import bisect
from typing import Final, cast, final

from mypy_extensions import i64

from pccp.engine.posting import Poster
from pccp.engine.symbols import Coded
from pccp.engine.variable import IntVar
from pccp.model import meaning
from pccp.model.domain import Domain
from pccp.model.expr import Op, truth
from pccp.runtime import core
from pccp.runtime.blocked import variables_of
from pccp.runtime.core import CoreTerm, Frame, Procedure
from pccp.runtime.values import WILDCARD, Ref, Seq, domain_left, is_compound, resolve

NO: Final = 0
MAYBE: Final = 1
YES: Final = 2
#: With fewer clauses, trying each in turn is as quick as looking one up.
FEWEST_INDEXED: Final = 8
#: A list with more items is not looked up, since a recursion down it would pay for its length on
#: every call.
_LONGEST_KEY: Final = 32


@final
class ClauseIndex:
    """Looks up the leading clauses of a procedure, as far as their selectors are constants."""

    def __init__(self, procedure: Procedure) -> None:
        self._positions: dict[object, int] = {}
        for clause in procedure.clauses:
            key = None if clause.selector is None else _key_of_pattern(clause.selector)
            if key is None:
                break
            self._positions[key] = len(self._positions)
        self._integers = sorted([key for key in self._positions if isinstance(key, int)])

    def first_candidate(self, argument: object) -> int:
        """Returns the position of the first clause that may match, or -1 if the call must wait."""
        if isinstance(argument, (IntVar, Coded)):
            return -1 if self._has_key_in(domain_left(argument)) else len(self._positions)
        key = _key_of_value(argument)
        return 0 if key is None else self._positions.get(key, len(self._positions))

    def _has_key_in(self, domain: Domain) -> bool:
        spans, keys = domain.integers, self._integers
        for i in range(0, len(spans), 2):
            at = bisect.bisect_left(keys, spans[i])
            if at < len(keys) and keys[at] <= spans[i + 1]:
                return True
        return any(symbol in self._positions for symbol in domain.symbols)


def index_of(procedure: Procedure) -> ClauseIndex:
    if procedure.index is None:
        procedure.index = ClauseIndex(procedure)
    return cast(ClauseIndex, procedure.index)


def _key_of_pattern(pattern: CoreTerm) -> object:
    if pattern.tag == core.LIST and not pattern.flags[0]:
        return _key_of_items([item.value for item in pattern.args])
    return pattern.value if isinstance(pattern.value, (int, str)) else None


def _key_of_value(value: object) -> object:
    if isinstance(value, Seq) and value.tail is None and value.size() <= _LONGEST_KEY:
        return _key_of_items([resolve(item) for item in value.own_items()])
    return value if isinstance(value, (int, str)) else None


def _key_of_items(items: list[object]) -> object:
    return tuple(items) if all(isinstance(item, (int, str)) for item in items) else None


def selects_by_lists(procedure: Procedure) -> bool:
    return all(
        clause.selector is not None and clause.selector.tag == core.LIST
        for clause in procedure.clauses
    )


def match(
    poster: Poster, pattern: CoreTerm, value: object, frame: Frame, needs: list[object]
) -> i64:
    """Returns YES, NO or MAYBE. Fills in `frame`, and adds to `needs` what a MAYBE waits for."""
    if pattern.tag == core.SLOT:
        frame[pattern.slot] = value
        return YES
    wanted = pattern.value
    if wanted is WILDCARD:
        return YES
    value = resolve(value)
    if isinstance(value, int) and isinstance(wanted, int):
        return YES if value == wanted else NO
    if isinstance(value, Ref):
        needs.append(value)
        return MAYBE
    if pattern.tag == core.LIST:
        return _match_list(poster, pattern, value, frame, needs)
    if is_compound(value):
        return NO
    if meaning.is_constant(value):
        return YES if value == wanted else NO
    verdict = poster.probe(truth(Op.EQ, [value, wanted]))
    if verdict is not None:
        return YES if verdict else NO
    needs.extend(variables_of(value))
    return MAYBE


def _match_list(
    poster: Poster, pattern: CoreTerm, value: object, frame: Frame, needs: list[object]
) -> i64:
    has_tail = pattern.flags[0]
    verdict: i64 = YES
    for i in range(len(pattern.args) - (1 if has_tail else 0)):
        if isinstance(value, Ref):
            needs.append(value)
            return MAYBE
        if not isinstance(value, Seq) or value.size() == 0:
            return NO
        item = value.items[value.start]
        verdict = min(verdict, match(poster, pattern.args[i], item, frame, needs))
        if verdict == NO:
            return NO
        value = resolve(value.after(1))
    if has_tail:
        return min(verdict, match(poster, pattern.args[-1], value, frame, needs))
    if isinstance(value, Ref):
        needs.append(value)
        return MAYBE
    return verdict if isinstance(value, Seq) and value.size() == 0 else NO
