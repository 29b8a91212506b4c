"""Finds the best policy by branch and bound on the actions of situations, the best bound first."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from pccp.games.criteria import Criterion
from pccp.games.game import Game, Policy
from pccp.games.induction import Estimate
from pccp.games.voting import voted


class Requirement(NamedTuple):
    """The criterion must be at least 0, or if it is strict above 0."""

    criterion: Criterion
    is_strict: bool


class PolicySearch:
    """Maximises the least of some objectives. All criteria must be on games of this one shape."""

    def __init__(
        self,
        game: Game,
        objectives: Sequence[Criterion],
        requirements: Sequence[Requirement] = (),
        before_branching: Callable[[int], None] = lambda _: None,
    ) -> None:
        self._game = game
        self._objectives = objectives
        self._requirements = requirements
        self._before_branching = before_branching
        self.policy: Policy | None = None
        self.value: Fraction | None = None
        self._order = itertools.count(0, -1)
        self._open: list[tuple[Any, int, Policy]] = [(-math.inf, 0, {})]
        self._tried: set[frozenset[Any]] = set()

    def bound(self) -> Any:
        """No policy is worth more. It is infinite before the first step, and None if none works."""
        known = [-self._open[0][0]] if self._open else []
        return max([*known, *([] if self.value is None else [self.value])], default=None)

    def is_finished(self) -> bool:
        return not self._open or (self.value is not None and -self._open[0][0] <= self.value)

    def step(self) -> None:
        # It stays open until its parts are, so that the bound holds if a limit ends this.
        entry = self._open[0]
        parts = self._parts(entry[2])
        heapq.heappop(self._open)
        for part in parts:
            heapq.heappush(self._open, part)

    def _estimates(self, fixed: Policy) -> list[Estimate] | None:
        """Returns them with the lowest objective first, or None if no such policy is of use."""
        estimates = []
        for objective in self._objectives:
            estimate = objective.most(fixed, self.value)
            if estimate is None or (self.value is not None and estimate.value <= self.value):
                return None
            estimates.append(estimate)
        estimates.sort(key=lambda each: each.value)
        for criterion, is_strict in self._requirements:
            estimate = criterion.most(fixed, None)
            if estimate is None or estimate.value < 0 or (is_strict and estimate.value == 0):
                return None
            estimates.append(estimate)
        return estimates

    def _parts(self, fixed: Policy) -> list[tuple[Any, int, Policy]]:
        estimates = self._estimates(fixed)
        if estimates is None:
            return []
        bound, candidates = estimates[0].value, []
        for estimate in estimates:
            candidates.append(self._candidate(estimate))
            self._try(candidates[-1][0])
            if self.value is not None and bound <= self.value:
                return []
        (policy, conflict), others = candidates[0], [other for other, _ in candidates[1:]]
        disputed = [
            x for x in policy if any(other.get(x, policy[x]) != policy[x] for other in others)
        ]
        choices = [x for x in [conflict, *disputed, *policy] if x is not None and x not in fixed]
        if not choices:
            return []
        self._before_branching(choices[0])
        favourite = policy.get(choices[0])
        actions = sorted(self._game.actions_in(choices[0]), key=lambda x: x == favourite)
        return [(-bound, next(self._order), {**fixed, choices[0]: action}) for action in actions]

    def _candidate(self, estimate: Estimate) -> tuple[dict[int, Any], int | None]:
        """Returns a policy close to the estimate, and a situation in which it must differ."""
        policy, conflict = self._game.policy_from(estimate.picks)
        if conflict is None or self._game.has_cycles:
            return policy, conflict
        picks, losing = voted(estimate.values)
        return self._game.policy_from(picks)[0], next(iter(losing), conflict)

    def _try(self, policy: Policy) -> None:
        if (key := frozenset(policy.items())) not in self._tried:
            self._tried.add(key)
            if (estimates := self._estimates(policy)) is not None:
                self.policy, self.value = policy, estimates[0].value
