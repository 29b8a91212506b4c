"""Lowers queries."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from pccp.compiler.goals import GoalCompiler
from pccp.compiler.linking import Library
from pccp.compiler.scope import Scope
from pccp.compiler.terms import TermCompiler
from pccp.errors import did_you_mean
from pccp.runtime.core import Query
from pccp.syntax import tree
from pccp.syntax.source import Notice, Source
from pccp.syntax.tree import Node


class Phrase(NamedTuple):
    """A process or a term, and the text that it stands in."""

    node: Node
    source: Source


def compile_query(
    library: Library, query: Phrase, conditions: Sequence[Phrase] = ()
) -> tuple[Query, list[Notice]]:
    """`conditions` are more processes over the query's variables."""
    parts, listed, results = _take_apart(query)
    scope = Scope([*parts, *(listed or ()), *results])
    terms = TermCompiler(query.source, scope, library.names)
    goals = GoalCompiler(terms)
    processes = [goals.process(part) for part in parts]
    if listed is None:
        shown = [name for name in scope.free if not name.startswith("_")]
    else:
        shown = list(dict.fromkeys(variable.name for variable in listed))
    notices = scope.singletons(query.source, shown + [result.name for result in results])
    for condition in conditions:
        check_variables(condition, list(scope.free))
        terms.source = condition.source
        processes.append(goals.process(condition.node))
    terms.source = query.source
    compiled = Query(goals.parallel(query.node.at, processes), scope.size, scope.free, shown)
    compiled.has_reals = terms.has_reals or library.has_reals(goals.callees)
    return compiled, notices


def check_variables(phrase: Phrase, names: Sequence[str]) -> None:
    """Every free variable of the phrase must be one of these."""
    for name, at in Scope([phrase.node]).first_mentions.items():
        if name not in names:
            message = f"the query has no variable {name}{did_you_mean(name, names)}"
            raise phrase.source.error(message, at)


def _take_apart(
    query: Phrase,
) -> tuple[list[Node], list[tree.Variable] | None, list[tree.Variable]]:
    """The query's processes, the variables that its `ptc` lists, and `ptc`'s result."""
    parts: list[Node] = []
    listed: list[tree.Variable] | None = None
    results: list[tree.Variable] = []
    pending = [query.node]
    while pending:
        match node := pending.pop():
            case tree.Operation(operator="||"):
                pending += reversed(node.args)
            case tree.Call(name="ptc") if listed is None and len(node.args) in (2, 3):
                pending.append(node.args[0])
                listed = _variables(node.args[1], query.source)
                results = [
                    arg
                    for arg in node.args[2:]
                    if isinstance(arg, tree.Variable) and arg.name != "_"
                ]
            case _:
                parts.append(node)
    return parts, listed, results


def _variables(node: Node, source: Source) -> list[tree.Variable]:
    items = node.items if isinstance(node, tree.List) and node.tail is None else (node,)
    variables = []
    for item in items:
        if not isinstance(item, tree.Variable) or item.name == "_":
            raise source.error("ptc needs a list of named variables to show, as in [X, Y]", item.at)
        variables.append(item)
    return variables
