"""Writes constraints over finite variables as a formula with the same solutions.

In goes a `Group`, and out comes a `Formula`. Small domains get the direct encoding and wide ones a
binary encoding. Subexpressions become gates by Tseitin's transformation, with equivalences, so that
the number of solutions is kept. For a search, integers can get the order encoding instead.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Final, final

from pccp.backends.sat.formula import DERIVED, FALSE, HIDDEN, SHOWN, TRUE, empty_formula
from pccp.backends.sat.functions import Functions
from pccp.backends.sat.gates import Gates
from pccp.backends.sat.ordered import OrderedArithmetic
from pccp.backends.sat.values import Value, Values, listed, suit_a_table
from pccp.backends.sat.words import Arithmetic
from pccp.engine.rationals import FractionSplitter, is_real
from pccp.model.domain import Domain
from pccp.model.expr import Expr, Kind, Op, Operand, Relation, truth, unhandled
from pccp.model.global_definition import unpacked
from pccp.model.model import Variable, is_symbolic, is_truth, variables_in
from pccp.model.operators import is_comparison
from pccp.model.passes.decomposed import decomposition, stand_in
from pccp.model.passes.independent import Group
from pccp.model.rewriting import substituted
from pccp.model.structure import decided_by
from pccp.support.errors import TooLargeError
from pccp.support.limits import Clock

#: Each option takes one evaluation of the whole expression.
_MOST_TABULATED: Final = 256


@final
class Encoding:
    """The formula of a group whose targets are variables, and the literals of each operand."""

    def __init__(
        self,
        group: Group,
        clock: Clock,
        most_literals: int,
        thresholds: bool,
        ordered: bool = False,
    ) -> None:
        self.formula = empty_formula()
        self.gates = Gates(self.formula, clock, most_literals)
        self._arithmetic = Arithmetic(self.gates, thresholds)
        self._values = Values(self.gates, self._arithmetic, ordered)
        self._ordered = OrderedArithmetic(self.gates, self._values, self.value) if ordered else None
        self._functions = Functions(self.gates, self._arithmetic, self._values)
        self._splitter = FractionSplitter(lambda operand: operand)
        self._known: dict[object, Value] = {}
        self._truths: dict[object, int] = {}
        shown = [target for target in group.targets if isinstance(target, Variable)]
        roles = dict.fromkeys(decided_by(shown, group.constraints), DERIVED)
        roles.update(dict.fromkeys(shown, SHOWN))
        # Gates come after all variables, which so keep their numbers if they are Boolean.
        for variable in group.variables:
            self._known[variable] = self._values.fresh(variable.domain, roles.get(variable, HIDDEN))
        for i, constraint in enumerate(group.constraints):
            try:
                self.require(constraint, True)
            except TooLargeError as error:
                error.place = group.places[i]
                raise

    def require(self, constraint: Operand, wanted: bool) -> None:
        if isinstance(constraint, Expr):
            op, args = constraint.op, constraint.args
            if op is Op.NOT or op is (Op.AND if wanted else Op.OR):
                for arg in args:
                    self.require(arg, wanted != (op is Op.NOT))
                return
            if op is Op.GLOBAL:
                if wanted:
                    for part in self._global(constraint):
                        self.require(part, True)
                    return
            elif is_comparison(op) and self._require_directly(constraint, wanted):
                return
        clause: list[int] = []
        self._add_disjuncts(constraint, wanted, clause)
        self.gates.require(clause)

    def _add_disjuncts(self, constraint: Operand, wanted: bool, clause: list[int]) -> None:
        if isinstance(constraint, Expr):
            op = constraint.op
            if op is Op.NOT or op is (Op.OR if wanted else Op.AND):
                for arg in constraint.args:
                    self._add_disjuncts(arg, wanted != (op is Op.NOT), clause)
                return
        clause.append(self.literal(constraint) ^ int(not wanted))

    def _require_directly(self, comparison: Expr, wanted: bool) -> bool:
        """Writes the comparison as clauses with no gates. Returns False if its form needs gates."""
        op, args = comparison.op, comparison.args
        if any(is_real(arg) for arg in args):
            return False
        if wanted and op is Op.LE and isinstance(args[1], int) and args[1] == 1:
            total = args[0]
            if isinstance(total, Expr) and total.op is Op.SUM and all(map(is_truth, total.args)):
                self.formula.groups.append([self.literal(arg) for arg in total.args])
                return True
        if wanted and op is Op.RELATION and self._require_a_row(args[0], args[1:]):
            return True
        if self._ordered is not None and self._ordered.comparison(comparison) is not None:
            return False
        values = [self.value(arg) for arg in args]
        distinct = op is Op.ALL_DIFFERENT or op is Op.ALL_DISTINCT or op is Op.NE
        if wanted and distinct and all(value.is_enumerated() for value in values):
            takers: dict[object, list[int]] = {}
            for value in values:
                self.gates.require([value.defined])
                for constant, literal in self._values.options(value).items():
                    takers.setdefault(constant, []).append(literal)
            self.formula.groups.extend(takers.values())
            return True
        if not (suit_a_table(values) or _is_a_function(comparison)):
            return False
        for cause in self._values.outcomes(op, values).get(int(not wanted), []):
            self.gates.require([literal ^ 1 for literal in cause])
        return True

    def _require_a_row(self, relation: object, args: list[Operand]) -> bool:
        """Writes a table of three columns by the support encoding. Returns False for any other."""
        assert isinstance(relation, Relation)
        if relation.rows is None or len(args) != 3:
            return False
        values = [self.value(arg) for arg in args]
        if not all(value.is_listed for value in values):
            return False
        columns = [self._values.options(value) for value in values]
        rows = [row for row in relation.rows if all(row[i] in columns[i] for i in range(3))]
        for one, other in itertools.permutations(range(3), 2):
            supports: dict[object, set[int]] = {constant: set() for constant in columns[one]}
            for row in rows:
                supports[row[one]].add(columns[other][row[other]])
            for constant, literals in supports.items():
                self.gates.define([columns[one][constant] ^ 1, *sorted(literals)])
        lasts: dict[tuple[object, object], list[int]] = {}
        for row in rows:
            lasts.setdefault((row[0], row[1]), []).append(columns[2][row[2]])
        for (first, second), options in lasts.items():
            self.gates.define([columns[0][first] ^ 1, columns[1][second] ^ 1, *options])
        return True

    def literal(self, constraint: Operand) -> int:
        """Returns the literal that holds exactly when the constraint does."""
        if not isinstance(constraint, (Expr, Variable)):
            return TRUE if constraint == 1 else FALSE
        literal = self._truths.get(constraint)
        if literal is None:
            if isinstance(constraint, Expr) and constraint.kind is Kind.TRUTH:
                literal = self._new_truth(constraint)
            else:
                literal = self._new_truth(truth(Op.EQ, [constraint, 1]))
            self._truths[constraint] = literal
        return literal

    def _new_truth(self, constraint: Expr) -> int:
        gates, op, args = self.gates, constraint.op, constraint.args
        if op is Op.GLOBAL:
            return gates.all([self.literal(part) for part in self._global(constraint)])
        if is_comparison(op):
            return self._comparison(constraint)
        literals = [self.literal(arg) for arg in args]
        if op is Op.IFF:
            return gates.differ(literals[0], literals[1]) ^ 1
        if op is Op.AND:
            return gates.all(literals)
        if op is Op.OR or op is Op.NOT:
            return gates.any(literals) ^ int(op is Op.NOT)
        raise unhandled(op, "clauses")

    def _comparison(self, constraint: Expr) -> int:
        op, args = constraint.op, constraint.args
        first = args[0] if args else None
        if op is Op.EQ and isinstance(first, Variable) and isinstance(args[1], (int, str)):
            options = self._known[first].options
            if options is not None:
                return options.get(args[1], FALSE)
        in_order = None if self._ordered is None else self._ordered.comparison(constraint)
        if in_order is not None:
            return in_order
        if not any(is_real(arg) for arg in args):
            values = [self.value(arg) for arg in args]
            if suit_a_table(values) or _is_a_function(constraint):
                return self._values.options(self._values.table(op, values)).get(1, FALSE)
        operands = args[1:] if op is Op.RELATION else args[:1] if op is Op.IN else args
        defined = [self.value(self._splitter.split(operand)[0]).defined for operand in operands]
        return self.gates.all([*defined, self._holds_if_defined(op, args)])

    def _holds_if_defined(self, op: Op, args: list[Operand]) -> int:
        gates = self.gates
        if op is Op.EQ or op is Op.NE:
            return self._equal(args[0], args[1]) ^ int(op is Op.NE)
        if op is Op.LE or op is Op.LT:
            return self._at_most(args[0], args[1]) if op is Op.LE else self._less(args[0], args[1])
        if op is Op.IN:
            return self._member(args[0], args[1])
        if op is Op.RELATION:
            return self._in_table(args[0], args[1:])
        if op is Op.ALL_DIFFERENT or op is Op.ALL_DISTINCT:
            gates.charge(len(args) * len(args))
            pairs = [self._equal(args[i], args[j]) for i in range(len(args)) for j in range(i)]
            return gates.any(pairs) ^ 1
        raise unhandled(op, "clauses")

    def _in_order(self, rows: list[list[Operand]]) -> list[int]:
        """Encodes lex_chain by comparators. Its decomposition would need over twice the clauses."""
        gates = self.gates
        parts = [self.value(item).defined for row in rows for item in row]
        for upper in range(1, len(rows)):
            holds = TRUE
            for i in range(len(rows[upper]) - 1, -1, -1):
                x, y = rows[upper - 1][i], rows[upper][i]
                holds = gates.majority(self._less(x, y), self._at_most(x, y), holds)
            parts.append(holds)
        return parts

    def _global(self, constraint: Expr) -> Iterator[Operand]:
        """Returns constraints whose conjunction means the same as the global."""
        definition, arguments = unpacked(constraint.args)
        if definition.name == "lex_chain":
            return iter([self._stated_by(literal) for literal in self._in_order(arguments[0])])
        return self._decomposed(constraint)

    def _stated_by(self, literal: int) -> Operand:
        variable = stand_in(1)
        self._truths[variable] = literal
        return variable

    def _decomposed(self, constraint: Expr) -> Iterator[Operand]:
        """Yields a global's decomposition, whose shared terms become gates."""
        conditions: list[Operand] = []

        def share(term: Operand) -> Operand:
            value = self.value(term)
            variable = stand_in(term)
            self._known[variable] = value
            conditions.append(self._stated_by(value.defined))
            return variable

        yield from decomposition(constraint.args, share)
        yield from conditions

    def _less(self, left: Operand, right: Operand) -> int:
        return self._at_most(right, left) ^ 1

    def _at_most(self, left: Operand, right: Operand) -> int:
        tops, _ = self._splitter.over_one_denominator([left, right])
        numbers = [self._values.number(self.value(top)) for top in tops]
        return self._arithmetic.at_most(numbers[0], numbers[1])

    def _equal(self, left: Operand, right: Operand) -> int:
        gates = self.gates
        if is_symbolic(right) and not is_symbolic(left):
            return self._equal(right, left)
        if is_symbolic(left):
            return gates.any(
                [
                    gates.all([literal, self._is(right, constant)])
                    for constant, literal in self._values.options(self.value(left)).items()
                ]
            )
        tops, _ = self._splitter.over_one_denominator([left, right])
        numbers = [self._values.number(self.value(top)) for top in tops]
        return self._arithmetic.equal(numbers[0], numbers[1])

    def _is(self, operand: Operand, constant: object) -> int:
        options = None if is_real(operand) else self.value(operand).options
        if options is not None:
            return options.get(constant, FALSE)
        return self._equal(operand, constant) if isinstance(constant, int) else FALSE

    def _member(self, operand: Operand, domain: object) -> int:
        assert isinstance(domain, Domain)
        if not is_real(operand):
            return self._values.member(self.value(operand), domain.integers)
        top, bottom = self._splitter.split(operand)
        whole = self._equal(Expr(Op.MOD, [top, bottom], Kind.INTEGER), 0)
        quotient = Expr(Op.DIV, [top, bottom], Kind.INTEGER)
        return self.gates.all([whole, self._member(quotient, domain)])

    def _in_table(self, relation: object, args: list[Operand]) -> int:
        assert isinstance(relation, Relation)
        gates = self.gates
        rows = relation.rows or []
        return gates.any([gates.all([self._is(a, r[i]) for i, a in enumerate(args)]) for r in rows])

    def value(self, operand: Operand) -> Value:
        """Returns the literals that hold an operand, which must not be a real."""
        if is_real(operand):
            raise TooLargeError("a list of both symbols and reals cannot be written as clauses")
        if not isinstance(operand, (Expr, Variable)):
            return listed({operand: TRUE})
        known = self._known.get(operand)
        if known is None:
            assert isinstance(operand, Expr)
            known = self._known[operand] = self._new_value(operand)
        return known

    def literals_of(self, variable: Variable, members: list[object]) -> list[int]:
        """Returns a literal for each member.

        They must include all values that the variable can take.
        """
        value = self.value(variable)
        if value.options is not None:
            return [value.options[member] for member in members]
        word = self._arithmetic.word(self._values.number(value))
        literals = [self.formula.fresh(DERIVED) for _ in members]
        # One of them holds and each implies its bits, so the bits decide them all.
        self.gates.require(literals)
        for literal, member in zip(literals, members, strict=True):
            assert isinstance(member, int)
            for i, bit in enumerate(word.bits):
                self.gates.define([literal ^ 1, bit ^ 1 ^ (member - word.base >> i & 1)])
        return literals

    def _new_value(self, expression: Expr) -> Value:
        if expression.kind is Kind.TRUTH:
            literal = self.literal(expression)
            return listed({0: literal ^ 1, 1: literal})
        is_lookup = expression.op is Op.ELEMENT and isinstance(expression.args[0], Expr)
        if is_lookup or (expression.op is Op.SUM and len(expression.args) > 2):
            tabulated = self._by_its_variable(expression)
            if tabulated is not None:
                return tabulated
        in_order = None if self._ordered is None else self._ordered.value(expression)
        if in_order is not None:
            return in_order
        args = [self.value(arg) for arg in expression.args]
        if suit_a_table(args):
            return self._values.table(expression.op, args)
        if expression.op is Op.ELEMENT:
            return self._functions.element(args[0], args[1:], expression.kind is Kind.SYMBOLIC)
        return self._functions.apply(expression.op, args)

    def _by_its_variable(self, expression: Expr) -> Value | None:
        """Encodes a function of one variable with few options as a table, with no gates inside."""
        variables = variables_in(expression)
        value = self._known.get(variables[0]) if len(variables) == 1 else None
        if value is None or not value.is_listed or len(value.options or {}) > _MOST_TABULATED:
            return None
        causes: dict[object, list[int]] = {}
        for constant, literal in self._values.options(value).items():
            self.gates.charge(len(expression.args))
            causes.setdefault(substituted(expression, {variables[0]: constant}), []).append(literal)
        return listed(self._values.grouped(causes))


def _is_a_function(comparison: Expr) -> bool:
    """Whether it is a relation with no rows, which must be called on each combination of values."""
    relation = comparison.args[0] if comparison.op is Op.RELATION else None
    return isinstance(relation, Relation) and relation.rows is None
