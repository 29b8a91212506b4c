"""A problem with no processes left: variables, their domains, and expressions over them."""

from __future__ import annotations

from typing import final

from mypy_extensions import mypyc_attr

from pccp.model.choices import RandomChoice
from pccp.model.domain import Domain
from pccp.model.expr import Expr, Kind, Operand
from pccp.model.shapes import is_nested, parts_of, variable_of
from pccp.support.errors import Place


@final
@mypyc_attr(serializable=True)
class Variable:
    def __init__(self, index: int, domain: Domain) -> None:
        #: Its position in `Model.variables`.
        self.index = index
        self.domain = domain
        #: It is only a name for a real expression. Its first constraint is the equation.
        self.is_derived = False
        #: The program never declared it: the runtime made it to stand for an expression.
        self.is_name = False


@final
@mypyc_attr(serializable=True)
class Declaration:
    """A vertex or an edge, which is there if the guard holds."""

    def __init__(self, is_edge: bool, parts: list[object], guard: Operand, place: Place) -> None:
        self.is_edge = is_edge
        #: The two labels, or a label and perhaps a colour. Each is an operand or a list.
        self.parts = parts
        self.guard = guard
        self.place = place


@final
@mypyc_attr(serializable=True)
class Model:
    """A solution gives values to what is shown, such that the other variables can be completed."""

    def __init__(self) -> None:
        self.variables: list[Variable] = []
        self.constraints: list[Operand] = []
        #: Where each constraint was written.
        self.places: list[Place] = []
        #: The choices, which only `search.unfolding` fills in. In the model of a case, each choice
        #: has been made, or has become the constraint that its value has a positive weight.
        self.choices: list[RandomChoice] = []
        #: What is to be minimised, or None.
        self.objective: Operand | None = None
        #: For each name an operand, or a list or a dict of these at any depth.
        self.shown: dict[str, object] = {}
        #: Where each name first stands, if that is known.
        self.declared: dict[str, Place] = {}
        #: For some names of Boolean variables, the weights of 0 and of 1 in a draw.
        self.weights: dict[str, tuple[int, int]] = {}
        #: The graph that a solution stands for, if that was asked for.
        self.graph: list[Declaration] = []

    def variable(self, domain: Domain) -> Variable:
        variable = Variable(len(self.variables), domain)
        self.variables.append(variable)
        return variable

    def twin(self, other: Variable) -> Variable:
        """Like one of another model."""
        variable = self.variable(other.domain)
        variable.is_derived = other.is_derived
        return variable

    def without_constraints(self) -> Model:
        """Returns a model with the same variables, objective and shown values."""
        model = Model()
        model.variables, model.objective = self.variables.copy(), self.objective
        model.shown, model.declared = self.shown, self.declared
        return model

    def place_of(self, leaf: str) -> Place | None:
        """Of a name, or of an item such as `Xs[2]`."""
        return self.declared.get(leaf) or self.declared.get(variable_of(leaf))

    def require(self, constraint: Operand, place: Place) -> None:
        self.constraints.append(constraint)
        self.places.append(place)


def variables_in(part: object) -> list[Variable]:
    """Of an operand or a list, each once, from left to right."""
    found: dict[Variable, None] = {}
    seen: set[Expr] = set()
    pending = [part]
    while pending:
        part = pending.pop()
        if isinstance(part, Variable):
            found[part] = None
        elif is_nested(part):
            pending.extend(reversed(parts_of(part)))
        elif isinstance(part, Expr) and part not in seen:
            seen.add(part)
            pending.extend(reversed(part.args))
    return list(found)


def is_truth(operand: Operand) -> bool:
    """Whether it is a constraint, or a variable with no value but 0 and 1."""
    if isinstance(operand, Variable):
        return operand.domain.is_boolean()
    return isinstance(operand, Expr) and operand.kind is Kind.TRUTH


def is_symbolic(operand: Operand) -> bool:
    """Whether it is a symbol, or may be one."""
    if isinstance(operand, Variable):
        return len(operand.domain.symbols) > 0
    return isinstance(operand, str) or (isinstance(operand, Expr) and operand.kind is Kind.SYMBOLIC)
