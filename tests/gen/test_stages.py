"""Weights, stages, soft constraints and calls, against a distribution worked out in full."""

import collections
import itertools
import random
import tracemalloc
from fractions import Fraction

import pytest
from support import assert_fits, assert_share

import pccp
from pccp import gen
from pccp.counting import diagrams
from pccp.gen import outcomes
from pccp.sampling.conditioning import by_diagram


def random_field(source):
    """Returns a generator, and its values. Each has the outcome and the chance of every draw."""
    stage, weights = source.randint(1, 2), [source.randint(1, 4) for _ in range(3)]
    shares = [Fraction(weight, sum(weights)) for weight in weights]
    return source.choice(
        [
            (gen.integers(0, 2), [(x, {}) for x in range(3)]),
            (gen.one_of([None, gen.integers(1, 2)]), [(x, {}) for x in (None, 1, 2)]),
            (
                gen.choose([0, 1, None], weights, stage=stage),
                [(x, {stage: (x, share)}) for x, share in zip([0, 1, None], shares, strict=True)],
            ),
            (
                gen.weighted({0: 2, range(3): 3}, stage=stage),
                [(x, {stage: (x, Fraction(3 if x == 0 else 1, 5))}) for x in range(3)],
            ),
            (
                gen.choose([0, gen.integers(1, 3)], weights[:2], stage=stage),
                [
                    (x, {stage: (x > 0, Fraction(weights[x > 0], sum(weights[:2])))})
                    for x in range(4)
                ],
            ),
            (
                gen.lists(gen.booleans(), gen.choose(range(3), stage=stage)),
                [(xs, {stage: (len(xs), Fraction(1, 3))}) for xs in BIT_LISTS],
            ),
            (gen.lists(gen.booleans(), range(3)), [(xs, {}) for xs in BIT_LISTS]),
        ]
    )


BIT_LISTS = [list(xs) for n in range(3) for xs in itertools.product([False, True], repeat=n)]


def size(value):
    return len(value) if isinstance(value, list) else value or 0


PREDICATES = [
    lambda row: True,
    lambda row: size(row[0]) != size(row[1]),
    lambda row: not row[0] or not row[2],
    lambda row: sum(map(size, row)) <= 3,
    lambda row: bool(row[1]),
    lambda row: not isinstance(row[2], list) or not row[2] or row[2][-1],
    lambda row: size(row[2]) >= size(row[1]),
]


def distribution(rows, stages=(1, 2)):
    """Each row is its values and, for each field, its draws."""
    if not stages:
        return {repr(values): Fraction(1, len(rows)) for values, _ in rows}
    by_outcome = collections.defaultdict(list)
    for row in rows:
        by_outcome[tuple(draws.get(stages[0], (None, 1)) for draws in row[1])].append(row)
    weights = {key: key[0][1] * key[1][1] * key[2][1] for key in by_outcome}
    return {
        value: chance * weights[key] / sum(weights.values())
        for key, own in by_outcome.items()
        for value, chance in distribution(own, stages[1:]).items()
    }


@pytest.fixture(params=["diagrams", "planner", "drawn forks"])
def _method(request, monkeypatch):
    if request.param == "planner":
        monkeypatch.setattr(diagrams, "MOST_LEVELS", 0)
    if request.param == "drawn forks":
        monkeypatch.setattr(outcomes, "_FEW_OUTCOMES", 1)


@pytest.mark.usefixtures("_method")
@pytest.mark.parametrize("seed", [0, 1, 2, 3, 4, 6, 7, 8])
def test_a_random_generator_has_its_distribution_with_and_without_a_call(seed):
    source = random.Random(seed)
    generators, fields = zip(*[random_field(source) for _ in range(3)], strict=True)
    rule, wish, call = source.sample(PREDICATES, 3)
    wish = wish if seed % 2 else None
    rows = [tuple(zip(*row, strict=True)) for row in itertools.product(*fields)]
    generator = gen.tuples(*generators).such_that(rule)
    if wish:
        generator = generator.such_that(lambda row: gen.soft(wish(row)))
    sampler = generator.sampler(seed=seed)
    for where in (None, call):
        left = [row for row in rows if rule(row[0]) and (where is None or where(row[0]))]
        left = [row for row in left if wish and wish(row[0])] or left
        if where is None:
            assert generator.count() == len(left)
        drawn = sampler.draw(1500, where=where) + [sampler.draw(where=where) for _ in range(100)]
        assert_fits(
            collections.Counter(map(repr, drawn)),
            {k: float(x) for k, x in distribution(left).items()},
        )


def test_a_wide_range_keeps_the_weight_of_the_values_that_are_left():
    words = gen.tuples(gen.weighted({0: 1, range(1, 2**64): 2**62}), gen.bits(8))
    rows = words.such_that(lambda x, y: x < 5 and y <= x).sample(4000, seed=1)
    assert_share([x == 0 for x, _ in rows], 1 / 2)


def test_a_later_soft_constraint_wins_even_across_branches():
    def wishes(mode, x):
        if mode:
            gen.soft(x < 3)
        gen.soft(x > 1)
        return gen.soft(x != 2)

    sampler = gen.tuples(gen.booleans(), gen.integers(0, 4)).such_that(wishes).sampler(seed=1)
    assert set(sampler.draw(100)) == {(False, 3), (False, 4)}
    assert set(sampler.draw(100, where=lambda mode, x: mode)) == {(True, 3), (True, 4)}
    assert set(sampler.draw(100, where=lambda mode, x: gen.soft(x == 2))) == {(False, 2), (True, 2)}


def test_a_conflict_names_its_predicates_and_the_sampler_goes_on():
    low = gen.lists(gen.bits(8), gen.choose(range(1, 4))).such_that(lambda xs: xs[0] < 5)
    sampler = low.such_that(lambda xs: len(xs) > 1).sampler(seed=1)
    with pytest.raises(pccp.NoSolutionError, match="these 2 predicates") as raised:
        sampler.draw(where=lambda xs: xs[0] == 9)
    assert [part in str(raised.value) for part in ("< 5", "== 9", "> 1")] == [True, True, False]
    assert sampler.draw(where=lambda xs: xs[0] == 4)[0] == 4


def test_a_call_reads_its_variables_anew_and_memory_stays_flat(monkeypatch):
    monkeypatch.setattr(by_diagram, "_MOST_NEW_NODES", 2000)
    sampler = gen.bits(40).such_that(lambda x: x % 8 == 0).sampler(seed=1)
    sizes = []
    tracemalloc.start()
    for start in (0, 1000):
        for low in range(start * 9973, (start + 1000) * 9973, 9973):
            assert low <= sampler.draw(where=lambda x: low <= x < low + 64) < low + 64  # noqa: B023
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[1] - sizes[0] < 400_000


def test_a_call_on_products_or_reals_has_its_distribution():
    lines = gen.tuples(gen.integers(1, 10**5), gen.integers(1, 10**5)).such_that(
        lambda a, b: a * b <= 10**6
    )
    rows = lines.sampler(seed=1).draw(500, where=lambda a, b: a == 250)
    assert_share([b <= 1000 for _, b in rows], 1 / 4)
    disc = gen.tuples(gen.reals(-1, 1), gen.reals(-1, 1)).such_that(lambda x, y: x * x + y * y < 1)
    rows = disc.sampler(seed=1).draw(2000, where=lambda x, y: x > 0 and y > 0)
    assert_share([x * x + y * y < 0.25 for x, y in rows], 1 / 4)


def test_cycles_hold_across_calls_of_any_size():
    values = gen.one_of([None, gen.choose("a"), gen.integers(0, 4)])
    sampler = values.sampler(seed=1, cyclic=True)
    drawn = [*sampler.draw(3), sampler.draw(), *sampler.draw(24)]
    cycles = [tuple(drawn[start : start + 7]) for start in range(0, 28, 7)]
    assert all(set(cycle) == {None, "a", *range(5)} for cycle in cycles)
    assert len(set(cycles)) == 4
    small = [sampler.draw(where=lambda x: x in (1, 2)) for _ in range(6)]
    assert [sorted(small[i : i + 2]) for i in (0, 2, 4)] == [[1, 2]] * 3


def test_unique_values_run_out_with_and_without_a_call():
    sampler = gen.integers(0, 5).sampler(seed=1, unique=True)
    assert sorted(sampler.draw(2, where=lambda x: x < 2)) == [0, 1]
    with pytest.raises(pccp.NoSolutionError):
        sampler.draw(where=lambda x: x < 2)
    assert sorted(sampler.draw(4)) == [2, 3, 4, 5]
    with pytest.raises(pccp.NoSolutionError, match="only 6 solutions"):
        sampler.draw()


def test_a_filter_redraws_its_own_choices_and_keeps_those_outside():
    odd = gen.choose([1, 2, 3], [1, 5, 3]).filter(lambda x: str(x) != "2")
    assert_share([x == 1 for x in odd.sample(2000, seed=1)], 1 / 4)
    rare = gen.integers(0, 99).filter(lambda x: str(x).endswith("7"))
    pairs = gen.tuples(gen.choose([8, 100]), rare).such_that(lambda most, x: x < most)
    assert_share([most == 8 for most, _ in pairs.sample(1000, seed=1)], 1 / 2)
    lists = gen.lists(rare, gen.choose([1, 20])).sample(1000, seed=1)
    assert_share([len(xs) == 20 for xs in lists], 1 / 2)
    assert {x % 10 for xs in lists for x in xs} == {7}
    with pytest.raises(pccp.UnsupportedError, match="cannot see through a filter"):
        rare.count()
    with pytest.raises(pccp.LimitError, match="failed this filter"):
        gen.bits(8).filter(lambda _: False).sample(1000)


def test_edges_are_the_ends_that_the_constraints_allow():
    frames = gen.dicts(
        n=gen.bits(32), data=gen.lists(gen.integers(3, 10**9), gen.choose(range(900)))
    )
    rows = frames.such_that(lambda n, data: n % 7 == 3 and len(data) > 9).sample(
        600, seed=1, edges=0.5
    )
    at_an_edge = [
        (x["n"] in (3, 2**32 - 1), len(x["data"]) in (10, 899), x["data"][0] in (3, 10**9))
        for x in rows
    ]
    assert_share(list(map(any, at_an_edge)), 1 / 2)
    assert all(map(any, zip(*at_an_edge, strict=True)))


def test_cover_reaches_every_combination_that_some_value_has():
    def size_class(row):
        return "none" if row["limit"] is None else "fits" if row["size"] <= row["limit"] else "over"

    rows = gen.dicts(
        size=gen.integers(0, 20),
        limit=gen.one_of([None, gen.integers(8, 9)]),
        kind=gen.choose("abc"),
    )
    rows = rows.such_that(lambda size, limit, kind: kind != "a" or size < 8)
    points = {
        "class": size_class,
        "kind": lambda row: row["kind"],
        "low": lambda row: row["size"] & 3,
    }
    suite = rows.cover(points, seed=1)

    def pairs(values):
        return {
            x
            for row in values
            for x in itertools.combinations([(n, f(row)) for n, f in points.items()], 2)
        }

    assert pairs(suite) == pairs(rows.sample(rows.count(), unique=True))
    assert len(suite) <= 13
    assert suite.unreachable == [{"class": "over", "kind": "a"}]
