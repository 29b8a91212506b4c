"""What `run` reports of a simulation, and how it ends when it cannot finish."""

import csv
import io
import json
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import pytest
from support import ROOT, command

import pccp
from pccp.support import limits

PAIR = "?- choose(A, 1..4), choose(B, 1..4), A < B."
WALK = """walk(0, X, X). walk(N, X, Y) :- choose(S, [-1, 1]), walk(N - 1, X + S, Y).
?- walk(40, 0, End)."""


def run(text, *words):
    return command("run", "-", "--seed", 1, *words, stdin=text)


def test_verbose_names_the_method_and_the_line_in_the_way():
    assert "runs on arrays" in run(WALK, "--verbose").err
    said = run(WALK[:-1] + ",\n   Free in 1..2.", "--verbose", "--runs", 2000).err
    assert "on the engine" in said
    assert ":3:" in said


def test_a_mean_replaces_the_outcomes_unless_they_are_asked_for():
    tally = pccp.eval(PAIR, exact=True, mean="B - A")
    assert (tally.variables, tally.means["B - A"].fraction) == ([], Fraction(5, 3))
    assert pccp.eval(PAIR, exact=True, mean="B - A", show="A").variables == ["A"]


def test_marginals_are_given_success():
    found = json.loads(run(PAIR, "--exact", "--marginals", "--format", "json").out)["marginals"]
    assert [(x["value"], x["fraction"]) for x in found["A"]] == [(1, "1/2"), (2, "1/3"), (3, "1/6")]


def test_csv_has_the_share_given_success_only_on_request():
    def rows(*words):
        out = run(PAIR, "--exact", "--show", "B", "--format", "csv", *words).out
        return list(csv.DictReader(io.StringIO(out)))

    assert "given_success" not in rows()[0]
    assert float(rows("--given-success")[2]["given_success"]) == 0.5


def test_satisfiable_fails_a_store_with_no_solution():
    text = "?- choose(N, 2..3), length(_Xs, 3), _Xs ins 1..N, all_different(_Xs)."
    assert len(pccp.eval(text, exact=True).outcomes) == 2
    [outcome] = pccp.eval(text, seed=1, satisfiable=True).outcomes
    assert outcome.store == {"N": 3}


def test_other_questions_take_show():
    program = pccp.parse(PAIR)
    assert program.count(show="A") == 3
    assert list(program.solve(show=["B"])) == [{"B": 2}, {"B": 3}, {"B": 4}]
    assert set(program.sample(show="A")[0]) == {"A"}
    assert command("count", "-", "--show", "B", stdin=PAIR).out == "3\n"
    with pytest.raises(pccp.SourceError, match="C"):
        program.count(show="C")


def test_a_mean_of_a_symbol_is_refused():
    done = run("?- choose(C, [red, green]).", "--mean", "C")
    assert done.status == 2
    assert "red in some runs, so it has no mean" in done.err


@pytest.mark.parametrize("weighted", [False, True])
def test_workers_give_the_same_tally(weighted):
    program = pccp.load(ROOT / "examples/project_cost.pccp")
    options = {"runs": 400_000, "seed": 1, "weighted": weighted}
    with ThreadPoolExecutor(2) as executor:
        assert program.run(executor=executor, jobs=2, **options) == program.run(**options)


def test_a_run_that_never_ends_is_cut_off(monkeypatch):
    monkeypatch.setattr(limits, "CALL_DEPTH", 3000)
    text = "up(N, X) :- choose(S, 0..1), if N < 0 then X = 1 else up(N + S, X). ?- up(0, X)."
    done = run(text)
    assert done.status == 3
    assert "up/2" in done.err


def test_a_time_limit_keeps_the_runs_so_far():
    with pytest.raises(pccp.LimitError, match="time limit") as caught:
        pccp.eval(WALK, runs=10**12, seed=1, time_limit=1)
    assert caught.value.partial.unfinished.probability > 0.99


def test_plots_have_a_panel_for_each_summary_and_marginal():
    pytest.importorskip("matplotlib")
    tally = pccp.eval("choose(X, 0.0..1.0), choose(A, 1..2), B = 1 - A", seed=1, marginals=True)
    assert [axes.get_xlabel() for axes in tally.plot().axes] == ["X", "A", "B"]
