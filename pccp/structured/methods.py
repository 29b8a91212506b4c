"""The methods that take turns on a problem."""

from __future__ import annotations

from pccp.structured.frontier.evaluation import Frontier
from pccp.structured.logic.counting import counting_methods
from pccp.structured.networks.elimination import Elimination
from pccp.structured.problem import Answer, Problem
from pccp.support.limits import Clock
from pccp.support.portfolio import Portfolio

#: The share of the general methods, while those for logic may still answer.
_SHARE_BESIDE_LOGIC = 1 / 8


def portfolio_for(problem: Problem, clock: Clock) -> Portfolio[Answer]:
    for_logic = counting_methods(problem)
    general = [Frontier(problem), Elimination(problem)]
    if for_logic[0].obstacle() is None:
        for method in general:
            method.share = _SHARE_BESIDE_LOGIC
        return Portfolio([*for_logic, *general], clock)
    return Portfolio(general, clock)
