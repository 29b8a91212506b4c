"""Makes PICT's `$Result` parameters follow from the inputs.

A result has the one value that the rules leave for a row's inputs, or `?` if they leave more.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping

from pccp.formats.reading import UNDECIDED, implication
from pccp.model.domain import domain_of
from pccp.model.expr import Op, Operand, integer, truth
from pccp.model.model import Model, Variable, variables_in
from pccp.model.rewriting import conjuncts, simplified, substituted
from pccp.support import limits
from pccp.support.errors import LimitError, Place
from pccp.support.limits import Clock


def derive(model: Model, results: Mapping[Variable, Place], clock: Clock) -> None:
    """Replaces the rules that name a result. The domain of each result ends with `UNDECIDED`."""
    rules = list(zip(model.constraints, model.places, strict=True))
    model.constraints, model.places = [], []
    linked = {result: frozenset([result]) for result in results}
    rules_by_result: dict[Variable, list[Operand]] = {result: [] for result in results}
    for rule, place in rules:
        clock.check()
        for part in conjuncts(rule):
            named = [variable for variable in variables_in(part) if variable in results]
            if not named:
                model.require(part, place)
                continue
            rules_by_result[named[0]].append(part)
            joined = frozenset[Variable]().union(*(linked[result] for result in named))
            linked.update(dict.fromkeys(joined, joined))
    for members in dict.fromkeys(linked.values()):
        group = [result for result in results if result in members]
        rule = truth(Op.AND, [part for result in group for part in rules_by_result[result]])
        for result, allowed in _conditions(rule, group, results[group[0]], clock).items():
            model.require(_definition(result, allowed), results[result])


def _conditions(
    rule: Operand, group: list[Variable], place: Place, clock: Clock
) -> dict[Variable, dict[object, Operand]]:
    """For each value of each result, the condition on the inputs under which the rule allows it."""
    values = [[m for m in result.domain.members() if m != UNDECIDED] for result in group]
    if math.prod(map(len, values)) > limits.COVERED_VALUES:
        raise LimitError(
            "this result and those that rules tie to it have more than the limit of "
            f"{limits.COVERED_VALUES:,} combinations of values; give each its own rules",
            place,
        )
    unchanged: dict[object, Operand] = {variable: variable for variable in variables_in(rule)}
    cases: dict[Variable, dict[object, list[Operand]]] = {result: {} for result in group}
    for combination in itertools.product(*values):
        clock.check()
        given = dict(zip(group, combination, strict=True))
        case = simplified(substituted(rule, unchanged | given))
        for result, value in given.items():
            cases[result].setdefault(value, []).append(case)
    return {
        result: {value: simplified(truth(Op.OR, some)) for value, some in cases[result].items()}
        for result in group
    }


def _definition(result: Variable, allowed: Mapping[object, Operand]) -> Operand:
    several = truth(Op.LE, [2, integer(Op.SUM, list(allowed.values()))])
    parts = [implication(truth(Op.EQ, [result, UNDECIDED]), several)]
    for value, condition in allowed.items():
        parts.append(implication(truth(Op.EQ, [result, value]), condition))
        parts.append(implication(condition, truth(Op.IN, [result, domain_of([value, UNDECIDED])])))
    return truth(Op.AND, parts)
