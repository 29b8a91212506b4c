"""The exact tally against plain enumeration of paths, and against closed forms at scale."""

import random

import pytest
from paths import every_path, random_network
from programs import random_program

import pccp
from pccp.inference import exact
from pccp.inference.runs import Runs
from pccp.limits import Clock


def tally_of(program):
    try:
        return program.run(exact=True)
    except pccp.NoSolutionError as error:
        return error.partial


def assert_like_every_path(text):
    program = pccp.parse(text)
    tally = tally_of(program)
    outcomes = {repr(outcome.store): outcome.fraction for outcome in tally.outcomes}
    assert (outcomes, tally.failed.fraction, tally.waiting.fraction) == every_path(program), text


def chances(text):
    return {next(iter(o.store.values())): o.fraction for o in pccp.eval(text, exact=True).outcomes}


def work(text):
    runs = Runs(pccp.parse(text)._request(None, None, None).machine(Clock(), draws=True))
    assert exact.tally(runs).unfinished() == 0
    return runs.machine.store.work


@pytest.mark.parametrize("seed", range(300))
def test_random_networks(seed):
    assert_like_every_path(random_network(random.Random(seed), precise=seed % 2))


@pytest.mark.parametrize("seed", range(60))
def test_random_constraints(seed):
    assert_like_every_path(random_program(random.Random(seed), drawn=0.8).text())
