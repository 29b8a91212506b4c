"""Answers `bounds` and `tune`."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, TypeVar

from pccp.inference.credal import answers
from pccp.inference.credal.answers import Found, OpenOutcomeError
from pccp.inference.credal.circuits import UNFINISHED
from pccp.inference.credal.reductions import Purpose
from pccp.inference.credal.scenarios import NotDecidedError, Scenarios
from pccp.inference.credal.search import Effort
from pccp.queries import conflicts
from pccp.queries.bounds.result import Extreme, Extremes, Tuning
from pccp.queries.run.display import percent
from pccp.queries.run.result import Outcome
from pccp.queries.values import row_key, store_of, store_text
from pccp.queries.workspace import Request
from pccp.runtime.snapshot import of_constant
from pccp.support.errors import LimitError, SourceError, UnsupportedError, did_you_mean
from pccp.support.limits import Clock
from pccp.support.resources import collector_slowed
from pccp.support.text import printable, shortened

Answer = TypeVar("Answer")


def variables_named(given: object, label: str, request: Request) -> tuple[str, ...]:
    """From a list of names, or a text such as `A, B` or `[A, B]`."""
    names = (
        re.findall(r"[^\s,]+", re.sub(r"^\s*\[(.*)]\s*$", r"\1", given))
        if isinstance(given, str)
        else given
    )
    if not (isinstance(names, Sequence) and names and all(isinstance(n, str) for n in names)):
        raise SourceError(f"{label} is {shortened(repr(given))}; expected names of variables")
    for name in names:
        if name not in request.query.slots:
            hint = did_you_mean(name, request.query.slots)
            raise SourceError(f"{label}: the query has no variable {printable(name)}{hint}")
    return tuple(dict.fromkeys(names))


def bounds(request: Request, over: Sequence[str] | None, clock: Clock) -> Extremes:
    """The request shows its event, or nothing."""
    has_event, effort = bool(request.query.shown), Effort(clock)

    def ask(scenarios: Scenarios) -> tuple[Found, Found] | None:
        return answers.extremes(scenarios, effort, has_event=has_event)

    lower, upper = _answer(request, over, effort, ask, Purpose(True, has_event))
    return Extremes(_extreme(lower, -math.inf), _extreme(upper, math.inf))


def _extreme(found: Found, outward: float) -> Extreme:
    if found.value == found.bound and UNFINISHED not in found.chances:
        return Extreme(float(found.value), found.value, _weights(found))
    bound = min(max(math.nextafter(float(found.bound), outward), 0.0), 1.0)
    return Extreme(bound, None, _weights(found))


def tune(request: Request, over: Sequence[str] | None, clock: Clock) -> Tuning:
    """The request shows the variables to balance."""
    names, effort = request.query.shown, Effort(clock)

    def ask(scenarios: Scenarios) -> Found | None:
        return answers.most_even(list(scenarios), effort)

    try:
        found = _answer(request, over, effort, ask, Purpose(False, True))
    except OpenOutcomeError as error:
        name = next(name for name, a, b in zip(names, *error.args, strict=True) if a != b)
        message = (
            f"the draws do not decide {printable(name)}, so it has no probabilities to balance"
        )
        raise UnsupportedError(message, request.query.places[name]) from None
    except LimitError as error:
        if isinstance(error.partial, Found):
            weights, rarest = store_text(_weights(error.partial)), percent(error.partial.value)
            error.message += f"; the best so far is {rarest}, at {weights}"
        error.partial = None
        raise
    total = sum(found.chances.values())
    shares = {row: Fraction(chance, total) for [row], chance in found.chances.items()}
    outcomes = [
        Outcome(float(shares[row]), shares[row], None, store_of(names, row))
        for row in sorted(shares, key=row_key)
    ]
    is_exact = found.value == found.bound
    return Tuning(float(found.value), found.value, _weights(found), outcomes, is_exact)


def _answer(
    request: Request,
    over: Sequence[str] | None,
    effort: Effort,
    ask: Callable[[Scenarios], Answer | None],
    purpose: Purpose,
) -> Answer:
    clock = effort.clock

    def attempt(*, symbolic: bool) -> Answer:
        machine = request.machine(clock, draws=True)
        scenarios = Scenarios(machine, over, effort, purpose, symbolic=symbolic)
        found = ask(scenarios)
        if found is None:
            verdict = "no run can succeed, whatever the weights"
            culprit = scenarios.runs.culprit
            raise conflicts.explained(verdict, request, clock, conflicts.AFTER_DRAWING, culprit)
        return found

    with clock.watching_memory("following this program"), collector_slowed:
        try:
            return attempt(symbolic=True)
        except NotDecidedError:
            return attempt(symbolic=False)


def _weights(found: Found) -> dict[str, Any]:
    def plain(value: Any) -> Any:
        return list(map(plain, value)) if isinstance(value, list) else of_constant(value)

    return {name: plain(value) for name, value in found.weights.items()}
