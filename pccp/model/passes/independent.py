"""Splits a model into groups of variables and constraints that share nothing, by union-find."""

from __future__ import annotations

from typing import final

from pccp.model.choices import RandomChoice
from pccp.model.expr import Expr, Op, Operand, truth
from pccp.model.graphs import Partition
from pccp.model.model import Model, Variable
from pccp.model.passes.decomposed import NO_GLOBALS, decomposed
from pccp.support.errors import Place


@final
class Group:
    """Variables that no constraint joins to any others."""

    def __init__(self) -> None:
        self.variables: list[Variable] = []
        self.constraints: list[Operand] = []
        self.places: list[Place] = []
        self.choices: list[RandomChoice] = []
        #: What must be given values: variables, and expressions that are shown.
        self.targets: list[Operand] = []

    def absorb(self, other: Group) -> None:
        self.variables.extend(other.variables)
        self.constraints.extend(other.constraints)
        self.places.extend(other.places)
        self.choices.extend(other.choices)
        self.targets.extend(other.targets)


def independent_groups(
    model: Model, targets: list[Operand], supported: frozenset[str] = NO_GLOBALS
) -> list[Group]:
    """The first group has the constraints with no variable. `supported` globals are kept whole."""
    partition = Partition(len(model.variables))
    constraints: list[Operand] = []
    places: list[Place] = []
    for i, constraint in enumerate(model.constraints):
        for part in decomposed(constraint, supported):
            constraints.append(part)
            places.append(model.places[i])
    anchors = [_join(partition, part, -1) for part in constraints + targets]
    drawn = [_join(partition, truth(Op.AND, each.operands()), -1) for each in model.choices]
    groups = {-1: Group()}
    for variable in model.variables:
        leader = partition.leader(variable.index)
        if leader not in groups:
            groups[leader] = Group()
        groups[leader].variables.append(variable)
    for i, anchor in enumerate(anchors):
        group = groups[-1 if anchor < 0 else partition.leader(anchor)]
        if i < len(constraints):
            group.constraints.append(constraints[i])
            group.places.append(places[i])
        else:
            group.targets.append(targets[i - len(constraints)])
    for choice, anchor in zip(model.choices, drawn, strict=True):
        groups[-1 if anchor < 0 else partition.leader(anchor)].choices.append(choice)
    return list(groups.values())


def _join(partition: Partition, operand: Operand, anchor: int) -> int:
    """Joins its variables to the anchor, or to the first of them if that is -1. Returns which."""
    if isinstance(operand, Variable):
        if anchor < 0:
            return partition.leader(operand.index)
        partition.join(operand.index, anchor)
    elif isinstance(operand, Expr):
        for arg in operand.args:
            anchor = _join(partition, arg, anchor)
    return anchor
