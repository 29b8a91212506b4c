"""Expression trees over single values. Lists and processes are gone by the time one is built."""

from __future__ import annotations

from collections.abc import Callable
from enum import Enum
from typing import Final, TypeAlias, final

from mypy_extensions import mypyc_attr

from pccp.support.errors import UnsupportedError

#: An `Expr`, a variable, or a constant: `int`, `Fraction` (a real), `str` (a symbol), `Domain`,
#: `Relation`, `GlobalCall` or `UNDEFINED`. As a union, compiled code would test it on every read.
Operand: TypeAlias = object


class Op(Enum):
    """Each value is the operator's spelling. `operators` has a row with the rest."""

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
    #: A `GlobalCall`, then the single values in its arguments.
    GLOBAL = "global"
    NOT = "not"
    AND = "and"
    OR = "or"
    IFF = "<->"


# An enumeration hashes in Python, which is ten times slower, and tables are looked up by operator.
setattr(Op, "__hash__", object.__hash__)  # noqa: B010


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


def unhandled(op: Op, taker: str) -> UnsupportedError:
    """The last case of every dispatch on an operator, so that none takes one for another."""
    return UnsupportedError(f"{taker} cannot handle the operator {op.value.strip()}")


def integer(op: Op, args: list[Operand]) -> Expr:
    return Expr(op, args, Kind.INTEGER)


def truth(op: Op, args: list[Operand]) -> Expr:
    return Expr(op, args, Kind.TRUTH)
