import pickle
import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from support import assert_fits

import pccp

PARTLY_KNOWN = "choose(X, [1, 2] - [1, W]) || W in 1..3"


def test_a_tally_has_typed_parts_and_prints_as_a_table():
    tally = pccp.eval(PARTLY_KNOWN, exact=True)
    first, undecided, _ = tally.outcomes
    assert (first.store["X"], first.fraction, first.probability) == (1, Fraction(1, 4), 0.25)
    assert undecided.store["X"] == pccp.Undetermined(((1, 2),))
    assert [value in undecided.store["X"] for value in (1, 1.5, 3, "a")] == [True] + [False] * 3
    assert repr(undecided) == "<Outcome X in 1..2, W in 1..3: 25.00% (1/4)>"
    assert repr(tally).splitlines()[1].split()[:4] == ["1", "1..3", "1/4", "25.00%"]
    assert pickle.loads(pickle.dumps(tally)) == tally


@pytest.mark.parametrize(
    ("program", "event", "lower", "upper"),
    [
        (PARTLY_KNOWN, "X = 1", "1/4", "1/2"),
        (PARTLY_KNOWN, "X <= 2 and W > 0", "1", "1"),
        ("choose(X, 1..4), X > 1", "X = 2", "1/3", "1/3"),
        ("choose(C, [a, b, c]), L = [C, _]", "L[1] != a", "2/3", "2/3"),
        ("Y = _", "Y = red", "0", "1"),
        ("_W in 1..2, Y = _W / 4", "Y < 0.3", "0", "1"),
    ],
)
def test_the_probability_of_an_event(program, event, lower, upper):
    assert pccp.eval(program, exact=True).probability(event) == (Fraction(lower), Fraction(upper))


def test_an_event_must_be_about_shown_variables():
    with pytest.raises(pccp.SourceError, match=r"event:1:1: .* did you mean Dice"):
        pccp.eval("Dice = 1").probability("Dcie = 1")


def test_a_seed_repeats_and_global_random_state_is_left_alone():
    state, numpy_state = random.getstate(), np.random.get_state()[1].tolist()
    program = pccp.parse("choose(X, 1..1000)")
    first = program.run(runs=50)
    assert (
        program.run(runs=50, seed=first.seed) == first != program.run(runs=50, seed=first.seed + 1)
    )
    assert (random.getstate(), np.random.get_state()[1].tolist()) == (state, numpy_state)


def test_a_seed_gives_the_same_tally_compiled_or_not():
    tally = pccp.eval("choose(_X, 1..10^6), Y = _X mod 3", runs=5000, seed=7)
    assert [outcome.count for outcome in tally.outcomes] == [1656, 1698, 1646]


def test_single_runs_are_fair():
    program = pccp.parse("choose(X, [1, 2, 3] - [1, 2, 4]), choose_range(Y, [1, X])")
    counts = {}
    for seed in range(1500):
        store = tuple(program.run(runs=1, seed=seed).outcomes[0].store.values())
        counts[store] = counts.get(store, 0) + 1
    assert_fits(counts, {(x, y): 2 ** (x - 1) / 7 / x for x in (1, 2, 3) for y in range(1, x + 1)})


def test_draws_from_a_range_wider_than_a_double_are_fair_in_every_digit():
    tally = pccp.eval("choose_range(_X, [0, 10^40 - 1]), D = [_X mod 3, _X // 10^39]", seed=1)
    counts = {tuple(outcome.store["D"]): outcome.count for outcome in tally.outcomes}
    assert_fits(counts, {(a, b): 1 / 30 for a in range(3) for b in range(10)})


@pytest.mark.parametrize(
    ("data", "value"),
    [
        (0.1, Fraction(1, 10)),
        (Decimal("0.25"), Fraction(1, 4)),
        (True, 1),
        (2**80, 2**80),
        ("fail) || X = 1", "fail) || X = 1"),
        (((1, "a"), range(2)), [[1, "a"], [0, 1]]),
        (np.array([[1, 2], [3, 4]], dtype=np.uint8), [[1, 2], [3, 4]]),
        (np.array([0.1], dtype=np.float32), [Fraction(1, 10)]),
        (np.array(["a", "b"]), ["a", "b"]),
        (np.array([True, False]), [1, 0]),
        (np.array(7), 7),
    ],
)
def test_bind_passes_data(data, value):
    store = pccp.eval("Y = _X", bind={"_X": data}).outcomes[0].store
    assert repr(store) == repr({"Y": value})


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"bind": {"Cuont": 1}}, "did you mean Count"),
        ({"bind": {"Count": None}}, "Count holds None"),
        ({"bind": {"Count": float("nan")}}, "finite"),
        ({"bind": [1]}, "expected a dict"),
        ({"runs": 0}, "runs is 0"),
        ({"runs": "ten"}, "runs is 'ten'"),
        ({"runs": 5, "exact": True}, "one or the other"),
        ({"seed": -1}, "seed is -1"),
        ({"time_limit": 0}, "time limit"),
        ({"where": "Other > 1"}, "where:1:1: the query has no variable Other"),
        ({"where": ["Count > 1", 2]}, "expected a string"),
        ({"goal": "p("}, "goal:1:"),
    ],
)
def test_bad_arguments_are_named(options, cause):
    with pytest.raises(pccp.SourceError, match=cause):
        pccp.eval("Count in 1..2", **options)


@pytest.mark.parametrize(
    "text", ["X = 2", "X = 2.", "?- X = 2", "choose(X, [2]).", "p(2). ?- X = 1. ?- p(X)."]
)
def test_eval_takes_a_process_or_the_last_query(text):
    assert pccp.eval(text).outcomes[0].store == {"X": 2}


def test_a_goal_replaces_the_queries_and_where_adds_to_it():
    program = pccp.parse("colour(red).")
    assert program.run(goal="colour(C), N in 1..2", where="N > 1").outcomes[0].store["N"] == 2
    with pytest.raises(pccp.SourceError, match="no query"):
        program.run()


def test_errors_survive_pickling():
    with pytest.raises(pccp.NoSolutionError) as caught:
        pccp.eval("X = 1, X = 2")
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (str(copy), copy.partial) == (str(caught.value), caught.value.partial)
