"""Choices come first, by their weights. Also `unique`, samplers, arrays and pictures."""

import collections
import itertools
import pickle
import random
from fractions import Fraction

import numpy as np
import pytest
from programs import random_program
from support import assert_fits, assert_share, command

import pccp
from pccp.inference.outcomes import DrawOutcome
from pccp.queries.sample.arrays import drawn_rows
from pccp.queries.sample.chunked_draws import portable
from pccp.queries.sample.question import Drawing, Requested
from pccp.sampling.planner import SamplingPlanner
from pccp.sampling.program_sampler import ProgramSampler
from pccp.support import limits
from pccp.support.limits import Clock

BURST = "A in 0..2^32, L in 0..255, A mod 4096 + L * 16 <= 4096"


ROUTES = ["auto", "listed", "picked lazily", "run"]


class NeverListed(Requested):
    def every(self):
        return itertools.repeat(DrawOutcome(0, [], 10**6))


def rows_by(route, program, n):
    """Any route but `auto` runs the program, and leaves its model aside."""
    subject = (NeverListed if route == "run" else Requested)(
        program._request(None, None, None), Clock(100)
    )
    drawing = Drawing(subject, "auto", 1, unique=False)
    if route != "auto":
        few = 0 if route == "picked lazily" else 10**6
        planner = SamplingPlanner(subject.clock, "auto")
        drawing.reuse(ProgramSampler(subject, {}, planner, few).started())
    return drawn_rows(map(portable, drawing.batches(n)), n, drawing)


def tallied(rows):
    return collections.Counter(tuple(map(repr, row.values())) for row in rows)


def counted(text, n=6000, **options):
    return tallied(pccp.parse(text).sample(n, seed=1, time_limit=100, **options))


def assert_chances(text, weights, route="auto"):
    total = sum(weights.values())
    chances = {tuple(map(repr, row)): w / total for row, w in weights.items()}
    assert_fits(tallied(rows_by(route, pccp.parse(text), 6000)), chances)


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("seed", range(40))
def test_draws_go_by_their_weights_and_then_solutions_are_equally_likely(seed, route):
    program = random_program(random.Random(seed), drawn=0.5)
    drawn = [i for i, name in enumerate(program.names) if f"choose({name}" in program.text()]
    found = program.solutions()
    alike = collections.Counter(tuple(row[i] for i in drawn) for row in found)
    if found:
        chances = {row: p / alike[tuple(row[i] for i in drawn)] for row, p in found.items()}
        assert_chances(program.text(), chances, route)


@pytest.mark.parametrize(
    "text",
    ["choose(X, 1..3), X > 3", "choose(X, 1..900), [A, B, C] ins 0..1, all_different([A, B, C])"],
)
def test_no_draw_leaves_a_solution(text):
    with pytest.raises(pccp.NoSolutionError, match="cannot"):
        pccp.parse(text).sample()


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("shown", ["[W, X, Y]", "[X, Y]", "[X]"])
def test_weights_that_only_search_decides(shown, route):
    chances = collections.Counter()
    for u in (Fraction(2 * k + 1, 24) for k in range(12)):
        rows = [
            (w, "a" if u < Fraction(1, 1 + w) else "b", y) for w in (1, 2, 3) for y in range(w + 1)
        ]
        left = {row[3 - shown.count(",") - 1 :] if "Y" in shown else row[1:2] for row in rows}
        chances.update(dict.fromkeys(left, Fraction(1, len(left))))
    text = f"?- ptc((W in 1..3, choose(X, [a, b] - [1, W]), Y in 0..W), {shown})."
    assert_chances(text, chances, route)


def test_choices_with_more_outcomes_than_could_be_listed():
    text = "length(Ds, 30), forall(D in Ds, choose(D, 1..6)), Ds[1] + Ds[2] > 10"
    rows = rows_by("listed", pccp.parse(text), 1500)
    assert rows.methods[0] == "choices: made anew for each row"
    assert_share(rows["Ds"][:, 0] == 6, 2 / 3)
    assert_share(rows["Ds"][:, 29] == 6, 1 / 6)
    rows = pccp.parse("choose(X, 1..10^12), Y in 0..X").sample(1500, seed=1)
    assert_share(2 * rows["Y"] < rows["X"], 1 / 2)


def test_endless_choices_give_lists_of_any_length():
    text = """more(Xs) :- choose(_B, [0, 1]),
                if _B then (Xs = [X | R], X in 0..1, more(R)) else Xs = [].
              ?- more(Xs)."""
    lengths = collections.Counter(
        min(len(xs), 4) for xs in pccp.parse(text).sample(4000, seed=1)["Xs"]
    )
    assert_fits(lengths, {0: 1 / 2, 1: 1 / 4, 2: 1 / 8, 3: 1 / 16, 4: 1 / 16})
    lines = command("sample", "-", "-n", 50, "--format=csv", stdin=text).out.splitlines()
    assert (len(lines), len({line.count(",") for line in lines})) == (51, 1)


def test_evidence_that_no_run_would_meet():
    text = "length(Bs, 60), forall(B in Bs, choose(B, [0, 1])), sum(Bs) >= 59"
    assert_share(pccp.parse(text).sample(2000, seed=1)["Bs"].sum(axis=1) == 60, 1 / 61)


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("length(Xs, 3), Xs ins 0..4, all_different(Xs)", 60),
        ("choose(N, 0..2), length(Xs, N), Xs ins {a, b}", 7),
        ("choose(_K, 1..3), X in 1.._K, D = 1..2", 3),
        ("[X, Y] ins 0..99, X * Y mod 50 = 1", 80),
    ],
)
def test_unique_gives_every_solution_and_no_more(text, count):
    assert len(counted(text, count, unique=True)) == count
    finished = command("sample", "-", "-n", count + 1, "--unique", stdin=f"?- {text}.")
    assert finished.status == 1
    assert f"there are only {count} solutions" in finished.err
    sampler = pccp.parse(text).sampler(seed=2, unique=True)
    assert len({repr(row) for row in [sampler.draw(), *sampler.draw(count - 1)]}) == count


def test_unique_is_drawing_without_replacement():
    program = pccp.parse("choose(X, [1, 2, 3] - [1, 2, 3])")
    pairs = (tuple(program.sample(2, seed=seed, unique=True)["X"]) for seed in range(1200))
    chances = {(a, b): a / 6 * b / (6 - a) for a, b in itertools.permutations([1, 2, 3], 2)}
    assert_fits(collections.Counter(pairs), chances)


@pytest.mark.parametrize("text", [BURST, "X in 1..9, Y in 1..X", "choose(X, 1..10^6), Y in 0..X"])
def test_a_seed_gives_the_same_rows_whatever_came_before(text):
    program = pccp.parse(text)
    first = program.sample(200, seed=5, time_limit=50)
    program.sample(300, seed=6)
    assert program.sample(200, seed=5) == first == program.sampler(seed=5).draw(200)
    assert pickle.loads(pickle.dumps(first)) == first


def test_a_sampler_goes_on_after_a_time_limit():
    sampler = pccp.parse(BURST).sampler(seed=1, time_limit=0.3)
    with pytest.raises(pccp.LimitError, match="time limit"):
        sampler.draw(10**8)
    with pytest.raises(pccp.LimitError, match="memory"):
        sampler.draw(10**18)
    assert all(row["A"] % 4096 + 16 * row["L"] <= 4096 for row in itertools.islice(sampler, 50))


def test_verbose_names_each_components_method():
    query = f"?- {BURST}, length(P, 9), P ins 1..9, all_different(P), [M, N] ins 0..1, M or N."
    lines = command("sample", "-", "--seed", 1, "--verbose", stdin=query).err.splitlines()
    assert lines[:2] == ["P[1], P[2], ... (9 in all): shuffle", "M, N: circuit"]
    assert lines[2].startswith("A, L: 1 box, ")
    assert "not enumeration: on logic a circuit is faster" in lines[3]


@pytest.mark.parametrize("method", ["boxes", "circuit", "enumeration"])
def test_a_method_can_be_forced(method):
    rows = pccp.parse("[X, Y] ins 0..6, X + Y <= 6").sample(3000, seed=1, method=method)
    assert method[:3] in rows.methods[0]
    assert_share(rows["X"] == 0, 1 / 4)


def test_a_method_that_does_not_fit_or_exist_is_refused():
    with pytest.raises(pccp.UnsupportedError, match="circuit cannot draw"):
        pccp.parse("X in 0.0..1.0, X * X < 0.5").sample(method="circuit")
    with pytest.raises(pccp.SourceError, match="did you mean boxes"):
        pccp.parse("X in 0..1").sample(method="box")


def test_rows_as_numpy_and_pandas():
    text = "X in 0.0..1.0, Ys = [0.5, X], K in {a, b}, choose(_N, 1..2), length(L, _N), L ins 7..7"
    rows = pccp.parse(text).sample(40, seed=1)
    frame = rows.to_pandas()
    assert list(frame) == ["X", "Ys[1]", "Ys[2]", "K", "L[1]", "L[2]"]
    assert rows["Ys"].dtype == frame["X"].dtype == np.float64
    assert frame["L[2]"].isna().tolist() == [len(row["L"]) == 1 for row in rows]
    assert rows.to_numpy().shape == (40, 6)
    matrix = pccp.parse("length(Xs, 3), Xs ins 0..1, Xs[1] or Xs[2]").sample(5).to_numpy()
    assert (matrix.shape, matrix.dtype) == ((5, 3), np.int64)


def test_pictures(tmp_path):
    disc = "?- [X, Y] ins -1.0..1.0, X^2 + Y^2 in 0.8..1.0."
    rows = pccp.parse(disc).sample(100_000, seed=1)
    points, cover = rows.plot().axes[0].collections
    assert len(points.get_offsets()) == 20_000
    assert all(
        any(box.contains_point(p) for box in cover.get_paths()) for p in rows[:20].to_numpy()
    )
    mixed = pccp.parse("K in {'$a$', b}, N in 1..6, W in 10^30..10^30 + 3").sample(600, seed=1)
    assert [len(axes.patches) for axes in mixed.plot().axes] == [2, 6, 4]
    target = tmp_path / "disc.svg"
    assert command("sample", "-", "-n", 50, "--plot", target, stdin=disc).status == 0
    assert target.read_text().startswith("<?xml")


def test_too_few_draws_succeed(monkeypatch):
    monkeypatch.setattr(limits, "REJECTION_WORK", 10**7)
    text = (
        "?- length(Ds, 40), forall(D in Ds, choose(D, 1..6)), sum([D * D mod 5 for D in Ds]) = 7."
    )
    finished = command("sample", "-", stdin=text)
    assert finished.status == 3
    assert "too few draws leave a solution" in finished.err
