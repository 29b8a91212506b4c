"""Runs a directed program, one depth of calls at a time.

All rows that call a block at the same depth go through it together, whichever branch or caller they
come from. So a recursion costs a pass for each level, and not one for each path.
"""

from __future__ import annotations

from collections.abc import Callable, Generator

import numpy as np

from pccp.simulation.directed import Block
from pccp.simulation.execution.activation import Activation, Reply, Request
from pccp.simulation.execution.population import Population
from pccp.simulation.vectors.kinds import Vector
from pccp.simulation.vectors.rows import join, take

Watch = Callable[[Vector], None] | None


class _Level:
    def __init__(self, requests: list[Request], population: Population, watch: Watch) -> None:
        by_block: dict[Block, list[int]] = {}
        for number, request in enumerate(requests):
            by_block.setdefault(request.block, []).append(number)
        self._members = list(by_block.values())
        self._sizes = [len(request.runs) for request in requests]
        joined = [_joined([requests[number] for number in own]) for own in self._members]
        self._activations = [Activation(request, population, watch).run() for request in joined]
        self._replies: dict[int, Reply] = {}
        #: How many requests each activation has open, or None before its start.
        self._asked: list[int | None] = [None] * len(joined)

    def is_done(self) -> bool:
        return len(self._replies) == len(self._activations)

    def advance(self, replies: list[Reply]) -> list[Request]:
        """Answers the last requests, and returns the next."""
        requests: list[Request] = []
        for number, (activation, asked) in enumerate(
            zip(self._activations, self._asked, strict=True)
        ):
            if number in self._replies:
                continue
            try:
                own = next(activation) if asked is None else activation.send(replies[:asked])
            except StopIteration as end:
                self._replies[number], own = end.value, []
            del replies[: asked or 0]
            self._asked[number] = len(own)
            requests += own
            # The caller keeps this list, and must not keep the arguments in memory through it.
            own.clear()
        return requests

    def replies(self) -> list[Reply]:
        found: dict[int, Reply] = {}
        for position, own in enumerate(self._members):
            reply, start = self._replies[position], 0
            for number in own:
                if len(own) > 1:
                    rows = np.arange(start, start := start + self._sizes[number])
                    found[number] = Reply([take(result, rows) for result in reply.results], None)
                else:
                    found[number] = reply
        return [found[number] for number in range(len(found))]


def _joined(requests: list[Request]) -> Request:
    if len(requests) == 1:
        return requests[0]
    columns = zip(*[[(arg, len(each.runs)) for arg in each.args] for each in requests], strict=True)
    runs = np.concatenate([request.runs for request in requests])
    depth = max(request.depth for request in requests)
    return Request(requests[0].block, list(map(join, columns)), runs, depth, False)


def simulation(
    main: Block, population: Population, watch: Watch = None
) -> Generator[None, None, list[Vector]]:
    """Returns the block's results for each run. It yields now and then, so that it can pause."""
    request = Request(main, [], np.arange(population.size), 0, True)
    stack = [_Level([request], population, watch)]
    replies: list[Reply] = []
    while stack:
        with np.errstate(all="ignore", over="raise"):
            if requests := stack[-1].advance(replies):
                stack.append(_Level(requests, population, watch))
            elif stack[-1].is_done():
                replies = stack.pop().replies()
        yield
    return replies[0].results
