"""Makes a model of fault trees: a choice for each basic event, and an equation for each gate."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from pccp.formats.open_psa.elements import Element, parsed
from pccp.formats.open_psa.expressions import Number, truth_of, value_of
from pccp.formats.reading import BOOLEAN, Reading, causes_first, implication, negation, shown_word
from pccp.model.choices import RandomChoice, WeightedLaw
from pccp.model.expr import Op, Operand, integer, truth
from pccp.support.errors import UnsupportedError, did_you_mean
from pccp.support.limits import Clock
from pccp.syntax.source import Notice, Source

_HOURS_A_YEAR = Fraction(8760)
_GATE, _BASIC, _HOUSE, _PARAMETER = "gate", "basic-event", "house-event", "parameter"
_EVENTS = (_GATE, _BASIC, _HOUSE, "event")
_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_REFUSED = {
    "define-event-tree": "event trees",
    "define-initiating-event": "event trees",
    "define-initiating-event-group": "event trees",
    "define-consequence": "event trees",
    "define-consequence-group": "event trees",
    "define-rule": "the rules of event trees",
    "define-CCF-group": "common-cause groups",
    "define-substitution": "substitutions",
    "define-alignment": "mission phases",
    "define-extern-library": "external functions",
    "define-extern-function": "external functions",
    "include": "included files",
    "xi:include": "included files",
}
_CONNECTIVES = ("and", "or", "not", "xor", "iff", "nand", "nor", "atleast", "cardinality", "imply")


class _Definition(NamedTuple):
    kind: str
    #: A private name has the path of its containers before it.
    name: str
    containers: tuple[str, ...]
    element: Element


class _Names:
    """Events share one space of names, and parameters have another."""

    def __init__(self, noun: str) -> None:
        self._noun = noun
        self.definitions: dict[str, _Definition] = {}
        self._by_path: dict[str, str] = {}

    def add(self, definition: _Definition, path: str) -> None:
        self.definitions[definition.name], self._by_path[path] = definition, definition.name

    def find(self, reference: Element, containers: tuple[str, ...]) -> _Definition:
        """The innermost container goes first, then the public names, then outer containers."""
        word = reference.attribute("name")
        paths = [".".join([*containers[:end], word]) for end in range(len(containers), -1, -1)]
        inner, *outer = map(self._by_path.get, paths)
        name = next((x for x in (inner, word, *outer) if x in self.definitions), None)
        if name is None:
            hint = did_you_mean(word, self.definitions)
            raise reference.error(f"the {self._noun} {shown_word(word)} is not defined{hint}")
        found = self.definitions[name]
        kind = reference.attributes.get(
            "type", found.kind if reference.tag == "event" else reference.tag
        )
        if kind != found.kind:
            raise reference.error(f"{shown_word(word)} is a {found.kind}, not a {shown_word(kind)}")
        return found

    def in_order(self, tags: tuple[str, ...]) -> tuple[list[_Definition], set[str]]:
        """Returns each definition after those that it uses, and the names that some other uses."""
        uses = {
            name: [
                self.find(x, each.containers).name for x in _below(each.element) if x.tag in tags
            ]
            for name, each in self.definitions.items()
        }
        places = {name: each.element.place for name, each in self.definitions.items()}
        order = [self.definitions[name] for name in causes_first(uses, places)]
        return order, {name for own in uses.values() for name in own}


def _below(element: Element) -> Iterator[Element]:
    for child in element.children:
        yield child
        yield from _below(child)


def read(source: Source, clock: Clock, mission_time: Fraction | None) -> Reading:
    root = parsed(source, clock)
    if root.tag != "opsa-mef":
        raise root.error(
            f"expected an Open-PSA file, whose root is <opsa-mef>, not <{shown_word(root.tag)}>"
        )
    return _Reader(_HOURS_A_YEAR if mission_time is None else mission_time).read(root)


class _Reader:
    def __init__(self, hours: Fraction) -> None:
        self._hours = hours
        self._reading = Reading()
        self._events, self._parameters = _Names("event"), _Names("parameter")
        self._values: dict[str, Number] = {}

    def read(self, root: Element) -> Reading:
        self._collect(root, (), is_private=False)
        reading, definitions = self._reading, self._events.definitions
        for each in self._parameters.in_order((_PARAMETER,))[0]:
            self._values[each.name] = self._value(each)
        order, used = self._events.in_order(_EVENTS)
        for each in definitions.values():
            if each.kind == _GATE or each.name in used or each.element.children:
                reading.show(each.name, BOOLEAN, each.element.place)
        for each in order:
            if each.name in reading.model.shown:
                self._define(each)
        gates = [name for name, each in definitions.items() if each.kind == _GATE]
        if not gates:
            raise root.error("this file defines no gate")
        reading.hints.top_gates = [name for name in gates if name not in used]
        reading.hints.basic_events = [
            x for x, y in definitions.items() if y.kind == _BASIC and x in used
        ]
        return reading

    def _collect(self, container: Element, path: tuple[str, ...], *, is_private: bool) -> None:
        for element in container.children:
            tag, role = element.tag, element.attributes.get("role")
            kind = tag.removeprefix("define-")
            if role not in (None, "public", "private"):
                raise element.error("a role is public or private")
            hides = is_private if role is None else role == "private"
            if tag in _REFUSED:
                message = f"{_REFUSED[tag]} (<{tag}>) are not supported; only fault trees are"
                raise UnsupportedError(message, element.place)
            if tag in _CONTAINERS:
                inner = path if tag == "model-data" else (*path, element.attribute("name"))
                self._collect(element, inner, is_private=hides)
            elif kind in (_GATE, _BASIC, _HOUSE, _PARAMETER) and kind != tag:
                names = self._parameters if kind == _PARAMETER else self._events
                whole = ".".join([*path, element.attribute("name")])
                name = whole if hides else element.attribute("name")
                if name in names.definitions:
                    message = f"{shown_word(name)} is defined again, and the last definition counts"
                    self._reading.notices.append(Notice(message, element.place))
                names.add(_Definition(kind, name, path, element), whole)
            else:
                known = [
                    *_CONTAINERS,
                    *[f"define-{x}" for x in (_GATE, _BASIC, _HOUSE, _PARAMETER)],
                ]
                raise element.error(f"unexpected <{shown_word(tag)}>{did_you_mean(tag, known)}")

    def _value(self, definition: _Definition) -> Number:
        def parameter(reference: Element) -> Number:
            return self._values[self._parameters.find(reference, definition.containers).name]

        if not definition.element.children:
            what = "probability" if definition.kind == _BASIC else "value"
            raise definition.element.error(f"{shown_word(definition.name)} has no {what}")
        return value_of(definition.element.arguments(1, 1)[0], self._hours, parameter)

    def _define(self, definition: _Definition) -> None:
        model, element = self._reading.model, definition.element
        variable = model.shown[definition.name]
        if definition.kind != _BASIC:
            is_false = definition.kind == _HOUSE and not element.children
            value = 0 if is_false else self._formula(element.arguments(1, 1)[0], definition)
            model.require(truth(Op.EQ, [variable, value]), element.place)
            return
        chance = self._value(definition)
        if not 0 <= chance <= 1:
            raise element.error(
                f"the probability of {shown_word(definition.name)} is not from 0 to 1"
            )
        if isinstance(chance, float):
            chance, hints = Fraction(repr(chance)), self._reading.hints
            hints.rounded_at = hints.rounded_at or element.place
        law = WeightedLaw([0, 1], [chance.denominator - chance.numerator, chance.numerator])
        model.choices.append(RandomChoice(variable, law, 1, element.place))

    def _formula(self, element: Element, gate: _Definition) -> Operand:
        tag = element.tag
        if tag in _EVENTS:
            return self._reading.model.shown[self._events.find(element, gate.containers).name]
        if tag in ("constant", "bool"):
            return truth_of(element)
        if tag not in _CONNECTIVES:
            hint = did_you_mean(tag, _CONNECTIVES + _EVENTS)
            raise element.error(f"<{shown_word(tag)}> is no connective or event{hint}")
        least, most = {"not": (1, 1), "imply": (2, 2)}.get(tag, (1, math.inf))
        args = [self._formula(child, gate) for child in element.arguments(least, most)]
        if tag in ("and", "nand", "or", "nor"):
            joined = truth(Op.AND if tag.endswith("and") else Op.OR, args)
            return negation(joined) if tag.startswith("n") else joined
        if tag in ("xor", "iff"):
            return _parity(tag, args)
        if tag in ("not", "imply"):
            return negation(*args) if tag == "not" else implication(*args)
        count = integer(Op.SUM, args)
        enough = truth(Op.LE, [_count(element, "min"), count])
        if tag == "atleast":
            return enough
        return truth(Op.AND, [enough, truth(Op.LE, [count, _count(element, "max")])])


def _parity(tag: str, args: list[Operand]) -> Operand:
    """Both connectives are associative. Halving keeps a long list from being nested deeply."""
    if len(args) == 1:
        return args[0]
    half = len(args) // 2
    same = truth(Op.IFF, [_parity(tag, args[:half]), _parity(tag, args[half:])])
    return same if tag == "iff" else negation(same)


def _count(element: Element, name: str) -> int:
    text = element.attribute(name)
    if not (text.isascii() and text.isdigit() and len(text) < 10):
        raise element.error(f"{name} is {shown_word(text)}; expected a whole number")
    return int(text)
