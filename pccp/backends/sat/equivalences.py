"""Finds literals that imply each other through clauses of two."""

from __future__ import annotations

from pccp.backends.sat.formula import Formula


def equivalent_literals(formula: Formula) -> list[tuple[int, int]]:
    """Kosaraju's algorithm. The reverse of an implication is that between the negations."""
    implied: list[list[int]] = [[] for _ in range(2 * len(formula.roles))]
    for clause in formula.clauses:
        if len(clause) == 2:
            implied[clause[0] ^ 1].append(clause[1])
            implied[clause[1] ^ 1].append(clause[0])
    pairs: list[tuple[int, int]] = []
    placed = [False] * len(implied)
    for leader in reversed(_by_finishing_time(implied)):
        reached = [] if placed[leader] else [leader]
        placed[leader] = True
        while reached:
            for negation in implied[reached.pop() ^ 1]:
                if not placed[negation ^ 1]:
                    placed[negation ^ 1] = True
                    reached.append(negation ^ 1)
                    pairs.append((leader, negation ^ 1))
    return pairs


def _by_finishing_time(implied: list[list[int]]) -> list[int]:
    finished: list[int] = []
    followed = [-1] * len(implied)
    for start in range(len(implied)):
        if followed[start] >= 0:
            continue
        followed[start] = 0
        path = [start]
        while path:
            literal = path[-1]
            if followed[literal] == len(implied[literal]):
                finished.append(path.pop())
                continue
            successor = implied[literal][followed[literal]]
            followed[literal] += 1
            if followed[successor] < 0:
                followed[successor] = 0
                path.append(successor)
    return finished
