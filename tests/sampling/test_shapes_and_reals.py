"""Draws that no enumeration could check, against closed forms and plain rejection."""

import collections
import itertools
import math
import random
import sys

import numpy as np
import pytest
from forcing import drawn_by
from support import assert_fits, assert_share, assert_uniform, command, solutions

import pccp
from pccp.sampling.boxes.cover import BoxOptions
from pccp.support import limits

LIST = "length(Xs, {}), Xs ins {}, "
STEPS = "forall(I in 2..length(Xs), abs(Xs[I] - Xs[I - 1]) <= {})"
RISING = "forall(I in 2..length(Xs), Xs[I - 1] {} Xs[I])"


def drawn(text, n=20_000, **options):
    return pccp.parse(text).sample(n, seed=1, time_limit=60, **options)


@pytest.mark.parametrize(
    ("shape", "text"),
    [
        ("simplex", LIST.format(4, "2..9") + "sum(Xs) = 14, Xs[1] * Xs[2] != 6"),
        ("simplex", "[A, B, C] ins 0..9, D in 0..1, A - B + C + 2 * D >= 15, A * B != 8"),
        ("sorting", LIST.format(4, "0..9") + RISING.format("+ 1 <") + ", Xs[1] * Xs[3] != 6"),
        ("running sums", LIST.format(6, "0..2") + "sum(Xs) = 3, Xs[1] * Xs[2] != 1"),
        ("shuffle", LIST.format(5, "1..5") + "all_different(Xs), forall(I in 1..5, Xs[I] != I)"),
        ("shuffle", LIST.format(4, "{a, b, c, 7}") + "all_different(Xs), Xs[1] = a -> Xs[2] = b"),
    ],
)
def test_each_shape_agrees_with_enumeration(shape, text):
    options = BoxOptions(shapes_below=2, most_boxes=1, most_states=1000 * (shape == "running sums"))
    rows = drawn_by("boxes", text, 8000, options)
    assert shape in rows.methods[0]
    assert_uniform(rows, solutions(text))


@pytest.mark.parametrize(
    ("text", "event", "chance"),
    [
        (LIST.format(30, "0.0..1.0") + "sum(Xs) = 1", "Xs[:, 29] > 0.05", 0.95**29),
        (LIST.format(30, "0.0..1.0") + "sum(Xs) >= 29", "Xs[:, 0] < 0.95", 0.95**30),
        (LIST.format(40, "0.0..1.0") + RISING.format("<"), "Xs[:, 0] > 0.03", 0.97**40),
        (LIST.format(20, "0..10^30") + "sum(Xs) = 10^30", "Xs[:, 7] > 10**29", 0.9**19),
        (LIST.format(25, "0..2^64") + RISING.format("<="), "Xs[:, 24] < 0.95 * 2**64", 0.95**25),
        (LIST.format(40, "1..40") + "all_different(Xs), Xs[1] < Xs[2]", "Xs[:, 0] == 1", 1 / 20),
        ("[A, B] ins 0..2^64, B - A in 1..100", "B - A == 100", 0.01),
        ("[A, B] ins 0.0..1.0, abs(A - B) < 1e-9", "A > B", 0.5),
        ("A in 0..2^48 - 1, B in 12..30, A mod 2^B = 0", "B == 13", 2**17 / (2**19 - 1)),
        ("[A, B, C] ins 1..10^9, A = B or B = 2 * C", "A == B", 2 / 3),
        ("K in 0..1, [A, B] ins 1..10^9, K = 0 -> A = B, K = 1 -> A = 3 * B", "K == 1", 1 / 4),
        (LIST.format(60, "0..10^9") + STEPS.format(10), "Xs[:, 59] == Xs[:, 58]", 1 / 21),
        (LIST.format(30, "0.0..1e9") + STEPS.format(1), "Xs[:, 29] > Xs[:, 28] + 0.5", 1 / 4),
        ("A in 0.0..1.0, B = max(A, 0.5), B = 0.5 or A > 0.75", "A > 0.5", 1 / 3),
        ("[A, B] ins 0.0..1.0, A = N / 4, N in 0..4, A = 0.5 or B > 0.75", "A == 0.5", 1 / 2),
        ("[A, B] ins 0.0..2.0, N in 0..1, A = B + N, A = B or B > 0.5", "N == 0", 4 / 5),
        ("A in 0.0..1.0, _D = A * A, if _D > 0.25 then B = 2 * A else B = 0", "B > 0", 1 / 2),
        (
            "p(X, X). ?- [A, B] ins -1.0..1.0, if A > 0 then p(A, B) else B = 0.",
            "A > 0",
            2 - 2**0.5,
        ),
        ("A in 0..2^64, A mod 4096 = 8", "A // 4096 % 2 == 1", 0.5),
        ("A in 0..2^40, bitand(A, 0xFFFFF) = 3", "A < 2**38", 0.25),
        ("[A, B, C] ins 0..10^9, 1001 * A + 997 * B + 13 * C = 10^9", "13 * C > 5 * 10**8", 0.25),
        ("[A, B] ins -1e200..1e200 * 1.0, (A - 5)^2 + B^2 <= 1e-12", "A > 5 + abs(B)", 0.25),
        ("A in 0.0..10.0, B in -1.0..1.0, B < sin(A), A < 6.283185307179586", "B > 0", 1 / math.pi),
        ("A in (0.0..1.0) \\/ (5.0..8.0)", "A > 4.9", 0.75),
        ("[A, B] ins (0.0..1.0) \\/ (9.0..10.0), A < B", "(B < 1) | (A > 9)", 0.5),
        ("[A, B] ins 0.0..1.0, (A > 0.5) <-> (B > 0.75)", "A > 0.5", 1 / 4),
        ("[A, B] ins -1.0..1.0, In = (A^2 + B^2 <= 1)", "In == 1", math.pi / 4),
        (LIST.format(3, "-1.0..3.0") + "sum([X > 0 for X in Xs]) = 2", "Xs[:, 0] > 1", 4 / 9),
        ("[A, B, C] ins 0.0..1.0, A <= B, B <= C, C <= A", "(A == C) & (B < 0.2)", 0.2),
        ("A in 0.0..1.0, B = A * A", "B < 0.25", 0.5),
        ("[_X, _Y] ins 0.0..1.0, A = _X + _Y", "A < 0.5", 0.25),
        ("A in -2.0..2.0, _Y in -2.0..2.0, A * A + _Y * _Y <= 1", "A > 0.5", 0.25),
        ("A in 0.0..9.0, _N in 0..2, A - 3 * _N in 0.0..1.0", "A < 2", 1 / 3),
        ("A in 0.0..1.0, B in 0..2, B = 1 -> A = 0.5", "B == 0", 0.5),
        ("[A, B] ins 0.0..3.0, A = 1 or A = 2 * B", "A == 1", 3 / (3 + math.hypot(3, 1.5))),
        ("A in -1.0..1.0, B in 0.0..1.0, if A > 0 then B = A else B = 0", "A > 0", 2 - 2**0.5),
        ("A in 0.0..4.0, if A > 1 then B = 2 * A else B = 0", "A > 1", 0.75),
        (
            "p(0, X) :- X in 0.0..2.0. p(1, X) :- X in 1.0..4.0. ?- p(_H, A), _H in 0..1.",
            "A < 2",
            0.5,
        ),
        ("A in 0.0..1.0, (A + 1e17)^2 > 1e34 + 1e17", "A > 0.75", 0.5),
        ("A in 0.0..1.0, max(A, 0.25) <= 0.25 or A > 0.5", "A > 0.5", 2 / 3),
        ("choose(_N, 1..2), length(Xs, _N), Xs ins 0.0..1.0, sum(Xs) < 0.1, A = _N", "A == 1", 0.5),
    ],
)
def test_closed_forms(text, event, chance):
    rows = drawn(text, 4000)
    assert_share(eval(event, {name: rows[name] for name in rows.variables}), chance)


def real_expression(source, depth):
    if depth == 0 or source.random() < 0.2:
        return source.choice(["X", "Y", "X", "Y", "N", "0.3", "(-1.5)", "2"])
    forms = ["({} + {})", "({} - {})", "({} * {})", "({} / {})", "min({}, {})", "max({}, {})"]
    forms += ["abs({})", "({})^2", "({})^3", "sqrt({})", "log({})", "exp({})", "sin({})", "cos({})"]
    return source.choice(forms).format(*(real_expression(source, depth - 1) for _ in "ab"))


@pytest.mark.parametrize("seed", range(60))
def test_real_constraints_agree_with_plain_rejection(seed):
    source = random.Random(seed)
    sides = [f"{real_expression(source, 2)} + {extra}" for extra in ("X / 7", "0.01")]
    negated = source.random() < 0.3
    x, y = np.random.default_rng(seed).uniform(-2, 2, (2, 400_000))
    n = np.random.default_rng(seed + 100).integers(-1, 2, len(x)).astype(float)
    names = {f: getattr(np, f) for f in ("sqrt", "log", "exp", "sin", "cos")}

    class Defined(np.ndarray):
        """Every step that is infinite is undefined."""

        def __array_wrap__(self, array, *_):
            array = np.asarray(array)
            return np.where(np.isinf(array), np.nan, array).view(Defined)

    def holds(x, y, n):
        values = {"X": x, "Y": y, "N": n, "min": np.minimum, "max": np.maximum, **names}
        values = {k: v.view(Defined) if k in "XYN" else v for k, v in values.items()}
        with np.errstate(all="ignore"):
            left, right = (np.asarray(eval(side.replace("^", "**"), values)) for side in sides)
        return (left < right) != negated

    kept = holds(x, y, n)
    text = f"[X, Y] ins -2.0..2.0, N in -1..1, {'not ' * negated}{' < '.join(sides)}"
    if not kept.any():
        with pytest.raises(pccp.NoSolutionError):
            drawn(text)
        return
    rows = drawn_by("auto", text, 4000, BoxOptions(refines_eagerly=True))
    assert holds(rows["X"], rows["Y"], rows["N"].astype(float)).all()
    for event in (lambda x, y, n: x > 0.4, lambda x, y, n: y * x > 0.5, lambda x, y, n: n == 0):
        share = event(x, y, n)[kept].mean()
        found = event(rows["X"], rows["Y"], rows["N"]).mean()
        assert abs(found - share) <= 5 * math.sqrt(0.25 / 4000 + 0.25 / kept.sum())


@pytest.mark.parametrize(
    ("query", "status", "message"),
    [
        (
            "[X, Y] ins -1.0..1.0,\n X^2 + Y^2 = 1",
            2,
            "2:2: this equation over reals is not linear",
        ),
        ("[X, Y] ins 0.0..1.0,\n Y = X * X", 2, "2:2: this equation over reals is not linear"),
        ("_X in 0.0..1.0,\n Y = _X * _X", 2, "2:2: this equation over reals is not linear"),
        ("Y in 0..1,\n X in 0.0..sup", 2, "2:2: X has no upper bound"),
        ("X in 0.0..1.0,\n N > X", 2, "2:2: N has no upper bound"),
        ("X in 1e20..1e20 + 0.5", 2, "X has a range too narrow for doubles"),
        ("_N in 1..2, length(Xs, _N), Xs ins 0.0..1.0", 2, "draw its length"),
        (
            "P in 0.1..0.3,\n choose(X, [a, b] - [P, 1])",
            2,
            "2:2: only run, bounds, tune and decide",
        ),
        ("[X, Y] ins 0.0..1.0,\n X * Y > 0.5,\n X + Y < 1.3", 1, "3:2"),
        ("[X, Y] ins 0.0..1.0, X + Y < 1, X + Y > 1", 1, "there is no solution"),
        ("X in 0.0..1.0,\n Y in 0.0..X", 2, "2:2: this needs an integer or a known value"),
        ("[X, Y] ins 0.0..1.0,\n X < Y,\n Y < X", 1, "2 constraints cannot all hold"),
        ("[X, Y] ins 0..10^9,\n 6 * X + 10 * Y = 10^9 + 1", 1, "2:2"),
        ("[X, Y] ins 0..10^6,\n X * Y > 10^11,\n X + Y < 600000", 1, "3:2"),
    ],
)
def test_refusals(query, status, message):
    finished = command("sample", "-", "--time-limit", 60, stdin=f"?- {query}.")
    assert (finished.status, finished.out) == (status, "")
    assert message in finished.err


@pytest.mark.parametrize("flags", [[], ["--time-limit", 0.3]])
def test_finding_nothing_is_a_limit_and_never_a_no(flags, monkeypatch):
    monkeypatch.setattr(limits, "REJECTION_WORK", 10**8)
    query = "?- [X, Y] ins 2..2^63, X * Y mod (2^127 - 1) mod 10^30 = 7."
    finished = command("sample", "-", *flags, stdin=query)
    assert finished.status == 3
    assert ("time limit of 0.3" if flags else "every draw was rejected") in finished.err


def test_an_exact_method_takes_over_where_boxes_stall():
    text = LIST.format(3, "0..2^20") + "bitxor(Xs[1], Xs[2]) + Xs[3] * 0 = 5, Xs[3] < 2"
    rows = drawn(text, 4000)
    assert "circuit" in rows.methods[0]
    counts = collections.Counter((a % 4, a ^ b, c) for a, b, c in rows["Xs"].tolist())
    assert_fits(counts, dict.fromkeys(itertools.product(range(4), [5], range(2)), 1 / 8))


@pytest.mark.parametrize("top", [sys.float_info.max, 1e-320])
@pytest.mark.parametrize(("rule", "share"), [("X < Y", 3 / 4), ("X * X < Y * Y", 3 / 4)])
def test_the_largest_and_smallest_reals_are_drawn_without_a_warning(top, rule, share):
    rows = drawn(f"[X, Y] ins 0.0..{top:.16e}, {rule}", 1000)
    assert_share(rows["X"] < top / 2, share)
