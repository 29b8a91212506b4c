"""Nodes with finitely many values, and factors whose product is their joint probability."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from pccp.formats.reading import NetworkNode
from pccp.simulation.direction.steps import Operand, Register
from pccp.simulation.vectors.kinds import Array


class Factor(NamedTuple):
    scope: tuple[int, ...]
    #: Python's integers, with an axis for each node of the scope.
    numerators: Array
    #: One integer, or an array of them that broadcasts.
    denominators: Any
    #: If set, the factor is this node's law, and adds up to 1 over its values.
    child: int | None

    def in_doubles(self, kind: type) -> Array:
        cells = np.asarray(self.numerators / self.denominators, np.float64)
        if np.count_nonzero(cells > 1e-300) < np.count_nonzero(self.numerators):
            raise FloatingPointError
        return cells.astype(kind, copy=False)

    def in_integers(self) -> tuple[Array, int]:
        unit = math.lcm(*set(np.ravel(np.asarray(self.denominators, object))))
        return np.asarray(self.numerators * (unit // self.denominators), object), unit


@dataclass
class Network:
    #: The number of the node that each register stands for.
    numbers: dict[Register, int] = field(default_factory=dict)
    values: list[list[Any]] = field(default_factory=list)
    #: A node's law comes after those of its parents.
    factors: list[Factor] = field(default_factory=list)

    def add_node(self, register: Register, values: list[Any]) -> int:
        self.numbers[register] = len(self.values)
        self.values.append(values)
        return len(self.values) - 1

    def relevant_to(self, nodes: Iterable[int]) -> list[Factor]:
        """Leaves out the barren nodes, below which nothing is asked or known (Shachter, 1986)."""
        needed, found = set(nodes), []
        for factor in reversed(self.factors):
            if factor.child is None or factor.child in needed:
                found.append(factor)
                needed.update(factor.scope)
        return found[::-1]


def from_tables(
    nodes: list[NetworkNode], evidence: Mapping[str, object]
) -> tuple[Network, dict[str, Operand]]:
    """Takes the tables of a file as they are. Also returns what stands for each name."""
    network = Network()
    operands: dict[str, Operand] = {}
    axes: dict[str, int | slice] = {}
    sizes: dict[str, int] = {}
    for name, values, parents, weights in nodes:
        sizes[name], names = len(values), [*parents, name]
        if name in evidence or len(values) == 1:
            operands[name] = evidence.get(name, values[0])
            axes[name] = values.index(operands[name])
        else:
            operands[name], axes[name] = Register(), slice(None)
            network.add_node(operands[name], values)
        cells = np.array(weights, object).reshape([sizes[each] for each in names])
        totals = cells.sum(axis=-1, keepdims=True)
        index = [axes[each] for each in names]
        scope = [network.numbers[operands[x]] for x in names if isinstance(axes[x], slice)]
        is_free = isinstance(axes[name], slice)
        if is_free or len(values) > 1:
            totals = totals[(*index[:-1], slice(None) if is_free else 0, ...)]
            child = scope[-1] if is_free else None
            network.factors.append(Factor(tuple(scope), cells[(*index, ...)], totals, child))
    return network, operands
