"""The globals that CP-SAT has itself. Each gets its single values as linear forms."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from pccp.backends.cp_sat.builder import Builder, combined, form_of
from pccp.model.global_constraints.regular import numbered_states
from pccp.model.integers import SUP
from pccp.model.linear import Form


def _interval(builder: Builder, start: Form, duration: Form) -> Any:
    """CP-SAT lets no task pass one of no duration, so such a task is stated as absent."""
    model, begin = builder.model, builder.affine(start)
    length = builder.variable(duration, [0, SUP])
    if builder.spans[length][0] == builder.spans[length][-1] > 0:
        return model.new_fixed_size_interval_var(begin, builder.spans[length][0], "")
    end = builder.affine(combined((1, start), (1, form_of(length))))
    is_present = builder.own[builder.fresh([0, 1])]
    builder.require_within(form_of(length), [1, SUP], [is_present])
    builder.require_within(form_of(length), [0, 0], [~is_present])
    return model.new_optional_interval_var(begin, builder.own[length], end, is_present, "")


def _disjunctive(builder: Builder, starts: list[Form], durations: list[Form]) -> None:
    tasks = zip(starts, durations, strict=True)
    builder.model.add_no_overlap([_interval(builder, *task) for task in tasks])


def _cumulative(
    builder: Builder, starts: list[Form], durations: list[Form], uses: list[Form], capacity: Form
) -> None:
    def natural(form: Form) -> Any:
        return builder.own[builder.variable(form, [0, SUP])]

    intervals = [_interval(builder, *task) for task in zip(starts, durations, strict=True)]
    builder.model.add_cumulative(intervals, list(map(natural, uses)), natural(capacity))


def _circuit(builder: Builder, successors: list[Form]) -> None:
    """In CP-SAT an arc from a position to itself would leave that position out."""
    arcs = []
    for own, form in enumerate(successors, 1):
        others = [0, own - 1, own + 1, len(successors) + 1]
        options = builder.options(builder.variable(form))
        builder.require_within(form, others, [])
        arcs += [(own, to, builder.own[flag]) for to, flag in options.items()]
    builder.model.add_circuit(arcs)


def _inverse(builder: Builder, xs: list[Form], ys: list[Form]) -> None:
    def from_zero(form: Form) -> Any:
        return builder.own[builder.variable(combined((1, form), constant=-1))]

    builder.model.add_inverse(list(map(from_zero, xs)), list(map(from_zero, ys)))


def _regular(
    builder: Builder, xs: list[Form], moves: list[list[Form]], start: Form, final: list[Form]
) -> None:
    known: list[list[Any]] = [[form.constant for form in move] for move in moves]
    numbers = numbered_states(known, start.constant)
    triples = sorted({(numbers[state], value, numbers[to]) for state, value, to in known})
    accepting = [numbers[form.constant] for form in final if form.constant in numbers]
    if triples and accepting:
        builder.model.add_automaton(list(map(builder.affine, xs)), 1, accepting, triples)
    else:
        builder.require_any([], [])


#: The first argument of each must have two items or more, and all must be within their domains.
WHOLE_GLOBALS: dict[str, Callable[..., None]] = {
    "circuit": _circuit,
    "cumulative": _cumulative,
    "disjunctive": _disjunctive,
    "inverse": _inverse,
    "regular": _regular,
}
