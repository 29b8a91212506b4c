"""`Program`, and the three ways to get one or use one."""

from __future__ import annotations

import os
from collections.abc import Mapping

from pccp.api import arguments, running
from pccp.api.data import from_python
from pccp.api.tally import Tally
from pccp.api.workspace import Request, Workspace
from pccp.compiler import builtins
from pccp.compiler.modules import Module
from pccp.compiler.queries import Phrase
from pccp.errors import SourceError, located
from pccp.syntax.parser import parse_goal, parse_program
from pccp.syntax.source import Source, from_file, from_text
from pccp.text import shortened


class Program:
    """A program that has been parsed, checked and compiled. Get one from `load` or `parse`.

    Each question is about its last query, unless `goal` gives another. `where` is one more
    constraint on the query's variables, and `bind` gives some of them values, as data.
    `time_limit` is in seconds.
    """

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._notices = workspace.notices(workspace.queries)

    def __repr__(self) -> str:
        return f"<Program {self._workspace.library.roots[0].source.name}>"

    def check(self) -> list[str]:
        """The warnings. Errors were raised when the program was read."""
        return [located(notice.message, notice.place) for notice in self._notices]

    def run(
        self,
        *,
        runs: int | None = None,
        exact: bool = False,
        seed: int | None = None,
        goal: str | None = None,
        where: str | None = None,
        bind: Mapping[str, object] | None = None,
        time_limit: float | None = None,
    ) -> Tally:
        """Tally the terminal stores: of 10,000 runs, of `runs` runs, or exactly."""
        method = running.Method(exact=exact, runs=runs, seed=seed)
        clock = arguments.clock_for(time_limit)
        return running.run(self._request(goal, where, bind), method, clock)

    def _request(
        self, goal: str | None, where: str | None, bind: Mapping[str, object] | None
    ) -> Request:
        if not isinstance(bind, (Mapping, type(None))):
            raise SourceError(
                f"bind is {shortened(repr(bind))}; expected a dict from names to values"
            )
        bindings = {name: from_python(data, name) for name, data in (bind or {}).items()}
        queries = self._workspace.chosen(goal, "goal")[-1:]
        conditions = [] if where is None else [where]
        return self._workspace.requests(queries, conditions, bindings, ("where", "bind"))[0]


def load(path: str | os.PathLike[str]) -> Program:
    """Read a program from a file."""
    if not isinstance(path, (str, os.PathLike)):
        raise SourceError(f"path is {shortened(repr(path))}; expected a file's path")
    return Program(Workspace.of(from_file(os.fspath(path))))


def parse(text: str) -> Program:
    """Read a whole program, or a bare process with no `?-`, from a string."""
    if not isinstance(text, str):
        raise SourceError(f"text is {shortened(repr(text))}; expected a string")
    return Program(_program_or_process(from_text(text, "<text>")))


def _program_or_process(source: Source) -> Workspace:
    try:
        process = parse_goal(source)
    except SourceError:
        if not ("?-" in source.text or ":-" in source.text or source.text.rstrip().endswith(".")):
            raise
    else:
        if "?-" in source.text or not _is_one_fact(source):
            return Workspace([Module(source, [])], [Phrase(process, source)])
    return Workspace.of(source)


def _is_one_fact(source: Source) -> bool:
    """`colour(red).` is a program, but `choose(X, 1..6).` is a process."""
    try:
        [(name, arity)] = Module(source, parse_program(source)).definitions
    except SourceError:
        return False
    return (name, arity) not in builtins.signatures()


def eval(  # noqa: A001
    text: str,
    *,
    runs: int | None = None,
    exact: bool = False,
    seed: int | None = None,
    goal: str | None = None,
    where: str | None = None,
    bind: Mapping[str, object] | None = None,
    time_limit: float | None = None,
) -> Tally:
    """Run a program's last query, or a bare process. Short for `parse(text).run(...)`."""
    return parse(text).run(
        runs=runs, exact=exact, seed=seed, goal=goal, where=where, bind=bind, time_limit=time_limit
    )
