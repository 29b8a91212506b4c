"""Computes a term that must have no variables: a parameter's default, or the value of `--set`."""

from __future__ import annotations

from collections.abc import Collection

from pccp.compiler.scope import Scope
from pccp.compiler.terms import Names, TermCompiler
from pccp.syntax.source import Source
from pccp.syntax.tree import Node


def constant_of(
    node: Node, source: Source, names: Names, parameters: Collection[str] = ()
) -> object:
    """The term may use these parameters."""
    scope = Scope([node], parameters)
    terms = TermCompiler(source, scope, names)
    term = terms.term(node)
    value = None if scope.free else terms.folder.constant(term, scope.size)
    if value is None:
        raise term.error(
            "expected a number, a symbol, a list, a record or a domain, with no variables"
        )
    return value
