"""Continuous laws and `poisson`, on arrays and on the engine."""

import math
from statistics import NormalDist

import pytest
from support import command

import pccp

#: Each law with its mean and its variance.
LAWS = [
    ("2.0..6.0", 4, 16 / 12),
    ("normal(10, 2)", 10, 4),
    ("lognormal(0, 0.5)", math.exp(0.125), (math.exp(0.25) - 1) * math.exp(0.25)),
    ("exponential(1/4)", 4, 16),
    ("triangular(0, 1, 5)", 2, 21 / 18),
    ("beta(2, 3)", 0.4, 0.04),
    ("gamma(3, 2)", 6, 12),
    ("poisson(7.5)", 7.5, 7.5),
]
#: A variable that nothing fixes keeps a program on the engine.
ON_THE_ENGINE = ", _Free in 1..2"


@pytest.mark.parametrize("rest", ["", ON_THE_ENGINE])
@pytest.mark.parametrize(("law", "mean", "variance"), LAWS)
def test_moments(law, mean, variance, rest):
    spread = f"(X - {mean:.9f})^2"
    means = pccp.eval(f"choose(X, {law}){rest}", runs=3000, seed=1, mean=["X", spread]).means
    assert abs(means["X"].value - mean) < 4.5 * means["X"].error
    assert abs(means[spread].value - variance) < 5 * means[spread].error
    assert means["X"].error == pytest.approx(math.sqrt(variance / 3000), rel=0.15)


def test_quantiles_and_the_histogram_span_many_chunks():
    summary = pccp.eval("choose(X, normal(10, 2))", runs=400_000, seed=1).summaries["X"]
    law = NormalDist(10, 2)
    assert list(summary.quantiles) == [1, 5, 25, 50, 75, 95, 99]
    for percent, value in summary.quantiles.items():
        assert law.cdf(value) == pytest.approx(percent / 100, abs=0.003)
    for low, high, probability in summary.histogram:
        assert probability == pytest.approx(law.cdf(high) - law.cdf(low), abs=0.003)
    assert sum(each.probability for each in summary.histogram) == pytest.approx(1)


def test_a_choice_waits_for_its_parameters():
    tally = pccp.eval("choose(X, normal(M, 0.01)), choose(M, [0, 100] - [3, 1])", seed=1)
    assert tally.summaries["X"].mean == pytest.approx(25, abs=2)
    assert [outcome.store for outcome in tally.outcomes] == [{"M": 0}, {"M": 100}]


def test_sample_gives_the_rows():
    rows = pccp.parse("?- choose(X, exponential(2)), choose(N, poisson(X)), X > 1.").sample(
        2000, seed=1
    )
    assert all(type(row["X"]) is float and row["X"] > 1 and type(row["N"]) is int for row in rows)
    assert sum(row["N"] for row in rows) / 2000 == pytest.approx(1.5, abs=0.15)


@pytest.mark.parametrize("rest", ["", ON_THE_ENGINE])
@pytest.mark.parametrize(
    ("law", "cause"),
    [
        ("normal(0, -1)", "deviation"),
        ("normal(0, _K - 2)", "deviation"),
        ("exponential(0)", "rate"),
        ("triangular(1, 0, 2)", "mode"),
        ("poisson(-1)", "mean"),
        ("gamma(red, 1)", "symbol red"),
    ],
)
def test_a_bad_parameter_is_named_with_its_place(law, cause, rest):
    done = command("run", "-", stdin=f"?- choose(_K, 1..9),\n   choose(X, {law}){rest}.")
    assert done.status == 2
    assert ":2:" in done.err
    assert cause in done.err.splitlines()[-3].lower()


@pytest.mark.parametrize("words", [["run", "--exact"], ["count"], ["solve"], ["cover"]])
def test_exact_questions_refuse_a_continuous_law_by_name(words):
    done = command(*words, "-", stdin="?- choose(_X, normal(0, 1)), B = (_X > 0).")
    assert done.status == 2
    assert "normal is a continuous law" in done.err


def test_a_program_may_still_use_these_names():
    tally = pccp.eval("normal(1). ?- choose(X, [normal, beta]), normal(Y).", exact=True)
    assert [outcome.store["X"] for outcome in tally.outcomes] == ["beta", "normal"]
