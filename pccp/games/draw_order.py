"""Orders the draws of a network so that few combinations of values are held at any one time.

That is a layout of least vertex separation, which is hard to find. A beam search from the last draw
comes close.
"""

from __future__ import annotations

import functools
import heapq
import math
from typing import NamedTuple

from pccp.simulation.direction.steps import Call, Register, Step
from pccp.simulation.vectors.kinds import LAW, LIST, is_kind
from pccp.structured.laws import LAWS
from pccp.structured.rewriting.copying import inputs_of, is_step_of

#: An order with fewer states than this is not worth a search.
_FEW_STATES = 10_000
#: A step that reads more combinations than this is a fold, which holds less than all of them.
_LARGEST_TABLE = 20_000
_MOST_DRAWS = 300
_BEAM = 30
#: What a suffix holds will cost about so many more draws.
_AHEAD = 10


class _Suffix(NamedTuple):
    """The last draws of an order. Sets of draws are kept as the bits of a number."""

    #: The states of all its draws, and the combinations that are held before the first.
    states: int
    held: int
    order: tuple[int, ...]
    members: int
    #: The earlier draws that it needs.
    needed: int


_EMPTY = _Suffix(0, 1, (), 0, 0)


def with_few_states(steps: list[Step | Call]) -> list[Step | Call]:
    """Returns the draws in a better order and then the other steps, or else the steps as given."""
    draws = [step for step in steps if is_step_of(step, *LAWS)]
    sizes = list(map(_count_of_values, draws))
    if len(draws) > _MOST_DRAWS or not all(sizes) or any(isinstance(x, Call) for x in steps):
        return steps
    numbers = {draw: number for number, draw in enumerate(draws)}
    behind: dict[Register, frozenset[int]] = {}
    parents: list[frozenset[int]] = []
    tests: set[frozenset[int]] = set()
    for step in steps:
        read = frozenset[int]().union(*[behind.get(x, ()) for x in inputs_of(step)])
        if math.prod(sizes[number] for number in read) > _LARGEST_TABLE:
            return steps
        if step in numbers:
            parents.append(read)
            read = frozenset([numbers[step]])
        tests.add(read)
        behind |= dict.fromkeys(step.results, read)
    layout = _Layout(sizes, parents, tests)
    given = functools.reduce(layout.extended, reversed(range(len(draws))), _EMPTY)
    if given.states < _FEW_STATES or (found := layout.searched()).states >= given.states:
        return steps
    return [draws[number] for number in found.order] + [x for x in steps if x not in numbers]


def _count_of_values(draw: Step | Call) -> int:
    """Returns 0 unless the draw lists its values."""
    law = draw.args[0]
    return len(law.parts[0].parts) if is_kind(law, LAW) and is_kind(law.parts[0], LIST) else 0


class _Layout:
    def __init__(
        self, sizes: list[int], parents: list[frozenset[int]], tests: set[frozenset[int]]
    ) -> None:
        self._sizes = sizes
        self._children = [0] * len(sizes)
        #: A draw is held until all its partners are made.
        self._partners: list[set[int]] = [set() for _ in sizes]
        for child, own in enumerate(parents):
            self._partners[child] |= own
            for parent in own:
                self._children[parent] |= 1 << child
        for scope in tests:
            for number in scope:
                self._partners[number] |= scope

    def extended(self, suffix: _Suffix, draw: int) -> _Suffix:
        members, needed, size = suffix.members | 1 << draw, suffix.needed, self._sizes[draw]
        held = suffix.held // size if needed >> draw & 1 else suffix.held
        for partner in self._partners[draw]:
            if not (members | needed) >> partner & 1:
                held, needed = held * self._sizes[partner], needed | 1 << partner
        return _Suffix(suffix.states + held * size, held, (draw, *suffix.order), members, needed)

    def searched(self) -> _Suffix:
        beam = [_EMPTY]
        for _ in self._sizes:
            best: dict[int, _Suffix] = {}
            for suffix in beam:
                for draw, children in enumerate(self._children):
                    if not (suffix.members >> draw & 1 or children & ~suffix.members):
                        longer = self.extended(suffix, draw)
                        best[longer.members] = min(longer, best.get(longer.members, longer))
            beam = heapq.nsmallest(_BEAM, best.values(), key=lambda x: x.states + _AHEAD * x.held)
        return beam[0]
