"""What several test modules need."""

import collections
import contextlib
import io
import itertools
import sys
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple
from unittest import mock

import pytest

import pccp
from pccp.backends.cp_sat.installed import is_installed
from pccp.cli.main import main
from pccp.queries.values import value_text

ROOT = Path(__file__).resolve().parent.parent
#: Starts the pccp that the tests import, whichever that is.
COMMAND = [
    sys.executable,
    "-c",
    f"import sys; sys.path.insert(0, {str(Path(pccp.__file__).parent.parent)!r}); "
    "from pccp.__main__ import command_line; sys.exit(command_line())",
]
#: No Golomb ruler of 14 marks is shorter than 127, and no solver proves that in minutes.
RULER = (
    "length(_M, 14), _M ins 0..127, _M[1] = 0, forall(I in 2..14, _M[I - 1] < _M[I]), "
    "all_different([_M[J] - _M[I] for I in 1..14 for J in I + 1..14]), _M[14] < 127"
)
#: CI runs with and without the extra.
CP_SAT = pytest.param("cp-sat", marks=pytest.mark.skipif(not is_installed(), reason="no ortools"))
SOLVERS = ["pccp", "sat", CP_SAT, "python-constraint"]


def tally_of(text, **options):
    """Also when every run fails."""
    try:
        return pccp.eval(text, **options)
    except pccp.NoSolutionError as error:
        return error.partial


def solutions(text, **options):
    """The rows as tuples; none if there is no solution."""
    try:
        return [tuple(row.values()) for row in pccp.parse(text).solve(**options)]
    except pccp.NoSolutionError:
        return []


def tuples(rows):
    return [tuple(row.values()) for row in rows]


def combinations(rows, t):
    return {part for row in rows for part in itertools.combinations(enumerate(row), t)}


def spelt(store):
    return "; ".join(map(value_text, store.values()))


def shares(text, **options):
    """The exact tally, from spelt stores to fractions."""
    tally = tally_of(text, exact=True, **options)
    return {spelt(outcome.store): outcome.fraction for outcome in tally.outcomes}


def fractions(table):
    return {str(key): Fraction(value) for key, value in table.items()}


def assert_fits(counts, probabilities):
    """A chi-squared test that a fair sampler fails less than once in 100,000 times."""
    assert set(counts) <= set(probabilities)
    total, freedom = sum(counts.values()), max(len(probabilities) - 1, 1)
    statistic = sum(
        (counts.get(key, 0) - total * p) ** 2 / (total * p) for key, p in probabilities.items()
    )
    assert statistic < freedom + 7 * freedom**0.5 + 14


def assert_uniform(drawn, rows):
    """`drawn` are dicts, and `rows` all the solutions as tuples."""
    counts = collections.Counter(repr(tuple(row.values())) for row in drawn)
    assert_fits(counts, dict.fromkeys(map(repr, rows), 1 / len(rows)))


def assert_share(happened, chance):
    assert (
        abs(sum(happened) - chance * len(happened))
        <= 4.5 * (len(happened) * chance * (1 - chance)) ** 0.5
    )


def pipe(lines):
    """A standard input that takes each line from the iterator only when it is read."""
    sent = (f"{line}\n".encode() for line in lines)
    buffer = SimpleNamespace(readline=lambda _: next(sent, b""))
    return SimpleNamespace(buffer=buffer, isatty=lambda: False)


class Finished(NamedTuple):
    status: int
    out: str
    err: str


def command(*words, stdin="", merged=None):
    """Runs the command line in this process. `merged` is True or a stream, to get both outputs."""
    out = merged if isinstance(merged, io.StringIO) else io.StringIO()
    err = out if merged else io.StringIO()
    given = io.TextIOWrapper(io.BytesIO(stdin.encode()), "utf-8") if type(stdin) is str else stdin
    with (
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
        mock.patch("sys.stdin", given),
    ):
        try:
            status = main([str(word) for word in words])
        except SystemExit as ending:
            status = ending.code
    return Finished(status, out.getvalue(), err.getvalue())
