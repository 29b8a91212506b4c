"""Tables for people.

They are padded here, since rich took 3.8 s for 10,000 rows against 0.03 s.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from pccp.queries.values import any_text
from pccp.support.text import plural, printable, width

MOST_NOTEBOOK_ROWS = 100
MOST_TEXT_ROWS = 10
_BAR_CELLS = 24
_EIGHTHS = " ▏▎▍▌▋▊▉"
#: A cell wider than this overhangs, so that one long value does not pad every row.
_WIDEST_COLUMN = 100


@dataclass
class TextTable:
    header: list[str]
    #: The columns from this one on hold figures, and are aligned to the right.
    first_figure: int
    rows: list[list[str]] = field(default_factory=list)
    #: The first rows get bars of these lengths, from 0 to 1.
    bars: list[float] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def text(self, *, ascii_only: bool = False) -> str:
        lines = [self.header, *self.rows] if self.rows and self.header else []
        widths = self.widths()
        bars = ["", *(_bar(length, ascii_only) for length in self.bars)]
        bars += [""] * (len(lines) - len(bars))
        body = [
            "  ".join([*self.padded(cells, widths), bar]).rstrip()
            for cells, bar in zip(lines, bars, strict=False)
        ]
        return "\n".join(body + self.notes)

    def widths(self) -> list[int]:
        columns = zip(self.header, *self.rows, strict=True)
        return [min(max(map(width, column)), _WIDEST_COLUMN) for column in columns]

    def html(self) -> str:
        """Returns HTML for a notebook. A long table is cut short, and says so."""
        rows = [_html_row("th", self.header, None)]
        for i, cells in enumerate(self.rows[:MOST_NOTEBOOK_ROWS]):
            rows.append(_html_row("td", cells, self.bars[i] if i < len(self.bars) else None))
        more = len(self.rows) - MOST_NOTEBOOK_ROWS
        notes = [f"and {plural(more, 'more row')}"] * (more > 0) + self.notes
        below = "<br>".join(map(_escaped, notes))
        # The classes keep MathJax from reading a symbol with dollar signs as a formula.
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<table>{''.join(rows)}</table><p>{below}</p></div>"
        )

    def padded(self, cells: list[str], widths: list[int]) -> list[str]:
        gaps = [" " * (room - width(cell)) for cell, room in zip(cells, widths, strict=True)]
        return [
            cell + gap if column < self.first_figure else gap + cell
            for column, (cell, gap) in enumerate(zip(cells, gaps, strict=True))
        ]


def _escaped(text: str) -> str:
    import html

    return html.escape(text)


def _html_row(tag: str, cells: list[str], bar: float | None) -> str:
    parts = [f"<{tag}>{_escaped(cell)}</{tag}>" for cell in cells]
    if bar is not None:
        style = f"background:#3b6ea5;height:1em;width:{12 * bar:.2f}em"
        parts.append(f'<td><div style="{style}"></div></td>')
    return f"<tr>{''.join(parts)}</tr>"


def _bar(length: float, ascii_only: bool) -> str:
    if ascii_only:
        return "#" * round(length * _BAR_CELLS)
    cells, eighths = divmod(round(length * _BAR_CELLS * 8), 8)
    return "█" * cells + _EIGHTHS[eighths]


def rows_table(rows: list[dict[Any, Any]], note: str) -> TextTable:
    header = [printable(str(name)) for name in rows[0]] if rows else []
    return TextTable(
        header, len(header), [list(map(any_text, row.values())) for row in rows], [], [note]
    )
