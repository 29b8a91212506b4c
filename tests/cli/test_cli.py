import csv
import io
import json
import os
import signal
import subprocess
import time

import pytest
from support import COMMAND, ROOT, command

DICE = ROOT / "examples/dice.pccp"


def run(program, *flags):
    return command("run", "-", *flags, stdin=program)


BET_ON_A_REAL = "D in 0..1, decision(D), choose(X, normal(0, 1)), maximize(mean(D * X))"


def test_json_has_one_object_for_each_query():
    done = run(
        "?- choose(Z, [0, 1]), Z < 1.\n?- X > 4, C in {red, green}, L = [0.5].",
        "--exact",
        "--format",
        "json",
    )
    first, second = map(json.loads, done.out.splitlines())
    half, nothing = {"probability": 0.5, "fraction": "1/2"}, {"probability": 0, "fraction": "0"}
    assert first == {
        "variables": ["Z"],
        "exact": True,
        "runs": None,
        "seed": None,
        "outcomes": [{"store": {"Z": 0}, **half, "given_success": 1}],
        "failed": half,
        "unfinished": nothing,
        "waiting": nothing,
        "means": {"Z": {"value": 0, "error": None, "fraction": "0", "lower": 0, "upper": 0}},
        "marginals": {},
        "summaries": {},
        "effective_runs": None,
        "importance": {},
    }
    store = {"X": {"in": [[5, None]]}, "C": {"in": ["green", "red"]}, "L": [0.5]}
    assert second["outcomes"][0]["store"] == store


def test_a_billion_runs_are_counted_and_the_seed_is_reported():
    done = command("run", DICE, "--runs", "1e9", "--format", "json")
    report = json.loads(done.out)
    assert sum(outcome["count"] for outcome in report["outcomes"]) == report["runs"] == 10**9
    assert done.err == f"seed {report['seed']}\n"


def test_the_table_has_intervals_and_shares_given_success():
    lines = run("?- choose(X, 1..3), X > 1.", "--seed", 1).out.splitlines()
    assert lines[0].split() == ["X", "runs", "probability", "given", "success", "95%", "interval"]
    low, _, high = lines[1].split()[4:7]
    assert 47 < float(low[:-1]) < float(lines[1].split()[3][:-1]) < float(high[:-1]) < 53
    assert lines[-3].startswith("failed: 3")
    assert lines[-2].startswith("mean of X: ")
    assert abs(float(lines[-2].split()[3]) - 2.5) < 0.03
    assert lines[-1] == "10,000 runs, seed 1"


@pytest.mark.parametrize("form", ["table", "json", "csv"])
def test_numbers_of_any_length_are_printed(form):
    done = run("?- X = 10^5000, choose(_Y, [0, 1] - [1, X]), _Y = 0.", "--exact", "--format", form)
    assert "1" + "0" * 5000 in done.out


def test_csv_flattens_lists_and_keeps_text_as_text():
    program = "?- choose(N, [1, 2]), N < 2, L = [-1, ['=1+1', 'a,\"b\\r']], X in -2..0."
    rows = list(csv.reader(io.StringIO(run(program, "--exact", "--format", "csv").out, newline="")))
    assert rows == [
        ["N", "L[1]", "L[2][1]", "L[2][2]", "X", "status", "probability", "fraction"],
        ["1", "-1", "'=1+1", 'a,"b\r', "'-2..0", "succeeded", "0.5", "1/2"],
        ["", "", "", "", "", "failed", "0.5", "1/2"],
    ]


@pytest.mark.parametrize("program", ["?- X = '\\x1b[2J'.", "?- X = '\x1b[2J' + 1.", "?- \x1b[2J."])
def test_escape_codes_never_reach_the_terminal(program):
    done = run(program)
    assert "\\x1b" in done.out + done.err
    assert "\x1b" not in done.out + done.err


def test_goal_set_and_where():
    flags = ["--goal", "p(N, L, X)", "--set", "N=2+2", "--set", "L=[a, -1]", "--where", "X > 3"]
    done = run("p(N, _, X) :- choose(X, 1..N).\n?- fail.", *flags, "--exact", "--format", "json")
    assert [o["store"] for o in json.loads(done.out)["outcomes"]] == [
        {"N": 4, "L": ["a", -1], "X": 4}
    ]


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        (["rnu", DICE], 2, "did you mean run?"),
        ([DICE], 2, "did you mean pccp run"),
        (["run", DICE.with_name("dise.pccp")], 2, "did you mean dice.pccp?"),
        (["run", DICE.parent], 2, "directory"),
        (["run", DICE, "--runs", "1.5"], 2, "whole number"),
        (["run", DICE, "--runs", "1e16"], 2, "from 1 to"),
        (["run", DICE, "--runs", "5", "--exact"], 2, "not allowed"),
        (["run", DICE, "--set", "Dcie=1"], 2, "did you mean Dice?"),
        (["run", DICE, "--set", "Dice"], 2, "as in N=10"),
        (["run", DICE, "--set", "Dice=X"], 2, "no variables"),
        (["run", DICE, "--time-limit", "nan"], 2, "above 0"),
        (["run", DICE, "-o", DICE / "x"], 2, "cannot write"),
        (["run", DICE, "--where", "Dice > 6"], 1, "every run failed"),
        (["run", DICE, "--goal", "X = 9^9^9"], 3, "--goal:1:1"),
        (["run", DICE, "--exat"], 2, "--exat; did you mean --exact?"),
        (["decide", DICE, "--goal", BET_ON_A_REAL], 2, "--goal:1:35: a law with endless outcomes"),
        (["decide", DICE.with_name("bike.uvl"), "--maximize", "mean(Rack)"], 2, "bike.uvl:3:5"),
        (["check", DICE], 0, "no errors, 0 warnings"),
        (["check", DICE, "--goal", "dise(X)"], 2, "did you mean dice?"),
    ],
)
def test_statuses(words, status, cause):
    done = command(*words)
    assert (done.status, cause in done.err) == (status, True), done.err


def test_nothing_runs_if_a_later_query_has_an_error():
    assert run("?- X = 1.\n?- nothing.")[:2] == (2, "")


def test_later_queries_are_answered_after_one_that_fails():
    done = run("?- fail.\n?- X = 42.")
    assert (done.status, "42" in done.out) == (1, True)


def test_an_output_file_is_replaced_only_once_complete(tmp_path):
    target = tmp_path / "out.json"
    target.write_text("old")
    target.chmod(0o600)
    assert run("?- X = 1.\n?- X = 9^9^9.", "-o", target).status == 3
    assert (target.read_text(), os.listdir(tmp_path)) == ("old", ["out.json"])
    assert run("?- X = 1.", "-o", target)[:2] == (0, "")
    assert json.loads(target.read_text())["variables"] == ["X"]
    assert target.stat().st_mode & 0o777 == 0o600


def test_the_output_cannot_replace_the_program(tmp_path):
    program = tmp_path / "a.pccp"
    program.write_text("?- true.")
    assert command("run", program, "-o", program).status == 2
    assert program.read_text() == "?- true."


def test_version_and_help():
    assert command("--version").out.split()[-1] in ("(compiled)", "(interpreted)")
    assert "examples:" in command("--help").out
    assert "--time-limit" in command("run", "--help").out


def test_a_closed_pipe_ends_quietly():
    words = [*COMMAND, "run", str(DICE), "--goal", "choose(X, 1..9000)", "--exact"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@pytest.mark.parametrize(
    "endless",
    [
        "choose(X, 1..10^15), X * X mod 4 = 3",
        "X > 0, Y > 0, X * X < Y * Y, Y < X",
        "choose(X, 1..10^15), (X + 7^150000) * (X + 5^200000) < 0 or X > 0",
    ],
)
def test_ctrl_c_interrupts_the_engine(tmp_path, endless):
    program = tmp_path / "a.pccp"
    program.write_text(f"?- true.\n?- {endless}.")
    words = [*COMMAND, "run", str(program), "--runs", "1e12", "--format", "json", "--seed", "1"]
    with subprocess.Popen(
        words,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        process.stdout.readline()
        time.sleep(0.1)
        process.send_signal(signal.SIGINT)
        assert (process.wait(20), process.stderr.read()) == (130, b"pccp: interrupted\n")
