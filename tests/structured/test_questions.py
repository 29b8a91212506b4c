"""What `run` answers by a program's structure, at sizes that the engine alone does not reach."""

import json
import math
from fractions import Fraction

import pytest
from support import assert_share, command

import pccp
from pccp.support import limits

LIBRARY = ":- use(dice). :- use(lists). :- use(graphs).\n"


def exactly(text, **options):
    return pccp.eval(LIBRARY + text, exact=True, time_limit=100, **options)


@pytest.mark.parametrize(
    "text",
    [
        """p(X, K, N) :- if X in {0, 30} then N = K else (choose(S, [1, -1]), p(X + S, K + 1, N)).
           ?- p(10, 0, N).""",
        """p(0, 0). p(30, 0).
           p(X, N + 1) :- coin(Up), if Up then p(X + 1, N) else p(X - 1, N).
           ?- p(10, N).""",
        """p(X, Bet, Won, N) :- if X * (30 - X) = 0 then N = Bet / 2
               else (coin(Up), p(X + 2 * Up - 1, Bet + 2, Won + Up, N)).
           ?- p(10, 0, 0, N).""",
    ],
)
def test_the_length_of_a_fair_game_however_it_is_counted(text):
    tally = exactly(text, mean="N")
    assert (tally.means["N"].fraction, bool(tally.unfinished)) == (200, False)


def test_a_shown_number_with_an_endless_tail_has_its_exact_mean():
    tally = exactly("?- geometric(N, 1/3).")
    assert tally.unfinished
    assert tally.expectation("N") == (3, 3)


def test_an_infinite_mean_is_reported_as_that():
    text = "pot(X) :- choose(H, 0..1), if H then X = 2 else (pot(Y), X = 2 * Y). ?- pot(X)."
    assert exactly(text, mean="X").means["X"].value == math.inf
    thirds = """pot(X) :- choose(H, 0..2), if H > 0 then X = 1 else (rest(Y), X = 3 * Y).
                rest(X) :- choose(H, 0..6), if H = 0 then rest(X) else pot(X). ?- pot(X)."""
    assert pccp.eval(thirds, float=True, mean="X").means["X"].value == math.inf
    words = "run", "-", "--exact", "--mean", "X"
    assert "mean of X: infinite" in command(*words, stdin=text).out
    assert json.loads(command(*words, "--format", "json", stdin=text).out)["means"]["X"]["infinite"]
    assert exactly(text.replace("2 * Y", "1.5 * Y"), mean="X").means["X"].fraction == 4
    assert exactly(text.replace("2 * Y", "-3 * Y"), mean="X").means["X"].fraction is None


def test_runs_that_never_end_are_not_called_failures(monkeypatch):
    text = (
        "w(X, Y) :- coin(C), if X = 2 then w(2, Y) else if C then Y = X else w(2, Y). ?- w(0, Y)."
    )
    monkeypatch.setattr(limits, "CALL_DEPTH", 2000)
    monkeypatch.setattr(limits, "EXACT_WORK", 200_000)
    with pytest.raises(pccp.LimitError) as caught:
        pccp.eval(LIBRARY + text, float=True)
    assert not caught.value.partial.failed


def test_a_recursion_that_branches():
    text = """t(D, N) :- if D = 0 then N = 1
                  else (choose(K, 0..3), length(Ns, K), forall(M in Ns, t(D - 1, M)), N = sum(Ns)).
              f(D, N) :- coin(C), if D = 0 or C then N = 1
                  else (f(D - 1, A), f(D - 1, B), N = A + B).
              ?- t(2, X), f(40, Y)."""
    means = exactly(text, mean=["X", "Y"]).means
    assert (means["X"].fraction, means["Y"].fraction) == (Fraction(9, 4), 21)


def test_large_pools():
    median = exactly("?- throws(_Ds, 31, 20), sorted(_Ds, _Up), M = _Up[16].")
    assert median.means["M"].fraction == Fraction(21, 2)
    assert median.outcomes[0].fraction == sum(
        Fraction(math.comb(31, k) * 19 ** (31 - k), 20**31) for k in range(16, 32)
    )
    birthdays = exactly("?- throws(_Ds, 23, 365), Differ = all_different(_Ds).")
    assert birthdays.outcomes[1].fraction == Fraction(math.perm(365, 23), 365**23)
    counts = exactly("?- throws(_Ds, 20, 10), M = max([sum([D = F for D in _Ds]) for F in 1..10]).")
    assert counts.outcomes[0].fraction == Fraction(math.factorial(20), 2**10 * 10**20)


def test_connected_random_graphs_are_counted():
    tally = exactly("?- random_graph(_G, 6, 1/2), connected(_G).")
    assert tally.outcomes[0].fraction * 2**15 == 26_704


def test_doubles_are_not_called_exact_and_take_irrational_weights():
    done = command(
        "run", "-", "--float", "--format", "json", stdin="?- choose(X, [0, 1] - [1, sqrt(2)])."
    )
    found = json.loads(done.out)
    assert (found["exact"], found["runs"]) == (False, None)
    assert found["outcomes"][0]["probability"] == pytest.approx(1 / (1 + math.sqrt(2)))


def test_the_engine_answers_in_doubles_where_a_weight_is_unknown():
    tally = pccp.eval("W in 1..3, choose(X, [1, 2] - [1, W])", most_likely=True, show="X")
    assert [(each.store, each.probability) for each in tally.outcomes] == [({"X": 2}, 0.5)]
    with pytest.raises(pccp.SourceError, match="only its likeliest"):
        tally.probability("X = 2")


def test_importance_names_the_choices_as_the_program_does():
    text = """system(Down) :- coin(Power, 0.1), length(Fans, 2), forall(F in Fans, coin(F, 0.5)),
                  choose(_Idle, [a, b]), Down = (Power or all(Fans)).
              ?- system(Down)."""
    importance = exactly(text, importance=True, event="Down").importance
    assert list(importance) == ["Fans[1]", "Fans[2]", "Power"]
    assert importance["Power"] == pytest.approx((0.75, 0.075 / 0.325, 1 / 0.325, 1.3))


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--most-likely", "--runs", 9], "--most-likely or for --runs"),
        (["--float", "--weighted"], "--float or for --weighted"),
        (["--most-likely", "--mean", "X"], "--most-likely or for --mean"),
        (["--importance"], "needs --event"),
        (["--event", "X = 1"], "goes with --importance"),
    ],
)
def test_flags_that_do_not_go_together(words, cause):
    done = command("run", "-", *words, stdin="?- choose(X, 0..1).")
    assert done.status == 2
    assert cause in done.err


def test_a_hidden_chain_is_sampled_given_rare_evidence():
    text = """step(X, Y, Seen) :- choose(Y, [0, 1] - [[9, 1], [2, 8]][X + 1]),
                  choose(Seen, (1..9) - [1 + 3 * Y * (S > 6) for S in 1..9]).
              ?- length(_Xs, 31), _Xs[1] = 0, Middle = _Xs[15],
                 forall(T in 1..30, step(_Xs[T], _Xs[T + 1], T * T mod 9 + 1))."""
    rows = pccp.parse(text).sample(5000, seed=1)
    assert "junction tree" in rows.methods[0]
    assert_share(rows["Middle"], exactly(text).means["Middle"].value)


def test_a_long_narrow_chain_is_left_to_the_engine(monkeypatch):
    def refuse(*_):
        raise AssertionError("the program was written out")

    monkeypatch.setattr("pccp.queries.run.by_structure.ByStructure.methods", refuse)
    text = """walk(0, S, S).
    walk(N, S, Last) :- choose(D, [-1, 1]), walk(N - 1, max(0, min(4, S + D)), Last).
    ?- walk(300, 2, Last)."""
    assert pccp.eval(text, exact=True).means["Last"].value == 2
