"""Linear equations and inequalities, reified and bounds consistent."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from pccp.engine.differences import DifferenceEdge
from pccp.engine.folds import Fold, Foldable, FoldStep, RemainingRange
from pccp.engine.propagators.equality import AffineLink, OffsetPropagator
from pccp.engine.store import (
    AT_FIXPOINT,
    CHEAP,
    ENTAILED,
    FAILED,
    LINEAR,
    ON_BOUNDS,
    ON_DOMAIN,
    ON_FIXED,
    RAN,
    Propagator,
)
from pccp.engine.sums import LinearSum, LinearTerm
from pccp.engine.trail import TrailEntry
from pccp.engine.variable import IntVar
from pccp.model.integers import INF, SUP, gcd, multiply

# How a sum relates to zero. Each relation's negation is 3 minus it.
AT_MOST: Final = 0
EQUAL: Final = 1
UNEQUAL: Final = 2
ABOVE: Final = 3

#: Longer sums give no difference constraints, since each pair of terms would have to be tried.
_MOST_TERMS_IN_A_DIFFERENCE: Final = 4


@final
class LinearPropagator(Foldable):
    """control is 1 exactly if the sum stands in the relation to zero.

    With `passes_holes`, an equation that comes down to `x = ±y + c` becomes domain consistent.
    """

    def __init__(
        self, total: LinearSum, relation: i64, control: IntVar, passes_holes: bool
    ) -> None:
        total.simplify()
        cost = CHEAP if len(total.terms) <= 3 else LINEAR
        super().__init__(control.store, _event(relation, control), cost)
        self._relation = relation
        self.control = control
        self._passes_holes = passes_holes
        # Terms whose variable is fixed move behind the first `_open`, and into the constant.
        self._terms = total.terms
        self._open: i64 = len(total.terms)
        self._constant = total.constant
        self._all_units = all(abs(term.coefficient) == 1 for term in total.terms)
        # `_update_bounds` sets the bounds of the sum of the bounded terms, and counts the others.
        self._least = 0
        self._greatest = 0
        self._unbounded_below: i64 = 0
        self._unbounded_above: i64 = 0
        self._widest = 0

    def save(self, saved: TrailEntry) -> None:
        saved.flag = self.retired
        saved.count = self._open
        saved.low = self._constant
        saved.bits = 1 if self._passes_holes else 0

    def restore(self, saved: TrailEntry) -> None:
        self.retired = saved.flag
        terms = self._terms
        # Each goes back to its place, so that a run that is made again does all in the same order.
        while self._open < saved.count:
            term = terms[self._open]
            terms[self._open] = terms[term.old_index]
            terms[term.old_index] = term
            self._open += 1
        self._constant = saved.low
        self._passes_holes = saved.bits == 1

    def subscribe(self) -> None:
        for i in range(self._open):
            self._terms[i].variable.watch(self)
        self.control.watch(self)

    def renewed(self) -> Propagator | None:
        total = LinearSum()
        total.terms = self._terms[: self._open]
        total.constant = self._constant
        return LinearPropagator(total, self._relation, self.control, self._passes_holes)

    def parts(self) -> list[object]:
        found: list[object] = [
            int(self._relation),
            self.control,
            self._passes_holes,
            self._constant,
        ]
        for term in _by_age(self._terms[: self._open]):
            found.append(term.coefficient)
            found.append(term.variable)
        return found

    def outputs(self) -> list[object]:
        is_equation = self.control.is_fixed() and self._enforced() == EQUAL
        return list(self.variables()) if is_equation else [self.control]

    def link(self) -> AffineLink | None:
        if self._open != 2 or not self.control.is_fixed() or self._enforced() != EQUAL:
            return None
        x, y = self._terms[0], self._terms[1]
        if abs(x.coefficient) != 1 or abs(y.coefficient) != 1 or self._passes_holes:
            return None
        sign = -x.coefficient
        return AffineLink(
            x.variable, sign * y.coefficient, y.variable, sign * self._constant, False
        )

    def fold(self) -> Fold:
        terms = self._terms[: self._open]
        return _SumFold(terms, self._constant, self._relation, self.control, self._passes_holes)

    def propagate(self) -> i64:
        self._update_bounds()
        control = self.control
        if self._open == 1 and control.low == control.high and self._enforced() == EQUAL:
            return self._solve()
        if self._holds(self._relation):
            control.fix(1)
            return ENTAILED
        if self._holds(3 - self._relation):
            control.fix(0)
            return ENTAILED
        if not control.is_fixed():
            return AT_FIXPOINT
        relation = self._enforced()
        if relation == UNEQUAL:
            return self._exclude()
        if self._unbounded_below == 2 and self._unbounded_above == 2 and self._open == 2:
            self.store.note_difference(self)
        if relation == AT_MOST:
            self._enforce_at_most()
            return RAN
        if relation == ABOVE:
            self._enforce_at_least(1)
            return RAN
        self._enforce_at_most()
        if self._unbounded_above > 0:
            self._update_bounds()
        self._enforce_at_least(0)
        if self._passes_holes and self._open == 2:
            self._pass_holes()
        return RAN

    def is_open_inequality(self) -> bool:
        return not self.retired and self._relation == AT_MOST and not self.control.is_fixed()

    def variables(self) -> list[IntVar]:
        return [self._terms[i].variable for i in range(self._open)]

    def slack(self) -> tuple[int, int]:
        """Returns how far the sum can be below zero, and how far above."""
        self._update_bounds()
        return -self._least, self._greatest

    def solved_for(self, variable: IntVar) -> tuple[int, IntVar, int]:
        """Writes `variable` as (factor, other, offset) by this equation, or else as itself."""
        if self._open == 2 and self.control.is_fixed() and self._enforced() == EQUAL:
            own, other = self._terms[0], self._terms[1]
            if other.variable is variable:
                own, other = other, own
            if own.variable is variable and abs(own.coefficient) == 1 and not self.retired:
                sign = -own.coefficient
                return sign * other.coefficient, other.variable, sign * self._constant
        return 1, variable, 0

    def _enforced(self) -> i64:
        return self._relation if self.control.low == 1 else 3 - self._relation

    def _update_bounds(self) -> None:
        terms = self._terms
        least = greatest = widest = 0
        self._unbounded_below = self._unbounded_above = 0
        i: i64 = 0
        while i < self._open:
            term = terms[i]
            variable = term.variable
            if variable.low == variable.high:
                self.store.trail.protect(self)
                self._constant += multiply(term.coefficient, variable.low)
                self._open -= 1
                term.old_index = i
                terms[i] = terms[self._open]
                terms[self._open] = term
                continue
            i += 1
            if variable.bounded:
                low, high = variable.low, variable.high
                if term.coefficient != 1:
                    low, high = multiply(term.coefficient, low), multiply(term.coefficient, high)
                    if low > high:
                        low, high = high, low
                least += low
                greatest += high
                if high - low > widest:
                    widest = high - low
                continue
            widest = SUP
            if term.least() == INF:
                self._unbounded_below += 1
            else:
                least += term.least()
            if term.greatest() == SUP:
                self._unbounded_above += 1
            else:
                greatest += term.greatest()
        self._least = least + self._constant
        self._greatest = greatest + self._constant
        self._widest = widest
        self.store.work += self._open >> 3

    def _holds(self, relation: i64) -> bool:
        """Whether the relation is certain."""
        if relation == AT_MOST:
            return self._unbounded_above == 0 and self._greatest <= 0
        if relation == ABOVE:
            return self._unbounded_below == 0 and self._least > 0
        if relation == EQUAL:
            return self._open == 0 and self._constant == 0
        if self._holds(ABOVE) or (self._unbounded_above == 0 and self._greatest < 0):
            return True
        if self._open == 0:
            return False
        if not self._all_units and self._constant % self._common_divisor() != 0:
            return True
        term = self._terms[0]
        return self._open == 1 and not term.variable.contains(-self._constant // term.coefficient)

    def _common_divisor(self) -> int:
        divisor = 0
        for i in range(self._open):
            divisor = gcd(self._terms[i].coefficient, divisor)
            if divisor == 1:
                break
        return divisor

    def _solve(self) -> i64:
        term = self._terms[0]
        if self._constant % term.coefficient != 0:
            return FAILED
        term.variable.fix(-self._constant // term.coefficient)
        return ENTAILED

    def _exclude(self) -> i64:
        if self._open > 1:
            return AT_FIXPOINT
        term = self._terms[0]
        term.variable.remove(-self._constant // term.coefficient)
        return ENTAILED

    def _enforce_at_most(self) -> None:
        """Enforce sum <= 0."""
        slack = -self._least
        if self._unbounded_below > 1 or (self._unbounded_below == 0 and slack >= self._widest):
            return
        for i in range(self._open):
            term = self._terms[i]
            least = term.least()
            if self._unbounded_below == 0:
                term.keep_at_most(least + slack)
            elif least == INF:
                term.keep_at_most(slack)

    def _enforce_at_least(self, floor: int) -> None:
        """Enforces sum >= floor. The slack may be stale, which only makes this prune less."""
        slack = self._greatest - floor
        if self._unbounded_above > 1 or (self._unbounded_above == 0 and slack >= self._widest):
            return
        for i in range(self._open):
            term = self._terms[i]
            greatest = term.greatest()
            if self._unbounded_above == 0:
                term.keep_at_least(greatest - slack)
            elif greatest == SUP:
                term.keep_at_least(-slack)

    def _pass_holes(self) -> None:
        first, second = self._terms[0], self._terms[1]
        if first.variable.is_product or second.variable.is_product:
            return
        if abs(first.coefficient) == 1 and abs(second.coefficient) == 1:
            self.store.trail.protect(self)
            self._passes_holes = False
            mirrored = first.coefficient == second.coefficient
            offset = -self._constant * first.coefficient
            self.store.post(OffsetPropagator(first.variable, mirrored, second.variable, offset))

    def add_differences(self, edges: list[DifferenceEdge], unbounded_only: bool) -> None:
        if not self.control.is_fixed() or self._open > _MOST_TERMS_IN_A_DIFFERENCE:
            return
        terms = self._terms[: self._open]
        if unbounded_only and any(t.least() != INF or t.greatest() != SUP for t in terms):
            return
        relation = self._enforced()
        if relation == AT_MOST or relation == EQUAL:
            _add_differences(terms, -self._constant, edges)
        if relation == ABOVE or relation == EQUAL:
            opposite = [LinearTerm(-term.coefficient, term.variable) for term in terms]
            _add_differences(opposite, self._constant - (1 if relation == ABOVE else 0), edges)


@final
class _SumFold(Fold):
    def __init__(
        self,
        terms: list[LinearTerm],
        constant: int,
        relation: i64,
        control: IntVar,
        passes_holes: bool,
    ) -> None:
        super().__init__([term.variable for term in terms], control)
        self._terms = terms
        self._constant = constant
        self._relation = relation
        self._passes_holes = passes_holes
        self._ranges: list[RemainingRange] = []
        if all(term.variable.bounded for term in terms):
            self._ranges = [RemainingRange(term.least(), term.greatest()) for term in terms]
        self.remaining = RemainingRange(
            sum([r.least for r in self._ranges]), sum([r.most for r in self._ranges])
        )

    def without(self, remaining: RemainingRange, position: int) -> RemainingRange:
        if not self._ranges:
            return remaining
        own = self._ranges[position]
        return RemainingRange(remaining.least - own.least, remaining.most - own.most)

    def step(self, position: int, value: int, remaining: RemainingRange) -> FoldStep:
        step = FoldStep(self._terms[position].coefficient * value, False)
        if self._ranges:
            # From there on, the sum ends below zero, or above it, whatever is added.
            step.floor = -1 - self._constant - remaining.most
            step.ceiling = 1 - self._constant - remaining.least
        return step

    def rest(self, positions: list[int], number: int) -> Propagator:
        total = LinearSum()
        total.terms = [self._terms[position] for position in positions]
        total.constant = self._constant + number
        return LinearPropagator(total, self._relation, self.result, self._passes_holes)


def _by_age(terms: list[LinearTerm]) -> list[LinearTerm]:
    for i in range(1, len(terms)):
        if terms[i - 1].variable.serial > terms[i].variable.serial:
            return sorted(terms, key=lambda term: term.variable.serial)
    return terms


def _event(relation: i64, control: IntVar) -> i64:
    if relation == AT_MOST or relation == ABOVE:
        return ON_BOUNDS
    if not control.is_fixed():
        return ON_DOMAIN
    return ON_BOUNDS if (relation == EQUAL) == (control.low == 1) else ON_FIXED


def _add_differences(terms: list[LinearTerm], most: int, edges: list[DifferenceEdge]) -> None:
    """Adds the edge that sum(terms) <= most implies for each pair of opposite coefficients."""
    for head in terms:
        for tail in terms:
            if head.coefficient > 0 and tail.coefficient == -head.coefficient:
                rest = [term.least() for term in terms if term is not head and term is not tail]
                if INF not in rest:
                    length = (most - sum(rest)) // head.coefficient
                    edges.append(DifferenceEdge(head.variable.node(), tail.variable.node(), length))
