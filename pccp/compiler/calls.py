"""Lowers a process that stands in a term: a procedure as a function, or any as a constraint."""

from __future__ import annotations

from pccp.compiler import builtins
from pccp.compiler.reifying import NotAConstraintError, Reifier, call_reified
from pccp.compiler.scope import Scope
from pccp.compiler.terms import Names, TermCompiler
from pccp.runtime.core import CoreTerm, Procedure
from pccp.support.text import symbol_text
from pccp.syntax import tree
from pccp.syntax.source import Source
from pccp.syntax.tree import Node


class CallCompiler(TermCompiler):
    def __init__(
        self, source: Source, scope: Scope, names: Names, *, reifies: bool = False
    ) -> None:
        """With `reifies`, the whole clause is being read as a constraint."""
        super().__init__(source, scope, names)
        self.reifier = Reifier(self)
        #: The number of processes around the term at hand that are being read as constraints.
        self._depth = int(reifies)

    def process_as_term(self, node: Node, *, is_constraint: bool) -> CoreTerm:
        subject = "this"
        if isinstance(node, tree.Call) and not builtins.is_form(node.name, len(node.args)):
            subject = f"{symbol_text(node.name)}/{len(node.args)}"
            relation = self._find(node.name, len(node.args), node.at)
            function = self._find(node.name, len(node.args) + 1, node.at)
            if function is not None and not (is_constraint and relation is not None):
                return self._value(function, node)
        self._depth += 1
        try:
            return self.reifier.nested_truth(node)
        except NotAConstraintError as error:
            if self._depth > 1:
                raise
            raise error.explained(subject, self.source.place(node.at)) from None
        finally:
            self._depth -= 1

    def _value(self, procedure: Procedure, node: tree.Call) -> CoreTerm:
        """Where a procedure that only constrains fails, its value is undefined."""
        args = self.terms(node.args)
        if not self.is_strict:
            try:
                return call_reified(self, procedure, args, node.at, gives_value=True)
            except NotAConstraintError:
                if self._depth:
                    raise
        result = self.fresh(node.at)
        args.insert(0 if procedure.gives_first else len(args), result)
        self.beside.append(self.call(procedure, args, node.at))
        self.beside[-1].written = node
        return result
