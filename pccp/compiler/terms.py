"""Lowers expressions and constraints to core terms."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from fractions import Fraction
from typing import NamedTuple, Protocol

from pccp.compiler import builtins, hoisting, pitfalls, shorthands
from pccp.compiler.building import Builder
from pccp.compiler.hoisting import Hoisted
from pccp.compiler.scope import Scope
from pccp.model import named_laws
from pccp.model.expr import Op
from pccp.model.global_definition import GLOBALS, Global
from pccp.model.operators import is_irrational
from pccp.runtime import core
from pccp.runtime.choosing import LVAR
from pccp.runtime.core import CoreTerm, Procedure
from pccp.runtime.layouts import Layouts
from pccp.runtime.python_functions import PythonFunction
from pccp.runtime.seeded_draws import parameters_of
from pccp.runtime.values import WILDCARD
from pccp.support import limits
from pccp.support.errors import LimitError, SourceError
from pccp.syntax import tree
from pccp.syntax.diagnosis import UNION_OF_CONSTRAINTS
from pccp.syntax.source import Notice, Source
from pccp.syntax.spelling import spelt
from pccp.syntax.tree import Node

_MIRRORED = {">": "<", ">=": "<="}


class UnknownProcedureError(SourceError):
    """A call names no known procedure, which a later definition could still mend."""


class NotYetDefinedError(Exception):
    """A term uses a variable that is among its scope's `undefined`."""

    def __init__(self, variable: tree.VariableName) -> None:
        self.variable = variable


class Parameter(NamedTuple):
    #: It is None if the parameter has no value yet.
    value: object
    has_reals: bool


class Names(Protocol):
    """What a source can use: procedures, parameters and Python functions."""

    layouts: Layouts
    parameters: dict[str, Parameter]
    functions: dict[str, PythonFunction]

    def find(self, name: str, arity: int, source: Source, at: int) -> Procedure | None: ...

    def reified(self, procedure: Procedure, *, gives_value: bool) -> Procedure: ...

    def unknown(self, kind: str, name: str, arity: int, source: Source, at: int) -> SourceError: ...


class TermCompiler(Builder):
    """A subclass adds the processes that may stand in a term."""

    def __init__(self, source: Source, scope: Scope, names: Names) -> None:
        super().__init__(source, scope)
        self.names = names
        #: Whether something so far could give a variable a real value.
        self.has_reals = False
        self.has_indices = False
        self.notices: list[Notice] = []
        self._real_variables = functools.cache(lambda: pitfalls.declared_reals(scope.nodes))
        self._told: Node | None = None

    def process_as_term(self, node: Node, *, is_constraint: bool) -> CoreTerm:
        raise self.source.error("a constant is needed here, so no procedure can be called", node.at)

    def term(self, node: Node) -> CoreTerm:
        match node:
            case tree.Literal():
                self.has_reals |= isinstance(node.value, Fraction)
                return self.constant(node.value, node.at)
            case tree.VariableName():
                return self._variable(node)
            case tree.Operation():
                if node.operator == "||":
                    self.notices += pitfalls.check_brackets(node, self.source)
                return self._operation(node)
            case tree.Addition():
                return self.build(core.SUM, node.at, self.terms(node.args), flags=node.subtracted)
            case tree.Index():
                return self._index(node)
            case tree.List():
                parts = self.terms(tree.children(node))
                return self.build(core.LIST, node.at, parts, flags=[node.tail is not None])
            case tree.Set():
                return self.build(core.UNION, node.at, self.terms(node.items))
            case tree.Record():
                return self.record(node, self.terms(node.values))
            case tree.Comprehension():
                return self.loops(node.generators, lambda: self.term(node.element), node.at)
            case tree.Call():
                return self._call(node, is_constraint=False)
            case tree.If():
                return self._if(node)
            case tree.Filter():
                message = "expected `then`; only forall takes an `if` without one, as a filter"
                raise self.source.error(message, node.at)
        return self.process_as_term(node, is_constraint=False)

    def terms(self, nodes: Sequence[Node]) -> list[CoreTerm]:
        return [self.term(node) for node in nodes]

    def told(self, node: Node) -> CoreTerm:
        """Lowers a constraint that the run requires, and so also requires to be defined."""
        self._told = node
        return self.constraint(node)

    def constraint(self, node: Node) -> CoreTerm:
        with self.strictness(self.is_strict and node is self._told):
            match node:
                case tree.Literal(value=str(name)) if name in pitfalls.TRUTHS:
                    return self.constant(pitfalls.TRUTHS[name], node.at)
                case tree.Literal(value=str(name)) if self._find(name, 0, node.at):
                    return self.process_as_term(tree.Call(node.at, name, ()), is_constraint=True)
                case tree.Operation(operator="\\/"):
                    raise self.source.error(UNION_OF_CONSTRAINTS, node.at)
                case tree.If() | tree.New():
                    return self.process_as_term(node, is_constraint=True)
                case tree.Operation():
                    term = self._operation(node)
                case tree.Call():
                    term = self._call(node, is_constraint=True)
                case _:
                    term = self.term(node)
        if term.tag < core.COMPARE:
            self.build(core.CONNECTIVE, node.at, [term], Op.AND)
        return term

    def hoisted(self, lower: Callable[..., CoreTerm], *args: object) -> Hoisted:
        with self.collecting() as goals:
            return Hoisted(goals, [lower(*args)])

    def record(self, node: tree.Record, values: list[CoreTerm]) -> CoreTerm:
        layout, fields = self.names.layouts.of(node.keys), dict(zip(node.keys, values, strict=True))
        return self.build(core.RECORD, node.at, [fields[x] for x in layout.names], value=layout)

    def misplaced(self, node: tree.Call) -> SourceError:
        return self.source.error(f"{node.name} belongs at the top of a query, once", node.at)

    def check_depth(self, levels: Sequence[Node | tree.Branch]) -> None:
        """Limits the nesting of things that are written side by side but run one inside another."""
        if len(levels) > limits.NESTING:
            raise limits.too_deep(self.source.place(levels[limits.NESTING].at))

    def _variable(self, node: tree.VariableName) -> CoreTerm:
        if node.name == "_":
            return self.constant(WILDCARD, node.at)
        if not self.scope.has(node):
            value, has_reals = self.names.parameters[node.name]
            self.has_reals |= has_reals
            self.folder.defers_errors = True
            return self.fresh(node.at) if value is None else self.constant(value, node.at)
        slot = self.scope.mention(node)
        if slot in self.scope.undefined:
            raise NotYetDefinedError(node)
        alias = self.scope.aliases.get(slot)
        return (
            self.slot(slot, node.at) if alias is None else alias.moved(self.source.place(node.at))
        )

    def _index(self, node: tree.Index) -> CoreTerm:
        self.check_depth(node.indices)
        self.has_indices = True
        # Of a list that is written here, only the item that is picked has to be defined.
        with self.strictness(self.is_strict and isinstance(node.base, tree.Call)):
            parts = [self.term(node.base)]
        for index in node.indices:
            if isinstance(index, tree.Operation) and index.operator == "..":
                base = self.build(core.INDEX, node.at, parts) if len(parts) > 1 else parts[0]
                parts = [shorthands.slice_of(self, base, *self.terms(index.args))]
            elif isinstance(index, tree.Literal) and isinstance(index.value, (int, str)):
                parts.append(core.spelt_key(index.value, self.source.place(index.at)))
            else:
                parts.append(self.term(index))
        return self.build(core.INDEX, node.at, parts) if len(parts) > 1 else parts[0]

    def _if(self, node: tree.If) -> CoreTerm:
        self.check_depth(node.branches)
        if node.otherwise is None:
            raise self.source.error("an `if` that is a value needs an `else`", node.at)
        parts = [
            (self.hoisted(self.constraint, condition), self.hoisted(self.term, value))
            for _, condition, value in node.branches
        ]
        rest = self.hoisted(self.term, node.otherwise)
        for condition, then in reversed(parts):
            with self.collecting() as goals:
                goals += condition.goals
                rest = Hoisted(goals, hoisting.branches(self, condition.terms[0], then, rest))
        self.beside += rest.goals
        return rest.terms[0]

    def _operation(self, node: tree.Operation) -> CoreTerm:
        operator, at = node.operator, node.at
        if operator == "-":
            return self.build(core.SUM, at, self.terms(node.args), flags=[True])
        if operator == "<-":
            self.notices += pitfalls.check_converse(node, self.source)
        if operator in ("->", "<-"):
            first, second = node.args if operator == "->" else node.args[::-1]
            premise, conclusion = self._in_turn([first, second], Op.AND)
            denied = self.build(core.CONNECTIVE, at, [premise], Op.NOT)
            return self.build(core.CONNECTIVE, at, [denied, conclusion], Op.OR)
        if operator in tree.COMPARISONS and node.spelling.startswith("#"):
            self.notices += pitfalls.check_divisions(node, self._real_variables, self.source)
        self.has_reals |= operator == "/"
        tag, op = builtins.SYMBOLS[_MIRRORED.get(operator, operator)]
        args = self._arguments(tag, node)
        return self.build(tag, at, args[::-1] if operator in _MIRRORED else args, op)

    def _arguments(self, tag: int, node: tree.Operation | tree.Call) -> list[CoreTerm]:
        if tag == core.CONNECTIVE:
            sign = node.operator if isinstance(node, tree.Operation) else ""
            return self._in_turn(node.args, {"or": Op.OR, "and": Op.AND, "||": Op.AND}.get(sign))
        if tag < core.COMPARE or not self.is_strict:
            return self.terms(node.args)
        with self.strictness(node is self._told and tag != core.QUANTIFIER):
            return self.terms(node.args)

    def _in_turn(self, nodes: Sequence[Node], op: Op | None) -> list[CoreTerm]:
        """Lowers the parts of a connective. Each matters only if the earlier ones leave it open."""
        parts: list[CoreTerm] = []
        with self.after(parts, op):
            for node in nodes:
                parts.append(self.constraint(node))
        return parts

    def _find(self, name: str, arity: int, at: int) -> Procedure | None:
        return self.names.find(name, arity, self.source, at)

    def _call(self, node: tree.Call, *, is_constraint: bool) -> CoreTerm:
        """A procedure comes before a Python function, and that before what is built in.

        The first release's functions are the exception: no procedure takes their place in a term.
        """
        name, arity, at = node.name, len(node.args), node.at
        is_replaced = builtins.is_replaceable_global(name) and (
            self._find(name, arity, at) or (not is_constraint and self._find(name, arity + 1, at))
        )
        if builtins.function(name, arity) and not (is_replaced or name in self.names.functions):
            return self._built_in(node)
        if (name, arity) == (LVAR, 1):
            return self.list_of([self.constant(LVAR, at), self.term(node.args[0])], at)
        if builtins.is_form(name, arity) or any(self._find(name, arity + n, at) for n in (0, 1)):
            return self.process_as_term(node, is_constraint=is_constraint)
        if name in self.names.functions:
            self.has_reals = True
            term = CoreTerm(core.APPLY, self.source.place(at), self.terms(node.args))
            term.value = self.names.functions[name]
            return term
        if name in builtins.LATER_FUNCTIONS and arity == 1:
            if tag := {"popcount": core.POPCOUNT, "keys": core.KEYS}.get(name):
                return self.build(tag, at, self.terms(node.args))
            return shorthands.rounded(self, name, self.term(node.args[0]), at)
        if named_laws.is_named_law(name, arity):
            return self._named_law(node)
        if (name, arity) in builtins.PROCESSES:
            return self.process_as_term(node, is_constraint=is_constraint)
        raise self.names.unknown("function", name, arity, self.source, at)

    def _built_in(self, node: tree.Call) -> CoreTerm:
        name, arity, at = node.name, len(node.args), node.at
        if (name, arity) == ("element", 3):
            index, items, value = self._arguments(core.COMPARE, node)
            self.has_indices = True
            return self.build(
                core.COMPARE, at, [self.build(core.INDEX, at, [items, index]), value], Op.EQ
            )
        if (name, arity) == ("domain", 3):
            span = tree.Operation(node.args[1].at, "..", node.args[1:])
            return self.term(tree.Operation(at, "ins", (node.args[0], span)))
        if (name, arity) == ("sum", 3):
            comparison = tree.sum_as_comparison(node)
            if comparison is None:
                message = "sum/3 needs a comparison in the middle, as in sum(Xs, #=, 10)"
                raise UnknownProcedureError(message, self.source.place(node.args[1].at))
            return self.term(comparison)
        function = builtins.function(name, arity)
        assert function is not None
        tag, op = function
        if op is Op.GLOBAL:
            with self.strictness(self.is_strict and node is self._told):
                return self._global(GLOBALS[name], node)
        self.has_reals |= is_irrational(op)
        return self.build(tag, at, self._arguments(tag, node), op)

    def _named_law(self, node: tree.Call) -> CoreTerm:
        """Its core term is a law with the name for its values, and the parameters for weights."""
        self.has_reals |= named_laws.NAMED_LAWS[node.name].is_continuous
        given = self.list_of(self.terms(node.args), node.at)
        if given.tag == core.CONSTANT and not self.folder.defers_errors:
            with suppress(LimitError):
                parameters_of(self.folder.agenda, node.name, None, given.value, given, [])
        return self.build(core.LAW, node.at, [self.constant(node.name, node.at), given])

    def _global(self, definition: Global, node: tree.Call) -> CoreTerm:
        args = [
            self.term(_with_pairs_as_lists(arg) if builtins.is_list_of_pairs(shape) else arg)
            for arg, shape in zip(node.args, definition.parameters.values(), strict=True)
        ]
        return self.build(core.GLOBAL, node.at, args, Op.GLOBAL, value=definition)

    def loops(
        self, generators: Sequence[tree.ForClause], element: Callable[[], CoreTerm], at: int
    ) -> CoreTerm:
        """Lowers a comprehension. `element` is called where the loops' variables are in scope."""
        self.check_depth([generator.pattern for generator in generators])
        first, *inner = generators
        source = self.collection(first.source)
        with self.turn(first.pattern) as slots:
            conditions = [self.hoisted(self.constraint, each) for each in first.conditions]
            found = self.hoisted(self.loops, inner, element, at) if inner else self.hoisted(element)
        turn = hoisting.Turn(slots, conditions, found, splices=bool(inner))
        return hoisting.comprehension(self, source, turn).moved(self.source.place(at))

    @contextmanager
    def turn(self, pattern: Node) -> Iterator[list[int]]:
        """Binds a loop's pattern. Yields the slots that are new on each turn, the item's first."""
        with self.scope.loop() as slots, ExitStack() as stack:
            if isinstance(pattern, tree.VariableName):
                stack.enter_context(self.scope.binding(pattern))
                yield slots
                return
            item, seen = self.fresh(pattern.at), set[str]()
            self.scope.names[item.slot] = spelt(pattern)
            for leaf, part in shorthands.parts_of_pattern(self, pattern, item, must_fit=True):
                if not isinstance(leaf, tree.VariableName) or leaf.name in seen - {"_"}:
                    message = "a loop's pattern has only variables, each once; compare with `if`"
                    raise self.source.error(message, leaf.at)
                seen.add(leaf.name)
                self.scope.aliases[stack.enter_context(self.scope.binding(leaf))] = part
            yield slots

    def collection(self, node: Node) -> CoreTerm:
        """Lowers a term that must be a list or a finite domain."""
        term = self.term(node)
        self.build(core.LENGTH, node.at, [term])
        return term


def _with_pairs_as_lists(node: Node) -> Node:
    """Rewrites each item `Value-Count` as a list, since it would otherwise be a subtraction."""

    def pair(item: Node) -> Node:
        if isinstance(item, tree.Addition) and item.subtracted == (False, True):
            return tree.List(item.at, item.args)
        return item

    if isinstance(node, tree.List):
        return node._replace(items=tuple(map(pair, node.items)))
    if isinstance(node, tree.Comprehension):
        return node._replace(element=pair(node.element))
    return node
