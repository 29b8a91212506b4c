"""Every limit that pccp has. This module must stay uncompiled: see `Clock.check`."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from pccp.errors import LimitError, Place

#: Brackets and operators inside one another, and lists inside a shown list.
NESTING = 100
#: The size of an integer, or of either part of a fraction.
INTEGER_BITS = 1_048_576
#: Calls inside one another.
CALL_DEPTH = 1_200_000
#: Calls, loop turns and list elements in one run.
RUN_STEPS = 20_000_000
#: Propagator runs before propagation comes to rest, and how many more each propagator earns.
PROPAGATION_STEPS = 5_000_000
PROPAGATION_STEPS_EACH = 100
#: Values that `consistency_check` will try one by one.
TRIAL_VALUES = 100_000
#: Work spent on completing one solution whose hidden variables are reals or have no bounds.
UNBOUNDED_SEARCH = 3_000_000
#: Values of one variable that python-constraint is handed, or that marginals list.
LISTED_VALUES = 1_000_000
#: Variables of a model in another tool's format.
VARIABLES = 500_000
#: Cases into which lengths, calls and unknown weights may split a program, after its draws.
CASES = 200_000
#: The same, for equations over reals that hold only under a condition.
PIECES = 1024
#: Literals in the clauses that stand for a model's arithmetic.
ENCODING_SIZE = 10_000_000
#: Work on one circuit, unless there is a time limit instead.
CIRCUIT_WORK = 30_000_000_000
#: Literals and links in one circuit. Their array doubles, and that has to fit the memory too.
CIRCUIT_SIZE = 120_000_000
#: Partial sums and the like that a chain keeps. A wider one is compiled to a circuit instead.
CHAIN_STATES = 12_000_000
#: The same, where rejection may do instead.
QUICK_CHAIN_STATES = 300_000
#: Values in the solutions that are listed to be counted. Each solution counts as four more.
LISTED_CELLS = 20_000_000
#: Work on rejected draws between two that succeed, unless there is a time limit instead.
REJECTION_WORK = 60_000_000_000
#: Boxes in one cover, and their bounds. A cover that is full stops improving.
BOXES = 50_000
BOX_BOUNDS = 1_000_000
#: Values of one variable of a suite.
COVERED_VALUES = 10_000
#: Combinations that are kept track of one by one and, beyond plain pairs, their sets of columns.
COMBINATIONS = 100_000_000
COLUMN_SETS = 3_000_000
#: Combinations that an estimate of coverage draws.
ESTIMATE_DRAWS = 5_000_000
#: Work on ruling out weights, for `bounds` and `tune`, unless there is a time limit instead.
BOUNDING_WORK = 3_000_000_000
#: Work on shrinking a suite.
SHRINKING_WORK = 2_000_000_000
#: Work on listing classes of graphs, unless there is a time limit instead.
LISTING_WORK = 20_000_000_000
#: The same, before `diverse` turns to another method by itself.
QUICK_LISTING_WORK = 200_000_000
#: Bytes by which counting or inference may grow the process. Tables double, so the peak is higher.
COUNTING_MEMORY = 1_400_000_000
#: Work between two looks at the clock.
WORK_BETWEEN_CHECKS = 4096
#: Runs in one tally. Beyond this, a double cannot split them fairly.
RUNS = 10**15
#: Work that an exact tally may do in all, and before it settles for a negligible remainder.
EXACT_WORK = 60_000_000
EXACT_PATIENCE = 500_000
#: A remainder is negligible if the successes weigh this many times more.
NEGLIGIBLE = 10**12

_SECONDS_BETWEEN_WEIGHINGS = 0.05


class OutOfTimeError(LimitError):
    """The limit on time or memory, which unlike the others ends every run at once."""


class OverBudgetError(OutOfTimeError):
    """A `Budget` was used up."""


def too_deep(place: Place) -> LimitError:
    return LimitError(f"this is nested deeper than the limit of {NESTING} levels", place)


class Clock:
    """Watches a time limit."""

    def __init__(self, seconds: float | None = None) -> None:
        self.seconds = seconds
        self._start = time.monotonic()
        #: Says how much of the work is done, from 0 to 1, if that is known.
        self.gauge: Callable[[], float] | None = None
        self._most_memory: int | None = None
        self._job = ""
        self._next_weighing = 0.0

    def elapsed(self) -> float:
        return time.monotonic() - self._start

    @contextmanager
    def without_time_limit(self) -> Iterator[None]:
        """For putting in order an answer that is known already."""
        seconds, self.seconds = self.seconds, None
        try:
            yield
        finally:
            self.seconds = seconds

    @contextmanager
    def giving_up_halfway(self) -> Iterator[None]:
        """For a method that has a rival. Running out of time or memory ends only the block."""
        seconds = self.seconds
        self.seconds = seconds and (seconds + self.elapsed()) / 2
        try:
            with suppress(OutOfTimeError):
                yield
        finally:
            self.seconds = seconds

    def restart(self) -> None:
        self._start = time.monotonic()
        self._next_weighing = 0.0

    @contextmanager
    def watching_memory(self, job: str = "counting this model") -> Iterator[None]:
        outer, self._job = self._most_memory, job
        self._most_memory = outer or _memory_in_use() + COUNTING_MEMORY
        try:
            yield
        finally:
            self._most_memory = outer

    def check(self) -> None:
        """Compiled loops call this now and then. Being interpreted, it also lets Ctrl-C through."""
        if self.seconds is not None and self.elapsed() > self.seconds:
            raise OutOfTimeError(f"the time limit of {self.seconds:g} s was reached")
        if self._most_memory is not None and self.elapsed() > self._next_weighing:
            self._next_weighing = self.elapsed() + _SECONDS_BETWEEN_WEIGHINGS
            if _memory_in_use() > self._most_memory:
                limit = f"the limit of {COUNTING_MEMORY / 1e9:g} GB of memory"
                raise OutOfTimeError(f"{self._job} needs more than {limit}")


class Budget(Clock):
    """Runs out with another clock, or after an amount of work that is the same on any machine."""

    def __init__(self, work: int, outer: Clock) -> None:
        super().__init__()
        self._checks_left: float = work // WORK_BETWEEN_CHECKS
        self._outer = outer

    def lift(self) -> None:
        """From now on only the other clock counts."""
        self._checks_left, self.seconds = math.inf, self._outer.seconds

    def check(self) -> None:
        self._outer.check()
        self._checks_left -= 1
        if self._checks_left < 0:
            raise OverBudgetError("the work set aside for this was used up")


def _memory_in_use() -> int:
    """In bytes. Where only the peak is known, that; and 0 where neither is."""
    if sys.platform == "win32":
        return 0
    import resource

    with suppress(OSError), open("/proc/self/statm", "rb") as file:
        return int(file.read().split()[1]) * resource.getpagesize()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else peak * 1024
