"""Local worker processes.

`ProcessPoolExecutor` runs the caller's script again in each. loky does not, but its first result
took 0.37 s against 0.1 s here, and one killed worker failed all of its pending orders.
"""

from __future__ import annotations

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Executor, Future
from contextlib import suppress
from typing import Any

from pccp.support.errors import LimitError
from pccp.support.resources import python_command, set_up_for_long_work
from pccp.support.workers.jobs import claim_the_process

_SECONDS_TO_CLEAN_UP = 3
#: A worker that dies is replaced, and its order is given again.
_ATTEMPTS = 2

_Task = tuple[Future[Any], bytes]


class Pool(Executor):
    def __init__(self, size: int) -> None:
        self._size = size
        self._tasks: queue.SimpleQueue[_Task | None] = queue.SimpleQueue()
        self._threads: list[threading.Thread] = []
        self._processes: list[subprocess.Popen[bytes]] = []
        self._lock = threading.Lock()
        self._is_closed = False

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        self._tasks.put((future, pickle.dumps((fn, args, kwargs))))
        if len(self._threads) < self._size:
            thread = threading.Thread(target=self._serve, daemon=True)
            thread.start()
            self._threads.append(thread)
        return future

    def _start(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._is_closed:
                raise EOFError
            # In a session of its own, Ctrl-C does not reach it. The caller ends it instead.
            process = subprocess.Popen(
                python_command("pccp.support.workers.pool", [str(os.getpid())]),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                start_new_session=True,
            )
            self._processes.append(process)
            return process

    def _serve(self) -> None:
        process: Any = None
        while (task := self._tasks.get()) is not None:
            future, message = task
            for _ in range(_ATTEMPTS if future.set_running_or_notify_cancel() else 0):
                try:
                    process = process or self._start()
                    process.stdin.write(message)
                    process.stdin.flush()
                    has_failed, result = pickle.load(process.stdout)
                except (OSError, EOFError, pickle.UnpicklingError):
                    process = None
                    continue
                (future.set_exception if has_failed else future.set_result)(result)
                break
            if not future.done():
                cause = (
                    "could not start or was killed, perhaps at the limit of this machine's memory"
                )
                future.set_exception(LimitError(f"a worker {cause}; try fewer jobs"))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Ends the workers at once, whatever the arguments say."""
        with self._lock:
            self._is_closed = True
        try:
            for process in self._processes:
                process.terminate()
            for process in self._processes:
                with suppress(subprocess.TimeoutExpired):
                    process.wait(_SECONDS_TO_CLEAN_UP)
        finally:
            for process in self._processes:
                process.kill()
                process.wait()
        for _ in self._threads:
            self._tasks.put(None)
        for thread in self._threads:
            thread.join()
        for pipe in (pipe for each in self._processes for pipe in (each.stdin, each.stdout)):
            with suppress(OSError):
                pipe.close()  # type: ignore[union-attr]


def main(words: list[str]) -> None:
    """Runs a worker. It is told its caller's process, so as not to outlive one that was killed."""
    set_up_for_long_work()
    claim_the_process()
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    # On Windows a launcher stands between the two. The end of the input has to do there.
    if os.name == "posix":
        threading.Thread(target=_end_with, args=(int(words[0]),), daemon=True).start()
    with suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):
        while True:
            function, args, kwargs = pickle.load(sys.stdin.buffer)
            try:
                reply = False, function(*args, **kwargs)
            except Exception as error:
                reply = True, error.with_traceback(None)
            pickle.dump(reply, replies)
            replies.flush()
    os._exit(0)


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os.kill(os.getpid(), signal.SIGTERM)
