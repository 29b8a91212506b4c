"""The direct test, on fair rows and on biased ones."""

import itertools
import json
import math
import random

import numpy as np
import pytest
from support import ROOT, command

import pccp
from pccp.audit import tails
from pccp.audit.events import events_of, weights_of

FIXED_SUM = "length(Xs, 5), Xs ins 0..100, sum(Xs) = 100"
CNF = "p cnf 5 2\nc ind 1 2 3 4 0\nw 1 0.75\nw 2 0.1\n-1 2 5 0\n-5 3 0\n"


def test_surprise_bounds_the_binomial_tail():
    for trials, chance in itertools.product([1, 7, 40], [0.02, 0.5, 0.9]):
        terms = [
            math.comb(trials, k) * chance**k * (1 - chance) ** (trials - k)
            for k in range(trials + 1)
        ]
        shares, same = np.arange(trials + 1) / trials, np.full(trials + 1, chance)
        for count, surprise in enumerate(tails.surprise(shares, same, same, trials)):
            tail = sum(terms[count:] if count >= trials * chance else terms[: count + 1])
            assert tail <= math.exp(-surprise) * (1 + 1e-9) <= tail * (trials + 1) * 1.01


def test_the_weights_of_events():
    source = random.Random(1)
    histogram = {source.randrange(-50, 50): source.randint(1, 9) for _ in range(40)}
    other = {value: source.randint(1, 9) for value in [*range(-60, 60), "a", None]}
    events = events_of({**histogram, "a": 3, None: 1})
    meanings = {
        "=": lambda x, value, _: x == value,
        "absent": lambda x, *_: x is None,
        "<=": lambda x, value, _: type(x) is int and x <= value,
        ">=": lambda x, value, _: type(x) is int and x >= value,
        "between": lambda x, low, high: type(x) is int and low < x <= high,
        "even": lambda x, *_: type(x) is int and x % 2 == 0,
    }
    assert {event.relation for event in events} == set(meanings)
    assert weights_of(events, other) == [
        sum(n for x, n in other.items() if meanings[relation](x, *ends))
        for relation, *ends in events
    ]


@pytest.mark.parametrize(
    ("text", "method", "name"),
    [
        ("X in 1..1000, Y in {a, b, 3}", "auto", "direct"),
        ("length(Xs, 6), Xs ins 1..8, all_different(Xs)", "auto", "shuffle"),
        (FIXED_SUM, "auto", "running sums"),
        ("[A, B, C] ins 0..30, A * B < C + 9, _H in 0..5, A = 2 * _H", "circuit", "circuit"),
        ("[A, B, C] ins 0..12, A * B < C + 9", "enumeration", "enumeration"),
        ("[A, B, C] ins 0..30, A * B < C + 9", "boxes", "box"),
        ("[A, B, C] ins 0..40, A < B, B < C, A + C != 30", "boxes", ""),
        ("[A, B, C] ins 0..40, A + 2 * B + 3 * C = 90", "boxes", ""),
        ("choose(N, [1, 3] - [5, 1]), length(Xs, N), Xs ins 1..4, Xs[1] != N", "auto", "choices"),
        ("N in 0..2, length(Xs, N), Xs ins {a, b}, R = N / 3", "auto", ""),
        ("[X, Y] ins 0.0..1.0, X + Y = 0.7", "auto", ""),
        ("X in 1..10^12, Y in 1..10^12, X < Y", "auto", ""),
        (CNF, "auto", "circuit"),
    ],
)  # fmt: skip
def test_each_of_our_methods_passes(text, method, name):
    program = pccp.parse(text)
    rows = program.sample(4000, seed=1, method=method)
    assert name in " ".join(rows.methods)
    found = program.audit(samples=rows, seed=2, delta=0.01)
    assert (found.verdict, found.samples) == ("accept", 4000)
    assert "no proof" in found.reason


def test_real_samples_match_plain_rejection():
    source = random.Random(1)
    points = ({"X": source.uniform(-1, 1), "Y": source.uniform(-1, 1)} for _ in range(4000))
    disc, inside = "[X, Y] ins -1.0..1.0, X^2 + Y^2 <= 1", lambda p: p["X"] ** 2 + p["Y"] ** 2 <= 1
    fair = list(filter(inside, points))
    assert pccp.parse(disc).audit(samples=fair, seed=1).verdict == "accept"
    shrunk = [{name: 0.9 * x for name, x in point.items()} for point in fair]
    assert pccp.parse(disc).audit(samples=shrunk, seed=1).verdict == "reject"
    assert "row 2 is no" in pccp.parse(disc).audit(samples=[fair[0], {"X": 0.8, "Y": 0.8}]).reason


def greedy_sum(source):
    """Each item has the right mean, since the items are shuffled."""
    items = []
    for _ in range(4):
        items.append(source.randint(0, 100 - sum(items)))
    return source.sample([*items, 100 - sum(items)], 5)


def test_right_means_with_too_many_zeros(tmp_path):
    source, path = random.Random(1), tmp_path / "sums.jsonl"
    path.write_text("".join(json.dumps({"Xs": greedy_sum(source)}) + "\n" for _ in range(2000)))
    words = "audit", "-", "--samples", path, "--format", "json", "--plot", tmp_path / "a.png"
    finished = command(*words, stdin=f"?- {FIXED_SUM}.")
    report = json.loads(finished.out)
    assert (finished.status, report["verdict"], report["test"]) == (1, "reject", "direct")
    assert report["evidence"]["value"] == 0
    assert report["evidence"]["expected"] == pytest.approx(4 / 104)
    assert report["evidence"]["observed"] > 0.08
    assert (tmp_path / "a.png").exists()
    assert "rejected" in finished.err


@pytest.mark.parametrize(
    ("text", "draw", "evidence"),
    [
        ("[X, Y] ins 1..9", lambda s: {"X": (x := s.randint(1, 9)), "Y": x}, "a repeat"),
        ("X in 1..10^5", lambda s: {"X": 2 * s.randint(1, 50_000)}, "X is even"),
        ("X in 1..10^9", lambda s: {"X": s.randint(1, 10**9) if s.random() < 0.98 else 1}, "X <="),
        ("choose(X, [a, b] - [1, 3])", lambda s: {"X": s.choice("ab")}, "X = b"),
        ("N in 1..2, length(Xs, N), Xs ins 1..3",
         lambda s: {"N": (n := s.randint(1, 2)), "Xs": s.choices([1, 2, 3], k=n)}, "N = 2"),
        ("[X, Y] ins 0..1", lambda s: dict(zip("XY", s.choices(
            [(0, 0), (0, 1), (1, 0), (1, 1)], [3, 2, 2, 3])[0], strict=True)), "one solution"),
        ("p cnf 2 0\nw 1 0.9\n", lambda s: {"1": s.randint(0, 1), "2": s.randint(0, 1)}, "1 = 1"),
    ],
)  # fmt: skip
def test_biases_that_are_found(text, draw, evidence):
    source = random.Random(1)
    found = pccp.parse(text).audit(samples=[draw(source) for _ in range(3000)], seed=1)
    assert found.verdict == "reject"
    assert evidence in found.evidence["event"]


@pytest.mark.parametrize("text", ["[X, Y] ins 1..10^4", "choose(X, 1..3), Y in 1..10^4"])
def test_rows_that_come_twice(text):
    program = pccp.parse(text)
    found = program.audit(samples=list(program.sample(1000, seed=1)) * 2, epsilon=0.1, seed=1)
    assert found.evidence["event"] == "a repeat"


def test_fair_rows_are_seldom_rejected_and_epsilon_is_allowed():
    program, source = pccp.parse("[X, Y] ins 1..6"), random.Random(1)

    def rows(count, weights=None):
        faces = source.choices(range(1, 7), weights, k=count)
        return [{"X": x, "Y": source.randint(1, 6)} for x in faces]

    assert sum(program.audit(samples=rows(150)).verdict != "accept" for _ in range(200)) <= 20
    tilted = rows(40_000, [1.09, 0.91] * 3)
    assert program.audit(samples=tilted).verdict == "reject"
    assert program.audit(samples=tilted, epsilon=0.1).verdict == "accept"


@pytest.mark.parametrize("form", ["csv", "tsv", "jsonl"])
@pytest.mark.parametrize("name", ["bike.uvl", "browsers.pict", None])
def test_what_sample_writes_is_read_back(tmp_path, name, form):
    model = ROOT / "examples" / name if name else tmp_path / "model.pccp"
    if name is None:
        model.write_text(
            "?- N in 0..2, length(Xs, N), Xs ins {'=a', 'b,c', 7}, R = N / 3, D = 1..2."
        )
    path = tmp_path / f"rows.{form}"
    assert command("sample", model, "-n", 500, "--seed", 1, "-o", path).status == 0
    assert command("audit", model, "--samples", path).status == 0


@pytest.mark.parametrize(
    ("model", "rows", "status", "message"),
    [
        ("?- [X, Y] ins 1..3, X < Y.", "X,Y\n1,2\n2,2\n", 1, "rows.csv:3:1 is no solution"),
        ("?- [X, Y] ins 1..3.", "X,Y\n1,2.5\n", 1, "is no solution"),
        ("?- X in {a, b}.", "X\nc\n", 1, "is no solution"),
        ("?- X in 1..9, _H in 1..9, X = 2 * _H.", "X\n2\n3\n", 1, "rows.csv:3:1"),
        (CNF, "1,2,3,4\n1,1,1,1\n1,0,0,1\n", 1, "rows.csv:3:1 is no solution"),
        ("?- X in {'1', 1}.", "X\n1\n", 2, "JSON Lines can say which"),
        (CNF, "1,2,3,4\n1,1,1,7\n", 1, "rows.csv:2:1 is no solution"),
        ("?- [X, Y] ins 1..3.", "X,Y\n1,two\n", 2, "rows.csv:2:1: Y is two; expected a number"),
        ("?- [X, Y] ins 1..3.", "X\n1\n", 2, "there is no column Y"),
        ("?- [X, Y] ins 1..3.", "X,Y\n", 2, "there are no samples"),
        ("?- X in 1..3, X > 5.", "X\n1\n", 1, "there is no solution"),
    ],
)
def test_rows_that_are_wrong(tmp_path, model, rows, status, message):
    (tmp_path / "rows.csv").write_text(rows)
    finished = command("audit", "-", "--samples", tmp_path / "rows.csv", stdin=model)
    assert (finished.status, message in finished.err) == (status, True)


@pytest.mark.parametrize(
    "text",
    [
        "ptc((choose(N, [0, 2]), length(Xs, N), Xs ins 1..3), [Xs])",
        "X in {'01', '1.0', 1, 2}",
        "X in {'', ' a', a, 'A', '=b'}, Y in 1..2",
        "X in 1..10^400",
    ],
)
def test_awkward_values_are_read_back(tmp_path, text):
    path = tmp_path / "rows.csv"
    assert (
        command("sample", "-", "-n", 400, "--seed", 1, "-o", path, stdin=f"?- {text}.").status == 0
    )
    assert pccp.parse(text).audit(samples=path, seed=1).verdict == "accept"


def test_rounded_reals_are_no_bias():
    source = random.Random(1)
    thirds = [{"X": x, "Y": round(x / 3, 8)} for x in source.choices(range(1, 7), k=1000)]
    assert pccp.parse("X in 1..6, Y = X / 3").audit(samples=thirds).verdict == "accept"
    coarse = [{"X": round(source.random(), 4)} for _ in range(3000)]
    assert pccp.parse("X in 0.0..1.0").audit(samples=coarse, seed=1).verdict == "accept"


def test_a_sampler_of_bits_is_held_to_the_values_that_they_spell():
    def sampler(cnf, count, seed):
        source = random.Random(seed)
        for _ in range(count):
            same = source.choice([1, -1, None, None])
            yield [v * (same or source.choice([1, -1])) for v in cnf.sampling_set]

    found = pccp.parse("X in 0..1023").audit(sampler=sampler, test="direct", n=500, seed=1)
    assert (found.verdict, found.evidence["value"] in (0, 1023)) == ("reject", True)


@pytest.mark.parametrize("value", ["N / 2 + 1000", "3003 / N", "(N - 2) * 1001 / 2"])
@pytest.mark.parametrize("marks", [",.", ".,"])
def test_grouped_thousands_in_a_column_of_fractions(value, marks, tmp_path):
    program, path = pccp.parse(f"N in 1..4, Z = {value}"), tmp_path / "samples.csv"
    rows = program.sample(200, seed=1)
    lines = [f"{row['N']};{float(row['Z']):,g}" for row in rows]
    path.write_text("\n".join(["N;Z", *lines]).translate(str.maketrans(",.", marks)))
    assert program.audit(samples=path, seed=1).verdict != "reject"
