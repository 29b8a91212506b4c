"""Boxes against enumeration: what contraction keeps, what elimination maps, and what is drawn."""

import collections
import itertools
import random

import numpy as np
import pytest
from forcing import drawn_by
from programs import Generator, random_program
from support import assert_fits, assert_uniform, solutions

import pccp
from pccp.backends.arrays.axes import Axes
from pccp.backends.arrays.system import Rule, System
from pccp.counting.uniform import below
from pccp.model import meaning
from pccp.model.passes.independent import independent_groups
from pccp.sampling.boxes import cover, graphs
from pccp.sampling.boxes.point_checker import PointChecker
from pccp.sampling.huffman import Huffman
from pccp.search.cases import cases
from pccp.support.limits import Clock

#: With eager refining, even a small model gets a cover of many boxes.
each_stage = pytest.mark.parametrize("eagerly", [False, True])


def assert_draws(text, rows, eagerly=False):
    options = cover.BoxOptions(shapes_below=0, refines_eagerly=eagerly)
    if not rows:
        with pytest.raises(pccp.NoSolutionError):
            drawn_by("boxes", text, 1, options)
        return
    assert_uniform(drawn_by("boxes", text, 20 * len(rows) + 200, options), rows)


@each_stage
@pytest.mark.parametrize("seed", range(100))
def test_programs_with_hidden_variables(eagerly, seed):
    source = random.Random(seed)
    program = random_program(source, drawn=0)
    shown = source.sample(program.names, source.randint(1, 3))
    rows = program.projected(shown)
    assert_draws(program.text(shown=shown), rows, eagerly)


def checker_of(text):
    machine = pccp.parse(text)._request(None, None, None).machine(Clock(), draws=False)
    for case in cases(machine):
        model = case.model
        for group in independent_groups(model, []):
            if group.variables and group.constraints:
                axes = Axes(System(group.variables, group.variables))
                rules = [Rule(constraint, None) for constraint in group.constraints]
                yield PointChecker(axes, rules, axes.box, Clock()), axes


def assert_sound(text, source):
    """Random boxes lose no solution, an inner one has nothing else, and points are told right."""
    for checker, axes in checker_of(text):
        ranges = [range(low.item(), high.item() + 1) for low, high in checker.box]
        points = list(itertools.product(*ranges))
        columns = [
            np.array(c, b[0].dtype)
            for c, b in zip(zip(*points, strict=True), checker.box, strict=True)
        ]
        values = [axes.values(v, c).tolist() for v, c in zip(checker.shown, columns, strict=True)]
        rows = (dict(zip(checker.shown, row, strict=True)) for row in zip(*values, strict=True))
        holds = np.array(
            [
                all(meaning.value_of(r.constraint, row.get) == 1 for r in checker.rules)
                for row in rows
            ]
        )
        assert checker.accepted(columns, len(points)).tolist() == np.flatnonzero(holds).tolist()
        ends = [np.sort([source.choices(each, k=60) for _ in "ab"], axis=0) for each in ranges]
        boxes = [tuple(pair.astype(c.dtype)) for pair, c in zip(ends, columns, strict=True)]
        after, possible, live = checker.contract(boxes, 60, 3)

        def inside(spans, i, columns=columns):
            pairs = zip(spans, columns, strict=True)
            return np.all([(low[i] <= c) & (c <= high[i]) for (low, high), c in pairs], axis=0)

        for i in range(60):
            kept = inside(after, i) & possible[i]
            assert (kept & holds == inside(boxes, i) & holds).all()
            assert live[i].any() or holds[kept].all()


@pytest.mark.parametrize("seed", range(150))
def test_contraction_is_sound(seed):
    source = random.Random(seed)
    low = source.choice([-12, 0, -40, 13, 2**61 - 9, -(2**70)])
    other = source.choice([range(-7, 8), range(-2, 4), [0, 1], [-5, 1, 2, 9]])
    rule = Generator(source, ["A", "B"]).constraint(1)
    if abs(low) < 100 or ">>" not in rule.text:
        assert_sound(f"A in {low}..{low + 24}, B in {list(other)}, {rule.text}", source)


KINDS = [
    "X / Y <= 1.5",
    "X / 4 + Y / 3 = 2",
    "X / 2 in {-2, 1, 7}",
    "max(X / 3, 0.25) * abs(Y / 2) ^ 2 > 5",
    "X << Y > 100 + X",
    "2 ^ X < 1000 * Y",
    "X mod 2 ^ Y = 1",
    "X ^ 3 < 40 * Y",
    "bitor(X, Y) = bitand(X, -3)",
    "[X, 7, 6 // Y][Y + 2] >= 6",
    "[red, X, C][Y] = C",
    "C = X",
    "C != Y",
    "all_different([C, X, Y])",
    "all_distinct([X, Y + 1, 6 // Y])",
    "all_different([X, Y, 4, 5, 6, 7, X + Y, 9, X - 2 * Y])",
    "tuples_in([[C, X, Y]], [[red, 1, 1], [2, -7, 0], [blue, red, 2], [2, 9, 3]])",
    "lex_chain([[Y, X], [X mod 3, 2]])",
    "global_cardinality([C, Y], [red-1, 2-X, 0-0])",
    "sum([X > 0, Y > 0, C = red]) <= 1",
    "X * Y in (-9..-5) \\/ (3..8) \\/ (17..sup)",
    "sqrt(X) <= Y",
    "log(X) > Y / 2",
    "exp(Y) * sin(X) > cos(X + 1)",
    "X / sqrt(Y) in -2.5..4.0",
]


@each_stage
@pytest.mark.parametrize("negated", [False, True])
@pytest.mark.parametrize("rule", KINDS)
def test_each_kind_of_constraint_agrees_with_search(eagerly, rule, negated):
    text = f"X in -17..17, Y in -1..3, C in {{red, blue, 2}}, {'not ' * negated}({rule})"
    assert_draws(text, solutions(text), eagerly)


@pytest.mark.parametrize("negated", [False, True])
@pytest.mark.parametrize("rule", KINDS[:-4])
def test_each_kind_of_constraint_contracts_soundly(rule, negated):
    text = f"X in -17..17, Y in -1..3, C in {{red, blue, 2}}, {'not ' * negated}({rule})"
    assert_sound(text, random.Random(1))


@pytest.mark.parametrize("seed", range(120))
def test_linear_equations_keep_solutions_one_to_one(seed):
    source = random.Random(seed)
    names = ["A", "B", "C", "D"]
    domains = [range(low := source.randint(-9, 3), low + source.choice([3, 8, 14])) for _ in names]
    inside = [source.choice(domain) for domain in domains]

    def rule():
        factors = [source.choice([0, 1, -1, 2, -3, 4, 6, 7, -10, 15]) for _ in names]
        total = " + ".join(f"({f}) * {name}" for f, name in zip(factors, names, strict=True))
        value = sum(f * x for f, x in zip(factors, inside, strict=True))
        return source.choice(
            [f"{total} == {value}"] * 3
            + [f"({total}) % 7 == {value % 7}", f"{total} >= {value} and {total} <= {value + 1}"]
            + [f"{total} + A * B == {value + inside[0] * inside[1]}"]
        )

    rules = " and ".join(rule() for _ in range(source.randint(1, 2)))
    holds = eval(f"lambda A, B, C, D: {rules}")
    shown = sorted(source.sample(range(4), source.choice([1, 2, 3, 4, 4])))
    rows = {tuple(p[i] for i in shown) for p in itertools.product(*domains) if holds(*p)}
    declared = ", ".join(f"{n} in {d[0]}..{d[-1]}" for n, d in zip(names, domains, strict=True))
    rules = rules.replace("==", "=").replace("%", "mod")
    assert_draws(f"?- ptc(({declared}, {rules}), [{', '.join(names[i] for i in shown)}]).", rows)


@each_stage
@pytest.mark.parametrize(
    "text",
    [
        "M in 0..1, [A, B, C, D] ins 0..3, M -> A * B > 2, M -> C * D > 3, M or A + C < 3",
        "length(Xs, 5), Xs ins 0..4, forall(I in 2..5, Xs[I - 1] * 2 <= Xs[I] + 3)",
        "[A, B] ins 0..9, A * B > 40, [C, D] ins 0..9, C * D < 3, C + D > 7",
        "X in 0..40, _H > X, _H mod 7 = X mod 5",
        "X in 0..60, [_A, _B] ins 0..9, X = _A * _B",
        "[A, B] ins 1..6, Y = A / B",
        "N in 1..30, _X in 0.0..1.0, _X * N > 9, _X * _X * N <= 4",
        "X in 0..10, _H in 0.0..1.0 \\/ 9.0..10.0, abs(X - _H) < 0.5",
        "[N, M] ins 0..3, _X in 0.0..9.0, _X <= 2, N + M < _X",
        "N in 0..9, _X in 0.0..9.0, _X * _X <= 4, abs(N - _X) < 2",
        "N in 0..3, _X in 0.0..0.1, N = 1 -> _X > 0.1",
        "N in 0..10, [_X, _Y] ins 0.0..1.0, _X < _Y, _Y < _X + N",
        "X in 10^30..10^30 + 40, Y in -10^25..-10^25 + 6, (X * Y) mod 5 < 2",
        "p(0, X) :- X in 1..30, X mod 4 > 1. p(1, X) :- X in 20..40. ?- p(_H, X), _H in 0..1.",
        "N in 1..3, length(Xs, N), Xs ins 0..5, sum([X * X for X in Xs]) <= 9",
    ],
)
def test_components_hidden_values_and_cases(eagerly, text):
    assert_draws(text, solutions(text), eagerly)


def test_the_very_first_sample_is_uniform():
    program = pccp.parse("[X, Y] ins 0..4, X * Y > 5")
    firsts = [program.sample(seed=seed, method="boxes")[0] for seed in range(200)]
    assert_uniform(firsts, solutions("[X, Y] ins 0..4, X * Y > 5"))


def test_a_sampler_keeps_its_cover_and_stays_uniform():
    text = "[X, Y] ins 0..999, abs(X * X - 1000 * Y) < 60"
    sampler = pccp.parse(text).sampler(seed=1, method="boxes")
    rows, rates = solutions(text), []
    for size in (3000, 100_000):
        assert_uniform([sampler.draw() for _ in range(3000)], rows)
        rates.append(sampler._drawing.sampler.spaces()[0].factors[0].space.mass())
        sampler.draw(size)
    assert len(rows) <= rates[1] <= rates[0] < 10_000


def test_a_box_that_falls_apart_is_not_retried_alone():
    text = """M in 0..1, [A, B, C, D] ins 0..7,
              M -> A * B mod 7 = 1, M -> C * D mod 7 = 2, M or A + C = 0"""
    sampler = pccp.parse(text).sampler(seed=1, method="boxes")
    sampler.draw(50_000)
    [component] = sampler._drawing.sampler.spaces()[0].factors[0].space.components
    assert component.cover.products
    assert_uniform(sampler.draw(20_000), solutions(text))


@pytest.mark.parametrize("seed", range(40))
def test_bridges_are_the_edges_whose_loss_splits_the_rest(seed):
    source = random.Random(seed)
    edges = {edge: source.sample(range(9), source.randint(1, 3)) for edge in range(7)}

    def parts(edges):
        groups = [({edge}, set(vertices)) for edge, vertices in edges.items()]
        for vertex in range(9):
            joined = [group for group in groups if vertex in group[1]]
            groups = [group for group in groups if vertex not in group[1]]
            groups += [tuple(set().union(*each) for each in zip(*joined, strict=True))] * bool(
                joined
            )
        return sorted(sorted(group[0]) for group in groups)

    assert graphs.components(edges) == parts(edges)
    without = {edge: {e: v for e, v in edges.items() if e != edge} for edge in edges}
    assert graphs.bridges(edges) == {e for e in edges if len(parts(without[e])) > len(parts(edges))}


@pytest.mark.parametrize("seed", range(10))
def test_the_tree_is_huffmans_and_picks_by_weight(seed):
    generator = np.random.default_rng(seed)
    weights = generator.integers(1, 10 ** (1 + seed % 3), 30).astype(float)
    tree = Huffman(weights)
    shares = tree.shares(generator, 10**7)
    assert_fits(dict(enumerate(shares)), dict(enumerate(weights / weights.sum())))
    heap, least = sorted(weights), 0
    while len(heap) > 1:
        least += heap[0] + heap[1]
        heap = sorted([heap[0] + heap[1], *heap[2:]])
    totals = list(weights)
    for _, light, heavy, _ in tree._layers:
        totals += [totals[a] + totals[b] for a, b in zip(light, heavy, strict=True)]
    assert sum(totals[30:]) == least


@pytest.mark.parametrize("limit", [3, 3 * 2**26, 3 * 2**40, 3 * 2**114, 3 * 2**200])
def test_integers_below_a_limit_are_uniform_in_high_and_low_digits(limit):
    limits = np.array([limit] * 30_000, object if limit > 2**62 else np.int64)
    drawn = below(np.random.default_rng(1), limits, len(limits)).tolist()
    for digit in (lambda x: 3 * x // limit, lambda x: x % 3):
        assert_fits(collections.Counter(map(digit, drawn)), dict.fromkeys(range(3), 1 / 3))
