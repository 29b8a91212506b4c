"""Lowers terms to linear forms. Where a term is undefined, its form has some other value."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from pccp.backends.cp_sat.builder import Builder, combined, form_of, too_wide
from pccp.model import ranges
from pccp.model.domain import Domain
from pccp.model.expr import UNDEFINED, Expr, Kind, Op, Operand, unhandled
from pccp.model.integers import INF, SUP
from pccp.model.linear import Form
from pccp.model.meaning import make
from pccp.model.model import Variable, is_symbolic
from pccp.model.ranges import Ranges
from pccp.support.errors import UnsupportedError

#: An integer is its own code, and the symbols have the codes from here on.
_FIRST_SYMBOL = 2**31
_MOST_BITS = 62


class Term(NamedTuple):
    form: Form
    #: It is defined exactly if all these constraints hold.
    conditions: list[Operand]


class Terms:
    def __init__(self, builder: Builder, flag_of: Callable[[Operand], Variable]) -> None:
        """`flag_of` gives a variable that is 1 exactly if a constraint holds."""
        self._builder = builder
        self._flag_of = flag_of
        self._known: dict[Operand, Term] = {}
        self._codes: dict[object, int] = {}

    def code(self, value: object) -> int:
        if isinstance(value, int):
            return value
        return self._codes.setdefault(value, _FIRST_SYMBOL + len(self._codes))

    def value(self, code: int) -> object:
        """Of a variable that may be a symbol."""
        return code if code < _FIRST_SYMBOL else list(self._codes)[code - _FIRST_SYMBOL]

    def codes(self, domain: Domain, item: Operand) -> Ranges:
        """Returns the codes of the members that are of the item's kind."""
        if not is_symbolic(item):
            return domain.integers
        symbols = ranges.of_values([self.code(symbol) for symbol in domain.symbols])
        return ranges.union(
            [ranges.intersection(domain.integers, [INF, _FIRST_SYMBOL - 1]), symbols]
        )

    def declare(self, variable: Variable) -> None:
        integers = variable.domain.integers
        if is_symbolic(variable) and integers and integers[-1] >= _FIRST_SYMBOL:
            raise _too_wide_beside_symbols()
        self._builder.declare(variable, self.codes(variable.domain, variable))

    def comparable(self, operands: list[Operand]) -> list[Term]:
        """Returns terms that are equal only if their values are."""
        terms = [self.of(operand) for operand in operands]
        if any(map(is_symbolic, operands)):
            for operand, term in zip(operands, terms, strict=True):
                if not is_symbolic(operand) and self._high(term.form) >= _FIRST_SYMBOL:
                    raise _too_wide_beside_symbols()
        return terms

    def _high(self, form: Form) -> int:
        return self._builder.bounds(form)[1]

    def of(self, operand: Operand) -> Term:
        if isinstance(operand, Expr):
            if operand not in self._known:
                self._known[operand] = self._new(operand)
            return self._known[operand]
        if isinstance(operand, Variable):
            return Term(form_of(operand), [])
        if isinstance(operand, (int, str)):
            return Term(form_of(self.code(operand)), [])
        if operand is UNDEFINED:
            return Term(form_of(0), [0])
        raise _real_among_symbols()

    def _new(self, expression: Expr) -> Term:
        op, args = expression.op, expression.args
        if expression.kind is Kind.TRUTH:
            return Term(form_of(self._flag_of(expression)), [])
        if expression.kind is Kind.REAL:
            raise _real_among_symbols()
        if op is Op.ELEMENT:
            return self._element(self.of(args[0]), self.comparable(args[1:]))
        terms = [self.of(arg) for arg in args]
        result = self._function(op, [term.form for term in terms])
        conditions = [each for term in (*terms, result) for each in term.conditions]
        return Term(result.form, list(dict.fromkeys(conditions)))

    def _function(self, op: Op, forms: list[Form]) -> Term:
        if op is Op.SUM:
            return Term(combined(*[(1, form) for form in forms]), [])
        if op is Op.SCALE or op is Op.MUL:
            return Term(self._product(*forms), [])
        if op is Op.ABS:
            low, high = self._builder.bounds(forms[0])
            size = self._greatest([forms[0], forms[0].scaled(-1)], max(0, low, -high))
            return Term(size, [])
        if op is Op.MIN or op is Op.MAX:
            sign = 1 if op is Op.MAX else -1
            return Term(self._greatest([form.scaled(sign) for form in forms]).scaled(sign), [])
        if op in (Op.QUOT, Op.REM, Op.DIV, Op.MOD):
            return self._division(op, *forms)
        left, right = (self._named(form) for form in forms)
        if op is Op.POW:
            return self._power(left, forms[1])
        if op is Op.SHIFT_LEFT or op is Op.SHIFT_RIGHT:
            scale = make(Op.POW, 2, right)
            return self.of(make(Op.MUL if op is Op.SHIFT_LEFT else Op.DIV, left, scale))
        if op in (Op.BIT_AND, Op.BIT_OR, Op.BIT_XOR):
            return self._bitwise(op, *forms)
        raise unhandled(op, "CP-SAT")

    def _named(self, form: Form) -> Operand:
        return self._builder.variable(form) if form.terms else form.constant

    def _product(self, left: Form, right: Form) -> Form:
        if not (left.terms and right.terms):
            return combined((right.constant, left) if left.terms else (left.constant, right))
        builder = self._builder
        corners = [a * b for a in builder.bounds(left) for b in builder.bounds(right)]
        product = builder.fresh([min(corners), max(corners)])
        factors = [builder.affine(left), builder.affine(right)]
        builder.model.add_multiplication_equality(builder.own[product], factors)
        return form_of(product)

    def _greatest(self, forms: list[Form], least: int = INF) -> Form:
        builder = self._builder
        lows, highs = zip(*map(builder.bounds, forms), strict=True)
        greatest = builder.fresh([max(least, *lows), max(highs)])
        builder.model.add_max_equality(builder.own[greatest], list(map(builder.expression, forms)))
        return form_of(greatest)

    def _made_safe(self, form: Form, allowed: Ranges) -> Term:
        """Returns the form where it has one of these values, and elsewhere 1, which is allowed."""
        builder = self._builder
        if not form.terms:
            is_safe = ranges.contains(allowed, form.constant)
            return Term(form, []) if is_safe else Term(form_of(1), [0])
        unsafe = builder.variable(form)
        spans = ranges.intersection(builder.spans[unsafe], allowed)
        if spans == builder.spans[unsafe]:
            return Term(form_of(unsafe), [])
        flag = self._flag_of(make(Op.IN, unsafe, Domain(allowed, [])))
        safe = form_of(builder.fresh(ranges.union([spans, [1, 1]])))
        builder.require_within(combined((1, safe), (-1, form)), [0, 0], [builder.own[flag]])
        builder.require_within(safe, [1, 1], [~builder.own[flag]])
        return Term(safe, [flag])

    def _division(self, op: Op, dividend: Form, unsafe: Form) -> Term:
        """States dividend = quotient * divisor + remainder, with a small remainder of one sign."""
        builder = self._builder
        divisor, conditions = self._made_safe(unsafe, [INF, -1, 1, SUP])
        (low, high), (least, most) = builder.bounds(dividend), builder.bounds(divisor)
        size = max(-least, most)
        if least > 0:
            ends = [min(low // least, low // most), max(high // least, high // most) + (high < 0)]
            ends[1] = max(ends[1], 0) if low < 0 else ends[1]
        else:
            ends = [-max(-low, high), max(-low, high)]
        quotient = form_of(builder.fresh(ends))
        leader = divisor if op is Op.DIV or op is Op.MOD else dividend
        signs = builder.bounds(leader)
        rest = builder.fresh([1 - size if signs[0] < 0 else 0, size - 1 if signs[1] > 0 else 0])
        whole = self._product(quotient, divisor)
        builder.require_within(combined((1, whole), (1, form_of(rest)), (-1, dividend)), [0, 0], [])
        rules = []
        if divisor.terms:
            rules.append(make(Op.LT, make(Op.ABS, rest), make(Op.ABS, self._named(divisor))))
        if signs[0] < 0 < signs[1]:
            sign = self._named(leader)
            rules.append(make(Op.OR, make(Op.LT, sign, 0), make(Op.LE, 0, rest)))
            rules.append(make(Op.OR, make(Op.LT, 0, sign), make(Op.LE, rest, 0)))
        for rule in rules:
            builder.require_any([builder.own[self._flag_of(rule)]], [])
        return Term(quotient if op is Op.DIV or op is Op.QUOT else form_of(rest), conditions)

    def _power(self, base: Operand, exponent: Form) -> Term:
        """Picks one of the powers. A negative exponent is a bad index, and so is undefined."""
        low, high = self._builder.bounds(exponent)
        if high > _MOST_BITS:
            raise too_wide()
        powers = [Term(form_of(1), [])]
        for _ in range(high):
            powers.append(Term(self._product(powers[-1].form, form_of(base)), []))
        first = max(low, 0)
        return self._element(Term(combined((1, exponent), constant=1 - first), []), powers[first:])

    def _bitwise(self, op: Op, left: Form, right: Form) -> Term:
        """A + B counts each bit that both have twice, which gives `or` and `xor` from `and`."""
        builder = self._builder
        width = max(end.bit_length() for form in (left, right) for end in builder.bounds(form))
        # In two's complement the top bit counts as negative.
        weights = [*[1 << i for i in range(width)], -1 << width]
        words = [[form_of(builder.fresh([0, 1])) for _ in weights] for _ in range(2)]
        for form, bits in zip((left, right), words, strict=True):
            builder.require_within(
                combined((-1, form), *zip(weights, bits, strict=True)), [0, 0], []
            )
        both = combined(*zip(weights, map(self._product, *words), strict=True))
        if op is Op.BIT_AND:
            return Term(both, [])
        return Term(combined((1, left), (1, right), (-1 if op is Op.BIT_OR else -2, both)), [])

    def _element(self, index: Term, items: list[Term]) -> Term:
        if not items:
            return Term(form_of(0), [0])
        position, conditions = self._made_safe(index.form, [1, len(items)])
        conditions = [*index.conditions, *conditions]
        if any(item.conditions for item in items):
            flags = [self._flag_of(make(Op.AND, *item.conditions)) for item in items]
            is_defined = self._picked(position, [form_of(flag) for flag in flags])
            conditions.append(make(Op.EQ, self._named(is_defined), 1))
        return Term(self._picked(position, [item.form for item in items]), conditions)

    def _picked(self, position: Form, items: list[Form]) -> Form:
        builder = self._builder
        if not position.terms:
            return items[int(position.constant) - 1]
        index = builder.variable(position)
        options = builder.known_options(index)
        if options is not None and not any(item.terms for item in items):
            # As a sum over the arcs of a circuit, a cost enters CP-SAT's linear relaxation.
            return combined(
                *[(items[i - 1].constant, form_of(flag)) for i, flag in options.items()]
            )
        picked = builder.fresh(ranges.union([list(builder.bounds(item)) for item in items]))
        from_zero = builder.expression(combined((1, position), constant=-1))
        builder.model.add_element(from_zero, list(map(builder.affine, items)), builder.own[picked])
        return form_of(picked)


def _too_wide_beside_symbols() -> UnsupportedError:
    return UnsupportedError("CP-SAT cannot compare a symbol with a number that reaches 2^31")


def _real_among_symbols() -> UnsupportedError:
    return UnsupportedError("CP-SAT cannot hold a list of both symbols and reals")
