"""Expression trees over single values. Lists and processes are gone by the time one is built."""

from __future__ import annotations

from collections.abc import Callable
from enum import Enum
from typing import Final, TypeAlias, final

from mypy_extensions import mypyc_attr

#: An `Expr`, a variable, or a constant: `int`, `Fraction` (a real), `str` (a symbol), `Domain`,
#: `Relation` or `UNDEFINED`. Not a union: compiled code would test each member on every read.
Operand: TypeAlias = object


class Op(Enum):
    """Each value is how messages spell the operator."""

    SUM = "+"
    #: A constant that stands in the source, times an expression. Unlike MUL, it distributes.
    SCALE = "* "
    MUL = "*"
    DIVIDE = "/"
    QUOT = "//"
    REM = "rem"
    DIV = "div"
    MOD = "mod"
    POW = "^"
    SHIFT_LEFT = "<<"
    SHIFT_RIGHT = ">>"
    ABS = "abs"
    MIN = "min"
    MAX = "max"
    BIT_AND = "bitand"
    BIT_OR = "bitor"
    BIT_XOR = "bitxor"
    SQRT = "sqrt"
    EXP = "exp"
    LOG = "log"
    SIN = "sin"
    COS = "cos"
    #: An index from 1, then the items.
    ELEMENT = "[]"
    EQ = "="
    NE = "!="
    LT = "<"
    LE = "<="
    IN = "in"
    ALL_DIFFERENT = "all_different"
    ALL_DISTINCT = "all_distinct"
    #: A `Relation`, then the values.
    RELATION = "tuples_in"
    #: Two lists of one length, one after the other. The first is lexicographically no greater.
    LEX = "lex_chain"
    NOT = "not"
    AND = "and"
    OR = "or"
    IFF = "<->"


class Kind(Enum):
    INTEGER = 0
    #: A constraint. As a number it is 0 or 1.
    TRUTH = 1
    REAL = 2
    #: A symbol, or something that may be one.
    SYMBOLIC = 3


@final
@mypyc_attr(serializable=True)
class Expr:
    def __init__(self, op: Op, args: list[Operand], kind: Kind) -> None:
        self.op = op
        self.args = args
        self.kind = kind


@final
@mypyc_attr(serializable=True)
class Relation:
    """Tuples of integers and symbols: `test` tells them, and `rows` lists them if known."""

    def __init__(
        self, test: Callable[[tuple[object, ...]], object], rows: list[tuple[object, ...]] | None
    ) -> None:
        self.test = test
        self.rows = rows


def table_of(rows: list[tuple[object, ...]]) -> Relation:
    distinct = dict.fromkeys(rows)
    return Relation(distinct.__contains__, list(distinct))


@final
class Undefined:
    """What a division by zero, a negative exponent, shift or radicand, or a bad index gives."""

    def __reduce__(self) -> str:
        return "UNDEFINED"


UNDEFINED: Final = Undefined()


def is_connective(op: Op) -> bool:
    return op is Op.AND or op is Op.OR or op is Op.NOT or op is Op.IFF


def is_comparison(op: Op) -> bool:
    return (
        op is Op.EQ
        or op is Op.NE
        or op is Op.LT
        or op is Op.LE
        or op is Op.IN
        or op is Op.ALL_DIFFERENT
        or op is Op.ALL_DISTINCT
        or op is Op.RELATION
        or op is Op.LEX
    )


def accepts_reals(op: Op) -> bool:
    """Of the arithmetic operators. POW accepts a real base only."""
    return (
        op is Op.SUM
        or op is Op.SCALE
        or op is Op.MUL
        or op is Op.LT
        or op is Op.LE
        or op is Op.DIVIDE
        or op is Op.ABS
        or op is Op.MIN
        or op is Op.MAX
        or is_irrational(op)
    )


def is_irrational(op: Op) -> bool:
    """Where the value of one of these is no fraction, the expression stands for it."""
    return op is Op.SQRT or op is Op.EXP or op is Op.LOG or op is Op.SIN or op is Op.COS


def integer(op: Op, args: list[Operand]) -> Expr:
    return Expr(op, args, Kind.INTEGER)


def truth(op: Op, args: list[Operand]) -> Expr:
    return Expr(op, args, Kind.TRUTH)


def may_be_undefined(operand: Operand) -> bool:
    if not isinstance(operand, Expr):
        return operand is UNDEFINED
    if operand.kind is Kind.TRUTH:
        return False
    return operand.op in _PARTIAL or any(may_be_undefined(arg) for arg in operand.args)


_PARTIAL: Final = frozenset(
    [Op.DIVIDE, Op.QUOT, Op.REM, Op.DIV, Op.MOD, Op.POW, Op.SHIFT_LEFT, Op.SHIFT_RIGHT, Op.ELEMENT]
) | {Op.SQRT, Op.LOG}
