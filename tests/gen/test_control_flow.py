"""Predicates in plain Python, against the same functions on every plain value."""

import datetime
import enum
import itertools
import linecache
import math
import random
import re
from decimal import Decimal

import pytest

import pccp
from pccp import gen
from pccp.gen import scope
from pccp.support import limits


class Kind(enum.Enum):
    READ = 1
    WRITE = 2
    IDLE = 5


NUMBERS = [
    *("a", "b", "n", "xs[0]", "xs[-1]", "kind.value", "flag", "len(xs)", "2", "-1", "(limit or 3)"),
    *("({N} + {N})", "({N} - {N})", "({N} * {N})", "({N} // 2)", "({N} % 3)", "abs({N})"),
    *("min({N}, {N})", "max(xs)", "({N} if {C} else {N})", "({N} or {N})", "({N} and {N})"),
    *("sum(x for x in xs if x > {N})", "len([x for x in xs if {C}])", "xs.count({N})"),
    *("round({N} / 2)", "int({N} / 2)", "[3, 1, 4][{N} % 3]", "xs[{N} % 2]", "SIZES[kind]"),
    *("({N} + 0).bit_count()", "len(set(xs))", "clamp({N})", "sorted(xs)[0]", "len(str(a))"),
]
CONDITIONS = [
    *("flag", "kind is Kind.READ", "kind is not Kind.IDLE", "limit is None", "flag is True"),
    *("{N} < {N}", "{N} == {N}", "{N} != {N}", "{N} <= {N} < {N}", "{N}", "not ({C})"),
    *(
        "({C} and {C})",
        "({C} or {C})",
        "({C} if {C} else {C})",
        "{N} in (1, 2, b)",
        "a in {{0, 2}}",
    ),
    *("{N} not in range(1, 3)", "a in range(b, 3)", "kind in {{Kind.READ, Kind.IDLE}}", "a in xs"),
    *("all(x != {N} for x in xs)", "any(x > {N} or {C} for x in xs)", "[a, b] == xs"),
    *("(a, b) < (xs[0], 1)", "xs == sorted(xs)", "len(set(xs)) == len(xs)", "'R' in kind.name"),
    *("isinstance(limit, int)", "(limit is not None and limit > a)", "name({C}) == 'yes'"),
]
STATEMENTS = [
    "n = {N}",
    "n += {N}",
    "if {C}:\n    return {C}",
    "if {C}:\n{B}",
    "if {C}:\n{B}\nelif {C}:\n{B}\nelse:\n{B}",
    "for x in xs:\n    if x > {N}:\n        continue\n    n += x\n{B}",
    "for x in xs:\n    if x == {N}:\n        break\n{B}\nelse:\n    n = 1",
    "for x in xs:\n    for y in (a, b):\n        if x == y:\n            break\n        if {C}:\n"
    "            return False\n    n += 1",
    "seen = []\nfor x in xs:\n    if x > {N}:\n        seen.append(x)\nn = len(seen)",
    "m = abs(a)\nwhile m > 0:\n    m //= 2\n    n += 1",
    "match kind, limit, {N}:\n    case Kind.READ | Kind.IDLE, None, _:\n        n = 2\n"
    "    case _, _, m if m > {N}:\n        return {C}\n    case _, 2, 0:\n        n += 1",
    "rest = iter(xs)\nif {C}:\n    next(rest)\nn = next(rest)",
    "pair = (a, 'x') if {C} else ([b], None)\nn = pair[0] if pair[1] else pair[0][0]",
]
HELPERS = """
SIZES = {Kind.READ: 1, Kind.WRITE: 4, Kind.IDLE: 0}
def clamp(x):
    if x < 0:
        return 0
    return x if x < 2 else 2
def name(condition):
    return "yes" if condition else "no"
"""
VALUES = [range(-2, 3), range(3), [False, True], list(Kind), [None, 0, 2]]
ROWS = [
    (*row, list(xs))
    for row in itertools.product(*VALUES)
    for xs in itertools.product(range(3), repeat=2)
]


def filled(source, forms, depth):
    form = source.choice(forms if depth > 0 else [x for x in forms if not re.search("{[NCB]}", x)])
    parts = {"N": NUMBERS, "C": CONDITIONS}

    def part(match):
        if match[1] == "B":
            return re.sub(
                "(?m)^",
                "    ",
                filled(source, STATEMENTS[:3] if depth < 2 else STATEMENTS, max(depth - 1, 1)),
            )
        return filled(source, parts[match[1]], depth - 1)

    return re.sub("{([NCB])}", part, form).replace("{{", "{").replace("}}", "}")


def random_predicate(seed, *, has_source):
    source = random.Random(seed)
    body = ["n = 0", *[filled(source, STATEMENTS, 2) for _ in range(source.randint(0, 2))]]
    body.append(
        f"return n > 1 or {filled(source, CONDITIONS, 2)}"
        if seed % 2
        else f"return {filled(source, CONDITIONS, 2)} and n != 1"
    )
    text = (
        HELPERS
        + "def legal(a, b, flag, kind, limit, xs):\n"
        + re.sub("(?m)^", "    ", "\n".join(body))
        + "\n"
    )
    file, names = f"<predicate {seed} {has_source}>", {"Kind": Kind}
    if not has_source and "match" in text:
        # Without its source, a match statement may be refused.
        return random_predicate(seed + 1000, has_source=False)
    if has_source:
        linecache.cache[file] = len(text), None, text.splitlines(keepends=True), file
    exec(compile(text, file, "exec"), names)
    return names["legal"], text


@pytest.fixture
def _no_table(monkeypatch):
    """Trying every value would hide a fault in the other two ways."""
    monkeypatch.setattr(scope, "_MOST_TRIALS", 0)


@pytest.mark.usefixtures("_no_table")
@pytest.mark.parametrize("has_source", [True, False])
@pytest.mark.parametrize("seed", range(40))
def test_a_random_predicate_means_what_it_does_on_plain_values(seed, has_source):
    legal, text = random_predicate(seed, has_source=has_source)
    fields = [gen.integers(-2, 2), gen.integers(0, 2), gen.booleans(), *map(gen.one_of, VALUES[3:])]
    every = gen.tuples(*fields, gen.lists(gen.integers(0, 2), 2))
    wanted = sorted(repr(row) for row in ROWS if legal(*row))
    assert every.such_that(legal).count() == len(wanted), text
    if wanted:
        assert {*map(repr, every.sampler(seed=1).draw(200, where=legal))} <= {*wanted}, text


def in_order(steps):
    total = 0
    for kind, size in steps:
        if kind is Kind.IDLE:
            if size != 0:
                return False
            continue
        if size > 2:
            total += 1
    return total <= 1


@pytest.mark.usefixtures("_no_table")
def test_the_branches_of_a_long_loop_are_merged():
    steps = gen.lists(gen.tuples(gen.one_of(Kind), gen.integers(0, 3)), 30)
    assert steps.such_that(in_order).count() == 7**30 + 30 * 2 * 7**29


def test_a_changed_file_is_not_taken_for_the_function():
    file, text = "<changed>", "legal = lambda x: x > 2 and x < 9\n"
    linecache.cache[file] = len(text), None, [text.replace("9", "5")], file
    exec(compile(text, file, "exec"), names := {})
    assert gen.bits(32).such_that(names["legal"]).count() == 6


def test_lambdas_on_one_line_are_told_apart():
    predicates = (lambda: (lambda x: x < 3, lambda x: x < 5))()
    assert [gen.bits(32).such_that(each).count() for each in predicates] == [3, 5]


def test_too_many_paths_say_what_to_write(monkeypatch):
    monkeypatch.setattr(limits, "PATHS", 100)
    with pytest.raises(pccp.LimitError, match=r"limit of 100 paths.*gen\.all"):
        gen.lists(gen.bits(32), 9).such_that(
            eval("lambda xs: sum(1 for x in xs if x > 4) == 3")
        ).count()


def test_an_error_counts_only_on_a_path_that_some_value_takes():
    def legal(a, b):
        if a + b > 2**32 and a == b - 2**31 and a < 5:
            raise ValueError
        return {1: True}[a] if a == 7 else True

    pairs = gen.tuples(gen.bits(32), gen.bits(32))
    with pytest.raises(KeyError):
        pairs.such_that(legal).count()
    assert pairs.such_that(lambda a, _: a < 3).such_that(legal).count() == 3 * 2**32


FIRST = datetime.date(2031, 12, 20)
DAYS = [FIRST + datetime.timedelta(n) for n in range(24)]
WEEK = datetime.timedelta(days=7)


@pytest.mark.usefixtures("_no_table")
@pytest.mark.parametrize(
    "predicate",
    [
        lambda a, b: a < b <= datetime.date(2032, 1, 3),
        lambda a, b: b - a >= WEEK and a + WEEK != b,
        lambda a, b: 1 <= (b - a).days <= 3 and a.weekday() < 5,
        lambda a, b: a.year == b.year and a.month == 1 and b.day > a.day,
        lambda a, b: abs(a - b) < WEEK / 2 or a in (FIRST, None),
        lambda a, b: a + datetime.timedelta(days=b.day) == b - datetime.timedelta(hours=30),
        lambda a, b: (a - FIRST) // WEEK == b.isoweekday() and max(a, b) > FIRST + WEEK,
        lambda a, b: a.isoformat() < "2032" and (FIRST - b).total_seconds() < -1e6,
    ],
    ids=lambda p: p.__code__.co_firstlineno,
)
def test_dates(predicate):
    days = gen.dates(DAYS[0], DAYS[-1])
    wanted = sum(bool(predicate(a, b)) for a in DAYS for b in DAYS)
    assert gen.tuples(days, days).such_that(predicate).count() == wanted


@pytest.mark.usefixtures("_no_table")
def test_datetimes():
    start = datetime.datetime(2031, 12, 31, 22, 59, 30)
    moments = [start + datetime.timedelta(seconds=n) for n in range(8000)]

    def legal(at):
        return at.minute < 2 or (at.date() > start.date() and at.second == at.hour) or at == start

    assert gen.dates(start, moments[-1]).such_that(legal).count() == sum(map(legal, moments))


@pytest.mark.usefixtures("_no_table")
@pytest.mark.parametrize(
    "predicate",
    [
        lambda price, n: price * n == Decimal("1.50"),
        lambda price, n: round(price * n, 1) == round(price, 1) + 1,
        lambda price, n: price % Decimal("0.25") == 0 and math.floor(price * 3) == n,
        lambda price, n: max(price, 1) - abs(price - 1) >= n / 4,
    ],
    ids=lambda p: p.__code__.co_firstlineno,
)
def test_decimals(predicate):
    wanted = sum(predicate(Decimal(x) / 100, n) for x in range(5, 201) for n in range(6))
    assert (
        gen.tuples(gen.decimals("0.05", 2), gen.integers(0, 5)).such_that(predicate).count()
        == wanted
    )
