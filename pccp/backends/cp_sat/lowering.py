"""Lowers a finite model's constraints to CP-SAT."""

from __future__ import annotations

from itertools import combinations

from pccp.backends.cp_sat.builder import Builder, Literal, combined, too_wide
from pccp.backends.cp_sat.terms import Terms
from pccp.backends.cp_sat.whole_globals import WHOLE_GLOBALS
from pccp.engine.rationals import FractionSplitter, is_real
from pccp.model import ranges
from pccp.model.domain import Domain, domain_of
from pccp.model.expr import Expr, Kind, Op, Operand, Relation, truth, unhandled
from pccp.model.global_definition import unpacked
from pccp.model.integers import INF
from pccp.model.linear import Form
from pccp.model.meaning import make
from pccp.model.model import Model, Variable
from pccp.model.passes.decomposed import decomposition
from pccp.model.reals import definedness
from pccp.model.shapes import mapped
from pccp.support.errors import UnsupportedError
from pccp.support.limits import Clock

#: The values of the left side less the right for which each comparison holds.
_DIFFERENCES = {Op.EQ: [0, 0], Op.NE: ranges.complement([0, 0]), Op.LE: [INF, 0], Op.LT: [INF, -1]}


class Lowering:
    def __init__(self, model: Model, clock: Clock, *, is_exact: bool) -> None:
        """If it `is_exact`, the model's variables decide all others, so no solution comes twice."""
        self.builder = Builder()
        self.terms = Terms(self.builder, self.flag)
        self._clock = clock
        self._is_exact = is_exact
        self._flags: dict[object, Variable] = {}
        self._splitter = FractionSplitter(lambda operand: operand)
        for variable in model.variables:
            self.terms.declare(variable)
        # A circuit goes first, since the costs of a tour are stated on its arcs.
        rules = zip(model.constraints, model.places, strict=True)
        for constraint, place in sorted(rules, key=lambda rule: not _is_global(rule[0])):
            try:
                self.require(constraint, True, [])
            except UnsupportedError as error:
                error.place = place
                raise
        if self.builder.model.validate():
            raise too_wide()

    def flag(self, constraint: Operand) -> Variable:
        """Returns a variable that is 1 exactly if the constraint holds."""
        builder = self.builder
        if isinstance(constraint, Variable) and builder.spans[constraint] == [0, 1]:
            return constraint
        key: object = constraint
        if isinstance(constraint, Expr) and constraint.op is Op.EQ:
            key = tuple(constraint.args)
        if key not in self._flags:
            flag = self._flags[key] = builder.fresh([0, 1])
            self.require(constraint, True, [builder.own[flag]])
            self.require(constraint, False, [~builder.own[flag]])
        return self._flags[key]

    def _implying(self, constraint: Operand, wanted: bool) -> Literal:
        """Returns a literal that can be true exactly if the constraint has the wanted truth."""
        if isinstance(constraint, Expr) and constraint.op is Op.NOT:
            return self._implying(constraint.args[0], not wanted)
        is_loose = isinstance(constraint, Expr) and constraint.op not in (Op.EQ, Op.NE)
        if is_loose and not (self._is_exact or constraint in self._flags):
            literal = self.builder.own[self.builder.fresh([0, 1])]
            self.require(constraint, wanted, [literal])
            return literal
        literal = self.builder.own[self.flag(constraint)]
        return literal if wanted else ~literal

    def require(self, constraint: Operand, wanted: bool, conditions: list[Literal]) -> None:
        """Where the conditions all hold, the constraint must have the wanted truth."""
        self._clock.check()
        if not isinstance(constraint, (Expr, Variable)):
            if (constraint == 1) != wanted:
                self.builder.require_any([], conditions)
            return
        if not (isinstance(constraint, Expr) and constraint.kind is Kind.TRUTH):
            constraint = truth(Op.EQ, [constraint, 1])
        op, args = constraint.op, constraint.args
        if op is Op.NOT or op is (Op.AND if wanted else Op.OR):
            for arg in args:
                self.require(arg, wanted != (op is Op.NOT), conditions)
        elif op is Op.AND or op is Op.OR:
            self.builder.require_any([self._implying(arg, wanted) for arg in args], conditions)
        elif op is Op.IFF:
            self.require(truth(Op.EQ, list(map(self.flag, args))), wanted, conditions)
        elif wanted and not conditions and self._require_whole(constraint):
            return
        elif (simpler := self._in_simpler_terms(constraint)) is not constraint:
            self.require(simpler, wanted, conditions)
        else:
            self._compare(op, args, wanted, conditions)

    def _compare(
        self, op: Op, args: list[Operand], wanted: bool, conditions: list[Literal]
    ) -> None:
        if op is Op.IN:
            assert isinstance(args[1], Domain)
            terms, spans = [self.terms.of(args[0])], self.terms.codes(args[1], args[0])
        elif op in _DIFFERENCES:
            terms, spans = self.terms.comparable(args), _DIFFERENCES[op]
        else:
            raise unhandled(op, "CP-SAT")
        excess = combined((1, terms[0].form), *[(-1, term.form) for term in terms[1:]])
        defined = [self.builder.own[self.flag(x)] for term in terms for x in term.conditions]
        if wanted:
            for literal in defined:
                self.builder.require_any([literal], conditions)
            self.builder.require_within(excess, spans, conditions)
        else:
            self.builder.require_within(excess, ranges.complement(spans), conditions + defined)

    def _in_simpler_terms(self, constraint: Expr) -> Operand:
        """Returns the constraint itself if it compares two integers or symbols, or is an `in`."""
        op, args = constraint.op, constraint.args
        if op is Op.GLOBAL:
            return self._decomposed(args)
        if op is Op.ALL_DIFFERENT or op is Op.ALL_DISTINCT:
            pairs = [make(Op.NE, *pair) for pair in combinations(args, 2)]
            return make(Op.AND, *pairs, *map(definedness, args))
        if op is Op.RELATION:
            options = [
                [make(Op.EQ, *x) for x in zip(args[1:], row, strict=True)] for row in _rows(args)
            ]
            return make(Op.OR, *[make(Op.AND, *option) for option in options])
        if not any(map(is_real, args)):
            return constraint
        if op is not Op.IN:
            return make(op, *self._splitter.over_one_denominator(args)[0])
        top, bottom = self._splitter.split(args[0])
        is_whole = make(Op.EQ, make(Op.MOD, top, bottom), 0)
        return make(Op.AND, is_whole, make(Op.IN, make(Op.DIV, top, bottom), args[1]))

    def _decomposed(self, args: list[Operand]) -> Operand:
        conditions: list[Operand] = []

        def share(expression: Operand) -> Operand:
            term = self.terms.of(expression)
            conditions.extend(term.conditions)
            return self.builder.variable(term.form)

        return make(Op.AND, *decomposition(args, share), *conditions)

    def _require_whole(self, constraint: Expr) -> bool:
        """States a constraint that CP-SAT has itself. Returns False for any other."""
        op, args, builder = constraint.op, constraint.args, self.builder
        if any(map(is_real, args)):
            return False
        if op is Op.ALL_DIFFERENT or op is Op.ALL_DISTINCT:
            self.terms.comparable(args)
            builder.model.add_all_different([builder.affine(self._defined(arg)) for arg in args])
        elif op is Op.RELATION and len(args) > 1:
            items = args[1:]
            rows = [
                list(map(self.terms.code, row))
                for row in _rows(args)
                if all(map(self._may_be, items, row))
            ]
            builder.model.add_allowed_assignments(
                [builder.affine(self._defined(item)) for item in items], rows
            )
        elif op is Op.GLOBAL:
            definition, arguments = unpacked(args)
            if definition.name not in WHOLE_GLOBALS or len(arguments[0]) < 2:
                return False
            self.terms.comparable(args[1:])
            for items, domain in definition.domains(arguments):
                for item in items:
                    self.require(make(Op.IN, item, domain), True, [])
            WHOLE_GLOBALS[definition.name](builder, *mapped(arguments, self._defined))
        else:
            return False
        return True

    def _defined(self, operand: Operand) -> Form:
        term = self.terms.of(operand)
        for condition in term.conditions:
            self.require(condition, True, [])
        return term.form

    def _may_be(self, item: Operand, value: object) -> bool:
        low, high = self.builder.bounds(self.terms.of(item).form)
        codes = self.terms.codes(domain_of([value]), item)
        return bool(codes) and low <= codes[0] <= high


def _is_global(constraint: Operand) -> bool:
    return isinstance(constraint, Expr) and constraint.op is Op.GLOBAL


def _rows(args: list[Operand]) -> list[tuple[object, ...]]:
    relation = args[0]
    assert isinstance(relation, Relation)
    if relation.rows is None:
        raise UnsupportedError("CP-SAT cannot call a Python function")
    return relation.rows
