"""`solve` against brute force and python-constraint, and what it does at the edges."""

import itertools
import random
import tracemalloc
from fractions import Fraction

import pytest
from programs import Generator, random_objective, random_program
from support import solutions

import pccp


def projected(program, shown):
    positions = [program.names.index(name) for name in shown]
    return sorted({tuple(values[i] for i in positions) for values in program.solutions()})


@pytest.mark.parametrize("solver", ["pccp", "python-constraint"])
@pytest.mark.parametrize("seed", range(150))
def test_each_solution_comes_once(seed, solver):
    source = random.Random(seed)
    program = random_program(source, drawn=0.3)
    shown = source.sample(program.names, source.randint(1, 3))
    try:
        found = solutions(program.text(shown=shown), solver=solver)
    except pccp.UnsupportedError as error:
        assert solver == "python-constraint"
        assert "finite domain" in str(error)  # noqa: PT017
    else:
        assert sorted(found) == projected(program, shown)


@pytest.mark.parametrize("seed", range(60))
def test_cases_split_on_hidden_variables_give_each_solution_once(seed):
    """The shown variables have too many values to be tried before the cases."""
    source = random.Random(seed)
    a, b, c = (Generator(source, ["A", "B"]).constraint(1) for _ in range(3))
    text = f"""
        pick(0, A, B) :- [A, B] = [A, B] || {a.text}.
        pick(1, A, B) :- [A, B] = [A, B] || {b.text}.
        pick(2, A, B) :- [A, B] = [A, B] || {c.text}.
        ?- A in -20..20, B in -20..20, abs(A) + abs(B) < 4, Pad in 0..40, _H in 0..2,
           pick(_H, A, B), Pad mod 40 = 0.
    """
    points = [{"A": x, "B": y} for x in range(-3, 4) for y in range(-3, 4) if abs(x) + abs(y) < 4]
    expected = [
        (*point.values(), pad)
        for point in points
        for pad in (0, 40)
        if any(piece.value(point) for piece in (a, b, c))
    ]
    assert sorted(solutions(text)) == expected


@pytest.mark.parametrize("seed", range(100))
def test_the_optimal_solutions_are_those_of_brute_force(seed):
    source = random.Random(seed)
    program = random_program(source, drawn=0.2)
    objective, costs = random_objective(source, program)
    flag, best = source.choice([("minimize", min), ("maximize", max)])
    optimum = best(costs.values(), default=None)
    found = solutions(program.text(), **{flag: objective.text})
    assert sorted(found) == sorted(values for values in costs if costs[values] == optimum)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("X in 0..10^18, X mod 7 = 3", {"maximize": "X"}, [(10**18 - 5,)]),
        ("[X, Y] ins 1..3", {"maximize": "X / Y"}, [(3, 1)]),
        ("X in 1..5, _C = (X - 3)^2", {"minimize": "_C"}, [(3,)]),
        ("N in 1..3, length(L, N), L ins 0..1", {"maximize": "sum(L)"}, [(3, [1, 1, 1])]),
        ("choose(X, [a, b, a] - [0, 0, W]), W in 0..1", {}, [("a", 1)]),
        ("X in 1..2, Y = X / 4", {}, [(1, Fraction(1, 4)), (2, Fraction(1, 2))]),
        ("[_A, _B] ins 1..2, Y = _A / _B", {}, [(Fraction(1, 2),), (1,), (2,)]),
        ("X in 1..2, _H > X", {}, [(1,), (2,)]),
        ("X in 0..9, X = 3 * _H", {}, [(0,), (3,), (6,), (9,)]),
        ("B in 0..1, if B then X = [a] else X = [b, c]", {}, [(0, ["b", "c"]), (1, ["a"])]),
        ("N in 0..2, X = [I for I in 1..N]", {}, [(0, []), (1, [1]), (2, [1, 2])]),
        ("B in 0..1, if B then choose(X, 1..2) else X = 0", {}, [(0, 0), (1, 1), (1, 2)]),
        ("choose_range(X, [1, _N]), _N in 0..2", {}, [(1,), (2,)]),
        ("X in 1..9", {"n": 2, "where": "X > 4"}, [(5,), (6,)]),
        ("true", {}, [()]),
        ("choose(B, [1, 2] - [B / 3, 1]), B in 0..2", {}, [(1,), (2,)]),
        ("X in 1..3, _Y >= X", {"minimize": "_Y"}, [(1,)]),
        ("X in 1..3, End >= X + 5", {"minimize": "End"}, [(1, 6)]),
        (
            ":- use(primes). ?- N in 2^63..2^64, prime(N).",
            {"n": 1, "time_limit": 60},
            [(2**63 + 29,)],
        ),
        (
            "N in 1..10^9, if N mod 2 = 0 then A = 1 else A = 0, if N mod 2 = 1 then A = 0",
            {"n": 1},
            [(2, 1)],
        ),
    ],
)
def test_solutions(text, options, expected):
    assert sorted(solutions(text, **options)) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Count > 0", r"1:1: Count has no upper bound"),
        ("X in 1..2, Xs = [X, _]", r"1:12: Xs\[2\] has no bounds"),
        ("Xs = [1 | _]", "Xs is a list of no bounded length"),
        ("X in 1..2, forall(I in _L, I > X)", "1:12: this still waits"),
    ],
)
def test_what_cannot_be_listed_is_refused_by_name(text, cause):
    with pytest.raises(pccp.UnsupportedError, match=cause):
        solutions(text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("X = edge(1, 2)", "edge/2 cannot be a constraint, since it declares"),
        ("X in 1..2, if vertex(X) then true", "vertex/1 cannot be a constraint, since it declares"),
        ("X in 1..2, lvar(X)", "lvar/1 belongs among the options of a choice"),
    ],
)
def test_a_misplaced_builtin_is_not_blamed_on_its_number_of_arguments(text, cause):
    with pytest.raises(pccp.SourceError, match=cause):
        solutions(text)


def test_an_objective_with_no_bound_is_named_by_the_side_that_was_asked_for():
    with pytest.raises(pccp.UnsupportedError, match="the objective has no upper bound"):
        solutions("X in 1..3, _Y >= X", maximize="_Y")


SCHEDULE = """
    ?- length(_D, _N), length(S, _N), S ins 0.._Last,
       forall(I in 1.._N, J in I + 1.._N, S[I] + _D[I] <= S[J] or S[J] + _D[J] <= S[I]),
       _End = max([S[I] + _D[I] for I in 1.._N]).
"""


def test_a_schedule_is_found_by_its_orders_and_not_its_times():
    data = {"_D": [3000, 5000, 2000, 7000, 4000], "_Last": 10**6}
    assert len(solutions(SCHEDULE, minimize="_End", bind=data, time_limit=60)) == 120


def test_deciding_orders_first_gives_each_schedule_once():
    expected = [
        (list(s),)
        for s in itertools.product(range(21), repeat=3)
        if all(abs(a - b) >= 6 for a, b in itertools.combinations(s, 2))
    ]
    assert sorted(solutions(SCHEDULE, bind={"_D": [6, 6, 6], "_Last": 20})) == expected


def test_a_search_that_cannot_end_is_a_limit_and_not_a_no():
    with pytest.raises(pccp.LimitError):
        solutions("_A > 0, _B > 0, _A * _A = 2 * _B * _B", time_limit=0.3)


def test_out_of_time_stays_an_error_however_often_it_is_asked():
    rows = pccp.parse("length(P, 13), P ins 1..12, all_different(P)").solve(time_limit=0.05)
    for _ in range(2):
        with pytest.raises(pccp.LimitError, match="time limit"):
            next(rows)


def test_solutions_are_lazy_and_printing_uses_none_up():
    rows = pccp.parse("X in 1..10^30").solve()
    assert repr(rows).endswith("10\nand more")
    assert "<td>100</td>" in rows._repr_html_()
    assert [row["X"] for row in itertools.islice(rows, 200)] == list(range(1, 201))


def test_listing_takes_constant_memory():
    rows = pccp.parse("length(Xs, 5), Xs ins 0..9, _H in 0..1, _H < Xs[1] + 1").solve()
    tracemalloc.start()
    try:
        next(itertools.islice(rows, 2000, None))
        early = tracemalloc.get_traced_memory()[0]
        next(itertools.islice(rows, 10_000, None))
        assert tracemalloc.get_traced_memory()[0] < early + 20_000
    finally:
        tracemalloc.stop()
