"""The engine's random numbers have the laws that they should."""

import collections
import math
import statistics
import subprocess
import sys
from fractions import Fraction

import pytest
from support import ROOT, assert_fits

from pccp.inference.streams import Stream


@pytest.mark.parametrize(("trials", "part", "whole"), [(1, 1, 3), (5, 1, 2), (6, 5, 13), (4, 7, 8)])
def test_a_split_is_binomial(trials, part, whole):
    stream, p = Stream(1, 0), Fraction(part, whole)
    drawn = collections.Counter(stream.binomial(trials, part, whole) for _ in range(40_000))
    law = {k: math.comb(trials, k) * p**k * (1 - p) ** (trials - k) for k in range(trials + 1)}
    assert_fits(drawn, law)


@pytest.mark.parametrize("trials", [0, 1, 100_000, 100_001, 10**12])
def test_a_split_of_any_size_has_the_right_ends_mean_and_spread(trials):
    stream = Stream(2, 3)
    assert (stream.binomial(trials, 0, 7), stream.binomial(trials, 7, 7)) == (0, trials)
    drawn = [stream.binomial(trials, 5, 7) for _ in range(2000)]
    deviation = math.sqrt(trials * 10 / 49)
    assert abs(statistics.mean(drawn) - trials * 5 / 7) <= deviation / 10
    assert statistics.stdev(drawn) == pytest.approx(deviation, rel=0.1)


def test_streams_differ_by_their_seed_and_their_index():
    pairs = [(seed, index) for seed in (0, 1, 11, 17, 10**5000) for index in (0, 1, 11, 111)]
    assert len({Stream(*pair).part() for pair in pairs}) == len(pairs)


def test_a_small_tally_starts_without_numpy():
    code = "import pccp, sys; pccp.load('examples/dice.pccp').run(); print('numpy' in sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=ROOT)
    assert done.stdout == "False\n"
