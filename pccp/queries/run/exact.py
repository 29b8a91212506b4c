"""Makes a tally that is not sampled: by the program's structure, or else on the engine."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING

from pccp.inference.exact import tallying
from pccp.inference.runs import Counts, Runs
from pccp.queries.run.chunked_runs import Totals
from pccp.queries.run.figures import Wanted
from pccp.queries.run.options import TallyOptions
from pccp.queries.workspace import Request
from pccp.support import work
from pccp.support.errors import LimitError
from pccp.support.limits import Clock, OutOfTimeError
from pccp.support.resources import collector_slowed

if TYPE_CHECKING:
    from pccp.queries.run.by_structure import ByStructure

#: The engine works alone for this long, and for much longer while the other methods are not loaded.
_HEAD_START = 3 * work.MILLISECOND
_LOADING = 100 * work.MILLISECOND
#: It also gets this for each state of its longest run. That finishes a long and narrow chain, on
#: each step of which the other methods would spend several times as much.
_FOR_A_STATE = 150 * work.MICROSECOND
#: Or it gets this for each call before the first draw, since the others must write those out.
_FOR_A_CALL = work.MILLISECOND
#: What the other methods get for the means of a tally whose tail was cut off.
_FOR_MEANS = work.SECOND // 2


class _OvertakenError(Exception):
    """Ends the engine's tally, from inside its look at the clock."""

    def __init__(self, totals: Totals) -> None:
        super().__init__()
        self.totals = totals


def exact_totals(request: Request, wanted: Wanted, options: TallyOptions, runs: Runs) -> Totals:
    clock = runs.machine.store.clock
    race = _Race(request, wanted, options, runs)
    with clock.watching_memory("the exact tally"), collector_slowed:
        try:
            return race.totals()
        except OutOfTimeError as error:
            totals = Totals(wanted)
            totals.whole.limit = error
            return totals


class _Race:
    def __init__(self, request: Request, wanted: Wanted, options: TallyOptions, runs: Runs) -> None:
        self._request = request
        self._wanted = wanted
        self._options = options
        self._runs = runs
        self._clock: Clock = runs.machine.store.clock
        self._structure: ByStructure | None = None
        self._first_calls = 0
        self._may_have_structure = request.query.has_choices and request.query.labelling is None

    def _by_structure(self, wanted: Wanted | None = None) -> ByStructure:
        from pccp.queries.run.by_structure import ByStructure

        if wanted is not None:
            return ByStructure(self._request, wanted, self._options, self._clock, means_only=True)
        self._structure = self._structure or ByStructure(
            self._request, self._wanted, self._options, self._clock
        )
        return self._structure

    def totals(self) -> Totals:
        options, is_file = self._options, self._request.original() is not None
        if self._may_have_structure and (is_file or options.rounds or options.most_likely):
            structure = self._by_structure()
            if (found := structure.ahead_of_the_engine()) is not None:
                return found
            if is_file and isinstance(structure.error, LimitError):
                raise structure.error
        try:
            counts = self._on_the_engine()
        except _OvertakenError as overtaken:
            self._runs.limit = None
            return overtaken.totals
        is_stuck = counts.limit is not None and not isinstance(counts.limit, OutOfTimeError)
        if is_stuck and self._structure and (found := self._structure.to_the_end()) is not None:
            return found
        return self._of_counts(counts)

    def _on_the_engine(self) -> Counts:
        """It cannot pause, so the other methods get their slices when it looks at the clock."""
        clock, store = self._clock, self._runs.machine.store
        head_start = _HEAD_START if "pccp.structured" in sys.modules else _LOADING

        def give_a_share() -> None:
            spent = int(store.work) * work.PROGRAM_STEP - self._allowance_for_length()
            if spent > head_start:
                clock.on_check = None
                if (found := self._by_structure().beside_the_engine(spent)) is not None:
                    raise _OvertakenError(found)
                clock.on_check = give_a_share

        clock.on_check = give_a_share if self._may_have_structure else None
        try:
            return tallying.tally(self._runs)
        finally:
            clock.on_check = None

    def _allowance_for_length(self) -> int:
        if self._runs.deepest == 0:
            self._first_calls = int(self._runs.machine.agenda.calls)
        return max(self._runs.deepest * _FOR_A_STATE, self._first_calls * _FOR_A_CALL)

    def _of_counts(self, counts: Counts) -> Totals:
        runs, wanted, structure = self._runs, self._wanted, self._structure
        totals = Totals(wanted)
        totals.unit, totals.is_of_stores = counts.total, True
        totals.figures.count(counts.outcomes)
        whole = totals.whole
        whole.failed, whole.waiting, whole.limit = counts.failed, counts.waiting, counts.limit
        whole.culprit, whole.is_random = runs.culprit, runs.asked
        if counts.limit is not None and runs.limit is None:
            counts.limit.message += "; sample instead, with --runs or --weighted"
        reasons = f" ({structure.reasons()})" if structure and structure.reasons() else ""
        self._clock.note_method(f"exact tally: states of the engine{reasons}")
        if counts.unfinished() and self._may_have_structure and counts.outcomes:
            return self._with_whole_means(totals)
        return totals

    def _with_whole_means(self, totals: Totals) -> Totals:
        """However light a tail is, it may hold much of a mean. Rewards can take it in."""
        wanted, found = self._wanted, None
        numbers = [p for p in range(len(wanted.shown)) if totals.figures.moments_of(p) is not None]
        labels = (*[wanted.shown[position] for position in numbers], *wanted.means)
        if labels and not isinstance(totals.whole.limit, OutOfTimeError):
            with self._clock.giving_up_halfway():
                found = self._by_structure(Wanted((), labels)).beside_the_engine(_FOR_MEANS)
        if found is not None and not wanted.shown:
            return found
        if found is not None and found.figures.succeeded:
            names = [label.text for label in labels]
            totals.whole_means = dict(zip(names, found.figures.means, strict=True))
        return totals
