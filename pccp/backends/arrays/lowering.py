"""Lowers expressions to nodes. A partial operator becomes a total one and a condition."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from pccp.backends.arrays import integer_nodes, nodes, real_nodes, spans, truth_nodes
from pccp.backends.arrays.axes import FIRST_SYMBOL, Axes, Box
from pccp.backends.arrays.members import Members
from pccp.backends.arrays.nodes import BOOL, REAL, WIDE, Leaf, Node
from pccp.engine.rationals import FractionSplitter, is_real
from pccp.model import ranges
from pccp.model.domain import Domain
from pccp.model.expr import UNDEFINED, Expr, Kind, Op, Operand, Relation, truth, unhandled
from pccp.model.linear import Form
from pccp.model.model import Variable, is_symbolic
from pccp.model.operators import OPERATORS, Needs
from pccp.model.passes.decomposed import decomposition, stand_in
from pccp.model.reals import needs_intervals, within

#: Bits in a node's values. Longer integers gain nothing from arrays.
_MOST_BITS = 1 << 14
#: Values of an unknown exponent, each of which costs a node.
_MOST_POWERS = 64
#: Items of an all_different that are compared in pairs. More would need too many nodes.
_MOST_PAIRS = 8


class NotForArraysError(Exception):
    """Arrays cannot evaluate the expression, so the caller must fall back on the engine."""


class PartialValue(NamedTuple):
    node: Node
    #: The node means something only where all of these hold.
    conditions: frozenset[Node] = frozenset()


class Lowering:
    """Builds the graph of nodes for expressions over the coordinates of a box."""

    def __init__(self, axes: Axes, box: Box) -> None:
        self._axes = axes
        self._system = axes.system
        #: The position of each node in a topological order, with arguments first.
        self.order: dict[Node, int] = {}
        self._made: dict[object, Node] = {}
        self._values: dict[object, PartialValue] = {}
        self._powers_of_two: set[Node] = set()
        self._splitter = FractionSplitter(lambda operand: operand)
        self.leaves: Mapping[Variable, Node] = {
            variable: self._added(
                Leaf(low, high, REAL, varies=True)
                if variable.domain.reals
                else Leaf(low, high, WIDE)
            )
            for variable, (low, high) in box.items()
        }

    def _added(self, node: Node) -> Node:
        self.order[node] = len(self.order)
        return node

    def _node(self, kind: Any, *fields: Any) -> Node:
        """Equal nodes are made once, and one whose bounds meet becomes a constant."""
        key = (kind, *fields)
        if key not in self._made:
            node = kind(*fields)
            if node.dtype != REAL and node.size().bit_length() > _MOST_BITS:
                raise NotForArraysError
            if node.args and node.dtype != REAL and node.low == node.high:
                self._made[key] = self._node(
                    Leaf, node.low, node.low, BOOL if node.dtype == BOOL else WIDE
                )
            else:
                self._made[key] = self._added(node)
        return self._made[key]

    def _constant(self, number: Any) -> Node:
        if isinstance(number, int):
            return self._node(Leaf, number, number, WIDE)
        return self._node(Leaf, *spans.floats_around(number), REAL)

    def _real(self, node: Node) -> Node:
        return node if node.dtype == REAL else self._node(real_nodes.AsReal, node)

    def _alike(self, args: Sequence[Node]) -> Sequence[Node]:
        return list(map(self._real, args)) if any(arg.dtype == REAL for arg in args) else args

    def _not(self, node: Node) -> Node:
        return (
            node.args[0] if isinstance(node, truth_nodes.Not) else self._node(truth_nodes.Not, node)
        )

    def _all(self, *parts: Node) -> Node:
        needed = sorted({part for part in parts if not part.low}, key=self.order.__getitem__)
        if len(needed) > 1:
            return self._node(truth_nodes.All, *needed)
        return needed[0] if needed else self._node(Leaf, True, True, BOOL)

    def _any(self, *parts: Node) -> Node:
        return self._not(self._all(*map(self._not, parts)))

    def _at_most(self, node: Node, limit: Any, *, strict: bool = False) -> Node:
        if node.dtype != REAL:
            limit, strict = math.ceil(limit) - 1 if strict else math.floor(limit), False
        return self._node(truth_nodes.AtMost, limit, strict, node)

    def _at_least(self, node: Node, limit: Any) -> Node:
        return self._not(self._at_most(node, limit, strict=True))

    def _equal(self, first: Node, second: Node) -> Node:
        return self._node(truth_nodes.Equal, *self._alike([first, second]))

    def _sum(self, terms: Sequence[tuple[Any, Node]], constant: Any = 0) -> Node:
        merged: dict[Node, Any] = {}
        for factor, node in terms:
            if node.dtype != REAL and node.low == node.high:
                constant += factor * node.low
            else:
                merged[node] = merged.get(node, 0) + factor
        args = [node for node, factor in merged.items() if factor]
        # Starting with a factor of 1 saves a pass over the array.
        args.sort(key=lambda node: merged[node] != 1)
        factors = tuple(merged[node] for node in args)
        if not args:
            return self._constant(int(constant) if constant.denominator == 1 else constant)
        if factors == (1,) and constant == 0:
            return args[0]
        whole = all(number.denominator == 1 for number in (constant, *factors))
        if whole and all(arg.dtype != REAL for arg in args):
            return self._node(nodes.IntegerSum, tuple(map(int, factors)), int(constant), *args)
        if not all(1e-300 < abs(factor) < 1e300 for factor in factors):
            raise NotForArraysError
        return self._node(nodes.RealSum, factors, constant, *map(self._real, args))

    def _product(self, first: Node, second: Node) -> Node:
        for a, b in ((first, second), (second, first)):
            if a.dtype != REAL and a.low == a.high:
                return self._sum([(int(a.low), b)])
        if first is second:
            return self._power(first, 2)
        return self._node(nodes.Product, *self._alike([first, second]))

    def _power(self, base: Node, degree: int) -> Node:
        if degree * (1 if base.dtype == REAL else base.size().bit_length()) > _MOST_BITS:
            raise NotForArraysError
        return (
            self._node(nodes.Power, degree, base)
            if degree > 1
            else base
            if degree
            else self._constant(1)
        )

    def _extreme(self, op: Op, first: Node, second: Node) -> Node:
        for a, b in ((first, second), (second, first)):
            if a.low >= b.high:
                return a if op is Op.MAX else b
        return self._node(nodes.MinMax, op, *self._alike([first, second]))

    def _raised_to(self, node: Node, least: int) -> Node:
        return self._extreme(Op.MAX, node, self._constant(least))

    def truth(self, constraint: Operand) -> Node:
        if isinstance(constraint, Expr) and constraint.kind is Kind.TRUTH:
            return self.value(constraint).node
        return self.value(truth(Op.EQ, [constraint, 1])).node

    def value(self, operand: Operand) -> PartialValue:
        if isinstance(operand, str):
            return PartialValue(self._constant(self._axes.code(operand)))
        if isinstance(operand, (int, Fraction)):
            return PartialValue(self._sum([], operand))
        if operand is UNDEFINED:
            return PartialValue(self._constant(0), frozenset([self._any()]))
        if operand not in self._values:
            if isinstance(operand, Variable):
                self._values[operand] = self._variable(operand)
            else:
                assert isinstance(operand, Expr)
                self._values[operand] = self._expression(operand)
        return self._values[operand]

    def _variable(self, variable: Variable) -> PartialValue:
        if variable in self._system.definitions:
            return self._form(self._system.definitions[variable])
        if variable not in self.leaves:
            raise NotForArraysError
        leaf, members = self.leaves[variable], self._axes.members(variable)
        return PartialValue(
            leaf if members is None else self._node(integer_nodes.Member, members, leaf)
        )

    def _form(self, form: Form) -> PartialValue:
        values = list(map(self.value, form.terms))
        terms = [(f, value.node) for f, value in zip(form.terms.values(), values, strict=True)]
        return PartialValue(self._sum(terms, form.constant), _conditions(values))

    def _expression(self, expression: Expr) -> PartialValue:
        op = expression.op
        if expression.kind is Kind.TRUTH:
            return PartialValue(self._constraint(op, expression.args))
        form = self._system.form(expression)
        if expression not in form.terms:
            return self._form(form)
        values = list(map(self.value, expression.args))
        if op is Op.ELEMENT:
            self._check_codes(expression.args[1:])
            return self._element(values[0], values[1:])
        node = self._function(op, [value.node for value in values])
        needed = self._needed(OPERATORS[op].needs, values[-1].node)
        return PartialValue(node, _conditions(values).union(needed))

    def _element(self, index: PartialValue, items: list[PartialValue]) -> PartialValue:
        if not items:
            return self.value(UNDEFINED)
        inside = self._at_least(index.node, 1), self._at_most(index.node, len(items))
        clipped = self._extreme(Op.MIN, self._raised_to(index.node, 1), self._constant(len(items)))
        position = self._sum([(1, clipped)], -1)
        defined = [
            self._any(self._not(self._equal(position, self._constant(i))), self._all(*conditions))
            for i, (_, conditions) in enumerate(items)
            if conditions
        ]
        picked = self._node(nodes.Element, position, *self._alike([item.node for item in items]))
        return PartialValue(picked, index.conditions.union(inside, defined))

    def _needed(self, needs: Needs, last: Node) -> list[Node]:
        """Returns the conditions under which a function with this last argument is defined."""
        match needs:
            case Needs.NONZERO:
                return [self._not(self._equal(last, self._constant(0)))]
            case Needs.NOT_NEGATIVE:
                return [self._at_least(last, 0)]
            case Needs.POSITIVE:
                return [self._not(self._at_most(last, 0))]
            case Needs.NOTHING | Needs.VALID_INDEX:
                return []

    def _function(self, op: Op, args: list[Node]) -> Node:
        """Returns a total node, whose value is arbitrary where the operator is undefined."""
        first, last = args[0], args[-1]
        match op:
            case Op.MIN | Op.MAX:
                return functools.reduce(functools.partial(self._extreme, op), args)
            case Op.ABS:
                return first if first.low >= 0 else self._node(nodes.Absolute, first)
            case Op.MUL | Op.SCALE:
                return self._product(first, last)
            case Op.BIT_AND | Op.BIT_OR | Op.BIT_XOR:
                return self._node(integer_nodes.Bitwise, op, first, last)
            case Op.SIN | Op.COS:
                return self._node(real_nodes.Sinusoid, op, self._real(first))
            case Op.EXP:
                return self._node(real_nodes.Monotone, op, self._real(first))
            case Op.SQRT | Op.LOG:
                return self._node(real_nodes.Monotone, op, self._real(self._raised_to(first, 0)))
            case Op.POW:
                return self._exponential(first, self._raised_to(last, 0))
            case Op.SHIFT_LEFT | Op.SHIFT_RIGHT:
                power = self._exponential(self._constant(2), self._raised_to(last, 0))
                return self._function(Op.MUL if op is Op.SHIFT_LEFT else Op.DIV, [first, power])
            case Op.DIVIDE:
                return self._product(first, self._node(real_nodes.Inverse, self._real(last)))
            case Op.DIV | Op.MOD | Op.QUOT | Op.REM:
                return self._division(op, first, last)
        raise unhandled(op, "arrays")

    def _exponential(self, base: Node, exponent: Node) -> Node:
        low, high = int(exponent.low), int(exponent.high)
        if low == high:
            return self._power(base, low)
        rank = self._sum([(1, exponent)], -low)
        is_table = base.dtype != REAL and 2 <= base.low == base.high
        if is_table and high * base.low.bit_length() <= _MOST_BITS:
            powers = Members(ranges.of_values([base.low**e for e in range(low, high + 1)]))
            node = self._node(integer_nodes.Member, powers, rank)
            if base.low.bit_count() == 1:
                self._powers_of_two.add(node)
            return node
        if high - low > _MOST_POWERS:
            raise NotForArraysError
        items = [self._power(base, degree) for degree in range(low, high + 1)]
        return self._node(nodes.Element, rank, *self._alike(items))

    def _sign(self, node: Node) -> Node:
        """Returns a node that is -1 for negative values, and 1 for all others."""
        return self._sum([(2, self._at_least(node, 0))], -1)

    def _division(self, op: Op, dividend: Node, divisor: Node) -> Node:
        """Reduces each kind of division to one by a positive divisor."""
        size = self._raised_to(self._product(divisor, self._sign(divisor)), 1)
        sign = self._sign(divisor if op in (Op.DIV, Op.MOD) else dividend)
        top = self._product(dividend, sign)
        if op in (Op.MOD, Op.REM):
            fixed = size.low == size.high
            binary = size.low.bit_count() == 1 if fixed else size in self._powers_of_two
            return self._product(self._node(integer_nodes.Remainder, binary, top, size), sign)
        quotient = self._node(integer_nodes.Quotient, top, size)
        if op is Op.DIV:
            return quotient
        return self._product(quotient, self._product(sign, self._sign(divisor)))

    def _constraint(self, op: Op, args: list[Operand]) -> Node:
        match op:
            case Op.AND:
                return self._all(*map(self.truth, args))
            case Op.OR:
                return self._any(*map(self.truth, args))
            case Op.NOT:
                return self._not(self.truth(args[0]))
            case Op.IFF:
                return self._equal(*map(self.truth, args))
            case Op.GLOBAL:
                return self._decomposed(args)
        operands = [arg for arg in args if not isinstance(arg, (Domain, Relation))]
        if op in (Op.EQ, Op.NE, Op.LE, Op.LT) and not any(map(is_symbolic, args)):
            return self._comparison(op, args)
        self._check_codes(
            operands, coded=op is Op.RELATION or (op is Op.IN and is_symbolic(args[0]))
        )
        defined = _conditions(list(map(self.value, operands)))
        return self._all(self._relation(op, args), *defined)

    def _decomposed(self, args: list[Operand]) -> Node:
        """Lowers a global constraint through its decomposition."""
        conditions: list[Node] = []

        def share(term: Operand) -> Operand:
            value, variable = self.value(term), stand_in(term)
            conditions.extend(value.conditions)
            self._values[variable] = PartialValue(value.node)
            return variable

        parts = [self.truth(part) for part in decomposition(args, share)]
        return self._all(*parts, *conditions)

    def _check_codes(self, operands: list[Operand], *, coded: bool = False) -> None:
        """Refuses numbers that could be mistaken for the code of a symbol."""
        if coded or any(map(is_symbolic, operands)):
            for operand in itertools.filterfalse(is_symbolic, operands):
                node = self.value(operand).node
                if node.dtype == REAL or node.high >= FIRST_SYMBOL:
                    raise NotForArraysError

    def _comparison(self, op: Op, args: list[Operand]) -> Node:
        if any(map(is_real, args)) and not needs_intervals(args) and UNDEFINED not in args:
            args = self._splitter.over_one_denominator(args)[0]
        form = self._system.form(*args)
        if form.has_reals():
            largest = max(form.terms.values(), key=abs)
            form = form.scaled(1 / Fraction(abs(largest) or 1))
        else:
            form = form.primitive()
        limit, form.constant = -form.constant, 0
        mirrored = all(factor < 0 for factor in form.terms.values())
        total, conditions = self._form(form.scaled(-1) if mirrored else form)
        limit = -limit if mirrored else limit
        if op in (Op.LE, Op.LT):
            holds = self._at_most(total, limit, strict=(op is Op.LT) != mirrored)
            return self._all(self._not(holds) if mirrored else holds, *conditions)
        if total.dtype != REAL and limit.denominator != 1:
            equal = self._any()
        else:
            equal = self._equal(total, self._sum([], limit))
        return self._all(equal if op is Op.EQ else self._not(equal), *conditions)

    def _relation(self, op: Op, args: list[Operand]) -> Node:
        """Whether the relation holds, given that its arguments are defined."""
        if op is Op.IN:
            return self._membership(*args)
        if isinstance(relation := args[0], Relation):

            def test(codes: tuple[int, ...]) -> object:
                return bool(relation.test(tuple(map(self._axes.decoded, codes))))

            return self._node(truth_nodes.Predicate, test, *(self.value(a).node for a in args[1:]))
        items = [self.value(arg).node for arg in args]
        if op is Op.EQ:
            return self._equal(*items)
        if op not in (Op.NE, Op.ALL_DIFFERENT, Op.ALL_DISTINCT):
            raise unhandled(op, "arrays")
        if len(items) > _MOST_PAIRS and all(item.dtype != REAL for item in items):
            return self._node(truth_nodes.AllDifferent, *items)
        return self._all(*(self._not(self._equal(*p)) for p in itertools.combinations(items, 2)))

    def _membership(self, operand: Operand, domain: Any) -> Node:
        if domain.reals:
            return self.truth(within(operand, domain))
        node = self.value(operand).node
        if node.dtype == REAL:
            raise NotForArraysError
        codes = self._axes.codes(domain) if is_symbolic(operand) else domain.integers
        codes = ranges.intersection(codes, [int(node.low), int(node.high)])
        if len(codes) > 2:
            return self._node(truth_nodes.InSet, Members(codes), node)
        return (
            self._all(self._at_least(node, codes[0]), self._at_most(node, codes[1]))
            if codes
            else self._any()
        )


def _conditions(values: Sequence[PartialValue]) -> frozenset[Node]:
    return frozenset().union(*(value.conditions for value in values))
