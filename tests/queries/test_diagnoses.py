"""Conflicts by instance, and the warnings that point at a likely slip."""

import itertools
import random
import re

import pytest
from support import command

import pccp


def conflict(text):
    with pytest.raises(pccp.NoSolutionError) as caught:
        next(pccp.parse(text).solve())
    return str(caught.value)


def has_colouring(edges):
    colourings = itertools.product(range(2), repeat=7)
    return any(all(colours[a] != colours[b] for a, b in edges) for colours in colourings)


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize(
    "rule", ["C[A] != C[B]", "differ(C, A, B)", "if C[A] = 1 then C[B] = 2 else C[B] = 1"]
)
def test_the_instances_that_are_named_are_a_minimal_conflict(seed, rule):
    edges = random.Random(seed).sample(list(itertools.combinations(range(1, 7), 2)), 10)
    text = conflict(
        f"""differ(C, A, B) :- C[A] != C[B].
        ?- _Edges = {list(map(list, edges))},
           length(C, 6), C ins 1..2, forall([A, B] in _Edges, {rule})."""
    )
    named = {(int(a), int(b)) for a, b in re.findall(r"\[A, B\] = \[(\d), (\d)\]", text)}
    assert "?- _Edges" not in text
    assert not has_colouring(named)
    assert "if" in rule or all(has_colouring(named - {edge}) for edge in named)


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        (
            "length(Xs, 4), Xs ins 1..9, forall(I in 1..4, Xs[I] < Xs[I + 1])",
            ["Xs[4] < Xs[5]  (I = 4)", "the index 5 is out of range for a list of 4 items"],
        ),
        ("_R = {weight: 1}, K = wieght, X = _R[K]", ["no field wieght; did you mean weight?"]),
        ("Xs = [1, 2], X = Xs[0]", ["indices start at 1"]),
        ("Xs = [A, 3], A in 1..2, forall(X in Xs, X > 2)", ["X > 2  (turn 1)"]),
        (
            "big(N, X) :- X * (N - 1) > 9.\n?- X in 1..3, forall(N in 4..5, big(N, X)).",
            ["X * (N - 1) > 9  (N = 4, big(4, _) from line 2)"],
        ),
        ("length(Xs, 30), Xs ins 1..29, forall(I in 1..29, Xs[I] < Xs[I + 1])", ["and 19 more"]),
    ],
)
def test_a_conflict_gives_values(text, lines):
    message = conflict(text)
    assert all(line in message for line in lines), message


@pytest.mark.parametrize("options", [{"exact": True}, {"runs": 10**6}])
def test_an_error_in_the_library_points_at_the_users_call(options):
    text = """:- use(lists). :- use(dice).
        ?- throws(_Ds, 30, 6), dot([1], [2], X),
           dot([sum(_Ds)], [if _Ds[1] > 1 then 1 else a], Y)."""
    with pytest.raises(pccp.SourceError, match="3:12: a number is needed here"):
        pccp.eval(text, **options)


@pytest.mark.parametrize(
    ("goal", "warning"),
    [
        ("X = [1, 2, 3][4]", "1:18: the index 4 is out of range for a list of 3 items"),
        ("length(Xs, 2), forall(I in 1..2, not Xs[I + 1] = 0)", "list of 2 items (I = 2)"),
        ("length(Xs, 2), X = Xs[2..3]", "the index 3 is out of range"),
        ("length(Xs, 2), forall(I in 1..2, I < 2 -> Xs[I + 1] = 0)", None),
        ("length(Xs, 2), X = [if I < 2 then Xs[I + 1] else 0 for I in 1..2]", None),
        ("Xs = [1], forall(I in 1..1, I < 1 -> rises(Xs, I)). rises(Xs, I) :- Xs[I + 1] > 0", None),
        ("M = [[1], [1, 2]], X = M[I][2]", None),
        ("length(Xs, 2), forall(X in Xs, (_D = X - 1, _D > 0))", "write new _D in"),
        ("length(Xs, 2), forall(X in Xs, (choose(D, 1..6), X = D))", "write new D in"),
        ("length(Xs, 2), forall(X in Xs, new D in (D = X - 1, D > 0))", None),
        ("length(Xs, 2), Y in 1..2, forall(X in Xs, (Y = X, Y > 0))", None),
        ("length(Xs, 2), forall(X in Xs, (X <= Most, Most < 9))", None),
        ("_R = _, _R.active = true", "a truth is written 1 or 0"),
        ("_R = {active: true}, _R.active = true", None),
    ],
)
def test_warnings(goal, warning):
    found = pccp.parse(f"?- {goal}.").check()
    assert [warning in each for each in found] == [True] * bool(warning)
    assert ("warning" in command("count", "-", stdin=f"?- {goal}.").err) == bool(warning)


@pytest.mark.parametrize(
    ("goal", "warns"),
    [
        ("choose(N, 2..3), [A, B, C] ins 1..N, all_different([A, B, C])", True),
        ("W in 1..2, choose(D, [1, 2] - [W, 2 * W])", False),
        ("[V, W] ins 1..3, V < W, choose(D, [1, 2] - [V, 1])", False),
        ("choose(N, 2..3), A in 1..9, A < N", False),
        ("choose(A, 1..3), choose(B, 1..3), A < B", False),
    ],
)
@pytest.mark.parametrize("flags", [[], ["--exact"]])
def test_run_warns_of_constraints_that_it_leaves_undecided(goal, warns, flags):
    assert ("--satisfiable" in command("run", "-", *flags, stdin=f"?- {goal}.").err) == warns
    assert command("run", "-", *flags, "--satisfiable", stdin=f"?- {goal}.").err == ""


def test_the_command_traces_one_run():
    words, text = ("run", "-", "--trace", "--seed", 1), "?- choose(X, 1..6), Y = 2 * X."
    lines = command(*words, stdin=text).out.splitlines()
    assert (lines[0], lines[-2:]) == (
        "start: X in 1..6, Y in 2..12",
        ["end: X = 6, Y = 12", "seed 1"],
    )
    assert "not both" in command(*words, "--format", "json", stdin=text).err


def test_a_conflict_names_only_the_given_values_that_it_needs():
    program = pccp.parse("[A, B, C, D] ins 0..3, A + C < 5, B < D")
    with pytest.raises(pccp.NoSolutionError, match="with the given A, C: this constraint"):
        program.sample(bind={"A": 3, "B": 0, "C": 2, "D": 1})
    with pytest.raises(pccp.NoSolutionError, match=r"<text>:1:12: .* with the given X, Y"):
        pccp.parse("2 * X = 1, Y > 5").sample(bind={"X": 0.5, "Y": 1})
