"""Every limit that pccp has. This module must stay uncompiled: see `Clock.check`."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from decimal import Decimal, InvalidOperation
from typing import NamedTuple

from pccp.support import work
from pccp.support.environment import LIMITS, LIMITS_SETTING
from pccp.support.errors import LimitError, Place, SourceError, did_you_mean
from pccp.support.text import printable, shortened


class Limit(NamedTuple):
    default: int
    value: int
    meaning: str


#: Those that users can set, by their names. They are read once, on import.
TABLE: dict[str, Limit] = {}
_given = dict(
    part.replace("-", "_").lower().partition("=")[::2] for part in LIMITS.replace(",", " ").split()
)
_faults: list[str] = []


def _limit(name: str, default: int, meaning: str, least: int = 1, most: int = 10**18) -> int:
    value, text = default, _given.get(name)
    if text is not None:
        try:
            number = Decimal("1e" + text[3:] if text.startswith("10^") else text)
            if not (least <= number <= most and number == int(number)):
                raise InvalidOperation
            value = int(number)
        except InvalidOperation:
            expected = f"expected a whole number from {least:,} to {most:,}"
            _faults.append(f"{name} is {shortened(printable(text)) or 'empty'}; {expected}")
    TABLE[name] = Limit(default, value, meaning)
    return value


def check_the_setting() -> None:
    """Importing pccp must not fail, so a fault in it is reported when work begins."""
    for name in _given.keys() - TABLE.keys():
        hint = did_you_mean(name, TABLE) or "; pccp limits lists them"
        raise SourceError(f"{LIMITS_SETTING}: there is no limit {shortened(printable(name))}{hint}")
    for fault in _faults:
        raise SourceError(f"{LIMITS_SETTING}: {fault}")


def changed() -> str:
    return " ".join(f"{k}={each.value}" for k, each in TABLE.items() if each.value != each.default)


# A star says that a time limit takes the place of this one.
FILE_SIZE = _limit("file_size", 200_000_000, "bytes in a file that is read")
NESTING = _limit("nesting", 100, "brackets, operators or lists inside one another", 20, 1000)
LIST_LENGTH = _limit("list_length", 5_000_000, "items of a list that length or a range makes")
VARIABLES = _limit("variables", 500_000, "variables of a UVL, DIMACS or PICT model, or a generator")
INTEGER_BITS = _limit("integer_bits", 1 << 20, "bits of an integer", 1024, 1 << 26)
CALL_DEPTH = _limit("call_depth", 1_200_000, "calls inside one another")
RUN_STEPS = _limit("run_steps", 20_000_000, "calls, turns of loops and list items in one run")
MEMORY = _limit("memory", 3_000_000_000, "bytes of memory for a command, or for each worker")
COUNTING_MEMORY = _limit(
    "counting_memory", 1_400_000_000, "bytes that a count, an exact tally or diverse adds"
)
PROPAGATION_STEPS = _limit("propagation", 5_000_000, "propagator runs before propagation rests")
UNBOUNDED_SEARCH = _limit(
    "unbounded_search", 3_000_000, "steps to find hidden reals, or hidden integers with no bounds"
)
EXACT_WORK = _limit("exact_steps", 60_000_000, "steps of an exact tally, also in bounds and tune")
STRUCTURED_WORK = _limit(
    "structure_steps", 60_000_000_000, "* steps of an exact tally by its structure"
)
CHAIN_SIZE = _limit("chain_states", 1_000_000, "states of a recursion that is solved exactly")
BOUNDING_WORK = _limit("bounding_steps", 3_000_000_000, "* steps of the search in bounds and tune")
POLICY_WORK = _limit("policy_steps", 40_000_000_000, "* steps of the search for a policy")
CASES = _limit("cases", 200_000, "cases that lengths, calls and unknown weights make")
PATHS = _limit("paths", 10_000, "paths through a generator's predicate that cannot be merged")
PIECES = _limit("real_cases", 1024, "cases that conditional equations over reals make")
LISTED_VALUES = _limit("values", 1_000_000, "values of one variable, where each must be listed")
LISTED_CELLS = _limit("listed_values", 20_000_000, "values in solutions that a count has to list")
ENCODING_SIZE = _limit("literals", 10_000_000, "literals in the clauses for a model's arithmetic")
CIRCUIT_WORK = _limit("circuit_steps", 30_000_000_000, "* steps on one circuit")
CIRCUIT_SIZE = _limit(
    "circuit_size", 120_000_000, "literals and links in a circuit", most=2**31 - 1
)
REJECTION_WORK = _limit("rejection_steps", 60_000_000_000, "* steps between two samples")
COVERED_VALUES = _limit("suite_values", 10_000, "values of one column of a suite")
COMBINATIONS = _limit("combinations", 100_000_000, "combinations that a suite keeps track of")
COLUMN_SETS = _limit(
    "column_sets", 3_000_000, "sets of columns that a suite tracks, other than pairs"
)
ESTIMATE_DRAWS = _limit("estimate_draws", 5_000_000, "combinations drawn to estimate a coverage")
LISTING_WORK = _limit("listing_steps", 20_000_000_000, "* steps of listing classes of graphs")

if TABLE["nesting"].default < NESTING:
    sys.setrecursionlimit(max(sys.getrecursionlimit(), 12 * NESTING))

# Users cannot set the rest.
#: The propagator runs that each propagator adds to `PROPAGATION_STEPS`.
PROPAGATION_STEPS_EACH = 100
#: Values that `consistency_check` will try one by one.
TRIAL_VALUES = 100_000
#: Partial sums and the like that a chain keeps. A wider one is compiled to a circuit instead.
CHAIN_STATES = 12_000_000
#: The same, where rejection may do instead.
QUICK_CHAIN_STATES = 300_000
#: Boxes in one cover, and their bounds. A cover that is full stops improving.
BOXES = 50_000
BOX_BOUNDS = 1_000_000
#: Steps on a chart of the solutions of `labelling_findall`, and its boxes times its draws.
CHART_STEPS = 4_000_000
CHART_SIDES = 1_000_000
#: The share that a small one may take of the steps that it would save.
CHART_PERCENT = 50
#: Work on shrinking a suite.
SHRINKING_WORK = 2_000_000_000
#: Work on listing classes of graphs, before `diverse` turns to another method.
QUICK_LISTING_WORK = 200_000_000
#: The engine's steps between two looks at the clock.
WORK_BETWEEN_CHECKS = work.STEPS_BETWEEN_CHECKS
#: Runs in one tally. Beyond this, a double cannot split them fairly.
RUNS = 10**15
#: Work that an exact tally does before it settles for a negligible remainder.
EXACT_PATIENCE = 500_000
#: A remainder is negligible if the successes weigh this many times more.
NEGLIGIBLE = 10**12

_COUNTING = "counting this model"
_SECONDS_BETWEEN_WEIGHINGS = 0.05
#: Lines about methods that `--verbose` prints, which is about a screen.
_MOST_METHOD_LINES = 50


class OutOfTimeError(LimitError):
    """The limit on time or memory, which unlike the others ends every run at once."""


class OverBudgetError(OutOfTimeError):
    """A `Budget` was used up."""


def too_deep(place: Place) -> LimitError:
    return LimitError(f"this is nested deeper than the limit of {NESTING} levels", place)


def too_many_calls(procedure: str, place: Place | None) -> LimitError:
    limit = f"the limit of {CALL_DEPTH:,} calls inside one another"
    return LimitError(f"{procedure} went past {limit}", place)


def too_many_steps(place: Place | None) -> LimitError:
    limit = f"the limit of {RUN_STEPS:,} steps (calls, turns of loops and list elements)"
    return LimitError(f"a run needs more than {limit}", place)


class Clock:
    """Watches the limits on time and memory."""

    def __init__(self, seconds: float | None = None, *, owns_process: bool = False) -> None:
        """If the process is pccp's own, all of its memory is watched too."""
        check_the_setting()
        self.seconds = seconds
        #: What the process has already may be the peak of an earlier query, which never falls.
        self._process_memory = max(MEMORY, _memory_in_use()) if owns_process else None
        self._start = time.monotonic()
        #: Says how much of the work is done, from 0 to 1, if that is known.
        self.gauge: Callable[[], float] | None = None
        #: How far a search has come, in words for the progress bar.
        self.standing = ""
        #: If set, `check` calls it, which lets another method work beside one that cannot pause.
        self.on_check: Callable[[], None] | None = None
        #: How the question was answered, in lines for `--verbose`.
        self.methods: list[str] = []
        self._most_memory: int | None = None
        self._job = ""
        self._next_weighing = 0.0

    def elapsed(self) -> float:
        return time.monotonic() - self._start

    def note_method(self, line: str) -> None:
        """Adds a line for `--verbose`, unless it is there already or there are too many."""
        if len(self.methods) <= _MOST_METHOD_LINES and line not in self.methods:
            self.methods.append(line if len(self.methods) < _MOST_METHOD_LINES else "and more")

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
        """Lets a method run out of time or memory without ending the question."""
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

    def watching_memory(self, job: str = _COUNTING) -> AbstractContextManager[None]:
        return self._watching_memory(job)

    @contextmanager
    def _watching_memory(self, job: str) -> Iterator[None]:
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
        if self.on_check is not None:
            self.on_check()
        is_watching = self._process_memory is not None or self._most_memory is not None
        if is_watching and self.elapsed() > self._next_weighing:
            self._next_weighing = self.elapsed() + _SECONDS_BETWEEN_WEIGHINGS
            memory = _memory_in_use()
            if self._process_memory is not None and memory > self._process_memory:
                raise OutOfTimeError(
                    f"this needs more than the limit of {MEMORY / 1e9:g} GB of memory"
                )
            if self._most_memory is not None and memory > self._most_memory:
                limit = f"the limit of {COUNTING_MEMORY / 1e9:g} GB of memory"
                raise OutOfTimeError(f"{self._job} needs more than {limit}")


class Budget(Clock):
    """Runs out with another clock, or after an amount of the work in `pccp.support.work`."""

    def __init__(self, amount: float, outer: Clock) -> None:
        super().__init__()
        self.outer = outer
        self.methods = outer.methods
        self.spent = 0.0
        self.work_per_check = work.CLOCK_CHECK
        self.allow(amount)

    def allow(self, amount: float) -> None:
        """Sets what is left. With no end to that, a time limit replaces the limits on steps."""
        self.left = amount
        self.seconds = self.outer.seconds if amount == math.inf else None

    def lift(self) -> None:
        """Leaves only the outer clock to run out."""
        self.allow(math.inf)

    def elapsed(self) -> float:
        return self.outer.elapsed()

    def watching_memory(self, job: str = _COUNTING) -> AbstractContextManager[None]:
        return self.outer.watching_memory(job)

    def spend(self, amount: float) -> None:
        """Records work that was done on the outer clock. It never raises."""
        self.spent += amount
        self.left -= amount

    def forgive(self) -> None:
        """Forgets the work so far, so that a method which is making progress has the next turn."""
        self.spent = 0.0

    def check(self) -> None:
        self.outer.check()
        self.spend(self.work_per_check)
        if self.left < 0:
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
