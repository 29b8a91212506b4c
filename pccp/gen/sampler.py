"""The sampler of a generator: edges, unique values, cycles, and the predicates of calls."""

from __future__ import annotations

import functools
from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from pccp.gen.building import Layout, Recipe
from pccp.gen.calls import call_of, key_of, ran_only_its_own_code
from pccp.gen.cases import Call
from pccp.gen.sources import Block, Session, Source, values_of
from pccp.queries.sample.question import too_few_solutions
from pccp.queries.sample.sampler import Ahead, Sampler
from pccp.sampling import descriptions
from pccp.sampling.conditioning.subsets import Chance
from pccp.sampling.rejection_limit import RejectionLimit
from pccp.support import work
from pccp.support.errors import (
    LimitError,
    SourceError,
    UnsupportedError,
)
from pccp.support.limits import Clock
from pccp.support.resources import collector_slowed

#: Every value is in the model, so that two rows are equal only if their values are.
WHOLE = Layout(opens_options=True, opens_lists=True, splits_lengths=True)
_AT_EDGES = Layout(opens_options=True, names_first_items=True)
_LARGEST_BATCH = 1 << 15
#: After so many repeats in a row, the values are counted to see whether any are left.
_REPEATS = 20
#: The calls whose rows are drawn ahead once they are repeated, and the rows of each.
_MOST_CALLS, _MOST_AHEAD_OF_A_CALL = 1024, 32


class Manner(NamedTuple):
    is_unique: bool = False
    is_cyclic: bool = False
    #: The part of the rows that are at an edge.
    edges: float = 0


class _Deferred(functools.partial[Any]):
    """A row that was drawn ahead. It is converted when it is given out, by `map` as it is then."""


class GeneratedSampler(Sampler[Any, list[Any]]):
    def __init__(
        self, recipe: Recipe, manner: Manner, seed: int, clock: Clock, *, is_reused: bool
    ) -> None:
        self._remembers = manner.is_unique or manner.is_cyclic
        super().__init__(seed, draws_ahead=not self._remembers)
        self._recipe = recipe
        self._manner = manner
        self._clock = clock
        self._is_reused = is_reused
        self._seen: set[Hashable] = set()
        self._known_total: int | None = None
        self._start(Chance(seed, clock))

    def _start(self, chance: Chance) -> None:
        self._session = session = Session(chance, is_reused=self._is_reused)
        self._source = self._edges = Source(
            self._recipe, WHOLE if self._remembers else Layout(), session
        )
        if self._source.is_empty():
            raise self._source.no_solution()
        if self._manner.edges and not self._remembers:
            self._edges = Source(self._recipe, _AT_EDGES, session)
        self._calls: dict[Hashable, tuple[Call, Ahead] | None] = {}
        self._stream: Iterator[tuple[Block, int, Hashable]] | None = None
        self._is_sound = True

    def _one(self, where: Any, bind: Mapping[Any, object] | None) -> Any:
        snapshot = self._session.snapshot
        if bind is not None or (snapshot and snapshot.readers and not snapshot.is_current()):
            self._begin(bind)
        value = self._ahead.next() if where is None else self._one_where(where)
        return value() if type(value) is _Deferred else value

    def _one_where(self, where: Any) -> Any:
        key = None if self._remembers else key_of(where)
        if (known := self._calls.get(key)) is not None:
            call, ahead = known
            value = ahead.next()
            if len(call.ran) > 1 and not ran_only_its_own_code(call):
                del self._calls[key]
            return value
        self._clock.restart()
        call = call_of(where, "where")
        [value] = self._batches(1, call, 1)[0][0].values()
        if key is not None and ran_only_its_own_code(call):
            self._note(key, call)
        return value

    def _note(self, key: Hashable, call: Call) -> None:
        """A call keeps what it has learnt only once it has come twice."""
        if key in self._calls:
            drawn = functools.partial(self._drawn_ahead, call=call)
            self._calls[key] = call, Ahead(drawn, _MOST_AHEAD_OF_A_CALL)
        else:
            self._calls = {} if len(self._calls) == _MOST_CALLS else self._calls
            self._calls[key] = None

    @collector_slowed
    def _drawn_ahead(self, count: int, call: Call | None = None) -> Iterable[Any]:
        self._clock.restart()
        [blocks] = self._batches(count, call, count)
        if not self._session.converts:
            return values_of(blocks, self._session.chance)
        rows = [_Deferred(_value_at, block, i) for block in blocks for i in range(block.size)]
        self._session.chance.source.shuffle(rows)
        return rows

    @collector_slowed
    def _many(self, count: int, where: Any, bind: Mapping[Any, object] | None) -> list[Any]:
        self._begin(bind)
        if self._is_reused:
            self._clock.restart()
        call, found = None if where is None else call_of(where, "where"), list[Any]()
        while len(found) < count:
            for blocks in self._batches(
                min(count - len(found), _LARGEST_BATCH), call, count - len(found)
            ):
                found += values_of(blocks, self._session.chance)
        return found

    def _begin(self, bind: Mapping[Any, object] | None) -> None:
        if bind is not None:
            raise SourceError("a generator has no names to bind; give a predicate as where")
        self._session.check_unchanged()

    def _batches(self, count: int, call: Call | None, wanted: int) -> list[list[Block]]:
        """The rows of one batch may come in any order, but a cycle ends with a batch."""
        if not self._is_sound:
            self._start(Chance(self._session.chance.source.getrandbits(64), self._clock))
        # What a limit or Ctrl-C interrupts may be half changed, so the next call starts anew.
        self._is_sound = False
        try:
            found = (
                self._new_rows(count, call, wanted)
                if self._remembers
                else [self._drawn(count, call)]
            )
        except Exception as error:
            self._is_sound = not isinstance(error, LimitError | MemoryError)
            raise
        self._is_sound = True
        return found

    def _drawn(self, count: int, call: Call | None) -> list[Block]:
        if not self._manner.edges:
            return self._source.blocks(count, call)
        edgy = int(self._session.chance.generator.binomial(count, self._manner.edges))
        return self._source.blocks(count - edgy, call) + self._edges.blocks(
            edgy, call, at_edges=True
        )

    def _rows(self, call: Call | None, size: int) -> Iterator[tuple[Block, int, Hashable]]:
        """Yields independent rows for ever, each with its block, its position and its key."""
        while True:
            blocks = self._drawn(size, call)
            rows = [(block, i, key) for block in blocks for i, key in enumerate(_keys(block))]
            yield from self._session.chance.shuffled(rows)[0]
            size = min(2 * size, _LARGEST_BATCH // 8)

    def _new_rows(self, count: int, call: Call | None, wanted: int) -> list[list[Block]]:
        """Draws again for each row that came before. A call that fails marks no row as seen."""
        limit = RejectionLimit(self._clock, None, "the values not yet drawn are too unlikely")
        rows = self._rows(call, count) if call or self._stream is None else self._stream
        self._stream = self._stream if call else None
        cycles: list[dict[Hashable, tuple[Block, int]]] = [{}]
        repeated: set[Hashable] = set()
        repeats, total = 0, functools.cache(lambda: self._total(call))
        while count:
            block, position, key = next(rows)
            if key not in self._seen and key not in cycles[-1]:
                cycles[-1][key], count, repeats = (block, position), count - 1, 0
                continue
            repeats += 1
            if call and key in self._seen:
                repeated.add(key)
            if repeats % _REPEATS == 0:
                limit.note(repeats == _REPEATS, _REPEATS * 10 * work.MICROSECOND)
                earlier = repeated if call else self._seen
                if (known := total()) is None:
                    continue
                if not self._manner.is_cyclic and len(earlier) + wanted > known:
                    raise too_few_solutions(len(earlier) + wanted, known)
                if len(earlier) + len(cycles[-1]) >= known:
                    self._seen -= set(earlier)
                    repeated, repeats = set(), 0
                    cycles.append({})
        self._seen.update(cycles[-1])
        self._stream = self._stream if call else rows
        return [_blocks_of(cycle.values()) for cycle in cycles if cycle]

    def _total(self, call: Call | None) -> int | None:
        if call is None and self._known_total is not None:
            return self._known_total
        try:
            self._source.refuse_filters("a cycle")
            total = self._source.count(call)
        except (UnsupportedError, LimitError):
            self._clock.check()
            if self._manner.is_cyclic:
                raise
            return None
        self._known_total = total if call is None else self._known_total
        return total

    @property
    def methods(self) -> list[str]:
        cases = self._source.cases()[:_REPEATS]
        lines = [line for case in cases for line in case.problem.region([]).methods()]
        return descriptions.abridged(lines) or ["nothing is left to draw"]


def _blocks_of(rows: Iterable[tuple[Block, int]]) -> list[Block]:
    by_block: dict[int, tuple[Block, list[int]]] = {}
    for block, position in rows:
        by_block.setdefault(id(block), (block, []))[1].append(position)
    return [block.rows(positions) for block, positions in by_block.values()]


def _keys(block: Block) -> Iterable[Hashable]:
    columns = [block.columns[name] for name in block.case.builder.variables]
    return zip([block.case.label] * block.size, *columns, strict=True)


def _value_at(block: Block, position: int) -> Any:
    return block.rows([position]).values()[0]
