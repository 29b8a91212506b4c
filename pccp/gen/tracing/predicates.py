"""Gives the constraint of a predicate, by the first way that can follow it."""

from __future__ import annotations

import inspect
import itertools
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from contextlib import suppress
from types import FunctionType
from typing import Any, Generic, NamedTuple, TypeVar

from pccp.backends.engine import Oracle
from pccp.gen import functions
from pccp.gen.scope import RUNNING, OpeningError, SymbolicScope, SymbolicUseError
from pccp.gen.symbols import Number, Symbolic, as_truth
from pccp.gen.tracing.branching import Branching, ForkingError
from pccp.gen.tracing.bytecode import disassembly_of
from pccp.gen.tracing.definitions import definition_of
from pccp.gen.tracing.interpreter import Interpreter
from pccp.gen.tracing.paths import Outcome, Paths, Step, TooManyPathsError
from pccp.gen.tracing.trials import every_row
from pccp.gen.tracing.watching import Watcher, watched
from pccp.model import meaning
from pccp.model.domain import domain_of
from pccp.model.expr import Op, Operand, table_of, truth
from pccp.model.model import Variable, variables_in
from pccp.model.rewriting import simplified
from pccp.support import work
from pccp.support.errors import Error, LimitError, SourceError, UnsupportedError
from pccp.support.limits import Budget, OutOfTimeError
from pccp.support.text import shortened

T = TypeVar("T")
#: For each variable's name, its values.
Columns = Mapping[str, list[Any]]
#: Soft constraints from the weakest to the strongest, by their line and their turn there.
Softs = dict[Hashable, Operand]
#: The work for showing that no value takes a path that raises.
_WORK_TO_RULE_OUT = 2 * work.SECOND


class Spread:
    """A user's function. A tuple, list or dict is spread over its parameters if it has several."""

    def __init__(self, function: Callable[..., Any], method: str) -> None:
        if not callable(function):
            raise SourceError(f"{method} got {shortened(repr(function))}; expected a function")
        self.function = function
        self._spreads = _required_parameters(function) > 1

    def arguments(self, value: Any) -> tuple[list[Any], dict[str, Any]]:
        if not self._spreads:
            return [value], {}
        return ([], dict(value)) if isinstance(value, Mapping) else (list(value), {})

    def plain(self) -> Callable[[Any], Any]:
        function = self.function
        if not self._spreads:
            return function
        return lambda value: function(**value) if isinstance(value, Mapping) else function(*value)


def _required_parameters(function: Any) -> int:
    if type(function) is FunctionType and not (
        function.__dict__ or function.__code__.co_kwonlyargcount
    ):
        return function.__code__.co_argcount - len(function.__defaults__ or ())
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return 1
    named = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    return sum(parameter.default is parameter.empty for parameter in named)


class ValueTemplate(NamedTuple):
    """Builds a generated value, or a part of one, in symbolic or in plain form."""

    symbolic: Callable[[], Any]
    #: This takes columns and their number of rows, and gives a plain value for each row.
    plain: Callable[[Columns, int], list[Any]]


class Subject(NamedTuple):
    """What a predicate gets, and what that is made from."""

    template: ValueTemplate
    variables: dict[str, Variable]
    #: The parts in it that are left out of the model, and the draws that are only variables.
    closed: list[Hashable]
    chosen: list[Hashable]


class Traced(NamedTuple):
    constraint: Operand
    softs: Softs


class Table:
    """The outcome of a function on every assignment. It is read as `Paths` are."""

    def __init__(
        self, scope: SymbolicScope, function: Spread, subject: Subject, rows: Iterable[Any]
    ) -> None:
        self._scope = scope
        self._variables = list(subject.variables.values())
        self._rows: list[tuple[Any, ...]] = []
        self.outcomes: list[Outcome] = []
        known, plain = set(self._variables), function.plain()
        # Nothing watches what it runs, so it is marked as having run something more.
        scope.code_run[self._outcome.__code__] = {}
        earlier = [x for x in scope.model.constraints if known.issuperset(variables_in(x))]
        for row in rows:
            scope.clock.check()
            values: dict[Any, Any] = dict(zip(self._variables, row, strict=True))
            if all(meaning.value_of(each, values.__getitem__) == 1 for each in earlier):
                columns = {name: [cell] for name, cell in zip(subject.variables, row, strict=True)}
                self._rows.append(row)
                self.outcomes.append(self._outcome(plain, subject.template, columns))

    def _outcome(self, plain: Any, template: ValueTemplate, columns: Columns) -> Outcome:
        self._scope.softs = []
        try:
            [value] = template.plain(columns, 1)
        except Exception:
            # Drawing such a row raises the same error.
            return Outcome(True, None, [])
        try:
            return Outcome(plain(value), None, self._scope.softs)
        except ZeroDivisionError:
            return Outcome(False, None, [])

    def folded(self, condition_of: Callable[[Outcome], Any]) -> Any:
        pairs = zip(self._rows, self.outcomes, strict=True)
        rows = [row for row, outcome in pairs if condition_of(outcome)]
        if len(rows) in (0, len(self._rows)):
            return bool(rows)
        if len(self._variables) == 1:
            return Number(self._scope, self._variables[0])._among(domain_of([x for (x,) in rows]))
        return Number(self._scope, truth(Op.RELATION, [table_of(rows), *self._variables]))


def constraint_of(scope: SymbolicScope, predicate: Spread, subject: Subject) -> Traced:
    def read(found: Paths | Table) -> Traced:
        softs = _softs_of(found)
        if found.outcomes and _gives_nothing(predicate.function, found.outcomes):
            if softs or "soft" in predicate.function.__code__.co_names:
                return Traced(1, softs)
            raise SourceError("this predicate gives None; expected a condition", scope.place)
        return Traced(operand_of(found.folded(lambda x: _condition(x.value, scope))), softs)

    return followed(scope, predicate, subject, read, as_condition=True)


def _gives_nothing(function: Any, outcomes: list[Outcome]) -> bool:
    if outcomes[0].value is not None or not hasattr(function, "__code__"):
        return False
    steps = disassembly_of(function.__code__).steps
    return all(
        step.argument is None if step.name == "RETURN_CONST" else before[:2] == ("constant", None)
        for before, step in itertools.pairwise(steps)
        if step.name in ("RETURN_VALUE", "RETURN_CONST")
    )


def operand_of(condition: Any) -> Operand:
    return simplified(condition._operand) if type(condition) is Number else int(condition)


def _condition(verdict: Any, scope: SymbolicScope) -> Any:
    if type(verdict) is not Number and type(verdict) is not bool:
        is_listed = isinstance(verdict, list | tuple) and any(map(functions.is_truth, verdict))
        if is_listed or (isinstance(verdict, Iterator) and not isinstance(verdict, Symbolic)):
            message = f"this predicate gave {shortened(repr(verdict))}; expected a condition"
            raise SourceError(f"{message}; use all or any", scope.place)
    return as_truth(verdict)


def _softs_of(found: Paths | Table) -> Softs:
    if not any(outcome.softs for outcome in found.outcomes):
        return {}
    numbered = {id(outcome): _numbered(outcome.softs) for outcome in found.outcomes}
    return {
        key: operand_of(found.folded(lambda x, key=key: numbered[id(x)].get(key, True)))  # type: ignore[misc]
        for key in merged_order(numbered.values())
    }


def _numbered(softs: list[tuple[Hashable, Any]]) -> dict[Hashable, Any]:
    turns: Counter[Hashable] = Counter()
    found: dict[Hashable, Any] = {}
    for line, condition in softs:
        turns[line] += 1
        found[line, turns[line]] = condition
    return found


def merged_order(orders: Iterable[Iterable[Hashable]]) -> list[Hashable]:
    """Puts each new key right after the one that it follows in its own order."""
    found: list[Hashable] = []
    for order in dict.fromkeys(map(tuple, orders)):
        if not found:
            found += order
            continue
        position = 0
        for key in order:
            if key not in found:
                found.insert(position, key)
            position = max(position, found.index(key) + 1)
    return found


def followed(
    scope: SymbolicScope,
    function: Spread,
    subject: Subject,
    read: Callable[[Paths | Table], T],
    *,
    as_condition: bool,
) -> T:
    """Raises `OpeningError` if the subject must first have more of its parts in the model."""
    running = RUNNING.set(scope)
    try:
        return _Follower(scope, function, subject, read, as_condition=as_condition).symbolically()
    except OutOfTimeError:
        raise
    except Exception as error:
        if subject.closed:
            raise OpeningError(subject.closed) from None
        if (rows := every_row(scope, list(subject.variables.values()))) is not None:
            return read(Table(scope, function, subject, rows))
        if subject.chosen:
            raise OpeningError(subject.chosen) from None
        if isinstance(error, Error):
            error.place = error.place or scope.place
        raise
    finally:
        RUNNING.reset(running)
        scope.plain, scope.wanted_plain, scope.shows_plain_types = set(), set(), False
        scope.opening = None


class _Follower(Generic[T]):
    def __init__(
        self,
        scope: SymbolicScope,
        function: Spread,
        subject: Subject,
        read: Callable[[Paths | Table], T],
        *,
        as_condition: bool,
    ) -> None:
        self._scope = scope
        self._function = function
        self._symbolic = subject.template.symbolic
        self._read = read
        self._as_condition = as_condition
        self._forked: set[Any] = set()

    def symbolically(self) -> T:
        function, scope = self._function.function, self._scope
        if type(function) is not FunctionType or definition_of(function) is not None:
            while True:
                try:
                    return self._by_paths(self._interpreted)
                except ForkingError as forking:
                    if forking.nodes <= self._forked:
                        break
                    self._forked |= forking.nodes
                except (OutOfTimeError, TooManyPathsError):
                    raise
                except Exception:
                    break
        try:
            return self._natively()
        except SymbolicUseError as refusal:
            scope.shows_plain_types = True
            with suppress(SymbolicUseError):
                return self._natively()
            raise refusal from refusal.__cause__

    def _natively(self) -> T:
        scope = self._scope
        while True:
            try:
                return self._by_paths(self._native)
            except SymbolicUseError:
                if scope.wanted_plain <= scope.plain:
                    raise
                scope.plain |= scope.wanted_plain

    def _interpreted(self) -> Any:
        args, keywords = self._function.arguments(self._symbolic())
        with Watcher(self._scope) as watcher:
            interpreter = Interpreter(Branching(self._scope, self._forked), watcher)
            run = interpreter.verdict_of if self._as_condition else interpreter.value_of
            return self._settled(run(self._function.function, args, keywords))

    def _native(self) -> Any:
        args, keywords = self._function.arguments(self._symbolic())
        return self._settled(watched(self._scope, self._function.function, *args, **keywords))

    def _settled(self, value: Any) -> Any:
        """The truth of a symbolic value may take paths of its own."""
        return value._truth() if self._as_condition and isinstance(value, Symbolic) else value

    def _by_paths(self, run: Callable[[], Any]) -> T:
        paths = Paths(self._scope, run)
        raising = [end for end in paths.ends if end.outcome.error is not None]
        if raising:
            self._raise_if_possible(raising)
        return self._read(paths)

    def _raise_if_possible(self, ends: list[Step]) -> None:
        end = ends[0]
        try:
            oracle = Oracle(self._scope.model, Budget(_WORK_TO_RULE_OUT, self._scope.clock))
            for end in ends:
                if oracle.admits(map(operand_of, end.conditions())):
                    break
            else:
                return
        except (LimitError, UnsupportedError):
            self._scope.clock.check()
        assert end.outcome.error is not None
        end.outcome.error.add_note("The predicate raises this for some of the generator's values.")
        raise end.outcome.error
