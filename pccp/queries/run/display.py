"""Writes the answer to `run` as a table, JSON, CSV or TSV."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator

from pccp.model.shapes import is_nested
from pccp.queries.output import Output
from pccp.queries.run.distribution import Mean, Summary
from pccp.queries.run.result import Tally
from pccp.queries.run.table import brief_text, tally_tables
from pccp.queries.serialisation import DELIMITERS, columns, flattened, write_rows
from pccp.queries.shares import Outcome, Share, share_json
from pccp.queries.values import value_text
from pccp.support.errors import Place
from pccp.support.text import fraction_text, printable, shortened


def write(tally: Tally, out: Output, *, briefly: bool, given_success: bool = False) -> None:
    """With `briefly`, a tally in which chance played no part is shown as its one store."""
    if out.form == "json":
        out.json(_json(tally))
    elif out.form != "table":
        _write_delimited(tally, out, DELIMITERS[out.form], given_success)
    elif brief := briefly and brief_text(tally):
        out.line(brief)
    else:
        for number, table in enumerate(tally_tables(tally)):
            if number:
                out.line()
            out.table(table)
    out.flush()


def warnings(tally: Tally, *, briefly: bool) -> tuple[str, ...]:
    """A store that is shown as it is claims no probability, so there is none to doubt."""
    if tally._doubt is None or (briefly and brief_text(tally)):
        return tally._warnings
    return (*tally._warnings, tally._doubt)


def write_heading(query: Place, out: Output, *, is_first: bool) -> None:
    """Sets a tally apart from those of the file's other queries."""
    if not is_first and out.form != "json":
        out.line()
    if out.form == "table":
        line = query.text[query.offset : query.offset + 100].partition("\n")[0]
        out.line(f"?- {printable(shortened(line, 76))}")


def _json(tally: Tally) -> dict[str, object]:
    marginals = {
        name: [{"value": outcome.store[name], **share_json(outcome)} for outcome in outcomes]
        for name, outcomes in tally.marginals.items()
    }
    return {
        "variables": tally.variables,
        "exact": tally.exact,
        "runs": tally.runs,
        "seed": tally.seed,
        "outcomes": [
            {"store": outcome.store, **share_json(outcome), "given_success": outcome.given_success}
            for outcome in tally.outcomes
        ],
        "failed": share_json(tally.failed),
        "unfinished": share_json(tally.unfinished),
        "waiting": share_json(tally.waiting),
        **({} if tally.solutions is None else {"solutions": tally.solutions}),
        "means": {name: _mean_json(mean) for name, mean in tally.means.items()},
        "marginals": marginals,
        "summaries": {name: _summary_json(each) for name, each in tally.summaries.items()},
        "effective_runs": tally.effective_runs,
        "importance": {name: _finite(row._asdict()) for name, row in tally.importance.items()},
    }


def _mean_json(mean: Mean) -> dict[str, object]:
    figures = dataclasses.asdict(mean)
    figures["fraction"] = None if mean.fraction is None else fraction_text(mean.fraction)
    diverges = mean.value == math.inf and mean.fraction is None and mean.error is None
    return _finite(figures) | ({"infinite": True} if diverges else {})


def _finite(figures: dict[str, object]) -> dict[str, object]:
    """JSON has no infinity."""
    return {k: None if isinstance(v, float) and math.isinf(v) else v for k, v in figures.items()}


def _summary_json(summary: Summary) -> dict[str, object]:
    return {
        **dataclasses.asdict(summary),
        "quantiles": {str(percent): value for percent, value in summary.quantiles.items()},
        "histogram": [each._asdict() for each in summary.histogram],
    }


def _write_delimited(tally: Tally, output: Output, delimiter: str, given_success: bool) -> None:
    """All figures go in one table, whose column `status` says what each row is."""
    header = columns(tally.variables, [outcome.store for outcome in tally.outcomes])

    def figures(status: str, share: Share) -> dict[str, object]:
        given = {key: figure for key, figure in share_json(share).items() if figure is not None}
        found = {"status": status, **given}
        if given_success and isinstance(share, Outcome):
            found["given_success"] = share.given_success
        return found

    rows = [(flattened(outcome.store), figures("succeeded", outcome)) for outcome in tally.outcomes]
    for status, share in (("failed", tally.failed), ("unfinished", tally.unfinished)):
        rows += [({}, figures(status, share))] * bool(share)
    for name, outcomes in tally.marginals.items():
        for outcome in outcomes:
            value = outcome.store[name]
            value = value_text(value) if is_nested(value) else value
            rows.append(({}, figures("marginal", outcome) | {"variable": name, "value": value}))
    rows += [({}, row) for row in _estimates(tally)]
    usual = [*figures("failed", tally.failed), *["given_success"] * given_success]
    own = {name: name for name in (*usual, *[name for _, row in rows for name in row])}
    for name in own:
        while own[name] in header:
            own[name] += "_"
    cells = [store | {own[name]: cell for name, cell in row.items()} for store, row in rows]
    write_rows([*header, *own.values()], cells, output, delimiter)


def _estimates(tally: Tally) -> Iterator[dict[str, object]]:
    def row(status: str, name: str, **figures: object) -> dict[str, object]:
        given = {key: figure for key, figure in figures.items() if figure is not None}
        return {"status": status, "variable": name, **given}

    for name in tally._asked_means:
        if name in tally.means and name not in tally.summaries:
            yield row("mean", name, **_mean_json(tally.means[name]))
    for name, summary in tally.summaries.items():
        yield row("mean", name, value=summary.mean, error=summary.error)
        yield row("deviation", name, value=summary.deviation)
        for percent, value in summary.quantiles.items():
            yield row("quantile", name, probability=percent / 100, value=value)
        for low, high, probability in summary.histogram:
            yield row("bin", name, probability=probability, lower=low, upper=high)
    for name, figures in tally.importance.items():
        yield row("importance", name, **figures._asdict())
    if tally.effective_runs is not None:
        yield {"status": "effective runs", "value": tally.effective_runs}
