"""Makes the nodes of each situation agree, at the least loss to first order."""

from __future__ import annotations

import collections
from typing import Any

from pccp.games.cycles import Values
from pccp.games.graph import ROOT

#: A loss counts as at most two to this power, which a double can hold.
_HUGE = 900


def voted(values: Values) -> tuple[list[int], list[int]]:
    """Returns an edge for each node, and the situations that lose by it, the greatest loss first.

    Each node's vote weighs as much as its chance. The game must have no cycle.
    """
    game, picks = values.game, values.picks.copy()
    reach = [0.0] * len(picks)
    reach[ROOT] = 1.0
    losses: dict[int, dict[Any, float]] = collections.defaultdict(dict)
    for [node], _ in reversed(game.components):
        if not (chance := reach[node]):
            continue
        children, law = game.children[node], game.laws[node]
        if law is not None:
            for child, weight in zip(children, law.weights, strict=True):
                reach[child] += chance * (weight / law.total)
            continue
        reach[children[picks[node]]] += chance
        if node not in values.forced:
            (worths, unit), own = values.options(node), losses[game.situation_of[node]]
            for edge, action in enumerate(game.actions[node]):
                excess = worths[picks[node]] - worths[edge] if edge in worths else unit << _HUGE
                own[action] = own.get(action, 0.0) + chance * (min(excess, unit << _HUGE) / unit)
    least = {}
    for situation, by_action in losses.items():
        action = min(by_action, key=by_action.__getitem__)
        least[situation] = by_action[action]
        for node in game.members[situation]:
            picks[node] = max(game.edge_for(node, action), 0)
    return picks, sorted((x for x in least if least[x]), key=least.__getitem__, reverse=True)
