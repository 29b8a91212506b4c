"""Reads the values that files give to parameters and variables."""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Iterable
from typing import Any

from pccp.formats.data import from_csv, from_json
from pccp.runtime.layouts import Layouts
from pccp.runtime.python_data import from_python
from pccp.support.errors import LimitError, SourceError, did_you_mean
from pccp.support.resources import collector_slowed
from pccp.support.text import printable, shortened
from pccp.syntax import literals
from pccp.syntax.source import Notice, Source, from_file

_FORMS = {".json": "json", ".jsonl": "jsonl", ".ndjson": "jsonl", ".csv": "csv", ".tsv": "csv"}
_MOST_NAMED = 8


@collector_slowed
def bindings_of(
    files: Iterable[tuple[str | None, str]],
    label: str,
    names: Collection[str],
    layouts: Layouts,
    notices: list[Notice],
) -> dict[str, object]:
    """`names` are the parameters and the query's variables. A later file overrides an earlier."""
    bindings: dict[str, object] = {}
    for key, path in files:
        name = None if key is None else _name_for(str(key), names)
        if key is not None and name is None:
            hint = did_you_mean(str(key), names)
            raise SourceError(f"{label}: there is no parameter or variable {key}{hint}")
        source = from_file(path)
        source = source._replace(text=literals.normal(source.text))
        notices += source.notices
        form = _form_of(source)
        if name is None:
            bindings |= _by_key(source, _keyed(source, form, label), names, layouts, notices)
        elif form == "csv":
            bindings[name] = from_csv.read(source, layouts, notices)
        else:
            data = from_json.read(source, has_lines=form == "jsonl")
            bindings[name] = _value(data, source, layouts)
    return bindings


def _form_of(source: Source) -> str:
    suffix = os.path.splitext(source.name.lower().removesuffix(".gz"))[1]
    if source.text.startswith("PK\x03\x04") or suffix in (".xls", ".xlsx", ".ods"):
        raise SourceError(f"cannot read {printable(source.name)}: save this workbook as CSV first")
    return _FORMS.get(suffix) or ("json" if re.match(r"\s*[\[{]", source.text) else "csv")


def _value(data: Any, source: Source, layouts: Layouts) -> object:
    try:
        return from_python(data, printable(source.name), layouts, takes_none=True)
    except LimitError:
        from_json.check_tokens(source)
        raise


def _name_for(key: str, names: Collection[str]) -> str | None:
    """Ignores a leading `_` and the first letter's case, where no name fits more closely."""
    bare = key.removeprefix("_")
    capital = bare[:1].upper() + bare[1:]
    return next((x for x in (key, capital, "_" + capital, "_" + bare, bare) if x in names), None)


def _keyed(source: Source, form: str, label: str) -> dict[str, Any]:
    data = from_json.read(source, has_lines=False) if form == "json" else None
    if not isinstance(data, dict):
        name = printable(source.name)
        way = f"--data Name={name}" if label == "--data" else f"{label}={{'Name': Path({name!r})}}"
        advice = f"say whose value it is, as in {way}"
        raise source.error(f"this file is no JSON object, so it has no keys; {advice}", 0)
    return data


def _by_key(
    source: Source,
    data: dict[str, Any],
    names: Collection[str],
    layouts: Layouts,
    notices: list[Notice],
) -> dict[str, object]:
    keys: dict[str, str] = {}
    for key in sorted(data, key=lambda each: each not in names):
        if (name := _name_for(key, names)) is not None:
            keys.setdefault(name, key)
    used = set(keys.values())
    if unused := [key for key in data if key not in used]:
        listed = ", ".join(shortened(key) for key in unused[:_MOST_NAMED])
        more = f" and {len(unused) - _MOST_NAMED:,} more" * (len(unused) > _MOST_NAMED)
        hint = did_you_mean(unused[0], set(names) - keys.keys())
        message = f"no parameter or variable takes {printable(listed)}{more}{hint}"
        notices.append(Notice(message, source.place(max(source.text.find(f'"{unused[0]}"'), 0))))
    return {name: _value(data[key], source, layouts) for name, key in keys.items()}
