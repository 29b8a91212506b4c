"""Adding constraints to the store, which is also what binds variables."""

from __future__ import annotations

from typing import final

from pccp.engine.rationals import Ratio, is_real
from pccp.engine.store import ON_FIXED
from pccp.engine.variable import IntVar
from pccp.model.domain import Domain
from pccp.model.expr import UNDEFINED, Expr, Op, truth
from pccp.runtime import constraints, core, lists
from pccp.runtime.agenda import DECIDE, RETELL, Agenda
from pccp.runtime.blocked import Blocked, joined
from pccp.runtime.core import CoreTerm, Frame, relating
from pccp.runtime.evaluator import Evaluator
from pccp.runtime.values import WILDCARD, Ref, Seq, Structure, is_compound, make_list, resolve


@final
class Teller:
    def __init__(self, agenda: Agenda, evaluator: Evaluator) -> None:
        self._agenda = agenda
        self._evaluator = evaluator
        self._store = agenda.store
        self._poster = agenda.poster

    def tell(self, term: CoreTerm, frame: Frame) -> None:
        evaluator, tag = self._evaluator, term.tag
        if tag == core.COMPARE and term.op is Op.EQ:
            left, right = evaluator.value(term.args[0], frame), evaluator.value(term.args[1], frame)
            if isinstance(left, Blocked) or isinstance(right, Blocked):
                self._postpone_equation(left, right, term, frame)
            else:
                self.unify(left, right, term, frame)
        elif tag == core.MEMBER or tag == core.MEMBERS:
            self._tell_membership(term, frame)
        elif tag >= core.COMPARE:
            self._post(evaluator.constraint(term, frame))
        else:
            value = evaluator.value(term, frame)
            if isinstance(value, Ref):
                value.bind(1)
            else:
                self._post(constraints.holds(value, term, frame))

    def decide(self, term: CoreTerm, frame: Frame, control: IntVar) -> None:
        """The 0/1 variable `control` is 1 exactly if the term holds."""
        if control.low == 1:
            self.tell(term, frame)
            return
        constraint = self._evaluator.constraint(term, frame)
        if isinstance(constraint, Blocked):
            blocked = constraint.seen_from(term, frame)
            if not control.is_fixed():
                blocked.needs = [*blocked.needs, control]
            self._agenda.wait(DECIDE, blocked, None, control)
        else:
            self._poster.reify(constraint, control)

    def _post(self, constraint: object) -> None:
        if isinstance(constraint, Blocked):
            self._wait(constraint, [constraint], None)
        else:
            self._poster.tell(constraint)

    def _tell_membership(self, term: CoreTerm, frame: Frame) -> None:
        values = [self._evaluator.value(arg, frame) for arg in term.args]
        blocked = self._evaluator.prepare_collections(term, values, frame)
        subject, domain = values[0], values[1]
        if blocked is not None:
            self._post(blocked)
        elif subject is UNDEFINED or not isinstance(domain, Domain):
            self._store.fail()
        elif term.tag == core.MEMBER:
            self.restrict(subject, domain, term, frame)
        else:
            assert isinstance(subject, Seq)
            for item in lists.items_of(self._agenda, subject):
                self.restrict(resolve(item), domain, term, frame)

    def restrict(self, value: object, domain: Domain, term: CoreTerm, frame: Frame) -> None:
        """Tell `value in domain`."""
        if isinstance(value, Ref):
            value.bind(self._poster.variable_in(domain))
        elif isinstance(value, IntVar):
            value.keep(domain.whole_numbers())
        elif isinstance(value, Blocked):
            self._post(value.seen_from(constraints.membership(value, domain, term), frame))
        else:
            self._poster.tell(constraints.member(value, domain, term, frame))

    def unify(self, left: object, right: object, term: CoreTerm, frame: Frame) -> None:
        """Tell that two raw values are equal. `term` is only for its place."""
        if not (is_compound(left) and is_compound(right)):
            self._unify_at_top(left, right, term, frame)
            return
        pending = [right, left]
        while pending and not self._store.failed:
            left, right = resolve(pending.pop()), resolve(pending.pop())
            if constraints.are_alike(left, right):
                constraints.pair_up(self._agenda, left, right, pending)
            else:
                self._unify_at_top(left, right, term, frame)

    def _unify_at_top(self, left: object, right: object, term: CoreTerm, frame: Frame) -> None:
        if isinstance(left, Blocked) or isinstance(right, Blocked):
            # An earlier pair may have given what it waits for, so look again.
            self.tell(relating(Op.EQ, left, right, term.place), frame)
        elif isinstance(left, Ref):
            self._bind(left, right, term, frame)
        elif isinstance(right, Ref):
            self._bind(right, left, term, frame)
        elif isinstance(left, IntVar) and isinstance(right, int):
            left.fix(right)
        elif left is WILDCARD or right is WILDCARD:
            self.settle(left, frame)
            self.settle(right, frame)
        elif left is UNDEFINED or right is UNDEFINED:
            self._store.fail()
        else:
            self._poster.tell(constraints.equal(self._agenda, Op.EQ, left, right, term, frame))

    def _bind(self, ref: Ref, value: object, term: CoreTerm, frame: Frame) -> None:
        if isinstance(value, Ref):
            if value.serial < ref.serial:
                ref.bind(value)
            elif value is not ref:
                value.bind(ref)
        elif isinstance(value, Ratio) or (isinstance(value, Expr) and is_real(value)):
            # Something may yet say that the variable is an integer. That must win in any order.
            blocked = Blocked(relating(Op.EQ, ref, value, term.place), frame, [ref], ON_FIXED)
            self._agenda.real_bindings.add(self._agenda.wait(RETELL, blocked, None, ref))
        elif value is not WILDCARD:
            value = self.settle(value, frame)
            if ref.value is not None:
                self.unify(resolve(ref), value, term, frame)
            elif ref.contained and is_compound(value) and self._occurs(ref, value):
                self._store.fail()
            else:
                ref.bind(value)

    def _occurs(self, ref: Ref, value: object) -> bool:
        """The occurs check: whether binding `ref` to the value would make a list contain itself."""
        seen: set[Seq] = set()
        pending = [value]
        while pending:
            part = resolve(pending.pop())
            if isinstance(part, Structure):
                part = part.parts
            if part is ref:
                return True
            if isinstance(part, Seq) and not part.ground and part not in seen:
                seen.add(part)
                self._store.spend(part.size() >> 2)
                pending.extend(part.own_items())
                pending.append(part.tail)
        return False

    def _postpone_equation(self, left: object, right: object, term: CoreTerm, frame: Frame) -> None:
        sides = [side for side in (left, right) if isinstance(side, Blocked)]
        defined = left if isinstance(left, Ref) else right if isinstance(right, Ref) else None
        self._wait(joined(term, frame, sides), sides, defined)

    def _wait(self, blocked: Blocked, parts: list[Blocked], defined: Ref | None) -> None:
        """Tell the blocked term later, and what its parts require now."""
        self._agenda.wait(RETELL, blocked, None, defined)
        for part in parts:
            if part.requires is not None:
                self._poster.tell(part.requires)

    def settle(self, value: object, frame: Frame) -> object:
        """Returns the value no longer raw: its expressions get variables, and must be defined."""
        if isinstance(value, (int, Ref, IntVar)):
            return value
        if isinstance(value, Expr):
            return self._poster.name(value)
        if isinstance(value, Seq):
            if not value.raw:
                return value
            items = [self.settle(item, frame) for item in value.own_items()]
            return make_list(items, self.settle(value.tail, frame))
        if isinstance(value, Structure) and value.parts.raw:
            return value.with_parts(make_list([self.settle(x, frame) for x in value.parts.items]))
        if value is UNDEFINED:
            self._store.fail()
            return 0
        if value is WILDCARD:
            return Ref(self._store)
        if isinstance(value, Blocked):
            ref = Ref(self._store)
            self.tell(relating(Op.EQ, ref, value, value.term.place), frame)
            return ref
        return value

    def at_most(self, left: object, right: object) -> None:
        """Tell `left <= right` of two numbers."""
        self._poster.tell(truth(Op.LE, [left, right]))
