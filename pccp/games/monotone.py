"""Bounds an event that only gets likelier, or only less likely, with each of its Boolean draws.

Each extreme is then one exact tally, with every chance at the fitting end of its interval. A fault
tree of `and`, `or` and `at least` gates is such an event. A few draws that act both ways are given
each end in turn.
"""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Hashable
from fractions import Fraction
from typing import Any

from pccp.games.corners import Corners, NotAtCornersError, widened
from pccp.games.exploring import weights_of, with_every_value
from pccp.games.nature import Greatest
from pccp.games.preparing import DirectedGame
from pccp.inference.credal.laws import ParametricLaw
from pccp.model.expr import Op
from pccp.simulation.direction.steps import Register, Routine, Step, registers_in
from pccp.simulation.execution import laws
from pccp.simulation.vectors import arithmetic, lists, logic
from pccp.simulation.vectors.arithmetic import OPERATIONS
from pccp.simulation.vectors.kinds import LAW, Compound, is_constant, list_of
from pccp.structured.laws import Law, law_of
from pccp.structured.methods import portfolio_for
from pccp.structured.problem import Problem
from pccp.structured.rewriting.copying import ADD, MAXIMUM, MINIMUM, inputs_of
from pccp.structured.rewriting.preparing import rewritten
from pccp.structured.rewriting.slicing import sliced
from pccp.support.limits import Clock

_RISING = {
    ADD,
    MINIMUM,
    MAXIMUM,
    logic.both,
    logic.either,
    *map(lists.AGGREGATES.get, (Op.SUM, Op.MIN, Op.MAX)),
}
_BOTH_WAYS = {1, -1}
_MOST_TALLIES = 64


def monotone_extremes(game: DirectedGame, widening: Fraction, clock: Clock) -> list[Greatest]:
    """Returns the greatest negated chance and the greatest chance of the one measure, a truth."""
    main = sliced(game.main, game.main.results)
    draws = [
        step
        for step in main.steps
        if step.has_effect or (isinstance(step, Step) and step.operation is laws.draw)
    ]
    plain = [
        x for x in draws if isinstance(x, Step) and x.operation is laws.draw and not inputs_of(x)
    ]
    if len(plain) < len(draws):
        raise NotAtCornersError("its draws are not independent, or a run can fail")
    given = {x: weights_of(x, x.args) for x in plain if not is_constant(x.args[0])}
    parametric = {x: ParametricLaw(*pair) for x, pair in given.items()}
    corners = Corners(game.unknowns.region, list(parametric.values()))
    # For each draw that varies: its group, its values, and its law at each corner of the group.
    options: dict[Step, tuple[Hashable, Any, list[Law]]] = {}
    for step in plain:
        if step in parametric:
            options[step] = (
                corners.group_of(parametric[step]),
                given[step][0],
                corners.laws_at(parametric[step]),
            )
        elif widening:
            law = with_every_value(law_of(step, step.args), step, step.args)
            options[step] = (step, ()), law.values, widened(law, widening)
    if any(sorted(values, key=str) != [0, 1] for _, values, _ in options.values()):
        raise NotAtCornersError("a draw is not Boolean")
    signs = _signs(main)
    return [_greatest(main, options, signs, corners, sign, clock) for sign in (-1, 1)]


def _signs(main: Routine) -> dict[Register, set[int]]:
    """Says for each register whether the result can rise with it, and whether it can fall."""
    truths = {x for step in main.steps for x in step.results if x.is_boolean()}
    signs = {register: {1} for register in registers_in(main.results)}
    for step in reversed(main.steps):
        assert isinstance(step, Step)
        own, operation, args = signs.get(step.results[0], set()), step.operation, step.args
        ways = [_BOTH_WAYS] * len(args)
        if operation in _RISING or (operation is arithmetic.holds and args[0] in truths):
            ways = [{1}] * len(args)
        elif operation is logic.negated:
            ways = [{-1}]
        elif operation in (OPERATIONS[Op.LE], OPERATIONS[Op.LT], arithmetic.subtract):
            ways = [{1}, {-1}] if operation is arithmetic.subtract else [{-1}, {1}]
        elif operation is logic.equal and args[0] in truths and args[1] in (0, 1):
            ways = [{2 * args[1] - 1}] * 2
        for arg, way in zip((*args, step.guard), (*ways, _BOTH_WAYS), strict=True):
            for register in registers_in([arg]):
                signs.setdefault(register, set()).update(a * b for a in own for b in way)
    return signs


def _greatest(
    main: Routine,
    options: dict[Step, tuple[Hashable, Any, list[Law]]],
    signs: dict[Register, set[int]],
    corners: Corners,
    sign: int,
    clock: Clock,
) -> Greatest:
    candidates: dict[Hashable, list[int]] = {}
    users = [group for group, _, _ in options.values()]
    for step, (group, values, at_corners) in options.items():
        ways, chances = (
            signs.get(step.results[0]) or {1},
            [Fraction(x.weights[values.index(1)], x.total) for x in at_corners],
        )
        ends = {max(chances) if way == sign else min(chances) for way in ways}
        fitting = [
            i
            for i, chance in enumerate(chances)
            if chance in ends and i in candidates.get(group, [i])
        ]
        if not fitting or (len(ends) > 1 and users.count(group) > 1):
            raise NotAtCornersError("one unknown pulls the event both ways")
        candidates[group] = fitting
    for step, (group, _, _) in options.items():
        candidates[group] = candidates[group][
            : None if len(signs.get(step.results[0], ())) > 1 and users.count(group) == 1 else 1
        ]
    rows = list(itertools.islice(itertools.product(*candidates.values()), _MOST_TALLIES + 1))
    if len(rows) > _MOST_TALLIES:
        raise NotAtCornersError("too many draws act both ways")
    found = []
    for row in rows:
        picks = dict(zip(candidates, row, strict=True))
        fixed = {x: (values, each[picks[group]]) for x, (group, values, each) in options.items()}
        value = sign * _chance(main, fixed, clock)
        favoured = {g: values[picks[g]] for g, values, _ in options.values() if type(g) is tuple}
        found.append(Greatest(value, value, corners.point(picks), dict(favoured.items())))
    return max(found, key=lambda each: each.value)


def _chance(main: Routine, fixed: dict[Step, tuple[Any, Law]], clock: Clock) -> Fraction:
    copy = Routine(main.name, [], [], list(main.results))
    for step in main.steps:
        args = step.args
        if isinstance(step, Step) and step in fixed:
            values, law = fixed[step]
            args = (Compound(LAW, (list_of(values), list_of(law.weights))),)
        copy.steps.append(dataclasses.replace(step, args=args))
    answer = portfolio_for(Problem(rewritten(copy), [copy.results], [], False), clock).run()
    return answer.tables[0].get((1,), Fraction(0))
