"""One UVL file as its imports, its feature tree and its constraints."""

from __future__ import annotations

import functools
import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from lark import Lark, Token, Tree, UnexpectedInput

from pccp.formats.reading import parsed, shown_word, syntax_error
from pccp.support.errors import did_you_mean
from pccp.support.limits import Clock
from pccp.syntax.grammars import parser_for
from pccp.syntax.source import Source

Node: TypeAlias = "Tree[Any] | Token"

_TYPES = ("Boolean", "Integer", "Real", "String")
_GROUPS = ("mandatory", "optional", "or", "alternative")
_LEVELS = [
    *(major + minor for major in ("Boolean", "Arithmetic", "Type") for minor in ("", ".*")),
    "Boolean.group-cardinality",
    "Arithmetic.feature-cardinality",
    "Arithmetic.aggregate-function",
    "Type.string-constraints",
    "Type.numeric-constraints",
]
_EXPECTATIONS = {
    "FEATURES": "features, constraints or another section; other lines are indented",
    "MANDATORY": "a feature or a group",
    "NUMBER": "a feature or a value",
    "NAME": "a name",
    "IFF": "an operator",
    "RBRACE": "a comma or }",
}
#: This finds comments and brackets, and the quoted texts inside which those do not count.
_LANDMARK = re.compile(
    r""" "[^"\n]*" | (?<![\w'])'[^']*' | //[^\n]* | /\*.*?(?:\*/|(?P<open>\Z)) | [(\[{)\]}] """,
    re.VERBOSE | re.DOTALL,
)


class Import(NamedTuple):
    path: Token
    alias: str


@dataclass(eq=False)
class Feature:
    name: Token
    kind: str
    cardinality: Token | None
    attributes: Tree[Any] | None
    groups: list[ParsedGroup] = field(default_factory=list)


@dataclass
class ParsedGroup:
    #: A keyword or a cardinality.
    kind: Token
    features: list[Feature] = field(default_factory=list)


@dataclass
class File:
    source: Source
    root: Feature
    imports: list[Import]
    constraints: list[Node]


def plain(name: str) -> str:
    """Returns a name or a path without its quotes."""
    return name.replace('"', "")


def offset_of(node: Node) -> int:
    while isinstance(node, Tree):
        node = node.children[0]
    return node.start_pos or 0


@functools.cache
def _parser() -> Lark:
    return parser_for("uvl", lexer="contextual")


def parse(source: Source, clock: Clock) -> File:
    try:
        sections: list[Any] = parsed(_parser(), _blanked(source), clock).children
    except UnexpectedInput as error:
        raise syntax_error(error, source, _EXPECTATIONS) from None
    lines: dict[str, list[Any]] = {"include": [], "imports": [], "constraints": []}
    roots: list[Feature] = []
    for section in sections:
        if section.data == "features":
            if roots:
                raise source.error("this is a second features section", offset_of(section))
            roots.append(_Tree(source).root(*section.children))
        elif section.data in lines:
            lines[section.data] += section.children[1::2]
    for line in lines["include"]:
        [level] = line.children
        if level not in _LEVELS:
            message = f"there is no language level {shown_word(level)}"
            raise source.error(message + did_you_mean(level, _LEVELS), offset_of(level))
    if not roots:
        raise source.error("this file has no features section", len(source.text.rstrip()))
    imports = [Import(line.children[0], plain(line.children[-1])) for line in lines["imports"]]
    return File(source, roots[0], imports, lines["constraints"])


def _blanked(source: Source) -> str:
    """Blanks out comments, and line ends inside brackets, keeping every offset as it is."""
    text = source.text
    pieces: list[str] = []
    done = 0
    openers: list[int] = []
    for match in _LANDMARK.finditer(text):
        start, first = match.start(), text[match.start()]
        if first in "\"'":
            continue
        if match["open"] is not None:
            raise source.error("this comment is never closed", start)
        gap = text[done:start]
        starts_a_line = ("\n" in gap or not done) and not gap.rpartition("\n")[2].strip()
        pieces.append(gap.replace("\n", " ") if openers else gap)
        done = match.end()
        if first != "/":
            pieces.append(first)
            if first in "([{":
                openers.append(start)
            elif openers:
                openers.pop()
        elif openers or starts_a_line:
            # What follows it on its last line keeps the comment's own indent, if it has one.
            pieces.append("\f" * (done - start))
        else:
            pieces.append(re.sub(".", " ", match.group()))
    if openers:
        raise source.error(f"this {text[openers[0]]} is never closed", openers[0])
    return "".join([*pieces, text[done:]]).rstrip()


class _Tree:
    """Builds the feature tree from indented lines."""

    def __init__(self, source: Source) -> None:
        self._source = source
        #: The open features and groups from the root down, each with its indent.
        self._path: list[tuple[int, Feature | ParsedGroup]] = []

    def root(self, keyword: Token, *lines: Any) -> Feature:
        if not lines:
            raise self._source.error("expected the root feature below this", offset_of(keyword))
        for indent, line in zip(lines[::2], lines[1::2], strict=True):
            spaces = indent.rpartition("\n")[2].lstrip("\f").partition("\f")[0]
            self._add(len(spaces.expandtabs()), self._item(line), offset_of(line))
        root = self._path[0][1]
        self._close(-1)
        assert isinstance(root, Feature)
        return root

    def _item(self, line: Tree[Any]) -> Feature | ParsedGroup:
        children: list[Any] = line.children
        if line.data == "group":
            return ParsedGroup(children[0])
        first, second, cardinality, attributes = children
        if second is not None and first not in _TYPES:
            hint = did_you_mean(first, _TYPES) or "; put a name with spaces in double quotes"
            raise self._source.error(
                f"there is no type {shown_word(first)}{hint}", offset_of(first)
            )
        return Feature(
            second or first, str(first) if second else "Boolean", cardinality, attributes
        )

    def _add(self, indent: int, item: Feature | ParsedGroup, at: int) -> None:
        is_first = not self._path
        if self._close(indent) not in (None, indent):
            raise self._source.error("this indent matches no line above it", at)
        parent = self._path[-1][1] if self._path else None
        if isinstance(item, ParsedGroup):
            if not isinstance(parent, Feature):
                raise self._source.error("a group must be indented under a feature", at)
            parent.groups.append(item)
        elif isinstance(parent, ParsedGroup):
            parent.features.append(item)
        elif parent is not None:
            hint = did_you_mean(item.name, _GROUPS) or f", such as {', '.join(_GROUPS)} or [1..2]"
            raise self._source.error(f"under a feature comes a group{hint}", at)
        elif not is_first:
            raise self._source.error("this is a second root; a model has only one", at)
        self._path.append((indent, item))

    def _close(self, indent: int) -> int | None:
        """Ends what is indented at least so far. Returns the least such indent."""
        closed = None
        while self._path and self._path[-1][0] >= indent:
            closed, item = self._path.pop()
            if isinstance(item, ParsedGroup) and not item.features:
                raise self._source.error("this group has no feature under it", offset_of(item.kind))
        return closed
