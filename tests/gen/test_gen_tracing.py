"""What operators cannot notice in a predicate is right or refused, against plain evaluation."""

import array
import collections
import copy
import dataclasses
import enum
import functools
import itertools
import logging
import numbers
import operator
import os
import sys
import types
import typing
from decimal import Decimal
from fractions import Fraction

import hypothesis
import numpy as np
import pytest

import pccp
from pccp import gen
from pccp.gen import scope


class Kind(enum.Enum):
    READ = 1
    WRITE = 2


@dataclasses.dataclass(frozen=True)
class Size:
    bits: int


@dataclasses.dataclass
class Row:
    n: int
    flag: bool
    kind: Kind
    rare: object
    size: Size
    limit: int | None = None


FIELDS = {
    "n": range(4),
    "flag": [False, True],
    "kind": list(Kind),
    "rare": [None, (1, 2), *range(30)],
    "size": [Size(8), Size(16)],
}
ROWS = gen.dataclasses(
    Row, **{name: gen.one_of(values) for name, values in FIELDS.items()} | {"flag": gen.booleans()}
)
EVERY_ROW = list(itertools.starmap(Row, itertools.product(*FIELDS.values())))
CONFIG = {"limit": None, "strict": True}
LOG = logging.getLogger("test")
OPERATORS = {"is": operator.is_}


def is_missing(value):
    return value is None


def unless_missing(value):
    if value is None:  # noqa: SIM103
        return False
    return True


def matches(value, pattern):
    match pattern, value:
        case "none", None:
            return True
        case "pair", [_, _]:
            return True
        case "number", int():
            return True
    return False


def forgiving(row):
    try:
        return bool(row.n)
    except TypeError:
        return True


def flattened(value):
    if isinstance(value, list | tuple) or type(value) is set or type(value) in (dict, frozenset):
        return [leaf for item in value for leaf in flattened(item)]
    return [value]


def chatty(row):
    print(row, f"{row!r}")  # noqa: T201
    LOG.debug(f"{row}")
    return row.n > 1


def line_of(function):
    return function.__code__.co_firstlineno


@pytest.mark.parametrize(
    "predicate",
    [
        lambda r: r.rare is not None,
        lambda r: r.kind is not Kind.READ,
        lambda r: (r.kind is Kind.READ) | (r.n > 0),
        lambda r: r.flag is not True,
        lambda r: (r.n > 2) is not False,
        lambda r: not is_missing(r.rare),
        lambda r: unless_missing(r.rare),
        lambda r: all(v is not None for v in [r.n, r.rare]),
        lambda r: vars(r).get("rare") is not None,
        lambda r: (r.limit or r.rare) is not None,
        lambda r: gen.item([None, 1, 2, 3], r.n) is not None,
        lambda r: not isinstance(r.rare, tuple),
        lambda r, check=isinstance: not check(r.n + 1, int),
        lambda r: type(r.rare) is not tuple,
        lambda r: type(r.n).__name__ != "int",
        lambda r: r.rare.__class__ is not tuple,
        lambda r: tuple not in map(type, [r.rare]),
        lambda r: not OPERATORS["is"](r.rare, None),
        lambda r: all(map(functools.partial(operator.is_not, None), [r.rare])),
        lambda r: operator.is_not(r.rare, None),
        lambda r: id(r.rare) != id(None),
        lambda r: callable(r.kind),
        lambda r: hasattr(r.rare, "__len__"),
        lambda r: getattr(r.rare, "real", 1) == 1,
        lambda r: getattr(r.n, "real", 1) == 1,
        lambda r: repr(r.rare) != "None",
        lambda r: "READ" not in str(r),
        lambda r: not matches(r.rare, "none"),
        lambda r: not matches(r.rare, "pair"),
        lambda r: not matches(r.rare, "number"),
        lambda r: ~r.flag + r.n < 2,
        forgiving,
    ],
    ids=line_of,
)
@pytest.mark.filterwarnings("ignore:Bitwise inversion")
@pytest.mark.parametrize("trials", [0, 200_000])
def test_what_operators_cannot_notice_is_right_or_refused(predicate, trials, monkeypatch):
    monkeypatch.setattr(scope, "_MOST_TRIALS", trials)
    assert_right_or_refused(ROWS, EVERY_ROW, predicate, may_refuse=not trials)


def assert_right_or_refused(generator, rows, predicate, *, may_refuse=False):
    try:
        found = generator.such_that(predicate).count()
    except pccp.SourceError as error:
        found = error
    if isinstance(found, int):
        assert found == sum(map(bool, map(predicate, rows)))
    else:
        assert may_refuse
        assert "test_gen_tracing.py:" in str(found)


@pytest.mark.parametrize(
    "predicate",
    [
        lambda r: r.limit is None and r.n > 1,
        lambda r: is_missing(r.limit) & (r.n > 1),
        lambda r: (r.n is not None) & (r.kind is not None) & r.flag,
        lambda r: (r.n is not Kind.READ) & r.flag,
        lambda r: CONFIG.get("limit") is None and CONFIG["strict"] is True and r.n > 1,
        lambda r: isinstance(r, Row) and type(r) is Row and r.n > 1,
        lambda r: sum(flattened([r.n, (r.flag, [r.kind.value])])) == 3,
        lambda r: (Fraction(1, 2) * r.n < 1) & (Fraction(1, 3) < r.n),
        lambda r: Decimal("1.5") < r.n,
        lambda r: Size(8) == r.size,
        lambda r: np.sum(np.array([r.n, r.n])) + np.dot([2, 3], [r.n, r.flag]) > 6,
        lambda r: copy.deepcopy(r).n + dataclasses.astuple(r)[0] == 2,
        lambda r: dataclasses.replace(r, n=r.n + 1).n == 2,
        lambda r: not hasattr(r.n, "__iter__") and getattr(r.n, "value", r.n) == 2,
        chatty,
    ],
    ids=line_of,
)
def test_identity_and_types_are_allowed_where_the_answer_is_the_same(predicate):
    assert ROWS.such_that(predicate).count() == sum(map(bool, map(predicate, EVERY_ROW)))


def test_options_that_are_chosen_or_are_generators_reach_a_predicate_as_themselves():
    assert gen.one_of([None, gen.integers(0, 9)]).such_that(lambda x: x is not None).count() == 10
    assert gen.choose(Kind).such_that(lambda k: k is Kind.READ).sample(2) == [Kind.READ] * 2


@pytest.mark.parametrize("function", [is_missing, type, repr])
def test_a_map_that_cannot_be_followed_is_refused_only_where_it_is_used(function):
    pairs = gen.tuples(gen.one_of([None, "a"]).map(function), gen.integers(0, 3))
    assert pairs.such_that(lambda _, n: n > 1).count() == 4
    assert pairs.such_that(lambda mapped, _: mapped != function(None)).count() == 4
    with pytest.raises(pccp.SourceError, match="write such_that before map"):
        gen.bits(32).map(repr).such_that(lambda mapped: mapped != "1").count()


def test_another_trace_function_is_put_back():
    before = sys.gettrace()
    sys.settrace(ours := lambda *_: None)
    try:
        ROWS.such_that(lambda r: r.flag).count()
        assert sys.gettrace() is ours
    finally:
        sys.settrace(before)


def record(post_init, **options):
    fields = ["a", "b", ("total", int, dataclasses.field(default=0, init=False))]
    return dataclasses.make_dataclass(
        "Record", fields, namespace={"__post_init__": post_init}, **options
    )


def adds(self):
    object.__setattr__(self, "total", self.a + self.b)


def checks_and_adds(self):
    assert 0 <= self.a < 10, "a is out of range"
    if self.b < 0 or self.b not in range(10):
        raise ValueError(f"b is {self.b} in {self!r}")
    adds(self)


def branches(self):
    object.__setattr__(self, "total", max(self.a, self.b) if self.a % 2 else 9)


def swaps(self):
    if self.a > self.b:
        a, b = self.a, self.b
        object.__setattr__(self, "a", b)
        object.__setattr__(self, "b", a)


def needs_plain_values(self):
    if not isinstance(self.a, int):
        raise TypeError
    object.__setattr__(self, "total", len(str(self.a * self.b)))


def assert_right(cls, predicate):
    digit = gen.integers(0, 9)
    rows = [cls(a, b) for a, b in itertools.product(range(10), repeat=2)]
    found = gen.dataclasses(cls, a=digit, b=digit).such_that(predicate)
    assert 0 < found.count() == sum(map(predicate, rows)) < 100
    assert all(map(predicate, found.sample(200, seed=1)))


@pytest.mark.parametrize("options", [{}, {"frozen": True}, {"slots": True}])
@pytest.mark.parametrize("post_init", [adds, checks_and_adds, branches, swaps])
def test_a_predicate_sees_what_the_constructor_sets(post_init, options):
    assert_right(record(post_init, **options), lambda r: r.total + 2 * r.a - r.b <= 8)


@pytest.mark.parametrize("options", [{}, {"frozen": True, "slots": True}])
def test_only_the_fields_that_need_plain_values_are_refused(options):
    cls = record(needs_plain_values, **options)
    assert_right(cls, lambda r: r.a < r.b)
    assert_right(cls, lambda r: r.total == 1)
    with pytest.raises(pccp.SourceError, match=r"Record\.total is set by a constructor"):
        gen.dataclasses(cls, a=WIDE, b=WIDE).such_that(lambda r: r.total == 1).count()


def converts(self):
    self.a = int(self.a)
    self.b = float(self.b)


def converts_frozen(self):
    object.__setattr__(self, "a", int(self.a))
    object.__setattr__(self, "b", round(self.b))


def converts_in_a_loop(self):
    for name in ("a", "b"):
        setattr(self, name, int(getattr(self, name)))


def converts_and_changes(self):
    self.a = int(self.a)
    self.a = min(self.a, 5)
    self.b = int(self.a)


WIDE = gen.integers(0, 2**32)


@pytest.mark.parametrize(
    "cls", [record(converts), record(converts, slots=True), record(converts_frozen, frozen=True)]
)
def test_a_conversion_that_keeps_the_value_is_followed_at_any_size(cls):
    rows = gen.dataclasses(cls, a=WIDE, b=WIDE).such_that(lambda r: r.a + r.b == 9)
    assert rows.count() == 10
    assert all(r.a + r.b == 9 for r in rows.sample(20, seed=1))


def test_conversions_of_options_and_reals_are_followed():
    @dataclasses.dataclass
    class Job:
        name: str
        kind: Kind
        load: float

        def __post_init__(self):
            self.name = str(self.name)
            self.kind = Kind(self.kind)
            self.load = float(self.load)

    jobs = gen.dataclasses(Job, name=gen.one_of("ab"), kind=gen.one_of(Kind), load=gen.reals(0, 1))
    jobs = jobs.such_that(lambda j: (j.name == "a") & (j.kind == Kind.READ) & (j.load < 0.5))
    assert {(j.name, j.kind, j.load < 0.5) for j in jobs.sample(50)} == {("a", Kind.READ, True)}


def test_any_constructor_is_allowed_where_a_trial_shows_no_difference():
    assert_right(record(converts_in_a_loop), lambda r: r.a < r.b)
    assert_right(record(converts_and_changes), lambda r: r.a < 3)


@pytest.mark.parametrize(
    ("post_init", "a", "b", "predicate"),
    [
        (converts, gen.reals(0, 9), 0, lambda r: r.a < 2.5),
        (converts, gen.one_of([0.5, 1.5]), 0, lambda r: r.a < 1.2),
        (converts, 0, gen.integers(2**53, 2**53 + 9), lambda r: r.b == 2**53 + 1),
        (converts, 0, gen.integers(0, 9), lambda r: isinstance(r.b, float)),
        (converts_and_changes, gen.integers(0, 9), 0, lambda r: r.a < 7),
        (converts_and_changes, WIDE, WIDE, lambda r: r.b < 3),
        (converts_in_a_loop, WIDE, WIDE, lambda r: r.a < r.b),
    ],
)
def test_a_conversion_that_may_change_the_value_is_refused(post_init, a, b, predicate, monkeypatch):
    monkeypatch.setattr(scope, "_MOST_TRIALS", 0)
    with pytest.raises(pccp.SourceError):
        gen.dataclasses(record(post_init), a=a, b=b).such_that(predicate).sample(0)


def clamp(x, *, least=0):
    if isinstance(x, int):
        return max(x, least)
    return gen.max(x, least)


def ones(x):
    x = x % 8 if type(x) is int else x & 7
    return x.bit_count() if isinstance(x, int) else sum(x >> i & 1 for i in range(3))


def differs_once(x):
    return x + (x == 7) if isinstance(x, int) else x


def collects(x, found):
    found.append(x + 1 if isinstance(x, int) else x)
    return 0


@pytest.mark.parametrize(
    "predicate",
    [
        lambda r: clamp(r.n - 2, least=-1) + r.flag == 0,
        lambda r: ones(r.n + r.size.bits) == 1,
        lambda r: differs_once(r.n) == 2,
        lambda r: r.n > 1 if hasattr(r.n, "bit_length") else r.n >= 2,
        lambda r: ~(r.n > 1) == ~r.flag,
        lambda r: ~(r.n > 1) - ~r.flag == 1,
    ],
    ids=line_of,
)
@pytest.mark.filterwarnings("ignore:Bitwise inversion")
def test_code_that_tells_symbolic_values_apart_is_allowed_if_it_computes_the_same(predicate):
    assert ROWS.such_that(predicate).count() == sum(map(predicate, EVERY_ROW))


def distance(x):
    return abs(x - 5) if isinstance(x, numbers.Integral) else gen.if_else(x < 5, 5 - x, x - 5)


def checks_and_takes_abs(self):
    if not isinstance(self.a, int):
        raise TypeError
    self.a = abs(self.a)


def test_the_branch_for_a_plain_number_is_followed_at_any_size():
    assert WIDE.such_that(lambda x: distance(x) < 2).count() == 3
    assert WIDE.such_that(lambda x: differs_once(x) == 8).count() == 2
    assert WIDE.such_that(lambda x: isinstance(x, bool | float) | (x < 3)).count() == 3
    assert max(gen.reals(0, 9).such_that(lambda x: isinstance(x, float) & (x < 1)).sample(50)) < 1
    signed = gen.integers(-(2**32), 2**32)
    rows = gen.dataclasses(record(checks_and_takes_abs), a=signed, b=0)
    assert rows.such_that(lambda r: r.a < 3).count() == 5


def test_a_helper_is_tried_on_its_own_arguments_alone():
    lists = gen.lists(gen.integers(-9, 9), 8)
    assert lists.such_that(lambda xs: sum(map(clamp, xs)) == 1).count() == 8 * 10**7


@pytest.mark.parametrize(
    "predicate",
    [
        lambda x, y: differs_once(x) + clamp(x) < 15,
        lambda x, y: clamp(x) + differs_once(x) < 15,
        lambda x, y: collects(x + 1, found := []) + found[0] < 5,
        lambda x, y: isinstance(y + 2.0, int),
        lambda x, y: isinstance(y // 2.5, int),
        lambda x, y: clamp(y) < 5,
        lambda x, y: ~(x > 3) + ~(y > 3) <= 1,
    ],
    ids=line_of,
)
@pytest.mark.filterwarnings("ignore:Bitwise inversion")
def test_what_no_trial_proves_is_right_or_refused(predicate, monkeypatch):
    monkeypatch.setattr(scope, "_MOST_TRIALS", 50)
    pairs, rows = (
        gen.tuples(gen.integers(0, 9), gen.integers(0, 99)),
        itertools.product(range(10), range(100)),
    )
    assert_right_or_refused(pairs, rows, lambda pair: predicate(*pair), may_refuse=True)


def test_init_variables_and_nested_classes():
    inner = record(adds)

    @dataclasses.dataclass
    class Outer:
        a: int
        b: dataclasses.InitVar[int] = 0

        def __post_init__(self, b):
            self.parts = [inner(self.a, b), inner(b, b)]
            self.label = "low" if b < 3 else "high"

        @property
        def total(self):
            return sum(part.total for part in self.parts)

    assert_right(Outer, lambda r: (r.total < 20) & (r.label == "high"))
    pairs = gen.dataclasses(inner, a=gen.integers(0, 2), b=gen.integers(0, 2))
    nested = gen.dataclasses(typing.NamedTuple("Box", [("pair", object)]), pair=pairs)
    assert nested.such_that(lambda box: box.pair.total == 2).count() == 3


@pytest.mark.parametrize("size", [3, 20])
def test_a_list_that_the_constructor_sorts_is_right_or_refused(size):
    @dataclasses.dataclass
    class Hand:
        cards: list

        def __post_init__(self):
            self.cards.sort()

    hands = gen.dataclasses(Hand, cards=gen.lists(gen.integers(0, 1), size))
    hands = hands.such_that(lambda hand: hand.cards[0] == 1)
    if size == 3:
        assert hands.count() == 1
    else:
        with pytest.raises(pccp.SourceError, match=r"Hand\.cards is set by a constructor"):
            hands.count()


LIMIT = 5


def below_the_limit(x):
    return x < LIMIT


@dataclasses.dataclass(slots=True)
class Slotted:
    limit: int = 5

    def allows(self, x):
        return x < self.limit


def changing_predicates(monkeypatch):
    limit, items, cells, words = 5, [{"limit": 5}], np.array([5]), array.array("b", [5])
    slotted, queue, spaced = Slotted(), collections.deque([5]), types.SimpleNamespace(limit=5)
    settings = type("Settings", (), {"limit": 5})
    instance = settings()
    monkeypatch.setenv("A_LIMIT", "5")

    def rebind():
        nonlocal limit
        limit = 7

    return [
        (lambda x: x < limit, rebind),
        (lambda x: below_the_limit(x), lambda: monkeypatch.setitem(globals(), "LIMIT", 7)),
        (lambda x: x < items[0]["limit"], lambda: items[0].update(limit=7)),
        (lambda x, items=items: x < items[0]["limit"], lambda: items.insert(0, {"limit": 7})),
        (lambda x: x < cells[0], lambda: cells.fill(7)),
        (lambda x: x < words[0], lambda: words.insert(0, 7)),
        (lambda x: x < queue[0], lambda: queue.appendleft(7)),
        (slotted.allows, lambda: setattr(slotted, "limit", 7)),
        (functools.partial(Slotted.allows, slotted), lambda: setattr(slotted, "limit", 7)),
        (lambda x: x < spaced.limit, lambda: setattr(spaced, "limit", 7)),
        (lambda x: x < instance.limit, lambda: setattr(settings, "limit", 7)),
        (lambda x: x < instance.limit, lambda: setattr(instance, "limit", 7)),
        (lambda x: x < int(os.environ["A_LIMIT"]), lambda: monkeypatch.setenv("A_LIMIT", "7")),
    ]


@pytest.mark.parametrize("draws", [0, 100])
@pytest.mark.parametrize("number", range(13))
def test_a_sampler_refuses_a_predicate_that_has_changed(number, draws, monkeypatch):
    predicate, change = changing_predicates(monkeypatch)[number]
    digits = gen.integers(0, 9).such_that(predicate)
    sampler = digits.sampler(seed=1)
    assert all(sampler.draw() < 5 for _ in range(draws))
    change()
    for n in (None, 10):
        with pytest.raises(pccp.SourceError, match="has changed since the sampler"):
            sampler.draw(n)
    assert set(digits.sample(200, seed=1)) == set(range(7))


def test_a_strategy_refuses_a_predicate_that_has_changed(monkeypatch):
    strategy = gen.integers(0, 9).such_that(below_the_limit).strategy()
    assert hypothesis.find(strategy, lambda x: x > 3) == 4
    monkeypatch.setitem(globals(), "LIMIT", 7)
    with pytest.raises(pccp.SourceError, match="has changed"):
        hypothesis.find(strategy, lambda x: x > 3)


def test_a_change_that_leaves_the_constraints_alone_is_allowed():
    state = {"limit": 5, "drawn": []}
    sampler = gen.integers(0, 9).such_that(lambda x: x < state["limit"]).sampler(seed=1)
    for _ in range(100):
        state["drawn"].append(sampler.draw())
    assert set(state["drawn"]) == set(range(5))


def test_a_map_sees_the_values_of_each_draw():
    base = 0
    sampler = gen.integers(0, 9).map(lambda x: base + x).sampler(seed=1)
    for base in range(0, 1000, 10):
        assert base <= sampler.draw() < base + 10
