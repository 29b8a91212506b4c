"""The pieces of Flash against enumeration, and its error rates by simulation."""

import functools
import itertools
import math
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

from pccp.audit import flash, formulas, kernels
from pccp.audit.findings import Findings
from pccp.audit.plans import Accuracy
from pccp.formats.clauses import Cnf
from pccp.support.limits import Clock
from pccp.support.workers.spreading import Workers

DEFAULTS = Accuracy(0.1, 1.6, 0.1, 0.1)
SMALL = Cnf(8, [[-1, 2], [-2, -3, 4], [-4, -5], [-6, -7, 8]], list(range(1, 9)))


def assignments(count):
    return itertools.product(*((-v, v) for v in range(1, count + 1)))


def models(cnf):
    """On the sampling set."""
    found = (a for a in assignments(cnf.variables) if all(set(c) & set(a) for c in cnf.clauses))
    return {tuple(model[v - 1] for v in cnf.sampling_set) for model in found}


def plain(variables, clauses):
    return Cnf(variables, clauses, list(range(1, variables + 1)))


@pytest.mark.parametrize(
    ("first", "second", "has_meet", "threshold", "needed", "samples"),
    [
        (1, 1, True, 0.584524, 6275, 10516),
        (1, 1, False, 0.584524, 6275, 6275),
        (3, 1, True, 0.807751, 20643, 27483),
        (1, 3, True, 0.320413, 4435, 6040),
    ],
)
def test_the_sizes_of_a_round(first, second, has_meet, threshold, needed, samples):
    plan = DEFAULTS.plan(Fraction(first), Fraction(second), has_meet=has_meet)
    assert (round(plan.threshold, 6), plan.needed, plan.samples) == (threshold, needed, samples)
    assert DEFAULTS.rounds() == 21


@pytest.mark.parametrize("ratio", [Fraction(1, 2**1075), Fraction(2**1075)])
def test_extreme_weights_ask_for_more_than_any_budget(ratio):
    assert DEFAULTS.plan(ratio, Fraction(1), has_meet=True).samples > 10**15
    assert DEFAULTS.plan(ratio, ratio, has_meet=False).samples == 6275


@pytest.mark.parametrize("count", range(1, 5))
def test_encode_allows_the_pair_and_at_most_their_meet(count):
    for pair in itertools.permutations(assignments(count), 2):
        horn = plain(count, kernels.encode(*pair, horn=True))
        assert kernels.is_horn(horn)
        assert models(horn) == {*pair, tuple(map(min, *pair))}
        assert models(plain(count, kernels.encode(*pair, horn=False))) == set(pair)


def test_a_chain_has_so_many_solutions():
    assert kernels.chain(11, [1, 2, 3, 4]) == [[-1, -2], [-1, -3, -4]]
    assert (kernels.chain(6, [1, 2, 3]), kernels.chain(8, [1, 2, 3])) == ([[-1, -2]], [])
    for bits in range(7):
        for count in range(2**bits + 1):
            assert len(models(plain(bits, kernels.chain(count, range(1, bits + 1))))) == count


def test_weights_become_numbers_of_completions():
    for false, true in itertools.product(range(13), range(1, 13)):
        handed = kernels.unweighted(plain(1, []), {1: (false, true)})
        counts, common = Counter(model[0] for model in models(handed)), math.gcd(false, true)
        assert (counts[-1] * common, counts[1] * common) == (false, true)
        assert kernels.is_horn(handed)


@pytest.mark.parametrize("seed", range(60))
def test_kernels_of_random_formulas(seed):
    source, is_horn = random.Random(seed), seed % 3 > 0
    triples = [source.sample(range(1, 7), 3) for _ in range(4)]
    clauses = [[a, -b, -c if is_horn else c] for a, b, c in triples]
    cnf = Cnf(6, clauses, sorted(source.sample(range(1, 7), 4)))
    pair = tuple(source.sample(sorted(models(cnf)), 2))
    kernel = kernels.kernel(cnf, pair, 11, source)
    completions = Counter(model[:4] for model in models(kernel))
    assert set(completions) == {*pair, *[tuple(map(min, *pair))] * is_horn}
    assert len(set(completions.values())) == 1
    assert completions[pair[0]] >= 11
    assert kernels.is_horn(kernel) == is_horn
    every = [tuple(a[v - 1] for v in cnf.sampling_set) for a in assignments(6)]
    for sample in source.sample(every, 5):
        is_valid = formulas.first_invalid(
            cnf, np.array([sample]).T.clip(0, 1).astype("u1"), Clock()
        )
        assert (is_valid is None) == (sample in models(cnf))


@functools.cache
def small_solutions():
    return np.array(sorted(models(SMALL))) > 0


class Tilted:
    """It treats a kernel as it treats SMALL, and gives all fresh variables the value false."""

    def __init__(self, factor, weights):
        self.solutions = small_solutions()
        odds = np.array(
            [weights.get(v, (1, 1))[1] / weights.get(v, (1, 1))[0] for v in range(1, 9)]
        )
        self.weights = factor(self.solutions.sum(axis=1)) * (odds**self.solutions).prod(axis=1)

    def draw(self, cnf, count, seed, clock):
        weights = self.weights.copy()
        for clause in (clause for clause in cnf.clauses if max(map(abs, clause)) <= 8):
            holds = [self.solutions[:, abs(literal) - 1] == (literal > 0) for literal in clause]
            weights *= np.any(holds, axis=0)
        generator = np.random.default_rng(seed)
        times = generator.multinomial(count, weights / weights.sum())
        bits = np.zeros((len(cnf.sampling_set), count), np.uint8)
        bits[:8] = self.solutions.T.repeat(times, axis=1)
        yield generator.permutation(bits, axis=1) if count < 100 else bits


@pytest.mark.parametrize("weights", [{}, {1: (1, 3), 2: (3, 1)}], ids=["uniform", "weighted"])
@pytest.mark.parametrize(
    ("factor", "is_fair"),
    [
        (lambda ones: 1.0, True),
        (lambda ones: np.where(ones % 2, 1.09, 0.91), True),
        (lambda ones: 20.0**-ones, False),
    ],
    ids=["ideal", "close", "far"],
)
def test_the_error_rates(factor, is_fair, weights):
    trial = flash.Trial(Tilted(factor, weights), SMALL, weights)
    seeds = range(200 if not weights and (not is_fair or factor(np.int64(1)) == 1) else 20)
    verdicts = [
        flash.flash(trial, DEFAULTS, 10**8, seed, Findings(), Clock(), Workers()) for seed in seeds
    ]
    assert sum((verdict is None) != is_fair for verdict in verdicts) <= 0.1 * len(seeds)
