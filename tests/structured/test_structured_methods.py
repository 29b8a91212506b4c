"""Each method gives the fractions that the engine gives, which is held to plain enumeration."""

from fractions import Fraction

import pytest
import structured_programs as programs
from by_method import METHODS, answer, assert_agrees

import pccp

SEEDS = range(0, 20, 10)


def agreeing(method, write, first, **options):
    count = 0
    for seed in range(first, first + 10):
        try:
            count += assert_agrees(method, write(seed), **options)
        except (pccp.UnsupportedError, pccp.LimitError):
            continue
    return count


@pytest.mark.parametrize("first", SEEDS)
@pytest.mark.parametrize("method", ["frontier", "elimination"])
@pytest.mark.parametrize("write", [programs.network, programs.pool])
def test_networks_and_pools(write, method, first):
    assert agreeing(method, write, first) >= 7


@pytest.mark.parametrize("first", SEEDS)
@pytest.mark.parametrize("method", METHODS)
def test_logic(method, first):
    assert agreeing(method, programs.logic, first) >= 7


@pytest.mark.parametrize("method", METHODS)
def test_reachability(method):
    assert agreeing(method, programs.graph, 0) >= 5


@pytest.mark.parametrize("unfolds", [True, False])
@pytest.mark.parametrize("seed", range(40))
def test_chains_agree_with_value_iteration(seed, unfolds):
    chain = programs.Chain(seed)
    ends = chain.by_iteration()
    success = sum(ends.values())
    found = answer("frontier", chain.text, [0], unfolds, rounds=seed % 2)
    assert found.success == pytest.approx(success)
    assert found.means == pytest.approx([sum(x * y for x, y in ends.items()) / success])
    if chain.is_finite:
        [table] = answer("frontier", chain.text, unfolds=unfolds).tables
        assert table == pytest.approx({(end,): part / success for end, part in ends.items()})


@pytest.mark.parametrize("method", ["frontier", "elimination"])
@pytest.mark.parametrize("seed", range(10))
def test_doubles_are_close_to_the_fractions(method, seed):
    text = programs.network(seed) if seed else "?- coin(A, 1/3), coin(B), A + B > 0."
    try:
        exact, close = (answer(method, text, "marginals", rounds=x) for x in (False, True))
    except pccp.UnsupportedError:
        pytest.skip("every run fails")
    assert close.success == pytest.approx(exact.success, rel=1e-12)
    assert close.tables == [pytest.approx(table, rel=1e-12) for table in exact.tables]


@pytest.mark.parametrize("method", ["frontier", "elimination"])
def test_doubles_do_not_underflow(method):
    """400 signs make one state 10^-1200 as likely as the other, which the last rules out."""
    text = """?- coin(_Ill), forall(I in 1..400, choose(1, [0, 1] - [999 * _Ill, 1])),
                 choose(1, [0, 1] - [1, _Ill]), Ill = _Ill."""
    found = answer(method, text, rounds=True)
    assert found.tables == [{(1,): 1}]
    assert found.success * 1000**400 == pytest.approx(Fraction(1, 4))


@pytest.mark.parametrize("method", ["frontier", "elimination"])
def test_doubles_keep_a_tiny_chance_of_failing(method):
    text = """?- length(_Cs, 60), forall(C in _Cs, coin(C, 1/3^9)), S = (sum(_Cs) > 0),
                 _Cs[1] + _Cs[2] + _Cs[3] + _Cs[4] + _Cs[5] + _Cs[6] + _Cs[7] + _Cs[8] < 8."""
    assert (1 - answer(method, text, rounds=True).success) * 3**72 == pytest.approx(1)


@pytest.mark.parametrize("seed", range(20))
def test_logic_in_doubles_and_its_likeliest_draws(seed):
    text = programs.logic(seed).replace("_E", "E").replace("G", "_G").replace("Top", "_Top")
    try:
        exact = answer("frontier", text, "marginals")
        [rows] = answer("frontier", text).tables or [{}]
    except pccp.UnsupportedError:
        pytest.skip("every run fails")
    close = answer("diagram", text, "marginals", rounds=True)
    assert close.success == pytest.approx(exact.success, rel=1e-12)
    assert close.tables == [pytest.approx(table, rel=1e-12) for table in exact.tables]
    if rows and "if" not in text:
        [[(row, share)]] = [x.items() for x in answer("circuit", text, likeliest=True).tables]
        assert share == rows[row] == max(rows.values())
