"""Linear algebra on what elimination leaves: short bases, and the volume that a map stretches."""

from __future__ import annotations

import itertools
import math
from fractions import Fraction

from pccp.backends.arrays.system import System, width
from pccp.model import enclosures, meaning
from pccp.model.expr import Op
from pccp.model.linear import Form, Number
from pccp.model.model import Variable

Matrix = list[list[Number]]

#: The most coordinates, and domains, for which a basis is reduced. Exact elimination is cubic.
_MOST_AXES = 16
_MOST_ROWS = 64


def straighten(system: System, variables: list[Variable]) -> None:
    """Replaces integer axes along which these variables' domains form a thin, slanted region."""
    forms = {
        variable: system.form(variable)
        for variable in variables
        if variable.domain.is_finite() and not variable.domain.symbols
    }
    forms = {variable: form for variable, form in forms.items() if _is_on_lattice(system, form)}
    steep = [form for form in forms.values() if any(abs(f) > 1 for f in form.terms.values())]
    axes = system.support([part for form in steep for part in form.terms])
    forms = {v: form for v, form in forms.items() if form.terms and set(form.terms) <= set(axes)}
    if not 1 < len(axes) <= _MOST_AXES or len(forms) > _MOST_ROWS:
        return
    sizes = [width(system.bounds[variable]) + 1 for variable in forms]
    # In these units each domain is about as wide as the others.
    units = [max(sizes) // size for size in sizes]
    rows = list(zip(forms.values(), units, strict=True))
    basis = [[form.terms.get(axis, 0) * unit for form, unit in rows] for axis in axes]
    changes = _shorten(basis)
    solved, determinant = solution(_gram(basis), basis)
    if determinant == 0:
        return
    bounds = []
    for weights in solved:
        inverse = Form({}, 0)
        for (variable, form), unit, weight in zip(forms.items(), units, weights, strict=True):
            inverse.add(weight * unit, Form({variable: 1}, -form.constant))
        low, high = enclosures.integers_in(system.reach(inverse))
        bounds.append((low, max(low, high)))
    before = [system.bounds[axis] for axis in axes]
    is_bounded = all(width(pair) != math.inf for pair in before)
    if is_bounded and 2 * _volume(bounds) > _volume(before):
        return
    twins = [system.fresh(pair, real=False, hidden=False) for pair in bounds]
    for axis, factors in zip(axes, zip(*changes, strict=True), strict=True):
        system.define(axis, Form({t: f for t, f in zip(twins, factors, strict=True) if f}, 0))


def _is_on_lattice(system: System, form: Form) -> bool:
    shown = all(isinstance(part, Variable) and part not in system.hidden for part in form.terms)
    return shown and not form.has_reals()


def _volume(bounds: list[enclosures.Interval]) -> Number:
    return math.prod(high - low + 1 for low, high in bounds)


def _dot(first: list[Number], second: list[Number]) -> Number:
    return sum(a * b for a, b in zip(first, second, strict=True))


def _gram(vectors: Matrix) -> Matrix:
    return [[_dot(a, b) for b in vectors] for a in vectors]


def _shorten(basis: Matrix) -> Matrix:
    """Reduces a lattice basis in place, pair by pair. Returns the matrix of the change of basis."""
    changes = [[int(i == j) for j in range(len(basis))] for i in range(len(basis))]
    shortened = True
    while shortened:
        shortened = False
        for i, j in itertools.permutations(range(len(basis)), 2):
            times = round(Fraction(_dot(basis[i], basis[j]), _dot(basis[j], basis[j]) or 1))
            if times:
                shortened = True
                for rows in (basis, changes):
                    rows[i] = [a - times * b for a, b in zip(rows[i], rows[j], strict=True)]
    return changes


def solution(square: Matrix, right: Matrix) -> tuple[Matrix, Number]:
    """Solves `square X = right` by Gauss-Jordan elimination. Returns X and |determinant|."""
    rows = [[*left, *rest] for left, rest in zip(square, right, strict=True)]
    determinant = Fraction(1)
    for i in range(len(rows)):
        rows.insert(i, rows.pop(next((j for j in range(i, len(rows)) if rows[j][i]), i)))
        pivot = Fraction(rows[i][i])
        determinant *= abs(pivot)
        if pivot == 0:
            break
        rows[i] = [entry / pivot for entry in rows[i]]
        for j, row in enumerate(rows):
            if j != i and row[i]:
                rows[j] = [a - row[i] * b for a, b in zip(row, rows[i], strict=True)]
    return [row[len(rows) :] for row in rows], determinant


def stretch(forms: list[Form]) -> Number:
    """Returns the volume to which these linear forms map a unit cube of the real coordinates."""
    axes = [part for form in forms for part in form.terms if isinstance(part, Variable)]
    axes = [axis for axis in dict.fromkeys(axes) if axis.domain.reals]
    rows = [[form.terms.get(axis, 0) for axis in axes] for form in forms]
    units = {row.index(1): row for row in rows if 1 in row and row.count(0) == len(axes) - 1}
    if len(units) == len(axes):
        # det(I + B'B) = det(I + BB'), which is small if the equations are few.
        gram = _gram([row for row in rows if not any(row is unit for unit in units.values())])
        gram = [[entry + (i == j) for j, entry in enumerate(row)] for i, row in enumerate(gram)]
    else:
        gram = _gram([list(column) for column in zip(*rows, strict=True)])
    square = solution(gram, [[] for _ in gram])[1]
    return meaning.enclose(Op.SQRT, [(square, square)])[0]
