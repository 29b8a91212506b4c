"""Makes the reified form of a procedure that only constrains.

It takes one more argument, which it makes 1 where the procedure would succeed and 0 where that
would fail. So it never fails itself. As a function, it also computes the argument before that.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from pccp.compiler import hoisting
from pccp.compiler.building import is_constant
from pccp.compiler.calls import CallCompiler
from pccp.compiler.clauses import head_of, scope_of
from pccp.compiler.reifying import NotAConstraintError
from pccp.compiler.scope import Scope
from pccp.compiler.terms import Names, NotYetDefinedError
from pccp.runtime import core
from pccp.runtime.core import Clause, Procedure
from pccp.runtime.values import WILDCARD
from pccp.syntax import tree
from pccp.syntax.source import Source
from pccp.syntax.tree import Node

Definition = tuple[Sequence[tree.ParsedClause], Source, Names]


class ReifiedProcedures:
    def __init__(self, definition_of: Callable[[Procedure], Definition]) -> None:
        self._definition_of = definition_of
        self._made: dict[tuple[Procedure, bool], Procedure] = {}
        self._impossible: dict[tuple[Procedure, bool], NotAConstraintError] = {}

    def of(self, procedure: Procedure, gives_value: bool) -> Procedure:
        """Raises `NotAConstraintError` if it has no such form."""
        key, count = (procedure, gives_value), len(self._made)
        if key in self._impossible:
            raise self._impossible[key]
        if key not in self._made:
            reified = self._made[key] = Procedure(procedure.name, procedure.arity + 1, False)
            reified.original, reified.is_being_compiled = procedure, True
            try:
                _define(reified, *self._definition_of(procedure), gives_value=gives_value)
            except BaseException as error:
                # Those that were made on the way may call this one.
                while len(self._made) > count:
                    self._made.popitem()
                if isinstance(error, NotAConstraintError):
                    self._impossible[key] = error
                raise
            reified.is_being_compiled = False
        return self._made[key]


def _define(
    reified: Procedure,
    clauses: Sequence[tree.ParsedClause],
    source: Source,
    names: Names,
    *,
    gives_value: bool,
) -> None:
    at, selects = clauses[0].at, len(clauses) > 1
    if gives_value and selects and len(clauses[0].args) == 1:
        raise NotAConstraintError("its value is what selects a clause", source.place(at))
    for clause in clauses:
        terms = CallCompiler(source, scope_of(clause, names), names, reifies=True)
        reified.clauses.append(_clause(terms, clause, selects=selects, gives_value=gives_value))
    reified.is_a_conditional = not selects and _is_a_conditional(clauses[0], reified.clauses[0])
    last = reified.clauses[-1].selector
    if last is not None and last.tag != core.SLOT and last.value is not WILDCARD:
        terms = CallCompiler(source, Scope([]), names)
        slots = [terms.fresh(at) for _ in range(reified.arity)]
        zeros = [terms.define(slot, terms.constant(0, at)) for slot in slots[-1 - gives_value :]]
        selector, targets = terms.constant(WILDCARD, at), [slot.slot for slot in slots]
        body = terms.parallel(at, zeros)
        reified.clauses.append(Clause(terms.scope.size, selector, targets, body))


def _is_a_conditional(written: tree.ParsedClause, reified: Clause) -> bool:
    goals = reified.body.goals
    if not (isinstance(written.body, tree.If) and all(goal.tag == core.TELL for goal in goals)):
        return False
    return bool(goals) and is_constant(goals[-1].terms[0].args[1], 1)


def _clause(
    terms: CallCompiler, clause: tree.ParsedClause, *, selects: bool, gives_value: bool
) -> Clause:
    scope, at = terms.scope, clause.at
    head = head_of(terms, clause.args[: len(clause.args) - gives_value], selects=selects)
    own = [name for name, offsets in scope.free_mentions().items() if not offsets]
    scope.undefined = {scope.free[name] for name in own}
    parts: list[Node] = [] if clause.body is None else [clause.body]
    equations = (
        head.equations + [(scope.fresh(), clause.args[-1])] if gives_value else head.equations
    )
    # No variable of the user's can have such a name.
    variables = [tree.VariableName(arg.at, f"in place {slot}") for slot, arg in equations]
    for variable, (slot, arg) in zip(variables, equations, strict=True):
        scope.declare(variable.name, slot)
        parts.append(tree.Operation(arg.at, "=", (arg, variable)))
    if gives_value:
        scope.undefined.add(equations[-1][0])
    results = [terms.reifier.truth(parts, at)]
    if gives_value:
        try:
            results.insert(0, hoisting.made_total(terms, terms.term(variables[-1]))[1])
        except NotYetDefinedError:
            cause = "no equation defines its last argument"
            raise NotAConstraintError(cause, terms.source.place(at)) from None
    slots = [terms.fresh(at) for _ in results]
    body = terms.parallel(at, [*terms.beside, *map(terms.define, slots, results)])
    return Clause(scope.size, head.selector, head.targets + [slot.slot for slot in slots], body)
