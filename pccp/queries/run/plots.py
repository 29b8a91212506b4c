"""A tally as a picture."""

from __future__ import annotations

import itertools
import os
import textwrap
import warnings
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, cast

from pccp.queries.run.display import method_text
from pccp.queries.run.result import Outcome, Tally
from pccp.queries.values import Undetermined, Value, value_text
from pccp.support.errors import SourceError, UnsupportedError
from pccp.support.files import replacing
from pccp.support.text import plural, printable, shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from pccp.audit.findings import Point

_REJECTED = "#c0392b"
_FORMATS = ("png", "svg", "pdf")
KNOWN, OPEN = "#3b6ea5", "#e08a1e"
_MOST_LABELLED_BARS = 40
_MOST_BARS = 400
#: Beyond this a double cannot tell neighbouring integers apart.
_LARGEST_ON_AXIS = 2**50


def format_of(path: str | None) -> str:
    """Raises if the picture could not be made, so call it before any long work."""
    suffix = "png" if path is None else os.path.splitext(path)[1][1:].lower()
    if suffix not in _FORMATS:
        raise SourceError(f"cannot draw {printable(str(path))}: expected a .png, .svg or .pdf file")
    if path is not None and not os.access(os.path.dirname(path) or ".", os.W_OK):
        raise SourceError(f"cannot write {printable(path)}: its folder is missing or read-only")
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise UnsupportedError("plots need matplotlib: pip install matplotlib") from None
    return suffix


def tally_figure(tally: Tally, path: str | None) -> Figure:
    format_of(path)
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 4.5), layout="constrained")
    axes = figure.subplots()
    values = [value for outcome in tally.outcomes for value in outcome.store.values()]
    if len(tally.variables) == 1 and values and all(map(_fits_an_axis, values)):
        _along_an_axis(axes, tally)
    else:
        _labelled(axes, tally)
    axes.spines[["top", "right"]].set_visible(False)
    parts = [method_text(tally)]
    for label, share in (("failed", tally.failed), ("unfinished", tally.unfinished)):
        parts += [f"{100 * share.probability:.3g}% {label}"] if share else []
    axes.set_title("; ".join(parts), loc="left", fontsize="medium")
    return saved(figure, path)


def curve_figure(shares: list[float], title: str, path: str | None) -> Figure:
    """The share that is covered after each row."""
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


def agreement_figure(points: Sequence[Point], title: str, path: str | None) -> Figure:
    """Observed shares against exact ones."""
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


def saved(figure: Figure, path: str | None) -> Figure:
    if path is not None:
        with replacing(path, "wb") as file, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure.savefig(file, format=format_of(path), dpi=130)
    return figure


def _fits_an_axis(value: Value) -> bool:
    if isinstance(value, Undetermined):
        ends = [end for span in value.ranges for end in span if end is not None]
        return not value.symbols and all(map(_fits_an_axis, ends))
    return isinstance(value, (int, Fraction)) and -_LARGEST_ON_AXIS < value < _LARGEST_ON_AXIS


def _along_an_axis(axes: Axes, tally: Tally) -> None:
    """Known values are bars. An undetermined store is a span, at the height of its probability."""
    from matplotlib.ticker import MaxNLocator, PercentFormatter

    [name] = tally.variables
    stores = [(outcome.store[name], outcome.probability) for outcome in tally.outcomes]
    known = [(float(v), p) for v, p in stores if isinstance(v, (int, Fraction))]
    spans = [(v.ranges, p) for v, p in stores if isinstance(v, Undetermined)]
    ends = [float(end) for ranges, _ in spans for span in ranges for end in span if end is not None]
    points = sorted({*ends, *(x for x, _ in known)}) or [0.0]
    gap = min((b - a for a, b in itertools.pairwise(points)), default=1.0)
    whole = all(x.is_integer() for x in points)
    if known:
        xs, heights = zip(*known, strict=True)
        if points[-1] - points[0] > gap * _MOST_BARS:
            axes.vlines(xs, 0, heights, color=KNOWN, label="known")
        else:
            axes.bar(xs, heights, width=gap * (0.4 if spans else 0.8), color=KNOWN, label="known")
    margin = max(gap, (points[-1] - points[0]) / 10)
    for number, (ranges, height) in enumerate(spans):
        for part, (low, high) in enumerate(ranges):
            left = points[0] - margin if low is None else float(low)
            right = points[-1] + margin if high is None else float(high)
            label = "somewhere in the span" if number == part == 0 else None
            axes.plot([left, right], [height, height], color=OPEN, linewidth=3, label=label)
            axes.plot(left, height, "<" if low is None else "o", color=OPEN)
            axes.plot(right, height, ">" if high is None else "o", color=OPEN)
    if spans:
        axes.legend(frameon=False, loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderpad=0)
    axes.xaxis.set_major_locator(MaxNLocator(integer=whole, min_n_ticks=1))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set(ylabel="probability", ylim=(0, None))
    axes.set_xlabel(shortened(printable(name), 50), parse_math=False)


def _labelled(axes: Axes, tally: Tally) -> None:
    """One bar for each store; for the likeliest, if there are many."""
    from matplotlib.ticker import PercentFormatter

    ranked = sorted(enumerate(tally.outcomes), key=lambda pair: -pair[1].probability)
    shown = [outcome for _, outcome in sorted(ranked[:_MOST_LABELLED_BARS], key=lambda p: p[0])]
    colours = [OPEN if _is_open(list(outcome.store.values())) else KNOWN for outcome in shown]
    axes.barh(range(len(shown)), [outcome.probability for outcome in shown], color=colours)
    axes.set_yticks(range(len(shown)), list(map(_label, shown)), parse_math=False)
    axes.invert_yaxis()
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    left_out = len(tally.outcomes) - len(shown)
    note = f" ({plural(left_out, 'rarer store')} not drawn)" if left_out else ""
    axes.set_xlabel(f"probability{note}")
    axes.set_ylabel(shortened(printable(", ".join(tally.variables)), 50), parse_math=False)
    cast("Figure", axes.figure).set_figheight(max(3, 1.2 + 0.22 * len(shown)))


def _is_open(value: Value) -> bool:
    return any(map(_is_open, value)) if isinstance(value, list) else isinstance(value, Undetermined)


def _label(outcome: Outcome) -> str:
    return shortened(", ".join(map(value_text, outcome.store.values())) or "succeeds", 50)
