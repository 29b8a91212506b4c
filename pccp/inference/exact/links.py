"""Spells chains such as `S = R + 3, R = Q + 4` by what they imply, without the hidden middles."""

from __future__ import annotations

from typing import final

from pccp.engine.propagators.equality import AffineLink, OffsetPropagator
from pccp.engine.propagators.linear import LinearPropagator
from pccp.engine.store import Propagator
from pccp.engine.variable import IntVar
from pccp.runtime.descriptions import Description


def link_of(propagator: Propagator) -> AffineLink | None:
    if isinstance(propagator, LinearPropagator):
        return propagator.link()
    return propagator.link() if isinstance(propagator, OffsetPropagator) else None


@final
class _Relative:
    """A variable written as sign * leader + offset. The leader is the first of its chain."""

    def __init__(self, leader: int, sign: int, offset: int) -> None:
        self.leader = leader
        self.sign = sign
        self.offset = offset


def add_links(description: Description, links: list[AffineLink]) -> None:
    """Adds the links to a description, which must already have every variable that matters."""
    touching: dict[object, list[AffineLink]] = {}
    for link in links:
        touching.setdefault(link.x, []).append(link)
        touching.setdefault(link.y, []).append(link)
    known = [variable for variable in description.numbers if variable in touching]
    bounds = _relatives(known, touching, description.numbers, False)
    holes = _relatives(known, touching, description.numbers, True)
    if bounds is None or holes is None or not all(_is_implied(v, v in holes) for v in bounds):
        for link in links:
            for part in (AffineLink, link.x, link.sign, link.y, link.offset, link.passes_holes):
                description.add(part)
        return
    for variable in known:
        own, number = bounds[variable], description.numbers[variable]
        if own.leader != number:
            spelt = [number, own.leader, own.sign, own.offset, holes[variable].leader]
            description.tokens.extend(spelt)


def _is_implied(variable: object, shares_holes: bool) -> bool:
    assert isinstance(variable, IntVar)
    return not variable.is_product and (shares_holes or not variable.has_holes())


def _relatives(
    known: list[object],
    touching: dict[object, list[AffineLink]],
    numbers: dict[object, int],
    strong: bool,
) -> dict[object, _Relative] | None:
    """Writes each linked variable in terms of a leader. None if two ways to one disagree.

    With `strong`, only the links that pass holes are followed.
    """
    found: dict[object, _Relative] = {}
    for leader in known:
        if leader in found:
            continue
        found[leader] = _Relative(numbers[leader], 1, 0)
        pending = [leader]
        while pending:
            variable = pending.pop()
            own = found[variable]
            for link in touching[variable]:
                if strong and not link.passes_holes:
                    continue
                other = link.x if link.y is variable else link.y
                shift = link.offset if link.y is variable else -link.sign * link.offset
                sign, offset = link.sign * own.sign, link.sign * own.offset + shift
                if other not in found:
                    found[other] = _Relative(own.leader, sign, offset)
                    pending.append(other)
                elif found[other].sign != sign or found[other].offset != offset:
                    return None
    return found
