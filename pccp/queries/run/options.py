"""What `run` is asked: how the tally is made, and what it reports."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pccp.compiler.queries import Extras, Phrase
from pccp.queries import arguments
from pccp.queries.workspace import phrase
from pccp.support import limits
from pccp.support.errors import SourceError
from pccp.syntax import tree
from pccp.syntax.source import from_text

if TYPE_CHECKING:
    from pccp.formats.reading import Hints
    from pccp.queries.caller import Caller

DEFAULT_RUNS = 10_000


class TallyOptions:
    """`runs` and `seed` are None unless it is sampled. `hints` are those of a model's file."""

    def __init__(
        self,
        caller: Caller,
        hints: Hints | None = None,
        *,
        exact: bool = False,
        runs: object = None,
        seed: object = None,
        mean: object = None,
        marginals: bool = False,
        satisfiable: bool = False,
        weighted: bool = False,
        float: bool = False,  # noqa: A002
        most_likely: bool = False,
        importance: bool = False,
        event: object = None,
    ) -> None:
        texts = mean if isinstance(mean, (list, tuple)) else [] if mean is None else [mean]
        means = {x.source.text.strip(): x for x in (phrase(y, caller.label("mean")) for y in texts)}
        is_sampled = runs is not None or weighted
        if exact and runs is not None:
            raise SourceError("an exact tally has no number of runs; ask for one or the other")
        _refuse_clashes(
            caller,
            {
                "exact": exact,
                "float": float,
                "runs" if runs is not None else "weighted": is_sampled,
            },
            {"most_likely": most_likely, "importance": importance, "marginals": marginals},
            {"most_likely": most_likely, "importance": importance, "mean": bool(means)},
            {"most_likely" if most_likely else "importance": most_likely or importance}
            | {"runs" if runs is not None else "weighted": is_sampled},
        )
        is_a_file = hints is not None and bool(hints.network or hints.top_gates)
        is_plain = not (exact or float or is_sampled or most_likely or importance or means)
        #: Whether the exact methods may work in doubles.
        self.rounds = float or (
            not (exact or is_sampled) and (is_a_file or most_likely or importance)
        )
        self.warnings: tuple[str, ...] = ()
        if exact and hints is not None and hints.rounded_at is not None:
            self.rounds = True
            self.warnings = (
                f"{hints.rounded_at}: this is irrational, so the answer is in doubles",
            )
        self.runs: int | None = None
        self.seed: int | None = None
        if not (exact or self.rounds):
            count = DEFAULT_RUNS if runs is None else runs
            self.runs = arguments.whole_number("runs", count, 1, limits.RUNS)
            self.seed = arguments.seed_or_new(seed)
        self.doubt = (
            "some runs leave this constraint undecided, and count as successes even if it has no "
            f"solution; {caller.label('satisfiable')} searches for one"
        )
        self.means = list(means)
        self.marginals = marginals or (is_a_file and is_plain)
        self.weighted = weighted
        self.most_likely = most_likely
        self.importance = importance
        shown: tuple[str, ...] | None = () if means and not marginals else None
        if shown is None and hints is not None and hints.top_gates:
            shown = tuple(hints.basic_events if most_likely else hints.top_gates)
        #: What the query needs for these. A caller that asks for variables replaces `shown`.
        self.extras = Extras(
            event=_event(caller, hints, event, importance=importance),
            shown=shown,
            means=tuple(means.values()),
            satisfiable=satisfiable,
        )


def _refuse_clashes(caller: Caller, *groups: dict[str, bool]) -> None:
    for group in groups:
        given = [caller.label(name) for name, is_given in group.items() if is_given]
        if len(given) > 1:
            raise SourceError(f"ask for {given[0]} or for {given[1]}, not both")


def _event(caller: Caller, hints: Hints | None, text: object, *, importance: bool) -> Phrase | None:
    label = caller.label("event")
    if text is not None and not importance:
        advice = f"the probability of an event is its {caller.label('mean')}"
        raise SourceError(f"{label} goes with {caller.label('importance')}; {advice}")
    if text is not None or not importance:
        return None if text is None else phrase(text, label)
    if hints is None or len(hints.top_gates) != 1:
        raise SourceError(f"{caller.label('importance')} needs {label}, which says what to explain")
    [gate] = hints.top_gates
    return Phrase(tree.Literal(0, gate), from_text(gate, label))
