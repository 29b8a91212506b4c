"""Reads a model as an objective and rows, each a sum of functions of one variable.

That is the form in which `relaxation` can bound the objective. Constraints of any other form are
left out, which only weakens the bound.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TypeAlias

from pccp.model import enclosures
from pccp.model.expr import UNDEFINED, Expr, Kind, Op, Operand
from pccp.model.global_definition import unpacked
from pccp.model.linear import Form, Number, difference
from pccp.model.meaning import enclosure, make
from pccp.model.model import Model, Variable, is_symbolic, is_truth, variables_in
from pccp.model.passes.decomposed import decomposed
from pccp.model.reals import bounds_of, is_real_valued
from pccp.model.rewriting import substituted
from pccp.support.limits import Clock

#: A variable with one of its values, which counts as 1 where it has that value. With None in place
#: of a value, it is the variable itself, or an expression that is known only by its bounds.
Column: TypeAlias = tuple[Operand, object]

#: A function of a variable with more values than this is not tabulated.
_MOST_VALUES = 256
#: The coefficients in all rows and definitions. A model that needs more gets no bound.
_MOST_COEFFICIENTS = 400_000
_KEPT_WHOLE = frozenset(["circuit", "cumulative", "disjunctive", "inverse", "regular"])


class Definitions:
    """The variables that an equation of their own defines, with none defined through itself."""

    def __init__(self, model: Model) -> None:
        #: Each meaning comes after those of the variables in it.
        self.meanings: dict[Variable, Operand] = {}
        self.equations: set[Operand] = set()
        offered: dict[Variable, tuple[Operand, Expr]] = {}
        for constraint in model.constraints:
            for variable, meaning in _ways_to_read(constraint):
                if variable not in offered and isinstance(constraint, Expr):
                    offered[variable] = meaning, constraint
                    break
        is_open: dict[Variable, bool] = {}
        pending = list(offered)[::-1]
        while pending:
            variable = pending[-1]
            inputs = [each for each in variables_in(offered[variable][0]) if each in offered]
            if variable not in is_open:
                is_open[variable] = True
                pending += [each for each in inputs if each not in is_open]
                continue
            if is_open[pending.pop()] and not any(is_open[each] for each in inputs):
                self.meanings[variable] = offered[variable][0]
                self.equations.add(offered[variable][1])
            is_open[variable] = False


def _ways_to_read(constraint: Operand) -> Iterator[tuple[Variable, Operand]]:
    if not (isinstance(constraint, Expr) and constraint.op in (Op.EQ, Op.IFF)):
        return
    for side, meaning in (constraint.args, constraint.args[::-1]):
        if not isinstance(meaning, Expr) or is_symbolic(side) or is_symbolic(meaning):
            continue
        if isinstance(side, Variable) and (constraint.op is Op.EQ or is_truth(side)):
            yield side, meaning
        elif isinstance(side, Expr) and side.op is Op.DIVIDE and constraint.op is Op.EQ:
            top, bottom = side.args
            if isinstance(top, Variable) and isinstance(bottom, int):
                yield top, Expr(Op.SCALE, [bottom, meaning], Kind.REAL)


class Separable:
    """A constant plus multiples of columns."""

    def __init__(self, terms: dict[Column, Number], constant: Number) -> None:
        self.terms = terms
        self.constant = constant

    def add(self, factor: Number, other: Separable) -> None:
        self.constant += factor * other.constant
        for column, own in other.terms.items():
            self.terms[column] = self.terms.get(column, 0) + factor * own

    def subjects(self) -> list[Operand]:
        return list(dict.fromkeys(subject for subject, _ in self.terms))

    def variables(self) -> list[Variable]:
        return [each for each in self.subjects() if isinstance(each, Variable)]

    def highest(self) -> Number:
        """No value of it is greater."""
        total, tops = self.constant, dict[Operand, Number]()
        for (subject, value), factor in self.terms.items():
            if value is None:
                total += max(factor * end for end in enclosure(subject, bounds_of))
            else:
                tops[subject] = max(tops.get(subject, 0), factor)
        return total + sum(tops.values())


class _UnreadableError(Exception):
    pass


class Rows:
    def __init__(self, definitions: Definitions, cost: Variable, clock: Clock) -> None:
        self._clock = clock
        self._size = 0
        self._meanings: dict[Operand, Separable] = {}
        #: Each row is at most 0, or if its flag is set equal to 0.
        self.rows: list[tuple[Separable, bool]] = []
        #: The successors of each circuit, whose subtours give further rows.
        self.circuits: list[list[Variable]] = []
        for variable, meaning in definitions.meanings.items():
            self._meanings[variable] = self._read(difference(meaning, 0))
        self.objective = self._read(difference(cost, 0))
        self._cost = cost

    def add_bounds_of_definitions(self) -> None:
        """The cost's own bounds are left out, since they would only bound it by itself."""
        of_cost = set(self.objective.terms)
        for variable, meaning in self._meanings.items():
            assert isinstance(variable, Variable)
            if not _is_parallel(meaning, self.objective, of_cost):
                low, high = bounds_of(variable)
                self._add_comparison(Op.LE, variable, high)
                self._add_comparison(Op.LE, low, variable)

    def add(self, constraint: Operand) -> None:
        if not isinstance(constraint, Expr):
            return
        op, args = constraint.op, constraint.args
        if op in (Op.LE, Op.LT, Op.EQ) and not any(map(is_symbolic, args)):
            self._add_comparison(op, *args)
        elif op is Op.OR and all(len(variables_in(arg)) == 1 for arg in args):
            self._add_comparison(Op.LE, 1, make(Op.SUM, *[make(Op.AND, arg) for arg in args]))
        elif op is Op.ALL_DIFFERENT or op is Op.ALL_DISTINCT:
            self._add_different(args)
        elif op is Op.GLOBAL:
            definition, arguments = unpacked(args)
            if definition.name in ("circuit", "inverse"):
                for items in arguments:
                    self._add_different(items)
            if definition.name == "circuit" and all(map(self._is_listable, arguments[0])):
                self.circuits.append(arguments[0])

    def _is_listable(self, item: Operand) -> bool:
        is_free = isinstance(item, Variable) and item not in self._meanings
        return is_free and item.domain.size() <= _MOST_VALUES  # type: ignore[attr-defined]

    def _add_different(self, items: list[Operand]) -> None:
        variables = [
            each for each in items if isinstance(each, Variable) and self._is_listable(each)
        ]
        takers: dict[object, dict[Column, Number]] = {}
        for variable in variables:
            for value in variable.domain.members():
                takers.setdefault(value, {})[variable, value] = 1
        for terms in takers.values():
            self._charge(len(terms))
            self.rows.append((Separable(terms, -1), len(takers) == len(variables)))

    def _add_comparison(self, op: Op, left: Operand, right: Operand) -> None:
        form = difference(left, right)
        numbers = [form.constant, *form.terms.values()]
        if op is Op.LT and all(isinstance(each, int) for each in numbers) and not form.has_reals():
            form.constant += 1
        row = self._read(form)
        if op is Op.EQ or row.highest() > 0:
            self.rows.append((row, op is Op.EQ))

    def _charge(self, size: int) -> None:
        self._clock.check()
        self._size += size
        if self._size > _MOST_COEFFICIENTS:
            raise _UnreadableError

    def _read(self, form: Form) -> Separable:
        total = Separable({}, form.constant)
        for part, factor in form.terms.items():
            total.add(factor, self._meanings.get(part) or self._of_part(part))
        self._charge(len(total.terms))
        return total

    def _of_part(self, part: Operand) -> Separable:
        """A defined variable inside a function is read through its table, if it has one."""
        tables = {each: self._as_table(each) for each in variables_in(part)}
        bases = {table[0] if table else None for table in tables.values()}
        if isinstance(part, Expr) and len(bases) == 1 and (base := bases.pop()) is not None:
            terms: dict[Column, Number] = {}
            for value in base.domain.members():
                given = {each: table[1][value] for each, table in tables.items() if table}
                result = substituted(part, dict(given.items()))
                # Where it is undefined there is no solution, so any number will do.
                if result is not UNDEFINED and result != 0:
                    terms[base, value] = result
            return Separable(terms, 0)
        ends = enclosure(part, bounds_of)
        if is_real_valued(part) or enclosures.is_empty(ends) or not all(map(_is_whole, ends)):
            raise _UnreadableError
        return Separable({(part, None): 1}, 0)

    def _as_table(self, variable: Variable) -> tuple[Variable, dict[object, object]] | None:
        """Returns the one free variable that decides this one, and its value for each of that's."""
        meaning = self._meanings.get(variable) or Separable({(variable, None): 1}, 0)
        subjects = meaning.subjects()
        base = subjects[0] if len(subjects) == 1 else None
        if not (isinstance(base, Variable) and self._is_listable(base)):
            return None
        if base is variable:
            return base, {value: value for value in base.domain.members()}
        slope, table = meaning.terms.get((base, None), 0), {}
        for value in base.domain.members():
            own = meaning.terms.get((base, value), 0) + (slope * value if slope else 0)
            # Only a value that no solution has can give a fraction.
            table[value] = math.floor(meaning.constant + own)
        return base, dict(table.items())


def _is_whole(end: object) -> bool:
    return isinstance(end, int)


def _is_parallel(first: Separable, second: Separable, columns: set[Column]) -> bool:
    if first.terms.keys() != columns or not columns:
        return False
    pivot = next(iter(first.terms))
    a, b = first.terms[pivot], second.terms[pivot]
    return all(factor * b == second.terms[column] * a for column, factor in first.terms.items())


def separable_rows(
    model: Model, cost: Variable, definitions: Definitions, clock: Clock
) -> Rows | None:
    try:
        rows = Rows(definitions, cost, clock)
        if len(rows.objective.variables()) > 2:
            rows.add_bounds_of_definitions()
            for constraint in model.constraints:
                if constraint not in definitions.equations:
                    for part in decomposed(constraint, _KEPT_WHOLE):
                        rows.add(part)
    except _UnreadableError:
        return None
    return rows
