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
            if function and not (is_constraint and relation and self._is_meant(relation, node)):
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

    def _is_meant(self, relation: Procedure, call: tree.Call) -> bool:
        """A procedure that can be no constraint gives way to a function, as in `if coin(1/3)`.

        But the last argument may be a variable that it was meant to give a value.
        """
        last = call.args[-1] if call.args else None
        if isinstance(last, tree.VariableName) and self.scope.may_be_unknown(last):
            return True
        return self.reifier.form_of(relation, gives_value=False) is not None

    def _value(self, procedure: Procedure, node: tree.Call) -> CoreTerm:
        """Where a procedure that only constrains fails, its value is undefined."""
        args = self.terms(node.args)
        reified = self.reifier.form_of(procedure, gives_value=True) if self.is_strict else None
        if reified is not None and reified.is_a_conditional:
            # It gives the same value without waiting for its `if`, so search need not branch on it.
            results = [self.fresh(node.at), self.constant(1, node.at)]
            self.beside.append(self.call(reified, args + results, node.at))
            return results[0]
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
