"""Lists the vertices of a box cut by linear inequalities, by trying each set of tight ones."""

from __future__ import annotations

import itertools
import math
from fractions import Fraction
from typing import Any

from pccp.backends.arrays.lattices import solution
from pccp.model.linear import Form

#: Linear systems that may be solved in fractions. Their number grows exponentially.
_MOST_TRIALS = 20_000

Corner = tuple[Fraction, ...]


def corners_of(bounds: dict[Any, Any], forms: list[Form]) -> list[Corner] | None:
    """Returns the vertices where each form is at most 0, or None if there are too many to try."""
    axes = list(bounds)
    sizes = range(min(len(axes), len(forms)) + 1)
    trials = (math.comb(len(forms), n) * math.comb(len(axes), n) << len(axes) - n for n in sizes)
    if sum(trials) > _MOST_TRIALS:
        return None
    found: dict[Corner, None] = {}
    for size in sizes:
        tight_sets, free_sets = (itertools.combinations(each, size) for each in (forms, axes))
        for tight, free in itertools.product(tight_sets, free_sets):
            fixed = [axis for axis in axes if axis not in free]
            for ends in itertools.product(*(bounds[axis] for axis in fixed)):
                point = dict(zip(fixed, ends, strict=True))
                square = [[form.terms.get(axis, 0) for axis in free] for form in tight]
                values, determinant = solution(square, [[-value_of(f, point)] for f in tight])
                if determinant == 0:
                    break
                point |= {axis: value for axis, [value] in zip(free, values, strict=True)}
                is_inside = all(bounds[axis][0] <= point[axis] <= bounds[axis][1] for axis in free)
                if is_inside and all(value_of(form, point) <= 0 for form in forms):
                    found[tuple(Fraction(point[axis]) for axis in axes)] = None
    return list(found)


def value_of(form: Form, point: dict[Any, Any]) -> Any:
    """Evaluates a form, with 0 for the variables that the point lacks."""
    return form.constant + sum(factor * point.get(part, 0) for part, factor in form.terms.items())
