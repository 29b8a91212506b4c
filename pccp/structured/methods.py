"""The methods that take turns on a problem."""

from __future__ import annotations

from pccp.structured.frontier.evaluation import Frontier
from pccp.structured.logic.counting import counting_methods
from pccp.structured.networks.elimination import Elimination
from pccp.structured.problem import Answer, Problem
from pccp.support.limits import Clock
from pccp.support.portfolio import Portfolio

#: A sum or a maximum of more values than this is arithmetic, for which tables are seldom best.
_LONG_FOLD = 8


def portfolio_for(problem: Problem, clock: Clock) -> Portfolio[Answer]:
    for_logic = [each for each in counting_methods(problem) if each.obstacle() is None]
    frontier, elimination = Frontier(problem), Elimination(problem)
    is_one_long_fold = len(problem.scopes) <= 1 and any(
        len(step.args) > _LONG_FOLD for step in problem.main.steps
    )
    frontier.rivals = [*for_logic]
    elimination.rivals = [*for_logic, *[frontier] * is_one_long_fold]
    elimination.is_struggling = True
    elimination.weigh_itself()
    return Portfolio([*for_logic, frontier, elimination], clock)
