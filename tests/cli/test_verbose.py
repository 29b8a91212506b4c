"""`--verbose` names the methods on standard error, and changes no result."""

import pytest
from support import ROOT, command

from pccp.cli.registry import QUESTIONS
from pccp.queries.count import question
from pccp.support.errors import LimitError

PAIRS = "A in 1..2, B in 1..3, A \\= B"
COIN = "W in 1..3, choose(X, [0, 1] - [W, 1])"
ASKED = {
    "run": [COIN, "--set", "W=1"],
    "solve": [PAIRS],
    "count": [PAIRS],
    "sample": [PAIRS],
    "bounds": [COIN, "--event", "X = 1"],
    "tune": [COIN, "--balance", "X"],
    "decide": ["A in 0..1, decision(A), choose(X, 0..A)", "--maximize", "mean(X)"],
    "cover": [PAIRS],
    "coverage": [PAIRS, "-"],
    "diverse": [PAIRS, "-n", 2],
    "bias": [PAIRS, "-n", 2],
    "audit": [PAIRS, "--sampler", "uniform", "--test", "direct", "-n", 100],
}


def asked(name, *more):
    model = ROOT / "examples" / "dice.pccp"
    return command(name, model, "--seed", 1, *more, "--goal", *ASKED[name], stdin="A,B\n1,2\n")


@pytest.mark.parametrize("name", [name for name in QUESTIONS if name not in ("check", "export")])
def test_the_flag_changes_no_result(name):
    plain, verbose = asked(name), asked(name, "--verbose")
    assert plain.status < 2
    assert verbose[:2] == plain[:2]
    assert set(plain.err.splitlines()) < set(verbose.err.splitlines())


def test_methods_are_named_when_a_limit_ends_the_work(monkeypatch):
    def give_up(_request, clock):
        clock.note_method("tried a circuit")
        raise LimitError("the time limit of 1 s was reached")

    monkeypatch.setattr(question, "solution_set", give_up)
    finished = asked("count", "--verbose")
    assert finished == (3, "", "tried a circuit\npccp: the time limit of 1 s was reached\n")
    assert "circuit" not in asked("count").err


def test_the_prompt_takes_the_flag_for_one_entry():
    entry = f":sample --seed 1 {PAIRS}\n"
    assert (
        command(stdin=f"{entry[:-1]} --verbose\n{entry}").err
        == asked("sample", "--verbose").err
        != ""
    )
