"""The sampled tally. Runs travel together and split binomially at each question."""

from __future__ import annotations

from typing import Final, final

from pccp.inference.runs import CUT_OFF, FORK, TOLERATED_CUT_OFFS, Counts, Fork, Runs
from pccp.inference.streams import PARTS, Stream
from pccp.limits import OutOfTimeError
from pccp.runtime.machine import Machine

#: A subtree with no more runs than this is a chunk, with a random stream of its own.
_CHUNK: Final = 4096
#: While at most one run in so many is cut off, the tally goes on.
_RARE: Final = 100


@final
class _Branch:
    """Runs that answered no, and wait their turn."""

    def __init__(self, fork: Fork, count: int, stream: Stream) -> None:
        self.fork = fork
        self.count = count
        self.stream = stream


def tally(runs: Runs, total: int, seed: int) -> Counts:
    counts = Counts(total)
    runs.machine.store.clock.gauge = counts.progress
    try:
        _walk(runs, counts, seed)
        counts.limit = runs.limit
    except OutOfTimeError as error:
        counts.limit = error
    return counts


def _walk(runs: Runs, counts: Counts, seed: int) -> None:
    trunk = stream = Stream(seed, 0)
    count = counts.total
    chunks = cut_offs = ends = 0
    pending: list[_Branch] = []
    while True:
        status = runs.advance()
        if status != FORK:
            counts.add(status, runs.outcome, count)
            ends += 1
            if status == CUT_OFF:
                cut_offs += 1
                if cut_offs >= TOLERATED_CUT_OFFS and cut_offs * _RARE > ends:
                    return
            if not pending:
                return
            branch = pending.pop()
            count, stream = branch.count, branch.stream
            runs.go_back(branch.fork)
            runs.machine.draw.answer(False)
            continue
        if stream is trunk and count <= _CHUNK:
            chunks += 1
            stream = Stream(seed, chunks)
        if count == 1:
            draw_alone(runs.machine, stream)
            continue
        draw = runs.machine.draw
        part, whole = draw.chance_below()
        below = stream.binomial(count, part, whole)
        if 0 < below < count:
            pending.append(_Branch(runs.fork(), count - below, stream))
            count = below
        draw.answer(below > 0)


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
