"""Backward induction, in exact whole numbers over a denominator for each node.

It gives the most that a policy can get if some decisions may tell their nodes apart. That bounds
every real policy, and is the optimum if the nodes of each situation agree.
"""

from __future__ import annotations

import functools
import operator
import random
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from pccp.games.cycles import Values, solve_cycle
from pccp.games.game import Game, Payoff, Policy
from pccp.games.graph import END, FAILURE, ROOT
from pccp.support.limits import Clock

#: The chances of a random policy have so many bits, which makes a false match negligible.
_RANDOM_BITS = 64
_BLOCKS_A_CHECK = 512


class Estimate(NamedTuple):
    value: Fraction
    #: For each decision node, the edge that it takes.
    picks: list[int]
    #: What each node is worth under those, for the payoff that chose them.
    values: Values


class Induction:
    """Solves one game under some fixed actions, for any number of payoffs."""

    def __init__(
        self, game: Game, fixed: Policy, clock: Clock, *, weighs_beliefs: bool = False
    ) -> None:
        self._game = game
        self._fixed = fixed
        self._clock = clock
        self._weighs_beliefs = weighs_beliefs and not game.has_cycles
        self._blocks = game.blocks_under(fixed)
        self._forced = {
            node: game.edge_for(node, action)
            for situation, action in fixed.items()
            for node in game.members[situation]
        }

    def most(self, payoff: Payoff, picks: Sequence[int] | None = None) -> Estimate | None:
        """With `picks`, it only evaluates those. Returns None if every policy is ruled out."""
        game = self._game
        values = Values(game, payoff, self._forced if picks is None else dict(enumerate(picks)))
        tops, bottoms, laws, edges = values.tops, values.bottoms, game.laws, payoff.edges
        tops[END], bottoms[END], bottoms[FAILURE] = payoff.at_the_end, 1, int(game.allows_failure)
        for count, (nodes, is_a_cycle) in enumerate(self._blocks):
            if count % _BLOCKS_A_CHECK == 0:
                self._clock.check()
            if is_a_cycle:
                solve_cycle(values, nodes, self._clock)
            elif len(nodes) == 1 and (law := laws[nodes[0]]) is not None:
                node = nodes[0]
                own, unit = values.of_children(node)
                if unit:
                    paid = sum(map(operator.mul, law.weights, edges[node] or ()))
                    tops[node] = sum(map(operator.mul, law.weights, own)) + paid * unit
                    bottoms[node] = unit * law.total
            elif nodes:
                self._decide(values, nodes)
        if bottoms[ROOT] == 0:
            return None
        return Estimate(Fraction(tops[ROOT], bottoms[ROOT] * payoff.unit), values.picks, values)

    def _decide(self, values: Values, nodes: list[int]) -> None:
        options = [values.options(node) for node in nodes]
        is_free = len(nodes) > 1 and nodes[0] not in values.forced
        action = self._common_action(nodes, options) if is_free else None
        for node, (worths, unit) in zip(nodes, options, strict=True):
            if worths:
                own = (
                    self._game.edge_for(node, action[0])
                    if action
                    else max(worths, key=worths.__getitem__)
                )
                values.tops[node], values.bottoms[node], values.picks[node] = worths[own], unit, own

    def _common_action(
        self, nodes: list[int], options: list[tuple[dict[int, int], int]]
    ) -> list[object]:
        """Returns a list of one action that is best for the situation, whatever came before it."""
        actions = self._game.actions
        alive = [i for i, (worths, _) in enumerate(options) if worths]
        by_action = [{actions[nodes[i]][e]: x for e, x in options[i][0].items()} for i in alive]
        if not by_action:
            return []
        bests = [max(worths.values()) for worths in by_action]
        for action in by_action[0]:
            if all(each.get(action) == best for each, best in zip(by_action, bests, strict=True)):
                return [action]
        if not self._weighs_beliefs or any(
            each.keys() != by_action[0].keys() for each in by_action
        ):
            return []
        # Mean gains that are equal under two random policies are equal under all, as they are
        # where each decision sees all that the earlier ones saw and did.
        first, gains = next(iter(by_action[0])), []
        for reach in self._random_reaches:
            total = sum(reach[nodes[i]] for i in alive) or 1
            weights = [reach[nodes[i]] / total / options[i][1] for i in alive]
            pairs = list(zip(weights, by_action, strict=True))
            gains.append(
                {x: sum(w * (each[x] - each[first]) for w, each in pairs) for x in by_action[0]}
            )
        return [max(gains[0], key=gains[0].__getitem__)] if gains[0] == gains[1] else []

    @functools.cached_property
    def _random_reaches(self) -> list[list[Fraction]]:
        return [self._reach(random.Random(seed)) for seed in range(2)]

    def _reach(self, source: random.Random) -> list[Fraction]:
        """Returns each node's chance under a policy that takes its free actions at random."""
        game, whole = self._game, 1 << _RANDOM_BITS
        reach, chances = [Fraction(0)] * len(game.children), dict[int, dict[object, Fraction]]()
        reach[ROOT] = Fraction(1)
        for count, node in enumerate(node for block in self._blocks[::-1] for node in block.nodes):
            if count % _BLOCKS_A_CHECK == 0:
                self._clock.check()
            law, situation = game.laws[node], game.situation_of[node]
            if law is not None:
                shares = [Fraction(weight, law.total) for weight in law.weights]
            elif node in self._forced:
                shares = [
                    Fraction(i == self._forced[node]) for i in range(len(game.children[node]))
                ]
            else:
                if situation not in chances:
                    actions = game.actions_in(situation)
                    cuts = [0, *sorted(source.randrange(whole) for _ in actions[1:]), whole]
                    chances[situation] = {
                        x: Fraction(cuts[i + 1] - cuts[i], whole) for i, x in enumerate(actions)
                    }
                shares = [chances[situation][action] for action in game.actions[node]]
            for child, share in zip(game.children[node], shares, strict=True):
                reach[child] += reach[node] * share
        return reach
