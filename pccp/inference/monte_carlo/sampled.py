"""The sampled tally. Runs travel together and split binomially at each question.

The top of that tree is the trunk. Each subtree that hangs from it is a chunk, with a random stream
of its own. Whoever wants a chunk walks the trunk to it, and passes over the chunks before.
"""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from pccp.inference.runs import CUT_OFF, FORK, TOLERATED_CUT_OFFS, Counts, Fork, Runs
from pccp.inference.streams import PARTS, Stream
from pccp.runtime.machine import Machine
from pccp.support.limits import OutOfTimeError

#: A chunk has at most so many runs, unless that would give too few chunks or too many.
_CHUNK_RUNS: Final = 64
_FEWEST_CHUNKS: Final = 32
_MOST_CHUNKS: Final = 2048
#: While at most one run in so many is cut off, the tally goes on.
_RARE: Final = 100
#: What a binomial split and a new random stream cost, in steps of the engine.
_SPLIT_STEPS: Final = 50
_STREAM_STEPS: Final = 300


@final
class _WaitingRuns:
    """Runs that answered no, and wait their turn."""

    def __init__(self, fork: Fork, count: int) -> None:
        self.fork = fork
        self.count = count


@final
class Sampled:
    """The counts of some chunks."""

    def __init__(self, total: int) -> None:
        self.counts = Counts(total)
        #: The paths that ended, and those of them that were cut off.
        self.ends = 0
        self.cut_offs = 0
        #: The tally is not to go on.
        self.is_final = False

    def note(self, status: i64, outcome: object, count: int) -> None:
        self.counts.add(status, outcome, count)
        self.ends += 1
        if status == CUT_OFF:
            self.cut_offs += 1
            self.is_final = are_cut_offs_common(self.cut_offs, self.ends)


def are_cut_offs_common(cut_offs: int, ends: int) -> bool:
    return cut_offs >= TOLERATED_CUT_OFFS and cut_offs * _RARE > ends


@final
class Trunk:
    def __init__(self, runs: Runs, total: int, seed: int) -> None:
        self.runs = runs
        runs.machine.processes.chooser.takes_named_laws = True
        #: The number of the next chunk.
        self.position = 0
        self._seed = seed
        self._stream = Stream(seed, 0)
        self._most = max(1, min(_CHUNK_RUNS, total // _FEWEST_CHUNKS), total // _MOST_CHUNKS)
        #: Each worker would make a chart in the trunk for itself, so few charts are made there.
        self._most_charted = max(self._most, total // _FEWEST_CHUNKS)
        self._count = total
        self._pending: list[_WaitingRuns] = []

    def chunk(self, number: int) -> Sampled | None:
        """It must not be before `position`. Running out of time is the limit of its counts."""
        runs, found = self.runs, Sampled(0)
        try:
            while self.position <= number:
                runs.limit = runs.culprit = None
                if self.position > 0:
                    if not self._pending:
                        return None
                    self._count = _resume(runs, self._pending)
                self.position += 1
                status = runs.advance()
                while status == FORK and not self._is_at_chunk():
                    self._count = _split(runs, self._count, self._stream, self._pending)
                    status = runs.advance()
                if self.position > number:
                    runs.machine.store.spend(_STREAM_STEPS * (status == FORK))
                    _walk(runs, status, self._count, Stream(self._seed, self.position), found)
            found.counts.limit = runs.limit
        except OutOfTimeError as error:
            found.counts.limit, found.is_final = error, True
        return found

    def _is_at_chunk(self) -> bool:
        count = self._count
        return count <= (self._most_charted if self.runs.may_chart(count) else self._most)


def _walk(runs: Runs, status: i64, count: int, stream: Stream, found: Sampled) -> None:
    pending: list[_WaitingRuns] = []
    while True:
        if status != FORK:
            found.note(status, runs.outcome, count)
            if found.is_final or not pending:
                return
            count = _resume(runs, pending)
        elif count == 1:
            draw_alone(runs.machine, stream)
        else:
            count = _split(runs, count, stream, pending)
        status = runs.advance()


def _split(runs: Runs, count: int, stream: Stream, pending: list[_WaitingRuns]) -> int:
    """Answers the question for some of the runs, and returns how many those are."""
    if runs.may_chart(count):
        runs.chart(count)
        return count
    runs.machine.store.spend(_SPLIT_STEPS)
    draw = runs.machine.draw
    part, whole = draw.chance_below()
    below = stream.binomial(count, part, whole)
    if 0 < below < count:
        pending.append(_WaitingRuns(runs.fork(), count - below))
        count = below
    draw.answer(below > 0)
    return count


def _resume(runs: Runs, pending: list[_WaitingRuns]) -> int:
    branch = pending.pop()
    runs.go_back(branch.fork)
    runs.machine.draw.answer(False)
    return branch.count


def draw_alone(machine: Machine, stream: Stream) -> None:
    """Answer a single run from random bits, and go on while the next choices' weights are known.

    Those need no propagation in between, and a long chain then settles once, not once per draw.
    """
    machine.draw.reveal(stream.part(), PARTS)
    choice = machine.choices.first_unsettled()
    while choice is not None and choice.retired and not machine.store.failed:
        machine.store.origin = choice.origin
        if choice.draw.scale == 1 or choice.step():
            choice.draw.reveal(stream.part(), PARTS)
        choice = machine.choices.first_unsettled()
