"""Past a limit the refusal is quick and names it, and users can raise the limit."""

import os
import subprocess

import pytest
from support import COMMAND, command

import pccp
from pccp.queries.run import question
from pccp.support import limits

resource = pytest.importorskip("resource")


def capped(*words, stdin, setting=""):
    """With 4 GB of address space. The time only guards against a hang."""

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))

    return subprocess.run(
        [*COMMAND, *words],
        input=stdin,
        capture_output=True,
        text=True,
        preexec_fn=cap,
        timeout=200,
        env={**os.environ, limits.LIMITS_SETTING: setting},
        check=False,
    )


@pytest.mark.parametrize(
    ("text", "setting", "message"),
    [
        (f"?- X = {'(' * 200_000}1{')' * 200_000}.", "", "limit of 100 levels"),
        (f"?- X = {'[' * 200_000}{']' * 200_000}.", "", "limit of 100 levels"),
        ("?- length(Xs, 10^10).", "", "limit of 5,000,000 items"),
        ("?- forall(I in 1..10^10, I > 0).", "", "limit of 5,000,000 items"),
        ("p :- p || p.\n?- p.", "call_depth=20000", "limit of 20,000 calls"),
        (f"p cnf {10**11} 1\n1 0\n", "", "limit of 500,000 variables"),
        ("?- X = 2^(2^40).", "", "limit of 1,048,576 bits"),
        ("% " + "x" * 3000, "file_size=2e3", "limit of 2,000 bytes"),
        ("?- length(Xs, 2000000), Xs ins 0..9.", "memory=150e6", "limit of 0.15 GB of memory"),
    ],
    ids=lambda value: value[:20],
)
def test_a_refusal_names_its_limit(text, setting, message):
    finished = capped("run", "-", stdin=text, setting=setting)
    assert (finished.returncode, message in finished.stderr) == (3, True)
    assert "pccp limits" in finished.stderr


@pytest.mark.parametrize(
    ("text", "setting"),
    [
        (f"?- X in 0..1, _Y = {'abs(1 - ' * 490}X{')' * 490}.", "nesting=1000"),
        ("?- X in 0..1, _Y = 2^2000000.", "integer-bits=4e6, cases=10^6"),
    ],
    ids=["nesting", "bits"],
)
def test_a_limit_can_be_raised(text, setting):
    assert command("count", "-", stdin=text).status == 3
    assert capped("count", "-", stdin=text, setting=setting).stdout == "2\n"


def test_brackets_in_text_are_no_nesting():
    many = "([{" * 50
    assert command("count", "-", stdin=f"% {many}\n?- X = '\\'{many}' /* {many} */.").out == "1\n"


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("variable=9", "there is no limit variable; did you mean variables?"),
        ("cases=many", "cases is many; expected a whole number"),
        ("cases=nan", "cases is nan"),
        ("nesting=1e6", "from 20 to 1,000"),
    ],
)
def test_a_wrong_setting_is_explained(setting, message):
    finished = capped("run", "-", stdin="?- true.", setting=setting)
    assert (finished.returncode, message in finished.stderr) == (2, True)


def test_a_tally_that_is_out_of_time_keeps_its_likeliest_outcomes(monkeypatch):
    monkeypatch.setattr(question, "_MOST_LATE_OUTCOMES", 5)
    with pytest.raises(pccp.LimitError, match="time limit") as caught:
        pccp.eval("choose(A, 0..2^70)", runs=10**12, time_limit=0.5)
    tally = caught.value.partial
    assert len(tally.outcomes) == 5
    assert sum(outcome.count for outcome in tally.outcomes) + tally.unfinished.count == 10**12
