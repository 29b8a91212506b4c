"""The prompt, fed through a pipe and typed at through a pseudo-terminal."""

import io
import os
import re
import sys

import pytest
from support import COMMAND, ROOT, RULER, command, pipe
from transcripts import typed_lines


def piped(*lines):
    finished = command(stdin="\n".join(lines) + "\n")
    assert finished.status == 0
    return finished


@pytest.mark.parametrize(
    ("lines", "answers"),
    [
        (["X = 1 + 2"], "X = 3"),
        (["?- X = 1.", "X in 1..3."], "X = 1\nX in 1..3"),
        (["p(X) :-", "  X = 1 ||", "  true.", "p(A) ||", "p(B)"], "A = 1, B = 1"),
        (["p(X) :-", "  X > 0,", "", "  X < 2.", "p(A)"], "A = 1"),
        (["X in 1..2", ":solve --minimize X - Y", ":solve"], "X in 1..2\nX\n1"),
        (["p(X) :- X = 1.", "p(X) :- X = 2.", "p(A)"], "A = 2"),
        (["p(X) :- q(X).", "q(1).", "p(A)", "q(X) :- X = 2.", "p(A)"], "A = 1\nA = 2"),
        (["f(a, 1).", "f(b, 2).", "f(b, N).", "f(a, 2)."], "N = 2\nfalse"),
        (
            ["f(a, 1).", "f(b, 2).", "f(b, N)", "f(a, 1).", "f(b, 3).", "f(b, N)"],
            "N = 2\ntrue\nN = 3",
        ),
        (["n([], 0).", "n([_ | T], K + 1) :- n(T, K).", "n([a, b], N)"], "N = 2"),
        (["p(1). p(2). ?- p(2)."], "true"),
        (["p(1).", "X = ", "", "p(X) :- oops(.", "X = 1 // ]", "p(X)"], "X = 1"),
        (["% a comment", "/* and", "", "another */ X = 1"], "X = 1"),
        (["X = 1", ":quit", "X = 2"], "X = 1"),
        (["X = 1", "halt.", "X = 2"], "X = 1"),
        (["halt :- true.", "halt.", "X = 2"], "true\nX = 2"),
        ([":solve X in 1..9, X > 3 -n 2"], "X\n4\n5"),
        (["X in 1..4", ":solve --maximize 'X mod 3' --format jsonl"], 'X in 1..4\n{"X": 2}'),
        ([":- use(lists).", "reverse([1, 2], X)"], "X = [2, 1]"),
        (["p(X) :- X = '.'.  % why", ":list"], "p(X) :- X = '.'."),
        (["% Doubles.", "d(X, 2 * X).", ":help d"], "Doubles."),
    ],
)
def test_entries(lines, answers):
    assert piped(*lines).out == answers + "\n"


def test_the_settings():
    coin = "choose(X, 0..1)"
    out = piped(":runs 7", ":seed 5", coin, coin, ":exact", coin, ":exact off", coin).out
    first, second, third = out.split("7 runs, seed 5\n")[:3]
    assert first == second
    assert third.endswith(f"exact\n{first}")


def test_load_and_reload(tmp_path):
    path = tmp_path / "a b.pccp"

    def lines():
        path.write_text("p(1).\nq(1).\n?- p(X).")
        yield from [f":load {path}", ":run"]
        path.write_text("p(2")
        yield from [":reload", "p(X)"]
        path.write_text("p(3).")
        yield from [":reload", "p(X)", "q(X)"]

    finished = command("repl", stdin=pipe(lines()))
    assert finished.out == "X = 1\nX = 1\nX = 3\n"
    assert "b.pccp:1:2" in finished.err
    assert "there is no procedure q/1" in finished.err


def test_a_trace_shows_each_draw_and_what_it_removed():
    lines = piped(
        ":seed 3", ":trace choose(A, 1..6), choose(B, [x, y]), C = 2 * A"
    ).out.splitlines()
    assert lines[1:4] == [
        "draw 1, <input>:1:1: u = 0.5784",
        r"  removes 1..3 \/ 5..6, leaving A = 4",
        "  so C = 8",
    ]
    assert lines[-2:] == ["end: A = 4, B = y, C = 8", "seed 3"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (":sovle", "did you mean :solve"),
        (":help shufle", "did you mean shuffle"),
        (":runs many", "expected a whole number"),
        (":load nowhere.pccp", "nowhere.pccp"),
        (":reload", "no file has been loaded"),
        (":solve", "no query yet"),
        (":solve X = 1 --fast", "--fast"),
        ("X = 2^2^2^2^2^2", "limit"),
    ],
)
def test_a_mistake_ends_only_its_entry(line, cause):
    finished = piped("p(1).", line, "p(X)")
    assert cause in finished.err
    assert finished.out.endswith("X = 1\n")


def test_help():
    out = piped(":help", ":help coin", ":help choose", ":help :solve").out
    assert all(text in out for text in ("Fact or query?", "probability P", "Weights", "--all"))


@pytest.fixture
def terminal(tmp_path):
    """Starts the prompt. Its history is shared within one test."""
    if sys.platform == "win32":
        pytest.skip("needs a pseudo-terminal")
    import pexpect

    children = []
    settings = {"XDG_STATE_HOME": str(tmp_path), "TERM": "xterm", "PROMPT_TOOLKIT_NO_CPR": "1"}

    def start(*words):
        arguments = [*COMMAND[1:], *words]
        child = pexpect.spawn(
            COMMAND[0], arguments, cwd=ROOT, env=os.environ | settings, encoding="utf-8", timeout=60
        )
        child.delaybeforesend = None
        children.append(child)
        return child

    yield start
    for child in children:
        child.close(force=True)


def enter(child, keys):
    """Waits for a new prompt, which turns bracketed paste on, and types."""
    child.expect_exact("\x1b[?2004h")
    child.send(keys)


def test_several_lines_completion_highlighting_and_history(terminal):
    child = terminal()
    enter(child, "treble(X, Y) :-\r")
    child.expect_exact("...")
    assert re.search(r"\x1b\[0;33mX", child.before)
    child.send("Y = 3 * X.\r")
    child.expect("defined treble/2")
    enter(child, "treb\t")
    child.expect("le")
    child.send("(111, Z)\r")
    child.expect("Z = 333")
    enter(child, ":qu\t")
    child.expect("it")
    child.send("\r")
    assert child.wait() == 0
    child = terminal()
    enter(child, "X = 1")
    child.expect("1")
    child.sendintr()
    enter(child, "")
    child.expect("pccp>")
    child.send("\x12trebl")
    child.expect("111")


def test_ctrl_c_ends_the_query_and_its_progress_bar_and_keeps_the_definitions(terminal):
    child = terminal()
    enter(child, "p(41).\r")
    enter(child, f":solve {RULER}\r")
    child.expect("0 solutions")
    child.sendintr()
    child.expect("interrupted")
    enter(child, "p(X - 1)\r")
    child.expect("X = 42")
    enter(child, "\x04")
    child.read()
    assert child.wait() == 0


def test_the_tutorial_can_be_typed(terminal):
    page = (ROOT / "docs" / "tutorial.md").read_text()
    child = terminal()
    screen = ""
    for entry in re.findall(r"^pccp> .*\n(?:  \.\.\..*\n)*", page, re.MULTILINE):
        enter(child, "".join(f"{line}\r" for line in typed_lines(entry)))
        screen += child.before
    enter(child, "\x04")
    screen += child.before
    for block in re.findall(r"```pccp-repl\n(.*?)```", page, re.DOTALL):
        for line in block.splitlines():
            assert typed_lines(line) or line in screen


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_a_pipe_is_read_as_a_file_is(encoding):
    data = "X = 1\r\nX = 'thé €'\r\nX = 'Ø'\r\n".encode(encoding)
    finished = command("repl", stdin=io.TextIOWrapper(io.BytesIO(data)))
    assert finished.out == "X = 1\nX = 'thé €'\nX = 'Ø'\n"
    assert re.findall(r"<stdin>:(\d+:\d+): warning", finished.err) == ["2:8"] * (
        encoding == "cp1252"
    )


def test_a_damaged_line_ends_the_pipe_with_its_place():
    data = "X = 1\nX = 'é".encode() + b"\xff'\nX = 3\n"
    finished = command("repl", stdin=io.TextIOWrapper(io.BytesIO(data)))
    assert (finished.status, finished.out) == (2, "X = 1\n")
    assert "<stdin>:2:7: the text is not valid UTF-8" in finished.err
