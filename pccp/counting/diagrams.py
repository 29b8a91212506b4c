"""Counts and draws by a decision diagram over the bits of integer variables."""

from __future__ import annotations

import functools
from collections.abc import Collection, Iterator
from random import Random
from typing import TYPE_CHECKING, Any

from pccp.backends.arrays.columns import Column, column_of
from pccp.backends.bdd.bit_order import ordered_bits
from pccp.backends.bdd.blasting import Blaster
from pccp.backends.bdd.diagrams import FALSE, TRUE, Diagrams
from pccp.backends.bdd.walking import Walker
from pccp.backends.bdd.words import Word, width_for
from pccp.counting.spaces import (
    Marginals,
    SolutionSpace,
    TooManyValuesError,
    check_listable,
    exact_source,
)
from pccp.model.expr import Operand
from pccp.model.model import Variable
from pccp.support import limits
from pccp.support.errors import TooLargeError
from pccp.support.limits import Clock

if TYPE_CHECKING:
    from numpy.random import Generator

#: Operations on diagrams recurse once for each level.
MOST_LEVELS = 6000
_VALUES_BETWEEN_CHECKS = 32


def bits_of(variable: Variable) -> int:
    """Returns too many for a variable that has no finite domain of one kind."""
    domain = variable.domain
    if not domain.is_finite() or bool(domain.symbols) == bool(domain.integers):
        return MOST_LEVELS + 1
    low, high = domain.integers[:1] + domain.integers[-1:] or (0, len(domain.symbols))
    return width_for(low, high) - (low >= 0)


class WordDiagram:
    """Raises `TooLargeError` if the variables have too many bits, or when `steps_left` runs out."""

    def __init__(
        self,
        variables: list[Variable],
        joined_by: list[Operand],
        followers: dict[Variable, Variable],
        *,
        interleaves: bool,
    ) -> None:
        """It only orders the bits. Each of the `followers` is one more variable, after its key."""
        self._variables = variables
        every = [*variables, *followers.values()]
        if sum(map(bits_of, every)) > MOST_LEVELS:
            raise TooLargeError("the variables have too many bits")
        self._symbols = list(dict.fromkeys(x for each in every for x in each.domain.symbols))
        codes = {symbol: code for code, symbol in enumerate(self._symbols)}
        values = {x: x.domain.integers or [codes[y] for y in x.domain.symbols] for x in every}
        ends = {variable: (min(own), max(own)) for variable, own in values.items()}
        self._widths = {x: width_for(*pair) - (pair[0] >= 0) for x, pair in ends.items()}
        self._signed = {variable for variable, (low, _) in ends.items() if low < 0}
        self._numbers = {variable: number for number, variable in enumerate(every)}
        self._bits = ordered_bits(self._widths, joined_by, followers, interleaves)
        self.diagrams = Diagrams()
        edges = {bit: self.diagrams.variable(level) for level, bit in enumerate(self._bits)}
        self._words = {
            x: Word(
                [edges[x, i] for i in range(width)] + [FALSE] * (x not in self._signed), *ends[x]
            )
            for x, width in self._widths.items()
        }
        self.blaster = Blaster(self.diagrams, self._words, codes)
        places = [(self._numbers[variable], place) for variable, place in self._bits]
        self._walker = Walker(self.diagrams, places, list(self._widths.values()))
        self._views: dict[tuple[Variable, ...], tuple[list[bool], dict[int, int]]] = {}

    def compiled(self, constraints: list[Operand]) -> int:
        fits = map(self.blaster.fitting, self._variables)
        return self.blaster.conjunction(
            constraints, functools.reduce(self.blaster.arithmetic.both, fits, TRUE)
        )

    def projected(self, edge: int, kept: tuple[Variable, ...]) -> int:
        if len(kept) == len(self._variables):
            return edge
        if kept not in self._views:
            self._views[kept] = [variable in kept for variable, _ in self._bits], {}
        if (found := self.diagrams.projected(edge, *self._views[kept])) < 0:
            raise TooLargeError("the decision diagram is too large")
        return found

    def count(self, edge: int, variables: Collection[Variable]) -> int:
        """The edge must depend on these variables alone."""
        others = len(self._bits) - sum(map(self._widths.__getitem__, variables))
        return self._walker.count(edge) >> others

    def columns(
        self, edge: int, variables: Collection[Variable], size: int, source: Random
    ) -> dict[Variable, list[Any]]:
        wanted = [self._numbers[variable] for variable in variables]
        columns: list[list[Any]] = self._walker.columns(edge, wanted, size, source)
        found = dict(zip(variables, columns, strict=True))
        for variable, column in found.items() if self._signed or self._symbols else ():
            if variable in self._signed:
                sign = 1 << (self._widths[variable] - 1)
                column[:] = [(number ^ sign) - sign for number in column]
            elif variable.domain.symbols:
                column[:] = map(self._symbols.__getitem__, column)
        return found

    def marginal(self, edge: int, variable: Variable) -> Iterator[tuple[object, int]]:
        """Yields each value that the variable has there, with the part of the edge that has it."""
        arithmetic, own = self.blaster.arithmetic, self.projected(edge, (variable,))
        check_listable(variable, self.count(own, [variable]))
        for code, has_it in arithmetic.values_of(self._words[variable], limits.LISTED_VALUES, own):
            value = self._symbols[code] if variable.domain.symbols else code
            yield value, arithmetic.both(edge, has_it)


class DiagramSpace(SolutionSpace):
    method = "decision diagram"

    def __init__(self, diagram: WordDiagram, root: int, targets: list[Any]) -> None:
        self._diagram = diagram
        self._targets = tuple(targets)
        self._root = diagram.projected(root, self._targets)
        self.count = diagram.count(self._root, targets)
        self.width = 48 * len(targets)

    def marginals(self, clock: Clock) -> Marginals:
        diagram, found = self._diagram, Marginals()
        for target in self._targets:
            diagram.diagrams.steps_left = 50 * limits.LISTED_VALUES
            counts = found[target] = {}
            try:
                for value, edge in diagram.marginal(self._root, target):
                    if len(counts) % _VALUES_BETWEEN_CHECKS == 0:
                        clock.check()
                    counts[value] = diagram.count(edge, self._targets)
            except TooLargeError:
                raise TooManyValuesError(target) from None
        return found

    def draw(self, generator: Generator, size: int) -> dict[Operand, Column]:
        found = self._diagram.columns(self._root, self._targets, size, exact_source(generator))
        return {target: column_of(column) for target, column in found.items()}
