"""The `Model` of a store in which no process waits."""

from __future__ import annotations

from typing import Any, cast, final

from pccp.engine.posting import Naming
from pccp.engine.rationals import Ratio
from pccp.engine.real_variable import RealVar
from pccp.engine.symbols import Coded
from pccp.engine.variable import IntVar
from pccp.model import meaning
from pccp.model.choices import RandomChoice
from pccp.model.domain import Domain, real_domain
from pccp.model.enclosures import EVERYTHING, is_open_ended
from pccp.model.expr import Expr, Kind, Op, Operand, truth
from pccp.model.model import Declaration, Model, Variable
from pccp.model.reals import definedness
from pccp.model.rewriting import Rewriter
from pccp.runtime.blocked import Pending
from pccp.runtime.machine import Machine
from pccp.runtime.targets import Target
from pccp.runtime.values import LawValue, Record, Seq, resolve
from pccp.support.errors import Place, UnsupportedError


def model_of(machine: Machine, targets: list[Target]) -> Model:
    return Extraction(machine, targets).model


@final
class Extraction(Rewriter):
    """Reads the record of a machine's poster, which must have kept one from the start."""

    def __init__(self, machine: Machine, targets: list[Target]) -> None:
        super().__init__()
        self.model = Model()
        self.place = Place("", "", 0)
        self._store = machine.store
        #: For each of the engine's variables. A fraction stands for the expression that defined it.
        self._operands: dict[object, Operand] = {}
        record = machine.agenda.poster.record
        assert record is not None
        for i in range(0, len(record.items), 2):
            self.place = cast(Place, record.items[i + 1])
            self.add(record.items[i])
        for target in targets:
            self.place = self.model.declared[target.name] = target.place
            self.model.shown[target.name] = self.shown(target.value)
        objective = machine.query.objective
        if objective is not None:
            self.model.objective = self.shown(machine.frame[objective.slot])
        graph = machine.agenda.graph
        for declaration in [] if graph is None else cast("list[Declaration]", graph.items):
            self.declare(declaration)

    def origins(self) -> dict[Operand, object]:
        """Returns the engine's variable for each of the model's."""
        return {operand: variable for variable, operand in self._operands.items()}

    def add(self, entry: object) -> None:
        if isinstance(entry, RandomChoice):
            self.model.choices.append(entry.rewritten(self.rewrite))
            return
        if not isinstance(entry, Naming):
            self._require(self.rewrite(entry))
            return
        expression = self.rewrite(entry.expression)
        if not isinstance(entry.variable, Ratio):
            name = self.rewrite(entry.variable)
            if isinstance(name, Variable):
                name.is_name = True
            self._require(_equation(name, expression))
            return
        self._operands[entry.variable] = expression
        denominator = entry.variable.denominator
        if denominator.is_fixed() and not entry.variable.is_fixed():
            # As a fraction of one variable, its values can be counted.
            parts = [self.rewrite(entry.variable.numerator), denominator.low]
            fraction = self._operands[entry.variable] = Expr(Op.DIVIDE, parts, Kind.REAL)
            self._require(_equation(fraction, expression))
        elif denominator.is_fixed():
            self._require(_equation(resolve(entry.variable), expression))
        else:
            self._require(definedness(expression))

    def declare(self, told: Declaration) -> None:
        self.place = told.place
        parts = [self.shown(part) for part in told.parts]
        self.model.graph.append(
            Declaration(told.is_edge, parts, self.rewrite(told.guard), told.place)
        )

    def _require(self, constraint: Operand) -> None:
        if not _is_idle(constraint):
            self.model.require(constraint, self.place)

    def shown(self, value: object) -> object:
        value = resolve(value)
        if isinstance(value, list):
            return [self.shown(item) for item in value]
        if isinstance(value, Record):
            return {name: self.shown(part) for name, part in value.fields().items()}
        if isinstance(value, LawValue):
            raise UnsupportedError("a law cannot be part of this kind of answer", self.place)
        if not isinstance(value, Seq):
            return self.rewrite(value)
        if value.gather(self._store) is not None:
            raise UnsupportedError("a list here has no bounded length", self.place)
        return [self.shown(item) for item in value.own_items()]

    def variable(self, variable: Any) -> Operand:
        operand: Operand = variable.control if isinstance(variable, Pending) else variable
        if isinstance(operand, Ratio):
            return self._operands[operand]
        operand = resolve(operand)
        if isinstance(operand, IntVar):
            return self._variable(operand.root(), operand)
        if isinstance(operand, RealVar):
            if operand not in self._operands:
                real = self._operands[operand] = self.model.variable(_domain_of(operand))
                real.is_derived = not operand.declared
            return self._operands[operand]
        if not isinstance(operand, Coded):
            return operand
        is_new = operand not in self._operands
        image = self._operands[operand] = self._variable(operand.codes.root(), operand)
        if is_new and operand.integer is not None:
            self._require(_equation(image, self.rewrite(operand.integer)))
        return image

    def _variable(self, key: IntVar, own: IntVar | Coded) -> Operand:
        if key not in self._operands:
            domain = Domain(own.ranges(), []) if isinstance(own, IntVar) else own.domain()
            self._operands[key] = self.model.variable(domain)
        return self._operands[key]


def _is_idle(constraint: Operand) -> bool:
    """Whether it is true, or rules out only values that a domain lacks already."""
    if not isinstance(constraint, Expr):
        return isinstance(constraint, int) and constraint == 1
    if constraint.op is Op.LE or constraint.op is Op.LT:
        low, high = _integer_bounds(constraint.args[0]), _integer_bounds(constraint.args[1])
        return bool(low and high) and low[-1] + (constraint.op is Op.LT) <= high[0]
    if constraint.op is not Op.NE:
        return False
    for side in range(2):
        variable, value = constraint.args[side], constraint.args[1 - side]
        if isinstance(variable, Variable) and isinstance(value, (int, str)):
            return not variable.domain.contains(value)
    return False


def _integer_bounds(operand: Operand) -> list[int]:
    """Is empty unless the operand is an integer or an integer variable."""
    if isinstance(operand, Variable):
        return operand.domain.integers
    return [operand] if isinstance(operand, int) else []


def _domain_of(real: RealVar) -> Domain:
    """Rounded bounds stand in only for those that were not declared."""
    if not real.declared:
        return real_domain([EVERYTHING])
    ends = list(real.declared)
    if is_open_ended(ends[0]) and not real.pinned:
        ends[0] = real.low
    if is_open_ended(ends[-1]) and not real.pinned:
        ends[-1] = real.high
    return real_domain([(ends[i], ends[i + 1]) for i in range(0, len(ends), 2)])


def _equation(left: Operand, right: Operand) -> Operand:
    return meaning.folded(truth(Op.EQ, []), [left, right])
