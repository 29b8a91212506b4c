"""A compiled program, and the requests that can be made of it."""

from __future__ import annotations

import copy
import functools
import re
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from pccp.compiler import models
from pccp.compiler.linking import Library
from pccp.compiler.model_names import binding
from pccp.compiler.modules import Module
from pccp.compiler.queries import Extras, Phrase, compile_query
from pccp.formats import recognition
from pccp.formats.recognition import ReadingOptions
from pccp.model.model import Model, Variable
from pccp.runtime.core import Query
from pccp.runtime.machine import Machine
from pccp.runtime.python_data import Given, from_python, plain, restored
from pccp.runtime.python_functions import Host
from pccp.support.errors import SourceError, UnsupportedError, did_you_mean
from pccp.support.limits import Clock
from pccp.support.text import printable, shortened
from pccp.support.workers.spreading import CannotTravelError
from pccp.syntax.parser import parse_goal, parse_program
from pccp.syntax.source import Notice, Source, from_text

if TYPE_CHECKING:
    from pccp.formats.reading import Hints, Reading

#: A question is about a query or about another tool's model.
Subject: TypeAlias = Phrase | Model


class MissingParameterError(SourceError):
    """No question can be answered yet, but the program may be sound."""


class Request:
    """A query or a model, with what the caller adds and values for some of its variables."""

    def __init__(
        self, workspace: Workspace, subject: Subject, extras: Extras, bindings: dict[str, object]
    ) -> None:
        self._workspace = workspace
        self.subject = subject
        self.extras = extras
        self.bindings = bindings
        reading = workspace.readings.get(subject) if isinstance(subject, Model) else None
        self.hints: Hints | None = reading.hints if reading else None
        if isinstance(subject, Model):
            self.place = models.start_of(subject)
        else:
            self.place = subject.source.place(subject.node.at)
        is_plain = extras == Extras() and not bindings
        #: The subject, if it is a model of constraints alone to which nothing was added.
        self.model = None
        if isinstance(subject, Model) and is_plain and not subject.choices:
            self.model = subject
        self.weights = subject.weights if isinstance(subject, Model) else {}

    @property
    def query(self) -> Query:
        return self._workspace.compiled(self.subject, self.extras)[0]

    def added_notices(self) -> list[Notice]:
        """Returns the warnings about what the caller added to the query."""
        if self.extras == Extras():
            return []
        notices = self._workspace.compiled(self.subject, self.extras)[1]
        own = self._workspace.notices([self.subject])
        return [notice for notice in notices if notice not in own]

    def __reduce__(self) -> tuple[Any, ...]:
        """Compiled objects do not pickle, so a worker compiles the request again."""
        workspace, subject = self._workspace, self.subject
        has_functions = workspace.library.host.functions
        if isinstance(subject, Model) and (workspace.origin is None or has_functions):
            raise CannotTravelError
        home = workspace.origin if isinstance(subject, Model) else (workspace.library, subject)
        packed = {name: plain(value) for name, value in self.bindings.items()}
        return _arrived, (home, self.extras, packed)

    def machine(self, clock: Clock, *, draws: bool) -> Machine:
        return Machine(self.query, self.bindings, clock, draws)

    def given(self, bindings: Mapping[str, object]) -> Request:
        """Returns a copy with values for more of its variables."""
        request = copy.copy(self)
        request.bindings, request.model = {**self.bindings, **bindings}, None
        return request

    def with_extras(self, extras: Extras) -> Request:
        return Request(self._workspace, self.subject, extras, self.bindings)

    def with_query(self, query: Subject, extras: Extras, bindings: dict[str, object]) -> Request:
        return Request(self._workspace, query, extras, bindings)

    @property
    def library(self) -> Library:
        return self._workspace.library

    def value_of(self, data: object, name: str) -> object:
        """Returns Python data as a value that `given` can take."""
        return from_python(data, name, self._workspace.library.host.layouts)

    def original(self) -> Model | None:
        """Returns the subject if that is a model, whatever was added to it."""
        return self.subject if isinstance(self.subject, Model) else None

    def booleans(self) -> list[str]:
        """Returns the names of a model's Boolean variables."""
        shown = self.subject.shown if isinstance(self.subject, Model) else {}
        return [n for n, v in shown.items() if isinstance(v, Variable) and v.domain.is_boolean()]


def _arrived(home: Any, extras: Extras, packed: dict[str, object]) -> Request:
    if isinstance(home[0], Library):
        workspace = Workspace("", home[0], [home[1]])
    else:
        workspace = Workspace.of(*home)
    bindings = {name: restored(value) for name, value in packed.items()}
    return Request(workspace, workspace.queries[0], extras, bindings)


def phrase(text: object, name: str) -> Phrase:
    """Parses the value of a flag or an argument."""
    if not isinstance(text, str):
        raise SourceError(f"{name} is {shortened(repr(text))}; expected a string")
    return _parsed(text, name)


@functools.lru_cache(maxsize=256)
def _parsed(text: str, name: str) -> Phrase:
    source = from_text(text, name)
    try:
        return Phrase(parse_goal(source), source)
    except SourceError as error:
        at = error.place.offset if error.place else 0
        if any(re.fullmatch(r"\w\.\w", text[max(at - n, 0) :][:3]) for n in (1, 2)):
            error.message = "put a name that has a dot in quotes, as in 'wheel.Disc'"
        raise


def objective_of(
    minimize: object, maximize: object, label: Callable[[str], str]
) -> tuple[Phrase | None, bool]:
    """Returns the objective, and whether it is maximised. `label` names the arguments."""
    if minimize is not None and maximize is not None:
        raise SourceError(f"ask for {label('minimize')} or {label('maximize')}, not both")
    if maximize is not None:
        return phrase(maximize, label("maximize")), True
    return None if minimize is None else phrase(minimize, label("minimize")), False


class Workspace:
    def __init__(self, name: str, library: Library, queries: Sequence[Subject]) -> None:
        self.name = name
        self.library = library
        self.queries = tuple(queries)
        #: This holds the hints and warnings that came from reading each model.
        self.readings: dict[Subject, Reading] = {}
        #: A worker reads a model's file again from these arguments of `of`.
        self.origin: tuple[Source, str, ReadingOptions] | None = None
        self.compiled = functools.lru_cache(maxsize=64 + len(queries))(self._compile)
        #: The values that its parameters were last given, and the workspace that has those.
        self._with_values: tuple[Given, Workspace] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        state = {"readings": self.readings, "origin": self.origin}
        return Workspace, (self.name, self.library, self.queries), state

    @classmethod
    def of(
        cls,
        source: Source,
        form: object = None,
        options: ReadingOptions | None = None,
        clock: Clock | None = None,
        host: Host | None = None,
    ) -> Workspace:
        """`form` names the format, unless that is to be recognised."""
        form, options = recognition.format_of(source, form), options or ReadingOptions()
        if options.mission_time is not None and form != "open-psa":
            raise SourceError("only an Open-PSA fault tree has a mission time")
        if form != "pccp":
            reading = recognition.read(source, form, options, clock)
            workspace = cls(source.name, Library([], host), [reading.model])
            workspace.readings[reading.model], workspace.origin = reading, (source, form, options)
            return workspace
        module = Module(source, parse_program(source))
        queries = [Phrase(query.process, source) for query in module.queries]
        return cls(source.name, Library([module], host), queries)

    def _compile(self, query: Subject, extras: Extras) -> tuple[Query, list[Notice]]:
        if isinstance(query, Model):
            return models.compile_model(self.library, query, extras)
        return compile_query(self.library, query, extras)

    def notices(self, queries: Sequence[Subject]) -> list[Notice]:
        """Returns the warnings about the procedures and these queries. Raises their errors."""
        found = list(self.library.notices)
        for query in queries:
            if not isinstance(query, Model):
                found += self.compiled(query, Extras())[1]
            elif query in self.readings:
                found += self.readings[query].notices
        return sorted(found, key=lambda notice: (notice.place.file, notice.place.offset))

    def refusals(self, queries: Sequence[Subject]) -> list[UnsupportedError]:
        """Says why no question about these can be answered, though they are valid."""
        readings = [self.readings.get(query) for query in queries if isinstance(query, Model)]
        return [reading.refusal for reading in readings if reading and reading.refusal]

    def names(self, queries: Sequence[Subject]) -> set[str]:
        """Returns all that a caller can give a value to."""
        variables = [self._variables(query, Extras()) for query in queries]
        return self.library.parameters.union(*variables)

    def with_parameters(self, bindings: Mapping[str, object]) -> Workspace:
        """Returns the program as it is compiled for the values that its parameters have here."""
        values = {name: bindings[name] for name in sorted(self.library.parameters & set(bindings))}
        given, last = Given(values), self._with_values
        if not values:
            return self
        if last is None or last[0] != given:
            library = self.library.with_parameters(values)
            last = self._with_values = given, Workspace(self.name, library, self.queries)
        return last[1]

    def requests(
        self, queries: Sequence[Subject], extras: Extras, bindings: Mapping[str, object], label: str
    ) -> list[Request]:
        """`label` is what the caller calls the bindings. The parameters must have their values."""
        if not queries:
            raise SourceError(
                f"{printable(self.name)} has no query; add one that starts with ?-, or give a goal"
            )
        for refusal in self.refusals(queries):
            raise refusal
        for model in (query for query in queries if isinstance(query, Model)):
            bindings = dict(binding(model, *pair, label) for pair in bindings.items())
        if extras.optimises and not any(map(self._has_objective, queries)):
            # The query is then not compiled again.
            extras = extras._replace(optimises=False)
        slots = [self._variables(query, extras) for query in queries]
        for name in bindings:
            if not any(name in names for names in (*slots, self.library.parameters)):
                hint = did_you_mean(str(name), self.library.parameters.union(*slots))
                raise SourceError(
                    f"{label}: the query has no variable {printable(str(name))}{hint}"
                )
        for name, place in self.library.missing.items():
            ways = f"--set {name}=VALUE or --data {name}=FILE"
            way = ways if label.startswith("--") else f"{label}={{{name!r}: ...}}"
            raise MissingParameterError(
                f"the parameter {name} needs a value; give it with {way}", place
            )
        return [
            Request(self, query, extras, {k: v for k, v in bindings.items() if k in names})
            for query, names in zip(queries, slots, strict=True)
        ]

    def _has_objective(self, query: Subject) -> bool:
        return not isinstance(query, Model) and self.compiled(query, Extras())[0].states_objective

    def variables_named(self, given: object, label: str, subject: Subject) -> tuple[str, ...]:
        """Returns the variables in a list of names, or in a text such as `A, B` or `[A, B]`."""
        known, names = self._variables(subject, Extras()), given
        if isinstance(given, str):
            text = re.sub(r"^\s*\[(.*)]\s*$", r"\1", given)
            # A name in another tool's model may have spaces in it.
            parts = [part.strip().strip("'") for part in text.split(",")]
            names = [name for x in parts for name in ([x] if x in known else x.split())]
        if not (isinstance(names, Sequence) and names and all(isinstance(n, str) for n in names)):
            raise SourceError(f"{label} is {shortened(repr(given))}; expected names of variables")
        for name in names:
            if name not in known:
                hint = did_you_mean(name, known)
                raise SourceError(f"{label}: the query has no variable {printable(name)}{hint}")
        return tuple(dict.fromkeys(names))

    def _variables(self, subject: Subject, extras: Extras) -> Mapping[str, object]:
        """A large model is compiled only if it must be."""
        if isinstance(subject, Model) and extras == Extras():
            return subject.shown
        return self.compiled(subject, extras)[0].slots
