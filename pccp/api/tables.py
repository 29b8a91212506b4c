"""Tables for people."""

from __future__ import annotations

from dataclasses import dataclass, field

from pccp.text import width

_BAR_CELLS = 24
_EIGHTHS = " ▏▎▍▌▋▊▉"
#: A cell wider than this overhangs, so that one long value does not pad every row.
_WIDEST_COLUMN = 100


@dataclass
class Table:
    header: list[str]
    #: The columns from this one on hold figures, and are aligned to the right.
    first_figure: int
    rows: list[list[str]] = field(default_factory=list)
    #: For each of the first rows, a length from 0 to 1.
    bars: list[float] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def text(self, *, ascii_only: bool = False) -> str:
        lines = [self.header, *self.rows] if self.rows and self.header else []
        widths = [
            min(max(map(width, column)), _WIDEST_COLUMN) for column in zip(*lines, strict=True)
        ]
        bars = ["", *(_bar(length, ascii_only) for length in self.bars)]
        bars += [""] * (len(lines) - len(bars))
        body = [
            "  ".join([*self._padded(cells, widths), bar]).rstrip()
            for cells, bar in zip(lines, bars, strict=False)
        ]
        return "\n".join(body + self.notes)

    def _padded(self, cells: list[str], widths: list[int]) -> list[str]:
        gaps = [" " * (room - width(cell)) for cell, room in zip(cells, widths, strict=True)]
        return [
            cell + gap if column < self.first_figure else gap + cell
            for column, (cell, gap) in enumerate(zip(cells, gaps, strict=True))
        ]


def _bar(length: float, ascii_only: bool) -> str:
    if ascii_only:
        return "#" * round(length * _BAR_CELLS)
    cells, eighths = divmod(round(length * _BAR_CELLS * 8), 8)
    return "█" * cells + _EIGHTHS[eighths]
