"""The procedures that the prompt knows, and how a fact is told from a query."""

from __future__ import annotations

import os
from collections.abc import Sequence

from pccp.compiler import builtins
from pccp.compiler.builtins import Signature
from pccp.compiler.clauses import NeverSelectedError
from pccp.compiler.linking import Library
from pccp.compiler.modules import Module
from pccp.compiler.scope import is_used_once
from pccp.queries.workspace import Workspace
from pccp.support.errors import SourceError
from pccp.syntax import tree
from pccp.syntax.parser import parse_program
from pccp.syntax.source import Source, from_text
from pccp.syntax.tokens import TOKEN, tokens_of

NAME = "<input>"


class SessionDefinitions:
    """The procedures of a REPL session. A change that fails leaves them as they were."""

    def __init__(self) -> None:
        self.workspace = Workspace(NAME, Library([]), [])
        self._files: dict[Module, str] = {}
        #: This is the previous entry, if the next one may add clauses to it.
        self._open: Module | None = None

    @property
    def roots(self) -> Sequence[Module]:
        return self.workspace.library.roots

    def close(self) -> None:
        self._open = None

    def load(self, source: Source) -> Module:
        module = Module(source, parse_program(source))
        # On its own first, so that it has the errors that `pccp check` would find.
        alone = Workspace.of(source, "pccp")
        alone.notices(alone.queries)
        full = os.path.realpath(source.name)
        self._adopt([*(root for root in self.roots if self._files.get(root) != full), module])
        self._files[module] = full
        return module

    def loaded(self) -> list[str]:
        return [root.source.name for root in self.roots if root in self._files]

    def define(self, source: Source) -> Module:
        """Returns the module that holds the entry's procedures, with any that it continues."""
        module = _definitions_in(source)
        module = self._continued(module) or module
        if module not in self.roots:
            self._adopt([*self.roots, module])
        self._open = module
        return module

    def replace(self, earlier: Module | None, source: Source) -> Module:
        """Defines what a notebook's cell has now, and forgets what it had."""
        module = _definitions_in(source)
        self._adopt([*(root for root in self.roots if root is not earlier), module])
        return module

    def take_as_fact(self, source: Source, head: tree.Node) -> Module | None:
        """Defines a lone `name(Args).` if it is a fact. None if it is a query."""
        name = head.name if isinstance(head, tree.Call) else getattr(head, "value", None)
        args = head.args if isinstance(head, tree.Call) else ()
        tokens = tokens_of(source.text)
        lone = tokens[0].start() == head.at and tokens[-1].group() == "."
        opened, self._open = self._open, None
        if not (lone and isinstance(name, str)) or is_used_once(
            args, self.workspace.library.names.parameters
        ):
            return None
        signature = (name, len(args))
        if builtins.is_built_in(name, args):
            return None
        home = self.workspace.library.names.home(signature)
        if home is None:
            return self.define(source)
        self._open = opened
        if args and (module := self._continued(_definitions_in(source))):
            self._open = module
            return module
        # It may yet turn out to be the first clause of the procedure, typed again.
        self._open = _definitions_in(source) if _repeats(source, home, signature) else None
        return None

    def _continued(self, module: Module) -> Module | None:
        earlier = self._open
        if earlier is None or list(earlier.definitions)[-1:] != list(module.definitions)[:1]:
            return None
        joined = _definitions_in(from_text(f"{earlier.source.text}\n{module.source.text}", NAME))
        try:
            self._adopt([*(root for root in self.roots if root is not earlier), joined])
        except NeverSelectedError:
            return None
        return joined

    def _adopt(self, roots: list[Module]) -> None:
        homes = {signature: root for root in roots for signature in root.definitions}
        kept = [
            root
            for root in roots
            if root.uses or root.queries or root.parameters or root in homes.values()
        ]
        self.workspace = Workspace(NAME, Library(kept, unfinished=True), [])


def _definitions_in(source: Source) -> Module:
    return Module(source, parse_program(source))


def _repeats(source: Source, home: Module, signature: Signature) -> bool:
    typed = [token.group() for token in tokens_of(source.text)]
    first = home.source.text[home.definitions[signature][0].at :]
    return [token.group() for token in tokens_of(first[: 20 * len(source.text)])][
        : len(typed)
    ] == typed


def text_of(module: Module, signature: Signature) -> str:
    """Returns a procedure's clauses as they were written."""
    parts = []
    for clause in module.definitions[signature]:
        text = module.source.text[clause.at :]
        parts.append(text[: _end_of_clause(text)])
    return "\n".join(parts)


def _end_of_clause(text: str) -> int:
    for token in TOKEN.finditer(text):
        at = token.start()
        if token.group() == "." and ".." not in text[max(at - 1, 0) : at + 2]:
            return at + 1
    raise SourceError("this clause has no end")
