"""Compiles a set of modules, and decides which procedure each name means."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from pccp.compiler import builtins, clauses, modules
from pccp.compiler.builtins import Signature
from pccp.compiler.modules import Module
from pccp.errors import SourceError, did_you_mean
from pccp.runtime.core import Procedure
from pccp.syntax.source import Notice, Source
from pccp.text import plural, printable, symbol_text


class Library:
    """The compiled procedures of some root modules and all that they use.

    The roots count as one file, in which a later definition replaces an earlier one.
    """

    def __init__(self, roots: Sequence[Module]) -> None:
        self.roots = roots
        self.uses = modules.gather(roots)
        self.notices: list[Notice] = []
        self.procedures = {
            (module, signature): Procedure(*signature)
            for module in self.uses
            for signature in module.definitions
        }
        self._summaries: dict[Procedure, clauses.Summary] = {}
        #: What a query can call.
        self.names = Namespace(self, roots)
        for module in self.uses:
            self._compile(module, self.names if module in roots else Namespace(self, [module]))

    def _compile(self, module: Module, names: Namespace) -> None:
        self.notices += module.source.notices
        for signature, definition in module.definitions.items():
            if names.home(signature) is module:
                procedure = self.procedures[module, signature]
                summary = clauses.define(procedure, definition, module.source, names)
                self._summaries[procedure] = summary
                self.notices += summary.notices

    def has_reals(self, callees: Iterable[Procedure]) -> bool:
        """Whether calling these could give some variable a real value."""
        reached = list(callees)
        seen = set(reached)
        for procedure in reached:
            summary = self._summaries[procedure]
            if summary.has_reals:
                return True
            reached += summary.callees - seen
            seen |= summary.callees
        return False


class Namespace:
    """A module sees its own procedures, then the program's other files', then the standard ones."""

    def __init__(self, library: Library, own: Sequence[Module]) -> None:
        self._library = library
        self._own = {signature: module for module in own for signature in module.definitions}
        # The roots' view of themselves has no replaced definitions.
        self._roots = library.names._own if own is not library.roots else self._own
        if own and own[0].standard:
            self._tiers = [library.uses[own[0]]]
            return
        files = [module for module in library.uses if not module.standard]
        used = dict.fromkeys(used for file in files for used in library.uses[file])
        self._tiers = [files, [module for module in used if module.standard]]

    def _homes(self, signature: Signature) -> list[Module]:
        if signature in self._own:
            return [self._own[signature]]
        for tier in self._tiers:
            homes = [
                module
                for module in tier
                if module.exports(signature)
                and (module not in self._library.roots or self._roots[signature] is module)
            ]
            if homes:
                return homes
        return []

    def home(self, signature: Signature) -> Module | None:
        """The module whose procedure this is."""
        return next(iter(self._homes(signature)), None)

    def signatures(self) -> list[Signature]:
        tiers = [module for tier in self._tiers for module in tier]
        others = [s for module in tiers for s in module.definitions if module.exports(s)]
        return list(dict.fromkeys([*self._own, *others]))

    def find(self, name: str, arity: int, source: Source, at: int) -> Procedure | None:
        homes = self._homes((name, arity))
        if len(homes) > 1:
            files = " and ".join(printable(home.source.name) for home in homes[:2])
            raise source.error(f"{symbol_text(name)}/{arity} is defined in both {files}", at)
        return self._library.procedures[homes[0], (name, arity)] if homes else None

    def unknown(self, kind: str, name: str, arity: int, source: Source, at: int) -> SourceError:
        spelt = symbol_text(name)
        for module_name in modules.standard_names():
            if modules.standard_module(module_name).exports((name, arity)):
                message = f"{spelt}/{arity} is in the standard library; add :- use({module_name})."
                return source.error(message, at)
        known = [*self.signatures(), *builtins.signatures()]
        arities = sorted({count for other, count in known if other == name})
        if arities:
            counts = [*map(str, arities[:-1]), plural(arities[-1], "argument")]
            return source.error(f"{spelt} takes {' or '.join(counts)}, not {arity}", at)
        hint = did_you_mean(name, [other for other, _ in known])
        return source.error(f"there is no {kind} {spelt}/{arity}{hint}", at)
