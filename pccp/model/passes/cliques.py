"""Finds the globals that people write as pairs: `all_different` and `disjunctive`."""

from __future__ import annotations

from typing import Final, TypeAlias, final

from pccp.model.expr import Expr, Kind, Op, Operand, truth
from pccp.model.global_constraints import GLOBALS
from pccp.model.integers import INF, SUP
from pccp.model.keys import key_over
from pccp.model.linear import Form, difference
from pccp.model.model import Model, Variable
from pccp.model.rewriting import simplified
from pccp.support.errors import Place
from pccp.support.limits import Clock

#: For each vertex its neighbours, in the order in which they came.
_Graph: TypeAlias = dict[object, dict[object, None]]
_LEAST_CLIQUE: Final = 3


def with_cliques(model: Model, clock: Clock) -> Model:
    """Returns a model with the same variables and solutions, in which cliques are globals.

    Each constraint must be simplified, and no conjunction. The pairs that a global implies go.
    """
    unequal, apart = _Unequal(), _Apart(model.constraints)
    for position, constraint in enumerate(model.constraints):
        if position & 1023 == 0:
            clock.check()
        if isinstance(constraint, Expr) and constraint.op is Op.NE:
            unequal.add(constraint, position)
        elif isinstance(constraint, Expr) and constraint.op is Op.OR:
            apart.add(constraint.args, position)
    implied: set[int] = set()
    found: list[tuple[Operand, Place]] = []
    for pairs in (unequal, apart):
        for clique in _cliques(pairs.graph, clock):
            place = model.places[pairs.positions[clique[0], clique[1]]]
            found.append((pairs.stated(clique, implied), place))
    result = model.without_constraints()
    for position, constraint in enumerate(model.constraints):
        if position not in implied:
            result.require(constraint, model.places[position])
    for constraint, place in found:
        result.require(constraint, place)
    return result


def _cliques(graph: _Graph, clock: Clock) -> list[list[object]]:
    """Grows a maximal clique from each edge that none holds yet, within linear work."""
    found: list[list[object]] = []
    covered: dict[object, set[object]] = {vertex: set() for vertex in graph}
    work_left = 64 * sum([len(neighbours) for neighbours in graph.values()])
    for vertex, neighbours in graph.items():
        clock.check()
        for other in neighbours:
            if other in covered[vertex] or work_left < 0:
                continue
            clique = [vertex, other]
            candidates = [each for each in neighbours if each in graph[other]]
            work_left -= len(neighbours)
            while candidates:
                clique.append(candidates[0])
                work_left -= len(candidates)
                joined = graph[candidates[0]]
                candidates = [each for each in candidates if each in joined]
            for member in clique:
                covered[member].update(clique)
            if len(clique) >= _LEAST_CLIQUE:
                found.append(clique)
    return found


class _Pairs:
    def __init__(self) -> None:
        self.graph: _Graph = {}
        #: Where the constraint on each pair stands in the model.
        self.positions: dict[tuple[object, object], int] = {}

    def join(self, one: object, other: object, position: int) -> bool:
        """Returns whether this is a new edge."""
        if one == other or (one, other) in self.positions:
            return False
        self.positions[one, other] = self.positions[other, one] = position
        self.graph.setdefault(one, {})[other] = None
        self.graph.setdefault(other, {})[one] = None
        return True

    def stated(self, clique: list[object], implied: set[int]) -> Operand:
        """Returns the global, and adds the positions of the constraints that it implies."""
        raise NotImplementedError


@final
class _Unequal(_Pairs):
    def __init__(self) -> None:
        super().__init__()
        self._operands: dict[object, Operand] = {}

    def add(self, constraint: Expr, position: int) -> None:
        if all(isinstance(side, (Expr, Variable)) for side in constraint.args):
            keys = [key_over(side) for side in constraint.args]
            self._operands.update(zip(keys, constraint.args, strict=True))
            self.join(keys[0], keys[1], position)

    def stated(self, clique: list[object], implied: set[int]) -> Operand:
        implied.update([self.positions[a, b] for i, a in enumerate(clique) for b in clique[:i]])
        return truth(Op.ALL_DIFFERENT, [self._operands[key] for key in clique])


@final
class _Gap:
    """`later` starts at least `size` after `earlier`. Unless it is exact, that is not all."""

    def __init__(self, earlier: Variable, later: Variable, size: int, is_exact: bool) -> None:
        self.earlier = earlier
        self.later = later
        self.size = size
        self.is_exact = is_exact


@final
class _Apart(_Pairs):
    """The pairs `A + D <= B or B + E <= A`, also with names for the ends or for the two orders."""

    def __init__(self, constraints: list[Operand]) -> None:
        super().__init__()
        self._gaps: dict[tuple[object, object], _Gap] = {}
        self._named: dict[Operand, Operand] = {}
        #: The definitions `End = Start + Duration`.
        self._sums: dict[Operand, Form] = {}
        #: For the key of a condition, an inequality that holds unless the condition does.
        self._unless: dict[object, Operand] = {}
        for constraint in constraints:
            if isinstance(constraint, Expr) and constraint.op in (Op.EQ, Op.IFF):
                self._define(constraint.op, constraint.args[0], constraint.args[1])
                self._define(constraint.op, constraint.args[1], constraint.args[0])

    def _define(self, op: Op, name: Operand, meaning: Operand) -> None:
        if isinstance(name, Variable) and isinstance(meaning, Expr):
            if _is_inequality(meaning):
                self._named[name] = meaning
            elif op is Op.EQ and meaning.op is Op.SUM and len(meaning.args) == 2:
                self._sums[name] = difference(meaning, 0)

    def add(self, options: list[Operand], position: int) -> None:
        if len(options) != 2:
            return
        first, second = [self._named.get(option, option) for option in options]
        if _is_inequality(first) and _is_inequality(second):
            self._add_pair(first, second, position, True)
            return
        for flag, inequality in ((options[0], second), (options[1], first)):
            if _is_inequality(inequality):
                # The two branches of an `if` on the order are such a pair too.
                self._unless[key_over(flag)] = inequality
                other = self._unless.get(key_over(simplified(flag, False)))
                if other is not None:
                    self._add_pair(inequality, other, position, False)

    def _add_pair(self, first: Operand, second: Operand, position: int, is_whole: bool) -> None:
        there, back = self._gap(first, second), self._gap(second, first)
        if there is None or back is None:
            return
        if self.join(there.earlier, there.later, position):
            there.is_exact = back.is_exact = is_whole and there.is_exact and back.is_exact
            self._gaps[there.earlier, there.later] = there
            self._gaps[back.earlier, back.later] = back

    def _gap(self, inequality: Operand, opposite: Operand) -> _Gap | None:
        """Each inequality subtracts the start that it puts later."""
        form = _excess(inequality)
        later, earlier = _subtracted(form), _subtracted(_excess(opposite))
        if later is None or earlier is None:
            return None
        if earlier not in form.terms:
            for part, factor in list(form.terms.items()):
                if part in self._sums and earlier in self._sums[part].terms:
                    form.add_term(-factor, part)
                    form.add(factor, self._sums[part])
        if form.terms.pop(earlier, 0) != 1 or form.terms.pop(later, 0) != -1:
            return None
        size = form.constant
        for part, factor in form.terms.items():
            if not (isinstance(part, Variable) and part.domain.integers):
                return None
            end = part.domain.integers[0 if factor > 0 else -1]
            if end == INF or end == SUP:
                return None
            size += factor * end
        is_a_gap = isinstance(size, int) and size > 0
        return _Gap(earlier, later, size, not form.terms) if is_a_gap else None

    def stated(self, clique: list[object], implied: set[int]) -> Operand:
        """A task lasts for the least gap that it leaves to any other."""
        lengths = {a: min([self._gaps[a, b].size for b in clique if b is not a]) for a in clique}
        for i, a in enumerate(clique):
            for b in clique[:i]:
                there, back = self._gaps[a, b], self._gaps[b, a]
                if there.is_exact and there.size == lengths[a] and back.size == lengths[b]:
                    implied.add(self.positions[a, b])
        return GLOBALS["disjunctive"].applied_to([clique, list(lengths.values())])


def _is_inequality(part: Operand) -> bool:
    if not (isinstance(part, Expr) and (part.op is Op.LE or part.op is Op.LT)):
        return False
    return not any(isinstance(side, Expr) and side.kind is Kind.REAL for side in part.args)


def _excess(inequality: Operand) -> Form:
    """The inequality says that this is at most 0."""
    assert isinstance(inequality, Expr)
    form = difference(inequality.args[0], inequality.args[1])
    form.constant += int(inequality.op is Op.LT)
    return form


def _subtracted(form: Form) -> Variable | None:
    parts = [part for part, factor in form.terms.items() if factor < 0]
    only = parts[0] if len(parts) == 1 else None
    return only if isinstance(only, Variable) else None
