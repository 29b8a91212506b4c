"""Whole audits of our samplers, of commands and of functions."""

import json
import os
import shlex
import sys
import tempfile
import time
from pathlib import Path

import pytest
from support import ROOT, command

import pccp

SMALL = "p cnf 8 4\n-1 2 0\n-2 -3 4 0\n-4 -5 0\n-6 -7 8 0\n"
QUICK = {"epsilon": 0.01, "eta": 2, "delta": 0.45, "n": 2000, "seed": 1}
QUICK_FLAGS = ["--epsilon", 0.01, "--eta", 2, "--delta", 0.45, "-n", 2000, "--seed", 1]
SCRIPT = f"""
import sys
sys.path.insert(0, {str(Path(pccp.__file__).parent.parent)!r})
import pccp
path, count, seed, weight = sys.argv[1:]
text = open(path).read() + "".join(f"w {{v}} {{weight}}\\n" for v in range(1, 9))
rows = pccp.parse(text).sample(int(count), seed=int(seed))
print("c a comment", "s SATISFIABLE", sep="\\n")
for row in rows.to_numpy().tolist():
    print("v", *(v if bit else f"-{{v}}" for v, bit in zip(rows.variables, row)), 0)
"""


@pytest.fixture(autouse=True)
def no_file_is_left(tmp_path, monkeypatch):
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    yield
    assert list(scratch.iterdir()) == []


def audit(script, *flags, words="{cnf} {n} {seed}"):
    line = f"{shlex.join([sys.executable, '-c', script])} {words}"
    return command("audit", "-", "--command", line, "--format", "json", *flags, stdin=SMALL)


def test_uflash_takes_as_many_samples_as_planned():
    found = pccp.parse("p cnf 60 1\n-1 2 0\n").audit(sampler="uniform", test="flash", seed=1)
    assert (found.verdict, found.samples) == ("accept", 220_857)


@pytest.mark.parametrize(
    "text",
    [
        SMALL + "w 1 0.75\nw 2 0.25\nw 3 1\n",
        "p cnf 5 2\nc ind 1 2 3 0\n1 2 4 0\n-4 3 5 0\n",
        (ROOT / "examples" / "bike.uvl").read_text(),
        "[X, Y] ins 1..40, X + Y < 50, Z in {a, b, c}",
        "X in 1..1",
    ],
)
def test_our_sampler_is_accepted(text):
    found = pccp.parse(text).audit(sampler="uniform", **QUICK)
    assert (found.verdict, "Flash passed" in found.reason) == ("accept", True)


def test_a_program_with_choices_gets_only_the_direct_test():
    program = pccp.parse("choose(X, [1, 2] - [1, 9])")
    assert "Flash does not apply" in program.audit(sampler="uniform", seed=1).reason
    with pytest.raises(pccp.UnsupportedError, match="knows nothing of choose"):
        program.audit(sampler="random-search")


def test_random_search_is_rejected():
    found = pccp.parse(SMALL).audit(sampler="random-search", seed=1)
    assert (found.verdict, found.test) == ("reject", "direct")


def test_an_ideal_command_is_accepted():
    finished = audit(SCRIPT, *QUICK_FLAGS, words="{cnf} {n} {seed} 0.5")
    assert (finished.status, json.loads(finished.out)["verdict"]) == (0, "accept")


@pytest.mark.parametrize("test", ["both", "flash"])
def test_a_tilted_command_is_rejected_with_evidence(test):
    finished = audit(SCRIPT, *QUICK_FLAGS, "--test", test, words="{cnf} {n} {seed} 0.05")
    report = json.loads(finished.out)
    assert (finished.status, report["test"]) == (1, test.replace("both", "direct"))
    if test == "flash":
        evidence = report["evidence"]
        kernel = pccp.parse(evidence["kernel"])
        for solution in evidence["solutions"]:
            assert kernel.count(bind={str(abs(x)): int(x > 0) for x in solution}) >= 1000
        assert sum(evidence["counts"]) < evidence["needed"] or (
            evidence["counts"][0] > evidence["threshold"] * sum(evidence["counts"])
        )


def test_a_function_runs_in_a_child_and_is_handed_horn_formulas():
    parent = os.getpid()

    def sampler(cnf, count, seed):
        assert os.getpid() != parent
        assert all(sum(literal > 0 for literal in clause) <= 1 for clause in cnf.clauses)
        os.write(1, b"this is no sample\n")
        rows = pccp.parse(cnf.to_dimacs()).sample(count, seed=seed).to_numpy()
        return (2 * rows - 1) * cnf.sampling_set

    program = pccp.parse(SMALL + "w 1 0.6\n")
    assert program.audit(sampler=sampler, **QUICK).verdict == "accept"
    with pytest.raises(pccp.SourceError, match="ZeroDivisionError"):
        program.audit(sampler=lambda cnf, count, seed: 1 / 0)


def test_a_sample_that_is_no_solution_is_a_rejection():
    finished = audit("while True: print(1, -2, 3, 4, 5, 6, 7, 8)")
    assert (finished.status, json.loads(finished.out)["evidence"]["sample"][:2]) == (1, [1, -2])


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("raise SystemExit('no \\x1b[31m')", "status 1\nthe end of its errors:\n    no \\x1b"),
        ("import os; os.abort()", "ended by a signal"),
        ("print('hello')", "no list of literals\nthe end of its output:\n    hello"),
        ("print(*range(-8, 0))", "printed 1 sample of 10,000"),
        ("print(1, 2)", "no value for 3"),
        ("print(*range(1, 10))", "not from 1 to 8"),
        ("print(*range(1, 9), -1)", "both values"),
        ("while True: print('1' * 9999, end='')", "does not end"),
        ("while True: print('c still working')", "gave no sample in 1 s"),
    ],
)  # fmt: skip
def test_a_sampler_that_misbehaves(script, message):
    finished = audit(script, "--patience", 1 if "1 s" in message else 60)
    assert (finished.status, finished.out) == (2, "")
    assert message in finished.err


def is_running(pid):
    status = Path(f"/proc/{pid}/stat")
    return status.exists() and status.read_text().split()[2] != "Z"


@pytest.mark.parametrize("flag", ["--patience", "--time-limit"])
def test_a_sampler_that_hangs_leaves_no_process(flag):
    script = (
        "import os, subprocess, sys, time\n"
        "child = subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(99)'])\n"
        "print('c', os.getpid(), child.pid, flush=True); time.sleep(99)"
    )
    finished = audit(script, flag, 2)
    assert (finished.status, "gave no sample" in finished.err) == (2, True)
    time.sleep(0.2)
    assert not any(map(is_running, finished.err.split()[-2:]))


def test_the_command_goes_through_no_shell(tmp_path):
    finished = audit("import sys; print(sys.argv[1:])", words=f"$HOME > {tmp_path / 'made'}")
    assert "['$HOME', '>'," in finished.err
    assert not (tmp_path / "made").exists()


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        (["--epsilon", 0.2], 2, "below eta / 9, which is 0.1778"),
        (["--epsilon", 0], 2, "expected a tolerance above 0"),
        (["--eta", 2.5], 2, "at most 2"),
        (["--delta", 0.5], 2, "below 0.5"),
        (["--delta", "nan"], 2, "below 0.5"),
        (["--budget", 0], 2, "budget is 0"),
        (["--budget", 50_000], 3, "inconclusive: Flash needs"),
        (["--budget", 50, "--test", "direct"], 3, "leaves 50 of 10,000"),
        (["--epsilon", 0.17777777], 3, "inconclusive"),
    ],
)
def test_parameters(flags, status, message):
    finished = command("audit", "-", "--sampler", "uniform", *flags, stdin=SMALL)
    assert (finished.status, message in finished.err) == (status, True)


def test_a_command_that_cannot_be_run():
    for line, message in [("no-such-sampler", "no such file"), ("'a", "quotation"), ("", "say")]:
        assert message in command("audit", "-", "--command", line, stdin=SMALL).err


@pytest.mark.parametrize(("name", "verdict"), [("cmsgen", "reject"), ("unigen", "accept")])
def test_the_extras(name, verdict):
    pytest.importorskip(f"py{name}")
    size = 5000 if name == "cmsgen" else 100
    assert pccp.parse(SMALL).audit(sampler=name, test="direct", n=size, seed=1).verdict == verdict
