"""How coordinates are held in arrays: symbols as codes, and a domain with holes by rank."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import numpy as np

from pccp.backends.arrays.columns import Column, column_of
from pccp.backends.arrays.members import Members
from pccp.backends.arrays.spans import Span, floats_around
from pccp.backends.arrays.system import System, width
from pccp.model import ranges
from pccp.model.domain import Domain, domain_of, real_domain
from pccp.model.enclosures import integers_in
from pccp.model.model import Variable
from pccp.model.ranges import Ranges

#: A box gives the lower and upper bound of some coordinates.
Box = dict[Variable, tuple[Any, Any]]

#: Symbols have integer codes from here on: above any ordinary number, but still within int64.
FIRST_SYMBOL = 2**59


class Axes:
    """Translates between the values of a system's variables and their coordinates in arrays."""

    def __init__(self, system: System) -> None:
        self.system = system
        self._codes: dict[str, int] = {}
        self._symbols: list[str] = []
        self._members: dict[Variable, Members] = {}
        #: The box of all solutions. Unbounded coordinates are left out.
        self.box: Box = {}
        for variable in system.coordinates():
            self._add(variable)

    def _add(self, variable: Variable) -> None:
        domain, bounds = variable.domain, self.system.bounds[variable]
        if domain.reals:
            low, high = floats_around(bounds[0])[0], floats_around(bounds[1])[1]
            if high - low < math.inf:
                self.box[variable] = low, high
        elif domain.symbols:
            if not domain.integers or (domain.is_finite() and bounds[1] < FIRST_SYMBOL):
                self._add_integers(variable, self.codes(domain))
        elif width(bounds) != math.inf:
            inside = ranges.intersection(domain.integers, list(integers_in(bounds)))
            self._add_integers(variable, inside or domain.integers[:1] * 2)

    def _add_integers(self, variable: Variable, codes: Ranges) -> None:
        if len(codes) == 2:
            self.box[variable] = codes[0], codes[1]
        else:
            members = self._members[variable] = Members(codes)
            self.box[variable] = 0, members.count - 1

    def members(self, variable: Variable) -> Members | None:
        """Returns the set in which the coordinate is a rank, or None if it is the value itself."""
        return self._members.get(variable)

    def code(self, symbol: str) -> int:
        if symbol not in self._codes:
            self._codes[symbol] = FIRST_SYMBOL + len(self._symbols)
            self._symbols.append(symbol)
        return self._codes[symbol]

    def codes(self, domain: Domain) -> Ranges:
        integers = ranges.intersection(domain.integers, ranges.complement([FIRST_SYMBOL, 2**60]))
        symbols = ranges.of_values(list(map(self.code, domain.symbols)))
        return ranges.union([integers, symbols]) if symbols else domain.integers

    def decoded(self, code: int) -> int | str:
        return self._symbols[code - FIRST_SYMBOL] if code >= FIRST_SYMBOL else code

    def values(self, variable: Variable, coordinates: Column) -> Column:
        members = self.members(variable)
        codes = coordinates if members is None else members.at(coordinates)
        if not variable.domain.symbols:
            return codes
        values = codes.astype(object)
        is_symbol = codes >= FIRST_SYMBOL
        values[is_symbol] = column_of(self._symbols)[(codes[is_symbol] - FIRST_SYMBOL).astype(int)]
        return values

    def domain(self, variable: Variable, span: Span) -> Domain:
        """Returns a domain with the values of one box, and maybe some that the variable lacks."""
        low, high = span[0].item(), span[1].item()
        if variable.domain.reals:
            return real_domain([(Fraction(low), Fraction(high))])
        if variable.domain.symbols:
            return domain_of(self.values(variable, np.arange(low, high + 1)).tolist())
        return Domain([self.values(variable, end).item() for end in span], [])
