"""Slices, patterns and rounding, in terms of the rest of the core."""

from __future__ import annotations

from collections.abc import Iterator

from pccp.compiler.building import Builder
from pccp.model.expr import Op
from pccp.runtime import core
from pccp.runtime.core import CoreTerm
from pccp.syntax import tree
from pccp.syntax.tree import Node


def slice_of(builder: Builder, base: CoreTerm, first: CoreTerm, last: CoreTerm) -> CoreTerm:
    """`Xs[First..Last]` is empty if `Last < First`, and else undefined unless both are in range."""
    at = first.place.offset
    with builder.scope.loop():
        whole, position = builder.fresh(at), builder.fresh(at)
    is_cheap = base.tag in (core.SLOT, core.CONSTANT, core.INDEX, core.UNPACKED)
    items = base if is_cheap else whole
    if first.tag == core.CONSTANT and first.value == "inf":
        first = builder.constant(1, at)
    if last.tag == core.CONSTANT and last.value == "sup":
        last = builder.build(core.LENGTH, at, [items])

    ends = [builder.build(core.INDEX, at, [items, end]) for end in (first, last)]
    is_empty = builder.build(core.COMPARE, at, [last, first], Op.LT)
    has_ends = builder.every(list(map(builder.is_defined, ends)), at)
    fits = builder.build(core.CONNECTIVE, at, [is_empty, has_ends], Op.OR)
    positions = builder.build(core.RANGE, at, [first, last], Op.IN)
    item = builder.build(core.INDEX, at, [items, position])
    found = builder.only_if(fits, builder.comprehension(position.slot, positions, item))
    if is_cheap:
        return found
    return builder.item(
        builder.comprehension(whole.slot, builder.list_of([base], at), found), 1, at
    )


def parts_of_pattern(
    builder: Builder, pattern: Node, whole: CoreTerm, *, must_fit: bool
) -> Iterator[tuple[Node, CoreTerm]]:
    """Pairs each leaf of a pattern with its part of the whole.

    With `must_fit`, a list of another length is an error.
    """
    at = pattern.at
    if isinstance(pattern, tree.Record):
        parts = [builder.item(whole, key, at) for key in pattern.keys]
    elif isinstance(pattern, tree.List):
        count, is_open = len(pattern.items), pattern.tail is not None
        if must_fit:
            whole = builder.build(core.UNPACKED, at, [whole], flags=[is_open], value=count)
        parts = [builder.item(whole, index, at) for index in range(1, count + 1)]
        if is_open:
            ends = builder.constant(count + 1, at), builder.constant("sup", at)
            parts.append(slice_of(builder, whole, *ends))
    else:
        yield pattern, whole
        return
    for child, part in zip(tree.children(pattern), parts, strict=True):
        yield from parts_of_pattern(builder, child, part, must_fit=must_fit)


def rounded(builder: Builder, name: str, number: CoreTerm, at: int) -> CoreTerm:
    """Lowers `floor`, `ceil` or `round`, which goes to the even neighbour at a half."""

    def floor(term: CoreTerm) -> CoreTerm:
        return builder.build(core.FLOOR, at, [term])

    def negated(term: CoreTerm) -> CoreTerm:
        return builder.build(core.SUM, at, [term], flags=[True])

    def quarter(*, subtracts: bool) -> CoreTerm:
        twice = builder.build(core.ARITHMETIC, at, [builder.constant(2, at), number], Op.MUL)
        top = builder.build(
            core.SUM, at, [builder.constant(1, at), twice], flags=[False, subtracts]
        )
        return builder.build(core.ARITHMETIC, at, [floor(top), builder.constant(4, at)], Op.DIV)

    if name == "floor":
        return floor(number)
    if name == "ceil":
        return negated(floor(negated(number)))
    # Of (1 + 2X) div 4 and (1 - 2X) div 4, the first steps at 1.5, 3.5, ... and the second just
    # after 0.5, 2.5, ...
    steps = [quarter(subtracts=False), quarter(subtracts=True)]
    return builder.build(core.SUM, at, steps, flags=[False, True])
