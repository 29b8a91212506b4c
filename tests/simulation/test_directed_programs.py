"""Runs on arrays have the distribution of the exact tally, which the engine makes."""

import pytest
from directed_programs import program
from on_arrays import LIBRARY, assert_alike, exactly, on_arrays

import pccp


def compare(text, **options):
    """Returns whether the program ran on arrays and had some outcome."""
    try:
        exact = exactly(text)
        sampled = on_arrays(text, **options)
    except (pccp.UnsupportedError, pccp.SourceError):
        return False
    assert_alike(sampled, exact, 12 if options.get("island") else 5)
    return bool(exact.outcomes)


@pytest.mark.parametrize("first", range(0, 120, 20))
def test_random_programs(first):
    texts = [LIBRARY + program(seed) for seed in range(first, first + 20)]
    assert sum(compare(text, runs=2000, size=700) for text in texts) >= 3


@pytest.mark.parametrize("first", range(300, 340, 20))
def test_random_programs_with_weighted_runs(first):
    texts = [LIBRARY + program(seed) for seed in range(first, first + 20)]
    assert sum(compare(text, runs=3200, island=100) for text in texts) >= 3


@pytest.mark.parametrize(
    "text",
    [
        # A branch that waits for a call which stands before it.
        """w(N, X) :- if N = 0 then X = 0
               else (coin(C), w(N - 1, Y), if C = 1 then X = Y + 1 else X = Y).
           ?- w(6, X).""",
        """?- length(_Q, 7), _Q[1] = 0, X = max(_Q),
              forall(T in 1..6, new S in (choose(S, -1..1), _Q[T + 1] = max(0, _Q[T] + S))).""",
        "?- die(N, 4), throws(_Ds, N, 3), X = sum([D >= 2 for D in _Ds]).",
        """next(sun, W) :- choose(W, [sun, rain] - [9, 1]).
           next(rain, W) :- choose(W, [sun, rain] - [1/3, 0.5]).
           days(0, _, 0).
           days(N, W, R + (V = rain)) :- next(W, V), days(N - 1, V, R).
           ?- days(5, sun, X).""",
        """j(1, 5). j(2, 0). j(3, 3). j(4, 7). j(6, 6). j(7, 7). j(8, 9). j(9, 1). j(P, P).
           ?- die(_A, 12), j(_A, X), choose(_S, [a, 2, 3]), j(_S, Y).""",
        """tree(D, N) :- if D = 0 then N = 1 else (choose(K, 0..2), length(Ks, K),
               forall(C in Ks, tree(D - 1, C)), N = sum(Ks)).
           ?- tree(2, X).""",
        """go(Seen, N) :- die(D, 4), if D in Seen then N = length(Seen) else go([D | Seen], N).
           ?- go([], X).""",
        "?- die(_A, 5), die(_B, 5), _D = sqrt(_A^2 + _B^2), X = (_D <= 5), Y = (_A - 3 < _D).",
        "?- die(_A, 3), X = 2^62 * _A * _A - 2^63, Y = X // 7.",
        "?- die(_K, 4), geometric(N, _K / 3), geometric(2, 0.5), N < 5.",
        "?- throws(_Ds, 4, 3), sorted(_Ds, _S), drop(2, _S, Top).",
        "?- shuffle(_D, [[R, S] for R in 1..2 for S in [c, d]]), take(2, _D, Hand).",
    ],
)
def test_everyday_spellings_run_on_arrays(text):
    assert_alike(on_arrays(LIBRARY + text), exactly(LIBRARY + text))


def test_a_weight_that_a_range_does_not_reach_may_be_undefined():
    text = "?- choose(N, 0..1), choose_range(X, [1, N + 1] - [1, 1 / N])."
    assert_alike(pccp.eval(text, seed=1, weighted=True), exactly(text))


def test_each_die_is_fair_whatever_its_size():
    for sides in (3, 1000, 1025, 2**26 + 1, 2**62 + 1, 3 * 2**62, 10**30):
        text = f"?- choose_range(_X, [0, {sides - 1}]), Low = (3 * _X < {sides})."
        [_, low] = on_arrays(text, runs=20_000).outcomes
        assert low.probability == pytest.approx(-(-sides // 3) / sides, abs=0.015)
