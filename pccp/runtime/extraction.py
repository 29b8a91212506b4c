"""The `Model` of a store in which no process waits."""

from __future__ import annotations

from typing import cast, final

from pccp.engine.posting import Naming
from pccp.engine.rationals import Ratio
from pccp.engine.symbols import Coded
from pccp.engine.variable import IntVar
from pccp.errors import Place, UnsupportedError
from pccp.model import meaning
from pccp.model.domain import Domain
from pccp.model.expr import Expr, Kind, Op, Operand, may_be_undefined, truth
from pccp.model.model import Model
from pccp.runtime.blocked import Pending
from pccp.runtime.machine import Machine
from pccp.runtime.targets import Target
from pccp.runtime.values import Law, Seq, resolve


def model_of(machine: Machine, targets: list[Target]) -> Model:
    """The machine's poster must have kept a record from the start."""
    record = machine.agenda.poster.record
    assert record is not None
    extractor = _Extractor(machine)
    for i in range(0, len(record.items), 2):
        extractor.place = cast(Place, record.items[i + 1])
        extractor.add(record.items[i])
    for target in targets:
        extractor.place = extractor.model.declared[target.name] = target.place
        extractor.model.shown[target.name] = extractor.shown(target.value)
    return extractor.model


@final
class _Extractor:
    def __init__(self, machine: Machine) -> None:
        self.model = Model()
        self.place = Place("", "", 0)
        self._store = machine.store
        #: For each of the engine's variables. A real stands for the expression that defined it.
        self._operands: dict[object, Operand] = {}

    def add(self, entry: object) -> None:
        if not isinstance(entry, Naming):
            self._require(self._operand(entry))
            return
        expression = self._operand(entry.expression)
        if not isinstance(entry.variable, Ratio):
            self._require(_equation(self._operand(entry.variable), expression))
            return
        self._operands[entry.variable] = expression
        denominator = entry.variable.denominator
        if denominator.is_fixed() and not entry.variable.is_fixed():
            # As a fraction of one variable, its values can be counted.
            parts = [self._operand(entry.variable.numerator), denominator.low]
            fraction = self._operands[entry.variable] = Expr(Op.DIVIDE, parts, Kind.REAL)
            self._require(_equation(fraction, expression))
        elif may_be_undefined(expression):
            self._require(_equation(expression, expression))

    def _require(self, constraint: Operand) -> None:
        if not (isinstance(constraint, int) and constraint == 1):
            self.model.require(constraint, self.place)

    def shown(self, value: object) -> object:
        value = resolve(value)
        if isinstance(value, Law):
            raise UnsupportedError("a law cannot be part of this kind of answer", self.place)
        if not isinstance(value, Seq):
            return self._operand(value)
        value.gather(self._store)
        return [self.shown(item) for item in value.own_items()]

    def _operand(self, operand: Operand) -> Operand:
        if isinstance(operand, Pending):
            operand = operand.control
        if isinstance(operand, Expr):
            return meaning.folded(operand, [self._operand(arg) for arg in operand.args])
        if isinstance(operand, Ratio):
            return self._operands[operand]
        operand = resolve(operand)
        if isinstance(operand, IntVar):
            return self._variable(operand.root(), Domain(operand.ranges(), []))
        if not isinstance(operand, Coded):
            return operand
        is_new = operand not in self._operands
        variable = self._operands[operand] = self._variable(operand.codes.root(), operand.domain())
        if is_new and operand.integer is not None:
            self._require(_equation(variable, self._operand(operand.integer)))
        return variable

    def _variable(self, key: IntVar, domain: Domain) -> Operand:
        if key not in self._operands:
            self._operands[key] = self.model.variable(domain)
        return self._operands[key]


def _equation(left: Operand, right: Operand) -> Operand:
    return meaning.folded(truth(Op.EQ, []), [left, right])
