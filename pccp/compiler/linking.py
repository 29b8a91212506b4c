"""Compiles a set of modules, and decides which procedure each name means."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from pccp.compiler import builtins, clauses, modules
from pccp.compiler.builtins import Signature
from pccp.compiler.modules import Module
from pccp.compiler.terms import UnknownProcedureError
from pccp.model.named_laws import NAMED_LAWS, UNIFORM, is_named_law
from pccp.runtime.core import Procedure
from pccp.support.errors import SourceError, did_you_mean
from pccp.support.text import plural, printable, symbol_text
from pccp.syntax.source import Notice, Source


class Library:
    """The compiled procedures of some root modules and all that they use.

    The roots count as one file, in which a later definition replaces an earlier one. While
    they are `unfinished`, calling an unknown procedure is an error only if a query leads there.
    """

    def __init__(
        self,
        roots: Sequence[Module],
        *,
        unfinished: bool = False,
        uses: dict[Module, list[Module]] | None = None,
    ) -> None:
        self.roots = roots
        self._unfinished = unfinished
        self.gaps: dict[Procedure, UnknownProcedureError] = {}
        self.uses = modules.gather(roots) if uses is None else uses
        self.notices: list[Notice] = []
        self.procedures = {
            (module, signature): Procedure(*signature, module.standard)
            for module in self.uses
            for signature in module.definitions
        }
        self._summaries: dict[Procedure, clauses.ProcedureSummary] = {}
        #: What a query can call.
        self.names = Namespace(self, roots)
        for module in self.uses:
            self._compile(module, self.names if module in roots else Namespace(self, [module]))

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickles the library as syntax trees, so that a worker needs none of its files."""
        return _rebuilt, (self.roots, self._unfinished, self.uses)

    def _compile(self, module: Module, names: Namespace) -> None:
        self.notices += module.source.notices
        for signature, definition in module.definitions.items():
            if names.home(signature) is module:
                procedure = self.procedures[module, signature]
                try:
                    summary = clauses.define(procedure, definition, module.source, names)
                except UnknownProcedureError as error:
                    if not self._unfinished:
                        raise
                    self.gaps[procedure] = error
                    continue
                self._summaries[procedure] = summary
                self.notices += summary.notices

    def reached_from(self, callees: Iterable[Procedure]) -> list[clauses.ProcedureSummary]:
        """Returns the summary of each procedure that calling these may lead to."""
        reached = list(callees)
        seen = set(reached)
        for procedure in reached:
            if procedure in self.gaps:
                raise self.gaps[procedure]
            new = [callee for callee in self._summaries[procedure].callees if callee not in seen]
            reached += new
            seen.update(new)
        return [self._summaries[procedure] for procedure in reached]


def _rebuilt(
    roots: Sequence[Module], unfinished: bool, uses: dict[Module, list[Module]]
) -> Library:
    return Library(roots, unfinished=unfinished, uses=uses)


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
        """Returns the module that defines the procedure which this signature means here."""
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
        error = UnknownProcedureError if kind == "procedure" else SourceError
        return error(self._why_unknown(kind, name, arity), source.place(at))

    def _why_unknown(self, kind: str, name: str, arity: int) -> str:
        spelt = symbol_text(name)
        if kind == "procedure" and is_named_law(name, arity - 1):
            return f"{spelt} is a law, so write choose(X, {spelt}(...))"
        known = [*self.signatures(), *builtins.signatures()]
        if kind == "function":
            known += [(x, len(law.parameters)) for x, law in NAMED_LAWS.items() if x != UNIFORM]
        arities = sorted({count for other, count in known if other == name})
        if arities:
            counts = [*map(str, arities[:-1]), plural(arities[-1], "argument")]
            return f"{spelt} takes {' or '.join(counts)}, not {arity}"
        for module in modules.standard_names() if kind == "procedure" else ():
            if modules.standard_module(module).exports((name, arity)):
                return f"{spelt}/{arity} is in the standard library; add :- use({module})."
        return f"there is no {kind} {spelt}/{arity}" + did_you_mean(name, [n for n, _ in known])
