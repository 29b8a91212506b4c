"""Lowers clauses: their heads become slots, a selector and equations."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from pccp.compiler import pitfalls
from pccp.compiler.folding import is_known
from pccp.compiler.goals import GoalCompiler
from pccp.compiler.scope import Scope
from pccp.compiler.terms import Names, TermCompiler
from pccp.runtime import core
from pccp.runtime.core import Clause, CoreTerm, Procedure
from pccp.runtime.values import WILDCARD
from pccp.support.errors import SourceError
from pccp.syntax import tree
from pccp.syntax.source import Notice, Source
from pccp.syntax.tree import Node


class NeverSelectedError(SourceError):
    """An earlier clause matches all that this one does. The REPL takes it for a redefinition."""


class Summary(NamedTuple):
    """What compiling a procedure or a query found out about it."""

    callees: set[Procedure]
    has_reals: bool
    has_graph: bool
    has_choices: bool
    has_indices: bool

    @classmethod
    def of(cls, goals: GoalCompiler) -> Summary:
        has_indices = goals.has_indices and not goals.source.standard
        return cls(goals.callees, goals.has_reals, goals.has_graph, goals.has_choices, has_indices)

    @classmethod
    def joined(cls, parts: Sequence[Summary]) -> Summary:
        callees, *flags = zip(*parts, strict=True)
        return cls(set().union(*callees), *map(any, flags))


def define(
    procedure: Procedure, clauses: Sequence[tree.ParsedClause], source: Source, names: Names
) -> tuple[Summary, list[Notice]]:
    summaries: list[Summary] = []
    notices: list[Notice] = []
    earlier = _Selectors()
    for clause in clauses:
        goals = GoalCompiler(source, scope_of(clause, names), names)
        compiled = _clause(goals, clause, selects=len(clauses) > 1)
        if procedure.clauses and (compiled.selector is None or earlier.cover(compiled.selector)):
            raise NeverSelectedError(
                "this clause is never selected: an earlier one matches every first argument that "
                "it does, and the first match wins; use `if` to tell cases apart, or tuples_in "
                "for a table with such rows",
                source.place(clause.at),
            )
        if compiled.selector is not None:
            earlier.add(compiled.selector)
        procedure.clauses.append(compiled)
        summaries.append(Summary.of(goals))
        scope = goals.scope
        notices += scope.singletons(source) + goals.notices
        if clause.body is not None:
            notices += pitfalls.shared_by_turns([clause.body], scope.free_mentions(), source)
    return Summary.joined(summaries), notices


def scope_of(clause: tree.ParsedClause, names: Names) -> Scope:
    body = () if clause.body is None else (clause.body,)
    return Scope((*clause.args, *body), names.parameters)


class Head(NamedTuple):
    selector: CoreTerm | None
    #: The slot that each argument goes to.
    targets: list[int]
    #: The slots that must equal what is written in their place.
    equations: list[tuple[int, Node]]


def head_of(terms: TermCompiler, args: Sequence[Node], *, selects: bool) -> Head:
    scope = terms.scope
    head = Head(_pattern(terms, args[0]) if selects and args else None, [], [])
    for position, arg in enumerate(args):
        is_named = isinstance(arg, tree.VariableName) and arg.name != "_"
        if isinstance(arg, tree.VariableName) and is_named and not scope.has(arg):
            message = f"{arg.name} is a parameter, so this clause takes only its value here"
            terms.notices.append(Notice(message, terms.source.place(arg.at)))
        if position == 0 and head.selector is not None:
            head.targets.append(scope.fresh())
        elif isinstance(arg, tree.VariableName) and scope.has(arg) and scope.is_new(arg):
            head.targets.append(scope.mention(arg))
        else:
            head.targets.append(scope.fresh())
            head.equations.append((head.targets[-1], arg))
    return head


def _clause(goals: GoalCompiler, clause: tree.ParsedClause, *, selects: bool) -> Clause:
    head, parts = head_of(goals, clause.args, selects=selects), goals.beside
    for slot, arg in head.equations:
        parts.append(goals.equate(goals.slot(slot, arg.at), goals.term(arg)))
    if clause.body is not None:
        parts.append(goals.process(clause.body))
    body = goals.parallel(clause.at, parts)
    compiled = Clause(goals.scope.size, head.selector, head.targets, body)
    compiled.names = {} if goals.source.standard else goals.scope.names
    return compiled


def _pattern(terms: TermCompiler, node: Node) -> CoreTerm:
    if isinstance(node, tree.List):
        parts = [_pattern(terms, child) for child in tree.children(node)]
        pattern = CoreTerm(core.LIST, terms.source.place(node.at), parts)
        pattern.flags = [node.tail is not None]
        return pattern
    if isinstance(node, tree.VariableName) and (node.name == "_" or terms.scope.has(node)):
        if node.name != "_" and not terms.scope.is_new(node):
            message = f"{node.name} stands twice in the argument that selects the clause; use `if`"
            raise terms.source.error(message, node.at)
        return terms.term(node)
    term = terms.term(node)
    if term.tag == core.SLOT and isinstance(node, tree.VariableName):
        # This parameter has no value yet, so nothing will run.
        return terms.constant(node.name, node.at)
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
