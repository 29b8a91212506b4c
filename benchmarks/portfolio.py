"""Times `auto` against each single method, for `count` and for `sample`, in seconds of CPU.

The arguments, if any, are parts of the names of the problems to run.
"""

import math
import sys
import time
from collections.abc import Callable, Sequence

from measuring import header, row

import pccp
from pccp.counting.solution_set import SolutionSet
from pccp.queries.models import cases_of
from pccp.support.limits import Clock

ROWS = 20_000
#: The time limit of `auto`, in seconds. A single method is stopped once it is clearly no better.
LIMIT = 60
#: Below so many seconds, a ratio says more about noise than about the portfolio.
NOTICEABLE = 0.1

HAND = "length(A, 5), A ins 1..10, "
QUEENS = "length(Q, 9), Q ins 1..9, "
PAIRS = "forall(I in 1..9, J in I + 1..9, "
PATH = "length(X, 24), X ins 1..5, "
PROBLEMS = {
    "three of a kind, sums": HAND + "R in 1..10, sum([X = R for X in A]) = 3, "
    "forall(Y in A, Y != R -> sum([X = Y for X in A]) = 1)",
    "three of a kind, hidden": HAND + "_R in 1..10, sum([X = _R for X in A]) = 3, "
    "forall(Y in A, Y = _R or sum([X = Y for X in A]) = 1)",
    "three of a kind, pairs": HAND + "sum([A[I] = A[J] for I in 1..5 for J in I + 1..5]) = 3",
    "queens, global": QUEENS + "all_different(Q), all_different([Q[I] + I for I in 1..9]), "
    "all_different([Q[I] - I for I in 1..9])",
    "queens, pairs": QUEENS
    + PAIRS
    + "Q[I] != Q[J] || Q[I] - Q[J] != J - I || Q[J] - Q[I] != J - I)",
    "queens, abs": QUEENS + "all_different(Q), " + PAIRS + "abs(Q[I] - Q[J]) != J - I)",
    "band colouring, !=": PATH + "forall(I in 1..24, J in I + 1..min(I + 3, 24), X[I] != X[J])",
    "band colouring, global": PATH + "forall(I in 1..21, all_different([X[J] for J in I..I + 3]))",
    "band colouring, abs": PATH
    + "forall(I in 1..24, J in I + 1..min(I + 3, 24), abs(X[I] - X[J]) >= 1)",
    "derangements": "length(P, 9), P ins 1..9, all_different(P), forall(I in 1..9, P[I] != I)",
    "two knapsacks": "length(X, 24), X ins 0..1, sum([(I * I mod 17 + 1) * X[I] for I in 1..24]) "
    "<= 70, sum([(I * 7 mod 23 + 1) * X[I] for I in 1..24]) >= 150",
    "Pythagorean triples": "[A, B, C] ins 1..400, A * A + B * B = C * C",
    "factors": "[A, B, C] ins 1..10^4, A * B * C = 720720",
    "product below a bound": "[A, B] ins 1..600, A * B < 90000",
    "Latin squares": "length(M, 4), "
    "forall(R in M, length(R, 4) || R ins 1..5 || all_different(R)), "
    "forall(J in 1..4, all_different([R[J] for R in M]) || M[1][J] = J)",
    "check digit": "length(D, 6), D ins 0..9, sum([I * D[I] for I in 1..6]) mod 11 = 0, "
    "D[1] != D[6]",
    "sorted with a gap": "length(X, 8), X ins 0..60, forall(I in 1..7, X[I] <= X[I + 1]), "
    "X[8] - X[1] != 30",
}


def count(text: str, method: str, seconds: float) -> None:
    clock, request = Clock(seconds), pccp.parse(text)._request(None, None, None)
    SolutionSet(cases_of(request, clock), clock, method)


def sample(text: str, method: str, seconds: float) -> None:
    pccp.parse(text).sample(ROWS, seed=1, method=method, time_limit=seconds)


def seconds_of(
    ask: Callable[[str, str, float], None], text: str, method: str, most: float
) -> float:
    start = time.process_time()
    try:
        ask(text, method, most)
    except (pccp.LimitError, pccp.UnsupportedError):
        return math.inf
    return time.process_time() - start


def table(ask: Callable[[str, str, float], None], methods: Sequence[str]) -> None:
    header(ask.__name__, "auto", *methods, "Ratio")
    worst = 0.0
    for name, text in PROBLEMS.items():
        if sys.argv[1:] and not any(part in name for part in sys.argv[1:]):
            continue
        auto = seconds_of(ask, text, "auto", LIMIT)
        single = [seconds_of(ask, text, m, min(LIMIT, 2 * auto + NOTICEABLE)) for m in methods]
        ratio = auto / min(single)
        worst = max(worst, ratio if auto > NOTICEABLE else 0)
        cells = (f"{each:.2f}" if each < math.inf else "-" for each in (auto, *single))
        row(name, *cells, f"{ratio:.1f}" if ratio else "-")
    print(f"\nThe worst ratio is {worst:.1f}.")


def main() -> None:
    for method in ("enumeration", "circuit", "boxes"):
        sample("[A, B] ins 1..9, A * B < 9", method, LIMIT)
    table(count, ["enumeration", "circuit"])
    table(sample, ["enumeration", "circuit", "boxes"])


if __name__ == "__main__":
    main()
