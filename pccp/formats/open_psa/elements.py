"""Parses XML into elements that know their places. Entities are never expanded or fetched."""

from __future__ import annotations

import itertools
from typing import NamedTuple, NoReturn
from xml.parsers import expat

from pccp.formats.reading import check_depth, shown_word
from pccp.support.errors import Place, SourceError, UnsupportedError
from pccp.support.limits import Clock
from pccp.support.text import plural
from pccp.syntax.source import Source

#: These only document a model.
_REMARKS = ("label", "attributes")


class Element(NamedTuple):
    tag: str
    attributes: dict[str, str]
    children: list[Element]
    place: Place

    def error(self, message: str) -> SourceError:
        return SourceError(message, self.place)

    def attribute(self, name: str) -> str:
        if not self.attributes.get(name, "").strip():
            raise self.error(f"<{shown_word(self.tag)}> needs the attribute {name}")
        return self.attributes[name].strip()

    def arguments(self, least: int, most: float) -> list[Element]:
        if not least <= len(self.children) <= most:
            wanted = "at least " * (most > least) + plural(least, "argument")
            raise self.error(f"<{shown_word(self.tag)}> needs {wanted}, not {len(self.children)}")
        return self.children


def parsed(source: Source, clock: Clock) -> Element:
    starts = [0, *itertools.accumulate(len(line) + 1 for line in source.text.split("\n"))]
    parser = expat.ParserCreate()
    stack = [Element("", {}, [], source.place(0))]

    def place(line: int, column: int) -> Place:
        return source.place(min(starts[min(line, len(starts)) - 1] + column, len(source.text)))

    def here() -> Place:
        return place(parser.CurrentLineNumber, parser.CurrentColumnNumber)

    def start(tag: str, attributes: dict[str, str]) -> None:
        clock.check()
        stack.append(Element(tag, attributes, [], here()))
        check_depth(len(stack), stack[-1].place)

    def end(tag: str) -> None:
        element = stack.pop()
        if tag not in _REMARKS:
            stack[-1].children.append(element)

    def refuse_entity(*_: object) -> NoReturn:
        raise UnsupportedError("XML entities are never expanded; write their text out", here())

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    try:
        parser.Parse(source.text, True)
    except expat.ExpatError as error:
        inside = f"; <{shown_word(stack[-1].tag)}> is still open" * (len(stack) > 1)
        message = f"this is not well-formed XML: {expat.ErrorString(error.code)}{inside}"
        raise SourceError(message, place(error.lineno, error.offset)) from None
    except UnicodeError:
        raise source.error("this is not well-formed XML: it is not valid Unicode", 0) from None
    return stack[0].children[0] if stack[0].children else stack[0]
