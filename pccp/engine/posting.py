"""Posts the propagators for an expression, with a variable for each of its parts.

Which helper variables appear depends on an expression's shape and never on what is known of its
variables, so posting a constraint early or late leads to the same store.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Final, final

from mypy_extensions import i64

from pccp.engine.global_propagators import WITH_PROPAGATORS, post_global
from pccp.engine.propagators.bits import BitwisePropagator
from pccp.engine.propagators.distinct import AllDifferentPropagator, Shifted
from pccp.engine.propagators.division import QuotientPropagator, RemainderPropagator
from pccp.engine.propagators.element import ElementBoundsPropagator, ElementPropagator
from pccp.engine.propagators.equality import EqualityPropagator, MemberPropagator, merge_variables
from pccp.engine.propagators.extremes import AbsolutePropagator, MinMaxPropagator
from pccp.engine.propagators.linear import AT_MOST, EQUAL, UNEQUAL, LinearPropagator
from pccp.engine.propagators.logic import BoolLiteral, ClausePropagator, EquivalencePropagator
from pccp.engine.propagators.matching import AllDistinctPropagator
from pccp.engine.propagators.products import PowerPropagator, ProductPropagator
from pccp.engine.propagators.reals import RealComparison, RealMember
from pccp.engine.propagators.table import EncodedRelation, PredicatePropagator, TablePropagator
from pccp.engine.rationals import FractionSplitter, Ratio, is_continuous, is_real, product
from pccp.engine.real_terms import RealTerm
from pccp.engine.real_variable import RealVar
from pccp.engine.store import Store
from pccp.engine.sums import LinearSum
from pccp.engine.symbols import NO_VALUE, ChannelPropagator, Codebook, Coded, is_symbolic
from pccp.engine.trail import TrailedList
from pccp.engine.variable import IntVar, boolean, constant, unbounded
from pccp.model import ranges
from pccp.model.domain import Domain
from pccp.model.expr import UNDEFINED, Expr, Kind, Op, Operand, Relation, integer, truth, unhandled
from pccp.model.global_definition import unpacked
from pccp.model.integers import INF, SUP, multiply
from pccp.model.operators import OPERATORS, Needs
from pccp.model.passes.decomposed import decomposition
from pccp.model.ranges import Ranges
from pccp.model.reals import within
from pccp.model.shapes import mapped
from pccp.support.errors import UnsupportedError

_INTEGERS_MEETING: Final[dict[Needs, Ranges]] = {
    Needs.NONZERO: [INF, -1, 1, SUP],
    Needs.NOT_NEGATIVE: [0, SUP],
    Needs.POSITIVE: [1, SUP],
}


class DeferredConstraint:
    """A constraint that cannot be stated yet. Whoever made it will tie it to a 0/1 variable."""

    def tie(self, control: IntVar) -> None:
        raise NotImplementedError


@final
class Naming:
    """An entry of a `Poster`'s record, which says that a variable stands for an expression."""

    def __init__(self, variable: Operand, expression: Expr) -> None:
        self.variable = variable
        self.expression = expression


def _is_sum(operand: Operand) -> bool:
    if not isinstance(operand, Expr):
        return False
    op = operand.op
    return op is Op.SUM or op is Op.SCALE or op is Op.MUL or op is Op.SHIFT_LEFT


def _are_spread(items: list[IntVar]) -> bool:
    if not all(item.bounded for item in items):
        return False
    return max([item.high for item in items]) - min([item.low for item in items]) > 2 * len(items)


@final
class Poster:
    """Decomposes constraints into propagators, and posts those to a store."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.codebook = Codebook()
        self.true = constant(store, 1)
        self.false = constant(store, 0)
        #: If set, this list gets each constraint, `Naming` or `RandomChoice`, followed by its
        #: place. With the domains, that describes the whole store.
        self.record: TrailedList | None = None
        #: If set, this is called with each `Naming` and the propagators that were made for it.
        self.on_naming: Callable[[Naming, list[object]], None] | None = None
        #: If set, a lookup among widely spread values keeps only its bounds. That suits a search,
        #: but not a run, which shows the domains that are left.
        self.is_for_search = False
        self._splitter = FractionSplitter(self._variable)
        #: What must hold for the terms posted so far to be defined; None if it is simply told.
        self._guards: list[BoolLiteral] | None = None

    def tell(self, constraint: Operand) -> None:
        self.reify(constraint, self.true)

    def tell_implied(self, constraint: Operand) -> None:
        """Tells what follows from the record anyway, and so is left out of it."""
        self._reify(constraint, self.true)

    def truth(self, constraint: Operand) -> IntVar:
        control = boolean(self.store)
        self.reify(constraint, control)
        return control

    def reify(self, constraint: Operand, control: IntVar) -> None:
        """The 0/1 variable `control` is 1 exactly if the constraint holds."""
        if self.record is not None:
            self.note(constraint if control is self.true else truth(Op.IFF, [control, constraint]))
        self._reify(constraint, control)

    def probe(self, constraint: Operand) -> bool | None:
        """Whether the domains already decide a constraint. Leaves the store as it is."""
        self.store.probing = True
        try:
            control = self._truth(constraint)
        finally:
            self.store.probing = False
        return control.low == 1 if control.is_fixed() else None

    def name(self, operand: Operand) -> IntVar | Coded | Ratio | RealVar:
        """A variable that equals the expression, which is told to be defined."""
        self._guards = None
        created = self.store.created
        before = 0 if created is None else len(created.items)
        named = self._named(operand, False)
        if self.on_naming is not None and created is not None and isinstance(operand, Expr):
            self.on_naming(Naming(named, operand), created.items[before:])
        if self.record is not None and isinstance(operand, Expr):
            self.note(Naming(named, operand))
        return named

    def note(self, entry: object) -> None:
        """Adds to the record alone, so the entry reaches the model but prunes nothing."""
        assert self.record is not None
        self.record.add(entry)
        self.record.add(self.store.origin)

    def variable_in(self, domain: Domain) -> IntVar | Coded | RealVar:
        if domain.reals:
            real = RealVar(self.store, domain.reals)
            if len(domain.reals) > 2:
                self._reify(within(real, domain), self.true)
            return real
        variable = unbounded(self.store)
        if domain.symbols:
            variable.keep(self.codebook.codes(domain))
            return Coded(variable, self.codebook)
        variable.keep(domain.integers)
        return variable

    def _truth(self, constraint: Operand) -> IntVar:
        control = boolean(self.store)
        self._reify(constraint, control)
        return control

    def _reify(self, constraint: Operand, control: IntVar) -> None:
        if isinstance(constraint, DeferredConstraint):
            if not self.store.probing:
                constraint.tie(control)
            return
        if not (isinstance(constraint, Expr) and constraint.kind is Kind.TRUTH):
            if isinstance(constraint, int):
                control.fix(1 if constraint == 1 else 0)
                return
            constraint = truth(Op.EQ, [constraint, 1])
        op, args = constraint.op, constraint.args
        if op is Op.NOT:
            self._connect(args, False, BoolLiteral(control, 0))
        elif op is Op.OR:
            self._connect(args, False, BoolLiteral(control, 1))
        elif op is Op.AND:
            self._connect(args, True, BoolLiteral(control, 0))
        elif op is Op.IFF:
            first, second = self._literal(args[0]), self._literal(args[1])
            self.store.post(EquivalencePropagator(first, second, BoolLiteral(control, 1)))
        else:
            outer = self._guards
            self._guards = None if control.low == 1 else []
            self._compare(op, args, control)
            self._guards = outer

    def _connect(self, args: list[Operand], negated: bool, result: BoolLiteral) -> None:
        """The result is true exactly if some argument holds or, if `negated`, some does not."""
        if result.variable.is_fixed() and (len(args) == 1 or not result.is_true()):
            control = self.true if result.is_true() != negated else self.false
            for arg in args:
                self._reify(arg, control)
            return
        literals = [self._literal(arg).negated() if negated else self._literal(arg) for arg in args]
        self.store.post(ClausePropagator(literals, result))

    def _literal(self, constraint: Operand) -> BoolLiteral:
        if isinstance(constraint, IntVar) and constraint.low >= 0 and constraint.high <= 1:
            return BoolLiteral(constraint, 1)
        if isinstance(constraint, Expr) and constraint.op is Op.NOT:
            return self._literal(constraint.args[0]).negated()
        return BoolLiteral(self._truth(constraint), 1)

    def _compare(self, op: Op, args: list[Operand], control: IntVar) -> None:
        if op is Op.IN:
            domain = args[1]
            assert isinstance(domain, Domain)
            self._member(args[0], domain, control)
        elif op is Op.ALL_DIFFERENT or op is Op.ALL_DISTINCT:
            self._all_different(args, control, op is Op.ALL_DISTINCT)
        elif op is Op.RELATION:
            relation = args[0]
            assert isinstance(relation, Relation)
            self._relation(relation, args[1:], control)
        elif op is Op.GLOBAL:
            self._global(args, control)
        elif not (op is Op.EQ or op is Op.NE or op is Op.LT or op is Op.LE):
            raise unhandled(op, "the engine")
        elif is_continuous(args[0]) or is_continuous(args[1]):
            self._compare_reals(op, args[0], args[1], control)
        elif is_symbolic(args[0]) or is_symbolic(args[1]):
            self._compare_symbolic(op, args[0], args[1], control)
        elif is_real(args[0]) or is_real(args[1]):
            tops, _ = self._splitter.over_one_denominator(args)
            self._compare_sums(op, tops[0], tops[1], control)
        elif op is Op.LT or op is Op.LE or _is_sum(args[0]) or _is_sum(args[1]):
            self._compare_sums(op, args[0], args[1], control)
        else:
            self._same(op, self._variable(args[0]), self._variable(args[1]), control)

    def _compare_sums(self, op: Op, left: Operand, right: Operand, control: IntVar) -> None:
        total = LinearSum()
        self._add(total, 1, left)
        self._add(total, -1, right)
        if op is Op.LT:
            total.constant += 1
        relation: i64 = EQUAL if op is Op.EQ else UNEQUAL if op is Op.NE else AT_MOST
        self.store.post(LinearPropagator(total, relation, self._if_defined(control), False))

    def _compare_reals(self, op: Op, left: Operand, right: Operand, control: IntVar) -> None:
        if is_symbolic(left):
            self._compare_reals(op, right, left, control)
        elif not is_symbolic(right):
            first = self._real_term(left)
            second = first if left is right else self._real_term(right)
            # In a model, two reals that are equal still span two dimensions.
            merges = self.record is None
            self.store.post(RealComparison(op, first, second, control, merges))
        elif isinstance(right, Coded) and op is Op.EQ and control.low == 1:
            self._compare_reals(op, left, right.as_integer(), control)
        elif isinstance(right, str) or (isinstance(right, Coded) and not right.may_be_integer()):
            self._compare_reals(Op.EQ if op is Op.NE else Op.NE, left, left, control)
        else:
            raise self._unlistable()

    def _unlistable(self) -> UnsupportedError:
        return UnsupportedError(
            "a real that varies cannot be looked up among integers and symbols", self.store.place()
        )

    def _real_term(self, operand: Operand) -> RealTerm:
        if isinstance(operand, Ratio):
            parts = [self._real_term(operand.numerator), self._real_term(operand.denominator)]
            return RealTerm(Op.DIVIDE, parts, None)
        if not isinstance(operand, Expr):
            return RealTerm(Op.SUM, [], operand)
        if operand.kind is Kind.REAL:
            args = operand.args
            if operand.op is Op.MUL and args[0] is args[1]:
                return RealTerm(Op.POW, [self._real_term(args[0]), self._real_term(2)], None)
            return RealTerm(operand.op, [self._real_term(arg) for arg in args], None)
        outer = self._guards
        guards: list[BoolLiteral] = []
        self._guards = guards
        term = self._real_term(self._variable(operand))
        self._guards = outer
        # A list of one item, indexed by a constraint, is undefined unless that holds.
        index = self._real_term(self._all_of(guards))
        return RealTerm(Op.ELEMENT, [index, term], None) if guards else term

    def _compare_symbolic(self, op: Op, left: Operand, right: Operand, control: IntVar) -> None:
        if not is_symbolic(left):
            left, right = right, left
        if op is Op.EQ and control.low == 1 and isinstance(left, Coded) and not is_symbolic(right):
            self._compare(op, [left.as_integer(), right], control)
        else:
            self._same(op, self.code(left), self.code(right), control)

    def _same(self, op: Op, x: IntVar, y: IntVar, control: IntVar) -> None:
        if op is Op.EQ and control.low == 1:
            merge_variables(x, y)
        else:
            self.store.post(
                EqualityPropagator(x, y, self._if_defined(control), 1 if op is Op.EQ else 0)
            )

    def _member(self, operand: Operand, domain: Domain, control: IntVar) -> None:
        if is_continuous(operand):
            self.store.post(RealMember(self._real_term(operand), domain.integers, control))
            return
        if is_symbolic(operand) or is_real(operand):
            variable, values = self.code(operand), self.codebook.codes(domain)
        else:
            variable, values = self._variable(operand), domain.integers
        self.store.post(MemberPropagator(variable, values, self._if_defined(control)))

    def _all_different(self, args: list[Operand], control: IntVar, matching: bool) -> None:
        coded = any(is_symbolic(arg) for arg in args)
        if control.low == 1 and not any(is_real(arg) for arg in args):
            if coded or matching:
                items = [Shifted(self.code(a) if coded else self._variable(a), 0) for a in args]
            else:
                items = [self._shifted(arg) for arg in args]
            self.store.post(AllDifferentPropagator(self.store, items))
            if matching:
                self.store.post(
                    AllDistinctPropagator(self.store, [item.variable for item in items])
                )
            return
        names = [arg if is_continuous(arg) else self._named(arg, True) for arg in args]
        pairs: list[Operand] = [
            truth(Op.NE, [names[i], names[j]]) for i in range(len(names)) for j in range(i)
        ]
        self._reify(truth(Op.AND, pairs), self._if_defined(control))

    def _relation(self, relation: Relation, args: list[Operand], control: IntVar) -> None:
        coded = [is_symbolic(arg) or is_real(arg) for arg in args]
        variables = [self.code(a) if coded[i] else self._variable(a) for i, a in enumerate(args)]
        encoded = EncodedRelation(relation, coded, self.codebook)
        if control.low == 1 and relation.rows is not None:
            self.store.post(TablePropagator(self.store, variables, encoded.rows()))
        else:
            self.store.post(PredicatePropagator(variables, encoded, self._if_defined(control)))

    def _global(self, args: list[Operand], control: IntVar) -> None:
        definition, arguments = unpacked(args)
        if control is self.true and definition.name in WITH_PROPAGATORS:
            variables = mapped(arguments, self._variable)
            for items, domain in definition.domains(variables):
                for item in items:
                    self._variable(item).keep(domain.integers)
            post_global(self.store, definition.name, variables)
            return
        parts: list[Operand] = []
        for part in decomposition([self._shared(arg) for arg in args], self._shared):
            self.store.spend(1 + len(args) // 8)
            parts.append(part)
        whole = parts[0] if len(parts) == 1 else truth(Op.AND, parts)
        self._reify(whole, self._if_defined(control))

    def _shared(self, operand: Operand) -> Operand:
        """A variable for an expression that would otherwise be posted several times."""
        if isinstance(operand, Expr) and not is_continuous(operand):
            return self._named(operand, True)
        return operand

    def _named(self, operand: Operand, passes_holes: bool) -> IntVar | Coded | Ratio | RealVar:
        if is_symbolic(operand):
            return Coded(self.code(operand), self.codebook)
        if not is_real(operand):
            return self._variable(operand, passes_holes)
        if is_continuous(operand):
            real = RealVar(self.store, [])
            real.expression = operand
            self._compare_reals(Op.EQ, real, operand, self.true)
            return real
        top, bottom = self._splitter.split(operand)
        return Ratio(self._variable(top, passes_holes), self._variable(bottom))

    def _shifted(self, operand: Operand) -> Shifted:
        total = LinearSum()
        self._add(total, 1, operand)
        total.simplify()
        if len(total.terms) == 1:
            term = total.terms[0]
            if term.coefficient == 1 and not term.variable.is_product:
                return Shifted(term.variable, total.constant)
        return Shifted(self._equal_to(total, True), 0)

    def _if_defined(self, control: IntVar) -> IntVar:
        """Returns a control for the bare comparison. `control` also needs its terms defined."""
        guards = self._guards
        if not guards:
            return control
        inner = boolean(self.store)
        failures = [guard.negated() for guard in guards]
        self.store.post(
            ClausePropagator([*failures, BoolLiteral(inner, 0)], BoolLiteral(control, 0))
        )
        return inner

    def _require(self, variable: IntVar, values: Ranges) -> None:
        guards = self._guards
        if guards is None:
            variable.keep(values)
            return
        guard = boolean(self.store)
        self.store.post(MemberPropagator(variable, values, guard))
        if guard.low == 0:
            guards.append(BoolLiteral(guard, 1))

    def _add(self, total: LinearSum, scale: int, operand: Operand) -> None:
        if isinstance(operand, int):
            total.constant += multiply(scale, operand)
        elif not (isinstance(operand, Expr) and _is_sum(operand)):
            total.add(scale, self._variable(operand))
        elif operand.op is Op.SUM:
            for arg in operand.args:
                self._add(total, scale, arg)
        else:
            left, right = operand.args[0], operand.args[1]
            if operand.op is Op.SCALE and isinstance(left, int):
                self._add(total, multiply(scale, left), right)
                return
            if operand.op is Op.SHIFT_LEFT:
                right = integer(Op.POW, [2, right])
            x, y = self._variable(left), self._variable(right)
            z = unbounded(self.store)
            self.store.post(ProductPropagator(x, y, z))
            total.add(scale, z)

    def _equal_to(self, total: LinearSum, passes_holes: bool) -> IntVar:
        variable = unbounded(self.store)
        total.add(-1, variable)
        self.store.post(LinearPropagator(total, EQUAL, self.true, passes_holes))
        return variable

    def _variable(self, operand: Operand, passes_holes: bool = True) -> IntVar:
        """A variable that equals an integer expression."""
        if isinstance(operand, IntVar):
            return operand.root()
        if isinstance(operand, int):
            return constant(self.store, operand)
        if not isinstance(operand, Expr):
            assert operand is UNDEFINED
            self._require(self.false, [1, 1])
            return self.false
        if operand.kind is Kind.TRUTH:
            return self._truth(operand)
        if _is_sum(operand):
            total = LinearSum()
            self._add(total, 1, operand)
            return self._equal_to(total, passes_holes)
        if operand.op is Op.ELEMENT:
            return self._element(operand.args, False)
        if operand.op is Op.SHIFT_RIGHT:
            divisor = integer(Op.POW, [2, operand.args[1]])
            return self._variable(integer(Op.DIV, [operand.args[0], divisor]))
        return self._function(operand.op, [self._variable(arg) for arg in operand.args])

    def _function(self, op: Op, args: list[IntVar]) -> IntVar:
        store = self.store
        z = unbounded(store)
        needs = OPERATORS[op].needs
        if needs is not Needs.NOTHING:
            self._require(args[-1], _INTEGERS_MEETING[needs].copy())
        if op is Op.ABS:
            store.post(AbsolutePropagator(args[0], z))
        elif op is Op.MIN or op is Op.MAX:
            store.post(MinMaxPropagator(args, z, op is Op.MAX))
        elif op is Op.BIT_AND or op is Op.BIT_OR or op is Op.BIT_XOR:
            store.post(BitwisePropagator(op, args[0], args[1], z))
        elif op is Op.POW:
            store.post(PowerPropagator(args[0], args[1], z))
        elif op is Op.DIV or op is Op.QUOT:
            store.post(QuotientPropagator(op, args[0], args[1], z))
        elif op is Op.MOD or op is Op.REM:
            store.post(RemainderPropagator(op, args[0], args[1], z))
        else:
            raise unhandled(op, "the engine")
        return z

    def _element(self, args: list[Operand], coded: bool) -> IntVar:
        """Posts an element constraint, in which only the item that is picked has to be defined."""
        index = self._variable(args[0])
        self._require(index, ranges.span(1, len(args) - 1))
        outer = self._guards
        items: list[IntVar] = []
        defined: list[IntVar] = []
        for arg in args[1:]:
            guards: list[BoolLiteral] = []
            self._guards = guards
            items.append(self.code(arg) if coded else self._variable(arg))
            defined.append(self._all_of(guards))
        self._guards = outer
        if any(flag.low == 0 for flag in defined):
            self._require(self._pick(index, defined), [1, 1])
        return self._pick(index, items) if items else self.false

    def _pick(self, index: IntVar, items: list[IntVar]) -> IntVar:
        picked = unbounded(self.store)
        if (
            self.is_for_search
            and index.low >= 1
            and index.high <= len(items)
            and _are_spread(items)
        ):
            self.store.post(ElementBoundsPropagator(index, items, picked))
        else:
            self.store.post(ElementPropagator(index, items, picked))
        return picked.root()

    def _all_of(self, literals: list[BoolLiteral]) -> IntVar:
        if not literals:
            return self.true
        control = boolean(self.store)
        self.store.post(
            ClausePropagator([literal.negated() for literal in literals], BoolLiteral(control, 0))
        )
        return control

    def code(self, operand: Operand) -> IntVar:
        if isinstance(operand, Coded):
            return operand.codes.root()
        if isinstance(operand, (int, str)):
            return constant(self.store, self.codebook.code(operand))
        if isinstance(operand, Expr) and operand.kind is Kind.SYMBOLIC:
            return self._element(operand.args, True)
        if is_real(operand):
            return self._code_of_real(operand)
        code = unbounded(self.store)
        self.store.post(ChannelPropagator(self._variable(operand), code))
        return code

    def _code_of_real(self, operand: Operand) -> IntVar:
        """A whole real has its integer's code. Any other has a code that no value has."""
        if is_continuous(operand):
            raise self._unlistable()
        top, bottom = self._splitter.split(operand)
        top = self._variable(top)
        whole = self._variable(integer(Op.DIV, [top, bottom]))
        index = self._variable(integer(Op.SUM, [1, truth(Op.EQ, [product(whole, bottom), top])]))
        return self._pick(index, [constant(self.store, NO_VALUE), self.code(whole)])
