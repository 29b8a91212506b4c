"""A circuit of gates over weighted coins. Literals are numbered as in `backends.sat.formula`."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

from pccp.backends.sat.formula import FALSE, TRUE


class Gate(NamedTuple):
    inputs: tuple[int, ...]
    #: If these are given, the gate holds if the true inputs weigh `need`. If not, all must hold.
    weights: tuple[int, ...] = ()
    need: int = 0


class Netlist:
    def __init__(self) -> None:
        #: Each is keyed by its positive literal. A coin has its chance of being true.
        self.coins: dict[int, Fraction] = {}
        self.gates: dict[int, Gate] = {}
        #: These hold in every run that succeeds.
        self.required: list[int] = []
        self._made: dict[Gate, int] = {}

    def _fresh(self) -> int:
        return 2 * (len(self.coins) + len(self.gates) + 1)

    def coin(self, chance: Fraction) -> int:
        self.coins[literal := self._fresh()] = chance
        return literal

    def _gate(self, gate: Gate) -> int:
        if gate not in self._made:
            self._made[gate] = self._fresh()
            self.gates[self._made[gate]] = gate
        return self._made[gate]

    def all(self, literals: list[int]) -> int:
        inputs = tuple(dict.fromkeys(literal for literal in literals if literal != TRUE))
        if FALSE in inputs:
            return FALSE
        return self._gate(Gate(inputs)) if len(inputs) > 1 else inputs[0] if inputs else TRUE

    def any(self, literals: list[int]) -> int:
        return self.all([literal ^ 1 for literal in literals]) ^ 1

    def reaches(self, literals: list[int], weights: list[int], need: int) -> int:
        if not 0 < need <= sum(weights):
            return TRUE if need <= 0 else FALSE
        return self._gate(Gate(tuple(literals), tuple(weights), need))

    def cone(self, roots: list[int], *, deep_first: bool = False) -> list[int]:
        """Returns the coins and gates below the roots, depth first, with inputs before gates."""
        depths = dict.fromkeys([TRUE, *self.coins], 0)
        for literal, gate in self.gates.items() if deep_first else ():
            depths[literal] = 1 + max([depths[each & -2] for each in gate.inputs])
        order = {TRUE: None}
        pending = [(root & -2, False) for root in reversed(roots)]
        while pending:
            literal, is_ready = pending.pop()
            if is_ready or literal in self.coins:
                order[literal] = None
            elif literal not in order:
                inputs = [each & -2 for each in reversed(self.gates[literal].inputs)]
                inputs = sorted(inputs, key=depths.__getitem__) if deep_first else inputs
                pending += [(literal, True), *[(each, False) for each in inputs]]
        return list(order)[1:]
