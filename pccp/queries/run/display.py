"""Writes the answer to `run` as a table, JSON, CSV or TSV."""

from __future__ import annotations

from pccp.queries.output import Output
from pccp.queries.run.result import Tally
from pccp.queries.run.table import brief_text, tally_table
from pccp.queries.serialisation import DELIMITERS, columns, flattened, write_rows
from pccp.queries.shares import Share, outcomes_json, share_json
from pccp.support.errors import Place
from pccp.support.text import printable, shortened


def write(tally: Tally, out: Output, *, briefly: bool) -> None:
    """With `briefly`, a tally in which chance played no part is shown as its one store."""
    if out.form == "json":
        out.json(_json(tally))
    elif out.form != "table":
        _write_delimited(tally, out, DELIMITERS[out.form])
    elif brief := briefly and brief_text(tally):
        out.line(brief)
    else:
        out.table(tally_table(tally))
    out.flush()


def write_heading(query: Place, out: Output, *, is_first: bool) -> None:
    """Sets a tally apart from those of the file's other queries."""
    if not is_first and out.form != "json":
        out.line()
    if out.form == "table":
        line = query.text[query.offset : query.offset + 100].partition("\n")[0]
        out.line(f"?- {printable(shortened(line, 76))}")


def _json(tally: Tally) -> dict[str, object]:
    return {
        "variables": tally.variables,
        "exact": tally.exact,
        "runs": tally.runs,
        "seed": tally.seed,
        "outcomes": outcomes_json(tally.outcomes),
        "failed": share_json(tally.failed),
        "unfinished": share_json(tally.unfinished),
        "waiting": share_json(tally.waiting),
        **({} if tally.solutions is None else {"solutions": tally.solutions}),
    }


def _write_delimited(tally: Tally, output: Output, delimiter: str) -> None:
    header = columns(tally.variables, [outcome.store for outcome in tally.outcomes])
    own = ["status", *share_json(tally.failed)]
    for position in range(len(own)):
        while own[position] in header:
            own[position] += "_"

    def figures(status: str, share: Share) -> dict[str, object]:
        return dict(zip(own, [status, *share_json(share).values()], strict=True))

    rows = [flattened(o.store) | figures("succeeded", o) for o in tally.outcomes]
    for status, share in (("failed", tally.failed), ("unfinished", tally.unfinished)):
        if share:
            rows.append(figures(status, share))
    write_rows(header + own, rows, output, delimiter)
