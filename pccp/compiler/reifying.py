"""Reads a process that only constrains as a constraint, which may then be negated or counted.

Under `not`, a variable of the process's own would have to be tried with every value. So each must
be defined: by an equation, as the last argument of a call, or in both branches of an `if`.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

from pccp.compiler import builtins, hoisting, shorthands
from pccp.compiler.building import is_constant
from pccp.compiler.folding import is_known
from pccp.compiler.hoisting import Hoisted
from pccp.compiler.terms import NotYetDefinedError, TermCompiler
from pccp.model.expr import Op
from pccp.runtime import core
from pccp.runtime.core import CoreTerm
from pccp.runtime.values import WILDCARD
from pccp.support.errors import Place, SourceError
from pccp.syntax import tree
from pccp.syntax.tree import Node


class NotAConstraintError(SourceError):
    """Its message says what stands in the way, and continues "it cannot be a constraint, since"."""

    def explained(self, subject: str, place: Place) -> SourceError:
        where = "" if place == self.place else f" ({self.place})"
        return SourceError(f"{subject} cannot be a constraint, since {self.message}{where}", place)


class Reifier:
    def __init__(self, terms: TermCompiler) -> None:
        self._terms = terms
        self._scope = terms.scope
        #: The variables of earlier slots belong to what is around a loop or an `or`.
        self._first_definable = 0
        #: The slots that only some branches of an `if` define.
        self._partly_defined: set[int] = set()

    def truth(self, parts: Sequence[Node], at: int) -> CoreTerm:
        """Returns the constraint that all these processes hold."""
        try:
            with self._terms.strictness(False):
                return self._conjunction(parts, at)
        except NotYetDefinedError as error:
            raise self.undefined(error.variable) from None

    def nested_truth(self, node: Node) -> CoreTerm:
        """Like `truth`, for a process inside a term. It can define only variables of its own."""
        is_outermost = not self._scope.undefined
        with self._defining_only_new_variables(), self._terms.strictness(False):
            return (self.truth if is_outermost else self._conjunction)([node], node.at)

    @contextmanager
    def _defining_only_new_variables(self) -> Iterator[None]:
        outer, self._first_definable = self._first_definable, self._scope.size
        try:
            yield
        finally:
            self._first_definable = outer

    def undefined(self, variable: tree.VariableName) -> NotAConstraintError:
        cause = f"no equation defines its own variable {variable.name} in every case"
        return self._obstacle(cause, variable.at)

    def _obstacle(self, cause: str, at: int) -> NotAConstraintError:
        return NotAConstraintError(cause, self._terms.source.place(at))

    def _conjunction(self, parts: Sequence[Node], at: int) -> CoreTerm:
        """An `if` goes last, so that its branches only test what another part can define."""
        pending = sorted(_conjuncts(parts), key=lambda part: isinstance(part, (tree.If, tree.New)))
        truths: list[CoreTerm] = []
        while pending:
            first_error = None
            for position, part in enumerate(pending):
                try:
                    with self._attempt(), self._terms.after(truths, Op.AND):
                        truths.append(self._part(part))
                except NotYetDefinedError as error:
                    first_error = first_error or error
                else:
                    del pending[position]
                    break
            else:
                assert first_error is not None
                raise first_error
        return self._terms.every(truths, at)

    @contextmanager
    def _attempt(self) -> Iterator[None]:
        """Keeps the block's goals and definitions only if it ends well."""
        before = set(self._scope.undefined), set(self._partly_defined)
        try:
            with self._terms.collecting() as goals:
                yield
        except NotYetDefinedError:
            self._scope.undefined, self._partly_defined = before
            raise
        self._terms.beside += goals

    def _part(self, node: Node) -> CoreTerm:
        match node:
            case tree.Operation(operator="=", args=(left, right)):
                return self._equation(left, right)
            case tree.If():
                self._terms.check_depth(node.branches)
                return self._conditional(node.branches, node.otherwise)
            case tree.New():
                with ExitStack() as stack:
                    for variable in node.variables:
                        slot = stack.enter_context(self._scope.binding(variable))
                        self._scope.undefined.add(slot)
                        stack.callback(self._forget, slot)
                    return self._conjunction([node.process], node.at)
            case tree.Comprehension():
                return self._loops(node.generators, node.element, node.at)
            case tree.Call():
                return self._call(node)
        return self._terms.constraint(node)

    def _forget(self, slot: int) -> None:
        self._scope.undefined.discard(slot)

    def _equation(self, left: Node, right: Node) -> CoreTerm:
        terms = self._terms
        try:
            with self._attempt():
                return terms.constraint(tree.Operation(left.at, "=", (left, right)))
        except NotYetDefinedError:
            pass
        try:
            with self._attempt():
                return self._definition(left, right)
        except NotYetDefinedError:
            return self._definition(right, left)

    def _definition(self, pattern: Node, value: Node) -> CoreTerm:
        for variable in filter(tree.is_wildcard, _leaves(value)):
            assert isinstance(variable, tree.VariableName)
            raise NotYetDefinedError(variable)
        return self._match(pattern, self._terms.term(value))

    def _match(self, pattern: Node, value: CoreTerm) -> CoreTerm:
        """Defines the pattern's new variables, and returns the constraint that the rest fits."""
        terms = self._terms
        whole = hoisting.shared(terms, value)
        truths = [terms.is_defined(whole)]
        if isinstance(pattern, (tree.List, tree.Record)):
            truths.append(
                terms.build(core.COMPARE, pattern.at, [whole, self._shape(pattern)], Op.EQ)
            )
        fits = truths[-1]
        for leaf, bare in shorthands.parts_of_pattern(terms, pattern, whole, must_fit=False):
            part = whole if bare is whole else terms.only_if(fits, bare)
            try:
                truths.append(terms.build(core.COMPARE, leaf.at, [terms.term(leaf), part], Op.EQ))
            except NotYetDefinedError as error:
                slot = self._scope.mention(error.variable) if error.variable is leaf else -1
                if slot < self._first_definable or slot in self._partly_defined:
                    raise
                self._scope.undefined.remove(slot)
                self._scope.aliases[slot] = whole if part is whole else hoisting.shared(terms, part)
        return terms.every(truths, pattern.at)

    def _shape(self, pattern: Node) -> CoreTerm:
        """Returns the pattern with `_` for each of its leaves."""
        terms = self._terms
        if not isinstance(pattern, (tree.List, tree.Record)):
            return terms.constant(WILDCARD, pattern.at)
        parts = list(map(self._shape, tree.children(pattern)))
        if isinstance(pattern, tree.Record):
            return terms.record(pattern, parts)
        return terms.build(core.LIST, pattern.at, parts, flags=[pattern.tail is not None])

    def _conditional(self, branches: Sequence[tree.Branch], otherwise: Node | None) -> CoreTerm:
        terms, scope, [(at, test, then), *later] = self._terms, self._scope, branches
        condition, before = terms.constraint(test), set(scope.undefined)
        rest = tree.If(later[0].at, tuple(later), otherwise) if later else otherwise
        partly_before, partly = set(self._partly_defined), set[int]()
        sides: list[tuple[Hoisted, dict[int, CoreTerm]]] = []
        for body in ([then], [] if rest is None else [rest]):
            side = terms.hoisted(self._conjunction, body, at)
            sides.append((side, {slot: scope.aliases[slot] for slot in before - scope.undefined}))
            partly |= self._partly_defined
            scope.undefined, self._partly_defined = set(before), set(partly_before)
        somewhere = {slot for _, definitions in sides for slot in definitions}
        living = [own for side, own in sides if not is_constant(side.terms[0], 0)]
        defined = sorted(somewhere.intersection(*living))
        self._partly_defined = partly | somewhere.difference(defined)
        nothing = terms.only_if(terms.constant(0, at), terms.constant(0, at))
        for side, definitions in sides:
            side.terms.extend(definitions.get(slot, nothing) for slot in defined)
        truth, *values = hoisting.branches(terms, condition, sides[0][0], sides[1][0])
        scope.undefined.difference_update(defined)
        for slot, value in zip(defined, values, strict=True):
            scope.aliases[slot] = hoisting.shared(terms, value)
        return terms.every([truth], at)

    def _loops(self, generators: Sequence[tree.ForClause], body: Node, at: int) -> CoreTerm:
        with self._defining_only_new_variables():
            truths = self._terms.loops(generators, lambda: self._conjunction([body], at), at)
        return self._terms.build(core.QUANTIFIER, at, [truths], Op.AND)

    def _call(self, node: tree.Call) -> CoreTerm:
        terms, name, args, at = self._terms, node.name, node.args, node.at
        if builtins.is_form(name, len(args)):
            return self._form(node)
        procedure = terms.names.find(name, len(args), terms.source, at)
        if procedure is None and (name, len(args)) == ("length", 2):
            return self._equation(args[1], tree.Call(at, name, args[:1]))
        if procedure is None and (name, len(args)) in builtins.GRAPH_DECLARATIONS:
            raise self._obstacle(f"it declares a part of a graph with {name}", at)
        if procedure is None and (name, len(args)) == ("element", 3):
            return self._equation(args[2], tree.Index(at, args[1], args[:1]))
        if procedure is None:
            return terms.constraint(node)
        for wildcard in (x for arg in args[:-1] for x in _leaves(arg) if tree.is_wildcard(x)):
            raise self._obstacle(
                "a `_` is a variable of its own, which nothing defines", wildcard.at
            )
        if not (args and any(map(tree.is_wildcard, _leaves(args[-1])))):
            try:
                with self._attempt():
                    return call_reified(terms, procedure, terms.terms(args), at, gives_value=False)
            except NotYetDefinedError:
                # If the procedure can be no constraint at all, that is the cause to report.
                terms.names.reified(procedure, gives_value=False)
                if self.form_of(procedure, gives_value=True) is None:
                    raise
        value = call_reified(terms, procedure, terms.terms(args[:-1]), at, gives_value=True)
        return self._match(args[-1], value)

    def form_of(self, procedure: core.Procedure, *, gives_value: bool) -> core.Procedure | None:
        """Returns the procedure's reified form, if it has one."""
        try:
            return self._terms.names.reified(procedure, gives_value=gives_value)
        except NotAConstraintError:
            return None

    def _form(self, node: tree.Call) -> CoreTerm:
        if node.name in ("true", "fail"):
            return self._terms.constant(int(node.name == "true"), node.at)
        if node.name == "forall":
            return self._loops(loop_clauses(self._terms, node), node.args[-1], node.at)
        if node.name.startswith("choose"):
            raise self._obstacle(f"it makes a random choice with {node.name}", node.at)
        raise self._terms.misplaced(node)


def loop_clauses(terms: TermCompiler, forall: tree.Call) -> list[tree.ForClause]:
    clauses, stray = tree.loop_clauses(forall)
    if stray is not None:
        message = "expected `Variable in Values` here" + ", or a filter `if C`" * bool(clauses)
        raise terms.source.error(message, stray.at)
    return clauses


def call_reified(
    terms: TermCompiler,
    procedure: core.Procedure,
    args: list[CoreTerm],
    at: int,
    *,
    gives_value: bool,
) -> CoreTerm:
    """Returns whether a call holds, or its last argument, which is undefined where it does not."""
    reified = terms.names.reified(procedure, gives_value=gives_value)
    results = [terms.fresh(at) for _ in range(1 + gives_value)]
    call = Hoisted([terms.call(reified, args + results, at)], results)
    has_arguments = terms.every(list(map(terms.is_defined, args)), at)
    zeros = Hoisted([], [terms.constant(0, at)] * len(results))
    if reified.is_being_compiled and not is_known(matters := terms.matters(at)):
        # A recursion such as `N = 0 or p(N - 1)` has no other end.
        with terms.collecting() as goals:
            call = Hoisted(goals, hoisting.branches(terms, matters, call, zeros))
        goals[-1].is_a_shortcut = True
    *value, holds = hoisting.branches(terms, has_arguments, call, zeros)
    return terms.only_if(holds, value[0]) if gives_value else terms.every([holds], at)


def _leaves(pattern: Node) -> Iterator[Node]:
    if isinstance(pattern, (tree.List, tree.Record)):
        for child in tree.children(pattern):
            yield from _leaves(child)
    else:
        yield pattern


def _conjuncts(nodes: Sequence[Node]) -> Iterator[Node]:
    for node in nodes:
        match node:
            case tree.Operation(operator="||" | "and") | tree.List(tail=None):
                yield from _conjuncts(tree.children(node))
            case tree.Call(name="tell", args=(_,)):
                yield from _conjuncts(node.args)
            case tree.Call(name="ask", args=(condition, then, *rest)) if len(rest) < 2:
                branch = tree.Branch(node.at, condition, then)
                yield tree.If(node.at, (branch,), rest[0] if rest else None)
            case _:
                yield node
