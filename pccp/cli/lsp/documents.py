"""What an editor can ask about one text. Positions are offsets, and the text may be broken."""

from __future__ import annotations

import functools
import os
import re
from typing import NamedTuple

from pccp.compiler import modules, vocabulary
from pccp.compiler.builtins import Signature
from pccp.compiler.modules import Module
from pccp.program import Program
from pccp.queries.workspace import Workspace
from pccp.support.errors import Error, Place
from pccp.support.resources import shipped_folder
from pccp.support.text import KEYWORDS, symbol_text
from pccp.syntax import tree
from pccp.syntax.parser import parse_program
from pccp.syntax.source import Source, from_text
from pccp.syntax.tokens import TOKEN, is_variable

#: In a text that does not parse, a clause is taken to start where a line starts with a name.
_CLAUSE_START = r"(?m)^(?=[^\W\d]|['\"]|[:?]-)"
_NAME_TOKENS = ("word", "quoted")


class Finding(NamedTuple):
    message: str
    offset: int
    is_error: bool


class Name(NamedTuple):
    """Something that can be completed, or listed in an outline."""

    text: str
    #: It is `procedure`, `variable`, `module`, `keyword` or `query`.
    kind: str
    description: str = ""
    offset: int = 0


class Document:
    def __init__(self, text: str, path: str) -> None:
        self.source = from_text(text, path, os.path.dirname(path))

    def findings(self) -> list[Finding]:
        """Returns what `check` reports. What lies in another file is put at the first `use`."""
        try:
            program = Program(Workspace.of(self.source, "pccp"))
            program.check()
        except Error as error:
            return [self._finding("\n".join([error.message, *error.details]), error.place, True)]
        notices = program._diagnostics.notices
        return [self._finding(x.message, x.place, False) for x in notices if self._has(x.place)]

    def _has(self, place: Place) -> bool:
        return place.file == self.source.name

    def _finding(self, message: str, place: Place | None, is_error: bool) -> Finding:
        if place is not None and self._has(place):
            return Finding(message, place.offset, is_error)
        offset = self._module.uses[0].at if self._module.uses else 0
        return Finding(message if place is None else f"{place}: {message}", offset, is_error)

    @functools.cached_property
    def _module(self) -> Module:
        """Has the clauses that parse. The others are blanked, so that every offset stays."""
        if (whole := _parsed(self.source)) is not None:
            return whole
        parts = [
            part
            if _parsed(self.source._replace(text=part))
            else re.sub(r"(?m)^(?!%).+", lambda line: " " * len(line[0]), part)
            for part in re.split(_CLAUSE_START, self.source.text)
        ]
        return _parsed(self.source._replace(text="".join(parts))) or Module(self.source, [])

    @functools.cached_property
    def _procedures(self) -> dict[Signature, Module]:
        """Gives the home of each procedure that the text can call."""
        try:
            uses = modules.gather([self._module])
        except Error:
            uses = {self._module: []}
        files = [module for module in uses if not module.standard]
        standard = [used for file in files for used in uses[file] if used.standard]
        found: dict[Signature, Module] = {}
        for module in files + standard:
            for signature in filter(module.exports, module.definitions):
                found.setdefault(signature, module)
        return found

    def token_at(self, offset: int) -> re.Match[str] | None:
        """Prefers the word that ends there, since the cursor is often just behind one."""
        text, found = self.source.text, None
        for token in TOKEN.finditer(text, text.rfind("\n", 0, offset) + 1):
            if token.start() > offset:
                break
            if token.end() > offset or (token.end() == offset and token.lastgroup == "word"):
                found = token if token.lastgroup in _NAME_TOKENS or found is None else found
        return found

    def _name_at(self, offset: int) -> str:
        token = self.token_at(offset)
        return token.group().strip("'\"") if token and token.lastgroup in _NAME_TOKENS else ""

    def description(self, offset: int) -> str:
        """Describes the name there, with any number of arguments."""
        name = self._name_at(offset)
        own = [_description(home, x) for x, home in self._procedures.items() if x[0] == name]
        return "\n\n".join(own) or vocabulary.descriptions().get(name, "")

    def definitions(self, offset: int) -> list[Place]:
        """Finds the procedures or the parameter with the name there, or the file that is used."""
        name, module = self._name_at(offset), self._module
        found = [self.source.place(x.at) for x, _ in module.parameters if x.name == name]
        for signature, home in self._procedures.items():
            if signature[0] == name:
                found.append(_place_on_disk(home, home.definitions[signature][0].at))
        for use in module.uses:
            if use.value == name and 0 <= offset - use.at <= len(name) + 2:
                try:
                    return [_place_on_disk(modules.opened(use, self.source, {}), 0)]
                except Error:
                    return []
        return found

    def completions(self, offset: int) -> list[Name]:
        text, token = self.source.text, self.token_at(max(offset - 1, 0))
        if token is not None and token.lastgroup in ("comment", "quoted"):
            return []
        if re.search(r"\buse\(\s*\w*$", text[text.rfind("\n", 0, offset) + 1 : offset]):
            return [Name(name, "module") for name in modules.standard_names()]
        found = {x: Name(x, "procedure", about) for x, about in vocabulary.descriptions().items()}
        found |= {word: Name(word, "keyword") for word in KEYWORDS}
        for signature, home in self._procedures.items():
            name = symbol_text(signature[0])
            found[name] = Name(name, "procedure", _description(home, signature))
        names = [name.name for name, _ in self._module.parameters] + self._variables_near(offset)
        return [*found.values(), *[Name(name, "variable") for name in dict.fromkeys(names)]]

    def _variables_near(self, offset: int) -> list[str]:
        """Lists those of the clause there, except the word that is being typed."""
        text = self.source.text
        starts = [start.start() for start in re.finditer(_CLAUSE_START, text)]
        first = max((start for start in starts if start <= offset), default=0)
        last = min((start for start in starts if start > offset), default=len(text))
        words = [x for x in TOKEN.finditer(text, first, last) if x.lastgroup == "word"]
        return [x[0] for x in words if is_variable(x[0]) and x[0] != "_" and x.end() != offset]

    def outline(self) -> list[Name]:
        module = self._module
        found = [Name(name.name, "variable", "", name.at) for name, _ in module.parameters]
        for (name, arity), clauses in module.definitions.items():
            found.append(Name(f"{symbol_text(name)}/{arity}", "procedure", "", clauses[0].at))
        for query in module.queries:
            found.append(Name(_first_line(module, query), "query", "", query.at))
        return sorted(found, key=lambda name: name.offset)


def _parsed(source: Source) -> Module | None:
    try:
        return Module(source, parse_program(source))
    except Error:
        return None


def _first_line(module: Module, item: tree.Item) -> str:
    return module.source.text[item.at : item.at + 200].partition("\n")[0].strip()


def _description(home: Module, signature: Signature) -> str:
    """A standard procedure's comment starts with its head already."""
    head = _first_line(home, home.definitions[signature][0]).partition(":-")[0].strip()
    comment = home.description(signature)
    return comment if comment.startswith(f"{signature[0]}(") else f"{head}\n{comment}".strip()


def _place_on_disk(module: Module, offset: int) -> Place:
    path = module.source.name
    if module.standard:
        path = os.path.join(shipped_folder("stdlib"), os.path.basename(path))
    return Place(path, module.source.text, offset)
