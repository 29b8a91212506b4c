"""Draws a program's solutions by running it: its choices first, then one of the solutions left.

This serves every program, also one with no finite model. If the choices have few outcomes, all are
listed. Otherwise the program is run for each batch, and the listing goes on beside that for as
long as it looks likely to end.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Protocol

from pccp.backends.arrays.columns import Column, column_of
from pccp.counting.planner import CountingPlanner
from pccp.counting.products import ProductSpace
from pccp.inference.outcomes import DrawOutcome
from pccp.inference.streams import generator_of
from pccp.model.union import shape_of
from pccp.sampling import batches, descriptions
from pccp.sampling.batches import Batch, RowBlock
from pccp.sampling.huffman import Huffman, huffman_of
from pccp.sampling.mixtures import CaseMixture, GroundSolutions, Solutions, at_most, solutions_of
from pccp.sampling.rejection_limit import RejectionLimit
from pccp.sampling.row_sampler import RowSampler
from pccp.search.cases import Case
from pccp.support import limits
from pccp.support.errors import LimitError, NamedLawError
from pccp.support.work import PROGRAM_STEP

if TYPE_CHECKING:
    from numpy.random import Generator

#: Steps that listing gets before any run is made.
_FIRST_LISTING = 200_000
#: If there are more outcomes than this, each is only worked out once it is picked.
_FEW_OUTCOMES = 256
#: The runs of one batch are meant to end in so many outcomes, whose cases are all held at once.
_OUTCOMES_AT_ONCE = 1024


class Draws(Protocol):
    """The outcomes of a program's random choices."""

    def every(self) -> Iterator[DrawOutcome]:
        """Yields all outcomes with their probabilities. Those of weight 0 only report work."""

    def some(self, generator: Generator, runs: int) -> Iterator[DrawOutcome]:
        """Makes so many runs, and yields each outcome with the number that end in it."""


class ProgramSampler(RowSampler):
    """Starts to list the outcomes when it is made. Unless it `is_listed`, call `started` next."""

    def __init__(
        self,
        draws: Draws,
        weights: Mapping[str, tuple[int, int]],
        planner: CountingPlanner,
        few_outcomes: int = _FEW_OUTCOMES,
    ) -> None:
        super().__init__()
        self._draws = draws
        self._few_outcomes = few_outcomes
        self._weights = weights
        self._planner = planner
        self._rejection_limit = RejectionLimit(
            planner.clock, None, "too few draws leave a solution, if any do"
        )
        self._listing: Iterator[DrawOutcome] | None = draws.every()
        self._listed: list[DrawOutcome] = []
        self._listed_weight = 0.0
        self._listing_work = 0
        self._running_work = 0
        self._runs = 16
        self._rate = 1.0
        self._has_doubles = False
        #: Once the listing is complete: the outcomes that may leave a solution.
        self._table: list[DrawOutcome] | None = None
        self._tree: Huffman | None = None
        self._solved: dict[int, Solutions | None] = {}
        self._frozen: tuple[int, float, int] | None = None
        #: The sets of solutions that the last rows came from.
        self._recent: list[Solutions] = []
        self._list()

    def is_listed(self) -> bool:
        return self._table is not None

    def started(self) -> ProgramSampler:
        """Goes on until a run has left a solution, or the listing is complete."""
        generator = generator_of(0, 0)
        while self._table is None and not self._run(generator, 1):
            pass
        return self

    def is_empty(self) -> bool:
        return self._table == []

    def shapes(self) -> list[dict[str, object]] | None:
        if self._table is None or len(self._solved) < len(self._table):
            return None
        found = filter(None, self._solved.values())
        return [
            x.shown
            for each in found
            for x in ([each] if isinstance(each, GroundSolutions) else each.parts)
        ]

    def count(self) -> int | None:
        found = list(self._solved.values())
        if self._table is None or len(self._table) != 1 or self._weights:
            return None
        if isinstance(found[0], GroundSolutions):
            return len(found[0].rows)
        parts = self.spaces()
        return sum(part.count for part in parts) if all(p.is_exact for p in parts) else None

    def spaces(self) -> list[ProductSpace]:
        """Returns all sets of solutions if they are known, and else those of the last rows."""
        found = self._recent if self.shapes() is None else self._solved.values()
        return [part for each in found if isinstance(each, CaseMixture) for part in each.parts]

    def methods(self) -> list[str]:
        lines = descriptions.method_lines(self.spaces())
        if self._table is None:
            return ["choices: made anew for each row", *lines]
        if len(self._table) > 1:
            return [f"choices: picked among {len(self._table):,} outcomes", *lines]
        return lines

    def _mixtures(self) -> list[CaseMixture]:
        return [each for each in self._solved.values() if isinstance(each, CaseMixture)]

    def foresee(self, factor: int) -> None:
        for mixture in self._mixtures():
            mixture.foresee(factor)

    def work(self) -> int:
        spaces = {space for mixture in self._mixtures() for space in mixture.spaces()}
        running = self._running_work * PROGRAM_STEP * (self._table is None)
        return sum(space.work() for space in spaces) + running

    def freeze(self, drawn: int, left: int) -> bool:
        if self._table is None:
            work_left = self._running_work * left / drawn
            if self._listing and 2 * self._listing_work < work_left * self._listed_weight:
                return False
            self._listing, self._listed = None, []
        else:
            unsolved = [n for n in range(len(self._table)) if n not in self._solved]
            if len(unsolved) > drawn:
                return False
            self._solved |= {n: self._solve(self._table[n].cases) for n in unsolved}
            self._drop_the_empty()
            for mixture in self._mixtures():
                mixture.freeze()
        self._frozen = self._runs, self._rate, self.width
        return True

    def rewind(self) -> None:
        if self._table is None:
            assert self._frozen is not None
            self._runs, self._rate, self.width = self._frozen
            self._planner.forget()

    def batch(self, generator: Generator, wanted: int) -> Batch:
        size = min(wanted, self.largest_batch())
        picked: list[tuple[Solutions, int]] = []
        while not picked:
            picked = (
                self._run(generator, size) if self._table is None else self._pick(generator, size)
            )
        self._recent = [solutions for solutions, _ in picked]
        points = [
            (solutions, count)
            for solutions, count in picked
            if isinstance(solutions, GroundSolutions)
        ]
        blocks = _blocks_of(points, generator)
        for solutions, count in picked:
            if isinstance(solutions, CaseMixture):
                blocks += solutions.draw(generator, count)
        if self._has_doubles:
            blocks = [x._replace(columns=list(map(_in_doubles, x.columns))) for x in blocks]
        return batches.shuffled(blocks, generator, in_order=bool(points))

    def _solve(self, cases: list[Case]) -> Solutions | None:
        with self._planner.clock.watching_memory():
            solutions = solutions_of(cases, self._weights, self._planner)
        if isinstance(solutions, CaseMixture):
            self.example = solutions.parts[0].shown
            self.width = max(self.width, *(part.width for part in solutions.parts))
        elif solutions is not None:
            self.example = solutions.shown
            self.width = max(self.width, 8 * len(solutions.rows[0]))
        return solutions

    def _list(self) -> None:
        """Goes on with the listing, for half the work that runs have taken."""
        while self._listing and self._listing_work < _FIRST_LISTING + self._running_work // 2:
            try:
                outcome = next(self._listing, None)
            except NamedLawError:
                self._listing, self._listed = None, []
                return
            except LimitError:
                # Runs may never come to the outcome that met the limit, unless it is the only one.
                if self._listing_work == 0:
                    raise
                self._planner.clock.check()
                self._listing, self._listed = None, []
                return
            if outcome is None:
                self._complete()
                return
            self._listing_work += outcome.work
            self._listed_weight += float(outcome.weight)
            if outcome.cases:
                self._listed.append(outcome)
            if outcome.weight == 1:
                self._complete()
                return
        if len(self._listed) > limits.CASES * min(1.0, 1e-3 + self._listed_weight):
            self._listing, self._listed = None, []

    def _complete(self) -> None:
        self._table, self._listing = self._listed, None
        self._table.sort(key=lambda outcome: -outcome.weight)
        for number, outcome in enumerate(self._table):
            found = self._solved[number] = self._solve(outcome.cases)
            if found is not None and len(self._table) > self._few_outcomes:
                break
        self._drop_the_empty()
        is_exact = all(part.is_exact for part in self.spaces())
        self.is_fixed = is_exact and self._running_work == 0 and self.shapes() is not None

    def _drop_the_empty(self) -> None:
        assert self._table is not None
        left = [n for n in range(len(self._table)) if self._solved.get(n, True) is not None]
        self._solved = {
            new: self._solved[old] for new, old in enumerate(left) if old in self._solved
        }
        self._table = [self._table[number] for number in left]
        self._tree = huffman_of([outcome.weight for outcome in self._table]) if left else None

    def _pick(self, generator: Generator, size: int) -> list[tuple[Solutions, int]]:
        assert self._table is not None
        assert self._tree is not None
        shares = self._tree.shares(generator, size)
        picked = []
        for number in shares.nonzero()[0].tolist():
            if number not in self._solved:
                self._solved[number] = self._solve(self._table[number].cases)
            picked.append((self._solved[number], int(shares[number])))
        if any(solutions is None for solutions, _ in picked):
            self._drop_the_empty()
        return [(solutions, count) for solutions, count in picked if solutions is not None]

    def _run(self, generator: Generator, wanted: int) -> list[tuple[Solutions, int]]:
        runs = min(self._runs, math.ceil(wanted / self._rate))
        found: list[Solutions] = []
        counts: list[int] = []
        work = outcomes = 0
        for outcome in self._draws.some(generator, runs):
            work += outcome.work
            outcomes += 1
            self._has_doubles |= outcome.has_doubles
            if outcome.cases and (solutions := self._solve(outcome.cases)) is not None:
                found.append(solutions)
                counts.append(int(outcome.weight))
        # Runs that end alike cost no more than one, so it is the outcomes that are limited.
        self._runs = max(1, min(4 * self._runs, runs * _OUTCOMES_AT_ONCE // outcomes, 10**8))
        self._rate = max(sum(counts), 0.25) / runs
        self._running_work += work
        self._rejection_limit.note(len(found), work * PROGRAM_STEP)
        self._list()
        pairs = zip(found, at_most(counts, wanted, generator), strict=True)
        return [(solutions, count) for solutions, count in pairs if count]


def _in_doubles(column: Column) -> Column:
    kinds = set(map(type, column.tolist())) if column.dtype == object else set()
    return column.astype(float) if Fraction in kinds and kinds <= {Fraction, int} else column


def _blocks_of(picked: list[tuple[GroundSolutions, int]], generator: Generator) -> list[RowBlock]:
    alike: dict[object, tuple[dict[str, object], list[tuple[object, ...]], list[int]]] = {}
    for points, count in picked:
        key = shape_of(list(points.shown.values()))
        _, rows, counts = alike.setdefault(key, (points.shown, [], []))
        rows += points.rows
        ways = len(points.rows)
        counts += [count] if ways == 1 else huffman_of([1] * ways).shares(generator, count).tolist()
    return [
        RowBlock(
            shown,
            [column_of(values).repeat(counts) for values in zip(*rows, strict=True)],
            sum(counts),
        )
        for shown, rows, counts in alike.values()
    ]
