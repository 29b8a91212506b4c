"""A compiled program, and the requests that can be made of it. Commands and `Program` share it."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

from pccp.compiler import models
from pccp.compiler.folding import is_known
from pccp.compiler.linking import Library
from pccp.compiler.modules import Module
from pccp.compiler.queries import Extras, Phrase, compile_query
from pccp.compiler.scope import Scope
from pccp.compiler.terms import TermCompiler
from pccp.errors import Place, SourceError, did_you_mean
from pccp.limits import Clock
from pccp.model.expr import UNDEFINED
from pccp.model.model import Model
from pccp.runtime.core import Query
from pccp.runtime.machine import Machine
from pccp.syntax.parser import parse_goal, parse_program
from pccp.syntax.source import Notice, Source, from_text
from pccp.text import printable, shortened

#: What a question is about.
Subject: TypeAlias = Phrase | Model


class Request(NamedTuple):
    """A query, with values for some of its variables."""

    query: Query
    bindings: dict[str, object]
    place: Place

    def machine(self, clock: Clock, *, draws: bool) -> Machine:
        return Machine(self.query, self.bindings, clock, draws)


def phrase(text: object, name: str) -> Phrase:
    """Parses the value of a flag or an argument."""
    if not isinstance(text, str):
        raise SourceError(f"{name} is {shortened(repr(text))}; expected a string")
    return _parsed(text, name)


@functools.lru_cache(maxsize=256)
def _parsed(text: str, name: str) -> Phrase:
    source = from_text(text, name)
    return Phrase(parse_goal(source), source)


def objective_of(minimize: object, maximize: object, prefix: str) -> tuple[Phrase | None, bool]:
    """The last two fields of `Extras`. `prefix` is how the caller's flags begin."""
    if minimize is not None and maximize is not None:
        raise SourceError(f"ask for {prefix}minimize or {prefix}maximize, not both")
    if maximize is not None:
        return phrase(maximize, f"{prefix}maximize"), True
    return None if minimize is None else phrase(minimize, f"{prefix}minimize"), False


class Workspace:
    def __init__(self, name: str, library: Library, queries: Sequence[Subject]) -> None:
        self.name = name
        self.library = library
        self.queries = tuple(queries)
        self._compiled = functools.lru_cache(maxsize=64 + len(queries))(self._compile)

    @classmethod
    def of(cls, source: Source) -> Workspace:
        module = Module(source, parse_program(source))
        queries = [Phrase(query.process, source) for query in module.queries]
        return cls(source.name, Library([module]), queries)

    def _compile(self, query: Subject, extras: Extras) -> tuple[Query, list[Notice]]:
        if isinstance(query, Model):
            return models.compile_model(self.library, query, extras), []
        return compile_query(self.library, query, extras)

    def notices(self, queries: Sequence[Subject]) -> list[Notice]:
        """The warnings about the procedures and these queries. Raises the queries' errors."""
        notices = [notice for query in queries for notice in self._compiled(query, Extras())[1]]
        found = self.library.notices + notices
        return sorted(found, key=lambda notice: (notice.place.file, notice.place.offset))

    def chosen(self, goal: object, label: str) -> Sequence[Subject]:
        """The queries to answer: the goal if there is one, and else the program's own."""
        return self.queries if goal is None else [phrase(goal, label)]

    def requests(
        self, queries: Sequence[Subject], extras: Extras, bindings: Mapping[str, object], label: str
    ) -> list[Request]:
        """`label` is what the caller calls the bindings."""
        if not queries:
            raise SourceError(
                f"{printable(self.name)} has no query; add one that starts with ?-, or give a goal"
            )
        compiled = [self._compiled(query, extras)[0] for query in queries]
        names = [name for query in compiled for name in query.slots]
        for name in bindings:
            if name not in names:
                unknown = printable(str(name)) + did_you_mean(str(name), names)
                raise SourceError(f"{label}: the query has no variable {unknown}")
        return [
            Request(
                query,
                {name: value for name, value in bindings.items() if name in query.slots},
                _place(subject),
            )
            for query, subject in zip(compiled, queries, strict=True)
        ]

    def constant(self, written: Phrase) -> object:
        """The value of a term with no variables."""
        scope = Scope([written.node])
        term = TermCompiler(written.source, scope, self.library.names).term(written.node)
        if not is_known(term) or term.value is UNDEFINED:
            raise term.error("expected a number, a symbol, a list or a domain, with no variables")
        return term.value


def _place(subject: Subject) -> Place:
    if isinstance(subject, Model):
        return models.SOURCE.place(0)
    return subject.source.place(subject.node.at)
