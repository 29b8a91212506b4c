"""Lowers a `Model` to a query, so that every question can be asked of it."""

from __future__ import annotations

from pccp.compiler.goals import GoalCompiler
from pccp.compiler.linking import Library
from pccp.compiler.model_names import resolved
from pccp.compiler.queries import Extras, finish
from pccp.compiler.scope import Scope
from pccp.model.choices import RandomChoice, WeightedLaw
from pccp.model.expr import Op
from pccp.model.model import Model, Variable
from pccp.runtime import core
from pccp.runtime.core import CoreTerm, Goal, Query, leaf
from pccp.runtime.layouts import Layout
from pccp.runtime.values import make_list
from pccp.support.errors import Place
from pccp.syntax.source import Notice, Source

SOURCE = Source("<model>", "")


def start_of(model: Model) -> Place:
    """Returns the place for a message about the whole model."""
    return next(iter(model.declared.values()), SOURCE.place(0))


def compile_model(library: Library, model: Model, extras: Extras) -> tuple[Query, list[Notice]]:
    scope, here = Scope([]), start_of(model)
    goals = GoalCompiler(SOURCE, scope, library.names)
    processes = goals.beside
    for variable in model.variables:
        args = [goals.fresh(0), leaf(core.CONSTANT, variable.domain, here)]
        processes.append(Goal(core.TELL, here, [CoreTerm(core.MEMBER, here, args, Op.IN)], []))
    for constraint, place in zip(model.constraints, model.places, strict=True):
        processes.append(Goal(core.TELL, place, [leaf(core.EXPRESSION, constraint, place)], []))
        processes[-1].can_conflict = True
    for choice in model.choices:
        chosen = goals.in_slot(_term(choice.chosen, choice.place))
        processes.append(_choice(choice, chosen))
    for name, part in model.shown.items():
        if isinstance(part, Variable):
            scope.declare(name, part.index + 1)
        else:
            scope.declare(name, goals.in_slot(_term(part, here)).slot)
    cost = None
    if model.objective is not None:
        cost = goals.in_slot(_term(model.objective, here))
    conditions = tuple(resolved(condition, model) for condition in extras.conditions)
    objective = extras.objective and resolved(extras.objective, model)
    event = extras.event and resolved(extras.event, model)
    means = tuple(resolved(mean, model) for mean in extras.means)
    extras = extras._replace(conditions=conditions, objective=objective, event=event, means=means)
    query = finish(library, goals, list(model.shown), extras)
    query.has_choices = bool(model.choices)
    if cost is not None and query.objective is None:
        query.objective = cost
    query.places |= {name: model.declared.get(name, here) for name in model.shown}
    return query, goals.notices


def _choice(choice: RandomChoice, chosen: CoreTerm) -> Goal:
    law, place = choice.law, choice.place
    tag, term = core.CHOOSE_RANGE, _term(law.parameters, place)
    if isinstance(law, WeightedLaw):
        values = leaf(core.CONSTANT, make_list(list(law.values)), place)
        tag, term = core.CHOOSE, CoreTerm(core.LAW, place, [values, term])
    goal = Goal(tag, place, [chosen, term, leaf(core.CONSTANT, make_list([]), place)], [])
    if choice.guard == 1:
        return goal
    nothing = Goal(core.PARALLEL, place, [], [])
    return Goal(core.IF, place, [_term(choice.guard, place)], [goal, nothing])


def _term(part: object, place: Place) -> CoreTerm:
    if isinstance(part, dict):
        record = CoreTerm(core.RECORD, place, [_term(each, place) for each in part.values()])
        record.value = Layout(list(part))
        return record
    if not isinstance(part, list):
        return leaf(core.EXPRESSION, part, place)
    term = CoreTerm(core.LIST, place, [_term(item, place) for item in part])
    term.flags = [False]
    return term
