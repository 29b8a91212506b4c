"""Reads a source and all that it uses."""

from __future__ import annotations

import functools
import os
from collections.abc import Iterable

from pccp.compiler import builtins
from pccp.compiler.builtins import Signature
from pccp.support.errors import STANDARD_FOLDER, did_you_mean
from pccp.support.resources import shipped_folder
from pccp.syntax import tree
from pccp.syntax.parser import parse_program
from pccp.syntax.source import Source, from_file

_SUFFIX = ".pccp"


class Module:
    """One parsed source."""

    def __init__(self, source: Source, items: Iterable[tree.Item]) -> None:
        self.source = source
        self.standard = source.standard
        self.definitions: dict[Signature, list[tree.ParsedClause]] = {}
        self.queries: list[tree.ParsedQuery] = []
        self.uses: list[tree.Literal] = []
        #: Each parameter, with its default if it has one.
        self.parameters: list[tuple[tree.VariableName, tree.Node | None]] = []
        for item in items:
            if isinstance(item, tree.ParsedQuery):
                self.queries.append(item)
            elif isinstance(item, tree.Directive):
                self._obey(item.process)
            elif builtins.is_form(item.name, len(item.args)):
                raise source.error(
                    f"{item.name}/{len(item.args)} is part of the language and cannot be defined; "
                    "a query starts with ?-",
                    item.at,
                )
            else:
                self.definitions.setdefault((item.name, len(item.args)), []).append(item)

    def description(self, signature: Signature) -> str:
        """The comment lines directly above a procedure's first clause."""
        text = self.source.text
        start = text.rfind("\n", 0, self.definitions[signature][0].at)
        lines: list[str] = []
        while start > 0:
            end, start = start, text.rfind("\n", 0, start)
            if not text.startswith("%", start + 1):
                break
            lines.append(text[start + 1 : end].lstrip("%").removeprefix(" "))
        return "\n".join(reversed(lines))

    def exports(self, signature: Signature) -> bool:
        """Whether others may call the procedure. A standard one with no description is private."""
        return signature in self.definitions and (
            not self.standard or bool(self.description(signature))
        )

    def _obey(self, directive: tree.Node) -> None:
        match directive:
            case tree.Operation(operator="||"):
                for part in directive.args:
                    self._obey(part)
            case tree.Call(name="use", args=(tree.Literal(value=str()) as name,)):
                self.uses.append(name)
            case tree.Call(name="param", args=(_, *_)):
                for arg in directive.args:
                    self._declare(arg)
            case _:
                message = 'the directives are use(module), use("file.pccp") and param(Name)'
                raise self.source.error(f"{message}; a query starts with ?-", directive.at)

    def _declare(self, node: tree.Node) -> None:
        is_equation = isinstance(node, tree.Operation) and node.operator == "="
        name, default = tree.children(node) if is_equation else (node, None)
        if not isinstance(name, tree.VariableName) or name.name == "_":
            message = "a parameter is named like a variable, as in param(N) or param(N = 8)"
            raise self.source.error(message, node.at)
        if any(name.name == other.name for other, _ in self.parameters):
            raise self.source.error(f"the parameter {name.name} is declared twice", name.at)
        self.parameters.append((name, default))


@functools.cache
def standard_names() -> list[str]:
    files = sorted(os.listdir(shipped_folder("stdlib")))
    return [file.removesuffix(_SUFFIX) for file in files if file.endswith(_SUFFIX)]


@functools.cache
def standard_module(name: str) -> Module:
    source = from_file(os.path.join(shipped_folder("stdlib"), name + _SUFFIX))
    source = source._replace(name=STANDARD_FOLDER + name + _SUFFIX, standard=True)
    return Module(source, parse_program(source))


def gather(roots: Iterable[Module]) -> dict[Module, list[Module]]:
    """Every module that is used, directly or not, each with those that it uses. Cycles are fine."""
    modules = list(roots)
    by_path = {os.path.realpath(module.source.name): module for module in modules}
    uses: dict[Module, list[Module]] = {}
    for module in modules:
        if module not in uses:
            uses[module] = [opened(name, module.source, by_path) for name in module.uses]
            modules += uses[module]
    return uses


def opened(literal: tree.Literal, user: Source, by_path: dict[str, Module]) -> Module:
    name = str(literal.value)
    if name in standard_names():
        return standard_module(name)
    if not any(mark in name for mark in "./\\"):
        hint = did_you_mean(name, standard_names()) or f'; for a file, write use("{name}{_SUFFIX}")'
        raise user.error(f"the standard library has no such module{hint}", literal.at)
    path = os.path.normpath(os.path.join(user.folder, name))
    source = from_file(path, user.place(literal.at))
    key = os.path.realpath(path)
    if key not in by_path:
        by_path[key] = Module(source, parse_program(source))
    return by_path[key]
