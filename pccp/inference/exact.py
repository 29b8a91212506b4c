"""The exact tally. It takes both answers to each question, weighted by their chances."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from pccp import limits
from pccp.errors import LimitError
from pccp.inference.runs import CUT_OFF, FORK, TOLERATED_CUT_OFFS, Counts, Fork, Runs
from pccp.limits import OutOfTimeError
from pccp.model.integers import gcd, lcm

#: What is left open is negligible if the successes weigh this many times more.
_NEGLIGIBLE: Final = 10**12
_FIRST_DEPTH: Final = 8


@final
class _Branch:
    """The answer no, which waits its turn. Its probability is part / whole."""

    def __init__(self, fork: Fork, part: int, whole: int, calls: i64) -> None:
        self.fork = fork
        self.part = part
        self.whole = whole
        self.calls = calls


@final
class _Pass:
    """One walk over the tree, which leaves open the paths that weigh less than 2^-depth.

    It gives a path up only where that has just called a procedure: else the path ends anyway.
    """

    def __init__(self, runs: Runs, depth: int, work_limit: int) -> None:
        self._runs = runs
        self._depth = depth
        self._work_limit = work_limit
        #: Paths add up as integers, by their denominators.
        self._sums: dict[int, Counts] = {}
        self.left_paths_open = False
        self.out_of_work = False

    def walk(self, root: Fork) -> None:
        runs = self._runs
        machine = runs.machine
        runs.go_back(root)
        part = whole = 1
        cut_offs = 0
        calls = machine.agenda.calls
        pending: list[_Branch] = []
        status: i64 = FORK
        while machine.store.work < self._work_limit:
            machine.store.spend(1 + (whole.bit_length() >> 6))
            too_light = whole.bit_length() - part.bit_length() > self._depth
            if status == FORK and not (too_light and machine.agenda.calls > calls):
                calls = machine.agenda.calls
                below, both = machine.draw.chance_below()
                common = gcd(part, both)
                part //= common
                whole *= both // common
                pending.append(_Branch(runs.fork(), part * (both - below), whole, calls))
                part *= below
                machine.draw.answer(True)
            else:
                self._record(status, part, whole)
                cut_offs += status == CUT_OFF
                if not pending or cut_offs >= TOLERATED_CUT_OFFS:
                    return
                branch = pending.pop()
                part, whole, calls = branch.part, branch.whole, branch.calls
                runs.go_back(branch.fork)
                machine.draw.answer(False)
            status = runs.advance()
        self.out_of_work = True

    def _record(self, status: i64, part: int, whole: int) -> None:
        if status == FORK:
            self.left_paths_open = True
            return
        counts = self._sums.get(whole)
        if counts is None:
            counts = self._sums[whole] = Counts(whole)
        counts.add(status, self._runs.outcome, part)

    def progress(self) -> float:
        return sum([counts.progress() for counts in self._sums.values()], 0.0)

    def counts(self) -> Counts:
        total = 1
        for whole in self._sums:
            total = lcm(total, whole)
        merged = Counts(total)
        for whole, counts in self._sums.items():
            merged.absorb(counts, total // whole)
        return merged


def tally(runs: Runs) -> Counts:
    best = Counts(1)
    try:
        status = runs.advance()
    except OutOfTimeError as error:
        best.limit = error
        return best
    if status != FORK:
        best.add(status, runs.outcome, 1)
        best.limit = runs.limit
        return best
    root = runs.fork()
    depth = _FIRST_DEPTH
    work_limit: int = limits.EXACT_WORK
    while True:
        attempt = _Pass(runs, depth, work_limit)
        runs.machine.store.clock.gauge = attempt.progress
        limit: LimitError | None = None
        try:
            attempt.walk(root)
        except OutOfTimeError as error:
            limit = error
        counts = attempt.counts()
        if attempt.out_of_work:
            limit = LimitError(
                f"the exact tally needs more than the limit of {limits.EXACT_WORK:,} steps; "
                "sample instead, with --runs"
            )
        if limit is None and not attempt.left_paths_open:
            best, limit = counts, runs.limit
        elif _is_good_enough(best):
            pass
        elif limit is None or counts.unfinished() * best.total < best.unfinished() * counts.total:
            best = counts
            if _is_good_enough(best):
                # Try a little longer to finish. If that fails, this is the answer.
                work_limit = runs.machine.store.work + limits.EXACT_PATIENCE
        if limit is not None or not attempt.left_paths_open or runs.limit is not None:
            best.limit = None if _is_good_enough(best) else limit or runs.limit
            return best
        depth += depth // 2


def _is_good_enough(counts: Counts) -> bool:
    return counts.unfinished() * _NEGLIGIBLE < counts.succeeded
