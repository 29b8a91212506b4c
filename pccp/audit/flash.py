"""Flash, after Banerjee, Chakraborty, Chakraborty, Meel, Sarkar and Sen (2023).

In each round, one solution comes from the sampler and one from the reference. The sampler is then
handed a formula with little more than those two, and must not favour its own.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterator
from contextlib import closing
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from pccp.audit import formulas, kernels
from pccp.audit.findings import Findings, Point, Rejection, share_text
from pccp.audit.formulas import Bits
from pccp.audit.kernels import Solution, Weights
from pccp.audit.plans import Accuracy, Plan
from pccp.audit.samplers import ExactSampler, SamplerUnderTest
from pccp.formats.clauses import Cnf
from pccp.support.errors import LimitError
from pccp.support.limits import Clock
from pccp.support.text import plural
from pccp.support.workers.jobs import Doer
from pccp.support.workers.spreading import Workers


class Trial(NamedTuple):
    """A sampler, and the weighted formula that it is tested on."""

    sampler: SamplerUnderTest
    cnf: Cnf
    weights: Weights

    def samples(self, count: int, seed: int, clock: Clock) -> Bits | Rejection:
        handed = kernels.unweighted(self.cnf, self.weights)
        bits = np.hstack(list(self.sampler.draw(handed, count, seed, clock)))
        invalid = formulas.first_invalid(handed, bits, clock)
        if invalid is not None:
            return _no_solution(handed, bits[:, invalid], "formula")
        return bits[: len(self.cnf.sampling_set)]


class Round(NamedTuple):
    #: The sampler's solution, and the reference's.
    pair: tuple[Solution, Solution]
    plan: Plan
    seed: int


class RoundResult(NamedTuple):
    samples: int
    counts: tuple[int, int]
    rejection: Rejection | None


class _RoundsJob(NamedTuple):
    """The rounds of one test, as a job for workers."""

    trial: Trial
    rounds: list[Round]

    def start(self, clock: Clock) -> Doer[RoundResult]:
        return lambda number: _run_round(self.trial, self.rounds[number], clock)


def _no_solution(handed: Cnf, sample: Bits, noun: str) -> Rejection:
    evidence = {"sample": list(formulas.literals_of(handed, sample)), noun: handed.to_dimacs()}
    return Rejection(f"a sample is no solution of the {noun}", evidence)


def flash(
    trial: Trial,
    accuracy: Accuracy,
    budget: int,
    seed: int,
    findings: Findings,
    clock: Clock,
    workers: Workers,
) -> Rejection | None:
    """Runs the test within a budget of samples. Returns a rejection, or None if it accepts.

    If the budget cannot pay for every round, the others are run and may reject. If none does, it
    raises `LimitError`.
    """
    source, count = random.Random(seed), accuracy.rounds()
    if count > budget:
        raise _over_budget(count, budget)
    own = trial.samples(count, source.getrandbits(31), clock)
    findings.samples += count
    if isinstance(own, Rejection):
        return own
    rounds = list(_rounds(trial, accuracy, own, source, clock))
    needed = count + sum(each.plan.samples for each in rounds)
    affordable = list(_within(rounds, budget - count))
    before = findings.samples
    clock.gauge = lambda: (findings.samples - before) / min(needed, budget)
    job = _RoundsJob(trial, affordable)
    results = workers.results(job, job.start(clock), clock, len(affordable))
    for each, result in zip(affordable, results, strict=True):
        findings.samples += result.samples
        if sum(result.counts):
            share = result.counts[0] / sum(result.counts)
            findings.points.append(Point(each.plan.share, share, True, bool(result.rejection)))
        if result.rejection is not None:
            return result.rejection
    if needed > budget:
        raise _over_budget(needed, budget)
    findings.passed.append(f"Flash passed {plural(count, 'round')}")
    return None


def _over_budget(needed: int, budget: int) -> LimitError:
    amount = f"{needed:,}" if needed < 10**15 else "over 10^15"
    return LimitError(
        f"Flash needs {amount} samples, and the limit of the budget leaves {budget:,}"
    )


def _within(rounds: list[Round], budget: int) -> Iterator[Round]:
    for each in rounds:
        if each.plan.samples <= budget:
            budget -= each.plan.samples
            yield each


def _rounds(
    trial: Trial, accuracy: Accuracy, own: Bits, source: random.Random, clock: Clock
) -> Iterator[Round]:
    """Pairs the sampler's solutions with the reference's. Equal ones pass, and need no round."""
    cnf, weights, is_horn = trial.cnf, trial.weights, kernels.is_horn(trial.cnf)
    drawn = ExactSampler(weights).draw(cnf, own.shape[1], source.getrandbits(31), clock)
    for samples in zip(own.T, np.hstack(list(drawn)).T, strict=True):
        first, second = (formulas.literals_of(cnf, sample) for sample in samples)
        sides = kernels.only_in(first, second), kernels.only_in(second, first)
        if first != second:
            one, other = (
                math.prod(
                    (Fraction(*weights.get(v, (1, 1))[::-1]) for v in side), start=Fraction(1)
                )
                for side in sides
            )
            plan = accuracy.plan(one, other, has_meet=is_horn and all(sides))
            yield Round((first, second), plan, source.getrandbits(31))


def _run_round(trial: Trial, round_: Round, clock: Clock) -> RoundResult:
    (first, second), plan, seed = round_
    kernel = kernels.kernel(trial.cnf, round_.pair, plan.samples, random.Random(seed))
    handed = kernels.unweighted(kernel, trial.weights)
    telling = [(row, a > 0) for row, (a, b) in enumerate(zip(first, second, strict=True)) if a != b]
    rows, signs = [row for row, _ in telling], np.array([[sign] for _, sign in telling])
    done = ones = others = 0
    with closing(trial.sampler.draw(handed, plan.samples, seed, clock)) as batches:
        for bits in batches:
            done += bits.shape[1]
            invalid = formulas.first_breaking_a_clause(handed, bits)
            if invalid is not None:
                return RoundResult(done, (0, 0), _no_solution(handed, bits[:, invalid], "kernel"))
            agrees = bits[rows] == signs
            ones += int(agrees.all(axis=0).sum())
            others += int((~agrees.any(axis=0)).sum())
    if ones + others < plan.needed:
        reason = (
            f"only {ones + others:,} of {done:,} samples of the kernel are one of its two "
            f"solutions, and a fair sampler gives {plan.needed:,} or more"
        )
    elif ones / (ones + others) > plan.threshold:
        reason = (
            f"of two solutions, one came {ones:,} times and the other {others:,}; its share "
            f"should be {share_text(plan.share)}, and at most {share_text(plan.threshold)}"
        )
    else:
        return RoundResult(done, (ones, others), None)
    evidence = {
        "solutions": [list(first), list(second)],
        "counts": [ones, others],
        "expected": plan.share,
        "threshold": plan.threshold,
        "needed": plan.needed,
        "seed": seed,
        "kernel": handed.to_dimacs(),
    }
    return RoundResult(done, (ones, others), Rejection(reason, evidence))
