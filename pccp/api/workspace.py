"""A compiled program, and the requests that can be made of it. Commands and `Program` share it."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pccp.compiler.folding import is_known
from pccp.compiler.linking import Library
from pccp.compiler.modules import Module
from pccp.compiler.queries import Phrase, compile_query
from pccp.compiler.scope import Scope
from pccp.compiler.terms import TermCompiler
from pccp.errors import Place, SourceError, did_you_mean
from pccp.limits import Clock
from pccp.model.expr import UNDEFINED
from pccp.runtime.core import Query
from pccp.runtime.machine import Machine
from pccp.syntax.parser import parse_goal, parse_program
from pccp.syntax.source import Notice, Source, from_text
from pccp.text import printable, shortened


class Request(NamedTuple):
    """A query, with values for some of its variables."""

    query: Query
    bindings: dict[str, object]
    place: Place

    def machine(self, clock: Clock) -> Machine:
        return Machine(self.query, self.bindings, clock)


def phrase(text: str, name: str) -> Phrase:
    """Parses the value of a flag or an argument."""
    if not isinstance(text, str):
        raise SourceError(f"{name} is {shortened(repr(text))}; expected a string")
    source = from_text(text, name)
    return Phrase(parse_goal(source), source)


class Workspace:
    def __init__(self, modules: Sequence[Module], queries: Sequence[Phrase]) -> None:
        self.library = Library(modules)
        self.queries = tuple(queries)
        self._compiled = functools.lru_cache(maxsize=max(64, len(queries)))(self._compile)
        self._phrase = functools.lru_cache(maxsize=64)(phrase)

    @classmethod
    def of(cls, source: Source) -> Workspace:
        module = Module(source, parse_program(source))
        return cls([module], [Phrase(query.process, source) for query in module.queries])

    def _compile(self, query: Phrase, where: tuple[Phrase, ...]) -> tuple[Query, list[Notice]]:
        return compile_query(self.library, query, where)

    def notices(self, queries: Sequence[Phrase]) -> list[Notice]:
        """Compiles the queries, and so raises their errors."""
        notices = [notice for query in queries for notice in self._compiled(query, ())[1]]
        found = self.library.notices + notices
        return sorted(found, key=lambda notice: (notice.place.file, notice.place.offset))

    def chosen(self, goal: str | None, label: str) -> Sequence[Phrase]:
        """The queries to answer: the goal if there is one, and else the program's own."""
        if goal is not None:
            return [self._phrase(goal, label) if isinstance(goal, str) else phrase(goal, label)]
        return self.queries

    def requests(
        self,
        queries: Sequence[Phrase],
        where: Sequence[str],
        bindings: Mapping[str, object],
        labels: tuple[str, str],
    ) -> list[Request]:
        """`labels` are what the caller calls `where` and `bindings`."""
        if not queries:
            name = printable(self.library.roots[-1].source.name)
            raise SourceError(
                f"{name} has no query; add a line that starts with ?-, or give a goal"
            )
        conditions = tuple(self.chosen(text, labels[0])[0] for text in where)
        compiled = [self._compiled(query, conditions)[0] for query in queries]
        names = [name for query in compiled for name in query.slots]
        for name in bindings:
            if name not in names:
                hint = did_you_mean(str(name), names)
                raise SourceError(
                    f"{labels[1]}: the query has no variable {printable(str(name))}{hint}"
                )
        return [
            Request(
                query,
                {name: value for name, value in bindings.items() if name in query.slots},
                written.source.place(written.node.at),
            )
            for query, written in zip(compiled, queries, strict=True)
        ]

    def constant(self, written: Phrase) -> object:
        """The value of a term with no variables."""
        scope = Scope([written.node])
        term = TermCompiler(written.source, scope, self.library.names).term(written.node)
        if not is_known(term) or term.value is UNDEFINED:
            raise term.error("expected a number, a symbol, a list or a domain, with no variables")
        return term.value
