"""Lowers a parsed query, and what a caller adds to it, to a core `Query`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from pccp.compiler.builtins import LABELLING
from pccp.compiler.goals import GoalCompiler
from pccp.compiler.linking import Library
from pccp.compiler.scope import Scope
from pccp.compiler.terms import TermCompiler
from pccp.model.expr import Op
from pccp.runtime import core
from pccp.runtime.core import Goal, Labelling, Query
from pccp.runtime.labelling import read_options
from pccp.runtime.values import Seq
from pccp.support.errors import did_you_mean
from pccp.syntax import tree
from pccp.syntax.source import Notice, Source
from pccp.syntax.tree import Node

#: What the truth of an event is shown as. No variable can have this name.
EVENT = "the event"


class Phrase(NamedTuple):
    """A process or a term, and the text that it stands in."""

    node: Node
    source: Source


class Extras(NamedTuple):
    """What a caller adds to a query, in terms of its variables."""

    conditions: tuple[Phrase, ...] = ()
    objective: Phrase | None = None
    maximises: bool = False
    #: If `event` is given, only whether it holds is shown. If `shown` is, only those variables are.
    event: Phrase | None = None
    shown: tuple[str, ...] | None = None
    #: The values of these expressions are shown too, last, under names from `mean_name`.
    means: tuple[Phrase, ...] = ()
    satisfiable: bool = False


def mean_name(position: int) -> str:
    return f"mean {position + 1}"


class _Parts(NamedTuple):
    processes: list[Node]
    #: The variables that `ptc` lists, if there is one, and its result.
    listed: list[tree.VariableName] | None
    results: list[tree.VariableName]
    labelling: tree.Call | None


def compile_query(
    library: Library, query: Phrase, extras: Extras | None = None
) -> tuple[Query, list[Notice]]:
    parts = _take_apart(query)
    searched = parts.labelling.args if parts.labelling else ()
    scope = Scope([*parts.processes, *(parts.listed or ()), *parts.results, *searched])
    goals = GoalCompiler(TermCompiler(query.source, scope, library.names))
    processes = [goals.process(part) for part in parts.processes]
    labelling = _labelling(goals, parts.labelling, processes) if parts.labelling else None
    if parts.listed is None:
        shown = [name for name in scope.free if not name.startswith("_")]
    else:
        shown = list(dict.fromkeys(variable.name for variable in parts.listed))
    notices = scope.singletons(query.source, shown + [result.name for result in parts.results])
    compiled = finish(library, goals, processes, shown, extras or Extras())
    compiled.places |= {name: query.source.place(at) for name, at in scope.first_mentions.items()}
    compiled.labelling = labelling
    return compiled, notices + goals.terms.notices


def finish(
    library: Library, goals: GoalCompiler, processes: list[Goal], shown: list[str], extras: Extras
) -> Query:
    terms, scope = goals.terms, goals.terms.scope
    for condition in extras.conditions:
        check_variables(condition, list(scope.free))
        terms.source = condition.source
        processes.append(goals.process(condition.node))
    objective = None
    if extras.objective is not None:
        check_variables(extras.objective, list(scope.free))
        node, terms.source = extras.objective
        cost = terms.term(tree.Addition(node.at, (node,), (extras.maximises,)))
        objective = goals.in_slot(cost, processes)
    slots, places = dict(scope.free), {}
    if extras.event is not None:
        check_variables(extras.event, list(scope.free))
        node, terms.source = extras.event
        truth = terms.build(core.CONNECTIVE, node.at, [terms.constraint(node)], Op.AND)
        slots[EVENT], places[EVENT] = goals.in_slot(truth, processes).slot, truth.place
    shown = [EVENT] if extras.event else shown if extras.shown is None else list(extras.shown)
    for position, mean in enumerate(extras.means):
        check_variables(mean, list(scope.free))
        node, terms.source = mean
        name = mean_name(position)
        slots[name], places[name] = goals.measured(node, processes), terms.source.place(node.at)
        shown = [*shown, name]
    query = Query(goals.parallel(0, processes), scope.size, slots, shown)
    query.places = places
    reached = library.reached_from(goals.callees)
    query.has_reals = terms.has_reals or any(summary.has_reals for summary in reached)
    query.has_graph = goals.has_graph or any(summary.has_graph for summary in reached)
    query.has_choices = goals.has_choices or any(summary.has_choices for summary in reached)
    query.needs_solution = extras.satisfiable
    query.objective, query.maximises = objective, extras.maximises
    return query


def _labelling(goals: GoalCompiler, call: tree.Call, processes: list[Goal]) -> Labelling:
    options, variables = call.args
    if isinstance(options, tree.List):
        options = options._replace(items=tuple(map(_min_max_as_list, options.items)))
    term = goals.terms.collection(options)
    if isinstance(term.value, Seq):
        read_options(term.value.own_items(), term)
    name = variables.name if isinstance(variables, tree.VariableName) else "Vars"
    targets = goals.terms.collection(variables)
    return Labelling(goals.in_slot(term, processes), goals.in_slot(targets, processes), name)


def _min_max_as_list(option: Node) -> Node:
    match option:
        case tree.Call(name="min" | "max", args=(expression,)):
            number = tree.Addition(expression.at, (expression,), (False,))
            return tree.List(option.at, (tree.Literal(option.at, option.name), number))
    return option


def check_variables(phrase: Phrase, names: Sequence[str]) -> None:
    """Raises an error unless every free variable of the phrase is among `names`."""
    for name, at in Scope([phrase.node]).first_mentions.items():
        if name not in names:
            message = f"the query has no variable {name}{did_you_mean(name, names)}"
            raise phrase.source.error(message, at)


def _take_apart(query: Phrase) -> _Parts:
    parts: list[Node] = []
    listed: list[tree.VariableName] | None = None
    results: list[tree.VariableName] = []
    labelling: tree.Call | None = None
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
                    if isinstance(arg, tree.VariableName) and arg.name != "_"
                ]
            case tree.Call(args=(_, _)) if labelling is None and node.name in LABELLING:
                labelling = node
            case _:
                parts.append(node)
    return _Parts(parts, listed, results, labelling)


def _variables(node: Node, source: Source) -> list[tree.VariableName]:
    items = node.items if isinstance(node, tree.List) and node.tail is None else (node,)
    variables = []
    for item in items:
        if not isinstance(item, tree.VariableName) or item.name == "_":
            raise source.error("ptc needs a list of named variables to show, as in [X, Y]", item.at)
        variables.append(item)
    return variables
