"""A sampler in a child process, which may crash, hang or print anything."""

from __future__ import annotations

import collections
import math
import os
import queue
import re
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

import numpy as np

from pccp.audit.formulas import Bits
from pccp.formats.clauses import Cnf
from pccp.support.errors import SourceError
from pccp.support.limits import Clock, OutOfTimeError
from pccp.support.text import plural, printable, shortened

_LITERALS = re.compile(rb"(?:[-+]?\d{1,18}(?:\s+|$))++")
#: A wait for output lasts so long, and then the limits are checked again.
_SECONDS_A_LOOK = 0.05
#: Output is awaited so long after a child has ended, since its own children may keep the pipe open.
_SECONDS_AFTER_THE_END = 1.0
#: An error report shows the last lines of each stream, from so many kept bytes of the errors.
_LINES_SHOWN, _BYTES_KEPT = 10, 4096


class Child:
    def __init__(self, process: subprocess.Popen[bytes]) -> None:
        self.process = process
        #: The standard output in pieces. An empty piece marks its end.
        self.output: queue.Queue[bytes] = queue.Queue(maxsize=64)
        self.errors = b""
        self.is_abandoned = False
        self.readers = [
            threading.Thread(target=self._read, args=(pipe,), daemon=True)
            for pipe in (process.stdout, process.stderr)
        ]

    def _read(self, pipe: IO[bytes]) -> None:
        with pipe:
            while not self.is_abandoned:
                piece = os.read(pipe.fileno(), 1 << 16)
                if pipe is self.process.stderr:
                    self.errors = (self.errors + piece)[-_BYTES_KEPT:]
                while pipe is self.process.stdout and not self.is_abandoned:
                    with suppress(queue.Full):
                        self.output.put(piece, timeout=_SECONDS_A_LOOK)
                        break
                if not piece:
                    return

    def kill(self) -> None:
        """Kills the child, and every process that it has started."""
        with suppress(ProcessLookupError, PermissionError):
            if hasattr(os, "killpg"):
                os.killpg(self.process.pid, signal.SIGKILL)
        self.process.kill()
        self.process.wait()


@contextmanager
def started(
    words: Sequence[str], files: Mapping[str, bytes], numbers: Mapping[str, int]
) -> Iterator[Child]:
    """Runs a command for the length of the block.

    In `words`, `{name}` stands for one of the numbers, or for the path of one of the files.
    """
    with tempfile.TemporaryDirectory(prefix="pccp-") as folder:
        values = {name: str(number) for name, number in numbers.items()}
        for name, content in files.items():
            values[name] = os.path.join(folder, f"formula.{name}")
            Path(values[name]).write_bytes(content)
        filled = [re.sub(r"\{(\w+)\}", lambda m: values.get(m[1], m[0]), word) for word in words]
        try:
            process = subprocess.Popen(
                filled,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                start_new_session=True,
            )
        except (OSError, ValueError) as error:
            cause = str(getattr(error, "strerror", error)).lower()
            raise SourceError(f"cannot run {printable(words[0])}: {cause}") from None
        child = Child(process)
        try:
            for reader in child.readers:
                reader.start()
            yield child
        finally:
            child.is_abandoned = True
            child.kill()
            for reader in child.readers:
                with suppress(RuntimeError):
                    reader.join(_SECONDS_AFTER_THE_END)


class ChildOutputReader:
    """Reads `count` samples of a formula from a child, waiting `patience` seconds for each."""

    def __init__(self, child: Child, cnf: Cnf, count: int, patience: float, clock: Clock) -> None:
        self._child = child
        self._cnf = cnf
        self._wanted = count
        self._patience = patience
        self._clock = clock
        self._count = 0
        self._heard = time.monotonic()
        self._last_lines: collections.deque[bytes] = collections.deque(maxlen=_LINES_SHOWN)
        self._lines = self._sample_lines()
        self._set = np.array(cnf.sampling_set, np.int64)

    def samples(self, size: int) -> Bits:
        bits = np.empty((size, len(self._set)), np.uint8)
        self._heard = time.monotonic()
        for sample in bits:
            line = next(self._lines, None)
            if line is None:
                self._await_the_end()
                raise self._fault(f"printed {plural(self._count, 'sample')} of {self._wanted:,}")
            sample[:] = self._values(line)
            self._count, self._heard = self._count + 1, time.monotonic()
        return bits.T

    def finish(self) -> None:
        """Checks the exit status, unless the sampler prints extra samples, as some do."""
        if next(self._lines, None) is None:
            self._await_the_end()

    def _await_the_end(self) -> None:
        while (status := self._child.process.poll()) is None:
            self._check_the_time()
            time.sleep(_SECONDS_A_LOOK / 10)
        # SAT solvers end with 10 if there is a solution.
        if status < 0:
            raise self._fault(f"was ended by a signal: {signal.strsignal(-status)}")
        if status not in (0, 10):
            raise self._fault(f"ended with status {status}")

    def _values(self, line: bytes) -> Bits:
        text = line.removeprefix(b"v").lstrip()
        if not _LITERALS.fullmatch(text):
            raise self._fault("printed a line that is no list of literals")
        literals = np.fromstring(text, np.int64, sep=" ")
        literals = literals[:-1] if literals[-1] == 0 else literals
        variables = np.abs(literals)
        if len(literals) and not 0 < variables.min() <= variables.max() <= self._cnf.variables:
            raise self._fault(f"printed a variable that is not from 1 to {self._cnf.variables}")
        values = np.zeros(self._cnf.variables + 1, np.int64)
        values[variables] = literals
        if (values[variables] != literals).any():
            raise self._fault("printed a sample with both values of one variable")
        shown = values[self._set]
        if not shown.all():
            raise self._fault(f"printed a sample with no value for {self._set[shown == 0][0]}")
        bits: Bits = shown > 0
        return bits

    def _sample_lines(self) -> Iterator[bytes]:
        rest = b""
        for piece in self._pieces():
            *lines, rest = (rest + piece).replace(b"\r", b"\n").split(b"\n")
            for line in filter(
                None, (line.removeprefix(b"\xef\xbb\xbf").strip() for line in lines)
            ):
                self._last_lines.append(line)
                if not line.startswith((b"c", b"s")):
                    yield line
            if len(rest) > (1 << 20) + 20 * self._cnf.variables:
                self._last_lines.append(rest)
                raise self._fault("printed a line that does not end")

    def _pieces(self) -> Iterator[bytes]:
        silence = 0.0
        while silence < _SECONDS_AFTER_THE_END:
            self._check_the_time()
            try:
                piece = self._child.output.get(timeout=_SECONDS_A_LOOK)
            except queue.Empty:
                silence += _SECONDS_A_LOOK * (self._child.process.poll() is not None)
                continue
            if not piece:
                break
            yield piece
        yield b"\n"

    def _check_the_time(self) -> None:
        waited = time.monotonic() - self._heard
        what = "gave no sample" if self._count < self._wanted else "did not end"
        try:
            self._clock.check()
        except OutOfTimeError:
            if waited < (self._clock.seconds or math.inf) / 2 or self._patience == math.inf:
                raise
            raise self._fault(f"{what} in {waited:.1f} s, most of the time limit") from None
        if waited > self._patience:
            raise self._fault(f"{what} in {self._patience:g} s; --patience gives it longer")

    def _fault(self, what: str) -> SourceError:
        self._child.kill()
        self._child.readers[1].join(_SECONDS_AFTER_THE_END)
        report = [f"the sampler {what}"]
        errors = self._child.errors.splitlines()[-_LINES_SHOWN:]
        for title, lines in (("output", self._last_lines), ("errors", errors)):
            texts = (
                shortened(printable(line[:999].decode(errors="replace")), 200) for line in lines
            )
            report += [f"the end of its {title}:", *(f"    {text}" for text in texts)] * bool(lines)
        return SourceError("\n".join(report))
