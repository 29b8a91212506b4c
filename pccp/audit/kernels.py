"""The formulas that Flash hands to a sampler. They are Horn if the one under test is."""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Mapping, Sequence

from pccp.formats.clauses import Cnf

#: A literal for each variable of the sampling set, in its order.
Solution = tuple[int, ...]
#: For some variables, the weights of false and of true.
Weights = Mapping[int, tuple[int, int]]

#: Variables of a kernel that get a chain formula. A few share the completions, so each chain is
#: short.
_MOST_CHAINS = 4


def is_horn(cnf: Cnf) -> bool:
    return all(len({literal for literal in clause if literal > 0}) <= 1 for clause in cnf.clauses)


def only_in(solution: Solution, other: Solution) -> list[int]:
    """Returns the variables that are true in the first solution, and false in the other."""
    return [own for own, its in zip(solution, other, strict=True) if own > 0 > its]


def encode(first: Solution, second: Solution, *, horn: bool) -> list[list[int]]:
    """Returns clauses that allow just the two solutions and, if they must be Horn, their meet."""
    clauses = [[own] for own, its in zip(first, second, strict=True) if own == its]
    sides = [side for side in (only_in(first, second), only_in(second, first)) if side]
    for leader, *others in sides:
        clauses += [pair for other in others for pair in ([-leader, other], [leader, -other])]
    if len(sides) == 2:
        clauses.append([-sides[0][0], -sides[1][0]])
        if not horn:
            clauses.append([sides[0][0], sides[1][0]])
    return clauses


def chain(count: int, variables: Sequence[int]) -> list[list[int]]:
    """Returns a chain formula: as a binary number, the variables are below `count`.

    No literal is positive, so the clauses are Horn.
    """
    if count == 0:
        return [[]]
    clauses, ones = [], []
    for position, variable in enumerate(variables, 1):
        if (count - 1) >> (len(variables) - position) & 1:
            ones.append(-variable)
        else:
            clauses.append([*ones, -variable])
    return clauses


def with_extensions(cnf: Cnf, extensions: Weights) -> Cnf:
    """Adds fresh variables, so that each value of a given variable has so many completions."""
    clauses, last = list(cnf.clauses), cnf.variables
    for variable, (if_false, if_true) in extensions.items():
        fresh = range(last + 1, last + 1 + max(if_false - 1, if_true - 1, 0).bit_length())
        clauses += [[-variable, *clause] for clause in chain(if_true, fresh)]
        clauses += [[variable, *clause] for clause in chain(if_false, fresh)]
        last += len(fresh)
    return Cnf(last, clauses, [*cnf.sampling_set, *range(cnf.variables + 1, last + 1)])


def unweighted(cnf: Cnf, weights: Weights) -> Cnf:
    """Returns a formula whose uniform samples follow the weights."""
    common = {variable: math.gcd(*pair) or 1 for variable, pair in weights.items()}
    return with_extensions(
        cnf, {v: (false // common[v], true // common[v]) for v, (false, true) in weights.items()}
    )


def kernel(cnf: Cnf, pair: tuple[Solution, Solution], size: int, source: random.Random) -> Cnf:
    """Returns the formula narrowed to a pair of solutions, and maybe their meet.

    Each gets `size` completions or more, so that a sampler cannot pass by listing them all.
    """
    differing = only_in(*pair) + only_in(*pair[::-1])
    chained = source.sample(differing, min(len(differing), _MOST_CHAINS))
    start = max(2, int(size ** (1 / len(chained))) - 1)
    count = next(k for k in itertools.count(start) if k ** len(chained) >= size)
    narrowed = Cnf(cnf.variables, cnf.clauses + encode(*pair, horn=is_horn(cnf)), cnf.sampling_set)
    return with_extensions(narrowed, dict.fromkeys(chained, (count, count)))
