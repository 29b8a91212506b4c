"""Runs a predicate from its source, and merges the two sides of each symbolic condition.

So a loop over a hundred items takes one run, where following its paths would take 2^100.
"""

from __future__ import annotations

import ast
import functools
import inspect
import operator
from collections.abc import Callable, Iterator
from types import BuiltinFunctionType, FunctionType, MethodType
from typing import Any

from pccp.gen import functions
from pccp.gen.scope import SymbolicUseError
from pccp.gen.symbols import Number, Symbolic, has_symbols
from pccp.gen.tracing import operations
from pccp.gen.tracing.branching import Branching, Guard
from pccp.gen.tracing.definitions import Definition, definition_of, nested_code
from pccp.gen.tracing.expressions import OPERATORS, Expressions, Frame
from pccp.gen.tracing.watching import Watcher, advice_against, place_in, symbols_in
from pccp.support.errors import Error

_COMPREHENSIONS = (ast.GeneratorExp, ast.ListComp)
_QUANTIFIERS: dict[Any, bool] = {all: True, functions.all: True, any: False, functions.any: False}
#: A recursion on a symbolic value never ends unless its branches are paths.
_DEEPEST_UNCERTAIN_CALL = 12


class Closure:
    """A function that is defined inside an interpreted one."""

    def __init__(self, interpreter: Interpreter, node: Definition, frame: Frame) -> None:
        self.interpreter = interpreter
        self.node = node
        self.frame = frame

    def __call__(self, *args: Any, **keywords: Any) -> Any:
        return self.interpreter._call(self, list(args), keywords)


class Interpreter(Expressions):
    """Each method for a statement returns whether the code after it can be reached."""

    def __init__(self, branching: Branching, watcher: Watcher) -> None:
        super().__init__(branching, watcher)
        watcher.on_users_code = branching.before_an_effect
        #: For each running function, its target and whether only its result's truth is wanted.
        self._calls: list[tuple[int, bool]] = []
        #: For each running loop, the targets of its `break`. That of its `continue` is the next.
        self._loops: list[int] = []

    def _call_node(self, node: ast.Call, frame: Frame, *, as_condition: bool) -> Any:
        function = self.value(node.func, frame)
        is_named = type(function) in (BuiltinFunctionType, FunctionType)
        if is_named and len(node.args) == 1 and not node.keywords:
            if function is functions.soft:
                return self._soft(node, frame)
            if type(node.args[0]) in _COMPREHENSIONS and function in (sum, len, *_QUANTIFIERS):
                return self._aggregate(function, node.args[0], frame)
        args, keywords = self._values(node.args, frame), dict[str, Any]()
        for each in node.keywords:
            value = self.value(each.value, frame)
            keywords |= {each.arg: value} if each.arg else value
        return self._call(function, args, keywords, as_condition=as_condition)

    def _soft(self, node: ast.Call, frame: Frame) -> bool:
        condition, branching = self.truth(node.args[0], frame), self._branching
        wanted = functions.implies(branching.condition_since(0, 0)[0], condition)
        branching.scope.softs.append(((frame.function.__code__.co_filename, node.lineno), wanted))
        return True

    def _aggregate(self, function: Any, node: Any, frame: Frame) -> Any:
        branching, turns = self._branching, self._turns(node, frame, merges=True)
        evaluate = self.truth if function in _QUANTIFIERS else self.value
        items = (
            (
                functions.all(x.condition for x in guards),
                branching.under(guards, evaluate, node.elt, inner),
            )
            for inner, guards in turns
        )
        if function is len:
            return operations.total(kept for kept, _ in items)
        if function is sum:
            return operations.total(branching.value(kept, [node], x, 0) for kept, x in items)
        every = _QUANTIFIERS[function]
        join = functions.implies if every else lambda *both: functions.all(both)
        conditions = (x if kept is True else join(kept, x) for kept, x in items)
        is_eager = type(node) is ast.ListComp
        return self._connected(
            node, iter(list(conditions)) if is_eager else conditions, every=every
        )

    def _call(
        self,
        function: Any,
        args: list[Any],
        keywords: dict[str, Any],
        *,
        as_condition: bool = False,
    ) -> Any:
        if type(function) is MethodType:
            function, args = function.__func__, [function.__self__, *args]
        if type(function) is functools.partial:
            args, keywords = [*function.args, *args], function.keywords | keywords
            return self._call(function.func, args, keywords, as_condition=as_condition)
        if type(function) is Closure:
            names, outer = [each.arg for each in function.node.args.args], function.frame
            variables = dict(zip(names, args, strict=False)) | keywords
            if len(args) + len(keywords) != len(names) or variables.keys() != set(names):
                raise TypeError(f"this function takes {', '.join(names) or 'nothing'}")
            return self._run(function.node, Frame(variables, outer.function, outer), as_condition)
        if type(function) is FunctionType and (node := definition_of(function)) is not None:
            if function.__code__ not in (code_run := self._branching.scope.code_run):
                code_run.update(dict.fromkeys(nested_code(function.__code__), function.__globals__))
            return self._run(node, Frame(_bound(function, args, keywords), function), as_condition)
        return self._natively(function, args, keywords)

    def verdict_of(self, function: Any, args: list[Any], keywords: dict[str, Any]) -> Any:
        return self._call(function, args, keywords, as_condition=True)

    def value_of(self, function: Any, args: list[Any], keywords: dict[str, Any]) -> Any:
        return self._call(function, args, keywords)

    def _natively(self, function: Any, args: list[Any], keywords: dict[str, Any]) -> Any:
        is_builtin = type(function) in (BuiltinFunctionType, type)
        if function is map and not keywords:
            return (self._call(args[0], list(row), {}) for row in zip(*args[1:], strict=False))
        if not all(type(x) in (list, tuple) or operations.is_simple(x) for x in args):
            self._watcher.start()
        if is_builtin and (found := self._stood_in(function, args, keywords)) is not NotImplemented:
            return found
        for each in (function, *args, *keywords.values()):
            if (advice := advice_against(each)) and symbols_in([args, keywords]):
                raise SymbolicUseError(advice)
        is_pure = operations.is_pure(function) and function is not functions.soft
        if not is_pure:
            self._branching.before_an_effect()
        if getattr(function, "__module__", None) == functions.__name__ and is_pure:
            return function(*args, **keywords)
        self._watcher.start()
        if is_pure and not keywords and _suits_a_table(function):
            found = operations.of_each_value(function, args)
            return function(*args) if found is NotImplemented else found
        return function(*args, **keywords)

    def _stood_in(self, function: Any, args: list[Any], keywords: dict[str, Any]) -> Any:
        owner = getattr(function, "__self__", None)
        if type(owner) in (list, tuple) and function.__name__ in operations.METHODS:
            is_symbolic = has_symbols(owner) or has_symbols(args)
            self._expose(*args, *(owner or ()))
            return (
                operations.METHODS[function.__name__](owner, *args)
                if is_symbolic
                else NotImplemented
            )
        if function in (sum, min, max, set, all, any) and args and type(args[0]) in (list, tuple):
            self._expose(*args[0], *keywords.values())
        elif keywords:
            self._watcher.start()
        if isinstance(owner, list | dict | set) or function not in operations.STAND_INS:
            return NotImplemented
        return operations.STAND_INS[function](*args, **keywords)

    def _run(self, node: Definition, frame: Frame, as_condition: bool) -> Any:
        branching = self._branching
        if len(self._calls) > _DEEPEST_UNCERTAIN_CALL:
            branching.before_an_effect()
        target = branching.enter()
        self._calls.append((target, as_condition))
        try:
            if isinstance(node, ast.Lambda):
                return self._located(
                    node, frame, self.verdict if as_condition else self.value, node.body
                )
            if self._block(node.body, frame):
                branching.leave(target, None)
            *exits, last = branching.targets[target].exits
            found = self._as_truth(last.value) if as_condition and exits else last.value
            for condition, nodes, value in reversed(exits):
                own = self._as_truth(value) if as_condition else value
                found = branching.value(condition, nodes, own, found)
            return found
        finally:
            self._calls.pop()
            del branching.targets[target:]

    def _located(self, node: Any, frame: Frame, run: Any, part: ast.AST) -> Any:
        try:
            return run(part, frame)
        except Exception as error:
            if isinstance(error, Error) and error.place is None:
                error.place = place_in(frame.function.__code__.co_filename, node.lineno)
            raise self._branching.failing(error) from error.__cause__

    def _block(self, statements: list[ast.stmt], frame: Frame) -> bool:
        return all(self._located(each, frame, self.value, each) for each in statements)

    def Lambda(self, node: ast.Lambda, frame: Frame) -> Any:
        return Closure(self, node, frame)

    def FunctionDef(self, node: ast.FunctionDef, frame: Frame) -> bool:
        frame.variables[node.name] = Closure(self, node, frame)
        return True

    def Pass(self, *_: object) -> bool:
        return True

    def Expr(self, node: ast.Expr, frame: Frame) -> bool:
        self.value(node.value, frame)
        return True

    def Assign(self, node: ast.Assign, frame: Frame) -> bool:
        value = self.value(node.value, frame)
        for target in node.targets:
            self._assign(target, value, frame)
        return True

    def AnnAssign(self, node: ast.AnnAssign, frame: Frame) -> bool:
        if node.value is not None:
            self._assign(node.target, self.value(node.value, frame), frame)
        return True

    def AugAssign(self, node: ast.AugAssign, frame: Frame) -> bool:
        if any(type(part) is ast.Call for part in ast.walk(node.target)):
            raise SymbolicUseError("the target of this assignment would be worked out twice")
        left, right = self.value(node.target, frame), self.value(node.value, frame)
        self._expose(left, right)
        function = OPERATORS[type(node.op)]
        if not operations.is_simple(left) and type(left) is not tuple:
            self._branching.before_an_effect()
            function = getattr(operator, f"i{function.__name__.rstrip('_')}")
        self._assign(node.target, function(left, right), frame)
        return True

    def Assert(self, node: ast.Assert, frame: Frame) -> bool:
        if not self.truth(node.test, frame):
            raise AssertionError
        return True

    def Raise(self, *_: object) -> bool:
        # Python words the real error when the predicate is run again without the interpreter.
        raise AssertionError

    def Return(self, node: ast.Return, frame: Frame) -> bool:
        target, as_condition = self._calls[-1]
        evaluate = self.verdict if as_condition else self.value
        self._branching.leave(target, node.value and evaluate(node.value, frame))
        return False

    def Break(self, _: ast.Break, frame: Frame) -> bool:
        self._branching.leave(self._loops[-1], frame.variables)
        return False

    def Continue(self, _: ast.Continue, frame: Frame) -> bool:
        self._branching.leave(self._loops[-1] + 1, frame.variables)
        return False

    def If(self, node: ast.If, frame: Frame) -> bool:
        then, otherwise = (
            functools.partial(self._block, x, frame) for x in (node.body, node.orelse)
        )
        return self._branch(node, self.truth(node.test, frame), frame, then, otherwise)

    def Match(self, node: ast.Match, frame: Frame) -> bool:
        subject = self.value(node.subject, frame)

        def from_case(number: int) -> bool:
            if number == len(node.cases):
                return True
            case = node.cases[number]

            def conditions() -> Iterator[Any]:
                yield self._matches(case.pattern, subject, frame)
                yield case.guard is None or self.truth(case.guard, frame)

            holds = self._connected(node, conditions(), every=True)
            then = functools.partial(self._block, case.body, frame)
            return self._branch(node, holds, frame, then, lambda: from_case(number + 1))

        return from_case(0)

    def _matches(self, pattern: ast.pattern, value: Any, frame: Frame) -> Any:
        match pattern:
            case ast.MatchValue():
                return self._as_truth(
                    self._compared(ast.Eq(), value, self.value(pattern.value, frame))
                )
            case ast.MatchSingleton():
                return operations.identical(value, pattern.value)
            case ast.MatchAs(pattern=None):
                frame.variables |= {pattern.name: value} if pattern.name else {}
                return True
            case ast.MatchOr() if not any(getattr(x, "name", None) for x in ast.walk(pattern)):
                return functions.any(self._matches(each, value, frame) for each in pattern.patterns)
            case ast.MatchSequence(patterns=parts) if isinstance(value, list | tuple):
                pairs = zip(parts, value, strict=False)
                return len(parts) == len(value) and functions.all(
                    self._matches(*x, frame) for x in pairs
                )
        raise SymbolicUseError("this pattern cannot be followed")

    def _branch(
        self,
        node: ast.AST,
        holds: Any,
        frame: Frame,
        then: Callable[[], bool],
        otherwise: Callable[[], bool],
    ) -> bool:
        branching, before = self._branching, frame.variables
        condition = branching.settled(node, holds)
        if type(condition) is not Number:
            return then() if condition else otherwise()
        sides = []
        for side, run in ((True, then), (False, otherwise)):
            frame.variables = before.copy()
            if branching.under([Guard(node, condition, side)], run):
                sides.append(frame.variables)
        if sides:
            frame.variables = branching.variables(condition, [node], sides[0], sides[-1])
        return bool(sides)

    def For(self, node: ast.For, frame: Frame) -> bool:
        assign = functools.partial(self._assign, node.target, frame=frame)
        return self._loop(node, frame, map(assign, self._iterated(node.iter, frame)))

    def While(self, node: ast.While, frame: Frame) -> bool:
        def goes_on() -> bool:
            self._branching.scope.clock.check()
            # A loop that only a symbolic exit ends would go on for ever.
            self._branching.before_an_effect()
            return bool(self.truth(node.test, frame))

        return self._loop(node, frame, iter(goes_on, False))

    def _loop(self, node: ast.For | ast.While, frame: Frame, turns: Any) -> bool:
        self._loops.append(self._branching.enter())
        try:
            for _ in turns:
                self._branching.enter()
                if not self._joined(frame, goes_on=self._block(node.body, frame)):
                    goes_on = False
                    break
            else:
                loop = self._loops.pop()
                goes_on = self._block(node.orelse, frame)
                self._loops.append(loop)
        except Exception as error:
            raise self._branching.failing(error) from error.__cause__
        self._loops.pop()
        return self._joined(frame, goes_on=goes_on)

    def _joined(self, frame: Frame, *, goes_on: bool) -> bool:
        """Ends the innermost loop or turn, with the variables of all the ways that lead there."""
        exits = self._branching.targets.pop().exits
        if exits and not goes_on:
            frame.variables, exits, goes_on = exits[-1].value, exits[:-1], True
        for condition, nodes, variables in reversed(exits):
            frame.variables = self._branching.variables(
                condition, nodes, variables, frame.variables
            )
        return goes_on


def _suits_a_table(function: Any) -> bool:
    """Whether it would need each plain value of a symbolic argument anyway."""
    if type(function) is FunctionType:
        return not function.__module__.startswith("pccp.")
    return not isinstance(function, Symbolic) and function not in (divmod, pow, range)


def _bound(function: FunctionType, args: list[Any], keywords: dict[str, Any]) -> dict[str, Any]:
    code = function.__code__
    names = code.co_varnames[: code.co_argcount]
    is_plain = not (
        code.co_flags & (inspect.CO_VARARGS | inspect.CO_VARKEYWORDS) or code.co_kwonlyargcount
    )
    variables = dict(zip(names, args, strict=False)) | keywords
    if is_plain and len(args) + len(keywords) == len(names) and variables.keys() == set(names):
        return variables
    bound = inspect.signature(function, follow_wrapped=False).bind(*args, **keywords)
    bound.apply_defaults()
    return dict(bound.arguments)
