"""The magic `%%pccp`, in IPython."""

import json
import re
from fractions import Fraction

import pytest
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
from support import ROOT
from traitlets.config import Config

import pccp
from pccp.cli import registry


@pytest.fixture
def shell(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    found = InteractiveShell.instance(config=Config({"HistoryManager": {"enabled": False}}))
    found.run_cell("%load_ext pccp")
    yield found
    found.cleanup()
    InteractiveShell.clear_instance()


def value(shell, cell):
    ran = shell.run_cell(cell)
    ran.raise_error()
    return ran.result


def test_the_example_notebook(shell):
    cells = json.loads((ROOT / "examples/notebooks/dice.ipynb").read_text("utf-8"))["cells"]
    with capture_output(display=True) as shown:
        for cell in (cell for cell in cells if cell["cell_type"] == "code"):
            value(shell, "".join(cell["source"]))
    assert sum("image/png" in each.data for each in shown.outputs) == 1
    assert shell.user_ns["five"].probability("T = 30").lower == Fraction(1, 6**5)
    assert value(shell, "%pccp count") == 18


def test_the_page_on_notebooks(shell):
    page = (ROOT / "docs" / "how-to" / "notebooks.md").read_text("utf-8")
    cells = re.findall(r"(?m)^In \[\d+\]: (.*\n(?:   \.{3}: .*\n)*)((?:[^`\n].*\n)*)", page)
    assert len(cells) == page.count("In [")
    for typed, shown in cells:
        found = value(shell, typed.replace("   ...: ", ""))
        assert ("" if found is None else repr(found)) == shown.partition(":")[2].strip()


def test_a_cell_that_runs_again_replaces_its_definitions(shell):
    for top in (3, 5):
        assert value(shell, f"%%pccp\ntop(a, {top}).\ntop(b, 1).") is None
        assert value(shell, "%%pccp count\ntop(a, _N), X in 1.._N") == top


def test_a_query_with_a_full_stop_is_no_fact(shell):
    value(shell, "%%pccp\nsmall(X) :- X in 1..3.")
    assert value(shell, "%%pccp\nsmall(X).").outcomes
    assert value(shell, "%%pccp count\nsmall(7).") == 0
    assert value(shell, "%%pccp\ncolour(red).") is None
    assert value(shell, "%%pccp count\nsmall(X), colour(C)") == 3


def test_an_edited_cell_forgets_what_it_had(shell):
    shell.run_cell("%%pccp\n:- param(Prise).\nold(1).", cell_id="a")
    assert "%pccp reset" in str(shell.run_cell("%%pccp count\nX = 1").error_in_exec)
    shell.run_cell("%%pccp\n:- param(Price = 2).\nnewer(1).", cell_id="a")
    assert value(shell, "%%pccp count --bind Price=7\nX in 1..Price") == 7
    assert "no procedure old/1" in str(shell.run_cell("%%pccp count\nold(X)").error_in_exec)
    assert shell.run_cell("%%pccp count --bind Price=object()\nX = 1").error_in_exec
    assert value(shell, "%%pccp count\nX in 1..Price") == 7
    assert value(shell, "%%pccp count\n:- param(Price = 3).\n?- X in 1..Price.") == 3
    value(shell, "%pccp reset")
    assert "no procedure" in str(shell.run_cell("%%pccp count\nnewer(X)").error_in_exec)


def test_python_values_are_bound_and_parameters_keep_them(shell):
    shell.user_ns["Sizes"] = [{"size": 2}, {"size": 3}]
    cell = ":- param(Sizes).\n?- X in 1..sum([S.size for S in Sizes])."
    assert value(shell, f"%%pccp count --bind Sizes\n{cell}") == 5
    assert value(shell, "%pccp count --where 'X in {1, 2}'") == 2
    assert value(shell, "%pccp count --bind 'Sizes=Sizes[1:]'") == 3
    value(shell, "%%pccp\n:- param(N).")
    assert value(shell, "%%pccp count\n:- param(N = 4).\n?- X in 1..N.") == 4


CELLS = {
    "run --runs 50 --mean X": ("choose(X, 1..6)", pccp.Tally),
    "solve --maximize X": ("X in 1..6", pccp.Solutions),
    "count --marginals": ("X in 1..6.", pccp.Marginals),
    "sample -n 3 --unique --plot": ("X in 1..6", pccp.Rows),
    "bounds --event 'X = a'": ("W in 1..2, choose(X, [a, b] - [W, 1])", pccp.Extremes),
    "tune --balance X": ("W in 1..2, choose(X, [a, b] - [W, 1])", pccp.Tuning),
    "decide --maximize 'mean(X)'": ("X in 1..6, decision(X)", pccp.Policy),
    "cover -t 1 --plot": ("[A, B] ins 0..1", pccp.Suite),
    "coverage suite.csv": ("[A, B] ins 0..1", pccp.Coverage),
    "diverse --all": ("A in 1..2, vertex(0), edge(0, A)", pccp.Designs),
    "bias -n 1 --runs 5": ("A in 0..1, edge(0, A)", pccp.Bias),
    "audit --samples suite.csv": ("[A, B] ins 0..1", pccp.Audit),
    "export": ("[A, B] ins 0..1, A < B", str),
    "check": ("p(1).", list),
}


def test_every_command_gives_its_result(shell, tmp_path):
    (tmp_path / "suite.csv").write_text("A,B\n0,1\n1,0\n")
    assert [line.split()[0] for line in CELLS] == list(registry.QUESTIONS)
    for line, (cell, kind) in CELLS.items():
        assert isinstance(value(shell, f"%%pccp {line}\n{cell}"), kind)
    assert list(value(shell, "%%pccp solve --into s\nX in 3..6")) == [{"X": 3}]
    value(shell, f"%pccp load {ROOT / 'examples' / 'bike.uvl'}")
    assert value(shell, "%pccp count") == 18


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("%%pccp count\nX in 1..3,\nX < < 2", "<cell>:2:5: unexpected <"),
        ("%%pccp cuont\nX = 1", "did you mean count?"),
        ("%%pccp count --bind N\nX in 1..N", "--bind N: NameError"),
        ("%%pccp count --where 'X\nX = 1", "no closing quotation"),
        ("%%pccp count --format csv\nX = 1", "takes no --format"),
        ("%%pccp sample\nX = 1, X = 2", "no solution"),
        ("%%pccp run --exat\nX = 1", "did you mean --exact?"),
        ("%%pccp count --bind N={n}\nX = N", "write --bind N=n"),
        ("%%pccp count --bind n=1\nX = N", "--bind: the query has no variable n"),
        ("%pccp count", "there has been no query yet"),
    ],
)
def test_an_error_has_no_traceback(shell, capsys, cell, message):
    assert isinstance(shell.run_cell(cell).error_in_exec, pccp.Error)
    shown = "".join(capsys.readouterr())
    assert message in shown
    assert "Traceback" not in shown
