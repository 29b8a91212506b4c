"""Finds equivalent literals, as the strong components of the binary implication graph."""

from __future__ import annotations

from pccp.backends.sat.formula import Formula
from pccp.model.graphs import strong_components


def equivalent_literals(formula: Formula) -> list[tuple[int, int]]:
    """Returns pairs of literals that lie on a cycle of implications."""
    implied: list[list[int]] = [[] for _ in range(2 * len(formula.roles))]
    for clause in formula.clauses:
        if len(clause) == 2:
            implied[clause[0] ^ 1].append(clause[1])
            implied[clause[1] ^ 1].append(clause[0])
    return [
        (component[0], literal)
        for component in strong_components(implied)
        for literal in component[1:]
    ]
