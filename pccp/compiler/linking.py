"""Compiles a set of modules, and decides which procedure each name means."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from pccp.compiler import builtins, clauses, modules
from pccp.compiler.builtins import Signature
from pccp.compiler.constants import constant_of
from pccp.compiler.modules import Module
from pccp.compiler.reified_procedures import Definition, ReifiedProcedures
from pccp.compiler.scope import Scope
from pccp.compiler.terms import Parameter, UnknownProcedureError
from pccp.model.named_laws import NAMED_LAWS, UNIFORM, is_named_law
from pccp.runtime.core import Procedure
from pccp.runtime.layouts import Layouts
from pccp.runtime.python_data import plain, restored
from pccp.runtime.python_functions import Host, PythonFunction
from pccp.runtime.values import has_reals
from pccp.support.errors import LimitError, Place, SourceError, did_you_mean
from pccp.support.text import plural, printable, symbol_text
from pccp.syntax.source import Notice, Source

#: In this module what is drawn comes first, so that is what a procedure gives as a function.
_DRAWS_FIRST = "stdlib/dice.pccp"


class Library:
    """The compiled procedures of some root modules and all that they use.

    The roots count as one file, in which a later definition replaces an earlier one. While
    they are `unfinished`, calling an unknown procedure is an error only if a query leads there.
    A parameter is compiled as the constant that is `given` for it, or else as its default.
    """

    def __init__(
        self,
        roots: Sequence[Module],
        host: Host | None = None,
        *,
        unfinished: bool = False,
        uses: dict[Module, list[Module]] | None = None,
        given: Mapping[str, object] | None = None,
    ) -> None:
        self.roots = roots
        self.host = host or Host({})
        self.given = given or {}
        self._unfinished = unfinished
        self.gaps: dict[Procedure, UnknownProcedureError] = {}
        self.uses = modules.gather(roots) if uses is None else uses
        self.notices: list[Notice] = []
        #: The names of the parameters of all files.
        self.parameters = {name.name for module in self.uses for name, _ in module.parameters}
        #: Where each parameter with no value and no default is declared. Then nothing may run.
        self.missing: dict[str, Place] = {}
        self.procedures = {
            (module, signature): Procedure(*signature, module.standard)
            for module in self.uses
            for signature in module.definitions
        }
        self._homes = {procedure: module for (module, _), procedure in self.procedures.items()}
        for procedure, module in self._homes.items():
            is_of_dice = module.standard and module.source.name == _DRAWS_FIRST
            procedure.gives_first = is_of_dice and module.exports((procedure.name, procedure.arity))
        self.reified = ReifiedProcedures(self._definition_of)
        self._summaries: dict[Procedure, clauses.Summary] = {}
        #: What a query can call.
        self.names = Namespace(self, roots)
        self._names = {x: self.names if x in roots else Namespace(self, [x]) for x in self.uses}
        for module, names in self._names.items():
            self._set_parameters(module, names)
        for module, names in self._names.items():
            self._compile(module, names)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickles the library as syntax trees, so that a worker needs none of its files."""
        given = {name: plain(value) for name, value in self.given.items()}
        return _rebuilt, (self.roots, self.host, self._unfinished, self.uses, given)

    def with_parameters(self, given: Mapping[str, object]) -> Library:
        return Library(
            self.roots, self.host, unfinished=self._unfinished, uses=self.uses, given=given
        )

    def _set_parameters(self, module: Module, names: Namespace) -> None:
        known = names.parameters
        for name, default in module.parameters:
            value = self.given.get(name.name)
            if value is None and default is None:
                self.missing.setdefault(name.name, module.source.place(name.at))
            elif value is None and default is not None:
                if name.name in known:
                    # A later root has declared it again.
                    self.missing.pop(name.name, None)
                used = Scope([default]).free.keys() & known.keys()
                if all(known[each].value is not None for each in used):
                    value = constant_of(default, module.source, names, known)
            known[name.name] = Parameter(value, has_reals(value))

    def _definition_of(self, procedure: Procedure) -> Definition:
        module = self._homes[procedure]
        written = module.definitions[procedure.name, procedure.arity]
        return written, module.source, self._names[module]

    def _compile(self, module: Module, names: Namespace) -> None:
        self.notices += module.source.notices
        for signature, definition in module.definitions.items():
            if names.home(signature) is module:
                procedure = self.procedures[module, signature]
                try:
                    summary, notices = clauses.define(procedure, definition, module.source, names)
                except UnknownProcedureError as error:
                    if not self._unfinished:
                        raise
                    self.gaps[procedure] = error
                    continue
                self._summaries[procedure] = summary
                self.notices += notices

    def reached_from(self, callees: Iterable[Procedure]) -> list[clauses.Summary]:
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
    roots: Sequence[Module],
    host: Host,
    unfinished: bool,
    uses: dict[Module, list[Module]],
    given: dict[str, object],
) -> Library:
    values = {name: restored(data) for name, data in given.items()}
    return Library(roots, host, unfinished=unfinished, uses=uses, given=values)


class Namespace:
    """A module sees its own procedures, then the program's other files', then the standard ones."""

    def __init__(self, library: Library, own: Sequence[Module]) -> None:
        self._library = library
        self._own = {signature: module for module in own for signature in module.definitions}
        # The roots' view of themselves has no replaced definitions.
        self._roots = library.names._own if own is not library.roots else self._own
        self.layouts: Layouts = library.host.layouts
        self.parameters: dict[str, Parameter] = {}
        self.functions: dict[str, PythonFunction] = {}
        if own and own[0].standard:
            self._tiers = [library.uses[own[0]]]
            return
        self.functions = library.host.functions
        files = [module for module in library.uses if not module.standard]
        used = dict.fromkeys(used for file in files for used in library.uses[file])
        self._tiers = [files, [module for module in used if module.standard]]

    def reified(self, procedure: Procedure, *, gives_value: bool) -> Procedure:
        try:
            return self._library.reified.of(procedure, gives_value)
        except RecursionError:
            message = "calls that stand as constraints are nested too deeply"
            raise LimitError(f"{symbol_text(procedure.name)}: {message}") from None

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
        return UnknownProcedureError(self._why_unknown(kind, name, arity), source.place(at))

    def _why_unknown(self, kind: str, name: str, arity: int) -> str:
        spelt = symbol_text(name)
        if kind == "procedure" and is_named_law(name, arity - 1):
            return f"{spelt} is a law, so write choose(X, {spelt}(...))"
        known = [*self.signatures(), *builtins.signatures()]
        if kind == "function":
            known += [(x, count - 1) for x, count in self.signatures() if count]
            known += [(x, -1) for x in self.functions]
            known += [(x, len(law.parameters)) for x, law in NAMED_LAWS.items() if x != UNIFORM]
        arities = sorted({count for other, count in known if other == name})
        if arities:
            counts = [*map(str, arities[:-1]), plural(arities[-1], "argument")]
            return f"{spelt} takes {' or '.join(counts)}, not {arity}"
        for module in modules.standard_names():
            for count in range(arity, arity + 1 + (kind == "function")):
                if modules.standard_module(module).exports((name, count)):
                    return f"{spelt}/{count} is in the standard library; add :- use({module})."
        return f"there is no {kind} {spelt}/{arity}" + did_you_mean(name, [n for n, _ in known])
