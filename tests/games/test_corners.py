"""`bounds` by structure gives the extremes over one exact tally for each corner."""

import itertools
import random
from fractions import Fraction

import numpy as np
import pytest
from support import command

import pccp
from pccp.games import draw_order
from pccp.queries.bounds import question


@pytest.fixture(autouse=True)
def _by_structure_first(monkeypatch):
    monkeypatch.setattr(question, "_FEW_UNKNOWNS", 0)


def formula(source, names, depth):
    if depth == 0:
        return f"{source.choice(names)} = {int(source.random() < 0.8)}"
    parts = [f"({formula(source, names, depth - 1)})" for _ in range(2)]
    return source.choice([" and ", " or "]).join(parts)


def logic(source):
    event = formula(source, "ABC", 2)
    return f"?- DOMAINS, coin(A, _P), coin(B, _Q), coin(C, _R), X = 3 * ({event}).", "X = 3"


def network(source):
    seen = source.choice(["true", "C = 1", "A + C >= 1"])
    draws = "coin(A, _P), if A then coin(B, _Q) else coin(B, _R), coin(C, (1 + A + B) / 5)"
    return f"?- DOMAINS, {draws}, X = A - 2 * B, {seen}.", f"X = {source.randint(-2, 1)}"


def chain(source):
    ups, downs = [source.randint(s + 1, 4) for s in (1, 2, 3)], [0, 1, source.randint(0, 2)]
    return (
        f"""walk(S, Ps, X) :- if S = 0 or S = 4 then X = S else (Ups = {ups}, Downs = {downs},
            coin(Up, Ps[S]), if Up then walk(Ups[S], Ps, X) else walk(Downs[S], Ps, X)).
        ?- DOMAINS, walk(2, [_P, _Q, _R], X).""",
        "X = 4",
    )


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("kind", [logic, network, chain])
def test_the_extremes_are_those_of_the_corners(kind, seed):
    source = random.Random(seed)
    text, event = kind(source)
    ends = {name: sorted(source.sample(range(1, 10), 2)) for name in ("_P", "_Q", "_R")}
    domains = ", ".join(f"{name} in 0.{low}..0.{high}" for name, (low, high) in ends.items())
    program = pccp.parse(":- use(dice).\n" + text.replace("DOMAINS", domains))
    tallies = [
        program.run(exact=True, bind={x: Fraction(n, 10) for x, n in zip(ends, row, strict=True)})
        for row in itertools.product(*ends.values())
    ]
    for found, figures in (
        (program.bounds(event=event), [tally.probability(event).lower for tally in tallies]),
        (program.bounds(mean="X"), [tally.expectation("X").lower for tally in tallies]),
    ):
        assert (found.lower.fraction, found.upper.fraction) == (min(figures), max(figures))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("hidden", ["true", "Z in 0..9, Z > A"])
def test_each_row_is_widened_by_itself(seed, hidden):
    source, part = random.Random(seed), Fraction(1, 10)
    prior, *rows = [[source.randint(1, 5) for _ in range(size)] for size in (3, 2, 2, 2)]

    def corners(weights):
        known = [(1 - part) * Fraction(x, sum(weights)) for x in weights]
        return [[x + part * (i == k) for i, x in enumerate(known)] for k in range(len(known))]

    posteriors = []
    for first, *others in itertools.product(*map(corners, [prior, *rows])):
        joint = [chance * law[1] for chance, law in zip(first, others, strict=True)]
        posteriors.append(joint[0] / sum(joint))
    found = pccp.parse(
        f"choose(A, [1, 2, 3] - {prior}), _Rows = {rows}, choose(B, [0, 1] - _Rows[A]), B = 1, "
        + hidden
    ).bounds(event="A = 1", widen=0.1)
    assert (found.lower.fraction, found.upper.fraction) == (min(posteriors), max(posteriors))


def test_a_loop_with_an_unknown_chance_has_exact_bounds_on_its_mean():
    found = pccp.parse(":- use(dice).\n?- _P in 0.2..0.5, geometric(N, _P).").bounds(mean="N")
    assert (found.lower.fraction, found.upper.fraction) == (2, 5)


def test_a_weight_that_is_used_twice_is_not_taken_to_a_corner():
    program = pccp.parse(":- use(dice).\n?- _P in 0.2..0.7, coin(A, _P), coin(B, _P).")
    assert program.bounds(mean="abs(A - B)").upper.mean == pytest.approx(0.5, abs=2e-6)


@pytest.mark.parametrize("part", ["-0.1", "1.5", "much"])
def test_a_widening_must_be_a_part_of_one(part):
    finished = command("bounds", "-", f"--widen={part}", stdin="?- choose(X, 1..2).")
    assert finished.status == 2
    assert "--widen" in finished.err


def test_sample_says_how_to_fix_a_real_weight():
    finished = command("sample", "-", stdin="?- P in 0.1..0.3, choose(X, [0, 1] - [P, 1 - P]).")
    assert finished.status == 2
    assert "--set" in finished.err


@pytest.mark.parametrize(("domain", "chance"), [("0.3..0.6", "W"), ("300..999", "W / 1000")])
def test_a_mean_in_a_loop_can_peak_between_the_corners(domain, chance):
    """The walk takes 2 / (P^2 + (1 - P)^2) steps, which is 4 at the most."""
    found = pccp.parse(f""":- use(dice).
        walk(X, P, N) :- if X = 0 or X = 4 then N = 0 else (
            coin(Up, P), walk(X + 2 * Up - 1, P, Later), N = Later + 1).
        ?- W in {domain}, walk(2, {chance}, N).
    """).bounds(mean="N")
    assert found.upper.fraction == 4


@pytest.mark.parametrize("seed", range(12))
def test_no_weights_pass_the_bounds_of_a_loop_and_some_come_close(seed):
    source = random.Random(seed)
    chances = source.choices(["P", "1 - P", "Q", "P * Q", "P^2", "1/3"], k=3)
    ups, downs = [source.randint(s + 1, 4) for s in (1, 2, 3)], [0, 1, source.randint(0, 2)]
    program = pccp.parse(f""":- use(dice).
        walk(S, P, Q, X, N) :- if S = 0 or S = 4 then (X = S, N = 0) else (
            coin(Up, [{", ".join(chances)}][S] / (1 + P)), N = Later + 1,
            walk([{downs}, {ups}][Up + 1][S], P, Q, X, Later)).
        ?- _P in 0.2..0.8, _Q in 0.1..0.7, walk(2, _P, _Q, X, _N).
    """)
    seen = source.choice([[], ["X = 4"]])

    def mean_at(p, q):
        """Solves the chain's equations for the chance of what was seen, and then for its steps."""
        matrix, ends = np.eye(5), np.array([not seen, 0, 0, 0, 1.0])
        for state, text in enumerate(chances, 1):
            chance = float(eval(text.replace("^", "**"), {"P": p, "Q": q}) / (1 + p))
            matrix[state, ups[state - 1]] -= chance
            matrix[state, downs[state - 1]] -= 1 - chance
        success = np.linalg.solve(matrix, ends)
        return np.linalg.solve(matrix, success * [0, 1, 1, 1, 0])[2] / success[2]

    found = program.bounds(mean="_N", where=seen)
    grid = [mean_at(p / 20, q / 20) for p in range(4, 17) for q in range(2, 15)]
    assert found.lower.mean - 1e-9 <= min(grid) <= max(grid) <= found.upper.mean + 1e-9
    for end in (found.lower, found.upper):
        assert mean_at(end.weights["_P"], end.weights["_Q"]) == pytest.approx(end.mean, abs=1e-6)


def test_a_mean_counts_the_least_and_the_greatest_value_that_a_run_leaves_open():
    program = pccp.parse(":- use(dice).\n?- P in 0.1..0.3, coin(A, P), Z in 0..3 - A, Z > A.")
    found = program.bounds(mean="Z")
    assert (found.lower.fraction, found.upper.fraction) == (Fraction(11, 10), Fraction(29, 10))


def test_a_network_in_a_better_order_has_the_same_bounds(monkeypatch):
    source = random.Random(0)
    draws = ["coin(X0, 1/3)"]
    for child in range(1, 9):
        a, b = source.choices(range(child), k=2)
        draws.append(f"coin(X{child}, (1 + X{a} + 2 * X{b}) / 5)")
    program = pccp.parse(f":- use(dice).\n?- {', '.join(draws)}, X7 = 1.")
    answers = []
    for few in (0, 10**9):
        monkeypatch.setattr(draw_order, "_FEW_STATES", few)
        found = program.bounds(mean="X8 + X6", widen=0.01)
        answers.append((found.lower.fraction, found.upper.fraction))
    assert answers[0] == answers[1]
