"""What to call the unknowns in answers and messages."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any

from pccp.compiler.queries import EVENT
from pccp.engine.symbols import Coded
from pccp.model import meaning
from pccp.model.expr import Operand
from pccp.model.shapes import is_nested, variable_of
from pccp.runtime.blocked import variables_of
from pccp.runtime.core import Frame, Goal
from pccp.runtime.machine import Machine
from pccp.runtime.values import Record, Seq, named_parts, resolve
from pccp.support.errors import Place
from pccp.support.text import numbered


class ParameterNames:
    """Names the unknowns after the variables of the query, or of the clause of their choice.

    The machine must have run as far as it can with no draw, and no guess at an unknown.
    """

    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        query = machine.query
        #: By name, the variables of the query and the unknowns of procedures.
        self.values = {name: resolve(machine.frame[slot]) for name, slot in query.slots.items()}
        self._open = [n for n, value in self.values.items() if n != EVENT and variables_of(value)]
        self._names: dict[object, tuple[str, Place | None]] = {}
        self._look_at_the_query()

    def _look_at_the_query(self) -> None:
        query = self._machine.query
        for name, variable in self._labelled(self.values):
            self._names.setdefault(variable, (name, query.places.get(variable_of(name))))

    def _labelled(self, values: dict[str, object]) -> Iterator[tuple[str, Any]]:
        """Yields each single value with its name. Plain names come before those such as `Ws[1]`."""
        pending = list(values.items())
        for name, given in pending:
            value = resolve(given)
            if (parts := named_parts(self._machine.store, name, value)) is not None:
                pending += parts.items()
            else:
                yield name, value.codes if isinstance(value, Coded) else value

    def has(self, variable: object) -> bool:
        return variable in self._names

    def learn(self, variable: object, choice: Goal, frame: Frame) -> None:
        """Calls a variable of a procedure as it is called in the clause of a choice."""
        if variable not in self._names:
            self._look_at_the_query()
        if variable in self._names:
            return
        local = self._labelled({name: frame[slot] for slot, name in choice.names.items()})
        stem = next((name for name, value in local if value is variable), "a weight")
        name, number = stem, 1
        while resolve(self.values.get(name, variable)) is not variable:
            number += 1
            name = f"{stem} #{number}"
        self._names[variable], self.values[name] = (name, choice.place), variable

    def of(self, variable: object) -> tuple[str, Place | None]:
        return self._names.get(variable, ("a hidden variable", None))

    def weights(
        self, over: Sequence[str] | None, expression_of: Callable[[object], Operand | None]
    ) -> dict[str, Any]:
        """Returns what an answer shows: the unknowns, and what else they decide before any draw.

        `expression_of` gives a value in terms of the unknowns, or None if it depends on more.
        """

        def known(given: object) -> Any:
            value = resolve(given)
            if isinstance(value, Seq):
                is_closed = value.gather(self._machine.store) is None
                items = list(map(known, value.own_items()))
                return items if is_closed and None not in items else None
            if isinstance(value, Record):
                fields = known(value.parts)
                return fields and dict(zip(value.layout.names, fields, strict=True))
            if meaning.is_constant(value):
                return value if isinstance(value, (int, str, Fraction)) else None
            return expression_of(value)

        values = self.values
        local = [name for name in values if name not in self._machine.query.slots]
        found = {name: known(values[name]) for name in over or [*self._open, *local]}
        found = {name: value for name, value in found.items() if value is not None}
        plain = {resolve(values[name]) for name in found}
        # A list adds nothing if each of its variables has a name.
        return {
            name: value
            for name, value in found.items()
            if not (is_nested(value) and variables_of(values[name]))
            or not plain.issuperset(variables_of(values[name]))
        }


def name_of_law(drawn: str | None, place: Place, taken: Collection[str]) -> str:
    return numbered(drawn or f"the choice at {place.line}:{place.column}", taken)


def name_of_row(law: str, selectors: Iterable[object]) -> str:
    plain = [str(each) for each in selectors if type(each) in (int, str)]
    return f"{law} ({', '.join(plain)})" if plain else law
