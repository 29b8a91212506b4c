"""What a worker is sent, and what it does with that."""

from __future__ import annotations

import functools
import pickle
import sys
import threading
import time
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol, TypeVar

from pccp.support import limits
from pccp.support.errors import Error, LimitError, NoSolutionError, SourceError, UnsupportedError
from pccp.support.limits import Clock, OutOfTimeError

R = TypeVar("R", covariant=True)

#: A doer takes a chunk's number, and returns its result or None if there is no such chunk.
Doer = Callable[[int], R | None]

#: If set, it is applied to each result where that was made.
Finish = Callable[[Any], Any] | None

_KINDS = (OutOfTimeError, LimitError, NoSolutionError, SourceError, UnsupportedError, Error)
_here = threading.local()


class Job(Protocol[R]):
    """Work in numbered chunks. A chunk's result depends only on the job and its number."""

    def start(self, clock: Clock) -> Doer[R]: ...


def lazily(job: Job[R], clock: Clock) -> Doer[R]:
    """Returns a doer that starts the job when a chunk is first asked for."""
    started = functools.cache(lambda: job.start(clock))
    return lambda number: started()(number)


class WorkOrder(NamedTuple):
    #: The token tells this job from others.
    token: bytes
    job: bytes
    #: These are the caller's settings. A worker with others could give other results.
    settings: str
    seconds: float | None
    chunks: range
    finish: Finish


class Delivery(NamedTuple):
    #: The pickled results. They end early after the last chunk, or at an error.
    results: bytes
    error: Error | None
    seconds: float


def settings() -> str:
    """Describes the versions and limits, which must agree for results to be the same."""
    import numpy

    versions = f"pccp {sys.modules['pccp'].__version__} on numpy {numpy.__version__}"
    return f"{versions} with the limits {limits.changed() or 'unchanged'}"


def claim_the_process() -> None:
    _here.owns_process = True


def fulfil(order: WorkOrder) -> Delivery:
    """Runs in the worker, which keeps the last job ready."""
    results: list[Any] = []
    start = time.monotonic()
    try:
        if order.settings != settings():
            raise UnsupportedError(f"a worker has {settings()}, and here is {order.settings}")
        doer = _doer(order)
        start = time.monotonic()
        for number in order.chunks:
            if (result := doer(number)) is None:
                break
            results.append(order.finish(result) if order.finish else result)
    except Error as error:
        _here.token = None
        kind = next(kind for kind in _KINDS if isinstance(error, kind))
        return Delivery(pickle.dumps(results), kind(error.message, error.place), 0.0)
    pickled = pickle.dumps(results)
    return Delivery(pickled, None, time.monotonic() - start)


def _doer(order: WorkOrder) -> Doer[Any]:
    is_new = getattr(_here, "token", None) != order.token
    if is_new:
        _here.token = _here.doer = None
        _here.clock = Clock(owns_process=getattr(_here, "owns_process", False))
    _here.clock.seconds = order.seconds
    _here.clock.restart()
    if is_new:
        _here.doer = pickle.loads(order.job).start(_here.clock)
        _here.token = order.token
    doer: Doer[Any] = _here.doer
    return doer
