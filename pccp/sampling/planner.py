"""The choice of method where solutions are only drawn, so that rejection will do too."""

from __future__ import annotations

import math
from collections import OrderedDict
from collections.abc import Callable

from pccp.backends.arrays.lowering import NotForArraysError
from pccp.backends.engine import Oracle
from pccp.counting.circuits import Weights
from pccp.counting.closed_forms import can_be_encoded
from pccp.counting.planner import CountingPlanner, Factor, own_factor
from pccp.counting.race import Names, Race, model_of
from pccp.counting.spaces import SolutionSpace
from pccp.model.keys import key_of
from pccp.model.passes.independent import Group
from pccp.model.reals import needs_intervals
from pccp.sampling.boxes.rejection import BoxOptions, Rejection, Rival
from pccp.sampling.splits import Splitting
from pccp.support import limits
from pccp.support.errors import UnsupportedError
from pccp.support.limits import Clock

#: So few assignments are listed faster than boxes are set up.
_FEW_ASSIGNMENTS = 512
#: Logic suits circuits so well that they get these turns before rejection is tried.
_LOGIC_TURNS = 4
#: A larger group is not compared with others, and not drawn from boxes if it is logic.
_LARGE = 2000
#: About the nanoseconds that setting up boxes takes for each constraint.
_BOXES_PER_CONSTRAINT = 1_000_000
_MOST_KEPT = 1024
_NESTED_SPLITS = 3


class SamplingPlanner(CountingPlanner):
    def __init__(self, clock: Clock, method: str) -> None:
        super().__init__(clock)
        self.most_states = limits.QUICK_CHAIN_STATES
        self._method = method
        self._tuning = BoxOptions(shapes=method == "auto")
        self._splits_left = _NESTED_SPLITS
        self._kept: OrderedDict[object, Factor | None] = OrderedDict()

    def forget(self) -> None:
        kept = self._kept.items()
        self._kept = OrderedDict(
            (key, use) for key, use in kept if use is None or use.space.is_exact
        )

    def easy(self, group: Group) -> Factor | None:
        if not group.constraints:
            return super().easy(group)
        if self._method != "auto":
            return None
        return self._shared(group, "easy", lambda: CountingPlanner.easy(self, group))

    def hard(self, group: Group, names: Names, weights: Weights, *, is_logic: bool) -> Factor:
        def made() -> Factor:
            return own_factor(self._block(group, names, weights, is_logic), group)

        use = made() if weights else self._shared(group, "hard", made)
        assert use is not None
        return use

    def _shared(self, group: Group, kind: str, make: Callable[[], Factor | None]) -> Factor | None:
        """Groups that are alike, in one case or in several, share what is learnt."""
        if len(group.variables) + len(group.constraints) > _LARGE:
            return make()
        key = kind, key_of(group.variables, [group.constraints, group.targets])
        if key not in self._kept:
            self._kept[key] = make()
            if len(self._kept) > _MOST_KEPT:
                self._kept.popitem(last=False)
        self._kept.move_to_end(key)
        use = self._kept[key]
        return use and Factor(use.space, dict(zip(group.targets, use.targets, strict=True)))

    def _block(self, group: Group, names: Names, weights: Weights, is_logic: bool) -> SolutionSpace:
        is_weighted = any(target in weights for target in group.targets)
        if self._method != "auto" and group.constraints:
            return self._forced(group, names, weights, is_weighted)
        race = Race(group, names, weights, self.clock, searches=not is_logic)
        if is_weighted or (is_logic and len(group.variables) > _LARGE) or _is_tiny(group):
            return race.winner()
        for _ in range(_LOGIC_TURNS * is_logic):
            if block := race.turn():
                return block
        if len(group.constraints) > _LARGE and can_be_encoded(group):
            while race.nanoseconds_after_turn() < _BOXES_PER_CONSTRAINT * len(group.constraints):
                if block := race.turn_against(None):
                    return block
        rivals: list[Rival] = [] if needs_intervals(group.targets) else [race]
        if self._splits_left:
            rivals.append(Splitting(group, names, self.clock, self._for_cases))
        return self._rejection(group, names, rivals) or race.winner()

    def _for_cases(self, clock: Clock) -> SamplingPlanner:
        methods = SamplingPlanner(clock, self._method)
        methods._splits_left = self._splits_left - 1
        return methods

    def _forced(
        self, group: Group, names: Names, weights: Weights, is_weighted: bool
    ) -> SolutionSpace:
        method, block = self._method, None
        if method == "circuit" and can_be_encoded(group):
            block = Race(group, names, weights, self.clock, searches=False).winner()
        elif method == "enumeration" and not is_weighted:
            block = Race(group, names, weights, self.clock, compiles=False).winner()
        elif method == "boxes" and not is_weighted:
            block = self._rejection(group, names, [])
        if block is None:
            message = f"the method {method} cannot draw these variables; auto chooses one that can"
            raise UnsupportedError(message, group.places[0])
        return block

    def _rejection(self, group: Group, names: Names, rivals: list[Rival]) -> SolutionSpace | None:
        try:
            block = Rejection(group, names, rivals, self.clock, self._tuning)
        except (NotForArraysError, RecursionError):
            return None
        is_unsure = block.is_empty() and block.setting.dropped_a_face
        if is_unsure and Oracle(model_of(group, names), self.clock).admits([]):
            raise UnsupportedError(
                "the solutions here have no length, area or volume, so none can be drawn "
                "uniformly; if they lie on a line or a plane, write its equation",
                next(iter(group.places), None),
            )
        return block.successor or block


def _is_tiny(group: Group) -> bool:
    if not can_be_encoded(group):
        return False
    return math.prod(variable.domain.size() for variable in group.variables) <= _FEW_ASSIGNMENTS
