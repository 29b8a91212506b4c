"""The spellings of SICStus and SWI-Prolog, and the warnings where pccp differs from them."""

import itertools

import pytest
from support import command, solutions

import pccp


@pytest.mark.parametrize(
    ("constraint", "holds"),
    [
        ("X #> 1 #=> Y #= 0", lambda x, y: x <= 1 or y == 0),
        ("X #> 1 #<= Y #= 0", lambda x, y: x > 1 or y != 0),
        ("X #> 1 #<== Y #= 0 #<== X #< 1", lambda x, y: x >= 1 or y != 0),
        ("X #> 1 #<=> Y #= 0", lambda x, y: (x > 1) == (y == 0)),
        ("sum([X, Y], #=, 4)", lambda x, y: x + y == 4),
        ("sum([X, X], #\\=, Y + 1)", lambda x, y: 2 * x != y + 1),
        ("sum([X, Y], #=<, 2) #\\/ sum([X], #>, Y)", lambda x, y: x + y <= 2 or x > y),
        ("#\\ domain([X], 1, 2)", lambda x, y: x not in (1, 2)),
    ],
)
def test_a_spelling_means_what_it_does_in_prolog(constraint, holds):
    text = f"?- domain([X, Y], 0, 3), {constraint}."
    wanted = [pair for pair in itertools.product(range(4), repeat=2) if holds(*pair)]
    assert sorted(solutions(text)) == wanted
    assert pccp.parse(text).check() == []


def test_a_program_keeps_its_own_sum_and_domain():
    own = "sum([], S, S). sum([X | Xs], A, S) :- sum(Xs, A + X, S). domain(a, 1, 2)."
    assert solutions(f"{own} ?- sum([1, 2], 0, S), domain(a, L, H).") == [(3, 1, 2)]
    assert solutions("sum(1, 2, 3).", goal="sum(1, 2, Z)") == [(3,)]
    typed = command(stdin="p(S) :- sum(1, 2, S).\nsum(1, 2, 3).\n?- p(S).\n")
    assert typed.out == "S = 3\n"


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("X in 0..9, Y #= X / 2", "write // to truncate"),
        ("X in 0..9, 1 + X / 2 #< 3", "write // to truncate"),
        ("X in 0..9, sum([X], #>=, X / 2)", "write // to truncate"),
        ("[X, Y] ins 0..1, Z = (X, Y)", "write [X, Y]"),
        ("[X, Y] ins 0..1, X #<= Y", "write #=<"),
        ("X in 0..9, Y = X / 2", None),
        ("X in 0..9, Y #= X // 2", None),
        ("X in 0..9, Y #= X / 2.0", None),
        ("X in 0.0..9.0, Y #= X / 2", None),
        ("[X, Y] ins 0..1, not (X, Y)", None),
        ("[X, Y] ins 0..9, Z = (X > 1, Y > 1)", None),
    ],
)
def test_a_likely_slip_gets_a_warning(text, advice):
    warnings = pccp.parse(text).check()
    assert [advice in warning for warning in warnings] == ([True] if advice else [])


def test_a_flag_gets_the_warning_too():
    done = command("count", "-", "--where", "X / 2 #= 1", stdin="?- X in 0..9.")
    assert (done.out, "--where:1:1: warning: / is exact" in done.err) == ("1\n", True)
