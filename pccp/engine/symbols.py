"""Variables that may hold a symbol. The engine sees only integer codes."""

from __future__ import annotations

from typing import Final, cast, final

from mypy_extensions import i64

from pccp.engine.store import AT_FIXPOINT, CHEAP, ENTAILED, ON_DOMAIN, Propagator
from pccp.engine.trail import Reversible, TrailEntry
from pccp.engine.variable import IntVar, unbounded
from pccp.model import ranges
from pccp.model.domain import Domain
from pccp.model.expr import Expr, Kind, Operand
from pccp.model.integers import INF, SUP
from pccp.model.ranges import Ranges

# Symbols take the codes above -_ROOM, in the order in which they are met. The negative integers
# move down to make room.
#: The number of codes kept for symbols, which is more than memory could hold.
_ROOM: Final = 1 << 40
#: A code that no integer or symbol has.
NO_VALUE: Final = -_ROOM


def _encoded(integers: Ranges) -> Ranges:
    negative = ranges.shifted(ranges.intersection(integers, [INF, -1]), -_ROOM)
    return negative + ranges.intersection(integers, [0, SUP])


def _decoded(codes: Ranges) -> Ranges:
    negative = ranges.shifted(ranges.intersection(codes, [INF, -_ROOM - 1]), _ROOM)
    return ranges.union([negative, ranges.intersection(codes, [0, SUP])])


@final
class Codebook:
    """Translates between values, which are integers or symbols, and their integer codes."""

    def __init__(self) -> None:
        self._codes: dict[str, int] = {}
        self._symbols: list[str] = []

    def code(self, value: object) -> int:
        """Returns the code of an integer or a symbol. A new symbol gets the next free one."""
        if isinstance(value, int):
            return value if value >= 0 else value - _ROOM
        assert isinstance(value, str)
        if value not in self._codes:
            self._symbols.append(value)
            self._codes[value] = NO_VALUE + len(self._symbols)
        return self._codes[value]

    def value(self, code: int) -> int | str:
        if code >= 0:
            return code
        return code + _ROOM if code < -_ROOM else self._symbols[code - NO_VALUE - 1]

    def codes(self, domain: Domain) -> Ranges:
        symbols = ranges.of_values([self.code(symbol) for symbol in domain.symbols])
        return ranges.union([_encoded(domain.integers), symbols])

    def domain(self, codes: Ranges) -> Domain:
        symbols = ranges.values(ranges.intersection(codes, [-_ROOM, -1]))
        return Domain(
            _decoded(codes), sorted([self._symbols[code - NO_VALUE - 1] for code in symbols])
        )


@final
class Coded(Reversible):
    """A variable whose domain has, or once had, symbols in it."""

    def __init__(self, codes: IntVar, codebook: Codebook) -> None:
        super().__init__(codes.store.trail.era)
        self.codes = codes
        self.codebook = codebook
        #: The same variable as an integer, once it is known to be one.
        self.integer: IntVar | None = None

    def save(self, saved: TrailEntry) -> None:
        saved.thing = self.integer

    def restore(self, saved: TrailEntry) -> None:
        self.integer = cast("IntVar | None", saved.thing)

    def may_be_symbol(self) -> bool:
        return self.codes.meets(-_ROOM, -1)

    def may_be_integer(self) -> bool:
        return self.codes.low < -_ROOM or self.codes.high >= 0

    def domain(self) -> Domain:
        return self.codebook.domain(self.codes.ranges())

    def as_integer(self) -> IntVar:
        """Constrains the variable to be no symbol, and returns it as an integer variable."""
        integer = self.integer
        if integer is None:
            store = self.codes.store
            integer = unbounded(store)
            store.post(ChannelPropagator(integer, self.codes))
            if not store.probing:
                store.trail.protect(self)
                self.integer = integer
        return integer


def is_symbolic(operand: Operand) -> bool:
    if isinstance(operand, Expr):
        return operand.kind is Kind.SYMBOLIC
    return isinstance(operand, (str, Coded))


@final
class ChannelPropagator(Propagator):
    """Keeps an integer variable and the variable for its code in step."""

    def __init__(self, integer: IntVar, code: IntVar) -> None:
        super().__init__(integer.store, ON_DOMAIN, CHEAP)
        self._integer = integer
        self._code = code

    def subscribe(self) -> None:
        self._integer.watch(self)
        self._code.watch(self)

    def parts(self) -> list[object]:
        return [self._integer, self._code]

    def outputs(self) -> list[object]:
        return self.parts()

    def propagate(self) -> i64:
        self._code.keep(_encoded(self._integer.ranges()))
        self._integer.keep(_decoded(self._code.ranges()))
        return ENTAILED if self._integer.is_fixed() else AT_FIXPOINT
