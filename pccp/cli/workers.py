"""`--jobs` and `--dask`."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from pccp.cli import output
from pccp.queries import arguments
from pccp.support.errors import SourceError, UnsupportedError
from pccp.support.text import printable, shortened
from pccp.support.workers.spreading import Workers

_SECONDS_TO_CONNECT = 5


@contextmanager
def of(options: Namespace) -> Iterator[Workers]:
    if options.dask is None:
        with arguments.workers(options.jobs, None) as workers:
            yield workers
        return
    with _connected(options.dask) as client:
        threads = sum(client.nthreads().values())
        if not threads:
            output.say("the Dask scheduler has no worker yet; waiting for one")
        jobs = max(threads, 2) if options.jobs is None else options.jobs
        yield arguments.workers(jobs, client.get_executor(pure=False))


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    import logging
    from importlib import import_module

    try:
        distributed = import_module("distributed")
    except ImportError:
        raise UnsupportedError("--dask needs Dask: pip install 'dask[distributed]'") from None
    with ExitStack() as stack:
        # Whatever goes wrong also comes as an exception, and is reported once.
        logging.disable()
        stack.callback(logging.disable, logging.NOTSET)
        try:
            client = distributed.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
        except Exception as error:
            message = f"cannot reach a Dask scheduler at {address}: {shortened(str(error), 200)}"
            raise SourceError(printable(message)) from None
        try:
            yield client
        finally:
            with suppress(Exception):
                client.close(timeout=_SECONDS_TO_CONNECT)
