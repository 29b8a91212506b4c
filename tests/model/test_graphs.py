"""Holds the finders of components to transitive closure."""

import itertools
import random

import pytest

from pccp.model.graphs import components, strong_components


def closure(size, arcs):
    reaches = {*arcs, *((vertex, vertex) for vertex in range(size))}
    for middle, start, end in itertools.product(range(size), repeat=3):
        if (start, middle) in reaches and (middle, end) in reaches:
            reaches.add((start, end))
    return reaches


@pytest.mark.parametrize("seed", range(40))
def test_strong_components_come_after_their_successors(seed):
    source = random.Random(seed)
    successors = [source.choices(range(9), k=source.randint(0, 3)) for _ in range(9)]
    reaches = closure(9, [(a, b) for a in range(9) for b in successors[a]])
    found = strong_components(successors)
    places = {vertex: i for i, component in enumerate(found) for vertex in component}
    assert sorted(itertools.chain(*found)) == list(range(9))
    for a, b in itertools.product(range(9), repeat=2):
        assert (places[a] == places[b]) == ({(a, b), (b, a)} <= reaches)
        assert (a, b) not in reaches or places[a] >= places[b]


def test_a_long_path_needs_no_recursion():
    assert len(strong_components([[(i + 1) % 100_000] for i in range(100_000)])) == 1


@pytest.mark.parametrize("seed", range(20))
def test_components_join_the_scopes_that_share_a_member(seed):
    source = random.Random(seed)
    scopes = [set(source.sample("abcdefghij", source.randint(0, 2))) for _ in range(8)]
    arcs = [(a, b) for a, b in itertools.product(range(8), repeat=2) if scopes[a] & scopes[b]]
    reaches = closure(8, arcs)
    classes = {tuple(b for b in range(8) if (a, b) in reaches) for a in range(8)}
    assert components(scopes) == sorted(map(list, classes))
