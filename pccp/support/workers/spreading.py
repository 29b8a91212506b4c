"""Hands chunks to an executor a few at a time, and gives their results in order."""

from __future__ import annotations

import collections
import itertools
import os
import pickle
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Self, TypeVar

from pccp.support.errors import Error, UnsupportedError
from pccp.support.limits import Clock, OutOfTimeError
from pccp.support.text import printable, shortened
from pccp.support.workers.jobs import Delivery, Doer, Finish, Job, WorkOrder, fulfil, settings

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

T = TypeVar("T")

#: Chunks are sent in groups that take about so long, and whose results are no larger.
_SECONDS_AN_ORDER = 0.15
_BYTES_AN_ORDER = 1 << 22
_ORDERS_A_WORKER = 3
_SECONDS_A_LOOK = 0.1


class CannotTravelError(Exception):
    """Pickling raises this for a job that has to be done where it is."""


class Workers:
    """Does jobs on an executor, on `count` processes of its own, or else in this process."""

    def __init__(self, count: int | None = None, executor: Executor | None = None) -> None:
        self._executor = executor
        self._is_own = executor is None
        usual = 1 if executor is None else getattr(executor, "_max_workers", os.cpu_count() or 1)
        self._count: int = count or usual
        self._sent: tuple[object, bytes, bytes] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._is_own and self._executor is not None:
            self._executor.shutdown(cancel_futures=True)
            self._executor = None

    def prepare(self, job: Job[Any], clock: Clock) -> None:
        """Lets the workers get ready while the caller does."""
        for _ in range(self._count if self._takes(job) else 0):
            self._submit(range(0), clock, None)

    def results(
        self,
        job: Job[T],
        here: Doer[T],
        clock: Clock,
        count: int | None = None,
        finish: Finish = None,
    ) -> Iterator[T]:
        """Yields the results of `count` chunks, or of all. `here` does them without workers."""
        if (count is None or count > 1) and self._takes(job):
            yield from self._from_workers(clock, count, finish)
            return
        for number in itertools.count() if count is None else range(count):
            if (result := here(number)) is None:
                return
            yield finish(result) if finish else result

    def _takes(self, job: Job[Any]) -> bool:
        if self._is_own and self._count == 1:
            return False
        if self._sent is None or self._sent[0] is not job:
            try:
                self._sent = job, os.urandom(16), pickle.dumps(job)
            except CannotTravelError:
                return False
        return True

    def _submit(self, chunks: range, clock: Clock, finish: Finish) -> Future[Delivery]:
        assert self._sent is not None
        if self._executor is None:
            from pccp.support.workers.pool import Pool

            self._executor = Pool(self._count)
        left = None if clock.seconds is None else max(clock.seconds - clock.elapsed(), 0)
        try:
            return self._executor.submit(
                fulfil, WorkOrder(*self._sent[1:], settings(), left, chunks, finish)
            )
        except Exception as error:
            raise _failure(error) from error

    def _from_workers(self, clock: Clock, count: int | None, finish: Finish) -> Iterator[Any]:
        pending: collections.deque[tuple[int, Future[Delivery]]] = collections.deque()
        start, size = 0, 1
        try:
            while True:
                while len(pending) < _ORDERS_A_WORKER * self._count and start != count:
                    end = start + size if count is None else min(start + size, count)
                    pending.append((end - start, self._submit(range(start, end), clock, finish)))
                    start = end
                if not pending:
                    return
                ordered, delivery = pending[0][0], _awaited(pending[0][1], self._executor, clock)
                pending.popleft()
                results = pickle.loads(delivery.results)
                yield from results
                if isinstance(delivery.error, OutOfTimeError):
                    clock.check()
                if delivery.error is not None:
                    raise delivery.error
                if len(results) < ordered:
                    return
                load = max(
                    delivery.seconds / _SECONDS_AN_ORDER, len(delivery.results) / _BYTES_AN_ORDER
                )
                size = max(1, min(4 * ordered, int(ordered / load)))
        finally:
            for _, future in pending:
                with suppress(Exception):
                    future.cancel()


def _awaited(future: Future[Delivery], executor: Executor | None, clock: Clock) -> Delivery:
    from concurrent import futures

    while not futures.wait([future], _SECONDS_A_LOOK).done and not future.cancelled():
        clock.check()
        # Dask never settles a future that was submitted while it was losing its scheduler.
        if getattr(getattr(executor, "_client", None), "status", None) == "closed":
            raise _failure(ConnectionError("the scheduler has gone"))
    try:
        return future.result()
    except (Error, MemoryError):
        raise
    except Exception as error:
        raise _failure(error) from error


def _failure(error: Exception) -> UnsupportedError:
    cause = shortened(printable(f"{type(error).__name__}: {error}"), 300)
    return UnsupportedError(f"the workers could not be used: {cause}")
