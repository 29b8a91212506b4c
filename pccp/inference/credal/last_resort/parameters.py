"""Takes the unknowns out of a store, with the constraints among them, as a model of their own.

That is right only while nothing but weights depends on them. Any other use is `EntangledError`.
"""

from __future__ import annotations

import functools
from collections.abc import Iterable
from typing import Any, cast

from pccp.backends.arrays.system import is_numeric
from pccp.engine.change_listener import ChangeListener
from pccp.engine.draws import Choice
from pccp.engine.posting import Naming
from pccp.engine.real_variable import RealVar
from pccp.engine.store import Propagator
from pccp.engine.symbols import is_symbolic
from pccp.engine.variable import IntVar
from pccp.inference.credal.last_resort.definitions import Definitions, Leaf
from pccp.inference.credal.last_resort.sources import ParameterFinder
from pccp.inference.credal.splitting import as_definition
from pccp.model import linear
from pccp.model.domain import Domain, real_domain
from pccp.model.enclosures import meet
from pccp.model.expr import Expr, Op, Operand, truth
from pccp.model.graphs import components
from pccp.model.model import Model, Variable, variables_in
from pccp.model.passes.decomposed import decomposed
from pccp.model.structure import decided_by
from pccp.runtime.agenda import Task
from pccp.runtime.blocked import has_pending, variables_of
from pccp.runtime.descriptions import Description
from pccp.runtime.machine import Machine
from pccp.support.errors import Place


class EntangledError(Exception):
    """These unknowns have to be given each of their values in turn."""

    def __init__(self, unknowns: Iterable[Leaf], place: Place | None) -> None:
        super().__init__()
        self.unknowns = list(unknowns)
        self.place = place


class ParameterModel:
    """Moves the unknowns and their constraints into `model`, and watches for other uses of them.

    The machine must be at a fixpoint. The changes to it last until the caller undoes them.
    """

    def __init__(self, machine: Machine, unknowns: list[Leaf], live: list[Propagator]) -> None:
        self._machine = machine
        self._unknowns = unknowns
        self.definitions = Definitions()
        self.model = Model()
        #: For each variable of the engine that the model has taken over, its counterpart there.
        self.variables: dict[Any, Variable] = {}
        #: How a state's description spells these, and the variables that name something of them.
        self.aliases: dict[object, object] = {}
        #: For each, the unknowns that constraints join it to.
        self._company: dict[Any, list[Leaf]] = {}
        self._told: list[tuple[Operand, Place]] = []
        self._mentioned: set[object] = set()
        self._read_record()
        self._take_variables(self._used_otherwise(live))
        for variable, expression in list(self.definitions.expressions.items()):
            self._adopt(variable, expression)
        self._retire_constraints()
        machine.agenda.poster.on_naming = self._on_naming

    def _read_record(self) -> None:
        record = self._machine.agenda.poster.record
        assert record is not None
        for entry, place in zip(record.items[::2], record.items[1::2], strict=True):
            if isinstance(entry, Naming):
                self.definitions.add(entry)
                self._mentioned.update(self.definitions.leaves(entry.expression))
                restrictions = _restrictions(entry.variable)
            else:
                restrictions = decomposed(entry)
            self._told += [(part, cast(Place, place)) for part in restrictions]
        self.sources = ParameterFinder(record.items, self.definitions)

    def _used_otherwise(self, live: list[Propagator]) -> set[Leaf]:
        uses: list[object] = list(self._machine.shown)
        for member in live:
            if isinstance(member, Choice):
                uses += [member.x, member.subject]
            elif isinstance(member, Task):
                uses += member.blocked.needs
        parts = [part for use in uses for part in variables_of(use)]
        self._drawn = {member.x for member in live if isinstance(member, Choice)}
        return {leaf for part in parts for leaf in self.definitions.leaves(part)}

    def _take_variables(self, used_otherwise: set[Leaf]) -> None:
        told = [(part, place, self.definitions.leaves(part)) for part, place in self._told]
        self._mentioned.update(leaf for _, _, leaves in told for leaf in leaves)
        reached = _joined(self._unknowns, [leaves for _, _, leaves in told])
        told = [e for e in told if e[2] and e[2][0] in reached and not self._is_certain(e[0])]
        self._company = _joined(self._unknowns, [leaves for _, _, leaves in told])
        for leaf, company in self._company.items():
            if leaf in used_otherwise:
                place = next((place for _, place, leaves in told if leaf in leaves), None)
                raise EntangledError(company, place)
            self.aliases[leaf] = self.variables[leaf] = self.model.variable(_domain_of(leaf))
        for leaf, variable in self.variables.items():
            self._watch(leaf, self._company[leaf])
            for constraint in _open_ends(leaf, variable):
                self.model.require(constraint, self._machine.query.goal.place)
        for constraint, place, leaves in told:
            if leaves[0] in self._company:
                self.model.require(as_definition(self.expression(constraint)), place)

    def _is_certain(self, constraint: Any) -> bool:
        """Whether the constraint holds whatever values its leaves take."""
        expanded = self.definitions.expanded(constraint, lambda leaf: leaf)
        is_alias = isinstance(constraint, Expr) and constraint.op is Op.EQ
        if has_pending(constraint) or (is_alias and isinstance(expanded, Expr)):
            return False
        return self._machine.agenda.poster.probe(expanded) is True

    def expression(self, operand: Operand) -> Operand:
        """Rewrites an operand over the model's variables. Its other leaves must be fixed."""

        def image(leaf: Any) -> Operand:
            if leaf not in self.variables:
                raise EntangledError(self.unknowns_in(operand), self._machine.store.place())
            return self.variables[leaf]

        return self.definitions.expanded(operand, image)

    def known(self, value: object) -> Operand | None:
        """Returns a value as an expression of the unknowns, or None if it depends on more."""
        leaves = self.definitions.leaves(value)
        is_known = leaves and all(leaf in self.variables for leaf in leaves)
        return self.expression(value) if is_known else None

    def unknowns_in(self, operand: Operand) -> list[Leaf]:
        """Returns the unknowns that are in the operand, or that constraints join to it."""
        leaves = self.definitions.leaves(operand)
        return list(dict.fromkeys(u for leaf in leaves for u in self._company.get(leaf, ())))

    def unknowns_behind(self, variables: Iterable[Variable]) -> list[Leaf]:
        """Returns the unknowns that these variables of the model are, or are joined to."""
        leaves = list(self.variables)
        known = (leaves[v.index] for v in variables if v.index < len(leaves))
        return list(dict.fromkeys(u for leaf in known for u in self._company[leaf]))

    def decided_by(self, unknowns: list[Leaf]) -> set[Variable]:
        """Returns the model's variables that these unknowns decide through equations."""
        decided, before = {self.variables[leaf] for leaf in unknowns}, -1
        equations = [c for c in self.model.constraints if is_numeric(c, (Op.EQ,))]
        forms = [linear.difference(*cast(Expr, equation).args) for equation in equations]
        while len(decided) > before:
            before, decided = len(decided), decided_by(list(decided), self.model.constraints)
            for form in forms:
                left = [part for part in form.terms if not decided.issuperset(variables_in(part))]
                if len(left) == 1 and isinstance(left[0], Variable):
                    decided.add(left[0])
        return decided

    def _adopt(self, named: Any, expression: Expr) -> bool:
        """Takes over a variable if it names an expression of the unknowns, and says if it did."""
        unknowns = self.unknowns_in(expression)
        if unknowns and is_symbolic(expression):
            raise EntangledError(unknowns, self._machine.store.place())
        if unknowns and named not in self.variables:
            self.aliases[named] = expression
            for variable in variables_of(named):
                if variable not in self._mentioned and variable not in self.variables:
                    self._watch(cast(Leaf, variable), unknowns)
        return bool(unknowns)

    def _on_naming(self, naming: Naming, created: list[object]) -> None:
        inputs = variables_of(naming.expression)
        if naming.variable in inputs:
            return
        self.definitions.add(naming)
        self._mentioned.update(self.definitions.leaves(naming.expression))
        if self._adopt(naming.variable, naming.expression):
            for propagator in cast("list[Propagator]", created):
                if not isinstance(propagator, Task):
                    propagator.retire()

    def _watch(self, variable: Leaf, unknowns: list[Leaf]) -> None:
        ChangeListener(variable, functools.partial(self._entangle, unknowns))

    def _entangle(self, unknowns: list[Leaf]) -> None:
        raise EntangledError(unknowns, None)

    def _retire_constraints(self) -> None:
        """Retires the propagators on the unknowns, since the model has their constraints now.

        It follows helper variables, to reach every propagator that a constraint was posted as.
        """
        spelling = Description(self._machine.store)
        pending = [(v, self.unknowns_in(part)) for part in self.aliases for v in variables_of(part)]
        pending = [(v, us) for v, us in pending if v in self.variables or v not in self._mentioned]
        seen = {variable for variable, _ in pending}
        while pending:
            variable, unknowns = pending.pop()
            if variable in self._drawn:
                raise EntangledError(unknowns, None)
            for watcher in cast(Leaf, variable).watchers:
                if watcher.retired or isinstance(watcher, (Task, Choice, ChangeListener)):
                    continue
                others = [v for v in spelling.variables_of(watcher) if v not in seen]
                watcher.retire()
                helpers = [v for v in others if not self._has_a_meaning(v)]
                seen.update(helpers)
                pending += [(helper, unknowns) for helper in helpers]

    def _has_a_meaning(self, variable: object) -> bool:
        return variable in self._mentioned or variable in self.definitions.expressions


def _joined(unknowns: list[Leaf], groups: list[list[Leaf]]) -> dict[Any, list[Leaf]]:
    """Maps each leaf to the unknowns that a chain of groups connects it to, if there are any."""
    scopes = [*([unknown] for unknown in unknowns), *groups]
    joined: dict[Any, list[Leaf]] = {}
    for part in components(scopes):
        if company := [unknowns[i] for i in part if i < len(unknowns)]:
            joined |= {leaf: company for i in part for leaf in scopes[i]}
    # The unknowns come first, so that a message names one of those if it can.
    return {leaf: joined[leaf] for scope in scopes for leaf in scope if leaf in joined}


def _restrictions(named: object) -> list[Operand]:
    """Returns an integer's domain as a constraint, since narrowing it leaves no record."""
    if not isinstance(named, IntVar):
        return []
    return [truth(Op.IN, [named, Domain(named.ranges(), [])])]


def _domain_of(leaf: Leaf) -> Domain:
    if isinstance(leaf, IntVar):
        return Domain(leaf.ranges(), [])
    declared = list(zip(leaf.declared[::2], leaf.declared[1::2], strict=True))
    return real_domain([meet(part, (leaf.low, leaf.high)) for part in declared])


def _open_ends(leaf: Leaf, variable: Variable) -> list[Operand]:
    if not isinstance(leaf, RealVar):
        return []
    ends = ((leaf.low_open, [leaf.low, variable]), (leaf.high_open, [variable, leaf.high]))
    return [truth(Op.LT, sides) for is_open, sides in ends if is_open]
