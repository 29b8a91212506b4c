"""Guesses which propagator, task or choice gives each variable its value.

It takes nodes with their variables and possible outputs. It links them into an acyclic graph of
causes and effects, and returns them in topological order. The guess affects only speed.
"""

from __future__ import annotations

import heapq
from typing import Final, final

from mypy_extensions import i64

CHOICE: Final = 0
TASK: Final = 1
CONSTRAINT: Final = 2
#: A constraint over many variables, which absorbs each as it is fixed.
WIDE: Final = 3


@final
class CausalNode:
    """A propagator, with its variables as numbers."""

    def __init__(self, number: int, kind: i64, variables: list[int]) -> None:
        self.number = number
        self.kind = kind
        self.variables = variables
        #: The variables that it can fix and, for a task, those that it waits for.
        self.outputs: set[int] = set()
        self.needs: list[int] = []
        # The rest is set by `trace`.
        self.causes: list[CausalNode] = []
        self.effects: list[CausalNode] = []
        #: The lengths of the longest paths from an item with no cause, and to one with no effect.
        self.depth = 0
        self.height = 0
        #: Whether a choice or a task is among its causes.
        self.is_random = kind <= TASK


def trace(items: list[CausalNode], count: int) -> list[CausalNode]:
    """Sets the causes and effects, over `count` variables. Returns the items, causes first."""
    order = _Tracing(items, count).order()
    for item in reversed(order):
        for cause in item.causes if item.kind != WIDE else []:
            cause.height = max(cause.height, item.height + 1)
    return order


@final
class _Tracing:
    def __init__(self, items: list[CausalNode], count: int) -> None:
        self._items = items
        self._users: list[list[CausalNode]] = [[] for _ in range(count)]
        self._drawn = [False] * count
        self._known = [True] * count
        for item in items:
            for variable in item.variables:
                self._users[variable].append(item)
            for variable in item.outputs:
                self._known[variable] = False
                self._drawn[variable] = self._drawn[variable] or item.kind == CHOICE
        self._producers: list[list[CausalNode]] = [[] for _ in range(count)]
        self._unknown = [sum([not self._known[v] for v in item.variables]) for item in items]
        self._done = [False] * len(items)
        #: A heap of the items that may go next, first those that give fewest variables a value.
        self._ready: list[int] = []

    def order(self) -> list[CausalNode]:
        for item in self._items:
            self._consider(item)
        order: list[CausalNode] = []
        oldest = 0
        while len(order) < len(self._items):
            if self._ready:
                item = self._items[heapq.heappop(self._ready) % len(self._items)]
            else:
                item = self._items[oldest]
                oldest += 1
            if not self._done[item.number]:
                group = [item, *self._alternative_tasks(item)]
                order.extend(group)
                self._fire(group)
        return order

    def _consider(self, item: CausalNode) -> None:
        count = self._unknown[item.number]
        if self._done[item.number] or (count > 1 and (item.kind != TASK or count > 64)):
            return
        for variable in item.variables:
            if not self._known[variable] and not self._may_fix(item, variable):
                return
        if all(self._known[variable] for variable in item.needs):
            rank = 2 * count + (1 if item.kind == TASK else 0)
            heapq.heappush(self._ready, rank * len(self._items) + item.number)

    def _alternative_tasks(self, item: CausalNode) -> list[CausalNode]:
        """Other tasks that may give a task's one variable its value, as the rows of a table do."""
        if item.kind != TASK or self._unknown[item.number] != 1:
            return []
        [variable] = [v for v in item.variables if not self._known[v]]
        return [
            user
            for user in self._users[variable]
            if user is not item and user.kind == TASK and not self._done[user.number]
            if self._unknown[user.number] == 1 and self._may_fix(user, variable)
        ]

    def _may_fix(self, item: CausalNode, variable: int) -> bool:
        return variable in item.outputs and (item.kind == CHOICE or not self._drawn[variable])

    def _fire(self, group: list[CausalNode]) -> None:
        for item in group:
            self._done[item.number] = True
            for cause in dict.fromkeys([c for v in item.variables for c in self._producers[v]]):
                item.causes.append(cause)
                cause.effects.append(item)
                item.depth = max(item.depth, cause.depth + 1)
                item.is_random = item.is_random or cause.is_random
        for variable in group[0].variables:
            if not self._known[variable] and self._may_fix(group[0], variable):
                self._known[variable], self._producers[variable] = True, group
                for user in self._users[variable]:
                    self._unknown[user.number] -= 1
                    self._consider(user)
