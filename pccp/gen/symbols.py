"""Symbolic values: what a predicate gets in place of plain ones. Their operators build a model."""

from __future__ import annotations

import math
import numbers
import sys
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from types import CodeType
from typing import Any, NoReturn

from pccp.model import enclosures, meaning
from pccp.model.domain import Domain, domain_of
from pccp.model.expr import Expr, Kind, Op, Operand
from pccp.model.expr import truth as comparison
from pccp.model.integers import INF, SUP
from pccp.model.model import Model, Variable
from pccp.model.operators import is_connective, kind_of, may_be_undefined
from pccp.model.reals import bounds_of, is_real_valued
from pccp.runtime.layouts import Layouts
from pccp.runtime.python_data import from_python
from pccp.support import limits
from pccp.support.errors import LimitError, Place, SourceError
from pccp.support.text import shortened

_AS_TRUTH = """\
a symbolic value is neither true nor false yet. Write
    gen.implies(a, b) or gen.if_else(a, b, c)  instead of  if
    (a) & (b), (a) | (b), gen.not_(a)          instead of  and, or, not
    (a < b) & (b < c)                          instead of  a < b < c
    gen.member(x, values)                      instead of  x in values
    gen.all, gen.any, gen.min, gen.max         instead of  all, any, min, max"""
_AS_KEY = (
    "a symbolic value cannot be in a set or a key of a dict; write gen.member(x, values) instead "
    "of `in`, and gen.distinct(xs) instead of len(set(xs))"
)
_AS_NUMBER = (
    "a symbolic value is no plain number or string yet; write gen.item(xs, i) instead of xs[i], "
    "and gen.sqrt and the like instead of math's, or convert it in map, after such_that"
)

#: One case may try so many assignments on plain values, which takes a few seconds.
_MOST_TRIALS = 200_000


class SymbolicUseError(SourceError, TypeError):
    """A symbolic value stands where Python needs a plain one."""


class SymbolicScope:
    """The model that symbolic values belong to."""

    def __init__(self) -> None:
        self.model = Model()
        #: The place of the predicate that is being run.
        self.place = Place("<gen>", "", 0)
        #: Whether reals occur. Python computes those in doubles, and may disagree with the model.
        self.uses_reals = False
        #: One `Option` for each list of values, by that list's identity.
        self.options: dict[int, Option] = {}
        #: The user's code that has run on symbolic values, with its globals.
        self.code_run: dict[CodeType, dict[str, Any]] = {}
        #: Answers `bool` for a condition, while each branch of a constructor is being followed.
        self.decide: Callable[[Number], bool] | None = None
        #: Whether the user's `isinstance` takes a variable for the plain number that it will be.
        self.shows_plain_types = False
        #: Whether the guards are off and constructors are skipped, for a result that gets a trial.
        self.is_guessing = False
        self.trials_left = _MOST_TRIALS


def _refusing(message: str) -> Callable[..., NoReturn]:
    def refuse(*_: object) -> NoReturn:
        raise SymbolicUseError(message)

    return refuse


def _binary(function: Callable[[Any, Any], Any]) -> tuple[Any, Any]:
    """An operator's method, and the reflected one."""

    def method(left: Any, right: Any, modulus: Any = None) -> Any:
        if modulus is not None:
            return method(left, right) % modulus
        left, right = numeric(left), numeric(right)
        return NotImplemented if left is None or right is None else function(left, right)

    return method, lambda right, left: method(left, right)


def _subtract(left: Any, right: Any) -> Any:
    return applied(Op.SUM, left, applied(Op.SCALE, -1, right))


def _floor_divide(left: Any, right: Any) -> Any:
    if not (is_real(left) or is_real(right)):
        return applied(Op.DIV, left, right)
    quotient = applied(Op.DIVIDE, left, right)
    scope, bounds = quotient._scope, meaning.enclosure(quotient._operand, bounds_of)
    low, high = (INF, SUP) if enclosures.is_empty(bounds) else enclosures.integers_in(bounds)
    floor = Number(scope, scope.model.variable(Domain([low if low == INF else low - 1, high], [])))
    if _is_surely_defined(quotient._operand):
        scope.model.require(((floor <= quotient) & (quotient < floor + 1))._operand, scope.place)
        # Python makes a float of it, so it must not pass for an integer variable.
        return floor + 0
    # This holds where the quotient is undefined too, so that the predicate decides about those.
    scope.model.require((~(quotient < floor) & ~(floor + 1 <= quotient))._operand, scope.place)
    # A list of one item, indexed by a constraint, is undefined unless that holds.
    return applied(Op.ELEMENT, floor <= quotient, floor)


def _is_surely_defined(operand: Operand) -> bool:
    if not (isinstance(operand, Expr) and may_be_undefined(operand)):
        return not may_be_undefined(operand)
    bounds = [meaning.enclosure(arg, bounds_of) for arg in operand.args]
    return meaning.is_total(operand.op, bounds) and all(map(_is_surely_defined, operand.args))


def _remainder(left: Any, right: Any) -> Any:
    if is_real(left) or is_real(right):
        return left - right * _floor_divide(left, right)
    return applied(Op.MOD, left, right)


def _power(base: Any, exponent: Any) -> Any:
    if isinstance(exponent, Symbolic):
        _check_integers("an exponent", exponent)
        return applied(Op.POW, base, exponent)
    if exponent.denominator == 2:
        return _power(applied(Op.SQRT, base), exponent.numerator)
    if exponent.denominator != 1:
        raise SymbolicUseError("write gen.exp(y * gen.log(x)) instead of x ** y with such a y")
    power = applied(Op.POW, base, abs(int(exponent)))
    return power if exponent >= 0 else applied(Op.DIVIDE, 1, power)


def _check_integers(role: str, *values: Any) -> None:
    if any(map(is_real, values)):
        raise SymbolicUseError(f"{role} must be an integer here, not a real")


def _on_bits(op: Op, on_truths: Op | None = None) -> Callable[[Any, Any], Any]:
    def function(left: Any, right: Any) -> Any:
        _check_integers(
            "each side of &, |, ^, << and >> (they bind tighter than a comparison)", left, right
        )
        return applied(on_truths if on_truths and _are_truths(left, right) else op, left, right)

    return function


def _are_truths(*values: Any) -> bool:
    return all(v._is_truth if isinstance(v, Number) else v in (0, 1) for v in values)


def _ordered(op: Op, *, mirrored: bool) -> Any:
    def method(left: Any, right: Any) -> Any:
        if isinstance(right, float) and not math.isfinite(right):
            return right < 0 if mirrored else right > 0
        return _binary(lambda a, b: applied(op, a, b))[mirrored](left, right)

    return method


class Symbolic:
    """A value with every operator of a number. A subclass says which number it is, if any."""

    __array_ufunc__ = None
    __hash__ = _refusing(_AS_KEY)
    __index__ = __int__ = __float__ = __round__ = __str__ = __format__ = _refusing(_AS_NUMBER)

    __add__, __radd__ = _binary(lambda a, b: applied(Op.SUM, a, b))
    __sub__, __rsub__ = _binary(_subtract)
    __mul__, __rmul__ = _binary(lambda a, b: applied(Op.MUL, a, b))
    __truediv__, __rtruediv__ = _binary(lambda a, b: applied(Op.DIVIDE, a, b))
    __floordiv__, __rfloordiv__ = _binary(_floor_divide)
    __mod__, __rmod__ = _binary(_remainder)
    __divmod__, __rdivmod__ = _binary(lambda a, b: (a // b, a % b))
    __pow__, __rpow__ = _binary(_power)
    __lshift__, __rlshift__ = _binary(_on_bits(Op.SHIFT_LEFT))
    __rshift__, __rrshift__ = _binary(_on_bits(Op.SHIFT_RIGHT))
    __and__, __rand__ = _binary(_on_bits(Op.BIT_AND, Op.AND))
    __or__, __ror__ = _binary(_on_bits(Op.BIT_OR, Op.OR))
    __xor__, __rxor__ = _binary(_on_bits(Op.BIT_XOR, Op.NE))
    __lt__, __gt__ = _ordered(Op.LT, mirrored=False), _ordered(Op.LT, mirrored=True)
    __le__, __ge__ = _ordered(Op.LE, mirrored=False), _ordered(Op.LE, mirrored=True)

    def _number(self) -> Number:
        raise NotImplementedError

    def __bool__(self) -> bool:
        condition = as_truth(self)
        if condition._scope.decide is None:
            raise SymbolicUseError(_AS_TRUTH)
        return bool(condition._scope.decide(condition))

    def __copy__(self, *_: object) -> Symbolic:
        return self

    __deepcopy__ = __copy__

    def __eq__(self, other: object) -> Any:
        return equal(self, other)

    def __ne__(self, other: object) -> Any:
        same = equal(self, other)
        if (
            isinstance(same, Number)
            and isinstance(found := same._operand, Expr)
            and found.op is Op.EQ
        ):
            return Number(same._scope, comparison(Op.NE, found.args), same._depth)
        return applied(Op.NOT, same) if isinstance(same, Symbolic) else not same

    def __neg__(self) -> Any:
        return 0 - self

    def __pos__(self) -> Any:
        return self + 0

    def __abs__(self) -> Any:
        return applied(Op.ABS, self._number())

    def __invert__(self) -> Any:
        number = self._number()
        if not number._is_truth:
            return number ^ -1
        negation = applied(Op.NOT, number)
        negation._is_inverted = True
        return negation

    def __floor__(self) -> Any:
        return self // 1

    def __ceil__(self) -> Any:
        return -(-self // 1)

    def __repr__(self) -> str:
        return "<symbolic value>"


class Number(Symbolic):
    """An integer, a real or a truth value."""

    #: Whether this is `~` of a condition, which is -1 or -2 on plain values and so no number here.
    _is_inverted = False

    def __init__(
        self, scope: SymbolicScope, operand: Operand, depth: int = 0, *, is_truth: bool = False
    ):
        self._scope = scope
        self._operand = operand
        self._depth = depth
        self._is_truth = is_truth or (isinstance(operand, Expr) and operand.kind is Kind.TRUTH)

    def _number(self) -> Number:
        return self

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """`isinstance` falls back on this. pccp's own code must always see the true class."""
        if self._scope.shows_plain_types and package_of(sys._getframe(1).f_globals) != "pccp":
            return plain_type(self) or Number
        return Number

    def __getattr__(self, name: str) -> NoReturn:
        message = f"a symbolic number has no {name}; write it with operators"
        # `getattr` with a default would hide an AttributeError that a plain number does not raise.
        is_plain = not name.startswith("__") and (hasattr(int, name) or hasattr(float, name))
        is_hidden = not is_plain or self._scope.is_guessing
        raise AttributeError(message) if is_hidden else SymbolicUseError(message)


class Option(Symbolic):
    """One of some plain values. Its attributes, items and methods are those of that value."""

    def __init__(self, index: Number, values: Sequence[Any]) -> None:
        self._index = index
        self._values = values
        index._scope.options[id(values)] = self

    def _mapped(self, function: Callable[[Any], Any]) -> Any:
        values, failures = [], []
        for value in self._values:
            try:
                values.append(function(value))
            except Exception as error:
                failures.append((value, error))
        if failures:
            value, cause = failures[0]
            if not values or self._index._scope.is_guessing:
                raise cause
            message = f"this may be {shortened(repr(value))}, for which it fails: {cause}"
            raise SymbolicUseError(message) from cause
        if all(isinstance(value, bool) for value in values):
            return self._among([position for position, value in enumerate(values) if value])
        return Option(self._index, values)

    def _among(self, positions: list[Any]) -> Any:
        index = self._index
        return Number(
            index._scope,
            comparison(Op.IN, [index._operand, domain_of(positions)]),
            index._depth + 1,
        )

    def _number(self) -> Number:
        items = list(map(numeric, self._values))
        if any(item is None for item in items):
            other = next(v for v, item in zip(self._values, items, strict=True) if item is None)
            raise SymbolicUseError(
                f"this may be {shortened(repr(other))}, which is no number; compare it with == or "
                "gen.member, or compute with an attribute such as .value"
            )
        number: Number = applied(Op.ELEMENT, self._index + 1, *items)
        return number

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return self._mapped(lambda value: getattr(value, name))

    def __call__(self, *args: Any, **keywords: Any) -> Any:
        return self._mapped(lambda method: method(*args, **keywords))

    def __getitem__(self, key: Any) -> Any:
        return self._mapped(lambda value: value[key])

    __iter__ = __len__ = __contains__ = _refusing(
        "a choice among plain values cannot be looked into with in, len or for; "
        "use gen.member(x, values) with the values that qualify"
    )


class Opaque(Symbolic):
    """The result of a function that takes only plain values. Any use of it is an error."""

    def __init__(self, message: str, cause: Exception | None) -> None:
        self._message = message
        self._cause = cause

    def _number(self, *_: object) -> NoReturn:
        raise SymbolicUseError(self._message) from self._cause

    __getattr__ = __getitem__ = __iter__ = __len__ = __call__ = _number


def numeric(value: Any) -> Any:
    """Converts a number to a `Number`, an `int` or a `Fraction`, and anything else to None."""
    if isinstance(value, Symbolic):
        return value._number()
    if type(value).__name__ in ("bool", "bool_"):
        return int(value)
    if isinstance(value, (numbers.Real, Decimal)) and value == value and abs(value) != math.inf:
        return from_python(value, "a constant", Layouts())
    return None


def is_real(number: Any) -> bool:
    return (
        is_real_valued(number._operand) if isinstance(number, Number) else type(number) is Fraction
    )


def plain_type(value: Any) -> type | None:
    """Returns the type of a variable's plain values. That of an expression is not known."""
    if not (isinstance(value, Number) and isinstance(value._operand, Variable)):
        return None
    return bool if value._is_truth else float if is_real(value) else int


def package_of(namespace: Mapping[str, Any]) -> str:
    return str(namespace.get("__name__")).partition(".")[0]


def applied(op: Op, *args: Any) -> Any:
    """Applies an operator to results of `numeric`. On plain ones it computes the value."""
    symbolic = [arg for arg in args if isinstance(arg, Number)]
    if not symbolic:
        return meaning.apply(op, list(args))
    scope = symbolic[0]._scope
    if not (scope.is_guessing or _is_safe_with_inverted(op, args)):
        raise SymbolicUseError("~ of a plain bool is -1 or -2; write gen.not_ instead")
    real = kind_of(op, False) is Kind.REAL or any(map(is_real, args))
    scope.uses_reals |= real
    operands: list[Operand] = []
    depth = 0
    for arg in args:
        operand: Any = arg._operand if isinstance(arg, Number) else arg
        joins = op in (Op.SUM, Op.AND, Op.OR) and isinstance(operand, Expr) and operand.op is op
        operands += operand.args if joins else [operand]
        depth = max(depth, arg._depth + (not joins) if isinstance(arg, Number) else 1)
    if depth > limits.NESTING:
        raise LimitError(
            f"this expression is nested deeper than the limit of {limits.NESTING} levels"
        )
    return Number(scope, Expr(op, operands, kind_of(op, real)), depth)


def _is_safe_with_inverted(op: Op, args: Sequence[Any]) -> bool:
    """A plain `~` is 2 below the negation, which cancels out where two of them are compared."""
    inverted = sum(isinstance(arg, Number) and arg._is_inverted for arg in args)
    is_cancelled = inverted == 2 and op in (Op.EQ, Op.LT, Op.LE)
    return not inverted or is_cancelled or is_connective(op) or op is Op.NE


def as_truth(value: Any) -> Any:
    """Converts a value to a condition, as `bool` would."""
    if isinstance(value, Option):
        return value._mapped(bool)
    if not isinstance(value, Symbolic):
        return bool(value)
    return value if value._number()._is_truth else value != 0


def equal(left: Any, right: Any) -> Any:
    """Compares two values that may be symbolic. Lists and tuples are compared item by item."""
    if isinstance(left, Opaque) or isinstance(right, Opaque):
        (left if isinstance(left, Opaque) else right)._number()
    if isinstance(right, Option) and not isinstance(left, Option):
        return equal(right, left)
    if isinstance(left, Option):
        if not has_symbols(right):
            return left._mapped(lambda value: bool(value == right))
        cases = [(left._index == i) & equal(v, right) for i, v in enumerate(left._values)]
        return applied(Op.OR, *cases)
    if isinstance(left, (list, tuple)) and isinstance(right, (list, tuple)):
        alike = len(left) == len(right) and isinstance(left, list) == isinstance(right, list)
        return alike and applied(Op.AND, *map(numeric, map(equal, left, right)))
    if not (isinstance(left, Symbolic) or isinstance(right, Symbolic)):
        return bool(left == right)
    left, right = numeric(left), numeric(right)
    return left is not None and right is not None and applied(Op.EQ, left, right)


def has_symbols(value: Any) -> bool:
    return (
        any(map(has_symbols, value))
        if isinstance(value, (list, tuple))
        else isinstance(value, Symbolic)
    )
