"""Draws one independent component, from its cover or from shapes, and keeps spare samples."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from pccp.sampling.boxes.cover import Cover, CoverContext, Points
from pccp.sampling.boxes.shapes import ShapeSampler, shapes_of
from pccp.support.text import plural

if TYPE_CHECKING:
    from numpy.random import Generator

#: Tries in one round: enough to repay numpy's overhead, and few enough to adapt between rounds.
_FEWEST_TRIES = 256
_MOST_TRIES = 1 << 16
#: Tries times coordinates in one round, which bounds its memory.
_MOST_CELLS = 1 << 21
#: Tries for each box that show a cover where to refine, while shapes do the drawing.
_TRIES_TO_LEARN = 8


class ComponentSampler:
    def __init__(self, cover: Cover, context: CoverContext) -> None:
        self.cover = cover
        self._context = context
        self.source: Cover | ShapeSampler = cover
        self._has_looked = False
        #: The first box stays of use, since tries in one box are the cheapest.
        self._sources: list[Cover | ShapeSampler] = [cover, ShapeSampler(cover, [])]
        self.spares = 0
        self._spare: list[Points] = []
        self._last_tries = 0
        self._tries_ahead = 0.0
        self._frozen: tuple[float, int] | None = None
        self._most_tries = max(_FEWEST_TRIES, min(_MOST_TRIES, _MOST_CELLS // (len(cover.box) + 1)))

    def freeze(self) -> None:
        self._frozen = self.source.rate, self._last_tries

    def forget(self) -> None:
        """Undoes all that has happened since it was frozen."""
        assert self._frozen is not None
        self.source.rate, self._last_tries = self._frozen
        self.spares, self._spare = 0, []

    def attempt(self, generator: Generator, size: int) -> tuple[int, Points]:
        self._last_tries = size
        count, points = self.source.attempt(generator, size)
        if self.source is not self.cover:
            effort = float(self.source.effort())
            self.cover.schedule.note_tries(size * effort, (size - count) * effort)
        return count, points

    def replenish(self, generator: Generator, wanted: int, ahead: int) -> int:
        """Makes a round of tries, for `wanted` samples now and `ahead` in all.

        Returns the successes.
        """
        rate = self.source.rate
        self._tries_ahead = ahead / max(rate, 1 / (4 * self._last_tries + 1))
        if self._frozen is None:
            self.improve(generator)
        if not self.cover.volume:
            return 0
        # One more standard deviation mostly saves a second round.
        tries = (
            (wanted + (rate < 1) * (2 * wanted**0.5 + 2)) / rate if rate else 2 * self._last_tries
        )
        tries = min(tries, self._most_tries, 16 * self._last_tries or math.inf)
        if self._frozen is None:
            tries = min(tries, self.cover.tries_until_refining() + _FEWEST_TRIES)
        count, points = self.attempt(generator, math.ceil(max(tries, _FEWEST_TRIES)))
        if count:
            self._spare.append(points)
            self.spares += count
        return count

    def improve(self, generator: Generator) -> None:
        cover = self.cover
        if self.source is not cover and cover.tries_until_refining() <= 0:
            # These tries only show it where to refine.
            cover.attempt(generator, _TRIES_TO_LEARN * (cover.size() + _FEWEST_TRIES))
        changed = cover.improve(self._tries_ahead)
        if not self._has_looked and self.source.rate < self._context.options.shapes_below:
            self._has_looked = changed = True
            shaped = ShapeSampler(cover, shapes_of(cover, self._context))
            self._sources += [shaped] if shaped.shapes else []
        if changed and cover.volume:
            self.source = min(self._sources, key=lambda source: source.volume * source.effort())

    def take(self, size: int) -> Points:
        """Removes and returns so many of the spare samples, oldest first."""
        spare = self._spare
        whole = (
            spare[0]
            if len(spare) == 1
            else {v: np.concatenate([p[v] for p in spare]) for v in spare[0]}
        )
        self.spares -= size
        self._spare = [{v: column[size:] for v, column in whole.items()}] if self.spares else []
        return {variable: column[:size] for variable, column in whole.items()}

    def description(self) -> str:
        if isinstance(self.source, ShapeSampler):
            how = " and ".join(dict.fromkeys(shape.name for shape in self.source.shapes)) or "1 box"
        else:
            size = self.cover.size()
            how = f"{size:,} boxes" if size > 1 else plural(size, "box")
        return f"{how}, {100 * self.source.rate:.3g}% accepted"
