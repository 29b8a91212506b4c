"""Evaluates the expressions of a predicate's source, on values that may be symbolic."""

from __future__ import annotations

import ast
import itertools
import operator
from collections.abc import Callable, Iterator
from enum import EnumType
from types import FunctionType, MemberDescriptorType, ModuleType
from typing import Any

from pccp.gen import functions
from pccp.gen.scope import SymbolicUseError
from pccp.gen.symbols import Number, Symbolic, as_truth, equal, has_symbols, negated, unequal
from pccp.gen.tracing import operations
from pccp.gen.tracing.branching import Branching, ForkingError, Guard, Unmerged
from pccp.gen.tracing.operations import DistinctItems, is_simple
from pccp.gen.tracing.watching import Watcher

OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
    ast.LShift: operator.lshift,
    ast.RShift: operator.rshift,
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
    ast.BitXor: operator.xor,
    ast.MatMult: operator.matmul,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Invert: operator.invert,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_CONVERSIONS: dict[int, Callable[[Any], Any]] = {-1: lambda x: x, 115: str, 114: repr, 97: ascii}
_MISSING = object()


class Frame:
    """The variables of a function or a comprehension. `function` has the outermost ones."""

    __slots__ = ("function", "is_a_comprehension", "parent", "variables")

    def __init__(
        self, variables: dict[str, Any], function: FunctionType, parent: Frame | None = None
    ) -> None:
        self.variables = variables
        self.function = function
        self.parent = parent
        self.is_a_comprehension = False

    def lookup(self, name: str) -> Any:
        frame: Frame | None = self
        while frame is not None:
            if (value := frame.variables.get(name, _MISSING)) is not _MISSING:
                return value
            frame = frame.parent
        function: Any = self.function
        code = function.__code__
        if name in code.co_freevars:
            return (function.__closure__ or ())[code.co_freevars.index(name)].cell_contents
        if (value := function.__globals__.get(name, _MISSING)) is _MISSING:
            value = function.__builtins__.get(name, _MISSING)
        if value is _MISSING:
            raise NameError(f"name {name!r} is not defined")
        return value


class Expressions:
    """The method for each kind of node has that kind's name. A subclass makes the calls."""

    def __init__(self, branching: Branching, watcher: Watcher) -> None:
        self._branching = branching
        self._watcher = watcher

    def _call(self, function: Any, args: list[Any], keywords: dict[str, Any]) -> Any:
        raise NotImplementedError

    def _call_node(self, node: ast.Call, frame: Frame, *, as_condition: bool) -> Any:
        raise NotImplementedError

    def value(self, node: ast.AST, frame: Frame) -> Any:
        return getattr(self, type(node).__name__)(node, frame)

    def truth(self, node: ast.AST, frame: Frame) -> Any:
        """Returns a `bool` or a symbolic condition."""
        return self._as_truth(self.verdict(node, frame))

    def verdict(self, node: ast.AST, frame: Frame) -> Any:
        """Returns a value that is true where the expression's is."""
        if type(node) is ast.BoolOp:
            parts = (self.truth(each, frame) for each in node.values)
            return self._connected(node, parts, every=type(node.op) is ast.And)
        if type(node) is ast.IfExp:
            return self._either(node, frame, self.truth)
        if type(node) is ast.Call:
            return self._call_node(node, frame, as_condition=True)
        return self.value(node, frame)

    def _as_truth(self, value: Any) -> Any:
        if type(value) is not Number and type(value) is not bool:
            self._expose(value)
        return as_truth(value)

    def _expose(self, *values: Any) -> None:
        """Starts the watcher before an operator that may run the user's code."""
        if not all(map(is_simple, values)):
            self._watcher.start()

    def _connected(self, node: ast.AST, conditions: Iterator[Any], *, every: bool) -> Any:
        """Each condition is worked out under the guard that the earlier ones did not decide it."""
        branching, parts = self._branching, []
        count = len(branching.guards)
        try:
            for each in conditions:
                condition = branching.settled(node, each)
                if type(condition) is Number:
                    parts.append(condition)
                    branching.guards.append(Guard(node, condition, every))
                elif condition != every:
                    return not every
        except Exception as error:
            raise branching.failing(error) from error.__cause__
        finally:
            del branching.guards[count:]
        return functions.all(parts) if every else functions.any(parts)

    def _either(self, node: ast.IfExp, frame: Frame, evaluate: Callable[..., Any]) -> Any:
        branching = self._branching
        condition = branching.settled(node, self.truth(node.test, frame))
        if type(condition) is not Number:
            return evaluate(node.body if condition else node.orelse, frame)
        then = branching.under([Guard(node, condition, True)], evaluate, node.body, frame)
        otherwise = branching.under([Guard(node, condition, False)], evaluate, node.orelse, frame)
        return branching.value(condition, [node], then, otherwise)

    def Constant(self, node: ast.Constant, _: Frame) -> Any:
        return node.value

    def Name(self, node: ast.Name, frame: Frame) -> Any:
        value = frame.lookup(node.id)
        if type(value) is Unmerged:
            raise ForkingError(value.nodes)
        # A branch that is not taken would use up an iterator that has a name.
        if hasattr(type(value), "__next__") and None not in self._branching.forked:
            raise ForkingError([None])
        return value

    def NamedExpr(self, node: ast.NamedExpr, frame: Frame) -> Any:
        value = self.value(node.value, frame)
        self._branching.before_an_effect()
        while frame.is_a_comprehension and frame.parent is not None:
            frame = frame.parent
        frame.variables[node.target.id] = value
        return value

    def Attribute(self, node: ast.Attribute, frame: Frame) -> Any:
        owner, name = self.value(node.value, frame), node.attr
        if isinstance(owner, Symbolic):
            if name.startswith("_"):
                raise SymbolicUseError(f"{name} of a symbolic value cannot be followed")
            return getattr(owner, name)
        stored = getattr(type(owner), name, None)
        if type(stored) is property and stored.fget is not None:
            return self._call(stored.fget, [owner], {})
        is_stored = type(stored) in (FunctionType, MemberDescriptorType) or (
            stored is None and name in getattr(owner, "__dict__", ())
        )
        if not (is_stored or isinstance(owner, ModuleType | EnumType | tuple)):
            self._expose(owner)
        return getattr(owner, name)

    def Subscript(self, node: ast.Subscript, frame: Frame) -> Any:
        container, key = self.value(node.value, frame), self.value(node.slice, frame)
        if type(container) not in (dict, list, tuple):
            self._expose(container)
        if hasattr(type(container), "__missing__"):
            self._branching.before_an_effect()
        found = operations.item_of(container, key)
        return container[key] if found is NotImplemented else found

    def Slice(self, node: ast.Slice, frame: Frame) -> Any:
        return slice(*[x and self.value(x, frame) for x in (node.lower, node.upper, node.step)])

    def BinOp(self, node: ast.BinOp, frame: Frame) -> Any:
        left, right = self.value(node.left, frame), self.value(node.right, frame)
        self._expose(left, right)
        return OPERATORS[type(node.op)](left, right)

    def UnaryOp(self, node: ast.UnaryOp, frame: Frame) -> Any:
        if type(node.op) is ast.Not:
            return negated(self.truth(node.operand, frame))
        self._expose(operand := self.value(node.operand, frame))
        return OPERATORS[type(node.op)](operand)

    def BoolOp(self, node: ast.BoolOp, frame: Frame, start: int = 0) -> Any:
        value, branching = self.value(node.values[start], frame), self._branching
        if start == len(node.values) - 1:
            return value
        condition, goes_on = (
            branching.settled(node, self._as_truth(value)),
            type(node.op) is ast.And,
        )
        if type(condition) is not Number:
            return self.BoolOp(node, frame, start + 1) if condition == goes_on else value
        rest = branching.under(
            [Guard(node, condition, goes_on)], self.BoolOp, node, frame, start + 1
        )
        first = not goes_on if value is condition else value
        return branching.value(condition, [node], *((rest, first) if goes_on else (first, rest)))

    def IfExp(self, node: ast.IfExp, frame: Frame) -> Any:
        return self._either(node, frame, self.value)

    def Compare(self, node: ast.Compare, frame: Frame) -> Any:
        if len(node.ops) == 1:
            if (found := self._idiom(node, frame)) is not NotImplemented:
                return found
            left = self.value(node.left, frame)
            return self._compared(node.ops[0], left, self.value(node.comparators[0], frame))
        sides = itertools.pairwise(self.value(x, frame) for x in (node.left, *node.comparators))
        verdicts = (self._compared(op, *pair) for op, pair in zip(node.ops, sides, strict=True))
        return self._connected(node, map(self._as_truth, verdicts), every=True)

    def _compared(self, op: ast.cmpop, left: Any, right: Any) -> Any:
        kind = type(op)
        if kind is ast.Is or kind is ast.IsNot:
            same = operations.identical(left, right)
            return same if kind is ast.Is else negated(same)
        if kind is ast.In or kind is ast.NotIn:
            is_listed = type(right) in (list, tuple, set, frozenset, dict) and len(right) < 100
            self._expose(left, *(right if is_listed else [right]))
            inside = operations.contained(left, right)
            inside = left in right if inside is NotImplemented else inside
            return inside if kind is ast.In else negated(inside)
        self._expose(left, right)
        if kind in (ast.Eq, ast.NotEq) and (has_symbols(left) or has_symbols(right)):
            return equal(left, right) if kind is ast.Eq else unequal(left, right)
        return OPERATORS[kind](left, right)

    def _argument_of(self, function: object, node: ast.AST, frame: Frame) -> list[ast.expr]:
        """Returns the arguments if the node is a plain call of that function."""
        is_plain = type(node) is ast.Call and type(node.func) is ast.Name and not node.keywords
        call: Any = node
        return call.args if is_plain and frame.lookup(call.func.id) is function else []

    def _idiom(self, node: ast.Compare, frame: Frame) -> Any:
        """Knows `x in range(a, b)`, `xs == sorted(xs)` and `len(set(xs)) == len(xs)`."""
        op, sides = type(node.ops[0]), (node.left, node.comparators[0])
        if ast.Call not in map(type, sides):
            return NotImplemented
        if (
            op in (ast.In, ast.NotIn)
            and 0 < len(ends := self._argument_of(range, sides[1], frame)) < 3
        ):
            item, values = self.value(node.left, frame), self._values(ends, frame)
            low, high = [0, *values][-2:]
            if has_symbols(values) and len(values) < 3 and all(map(_is_whole, (item, low, high))):
                inside = functions.all([low <= item, item < high])
                return inside if op is ast.In else negated(inside)
            return self._compared(node.ops[0], item, range(*values))
        for one, other in (sides, sides[::-1]) if op is ast.Eq else ():
            if len(inner := self._argument_of(len, one, frame)) == 1 and self._makes_a_set(
                inner[0], frame
            ):
                items, size = self.value(inner[0], frame), self.value(other, frame)
                if type(items) is DistinctItems and type(size) is int and size == len(items._items):
                    return functions.distinct(items._items)
                return equal(self._call(len, [items], {}), size)
            if len(inner := self._argument_of(sorted, one, frame)) == 1:
                items, same = list(self.value(inner[0], frame)), self.value(other, frame)
                if (
                    type(same) is list
                    and len(same) == len(items)
                    and all(map(operator.is_, same, items))
                ):
                    self._expose(*items)
                    return functions.all(
                        negated(as_truth(b < a)) for a, b in itertools.pairwise(items)
                    )
                return equal(self._call(sorted, [items], {}), same)
        return NotImplemented

    def _makes_a_set(self, node: ast.AST, frame: Frame) -> bool:
        return type(node) in (ast.Set, ast.SetComp) or bool(self._argument_of(set, node, frame))

    def _values(self, nodes: list[ast.expr], frame: Frame) -> list[Any]:
        found: list[Any] = []
        for node in nodes:
            if type(node) is ast.Starred:
                found += self._iterated(node.value, frame)
            else:
                found.append(self.value(node, frame))
        return found

    def _iterated(self, node: ast.expr, frame: Frame) -> Iterator[Any]:
        values = self.value(node, frame)
        if type(values) not in (list, tuple):
            self._expose(values)
        items: Iterator[Any] = iter(values)
        return items

    def Tuple(self, node: ast.Tuple, frame: Frame) -> Any:
        return tuple(self._values(node.elts, frame))

    def List(self, node: ast.List, frame: Frame) -> Any:
        return self._values(node.elts, frame)

    def Set(self, node: ast.Set, frame: Frame) -> Any:
        return self._call(set, [self._values(node.elts, frame)], {})

    def Dict(self, node: ast.Dict, frame: Frame) -> Any:
        found: dict[Any, Any] = {}
        for key, value in zip(node.keys, node.values, strict=True):
            found |= (
                {self.value(key, frame): self.value(value, frame)}
                if key
                else self.value(value, frame)
            )
        return found

    def JoinedStr(self, node: ast.JoinedStr, frame: Frame) -> Any:
        return "".join(self._values(node.values, frame))

    def FormattedValue(self, node: ast.FormattedValue, frame: Frame) -> Any:
        self._watcher.start()
        value = _CONVERSIONS[node.conversion](self.value(node.value, frame))
        return format(value, self.value(node.format_spec, frame) if node.format_spec else "")

    def Call(self, node: ast.Call, frame: Frame) -> Any:
        return self._call_node(node, frame, as_condition=False)

    def GeneratorExp(self, node: Any, frame: Frame) -> Iterator[Any]:
        return (self.value(node.elt, inner) for inner, _ in self._turns(node, frame, merges=False))

    def ListComp(self, node: ast.ListComp, frame: Frame) -> Any:
        return list(self.GeneratorExp(node, frame))

    def SetComp(self, node: ast.SetComp, frame: Frame) -> Any:
        return self._call(set, [list(self.GeneratorExp(node, frame))], {})

    def DictComp(self, node: ast.DictComp, frame: Frame) -> Any:
        frames = (inner for inner, _ in self._turns(node, frame, merges=False))
        return {self.value(node.key, inner): self.value(node.value, inner) for inner in frames}

    def _turns(
        self, node: Any, frame: Frame, *, merges: bool
    ) -> Iterator[tuple[Frame, list[Guard]]]:
        """Yields each turn of a comprehension. If it `merges`, its filters may stay symbolic."""
        inner, under = Frame({}, frame.function, frame), self._branching.under
        inner.is_a_comprehension = True

        def turns(level: int, items: Iterator[Any], outer: list[Guard]) -> Iterator[Any]:
            loop = node.generators[level]
            for item in items:
                self._assign(loop.target, item, inner)
                guards = outer
                for test in loop.ifs:
                    holds = self._branching.settled(node, under(guards, self.truth, test, inner))
                    if merges and type(holds) is Number:
                        guards = [*guards, Guard(node, holds, True)]
                    elif not holds:
                        break
                else:
                    if level + 1 == len(node.generators):
                        yield inner, guards
                    else:
                        following = node.generators[level + 1].iter
                        yield from turns(
                            level + 1, under(guards, self._iterated, following, inner), guards
                        )

        return turns(0, self._iterated(node.generators[0].iter, frame), [])

    def _assign(self, target: Any, value: Any, frame: Frame) -> None:
        if type(target) is ast.Name:
            frame.variables[target.id] = value
        elif type(target) in (ast.Tuple, ast.List):
            if type(value) not in (list, tuple):
                self._expose(value)
            items, parts = list(value), target.elts
            for i, part in enumerate(parts):
                if type(part) is ast.Starred and len(items) >= len(parts) - 1:
                    end = len(items) - len(parts) + i + 1
                    items[i:end] = [items[i:end]]
            for part, item in zip(parts, items, strict=True):
                self._assign(part.value if type(part) is ast.Starred else part, item, frame)
        else:
            self._branching.before_an_effect()
            self._watcher.start()
            if type(target) is ast.Attribute:
                setattr(self.value(target.value, frame), target.attr, value)
            else:
                self.value(target.value, frame)[self.value(target.slice, frame)] = value


def _is_whole(value: Any) -> bool:
    return type(value) is int or (type(value) is Number and value._is_int)
