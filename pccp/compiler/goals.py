"""Lowers processes to core goals."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack

from pccp.compiler import builtins, laws
from pccp.compiler.scope import choice_variable, loop_header
from pccp.compiler.terms import TermCompiler
from pccp.model.expr import UNDEFINED, Op
from pccp.model.operators import OPERATORS, Needs
from pccp.runtime import core
from pccp.runtime.choosing import LVAR
from pccp.runtime.core import CoreTerm, Goal, Procedure
from pccp.runtime.values import WILDCARD
from pccp.syntax import tree
from pccp.syntax.tree import Node

#: What `measured` gives where its expression is undefined.
NO_VALUE = "no value"


class GoalCompiler:
    def __init__(self, terms: TermCompiler) -> None:
        self.terms = terms
        self.callees: set[Procedure] = set()
        self.has_graph = False
        self.has_choices = False
        self._scope = terms.scope

    def process(self, node: Node) -> Goal:
        match node:
            case tree.Operation(operator="||" | "and"):
                return self.parallel(node.at, [self.process(part) for part in node.args])
            case tree.List(tail=None):
                return self.parallel(node.at, [self.process(part) for part in node.items])
            case tree.Comprehension():
                return self._loops(node.at, node.generators, node.element)
            case tree.If():
                return self._conditional(node.branches, node.otherwise)
            case tree.New():
                with ExitStack() as stack:
                    for variable in node.variables:
                        stack.enter_context(self._scope.binding(variable))
                    return self.process(node.process)
            case tree.Literal(value=str(name)):
                return self._call(tree.Call(node.at, name, ()))
            case tree.Call():
                return self._call(node)
        return self.tell(self.terms.constraint(node))

    def parallel(self, at: int, parts: Sequence[Goal]) -> Goal:
        flat = [g for part in parts for g in (part.goals if part.tag == core.PARALLEL else [part])]
        # Constraints go first, so that calls find their arguments known and need not wait.
        flat.sort(key=lambda goal: goal.tag == core.CALL)
        return flat[0] if len(flat) == 1 else self._goal(core.PARALLEL, at, [], flat)

    def tell(self, constraint: CoreTerm) -> Goal:
        return self._goal(core.TELL, constraint.place.offset, [constraint])

    def equate(self, slot: int, term: CoreTerm) -> Goal:
        at = term.place.offset
        return self.tell(
            CoreTerm(core.COMPARE, term.place, [self.terms.slot(slot, at), term], Op.EQ)
        )

    def _goal(self, tag: int, at: int, terms: list[CoreTerm], goals: Sequence[Goal] = ()) -> Goal:
        goal = Goal(tag, self.terms.source.place(at), terms, list(goals))
        if tag >= core.CHOOSE:
            goal.names, self.has_choices = self._scope.names, True
        goal.in_library = self.terms.source.standard
        goal.can_conflict = not goal.in_library and (tag == core.TELL or tag >= core.HAS_LENGTH)
        return goal

    def in_slot(self, term: CoreTerm, beside: list[Goal]) -> CoreTerm:
        """Returns a variable for the term, and adds the goal that equates them to `beside`."""
        if term.tag == core.SLOT:
            return term
        slot = self._scope.fresh()
        beside.append(self.equate(slot, term))
        beside[-1].can_conflict = False
        return self.terms.slot(slot, term.place.offset)

    def measured(self, node: Node, beside: list[Goal]) -> int:
        """Returns the slot of an expression's value. Where it has none, the run still succeeds."""
        term = self.terms.term(node)
        if not _may_be_undefined(term):
            return self.in_slot(term, beside).slot
        slot = self._scope.fresh()
        is_defined = CoreTerm(
            core.COMPARE, term.place, [term, self.terms.constant(WILDCARD, node.at)], Op.EQ
        )
        branches = [
            self.equate(slot, term),
            self.equate(slot, self.terms.constant(NO_VALUE, node.at)),
        ]
        beside.append(self._goal(core.IF, node.at, [is_defined], branches))
        beside[-1].of_choice = True
        return slot

    def _call(self, node: tree.Call) -> Goal:
        terms, signature, at = self.terms, (node.name, len(node.args)), node.at
        if builtins.is_form(*signature):
            return self._form(node)
        procedure = terms.names.find(*signature, terms.source, at)
        if procedure is not None:
            self.callees.add(procedure)
            goal = self._goal(core.CALL, at, terms.terms(node.args))
            goal.procedure = procedure
            goal.can_conflict = procedure.standard and not goal.in_library
            return goal
        if signature == ("false", 0):
            return self.tell(terms.constant(0, at))
        if signature == ("length", 2):
            beside: list[Goal] = []
            args = [terms.collection(node.args[0]), terms.term(node.args[1])]
            slots = [self.in_slot(arg, beside) for arg in args]
            return self.parallel(at, [*beside, self._goal(core.HAS_LENGTH, at, slots)])
        if signature in builtins.GRAPH_DECLARATIONS:
            self.has_graph = True
            tag = core.EDGE if node.name == "edge" else core.VERTEX
            return self._goal(tag, at, terms.terms(node.args))
        if builtins.function(*signature):
            return self.tell(terms.constraint(node))
        if signature == (LVAR, 1):
            raise terms.source.error(f"{LVAR}/1 belongs among the options of a choice", at)
        raise terms.names.unknown("procedure", *signature, terms.source, at)

    def _form(self, node: tree.Call) -> Goal:
        args, at = node.args, node.at
        match node.name:
            case "true":
                return self.parallel(at, [])
            case "fail":
                return self.tell(self.terms.constant(0, at))
            case "tell":
                return self.process(args[0])
            case "ask":
                otherwise = args[2] if len(args) > 2 else None
                return self._conditional([tree.Branch(at, args[0], args[1])], otherwise)
            case "forall":
                return self._loops(at, [self._header(arg) for arg in args[:-1]], args[-1])
            case "choose_decision":
                return self._decision(node)
            case "choose" | "choose_range":
                variable = choice_variable(node)
                if variable is None or not self._scope.is_local_to_choice(variable):
                    return self._choice(node, self.terms.term(args[0]))
                with self._scope.binding(variable, by_choice=True) as slot:
                    return self._choice(node, self.terms.slot(slot, variable.at))
        raise self.terms.source.error(f"{node.name} belongs at the top of a query, once", at)

    def _conditional(self, branches: Sequence[tree.Branch], otherwise: Node | None) -> Goal:
        parts = [
            (b.at, self.terms.constraint(b.condition), self.process(b.process)) for b in branches
        ]
        goal = self.parallel(branches[0].at, []) if otherwise is None else self.process(otherwise)
        for at, condition, then in reversed(parts):
            goal = self._goal(core.IF, at, [condition], [then, goal])
        return goal

    def _header(self, node: Node) -> tree.ForClause:
        generator = loop_header(node)
        if generator is None:
            raise self.terms.source.error("expected `Variable in Values` here", node.at)
        return generator

    def _loops(self, at: int, generators: Sequence[tree.ForClause], body: Node) -> Goal:
        if not generators:
            return self.process(body)
        self.terms.check_depth([generator.variable for generator in generators])
        first = generators[0]
        source = self.terms.collection(first.source)
        with self._scope.loop() as slots, self._scope.binding(first.variable):
            conditions = [self.terms.constraint(condition) for condition in first.conditions]
            inner = self._loops(at, generators[1:], body)
        for condition in reversed(conditions):
            inner = self._goal(core.IF, at, [condition], [inner, self.parallel(at, [])])
        goal = self._goal(core.FORALL, at, [source], [inner])
        goal.slots = slots
        return goal

    def _choice(self, node: tree.Call, chosen: CoreTerm) -> Goal:
        tag = core.CHOOSE if node.name == "choose" else core.CHOOSE_RANGE
        beside: list[Goal] = []
        terms = [self.in_slot(chosen, beside), laws.law(self.terms, node.args[1], tag)]
        with self._scope.recording() as mentioned:
            process = [self.process(arg) for arg in node.args[2:3]]
        choice = self._goal(tag, node.at, [*terms, laws.options(self.terms, node, 3)])
        choice.slots = mentioned
        return self.parallel(node.at, [*beside, choice, *process])

    def _decision(self, node: tree.Call) -> Goal:
        terms, at = self.terms, node.at
        taken = terms.slot(self._scope.fresh(), at)
        law = laws.decision_law(terms, node.args[1])
        with self._scope.recording() as mentioned:
            condition = terms.constraint(node.args[0])
            denial = terms.build(core.CONNECTIVE, node.args[0].at, [condition], Op.NOT)
            yes = self.parallel(at, [self.tell(condition), self.process(node.args[2])])
            no = self.parallel(at, [self.tell(denial), self.process(node.args[3])])
        choice = self._goal(core.CHOOSE, at, [taken, law, laws.options(terms, node, 4)])
        choice.slots = mentioned
        fork = self._goal(core.IF, at, [taken], [yes, no])
        fork.of_choice = True
        return self.parallel(at, [choice, fork])


def _may_be_undefined(term: CoreTerm) -> bool:
    if term.tag >= core.COMPARE:
        return False
    is_partial = term.tag == core.ARITHMETIC and OPERATORS[term.op].needs is not Needs.NOTHING
    may_lack_items = term.tag == core.INDEX or (
        term.tag == core.AGGREGATE and term.op is not Op.SUM
    )
    return (
        is_partial
        or may_lack_items
        or term.value is UNDEFINED
        or any(map(_may_be_undefined, term.args))
    )
