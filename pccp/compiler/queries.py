"""Lowers a parsed query, and what a caller adds to it, to a core `Query`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from pccp.compiler import pitfalls, scores
from pccp.compiler.builtins import LABELLING, OBJECTIVES
from pccp.compiler.clauses import Summary
from pccp.compiler.goals import GoalCompiler
from pccp.compiler.linking import Library
from pccp.compiler.scope import Scope
from pccp.model.expr import Op
from pccp.runtime import core
from pccp.runtime.core import Labelling, Query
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
    #: Whether the query's own objective counts, if none is given here.
    optimises: bool = False
    #: If `event` is given, only whether it holds is shown. If `shown` is, only those variables are.
    event: Phrase | None = None
    shown: tuple[str, ...] | None = None
    #: The values of these expressions are shown too, last, under names from `mean_name`.
    means: tuple[Phrase, ...] = ()
    satisfiable: bool = False


def mean_name(position: int) -> str:
    """Returns a name that no variable can have, and that reads well in a message."""
    return f"averaged expression {position + 1}"


class _Parts(NamedTuple):
    processes: list[Node]
    #: The variables that `ptc` lists, if there is one, and its result.
    listed: list[tree.VariableName] | None
    results: list[tree.VariableName]
    labelling: tree.Call | None
    #: Its `minimize` or `maximize`.
    objective: tree.Call | None


def compile_query(
    library: Library, query: Phrase, extras: Extras | None = None
) -> tuple[Query, list[Notice]]:
    extras, parts = extras or Extras(), _take_apart(query, library)
    asked = [arg for call in (parts.labelling, parts.objective) if call for arg in call.args]
    nodes = [*parts.processes, *(parts.listed or ()), *parts.results, *asked]
    scope = Scope(nodes, library.names.parameters)
    goals = GoalCompiler(query.source, scope, library.names)
    goals.beside += [goals.process(part) for part in parts.processes]
    labelling = _labelling(goals, parts.labelling) if parts.labelling else None
    if parts.objective is not None:
        own = Phrase(parts.objective.args[0], query.source)
        measures = [] if _has_own_measures(library) else scores.measures_in(own.node)
        if extras.optimises and extras.objective is None:
            if measures:
                message = (
                    f"solve cannot take {measures[0].name}, which is over many runs; use decide"
                )
                raise query.source.error(message, measures[0].at)
            extras = extras._replace(objective=own, maximises=parts.objective.name == "maximize")
        # It is checked, and its variables are mentioned, in every question.
        for node in tree.variables_in(own.node) if measures else [own.node]:
            if not (measures and isinstance(node, tree.VariableName) and not scope.has(node)):
                goals.hoisted(goals.term, node)
    if parts.listed is None:
        shown = [name for name in scope.free if not name.startswith("_")]
    else:
        shown = list(dict.fromkeys(x.name for x in parts.listed if scope.has(x)))
    results = [result.name for result in parts.results if scope.has(result)]
    notices = scope.singletons(query.source, shown + results)
    notices += pitfalls.shared_by_turns(parts.processes, scope.free_mentions(), query.source)
    compiled = finish(library, goals, shown, extras)
    compiled.places |= {name: query.source.place(at) for name, at in scope.first_mentions.items()}
    compiled.labelling, compiled.states_objective = labelling, parts.objective is not None
    return compiled, list(dict.fromkeys(notices + goals.notices))


def own_objective(query: Phrase, library: Library) -> tuple[Phrase | None, bool]:
    """Returns the query's own objective, and whether it is maximised."""
    call = _take_apart(query, library).objective
    return call and Phrase(call.args[0], query.source), bool(call and call.name == "maximize")


def _has_own_measures(library: Library) -> bool:
    """Whether the program gives `mean` or `prob` a meaning of its own."""
    names = library.names
    return any(names.home((x, n)) or x in names.functions for x in ("mean", "prob") for n in (1, 2))


def finish(library: Library, goals: GoalCompiler, shown: list[str], extras: Extras) -> Query:
    """The query's own goals are those in `goals.beside`."""
    scope = goals.scope

    def node_of(phrase: Phrase) -> Node:
        check_variables(phrase, [*scope.free, *library.names.parameters])
        goals.source = phrase.source
        return phrase.node

    for condition in extras.conditions:
        goals.beside.append(goals.process(node_of(condition)))
    objective = None
    if extras.objective is not None:
        node = node_of(extras.objective)
        objective = goals.in_slot(goals.term(tree.Addition(node.at, (node,), (extras.maximises,))))
    slots, places = dict(scope.free), {}
    if extras.event is not None:
        node = node_of(extras.event)
        truth = goals.build(core.CONNECTIVE, node.at, [goals.constraint(node)], Op.AND)
        slots[EVENT], places[EVENT] = goals.in_slot(truth).slot, truth.place
    shown = [EVENT] if extras.event else shown if extras.shown is None else list(extras.shown)
    for position, mean in enumerate(extras.means):
        node, name = node_of(mean), mean_name(position)
        slots[name], places[name] = goals.measured(node), goals.source.place(node.at)
        shown = [*shown, name]
    query = Query(goals.parallel(0, goals.beside), scope.size, slots, shown)
    query.places, query.host = places, library.host
    whole = Summary.joined([Summary.of(goals), *library.reached_from(goals.callees)])
    query.has_reals, query.has_graph = whole.has_reals, whole.has_graph
    query.has_choices, query.has_indices = whole.has_choices, whole.has_indices
    query.needs_solution = extras.satisfiable
    query.objective, query.maximises = objective, extras.maximises
    return query


def _labelling(goals: GoalCompiler, call: tree.Call) -> Labelling:
    options, variables = call.args
    if isinstance(options, tree.List):
        options = options._replace(items=tuple(map(_min_max_as_list, options.items)))
    term = goals.collection(options)
    if isinstance(term.value, Seq):
        read_options(term.value.own_items(), term)
    name = variables.name if isinstance(variables, tree.VariableName) else "Vars"
    targets = goals.collection(variables)
    return Labelling(goals.in_slot(term), goals.in_slot(targets), name)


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


def _take_apart(query: Phrase, library: Library) -> _Parts:
    parts: list[Node] = []
    listed: list[tree.VariableName] | None = None
    results: list[tree.VariableName] = []
    labelling: tree.Call | None = None
    objective: tree.Call | None = None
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
            case tree.Call(args=(_,)) if objective is None and _is_objective(node.name, library):
                objective = node
            case _:
                parts.append(node)
    return _Parts(parts, listed, results, labelling, objective)


def _is_objective(name: str, library: Library) -> bool:
    names = library.names
    return (name, 1) in OBJECTIVES and not (names.home((name, 1)) or name in names.functions)


def _variables(node: Node, source: Source) -> list[tree.VariableName]:
    items = node.items if isinstance(node, tree.List) and node.tail is None else (node,)
    variables = []
    for item in items:
        if not isinstance(item, tree.VariableName) or item.name == "_":
            raise source.error("ptc needs a list of named variables to show, as in [X, Y]", item.at)
        variables.append(item)
    return variables
