"""Procedures in terms, `if` as a value, patterns, slices and the rounding functions."""

import itertools
import math
import random
import re
from fractions import Fraction

import pytest
from programs import Generator
from simulation.on_arrays import on_arrays
from support import ROOT, command, fractions, shares, solutions

import pccp

LIBRARY = """
:- use(dice). :- use(lists). :- use(sequences).
before(A, B) :- A + 2 <= B.
fib(N, if N < 2 then N else fib(N - 1) + fib(N - 2)).
down(N, if N = 0 then 0 else 1 + down(N - 1)).
quot(A, B, A // B).
safe(A, B, Q) :- if B = 0 then fail else Q = A // B.
price(tea, 3). price(cake, 5).
above(X, Y) :- Y in 0..3, Y > X.
even(X) :- Half in 0..9, X = 2 * Half.
first([X | _], X).
area({w: W, h: H}, W * H).
ok.
ev(N) :- N = 0 or (N > 1 and ev(N - 2)).
wins(N) :- N > 0, not wins(N - 1).
"""


def rows(goal):
    return sorted(solutions(f"{LIBRARY}?- {goal}."))


@pytest.mark.parametrize(
    ("term", "value"),
    [
        ("fib(10)", 55),
        ("down(20000)", 20000),
        ("[fib(N) for N in 1..6 if N mod 2 = 0]", [1, 3, 8]),
        ("[quot(N, M) for N in [6, 9] for M in 0..3 if M > 0 if fib(M) < 2]", [6, 3, 9, 4]),
        ("reverse(sorted([2, 3, 1]))[1..2]", [3, 2]),
        ("if 1 > 2 then a else if 2 > 1 then b else c", "b"),
        ("[if X = none then 0 else X + 1 for X in [none, 1]]", [0, 2]),
        ("[A - B for [A, B] in [[3, 1], [5, 1]]]", [2, 4]),
        ("[T for [_ | T] in [[1], [1, 2, 3]]]", [[], [2, 3]]),
        ("[W for {w: [W, _]} in [{w: [1, 2], h: 0}]]", [1]),
        ("[[1, 2, 3][2..sup], [1, 2, 3][3..2], (1..9)[2..3], [[1, 2], [3]][1][2..2]]",
         [[2, 3], [], [2, 3], [2]]),
        ("[popcount(255), popcount(2^70 + 1), floor(sqrt(17)), ceil(-7/2)]", [8, 2, 4, -3]),
        ("keys({z: 1, 2: 0})", ["z", 2]),
        ("area({h: 2, w: 3})", 6),
        ("[before(1, 3), before(1, 2), increasing([1, 1]), ok and true]", [1, 0, 1, 1]),
    ],
)  # fmt: skip
def test_values(term, value):
    assert rows(f"Value = {term}") == [(value,)]


@pytest.mark.parametrize(
    ("goal", "values"),
    [
        ("X in 0..2, X = 0 or quot(4, X) = 2", [0, 2]),
        ("X in 0..2, not safe(4, X) = 4", [0, 2]),
        ("X in 0..2, not before(4 // X, 9)", [0]),
        ("X in {tea, soup, cake}, not price(X, _)", ["soup"]),
        ("X in {tea, soup, cake}, price(X) > 4 or X = soup", ["cake", "soup"]),
        ("X in 0..3, above(X) = 2", [0, 1]),
        ("X in 0..3, not forall(I in 1..2, X != I)", [1, 2]),
        ("X in 0..3, (new D in (D = X - 1, D * D = 1)) or X = 3", [0, 2, 3]),
        ("X in 0..3, not length([1, 2], X)", [0, 1, 3]),
        ("X in 0..3, not first([I for I in 1..X], 1)", [0]),
        ("X in 0..4, sum([1, 2, 3][1..X]) != 3", [0, 1, 3]),
        ("X in -2..3, popcount(X) != 1", [0, 3]),
        ("X in 0..1, (if X = 0 then [1, a] else [2, b]) = [2, _]", [1]),
        ("X in 0..1, not [1 // X] = _", [0]),
        ("X in -1..5, ev(X)", [0, 2, 4]),
        ("X in -1..4, not wins(X)", [-1, 0, 2, 4]),
        ("X in 0..3, forall(R in [{a: 1}, {a: null}, {a: 2}], R.a != null -> X >= R.a)", [2, 3]),
    ],
)
def test_undefined_terms_and_failing_calls_are_false(goal, values):
    assert rows(goal) == [(value,) for value in values]
    assert pccp.parse(f"{LIBRARY}?- {goal}.").count() == len(values)


def test_an_if_that_is_a_value_does_not_wait():
    tally = pccp.eval("X in 0..9, Y = if X > 4 then 20 else 10", exact=True)
    assert (str(tally.outcomes[0].store["Y"]), tally.waiting.fraction) == ("{10, 20}", 0)


def test_each_call_makes_its_own_draws_and_only_where_it_is_reached():
    assert shares(LIBRARY + "?- X = sum([die(2) for _ in 1..2]).") == fractions(
        {2: "1/4", 3: "1/2", 4: "1/4"}
    )
    text = "lose(0) :- fail.\n?- choose(B, 0..1), X = (if B then lose() else 5)."
    assert shares(text) == fractions({"0; 5": "1/2"})
    assert shares(LIBRARY + "?- X = round(die(2) / 2) - round(1 / 2).") == fractions(
        {0: "1/2", 1: "1/2"}
    )


@pytest.mark.parametrize("function", [math.floor, math.ceil, round])
@pytest.mark.parametrize("term", ["A / B", "A / 4", "_R", "A * 0.25 + 1 / B"])
def test_rounding_is_pythons(function, term):
    pairs = [(a, b) for a in range(-7, 8) for b in (-2, 2, 3)]
    exact = {
        "A / 4": lambda a, _: Fraction(a, 4),
        "A * 0.25 + 1 / B": lambda a, b: Fraction(a, 4) + Fraction(1, b),
    }
    expected = [(a, b, function(exact.get(term, Fraction)(a, b))) for a, b in pairs]
    rule = f"_R = A / B, X = {function.__name__}({term})"
    free = f"A in -7..7, B in {{-2, 2, 3}}, {rule}"
    assert sorted(solutions(free)) == expected
    assert pccp.parse(f"{free}, X = 1").count() == sum(row[2] == 1 for row in expected)
    tally = on_arrays(f"choose(A, -7..7), choose(B, [-2, 2, 3]), {rule}")
    assert [tuple(outcome.store.values()) for outcome in tally.outcomes] == expected


def test_reals_that_vary_are_rounded_too():
    drawn = pccp.parse("X in 0.0..2.5, K = floor(X)").sample(500, seed=1)
    assert (drawn["K"] == drawn["X"] // 1).all()
    tally = pccp.eval("choose(_X, 0.0..2.5), K = round(_X)", runs=20_000, seed=1)
    assert [round(each.probability, 1) for each in tally.outcomes] == [0.2, 0.4, 0.4]


def test_popcount_counts_wide_words():
    assert pccp.parse("X in 0..2^20 - 1, popcount(X) = 3").count() == math.comb(20, 3)


@pytest.mark.parametrize(
    ("goal", "cause"),
    [
        ("X in 1..6, not die(X)", r"die/1 cannot be a constraint.*choose_range \(stdlib/dice"),
        ("X in 1..6, not even(X)", "no equation defines its own variable Half"),
        ("X in 1..6, X = 1 or before(_, X)", "a `_` is a variable of its own"),
        ("X = [A for [A, _] in [[1, 2, 3]]]", "needs a list of 2 items, but gets one of 3"),
        ("forall([A, A] in [[1, 1]], true)", "only variables, each once"),
        ("forall(if 1 > 0, true)", "unexpected"),
        ("X = [1, if 1 > 0]", "expected `then`"),
        ("X = if 1 > 0 then 2", "`else`"),
        ("X = fibb(3)", "did you mean fib"),
        ("X = transpose([])", "add :- use.matrices"),
        ("X in 1..2, if X = 1 then minimize(X)", "belongs at the top of a query, once"),
        ("X in 1..2, minimize(X), maximize(X)", "belongs at the top of a query, once"),
    ],
)
def test_what_stands_in_the_way_is_named(goal, cause):
    with pytest.raises(pccp.SourceError, match=cause):
        rows(goal)


def test_only_solve_heeds_the_objective_and_a_flag_overrides_it():
    program = pccp.parse("X in 1..5, Y in 0..1, maximize(X - 9 * (X = 5))")
    assert list(program.solve()) == [{"X": 4, "Y": 0}, {"X": 4, "Y": 1}]
    assert list(program.solve(minimize="X + Y")) == [{"X": 1, "Y": 0}]
    assert program.count() == 10


@pytest.mark.parametrize(
    ("facts", "goal", "count"),
    [
        ("p(tea, 3). p(cake, 5). p(soup, 7).", "p(X, P), P < 7", 2),
        ("p(1, a). p(5, b). p(9, c).", "p(X, P), X > 2", 2),
        ("p([a, b], 3). p([b, c], 5).", "p([X, Y], P)", 2),
        ("p([a, b], 3). p([b, c], 5).", "p(X, P), p(Y, Q), X[2] = Y[1]", 1),
        ("p([a], 3). p([b, c], 5). p(0.5, 6).", "p(X, P)", 3),
        ("p(tea, 3). p(cake, 3).", "p(_X, P)", 1),
        ("p(tea, 3). p(cake, 5).", "length(Xs, 9), sum([p(X) for X in Xs]) = 29", 9),
    ],
)
def test_search_takes_facts_as_a_table(facts, goal, count):
    program = pccp.parse(f"{facts} ?- {goal}.")
    found = list(program.solve())
    assert len(found) == program.count() == count
    assert all(row in found for row in program.sample(20, seed=1))
    assert program.run(exact=True, satisfiable=True).failed.fraction == 0


def test_a_search_after_the_draws_may_show_that_a_variable_is_no_integer():
    text = "[B, C] ins 0..1, if B then _P = a else _P = b, if C then _Q = a else _Q = b, _P != _Q"
    assert {(row["B"], row["C"]) for row in pccp.parse(text).sample(50, seed=1)} == {(0, 1), (1, 0)}
    assert pccp.eval(text, exact=True, satisfiable=True).failed.fraction == 0


NEW_NAMES = [
    "floor",
    "ceil",
    "round",
    "popcount",
    "minimize",
    "maximize",
    "param",
    "normal",
    "keys",
]


@pytest.mark.parametrize("seed", range(24))
def test_a_program_that_defines_a_new_name_keeps_its_meaning(seed):
    chance, name = random.Random(seed), NEW_NAMES[seed % len(NEW_NAMES)]
    own, other = Generator(chance, ["A"]).constraint(1), Generator(chance, ["A", "B"]).constraint(1)
    text = f"""{name}(A) :- {own.text}.{name}(A, B) :- {other.text}.
        ?- [A, B] ins 0..2, {name}(A), {name}(A, B), K = {name}."""
    points = [{"A": a, "B": b} for a, b in itertools.product(range(3), repeat=2)]
    expected = [(p["A"], p["B"], name) for p in points if own.value(p) and other.value(p)]
    assert sorted(solutions(text)) == expected


@pytest.mark.parametrize(("example", "procedure"), [("queens", "queens"), ("dice", "dice")])
@pytest.mark.parametrize("name", NEW_NAMES)
def test_an_example_may_call_its_procedure_by_a_new_name(example, procedure, name):
    text = (ROOT / "examples" / f"{example}.pccp").read_text()
    renamed = re.sub(rf"\b{procedure}\(", f"{name}(", text)
    flags = ["--set", "N=5"] * (example == "queens")
    answers = [command("count", "-", *flags, stdin=each) for each in (text, renamed)]
    assert renamed != text
    assert answers[0] == answers[1]
    assert answers[0].status == 0


def test_clauses_with_no_space_between_them_are_not_fields():
    assert solutions("p(1).p(2).q(X):-p(X).r.s:-r.?-X in 1..3,q(X),s.") == [(1,), (2,)]


def test_a_draw_may_be_a_condition():
    assert shares(LIBRARY + "?- X = if coin(1/3) then a else b.") == fractions(
        {"a": "1/3", "b": "2/3"}
    )


def test_a_function_that_only_tells_cases_apart_does_not_wait():
    text = "f(X, Y) :- if X > 4 then Y = X else Y = 1.\n?- X in 0..6, Y = f(X)."
    assert pccp.eval(text, exact=True).waiting.fraction == 0
    assert [y for _, y in sorted(solutions(text))] == [1, 1, 1, 1, 1, 5, 6]
