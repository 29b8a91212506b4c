"""The ways to get a `Program`."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from numbers import Real
from typing import TYPE_CHECKING

from pccp.compiler import builtins
from pccp.compiler.linking import Library
from pccp.compiler.modules import Module
from pccp.compiler.queries import Phrase
from pccp.engine import store
from pccp.formats.recognition import FORMATS as FORMATS
from pccp.formats.recognition import ReadingOptions, format_of
from pccp.program import Program
from pccp.queries.caller import Caller
from pccp.queries.workspace import Workspace, phrase
from pccp.runtime.python_functions import Host
from pccp.support.errors import SourceError
from pccp.support.limits import Clock
from pccp.support.text import shortened, symbol_text
from pccp.syntax.parser import parse_goal, parse_program
from pccp.syntax.source import Source, from_file, from_text

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from pccp.queries.run.result import Tally

#: A colon that follows no brace of a record, or a first line with no comma and no record.
_SURELY_PICT = r"\A[^{]*?:(?!-)|\A[^,{]*\n"


def from_constraint(problem: object) -> Program:
    """A python-constraint `Problem` as a program. Its rows have the problem's names and values."""
    from pccp.formats.from_constraint import Imported

    imported = Imported(problem)
    return Program(Workspace("<problem>", Library([]), [imported.model]), imported)


def load(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,  # noqa: A002
    project: bool = True,
    mission_time: float | None = None,
    functions: Mapping[str, Callable[..., object]] | None = None,
) -> Program:
    """Read a program, or a UVL, DIMACS, PICT, BIF or Open-PSA model, from a file.

    Unless `format` is given, the name or the content tells. With `project=False`, every variable
    of a DIMACS file is shown. `mission_time` is a fault tree's, in hours. The program can call
    `functions` by their names.
    """
    if not isinstance(path, (str, os.PathLike)):
        raise SourceError(f"path is {shortened(repr(path))}; expected a file's path")
    options = _reading_options(project, mission_time)
    return Program(Workspace.of(from_file(os.fspath(path)), format, options, host=_host(functions)))


def _host(functions: object) -> Host:
    if not isinstance(functions, (Mapping, type(None))):
        shown = shortened(repr(functions))
        raise SourceError(f"functions is {shown}; expected a dict of names and functions")
    for name, function in (functions or {}).items():
        if not (isinstance(name, str) and name and symbol_text(name) == name):
            advice = "a name starts with a small letter, and has only letters, digits and _"
            raise SourceError(f"functions: {shortened(repr(name))} cannot be called; {advice}")
        if name in builtins.FORMS:
            raise SourceError(f"functions: {name} is part of the language and cannot be defined")
        if not callable(function):
            raise SourceError(f"functions: {name} is {shortened(repr(function))}, not a function")
    return Host(functions or {})


def _reading_options(project: bool, hours: object) -> ReadingOptions:
    if hours is None:
        return ReadingOptions(project)
    if isinstance(hours, bool) or not (isinstance(hours, Real) and 0 <= float(hours) < math.inf):
        raise SourceError(
            f"the mission time is {shortened(repr(hours))}; expected hours, from 0 up"
        )
    return ReadingOptions(project, Fraction(str(hours)))


def for_command(
    source: Source,
    form: str | None,
    *,
    project: bool,
    mission_time: float | None,
    goal: str | None,
    clock: Clock,
    caller: Caller,
) -> Program:
    """Reads a command's model. A goal replaces the queries, which are then not checked."""
    workspace = Workspace.of(source, form, _reading_options(project, mission_time), clock)
    queries = None if goal is None else [phrase(goal, caller.label("goal"))]
    return Program(workspace, _queries=queries, _caller=caller)


def parse(
    text: str,
    *,
    format: str | None = None,  # noqa: A002
    project: bool = True,
    mission_time: float | None = None,
    functions: Mapping[str, Callable[..., object]] | None = None,
) -> Program:
    """Read a program or a model from a string, which may also be a bare process with no `?-`."""
    if not isinstance(text, str):
        raise SourceError(f"text is {shortened(repr(text))}; expected a string")
    source, host = from_text(text, "<text>"), _host(functions)
    if format in (None, "pccp") and mission_time is None:
        try:
            return Program(_program_or_process(source, host))
        except SourceError:
            # A process with a slip in it can look like PICT's form with no colon.
            found = format_of(source, format)
            if found == "pccp" or (found == "pict" and not re.search(_SURELY_PICT, text)):
                raise
    return Program(Workspace.of(source, format, _reading_options(project, mission_time), host=host))


def _program_or_process(source: Source, host: Host) -> Workspace:
    try:
        process = parse_goal(source)
    except SourceError:
        if not ("?-" in source.text or ":-" in source.text or source.text.rstrip().endswith(".")):
            raise
    else:
        if "?-" in source.text or not _is_one_fact(source):
            return Workspace(source.name, Library([], host), [Phrase(process, source)])
    return Workspace.of(source, "pccp", host=host)


def _is_one_fact(source: Source) -> bool:
    """`colour(red).` is a program, but `choose(X, 1..6).` is a process."""
    try:
        [[fact]] = Module(source, parse_program(source)).definitions.values()
    except SourceError:
        return False
    return not builtins.is_built_in(fact.name, fact.args)


def eval(  # noqa: A001
    text: str,
    *,
    runs: int | None = None,
    exact: bool = False,
    seed: int | None = None,
    mean: str | Sequence[str] | None = None,
    marginals: bool = False,
    satisfiable: bool = False,
    weighted: bool = False,
    float: bool = False,  # noqa: A002
    most_likely: bool = False,
    importance: bool = False,
    event: str | None = None,
    show: str | Sequence[str] | None = None,
    goal: str | None = None,
    where: str | Sequence[str] | None = None,
    bind: Mapping[str, object] | os.PathLike[str] | None = None,
    functions: Mapping[str, Callable[..., object]] | None = None,
    time_limit: float | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
) -> Tally:
    """Run a program's last query, or a bare process. Short for `parse(text).run(...)`."""
    return parse(text, functions=functions).run(
        runs=runs,
        exact=exact,
        seed=seed,
        mean=mean,
        marginals=marginals,
        satisfiable=satisfiable,
        weighted=weighted,
        float=float,
        most_likely=most_likely,
        importance=importance,
        event=event,
        show=show,
        goal=goal,
        where=where,
        bind=bind,
        time_limit=time_limit,
        jobs=jobs,
        executor=executor,
    )


def is_compiled() -> bool:
    return not store.__file__.endswith(".py")
