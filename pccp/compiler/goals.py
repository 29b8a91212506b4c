"""Lowers processes to core goals."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack

from pccp.compiler import builtins, hoisting, laws
from pccp.compiler.building import may_be_undefined
from pccp.compiler.calls import CallCompiler
from pccp.compiler.reifying import loop_clauses
from pccp.compiler.scope import Scope, choice_variable
from pccp.compiler.terms import Names
from pccp.model.expr import Op
from pccp.runtime import core
from pccp.runtime.choosing import LVAR
from pccp.runtime.core import CoreTerm, Goal
from pccp.syntax import tree
from pccp.syntax.source import Source
from pccp.syntax.tree import Node

#: What `measured` gives where its expression is undefined.
NO_VALUE = "no value"


class GoalCompiler(CallCompiler):
    def __init__(self, source: Source, scope: Scope, names: Names) -> None:
        super().__init__(source, scope, names)
        self.has_graph = False

    def process(self, node: Node) -> Goal:
        with self.collecting() as hoisted:
            goal = self._process(node)
        goal.written = goal.written or node
        return self.parallel(node.at, [*hoisted, goal]) if hoisted else goal

    def _process(self, node: Node) -> Goal:
        match node:
            case tree.Operation(operator="||" | "and"):
                return self.parallel(node.at, [self.process(part) for part in node.args])
            case tree.List(tail=None):
                return self.parallel(node.at, [self.process(part) for part in node.items])
            case tree.Comprehension():
                return self._forall(node.at, node.generators, node.element)
            case tree.If():
                return self._ask(node.branches, node.otherwise)
            case tree.New():
                with ExitStack() as stack:
                    for variable in node.variables:
                        stack.enter_context(self.scope.binding(variable))
                    return self.process(node.process)
            case tree.Literal(value=str(name)):
                return self._named(tree.Call(node.at, name, ()))
            case tree.Call():
                return self._named(node)
        return self.tell(self.told(node))

    def measured(self, node: Node) -> int:
        """Returns the slot of an expression's value. Where it has none, the run still succeeds."""
        with self.strictness(False):
            term = self.term(node)
        if not may_be_undefined(term):
            return self.in_slot(term).slot
        value, is_defined = self.fresh(node.at), self.is_defined(term)
        branches = [self.equate(value, each) for each in (term, self.constant(NO_VALUE, node.at))]
        self.beside.append(self.goal(core.IF, node.at, [is_defined], branches))
        self.beside[-1].of_choice = True
        return value.slot

    def _named(self, node: tree.Call) -> Goal:
        signature, at = (node.name, len(node.args)), node.at
        if builtins.is_form(*signature):
            return self._form(node)
        procedure = self._find(*signature, at)
        if procedure is not None:
            return self.call(procedure, self.terms(node.args), at)
        if signature == ("false", 0):
            return self.tell(self.constant(0, at))
        if node.name in self.names.functions or builtins.function(*signature):
            return self.tell(self.told(node))
        if signature == ("length", 2):
            args = [self.collection(node.args[0]), self.term(node.args[1])]
            return self.goal(core.HAS_LENGTH, at, list(map(self.in_slot, args)))
        if signature in builtins.GRAPH_DECLARATIONS:
            self.has_graph = True
            tag = core.EDGE if node.name == "edge" else core.VERTEX
            return self.goal(tag, at, self.terms(node.args))
        if signature in builtins.DECISIONS:
            nodes = [node.args[0], *tree.seen_by(node), *tree.plain_indices(node)]
            mark = self.goal(core.PARALLEL, at, self.terms(nodes))
            mark.is_a_decision, mark.written = True, node
            return mark
        if signature == (LVAR, 1):
            raise self.source.error(f"{LVAR}/1 belongs among the options of a choice", at)
        if signature in builtins.OBJECTIVES:
            raise self.misplaced(node)
        raise self.names.unknown("procedure", *signature, self.source, at)

    def _form(self, node: tree.Call) -> Goal:
        args, at = node.args, node.at
        match node.name:
            case "true":
                return self.parallel(at, [])
            case "fail":
                return self.tell(self.constant(0, at))
            case "tell":
                return self.process(args[0])
            case "ask":
                otherwise = args[2] if len(args) > 2 else None
                return self._ask([tree.Branch(at, args[0], args[1])], otherwise)
            case "forall":
                return self._forall(at, loop_clauses(self, node), args[-1])
            case "choose_decision":
                return self._decision(node)
            case "choose" | "choose_range":
                variable = choice_variable(node)
                if variable is None or not self.scope.is_local_to_choice(variable):
                    return self._choice(node, self.term(args[0]))
                with self.scope.binding(variable, by_choice=True) as slot:
                    return self._choice(node, self.slot(slot, variable.at))
        raise self.misplaced(node)

    def _guarded(self, at: int, condition: hoisting.Hoisted, then: Goal, otherwise: Goal) -> Goal:
        goal = self.goal(core.IF, at, condition.terms, [then, otherwise])
        return self.parallel(at, [*condition.goals, goal])

    def _ask(self, branches: Sequence[tree.Branch], otherwise: Node | None) -> Goal:
        parts = [
            (at, self.hoisted(self.constraint, condition), self.process(process))
            for at, condition, process in branches
        ]
        goal = self.parallel(branches[0].at, []) if otherwise is None else self.process(otherwise)
        for part in reversed(parts):
            goal = self._guarded(*part, goal)
        return goal

    def _forall(self, at: int, generators: Sequence[tree.ForClause], body: Node) -> Goal:
        if not generators:
            return self.process(body)
        self.check_depth([generator.pattern for generator in generators])
        first = generators[0]
        source = self.hoisted(self.collection, first.source)
        with self.turn(first.pattern) as slots:
            conditions = [self.hoisted(self.constraint, each) for each in first.conditions]
            inner = self._forall(at, generators[1:], body)
        for condition in reversed(conditions):
            inner = self._guarded(at, condition, inner, self.parallel(at, []))
        goal = self.goal(core.FORALL, at, source.terms, [inner])
        goal.slots = slots
        return self.parallel(at, [*source.goals, goal])

    def _choice(self, node: tree.Call, chosen: CoreTerm) -> Goal:
        tag = core.CHOOSE if node.name == "choose" else core.CHOOSE_RANGE
        terms = [self.in_slot(chosen), laws.law(self, node.args[1], tag)]
        with self.scope.recording() as mentioned:
            process = [self.process(arg) for arg in node.args[2:3]]
        choice = self.goal(tag, node.at, [*terms, laws.options(self, node, 3)])
        choice.slots, choice.written = mentioned, node
        return self.parallel(node.at, [choice, *process])

    def _decision(self, node: tree.Call) -> Goal:
        at = node.at
        taken, law = self.fresh(at), laws.decision_law(self, node.args[1])
        with self.scope.recording() as mentioned:
            condition = self.constraint(node.args[0])
            denial = self.build(core.CONNECTIVE, node.args[0].at, [condition], Op.NOT)
            yes = self.parallel(at, [self.tell(condition), self.process(node.args[2])])
            no = self.parallel(at, [self.tell(denial), self.process(node.args[3])])
        choice = self.goal(core.CHOOSE, at, [taken, law, laws.options(self, node, 4)])
        choice.slots = mentioned
        fork = self.goal(core.IF, at, [taken], [yes, no])
        fork.of_choice = True
        return self.parallel(at, [choice, fork])
