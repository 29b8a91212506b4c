"""Functions and data that come from Python."""

import dataclasses
import datetime
import math
import threading
from fractions import Fraction
from typing import NamedTuple

import pandas
import pytest
from simulation.on_arrays import LIBRARY

import pccp


def recording(function):
    def recorded(*args):
        recorded.calls.append(args)
        return function(*args)

    recorded.calls = []
    return recorded


@pytest.mark.parametrize(
    "ask",
    [
        lambda program: program.run(exact=True).probability("C = 2").lower,
        lambda program: program.run(runs=300_000, seed=1).probability("C = 2").lower,
        lambda program: (program.sample(30_000, seed=1)["C"] == 2).mean(),
        lambda program: program.count(where="C = 2") / program.count(),
    ],
)
def test_each_distinct_call_is_made_once(ask):
    postage = recording(lambda grams: 2 if grams <= 10 else 5)
    text = "choose(A, 1..20), choose(B, 1..20), C = postage(A + B)"
    assert ask(pccp.parse(text, functions={"postage": postage})) == pytest.approx(
        45 / 400, abs=0.01
    )
    assert sorted(postage.calls) == [(grams,) for grams in range(2, 41)]


def test_arguments_and_results_are_python_data():
    echo = recording(lambda *args: {"args": args, "half": 0.5, "yes": True})
    program = pccp.parse(
        "X in 1..1, R = echo([X, 4 / 2, 1 / 3], {k: a}, 1..2)", functions={"echo": echo}
    )
    assert program.check() == []
    assert echo.calls == []
    assert program.run(exact=True).outcomes[0].store["R"]["half"] == Fraction(1, 2)
    assert repr(echo.calls) == repr([([1, 2, Fraction(1, 3)], {"k": "a"}, frozenset([1, 2]))])


def test_a_function_is_a_constraint_and_is_called_only_in_its_branch():
    functions = {"square": lambda n: math.isqrt(n) ** 2 == n, "root": math.isqrt}
    assert pccp.parse("X in 0..50, square(X)", functions=functions).count() == 8
    text = "X in -2..4, Y = if X >= 0 then root(X) else 9"
    assert [row["Y"] for row in pccp.parse(text, functions=functions).solve()] == [
        9,
        9,
        0,
        1,
        1,
        1,
        2,
    ]


def test_a_procedure_hides_a_function_and_the_library_sees_none():
    functions = {"own": lambda _: 1, "length": lambda _: 7}
    text = LIBRARY + "own(_, 2).\n?- X = [own(0), length([]), last([4, 5])]."
    assert next(pccp.parse(text, functions=functions).solve()) == {"X": [2, 7, 5]}


@pytest.mark.parametrize("options", [{"exact": True}, {"runs": 10}, {"runs": 10**6}])
def test_an_exception_is_the_cause_of_an_error_at_the_call(options):
    with pytest.raises(pccp.SourceError, match=r"1:23: inverse\(0\) raised ZeroDiv") as caught:
        pccp.eval(
            "choose(X, 0..0), Y = -inverse(X)", functions={"inverse": lambda x: 1 / x}, **options
        )
    assert isinstance(caught.value.__cause__, ZeroDivisionError)


def test_reals_from_a_continuous_law_stay_reals():
    text = "choose(_X, normal(0, 1)), Y = soft(_X)"
    tally = pccp.eval(text, functions={"soft": math.tanh}, runs=2000, seed=1)
    assert abs(tally.summaries["Y"].mean) < 0.06


@pytest.mark.parametrize("held", [None, threading.Lock()])
def test_workers_give_the_same_rows(held):
    text = ":- param(Rs).\n?- choose(I, 1..2), choose(X, 1..999), R = tagged(Rs[I], X)."
    program = pccp.parse(text, functions={"tagged": lambda r, x: {"x": x + (held is None), **r}})
    bind = {"Rs": [{"b": 1, "a": 2}, {"a": 3, "b": 4}]}
    rows = [program.sample(150_000, seed=1, bind=bind, jobs=jobs)[-9:] for jobs in (1, 2)]
    assert repr(list(rows[0])) == repr(list(rows[1]))


@pytest.mark.parametrize(
    ("functions", "cause"),
    [
        ([len], "expected a dict"),
        ({"Big": len}, "starts with a small letter"),
        ({"choose": len}, "part of the language"),
        ({"f": 3}, "not a function"),
        ({"f": lambda _: None}, r"the result of f\(1\) holds None"),
        ({"ff": len}, "did you mean ff"),
    ],
)
def test_bad_functions(functions, cause):
    with pytest.raises(pccp.SourceError, match=cause):
        pccp.eval("X = f(1)", functions=functions)


@dataclasses.dataclass
class Item:
    name: str
    sizes: tuple


class Pair(NamedTuple):
    left: int
    right: int


@pytest.mark.parametrize(
    ("data", "value"),
    [
        ({"a": (1, 0.1), 2: None}, {"a": [1, Fraction(1, 10)], 2: "null"}),
        ([Item("axe", (1, 2))], [{"name": "axe", "sizes": [1, 2]}]),
        (Pair(1, 2), [1, 2]),
        (datetime.date(2020, 1, 2), "2020-01-02"),
        (
            pandas.DataFrame(
                {"n": [1, 2], "x": [0.5, None], "s": ["X = 1", None], "b": [True, False]}
            ),
            [{"n": 1, "x": 0.5, "s": "X = 1", "b": 1}, {"n": 2, "x": "null", "s": "null", "b": 0}],
        ),
    ],
)
def test_bind_takes_python_data(data, value):
    assert next(pccp.parse("X = _Data").solve(bind={"_Data": data})) == {"X": value}


def test_a_set_is_a_domain():
    rows = pccp.parse("Xs = [X for X in _D], 3 in _D").solve(bind={"_D": {"b", 3, "a", 1}})
    assert list(rows) == [{"Xs": [1, 3, "a", "b"]}]


def test_bad_data_is_named_by_its_path():
    endless = {}
    endless["self"] = endless
    program = pccp.parse("X = _D")
    with pytest.raises(pccp.SourceError, match=r"bind: _D\[2\].w holds nan"):
        program.count(bind={"_D": [{"w": 1}, {"w": math.nan}]})
    with pytest.raises(pccp.SourceError, match="a string or an integer as a key"):
        program.count(bind={"_D": {(1, 2): 3}})
    with pytest.raises(pccp.LimitError, match="nested deeper"):
        program.count(bind={"_D": endless})
