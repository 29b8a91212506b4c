"""`pccp.gen`, against running the same predicates on every plain value."""

import collections
import dataclasses
import enum
import itertools
import math
import random
import typing

import hypothesis
import numpy as np
import pandas
import pytest
from support import assert_fits, assert_share

import pccp
from pccp import gen


class Kind(enum.Enum):
    READ = 1
    WRITE = 2
    IDLE = 5


@dataclasses.dataclass(frozen=True, slots=True)
class Burst:
    kind: Kind
    start: int
    length: int = 2

    def __post_init__(self):
        assert self.start >= 0

    @property
    def end(self):
        return self.start + self.length


def is_sorted(xs):
    return gen.all(a <= b for a, b in itertools.pairwise(xs))


def assert_values(generator, values):
    assert generator.count() == len(values)
    counts = collections.Counter(map(repr, generator.sample(20 * len(values) + 200, seed=1)))
    assert_fits(counts, dict.fromkeys(map(repr, values), 1 / len(values)))


PREDICATES = [
    lambda x, y: x // y == -2,
    lambda x, y: x % y == -1,
    lambda x, y: (7 // y != x) & (-7 % y < 2),
    lambda x, y: divmod(x, y)[0] * 2 > abs(x) - 9,
    lambda x, y: (x & 5 == 4) | (x ^ y > 6) ^ (~x < y),
    lambda x, y: (x >> 1) + (1 << abs(y)) == +x,
    lambda x, y: x**2 - 2 ** abs(y) <= x / y,
    lambda x, y: y**-2 * x > 0.25,
    lambda x, y: math.floor(x / 4) + math.ceil(x / y) == 1,
    lambda x, y: (x / 2) % 1.5 == 0.5,
    lambda x, y: abs(x) ** 0.5 < y,
    lambda x, y: x * y,
    lambda x, y: pow(x, 2, 5) == y,
    lambda x, y: sum([x > 0, y > 0, True]) == 2,
    lambda x, y: gen.member(x, range(7, -9, -3)) & gen.member(y, {1, -2}),
    lambda x, y: gen.member((x, y), [(1, 1), (2, -3), (9, 9)]),
    lambda x, y: gen.distinct([x, y, 1, x + y]),
    lambda x, y: gen.item([4, x, -2, 0], y) > 1,
    lambda x, y: gen.item("abcd", y) == "b",
    lambda x, y: gen.if_else(x > y, x, 2 * y) == gen.max(x, 2) - gen.min([y, 0]),
    lambda x, y: gen.if_else(x % 2, y > 0, gen.not_(y + 1)),
    lambda x, y: gen.implies(x > 0, gen.any([y == 1, x == y])),
    lambda x, y: (np.int64(2) * x < np.float64(2.5)) & (x < math.inf) & (x != "a"),
    lambda x, y: gen.sin(x) * gen.exp(y) > gen.log(abs(x) + 2),
]


@pytest.mark.parametrize("predicate", PREDICATES, ids=lambda p: p.__code__.co_firstlineno)
def test_operators_mean_what_they_mean_in_python(predicate):
    ys = [-3, -2, -1, 1, 2, 3]
    pairs = gen.tuples(gen.integers(-8, 8), gen.one_of(ys)).such_that(predicate)
    assert_values(pairs, [p for p in itertools.product(range(-8, 9), ys) if predicate(*p)])


@pytest.mark.parametrize(
    "condition",
    [
        lambda x, y: math.floor(x / y) == 1,
        lambda x, y: math.ceil(x / y) != 1,
        lambda x, y: (x / 2) % y == 0.5,
        lambda x, y: (x // y) // 1.5 == 1,
        lambda x, y: (x % y) // 1.5 == 0,
    ],
    ids=lambda p: p.__code__.co_firstlineno,
)
def test_rounding_an_undefined_real_makes_only_its_comparison_false(condition):
    pairs = gen.tuples(gen.integers(-4, 4), gen.integers(-2, 2))
    every = list(itertools.product(range(-4, 5), range(-2, 3)))
    holding = [(x, y) for x, y in every if y != 0 and condition(x, y)]
    assert_values(pairs.such_that(condition), holding)
    others = pairs.such_that(lambda x, y: gen.not_(condition(x, y)))
    assert_values(others, [pair for pair in every if pair not in holding])


def test_rounding_a_root_keeps_the_reals_that_have_none():
    xs = gen.reals(-4, 4).such_that(lambda x: (x < 0) | (gen.sqrt(x) // 1 == 1))
    assert_share([x < 0 for x in xs.sample(700, seed=1)], 4 / 7)


def test_dataclasses_enums_and_dicts():
    def valid(b):
        return gen.implies(b.kind == Kind.WRITE, b.end <= 4) & (b.kind.value != b.start)

    bursts = gen.dataclasses(Burst, kind=gen.one_of(Kind), start=gen.integers(0, 5))
    values = [b for k in Kind for s in range(6) if valid(b := Burst(k, s))]
    assert_values(bursts.such_that(valid), values)
    records = gen.dicts({"on": gen.booleans()}, os=gen.one_of(["mac", "mint", None]), v=3)
    wanted = [{"on": True, "os": os, "v": 3} for os in ("mac", "mint")]
    assert_values(records.such_that(lambda on, os, v: on & (os != None)), wanted)  # noqa: E711
    point = typing.NamedTuple("Point", [("x", int), ("y", int)])  # noqa: UP014
    points = gen.dataclasses(point, x=gen.integers(0, 2), y=1).such_that(lambda p: p.x > p.y)
    assert points.sample() == [point(2, 1)]


def test_generators_inside_plain_containers():
    bit = gen.integers(0, 1)
    assert_values(
        gen.dicts(a=[bit, {"b": (bit,)}]), [{"a": [x, {"b": (y,)}]} for x in (0, 1) for y in (0, 1)]
    )


def test_options_are_compared_with_each_other():
    words = gen.lists(gen.one_of(["a", "b", "ab"]), 2)
    pairs = [list(p) for p in itertools.product(["a", "b", "ab"], repeat=2)]
    assert_values(words.such_that(gen.distinct), [p for p in pairs if p[0] != p[1]])
    starting = words.such_that(lambda p: p[0].startswith("a") & (p[0] == p[1]))
    assert_values(starting, [["a", "a"], ["ab", "ab"]])


def test_sizes_and_options_count_by_their_solutions():
    lists = [list(p) for n in range(4) for p in itertools.product(range(3), repeat=n)]
    assert_values(
        gen.lists(gen.integers(0, 2), range(4)).such_that(is_sorted), list(filter(is_sorted, lists))
    )
    assert_values(
        gen.one_of([None, gen.one_of(range(9, 0, -4)), gen.tuples()]), [None, 1, 5, 9, ()]
    )


def test_choose_comes_first():
    lists = gen.lists(gen.reals(0, 1), gen.choose({1: 1, 2: 3, 3: 0, 0: 1}))
    found = lists.such_that(lambda xs: sum(xs) > 0.9).sample(4000, seed=1)
    assert_fits(collections.Counter(map(len, found)), {1: 1 / 4, 2: 3 / 4})
    many = gen.lists(gen.choose(["-", gen.integers(0, 99)], weights=[3, 1]), 30).sample(500, seed=1)
    assert_share([row[29] == "-" for row in many], 3 / 4)


def test_map_before_and_after_such_that():
    doubled = gen.integers(0, 9).map(lambda x: 2 * x).such_that(lambda x: x > 13).map(str)
    assert_values(doubled, ["14", "16", "18"])
    pairs = gen.tuples(gen.integers(0, 1).map(str), gen.integers(0, 3))
    assert_values(pairs.such_that(lambda text, n: n > 2), [("0", 3), ("1", 3)])
    assert pairs.such_that(lambda text, n: text == "1").count() == 4


def test_reals_and_wide_integers():
    shares = np.array(
        gen.lists(gen.reals(0, 1), 5).such_that(lambda p: sum(p) == 1).sample(4000, seed=1)
    )
    assert np.allclose(shares.sum(axis=1), 1)
    assert_share(shares[:, 4] > 0.25, 0.75**4)
    assert gen.reals(0, 1).such_that(lambda x: x >= 1).sample(2) == [1.0, 1.0]
    wide = (
        gen.integers(0, 10**40).such_that(lambda x: x % 10**30 == 7).sample(9, seed=1, unique=True)
    )
    assert ({x % 10**30 for x in wide}, len(set(wide))) == ({7}, 9)


def test_samplers_seeds_and_pandas():
    bursts = gen.dataclasses(Burst, kind=gen.one_of(Kind), start=gen.integers(0, 10**6))
    state = random.getstate()
    assert bursts.sampler(seed=3).draw(5) == bursts.sample(5, seed=3) != bursts.sample(5, seed=4)
    assert random.getstate() == state
    assert gen.one_of([None]).sampler().draw() is None
    assert list(pandas.DataFrame(bursts.sample(3))) == ["kind", "start", "length"]


@pytest.mark.parametrize(
    ("predicate", "advice"),
    [
        (eval("lambda x: x in {1, 2}"), "gen.member"),
        (lambda x: f"{x}" == "1", r"test_gen.py:\d+.*give it to filter"),
        (lambda x: x / 2 & 1, "must be an integer"),
        (lambda x: [x > 1], "use all or any"),
        (lambda x: None, "gives None"),
        (lambda x: id(x) > 0, "cannot be followed"),
        (lambda x: gen.not_(~(x > 3)), "not for the plain one"),
    ],
)
def test_what_cannot_be_followed_says_what_to_write(predicate, advice):
    with pytest.raises(pccp.SourceError, match=advice):
        gen.bits(32).such_that(predicate).sample()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: gen.integers(3, 2), "low is above high"),
        (lambda: gen.integers(0, 2.5), "high is 2.5; expected an integer"),
        (lambda: gen.reals(0, math.inf), "high is inf; expected a finite number"),
        (lambda: gen.one_of([]), "at least one option"),
        (lambda: gen.choose("ab", [1]), "2 options but 1 weights"),
        (lambda: gen.choose("ab", [1, -1]), "at least 0"),
        (lambda: gen.lists(gen.booleans(), (1, 5)), "expected a number, a range"),
        (lambda: gen.lists(gen.booleans(), -1), "size is -1"),
        (lambda: gen.dataclasses(Burst, kind=1, strat=2), "did you mean start"),
        (lambda: gen.dataclasses(Burst, kind=1), "needs a generator for Burst.start"),
        (lambda: gen.lists(gen.choose("ab"), range(1, 3)).sample(), "use gen.choose for that"),
        (lambda: gen.one_of([gen.reals(0, 1), gen.integers(0, 1)]).sample(), "with choose"),
        (
            lambda: gen.lists(gen.one_of([1, gen.booleans()]), 30).such_that(any).sample(),
            "200,000 cases",
        ),
        (
            lambda: gen.booleans().such_that(lambda b: b > 1).sample(),
            r"test_gen.py:\d+:\d+: there is no",
        ),
    ],
)
def test_bad_arguments(make, message):
    with pytest.raises(pccp.Error, match=message):
        make()


SUMS = gen.lists(gen.integers(0, 100), 4).such_that(lambda xs: sum(xs) == 100)
DISC = gen.tuples(gen.reals(-1, 1), gen.reals(-1, 1)).such_that(lambda x, y: x * x + y * y < 1)
SORTED = gen.lists(gen.integers(-50, 50), range(7)).such_that(is_sorted)


@pytest.mark.parametrize(
    ("generator", "is_valid", "fails", "smallest"),
    [
        (
            gen.integers(0, 2**32).such_that(lambda x: x % 7 == 3),
            lambda x: x % 7 == 3,
            lambda x: x > 999,
            1004,
        ),
        (SUMS, lambda xs: sum(xs) == 100, lambda xs: xs[0] > 10, [11, 0, 0, 89]),
        (SORTED, is_sorted, lambda xs: len(xs) > 2, [0, 0, 0]),
        (DISC, lambda p: p[0] ** 2 + p[1] ** 2 < 1, lambda p: p[0] >= 0.5, (0.5, 0.0)),
        (gen.lists(gen.integers(0, 9), 25), bool, lambda xs: xs[-1] > 5, [0] * 24 + [6]),
        (gen.choose({"a": 1, "b": 0, "c": 9}), "ac".__contains__, lambda _: True, "a"),
    ],
)
def test_hypothesis_shrinks_through_valid_values_only(generator, is_valid, fails, smallest):
    def checked(value):
        assert is_valid(value)
        return fails(value)

    assert hypothesis.find(generator.strategy(), checked) == smallest


def examples_of(generator, count):
    examples = []

    @hypothesis.settings(database=None, derandomize=True, deadline=None, max_examples=count)
    @hypothesis.given(generator.strategy())
    def collect(value):
        examples.append(value)

    collect()
    return examples


@pytest.mark.parametrize("generator", [SUMS, DISC, SORTED, gen.integers(0, 2**64)])
def test_most_examples_of_a_strategy_differ(generator):
    assert len(set(map(repr, examples_of(generator, 100)))) >= 80


def test_a_strategy_with_many_variables_passes_the_health_checks():
    examples = examples_of(gen.lists(gen.integers(0, 9), 2500), 12)
    assert {len(example) for example in examples} == {2500}
    assert len(set(map(tuple, examples))) >= 9
