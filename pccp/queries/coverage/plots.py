"""Coverage against the number of rows, as a picture."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pccp.queries.plotting import KNOWN, format_of, saved

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def curve_figure(shares: list[float], title: str, path: str | None) -> Figure:
    """Plots the share that is covered after each row."""
    format_of(path)
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator, PercentFormatter

    figure = Figure(figsize=(8, 4.5), layout="constrained")
    axes = figure.subplots()
    axes.plot([0, *shares], color=KNOWN, marker="o" if len(shares) <= 60 else None, markersize=3)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set(xlabel="valid rows", ylabel="covered", ylim=(0, 1.02), xlim=(0, None))
    axes.grid(axis="y", linewidth=0.4)
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_title(title, loc="left", fontsize="medium", wrap=True)
    return saved(figure, path)
