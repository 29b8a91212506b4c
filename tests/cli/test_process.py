"""pccp as a process among others, and as a library among threads."""

import copy
import gc
import os
import pickle
import signal
import subprocess
import sys
import threading

import constraint
import pytest
from support import COMMAND, ROOT

import pccp
from pccp.support import limits
from pccp.support.resources import collector_slowed, command_words

DICE, QUEENS = (str(ROOT / "examples" / name) for name in ("dice.pccp", "queens.pccp"))
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it needs /dev/full and a shell")


@on_linux
@pytest.mark.parametrize(
    ("words", "redirection", "status", "said"),
    [
        (["run", DICE], ">&-", 2, "output is closed"),
        (["repl"], "<&-", 2, "cannot read the standard input: it is closed"),
        (["repl"], "0>/dev/null", 2, "cannot read the standard input: bad file descriptor"),
        (["run", DICE], ">/dev/full", 2, "no space left"),
        (["--help"], ">/dev/full", 2, "no space left"),
        (["run", DICE], ">/dev/full 2>/dev/full", 2, ""),
        (["run", DICE, "--format", "csv"], "2>&-", 0, ""),
        (["run", DICE, "--format", "csv"], "2>/dev/full", 0, ""),
        (["run", DICE, "-o", os.devnull], ">&- 2>&- <&-", 0, ""),
        (["solve", QUEENS, "--set", "N=3"], "2>/dev/full", 1, ""),
        (["run", "--no-such-flag"], "2>/dev/full", 2, ""),
        (["run", "-"], "0>/dev/null", 2, "cannot read the standard input"),
    ],
)
def test_a_broken_stream_gives_the_right_status(words, redirection, status, said):
    shell = ["sh", "-c", f'"$@" {redirection}', "sh", *COMMAND, *words]
    done = subprocess.run(shell, capture_output=True, text=True)
    assert done.returncode == status
    assert said in done.stderr
    assert "Traceback" not in done.stderr
    assert "seed" not in done.stdout


@on_linux
@pytest.mark.parametrize("module", ["lark", "pccp.support.limits", "numpy"])
def test_ctrl_c_during_an_import_is_quiet(module):
    hook = (
        "import os, sys; sys.addaudithook(lambda event, args: event == 'import' and "
        f"args[0] == {module!r} and os.kill(os.getpid(), {signal.SIGINT.value})); "
    )
    words = [*COMMAND[:-1], hook + COMMAND[-1], "sample", DICE, "-n", "1e9", "--time-limit", "9"]
    done = subprocess.run(words, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, "Traceback" in done.stderr) == (130, False)


@on_linux
def test_ctrl_c_is_not_lost_in_an_import_that_catches_everything():
    hook = f"""import os, sys, time
def hook(event, args):
    if event == "import" and args[0] == "numpy.random":
        try:
            os.kill(os.getpid(), {signal.SIGINT.value})
            time.sleep(0.001)
        except BaseException:
            pass
sys.addaudithook(hook)
"""
    words = [*COMMAND[:-1], hook + COMMAND[-1], "sample", DICE, "-n", "1e9", "--time-limit", "9"]
    done = subprocess.run(words, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, "Traceback" in done.stderr) == (130, False)


@pytest.mark.parametrize(
    ("words", "wanted"),
    [
        (["solve", "--format", "csv"], "X\n日\n"),
        (["export"], "X=日"),
        (["solve"], "\\u65e5"),
    ],
)
def test_data_is_utf_8_whatever_the_stream_is(words, wanted):
    done = subprocess.run(
        [*COMMAND, *words, "-"],
        input="?- X in {日}.".encode(),
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
    )
    assert wanted in done.stdout.decode()


@pytest.mark.parametrize(
    ("platform", "command", "words"),
    [
        ("win32", r'"C:\My Tools\s.exe" \\host\m\{cnf}', [r"C:\My Tools\s.exe", r"\\host\m\{cnf}"]),
        ("linux", r"C:\tools\s.exe .\{cnf}", [r"C:\tools\s.exe", r".\{cnf}"]),
        ("linux", r"my\ tool 'a\n' b\\n \"", ["my tool", r"a\n", r"b\n", '"']),
    ],
)
def test_a_command_keeps_the_backslashes_of_a_path(monkeypatch, platform, command, words):
    monkeypatch.setattr(sys, "platform", platform)
    assert command_words(command) == words


def test_threads_that_overlap_leave_the_collector_as_it_was():
    before = gc.get_threshold()
    entered, left = threading.Event(), threading.Event()

    def outlast():
        with collector_slowed:
            entered.set()
            left.wait()

    thread = threading.Thread(target=outlast)
    with collector_slowed:
        thread.start()
        entered.wait()
    assert gc.get_threshold() != before
    left.set()
    thread.join()
    assert gc.get_threshold() == before


def test_an_exact_tally_leaves_no_graph_for_the_collector():
    gc.collect()
    with collector_slowed:
        pccp.eval("choose(A, 1..50), choose(B, 1..50), A != B", exact=True)
        assert sum(type(each).__name__ == "State" for each in gc.get_objects()) < 10


def test_an_earlier_peak_of_memory_fails_no_later_query(monkeypatch):
    peak = [limits.MEMORY + 1]
    monkeypatch.setattr(limits, "_memory_in_use", lambda: peak[0])
    limits.Clock(owns_process=True).check()
    clock = limits.Clock(owns_process=True)
    peak[0] += 1
    with pytest.raises(pccp.LimitError, match="GB of memory"):
        clock.check()


def problem_with_a_lambda():
    problem = constraint.Problem()
    problem.addVariables(["a", ("b", 1)], [1, 2, None])
    problem.addConstraint(lambda a, b: a is not b, ["a", ("b", 1)])
    return pccp.from_constraint(problem)


@pytest.mark.parametrize(
    "make",
    [
        lambda: pccp.parse(":- use(dice). ?- die(X), Y in 1..3, X < Y, _Z = 1."),
        lambda: pccp.load(ROOT / "examples" / "bike.uvl"),
        lambda: pccp.load(ROOT / "examples" / "browsers.pict"),
        lambda: pccp.parse("p cnf 2 1\nw 1 0.2\n1 2 0\n"),
        problem_with_a_lambda,
    ],
)
def test_a_program_pickles_and_copies_also_after_use(make):
    program = make()

    def answers(each):
        return (
            each.count(),
            list(each.sample(5, seed=1)),
            len(each.cover(t=1, seed=1)),
            each.check(),
        )

    wanted = answers(program)
    for twin in (pickle.loads(pickle.dumps(program)), copy.copy(program), copy.deepcopy(program)):
        assert answers(twin) == wanted


def test_a_pickled_program_needs_none_of_its_files(tmp_path):
    (tmp_path / "part.uvl").write_text("features\n  P\n    optional\n      Q\n")
    (tmp_path / "all.uvl").write_text("imports\n part\nfeatures\n R\n  optional\n   part.P\n")
    pickled = pickle.dumps(pccp.load(tmp_path / "all.uvl"))
    (tmp_path / "part.uvl").unlink()
    assert pickle.loads(pickled).count() == 3
