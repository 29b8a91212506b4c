"""`bounds` and `tune` against one exact run for each assignment of the unknowns."""

import contextlib
import itertools
import random
from fractions import Fraction

import pytest

import pccp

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
