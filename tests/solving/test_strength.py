"""Each of these needs one of the passes or bounds, and would take minutes without it."""

import math
import random

import pytest
from forcing import request_of
from support import solutions

from pccp.model.expr import Op
from pccp.model.global_definition import unpacked
from pccp.solving.modelling import problems_of
from pccp.support.limits import Clock


def globals_in(text):
    request, clock = request_of(text), Clock()
    [problem] = problems_of(lambda own: request.machine(own, draws=False), clock, clock)
    ops = [constraint.op for constraint in problem.model.constraints]
    calls = [rule for rule in problem.model.constraints if rule.op is Op.GLOBAL]
    return ops, [sorted(unpacked(call.args)[1][1]) for call in calls]


@pytest.mark.parametrize(
    ("pair", "pairs_left"),
    [
        ("S[I] + _D[I] <= S[J] or S[J] + _D[J] <= S[I]", 0),
        ("S[J] - S[I] > _D[I] - 1 or S[I] >= _E[J]", 0),
        ("not (S[I] < _E[J] and S[J] < _E[I])", 0),
        ("S[I] < _E[J] -> _E[I] <= S[J]", 0),
        ("_E[I] + (J = 3) * (I = 1) <= S[J] or _E[J] <= S[I]", 1),
    ],
)
def test_pairs_that_must_not_overlap_become_a_disjunctive(pair, pairs_left):
    ops, durations = globals_in(
        "length(S, 3), S ins 0..20, _D = [2, 3, 4], _E = [S[I] + _D[I] for I in 1..3], "
        f"forall(I in 1..3, J in I + 1..3, {pair})"
    )
    assert (ops.count(Op.OR), durations) == (pairs_left, [[2, 3, 4]])


def test_pigeons_by_pairs():
    text = "length(H, 15), H ins 1..14, forall(I in 1..15, J in I + 1..15, H[I] != H[J])"
    assert globals_in(text)[0] == [Op.ALL_DIFFERENT]
    assert solutions(text, solver="engine", time_limit=60) == []


def test_tasks_that_cannot_all_fit():
    text = "length(S, 15), S ins 0..104, disjunctive(S, [I for I in 1..15])"
    assert solutions(text, solver="engine", time_limit=60) == []


@pytest.mark.parametrize(
    "totals",
    [
        "sum([_W[I] * T[I] for I in 1..50]) <= 1000, V = sum([_V[I] * T[I] for I in 1..50])",
        "sum([_W[I] for I in 1..50 if T[I]]) <= 1000, V = sum([_V[I] for I in 1..50 if T[I]]), "
        "Chosen = [I for I in 1..50 if T[I]]",
        "total(_W, T, _L), _L <= 1000, total(_V, T, V)",
    ],
)
def test_a_knapsack_against_dynamic_programming(totals):
    source = random.Random(1)
    weights, values = ([source.randint(10, 99) for _ in range(50)] for _ in "wv")
    best = [0] * 1001
    for weight, value in zip(weights, values, strict=True):
        best = [
            max(old, best[i - weight] + value) if i >= weight else old for i, old in enumerate(best)
        ]
    text = f"""total([], [], 0).
        total([F | Fs], [X | Xs], T) :- total(Fs, Xs, R), if X = 1 then T = R + F else T = R.
        ?- length(T, 50), T ins 0..1, _W = {weights}, _V = {values}, {totals}, maximize(V)."""
    [row] = solutions(text, solver="engine", n=1, time_limit=60)
    assert row[1] == best[-1]


def test_the_shortest_tour_of_points_on_a_circle_goes_around_it():
    angles = random.Random(1).sample(range(0, 360, 5), 22)
    table = [[round(2e4 * abs(math.sin(math.radians(a - b) / 2))) for b in angles] for a in angles]
    around = sorted(range(22), key=angles.__getitem__)
    text = f"length(_N, 22), circuit(_N), L = sum([{table}[I][_N[I]] for I in 1..22]), minimize(L)"
    length = sum(table[a][b] for a, b in zip(around, [*around[1:], around[0]], strict=True))
    assert solutions(text, solver="engine", n=1, time_limit=60) == [(length,)]
