"""Constants that a caller gives to a whole file."""

import pytest
from support import command, pipe

import pccp

PROGRAM = """
:- param(N), param(Half = N // 2).
small(X) :- X <= Half.
?- X in 1..N, small(X).
"""


def test_every_clause_sees_them_and_none_is_shown():
    program = pccp.parse(PROGRAM)
    assert program.check() == []
    assert list(program.solve(bind={"N": 4})) == [{"X": 1}, {"X": 2}]
    assert [program.count(bind={"N": n}) for n in (6, 6, 8)] == [3, 3, 4]
    assert program.count(bind={"N": 6, "Half": 5}, where="X > N - 3") == 2
    assert program.count(bind={"N": 6}, goal="Y in 0..N") == 7
    assert command("count", "-", "--set", "N=10", stdin=PROGRAM) == (0, "5\n", "")


def test_a_missing_one_says_how_to_give_it():
    with pytest.raises(pccp.SourceError, match=r"2:10: the parameter N .* bind=\{'N': \.\.\.\}"):
        pccp.parse(PROGRAM).count()
    assert "--set N=VALUE" in command("run", "-", stdin=PROGRAM).err
    assert "did you mean Half?" in command("run", "-", "--set", "Halve=1", stdin=PROGRAM).err
    assert command("check", "-", stdin=PROGRAM).status == 0


def test_a_binder_hides_one_and_a_head_matches_it():
    program = pccp.parse(":- param(N = 2).\np(N, a). p(_, b).\n?- X = [p(N) for N in 1..2].")
    assert next(program.solve()) == {"X": ["b", "a"]}
    assert "N is a parameter" in program.check()[0]


def test_a_branch_that_is_not_taken_may_hold_an_error():
    program = pccp.parse(":- param(Most = none).\n?- X in 1..9, if Most != none then X < Most + 1.")
    assert (program.count(), program.count(bind={"Most": 3})) == (9, 3)


def test_each_file_sees_its_own(tmp_path):
    (tmp_path / "lib.pccp").write_text(":- param(Most = 2).\nsmall(X) :- X <= Most.")
    (tmp_path / "main.pccp").write_text(':- use("lib.pccp").\n?- X in 1..9, small(X), Least = 0.')
    program = pccp.load(tmp_path / "main.pccp")
    assert (program.count(), program.count(bind={"Most": 5})) == (2, 5)


@pytest.mark.parametrize(
    ("directive", "cause"),
    [
        ("param(n)", "named like a variable"),
        ("param(N), param(N = 1)", "declared twice"),
        ("param(N = M), param(M = 1)", "with no variables"),
        ("param(N = p())", "no procedure can be called"),
    ],
)
def test_bad_declarations(directive, cause):
    with pytest.raises(pccp.SourceError, match=cause):
        pccp.parse(f":- {directive}.\np(1).")


def test_the_prompt_takes_them():
    lines = [":- param(R = {a: 2}).", "twice(2 * R.a).", ":list twice", "X = twice()"]
    finished = command("repl", stdin=pipe([*lines, ":solve --set 'R={a: 5}' X = twice()"]))
    assert finished.out == "twice(2 * R.a).\nX = 4\nX\n10\n"
