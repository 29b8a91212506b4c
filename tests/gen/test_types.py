"""Text and `from_type`, against Python's own matcher and pydantic's own validation."""

import collections
import dataclasses
import datetime
import decimal
import enum
import itertools
import re
import typing
import uuid
from typing import Annotated, Literal

import annotated_types
import hypothesis
import pydantic
import pytest
from support import assert_fits, assert_share

import pccp
from pccp import gen

SHORT = ["".join(letters) for n in range(5) for letters in itertools.product("abAB1", repeat=n)]


@pytest.mark.parametrize(
    "pattern",
    [
        *("a|a|ab?", "^(a|b1)*$", "(a*)*b{1,2}", "(?i:a)[ab]+?", "^a$|^(b|)1?$", "(a?){3}1"),
        *("(?=.*1)(?!a)[ab1]{2,}", "(?x) a  b? # note", "[a-b]{0}A{2}\\Z"),
    ],
)
def test_text_has_each_matching_string_once(pattern):
    wanted = [text for text in SHORT if re.fullmatch(pattern, text)]
    texts = gen.text(pattern, size=range(5))
    assert texts.count() == len(wanted)
    assert_fits(
        collections.Counter(texts.sample(2000, seed=1)), dict.fromkeys(wanted, 1 / len(wanted))
    )


def test_predicates_on_text_of_any_count():
    codes = gen.text(r"[A-Z]{2,9}-\d")
    assert codes.such_that(lambda x: x.startswith(("AB", "Q")) and len(x) == 5).count() == 10 * (
        26 + 26**2
    )
    assert (
        gen.tuples(codes, codes).such_that(lambda a, b: a == b and a in {"AB-1", "x"}).count() == 1
    )
    with pytest.raises(pccp.SourceError, match=r"test_types\.py:\d+.*filter"):
        codes.such_that(lambda x: x.endswith("1")).count()
    lengths = map(len, gen.text(".*", gen.choose(range(200))).such_that(bool).sample(2000, seed=1))
    assert_share([n < 100 for n in lengths], 99 / 199)


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [
        (r"(a)\1", "not regular"),
        (r"a\bc", "word boundary"),
        ("a(?=b)b", "lookahead"),
        ("(", "no pattern"),
        ("(a|b)*a(a|b){20}", "too many states"),
    ],
)
def test_a_pattern_that_cannot_be_counted_is_refused(pattern, cause):
    with pytest.raises(pccp.Error, match=cause):
        gen.text(pattern)


class Colour(enum.Enum):
    RED = "red"
    BLUE = "blue"


class Line(pydantic.BaseModel):
    sku: Annotated[str, pydantic.StringConstraints(pattern=r"^[A-Z]+\d$", max_length=6)]
    quantity: int = pydantic.Field(gt=0, lt=50, multiple_of=7, alias="qty")
    price: decimal.Decimal = pydantic.Field(gt=0, max_digits=5, decimal_places=3)


class Order(pydantic.BaseModel):
    id: uuid.UUID
    lines: list[Line] = pydantic.Field(min_length=1, max_length=3)
    tags: pydantic.conset(Literal["a", "b", "c"], min_length=2)
    sizes: dict[Colour, tuple[pydantic.PositiveFloat, bool]]
    note: str | None = pydantic.Field(None, min_length=2)
    blob: bytes
    placed: datetime.datetime
    due: Annotated[datetime.date, pydantic.Field(gt=datetime.date(2060, 1, 1))]
    wait: datetime.timedelta
    parent: "Order | None" = None

    @gen.rule
    def explains_a_large_first_line(self):
        return self.lines[0].quantity < 30 or self.note is not None


def test_a_pydantic_model_gets_valid_values_of_every_shape():
    orders = gen.from_type(Order).sample(300, seed=1, edges=0.3)
    assert all(order.explains_a_large_first_line() for order in orders)
    assert {(len(order.lines), order.note is None) for order in orders} == set(
        itertools.product([1, 2, 3], [False, True])
    )


@dataclasses.dataclass
class Packet:
    size: Annotated[int, annotated_types.Interval(ge=0, lt=10)]
    colour: Colour

    @gen.rule
    def is_small(self):
        return self.size < 6

    @gen.rule
    def is_even(self):
        return self.size % 2 == 0


class Jumbo(Packet):
    def is_small(self):
        return self.size > 6 or self.colour is Colour.RED


class Pair(typing.NamedTuple):
    packet: Packet
    flags: tuple[bool, ...] = ()


class Settings(typing.TypedDict):
    mode: Literal[1, "x"]
    level: typing.NotRequired[Annotated[int, gen.integers(1, 3)]]


def test_rules_are_inherited_and_overridden_and_hold_in_nested_types():
    counts = [gen.from_type(cls).count() for cls in (Packet, Jumbo, Pair, Settings)]
    assert counts == [6, 6, 6 * 63, 6]
    assert gen.from_type(Packet, colour=Colour.RED).count() == 3


@pytest.mark.parametrize(
    ("hint", "cause"),
    [
        (typing.Any, "its type is typing.Any"),
        (complex, "its type is"),
        (list, "its type is"),
        (Annotated[int, annotated_types.Gt(3), annotated_types.Lt(4)], "no value is within"),
        (Annotated[int, annotated_types.MaxLen(3)], "max_length cannot be kept"),
        (list[Annotated[str, pydantic.Field(pattern=r"(a)\1")]], ".*not regular"),
    ],
)
def test_an_annotation_that_is_not_supported_names_its_field(hint, cause):
    with pytest.raises(pccp.Error, match=rf"Record\.odd: {cause}"):
        gen.from_type(dataclasses.make_dataclass("Record", [("odd", hint)]))


DAY = datetime.date(2030, 1, 1)


@pytest.mark.parametrize(
    ("generator", "fails", "smallest"),
    [
        (gen.text("[a-z]{2,8}"), lambda x: len(x) > 3, "aaaa"),
        (
            gen.dates(DAY, datetime.date(2040, 1, 1)),
            lambda x: x.year > 2030,
            datetime.date(2031, 1, 1),
        ),
        (gen.decimals(0, 99), lambda x: x > 1, decimal.Decimal("1.01")),
        (gen.from_type(Packet), lambda x: x.size > 0, Packet(2, Colour.RED)),
        (gen.integers(0, 99).filter(lambda x: "7" not in str(x)), lambda x: x > 1, 2),
        (gen.integers(0, 99).such_that(lambda x: gen.soft(x > 20)), lambda _: True, 21),
        (gen.bits(64).such_that(lambda x: x % 3 == 1), lambda x: x > 2**64 - 5, 2**64 - 3),
    ],
)
def test_hypothesis_shrinks_each_kind_and_tries_edges(generator, fails, smallest):
    settings = hypothesis.settings(database=None, derandomize=True, max_examples=500)
    assert hypothesis.find(generator.strategy(), fails, settings=settings) == smallest
