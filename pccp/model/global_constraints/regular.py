"""regular(Xs, Moves, Start, Accepting): a deterministic automaton accepts Xs."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Final

from pccp.model.domain import Domain, domain_of
from pccp.model.expr import Op, Operand, table_of
from pccp.model.global_definition import (
    KNOWN_VALUE,
    VALUE,
    BadArgumentError,
    Fields,
    Global,
    ListOf,
    Share,
)
from pccp.model.meaning import make, position_among
from pccp.support.text import integer_text, symbol_text


def _spelt(value: object) -> str:
    return integer_text(value) if isinstance(value, int) else symbol_text(str(value))


def _check(_: object, moves: list[list[object]], __: object, ___: object) -> None:
    targets: dict[tuple[object, object], object] = {}
    for state, value, target in moves:
        other = targets.setdefault((state, value), target)
        if other != target:
            raise BadArgumentError(
                "Moves",
                f"the automaton of regular is not deterministic: from {_spelt(state)}, the value "
                f"{_spelt(value)} leads to both {_spelt(other)} and {_spelt(target)}",
            )


def _domains(
    xs: list[Operand], moves: list[list[object]], _: object, __: object
) -> list[tuple[list[Operand], Domain]]:
    return [(xs, domain_of([move[1] for move in moves]))]


def _holds(xs: list[object], moves: list[list[object]], start: object, final: list[object]) -> bool:
    targets = {(state, value): target for state, value, target in moves}
    for x in xs:
        start = targets.get((start, x))
    return start in final


def numbered_states(moves: list[list[object]], start: object) -> dict[object, int]:
    """Numbers the states from 1, which is the start."""
    states = dict.fromkeys([start, *[move[end] for move in moves for end in (0, 2)]])
    return {state: number for number, state in enumerate(states, 1)}


def _decompose(
    share: Share, xs: list[Operand], moves: list[list[object]], start: object, final: list[object]
) -> Iterator[Operand]:
    """Each state is looked up from the one before. A missing move leads to the state 0."""
    numbers, values = numbered_states(moves, start), domain_of([move[1] for move in moves])
    targets = {(numbers[state], value): numbers[target] for state, value, target in moves}
    table = [targets.get((row, v), 0) for row in range(len(numbers) + 1) for v in values.members()]
    steps = table_of([(*cause, target) for cause, target in targets.items()])
    state: Operand = 1
    for x in xs:
        cell = make(Op.SUM, make(Op.SCALE, values.size(), state), position_among(x, values))
        before, state = state, share(make(Op.ELEMENT, cell, *table))
        # This says what the lookup does, but also propagates backwards.
        yield make(Op.RELATION, steps, before, x, state)
    yield make(Op.IN, state, domain_of([numbers[each] for each in final if each in numbers]))


GLOBAL: Final = Global(
    "regular",
    {
        "Xs": ListOf(VALUE),
        "Moves": ListOf(Fields(From=KNOWN_VALUE, Value=KNOWN_VALUE, To=KNOWN_VALUE)),
        "Start": KNOWN_VALUE,
        "Accepting": ListOf(KNOWN_VALUE),
    },
    "Reading Xs, the moves lead from Start to a state that is in Accepting.",
    holds=_holds,
    decompose=_decompose,
    domains=_domains,
    check=_check,
    is_a_chain=True,
)
