"""The runs of one chunk: how each has ended so far, and what it weighs."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from pccp.simulation.vectors.kinds import Array
from pccp.support import limits
from pccp.support.errors import LimitError, Place
from pccp.support.limits import Clock

if TYPE_CHECKING:
    from numpy.random import Generator

GOING, FAILED, CUT_OFF = range(3)
#: Runs are resampled once they are worth less than this share of as many even ones.
_FEWEST_EFFECTIVE = 0.5
#: The rows that calls and loops may have at one time. At some tens of bytes each, that is 1 GB.
_MOST_ROWS = 4 * limits.LIST_LENGTH


class Population:
    """A weighted one is cut into islands of `island` runs, which never exchange runs."""

    def __init__(
        self, size: int, generator: Generator, clock: Clock, island: int | None = None
    ) -> None:
        self.size = size
        self.generator = generator
        self.clock = clock
        self.island = island
        self.states = np.zeros(size, np.int8)
        #: It grows whenever some state changes.
        self.changes = 0
        self.log_weights = np.zeros(size if island else 0)
        #: Whether a weight has changed, or a run has failed, since the weights were last compared.
        self.may_be_uneven = False
        self.was_resampled = False
        #: Whether some weight is a density, so that their mean is no probability.
        self.has_densities = False
        #: The first limit that cut a run off, and where a run first failed.
        self.limit: LimitError | None = None
        self.culprit: Place | None = None
        #: The instructions so far, and the rows that they have worked on.
        self.instructions = 0
        self.cells = 0
        #: The most rows that calls and loops may have at one time.
        self.most_rows = _MOST_ROWS
        #: Whether a run was cut off to keep within that.
        self.is_crowded = False
        self._steps: Array | None = None

    def fail(self, runs: Array, place: Place) -> None:
        self.culprit = self.culprit or place
        self._end(runs, FAILED)

    def cut_off(self, runs: Array, error: LimitError) -> None:
        self.limit = self.limit or error
        self._end(runs, CUT_OFF)

    def _end(self, runs: Array, state: int) -> None:
        self.states[runs] = state
        self.changes += 1
        self.may_be_uneven = True

    def weigh(self, runs: Array, logarithms: Array | float) -> None:
        np.add.at(self.log_weights, runs, logarithms)
        self.may_be_uneven = True

    def admit(self, runs: Array, counts: Array, place: Place) -> None:
        """Counts the rows that a loop or a branching recursion is about to add to each run."""
        if self._steps is None:
            self._steps = np.zeros(self.size, np.int64)
        np.add.at(self._steps, runs, counts)
        steps = self._steps.take(runs)
        if steps.max() > limits.RUN_STEPS:
            self.cut_off(runs[steps > limits.RUN_STEPS], limits.too_many_steps(place))
        if counts.sum() > self.most_rows:
            self.is_crowded = True
            by_run = np.bincount(runs, counts, self.size)
            order = by_run.argsort(kind="stable")
            message = "a run needs more memory than it can have beside the others"
            self.cut_off(order[by_run[order].cumsum() > self.most_rows], LimitError(message, place))

    def resample(self, runs: Array, *, drops_failed: bool) -> Array | None:
        """Replaces light runs by copies of heavy ones, if that is due. Returns each one's ancestor.

        The runs must differ and ascend. Each island keeps its weight, so that its estimates stay
        unbiased. This is systematic resampling (Kitagawa, 1996). With `drops_failed`, the caller
        is about to lose the failed runs, so they are replaced now.
        """
        assert self.island is not None
        self.may_be_uneven = False
        states = self.states.take(runs)
        if (states == CUT_OFF).any():
            return None
        logarithms = np.where(states == GOING, self.log_weights.take(runs), -np.inf)
        firsts = np.flatnonzero(np.diff(runs // self.island, prepend=-1))
        sizes = np.diff(firsts, append=len(runs))
        peaks = np.maximum.reduceat(logarithms, firsts)
        is_alive = peaks > -np.inf
        weights = np.exp(logarithms - np.where(is_alive, peaks, 0).repeat(sizes))
        # An island where all have failed is copied as it is.
        weights[~is_alive.repeat(sizes)] = 1
        totals = np.add.reduceat(weights, firsts)
        effective = (totals**2 / np.add.reduceat(weights**2, firsts)).sum()
        if effective >= _FEWEST_EFFECTIVE * len(runs) and not (drops_failed and weights.min() == 0):
            return None
        shares = (weights * (sizes / totals).repeat(sizes)).cumsum()
        points = np.arange(len(runs)) + self.generator.random(len(firsts)).repeat(sizes)
        ancestors: Array = shares.searchsorted(points, "right")
        # Rounding could otherwise reach into the next island, or a run that has failed.
        usable = np.flatnonzero(weights)
        ends = usable.searchsorted(firsts), usable.searchsorted(firsts + sizes) - 1
        ancestors = ancestors.clip(*[usable.take(end).repeat(sizes) for end in ends])
        means = np.where(is_alive, peaks + np.log(totals / sizes), 0)
        self.log_weights[runs], self.states[runs] = means.repeat(sizes), states.take(ancestors)
        self.changes += 1
        self.was_resampled = True
        return ancestors
