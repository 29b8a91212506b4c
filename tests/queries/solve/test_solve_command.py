import json
import re
import subprocess
import sys

import pexpect
import pytest
from support import COMMAND, CP_SAT, ROOT, RULER, SOLVERS, command

QUEENS = ROOT / "examples" / "queens.pccp"
#: One solution is found at once, and a better one never.
STUCK = "B in 0..1, " + RULER.replace("127", "400").replace("< 400", "< 400 - 273 * B")


def solve(query, *flags):
    return command("solve", "-", *flags, stdin=f"?- {query}.")


@pytest.mark.parametrize(("flags", "count"), [([], 1), (["-n", 3], 3), (["--all"], 4)])
@pytest.mark.parametrize("solver", SOLVERS)
def test_one_some_or_all(flags, count, solver):
    out = command("solve", QUEENS, "--set", "N=6", "--format=jsonl", "--solver", solver, *flags).out
    assert len({tuple(json.loads(line)["Qs"]) for line in out.splitlines()}) == count


@pytest.mark.parametrize(
    ("query", "form", "text"),
    [
        ("X in {'=1', 'a,b'}, L = [[1], 2]", "csv", 'X,L[1][1],L[2]\n\'=1,1,2\n"a,b",1,2\n'),
        ("N in 0..2, length(L, N), L ins 7..7", "tsv", "N\tL[1]\tL[2]\n0\t\t\n1\t7\t\n2\t7\t7\n"),
        ("X = [a, 2^70], Y = 1/4", "jsonl", f'{{"X": ["a", {2**70}], "Y": 0.25}}\n'),
        ("X in 9..10, Y = 'A b'", "table", "X   Y\n9   'A b'\n10  'A b'\n"),
    ],
)
def test_formats(query, form, text):
    assert solve(query, "--all", "--format", form).out == text


def test_a_limit_is_status_3_and_leaves_the_old_file(tmp_path):
    target = tmp_path / "rows.csv"
    target.write_text("old")
    finished = solve(RULER, "--time-limit", 0.1, "-o", target)
    assert (finished.status, target.read_text(), len(list(tmp_path.iterdir()))) == (3, "old", 1)
    assert "time limit" in finished.err


@pytest.mark.parametrize("solver", ["engine", CP_SAT])
def test_out_of_time_shows_the_best_so_far_with_its_bound(solver):
    query = "length(_M, 13), _M ins 0..250, all_different([abs(_M[J] - _M[I]) for I in 1..13 "
    query += "for J in I + 1..13]), forall(I in 2..13, _M[I - 1] < _M[I]), L = _M[13]"
    finished = solve(query, "--maximize=-L", "--time-limit", 2, "--solver", solver)
    [(best, bound)] = re.findall(r"best there is \(best -(\d+), bound -(\d+)\)", finished.err)
    assert (finished.status, finished.out) == (3, f"L\n{best}\n")
    assert int(bound) < 106 <= int(best)


def test_a_terminal_shows_the_best_and_the_bound_and_ctrl_c_prints_that_solution(tmp_path):
    (tmp_path / "stuck.pccp").write_text(f"?- {STUCK}, maximize(B).")
    words = [*COMMAND[1:], "solve", str(tmp_path / "stuck.pccp"), "--format=jsonl"]
    child = pexpect.spawn(COMMAND[0], words, encoding="utf-8", timeout=60)
    child.expect("best 0, bound 1")
    child.sendintr()
    child.expect_exact('{"B": 0}')
    child.expect(r"interrupted; .* \(best 0, bound 1\)")
    child.read()
    assert child.wait() == 130


def test_cp_sat_without_the_extra_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "ortools", None)
    finished = solve("X in 1..2", "--solver", "cp-sat")
    assert finished.status == 2
    assert "pip install '.[cpsat]'" in finished.err


def test_an_easy_search_imports_no_other_solver():
    script = (
        "import sys, pccp; next(pccp.parse('X in 1..9').solve(maximize='X mod 4'));"
        "print([name for name in ('ortools', 'pysat', 'numpy') if name in sys.modules])"
    )
    prefix = COMMAND[2].partition("from pccp")[0]
    assert subprocess.check_output([*COMMAND[:2], prefix + script], text=True) == "[]\n"
