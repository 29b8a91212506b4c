"""The table of operators: for each, how it is written, its kinds, its meaning and its range.

The compiler's built-in names, the prompt's help, evaluation and interval arithmetic all read it.
"""

from __future__ import annotations

from collections.abc import Callable
from enum import Enum
from typing import Any, Final, NamedTuple, final

from pccp.model import enclosures, global_definition
from pccp.model import exact_arithmetic as exact
from pccp.model.enclosures import Interval
from pccp.model.expr import UNDEFINED, Expr, Kind, Op, Operand
from pccp.model.integers import trunc_div


class Takes(Enum):
    INTEGERS = 0
    #: Integers or reals.
    NUMBERS = 1
    #: A number, then an integer.
    NUMBER_AND_INTEGER = 2
    #: Numbers or symbols.
    VALUES = 3
    CONSTRAINTS = 4


class Gives(Enum):
    #: A real if some argument is one, and else an integer.
    NUMBER = 0
    FRACTION = 1
    IRRATIONAL = 2
    TRUTH = 3


class Needs(Enum):
    """What must hold of the last argument, or else of an index, for the result to be defined."""

    NOTHING = 0
    NONZERO = 1
    NOT_NEGATIVE = 2
    POSITIVE = 3
    #: The first argument is the position of another one. Only that one has to be defined.
    VALID_INDEX = 4


class Function(NamedTuple):
    """A way to write an operator as a call."""

    name: str
    parameters: str
    #: The operands are the items of its one argument.
    over_list: bool = False


def _truth_range(_: list[Interval]) -> Interval:
    return 0, 1


@final
class Operator:
    """The operator's spelling is the value of its `Op`."""

    def __init__(
        self,
        takes: Takes,
        gives: Gives,
        meaning: Callable[[list[Any]], Operand],
        bounds: Callable[[list[Interval]], Interval] = _truth_range,
        needs: Needs = Needs.NOTHING,
        *,
        symbol: bool = False,
        calls: tuple[Function, ...] = (),
        description: str = "",
        commutative: bool = False,
        associative: bool = False,
    ) -> None:
        self.takes = takes
        self.gives = gives
        #: The value, on constants for which it is defined. A constraint gives True or False.
        self.meaning = meaning
        #: An interval with all its values, from intervals that are not empty.
        self.bounds = bounds
        self.needs = needs
        #: Programs write its spelling between its arguments, or before its only one.
        self.is_symbol = symbol
        self.calls = calls
        #: What `:help` says of those calls.
        self.description = description
        self.is_commutative = commutative or associative
        self.is_associative = associative


def _division(
    meaning: Callable[[list[Any]], Operand], bounds: Callable[[list[Interval]], Interval]
) -> Operator:
    return Operator(Takes.INTEGERS, Gives.NUMBER, meaning, bounds, Needs.NONZERO, symbol=True)


def _bitwise(name: str, meaning: Callable[[list[Any]], Operand]) -> Operator:
    return Operator(
        Takes.INTEGERS,
        Gives.NUMBER,
        meaning,
        enclosures.of_bits,
        calls=(Function(f"bit{name}", "A, B"),),
        description=f"Bitwise {name}, in two's complement.",
        commutative=True,
    )


def _irrational(
    op: Op, bounds: Callable[[Op, Interval], Interval], needs: Needs, description: str
) -> Operator:
    return Operator(
        Takes.NUMBERS,
        Gives.IRRATIONAL,
        lambda args: exact.irrational(op, args[0]),
        lambda args: bounds(op, args[0]),
        needs,
        calls=(Function(op.value, "X"),),
        description=description,
    )


def _all_different(name: str, description: str) -> Operator:
    return Operator(
        Takes.VALUES,
        Gives.TRUTH,
        lambda args: len(set(args)) == len(args),
        calls=(Function(name, "Xs", over_list=True),),
        description=description,
        commutative=True,
    )


OPERATORS: Final[dict[Op, Operator]] = {
    Op.SUM: Operator(
        Takes.NUMBERS,
        Gives.NUMBER,
        exact.total,
        enclosures.of_sum,
        calls=(Function("sum", "Xs", over_list=True),),
        description="The sum of a list, where a constraint counts as 0 or 1.",
        associative=True,
    ),
    Op.SCALE: Operator(Takes.NUMBERS, Gives.NUMBER, exact.product, enclosures.of_product),
    Op.MUL: Operator(
        Takes.NUMBERS,
        Gives.NUMBER,
        exact.product,
        enclosures.of_product,
        symbol=True,
        associative=True,
    ),
    Op.DIVIDE: Operator(
        Takes.NUMBERS,
        Gives.FRACTION,
        exact.ratio,
        lambda args: enclosures.over(args[0], args[1]),
        Needs.NONZERO,
        symbol=True,
    ),
    Op.QUOT: _division(lambda args: trunc_div(args[0], args[1]), enclosures.of_quotient),
    Op.REM: _division(exact.truncated_remainder, enclosures.of_remainder),
    Op.DIV: _division(lambda args: args[0] // args[1], enclosures.of_quotient),
    Op.MOD: _division(lambda args: args[0] % args[1], enclosures.of_modulo),
    Op.POW: Operator(
        Takes.NUMBER_AND_INTEGER,
        Gives.NUMBER,
        exact.power,
        enclosures.of_power,
        Needs.NOT_NEGATIVE,
        symbol=True,
    ),
    Op.SHIFT_LEFT: Operator(
        Takes.INTEGERS,
        Gives.NUMBER,
        exact.shifted_left,
        enclosures.of_left_shift,
        Needs.NOT_NEGATIVE,
        symbol=True,
    ),
    Op.SHIFT_RIGHT: Operator(
        Takes.INTEGERS,
        Gives.NUMBER,
        exact.shifted_right,
        lambda args: enclosures.hull([args[0], (0, 0)]),
        Needs.NOT_NEGATIVE,
        symbol=True,
    ),
    Op.ABS: Operator(
        Takes.NUMBERS,
        Gives.NUMBER,
        lambda args: abs(args[0]),
        lambda args: enclosures.magnitudes(args[0]),
        calls=(Function("abs", "X"),),
        description="The absolute value.",
    ),
    Op.MIN: Operator(
        Takes.NUMBERS,
        Gives.NUMBER,
        exact.least,
        enclosures.of_least,
        calls=(Function("min", "A, B"), Function("min", "Xs", over_list=True)),
        description="The least of two numbers, or of a list.",
        associative=True,
    ),
    Op.MAX: Operator(
        Takes.NUMBERS,
        Gives.NUMBER,
        exact.greatest,
        enclosures.of_greatest,
        calls=(Function("max", "A, B"), Function("max", "Xs", over_list=True)),
        description="The greatest of two numbers, or of a list.",
        associative=True,
    ),
    Op.BIT_AND: _bitwise("and", lambda args: args[0] & args[1]),
    Op.BIT_OR: _bitwise("or", lambda args: args[0] | args[1]),
    Op.BIT_XOR: _bitwise("xor", lambda args: args[0] ^ args[1]),
    Op.SQRT: _irrational(Op.SQRT, enclosures.of_rising, Needs.NOT_NEGATIVE, "The square root."),
    Op.EXP: _irrational(Op.EXP, enclosures.of_rising, Needs.NOTHING, "The exponential function."),
    Op.LOG: _irrational(Op.LOG, enclosures.of_rising, Needs.POSITIVE, "The natural logarithm."),
    Op.SIN: _irrational(Op.SIN, enclosures.of_wave, Needs.NOTHING, "The sine, in radians."),
    Op.COS: _irrational(Op.COS, enclosures.of_wave, Needs.NOTHING, "The cosine, in radians."),
    Op.ELEMENT: Operator(
        Takes.VALUES,
        Gives.NUMBER,
        lambda args: args[args[0]],
        enclosures.of_element,
        Needs.VALID_INDEX,
    ),
    Op.EQ: Operator(
        Takes.VALUES, Gives.TRUTH, lambda args: args[0] == args[1], symbol=True, commutative=True
    ),
    Op.NE: Operator(
        Takes.VALUES, Gives.TRUTH, lambda args: args[0] != args[1], symbol=True, commutative=True
    ),
    Op.LT: Operator(Takes.NUMBERS, Gives.TRUTH, lambda args: args[0] < args[1], symbol=True),
    Op.LE: Operator(Takes.NUMBERS, Gives.TRUTH, lambda args: args[0] <= args[1], symbol=True),
    Op.IN: Operator(Takes.VALUES, Gives.TRUTH, lambda args: exact.is_member(args[0], args[1])),
    Op.ALL_DIFFERENT: _all_different("all_different", "No two items are equal."),
    Op.ALL_DISTINCT: _all_different(
        "all_distinct", "Like all_different, and removes every impossible value."
    ),
    Op.RELATION: Operator(
        Takes.VALUES,
        Gives.TRUTH,
        lambda args: bool(args[0].test(tuple(args[1:]))),
        calls=(Function("tuples_in", "Rows, Table"),),
        description="Each row is a row of the table.",
    ),
    Op.GLOBAL: Operator(Takes.VALUES, Gives.TRUTH, global_definition.is_satisfied),
    Op.NOT: Operator(
        Takes.CONSTRAINTS,
        Gives.TRUTH,
        lambda args: 1 not in args,
        symbol=True,
        calls=(Function("neg", "C"),),
        description="The same as: not C.",
    ),
    Op.AND: Operator(
        Takes.CONSTRAINTS,
        Gives.TRUTH,
        lambda args: args.count(1) == len(args),
        symbol=True,
        calls=(Function("all", "Cs", over_list=True),),
        description="Every constraint in the list holds.",
        associative=True,
    ),
    Op.OR: Operator(
        Takes.CONSTRAINTS,
        Gives.TRUTH,
        lambda args: 1 in args,
        symbol=True,
        calls=(Function("any", "Cs", over_list=True),),
        description="Some constraint in the list holds.",
        associative=True,
    ),
    Op.IFF: Operator(
        Takes.CONSTRAINTS,
        Gives.TRUTH,
        lambda args: args.count(1) != 1,
        symbol=True,
        commutative=True,
    ),
}


def is_connective(op: Op) -> bool:
    return OPERATORS[op].takes is Takes.CONSTRAINTS


def is_comparison(op: Op) -> bool:
    """Whether it is a constraint on values, which is false if one of them is undefined."""
    row = OPERATORS[op]
    return row.gives is Gives.TRUTH and row.takes is not Takes.CONSTRAINTS


def is_irrational(op: Op) -> bool:
    return OPERATORS[op].gives is Gives.IRRATIONAL


def kind_of(op: Op, has_real_argument: bool) -> Kind:
    """The kind of the result, where no argument is a symbol."""
    gives = OPERATORS[op].gives
    if gives is Gives.TRUTH:
        return Kind.TRUTH
    return Kind.INTEGER if gives is Gives.NUMBER and not has_real_argument else Kind.REAL


def may_be_undefined(operand: Operand) -> bool:
    if not isinstance(operand, Expr):
        return operand is UNDEFINED
    if operand.kind is Kind.TRUTH:
        return False
    is_partial = OPERATORS[operand.op].needs is not Needs.NOTHING
    return is_partial or any(may_be_undefined(arg) for arg in operand.args)
