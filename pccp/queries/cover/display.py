"""Writes the answer to `cover` as rows, with its summary and warnings."""

from __future__ import annotations

import re

from pccp.queries import row_output
from pccp.queries.cover.result import Suite
from pccp.queries.output import Output
from pccp.support.errors import LimitError
from pccp.support.text import plural

_MOST_WARNINGS = 10
#: A spreadsheet could run a cell that starts so, unlike a flag such as -O2 or a number.
_FORMULA = re.compile(r"""[\s"]*(?:=.|[-+@].*[(|!])""")


def write(suite: Suite, out: Output) -> None:
    if out.form == "tsv" and suite._is_pict:
        _write_like_pict(suite, out)
    else:
        row_output.write(suite._variables, iter(suite), out, one_shape=True)


def summary(suite: Suite) -> str:
    """Measures the coverage if need be. A limit there is no error, since the rows are of use."""
    try:
        text = str(suite.coverage)
    except LimitError as error:
        text = f"{plural(len(suite), 'row')}: coverage was not measured, since {error}"
    if suite.lower_bound:
        text += f"; no complete suite has fewer than {suite.lower_bound:,}"
    return text


def warnings(suite: Suite) -> list[str]:
    more = len(suite.warnings) - _MOST_WARNINGS
    rest = [f"so it is for {more:,} more; count --marginals shows all"] if more > 0 else []
    return suite.warnings[:_MOST_WARNINGS] + rest


def _write_like_pict(suite: Suite, out: Output) -> None:
    """Writes no quotes, so that what reads PICT's output reads this."""
    for cells in (suite._variables, *(row.values() for row in suite)):
        texts = (str(cell).replace("\t", " ") for cell in cells)
        out.line("\t".join("'" * bool(_FORMULA.match(text)) + text for text in texts))
