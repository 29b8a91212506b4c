"""Which clause a call's first argument selects."""

from __future__ import annotations

from typing import Final

from mypy_extensions import i64

from pccp.engine.posting import Poster
from pccp.model import meaning
from pccp.model.expr import Op, truth
from pccp.runtime import core
from pccp.runtime.blocked import variables_of
from pccp.runtime.core import Frame, Term
from pccp.runtime.values import WILDCARD, Ref, Seq, is_compound, resolve

NO: Final = 0
MAYBE: Final = 1
YES: Final = 2


def match(poster: Poster, pattern: Term, value: object, frame: Frame, needs: list[object]) -> i64:
    """Fills in the pattern's variables, and adds to `needs` what could turn a MAYBE."""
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
    poster: Poster, pattern: Term, value: object, frame: Frame, needs: list[object]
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
