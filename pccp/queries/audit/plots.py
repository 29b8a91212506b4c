"""An audit's observed shares against the exact ones, as a picture."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

from pccp.queries.plotting import KNOWN, format_of, saved

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from pccp.audit.findings import Point


_REJECTED = "#c0392b"


def agreement_figure(points: Sequence[Point], title: str, path: str | None) -> Figure:
    """Plots observed shares against exact ones."""
    format_of(path)
    from matplotlib.figure import Figure
    from matplotlib.ticker import PercentFormatter

    figure = Figure(figsize=(6.5, 6.5), layout="constrained")
    axes = figure.subplots()
    axes.axline((0, 0), slope=1, color="#999999", linewidth=0.7)
    kinds: dict[tuple[str, str, str], list[tuple[float, float]]] = {}
    for exact, observed, is_flash, is_rejected in points:
        label = ("a round of Flash" if is_flash else "a value or range") + ", too far" * is_rejected
        kind = label, "s" if is_flash else "o", _REJECTED if is_rejected else KNOWN
        kinds.setdefault(kind, []).append((exact, observed))
    for (label, marker, colour), own in sorted(kinds.items()):
        axes.plot(*zip(*own, strict=True), marker, color=colour, ms=4, alpha=0.6, label=label)
    if kinds:
        axes.legend(frameon=False, loc="upper left")
    top = 1.03 * max((max(point[:2]) for point in points), default=1) or 1
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(PercentFormatter(1))
    axes.set(xlabel="exact share", ylabel="observed share", xlim=(0, top), ylim=(0, top))
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_title(textwrap.fill(title, 75), loc="left", fontsize="medium", parse_math=False)
    return saved(figure, path)
