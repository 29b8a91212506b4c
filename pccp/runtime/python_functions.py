"""Calls a user's Python function, once for each distinct list of arguments."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any, final

from pccp.engine.real_variable import bounds_of
from pccp.engine.store import ON_FIXED
from pccp.model import meaning
from pccp.model.domain import Domain
from pccp.model.expr import UNDEFINED, Expr
from pccp.model.shapes import Key, like
from pccp.runtime import arithmetic, lists
from pccp.runtime.agenda import Agenda
from pccp.runtime.blocked import Blocked, joined
from pccp.runtime.core import CoreTerm, Frame
from pccp.runtime.layouts import Layouts
from pccp.runtime.python_data import from_python
from pccp.runtime.values import LawValue, Record, Seq, resolve
from pccp.support import limits
from pccp.support.errors import Error, SourceError
from pccp.support.text import printable, shortened
from pccp.support.workers.spreading import CannotTravelError


@final
class PythonFunction:
    def __init__(self, name: str, function: Callable[..., object], layouts: Layouts) -> None:
        self.name = name
        self.function = function
        self._layouts = layouts
        #: The result of each call so far, or the exception that it raised.
        self._results: dict[object, object] = {}

    def call(self, args: list[Any], term: CoreTerm) -> object:
        """Takes Python data, and returns a value of the language."""
        key = _key_of(args)
        if key not in self._results:
            try:
                self._results[key] = self._result(args)
            except Error as error:
                self._results[key] = error
        result = self._results[key]
        if isinstance(result, Error):
            # Compiled code would drop a cause that is given with `from`.
            located = type(result)(result.message, term.place)
            located.__cause__ = result.__cause__
            raise located
        return result

    def _result(self, args: list[Any]) -> object:
        try:
            data = self.function(*args)
        except Exception as cause:
            what = shortened(f"{type(cause).__name__}: {cause}", 200)
            error = SourceError(f"{self._spelt(args)} raised {printable(what)}")
            error.__cause__ = cause
            raise error  # noqa: B904
        if type(data) is int or type(data) is str:
            return data
        return from_python(data, f"the result of {self._spelt(args)}", self._layouts)

    def _spelt(self, args: list[Any]) -> str:
        return f"{self.name}({printable(shortened(repr(args)[1:-1], 60))})"


@final
class Host:
    """What a program shares with the Python code around it, whatever its parameters are."""

    def __init__(self, functions: Mapping[str, Callable[..., object]]) -> None:
        self.layouts = Layouts()
        self.functions = {
            name: PythonFunction(name, function, self.layouts)
            for name, function in functions.items()
        }

    def __reduce__(self) -> tuple[Any, ...]:
        """Functions are often lambdas, which only cloudpickle takes."""
        functions = {name: each.function for name, each in self.functions.items()}
        if not functions:
            return _arrived, (None, self.layouts.known())
        import cloudpickle

        try:
            return _arrived, (cloudpickle.dumps(functions), self.layouts.known())
        except (pickle.PicklingError, TypeError) as error:
            raise CannotTravelError(f"a function cannot be pickled: {error}") from None

    def may_have_records(self) -> bool:
        return bool(self.functions or self.layouts.known())


def _arrived(functions: bytes | None, layouts: list[Sequence[Key]]) -> Host:
    host = Host({} if functions is None else pickle.loads(functions))
    for names in layouts:
        host.layouts.of(names)
    return host


def _key_of(data: object) -> object:
    if isinstance(data, list):
        return tuple([_key_of(item) for item in data])
    if isinstance(data, dict):
        return dict, tuple(data), _key_of(list(data.values()))
    return data


def apply(agenda: Agenda, values: list[object], term: CoreTerm, frame: Frame) -> object:
    """Returns the result, or a `Blocked` until all of each argument is known."""
    function = term.value
    assert isinstance(function, PythonFunction)
    obstacles: list[object] = []
    args = [_data(agenda, x, term.args[i], frame, obstacles, 0) for i, x in enumerate(values)]
    waits = [obstacle for obstacle in obstacles if isinstance(obstacle, Blocked)]
    if len(waits) < len(obstacles):
        return UNDEFINED
    if waits:
        return joined(term, frame, waits)
    if not agenda.calls_python:
        return Blocked(term, frame, [], ON_FIXED)
    agenda.charge(len(args) + 1)
    return function.call(args, term)


def _data(
    agenda: Agenda, given: object, term: CoreTerm, frame: Frame, obstacles: list[object], depth: int
) -> object:
    """Returns a value as Python data. It adds a `Blocked` or `UNDEFINED` for what has no value."""
    value = arithmetic.known(resolve(given), term, frame)
    if depth > limits.NESTING:
        raise limits.too_deep(term.place)
    if isinstance(value, LawValue):
        raise term.error("a Python function cannot take a law")
    if isinstance(value, Expr):
        return float(meaning.enclosure(value, bounds_of)[0])
    if isinstance(value, Fraction) and value.denominator == 1:
        return value.numerator
    is_set = isinstance(value, Domain)
    if isinstance(value, (Seq, Domain)):
        value = lists.closed(agenda, value, term, frame)
    if isinstance(value, Blocked) or value is UNDEFINED:
        obstacles.append(value)
    if not isinstance(value, (Seq, Record)):
        return value
    items = lists.items_of(agenda, value if isinstance(value, Seq) else value.parts)
    parts = [_data(agenda, item, term, frame, obstacles, depth + 1) for item in items]
    if isinstance(value, Record):
        return like(value.fields(), parts)
    return frozenset(parts) if is_set else parts
