"""The cases that every question is asked. Every global needs at least one."""

from collections.abc import Callable
from typing import NamedTuple


class GlobalRow(NamedTuple):
    constraint: str
    #: The values of each variable.
    domains: dict
    #: The meaning, written apart from the global's own.
    holds: Callable


GLOBAL_ROWS = [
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
