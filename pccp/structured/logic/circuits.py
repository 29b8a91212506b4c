"""Counts a netlist from the top down, on a decision-DNNF circuit."""

from __future__ import annotations

import math
from fractions import Fraction

from pccp.backends.dnnf.circuit import Circuit
from pccp.backends.dnnf.compilation import Compilation
from pccp.backends.dnnf.ordering import ranks_of
from pccp.backends.dnnf.weighted_count import WeightedCount
from pccp.backends.sat.formula import SHOWN, TRUE, empty_formula
from pccp.backends.sat.gates import Gates
from pccp.backends.sat.simplifying import Simplified
from pccp.structured.logic.netlist import Netlist
from pccp.structured.problem import Pausing
from pccp.support import limits, work
from pccp.support.limits import Clock

_STEPS_A_PAUSE = 500_000


class CircuitCount:
    def __init__(self, netlist: Netlist, clock: Clock) -> None:
        self._netlist = netlist
        self._clock = clock
        #: The literal in the circuit of each coin that matters.
        self._coins: dict[int, int] = {}
        self._count = WeightedCount(Circuit(1), None, clock)

    def probability(self, required: list[int]) -> Pausing[Fraction]:
        netlist, clock = self._netlist, self._clock
        gates, images = Gates(empty_formula(), clock, limits.ENCODING_SIZE), {TRUE: TRUE}
        for literal in netlist.cone(required):
            if literal in netlist.coins:
                images[literal] = gates.formula.fresh(SHOWN)
            else:
                inputs, weights, need = netlist.gates[literal]
                own = [images[each & -2] ^ (each & 1) for each in inputs]
                images[literal] = (
                    gates.reaches(own, list(weights), need) if need else gates.all(own)
                )
        for literal in required:
            gates.require([images[literal & -2] ^ (literal & 1)])
        yield work.ENCODED_LITERAL * gates.size
        simplified = Simplified(gates.formula, clock)
        if not simplified.has_solutions:
            return Fraction(0)
        compilation = Compilation(simplified.formula, ranks_of(simplified.formula, clock))
        yield work.ENCODED_LITERAL * gates.size
        while not compilation.advance(_STEPS_A_PAUSE, clock):
            yield _STEPS_A_PAUSE * work.CIRCUIT_STEP
        self._coins = {x: simplified.literal(y) for x, y in images.items() if x in netlist.coins}
        by_literal = [1] * (2 * compilation.circuit.variables)
        for coin, literal in self._coins.items():
            chance = netlist.coins[coin]
            by_literal[literal] *= chance.numerator
            by_literal[literal ^ 1] *= chance.denominator - chance.numerator
        self._count = WeightedCount(compilation.circuit, by_literal, clock)
        unit = math.prod([netlist.coins[coin].denominator for coin in self._coins])
        return Fraction(self._count.total * by_literal[TRUE], unit)

    def posteriors(self) -> dict[int, Fraction]:
        """Returns the chance of each literal of a coin that matters, given what was required."""
        total, holding = self._count.total, self._count.holding(self._clock)
        holding[TRUE] = total
        found = {}
        for coin, literal in self._coins.items():
            found[coin ^ (literal & 1)] = chance = Fraction(holding[literal >> 1], total)
            found[coin ^ (literal & 1) ^ 1] = 1 - chance
        return found

    def likeliest(self) -> set[int]:
        """Returns the literals of the coins that matter, in the likeliest way to meet that."""
        holding = {TRUE, *self._count.heaviest()}
        return {coin ^ (literal not in holding) for coin, literal in self._coins.items()}
