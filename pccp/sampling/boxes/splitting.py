"""Where to split a box: first at the variables of bridges, and where contraction gains most."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pccp.backends.arrays.spans import Array
from pccp.backends.arrays.tape import Contraction
from pccp.model.model import Variable
from pccp.sampling.boxes import boxes, graphs
from pccp.sampling.boxes.boxes import Boxes
from pccp.sampling.boxes.point_checker import PointChecker

#: Scores are in halvings of an axis. An axis of a bridge counts as so much longer.
_BRIDGE = 3.0
#: The score for a split after which contraction leaves only half of the volume.
_GAIN = 16.0
#: So many boxes get a look at their graph. They come with the most wasteful first.
_GRAPHS = 32
#: Splits that are tried in all, if there are fewer boxes.
_TRIALS = 2048
#: Passes of contraction on each half. They are few, since most trials are thrown away.
_PASSES = 2


class BoxSplitter:
    def __init__(
        self, checker: PointChecker, supports: Sequence[list[Variable]], bridges: bool
    ) -> None:
        self._checker = checker
        self._supports = supports
        self._bridges = bridges
        self._shown = len(checker.shown)
        self._axis = {variable: axis for axis, variable in enumerate(checker.coordinates)}
        pairs = {
            (axis, rule)
            for rule, support in enumerate(supports)
            for variable in support
            if (axis := self._axis.get(variable, self._shown)) < self._shown
        }
        #: The rules of each shown axis in turn, and where those of each begin.
        axes, self._rules = np.array(sorted(pairs), np.int64).reshape(-1, 2).T
        self._starts = np.searchsorted(axes, np.arange(self._shown + 1))
        self._whole = [boxes.log_sizes(span) for span in checker.box[: self._shown]]

    def trials(self, count: int) -> int:
        """Returns how many axes of each box are tried, if there are so many boxes."""
        return max(1, min(self._shown, _TRIALS // count))

    def edges(self, spans: Boxes, live: Array, row: int) -> dict[int, list[Variable]]:
        """Returns a box's hypergraph, without entailed rules and fixed variables."""
        fixed = {v for v, i in self._axis.items() if spans[i][0][row] == spans[i][1][row]}
        return {
            rule: [variable for variable in self._supports[rule] if variable not in fixed]
            for rule in np.flatnonzero(live[row]).tolist()
        }

    def scores(self, spans: Boxes, live: Array) -> Array:
        """Scores each shown axis of each box, with minus infinity where a split is useless."""
        uses = self._uses(live)
        scores = uses / (4.0 * len(self._supports))
        for axis, (span, whole) in enumerate(zip(spans, self._whole, strict=False)):
            useful = boxes.can_be_split(span) & (uses[:, axis] > 0)
            scores[:, axis] += np.where(useful, boxes.log_sizes(span) - whole, -np.inf)
        if self._bridges and len(self._supports) > 2:
            are_bridges = np.zeros_like(live[:_GRAPHS])
            for row in range(len(are_bridges)):
                are_bridges[row, list(graphs.bridges(self.edges(spans, live, row)))] = True
            scores[:_GRAPHS] += _BRIDGE * (self._uses(are_bridges) > 0)
        return scores

    def _uses(self, chosen: Array) -> Array:
        """Counts, for each row of chosen rules, how many of them each shown axis is in."""
        sums = np.zeros((len(chosen), len(self._rules) + 1), np.int32)
        np.cumsum(chosen[:, self._rules], axis=1, out=sums[:, 1:])
        return np.diff(sums[:, self._starts], axis=1).astype(np.float32)

    def split(self, spans: Boxes, scores: Array) -> Contraction:
        """Splits each box on its best axis, which must be useful. Returns the contracted halves."""
        count, trials = len(scores), self.trials(len(scores))
        ranked = np.argsort(-scores, axis=1, kind="stable")[:, :trials]
        rows, places = np.nonzero(np.take_along_axis(scores, ranked, axis=1) > -np.inf)
        axes = ranked[rows, places]
        whole = boxes.taken(spans, rows)
        halves = self._checker.contract(boxes.halves(whole, axes), 2 * len(rows), _PASSES)
        if trials == 1:
            return halves
        before = np.tile(sum(map(boxes.log_sizes, whole[: self._shown])), 2)
        shares = np.exp2(sum(map(boxes.log_sizes, halves.spans[: self._shown])) - before)
        left = (shares * halves.possible).reshape(2, -1).sum(axis=0)
        merits = np.full((count, trials), -np.inf)
        merits[rows, places] = scores[rows, axes] - _GAIN * np.log2(np.maximum(left, 1e-30))
        best = np.flatnonzero(merits.argmax(axis=1)[rows] == places)
        best = np.concatenate([best, best + len(rows)])
        return Contraction(
            boxes.taken(halves.spans, best), halves.possible[best], halves.live[best]
        )
