"""The features of a model and of those that it imports, with the constraints of their tree."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from lark import Token, Tree

from pccp.formats.reading import BOOLEAN, FeatureGroup, Reading, implication, negation, shown_word
from pccp.formats.uvl import parsing
from pccp.formats.uvl.parsing import Feature, File, Node, ParsedGroup, offset_of, plain
from pccp.model.domain import Domain
from pccp.model.expr import Op, Operand, integer, truth
from pccp.model.integers import INF, SUP
from pccp.support.errors import Place, SourceError, UnsupportedError, did_you_mean
from pccp.support.limits import Clock
from pccp.support.text import printable
from pccp.syntax.source import Notice, Source, from_file

_REFUSED_KINDS = {
    "Integer": "an Integer feature that may be left out, and then has no agreed value",
    "Real": "a Real feature, which has no finite domain",
    "String": "a String feature, which has no finite domain",
}


class ImportScope(NamedTuple):
    """A file, as one importer sees it."""

    file: File
    #: What the names of its features start with.
    prefix: str
    #: The real paths of the files from the first to this one.
    importers: tuple[str, ...]


@dataclass(eq=False)
class FeatureEntry:
    """A feature under its full name, with its variable and attributes."""

    name: str
    kind: str
    parent: FeatureEntry | None
    #: Whether it is in every configuration by the tree alone.
    certain: bool
    selected: Operand
    value: Operand
    #: A nested attribute is called `Outer.Inner`. One with no value maps to None.
    attributes: dict[str, Node | None] = field(default_factory=dict)
    children: list[FeatureEntry] = field(default_factory=list)

    def family(self) -> Iterator[FeatureEntry]:
        """Yields the feature and its descendants, in the order of the file."""
        pending = [self]
        while pending:
            yield (entry := pending.pop())
            pending += reversed(entry.children)


class _Visit(NamedTuple):
    entry: FeatureEntry
    #: The feature's declaration, then each mention of it as an imported root, which may add to it.
    layers: list[tuple[Feature, ImportScope]]


class Features:
    def __init__(self, source: Source, reading: Reading, clock: Clock) -> None:
        self._clock = clock
        self._reading = reading
        self._folder = source.folder
        self._files: dict[str, File] = {}
        #: The features by their full names, parents before children.
        self.entries: dict[str, FeatureEntry] = {}
        self.constraints: list[tuple[Node, ImportScope]] = []
        self._imported: dict[tuple[str, str], ImportScope] = {}
        top = ImportScope(parsing.parse(source, clock), "", (os.path.realpath(source.name),))
        self._scopes = {"": top}
        self._open_imports(top)
        self._add_tree(top)
        for scope in self._scopes.values():
            self.constraints += [(node, scope) for node in scope.file.constraints]
        #: For each attribute, the features that have it.
        self.owners: dict[str, list[FeatureEntry]] = {}
        for entry in self.entries.values():
            for key in entry.attributes:
                self.owners.setdefault(key, []).append(entry)

    def refuse(self, message: str, place: Place) -> None:
        if self._reading.refusal is None:
            self._reading.refusal = UnsupportedError(message, place)

    def _open_imports(self, scope: ImportScope) -> None:
        source = scope.file.source
        for path, alias in scope.file.imports:
            place = source.place(offset_of(path))
            if (scope.prefix, alias) in self._imported:
                raise SourceError(f"two imports are both called {shown_word(alias)}", place)
            parts = [plain(part) for part in re.findall(r'"[^"]*"|[^."]+', path)]
            names = [os.path.join(f, *parts) + ".uvl" for f in (source.folder, self._folder)]
            name = next(filter(os.path.exists, names), names[0])
            real = os.path.realpath(name)
            if real not in self._files:
                imported = from_file(name, place)
                self._files[real] = parsing.parse(imported, self._clock)
                self._reading.notices += imported.notices
            if real in scope.importers:
                raise SourceError(
                    f"this import makes a cycle: {printable(name)} is above it", place
                )
            inner = ImportScope(
                self._files[real], f"{scope.prefix}{alias}.", (*scope.importers, real)
            )
            self._imported[scope.prefix, alias] = inner

    def _add_tree(self, top: ImportScope) -> None:
        """Adds all features in the order of the file. Each stack level yields one's children."""
        stack = [iter([self._add_feature(top.file.root, top, None, True)])]
        while stack:
            self._clock.check()
            visit = next(stack[-1], None)
            if visit is None:
                stack.pop()
            else:
                stack.append(self._add_groups(visit))

    def _add_feature(
        self, feature: Feature, scope: ImportScope, parent: FeatureEntry | None, certain: bool
    ) -> _Visit:
        layers = [(feature, scope)]
        while (inner := self._import_named(*layers[-1])) is not None:
            layers.append((inner.file.root, inner))
        place = scope.file.source.place(offset_of(feature.name))
        root, home = layers[-1]
        entry = self._declare(home.prefix + plain(root.name), root.kind, parent, certain, place)
        for layer, home in reversed(layers):
            if layer.cardinality and _ends(layer.cardinality, home.file.source) != (1, 1):
                cause = "has a cardinality, and tools do not agree on how to count clones"
                self.refuse(f"{shown_word(entry.name)} {cause}", place)
            self._add_attributes(entry, layer.attributes, home)
        return _Visit(entry, layers[::-1])

    def _add_groups(self, visit: _Visit) -> Iterator[_Visit]:
        for layer, home in visit.layers:
            for group in layer.groups:
                certain = visit.entry.certain and group.kind == "mandatory"
                members: list[FeatureEntry] = []
                for feature in group.features:
                    child = self._add_feature(feature, home, visit.entry, certain)
                    members.append(child.entry)
                    yield child
                self._add_group(visit.entry, group, members, home.file.source)

    def _import_named(self, feature: Feature, scope: ImportScope) -> ImportScope | None:
        name, source = plain(feature.name), scope.file.source
        if "." not in re.sub(r'"[^"]*"', "", feature.name):
            return None
        roots: dict[str, ImportScope] = {}
        for _, alias in scope.file.imports:
            inner = self._imported[scope.prefix, alias]
            roots[f"{alias}.{plain(inner.file.root.name)}"] = inner
        if name in roots:
            if roots[name].prefix not in self._scopes:
                self._scopes[roots[name].prefix] = roots[name]
                self._open_imports(roots[name])
            return roots[name]
        if name.rpartition(".")[2][:1].isdigit():
            return None
        if not roots:
            alias = shown_word(name.rpartition(".")[0])
            message = f"there is no import {alias}, so {shown_word(name)} is a plain feature"
            self._reading.notices.append(Notice(message, source.place(offset_of(feature.name))))
            return None
        message = f"{shown_word(name)} is not the root of an import{did_you_mean(name, roots)}"
        raise source.error(message, offset_of(feature.name))

    def _declare(
        self, name: str, kind: str, parent: FeatureEntry | None, certain: bool, place: Place
    ) -> FeatureEntry:
        if name in self.entries:
            earlier = self._reading.model.declared[name]
            raise SourceError(f"{shown_word(name)} is declared already, at {earlier}", place)
        is_number = kind == "Integer" and certain
        value = self._reading.show(name, Domain([INF, SUP], []) if is_number else BOOLEAN, place)
        if kind != "Boolean" and not is_number:
            self.refuse(f"{shown_word(name)} is {_REFUSED_KINDS[kind]}", place)
        entry = FeatureEntry(name, kind, parent, certain, 1 if is_number else value, value)
        self.entries[name] = entry
        if parent is None:
            self._reading.model.require(entry.selected, place)
        else:
            parent.children.append(entry)
            self._reading.model.require(implication(entry.selected, parent.selected), place)
        return entry

    def _add_attributes(
        self, entry: FeatureEntry, attributes: Tree[Any] | None, scope: ImportScope
    ) -> None:
        pending: list[tuple[str, Any]] = [] if attributes is None else [("", attributes)]
        while pending:
            prefix, block = pending.pop()
            for attribute in block.children:
                if attribute.data == "rules":
                    self.constraints += [(rule, scope) for rule in attribute.children]
                    continue
                key, value = attribute.children
                entry.attributes[prefix + plain(key)] = value
                if isinstance(value, Tree) and value.data == "attributes":
                    pending.append((f"{prefix}{plain(key)}.", value))

    def _add_group(
        self, parent: FeatureEntry, group: ParsedGroup, members: list[FeatureEntry], source: Source
    ) -> None:
        model, place = self._reading.model, source.place(offset_of(group.kind))
        chosen = [member.selected for member in members]
        count = len(chosen)
        named = {"mandatory": (count, count), "optional": (0, count), "or": (1, count)}
        least, most = named.get(group.kind) or _ends(group.kind, source)
        names = [member.name for member in members]
        self._reading.hints.groups.append(
            FeatureGroup(parent.name, names, least, count if most is None else most)
        )
        if least == count:
            for member in members:
                own = model.declared[member.name]
                model.require(implication(parent.selected, member.selected), own)
        elif least == 1:
            model.require(truth(Op.OR, [negation(parent.selected), *chosen]), place)
        elif least > 1:
            enough = truth(Op.LE, [least, integer(Op.SUM, chosen)])
            model.require(implication(parent.selected, enough), place)
        if most is not None and most < count:
            model.require(truth(Op.LE, [integer(Op.SUM, chosen), most]), place)


def _ends(cardinality: Token, source: Source) -> tuple[int, int | None]:
    if cardinality == "alternative":
        return 1, 1
    low, dots, high = (part.strip() for part in cardinality[1:-1].partition(".."))
    if dots and high != "*" and int(high) < int(low):
        raise source.error("this cardinality ends below its start", offset_of(cardinality))
    return int(low), None if high == "*" else int(high or low)
