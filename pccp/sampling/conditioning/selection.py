"""Draws from the regions of several problems: stage by stage, and then uniformly among the rest.

Within a stage, values may leave a solution in several regions. They count only for the first of
those, as in Karp and Luby's sampler of a union.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from pccp.model.domain import Domain
from pccp.model.model import Variable
from pccp.sampling.conditioning.by_planner import cases_for, solved
from pccp.sampling.conditioning.problem import Region
from pccp.sampling.conditioning.subsets import Chance, Columns, LawInRanges, fixing
from pccp.sampling.mixtures import CaseMixture
from pccp.sampling.rejection_limit import RejectionLimit
from pccp.support import work

#: Each case shows its number under this name. As a domain, the number is part of the shape.
_CASE = "the value"
#: The outcomes of a stage whose selections are kept for later draws.
_MOST_KEPT = 256


class Candidate(NamedTuple):
    """A region that is not empty."""

    region: Region
    #: For each stage, the ways that its draws of a problem took, and their chance.
    ways: Mapping[int, tuple[Hashable, Fraction]]
    #: Each solution stands for so many values.
    multiplicity: int
    tag: Any


def _with_values(candidate: Candidate, values: Mapping[str, Any]) -> Candidate:
    """Fixes variables that have weights, by their names. The region may then be empty."""
    whole = candidate.region.problem.whole
    fixed = {x: values[whole.targets[x]] for x in whole.laws if whole.targets[x] in values}
    return candidate._replace(region=candidate.region.given(fixing(fixed, fixed.values())))


class Drawn(NamedTuple):
    tag: Any
    columns: Columns
    size: int


class Selection:
    """The rows that it draws come sorted by their candidates."""

    def __init__(
        self, candidates: Sequence[Candidate], chance: Chance, first_stage: float = -math.inf
    ) -> None:
        self.candidates = candidates
        self._chance = chance
        self._first_stage = first_stage
        self._outcomes: dict[object, Selection] = {}

    def draw(self, size: int) -> list[Drawn]:
        if len(self.candidates) == 1:
            [(region, _, _, tag)] = self.candidates
            return [Drawn(tag, region.draw(size, self._first_stage), size)]
        if self._stage is None:
            return self._uniform(size)
        outcomes: Counter[tuple[Hashable, Any]] = Counter()
        limit = RejectionLimit(self._chance.clock, None, "too few draws leave a solution")
        while missing := size - outcomes.total():
            found = self._attempts(missing)
            limit.note(found.total(), missing * work.MILLISECOND)
            outcomes += found
        return [x for outcome, n in outcomes.items() for x in self._after(outcome).draw(n)]

    @functools.cached_property
    def _stage(self) -> int | None:
        stages = {
            stage
            for region, ways, _, _ in self.candidates
            for stage in (*ways, *[law.stage for law in region.problem.whole.laws.values()])
        }
        return min((stage for stage in stages if stage >= self._first_stage), default=None)

    @functools.cached_property
    def _classes(self) -> dict[Hashable, list[Candidate]]:
        """Sorts the candidates by the ways that they take in this stage."""
        found: dict[Hashable, list[Candidate]] = {}
        for candidate in self.candidates:
            found.setdefault(self._ways(candidate)[0], []).append(candidate)
        return found

    def _ways(self, candidate: Candidate) -> tuple[Hashable, Fraction]:
        assert self._stage is not None
        return candidate.ways.get(self._stage, ((), Fraction(1)))

    @functools.cached_property
    def _proposals(self) -> tuple[list[tuple[Hashable, int]], list[float]]:
        assert self._stage is not None
        proposals, weights = [], []
        for ways, members in self._classes.items():
            has_variables = members[0].region.with_stage(self._stage)
            for number, each in enumerate(members if has_variables else members[:1]):
                masses = [
                    subset.mass(self._stage) for subset in each.region.with_stage(self._stage)
                ]
                proposals.append((ways, number))
                weights.append(math.prod(masses, start=self._ways(each)[1]))
        return proposals, _running_shares(weights)

    def _attempts(self, size: int) -> Counter[tuple[Hashable, Any]]:
        """Returns outcomes of the stage: the ways that were taken, and values by their names.

        Where one candidate has those ways, its values are left for it to draw.
        """
        assert self._stage is not None
        (proposals, shares), found = self._proposals, Counter[tuple[Hashable, Any]]()
        for position, count in self._chance.picks(shares, size).items():
            ways, number = proposals[position]
            members = self._classes[ways]
            subsets = members[number].region.with_stage(self._stage)
            needed = (
                subsets if len(members) > 1 else [x for x in subsets if x.may_reject(self._stage)]
            )
            tried = []
            for subset in needed:
                tried.append(subset.attempts(self._stage, count) if count else [])
                count = len(tried[-1])
            if len(members) == 1 or not subsets:
                found[ways, ()] += count
                continue
            names = [x.part.targets[y] for x in subsets for y in x.part.of_stage(self._stage)]
            for parts, times in Counter(zip(*tried, strict=False)).items():
                values = dict(zip(names, itertools.chain(*parts), strict=True))
                if all(_with_values(each, values).region.is_empty() for each in members[:number]):
                    found[ways, tuple(values.items())] += times
        return +found

    def passes_a_trial(self, stage: int) -> bool:
        """Is true with the chance that the first stage's variables leave a solution."""
        source = self._chance.source
        if len(self.candidates) == 1:
            subsets = self.candidates[0].region.with_stage(stage)
            return all(source.random() < x.mass(stage) and x.attempts(stage, 1) for x in subsets)
        values = {
            whole.targets[x]: LawInRanges(whole.laws[x], x.domain.integers).draw(1, self._chance)[0]
            for whole in [each.region.problem.whole for each in self.candidates[:1]]
            for x in whole.of_stage(stage)
        }
        return any(not _with_values(each, values).region.is_empty() for each in self.candidates)

    def with_values(self, values: Mapping[str, Any]) -> Selection:
        """Fixes variables that have weights, by their names."""
        return self._of(self.candidates, values, self._first_stage)

    def _of(
        self, candidates: Sequence[Candidate], values: Mapping[str, Any], stage: float
    ) -> Selection:
        fixed = [_with_values(each, values) for each in candidates]
        return Selection([x for x in fixed if not x.region.is_empty()], self._chance, stage)

    def _after(self, outcome: tuple[Hashable, Any]) -> Selection:
        assert self._stage is not None
        if (found := self._outcomes.get(outcome)) is None:
            self._chance.clock.check()
            ways, values = outcome
            members = self._classes[ways]
            found = self._of(members, dict(values), self._stage + (len(members) > 1))
            if len(self._outcomes) < _MOST_KEPT or not values:
                self._outcomes[outcome] = found
        return found

    @functools.cached_property
    def counts(self) -> list[int] | None:
        """The values of each candidate, if all are known."""
        found = []
        for region, _, multiplicity, _ in self.candidates:
            if (count := region.count()) is None:
                return None
            found.append(count * multiplicity)
        return found

    @functools.cached_property
    def _shares(self) -> list[float]:
        return _running_shares(self.counts or [])

    def _uniform(self, size: int) -> list[Drawn]:
        if self.counts is None:
            return self._by_volume(size)
        picks = self._chance.picks(self._shares, size)
        return [
            Drawn(self.candidates[number].tag, self.candidates[number].region.draw(n, math.inf), n)
            for number, n in picks.items()
        ]

    @functools.cached_property
    def mixture(self) -> CaseMixture:
        """Raises `UnsupportedError` if the candidates differ in their dimension."""
        cases, clock = [], self._chance.clock
        for number, (region, _, multiplicity, _) in enumerate(self.candidates):
            whole = region.problem.whole
            shown: dict[str, object] = {_CASE: Domain([], [str(number)])}
            shown |= {name: target for target, name in whole.targets.items()}
            if multiplicity > 1:
                shown[""] = Variable(-1, Domain([1, multiplicity], []))
            cases += cases_for(whole, region.conditions, shown, clock)
        found = solved(cases, self._chance)
        assert isinstance(found, CaseMixture)
        return found

    def _by_volume(self, size: int) -> list[Drawn]:
        generator, found = self._chance.generator, []
        if self._chance.is_steady:
            blocks = [self.mixture.one(generator) for _ in range(size)]
        else:
            blocks = self.mixture.draw(generator, size)
        for shown, columns, count in blocks:
            label: Any = shown[_CASE]
            region, _, _, tag = self.candidates[int(label.symbols[0])]
            values = (column.tolist() for column in columns[1:])
            found.append(
                Drawn(tag, dict(zip(region.problem.whole.targets, values, strict=False)), count)
            )
        return found


def _running_shares(weights: Sequence[int | Fraction]) -> list[float]:
    largest = max(weights)
    totals = list(itertools.accumulate(float(weight / largest) for weight in weights))
    return [total / totals[-1] for total in totals]
