"""Regions that boxes fit badly but that can be drawn from directly: simplices, chains, shuffles.

Each is the solutions of some of the rules. The others are then tested by rejection.
"""

from __future__ import annotations

import functools
import graphlib
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pccp.backends.arrays.axes import Axes, Box
from pccp.backends.arrays.members import Members
from pccp.backends.arrays.spans import Array
from pccp.backends.arrays.system import Band
from pccp.counting import uniform
from pccp.counting.chains import Chain
from pccp.counting.links import links_of
from pccp.model import ranges
from pccp.model.domain import Domain
from pccp.model.expr import Expr, Op, Operand, truth
from pccp.model.linear import Form
from pccp.model.model import Variable
from pccp.sampling.boxes import boxes, graphs
from pccp.sampling.boxes.cover import AT_ONCE, Cover, CoverContext, Points

if TYPE_CHECKING:
    from numpy.random import Generator

#: The fewest variables in an order or a shuffle. With two, a box wastes only about half its tries.
_SHORTEST = 3


class DirectShape(NamedTuple):
    name: str
    variables: list[Variable]
    volume: Fraction
    #: Draws a column for each variable. The points may lie outside the box.
    draw: Callable[[Generator, int], Sequence[Array]]


def shapes_of(cover: Cover, context: CoverContext) -> list[DirectShape]:
    """Returns the shapes that gain most and have no variable in common."""
    axes, rules = context.axes, cover.checker.rules
    box = {variable: cover.box[variable] for variable in cover.checker.shown}
    plain = {variable: ends for variable, ends in box.items() if axes.members(variable) is None}
    bands = [band for band, _ in axes.system.bands(rules) if len(band.form.terms) > 1]
    bands = [band for band in bands if plain.keys() >= band.form.terms.keys()]
    found = [
        *(shape for band in bands for shape in _sums(band, plain)),
        *_orders(bands, plain),
        *_chains(bands, plain, context),
        *(shape for rule in rules for shape in _shuffles(rule.constraint, axes, box)),
    ]
    gains = [shape.volume / _volume(box, shape.variables) for shape in found]
    chosen: list[DirectShape] = []
    for gain, shape in sorted(zip(gains, found, strict=True), key=lambda pair: pair[0]):
        if 0 < gain < Fraction(2, 3) and all(variable in box for variable in shape.variables):
            chosen.append(shape)
            box = {v: ends for v, ends in box.items() if v not in shape.variables}
    return chosen


class ShapeSampler:
    """Draws some coordinates from shapes, and the others from a cover's first box."""

    def __init__(self, cover: Cover, shapes: list[DirectShape]) -> None:
        self._checker = cover.checker
        self.shapes = shapes
        taken = {variable for shape in shapes for variable in shape.variables}
        rest = [variable for variable in cover.checker.shown if variable not in taken]
        self.volume = _volume(cover.box, rest) * math.prod(shape.volume for shape in shapes)
        self.rate = 1.0

    def effort(self) -> Fraction:
        return Fraction(3 if self.shapes else 1)

    def attempt(self, generator: Generator, size: int) -> tuple[int, Points]:
        parts = [min(AT_ONCE, size - start) for start in range(0, size, AT_ONCE)]
        found = [self._accepted(generator, part) for part in parts]
        count = sum(count for count, _ in found)
        self.rate = count / size
        columns = map(np.concatenate, zip(*(points for _, points in found), strict=True))
        return count, dict(zip(self._checker.shown, columns, strict=True))

    def _accepted(self, generator: Generator, size: int) -> tuple[int, list[Array]]:
        shaped: Points = {}
        for shape in self.shapes:
            shaped.update(zip(shape.variables, shape.draw(generator, size), strict=True))
        spans = dict(zip(self._checker.shown, self._checker.box, strict=False))
        inside = [(spans[v][0] <= column) & (column <= spans[v][1]) for v, column in shaped.items()]
        rows = np.flatnonzero(functools.reduce(np.logical_and, inside, np.ones(size, np.bool_)))
        points = [
            shaped[variable].take(rows).astype(span[0].dtype, copy=False)
            if variable in shaped
            else boxes.points_in(generator, span, rows)
            for variable, span in spans.items()
        ]
        self._checker.work += self._checker.cost * size * int(self.effort() - 1)
        kept = self._checker.accepted(points, len(rows)) if len(rows) else rows
        return len(kept), [column.take(kept) for column in points]


def _volume(box: Box, variables: list[Variable]) -> Fraction:
    lengths = (Fraction(box[v][1]) - Fraction(box[v][0]) + (not v.domain.reals) for v in variables)
    return Fraction(math.prod(lengths))


def _exact(ends: tuple[Any, Any]) -> list[Any]:
    return [Fraction(end) if isinstance(end, float) else end for end in ends]


def _rising_volume(top: Any, length: int, real: bool) -> Fraction:
    if top < 0:
        return Fraction(0)
    return (
        Fraction(top**length, math.factorial(length))
        if real
        else Fraction(math.comb(top + length, length))
    )


def _rising(generator: Generator, size: int, top: Any, length: int, real: bool) -> Array:
    """Draws sorted lists from 0 to `top` uniformly. Returns a row for each place in the list."""
    if real:
        return np.sort(generator.random((size, length)), axis=1).T * float(top)
    bars = np.sort(uniform.distinct(generator, top + length, size, length), axis=1)
    rows: Array = (bars - np.arange(length)).T
    return rows


def _shifted(column: Array, offset: Any) -> Array:
    if column.dtype.kind == "f":
        return column + float(offset)
    shifted: Array = (column if abs(offset) < 2**61 else column.astype(object)) + offset
    return shifted


def _sums(band: Band, box: Box) -> Iterator[DirectShape]:
    """Yields for each end of the band the simplex that it cuts off a corner of the box."""
    for sign, limit in ((1, band.high), (-1, -band.low)):
        if limit != math.inf:
            terms: dict[Any, Any] = band.form.scaled(sign).terms
            corner = {variable: _exact(box[variable])[f < 0] for variable, f in terms.items()}
            room = limit - sum(terms[variable] * end for variable, end in corner.items())
            real = band.form.has_reals()
            usable = [v for v, f in terms.items() if (v.domain.reals if real else abs(f) == 1)]
            # A variable that is narrow beside the room is better drawn from its box.
            usable.sort(key=lambda v: -abs(terms[v]) * _volume(box, [v]))
            while (
                usable and len(usable) * abs(terms[usable[-1]]) * _volume(box, usable[-1:]) < room
            ):
                usable.pop()
            if len(usable) > 1:
                factors = {variable: terms[variable] for variable in usable}
                yield _corner(factors, corner, room if real else math.floor(room), real)


def _corner(
    factors: dict[Variable, Any], corner: dict[Any, Any], room: Any, real: bool
) -> DirectShape:
    def draw(generator: Generator, size: int) -> list[Array]:
        steps = np.diff(_rising(generator, size, room, len(factors), real), axis=0, prepend=0)
        return [
            _shifted(step / float(factor) if real else step * factor, corner[variable])
            for step, (variable, factor) in zip(steps, factors.items(), strict=True)
        ]

    volume = _rising_volume(room, len(factors), real) / abs(math.prod(factors.values()))
    return DirectShape("simplex", list(factors), volume, draw)


def _orders(bands: list[Band], box: Box) -> Iterator[DirectShape]:
    """Yields a shape for each long path of `X + gap <= Y`. No two have a variable in common."""
    gaps: dict[Any, dict[Any, Any]] = {}
    for band in bands:
        terms: dict[Any, Any] = band.form.terms
        if sorted(terms.values()) == [-1, 1] and len({not v.domain.reals for v in terms}) == 1:
            minus, plus = sorted(terms, key=terms.__getitem__)
            if band.low >= 0:
                gaps.setdefault(minus, {})[plus] = band.low
            elif band.high <= 0:
                gaps.setdefault(plus, {})[minus] = -band.high
    while len(path := _longest_path(gaps)) >= _SHORTEST:
        steps = (gaps[a][b] for a, b in itertools.pairwise(path))
        offsets = list(itertools.accumulate(steps, initial=_exact(box[path[0]])[0]))
        yield _order(path, offsets, _exact(box[path[-1]])[1] - offsets[-1])
        gaps = {a: {b: gaps[a][b] for b in gaps[a] if b not in path} for a in gaps if a not in path}


def _longest_path(following: dict[Any, dict[Any, Any]]) -> list[Variable]:
    paths: dict[Variable, list[Variable]] = {}
    try:
        for variable in graphlib.TopologicalSorter(following).static_order():
            rests = (paths[other] for other in following.get(variable, ()))
            paths[variable] = [variable, *max(rests, key=len, default=[])]
    except graphlib.CycleError:
        return []
    return max(paths.values(), key=len, default=[])


def _order(path: list[Variable], offsets: list[Any], top: Any) -> DirectShape:
    real = bool(path[0].domain.reals)

    def draw(generator: Generator, size: int) -> list[Array]:
        return list(map(_shifted, _rising(generator, size, top, len(path), real), offsets))

    return DirectShape("sorting", path, _rising_volume(top, len(path), real), draw)


def _chains(bands: list[Band], box: Box, context: CoverContext) -> Iterator[DirectShape]:
    """Yields a chain for each set of joined bands, or else for its longest band alone."""
    whole = {i: list(band.form.terms) for i, band in enumerate(bands) if not band.form.has_reals()}
    for group in graphs.components(whole):
        shape = _chain([bands[i] for i in group], box, context)
        longest = max(group, key=lambda i: len(whole[i]))
        if shape is None and len(group) > 1:
            shape = _chain([bands[longest]], box, context)
        if shape is not None:
            yield shape


def _chain(bands: list[Band], box: Box, context: CoverContext) -> DirectShape | None:
    variables: list[Any] = list(dict.fromkeys(v for band in bands for v in band.form.terms))
    twins = {v: Variable(v.index, Domain(list(box[v]), [])) for v in variables}
    rules: list[Operand] = []
    for band in bands:
        total = Form({twins[v]: factor for v, factor in band.form.terms.items()}, 0).expression()
        rules += [truth(Op.LE, [band.low, total])] if band.low != -math.inf else []
        rules += [truth(Op.LE, [total, band.high])] if band.high != math.inf else []
    links = (
        links_of(list(twins.values()), rules, context.options.most_states, context.clock)
        if len(twins) > _SHORTEST
        else None
    )
    if links is None:
        return None
    chain = Chain(links, context.clock)

    def draw(generator: Generator, size: int) -> list[Array]:
        return list(map(chain.draw(generator, size).__getitem__, twins.values()))

    return DirectShape(chain.method, variables, Fraction(chain.count), draw)


def _shuffles(constraint: Operand, axes: Axes, box: Box) -> Iterator[DirectShape]:
    if not (isinstance(constraint, Expr) and constraint.op in (Op.ALL_DIFFERENT, Op.ALL_DISTINCT)):
        return
    items = dict.fromkeys(arg for arg in constraint.args if isinstance(arg, Variable))
    variables = [v for v in items if v in box and not v.domain.reals and box[v][0] < box[v][1]]
    if len(variables) < _SHORTEST:
        return
    sets = [axes.members(variable) for variable in variables]
    every = Members(
        ranges.union(
            [m.ranges if m else list(box[v]) for v, m in zip(variables, sets, strict=True)]
        )
    )

    def draw(generator: Generator, size: int) -> list[Array]:
        codes = every.at(uniform.distinct(generator, every.count, size, len(variables))).T
        return [
            column if own is None else np.where(own.has(column), own.below(column), -1)
            for column, own in zip(codes, sets, strict=True)
        ]

    yield DirectShape("shuffle", variables, Fraction(math.perm(every.count, len(variables))), draw)
