"""Splits what is left of a formula into parts that share no variable."""

from __future__ import annotations

import random
from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i64

from pccp.backends.sat.propagation import OPEN, Propagation

#: A key is computed in two halves, each of which fits in a machine integer.
_HALF_KEY_BITS: Final = 62


@final
class Component:
    def __init__(self, start: i64, end: i64, key: object, first: i64) -> None:
        #: Its variables are `Splitter.variables[start:end]`.
        self.start = start
        self.end = end
        #: The cache key. It is equal for components with the same variables and open clauses.
        self.key = key
        #: The variable that comes first in the order.
        self.first = first


@final
class Splitter:
    """Finds components by breadth-first search, and gives each a Zobrist hash as its cache key.

    A key is the exclusive or of a random 124-bit code for each variable, each long clause, and each
    threshold with what it still needs. So two different components share a key with a chance of
    2^-124. The variables alone tell what is left of the groups and the binary clauses.
    """

    def __init__(self, state: Propagation, ranks: list[int]) -> None:
        self._state = state
        self._ranks = vec[i64](ranks)
        #: All variables. Splitting a slice only reorders that slice, so each component stays in
        #: place.
        self.variables = vec[i64](list(range(len(ranks))))
        self._found = vec[i64]([0] * len(ranks))
        self._top: i64 = 0
        constraints = len(state.holding)
        source = self._source = random.Random(0)
        codes = 2 * (len(ranks) + int(state.first_group))
        self._codes = vec[i64]([source.getrandbits(_HALF_KEY_BITS) for _ in range(codes)])
        self._variable_visits = vec[i64]([0] * len(ranks))
        self._constraint_visits = vec[i64]([0] * constraints)
        self._threshold_visits = vec[i64]([0] * len(state.sums.needs))
        self._threshold_codes: list[dict[int, int]] = [{} for _ in range(len(state.sums.needs))]
        #: The thresholds' share in the key of the component that is being grown.
        self._thresholds_key = 0
        self._visit: i64 = 0

    def split(self, start: i64, end: i64, loose: list[int]) -> list[Component]:
        """Returns the components of the unassigned variables in `variables[start:end]`.

        Variables that are in no open constraint are appended to `loose`.
        """
        self._visit += 1
        self._top = start
        components: list[Component] = []
        values, variables, found = self._state.values, self.variables, self._found
        assigned = end
        for i in range(start, end):
            variable = variables[i]
            if values[2 * variable] != OPEN:
                assigned -= 1
                found[assigned] = variable
            elif self._variable_visits[variable] != self._visit:
                component = self._grow(variable)
                if component is None:
                    loose.append(int(variable))
                else:
                    components.append(component)
        for i in range(start, end):
            variables[i] = found[i]
        self._state.work += end - start
        return components

    def _grow(self, seed: i64) -> Component | None:
        state, visit, ranks, codes = self._state, self._visit, self._ranks, self._codes
        values, holding, variables = state.values, state.holding, self._found
        visits, constraint_visits = self._variable_visits, self._constraint_visits
        implied_starts, implied = state.implied.starts, state.implied.items
        occurrence_starts, occurrences = state.occurrences.starts, state.occurrences.items
        member_starts, members = state.members.starts, state.members.items
        start = next_up = self._top
        variables[start] = first = seed
        visits[seed] = visit
        top = start + 1
        key_low: i64 = 0
        key_high: i64 = 0
        work: i64 = 0
        has_thresholds = len(self._threshold_visits) > 0
        self._thresholds_key = 0
        while next_up < top:
            variable = variables[next_up]
            next_up += 1
            if ranks[variable] < ranks[first]:
                first = variable
            literal = 2 * variable
            key_low ^= codes[literal]
            key_high ^= codes[literal + 1]
            for i in range(implied_starts[literal], implied_starts[literal + 2]):
                other = implied[i] >> 1
                if visits[other] != visit and values[2 * other] == OPEN:
                    visits[other] = visit
                    variables[top] = other
                    top += 1
            for i in range(occurrence_starts[literal], occurrence_starts[literal + 2]):
                constraint = occurrences[i]
                if holding[constraint] > 0 or constraint_visits[constraint] == visit:
                    continue
                constraint_visits[constraint] = visit
                if constraint < state.first_group:
                    key_low ^= codes[2 * (len(ranks) + constraint)]
                    key_high ^= codes[2 * (len(ranks) + constraint) + 1]
                work += member_starts[constraint + 1] - member_starts[constraint]
                for j in range(member_starts[constraint], member_starts[constraint + 1]):
                    other = members[j] >> 1
                    if visits[other] != visit and values[2 * other] == OPEN:
                        visits[other] = visit
                        variables[top] = other
                        top += 1
            if has_thresholds:
                top = self._cross_thresholds(literal, top)
            work += implied_starts[literal + 2] - implied_starts[literal]
            work += occurrence_starts[literal + 2] - occurrence_starts[literal]
        state.work += work
        self._top = top
        if top == start + 1:
            return None
        key = (int(key_high) << _HALF_KEY_BITS | int(key_low)) ^ self._thresholds_key
        return Component(start, top, key, first)

    def _cross_thresholds(self, literal: i64, top: i64) -> i64:
        """Adds the variables that share a threshold with the literal. Returns the new top."""
        state, sums, visit = self._state, self._state.sums, self._visit
        for i in range(sums.occurrences.starts[literal], sums.occurrences.starts[literal + 2]):
            threshold = sums.occurrences.items[i]
            if sums.needs[threshold] <= 0 or self._threshold_visits[threshold] == visit:
                continue
            self._threshold_visits[threshold] = visit
            codes, need = self._threshold_codes[threshold], int(sums.needs[threshold])
            if need not in codes:
                codes[need] = self._source.getrandbits(2 * _HALF_KEY_BITS)
            self._thresholds_key ^= codes[need]
            start, end = sums.members.starts[threshold], sums.members.starts[threshold + 1]
            state.work += 32 + end - start
            for j in range(start, end):
                other = sums.members.items[j] >> 1
                if self._variable_visits[other] != visit and state.values[2 * other] == OPEN:
                    self._variable_visits[other] = visit
                    self._found[top] = other
                    top += 1
        return top
