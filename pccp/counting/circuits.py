"""Counts and draws the solutions of a group on a decision-DNNF circuit.

The group must have finite domains. The method is top-down knowledge compilation with component
caching, as in c2d (Darwiche, 2004).
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

from pccp.backends.arrays.columns import MACHINE, Column, column_of
from pccp.backends.dnnf.circuit import Circuit
from pccp.backends.dnnf.compilation import Compilation
from pccp.backends.dnnf.ordering import ranks_of
from pccp.backends.dnnf.walking import EITHER, Walker
from pccp.backends.dnnf.weighted_count import WeightedCount
from pccp.backends.sat.encoding import Encoding
from pccp.backends.sat.formula import FALSE, TRUE
from pccp.backends.sat.learning import solver_for
from pccp.backends.sat.simplifying import Simplified
from pccp.backends.sat.words import Word
from pccp.counting.spaces import Marginals, SolutionSpace, TooManyValuesError
from pccp.engine.search import NEVER
from pccp.model.expr import Operand
from pccp.model.passes.independent import Group
from pccp.support import limits, work
from pccp.support.errors import LimitError
from pccp.support.limits import Budget, Clock

if TYPE_CHECKING:
    from numpy.random import Generator

#: The share of a compilation's work that goes into proving that there is nothing to count.
_SHARE_FOR_REFUTING = 0.5
#: The first such proof waits until its share pays for so many conflicts, as loading is slow.
_FEWEST_CONFLICTS = 2_000

#: For Boolean variables, the weights of 0 and of 1.
Weights = Mapping[Operand, tuple[int, int]]


class GroupCompilation:
    """Encodes a group as clauses at once, and then compiles those in slices."""

    def __init__(self, group: Group, weights: Weights, most_literals: int, clock: Clock) -> None:
        encoding = Encoding(group, clock, most_literals, thresholds=True)
        simplified = Simplified(encoding.formula, clock)
        self.literals = encoding.gates.size
        self._steps = 0
        #: What the next try at refuting may take. It is infinite once a solution is known.
        self._conflicts: float = _FEWEST_CONFLICTS
        self._weights = weights
        self._clock = clock
        self._options: dict[Operand, dict[object, int]] = {}
        self._words: dict[Operand, Word] = {}
        for target in group.targets:
            value = encoding.value(target)
            if value.is_listed:
                options = (value.options or {}).items()
                self._options[target] = {key: simplified.literal(bit) for key, bit in options}
            elif value.number is not None:
                [(_, word)] = value.number.terms
                bits = list(map(simplified.literal, word.bits))
                self._words[target] = Word(word.base, bits, word.low, word.high)
        self._formula = simplified.formula
        self._compilation = None
        if simplified.has_solutions:
            self._compilation = Compilation(self._formula, ranks_of(self._formula, clock))

    def advance(self, budget: Budget) -> SolutionSpace | None:
        """Returns the solutions, or None once the budget is spent."""
        while self._compilation is not None and not self._is_refuted(budget):
            if budget.left <= 0:
                return None
            steps = self._next_steps(budget)
            self._steps += steps
            budget.spend(steps * work.CIRCUIT_STEP)
            if self._compilation.advance(steps, self._clock):
                return self._space_of(self._compilation.circuit)
        return self._space_of(Circuit(1))

    def _next_steps(self, budget: Budget) -> int:
        """Stops at the end of the budget, at the next try at refuting, and at the limit."""
        limit = limits.CIRCUIT_WORK if self._clock.seconds is None else NEVER
        if self._steps >= limit:
            raise LimitError(
                f"counting this model needs more than the limit of {limit:,} steps; "
                "a time limit takes the place of that one"
            )
        until_stop = min(limit, self._steps_at_refuting()) - self._steps
        return max(1, math.ceil(min(budget.left / work.CIRCUIT_STEP, until_stop)))

    def _steps_at_refuting(self) -> float:
        return self._conflicts * work.SAT_CONFLICT / _SHARE_FOR_REFUTING / work.CIRCUIT_STEP

    def _is_refuted(self, budget: Budget) -> bool:
        """Gives python-sat its turn if one is due, and says whether it refuted the formula.

        The compiler learns no clauses, so python-sat may see that far sooner.
        """
        if self._steps < self._steps_at_refuting():
            return False
        verdict = solver_for(self._formula, self._clock).solve([], int(self._conflicts))
        budget.spend(0 if verdict else self._conflicts * work.SAT_CONFLICT)
        self._conflicts = math.inf if verdict else 4 * self._conflicts
        return verdict is False

    def _space_of(self, circuit: Circuit) -> SolutionSpace:
        self._compilation = None
        return CircuitSpace(circuit, self._options, self._words, self._weights, self._clock)


class CircuitSpace(SolutionSpace):
    method = "circuit"

    def __init__(
        self,
        circuit: Circuit,
        options: dict[Operand, dict[object, int]],
        words: dict[Operand, Word],
        weights: Weights,
        clock: Clock,
    ) -> None:
        self._options = options
        self._words = words
        self._plain = self._weighted = WeightedCount(circuit, None, clock)
        self.count = self._mass = self._plain.total
        self._walker: Walker | None = None
        self._bits = {
            target: choices[1] for target, choices in options.items() if list(choices) == [0, 1]
        }
        self.width = 4 * circuit.variables + 8 * (len(options) + len(words) - len(self._bits))
        if self.count and any(target in weights for target in options):
            by_literal = [1] * (2 * circuit.variables)
            for target, choices in options.items():
                for value, literal in choices.items() if target in weights else ():
                    by_literal[literal] *= weights[target][value == 1]
            self._weighted = WeightedCount(circuit, by_literal, clock)
            self._mass = self._weighted.total * by_literal[TRUE]

    def mass(self) -> int:
        return self._mass

    def marginals(self, clock: Clock) -> Marginals:
        holding = self._plain.holding(clock)
        holding[TRUE] = self.count
        found: Marginals = {
            target: {
                value: self.count - holding[literal >> 1] if literal & 1 else holding[literal >> 1]
                for value, literal in choices.items()
            }
            for target, choices in self._options.items()
        }
        for target, word in self._words.items():
            base, masks = word.base, dict.fromkeys((bit >> 1 for bit in word.bits), 0)
            for position, bit in enumerate(word.bits):
                base += (bit == TRUE or (bit & 1 and bit != FALSE)) << position
                masks[bit >> 1] += (-1 if bit & 1 else 1) << position
            masks.pop(TRUE, None)
            patterns = self._plain.jointly(masks, limits.LISTED_VALUES, clock)
            if patterns is None:
                raise TooManyValuesError(target)
            found[target] = {base + pattern: count for pattern, count in patterns.items()}
        return found

    def draw(self, generator: Generator, size: int) -> dict[Operand, Column]:
        import numpy as np

        values = self._drawn_variables(generator, size)

        def holding(literals: list[int]) -> Column:
            """Returns a row of 0 and 1 for each literal."""
            array = np.array(literals, dtype=np.int64)
            rows: Column = values[array >> 1]
            rows ^= (array & 1).astype(np.uint8)[:, None]
            return rows

        columns = dict(zip(self._bits, holding(list(self._bits.values())), strict=True))
        for target, choices in self._options.items():
            if target not in columns:
                picks = holding(list(choices.values())).argmax(axis=0)
                columns[target] = column_of(list(choices))[picks]
        for target, word in self._words.items():
            fits = abs(word.base) + (1 << len(word.bits)) < MACHINE
            total = np.full(size, word.base, dtype=np.int64 if fits else object)
            for start in range(0, len(word.bits), 62):
                part = np.zeros(size, dtype=np.int64)
                for position, row in enumerate(holding(word.bits[start : start + 62])):
                    part |= row.astype(np.int64) << position
                total += part if fits else part.astype(object) << start
            columns[target] = total
        return columns

    def _drawn_variables(self, generator: Generator, size: int) -> Column:
        """Returns a row of 0 and 1 for each variable of the circuit."""
        import numpy as np

        if self._walker is None:
            self._walker = Walker(self._weighted)
        walked = self._walker.rows(size, lambda: generator.bytes(min(64 * size, 1 << 16)))
        marks = np.frombuffer(memoryview(walked), dtype=np.uint8)
        coins = np.frombuffer(generator.bytes(len(marks) // 8 + 1), dtype=np.uint8)
        values = np.unpackbits(coins, count=len(marks))
        values &= marks == EITHER
        values |= marks & 1
        rows: Column = values.reshape(size, -1).T
        rows[TRUE] = 1
        return rows
