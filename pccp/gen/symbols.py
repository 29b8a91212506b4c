"""Symbolic values: what a predicate gets in place of plain ones. Their operators build a model."""

from __future__ import annotations

import dataclasses
import math
import numbers
import operator
import sys
from collections.abc import Callable, Hashable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, NoReturn

from pccp.gen.ratios import over_one_denominator
from pccp.gen.scope import OpeningError, SymbolicScope, SymbolicUseError
from pccp.model import enclosures, meaning
from pccp.model.domain import Domain, domain_of
from pccp.model.expr import Expr, Kind, Op, Operand
from pccp.model.expr import truth as comparison
from pccp.model.integers import INF, SUP
from pccp.model.model import Variable
from pccp.model.operators import is_connective, kind_of, may_be_undefined
from pccp.model.reals import bounds_of, is_real_valued
from pccp.runtime.layouts import Layouts
from pccp.runtime.python_data import from_python
from pccp.support import limits
from pccp.support.errors import LimitError
from pccp.support.text import shortened

_AS_TRUTH = "a symbolic value is neither true nor false here; use gen.if_else, &, | and gen.not_"
AS_PLAIN = (
    "this needs a plain value, and there are too many to try each; write it with operators and "
    "the functions of gen, such as gen.member and gen.distinct, or give it to filter"
)
#: A function of one symbolic value is applied to each of its values, if there are no more.
MOST_MAPPED = 40_000
#: The operators in an expression that is written out as a tree.
_LARGEST_EXPRESSION = 1_000_000
_COMPARISONS = (Op.EQ, Op.NE, Op.LT, Op.LE)
_ASSOCIATIVE = (Op.SUM, Op.AND, Op.OR)


def _binary(function: Callable[[Any, Any], Any], plain: Callable[[Any, Any], Any]) -> Any:
    """An operator's method, and the reflected one. `plain` is the operator itself."""

    def method(left: Any, right: Any, modulus: Any = None) -> Any:
        if modulus is not None:
            return method(left, right) % modulus
        are_ints = _is_int(left) and _is_int(right)
        if not are_ints and (Option in (type(left), type(right))) and _suits_mapping(left, right):
            return mapped(plain, left, right)
        if isinstance(right, Symbolic) and right._has_own_operators and type(left) is Number:
            return NotImplemented
        left, right = numeric(left), numeric(right)
        if left is None or right is None:
            return NotImplemented
        found = function(left, right)
        if are_ints and type(found) is Number and not (found._is_truth or is_real(found)):
            found._is_int = True
        return found

    return method, lambda right, left: method(left, right)


def _is_int(value: Any) -> bool:
    kind = type(value)
    return kind is int or kind is bool or (kind is Number and (value._is_int or value._is_truth))


def _suits_mapping(*sides: Any) -> bool:
    """Numbers are better left to arithmetic, which is exact, unless a table of them is long."""
    tables = [side._values if type(side) is Option else [side] for side in sides]
    if not any(type(side) is not Option and isinstance(side, Symbolic) for side in sides):
        short, long = sorted(map(len, tables))
        if short == 1 and long > 64:
            return True
    plain = (x for table in tables for x in table if not isinstance(x, Symbolic))
    return any(numeric(value) is None for value in plain)


def mapped(function: Callable[..., Any], *args: Any) -> Any:
    """Applies a function to each value of the last symbolic argument. The others are made plain."""
    *others, last = (i for i, arg in enumerate(args) if isinstance(arg, Symbolic))
    if others and type(args[last]) is Number:
        return function(*[x._plain() if i in others else x for i, x in enumerate(args)])
    if others and type(args[others[0]]) is Number and type(args[last]) is Option:
        return function(*args[:last], args[last]._plain(), *args[last + 1 :])
    given = [arg._plain() if i in others else arg for i, arg in enumerate(args)]
    before, after = given[:last], given[last + 1 :]
    return args[last]._option()._mapped(lambda value: function(*before, value, *after))


def _add(left: Any, right: Any) -> Any:
    found = applied(Op.SUM, left, right)
    found._addends = left, right
    return found


def _subtract(left: Any, right: Any) -> Any:
    return _add(left, applied(Op.SCALE, -1, right))


def _floor_divide(left: Any, right: Any) -> Any:
    if not (is_real(left) or is_real(right)):
        return applied(Op.DIV, left, right)
    if (whole := _as_integers(left, right)) is not None:
        return applied(Op.DIV, *whole)
    quotient = applied(Op.DIVIDE, left, right)
    scope, bounds = quotient._scope, quotient._bounds()
    low, high = (INF, SUP) if enclosures.is_empty(bounds) else enclosures.integers_in(bounds)
    floor = Number(scope, scope.model.variable(Domain([low if low == INF else low - 1, high], [])))
    if is_surely_defined(quotient._operand):
        scope.model.require(((floor <= quotient) & (quotient < floor + 1))._operand, scope.place)
        # Python makes a float of it, so it must not pass for an integer variable.
        return applied(Op.SUM, floor, 0)
    # This holds where the quotient is undefined too, so that the predicate decides about those.
    scope.model.require((~(quotient < floor) & ~(floor + 1 <= quotient))._operand, scope.place)
    # A list of one item, indexed by a constraint, is undefined unless that holds.
    return applied(Op.ELEMENT, floor <= quotient, floor)


def _as_integers(*args: Any) -> list[Any] | None:
    """Multiplies numbers by their common denominator, if that is a constant."""
    found = over_one_denominator([arg._operand if type(arg) is Number else arg for arg in args])
    if found is None:
        return None
    return [
        x._with(top) if type(x) is Number else top for x, top in zip(args, found[0], strict=True)
    ]


def is_surely_defined(operand: Operand) -> bool:
    if not (isinstance(operand, Expr) and may_be_undefined(operand)):
        return not may_be_undefined(operand)
    bounds = [meaning.enclosure(arg, bounds_of) for arg in operand.args]
    return meaning.is_total(operand.op, bounds) and all(map(is_surely_defined, operand.args))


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


def _ordered(op: Op, plain: Callable[[Any, Any], Any]) -> Any:
    def side(method: Any, beside_infinity: Callable[[float], bool]) -> Any:
        def compare(left: Any, right: Any) -> Any:
            if isinstance(right, float) and not math.isfinite(right):
                return beside_infinity(right)
            return method(left, right)

        return compare

    below, above = _binary(lambda a, b: applied(op, a, b), plain)
    return side(below, lambda end: end > 0), side(above, lambda end: end < 0)


def _on_plain(function: Callable[..., Any]) -> Any:
    """A method that Python wants a plain result from. Each value then has a path of its own."""
    return lambda self, *args: function(self._plain(), *args)


class Symbolic:
    """A value with every operator of a number. A subclass says which number it is, if any."""

    _has_own_operators = False

    __array_ufunc__ = None
    __hash__, __index__, __int__, __float__ = map(_on_plain, (hash, operator.index, int, float))

    __add__, __radd__ = _binary(_add, operator.add)
    __sub__, __rsub__ = _binary(_subtract, operator.sub)
    __mul__, __rmul__ = _binary(lambda a, b: applied(Op.MUL, a, b), operator.mul)
    __truediv__, __rtruediv__ = _binary(lambda a, b: applied(Op.DIVIDE, a, b), operator.truediv)
    __floordiv__, __rfloordiv__ = _binary(_floor_divide, operator.floordiv)
    __mod__, __rmod__ = _binary(_remainder, operator.mod)
    __divmod__, __rdivmod__ = _binary(lambda a, b: (a // b, a % b), divmod)
    __pow__, __rpow__ = _binary(_power, operator.pow)
    __lshift__, __rlshift__ = _binary(_on_bits(Op.SHIFT_LEFT), operator.lshift)
    __rshift__, __rrshift__ = _binary(_on_bits(Op.SHIFT_RIGHT), operator.rshift)
    __and__, __rand__ = _binary(_on_bits(Op.BIT_AND, Op.AND), operator.and_)
    __or__, __ror__ = _binary(_on_bits(Op.BIT_OR, Op.OR), operator.or_)
    __xor__, __rxor__ = _binary(_on_bits(Op.BIT_XOR, Op.NE), operator.xor)
    __lt__, __gt__ = _ordered(Op.LT, operator.lt)
    __le__, __ge__ = _ordered(Op.LE, operator.le)

    def _number(self) -> Number:
        raise NotImplementedError

    def _option(self) -> Option:
        """Returns it as one of some plain values, or raises `SymbolicUseError`."""
        raise NotImplementedError

    def _plain(self) -> Any:
        """Returns the value that it has on this path."""
        return self._option()._plain()

    def _truth(self) -> Any:
        return self._option()._mapped(bool)

    def _equals(self, other: Any) -> Any:
        raise NotImplementedError

    def _length(self) -> Any:
        return self._option()._mapped(len)

    def _type(self) -> type | None:
        """Returns the type of its plain values, if that is known."""
        return None

    def __bool__(self) -> bool:
        condition = self._truth()
        if not isinstance(condition, Number):
            return bool(condition)
        if condition._scope.decide is None:
            raise SymbolicUseError(_AS_TRUTH)
        return condition._scope.decide(condition)

    def _written(self) -> Any:
        """Returns the value on this path, with its very type."""
        return self._plain()

    def __str__(self) -> str:
        return str(self._written())

    def __format__(self, form: str) -> str:
        return format(self._written(), form)

    def __copy__(self, *_: object) -> Symbolic:
        return self

    __deepcopy__ = __copy__

    def __eq__(self, other: object) -> Any:
        return equal(self, other)

    def __ne__(self, other: object) -> Any:
        return unequal(self, other)

    def __neg__(self) -> Any:
        return 0 - self

    def __pos__(self) -> Any:
        return self + 0

    def __abs__(self) -> Any:
        found = applied(Op.ABS, self._number())
        found._is_int = _is_int(self)
        return found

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

    def __trunc__(self) -> Any:
        number = self._number()
        return abs(number) // 1 * (1 - 2 * (number < 0)) if is_real(number) else number + 0

    def __round__(self, places: int | None = None) -> Any:
        """A half goes to the even neighbour."""
        number, shift = self._number(), places or 0
        step = Fraction(1, 10**shift) if shift > 0 else 10**-shift
        if step <= 1 and not is_real(number):
            return number + 0
        raised = number / step + Fraction(1, 2)
        whole = raised // 1
        return (whole - ((whole == raised) & (whole % 2 == 1))) * step

    def __repr__(self) -> str:
        return "<symbolic value>"


class Number(Symbolic):
    """An integer, a real or a truth value."""

    #: Whether this is `~` of a condition, which is -1 or -2 on plain values and so no number here.
    _is_inverted = False
    #: Whether its plain values are sure to have the type `int`.
    _is_int = False
    #: The two numbers that it is the sum of, if it was made so.
    _addends: tuple[Any, Any] | None = None
    _depth = 0
    _size = 1

    def __init__(self, scope: SymbolicScope, operand: Any, *, is_truth: bool = False) -> None:
        self._scope = scope
        self._operand = operand
        self._is_truth = is_truth or (type(operand) is Expr and operand.kind is Kind.TRUTH)

    def _with(self, operand: Operand) -> Number:
        """Returns a number for an expression that is only a little larger than this one."""
        found = Number(self._scope, operand)
        found._depth, found._size = self._depth + 1, self._size + 1
        return found

    def _among(self, domain: Domain) -> Number:
        return self._with(comparison(Op.IN, [self._operand, domain]))

    def _bounds(self) -> enclosures.Interval:
        return meaning.enclosure(self._operand, bounds_of)

    def _number(self) -> Number:
        return self

    def _option(self) -> Option:
        low, high = self._bounds()
        if self._type() not in (bool, int) or not high - low < MOST_MAPPED:
            raise SymbolicUseError(AS_PLAIN)
        values = [False, True] if self._is_truth else range(low, high + 1)
        return Option(self - low if low and not self._is_truth else self, values)

    def _plain(self) -> Any:
        if self._is_truth and not self._is_inverted:
            return bool(self)
        pick = self._scope.pick
        if pick is None or is_real(self) or self._is_truth or (value := pick(self)) is None:
            raise SymbolicUseError(AS_PLAIN)
        return value

    def _truth(self) -> Any:
        return self if self._is_truth else self != 0

    def _equals(self, other: Any) -> Any:
        other = numeric(other)
        return other is not None and applied(Op.EQ, self, other)

    def _type(self) -> type | None:
        if self._is_truth:
            return None if self._is_inverted else bool
        is_a_float = isinstance(self._operand, Variable) and is_real(self)
        return int if self._is_int else float if is_a_float else None

    def _written(self) -> Any:
        if self._type() is None:
            raise SymbolicUseError(AS_PLAIN)
        return self._plain()

    def _width(self) -> int:
        _check_integers("a number whose bits are counted", self)
        return int(max(map(abs, self._bounds()))).bit_length()

    def _magnitude(self) -> Any:
        return self if self._bounds()[0] >= 0 else abs(self)

    def bit_count(self) -> Any:
        size = self._magnitude()
        return applied(Op.SUM, 0, *[(size >> i) & 1 for i in range(self._width())]) + 0

    def bit_length(self) -> Any:
        size = self._magnitude()
        return applied(Op.SUM, 0, *[size >= 1 << i for i in range(self._width())]) + 0

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """`isinstance` falls back on this. pccp's own code must always see the true class."""
        if self._scope.shows_plain_types and package_of(sys._getframe(1).f_globals) != "pccp":
            return self._type() or Number
        return Number

    def __getattr__(self, name: str) -> NoReturn:
        message = f"a symbolic number has no {name}; write it with operators"
        # `getattr` with a default would hide an AttributeError that a plain number does not raise.
        is_plain = any(hasattr(kind, name) for kind in (int, float, Decimal))
        raise SymbolicUseError(message) if is_plain and name[0] != "_" else AttributeError(message)


class Tabled(Symbolic):
    """A value whose attributes, items and methods are found for each of its plain values."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return self._option()._mapped(lambda value: getattr(value, name))

    def __getitem__(self, key: Any) -> Any:
        return mapped(operator.getitem, self, key)

    def __len__(self) -> int:
        return operator.index(self._length())

    __iter__, __reversed__ = _on_plain(iter), _on_plain(reversed)
    __contains__ = _on_plain(operator.contains)

    def _number(self) -> Number:
        return self._option()._number()

    def _example(self) -> Any:
        """Returns a plain value of its one type."""
        raise NotImplementedError

    def _type(self) -> type | None:
        return type(self._example())


class Option(Tabled):
    """One of some plain values."""

    def __init__(self, index: Number, values: Sequence[Any]) -> None:
        self._index = index
        self._values = values
        index._scope.options[id(values)] = self

    def _option(self) -> Option:
        return self

    def _plain(self) -> Any:
        position = int(self._index._plain())
        if position < 0:
            raise IndexError(position)
        return self._values[position]

    def _mapped(self, function: Callable[[Any], Any]) -> Any:
        try:
            values = list(map(function, self._values))
        except SymbolicUseError:
            raise
        except Exception:
            # The path may never come here with the value for which it fails.
            return function(self._plain())
        if all(isinstance(value, bool) for value in values):
            return self._among([position for position, value in enumerate(values) if value])
        return Option(self._index, values)

    def _among(self, positions: list[Any]) -> Any:
        return self._index._among(domain_of(positions))

    def _by_value(self) -> list[tuple[Any, Any]]:
        """Returns each different value, with the condition that this has it."""
        positions: dict[Hashable, list[int]] = {}
        for position, value in enumerate(self._values):
            key = (value,) if type(value) in (int, str) else id(value)
            positions.setdefault(key, []).append(position)
        return [(self._values[own[0]], self._among(own)) for own in positions.values()]

    def _number(self) -> Number:
        items = list(map(numeric, self._values))
        if any(item is None for item in items):
            if (item := numeric(value := self._plain())) is None:
                raise TypeError(f"{shortened(repr(value))} is no number")
            return item if type(item) is Number else Number(self._index._scope, item)
        if len(items) > 64 and 4 * len(cases := self._by_value()) < len(items):
            total = applied(Op.SUM, *[numeric(value) * holds for value, holds in cases])
            is_in_range = self._index._among(Domain([0, len(items) - 1], []))
            number: Number = applied(Op.ELEMENT, is_in_range, total)
        else:
            number = applied(Op.ELEMENT, self._index + 1, *items)
        return number

    def _equals(self, other: Any) -> Any:
        if not has_symbols(other) and not has_symbols(self._values):
            return self._mapped(lambda value: bool(value == other))
        return applied(Op.OR, *[holds & equal(value, other) for value, holds in self._by_value()])

    def _type(self) -> type | None:
        kinds = set(map(type, self._values))
        return kinds.pop() if len(kinds) == 1 and not has_symbols(self._values) else None

    def __call__(self, *args: Any, **keywords: Any) -> Any:
        return self._mapped(lambda method: method(*args, **keywords))


class Opaque(Symbolic):
    """The result of a function that takes only plain values. Any use of it is an error."""

    def __init__(self, message: str, cause: Exception | None) -> None:
        self._message = message
        self._cause = cause

    def _refuse(self) -> NoReturn:
        raise SymbolicUseError(self._message) from self._cause

    def _number(self, *_: object, **__: object) -> NoReturn:
        self._refuse()

    _option = _equals = __getattr__ = __getitem__ = __iter__ = __len__ = __call__ = _number


class Closed(Opaque):
    """A part that is left out of the model until a predicate looks into it."""

    def __init__(self, scope: SymbolicScope, part: Hashable) -> None:
        self._scope = scope
        self._part = part

    def _refuse(self, part: Hashable = None) -> NoReturn:
        self._scope.opening = OpeningError([part or self._part])
        raise self._scope.opening


def numeric(value: Any) -> Any:
    """Converts a number to a `Number`, an `int` or a `Fraction`, and anything else to None."""
    if type(value) is Number or type(value) is int:
        return value
    if isinstance(value, Symbolic):
        return value._number()
    if type(value).__name__ in ("bool", "bool_"):
        return int(value)
    if isinstance(value, (numbers.Real, Decimal)) and value == value and abs(value) != math.inf:
        return from_python(value, "a constant", Layouts())
    return None


def is_real(number: Any) -> bool:
    return is_real_valued(number._operand) if type(number) is Number else type(number) is Fraction


def package_of(namespace: Mapping[str, Any]) -> str:
    return str(namespace.get("__name__")).partition(".")[0]


def applied(op: Op, *args: Any) -> Any:
    """Applies an operator to results of `numeric`. On plain ones it computes the value."""
    scope: Any = None
    operands: list[Operand] = []
    depth = size = inverted = 0
    real, is_associative = False, op in _ASSOCIATIVE
    for arg in args:
        if type(arg) is not Number:
            operands.append(arg)
            real = real or type(arg) is Fraction
            continue
        scope, operand = arg._scope, arg._operand
        joins = is_associative and type(operand) is Expr and operand.op is op
        operands += operand.args if joins else [operand]
        depth, size = max(depth, arg._depth + (not joins)), size + arg._size
        inverted += arg._is_inverted
        real = real or is_real_valued(operand)
    if scope is None:
        return meaning.apply(op, operands)
    # A plain `~` is 2 below the negation, which cancels out where two of them are compared.
    if inverted and not (
        is_connective(op) or op is Op.NE or (inverted == 2 and op in _COMPARISONS)
    ):
        raise SymbolicUseError("~ of a plain bool is -1 or -2; write not instead")
    if depth > limits.NESTING:
        raise LimitError(
            f"this expression is nested deeper than the limit of {limits.NESTING} levels"
        )
    if size > _LARGEST_EXPRESSION:
        raise LimitError(f"this expression has over {_LARGEST_EXPRESSION:,} parts")
    kind = kind_of(op, real)
    if real or kind is Kind.REAL:
        scope.uses_reals = True
        if op in _COMPARISONS and (whole := over_one_denominator(operands)):
            operands = whole[0]
    found = Number(scope, Expr(op, operands, kind))
    found._depth, found._size = depth, size + 1
    return found


def as_truth(value: Any) -> Any:
    """Converts a value to a condition, as `bool` would."""
    return value._truth() if isinstance(value, Symbolic) else bool(value)


def negated(condition: Any) -> Any:
    if type(condition) is not Number:
        return not condition
    return applied(Op.NOT, condition)


def unequal(left: Any, right: Any) -> Any:
    """Unlike a negation, it is false where a number is undefined."""
    same = equal(left, right)
    if type(same) is Number and type(same._operand) is Expr and same._operand.op is Op.EQ:
        return same._with(comparison(Op.NE, same._operand.args))
    return negated(same)


def equal(left: Any, right: Any) -> Any:
    """Compares two values that may be symbolic. Lists and records are compared part by part."""
    if isinstance(left, Symbolic) or isinstance(right, Symbolic):
        if _rank(right) > _rank(left):
            left, right = right, left
        return left._equals(right)
    ours, theirs = _compared_parts(left), _compared_parts(right)
    if ours is None or theirs is None or ours[0] != theirs[0]:
        return bool(left == right)
    verdicts = list(map(equal, ours[1], theirs[1]))
    conditions = [each for each in verdicts if type(each) is Number]
    if not all(each for each in verdicts if type(each) is not Number):
        return False
    return applied(Op.AND, *conditions) if conditions else True


def _rank(value: Any) -> int:
    """Of two values, the one with the higher rank knows how to compare them."""
    if type(value) is Number or not isinstance(value, Symbolic):
        return int(type(value) is Number)
    return 4 if isinstance(value, Opaque) else 3 if type(value) is Option else 2


def _compared_parts(value: Any) -> tuple[object, Sequence[Any]] | None:
    """Returns its shape and its parts, if `==` compares just those."""
    kind = type(value)
    compares: Any = kind.__eq__
    if compares is list.__eq__ or compares is tuple.__eq__:
        return (compares, len(value)), value
    if compares is dict.__eq__ and all(type(key) is str for key in value):
        return sorted(value), [value[key] for key in sorted(value)]
    name = getattr(getattr(compares, "__code__", None), "co_qualname", "")
    if dataclasses.is_dataclass(kind) and name.startswith("__create_fn__"):
        fields = dataclasses.fields(next(x for x in kind.__mro__ if "__eq__" in vars(x)))
        return kind, [getattr(value, field.name) for field in fields if field.compare]
    return None


def has_symbols(value: Any) -> bool:
    """Looks into lists, tuples, dicts and dataclasses."""
    if type(value) in (int, str, range):
        return False
    if isinstance(value, Symbolic):
        return True
    parts = _compared_parts(value)
    return parts is not None and any(map(has_symbols, parts[1]))
