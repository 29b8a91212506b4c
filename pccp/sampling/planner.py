"""Chooses the method for each group where solutions are only drawn, so that rejection will do too.

Rejection from boxes gives rows at once, but each row has a cost. An exact method has one large cost
first. So the exact methods get a head start, and then as much work as rejection wastes.
"""

from __future__ import annotations

import math
from collections import OrderedDict
from collections.abc import Callable

from pccp.backends.arrays.lowering import NotForArraysError
from pccp.backends.engine import Oracle
from pccp.counting.circuits import Weights
from pccp.counting.closed_forms import can_be_encoded
from pccp.counting.methods import Names, is_logic, is_weighted, model_of, names_text
from pccp.counting.planner import CountingPlanner, Factor, own_factor
from pccp.counting.spaces import SolutionSpace
from pccp.model.expr import Expr, Op
from pccp.model.keys import key_of
from pccp.model.passes.independent import Group
from pccp.model.reals import needs_intervals
from pccp.sampling.boxes.cover import BoxOptions
from pccp.sampling.boxes.rejection import BoxRejection
from pccp.sampling.loose_joins import LooseJoining
from pccp.sampling.splits import CaseSplitting
from pccp.support import limits, work
from pccp.support.errors import UnsupportedError
from pccp.support.limits import Clock
from pccp.support.portfolio import Portfolio

#: So few assignments are listed faster than boxes are set up.
_FEW_ASSIGNMENTS = 512
#: Logic suits circuits so well, and intervals so badly, that it gets this head start.
_HEAD_START_ON_LOGIC = work.SECOND
#: A table of rows, as an automaton has, gives intervals nothing to narrow at all.
_HEAD_START_ON_TABLES = 5 * work.SECOND
#: A group with more variables or constraints is large: keys and boxes for it take seconds.
_LARGE = 2000
#: Groups whose spaces are cached. It bounds the memory of a program whose every run has new ones.
_MOST_CACHED = 1024
#: Splits into cases inside one another. Each multiplies the cases by up to 64.
_NESTED_SPLITS = 3


class SamplingPlanner(CountingPlanner):
    """`method` may also be "boxes", which by default means plain boxes, with no shapes."""

    def __init__(self, clock: Clock, method: str, options: BoxOptions | None = None) -> None:
        super().__init__(clock, method)
        self.most_states = limits.QUICK_CHAIN_STATES
        self._options = options or (
            BoxOptions() if method == "auto" else BoxOptions(shapes_below=0)
        )
        self._splits_left = _NESTED_SPLITS
        self._cache: OrderedDict[object, Factor | None] = OrderedDict()

    def forget(self) -> None:
        self._cache = OrderedDict(
            (key, factor)
            for key, factor in self._cache.items()
            if factor is None or factor.space.is_exact
        )

    def by_closed_form(self, group: Group) -> Factor | None:
        make = super().by_closed_form
        if not group.constraints or self.method != "auto":
            return make(group)
        return self._cached(group, "closed form", lambda: make(group))

    def by_portfolio(self, group: Group, names: Names, weights: Weights) -> Factor:
        def make() -> Factor:
            return own_factor(self._space(group, names, weights), group)

        factor = make() if weights else self._cached(group, "portfolio", make)
        assert factor is not None
        return factor

    def _cached(self, group: Group, kind: str, make: Callable[[], Factor | None]) -> Factor | None:
        """Returns the factor from `make`, shared among groups that differ only in variables."""
        if len(group.variables) + len(group.constraints) > _LARGE:
            return make()
        key = kind, key_of(group.variables, [group.constraints, group.targets])
        if key not in self._cache:
            self._cache[key] = make()
            if len(self._cache) > _MOST_CACHED:
                self._cache.popitem(last=False)
        self._cache.move_to_end(key)
        factor = self._cache[key]
        if factor is None:
            return None
        return Factor(factor.space, dict(zip(group.targets, factor.targets, strict=True)))

    def _space(self, group: Group, names: Names, weights: Weights) -> SolutionSpace:
        if self.method == "boxes" and group.constraints:
            nothing = Portfolio[SolutionSpace]([], self.clock)
            space = (
                None
                if is_weighted(group, weights)
                else self._by_boxes(group, names, nothing, lambda _: None)
            )
            if space is None:
                raise self.refusal(group)
            return space
        rejections: list[BoxRejection] = []
        exact = self.exact_portfolio(
            group, names, weights, lambda: sum(each.least_solutions() for each in rejections)
        )
        is_forced = self.method != "auto" and bool(group.constraints)
        head_start = math.inf if is_forced else _head_start(group, weights)
        space = exact.run_within(head_start)
        if space is None and head_start < math.inf:
            portfolio = Portfolio([], self.clock) if needs_intervals(group.targets) else exact
            space = self._by_boxes(group, names, portfolio, rejections.append)
        space = space or exact.run()
        if reasons := exact.reasons():
            shown = names_text([names[target][0] for target in group.targets])
            self.clock.note_method(f"{shown}: {reasons}")
        return space

    def _by_boxes(
        self,
        group: Group,
        names: Names,
        portfolio: Portfolio[SolutionSpace],
        on_start: Callable[[BoxRejection], None],
    ) -> SolutionSpace | None:
        try:
            rejection = BoxRejection(group, names, portfolio, self.clock, self._options)
            on_start(rejection)
            if self._splits_left and self.method == "auto":
                portfolio.enter(CaseSplitting(group, names, rejection, self._for_cases))
                if (joining := LooseJoining(group, names, rejection, self._for_cases)).has_parts:
                    portfolio.enter(joining)
            rejection.find_first_solution()
        except (NotForArraysError, RecursionError):
            return None
        is_unsure = rejection.is_empty() and rejection.context.dropped_a_face
        if is_unsure and Oracle(model_of(group, names), self.clock).admits([]):
            raise UnsupportedError(
                "the solutions here have no length, area or volume, so none can be drawn "
                "uniformly; if they lie on a line or a plane, write its equation",
                next(iter(group.places), None),
            )
        return rejection.successor or rejection

    def _for_cases(self, clock: Clock) -> SamplingPlanner:
        planner = SamplingPlanner(clock, self.method)
        planner._splits_left = self._splits_left - 1
        return planner


def _head_start(group: Group, weights: Weights) -> float:
    """Returns the work that each exact method gets before boxes. Infinite means no boxes."""
    if not can_be_encoded(group):
        return 0
    assignments = math.prod(variable.domain.size() for variable in group.variables)
    if assignments <= _FEW_ASSIGNMENTS or is_weighted(group, weights):
        return math.inf
    if any(isinstance(rule, Expr) and rule.op is Op.RELATION for rule in group.constraints):
        return max(_HEAD_START_ON_TABLES, _setup(group))
    if is_logic(group):
        return (
            math.inf if len(group.variables) > _LARGE else max(_HEAD_START_ON_LOGIC, _setup(group))
        )
    return _setup(group) if len(group.constraints) > _LARGE else 0


def _setup(group: Group) -> float:
    """Returns half the work of setting up boxes, which each of two exact methods may take."""
    return work.BOXED_CONSTRAINT * len(group.constraints) / 2
