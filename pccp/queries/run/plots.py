"""A tally as a picture."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING

from pccp.model.shapes import is_nested, parts_of
from pccp.queries.plotting import KNOWN, OPEN, format_of, saved
from pccp.queries.run.distribution import Distribution, Summary
from pccp.queries.run.table import method_text
from pccp.queries.shares import Outcome
from pccp.queries.values import Undetermined, Value, value_text
from pccp.support.text import plural, printable, shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


_MOST_LABELLED_BARS = 40
_MOST_BARS = 400
_MOST_PANELS = 12
#: Beyond this a double cannot tell neighbouring integers apart.
_LARGEST_ON_AXIS = 2**50


def tally_figure(tally: Distribution, path: str | None) -> Figure:
    format_of(path)
    from matplotlib.figure import Figure

    panels = _panels(tally)[:_MOST_PANELS]
    heights = [height for _, height in panels]
    figure = Figure(figsize=(8, sum(heights)), layout="constrained")
    column = figure.subplots(len(panels), squeeze=False, height_ratios=heights)[:, 0]
    for axes, (draw, _) in zip(column, panels, strict=True):
        draw(axes)
        axes.spines[["top", "right"]].set_visible(False)
    parts = [method_text(tally)]
    for label, share in (("failed", tally.failed), ("unfinished", tally.unfinished)):
        parts += [f"{100 * share.probability:.3g}% {label}"] if share else []
    column[0].set_title("; ".join(parts), loc="left", fontsize="medium")
    return saved(figure, path)


def _panels(tally: Distribution) -> list[tuple[Callable[[Axes], None], float]]:
    """Returns what draws each panel, and its height in inches."""
    tables = [([name], outcomes) for name, outcomes in tally.marginals.items()]
    if not tables and (tally.variables or not tally.summaries):
        tables = [(tally.variables, tally.outcomes)]
    usual = 4.5 if len(tables) + len(tally.summaries) == 1 else 2.5
    panels: list[tuple[Callable[[Axes], None], float]] = [
        (functools.partial(_histogram, *pair), usual) for pair in tally.summaries.items()
    ]
    for names, outcomes in tables:
        values = [value for outcome in outcomes for value in outcome.store.values()]
        if len(names) == 1 and values and all(map(_fits_an_axis, values)):
            panels.append((functools.partial(_along_an_axis, names[0], outcomes), usual))
        else:
            height = max(usual / 1.5, 1.2 + 0.22 * min(len(outcomes), _MOST_LABELLED_BARS))
            panels.append((functools.partial(_labelled, names, outcomes), height))
    return panels


def _histogram(name: str, summary: Summary, axes: Axes) -> None:
    """Heights are densities, so that the wide outer bins do not look likelier than they are."""
    bins = [each for each in summary.histogram if each.high > each.low]
    if bins:
        edges = [bins[0].low, *[each.high for each in bins]]
        densities = [each.probability / (each.high - each.low) for each in bins]
        axes.stairs(densities, edges, fill=True, color=KNOWN)
        if len(bins) > 3:
            reach = 3 * (edges[2] - edges[1])
            axes.set_xlim(max(edges[0], edges[1] - reach), min(edges[-1], edges[-2] + reach))
    for percent, style in ((5, ":"), (50, "-"), (95, "--")):
        value = summary.quantiles[percent]
        axes.axvline(value, color=OPEN, linestyle=style, label=f"{percent}%: {value:.4g}")
    axes.legend(frameon=False)
    axes.set_ylabel("density")
    axes.set_xlabel(shortened(printable(name), 50), parse_math=False)


def _fits_an_axis(value: Value) -> bool:
    if isinstance(value, Undetermined):
        ends = [end for span in value.ranges for end in span if end is not None]
        return not value.symbols and all(map(_fits_an_axis, ends))
    return isinstance(value, (int, Fraction)) and -_LARGEST_ON_AXIS < value < _LARGEST_ON_AXIS


def _along_an_axis(name: str, outcomes: list[Outcome], axes: Axes) -> None:
    """Known values are bars. An undetermined store is a span, at the height of its probability."""
    from matplotlib.ticker import MaxNLocator, PercentFormatter

    stores = [(outcome.store[name], outcome.probability) for outcome in outcomes]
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


def _labelled(names: list[str], outcomes: list[Outcome], axes: Axes) -> None:
    """Draws a bar for each store, or for the likeliest if there are many."""
    from matplotlib.ticker import PercentFormatter

    ranked = sorted(enumerate(outcomes), key=lambda pair: -pair[1].probability)
    shown = [outcome for _, outcome in sorted(ranked[:_MOST_LABELLED_BARS], key=lambda p: p[0])]
    colours = [OPEN if _is_open(list(outcome.store.values())) else KNOWN for outcome in shown]
    axes.barh(range(len(shown)), [outcome.probability for outcome in shown], color=colours)
    axes.set_yticks(range(len(shown)), list(map(_label, shown)), parse_math=False)
    axes.invert_yaxis()
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    left_out = len(outcomes) - len(shown)
    note = f" ({plural(left_out, 'rarer store')} not drawn)" if left_out else ""
    axes.set_xlabel(f"probability{note}")
    axes.set_ylabel(shortened(printable(", ".join(names)), 50), parse_math=False)


def _is_open(value: Value) -> bool:
    return any(map(_is_open, parts_of(value))) if is_nested(value) else type(value) is Undetermined


def _label(outcome: Outcome) -> str:
    return shortened(", ".join(map(value_text, outcome.store.values())) or "succeeds", 50)
