"""Checks on the arguments that several questions take."""

from __future__ import annotations

import numbers
import os
import re
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from pccp.support.errors import SourceError, did_you_mean
from pccp.support.text import integer_text, shortened
from pccp.support.workers.spreading import Workers
from pccp.syntax import literals

if TYPE_CHECKING:
    from concurrent.futures import Executor

_MOST_PROCESSES = 1024
SOLVERS = ("pccp", "engine", "sat", "cp-sat", "python-constraint")
SAMPLING_METHODS = ("auto", "boxes", "circuit", "enumeration")
ENUMERATORS = ("auto", "exact", "sdrp", "lib", "lib-rs")
BIAS_SIZE, BIAS_RUNS = 20, 50
SAMPLERS = ("uniform", "random-search", "cmsgen", "unigen")
TESTS = ("both", "flash", "direct")
ETA, DELTA, DIRECT_SAMPLES, BUDGET, PATIENCE = 1.6, 0.1, 10_000, 10_000_000, 60
EXPORTS = ("dimacs", "dimacs-show", "dimacs-ind")
STRATEGIES = ("compact", "frequency-diff", "frequency-diff-plain", "random")


def whole_number(name: str, value: object, least: int, most: int | None = None) -> int:
    whole = isinstance(value, numbers.Integral) or (isinstance(value, float) and value.is_integer())
    if whole and not isinstance(value, bool):
        number: int = int(value)  # type: ignore[call-overload]
        if least <= number and (most is None or number <= most):
            return number
    shown = integer_text(value) if type(value) is int else repr(value)
    span = f"of at least {least}" if most is None else f"from {least} to {most:,}"
    raise SourceError(f"{name} is {shortened(shown)}; expected a whole number {span}")


def some_or_all(n: object, every: bool, label: str = "n") -> int | None:
    """Returns the number of classes that is asked for, or None for all."""
    if every == (n is not None):
        raise SourceError("ask for n classes or for all" + ", not both" * every)
    return None if every else whole_number(label, n, 1)


def seed_or_new(seed: object) -> int:
    return int.from_bytes(os.urandom(4)) if seed is None else whole_number("seed", seed, 0)


def seconds_of(time_limit: object) -> float | None:
    if time_limit is None:
        return None
    if isinstance(time_limit, numbers.Real) and float(time_limit) > 0:
        return float(time_limit)
    raise SourceError(f"the time limit is {time_limit!r}; expected a number of seconds above 0")


def workers(jobs: object, executor: Executor | None) -> Workers:
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise SourceError(
            f"executor is {shortened(repr(executor))}; expected a concurrent.futures.Executor"
        )
    most = _MOST_PROCESSES if executor is None else None
    return Workers(None if jobs is None else whole_number("jobs", jobs, 1, most), executor)


def one_of(name: str, value: object, options: Sequence[str]) -> str:
    if isinstance(value, str) and value in options:
        return value
    hint = did_you_mean(str(value), options) or f"; expected {' or '.join(options)}"
    raise SourceError(f"there is no {name} {shortened(repr(value))}{hint}")


def one_or_many(texts: object) -> list[Any]:
    """The items are as the caller gave them, and are checked when they are parsed."""
    return list(texts) if isinstance(texts, (list, tuple)) else [] if texts is None else [texts]


def name_and_path(argument: str) -> tuple[str | None, str]:
    """Splits the `[VAR=]FILE` of `--data`."""
    named = re.fullmatch(r"(?s)\s*(\w+)\s*=(.*)", argument)
    if named is None or os.path.exists(argument):
        return None, argument
    return literals.normal(named[1]), os.path.expanduser(named[2].strip())


def by_name(bind: object) -> Any:
    """A file that is the whole of `bind` gets the name None, as it does in `name_and_path`."""
    return {None: bind} if isinstance(bind, os.PathLike) else bind


def part_of_one(name: str, value: object) -> Fraction:
    """A float stands for its decimal."""
    try:
        is_short = len(str(value)) < 100 and not re.search(r"[eE][-+]?\d{4}", str(value))
        part = Fraction(str(value)) if is_short else Fraction(-1)
    except (ValueError, ZeroDivisionError):
        part = Fraction(-1)
    if not 0 <= part <= 1:
        raise SourceError(f"{name} is {shortened(repr(value))}; expected a number from 0 to 1")
    return part
