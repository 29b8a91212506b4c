"""Samples as a picture: histograms, or for two numbers the points over the cover."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from pccp.backends.arrays.columns import Column
from pccp.queries import plotting
from pccp.queries.values import any_text
from pccp.support.errors import UnsupportedError
from pccp.support.text import plural, printable, shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_PANELS = 24
_MOST_BARS = 40
_MOST_POINTS = 20_000
#: With no more values than this on an axis, points would hide each other.
_FEW = 12


def samples_figure(
    columns: Mapping[Any, Column], size: int, note: str, cover: Column | None, path: str | None
) -> Figure:
    """`columns` hold single values, and None where a row has none. `cover` has a row of
    left, right, bottom and top for each box."""
    plotting.format_of(path)
    if not (size and columns):
        raise UnsupportedError("there is nothing to plot: no row was drawn, or nothing is shown")
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 6), layout="constrained")
    numbers = [_numbers(column) for column in list(columns.values())[:_MOST_PANELS]]
    names = [shortened(printable(str(name)), 40) for name in columns]
    plain = [each for each in numbers if each is not None and len(each) == size]
    if len(columns) == len(plain) == 2 and max(len(np.unique(each)) for each in plain) > _FEW:
        note += _scatter(figure.subplots(), names, plain, cover)
    else:
        across = math.ceil(math.sqrt(len(numbers)))
        down = math.ceil(len(numbers) / across)
        figure.set_size_inches(max(6, 3.2 * across), max(4, 2.4 * down))
        panels = zip(names, columns.values(), numbers, strict=False)
        for place, (name, column, values) in enumerate(panels, 1):
            _histogram(figure.add_subplot(down, across, place), name, column, values)
        if len(columns) > len(numbers):
            note += f"; {plural(len(columns) - len(numbers), 'more value')} not drawn"
    figure.suptitle(note, x=0.01, ha="left", fontsize="medium")
    return plotting.saved(figure, path)


def _numbers(column: Column) -> Column | None:
    """Returns the values as doubles, or None unless all that are present fit in one."""
    if column.dtype == object:
        present = [value for value in column.tolist() if value is not None]
        if not all(isinstance(v, float) or hasattr(v, "denominator") for v in present):
            return None
        if any(abs(value) > 1e300 for value in present):
            return None
        column = np.array(present, object)
    return column.astype(np.float64)


def _histogram(axes: Axes, name: str, column: Column, numbers: Column | None) -> None:
    from matplotlib.ticker import MaxNLocator, PercentFormatter

    low, high = (0, 0) if numbers is None else (numbers.min(), numbers.max())
    if numbers is None or max(-low, high) > (high - low + (low == high)) * 2**40:
        counts = Counter(any_text(value) for value in column.tolist() if value is not None)
        common = sorted(counts.most_common(_MOST_BARS // 2))
        axes.bar(range(len(common)), [n / len(column) for _, n in common], color=plotting.KNOWN)
        labels = [text if len(text) < 15 else f"{text[:5]}…{text[-8:]}" for text, _ in common]
        slant = 45 if sum(map(len, labels)) > 30 else 0
        axes.set_xticks(range(len(common)), labels, parse_math=False, rotation=slant)
        name += f" ({len(common)} of {len(counts):,} values)" * (len(counts) > len(common))
    else:
        shares = np.full(len(numbers), 1 / len(column))
        room = 0.5 * (low == high)
        edges = np.linspace(low - room, high + room, _MOST_BARS + 1)
        if (numbers == np.round(numbers)).all() and max(-low, high) < 2**50:
            # Each bar must hold as many integers as the next, or the picture would show a comb.
            step = math.ceil((high - low + 1) / _MOST_BARS)
            edges = np.arange(low, high + step + 1, step) - 0.5
            # The last may hold fewer. It is narrower, and as high as a full one would be.
            edges[-1] = high + 0.5
            shares[numbers > edges[-2]] *= step / (edges[-1] - edges[-2])
            axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
        axes.hist(numbers, list(edges), weights=shares, color=plotting.KNOWN, rwidth=0.9)
    axes.set_xlabel(name, parse_math=False)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.spines[["top", "right"]].set_visible(False)


def _scatter(axes: Axes, names: list[str], numbers: list[Column], cover: Column | None) -> str:
    """Plots the points over the cover, and returns remarks for the title."""
    from matplotlib.collections import PolyCollection

    x, y = (each[:_MOST_POINTS] for each in numbers)
    area = min(16, max(1, 8000 / len(x)))
    axes.scatter(x, y, s=area, color=plotting.KNOWN, linewidths=0, zorder=2, rasterized=True)
    axes.set_xlabel(names[0], parse_math=False)
    axes.set_ylabel(names[1], parse_math=False)
    more = f"; the first {len(x):,} drawn" if len(x) < len(numbers[0]) else ""
    if cover is None:
        return more
    corners = np.stack([cover[:, [0, 1, 1, 0]], cover[:, [2, 2, 3, 3]]], axis=-1)
    outlines = PolyCollection(list(corners), facecolor="#fbeedb", edgecolor=plotting.OPEN, lw=0.4)
    axes.add_collection(outlines)
    axes.autoscale_view()
    return f"{more}; over a cover of {len(cover):,} {'box' if len(cover) == 1 else 'boxes'}"
