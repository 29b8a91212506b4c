"""Finds few values of a generator that reach every possible combination of its cover points."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, TypeVar

from pccp.compiler.linking import Library
from pccp.compiler.queries import Extras
from pccp.gen.calls import call_of
from pccp.gen.cases import BuiltCase
from pccp.gen.outcomes import Outcomes
from pccp.gen.sources import Source, block_of
from pccp.gen.symbols import equal
from pccp.gen.tracing.paths import Outcome, Paths
from pccp.gen.tracing.predicates import Table, followed, operand_of
from pccp.model.domain import Domain
from pccp.model.expr import Op, Operand, truth
from pccp.model.graphs import components
from pccp.model.model import Model, variables_in
from pccp.model.rewriting import conjuncts, implication, simplified, substituted
from pccp.queries import arguments
from pccp.queries.cover.question import cover
from pccp.queries.suite_space import SuiteSpace
from pccp.queries.workspace import Workspace
from pccp.sampling.conditioning.problem import Region
from pccp.sampling.conditioning.selection import Candidate, Drawn, Selection
from pccp.support.errors import LimitError, SourceError, UnsupportedError
from pccp.support.text import shortened

T = TypeVar("T")

#: The results of one point, and the combinations that are listed as unreachable.
_MOST_RESULTS = 1024
_MOST_UNREACHABLE = 100_000
#: For each result of a point, the constraint that it has that result.
Bins = dict[Any, Operand]


class CoveringValues(list[T]):
    """A list of values that reach every possible combination of some points."""

    def __init__(self, values: Iterable[T], unreachable: list[dict[str, Any]], seed: int) -> None:
        super().__init__(values)
        #: The combinations that no value has. Each maps the names of points to their results.
        self.unreachable = unreachable
        self.seed = seed


def covering(
    source: Source, points: Mapping[str, Callable[..., Any]], t: int | None, seed: int
) -> CoveringValues[Any]:
    if not isinstance(points, Mapping) or not points:
        raise SourceError(f"cover got {shortened(repr(points))}; expected a dict of functions")
    strength = min(2, len(points)) if t is None else arguments.whole_number("t", t, 1, len(points))
    if source.is_empty():
        raise source.no_solution()

    def binned(outcomes: Outcomes) -> list[tuple[Candidate, list[Bins]]]:
        candidates = outcomes.listed.selection(None).candidates
        return [(x, [_bins(x, *point) for point in points.items()]) for x in candidates]

    found, chance = source.ask(binned), source.session.chance
    results = [
        list(dict.fromkeys(x for _, own in found for x in own[i])) for i in range(len(points))
    ]
    workspace = Workspace("<gen>", Library([]), [_model_of_points(found, results)])
    [request] = workspace.requests(workspace.queries, Extras(), {}, "")
    suite = cover(SuiteSpace(request, chance.clock), strength, None, "compact", None, seed)
    rows = [[own[row[f"P{i}"]] for i, own in enumerate(results)] for row in suite]
    values = []
    for row in rows:
        fitting = [
            each._replace(
                region=_within(each.region, [x.get(y, 0) for x, y in zip(bins, row, strict=True)])
            )
            for each, bins in found
        ]
        [drawn] = Selection([x for x in fitting if not x.region.is_empty()], chance).draw(1)
        values += block_of(drawn).values()
    return CoveringValues(values, _unreachable(list(points), results, rows, strength), seed)


def _within(region: Region, constraints: list[Operand]) -> Region:
    return region.problem.region([*region.conditions, *constraints])


def _bins(candidate: Candidate, name: str, function: Callable[..., Any]) -> Bins:
    """Draws a value outside the bins so far, and adds the bin of its result, until none is left."""
    case: BuiltCase = candidate.tag
    call = call_of(function, f"the point {name!r}")
    point, place = call.predicate, call.place
    for each in case.builder.filters:
        raise UnsupportedError(
            "cover cannot see through a filter; write it with such_that", each.place
        )
    case.builder.place = place
    paths: Paths | Table = followed(case.builder, point, case.subject, _itself, as_condition=False)
    bins: Bins = {}
    while not (
        rest := _within(candidate.region, [simplified(x, False) for x in bins.values()])
    ).is_empty():
        [value] = block_of(Drawn(case, rest.draw(1, math.inf), 1)).values()
        result = point.plain()(value)
        if not isinstance(result, Hashable) or result in bins:
            message = f"the point {name!r} gave {shortened(repr(result))}"
            raise SourceError(f"{message}; expected a number, a string or the like", place)
        if len(bins) == _MOST_RESULTS:
            message = f"the point {name!r} has more than the limit of {_MOST_RESULTS:,} results"
            raise LimitError(f"{message}; sort them into bins", place)
        bins[result] = operand_of(paths.folded(functools.partial(_gives, result)))
    return bins


def _itself(found: Paths | Table) -> Paths | Table:
    """A result that is still closed must be opened now, while that is possible."""
    found.folded(functools.partial(_gives, None))
    return found


def _gives(result: Any, outcome: Outcome) -> Any:
    return equal(outcome.value, result)


def _model_of_points(found: list[tuple[Candidate, list[Bins]]], results: list[list[Any]]) -> Model:
    """Shows the number of each point's result. It has only the constraints that bear on those."""
    model = Model()
    selector = model.variable(Domain([0, len(found) - 1], []))
    codes = [model.variable(Domain([0, len(own) - 1], [])) for own in results]
    model.shown = {f"P{i}": code for i, code in enumerate(codes)}
    for number, (candidate, bins) in enumerate(found):
        region = candidate.region
        every = [*region.problem.whole.constraints, *region.conditions]
        stated = [part for each in every for part in conjuncts(each)]
        named = variables_in([list(own.values()) for own in bins])
        kept = [stated[i - 1] for i in components([named, *map(variables_in, stated)])[0][1:]]
        images: dict[object, Operand] = {x: model.twin(x) for x in variables_in([named, kept])}
        needs = [substituted(each, images) for each in kept]
        for code, own, possible in zip(codes, bins, results, strict=True):
            for value, result in enumerate(possible):
                holds = substituted(own.get(result, 0), images)
                needs.append(implication(truth(Op.EQ, [code, value]), holds))
        for need in needs:
            model.require(
                implication(truth(Op.EQ, [selector, number]), need), candidate.tag.builder.place
            )
    return model


def _unreachable(
    names: list[str], results: list[list[Any]], rows: list[list[Any]], strength: int
) -> list[dict[str, Any]]:
    """A point that is only ever true, or only false, could be the other too."""
    possible = [[False, True] if all(type(x) is bool for x in own) else own for own in results]
    found: list[dict[str, Any]] = []
    for points in itertools.combinations(range(len(names)), strength):
        reached = {tuple(row[i] for i in points) for row in rows}
        missing = (x for x in itertools.product(*[possible[i] for i in points]) if x not in reached)
        for combination in itertools.islice(missing, _MOST_UNREACHABLE - len(found)):
            found.append({names[i]: x for i, x in zip(points, combination, strict=True)})
    return found
