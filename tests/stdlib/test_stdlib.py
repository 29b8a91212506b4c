"""Each public procedure of the standard library against plain Python."""

import itertools
import math
import re
from fractions import Fraction
from pathlib import Path

import pytest
from support import assert_fits, fractions, shares, solutions, spelt

import pccp
from pccp.compiler import modules

USE = "".join(f":- use({name}).\n" for name in modules.standard_names())


def rows(goal, **options):
    return sorted(solutions(f"{USE}?- {goal}.", **options))


def test_every_public_procedure_is_tested_here_and_its_comment_shows_its_head():
    tests = Path(__file__).read_text()
    for module in map(modules.standard_module, modules.standard_names()):
        assert pccp.parse(module.source.text).check() == []
        for name, arity in filter(module.exports, module.definitions):
            head = module.description((name, arity)).splitlines()[0]
            assert re.fullmatch(rf"{name}\(\w+(, \w+){{{arity - 1}}}\)", head)
            assert re.search(rf'["\s]{name}\(', tests), name


@pytest.mark.parametrize(
    ("goal", "store"),
    [
        ("append([1, a], [[2]], Z)", "[1, a, [2]]"),
        ("append([1], Y, [1, 2])", "[2]"),
        ("concat([[1], [], [2, 3]], X)", "[1, 2, 3]"),
        ("reverse([1, a, [2]], Y)", "[[2], a, 1]"),
        ("reverse(X, [1, 2])", "[2, 1]"),
        ("reverse([], Y)", "[]"),
        ("same_length(X, [a, b]), X ins 1..1", "[1, 1]"),
        ("X in 1..9, member(X, [0, 4, 11])", "4"),
        ("last([1, 2, c], X)", "c"),
        ("take(2, [a, b, c], F), drop(2, [a, b, c], R)", "[a, b]; [c]"),
        ("occurrences(a, [a, 1, a], N)", "2"),
        ("zip([1, 2], [a, b], P)", "[[1, a], [2, b]]"),
        ("dot([1, 2], [3, 0.5], T)", "4"),
        ("sorted([3, 1, 2, 1], Y)", "[1, 1, 2, 3]"),
        ("partial_sums([1, 2, 3], S), differences(S, D)", "[1, 3, 6]; [2, 3]"),
        ("matrix(M, 1, 2, 5..5)", "[[5, 5]]"),
        ("transpose([[1, 2, 3], [4, 5, 6]], T)", "[[1, 4], [2, 5], [3, 6]]"),
        ("column([[1, 2], [3, 4]], 2, C), diagonal([[1, 2], [3, 4]], D)", "[2, 4]; [1, 4]"),
        ("symmetric([[1, X], [7, 2]])", "7"),
        ("matrix_product([[1, 2], [3, 4]], [[5], [6]], C)", "[[17], [39]]"),
        ("gcd(-12, 18, G), gcd(0, 0, Z)", "6; 0"),
        ("power_mod(7, 10^30, 10^9 + 7, R)", str(pow(7, 10**30, 10**9 + 7))),
        ("passes_base(2047, 2, A), passes_base(2047, 3, B)", "1; 0"),
        ("degrees([[0, 1], [0, 0]], D), reachable([[0, 1], [0, 0]], 2, F)", "[1, 0]; [0, 1]"),
    ],
)
def test_what_needs_no_search(goal, store):
    assert shares(f"{USE}?- {goal}.") == {store: 1}


@pytest.mark.parametrize(
    "goal",
    ["take(3, [a], _)", "last([], _)", "member(1, [])", "dot([1], [1, 2], _)", "coin(_, 1.5)"],
)
def test_what_fails(goal):
    assert shares(f"{USE}?- {goal}.") == {}


@pytest.mark.parametrize(
    ("goal", "meaning"),
    [
        ("increasing(X)", lambda x: x == sorted(x)),
        ("strictly_increasing(X)", lambda x: x == sorted(set(x))),
        ("decreasing(X)", lambda x: x == sorted(x)[::-1]),
        ("strictly_decreasing(X)", lambda x: x == sorted(set(x))[::-1]),
        ("all_equal(X)", lambda x: len(set(x)) <= 1),
        ("palindrome(X)", lambda x: x == x[::-1]),
        ("permutation([1, 3, 3], X)", lambda x: sorted(x) == [1, 3, 3]),
        ("sorted(X, [1, 2, 2])", lambda x: sorted(x) == [1, 2, 2]),
    ],
)
def test_constraints_on_lists(goal, meaning):
    lists = [list(x) for n in range(5) for x in itertools.product((1, 2, 3), repeat=n)]
    found = rows(f"_N in 0..4, length(X, _N), X ins 1..3, {goal}")
    assert found == sorted((x,) for x in lists if meaning(x))


@pytest.mark.parametrize(
    ("goal", "count"),
    [
        ("latin_square(M, 3)", 12),
        ("digraph(G, 3)", 64),
        ("graph(G, 4), edge_count(G, 2)", 15),
        ("graph(G, 4), connected(G)", 38),
        ("graph(G, 4), tree(G)", 16),
        ("digraph(G, 3), acyclic(G)", 25),
        ("colouring([[0, 1, 0], [1, 0, 1], [0, 1, 0]], C), C ins {r, g, b}", 12),
    ],
)
def test_known_counts(goal, count):
    assert len(rows(goal)) == count


@pytest.mark.parametrize(
    ("goal", "law"),
    [
        ("coin(B)", {0: "1/2", 1: "1/2"}),
        ("coin(B, 0.3)", {0: "7/10", 1: "3/10"}),
        ("die(X)", dict.fromkeys(range(1, 7), "1/6")),
        ("throws(_D, 2, 2), S = sum(_D)", {2: "1/4", 3: "1/2", 4: "1/4"}),
        ("binomial(K, 3, 1/3)", {0: "8/27", 1: "12/27", 2: "6/27", 3: "1/27"}),
        ("binomial(K, 2, 1)", {2: 1}),
        ("binomial(K, 0, 0)", {0: 1}),
        ("geometric(N, 1/3), N <= 2", {1: "1/3", 2: "2/9"}),
        ("pick(X, [a, [1], a])", {"a": "2/3", "[1]": "1/3"}),
        ("shuffle(Y, [a, a, 1])", dict.fromkeys(["[a, a, 1]", "[a, 1, a]", "[1, a, a]"], "1/3")),
        ("random_graph(_G, 2, 1/4), edge_count(_G, E)", {0: "3/4", 1: "1/4"}),
        ("miller_rabin(25, 1, P)", {0: "20/22", 1: "2/22"}),
    ],
)
def test_distributions(goal, law):
    assert shares(f"{USE}?- {goal}.") == fractions(law)


def test_a_large_binomial_is_fair():
    tally = pccp.eval(f"{USE}?- binomial(_K, 200, 0.25), High = (_K > 55).", seed=1)
    p = Fraction(1, 4)
    high = float(sum(math.comb(200, k) * p**k * (1 - p) ** (200 - k) for k in range(56, 201)))
    assert_fits({spelt(o.store): o.count for o in tally.outcomes}, {"0": 1 - high, "1": high})


def test_the_primes_below_a_hundred():
    primes = [(n,) for n in range(2, 100) if all(n % d for d in range(2, n))]
    assert rows("N in -3..100, prime(N)") == primes


@pytest.mark.parametrize(
    ("number", "is_prime"),
    [
        ("2^64 - 59", True),
        ("2^127 - 1", True),
        ("2^67 - 1", False),
        ("3825123056546413051", False),
        # It passes every base up to 41.
        ("3317044064679887385961981", False),
    ],
)
def test_large_numbers(number, is_prime):
    for goal in (f"prime({number})", f"miller_rabin({number}, 20)"):
        tally = pccp.eval(f"{USE}?- choose(_C, 0..1), if _C then {goal}.", runs=16, seed=1)
        assert bool(tally.failed) != is_prime
