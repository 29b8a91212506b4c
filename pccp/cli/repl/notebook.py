"""The IPython magic `%%pccp COMMAND [FLAGS]`, which returns what `Program` would."""

from __future__ import annotations

import inspect
import re
import shlex
import sys
from argparse import Namespace
from typing import Any

from IPython.core.magic import no_var_expand
from IPython.display import display

from pccp.cli import inputs, registry
from pccp.cli.repl.flags import PromptParser, flags_of
from pccp.cli.repl.session import Session, is_program
from pccp.compiler import builtins
from pccp.compiler.modules import Module
from pccp.compiler.queries import Phrase
from pccp.compiler.scope import is_used_once
from pccp.program import Program
from pccp.queries import plotting
from pccp.queries.output import Output
from pccp.queries.workspace import MissingParameterError, Subject
from pccp.support.errors import Error, SourceError, did_you_mean
from pccp.support.text import printable
from pccp.syntax import tree
from pccp.syntax.parser import parse_goal
from pccp.syntax.source import Source, from_text
from pccp.syntax.tokens import tokens_of

_NAME = "<cell>"
_OF_THE_PROMPT = ("load", "list", "help")
#: `Console` hands these flags to `Program` itself.
_SHARED = ("show", "goal", "where", "time_limit", "jobs")
#: These flags are about printed text, and a cell gives a value.
_FOR_TEXT = ("output", "format", "trace", "given_success")
_MISSING_ADVICE = "--bind gives it a value from Python, and %pccp reset forgets all earlier cells."


def register(shell: Any) -> None:
    notebook = Notebook(shell)
    shell.events.register("pre_run_cell", lambda info: setattr(notebook, "cell_id", info.cell_id))

    @no_var_expand
    def pccp(line: str, cell: str = "") -> Any:
        """%%pccp COMMAND [FLAGS] answers the cell's last query, and keeps its definitions.

        The commands and flags are those of the program pccp. Try %pccp help sample.
        """
        nonlocal notebook
        if line.strip() == "reset":
            notebook, line = Notebook(shell), ""
        try:
            return notebook.answer(line, cell)
        except Error as error:
            if isinstance(error, MissingParameterError):
                error.details.append(_MISSING_ADVICE)
            # IPython shows these lines in place of a traceback.
            vars(error)["_render_traceback_"] = str(error).splitlines
            raise

    shell.register_magic_function(pccp, "line_cell")


class Notebook(Session):
    """A cell that is run again replaces its definitions."""

    def __init__(self, shell: Any) -> None:
        super().__init__(Output(sys.stdout))
        self._shell = shell
        #: The value that each parameter was last bound to, which it keeps in later cells.
        self._bound: dict[str, object] = {}
        #: JupyterLab and VS Code say which cell is running, and a terminal does not.
        self.cell_id: str | None = None
        self._cells: dict[str | None, Module] = {}

    def answer(self, line: str, cell: str) -> Any:
        try:
            name, *words = shlex.split(line) or [""]
        except ValueError as error:
            raise SourceError(f"the flags cannot be read: {str(error).lower()}") from None
        if name in _OF_THE_PROMPT:
            return self._own[name](" ".join(words))
        if name.startswith("-"):
            name, words = "run", [name, *words]
        parser = _flags_of(name or "run")
        given = parser.parse_args([_NAME, *words])
        query: Subject | None = self._read(cell, asks=name not in ("", "check"))
        if not name and query is None:
            return None
        if given.goal is not None or (query is None and name != "check"):
            query = self._subject(given.goal or "")
        with self._prepared(name, given, query) as (program, _):
            result = self._result(program, name or "run", given, parser)
        if given.into:
            self._shell.user_ns[given.into] = result
        if vars(given).get("plot") is not None:
            _show_plot(result.coverage if name == "cover" else result, given.plot)
        return result

    def _read(self, cell: str, *, asks: bool) -> Phrase | None:
        """Keeps the cell's definitions, and returns its last query if it has one."""
        source, signs = from_text(cell, _NAME), [token.group() for token in tokens_of(cell)]
        if not signs:
            return None
        if ":-" not in signs and "?-" not in signs and (query := _bare_query(source, asks=asks)):
            return query
        module = self.definitions.replace(self._cells.get(self.cell_id), source)
        if self.cell_id is not None:
            self._cells[self.cell_id] = module
        for name, default in module.parameters:
            if default is not None:
                self._bound.pop(name.name, None)
        self._warn_about(module)
        return Phrase(module.queries[-1].process, source) if module.queries else None

    def _result(self, program: Program, name: str, given: Namespace, parser: PromptParser) -> Any:
        asked = {x: value for x, value in vars(given).items() if value != parser.get_default(x)}
        for flag in asked.keys() & _FOR_TEXT:
            flag = flag.replace("_", "-")
            raise SourceError(f"a cell gives a value, and takes no --{flag}; use it with !pccp")
        if asked.get("plot") is not None:
            plotting.format_of(asked["plot"] or None)
        if "program" in asked:
            asked["command"] = asked["program"]
        for role in asked.keys() & {"suite", "extend", "samples"}:
            asked[role] = inputs.read_rows(asked[role])
        if name == "solve" and "all" not in asked:
            asked.setdefault("n", 1)
        parameters = self._home_of(self._query).library.parameters
        kept = {name: value for name, value in self._bound.items() if name in parameters}
        asked["bind"] = kept | self._values(given.bind)
        method = getattr(program, name)
        names = inspect.signature(method).parameters
        result = method(**{x: asked[x] for x in names if x in asked and x not in _SHARED})
        self._bound |= {name: value for name, value in asked["bind"].items() if name in parameters}
        return result

    def _values(self, texts: list[str]) -> dict[str, object]:
        values = {}
        for text in texts:
            name, _, expression = text.partition("=")
            if re.fullmatch(r"\{\w+\}|\$\w+", expression):
                plain = f"--bind {name}={expression.strip('{$}')}"
                raise SourceError(f"--bind takes Python as it is; write {printable(plain)}")
            try:
                values[name.strip()] = self._shell.ev(expression or name)
            except Exception as error:
                cause = f"{type(error).__name__}: {error}"
                raise SourceError(f"--bind {printable(text)}: {printable(cause)}") from None
        return values


def _bare_query(source: Source, *, asks: bool) -> Phrase | None:
    """Returns None for facts. A lone `colour(red).` is one only where nothing is asked."""
    try:
        node = parse_goal(source)
    except SourceError:
        if source.text.count(".\n") > 1 or is_program(source):
            return None
        raise
    if not asks and isinstance(node, tree.Call) and is_program(source):
        is_a_query = builtins.is_built_in(node.name, node.args) or is_used_once(node.args, {})
        return Phrase(node, source) if is_a_query else None
    return Phrase(node, source)


def _flags_of(name: str) -> PromptParser:
    if name not in registry.QUESTIONS:
        known = [*registry.QUESTIONS, *_OF_THE_PROMPT, "reset"]
        hint = did_you_mean(name, known) or f"; the commands are {', '.join(known)}"
        raise SourceError(f"there is no command {printable(name)}{hint}")
    parser = flags_of(name)
    parser.add_argument("--bind", metavar="VAR[=PYTHON]", action="append", default=[])
    parser.add_argument("--into", metavar="NAME")
    if (plot := parser._option_string_actions.get("--plot")) is not None:
        plot.nargs, plot.const = "?", ""
    return parser


def _show_plot(result: Any, path: str) -> None:
    from IPython.core.pylabtools import print_figure

    image = print_figure(result.plot(path or None), "png", base64=True)  # type: ignore[no-untyped-call]
    display({"image/png": image, "text/plain": "a plot"}, raw=True)  # type: ignore[no-untyped-call]
