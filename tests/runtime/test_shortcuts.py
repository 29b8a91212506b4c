"""Lookups and branchings that must give what plain search does, in far fewer steps."""

import itertools
import random

import pytest
from support import solutions

import pccp
from pccp.support.limits import Clock


def work_to_list(text):
    from pccp.search.solutions import solutions_of

    machine = pccp.parse(text)._request(None, None, None).machine(Clock(), draws=False)
    found = solutions_of(machine, [])
    return sum(1 for _ in iter(found.advance, 0)), machine.store.work


@pytest.mark.parametrize(
    ("key", "query"),
    [
        (str, "X in 0..{last}, f(X, Y)"),
        (lambda i: i * 1000, "X in 0..10^9, f(X, Y)"),
        ("k{}".format, "X in {{{keys}}}, f(X, Y)"),
        ("[{}, a]".format, "X in 0..{last}, (X >= 0 -> K = X), K in 0..{last}, g(K, Y)"),
    ],
)
def test_a_table_of_facts_is_searched_in_about_linear_work(key, query):
    works = []
    for size in (200, 800):
        order = random.Random(1).sample(range(size), size)
        facts = "".join(f"f({key(i)}, {i}).\n" for i in order)
        facts += "g(K, Y) :- forall(I in K..K, f([I, a], Y)).\n"
        asked = query.format(last=size - 1, keys=", ".join(str(key(i)) for i in order))
        rows, work = work_to_list(f"{facts}?- {asked}.")
        assert rows == size
        works.append(work)
    assert works[1] < 6 * works[0]


@pytest.mark.parametrize("seed", range(20))
def test_the_index_selects_the_first_clause_that_matches(seed):
    source = random.Random(seed)
    keys = source.sample([*range(-3, 9), "a", "b", "c"], 10)
    facts = "".join(f"f({key}, {number}).\n" for number, key in enumerate(keys))
    facts += "f(_, other).\n" * (seed % 2)
    values = source.sample([*range(-5, 11), "a", "b", "d"], 6)
    wanted = {(v, keys.index(v) if v in keys else "other") for v in values if seed % 2 or v in keys}
    assert set(solutions(f"{facts}?- X in {values}, f(X, Y).")) == wanted


@pytest.mark.parametrize(
    ("term", "meaning"),
    [
        ("10^12 mod (_X + 10^9)", lambda x, y: 10**12 % (x + 10**9)),
        ("(_X * 7919 + _Y)^5 mod 1000000007", lambda x, y: (x * 7919 + y) ** 5 % 1000000007),
        ("10^12 mod (_X // 4 + 10^9) + (_Y > 3)", lambda x, y: 10**12 % (x // 4 + 10**9) + (y > 3)),
        ("bitxor(_X * 123456789, 987654321987)", lambda x, y: x * 123456789 ^ 987654321987),
    ],
)
def test_a_wide_value_is_found_through_the_small_variables_that_define_it(term, meaning):
    text = f"?- _X in 1..20, _Y in 1..6, _X != _Y, S = {term}."
    pairs = itertools.product(range(1, 21), range(1, 7))
    wanted = sorted({(meaning(x, y),) for x, y in pairs if x != y})
    assert sorted(solutions(text, time_limit=20)) == wanted
    assert solutions(text, minimize="S", time_limit=20) == wanted[:1]
