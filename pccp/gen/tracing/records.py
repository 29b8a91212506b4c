"""Constructs a dataclass from symbolic fields, with what its `__post_init__` sets."""

from __future__ import annotations

import builtins
import dataclasses
import functools
import inspect
import traceback
from collections.abc import Callable, Iterator
from types import BuiltinFunctionType, CodeType, FunctionType
from typing import Any

from pccp.gen.functions import if_else
from pccp.gen.scope import SymbolicScope, SymbolicUseError
from pccp.gen.symbols import (
    Number,
    Opaque,
    Option,
    is_real,
    numeric,
    package_of,
)
from pccp.gen.tracing.bytecode import NULL, BytecodeStep, disassembly_of, is_generated
from pccp.gen.tracing.watching import watched
from pccp.model import meaning
from pccp.model.reals import bounds_of

#: A constructor is run at most this many times, since its paths can multiply. Each check in it
#: takes two runs, one of which raises.
_MOST_RUNS = 100
#: Up to this, a float holds every integer.
_LARGEST_IN_FLOAT = 2**53
_REJECTED = object()
_SETTERS = frozenset({"setattr", "__setattr__", "__dict__", "vars"})
MUTATORS = frozenset(
    name
    for mutable, immutable in ((list, tuple), (set, frozenset), (dict, type(vars(object))))
    for name in set(dir(mutable)) - set(dir(immutable))
) | {"shuffle", "heapify", "insort"}


class _UndecidedError(BaseException):
    """Stops a run at a new condition. It is no `Exception`, so a constructor does not catch it."""


def constructed(scope: SymbolicScope, cls: type, fields: Callable[[], dict[str, Any]]) -> Any:
    """Builds an instance by symbolic execution: it runs each path and merges the results.

    An attribute whose value cannot be followed is `Opaque`.
    """
    if dataclasses.is_dataclass(cls) and _only_stores(cls):
        return cls(**fields())
    runs, outer = iter(range(_MOST_RUNS)), (scope.decide, scope.pick)

    def after(answers: list[bool]) -> Any:
        """Runs the constructor with these answers to its first conditions."""
        if next(runs, None) is None:
            raise SymbolicUseError(f"the constructor of {cls.__name__} has too many branches")
        given, remaining = fields(), iter(answers)

        def decide(condition: Number) -> bool:
            if (answer := next(remaining, None)) is None:
                raise _UndecidedError(condition)
            return answer

        scope.decide, scope.pick = decide, None
        try:
            return watched(scope, cls, **given)
        except _UndecidedError as undecided:
            [condition] = undecided.args
        except Exception as error:
            # Drawing such a row raises the same error, so what the predicate sees is irrelevant.
            if answers and _is_deliberate(error):
                return _REJECTED
            raise
        finally:
            scope.decide, scope.pick = outer
        return _merged(condition, after([*answers, True]), after([*answers, False]))

    try:
        instance = after([])
        if instance is _REJECTED:
            raise SymbolicUseError(f"the constructor of {cls.__name__} rejects every value")
    except Exception as error:
        if not dataclasses.is_dataclass(cls):
            raise
        return _unconstructed(cls, fields(), error)
    return instance


@functools.lru_cache(maxsize=256)
def _only_stores(cls: Any) -> bool:
    """Whether constructing a dataclass runs none of the user's code."""
    setters = [getattr(x, "__code__", None) for x in (cls.__init__, cls.__setattr__, cls.__new__)]
    stored = [inspect.getattr_static(cls, field.name, None) for field in dataclasses.fields(cls)]
    return (
        not hasattr(cls, "__post_init__")
        and all(code is None or is_generated(code) for code in setters)
        and all(inspect.ismemberdescriptor(x) or not inspect.isdatadescriptor(x) for x in stored)
    )


def _is_deliberate(error: Exception) -> bool:
    """Whether it comes from the user's `raise` or `assert`, or from wording their message."""
    entry = error.__traceback__
    for frame, _ in traceback.walk_tb(entry):
        assert entry is not None
        is_raising = disassembly_of(frame.f_code).is_raising(entry.tb_lasti)
        if is_raising and package_of(frame.f_globals) != "pccp":
            return True
        entry = entry.tb_next
    return False


def _merged(condition: Number, first: Any, second: Any) -> Any:
    """The first where the condition holds, and the second elsewhere."""
    if first is _REJECTED or second is _REJECTED or first is second:
        return second if first is _REJECTED else first
    kind, unfollowed = type(first), _opaque(None)
    if isinstance(first, Opaque) or isinstance(second, Opaque):
        return unfollowed
    if kind is type(second):
        if kind is Number and first._operand is second._operand:
            return first
        if kind is Option and first._index._operand is second._index._operand:
            return first if first._values == second._values else unfollowed
        if issubclass(kind, (list, tuple)) and len(first) == len(second):
            items = [_merged(condition, *pair) for pair in zip(first, second, strict=True)]
            return getattr(kind, "_make", kind)(items)
        if kind is dict and list(first) == list(second):
            return {key: _merged(condition, first[key], second[key]) for key in first}
        if dataclasses.is_dataclass(kind):
            instance, ours, theirs = object.__new__(kind), _state(first), _state(second)
            for name in ours | theirs:
                pair = (state.get(name, unfollowed) for state in (ours, theirs))
                object.__setattr__(instance, name, _merged(condition, *pair))
            return instance
    try:
        if numeric(first) is None or numeric(second) is None:
            if kind is type(second) and first == second:
                return first
            if not all(isinstance(each, str) or each is None for each in (first, second)):
                return unfollowed
        return if_else(condition, first, second)
    except (SymbolicUseError, ValueError):
        return unfollowed


def _state(instance: object) -> dict[str, Any]:
    state: Any = object.__getstate__(instance)
    return {**(state[0] or {}), **state[1]} if isinstance(state, tuple) else state or {}


def _opaque(cause: Exception | None, name: str = "this value") -> Opaque:
    return Opaque(
        f"{name} is set by a constructor that needs plain values; compute it in the predicate or "
        "in a property instead",
        cause,
    )


def _initial_state(cls: Any, given: dict[str, Any]) -> dict[str, Any]:
    """Returns the fields before `__post_init__`. One with no value yet is `MISSING`."""
    state = {
        field.name: field.default_factory() if callable(field.default_factory) else field.default
        for field in dataclasses.fields(cls)
    }
    return {name: given.get(name, default) for name, default in state.items()}


def _instance_with(cls: Any, state: dict[str, Any]) -> Any:
    instance, fields = object.__new__(cls), {field.name for field in dataclasses.fields(cls)}
    for name, value in state.items():
        if value is not dataclasses.MISSING and (name in fields or hasattr(instance, "__dict__")):
            object.__setattr__(instance, name, value)
    return instance


def _unconstructed(cls: Any, given: dict[str, Any], cause: Exception) -> Any:
    """The instance before `__post_init__`, without whatever the constructor's code might change."""
    state = _initial_state(cls, given)
    steps = list(_constructor_steps(cls, state))
    words = {step.argument for step in steps if isinstance(step.argument, str)}
    changed = {step.argument for step in steps if step.name == "STORE_ATTR"}
    sets_by_name = bool(words & _SETTERS)
    if sets_by_name:
        texts = [step.argument for step in steps if step.name == "constant"]
        names = [text for text in texts if isinstance(text, str) and text.isidentifier()]
        has_loop = any(step.argument == "FOR_ITER" for step in steps)
        changed |= set(names if names and not has_loop else [*names, *state])
    mutates = words & MUTATORS or any(step.name.endswith(("_SUBSCR", "_SLICE")) for step in steps)
    for name, value in state.items():
        is_nested = dataclasses.is_dataclass(value) and changed & set(_state(value))
        is_mutated = mutates and name in words and isinstance(value, (list, dict, set))
        is_set_by_descriptor = inspect.isdatadescriptor(
            descriptor := inspect.getattr_static(cls, name, None)
        ) and not inspect.ismemberdescriptor(descriptor)
        if is_set_by_descriptor:
            return _opaque(cause, cls.__name__)
        if value is dataclasses.MISSING or is_nested or is_mutated:
            changed.add(name)
    return _instance_with(cls, state | {n: _opaque(cause, f"{cls.__name__}.{n}") for n in changed})


def _without_idle_conversions(function: FunctionType, state: dict[str, Any]) -> list[BytecodeStep]:
    """Returns the function's steps, less each `self.a = int(self.a)` that keeps the value."""
    code = function.__code__
    steps = [step for step in disassembly_of(code).steps if step.argument is not NULL]
    pairs = [(step.name, step.argument) for step in steps]
    own = "variable", code.co_varnames[0]
    local = {*code.co_varnames, *code.co_cellvars, *code.co_freevars}
    idle: set[int] = set()
    for start, (kind, name) in enumerate(pairs[:-4]):
        field = pairs[start + 2][1]
        is_call = pairs[start + 1 : start + 4] == [own, ("attribute", field), ("CALL", 1)]
        if kind != "variable" or name in local or not is_call or field not in state:
            continue
        setter = [("attribute", "__setattr__"), own, ("constant", field)]
        if pairs[start + 4 : start + 6] == [own, ("STORE_ATTR", field)]:
            statement = range(start, start + 6)
        elif pairs[start - 3 : start] == setter and pairs[start + 4] == ("CALL", 3):
            statement = range(start - 3, start + 5)
        else:
            continue
        convert, value = (
            function.__globals__.get(name, vars(builtins).get(name)),
            state[field],
        )
        if convert is float and _fits_a_float(value):
            state[field] = value + 0.0
        elif not _is_kept_by(convert, value):
            continue
        idle.update(statement)
    return [step for position, step in enumerate(steps) if position not in idle]


def _fits_a_float(value: Any) -> bool:
    if not isinstance(value, Number) or is_real(value):
        return False
    return all(
        abs(end) <= _LARGEST_IN_FLOAT for end in meaning.enclosure(value._operand, bounds_of)
    )


def _is_kept_by(convert: Any, value: Any) -> bool:
    """Whether the conversion gives an equal value of the same type, whatever the value is."""
    if isinstance(value, Number):
        keepers = [bool] if value._is_truth else [float] if is_real(value) else [int, round]
        return convert in keepers
    try:
        return isinstance(convert, (type, BuiltinFunctionType)) and all(
            type(new := convert(each)) is type(each) and (new == each) is True
            for each in (value._values if isinstance(value, Option) else [value])
        )
    except Exception:
        return False


def _constructor_steps(cls: type, state: dict[str, Any]) -> Iterator[BytecodeStep]:
    """Yields the bytecode of the class's constructor, and of the functions that it names.

    It leaves out conversions that keep the value of a field in `state`.
    """

    def methods(name: str) -> list[Any]:
        found = [vars(base).get(name) for base in cls.__mro__]
        return [getattr(each, "fset", getattr(each, "__func__", each)) for each in found]

    pending = [*methods("__post_init__"), *methods("__init__"), *methods("__setattr__")]
    seen: set[CodeType] = set()
    while pending:
        function = pending.pop()
        if not isinstance(function, FunctionType):
            continue
        codes = [function.__code__]
        while codes:
            code = codes.pop()
            if code in seen or is_generated(code):
                continue
            seen.add(code)
            codes += [each for each in code.co_consts if isinstance(each, CodeType)]
            if (
                code is function.__code__
                and code.co_argcount
                and function in methods("__post_init__")
            ):
                yield from _without_idle_conversions(function, state)
            else:
                yield from disassembly_of(code).steps
            for name in code.co_names:
                pending += [*methods(name), function.__globals__.get(name)]
            pending += inspect.getclosurevars(function).nonlocals.values()
