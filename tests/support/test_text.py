"""Names and symbols stay text wherever they go, and what we write we read back."""

import csv
import io
import re

import pytest
from support import command

import pccp

SYMBOLS = [
    *("a", "A", " a", "a ", "'a", "''a", "=1+1", "'=1+1", " =1", "\n=1", "-2+3", "@A1", "", " "),
    *('"a"', '"a', "a,b", "a;=1", "a\tb", "a|b", "a\nb", "c\rb", "b\r\na", "a\\nb", "\x1b[2J"),
    *("[/bold]", "<b>&amp;", "$\\x$", "%s", "\0", "\u202e", "\u2028", "\ufeffa", "é", "e\u0301"),
]
NAMES = ["=1+1", "'=1+1", "-A", "\x1b[2J", "[/bold]", "<b>", "a,b", "a\tb", "%s", "status", "1"]
DIMACS = "".join(f"c {i} {name}\n" for i, name in enumerate(NAMES, 1)) + (
    f"p cnf {len(NAMES)} {len(NAMES) - 1}\n" + "".join(f"{i} 0\n" for i in range(2, len(NAMES) + 1))
)


def program_of(symbols, more=""):
    return f"?- choose(X, {symbols!a}){more}."


@pytest.fixture(params=[program_of(SYMBOLS, ", edge(X, 1), vertex(1, X)"), DIMACS], ids=["X", "1"])
def model(request, tmp_path):
    (tmp_path / "model").write_text(request.param, "utf-8")
    return tmp_path / "model"


ROWS = ["run --exact", "solve --all", "count --marginals", "sample -n 200", "cover -t 1"]
REPORTS = ["check", "bounds", "bias -n 2 --runs 2", "audit --sampler uniform --test direct -n 50"]


def ask(question, model, *more):
    name, *flags = question.split()
    return command(name, model, *flags, *more)


@pytest.mark.parametrize(
    "question", [*ROWS, *REPORTS, "diverse --all", "diverse --all --format=dot"]
)
def test_people_are_shown_no_control_characters(model, question):
    finished = ask(question, model)
    assert (finished.out + finished.err).replace("\n", "").isprintable()


@pytest.mark.parametrize(("form", "delimiter"), [("csv", ","), ("tsv", "\t")])
@pytest.mark.parametrize("question", [*ROWS, "diverse --all"])
def test_a_spreadsheet_computes_no_cell(model, question, form, delimiter):
    text = ask(question, model, "--format", form).out
    header, *rows = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)
    assert len(set(header)) == len(header)
    assert {len(row) for row in rows} == {len(header)}
    assert not [cell for row in (header, *rows) for cell in row if re.match(r"\s*[-+=@]", cell)]


def test_a_name_does_not_lose_its_column_to_a_figure():
    finished = command("run", "-", "--exact", "--format=csv", stdin="status: on\nfraction: 7\n")
    assert finished.out == "status,fraction,status_,probability,fraction_\non,7,succeeded,1.0,1\n"


def test_a_notebook_gets_no_markup(model):
    program = pccp.load(model)
    results = program.run(), program.solve(), program.sample(99), program.cover(t=1)
    for result in (*results, program.diverse(all=True)):
        assert "<b>" not in result._repr_html_()


def test_graphviz_gets_one_string_for_each_label():
    out = command(
        "diverse", "-", "--all", "--format=dot", stdin=program_of(SYMBOLS, ", vertex(1, X)")
    )
    labels = [line for line in out.out.splitlines() if "label" in line]
    assert len(labels) == len(SYMBOLS)
    assert all(re.fullmatch(r'  v1 \[label="([^"\\]|\\[\\"n])*"\];', line) for line in labels)


@pytest.mark.parametrize("form", ["csv", "tsv", "jsonl"])
@pytest.mark.parametrize(
    "text",
    [
        program_of(SYMBOLS),
        program_of(SYMBOLS, ", Y = X"),
        program_of(["a\tb", "a\nb"]),
        DIMACS,
        "c 1 {}\np cnf 1 0\n",
        'features\n R\n  optional\n   " R"\n   "R "\n   r',
        "?- X in {-(10 ^ 5000), 10 ^ 150, 1}.",
    ],
    ids=range(7),
)
def test_rows_are_read_back(text, form, tmp_path):
    model, rows = tmp_path / "model", tmp_path / f"rows.{form}"
    model.write_text(text, "utf-8")
    program = pccp.load(model)
    assert command("solve", model, "--all", "-o", rows).status == 0
    written = list(program.solve())
    assert program.cover(t=1, extend=rows) == written
    assert command("sample", model, "-n", "600", "--seed", "1", "-o", rows).status == 0
    assert program.coverage(rows, t=1).complete
    if "^" not in text:
        assert command("audit", model, "--samples", rows, "--seed", "1").status == 0


@pytest.mark.parametrize(
    "text",
    [program_of([*SYMBOLS, 1, "1"]), DIMACS, 'features\n R\n  optional\n   " R"\n   "R "'],
    ids=range(3),
)
def test_dimacs_is_read_back(text):
    written = command("export", "-", stdin=text).out
    assert pccp.parse(written).count() == pccp.parse(text).count()
    assert text != DIMACS or list(next(pccp.parse(written).solve())) == NAMES


def test_symbols_that_differ_only_in_their_line_ends_need_json(tmp_path):
    program = pccp.parse(program_of(["a\nb", "a\rb"]))
    (tmp_path / "rows").write_bytes(b'X\n"a\rb"\n')
    with pytest.raises(pccp.SourceError, match="JSON Lines can say which"):
        program.coverage(tmp_path / "rows", t=1)
    assert program.coverage(list(program.solve()), t=1).complete


def test_half_a_character_is_no_symbol():
    """No file could hold it."""
    with pytest.raises(pccp.SourceError, match="not a character"):
        pccp.parse("?- X = '\\ud800'.")


@pytest.mark.parametrize("variables", [1, 2])
def test_a_name_is_no_formula_in_a_picture(variables, tmp_path):
    text = f"c 1 $\\x$\x1b\np cnf {variables} 0\n"
    assert command("run", "-", "--plot", tmp_path / "a.svg", stdin=text).status == 0


def test_quotes_hide_no_formula_in_picts_spelling():
    out = command("cover", "-", "--from=pict", "-t1", "--format=tsv", stdin='A: "=1+1"').out
    assert out == 'A\n\'"=1+1"\n'
