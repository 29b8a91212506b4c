"""Makes the exact tally: of the program as it is, or of its model without the needless choices."""

from __future__ import annotations

from pccp.backends.engine import machine_of
from pccp.inference.exact import tallying
from pccp.inference.runs import Counts, Runs
from pccp.model.model import Model
from pccp.model.passes.ordered import ordered
from pccp.model.passes.relevant import relevant
from pccp.queries.workspace import Request
from pccp.search.unfolding.unfolder import unfolded
from pccp.support import work
from pccp.support.errors import Error, UnsupportedError
from pccp.support.limits import Budget, Clock, OutOfTimeError
from pccp.support.portfolio import Method, Portfolio

#: The part of the plain tally's work that goes into finding out whether any choice is needless.
_SHARE_WHILE_IN_DOUBT = 1 / 8
#: Ordering a model and finding what matters in it, for each of its choices.
_ANALYSED_CHOICE = 60 * work.MICROSECOND


class _Reduced(Method[Counts]):
    name = "the states of the choices that matter"

    def __init__(self, request: Request) -> None:
        self._request = request
        self._whole: Model | None = None
        self.model: Model | None = None

    def obstacle(self) -> str | None:
        query = self._request.query
        return None if query.has_choices and query.labelling is None else "the query searches"

    def expected_work(self) -> float:
        return 0 if self._whole is None else _ANALYSED_CHOICE * len(self._whole.choices)

    def advance(self, budget: Budget) -> Counts | None:
        if self._whole is None:
            # The analysis never looks at the clock, so it waits for a slice that is long enough.
            self._whole = self._whole_model(budget)
            return None
        self.model = self.model or self._reduced_model(self._whole)
        counts = tallying.tally(Runs(machine_of(self.model, budget, draws=True)))
        if counts.limit is not None:
            raise counts.limit
        return counts

    def _whole_model(self, budget: Budget) -> Model:
        try:
            return unfolded(self._request.machine(budget, draws=False))
        except OutOfTimeError:
            raise
        except Error as error:
            raise UnsupportedError(error.message) from None

    def _reduced_model(self, model: Model) -> Model:
        order = ordered(model)
        # A run shows what propagation has left of a free variable, which a model cannot tell.
        if order.residue or order.open_choices or not order.decided.issuperset(model.variables):
            raise UnsupportedError("the draws leave a variable open")
        reduced = relevant(model, order)
        if len(reduced.choices) == len(model.choices):
            raise UnsupportedError("every choice matters")
        return reduced


class _OvertakenError(Exception):
    """Ends the plain tally, from inside its look at the clock."""

    def __init__(self, counts: Counts) -> None:
        super().__init__()
        self.counts = counts


def tally(request: Request, runs: Runs, clock: Clock) -> Counts:
    """The plain tally cannot pause, so the other gets its slices when that looks at the clock."""
    reduced = _Reduced(request)
    portfolio = Portfolio([reduced], clock, "exact tally")
    store = runs.machine.store

    def give_a_share() -> None:
        share = _SHARE_WHILE_IN_DOUBT if reduced.model is None else 1
        clock.on_check = None
        answer = portfolio.run_within(share * int(store.work) * work.ENGINE_STEP)
        if answer is not None:
            raise _OvertakenError(answer)
        clock.on_check = give_a_share

    clock.on_check = give_a_share
    try:
        counts = tallying.tally(runs)
    except _OvertakenError as overtaken:
        runs.limit = None
        return overtaken.counts
    finally:
        clock.on_check = None
    clock.note_method("exact tally: the states of the whole program")
    return counts
