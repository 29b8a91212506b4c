"""`diverse` against brute force and known counts."""

import collections
import enum
import itertools
import random

import pytest
from support import ROOT, assert_fits, shares, solutions

import pccp
from pccp import gen
from pccp.diversity import enumerators
from pccp.diversity.enumerators import minimised
from pccp.queries.diverse import question
from pccp.support import limits
from pccp.support.limits import Clock

METHODS = ["auto", "exact", "sdrp", "lib", "lib-rs"]
BUSES = pccp.load(ROOT / "examples" / "buses.pccp")
FUNCTIONS = "length(F, N), F ins 1..N, forall(I in 1..N, edge(I, F[I]))"


def least_renaming(vertices, edges):
    """The brute-force canonical form."""
    labels = list(dict.fromkeys([*vertices, *itertools.chain(*edges)]))
    return min(
        (
            tuple(tuple(sorted(map(repr, vertices.get(label, ())))) for label in order),
            tuple(sorted({(order.index(a), order.index(b)) for a, b in edges})),
        )
        for order in itertools.permutations(labels)
    )


def forms_of(designs):
    return [least_renaming(graph.vertices, graph.edges) for graph in designs.graphs]


def random_program(source):
    """Its text, and a function from a solution to its graph. Most have some symmetry."""
    names = ["A", "B", "C", "D"]
    symmetric = source.random() < 0.7
    orders = [names, ["B", "A", "C", "D"], ["B", "A", "D", "C"], ["B", "C", "A", "D"]]
    order = dict(zip(names, source.choice(orders), strict=True))
    labels = [*names, *names, "1", "2", "7", "A + 1", "[A, B]", "[1, C]"]
    tests = ["{} == {}", "{} != {}", "{} != {}", "{} < {}", "{} + {} != 4", "{} != 1 or {} == 2"]

    def test():
        return source.choice(tests).format(*source.sample(names, 2))

    parts = [("rule", test()) for _ in range(source.randint(0, 2))]
    for _ in range(source.randint(1, 3)):
        guard = test() if source.random() < 0.3 else "1 == 1"
        if source.random() < 0.6:
            parts.append(("edge", guard, source.choice(labels[:12]), source.choice(labels[:12])))
        else:
            colour = source.choice(["'red'", "'red'", "'blue'", "D", "A mod 2"])
            parts.append(("vertex", guard, source.choice(labels), colour))
    for kind, *texts in parts if symmetric else ():
        image = (kind, *(text.translate(str.maketrans(order)) for text in texts))
        if image not in parts:
            parts.append(image)
    lines = [
        part[1] if part[0] == "rule" else "(if {1} then {0}({2}, {3}))".format(*part)
        for part in parts
    ]

    def graph(values):
        def value(text):
            found = eval(text.replace("mod", "%"), dict(zip(names, values, strict=True)))
            return tuple(found) if isinstance(found, list) else found

        if not all(value(part[1]) for part in parts if part[0] == "rule"):
            return None
        vertices, edges = {}, []
        for kind, guard, first, second in (part for part in parts if part[0] != "rule"):
            if value(guard) and kind == "edge":
                edges.append((value(first), value(second)))
            elif value(guard):
                vertices.setdefault(value(first), set()).add(value(second))
        return least_renaming(vertices, edges)

    return ", ".join(["[A, B, C, D] ins 1..3", *lines]).replace("==", "="), graph


@pytest.mark.parametrize("seed", range(120))
def test_every_method_finds_the_classes_of_brute_force(seed):
    text, graph = random_program(random.Random(seed))
    expected = {graph(values) for values in itertools.product([1, 2, 3], repeat=4)} - {None}
    program = pccp.parse(text)
    for method in ("exact", METHODS[2 + seed % 3]):
        if not expected:
            with pytest.raises(pccp.NoSolutionError):
                program.diverse(all=True, method=method)
            continue
        found = program.diverse(all=True, method=method, seed=seed)
        assert sorted(forms_of(found)) == sorted(expected)
        assert forms_of(found) == [graph(tuple(row.values())) for row in found]


@pytest.mark.parametrize(
    ("loads", "classes"), [([], 7), ([60, 60], 39), ([30, 30, 50], 242), ([20, 40, 60, 80], 1261)]
)
def test_bus_topologies(loads, classes):
    for method in METHODS if classes < 100 else ["exact"]:
        found = BUSES.diverse(2000, method=method, seed=1, goal=f"buses({loads}, S, P)")
        assert len(found) == found.classes == classes


@pytest.mark.parametrize(
    ("text", "classes"),
    [
        (f"N = 7, {FUNCTIONS}", 343),
        (f"N in 0..4, {FUNCTIONS}", 1 + 1 + 3 + 7 + 19),
        (f"N = 9, {FUNCTIONS}, all_different(F)", 30),
        ("graph(G, 6), forall(I in 1..6, vertex(I), forall(J in 1..6, if G[I][J] then edge(I, J)))"
         .replace("vertex(I), ", "vertex(I) || "), 156),
        ("vertex(1), vertex([1]), vertex([1, 1]), vertex('1'), X in 1..2, vertex(X)", 2),
        ("X in {1, a}, vertex(X, red), vertex(a, blue)", 2),
        ("X in 1..2, vertex(X, red), vertex(2, red)", 2),
        ("X in 1..2, edge(1, 2), vertex(X, red)", 2),
        ("X in 1..2, edge(1, 2), vertex(X)", 1),
        ("X in 0..4, vertex(X / 2), vertex(1.0)", 2),
        ("X in 0..2, if X > 0 then edge(6 div X, 3) else vertex(a)", 3),
        ("X in 0..2, if X < 2 then vertex(1 div X)", 2),
        ("X in 1..10^12, Y in 1..10^12, X < Y, edge(X, 5), edge(Y, 5)", 2),
        ("_X in 1..3, Y = 1, edge(_X, 1), edge(2, 1)", 3),
        ("choose(X, [1, 2, 3] - [1, 0, 5]), edge(X, 1), vertex(2, red)", 2),
        ("X in 1..3, forall(I in 1..0, vertex(I))", 1),
        ("X in 1..40, Y in 1..40, vertex(a, [X mod 2, b]), vertex(b, [Y mod 2, b])", 3),
        ("[X, A, B] ins 0..1, if X = 1 then (if A = B then edge(1, 2) else edge(1, 1))", 3),
    ],
)  # fmt: skip
@pytest.mark.parametrize("method", ["exact", "sdrp"])
def test_known_counts(text, classes, method):
    program = pccp.parse(f":- use(graphs). ?- {text}.")
    if method == "exact" or classes < 30:
        assert len(program.diverse(all=True, method=method, seed=1)) == classes
    else:
        assert len(program.diverse(10, method=method, seed=1)) == 10


def test_a_graph_changes_no_other_answer():
    text = "choose(X, 0..2), edge(X, _Y), vertex(2 div X, red)"
    assert set(shares(text)) == {"1", "2"}
    assert solutions(text) == [(1,), (2,)]
    many = "length(Bs, 60), Bs ins 0..1, forall(I in 1..60, if Bs[I] = 1 then edge(I, 0))"
    assert pccp.parse(many).count() == 2**60


@pytest.mark.parametrize(
    ("text", "classes"), [(f"N = 3, {FUNCTIONS}", 7), ("N in 1..2, length(Xs, N), Xs ins 0..1", 6)]
)
def test_exact_favours_no_class_in_any_position(text, classes):
    request = pccp.parse(text)._request(None, None, None)
    problem = question.of_request(request, Clock())
    drawn = [list(question.Selection(problem, 2, "exact", seed)) for seed in range(250)]
    for position in range(2):
        counts = collections.Counter(run[position].form for run in drawn)
        assert len(counts) == classes
        assert_fits(counts, dict.fromkeys(counts, 1 / classes))


@pytest.mark.parametrize("method", METHODS)
def test_with_no_graph_solutions_differ_by_their_values(method):
    text = "N in 1..2, length(Xs, N), Xs ins {a, 1}, _H in 1..9, D = 1..2, R = _C / 2, "
    text += "choose(_C, [1, 2] - [1, 99])"
    expected = sorted(map(repr, solutions(text)))
    for options in ({"all": True}, {"n": 12}, {"n": 50}):
        found = pccp.parse(text).diverse(method=method, seed=1, **options)
        assert sorted(repr(tuple(row.values())) for row in found) == expected
        assert found.graphs == []
    wide = pccp.parse("X in 1..10^15, Y in 1..10^15, X < Y").diverse(5, method=method, seed=1)
    assert len({(row["X"], row["Y"]) for row in wide if row["X"] < row["Y"]}) == 5


def symmetries(goal):
    request = BUSES._request(goal, None, None)
    [case] = question.of_request(request, Clock()).cases
    group = [tuple(range(len(case.template.labels)))]
    for member in group:
        images = (tuple(s.labels[label] for label in member) for s in case.symmetries)
        group += [image for image in dict.fromkeys(images) if image not in group]
    return len(group)


def test_only_symmetries_that_keep_the_constraints_are_kept():
    assert symmetries("buses([], S, P)") == 8
    assert symmetries("buses([30, 50, 30], S, P)") == 16
    assert symmetries("buses([30, 50, 30], S, P), P[1] != 1") == 8
    assert symmetries("buses([], S, P), S[4] != S[5]") == 4
    assert symmetries(f"N = 4, {FUNCTIONS}") == 24
    assert symmetries(f"N = 4, {FUNCTIONS}, F[1] < F[2]") == 1


def test_minimising_ends_where_no_symmetry_lowers_the_code():
    def code(blocks):
        return [blocks[i] == blocks[j] for i, j in itertools.combinations(range(5), 2)]

    source = random.Random(1)
    for _ in range(200):
        start = source.choices(range(3), k=5)
        moves = [source.sample(range(5), 5) for _ in range(2)]
        end = minimised(tuple(map(start.index, start)), moves)
        assert code(end) <= code(start)
        assert all(code(end) <= code([end[image] for image in move]) for move in moves)


def test_auto_says_which_method_it_used():
    assert BUSES.diverse(3, seed=1).method == "exact"
    large = BUSES.diverse(20, seed=1, goal=f"buses({list(range(5, 55, 5))}, S, P)")
    assert (large.method, len(large), large.classes) == ("lib-rs", 20, None)


def tasks(count, processors, colour):
    return pccp.parse(
        f"length(Ps, {count}), Ps ins 1..{processors}, "
        f"forall(T in 1..{count}, vertex([t, T], {colour}) || edge([t, T], Ps[T]))"
    )


def test_auto_leaves_time_for_its_second_method():
    assert len(tasks(30, 5, "task").diverse(5, time_limit=4)) == 5


def test_a_method_that_only_finds_repeats_lists_the_rest():
    found = question.of_request(tasks(12, 4, "task")._request(None, None, None), Clock()).cases
    assert len(list(enumerators.designs(found, "lib-rs", random.Random(1), most_repeats=50))) == 34


def test_with_no_graph_hidden_variables_need_no_bounds():
    program = pccp.parse("X in 1..3, _Y > X")
    assert [len(program.diverse(**how)) for how in ({"n": 2}, {"n": 5}, {"all": True})] == [2, 3, 3]


def test_a_limit_keeps_what_was_found(monkeypatch):
    monkeypatch.setattr(limits, "LISTING_WORK", 100_000)
    monkeypatch.setattr(limits, "QUICK_LISTING_WORK", 300_000)
    with pytest.raises(pccp.LimitError, match="not drawn evenly") as caught:
        BUSES.diverse(5, method="exact")
    assert (len(caught.value.partial), caught.value.partial.classes) == (5, None)
    assert BUSES.diverse(5).method == "lib-rs"


@pytest.mark.parametrize(
    ("text", "error", "message"),
    [
        ("X in 1..2, edge(X, _Y)", pccp.UnsupportedError, "1:12: a variable here has no bounds"),
        ("X in 1..2, edge(X, [1 | _T])", pccp.UnsupportedError, "no bounded length"),
        ("X in 1..2, vertex(1..3)", pccp.SourceError, "not a domain"),
        ("_R in 0.0..1.0, vertex(_R)", pccp.UnsupportedError, "real interval"),
        ("R in 0.0..1.0", pccp.UnsupportedError, "R is a real"),
        ("X > 1, vertex(1)", pccp.UnsupportedError, "X has no bound"),
        ("X in 1..2, X > 2, vertex(X)", pccp.NoSolutionError, "cannot all hold"),
        ("[A, B, C] ins 1..2, A != B, B != C, A != C", pccp.NoSolutionError, "cannot all hold"),
    ],
)
def test_refusals(text, error, message):
    with pytest.raises(error, match=message):
        pccp.parse(text).diverse(2)


def test_graphs_of_generators():
    functions = gen.lists(gen.integers(0, 4), size=5)
    found = functions.diverse(all=True, graph=lambda f: map(gen.edge, range(5), f))
    assert len(found) == 47
    assert forms_of(found) == [least_renaming({}, list(enumerate(f))) for f in found]

    def necklace(beads, is_closed):
        for i, bead in enumerate(beads):
            yield gen.vertex(i, bead)
            yield gen.edge(i, (i + 1) % len(beads), when=is_closed | (i + 1 < len(beads)))

    beads = gen.tuples(gen.lists(gen.one_of(["red", "blue"]), size=range(3, 5)), gen.booleans())
    assert len(beads.diverse(100, graph=necklace)) == 4 + 6 + 8 + 16
    assert sorted(gen.integers(1, 3).diverse(5)) == [1, 2, 3]
    pairs = gen.tuples(gen.integers(0, 2), gen.integers(0, 2))
    found = pairs.diverse(all=True, graph=lambda i, j: [[gen.edge(4 // i, 4 // j)]])
    assert sorted((i == j, i * j > 0) for i, j in found) == [(False, True), (True, True)]
    for options in ([*enum.Enum("Shade", "RED BLUE"), None], [(1, "a"), (1, "b"), (2, "a")]):
        assert len(gen.one_of(options).diverse(9, graph=lambda c: gen.vertex(0, c))) == 3
    with pytest.raises(pccp.SourceError, match=r"expected gen.vertex or gen.edge"):
        functions.diverse(1, graph=lambda f: [(0, f[0])])
