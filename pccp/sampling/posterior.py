"""Draws the rows of a network given its evidence, from a junction tree. No run is rejected."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from pccp.backends.tables.drawing import Drawer
from pccp.inference.streams import generator_of
from pccp.sampling.batches import Batch
from pccp.sampling.row_sampler import RowSampler
from pccp.sampling.vector_rows import VectorRows
from pccp.simulation.direction.steps import Operand, registers_in
from pccp.simulation.vectors.kinds import is_list, list_of
from pccp.simulation.vectors.rows import take, vector_of
from pccp.structured.networks.elimination import Solver
from pccp.structured.networks.network import Network
from pccp.structured.problem import Pausing, instantiated
from pccp.support.limits import Clock

if TYPE_CHECKING:
    from numpy.random import Generator


def posterior_sampler(
    network: Network, shown: list[Operand], rows: VectorRows, clock: Clock
) -> Pausing[RowSampler | None]:
    """Returns None if no run succeeds."""
    solver = Solver(network, clock, rounds=True)
    drawer = yield from solver.drawer(solver.nodes_in(shown))
    return None if drawer is None else _PosteriorSampler(network, drawer, shown, rows)


class _PosteriorSampler(RowSampler):
    def __init__(
        self, network: Network, drawer: Drawer, shown: list[Operand], rows: VectorRows
    ) -> None:
        super().__init__()
        self.is_fixed = True
        self._drawer = drawer
        self._shown = list_of(shown)
        self._rows = rows
        self._nodes = {register: network.numbers[register] for register in registers_in(shown)}
        self._values = {node: vector_of(network.values[node]) for node in self._nodes.values()}
        values = (value for node in self._values for value in network.values[node])
        self._has_one_shape = not any(map(is_list, values))
        first = self.batch(generator_of(0, 0), 1)[0]
        self.example, self.width = first.shown, 8 * len(first.columns) + 4 * len(network.values)

    def is_empty(self) -> bool:
        return False

    def methods(self) -> list[str]:
        return ["choices: from a junction tree, in doubles"]

    def shapes(self) -> list[dict[str, object]] | None:
        return [self.example] if self._has_one_shape else None

    def rewind(self) -> None:
        """It learns nothing."""

    def batch(self, generator: Generator, wanted: int) -> Batch:
        size = min(wanted, self.largest_batch())
        codes = self._drawer.draw(generator, size)
        vectors = {
            register: take(self._values[node], codes[node]) if node in codes else self._values[node]
            for register, node in self._nodes.items()
        }
        return list(self._rows.pieces(instantiated(self._shown, vectors), np.arange(size)))
