"""Lowers expressions and constraints to core terms."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Protocol

from pccp.compiler import builtins, pitfalls
from pccp.compiler.folding import ConstantFolder
from pccp.compiler.scope import Scope
from pccp.model import named_laws
from pccp.model.expr import Op
from pccp.model.global_definition import GLOBALS, Global
from pccp.model.operators import is_irrational
from pccp.runtime import core
from pccp.runtime.choosing import LVAR
from pccp.runtime.core import CoreTerm, Procedure, leaf, slot_term
from pccp.runtime.seeded_draws import parameters_of
from pccp.runtime.values import WILDCARD
from pccp.support import limits
from pccp.support.errors import LimitError, SourceError
from pccp.syntax import tree
from pccp.syntax.diagnosis import UNION_OF_CONSTRAINTS
from pccp.syntax.source import Notice, Source
from pccp.syntax.tree import Node

_MIRRORED = {">": "<", ">=": "<="}


class UnknownProcedureError(SourceError):
    """A call names no known procedure, which a later definition could still mend."""


class ProcedureLookup(Protocol):
    """The procedures that a source can call."""

    def find(self, name: str, arity: int, source: Source, at: int) -> Procedure | None: ...

    def unknown(self, kind: str, name: str, arity: int, source: Source, at: int) -> SourceError: ...


class TermCompiler:
    def __init__(self, source: Source, scope: Scope, names: ProcedureLookup) -> None:
        self.source = source
        self.scope = scope
        self.names = names
        self.folder = ConstantFolder()
        #: Whether something so far could give a variable a real value.
        self.has_reals = False
        self.notices: list[Notice] = []
        self._real_variables = functools.cache(lambda: pitfalls.declared_reals(scope.nodes))

    def term(self, node: Node) -> CoreTerm:
        match node:
            case tree.Literal():
                self.has_reals |= isinstance(node.value, Fraction)
                return self.constant(node.value, node.at)
            case tree.VariableName(name="_"):
                return self.constant(WILDCARD, node.at)
            case tree.VariableName():
                return self.slot(self.scope.mention(node), node.at)
            case tree.Operation():
                if node.operator == "||":
                    self.notices += pitfalls.check_brackets(node, self.source)
                return self._operation(node)
            case tree.Addition():
                return self.build(core.SUM, node.at, self.terms(node.args), flags=node.subtracted)
            case tree.Index():
                self.check_depth(node.indices)
                return self.build(core.INDEX, node.at, self.terms(tree.children(node)))
            case tree.List():
                parts = self.terms(tree.children(node))
                return self.build(core.LIST, node.at, parts, flags=[node.tail is not None])
            case tree.Set():
                return self.build(core.UNION, node.at, self.terms(node.items))
            case tree.Comprehension():
                self.check_depth([generator.variable for generator in node.generators])
                return self._comprehension(node, 0)
            case tree.Call():
                return self._call(node)
        word = "if" if isinstance(node, tree.If) else "new"
        raise self.source.error(f"`{word}` starts a process, but a value is needed here", node.at)

    def terms(self, nodes: Sequence[Node]) -> list[CoreTerm]:
        return [self.term(node) for node in nodes]

    def constraint(self, node: Node) -> CoreTerm:
        if isinstance(node, tree.Literal) and node.value in pitfalls.TRUTHS:
            return self.constant(pitfalls.TRUTHS[str(node.value)], node.at)
        if isinstance(node, tree.Operation) and node.operator == "\\/":
            raise self.source.error(UNION_OF_CONSTRAINTS, node.at)
        term = self._operation(node) if isinstance(node, tree.Operation) else self.term(node)
        if term.tag < core.COMPARE:
            self.build(core.CONNECTIVE, node.at, [term], Op.AND)
        return term

    def constant(self, value: object, at: int) -> CoreTerm:
        return leaf(core.CONSTANT, value, self.source.place(at))

    def slot(self, slot: int, at: int) -> CoreTerm:
        return slot_term(slot, self.source.place(at))

    def build(
        self, tag: int, at: int, args: list[CoreTerm], op: Op = Op.SUM, flags: Sequence[bool] = ()
    ) -> CoreTerm:
        term = CoreTerm(tag, self.source.place(at), args, op)
        term.flags = list(flags)
        return self.folder.fold(term)

    def check_depth(self, levels: Sequence[Node]) -> None:
        """Limits the nesting of things that are written side by side but run one inside another."""
        if len(levels) > limits.NESTING:
            raise limits.too_deep(self.source.place(levels[limits.NESTING].at))

    def _operation(self, node: tree.Operation) -> CoreTerm:
        operator, at = node.operator, node.at
        if operator == "-":
            return self.build(core.SUM, at, self.terms(node.args), flags=[True])
        if operator == "<-":
            self.notices += pitfalls.check_converse(node, self.source)
        if operator in ("->", "<-"):
            sides = list(map(self.constraint, node.args))
            premise, conclusion = sides if operator == "->" else sides[::-1]
            denied = self.build(core.CONNECTIVE, at, [premise], Op.NOT)
            return self.build(core.CONNECTIVE, at, [denied, conclusion], Op.OR)
        if operator in tree.COMPARISONS and node.spelling.startswith("#"):
            self.notices += pitfalls.check_divisions(node, self._real_variables, self.source)
        self.has_reals |= operator == "/"
        tag, op = builtins.SYMBOLS[_MIRRORED.get(operator, operator)]
        args = self._arguments(tag, node.args)
        return self.build(tag, at, args[::-1] if operator in _MIRRORED else args, op)

    def _arguments(self, tag: int, nodes: Sequence[Node]) -> list[CoreTerm]:
        return [(self.constraint if tag == core.CONNECTIVE else self.term)(node) for node in nodes]

    def _call(self, node: tree.Call) -> CoreTerm:
        name, arity, at = node.name, len(node.args), node.at
        if (name, arity) == ("element", 3):
            index, items, value = self.terms(node.args)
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
        if function := builtins.function(name, arity):
            tag, op = function
            if op is Op.GLOBAL:
                return self._global(GLOBALS[name], node)
            self.has_reals |= is_irrational(op)
            return self.build(tag, at, self._arguments(tag, node.args), op)
        if named_laws.is_named_law(name, arity):
            return self._named_law(node)
        if (name, arity) == (LVAR, 1):
            parts = [self.constant(LVAR, at), self.term(node.args[0])]
            return self.build(core.LIST, at, parts, flags=[False])
        if (
            builtins.is_form(name, arity)
            or (name, arity) in builtins.PROCESSES
            or self.names.find(name, arity, self.source, at)
        ):
            message = f"{name}/{arity} is a process, but a value or a constraint is needed here"
            raise self.source.error(message, at)
        raise self.names.unknown("function", name, arity, self.source, at)

    def _named_law(self, node: tree.Call) -> CoreTerm:
        """Its core term is a law with the name for its values, and the parameters for weights."""
        self.has_reals |= named_laws.NAMED_LAWS[node.name].is_continuous
        given = self.build(core.LIST, node.at, self.terms(node.args), flags=[False])
        if given.tag == core.CONSTANT:
            with suppress(LimitError):
                parameters_of(self.folder.agenda, node.name, None, given.value, given, [])
        return self.build(core.LAW, node.at, [self.constant(node.name, node.at), given])

    def _global(self, definition: Global, node: tree.Call) -> CoreTerm:
        args = [
            self.term(_with_pairs_as_lists(arg) if builtins.is_list_of_pairs(shape) else arg)
            for arg, shape in zip(node.args, definition.parameters.values(), strict=True)
        ]
        term = CoreTerm(core.GLOBAL, self.source.place(node.at), args, Op.GLOBAL)
        term.value = definition
        return self.folder.fold(term)

    def _comprehension(self, node: tree.Comprehension, level: int) -> CoreTerm:
        generator = node.generators[level]
        source = self.collection(generator.source)
        splices = level + 1 < len(node.generators)
        with self.scope.loop(), self.scope.binding(generator.variable) as slot:
            conditions = [self.constraint(condition) for condition in generator.conditions]
            element = self._comprehension(node, level + 1) if splices else self.term(node.element)
        term = CoreTerm(
            core.COMPREHENSION, self.source.place(node.at), [source, element, *conditions]
        )
        term.slot = slot
        term.flags = [splices]
        return term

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
