"""`bounds` and `tune` against one exact run for each assignment of the unknowns."""

import collections
import contextlib
import itertools
import json
import random
import shlex
from fractions import Fraction

import pytest
from support import ROOT, assert_fits, command
from transcripts import shell_output

import pccp
from pccp.compiler.queries import Extras
from pccp.queries.bounds import question
from pccp.queries.workspace import phrase
from pccp.support import limits
from pccp.support.limits import Clock

DRAWS = [
    "choose({Y}, [0, 1] - [{U}, {V}])",
    "choose({Y}, [0, 1] - [{U}, {TOP} - {U}])",
    "choose({Y}, [0, 1, 2] - [{U}, 1, {V}])",
    "choose({Y}, [0, 1] - [{U} * {V}, {U} + 1])",
    "choose({Y}, [0, 1] - [{U} + {V} * {A}, 2])",
    "choose({Y}, [0, 1, 0] - [max({U}, {V}), 1 / (1 + {U}), {V}^2])",
    "coin({Y}, {U} / ({TOP} + {A}))",
    "if {A} = 1 then choose({Y}, [0, 1] - [{U}, {V}]) else choose({Y}, [1, 2] - [1, {U}])",
    "if {A} = 0 then choose({Y}, [0, 1] - [{U} - {V}, 1]) else {Y} = 1",
    "choose_decision({A} > 0, [{U}, {V}], {Y} = 1, {Y} = 0)",
    "choose({Y}, 0..2)",
    "{Y} = ({A} + {B}) mod 3",
]
INTEGER_DRAWS = [
    "choose_range({Y}, [0, {U}])",
    "choose({Y}, [0, 1] - [1 + {U} mod 2, {V}])",
    "if {U} > 1 then choose({Y}, [0, 1] - [{V}, 1]) else {Y} = {A}",
    "{Y} = ({A} < {U})",
    "choose({Y}, [0, 1] - [[{U}, {V}, 1][1 + min({A}, 2)], 1])",
    "new W in (W in 0..20, W = {U} + {A}, choose({Y}, [0, 1] - [W, 1]))",
]
RULES = ["{U} <= {V}", "{U} + {V} <= {TOP}", "U1 + U2 + U3 = {TOP}", "U1 = 2 * U2", "U1 < U3"]
INTEGER_RULES = ["U1 != U2", "U1 * U2 <= 6", "(U1 + U3) mod 2 = 0", "U1 + U2 in {{2, 4, 5}}"]
UNKNOWNS = ["U1", "U2", "U3"]


def random_case(source, *, real):
    """A program, the rules among its unknowns, and the values to try for each unknown."""
    names = ["X0"]

    def filled(form):
        (u, v), (a, b) = source.sample(UNKNOWNS, 2), source.choices(names, k=2)
        return form.format(U=u, V=v, A=a, B=b, Y=f"X{len(names)}", TOP=1 if real else 5)

    lows = [source.choice([0, 1, 1]) for _ in UNKNOWNS]
    values = [[Fraction(n, 5) if real else n for n in range(low, 5)] for low in lows]
    ends = [f"{low / 5}..0.8" if real else f"{low}..4" for low in lows]
    rules = [f"{name} in {span}" for name, span in zip(UNKNOWNS, ends, strict=True)]
    rules += map(filled, source.sample(RULES + INTEGER_RULES * (not real), source.randint(0, 1)))
    processes = ["choose(X0, 0..1)"]
    for _ in range(source.randint(1, 4)):
        processes.append(filled(source.choice(DRAWS + INTEGER_DRAWS * (not real))))
        names.append(f"X{len(names)}")
    processes += [filled("{A} + {B} != 1")] * (source.random() < 0.4)
    every = rules + processes
    source.shuffle(every)
    return pccp.parse(f":- use(dice).\n?- {', '.join(every)}."), ", ".join(rules), values, names


def tally_at(program, weights):
    """None if no run succeeds."""
    with contextlib.suppress(pccp.NoSolutionError):
        return program.run(exact=True, bind=weights)


def tallies(program, values):
    points = (dict(zip(UNKNOWNS, point, strict=True)) for point in itertools.product(*values))
    return [tally for point in points if (tally := tally_at(program, point))]


def only_unknowns(weights):
    return {name: weights[name] for name in UNKNOWNS}


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.parametrize("over", [None, UNKNOWNS])
def test_integer_weights(seed, over):
    program, _, values, names = random_case(random.Random(seed), real=False)
    event = f"{names[-1]} = 1"
    chances = [tally.probability(event).lower for tally in tallies(program, values)]
    if not chances:
        with pytest.raises(pccp.NoSolutionError):
            program.bounds(event=event, over=over)
        return
    try:
        found = program.bounds(event=event, over=over)
    except pccp.UnsupportedError:
        # An `if` on an unknown that is no weight has to be named.
        assert over is None
        return
    if over or set(found.lower.weights) & set(found.upper.weights) >= set(UNKNOWNS):
        assert (found.lower.fraction, found.upper.fraction) == (min(chances), max(chances))
        for end in (found.lower, found.upper):
            tally = tally_at(program, only_unknowns(end.weights))
            assert tally.probability(event).lower == end.fraction
    assert found.lower.fraction <= min(chances) <= max(chances) <= found.upper.fraction


@pytest.mark.parametrize("seed", range(20))
def test_means_with_integer_weights(seed):
    program, _, values, names = random_case(random.Random(seed), real=False)
    measure = f"U1 * {names[-1]} - X0 / 2"
    means = [tally.expectation(measure).lower for tally in tallies(program, values)]
    if means:
        found = program.bounds(mean=measure, over=UNKNOWNS)
        assert (found.lower.fraction, found.upper.fraction) == (min(means), max(means))


@pytest.mark.parametrize("seed", range(40))
def test_real_weights(seed):
    program, _, values, names = random_case(random.Random(seed), real=True)
    event = f"{names[-1]} = 1"
    chances = [tally.probability(event).lower for tally in tallies(program, values)]
    try:
        found = program.bounds(event=event, over=UNKNOWNS)
    except pccp.NoSolutionError:
        assert not chances
        return
    for end, sign in ((found.lower, -1), (found.upper, 1)):
        bound = Fraction(end.probability) if end.fraction is None else end.fraction
        assert all(sign * chance <= sign * bound for chance in chances)
        reached = tally_at(program, end.weights).probability(event).lower
        assert 0 <= sign * (bound - reached) <= (Fraction(1, 10**6) if end.fraction is None else 0)


@pytest.mark.parametrize("seed", range(40))
def test_tuning(seed):
    program, _, values, names = random_case(random.Random(seed), real=False)
    shares = []
    for tally in tallies(program, values):
        outcomes = tally.marginal(*names[-2:]).outcomes
        shares.append({repr(o.store): o.fraction / (1 - tally.failed.fraction) for o in outcomes})
    possible = set().union(*shares)
    if not possible:
        with pytest.raises(pccp.NoSolutionError):
            program.tune(balance=names[-2:], over=UNKNOWNS)
        return
    found = program.tune(balance=names[-2:], over=UNKNOWNS)
    assert found.exact
    assert found.fraction == max(min(each.get(key, 0) for key in possible) for each in shares)
    assert {repr(outcome.store) for outcome in found.outcomes} == possible
    assert {repr(o.store): o.fraction for o in found.outcomes if o} in shares


def ends(text, **options):
    found = pccp.parse(f":- use(dice).\n{text}").bounds(**options)
    return tuple(
        pytest.approx(end.probability, abs=1e-6) if end.fraction is None else str(end.fraction)
        for end in (found.lower, found.upper)
    )


DIE = "?- length(Ws, 6), Ws ins {}, length(_Ds, {}), forall(D in _Ds, choose(D, (1..6) - Ws)), "
SWITCH = """?- A in 1..2, B in 8..9, W in 0..9, choose(X, 0..1), X = 1 -> W = A, X = 0 -> W = B,
    choose(1, [1, 0] - [W, 1])."""
RUIN = "r(0, _, 0). r(4, _, 1). r(N, P, W) :- coin(B, P), "
RUIN += "if B then r(N + 1, P, W) else r(N - 1, P, W)."


@pytest.mark.parametrize(
    ("text", "options", "least", "greatest"),
    [
        (DIE.format("1..100", 2) + "sum(_Ds) = 7.", {}, "200/30603", "1667/3468"),
        (DIE.format("0.1..0.3", 1) + "sum(Ws) = 1, _Ds[1] > 4.", {}, "1/5", "3/5"),
        (DIE.format("0.1..0.3", 3) + "sum(Ws) = 1, sum(_Ds) > 14.", {}, "1/50", "81/250"),
        ("?- W in 1..10^9, [A, B] ins 0..1, forall(X in [A, B], choose(X, [0, 1] - [W, 12345])).",
         {"event": "A != B"}, str(Fraction(2 * 12345 * 10**9, (10**9 + 12345) ** 2)), "1/2"),
        ("?- P in 0.2..0.7, coin(A, P), coin(B, P).", {"event": "A != B"}, "8/25", 0.5),
        ("?- P in 0.0..1.0, coin(A, P), coin(B, P), A or B.", {"event": "A"}, 0.5, "1"),
        ("?- P in 0.1..0.7, coin(A, P), coin(B, P), A != B.", {"event": "A"}, "1/2", "1/2"),
        ("?- P in 0.2..0.6, geometric(N, P).", {"event": "N = 3"}, 0.096, 4 / 27),
        ("?- P in 0.5..0.6, binomial(K, 4, P).", {"event": "K = 2"}, "216/625", 0.375),
        (RUIN + "?- P in 0.4..0.6, r(2, P, W).", {"event": "W"}, "4/13", "9/13"),
        ("?- N in 2..20, choose_range(X, [1, N]).", {"event": "X <= 5"}, "1/4", "1"),
        ("?- N in 1..9, P in 0.0..1.0, P = N / 10, coin(1, P), coin(0, P).", {}, "9/100", "1/4"),
        ("?- W in 0..3, choose(1, [1, 0] - [W, 1]).", {}, "0", "3/4"),
        ("?- W in 0..3, choose(1, [1, 0] - [W, 1]), choose(X, [1, 0] - [W, 1]).",
         {"event": "X"}, "1/2", "3/4"),
        ("?- M in {a, b}, if M = a then coin(X, 0.2) else coin(X, 0.7).",
         {"event": "X", "over": "M"}, "1/5", "7/10"),
        ("?- [V, W] ins 1..3, choose(1, [1, 0] - [V, W]).", {"over": "V"}, "1/2", "3/4"),
        ("?- [V, W] ins 1..6, 2 * V = W, choose(1, [1, 0] - [V, 1]).", {"over": "W"}, "1/2", "3/4"),
        ("?- A in 1..3, coin(X), W + X = A, choose(1, [1, 0] - [W, 1]).", {}, "1/4", "17/24"),
        ("?- A in 1..3, coin(X), A = W + X, choose(1, [1, 0] - [W, 1]).", {}, "1/4", "17/24"),
        ("?- W in 1..3, S in 0..9, coin(X), S = W + X, choose(1, [1, 0] - [W, 1]).",
         {}, "1/2", "3/4"),
        ("?- [A, B] ins 0.2..0.8, A < B, choose(1, [0, 1] - [A, B]).", {}, 0.5, "4/5"),
        (SWITCH, {"over": "A, B"}, "25/36", "47/60"),
        ("?- A in 1..3, coin(X), if X then W = A else W = 2, choose(1, [1, 0] - [W, 1]).",
         {}, "7/12", "17/24"),
        ("p(0, A, _, A). p(1, _, B, B). ?- A in 1..3, coin(X), p(X, 2, A, W), coin(1, W / 4).",
         {}, "3/8", "5/8"),
        ("?- choose(1, [0, 1] - [A > B, 1]), A in 1..3, B in 1..3.", {}, "1/2", "1"),
        ("?- Ps = [A, B], A in 0.1..0.3, B in 0.6..0.8, choose(X, 1..2), coin(1, Ps[X]).",
         {}, "7/20", "11/20"),
        ("?- K in 1..2, if K = 1 then P = 0.5 else P = 0.9, coin(1, P).", {}, "1/2", "9/10"),
        ("?- P in 0.1..0.3, Q in 0.0..1.0, Q = P * P, coin(1, Q).", {}, "1/100", "9/100"),
        ("?- P in 0.1..0.2 \\/ 0.6..0.7, coin(A, P), coin(B, P).", {"event": "A != B"}, 0.18, 0.48),
        ("?- [A, B, C] ins 1.0..3.0, A + B + C = 5, choose(X, [0, 1] - [B * B, 1]), "
         "choose(1, [1, 0] - [C - 1, 1]).", {"event": "X"}, 0.1, 0.5),
        ("?- choose(X, 0..2), coin(A), [U, V] ins 0.0..0.8, choose_decision(B > 0, [U, V], true, "
         "true), if A then choose(B, [0, 1] - [U, V]) else choose(B, [1, 2] - [1, U]).",
         {"event": "X = 1"}, 1 / 3, 1 / 3),
        ("?- coin(X, 0.25), Y in 0..1.", {"event": "X and Y"}, "0", "1/4"),
        ("?- W in 0..9, U in 1..2, choose(Y, [1, 0] - [W, 1]), W = U + X, coin(X, U / 4).",
         {"event": "Y"}, "13/24", "17/24"),
        ("?- [A, B] ins 1..2, coin(X), if X then W = A else W = 2 * B, choose(1, [1, 0] - [W, 1]).",
         {}, "7/12", "11/15"),
        ("?- [A, B, C] ins 0..1, all_different([A, B, C]) or X, coin(X, 0.25).",
         {}, "1/4", "1/4"),
    ],
)  # fmt: skip
def test_known_bounds(text, options, least, greatest):
    assert ends(text, **options) == (least, greatest)


def test_the_unknowns_of_procedures_are_named_too():
    text = "own(X) :- P in 0.1..0.2, choose(X, [1, 0] - [P, 1 - P]). ?- own(1), own(0)."
    found = pccp.parse(text).bounds().upper
    assert (found.fraction, list(found.weights)) == (Fraction(9, 50), ["P", "P #2"])
    assert sorted(found.weights.values()) == [Fraction(1, 10), Fraction(1, 5)]


@pytest.mark.parametrize(
    "goal",
    [
        "P in 0.1..0.9, choose(1, [1, 0] - [1, 10^5000]), choose(X, [1, 0] - [P, 1 - P])",
        "P in 0.1..0.9, choose(X, [1, 0] - [P * 1e-400, 1e-400])",
        "P in 0.1..0.9, choose(X, [1, 0] - [P * (1 - P) * 1e-400, 1e-400])",
        "P in 0.1..0.9, choose(X, [1, 0] - [P * 1e-200 * 1e-200, P * 1e-200 * 1e-200])",
        "P in 1e-401..1e-400, choose(X, [1, 0] - [P, 3 * P])",
    ],
)
def test_what_floats_cannot_hold_is_refused_and_never_impossible(goal):
    with pytest.raises(pccp.LimitError, match=r"too small to be bounded"):
        pccp.parse(goal).bounds(event="X = 1")


def test_a_tiny_chance_is_exact_if_no_weight_is_unknown():
    found = pccp.parse("choose(X, [1, 0] - [1, 10^5000 - 1])").bounds(event="X = 1")
    assert found.lower.fraction == found.upper.fraction == Fraction(1, 10**5000)


def test_long_evidence_does_not_underflow():
    text = """:- use(dice). seen(0). seen(N) :- choose(1, [1, 0] - [1, 10^9]), seen(N - 1).
        ?- P in 0.1..0.3, coin(A, P), coin(B, P), seen(40)."""
    assert pccp.parse(text).bounds(event="A and B").upper.fraction == Fraction(9, 100)
    text = """:- use(dice). seen(0, _). seen(N, P) :- coin(1, P), seen(N - 1, P).
        ?- P in 0.01..0.99, coin(A, P), seen(190, P)."""
    assert pccp.parse(text).bounds(event="A").lower.probability == pytest.approx(0.01, abs=1e-6)


@pytest.mark.parametrize(
    ("query", "words", "status", "message"),
    [
        ("choose(A, [0, 1] - [W, 1])", ["bounds"], 2, "1:24: the unknown W has no bound"),
        ("P > 0.1, choose(A, [0, 1] - [P * 1.0, 1])", ["bounds"], 2, "the unknown P has no bound"),
        ("choose(Dice, 1..6)", ["bounds", "--event", "Dise = 6"], 2, "did you mean Dice"),
        ("choose(Dice, 1..6)", ["bounds", "--over", "W"], 2, "--over: the query has no variable W"),
        ("choose(Dice, 1..6)", ["tune", "--balance", "Dise"], 2, "did you mean Dice"),
        ("W in 1..3, choose(2, [0, 1] - [W, 1])", ["bounds"], 1, "no run can succeed"),
        ("W in 0..1, choose(1, [0, 1] - [1, W]), choose(1, [0, 1] - [1, 1 - W]), A = 1",
         ["bounds", "--event", "A"], 1, "no run can succeed"),
        ("W in 1..3, choose(A, [0, 1] - [W, 1]), A > 1", ["tune", "--balance", "A"], 1, "no run"),
        ("Y in 0..1, choose(A, 0..1)", ["tune", "--balance", "A, Y"], 2, "do not decide Y"),
        ("P in 0.1..0.9, choose(X, [0, 1] - [P, 1]), P > 0.5 or X", ["bounds"], 2, "P is a real"),
        ("M in 0..1, if M then choose(X, 0..1) else fail", ["bounds"], 2, "--over"),
        ("choose(A, 0..1), if A then (W in 1..2, choose(_, [0, 1] - [W, 1]))",
         ["bounds"], 2, "W gets its domain only after a draw"),
        (SWITCH[3:-1], ["bounds"], 2, "1:54: this ties W to a draw"),
        ("[A, B] ins 0.1..0.3, choose(X, [0, 1] - [A, B])",
         ["bounds", "--over", "A"], 2, "leaves B"),
        ("N in 1..10^9, choose_range(X, [1, N])", ["bounds"], 3, "N decides more than weights"),
    ],
)  # fmt: skip
def test_refusals(query, words, status, message):
    finished = command(words[0], "-", *words[1:], stdin=f"?- {query}.")
    assert (finished.status, finished.out) == (status, "")
    assert message in finished.err


def test_out_of_work_is_a_limit_that_names_the_best_so_far(monkeypatch):
    monkeypatch.setattr(limits, "BOUNDING_WORK", 20_000_000)
    with pytest.raises(pccp.LimitError, match=r"the best so far is 7\.\d+%, at Ws = "):
        pccp.parse(DIE.format("1..1000", 2) + "S = sum(_Ds).").tune(balance="S")


def test_json():
    words = ["tune", "examples/triangle.pccp", "--balance", "Path", "--format", "json"]
    found = json.loads(shell_output(shlex.join(["pccp", *words])))
    assert (found["fraction"], found["exact"], len(found["outcomes"])) == ("1/6", True, 6)
    text = "?- P in 0.2..0.7, choose(1, [1, 0] - [P, 1 - P]), choose(0, [1, 0] - [P, 1 - P])."
    found = json.loads(command("bounds", "-", "--format", "json", stdin=text).out)
    assert found["lower"] == {"probability": 0.16, "fraction": "4/25", "weights": {"P": 0.2}}
    assert (found["upper"]["fraction"], found["upper"]["weights"]) == (None, {"P": 0.5})
    assert 0.25 <= found["upper"]["probability"] <= 0.250001


def triangle(a, b, c):
    if not (a + b > c and a + c > b and b + c > a):
        return "no_triangle"
    if a == b == c:
        return "equilateral"
    pairs = {"ab": a == b, "bc": b == c, "ac": a == c}
    return next((f"isosceles_{pair}" for pair in pairs if pairs[pair]), "scalene")


def loop(n):
    path = []
    while len(path) < 3 and n >= 10:
        path.append("lessen" if n % 2 else "halve")
        n = n - 7 if n % 2 else n // 2
    return path


@pytest.mark.parametrize(
    ("name", "function", "inputs", "gain"),
    [
        ("triangle", triangle, dict.fromkeys("ABC", range(1, 101)), 1000),
        ("bounded_loop", loop, {"N": range(1001)}, 10),
    ],
)
def test_tuned_inputs_hit_the_rarest_path_far_more_often(name, function, inputs, gain):
    program = pccp.load(ROOT / "examples" / f"{name}.pccp")
    tuning = program.tune(balance="Path")
    rows = list(program.sample(6000, seed=1, bind=tuning.weights))
    assert all(function(*map(row.get, inputs)) == row["Path"] for row in rows)
    hits = collections.Counter(str(row["Path"]) for row in rows)
    assert_fits(hits, {str(o.store["Path"]): o.fraction for o in tuning.outcomes})
    uniform = collections.Counter(str(function(*v)) for v in itertools.product(*inputs.values()))
    assert set(uniform) == set(hits)
    assert min(hits.values()) / hits.total() > gain * min(uniform.values()) / uniform.total()


@pytest.mark.parametrize("weight", ["0.5..3.0", "{1, 2, 3}"])
@pytest.mark.parametrize("option", ["consistency_check", "no_filtering", "lvar([P])"])
def test_the_options_of_a_choice_change_no_bound(weight, option):
    text = f"?- P in {weight}, B in {{a, b}}, choose(B, [a, b] - [P, 1], true, [{option}])."
    found = pccp.parse(text).bounds(event="B = a")
    least = Fraction(1, 3) if "." in weight else Fraction(1, 2)
    assert (found.lower.fraction, found.upper.fraction) == (least, Fraction(3, 4))


def by_route(program, event, over, *, unfolds):
    """Returns both ends with the names of their weights, and whether a model gave them."""
    written = None if event is None else phrase(event, "event")
    request, clock = program._request(None, None, None, Extras(event=written, shown=())), Clock()
    try:
        found = question.bounds(request, over, clock, unfolds=unfolds)
    except pccp.Error as error:
        return type(error), False
    ends = {
        (side, *sorted(end.weights)): end.probability
        for side, end in (("lower", found.lower), ("upper", found.upper))
    }
    return ends, any("program's model" in method for method in clock.methods)


@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize("has_event", [False, True])
def test_the_model_gives_the_bounds_of_the_running_program(real, has_event):
    unfolded = 0
    for seed in range(1000, 1016):
        program, _, _, names = random_case(random.Random(seed), real=real)
        event, over = f"{names[-1]} = 1" if has_event else None, UNKNOWNS if seed % 2 else None
        ends, is_from_model = by_route(program, event, over, unfolds=True)
        if is_from_model:
            unfolded += 1
            expected, _ = by_route(program, event, over, unfolds=False)
            assert ends == pytest.approx(expected, abs=2e-6), seed
    assert unfolded >= 5


@pytest.mark.parametrize("name", ["dice", "sensors"])
def test_the_examples_are_read_from_their_models(name):
    assert by_route(pccp.load(ROOT / "examples" / f"{name}.pccp"), None, None, unfolds=True)[1]
