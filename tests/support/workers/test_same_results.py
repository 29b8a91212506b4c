"""Workers change no result."""

import concurrent.futures
import multiprocessing
import pickle
import random

import constraint
import pytest
from support import ROOT, assert_uniform, command, solutions, tally_of

import pccp
from pccp.queries.sample import chunked_draws
from pccp.support.workers import jobs, spreading

BUSES = pccp.load(ROOT / "examples" / "buses.pccp")


class Erratic(concurrent.futures.Executor):
    """Three workers in this thread. Each order goes to a random one, and some are done twice."""

    def __init__(self):
        self._source = random.Random(1)
        self._states = [{}, {}, {}]
        self.chunks = 0

    def submit(self, function, order):
        future = concurrent.futures.Future()
        for _ in range(self._source.choice([1, 1, 2])):
            state = self._source.choice(self._states)
            vars(jobs._here).update(state)
            delivery = function(pickle.loads(pickle.dumps(order)))
            state.update(vars(jobs._here))
            vars(jobs._here).clear()
        self.chunks += len(pickle.loads(delivery.results))
        future.set_result(pickle.loads(pickle.dumps(delivery)))
        return future


@pytest.fixture
def erratic(monkeypatch):
    monkeypatch.setattr(spreading, "_SECONDS_AN_ORDER", 0.002)
    monkeypatch.setattr(chunked_draws, "_LONG", 0)
    monkeypatch.setattr(chunked_draws, "_CHUNK", 500_000)
    return Erratic()


@pytest.mark.parametrize(
    ("text", "runs"),
    [
        ("length(_Ds, 12), forall(D in _Ds, choose(D, 1..6)), S = sum(_Ds), S mod 5 != 0", 400_000),
        ("length(_Ds, 12), forall(D in _Ds, choose(D, 1..6)), S = sum(_Ds), S > W, W in 1..9", 999),
        ("choose(X, [1, 2, 3] - [1, W, 2]), W in 1..3, if W > 1 then Y = 1", 10**9),
        ("choose(A, [1, 2] - [1, W]), W in 1..3, choose(B, 1..9), labeling([], [A, W])", 900),
        ("[A, B] ins 1..9, choose(1, [1, 2] - [A, B]), labeling([], [A, B])", 900),
        ("choose(X, 1..9), choose(Y, 1..9), X * Y > 81", 500),
    ],
)
def test_run(erratic, text, runs):
    alone = tally_of(text, runs=runs, seed=1)
    assert repr(tally_of(text, runs=runs, seed=1, executor=erratic)) == repr(alone)
    assert erratic.chunks > 0


@pytest.mark.parametrize("fault", ["Z = 2^(10^9)", "Z = _A + X"])
def test_errors_and_limits_come_back(erratic, fault):
    text = f"choose(X, 1..99), choose(Y, 1..9), if X > 90 then {fault}, _A = a"
    errors = []
    for options in ({}, {"executor": erratic}):
        with pytest.raises(pccp.Error) as caught:
            pccp.eval(text, runs=2000, seed=1, **options)
        errors.append((type(caught.value), str(caught.value), repr(caught.value.partial)))
    assert errors[0] == errors[1]


@pytest.mark.parametrize(
    ("text", "method", "count"),
    [
        ("X in 1..9, Y in {a, b}, D = 1..2", "auto", 140_000),
        ("[A, B, C, D] ins 0..999, A * B < 50 * C, D * D > 999", "boxes", 6000),
        ("[X, Y] ins -1.0..1.0, X^2 + Y^2 <= 1", "auto", 6000),
        (
            "N in 1..3, length(Xs, N), Xs ins 0..999, sum([X * X for X in Xs]) < 90000",
            "boxes",
            4000,
        ),
        (
            "M in 0..1, [X, Y] ins 0.0..1.0, X * Y < 0.1, M = 0 -> X = Y, M = 1 -> X = 2 * Y",
            "auto",
            3000,
        ),
        (
            "length(Ds, 6), forall(D in Ds, choose(D, 1..30)), Ds[1] < Ds[2], X in 1..Ds[3]",
            "auto",
            512,
        ),
        ("choose(X, 1..20), choose(Y, 1..20), X != Y, Z in X..30", "auto", 5000),
    ],
)
def test_sample(erratic, text, method, count):
    alone = pccp.parse(text).sample(count, seed=1, method=method)
    assert pccp.parse(text).sample(count, seed=1, method=method, executor=erratic) == alone
    assert erratic.chunks > 1


@pytest.mark.usefixtures("erratic")
@pytest.mark.parametrize(
    "text",
    [
        "[A, B, C] ins 0..11, A * B < C, B * C > A",
        "N in 1..2, length(Xs, N), Xs ins 0..30, sum([X * X for X in Xs]) < 90",
    ],
)
def test_a_frozen_sampler_is_uniform(text):
    assert_uniform(pccp.parse(text).sample(20_000, seed=1, method="boxes"), solutions(text))


@pytest.mark.parametrize("method", ["auto", "sdrp"])
def test_bias(erratic, method):
    options = {"method": method, "n": 5, "runs": 6, "seed": 1}
    alone = BUSES.bias(**options)
    assert BUSES.bias(**options, executor=erratic) == alone
    assert (erratic.chunks > 6, alone.classes) == (True, 242)


@pytest.mark.parametrize("sampler", ["uniform", "random-search"])
def test_audit(erratic, sampler):
    program = pccp.parse("p cnf 6 2\nw 1 0.6\n-1 2 0\n-2 -3 4 0\n")
    options = {"sampler": sampler, "test": "flash", "epsilon": 0.01, "eta": 2, "delta": 0.45}
    assert program.audit(**options, seed=1, executor=erratic) == program.audit(**options, seed=1)
    assert erratic.chunks > 0


def test_a_worker_needs_no_file_and_gets_what_was_given(erratic, tmp_path):
    (tmp_path / "lib.pccp").write_text("throw(X, Law) :- choose(X, Law).")
    (tmp_path / "main.pccp").write_text(':- use("lib.pccp"). ?- throw(X, L), throw(Y, 1..N).')
    program = pccp.load(tmp_path / "main.pccp")
    (tmp_path / "lib.pccp").unlink()
    options = {"seed": 1, "bind": {"L": [1, 2, "a"], "N": 50}, "where": "X != Y"}
    assert repr(program.run(**options, executor=erratic)) == repr(program.run(**options))


def test_what_cannot_travel_is_done_here(erratic):
    problem = constraint.Problem()
    problem.addVariable("x", range(5))
    problem.addConstraint(lambda x: x != 2, ["x"])
    program = pccp.from_constraint(problem)
    assert program.sample(70_000, seed=1, executor=erratic) == program.sample(70_000, seed=1)
    assert erratic.chunks == 0


def test_the_standard_executors():
    text, spawn = (
        "choose(X, 1..99), choose(Y, 1..9), Free in 1..2",
        multiprocessing.get_context("spawn"),
    )
    alone = repr(pccp.eval(text, seed=1))
    with concurrent.futures.ThreadPoolExecutor(3) as threads:
        assert repr(pccp.eval(text, seed=1, executor=threads)) == alone
    with concurrent.futures.ProcessPoolExecutor(1, spawn) as processes:
        assert repr(pccp.eval(text, seed=1, executor=processes)) == alone
    with pytest.raises(pccp.UnsupportedError, match="workers could not be used"):
        pccp.eval(text, executor=threads)


@pytest.mark.parametrize(
    "words",
    [
        ["run", "-", "--set", "D=1..30", "--set", "L=[a, b] - [1, 2]"],
        ["sample", ROOT / "examples" / "bike.uvl", "-n", 150_000, "--format", "csv"],
    ],
    ids=["run", "sample"],
)
def test_local_processes(words):
    stdin = "?- choose(X, D), choose(Y, L)."
    alone = command(*words, "--seed", 1, stdin=stdin)
    assert (alone.status, command(*words, "--seed", 1, "--jobs", 2, stdin=stdin)) == (0, alone)


def test_wrong_numbers_of_jobs():
    assert "jobs is 0" in command("run", "-", "--jobs", 0, stdin="?- true.").err
    with pytest.raises(pccp.SourceError, match="expected a concurrent"):
        pccp.eval("true", executor=4)


def test_learning_ahead_does_not_hand_a_quick_cover_to_a_slower_circuit():
    goal = "?- length(Xs, 4), [X | Xs] ins -100..100, abs(X) > sum([abs(Y) for Y in Xs])."
    words = "sample", "-", "-n", 10**6, "--seed", 1, "--verbose", "--format", "csv"
    assert "boxes" in command(*words, stdin=goal).err
