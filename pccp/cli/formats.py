"""Results as JSON and as delimited text."""

from __future__ import annotations

import csv
import decimal
import io
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Protocol

from pccp.api.tally import Outcome, Share, Tally
from pccp.api.values import Term, Undetermined, Value
from pccp.text import fraction_text, integer_text

_PLAIN = json.JSONEncoder(check_circular=False)
DELIMITERS = {"csv": ",", "tsv": "\t"}
#: A spreadsheet would compute a cell that starts with one of the first six.
_GUARDED = ("=", "+", "-", "@", "\t", "\r", "'")


class Writable(Protocol):
    def write(self, text: str, /) -> object: ...


def json_text(data: object) -> str:
    """Like `json.dumps`, which refuses long integers and knows no fractions."""
    try:
        return _PLAIN.encode(data)
    except (TypeError, ValueError):
        return _unusual_json(data)


def _unusual_json(data: object) -> str:
    if type(data) is int:
        return integer_text(data)
    if isinstance(data, Fraction):
        return _decimal_text(data)
    if isinstance(data, (list, tuple)):
        return "[" + ", ".join(map(json_text, data)) + "]"
    if isinstance(data, dict):
        return "{" + ", ".join(f"{json.dumps(k)}: {json_text(v)}" for k, v in data.items()) + "}"
    if isinstance(data, Undetermined):
        return json_text({"in": [*data.ranges, *data.symbols]})
    return json.dumps({"term": data.text} if isinstance(data, Term) else data)


def _decimal_text(real: Fraction) -> str:
    if abs(real.numerator.bit_length() - real.denominator.bit_length()) < 1000:
        return repr(float(real))
    context = decimal.Context(prec=17, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)
    return f"{context.divide(real.numerator, real.denominator):e}"


def tally_json(tally: Tally) -> str:
    return json_text(
        {
            "variables": tally.variables,
            "exact": tally.exact,
            "runs": tally.runs,
            "seed": tally.seed,
            "outcomes": outcomes_json(tally.outcomes),
            "failed": _share(tally.failed),
            "unfinished": _share(tally.unfinished),
            "waiting": _share(tally.waiting),
            **({} if tally.solutions is None else {"solutions": tally.solutions}),
        }
    )


def outcomes_json(outcomes: Iterable[Outcome]) -> list[dict[str, object]]:
    return [{"store": outcome.store, **_share(outcome)} for outcome in outcomes]


def _share(share: Share) -> dict[str, object]:
    if share.fraction is None:
        return {"probability": share.probability, "count": share.count}
    return {"probability": share.probability, "fraction": fraction_text(share.fraction)}


def write_tally(tally: Tally, output: Writable, delimiter: str) -> None:
    rows = [{**flattened(o.store), "status": "succeeded", **_share(o)} for o in tally.outcomes]
    for status, share in (("failed", tally.failed), ("unfinished", tally.unfinished)):
        if share:
            rows.append({"status": status, **_share(share)})
    header = columns(tally.variables, [outcome.store for outcome in tally.outcomes])
    write_rows([*header, "status", *_share(tally.failed)], rows, output, delimiter)


def write_rows(
    header: Sequence[str], rows: Iterable[Mapping[str, object]], output: Writable, delimiter: str
) -> None:
    # The writer quotes only the line ends that it uses itself, so it gets both and we trim one.
    writer = csv.writer(_UnixLines(output), delimiter=delimiter, lineterminator="\r\n")
    writer.writerow(map(cell, header))
    writer.writerows([row.get(name, "") for name in header] for row in rows)


class _UnixLines:
    def __init__(self, output: Writable) -> None:
        self._output = output

    def write(self, line: str) -> None:
        self._output.write(line[:-2] + "\n")


def columns(variables: Sequence[str], stores: Iterable[Mapping[str, Value]]) -> list[str]:
    """A list `Xs` has the columns `Xs[1]`, `Xs[2]`, ..., as many as its longest value needs."""
    paths: dict[str, set[tuple[int, ...]]] = {name: set() for name in variables}
    for store in stores:
        for name, value in store.items():
            paths[name].update(path for path, _ in _leaves(value, ()))
    return [_column(name, path) for name in variables for path in sorted(paths[name]) or [()]]


def flattened(store: Mapping[str, Value]) -> dict[str, object]:
    return {
        _column(name, path): cell(leaf)
        for name, value in store.items()
        for path, leaf in _leaves(value, ())
    }


def leaf_names(store: Mapping[str, Value]) -> list[str]:
    return [_column(name, path) for name, value in store.items() for path, _ in _leaves(value, ())]


def _column(name: str, path: tuple[int, ...]) -> str:
    return name + "".join([f"[{index}]" for index in path])


def _leaves(value: Value, path: tuple[int, ...]) -> Iterator[tuple[tuple[int, ...], Value]]:
    if isinstance(value, list):
        for index, item in enumerate(value, 1):
            yield from _leaves(item, (*path, index))
    else:
        yield path, value


def cell(value: object) -> str:
    """What a spreadsheet would compute gets an apostrophe."""
    if isinstance(value, (int, float, Fraction)):
        return _unusual_json(value)
    text = str(value)
    return "'" + text if text.lstrip(" ").startswith(_GUARDED) else text


def quoted(text: str, delimiter: str) -> str:
    """As one field of a line."""
    line = io.StringIO()
    csv.writer(line, delimiter=delimiter).writerow([text])
    return line.getvalue()[:-2]
