"""Lowers clauses: their heads become slots, a selector and equations."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from pccp.compiler.folding import is_known
from pccp.compiler.goals import GoalCompiler
from pccp.compiler.scope import Scope
from pccp.compiler.terms import ProcedureLookup, TermCompiler
from pccp.runtime import core
from pccp.runtime.core import Clause, CoreTerm, Goal, Procedure
from pccp.runtime.values import WILDCARD
from pccp.support.errors import SourceError
from pccp.syntax import tree
from pccp.syntax.source import Notice, Source
from pccp.syntax.tree import Node


class NeverSelectedError(SourceError):
    """An earlier clause matches all that this one does. The REPL takes it for a redefinition."""


class ProcedureSummary(NamedTuple):
    """What compiling a procedure found out about it."""

    callees: set[Procedure]
    has_reals: bool
    has_graph: bool
    has_choices: bool
    notices: list[Notice]


def define(
    procedure: Procedure,
    clauses: Sequence[tree.ParsedClause],
    source: Source,
    names: ProcedureLookup,
) -> ProcedureSummary:
    callees: set[Procedure] = set()
    notices: list[Notice] = []
    has_reals = has_graph = has_choices = False
    earlier = _Selectors()
    for clause in clauses:
        scope = Scope(clause.args if clause.body is None else (*clause.args, clause.body))
        goals = GoalCompiler(TermCompiler(source, scope, names))
        compiled = _clause(goals, clause, selects=len(clauses) > 1)
        if procedure.clauses and (compiled.selector is None or earlier.cover(compiled.selector)):
            raise NeverSelectedError(
                "this clause is never selected: an earlier one matches every first argument that "
                "it does, and the first match wins; use `if` to tell cases apart",
                source.place(clause.at),
            )
        if compiled.selector is not None:
            earlier.add(compiled.selector)
        procedure.clauses.append(compiled)
        callees |= goals.callees
        has_reals |= goals.terms.has_reals
        has_graph |= goals.has_graph
        has_choices |= goals.has_choices
        notices += scope.singletons(source) + goals.terms.notices
    return ProcedureSummary(callees, has_reals, has_graph, has_choices, notices)


def _clause(goals: GoalCompiler, clause: tree.ParsedClause, *, selects: bool) -> Clause:
    terms, scope = goals.terms, goals.terms.scope
    selector = _pattern(terms, clause.args[0]) if selects and clause.args else None
    targets: list[int] = []
    patterns: list[tuple[int, Node]] = []
    for position, arg in enumerate(clause.args):
        if position == 0 and selector is not None:
            targets.append(scope.fresh())
        elif isinstance(arg, tree.VariableName) and arg.name != "_" and scope.is_new(arg):
            targets.append(scope.mention(arg))
        else:
            targets.append(scope.fresh())
            patterns.append((targets[-1], arg))
    parts: list[Goal] = [goals.equate(slot, terms.term(arg)) for slot, arg in patterns]
    if clause.body is not None:
        parts.append(goals.process(clause.body))
    body = goals.parallel(clause.at, parts)
    compiled = Clause(scope.size, selector, targets, body)
    compiled.names = {} if terms.source.standard else scope.names
    return compiled


def _pattern(terms: TermCompiler, node: Node) -> CoreTerm:
    if isinstance(node, tree.List):
        parts = [_pattern(terms, child) for child in tree.children(node)]
        pattern = CoreTerm(core.LIST, terms.source.place(node.at), parts)
        pattern.flags = [node.tail is not None]
        return pattern
    if isinstance(node, tree.VariableName):
        if node.name != "_" and not terms.scope.is_new(node):
            message = f"{node.name} stands twice in the argument that selects the clause; use `if`"
            raise terms.source.error(message, node.at)
        return terms.term(node)
    term = terms.term(node)
    if not (is_known(term) and isinstance(term.value, (int, str, Fraction))):
        raise terms.source.error(
            "the first argument selects among the clauses, so it can hold only "
            "numbers, symbols, variables and lists",
            node.at,
        )
    return term


_ANYTHING = object()
_CELL = object()
_EMPTY = object()


def _spelling(pattern: CoreTerm) -> Iterator[object]:
    """The pattern in prefix notation. A cell has two parts, and all else has none."""
    if pattern.tag != core.LIST:
        yield _ANYTHING if pattern.tag == core.SLOT or pattern.value is WILDCARD else pattern.value
        return
    for item in pattern.args[:-1] if pattern.flags[0] else pattern.args:
        yield _CELL
        yield from _spelling(item)
    yield from _spelling(pattern.args[-1]) if pattern.flags[0] else [_EMPTY]


class _Selectors:
    """The selectors of earlier clauses as a trie, so that a long table of facts checks quickly."""

    def __init__(self) -> None:
        self._next: dict[object, _Selectors] = {}

    def add(self, pattern: CoreTerm) -> None:
        node = self
        for token in _spelling(pattern):
            node = node._next.setdefault(token, _Selectors())

    def cover(self, pattern: CoreTerm) -> bool:
        """Whether some earlier selector matches all that the pattern does."""
        tokens = list(_spelling(pattern))
        ends = [0] * len(tokens)
        for at in reversed(range(len(tokens))):
            ends[at] = ends[ends[at + 1]] if tokens[at] is _CELL else at + 1
        pending = [(self, 0)]
        while pending:
            node, at = pending.pop()
            if at == len(tokens):
                return True
            if _ANYTHING in node._next:
                pending.append((node._next[_ANYTHING], ends[at]))
            if tokens[at] is not _ANYTHING and tokens[at] in node._next:
                pending.append((node._next[tokens[at]], at + 1))
        return False
