"""Drawing from one model, held to a list of every outcome and each of its solutions."""

import collections
import math
import random
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import pytest
from branching_programs import branching_program
from support import assert_fits, assert_share

import pccp
from pccp.backends.engine import machine_of
from pccp.engine.search import TERMINAL
from pccp.inference.outcomes import DrawOutcomes
from pccp.inference.streams import generator_of
from pccp.model.passes.ordered import ordered
from pccp.sampling import batches
from pccp.sampling.conditioned import ConditionedSampler
from pccp.sampling.forward import ForwardSampler
from pccp.sampling.planner import SamplingPlanner
from pccp.search.solutions import solutions_of
from pccp.search.unfolding.unfolder import unfolded
from pccp.support.errors import NoModelError
from pccp.support.limits import Clock


def listed_chances(request):
    chances = collections.Counter()
    for outcome in iter(DrawOutcomes(request.machine(Clock(), draws=True), None, 0).next, None):
        rows = set()
        for case in outcome.cases:
            machine = machine_of(case.model, Clock())
            machine.proceed()
            solutions = solutions_of(machine, [])
            while not machine.store.failed and solutions.advance() == TERMINAL:
                rows.add(solutions.row())
                if not machine.shown:
                    break
        for row in rows:
            chances[row] += Fraction(outcome.weight) / len(rows)
    return {row: chance / sum(chances.values()) for row, chance in chances.items()}


def drawn_by(sampler, size):
    counts = collections.Counter()
    generator = generator_of(1, 0)
    while size:
        [piece] = batch = sampler.batch(generator, size)
        counts.update(zip(*(column.tolist() for column in piece.columns), strict=True))
        size -= batches.size_of(batch)
    return counts


@pytest.mark.parametrize("is_free", [False, True])
@pytest.mark.parametrize("seeds", [range(start, start + 15) for start in range(0, 90, 15)], ids=str)
def test_whichever_method_is_chosen_draws_as_the_runtime_would(seeds, is_free):
    for seed in seeds:
        text = branching_program(random.Random(seed), is_free=is_free)
        program = pccp.parse(text)
        chances = listed_chances(program._request(None, None, None))
        if chances:
            rows = program.sample(4000, seed=1)
            assert_fits(collections.Counter(tuple(row.values()) for row in rows), chances)
        else:
            with pytest.raises(pccp.NoSolutionError):
                program.sample()


@pytest.mark.parametrize("method", [ForwardSampler, ConditionedSampler])
@pytest.mark.parametrize("seeds", [range(100, 150), range(150, 200)], ids=str)
def test_each_method_on_arrays_draws_as_the_runtime_would(seeds, method):
    compared = 0
    for seed in seeds:
        text = branching_program(random.Random(seed), is_free=seed % 3 > 0)
        request = pccp.parse(text)._request(None, None, None)
        chances = listed_chances(request)
        try:
            model = unfolded(request.machine(Clock(), draws=False))
            order = ordered(model)
            has_constants = any(isinstance(leaf, int | str) for leaf in model.shown.values())
            if not chances or order.open_choices or has_constants:
                continue
            sampler = method(model, order, SamplingPlanner(Clock(), "auto"))
        except (NoModelError, pccp.UnsupportedError):
            continue
        assert_fits(drawn_by(sampler, 4000), chances)
        compared += 1
    assert compared >= 3


def test_forty_weighted_fields_are_drawn_on_arrays():
    text = """length(Ks, 40), forall(K in Ks, choose(K, (0..3) - [4, 3, 2, 1])),
              Size in 0..255, sum(Ks) > 39 -> Size < 16"""
    rows = pccp.parse(text).sample(20_000, seed=1)
    assert "forward sampling" in rows.methods[0]
    assert_share(rows["Ks"][:, 39] == 3, 1 / 10)
    is_large = rows["Ks"].sum(axis=1) > 39
    assert rows["Size"][is_large].max() == 15
    assert_share(rows["Size"][~is_large] < 16, 1 / 16)


@pytest.mark.parametrize(
    ("more", "method"), [("", "junction tree"), (", Free in 1..3", "given the evidence")]
)
def test_rare_evidence_among_many_outcomes_needs_no_rejection(more, method):
    text = "length(Bs, 40), forall(B in Bs, choose(B, [0, 1] - [3, 1])), sum(Bs) >= 30"
    rows = pccp.parse(text + more).sample(3000, seed=1, time_limit=100)
    assert any(method in each for each in rows.methods)
    weights = [math.comb(40, k) / 3**k for k in range(30, 41)]
    assert_share(rows["Bs"].sum(axis=1) == 30, weights[0] / sum(weights))


@pytest.mark.parametrize(
    ("text", "holds", "chance"),
    [
        ("choose(X, 1..10^30), Y = X * X", lambda x, y: y == x * x and 4 * x <= 10**30, 1 / 4),
        ("choose(X, 1..2), choose_range(Y, [0, X * 2^70])", lambda x, y: y < 2**70, 3 / 4),
        ("choose(X, [1, 2] - [10^30, 3 * 10^30 + 1]), Y = X / 4", lambda x, y: y * 4 == 1, 1 / 4),
        ("choose(X, [a, 2^62]), Y = (X = a)", lambda x, y: x == 2**62 and not y, 1 / 2),
        ("choose(X, 1..99), Y in 0.0..1.0, Y <= X / 100", lambda x, y: 200 * y < x, 1 / 2),
        ("choose(X, 1..100), Y = 0, sqrt(X) <= 5", lambda x, y: x == 25, 1 / 25),
        ("choose(X, 1..40), Y = sqrt(X)", lambda x, y: y > 6.2, 2 / 40),
    ],
)
def test_long_numbers_symbols_and_reals_stay_exact(text, holds, chance):
    rows = pccp.parse(text).sample(1500, seed=1)
    assert_share([holds(row["X"], row["Y"]) for row in rows], chance)


def test_workers_draw_the_same_rows():
    text = """length(Ks, 30), forall(K in Ks, choose(K, 0..3)), Ks[1] < Ks[2],
              [X, Y] ins 0..10^6, X * Y > 10^10 * (sum(Ks) mod 3)"""
    program = pccp.parse(text)
    with ThreadPoolExecutor(2) as executor:
        shared = program.sample(600_000, seed=1, jobs=2, executor=executor)
    assert (program.sample(600_000, seed=1)["X"] == shared["X"]).all()
