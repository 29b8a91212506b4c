import json

import pytest
from support import ROOT, command

QUEENS = ROOT / "examples" / "queens.pccp"
PIGEONS = "length(P, 14), P ins 1..13, all_different(P)"


def solve(query, *flags):
    return command("solve", "-", *flags, stdin=f"?- {query}.")


@pytest.mark.parametrize(("flags", "count"), [([], 1), (["-n", 3], 3), (["--all"], 4)])
@pytest.mark.parametrize("solver", ["pccp", "python-constraint"])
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
    finished = solve(PIGEONS, "--time-limit", 0.1, "-o", target)
    assert (finished.status, target.read_text(), len(list(tmp_path.iterdir()))) == (3, "old", 1)
    assert "time limit" in finished.err


def test_out_of_time_shows_the_best_so_far_and_says_so():
    query = "B in 0..1, length(_P, 14), _P ins 1..14, all_different(_P), max(_P) <= 14 - B"
    finished = solve(query, "--maximize", "B", "--time-limit", 0.5)
    assert (finished.status, finished.out) == (3, "B\n0\n")
    assert "may not be the best" in finished.err
