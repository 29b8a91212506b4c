"""Orders causes before effects, so that few values have to be remembered at any time.

It takes the causal graph and returns a topological order of it. As with an elimination order, the
cost is exponential in the width. Up to four greedy heuristics are tried, and the cheapest wins.
"""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64

from pccp.inference.exact.causes import TASK, WIDE, CausalNode

# The heuristics, which differ in where they go on.
#: Go on from the variable that was met last, which suits chains and trees.
_NEWEST: Final = 0
#: Go on from the variable that has waited longest, which suits grids.
_OLDEST: Final = 1
#: Go towards the item with the shortest chain of causes.
_SHALLOWEST: Final = 2
_AS_WRITTEN: Final = 3
#: If an order needs at most this many states for each item, no other is tried.
_CHEAP: Final = 64


def best_order(
    items: list[CausalNode], bits: list[float], observed: list[bool]
) -> list[CausalNode]:
    """Returns the order with the fewest estimated states.

    For each variable, `bits` is the logarithm of its number of values, and `observed` says whether
    it must be remembered to the end.
    """
    best = _GreedyOrder(items, bits, observed, _NEWEST)
    for strategy in (_OLDEST, _SHALLOWEST, _AS_WRITTEN):
        if best.cost > _CHEAP * len(items):
            other = _GreedyOrder(items, bits, observed, strategy)
            if other.cost < best.cost:
                best = other
    return best.order


@final
class _GreedyOrder:
    def __init__(
        self, items: list[CausalNode], bits: list[float], observed: list[bool], strategy: i64
    ) -> None:
        self.order: list[CausalNode] = []
        #: An estimate of the number of states.
        self.cost = 0.0
        self._strategy = strategy
        self._bits = bits
        self._observed = observed
        self._placed = [False] * len(items)
        self._missing = [0] * len(items)
        for item in items:
            self._missing[item.number] = len(item.causes)
        #: For each variable, the items that hold on to it, with the next one to place at the end.
        self._users: list[list[CausalNode]] = [[] for _ in bits]
        for item in sorted(items, key=self._rank, reverse=True):
            for variable in item.variables if item.kind != WIDE else []:
                self._users[variable].append(item)
        self._uses = [len(users) for users in self._users]
        self._is_met = [False] * len(bits)
        self._met: list[int] = []
        self._first_met = 0
        self._width = 0.0
        for goal in sorted(items, key=self._priority):
            # A wide constraint holds on to nothing, so each input may be followed up by itself.
            for part in [*goal.causes, goal] if goal.kind == WIDE else [goal]:
                while not self._placed[part.number]:
                    self._demand(self._neighbour() or part)

    def _rank(self, item: CausalNode) -> int:
        return item.height if self._strategy == _NEWEST else item.depth

    def _priority(self, item: CausalNode) -> int:
        """Ranks the goals: items with no effect go first, and of those, what a draw reaches."""
        waits = item.kind == WIDE and self._strategy > _OLDEST
        tier = (
            3 if item.height > 0 and item.kind != WIDE else 2 if not item.is_random else int(waits)
        )
        aim = item
        if tier == 0 and item.kind != WIDE and item.effects:
            # The inputs of a wide constraint are due when it is.
            aim = min(item.effects, key=lambda effect: (effect.depth, effect.number))
        priority = tier
        for part in (0 if self._strategy == _AS_WRITTEN else aim.depth, aim.number, item.depth):
            priority = priority * len(self._placed) + part
        return priority * len(self._placed) + item.number

    def _neighbour(self) -> CausalNode | None:
        while self._strategy <= _OLDEST and self._first_met < len(self._met):
            users = self._users[self._met[-1 if self._strategy == _NEWEST else self._first_met]]
            while users:
                user = users.pop()
                if not self._placed[user.number]:
                    return user
            if self._strategy == _NEWEST:
                self._met.pop()
            else:
                self._first_met += 1
        return None

    def _demand(self, goal: CausalNode) -> None:
        """Places the goal after all its causes, and the deepest of those first."""
        pending = [goal]
        while pending:
            item = pending[-1]
            if self._placed[item.number]:
                pending.pop()
            elif self._missing[item.number] == 0:
                self._place(item)
            else:
                causes = [
                    cause for cause in reversed(item.causes) if not self._placed[cause.number]
                ]
                pending.extend(sorted(causes, key=lambda cause: cause.depth))

    def _place(self, first: CausalNode) -> None:
        """Places an item, and the effects that it makes ready unless they add to the width."""
        pending = [first]
        while pending:
            item = pending.pop()
            self._placed[item.number] = True
            self.order.append(item)
            if item.kind <= TASK:
                own = max([self._bits[v] for v in item.outputs if not self._is_met[v]] + [0.0])
                self.cost += 2.0 ** min(self._width + own, 900.0)
            self._width += self._growth(item)
            for variable in item.variables:
                self._uses[variable] -= item.kind != WIDE
                if not self._is_met[variable]:
                    self._is_met[variable] = True
                    self._met.append(variable)
            for effect in item.effects:
                self._missing[effect.number] -= 1
                if self._missing[effect.number] == 0 and (
                    effect.kind == WIDE or self._growth(effect) <= 0
                ):
                    pending.append(effect)

    def _growth(self, item: CausalNode) -> float:
        growth = 0.0
        for variable in item.variables:
            uses, is_observed = self._uses[variable], self._observed[variable]
            was_held = self._is_met[variable] and (is_observed or uses > 0)
            is_held = is_observed or uses > (0 if item.kind == WIDE else 1)
            growth += self._bits[variable] * (int(is_held) - int(was_held))
        return growth
