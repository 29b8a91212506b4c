"""What each entry at the prompt does."""

from __future__ import annotations

import os
import re
from argparse import ArgumentTypeError, Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from pccp.cli import options, output, registry
from pccp.cli.console import Console
from pccp.cli.limit_list import limits_text
from pccp.cli.repl import definitions, manual
from pccp.cli.repl.entries import COMMAND
from pccp.cli.repl.flags import flags_of
from pccp.compiler.modules import Module
from pccp.compiler.queries import Phrase
from pccp.formats.recognition import format_of
from pccp.program import Program
from pccp.queries import arguments
from pccp.queries.output import Output
from pccp.queries.workspace import Subject, Workspace, phrase
from pccp.support import limits
from pccp.support.errors import Error, SourceError, did_you_mean
from pccp.support.text import plural, printable, symbol_text
from pccp.syntax.parser import parse_goal, parse_program
from pccp.syntax.source import Source, from_file, from_text
from pccp.syntax.tokens import tokens_of


class Session:
    def __init__(self, out: Output) -> None:
        self.definitions = definitions.SessionDefinitions()
        self.finished = False
        self._out = out
        self._exact = False
        self._runs: int | None = None
        self._seed: int | None = None
        self._query: Subject | None = None
        #: The last model that was loaded in another tool's format.
        self._model: Workspace | None = None
        self._own: dict[str, Callable[[str], None]] = {
            "trace": lambda text: self._command("run", f"--trace {text}"),
            "exact": self._set_exact,
            "runs": self._set_runs,
            "seed": self._set_seed,
            "load": self.load,
            "reload": self._reload,
            "list": self._list,
            "limits": lambda _: out.line(limits_text()),
            "help": self._help,
            "quit": self._quit,
        }

    def enter(self, text: str) -> None:
        """Whatever goes wrong ends this entry only."""
        earlier = self._query
        try:
            if command := COMMAND.match(text):
                self.definitions.close()
                self._command(command[1], command[2].strip())
            elif tokens_of(text) or "/*" in text:
                self._clauses_or_query(from_text(text, definitions.NAME))
        except Error as error:
            if isinstance(error, SourceError):
                self._query = earlier
            output.complain(error)
        except KeyboardInterrupt as interruption:
            output.say(output.interruption_text(interruption))
        except MemoryError:
            output.say("the limit of this machine's memory was reached")
        self._out.flush()

    def _clauses_or_query(self, source: Source) -> None:
        signs = [token.group() for token in tokens_of(source.text)]
        is_own = self.definitions.workspace.library.names.home(("halt", 0)) is not None
        if "".join(signs) in ("halt", "halt.", "?-halt.") and not is_own:
            self.finished = True
            return
        try:
            node = parse_goal(source)
        except SourceError:
            if signs and signs[-1] != "." and ":-" not in signs:
                raise
            if ":-" not in signs and "?-" not in signs and not is_program(source):
                raise
            self._define(source)
            return
        before = set(self.definitions.workspace.library.names.signatures())
        module = self.definitions.take_as_fact(source, node)
        if module is None:
            self._ask("run", [], Phrase(node, source))
        else:
            self._announce(module, source, before)

    def _define(self, source: Source) -> None:
        before = set(self.definitions.workspace.library.names.signatures())
        self._announce(self.definitions.define(source), source, before)
        for query in Module(source, parse_program(source)).queries:
            self.definitions.close()
            self._ask("run", [], Phrase(query.process, source))

    def _announce(self, module: Module, typed: Source, known: set[tuple[str, int]]) -> None:
        library = self.definitions.workspace.library
        start = len(module.source.text) - len(typed.text)
        self._warn_about(module, start)
        for (name, arity), clauses in module.definitions.items():
            if clauses[-1].at < start:
                continue
            if clauses[0].at < start:
                verb = "extended"
            else:
                verb = "replaced" if (name, arity) in known else "defined"
            count = f" ({plural(len(clauses), 'clause')})" if len(clauses) > 1 else ""
            output.say(f"{verb} {symbol_text(name)}/{arity}{count}")
            gap = library.gaps.get(library.procedures[module, (name, arity)])
            if gap is not None:
                output.say(f"it cannot run yet: {gap.message}")

    def _warn_about(self, module: Module, start: int = 0) -> None:
        for notice in self.definitions.workspace.library.notices:
            if notice.place.text is module.source.text and notice.place.offset >= start:
                output.warn(notice)

    def _command(self, name: str, text: str) -> None:
        if name in registry.QUESTIONS:
            flags, query = flags_of(name).separate(text)
            if name == "coverage":
                flags, query = [*flags, *[query.strip("'\"")] * bool(query)], ""
            self._ask(name, flags, self._subject(query) if query or name != "check" else None)
        elif name in self._own or name == "q":
            self._own.get(name, self._quit)(text)
        else:
            hint = did_you_mean(f":{name}", [f":{known}" for known in manual.COMMANDS])
            raise SourceError(f"there is no command :{printable(name)}{hint or '; see :help'}")

    def _subject(self, text: str) -> Subject:
        if text:
            self._query = phrase(text, definitions.NAME)
        if self._query is None:
            raise SourceError("there has been no query yet; write one after the command")
        return self._query

    def _ask(self, name: str, flags: list[str], query: Subject | None) -> None:
        given = flags_of(name).parse_args([definitions.NAME, *flags])
        self._fill_in(given)
        if given.goal is not None:
            query = self._subject(given.goal)
        with self._prepared(name, given, query) as (program, console):
            registry.QUESTIONS[name].answer(given, program, console)

    @contextmanager
    def _prepared(
        self, name: str, given: Namespace, query: Subject | None
    ) -> Iterator[tuple[Program, Console]]:
        workspace = self._home_of(query)
        self._query = query or self._query
        with Console(given, known=() if name == "check" else workspace.library.notices) as console:
            program = Program(workspace, _queries=[] if query is None else [query], _caller=console)
            if name == "check" and workspace.library.gaps:
                raise next(iter(workspace.library.gaps.values()))
            yield program, console

    def _home_of(self, query: Subject | None) -> Workspace:
        is_loaded_model = self._model is not None and query in self._model.queries
        return self._model if self._model and is_loaded_model else self.definitions.workspace

    def _fill_in(self, given: Namespace) -> None:
        """Applies the session's settings where no flag was given."""
        given.briefly = True
        if "seed" in given and given.seed is None:
            given.seed = self._seed
        has_a_method = any(
            vars(given).get(x)
            for x in ("exact", "float", "weighted", "most_likely", "importance", "trace")
        )
        if "runs" in given and given.runs is None and not has_a_method:
            given.exact, given.runs = self._exact, None if self._exact else self._runs

    def _set_exact(self, text: str) -> None:
        if text in ("", "on", "off"):
            self._exact = text != "off"
            output.say(f"tallies are {'exact' if self._exact else 'sampled'}")
        else:
            self._command("run", f"--exact {text}")

    def _set_runs(self, text: str) -> None:
        self._runs = arguments.whole_number("runs", _number(text), 1, limits.RUNS)
        self._exact = False
        output.say(f"tallies are of {plural(self._runs, 'run')}")

    def _set_seed(self, text: str) -> None:
        self._seed = arguments.seed_or_new(_number(text)) if text else None
        output.say(f"the seed is {'new each time' if self._seed is None else self._seed}")

    def load(self, text: str) -> None:
        if not text:
            raise SourceError(":load needs the name of a file")
        quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "'\""
        source = from_file(os.path.expanduser(text[1:-1] if quoted else text))
        if format_of(source, None) != "pccp":
            self._model = Workspace.of(source)
            [self._query] = self._model.queries
            output.say(f"loaded {printable(source.name)}; it is now the current query")
            return
        module = self.definitions.load(source)
        self._warn_about(module)
        count = plural(len(module.definitions), "procedure")
        summary = f"loaded {printable(module.source.name)}: {count}"
        if module.queries:
            self._query = Phrase(module.queries[-1].process, module.source)
            summary += "; :run or :solve answers its last query"
        output.say(summary)

    def _reload(self, _text: str) -> None:
        paths = self.definitions.loaded()
        if self._model is not None and self._query in self._model.queries:
            paths.append(self._model.name)
        if not paths:
            raise SourceError("no file has been loaded")
        for path in paths:
            self.load(f'"{path}"')

    def _list(self, text: str) -> None:
        names = self.definitions.workspace.library.names
        homes = {signature: names.home(signature) for signature in names.signatures()}
        texts = [
            definitions.text_of(home, signature)
            for signature, home in homes.items()
            if home is not None
            and (text in (signature[0], "{}/{}".format(*signature)) if text else not home.standard)
        ]
        if text and not texts:
            hint = did_you_mean(text, [name for name, _ in homes])
            raise SourceError(f"there is no procedure {printable(text)}{hint}")
        self._out.line("\n\n".join(texts) or "% nothing is defined")

    def _help(self, text: str) -> None:
        topic = text.removeprefix(":")
        if topic in registry.QUESTIONS:
            flags = flags_of(topic)
            flags.epilog, flags.usage = None, f":{topic} {manual.COMMANDS[topic][0]}"
            self._out.write(re.sub(r"positional arguments:\n(.+\n)+\n", "", flags.format_help()))
        else:
            library = self.definitions.workspace.library
            self._out.line(manual.on(topic, library) if topic else manual.overview())

    def _quit(self, _text: str) -> None:
        self.finished = True


def is_program(source: Source) -> bool:
    try:
        parse_program(source)
    except SourceError:
        return False
    return True


def _number(text: str) -> int:
    try:
        return options.whole_number(text.removesuffix("."))
    except ArgumentTypeError as error:
        raise SourceError(str(error)) from None
