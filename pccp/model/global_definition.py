"""What defines a global constraint: its parameters, its meaning and its decomposition.

The definitions themselves are in `global_constraints`, a file for each.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, Final, TypeAlias, final

from mypy_extensions import mypyc_attr

from pccp.model.domain import Domain
from pccp.model.exact_arithmetic import is_member
from pccp.model.expr import Expr, Kind, Op, Operand
from pccp.support.text import integer_text


class Shape:
    """What an argument, or a part of one, must be."""


@final
class Single(Shape):
    def __init__(self, *, symbols: bool, known: bool) -> None:
        #: A symbol will do as well as a number.
        self.symbols = symbols
        #: The constraint waits until the value is known, so the definition sees a constant.
        self.known = known


INTEGER: Final = Single(symbols=False, known=False)
KNOWN_INTEGER: Final = Single(symbols=False, known=True)
#: A decomposition may compare these, but not compute with them.
VALUE: Final = Single(symbols=True, known=False)
KNOWN_VALUE: Final = Single(symbols=True, known=True)


@final
class ListOf(Shape):
    """A list of any length. The lists in a list of lists must all have one length."""

    def __init__(self, item: Shape) -> None:
        self.item = item


@final
class Fields(Shape):
    """A list with an item for each named field. A list of two may also be written `A-B`."""

    def __init__(self, **fields: Shape) -> None:
        self.names = list(fields)
        self.shapes = list(fields.values())


#: Gives a variable that stands for an integer expression or a constraint.
Share: TypeAlias = Callable[[Operand], Operand]


@final
class Global:
    """Each function gets the arguments in order, as single values and Python lists of them.

    `holds` is the meaning, on constants.

    `decompose` yields simpler constraints whose conjunction means the same. Before the arguments
    it gets a `Share`, for terms that are used twice or that build on each other. There are no
    other helper variables, which is why the result can be negated and counted. Where a shared term
    is undefined, the global is false.

    `domains` yields lists of items, each with the domain that they must lie in. That is part of
    the meaning, so the other two need not repeat it, and it gives an unbound variable its values.

    `check` raises `BadArgumentError`. Like `domains`, it may look only at what is known.

    A program's own procedure takes the place of a global, unless the name `is_reserved`. A global
    `is_a_chain` if each shared term is a small integer, which the other parts decide by themselves.
    """

    def __init__(
        self,
        name: str,
        parameters: dict[str, Shape],
        description: str,
        *,
        holds: Callable[..., bool],
        decompose: Callable[..., Iterable[Operand]],
        same_length: tuple[str, ...] = (),
        domains: Callable[..., Iterable[tuple[list[Operand], Domain]]] | None = None,
        check: Callable[..., None] | None = None,
        is_reserved: bool = False,
        is_a_chain: bool = False,
    ) -> None:
        self.name = name
        self.is_reserved = is_reserved
        self.is_a_chain = is_a_chain
        self.parameters = parameters
        self.description = description
        self.holds = holds
        self.decompose = decompose
        #: These parameters are lists that must have one length.
        self.same_length = same_length
        self.check = check
        self._domains = domains

    def domains(self, arguments: list[Any]) -> list[tuple[list[Operand], Domain]]:
        return [] if self._domains is None else list(self._domains(*arguments))

    def applied_to(self, arguments: list[Any]) -> Expr:
        values: list[Operand] = []
        layout = _flatten(arguments, values)
        return Expr(Op.GLOBAL, [GlobalCall(self.name, layout), *values], Kind.TRUTH)


class BadArgumentError(Exception):
    """Its `args` are the name of the parameter and a message."""


def refuse_negative(parameter: str, name: str, items: list[Operand]) -> None:
    for position, item in enumerate(items, 1):
        if isinstance(item, int) and item < 0:
            message = f"{parameter} of {name} cannot be negative, but item {position} is "
            raise BadArgumentError(parameter, message + integer_text(item))


#: Every global, by its name. Importing `global_constraints` fills it.
GLOBALS: Final[dict[str, Global]] = {}


@final
@mypyc_attr(serializable=True)
class GlobalCall:
    """The first operand of `Op.GLOBAL`: which global, and how the other operands form its lists."""

    def __init__(self, name: str, layout: object) -> None:
        self.name = name
        #: None for a single value, and a tuple of layouts for a list.
        self.layout = layout

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, GlobalCall)
            and self.name == other.name
            and self.layout == other.layout
        )

    def __hash__(self) -> int:
        return hash((self.name, self.layout))


def unpacked(operands: list[Operand]) -> tuple[Global, list[Any]]:
    """The global that these operands of `Op.GLOBAL` stand for, and its arguments."""
    call = operands[0]
    assert isinstance(call, GlobalCall)
    return GLOBALS[call.name], _nested(call.layout, operands[:0:-1])


def is_satisfied(operands: list[Operand]) -> bool:
    definition, arguments = unpacked(operands)
    for items, domain in definition.domains(arguments):
        if not all(is_member(item, domain) for item in items):
            return False
    return bool(definition.holds(*arguments))


def _flatten(part: object, values: list[Operand]) -> object:
    if isinstance(part, list):
        return tuple([_flatten(item, values) for item in part])
    values.append(part)
    return None


def _nested(layout: Any, reversed_values: list[Operand]) -> Any:
    if layout is None:
        return reversed_values.pop()
    return [_nested(item, reversed_values) for item in layout]
