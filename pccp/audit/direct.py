"""The direct test: frequencies, extreme values and repeats, with Bonferroni's correction.

In go a summary of the samples and what is expected of them. Out comes a rejection, or None. Each
count is held against Chernoff's bound, so a fair sampler is rejected with a chance of at most
delta.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from pccp.audit import tails
from pccp.audit.events import Event, Histogram, events_of, is_rounded, snapped, weights_of
from pccp.audit.findings import Findings, Point, Rejection, share_text
from pccp.support.limits import Clock
from pccp.support.text import integer_text, plural, printable, symbol_text

#: The part of the chance of a wrong rejection that goes to the repeats.
_FOR_REPEATS = 0.2
#: Reference rows that only choose the events, where no exact shares are known.
_PILOT_ROWS = 5000
#: Shares are estimated from twice the observed rows, but enough to be precise and few to be quick.
_FEWEST_REFERENCE_ROWS, _MOST_REFERENCE_ROWS = 20_000, 500_000
#: With more solutions than this, no two rows should ever be equal.
_COUNTLESS = 10**100


class Summary(NamedTuple):
    """What the test needs to know of a set of rows."""

    size: int
    histograms: Mapping[str, Histogram]
    #: For each number of times, how many different rows came so often.
    repeats: Counter[int]


class Expectation(NamedTuple):
    #: For each variable, whole weights that add up to the same total. None if they are not known.
    exact: Mapping[str, Histogram] | None
    #: The number of solutions, if they are equally likely.
    solutions: int | None
    #: Summarises rows from pccp's own sampler, given their number and a seed.
    reference: Callable[[int, int], Summary]


class DirectTest:
    def __init__(self, expected: Expectation, epsilon: float, delta: float, seed: int) -> None:
        self._expected = expected
        self._epsilon = epsilon
        self._delta = delta
        self._seed = seed

    def run(self, observed: Summary, findings: Findings, clock: Clock) -> Rejection | None:
        rejection, compared = self._frequencies(observed, findings, clock)
        rejection = rejection or self._repeats(observed)
        if rejection is None:
            against = "exact ones" if self._expected.exact is not None else "pccp's own samples"
            findings.passed.append(
                f"the direct test found no bias in {plural(observed.size, 'sample')}, "
                f"comparing {plural(compared, 'share')} with {against}"
            )
        return rejection

    def _frequencies(
        self, observed: Summary, findings: Findings, clock: Clock
    ) -> tuple[Rejection | None, int]:
        """Tests the share of each event. Returns the rejection if any, and the number of events."""
        exact, reference, size = self._expected.exact, self._expected.reference, 0
        shapes = truth = exact
        if shapes is None or truth is None:
            size = min(max(_FEWEST_REFERENCE_ROWS, 2 * observed.size), _MOST_REFERENCE_ROWS)
            shapes = reference(_PILOT_ROWS, self._seed).histograms
            truth = reference(size, self._seed + 1).histograms
        events: list[tuple[str, Event]] = []
        shares: list[list[float]] = [[], []]
        for name, shape in shapes.items():
            clock.check()
            own, atoms = events_of(shape), [x for x, n in shape.items() if n > 1 or not size]
            events += [(name, event) for event in own]
            for found, histograms in zip(shares, (truth, observed.histograms), strict=True):
                histogram = snapped(histograms.get(name, {None: 1}), atoms)
                total = sum(histogram.values())
                found += [weight / total for weight in weights_of(own, histogram)]
        if not events:
            return None, 0
        should, was = map(np.array, shares)
        # Each event has two tails, and so has the estimate of its share.
        bounds = len(events) * (4 if size else 2)
        allowed = math.log(bounds / (1 - _FOR_REPEATS)) - math.log(self._delta)
        ends = tails.plausible(should, size, allowed) if size else (should, should)
        surprises = tails.surprise(was, *tails.tolerated(*ends, self._epsilon), observed.size)
        rejected = (surprises > allowed).tolist()
        findings.points += map(Point, should.tolist(), was.tolist(), [False] * len(was), rejected)
        if not any(rejected):
            return None, len(events)
        # A single value is the plainest evidence.
        is_plain = np.array([event.relation == "=" for _, event in events]) & rejected
        worst = int(np.where(is_plain if is_plain.any() else rejected, surprises, 0).argmax())
        figures = float(should[worst]), float(was[worst]), observed.size
        name, event = events[worst]
        return _too_far(name, event, *figures, is_exact=not size), len(events)

    def _repeats(self, observed: Summary) -> Rejection | None:
        """Tests for too many repeats. Too few are no fault, since some fair samplers drop them."""
        size, different, count = observed.size, observed.repeats.total(), self._expected.solutions
        allowed = math.log(4 / _FOR_REPEATS) - math.log(self._delta)
        is_blurred = self._expected.exact is None and any(
            map(is_rounded, observed.histograms.values())
        )
        if different == size or is_blurred:
            return None
        if count is None:
            expected = float(self._expected.reference(size, self._seed + 2).repeats.total())
            is_too_few = self._falls_short(different, expected, allowed)
        else:
            count = min(count, _COUNTLESS)
            expected = -count * math.expm1(size * math.log1p(-1 / count)) if count > 1 else 1.0
            is_too_few = self._has_too_few(different, size, count, allowed)
            if not is_too_few:
                return self._outlier(observed, count, allowed)
        if not is_too_few:
            return None
        reason = (
            f"{size - different:,} of {size:,} rows repeat an earlier one, "
            f"and a fair sampler has about {_rounded(size - expected)}"
        )
        shares = {"expected": max(0.0, 1 - expected / size), "observed": 1 - different / size}
        return Rejection(reason, {"event": "a repeat", **shares})

    def _falls_short(self, different: int, in_reference: float, allowed: float) -> bool:
        """Says whether the different rows are too few beside the reference's, by Poisson tails."""
        least = in_reference - math.sqrt(2 * allowed * in_reference) - allowed
        least *= 1 - self._epsilon
        return different < least and tails.poisson_surprise(different, least) > allowed

    def _has_too_few(self, different: int, size: int, count: int, allowed: float) -> bool:
        """Says whether the different rows are too few for `count` equally likely solutions.

        It looks at the pairs that could be equal or, where solutions are few, at those that were
        not seen.
        """
        repeats, most = size - different, (1 + self._epsilon) * size * (size - 1) / 2 / count
        if repeats > most and tails.poisson_surprise(repeats, most) > allowed:
            return True
        if count > 100 * size or count == 1:
            return False
        unseen = np.array([1 - different / count, (1 - (1 - self._epsilon) / count) ** size])
        return bool(tails.surprise(unseen[:1], np.zeros(1), unseen[1:], count)[0] > allowed)

    def _outlier(self, observed: Summary, count: int, allowed: float) -> Rejection | None:
        """Tests the counts of the commonest solution and of the rarest."""
        rarest = min(observed.repeats) if observed.repeats.total() == count else 0
        times, should = [max(observed.repeats), rarest], np.full(2, 1 / count)
        ends = tails.tolerated(should, should, self._epsilon)
        surprises = tails.surprise(np.array(times) / observed.size, *ends, observed.size)
        if surprises.max() <= allowed + math.log(count):
            return None
        worst = times[surprises.argmax()]
        reason = (
            f"one solution is in {worst:,} of {observed.size:,} rows, "
            f"and each should be in about {_rounded(observed.size / count)}"
        )
        shares = {"expected": 1 / count, "observed": worst / observed.size}
        return Rejection(reason, {"event": "one solution", **shares})


def _rounded(amount: float) -> str:
    return f"{amount:,.0f}" if amount >= 10 else f"{max(amount, 0):.1f}"


def _too_far(
    name: str, event: Event, should: float, was: float, size: int, *, is_exact: bool
) -> Rejection:
    relation, value, upper = event
    shown = f"variable {name}" if name.isdecimal() else printable(name)
    if relation in ("even", "absent"):
        text = f"{shown} is {relation}"
    elif relation == "between":
        text = f"{_text(value)} < {shown} <= {_text(upper)}"
    else:
        text = f"{shown} {relation} {_text(value)}"
    estimate = f"about {share_text(should)}" if should else "almost none"
    reason = (
        f"{text} in {share_text(was)} of {plural(size, 'sample')}, "
        f"and should be in {share_text(should) if is_exact else estimate}"
    )
    evidence = {"event": text, "variable": name, "value": value}
    return Rejection(reason, {**evidence, "expected": should, "observed": was})


def _text(value: Any) -> str:
    if isinstance(value, str):
        return symbol_text(value)
    return integer_text(value) if isinstance(value, int) else f"{value:.6g}"
