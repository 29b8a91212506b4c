"""Lists. If the length varies, the model has only the items that a predicate names."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any, TypeVar

from pccp.gen import draws, kinds
from pccp.gen.building import Builder, Filling, GeneratorFork
from pccp.gen.generator import Generator
from pccp.gen.kinds import Integers
from pccp.gen.partial_lists import PartialList
from pccp.gen.symbols import Number
from pccp.gen.tracing.predicates import Columns, ValueTemplate
from pccp.model import ranges
from pccp.model.domain import Domain
from pccp.queries.arguments import whole_number
from pccp.sampling.conditioning.subsets import StagedLaw
from pccp.support import limits
from pccp.support.errors import SourceError
from pccp.support.text import shortened

T = TypeVar("T")

#: A predicate that names more items than this, one by one, gets all of them.
_MOST_NAMED = 16


def sizes_of(function: str, size: Any, most: int) -> tuple[Domain, StagedLaw | None]:
    """Reads a number, a range, or a generator of numbers."""
    given = size
    if isinstance(size, range) and size:
        for end in (size[0], size[-1]):
            whole_number(f"gen.{function}: size", end, 0, most)
        return Domain(ranges.of_values(list(size)), []), None
    if not isinstance(size, Generator | range | tuple | list):
        given = kinds.integers(*[whole_number(f"gen.{function}: size", size, 0, most)] * 2)
    if not isinstance(given, Integers):
        raise SourceError(
            f"gen.{function}: size is {shortened(repr(size))}; expected a number, a range that is "
            "not empty, or gen.choose of numbers"
        )
    for end in (given._domain.integers[0], given._domain.integers[-1]):
        whole_number(f"gen.{function}: size", end, 0, most)
    return given._domain, given._law


def lists(items: Generator[T], size: int | range | Generator[int]) -> Generator[list[T]]:
    """Generates lists of one size, or of any size in a range.

    All lists are equally likely, so most are long. For even sizes, give `gen.choose(sizes)`.
    """
    if not isinstance(items, Generator):
        raise SourceError(f"gen.lists: items is {shortened(repr(items))}; expected a generator")
    sizes, law = sizes_of("lists", size, limits.VARIABLES)
    if sizes.size() == 1:
        return _of_size(items, sizes.integers[0])
    recipe = _VaryingList(items, sizes, law).build

    def perhaps_closed(builder: Builder, name: str) -> ValueTemplate:
        # A chosen length stays in the model, unless each length would then be a case.
        stays = law is not None and not builder.layout.splits_lengths
        return recipe(builder, name) if stays else builder.perhaps_closed(recipe, name)

    return Generator(perhaps_closed)


def _of_size(items: Generator[Any], size: int) -> Generator[Any]:
    return kinds.compound({f"[{i}]": items for i in range(size)}, list)


class _VaryingList:
    def __init__(self, items: Generator[Any], sizes: Domain, law: StagedLaw | None) -> None:
        self._items = items
        self._sizes = sizes
        self._law = law

    @functools.cached_property
    def _listed(self) -> tuple[Sequence[int], Any]:
        if self._law is None:
            return ranges.values(self._sizes.integers), None
        chances = draws.chances_of(self._law)
        return list(chances), list(chances.values())

    def build(self, builder: Builder, name: str) -> ValueTemplate:
        layout, law, every = builder.layout, self._law, builder.part(self, name, "items")
        stem = builder.part(self, name, None)
        named = {x[1] for x in layout.opened if type(x) is tuple and len(x) == 2 and x[0] == stem}
        named |= {0} if layout.names_first_items else set()
        is_open = layout.opens_lists or every in layout.opened or len(named) > _MOST_NAMED
        # An item that is counted from the end may be one that is counted from the start.
        first, last = min(named, default=0), max(named, default=-1)
        may_meet = first < 0 <= last and last - first >= self._sizes.integers[0]
        if law is not None and not (is_open or may_meet or layout.splits_lengths):
            stage = builder.stage_here(law.stage)
            if builder.usable_source(self._items._recipe, 1) is not None:
                length = builder.variable(f"len({name})", self._sizes)
                builder.laws[length] = law._replace(stage=stage)
                number = kinds.whole(Number(builder, length))
                return self._in_part(builder, name, number, {i: i for i in sorted(named)}, stage)
        sizes, weights = self._listed

        def of_size(way: int) -> ValueTemplate:
            size = sizes[way]
            builder.variable(f"len({name})", Domain([size, size], []))
            there = {i: i % size for i in sorted(named) if -size <= i < size}
            repeats = size - len(set(there.values()))
            if (
                is_open
                or not repeats
                or builder.usable_source(self._items._recipe, repeats) is None
            ):
                return _of_size(self._items, size)._recipe(builder, name)
            return self._in_part(builder, name, size, there, 0)

        fork = GeneratorFork(f"len({name})", len(sizes), weights, law.stage if law else 1)
        return builder.branch(fork, of_size)

    def _in_part(
        self, builder: Builder, name: str, length: Any, positions: dict[int, int], stage: int
    ) -> ValueTemplate:
        """`positions` has each index that a predicate uses, and the position that it means."""
        every, templates = builder.part(self, name, "items"), dict[int, ValueTemplate]()
        for position in sorted(set(positions.values())):
            is_there = length > max(position, -position - 1)
            with builder.perhaps_missing(is_there, every, stage):
                templates[position] = self._items._recipe(builder, f"{name}[{position}]")
        source, length_name = builder.source_of(self._items._recipe), f"len({name})"
        builder.fillings.append(Filling(name, source, length_name, tuple(templates)))
        builder.closed.append(every)

        def symbolic() -> PartialList:
            made = {position: template.symbolic() for position, template in templates.items()}
            items = {index: made[position] for index, position in positions.items()}
            return PartialList(builder, every, builder.part(self, name, None), length, items)

        def plain(columns: Columns, size: int) -> list[Any]:
            if not templates:
                return columns[name]
            rows = list(map(list, columns[name]))
            for position in sorted(templates, key=lambda i: (i < 0, i)):
                cells = zip(
                    rows,
                    columns[length_name],
                    templates[position].plain(columns, size),
                    strict=True,
                )
                for row, n, item in cells:
                    if -n <= position < n:
                        row.insert(position % n, item)
            return rows

        return ValueTemplate(symbolic, plain)
