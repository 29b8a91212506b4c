"""Solves the cycles of the state graph, as in a game that goes on until someone wins.

A strongly connected set of states with an exit is the transient part of an absorbing Markov chain.
From the probability that flows in, `visits` computes the expected visits to each state, by sparse
Gaussian elimination that prefers pivots with little fill-in.
"""

from __future__ import annotations

import heapq
from fractions import Fraction

from pccp.inference.exact.exploring import Explorer
from pccp.inference.exact.states import State
from pccp.model.graphs import strong_components


def components(sources: list[State]) -> list[list[State]]:
    """The expanded states below these, in strongly connected sets, each before its successors."""
    states = [state for state in dict.fromkeys(reversed(sources)) if state.edges is not None]
    numbers = {state: number for number, state in enumerate(states)}
    successors: list[list[int]] = []
    while len(successors) < len(states):
        targets: list[int] = []
        for edge in reversed(states[len(successors)].edges or []):
            if edge.target.edges is not None:
                targets.append(numbers.setdefault(edge.target, len(states)))
                if targets[-1] == len(states):
                    states.append(edge.target)
        successors.append(targets)
    return [[states[i] for i in members] for members in reversed(strong_components(successors))]


def visits(
    members: list[State], inflow: dict[State, Fraction], explorer: Explorer
) -> dict[State, Fraction]:
    """Returns the expected number of visits to each member. There must be an exit."""
    index = {state: number for number, state in enumerate(members)}
    forward: list[dict[int, Fraction]] = [{} for _ in members]
    backward: list[set[int]] = [set() for _ in members]
    for number, state in enumerate(members):
        for edge in state.edges or []:
            if edge.target in index:
                _join(
                    forward, backward, number, index[edge.target], Fraction(edge.part, edge.whole)
                )
    amounts = [inflow.get(state, Fraction(0)) for state in members]
    heap = [(0, number) for number in range(len(members))]
    eliminated: list[tuple[int, dict[int, Fraction]]] = []
    while heap:
        estimate, number = heapq.heappop(heap)
        fill = len(forward[number]) * len(backward[number])
        if fill > estimate:
            heapq.heappush(heap, (fill, number))
            continue
        backward[number].discard(number)
        repeats = 1 / (1 - forward[number].pop(number, Fraction(0)))
        explorer.spend_on_flow((8 + 8 * fill) * (1 + (repeats.numerator.bit_length() >> 8)))
        amounts[number] *= repeats
        entries = {other: forward[other].pop(number) * repeats for other in backward[number]}
        for target, chance in forward[number].items():
            backward[target].discard(number)
            amounts[target] += amounts[number] * chance
            for other, entry in entries.items():
                _join(forward, backward, other, target, entry * chance)
        eliminated.append((number, entries))
    for number, entries in reversed(eliminated):
        for other, entry in entries.items():
            amounts[number] += amounts[other] * entry
    return {state: amounts[number] for state, number in index.items() if amounts[number]}


def _join(
    forward: list[dict[int, Fraction]], backward: list[set[int]], a: int, b: int, chance: Fraction
) -> None:
    forward[a][b] = forward[a][b] + chance if b in forward[a] else chance
    backward[b].add(a)
