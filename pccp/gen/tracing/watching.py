"""Runs a user's function on symbolic values, and refuses what their operators cannot notice.

Python answers `is`, `isinstance`, `type` and a few more without asking the value. A trace function
stops before each of these, in every function that is called, and lets it pass only if the answer
for the symbolic value is also the answer for each plain value that it stands for. A helper that
fails this may still pass a trial, in which it returns the same for each plain value.
"""

from __future__ import annotations

import enum
import functools
import gc
import inspect
import itertools
import linecache
import math
import operator
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from numbers import Number as PlainNumber
from types import BuiltinFunctionType, CellType, CodeType, FrameType, FunctionType, ModuleType
from typing import Any

from pccp.gen.scope import SymbolicScope, SymbolicUseError
from pccp.gen.symbols import (
    Number,
    Option,
    Symbolic,
    Tabled,
    has_symbols,
    is_real,
    package_of,
)
from pccp.gen.tracing.bytecode import (
    NULL,
    BytecodeStep,
    Disassembly,
    Unknown,
    disassembly_of,
    evaluated,
    is_generated,
)
from pccp.gen.tracing.trials import Assignment, holds_everywhere, value_at, variables_of
from pccp.model.model import variables_in
from pccp.support.errors import Place

_IDENTITY = "`is` cannot be followed on a symbolic value; write == or != instead"
_TYPE = (
    "the type of a symbolic value cannot be asked for; compare the value with == or gen.member, "
    "or make each option a generator of its own, as in gen.one_of([None, gen.integers(0, 9)])"
)
_IN_C = "this may need plain values, as filter gives them"
_TEXT = "a symbolic value has no repr yet; convert it in map, after such_that"
_INSPECTORS: dict[Any, str] = {
    **dict.fromkeys((type, isinstance, callable, hasattr, dir, vars), _TYPE),
    **dict.fromkeys((id, operator.is_, operator.is_not), _IDENTITY),
    **{getattr(operator, name, id): _IDENTITY for name in ("is_none", "is_not_none")},
}
_CALLS = ("CALL", "CALL_KW", "CALL_FUNCTION_EX")
_PATTERNS = {"MATCH_SEQUENCE": Sequence, "MATCH_MAPPING": Mapping}
#: Code in these packages is not traced. It only passes values on, or is reached from an
#: `isinstance` that has been judged already.
_TRUSTED_PACKAGES = ("pccp", "abc", "copy", "dataclasses", "logging")
#: An inspection that would have to be tried on more combinations of plain values is refused.
_MOST_STAND_INS = 100_000
#: A helper that uses one of these names has its arguments kept for a trial.
_TYPE_TESTS = frozenset({"isinstance", "type"})
#: A trial compares only results, so a helper's arguments must be of types that it cannot change.
_IMMUTABLE = (Number, Option, PlainNumber, str, bytes, enum.Enum, FunctionType, type(None))


def watched(scope: SymbolicScope, function: Callable[..., Any], *args: Any, **keywords: Any) -> Any:
    """Calls the function. Raises SymbolicUseError if plain values might get another result."""
    if (advice := advice_against(function)) and symbols_in(args):
        raise SymbolicUseError(advice, scope.place)
    with Watcher(scope) as watcher:
        watcher.start()
        return function(*args, **keywords)


def place_of(frame: FrameType, word: str = "") -> Place:
    """The frame's current line, at the word if it is there."""
    return place_in(frame.f_code.co_filename, frame.f_lineno or frame.f_code.co_firstlineno, word)


def place_in(file: str, line: int, word: str = "") -> Place:
    text = linecache.getline(file, line).rstrip()
    column = max(text.find(word or text.lstrip()), 0)
    return Place(file, "\n" * (line - 1) + text, line - 1 + column)


def _is_users(frame: FrameType) -> bool:
    package = package_of(frame.f_globals)
    is_standard = package in sys.stdlib_module_names or package.startswith("namedtuple_")
    is_library = package == "pccp" or is_standard
    return not is_library and not is_generated(frame.f_code)


class Watcher:
    """The trace function. It keeps refusals for the end, since the user's code could catch one."""

    def __init__(self, scope: SymbolicScope) -> None:
        self._scope = scope
        self._tracers: dict[int, tuple[Any, bool, CodeType]] = {}
        self.refusals: list[tuple[FrameType, SymbolicUseError]] = []
        #: For each running helper that may get a trial, its variables when it was called.
        self._arguments: dict[FrameType, dict[str, Any]] = {}
        self._previous: list[Any] = []
        #: If set, it is called whenever the user's code starts to run.
        self.on_users_code: Callable[[], None] | None = None

    def __enter__(self) -> Watcher:
        return self

    def start(self) -> None:
        if not self._previous:
            self._previous.append((sys.gettrace(), gc.isenabled()))
            # The collector would run other code, which would pass for the predicate's.
            gc.disable()
            # Python 3.12 reports instructions only if some frame asked for them before this.
            sys._getframe().f_trace_opcodes = True
            sys.settrace(self.on_call)

    def __exit__(self, _: object, error: BaseException | None, *__: object) -> None:
        if self._previous:
            tracer, collects = self._previous.pop()
            sys.settrace(tracer)
            if collects:
                gc.enable()
        is_plain = error is None or isinstance(error, Exception)
        if is_plain and self.refusals and self.refusals[0][1] is not error:
            raise self.refusals[0][1] from None

    def on_call(self, frame: FrameType, *_: object) -> Any:
        """Python calls this for each frame that starts or resumes, so it must be quick."""
        try:
            tracer, has_sites, _code = self._tracers[id(frame.f_code)]
        except KeyError:
            tracer, has_sites, _code = self._tracers[id(frame.f_code)] = self._tracer(frame)
        if tracer is not None:
            if self.on_users_code is not None and _is_users(frame):
                self.on_users_code()
            frame.f_trace, frame.f_trace_lines, frame.f_trace_opcodes = tracer, False, has_sites
            if has_sites and not self.refusals and _may_get_a_trial(frame.f_code):
                self._arguments[frame] = dict(frame.f_locals)
        return tracer

    def _tracer(self, frame: FrameType) -> tuple[Any, bool, CodeType]:
        code = frame.f_code
        if code is Symbolic.__repr__.__code__:
            return lambda frame, *_: self._refuse(frame, _TEXT), False, code
        if package_of(frame.f_globals) in _TRUSTED_PACKAGES:
            return None, False, code
        self._scope.code_run[code] = frame.f_globals
        disassembly = disassembly_of(code)
        sites = {
            offset: at
            for offset, at in disassembly.positions.items()
            if _is_site(disassembly.steps[at])
        }

        def on_event(frame: FrameType, event: str, argument: Any) -> Any:
            if event == "opcode":
                if frame.f_lasti in sites and (
                    advice := self._check(frame, disassembly, sites[frame.f_lasti])
                ):
                    self._refuse(frame, advice)
            elif event == "exception" and isinstance(error := argument[1], SymbolicUseError):
                error.place = error.place or (place_of(frame) if _is_users(frame) else None)
                self.refusals.append((frame, error))
            elif event == "exception" and isinstance(argument[1], TypeError) and _is_users(frame):
                # A function in C may have met a symbolic value, and the code may catch that.
                found = symbols_in(frame.f_locals.values())
                if any(type(each) is not Number for each in found):
                    self._note(found)
                    self._refuse(frame, f"{_IN_C} ({argument[1]})")
            elif event == "return" and argument is NotImplemented:
                # The operator has passed its turn to the symbolic value's own.
                self.refusals = [pair for pair in self.refusals if pair[0] is not frame]
            elif event == "return":
                given = self._arguments.pop(frame, None)
                if given and self.refusals and self._passes_a_trial(frame, given, argument):
                    self.refusals = []
            return on_event

        return on_event, bool(sites), code

    def _passes_a_trial(self, frame: FrameType, given: dict[str, Any], result: Any) -> bool:
        """Whether the frame's function gives this result for all plain values of its arguments."""
        code = frame.f_code
        is_number = isinstance(result, (Number, PlainNumber))
        if not (is_number and all(isinstance(each, _IMMUTABLE) for each in given.values())):
            return False
        if symbols_in(each for each in given.values() if not isinstance(each, Symbolic)):
            return False
        kinds = set(map(type, _stand_ins(result, [])))
        names = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]

        def is_same(assignment: Assignment) -> bool:
            try:
                plain = {name: value_at(each, assignment) for name, each in given.items()}
                cells = tuple(CellType(plain[name]) for name in code.co_freevars)
                found = FunctionType(code, frame.f_globals, closure=cells)(
                    *(plain[name] for name in names[: code.co_argcount]),
                    **{name: plain[name] for name in names[code.co_argcount :]},
                )
                return type(found) in kinds and bool(found == value_at(result, assignment))
            except Exception:
                return False

        # A quotient is a float in plain Python, and would be tried as a fraction.
        is_exact = not any(map(is_real, given.values()))
        return is_exact and holds_everywhere(self._scope, variables_of(given.values()), is_same)

    def _note(self, symbols: Iterable[Any]) -> None:
        """Notes the options and truth values among them, which could be given as themselves."""
        for each in symbols:
            if type(each) is Option or (type(each) is Number and each._is_truth):
                number = each._index if type(each) is Option else each
                self._scope.wanted_plain.update(variables_in(number._operand))

    def _refuse(self, frame: FrameType, advice: str) -> None:
        """Records a refusal, unless the value is only reported and so cannot change the result."""
        callers = (caller for caller, _ in traceback.walk_stack(frame))
        stack = list(itertools.takewhile(lambda f: f.f_code is not watched.__code__, callers))
        if not self.refusals and not any(map(_is_reporting, stack)):
            own = (f for f in stack if _is_users(f))
            self.refusals.append((frame, SymbolicUseError(advice, place_of(next(own, frame)))))

    def _check(self, frame: FrameType, disassembly: Disassembly, position: int) -> str | None:
        """Returns advice for the user, if the step might tell a symbolic value from a plain one."""
        name, _, effect = disassembly.steps[position]
        operands = functools.partial(disassembly.operands, frame, position)
        if name in _CALLS:
            return self._check_call(frame, disassembly, position, 1 - effect)
        if name == "IS_OP":
            return self._unless_alike(operator.is_, operands(2), _IDENTITY)
        if name == "jump":
            return self._unless_alike(operator.is_, [*operands(1), None], _IDENTITY)
        if name == "MATCH_CLASS":
            return self._unless_alike(isinstance, operands(3)[:2], _TYPE)
        if name in _PATTERNS:
            return self._unless_alike(isinstance, [*operands(1), _PATTERNS[name]], _TYPE)
        return self._unless_alike(type, operands(1), _TYPE)

    def _check_call(
        self, frame: FrameType, disassembly: Disassembly, position: int, count: int
    ) -> str | None:
        stored = disassembly.operands(frame, position, count, _stored_attribute)
        function = stored[1] if stored[0] is NULL else stored[0]
        advice = advice_against(function)
        if advice and disassembly.steps[position].name == "CALL":
            args = disassembly.operands(frame, position, count - 2)
            if function is type and len(args) == 1:
                function = _comparison_of_type(frame, disassembly, position)
            return self._unless_alike(function, args, advice)
        # A function such as `map` would call its argument out of sight.
        for each in stored + function.sources if type(function) is Unknown else stored:
            if (advice := advice_against(each)) and symbols_in(frame.f_locals.values()):
                return advice
        return None

    def _unless_alike(
        self, inspector: Callable[..., Any], operands: list[Any], advice: str
    ) -> str | None:
        symbols = list(map(self._symbols_for, operands))
        if any(symbols) and self._may_differ(inspector, operands, symbols):
            self._note(symbols_in(operands))
            return advice
        return None

    def _may_differ(
        self, inspector: Callable[..., Any], operands: list[Any], symbols: list[list[Any]]
    ) -> bool:
        if sum(type(operand) is Unknown for operand in operands) > 1:
            return True
        choices = [found or [operand] for found, operand in zip(symbols, operands, strict=True)]
        for args in itertools.product(*choices):
            plain = [_stand_ins(arg, args) for arg in args]
            if not 0 < math.prod(map(len, plain)) <= _MOST_STAND_INS:
                return True
            try:
                answer = inspector(*args)
                if inspector is isinstance and self._scope.shows_plain_types:
                    answer = answer or issubclass(_type_of(args[0]) or Number, args[1])
                if any(inspector(*values) != answer for values in itertools.product(*plain)):
                    return True
            except Exception:
                return True
        return False

    def _symbols_for(self, operand: Any) -> list[Any]:
        """Lists the symbolic values that an operand may be, with one number standing for all."""
        if type(operand) is not Unknown:
            return [operand] if isinstance(operand, Symbolic) else []
        found = symbols_in(operand.sources)
        opaque = [each for each in found if not isinstance(each, (Number, Option))]
        options = [each for each in found if type(each) is Option]
        return found and [Number(self._scope, 0), *self._scope.options.values(), *options, *opaque]


@functools.lru_cache(maxsize=1024)
def _may_get_a_trial(code: CodeType) -> bool:
    """Whether it asks for a type, and is a plain function that sets nothing outside itself."""
    unusual = inspect.CO_GENERATOR | inspect.CO_VARARGS | inspect.CO_VARKEYWORDS
    return not (code.co_flags & unusual or _TYPE_TESTS.isdisjoint(code.co_names)) and not any(
        step.name in ("STORE_ATTR", "STORE_SUBSCR", "STORE_GLOBAL")
        or (step.name == "STORE_DEREF" and step.argument in code.co_freevars)
        for step in disassembly_of(code).steps
    )


def _is_site(step: BytecodeStep) -> bool:
    """Whether the step can inspect a value without calling any of its methods."""
    if step.name == "jump":
        return bool(step.argument.endswith("_NONE"))
    if step.name == "attribute":
        return bool(step.argument == "__class__")
    return step.name in ("IS_OP", "MATCH_CLASS", *_PATTERNS, *_CALLS)


def _is_reporting(frame: FrameType) -> bool:
    """Whether the frame is about to raise, or to call `print` or a logger's method."""
    disassembly = disassembly_of(frame.f_code)
    if disassembly.is_raising(frame.f_lasti):
        return True
    start = disassembly.position_at(frame.f_lasti)
    for position, (step, following) in enumerate(
        itertools.pairwise(disassembly.steps[start:]), start
    ):
        if step.name.startswith(("jump", "RETURN", "STORE", "POP_TOP")):
            break
        if step.name.startswith("CALL"):
            called = disassembly.operands(frame, position, 1 - step.stack_effect)[:2]
            modules = [getattr(f, "__module__", None) for f in called if inspect.isroutine(f)]
            if any(f is print for f in called) or "logging" in modules:
                return True
            if following.name == "POP_TOP":
                break
    return False


def _type_of(value: Any) -> type | None:
    return value._type() if type(value) is Number else None


def _stored_attribute(owner: Any, name: str) -> Any:
    """Looks an attribute up without running a property a second time."""
    return vars(owner)[name]


def advice_against(function: Any) -> str | None:
    while type(function) is functools.partial:
        function = function.func
    return _INSPECTORS.get(function) if type(function) in (type, BuiltinFunctionType) else None


def _comparison_of_type(
    frame: FrameType, disassembly: Disassembly, call: int
) -> Callable[[Any], Any]:
    """What the code learns from this call of `type`: less, if it only compares the result."""
    depth = 0
    for position, (name, argument, effect) in enumerate(disassembly.steps[call + 1 :], call + 1):
        if depth == 1 and (name in ("IS_OP", "CONTAINS_OP") or argument in ("==", "!=")):
            other = evaluated(disassembly.steps[call + 1 : position], frame, frame.f_locals)
            if name != "constant" and type(other) is not Unknown:
                kinds = other if name == "CONTAINS_OP" else [other]
                return lambda value: type(value) in kinds
        if name not in ("variable", "constant", "attribute", "BUILD_TUPLE"):
            break
        depth += effect
    return type


def _stand_ins(value: Any, beside: Iterable[Any]) -> Sequence[Any]:
    """Plain values that give every answer that this one could. There are none if it is unknown."""
    if isinstance(value, Option):
        return [] if has_symbols(value._values) else value._values
    if isinstance(value, Tabled):
        return [value._example()]
    if not isinstance(value, Number):
        return [] if isinstance(value, (Symbolic, Unknown)) else [value]
    others = itertools.chain(*(v._values if isinstance(v, Option) else [v] for v in beside))
    numbers = [
        False,
        True,
        0,
        0.5,
        Fraction(0),
        Decimal(0),
        *(v for v in others if isinstance(v, PlainNumber)),
    ]
    kind = value._type()
    return [number for number in numbers if kind in (None, type(number))]


def symbols_in(roots: Iterable[object]) -> list[Symbolic]:
    """Finds the symbolic values that the roots reach, but not via classes, modules or globals."""
    return [each for each in _reachable(list(roots)) if isinstance(each, Symbolic)]


def _reachable(pending: list[object]) -> Iterator[object]:
    seen = set()
    while pending:
        item = pending.pop()
        if id(item) not in seen:
            seen.add(id(item))
            yield item
            if isinstance(item, FunctionType):
                pending += [*(item.__closure__ or ()), *(item.__defaults__ or ())]
            elif not isinstance(item, (type, ModuleType, FrameType, Symbolic)):
                pending += filter(gc.is_tracked, gc.get_referents(item))
