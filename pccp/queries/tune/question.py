"""Answers `tune`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction

from pccp.inference.credal import extremes
from pccp.inference.credal.branch_and_bound import SearchBudget
from pccp.inference.credal.exploration import Scenario
from pccp.inference.credal.extremes import Extremum, OpenOutcomeError
from pccp.inference.credal.reductions import Purpose
from pccp.queries.shares import Outcome, percent
from pccp.queries.tune.result import Tuning
from pccp.queries.unknown_weights import search_weights, weights_of
from pccp.queries.values import row_key, store_of, store_text
from pccp.queries.workspace import Request
from pccp.support.errors import LimitError, UnsupportedError
from pccp.support.limits import Clock
from pccp.support.text import printable


def tune(request: Request, over: Sequence[str] | None, clock: Clock) -> Tuning:
    """The request must show just the variables to balance."""
    names, budget = request.query.shown, SearchBudget(clock)

    def ask(scenarios: Iterable[Scenario]) -> Extremum | None:
        return extremes.most_even(list(scenarios), budget)

    try:
        found = search_weights(request, over, budget, ask, Purpose(False, True))
    except OpenOutcomeError as error:
        name = next(name for name, a, b in zip(names, *error.args, strict=True) if a != b)
        message = (
            f"the draws do not decide {printable(name)}, so it has no probabilities to balance"
        )
        raise UnsupportedError(message, request.query.places[name]) from None
    except LimitError as error:
        if isinstance(error.partial, Extremum):
            weights, rarest = store_text(weights_of(error.partial)), percent(error.partial.value)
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
    return Tuning(float(found.value), found.value, weights_of(found), outcomes, is_exact)
