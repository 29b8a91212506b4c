"""Says how much an event depends on each choice between two values."""

from __future__ import annotations

import collections
import dataclasses
from fractions import Fraction
from typing import Any, NamedTuple

from pccp.simulation.direction.steps import Register, Step, registers_in
from pccp.simulation.execution import laws
from pccp.simulation.execution.context import require
from pccp.structured.problem import Answer, Problem
from pccp.structured.rewriting.copying import inputs_of, is_step_of, writers_in
from pccp.structured.rewriting.slicing import closure


class Influence(NamedTuple):
    """The chance that a choice is made, and that of the event if it is and if it is not."""

    chance: Fraction
    given_one: Fraction
    given_zero: Fraction


class Influences:
    """By Bayes' rule they follow from the choices' marginals with and without the event."""

    def __init__(self, problem: Problem) -> None:
        """The problem's one scope is the truth of the event."""
        main, [[event]] = problem.main, problem.scopes
        writers = writers_in(main.steps)
        causes = closure(registers_in([event]), lambda x: inputs_of(writers[x]))
        self._draws = [
            step
            for step in main.steps
            if is_step_of(step, laws.draw) and step.guard == 1 and step.results[0] in causes
            if len(set(step.results[0].values or ())) == 2
        ]
        self.before = problem._replace(scopes=[list(draw.results) for draw in self._draws])
        required = Step(require, (event,), 1, [Register()], main.steps[0].term, True)
        self.after = self.before._replace(
            main=dataclasses.replace(main, steps=[*main.steps, required])
        )

    def by_name(self, before: Answer, after: Answer) -> dict[str, Influence]:
        event, found = after.success / before.success, {}
        seen: collections.Counter[str] = collections.Counter()
        for draw, prior, posterior in zip(self._draws, before.tables, after.tables, strict=True):
            register = draw.results[0]
            name = register.name or f"the choice at {draw.term.place}"
            seen[name] += 1
            values: list[Any] = list(dict.fromkeys(register.values or ()))
            one, zero = [(1,), (0,)] if set(values) == {0, 1} else [(x,) for x in values]
            if len(prior) == 2:
                given = [event * posterior.get(row, 0) / prior[row] for row in (one, zero)]
                label = name if seen[name] == 1 else f"{name} ({seen[name]})"
                found[label] = Influence(prior[one], *given)
        return found
