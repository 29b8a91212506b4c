"""Programs with their exact tallies. A store is spelt as its values, with `;` between them."""

from fractions import Fraction

import pytest
from support import fractions, shares, tally_of

import pccp

#: A program and its one terminal store.
STORES = [
    (
        "A = 1_000, B = 0xFF, C = 0b101, D = 1e6, E = 1e-1, F = 1.50",
        "1000; 255; 5; 1000000; 0.1; 1.5",
    ),
    ("A = 'red', A = red, A = \"red\", B = 'new', C = 'a\\tb'", "red; 'new'; 'a\\tb'"),
    ("Größe = café", "café"),
    ("A = -7 // 2, B = -7 div 2, C = -7 rem 2, D = -7 mod 2, E = 7 mod -2", "-3; -4; -1; 1; -1"),
    ("A = -2^2, B = 2^3^2, C = 1 + 2 * 3 << 1, D = 10 - 3 - 2, E = 2 * -3", "-4; 512; 13; 5; -6"),
    (
        "A = 1/3 + 1/6, B = 0.1 + 0.2, C = (2/3)^2, D = 6/3, E = max(1/3, 0)",
        "0.5; 0.3; 4/9; 2; 1/3",
    ),
    ("A = bitand(-2, 7), B = bitor(1, 4), C = bitxor(5, 1), D = -9 >> 1", "6; 5; 4; -5"),
    ("A = min([3, 1, 2]), B = sum(1..100), C = length([a, b]), D = sum([])", "1; 5050; 2; 0"),
    ("X in 0..2^64-1, X > 2^64 - 2, Y = X * X", f"{2**64 - 1}; {(2**64 - 1) ** 2}"),
    ("X in 1..3 \\/ 7..9 \\/ 20, X != 8", "1..3 \\/ 7 \\/ 9 \\/ 20"),
    ("X in {1..2, 5}, Y in [red, 3], Z in inf..0", "1..2 \\/ 5; {3, red}; inf..0"),
    ("X in 1..N - 1, N = 4", "1..3; 4"),
    ("X in {red, green, 1}, Y in {green, 1, 2}, X = Y, Y != 1", "green; green"),
    ("X in {none, 1, 2}, X != none, Y = X + 1", "1..2; 2..3"),
    ("X > 0, Y = _", "1..sup; inf..sup"),
    ("X != 3", "inf..2 \\/ 4..sup"),
    ("Y = X * 2, X = 0.25", "0.5; 0.25"),
    ("Y > 1, Y = X / 2, X in 1..5", "1.5..2.5; 3..5"),
    ("Y = X / 2, Y in 1..2, X in 1..9", "1..2; 2..4"),
    ("Y > 1, Y = X * 0.5, X < 4", "1.5; 3"),
    ("[X, Y] ins 0..9, 2*X + 3*Y = 7", "2; 1"),
    ("[X, Y] ins 1..9, X + Y >= 17", "8..9; 8..9"),
    ("[X, Y, Z] ins 1..3, all_different([X, Y, Z]), X = 2", "2; {1, 3}; {1, 3}"),
    ("[X, Y] ins 1..2, all_different([[X, 1], [Y, 1]]), X = 2", "2; 1"),
    ("[H | T] = [1, 2, 3], L = [0 | T]", "1; [2, 3]; [0, 2, 3]"),
    ("L = [1, 2 | _]", "[1, 2 | _]"),
    ("[A + 1, B] = [C, 2 * A], A = 3", "3; 6; 4"),
    ("L = [I * J for I in 1..3 for J in I..3 if I + J != 4]", "[1, 2, 6, 9]"),
    ("L = [X for X in [A, B] if X > 0], A in 1..2, B in -3..0", "[1..2]; 1..2; -3..0"),
    ("L = [X for X in {b, a, 2, 1}]", "[1, 2, b, a]"),
    ("_M = [[1, 2], [3, 4]], X = _M[I][J], X >= 3, J = 2", "4; 2; 2"),
    ("_M = [[1, 2], [3, 4]], Row = _M[I], I > 1", "[3, 4]; 2"),
    ("C = [red, green, blue][I], C != red, C != blue", "green; 2"),
    ("P = [0.5, 0.25][I], P < 0.3", "0.25; 2"),
    ("X = L[2], L = [a, b | _]", "b; [a, b | _]"),
    ("D = 1..3, X in D, L = [1, 2] - [3, 4]", "1..3; 1..3; [1, 2] - [3, 4]"),
    ("length(L, 2), L ins 0..1, length([a, b, c], N)", "[0..1, 0..1]; 3"),
    ("L = [a | _], length(L, N), N = 1", "[a]; 1"),
    ("B = (X > 3), X in 5..6, C = (X = 7), D = (X in 1..5)", "1; 5..6; 0; 0..1"),
    ("B = (X = red), B", "1; red"),
    ("X = red or Y = 1, Y = 2", "red; 2"),
    ("[X, Y] ins 1..6, sum([V = 6 for V in [X, Y]]) >= 2", "6; 6"),
    ("any([X = 1, X = 9]), all([X > 1, X < 10])", "9"),
    ("not 1 // 0 = 1, not 2^-1 > 0, not [1][2] = 1, not 1 << -1 != 0, X = 1", "1"),
    ("X in 0..1, not [4 // X] != [2]", "0..1"),
    ("X in 0..1, [4 // X] != [2]", "1"),
    ("X in 1..5, if X < 6 then Y = a else Y = b", "1..5; a"),
    ("X in {1, 3}, ask(X = 2, Y = a, Y = b)", "{1, 3}; b"),
    ("X in 1..2, if X in {1, 2, 5} then Y = 1 || Z = 2", "1..2; 1; 2"),
    ("if 1 > 2 then if 1 > 0 then X = a else X = b || X = c", "c"),
    ("if X = Y then Z = same, X = Y", "inf..sup; inf..sup; same"),
    ("L = [1, 2], if L = [_ | _] then Z = some else Z = none", "[1, 2]; some"),
    ("if [X, 1] = [Y, 2] then Z = 1 else Z = 0", "inf..sup; inf..sup; 0"),
    ("if true then X = 1, if 1 = red then fail", "1"),
    ("X = 1, new X in (X = 2, Y = X)", "1; 2"),
    ("length(L, 3), forall(I in 1..3, new V in (V = I * I || L[I] = V))", "[1, 4, 9]"),
    ("X in 1..9, forall(I in 1..2, J in I..3, X != I * J)", "5 \\/ 7..9"),
    ("X in 1..4, [X != I for I in 1..4 if I mod 2 = 0]", "{1, 3}"),
    ("X #>= 1 #/\\ X #=< 3, X #\\= 2, #\\ X #= 1 #<==> B, neg(X \\= 3)", "3; 1"),
    ("f(0, z). f(1, o). f(_, m). ?- X in 5..6, f(X, Y).", "5..6; m"),
    ("f([a, [1 | T]], T). f(_, no). ?- f([a, [1, 2]], X), f([a, 1], Y), f(3, Z).", "[2]; no; no"),
    ("f(-1, a). f(0.5, b). f(x, c). ?- f(0 - 1, A), f(1/2, B), f(x, C).", "a; b; c"),
    ("same(X, X). ?- same(A + 1, 3).", "2"),
    ("next(N, N + 1). ?- next(X, 5).", "4"),
    ("p :- true. ?- p, X = 1.", "1"),
    ("length(_, mine). ?- length([], N).", "mine"),
    ("n(0, 0). n(N, R) :- n(N - 1, S) || R = S + 1. ?- n(20000, R).", "20000"),
]

FAILURES = [
    "X = [1 | X]",
    "X = [[Y]], Y = [X]",
    "X = red, X = 1",
    "[1] = [1, 2]",
    "X = [1], X = 1",
    "X = 1 // 0",
    "X = [1, 2][3]",
    "X = min([])",
    "X in 1..0",
    "X = 0.5, X in 0..1",
    "length(_, -1)",
    "length([1, 2 | _], 1)",
    "[X, Y] ins 0..10^12, X < Y, Y < X",
    "X < Y, Y < Z, Z <= X + 1",
    "X > 0, X < Y, Y < X",
    "X = Y + 1, X = Y",
    "X != Y, X = Y",
    "all_different([X, Y]), X = Y",
    "p(_). ?- p(1 // 0).",
    "f(0). f(1). ?- f(2).",
    "spin :- spin. bad :- fail. ?- spin || bad.",
    "choose(_, [1, 2] - [1, 1 // 0])",
    "W = -1, choose(_, [1, 2] - [W, 3])",
    "W = 0, choose(_, [1, 2] - [W, W])",
    "choose(_, [])",
    "choose_range(_, [3, 2])",
    "choose_range(_, [1, 3] - [1, 1])",
    "choose(A, [0, 1]) || choose(B, [0, 1]) || A + B = 3",
]

TALLIES = [
    ("choose(X, [5, 1, 5] - [0.1, 1/2, 0.4])", {1: "1/2", 5: "1/2"}),
    ("choose(X, [a, 1, a])", {1: "1/3", "a": "2/3"}),
    ("choose(X, {b, a} - [1, 2])", {"a": "2/3", "b": "1/3"}),
    ("choose(X, (1..3) - [1, 0, 2])", {1: "1/3", 3: "2/3"}),
    ("choose(X, 1..2 \\/ 7 \\/ 9..10), X > 1", dict.fromkeys([2, 7, 9, 10], "1/5")),
    ("choose(X, 1..10^9 \\/ 10^12..10^12 + 10^9 - 1), X = 10^12", {10**12: "5e-10"}),
    ("choose(X, _L), _L = _V - _W, _V = [a, b], _W = [1, _N], _N = 3", {"a": "1/4", "b": "3/4"}),
    ("choose(X, [I for I in 1..2] - [I for I in 1..2])", {1: "1/3", 2: "2/3"}),
    ("choose(N, [1, 2]), choose(X, 1..N)", {"1; 1": "1/2", "2; 1": "1/4", "2; 2": "1/4"}),
    ("choose(X + 1, [1, 2])", {0: "1/2", 1: "1/2"}),
    ("choose(X, [0, 1], A = X) || choose(X, [0, 1], B = X) || A < B", {"0; 1": "1/4"}),
    ("choose(X, [0, 1], true) || choose(X, [0, 1], true) || X >= 0", {0: "1/4", 1: "1/4"}),
    ("forall(_I in 1..2, choose(X, [0, 1]))", {0: "1/4", 1: "1/4"}),
    ("forall(_I in 1..2, choose(X, [0, 1], X = 1))", {"": "1/4"}),
    ("_W in 0..1, choose(X, [1, 2, 3] - [_W, 0, 1])", {"{1, 3}": "1/2", 3: "1/2"}),
    ("_W >= 3, choose(X, [1, 2] - [1, _W])", {"1..2": "1/4", 2: "3/4"}),
    ("_W in 1..2, choose(X, [1, 2] - [_W, 2], D = X, [no_filtering])", {"1..2": "1"}),
    ("choose(X, [1, 2] - [X, 1])", {"1..2": "1/6", 1: "1/2", 2: "1/3"}),
    ("_M in 2..3, choose_range(X, [1, _M])", {1: "1/3", "1..2": "1/6", 2: "1/6", "2..3": "1/3"}),
    (
        "choose_range(X, [10, _M] - [1, 2 | _Q] - _Q), _M = 12, _Q = [1, 50 | _]",
        {10: "1/4", 11: "1/2", 12: "1/4"},
    ),
    ("choose_range(X, [1, 10^18]), X < 3", {1: "1e-18", 2: "1e-18"}),
    (
        "X in 1..10, choose_decision(X > 7, [1, 3], P = big, P = small)",
        {"8..10; big": "1/4", "1..7; small": "3/4"},
    ),
    (
        "choose(_C, [0, 1]), if _C then P = 0.5 else P = 0.25, Y = P * 2",
        {"0.5; 1": "1/2", "0.25; 0.5": "1/2"},
    ),
    (
        "choose(_C, [0, 1]), if _C then _P = 0.5 else _P = 0.25, choose(X, [a, b] - [_P, 1 - _P])",
        {"a": "3/8", "b": "5/8"},
    ),
    (
        "_W in 1..3, choose(X, [1,2] - [1,_W], D = X || if X = 2 then fail, [consistency_check])",
        {1: "1/2"},
    ),
    (
        "no(1, _). no(2, Y) :- Y < 0. ?- ptc((W >= 0, choose(_Z, [1]), Y = _Z, "
        "choose(X, [1, 2] - [W, W], no(X, Y), "
        "[no_filtering, consistency_check, lvar([Y])])), [X]).",
        {1: "1"},
    ),
    ("choose(1, [1, 0] - [1e-15, 1 - 1e-15]), choose(H, [0, 1])", dict.fromkeys([0, 1], "5e-16")),
    (
        "walk(0, X, X). walk(N, X, E) :- choose(S, [-1, 1], walk(N - 1, X + S, E)). "
        "?- walk(2, 0, E).",
        {-2: "1/4", 0: "1/2", 2: "1/4"},
    ),
]


@pytest.mark.parametrize(("program", "store"), STORES)
def test_the_one_store(program, store):
    assert shares(program) == {store: 1}


@pytest.mark.parametrize("program", FAILURES)
def test_every_run_fails(program):
    assert tally_of(program, exact=True).failed.fraction == 1


@pytest.mark.parametrize(("program", "expected"), TALLIES)
def test_the_exact_tally(program, expected):
    assert shares(program) == fractions(expected)


@pytest.mark.parametrize(
    ("program", "waiting"),
    [
        ("X in 1..2, if X = 1 then fail", 1),
        ("X in 1..N", 1),
        ("N = sum(L)", 1),
        ("X != red", 1),
        ("f(0). f(1). ?- X in 1..2, f(X).", 1),
        ("choose(C, [0, 1]), if C then length(_, _)", Fraction(1, 2)),
        ("if X = red or 1 < 2 then true", 0),
        ("W in 1..2, choose(X, [1, 2] - [1, W]), choose(Y, L)", 0),
        ("W in 1..2, choose_decision(X = 1, [1, W], true, true), X in 0..1", 0),
    ],
)
def test_waiting_is_reported(program, waiting):
    assert tally_of(program, exact=True).waiting.fraction == waiting


def test_an_endless_tree_is_followed_until_the_rest_is_negligible():
    program = """
        tosses(N) :- choose(C, [h, t], if C = h then N = 1 else new M in (tosses(M) || N = M + 1)).
        ?- tosses(N)."""
    tally = tally_of(program, exact=True)
    assert 0 < tally.unfinished.fraction < 1e-12
    assert all(o.fraction == Fraction(1, 2 ** o.store["N"]) for o in tally.outcomes)
    assert sum(o.fraction for o in tally.outcomes) + tally.unfinished.fraction == 1


def test_a_deep_but_finite_tree_is_finished():
    program = """
        heads(0, 0).
        heads(N, K) :- choose(C, [h, t], if C = t then K = N else heads(N - 1, K)).
        ?- heads(100, K)."""
    tally = tally_of(program, exact=True)
    assert not tally.unfinished
    assert tally.outcomes[0].fraction == Fraction(1, 2**100)


@pytest.mark.parametrize(
    "text",
    [
        "?- length(Xs, _N), _N in 1..3.",
        "?- Xs ins 1..3.",
        "?- _Ys = Xs, _S = sum(_Ys).",
        "t([]). t([_ | T]) :- t(T). ?- t(Xs).",
    ],
)
def test_a_list_of_unknown_length_is_shown_as_a_list(text):
    assert shares(text) == {"[...]": 1}


def test_a_variable_is_a_list_only_in_the_runs_that_wait_for_one():
    text = "?- choose(B, 0..1), if B then length(Xs, _), Xs = Xs."
    assert shares(text) == fractions({"0; inf..sup": "1/2", "1; [...]": "1/2"})


def test_sampled_runs_that_all_fail_do_not_claim_that_success_is_impossible():
    rare = "?- choose(_X, 1..10^12), _X = 7."
    with pytest.raises(pccp.NoSolutionError, match="not impossible, which --weighted or --exact"):
        pccp.eval(rare, runs=100, seed=1)
    for text in ("?- choose(X, 1..6), X > 6.", "?- choose(X, 1..6), choose(Y, 1..6), X * Y = 7."):
        with pytest.raises(pccp.NoSolutionError) as caught:
            pccp.eval(text, runs=100, seed=1)
        assert "--exact" not in str(caught.value)
