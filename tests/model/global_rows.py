"""The cases that every question is asked. Every global needs at least one."""

from collections.abc import Callable
from typing import NamedTuple


class GlobalRow(NamedTuple):
    constraint: str
    #: The values of each variable.
    domains: dict
    #: The meaning, written apart from the global's own.
    holds: Callable


def fits(starts, durations, uses, capacity):
    tasks = list(zip(starts, durations, uses, strict=True))
    return min(*durations, *uses) >= 0 and all(
        sum(use for start, duration, use in tasks if start <= time < start + duration) <= capacity
        for time in range(-9, 20)
    )


GLOBAL_ROWS = [
    GlobalRow(
        "disjunctive([A, B, 2 // D], [2, D, 1])",
        {"A": [-1, 0, 1, 3], "B": [0, 1, 2], "D": [-1, 0, 1, 2]},
        lambda A, B, D: D != 0 and fits([A, B, 2 // D], [2, D, 1], [1, 1, 1], 1),
    ),
    GlobalRow(
        "cumulative([A, B, 1], [2, D, 1], [1, 2, 2 - D], C)",
        {"A": [-1, 0, 2], "B": [0, 1], "D": [0, 1, 2], "C": [-1, 2, 3]},
        lambda A, B, D, C: fits([A, B, 1], [2, D, 1], [1, 2, 2 - D], C),
    ),
    GlobalRow(
        "circuit([A, B, C + 1, 3])",
        {"A": [0, 2, 4], "B": [1, 2, 4], "C": [0, 1, 3]},
        lambda A, B, C: (A, B, C) in [(2, 4, 0), (4, 1, 1)],
    ),
    GlobalRow(
        "inverse([A, B, 3], [C, A - 1, 3])",
        {"A": [1, 2, 3], "B": [1, 2, 4], "C": [0, 1, 2]},
        lambda A, B, C: (A, B, C) == (2, 1, 2),
    ),
    GlobalRow(
        "regular([A, B, C], [[s, 1, s], [s, off, 7], [7, 1, s], [7, -2, 7]], s, [7, x])",
        {"A": [1, "off"], "B": [1, -2, "off", "on"], "C": [-2, 0, "off"]},
        lambda A, B, C: (B, C) in [(1, "off"), *[("off" if A == 1 else -2, -2)]],
    ),
    GlobalRow(
        "lex_chain([[A, B], [C, 1], [B, A + 1]])",
        dict.fromkeys("ABC", (0, 1, 2)),
        lambda A, B, C: (A, B) <= (C, 1) <= (B, A + 1),
    ),
    GlobalRow(
        "lex_chain([[A, 4 // B], [B, A]])",
        {"A": range(-17, 18), "B": [-1, 0, 2]},
        lambda A, B: B != 0 and (A, 4 // B) <= (B, A),
    ),
    GlobalRow(
        "global_cardinality([A, B, C], [1-N, red-1, 3-(2 - N)])",
        {"A": [1, 2, 3], "B": [1, "red"], "C": [3, "red", "blue"], "N": [0, 1, 2]},
        lambda A, B, C, N: sorted([A, B, C], key=str) == [1] * N + [3] * (2 - N) + ["red"],
    ),
    GlobalRow(
        "all_different([A, B, 2 // C])",
        {"A": [1, 2, "red"], "B": [2, "red"], "C": [0, 1, 2]},
        lambda A, B, C: C != 0 and len({A, B, 2 // C}) == 3,
    ),
    GlobalRow(
        "all_distinct([A, B + 1, C])",
        dict.fromkeys("ABC", (0, 1, 2)),
        lambda A, B, C: len({A, B + 1, C}) == 3,
    ),
    GlobalRow(
        "tuples_in([[A, B], [B, A]], [[1, 2], [2, 1], [red, 1], [2, 2]])",
        dict.fromkeys("AB", (1, 2, "red")),
        lambda A, B: (A, B) in [(1, 2), (2, 1), (2, 2)],
    ),
]
