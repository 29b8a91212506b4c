"""The exact tally against plain enumeration of paths, and against closed forms at scale."""

import collections
import itertools
import math
import random
from fractions import Fraction

import pytest
from paths import every_path, random_network
from programs import random_program
from support import fractions, shares

import pccp
from pccp.inference.exact import plans, positions, tallying
from pccp.inference.runs import Runs
from pccp.queries.run import exact
from pccp.support import limits
from pccp.support.limits import Clock


@pytest.fixture(autouse=True)
def _on_the_engine_alone(monkeypatch):
    monkeypatch.setattr(exact, "_HEAD_START", math.inf)
    monkeypatch.setattr(exact, "_LOADING", math.inf)


def tally_of(program):
    try:
        return program.run(exact=True)
    except pccp.NoSolutionError as error:
        return error.partial


def assert_like_every_path(text):
    program = pccp.parse(text)
    tally = tally_of(program)
    outcomes = {repr(outcome.store): outcome.fraction for outcome in tally.outcomes}
    assert (outcomes, tally.failed.fraction, tally.waiting.fraction) == every_path(program), text


def chances(text):
    return {next(iter(o.store.values())): o.fraction for o in pccp.eval(text, exact=True).outcomes}


def work(text):
    runs = Runs(pccp.parse(text)._request(None, None, None).machine(Clock(), draws=True))
    assert tallying.tally(runs).unfinished() == 0
    return runs.machine.store.work


@pytest.mark.parametrize("seed", range(150))
def test_random_networks(seed):
    assert_like_every_path(random_network(random.Random(seed), precise=seed % 2))


@pytest.mark.parametrize("seed", range(60))
def test_random_constraints(seed):
    assert_like_every_path(random_program(random.Random(seed), drawn=0.8).text())


@pytest.mark.parametrize("seed", range(300, 450))
def test_folding_parking_and_planning_anew(seed, monkeypatch):
    monkeypatch.setattr(plans, "MOST_ABSORBED", 2)
    monkeypatch.setattr(plans, "LONG_GAP", 1)
    monkeypatch.setattr(positions, "BURST", 3)
    assert_like_every_path(random_network(random.Random(seed), precise=seed % 2))


@pytest.mark.parametrize(
    "text",
    [
        "?- length(Xs, 3), forall(X in Xs, choose(X, 0..1)), choose(Y, [a, b]), if Z then fail.",
        "?- choose(A, 0..1), A = 1, Ys = [B | T], choose(B, 1..2), choose(C, 0..1), T = [C].",
        "?- choose(A, 0..2), choose(B, 0..1, if A = B then fail, [consistency_check]).",
        "?- choose(A, 0..1), if A then choose(B, 0..2, B != C, [consistency_check]), C in 1..2.",
        "?- choose(R, 1..20), B = (R < 7), choose(_S, 1..20), _S > 3, if _S < 9 then C = _S.",
        "p(0). p(N) :- p(N + 1). ?- choose(A, 0..1), choose(B, 0..1), A <= B * (1 - B), p(A).",
        "?- choose(A, 0..1), if A then X = [a][A] + 1, choose(C, 0..1), A <= C * (1 - C).",
    ],
)
def test_parts_checks_and_runs_that_a_later_constraint_fails(text):
    assert_like_every_path(text)


def ways_to_throw(total, dice):
    terms = range((total - dice) // 6 + 1)
    return sum(
        (-1) ** k * math.comb(dice, k) * math.comb(total - 6 * k - 1, dice - 1) for k in terms
    )


@pytest.mark.parametrize(
    "text",
    [
        "?- length(_Ds, 30), forall(D in _Ds, choose(D, 1..6)), S = sum(_Ds).",
        "d(0, 0). d(N, X + R) :- choose(X, 1..6), d(N - 1, R). ?- d(30, S).",
        "d(0, S, S). d(N, A, S) :- choose(X, 1..6), d(N - 1, A + X, S). ?- d(30, 0, S).",
        ":- use(dice). ?- choose(_N, [30, 7]), throws(_Ds, _N, 6), S = sum(_Ds), _N * _N > 50.",
        "d(0, 0). d(N, S) :- choose(X, 1..6), if X > 0 then d(N - 1, R), S = X + R. "
        "?- d(15, _A), d(15, _B), S = _A + _B.",
    ],
)
def test_thirty_dice(text):
    found = chances(text)
    assert {total: chance / sum(found.values()) for total, chance in found.items()} == {
        total: Fraction(ways_to_throw(total, 30), 6**30) for total in range(30, 181)
    }


CHAINS = {
    "waiting": """go(0, X, X).
        go(N, X, L) :- if X = a then choose(Y, [a, b] - [9, 1]) else choose(Y, [a, b] - [3, 7]),
            go(N - 1, Y, L).
        ?- go({}, a, L).""",
    "evidence": """go([], X, X).
        go([O | Os], X, L) :- choose(Y, [1, 0] - [3 + 4 * X, 7 - 4 * X]),
            choose(O, [1, 0] - [2 + 7 * Y, 8 - 7 * Y]), go(Os, Y, L).
        ?- go([I mod 2 for I in 1..{}], 1, L).""",
    "absorbing": """go(0, X, X).
        go(N, X, L) :- choose(D, [0, 1] - [99, 1]), go(N - 1, X and not D, L).
        ?- go({}, 1, L).""",
    "indexed": """?- _N = {}, length(_X, _N), _X[1] = a, L = _X[_N], forall(I in 2.._N,
        if _X[I - 1] = a then choose(_X[I], [a, b] - [9, 1]) else choose(_X[I], [a, b])).""",
    "rows": """?- _N = {}, _T = [[7, 3], [4, 6]], length(_X, _N), _X[1] = 1, L = _X[_N],
        forall(I in 2.._N, choose(_X[I], [1, 2] - _T[_X[I - 1]])).""",
    "selected": """?- _N = {} // 2, length(_X, _N), _X[1] = 1, L = _X[_N], forall(I in 2.._N,
        new A, B in (choose(A, 0..1), choose(B, [0, 1] - [1, 4]),
            _X[I] = [A, B][1 + _X[I - 1]])).""",
    "flat": """go(0, _, X, X).
        go(N, A, B, L) :- forall(I in 0..1, J in 0..1,
            if A = I and B = J then choose(C, [0, 1] - [1 + I, 1 + 2 * J])), go(N - 1, B, C, L).
        ?- go({}, 0, 1, L).""",
    "sums": """go(0, X, X).
        go(N, X, L) :- length(Bs, 9), forall(B in Bs, choose(B, 0..1)),
            go(N - 1, sum(Bs) + X > 5, L).
        ?- go({} // 9, 0, L).""",
    "backwards": """go(0, 0).
        go(N, Y) :- go(N - 1, X), choose(B, 0..1), if B then Y = (X + 1) mod 3 else Y = X.
        ?- go({}, L).""",
    "called late": """go([], X, X).
        go([O | Os], X, L) :- choose(B, 0..1), if B = O then go(Os, X, L) else go(Os, 1 - X, L).
        ?- go([I mod 2 for I in 1..{}], 0, L).""",
    "threshold": """?- length(_Fs, {}), forall(F in _Fs, choose(F, [0, 1] - [99, 1])),
        L = (sum(_Fs) >= 3).""",
}


@pytest.mark.parametrize("name", CHAINS)
def test_a_chain_is_right_and_costs_steps_linear_in_its_length(name):
    assert_like_every_path(CHAINS[name].format(9))
    assert work(CHAINS[name].format(600)) < 4.6 * work(CHAINS[name].format(150))


def test_a_shuffled_bayesian_network_against_passing_messages():
    """Each node depends on the two before it, and every third is seen."""
    source, lines = random.Random(1), ["choose(_X0, 0..1)", "choose(_X1, 0..1)"]
    belief = dict.fromkeys(itertools.product((0, 1), repeat=2), Fraction(1, 4))
    for n in range(2, 60):
        table = [[source.randint(1, 9) for _ in "ab"] for _ in "ab"]
        lines += [f"_P{n} = {table}[_X{n - 2} + 1][_X{n - 1} + 1]"] + [f"_X{n} = 1"] * (n % 3 == 0)
        lines.append(f"choose(_X{n}, [1, 0] - [_P{n}, 10 - _P{n}])")
        before, belief = belief, collections.Counter()
        for (a, b), chance in before.items():
            belief[b, 1] += chance * table[a][b] / 10
            belief[b, 0] += chance * (10 - table[a][b]) / 10 * (n % 3 != 0)
    source.shuffle(lines)
    assert chances(f"?- {', '.join(lines)}, Last = _X59.") == {
        value: belief[0, value] + belief[1, value] for value in (0, 1)
    }


def test_the_greatest_of_all_partial_sums():
    text = """?- length(_D, 24), forall(D in _D, choose(D, {-1, 1})),
        M = max([sum([_D[J] for J in 1..I]) for I in 1..24])."""
    # By reflection.
    assert chances(text)[4] == Fraction(math.comb(24, 14), 2**24)
    assert work(text) < 1_000_000


def test_a_wide_draw_is_forgotten_once_its_comparison_is_decided():
    assert shares("choose(_R, 1..10^18), B = (_R <= 10^17)") == fractions({0: "9/10", 1: "1/10"})


def test_states_that_come_back_are_solved_for():
    ruin = "r(0, 0). r(20, 1). r(N, W) :- choose(B, [1, 0] - [2, 3]), "
    odds = Fraction(3, 2)
    found = chances(ruin + "if B then r(N + 1, W) else r(N - 1, W). ?- r(10, W).")
    assert (found[1], sum(found.values())) == ((odds**10 - 1) / (odds**20 - 1), 1)
    with pytest.raises(pccp.LimitError, match="some runs never end") as caught:
        chances("p :- choose(B, 0..1), if B then p else p. ?- choose(X, 1..4), if X = 1 then p.")
    assert caught.value.partial.unfinished.fraction == Fraction(1, 4)


def test_a_sum_of_a_random_number_of_draws():
    text = "s(S) :- choose(X, 1..2), choose(B, 0..1), if B then (s(R), S = X + R) else S = X."
    tally = pccp.eval(text + " ?- s(S).", exact=True)
    assert 0 < tally.unfinished.fraction < Fraction(1, 10**12)
    assert [o.fraction for o in tally.outcomes[:3]] == [Fraction(n, 64) for n in (16, 20, 9)]


def test_a_program_too_large_says_what_is_missing_and_what_to_do(monkeypatch):
    monkeypatch.setattr(limits, "EXACT_WORK", 50_000)
    with pytest.raises(pccp.LimitError, match="--runs") as caught:
        chances("length(Ds, 30), forall(D in Ds, choose(D, 1..6)), sum(Ds) > 40")
    partial = caught.value.partial
    assert sum(s.fraction for s in [*partial.outcomes, partial.failed, partial.unfinished]) == 1
    assert partial.unfinished.fraction > 0.99


def test_marginals_and_means():
    text = "choose(A, 1..3), choose(B, [0, 1] - [1, _W]), _W in 1..3, A < 3, Xs = [A, A]"
    tally = pccp.eval(text, exact=True)
    marginal = tally.marginal("A")
    assert [(o.store, o.fraction * 3) for o in marginal.outcomes] == [({"A": 1}, 1), ({"A": 2}, 1)]
    assert marginal.failed == tally.failed
    assert tally.expectation("sum(Xs) / 4") == (Fraction(3, 4), Fraction(3, 4))
    assert tally.expectation("2 - B") == (Fraction(5, 4), Fraction(3, 2))
    sampled = pccp.eval(text, runs=10**9, seed=1)
    assert sum(o.count for o in sampled.marginal("B").outcomes) + sampled.failed.count == 10**9
    assert sampled.expectation("A").lower == pytest.approx(1.5, abs=1e-3)
    assert pccp.eval("X in 1..sup", exact=True).expectation("X") == (1, math.inf)
    for ask, message in [
        (lambda: tally.marginal("C"), "no variable C"),
        (lambda: tally.expectation("Xs"), "a number is needed"),
        (lambda: tally.expectation("1 / (A - 1)"), "no value where A = 1"),
    ]:
        with pytest.raises(pccp.SourceError, match=message):
            ask()


def test_real_weights_go_through_the_filter():
    real = shares("?- _P in 0.1..0.3, choose(X, [a, b, c] - [_P, 0.5, 1 - _P]).")
    assert real == shares("?- _A in 1..3, _B in 7..9, choose(X, [a, b, c] - [_A, 5, _B]).")
    late = "?- _P in 0.0..1.0, choose(X, [1, 0] - [_P, 1 - _P]), choose(_N, 1..2), _P = _N / 4."
    assert shares(late) == fractions({0: "5/8", 1: "3/8"})
    lower, upper = pccp.eval("choose(Y, [1, 0] - [sqrt(2), 1])", exact=True).probability("Y = 1")
    assert lower < upper < lower + Fraction(1, 10**15)
    assert lower == pytest.approx(2 - math.sqrt(2))


@pytest.fixture(scope="module")
def trials():
    return pccp.eval(":- use(dice). ?- geometric(N, 0.5).", exact=True)


@pytest.mark.parametrize(
    ("expression", "mean", "is_closed"),
    [
        ("N", 2, (True, None)),
        ("-N", -2, (False, True)),
        ("2^N", math.inf, (True, False)),
        ("(19/10)^N", 19, (None, False)),
        ("(N > 50) * 10^18", Fraction(10**18, 2**50), (True, True)),
        ("N mod 2", Fraction(2, 3), (True, True)),
        ("(N > 2000) * 10^400", Fraction(10**400, 2**2000), (True, False)),
    ],
)
def test_bounds_on_a_mean_allow_for_the_tail_that_was_cut_off(trials, expression, mean, is_closed):
    for ends in (trials.expectation(expression), trials.marginal("N").expectation(expression)):
        assert ends.lower <= mean <= ends.upper
        for end, closed in zip(ends, is_closed, strict=True):
            assert closed in (None, math.isfinite(end))


def test_a_tail_with_no_domain_may_hold_any_number():
    walk = "w(K, X) :- choose(B, 0..1), if B then X = {} else w(K + 1, X). ?- w(0, X)."
    integers = pccp.eval(walk.format("K"), exact=True)
    assert integers.expectation("2 * X") == (-math.inf, math.inf)
    assert integers.expectation("X mod 2") == pytest.approx((1 / 3, 1 / 3), abs=1e-9)
    reals = pccp.eval(walk.format("(K > 2000) / 2"), exact=True)
    assert reals.expectation("X > 0 and X < 1").upper > 0
