"""Canonical forms and automorphisms, against networkx and brute force."""

import itertools
import random

import networkx as nx
import pytest

from pccp.diversity.isomorphism.canonical import CanonicalLabelling, canonical_form
from pccp.diversity.isomorphism.cells import Digraph
from pccp.support.limits import Clock


def form(graph, source=None):
    """Under a random numbering, if there is a source."""
    nodes = list(graph)
    arcs = list(graph.to_directed().edges)
    if source:
        source.shuffle(nodes)
        source.shuffle(arcs)
    numbers = {node: number for number, node in enumerate(nodes)}
    colours = [graph.nodes[node].get("colour", 0) for node in nodes]
    return canonical_form(colours, [(numbers[a], numbers[b]) for a, b in arcs], Clock())


def random_graph(source, size):
    graph = nx.DiGraph()
    shades, density = source.randint(1, 2), source.random()
    graph.add_nodes_from((v, {"colour": source.randrange(shades)}) for v in range(size))
    if source.random() < 0.5:
        pairs = itertools.product(range(size), repeat=2)
        graph.add_edges_from(pair for pair in pairs if source.random() < density)
    for _ in range(0 if graph.edges else source.randint(1, 2)):
        graph.add_edges_from(enumerate(source.sample(range(size), size)))
    return graph


def are_isomorphic(one, other):
    return nx.is_isomorphic(one, other, node_match=lambda a, b: a == b)


@pytest.mark.parametrize("size", range(1, 8))
def test_forms_are_equal_just_for_isomorphic_graphs(size):
    source = random.Random(size)
    graphs = [random_graph(source, size) for _ in range(70)]
    forms = [form(graph) for graph in graphs]
    assert forms == [form(graph, source) for graph in graphs]
    for i, j in itertools.combinations(range(len(graphs)), 2):
        assert (forms[i] == forms[j]) == are_isomorphic(graphs[i], graphs[j])


def test_every_graph_of_the_atlas_has_a_form_of_its_own():
    source, atlas = random.Random(1), nx.graph_atlas_g()
    forms = [form(graph) for graph in atlas]
    assert len(set(forms)) == len(atlas)
    assert forms == [form(graph, source) for graph in atlas]


def with_a_hub(*lengths):
    graph = nx.disjoint_union_all(map(nx.cycle_graph, lengths))
    graph.add_edges_from([("hub", node) for node in graph])
    return graph


def test_graphs_that_refinement_cannot_tell_apart():
    steps = [(0, 1), (1, 0), (1, 1)]
    cells = list(itertools.product(range(4), repeat=2))
    shrikhande = nx.Graph(
        ((x, y), ((x + dx) % 4, (y + dy) % 4)) for x, y in cells for dx, dy in steps
    )
    rooks = nx.cartesian_product(nx.complete_graph(4), nx.complete_graph(4))
    graphs = [shrikhande, rooks, nx.hypercube_graph(5), nx.complete_graph(30), nx.paley_graph(29)]
    graphs += [with_a_hub(3, 3, 3, 3, 6, 6), with_a_hub(3, 3, 6, 6, 6), with_a_hub(4, 4, 4, 12)]
    graphs += [nx.random_regular_graph(3, 24, seed) for seed in range(5)]
    source = random.Random(2)
    assert len({form(graph) for graph in graphs}) == len(graphs)
    assert all(form(graph) == form(graph, source) for graph in graphs * 3)


@pytest.mark.parametrize("seed", range(40))
def test_the_automorphisms_found_generate_all(seed):
    source = random.Random(seed)
    graph = random_graph(source, 6)
    colours, arcs = [graph.nodes[v]["colour"] for v in range(6)], set(graph.edges)
    labelling = CanonicalLabelling(Digraph(colours, list(arcs), Clock()))
    labelling.search()
    group = [tuple(range(6))]
    for member in group:
        images = (tuple(moves.get(v, v) for v in member) for moves in labelling.automorphisms)
        group += [image for image in dict.fromkeys(images) if image not in group]
    assert set(group) == {
        p
        for p in itertools.permutations(range(6))
        if [colours[v] for v in p] == colours and {(p[a], p[b]) for a, b in arcs} == arcs
    }
