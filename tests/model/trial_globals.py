"""Globals that only the tests define. Between them they use all that a definition can."""

from global_rows import GlobalRow

from pccp.model.domain import domain_of
from pccp.model.expr import Op
from pccp.model.global_definition import (
    INTEGER,
    KNOWN_INTEGER,
    KNOWN_VALUE,
    VALUE,
    BadArgumentError,
    Fields,
    Global,
    ListOf,
)
from pccp.model.meaning import make


def decompose_ends_by(_, starts, lengths, deadline):
    for start, length in zip(starts, lengths, strict=True):
        yield make(Op.LE, make(Op.SUM, start, length), deadline)


def returns(successors, steps):
    place = 1
    for _ in range(steps):
        place = successors[place - 1]
    return place == 1


def decompose_returns(share, successors, steps):
    place = 1
    for _ in range(steps):
        place = share(make(Op.ELEMENT, place, *successors))
    yield make(Op.EQ, place, 1)


def check_steps(_, steps):
    if steps < 0:
        raise BadArgumentError("Steps", "the number of steps cannot be negative")


def toggles(xs, rules):
    state = 0
    for x in xs:
        state = next((to for at, value, to in rules if (at, value) == (state, x)), None)
    return state == 1


def decompose_toggles(share, xs, rules):
    state = 0
    for x in xs:
        fits = [make(Op.AND, make(Op.EQ, state, at), make(Op.EQ, x, v)) for at, v, _ in rules]
        number = make(Op.SUM, *[make(Op.SCALE, i, fit) for i, fit in enumerate(fits, 1)])
        # It is undefined where no rule fits.
        state = share(make(Op.ELEMENT, number, *[to for _, _, to in rules]))
    yield make(Op.EQ, state, 1)


TRIAL_GLOBALS = [
    Global(
        "ends_by",
        {"Starts": ListOf(INTEGER), "Lengths": ListOf(INTEGER), "Deadline": INTEGER},
        "Every task ends by the deadline.",
        holds=lambda starts, lengths, end: all(map(lambda s, n: s + n <= end, starts, lengths)),
        decompose=decompose_ends_by,
        same_length=("Starts", "Lengths"),
    ),
    Global(
        "returns",
        {"Next": ListOf(INTEGER), "Steps": KNOWN_INTEGER},
        "Following Next from 1 for so many steps leads back to 1.",
        holds=returns,
        decompose=decompose_returns,
        domains=lambda successors, _: [(successors, domain_of([*range(1, len(successors) + 1)]))],
        check=check_steps,
    ),
    Global(
        "toggles",
        {
            "Xs": ListOf(VALUE),
            "Rules": ListOf(Fields(From=KNOWN_INTEGER, Value=KNOWN_VALUE, To=KNOWN_INTEGER)),
        },
        "The rules lead from state 0 to state 1.",
        holds=toggles,
        decompose=decompose_toggles,
        domains=lambda xs, rules: [(xs, domain_of([value for _, value, _ in rules]))],
    ),
]

RULES = "[[0, on, 1], [0, 7, 0], [1, on, 0]]"
TRIAL_ROWS = [
    GlobalRow(
        "ends_by([A, B], [2, 2 // A], D)",
        {"A": [0, 1, 2], "B": [0, 2], "D": [2, 3, 4]},
        lambda A, B, D: A != 0 and max(A + 2, B + 2 // A) <= D,
    ),
    GlobalRow(
        "returns([A, B, 1], 3)",
        dict.fromkeys("AB", (0, 1, 2, 3)),
        lambda A, B: B != 0 and (A == 1 or (A, B) == (2, 3)),
    ),
    GlobalRow("returns([2, 1], N)", {"N": [0, 1, 2, 3], "A": [0, 1]}, lambda N, A: N % 2 == 0),
    GlobalRow(
        f"toggles([A, B, C], {RULES})",
        {"A": ["on", 7], "B": ["on", "off", 7], "C": ["on", 7]},
        lambda A, B, C: (A, B, C) in [(7, 7, "on"), ("on", "on", "on")],
    ),
]
