"""Variables and range lists against Python's sets."""

import itertools
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pccp.engine.differences import DifferenceEdge, DifferenceNode, has_negative_cycle
from pccp.engine.intervals import ceil_root, floor_log, floor_root
from pccp.engine.store import Store
from pccp.engine.variable import IntVar
from pccp.model import ranges
from pccp.model.integers import multiply
from pccp.support.limits import Clock

sets = st.sets(st.integers(-12, 12))


@given(sets, sets)
def test_range_lists_are_sets(first, second):
    a, b = ranges.of_values(list(first)), ranges.of_values(list(second))
    assert ranges.union([a, b]) == ranges.of_values(list(first | second))
    assert ranges.intersection(a, b) == ranges.of_values(list(first & second))
    assert ranges.values(ranges.intersection(a, ranges.complement(b))) == sorted(first - second)
    assert ranges.size(a) == len(first)


@pytest.mark.parametrize(("low", "width"), [(-5, 12), (0, 59), (-30, 61), (2**63 - 40, 150)])
def test_a_variable_is_a_set_that_the_trail_restores(low, width):
    generator = random.Random(width)
    store = Store(Clock())
    x = IntVar(store, low, low + width)
    members, history = set(range(low, low + width + 1)), []
    for _ in range(2000):
        if history and generator.random() < 0.35:
            mark, members = history.pop()
            store.undo(mark)
        else:
            history.append((store.mark(), members))
            a = generator.randint(low - 1, low + width + 1)
            b = a + generator.randrange(4)
            some = {v for v in range(low, low + width + 1) if generator.random() < 0.9}
            change, args, kept = generator.choice(
                [
                    (x.remove, [a], members - {a}),
                    (x.remove_range, [a, b], members - set(range(a, b + 1))),
                    (x.remove_below, [a], {v for v in members if v >= a}),
                    (x.remove_above, [a], {v for v in members if v <= a}),
                    (x.keep, [ranges.of_values(list(some))], members & some),
                    (x.fix, [a], members & {a}),
                ]
            )
            change(*args)
            assert store.failed == (not kept)
            if store.failed:
                store.undo(history.pop()[0])
            else:
                members = kept
        assert ranges.values(x.ranges()) == sorted(members)
        assert (x.low, x.high, x.size()) == (min(members), max(members), len(members))


def test_a_wide_domain_costs_by_its_holes():
    x = IntVar(Store(Clock()), 0, 10**30)
    x.remove(10**20)
    assert x.ranges() == [0, 10**20 - 1, 10**20 + 1, 10**30]


@given(st.integers(1, 10**40), st.integers(1, 9), st.integers(2, 1000))
def test_roots_and_logarithms(number, degree, base):
    assert (
        floor_root(number, degree) ** degree <= number < (floor_root(number, degree) + 1) ** degree
    )
    assert (ceil_root(number, degree) - 1) ** degree < number <= ceil_root(number, degree) ** degree
    assert base ** floor_log(number, base) <= number < base ** (floor_log(number, base) + 1)


@given(st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4), st.integers(-3, 6)), max_size=9))
def test_negative_cycles_against_all_shortest_paths(triples):
    triples = [triple for triple in triples if triple[0] != triple[1]]
    distance = dict.fromkeys(itertools.product(range(5), repeat=2), 10**6)
    for head, tail, length in triples:
        distance[tail, head] = min(distance[tail, head], length)
    for k, i, j in itertools.product(range(5), repeat=3):
        distance[i, j] = min(distance[i, j], distance[i, k] + distance[k, j])
    nodes = [DifferenceNode() for _ in range(5)]
    edges = [DifferenceEdge(nodes[head], nodes[tail], length) for head, tail, length in triples]
    assert has_negative_cycle(edges, Clock()) == any(distance[i, i] < 0 for i in range(5))


def test_products_never_wrap():
    edges = [sign * (2**bits + d) for sign in (1, -1) for bits in (30, 31, 32, 62) for d in (-1, 0)]
    assert all(multiply(a, b) == a * b for a in edges for b in edges)


@pytest.mark.parametrize("mirrored", [False, True])
def test_keeping_the_image_of_another_variable_is_an_intersection(mirrored):
    source = random.Random(1)
    for _ in range(2000):
        store, offset, variables, members = Store(Clock()), source.randint(-9, 9), [], []
        for _ in "xy":
            reach = source.choice([5, 29, 50])
            values = set(source.sample(range(-reach, reach + 1), source.randint(1, 2 * reach)))
            variables.append(IntVar(store, -reach, reach))
            variables[-1].keep(ranges.of_values(list(values)))
            # A domain that becomes narrow only now still has its holes in a list.
            cut = source.choice(sorted(values))
            variables[-1].remove_above(cut)
            members.append({value for value in values if value <= cut})
        mark = store.mark()
        variables[0].keep_image(variables[1], mirrored, offset)
        expected = members[0] & {offset + (-value if mirrored else value) for value in members[1]}
        assert expected == (set() if store.failed else set(ranges.values(variables[0].ranges())))
        store.undo(mark)
        assert [set(ranges.values(each.ranges())) for each in variables] == members
