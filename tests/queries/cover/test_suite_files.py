"""PICT's features, suites as people save them, and the two commands."""

import collections
import itertools
import json

import numpy
import pandas
import pytest
from support import ROOT, command

import pccp

BROWSERS = ROOT / "examples" / "browsers.pict"
MODEL = 'OS: Win, Mac | macOS\nOn: 0, 1\nSize: 1.5, 20\nIF [OS] = "Mac" THEN [On] = 1;\n'
ROWS = [["OS", "On", "Size"], ["Win", "0", "1.5"], ["Mac", "1", "20"], ["Win", "1", "20"]]


def pairs(rows, names):
    return {tuple(row[name] for name in names) for row in rows}


def test_a_row_with_a_negative_value_covers_only_what_has_it():
    program = pccp.parse("A: ~-1, 0, 1\nB: ~x, p, q\nC: 1, 2")
    suite = program.cover(seed=1)
    positive = [row for row in suite if "~" not in repr(list(row.values()))]
    sizes = [len(pairs(positive, names)) for names in ("AB", "AC", "BC")]
    assert (sizes, len(suite), suite.coverage.possible) == ([4, 4, 4], 8, 20)
    assert [len(pairs(suite, names)) for names in ("AB", "AC", "BC")] == [8, 6, 6]
    masked = program.coverage([{"A": "~-1", "B": "p", "C": 1}])
    assert masked.covered == 2
    assert {"B": "p", "C": 1} in masked.missing


def test_a_sub_model_has_its_own_strength_and_counts_as_one_parameter():
    text = "A: 1, 2\nB: 1, 2\nC: 1, 2\nD: x, y, z\n{ A, B, C } @ "
    for strength, inner in (("1", 2), ("2", 4), ("3", 8)):
        suite = pccp.parse(text + strength).cover(seed=1)
        assert (len(pairs(suite, "ABC")), len(pairs(suite, "ABCD")), len(suite)) == (
            inner,
            3 * inner,
            3 * inner,
        )
        assert pccp.parse(text + strength).coverage(suite).complete


@pytest.mark.parametrize("seed", range(5))
def test_sub_models_that_overlap_or_that_rules_join_are_still_covered(seed):
    text = (
        "A: 1, 2, 3\nB: 1, 2, 3\nC: 1, 2, 3\nD: ~0, 1, 2\n{ A, B } @ 1\n{ B, C } @ 2\n[A] <> [C];"
    )
    program = pccp.parse(text)
    suite, every = program.cover(seed=seed), list(program.solve())
    for names in ("BC", "AD", "CD", "AC"):
        assert pairs(suite, names) == pairs(every, names)


def test_aliases_take_turns_and_weights_fill_what_is_free():
    suite = pccp.parse("A: 1, 2, 3, 4, 5, 6\nB: <A>\nC: x | y, z\nD: rare, usual (30)").cover(
        seed=1
    )
    names = collections.Counter(row["C"] for row in suite)
    assert len(suite) == 36
    assert 0 <= names["x"] - names["y"] <= 1
    assert 6 <= sum(row["D"] == "rare" for row in suite) <= 11


def test_tsv_is_spelt_as_pict_spells_it():
    model = 'Flag: -O2, "q", =1+1\nN: ~-1, 0\n'
    out = command("cover", "-", "--from", "pict", "--format=tsv", stdin=model).out.splitlines()
    assert out[0] == "Flag\tN"
    assert set(out[1:]) == {f"{a}\t{b}" for a in ("-O2", '"q"', "'=1+1") for b in ("~-1", "0")}


@pytest.mark.parametrize("form", ["csv", "tsv", "jsonl"])
@pytest.mark.parametrize(
    "model",
    [
        'A: -O2, "q, =1+1, 01, 1\nB: ~-1, 0 | zero',
        "?- length(Xs, 2), Xs ins -1..0, C in {'@a', 'b,\"c', '1'}, F = Xs[1] / 4.",
    ],
)
def test_what_cover_writes_coverage_reads(model, form, tmp_path):
    path, suite = tmp_path / "model", tmp_path / f"suite.{form}"
    path.write_text(model)
    assert "complete" in command("cover", path, "-o", suite).err
    before = suite.read_text()
    assert command("coverage", path, suite).status == 0
    assert command("cover", path, "--extend", suite, "-o", suite).status == 0
    assert suite.read_text() == before


def saved(delimiter=",", rows=ROWS, end="\n"):
    return "".join(delimiter.join(row) + end for row in rows)


@pytest.mark.parametrize(
    "data",
    [
        saved("\t").encode("utf-16"),
        saved(";", end="\r\n").replace("1.5", "1,50").encode("utf-8-sig"),
        ("sep=;\nMy suite;;\n;;\n" + saved(";", end=";\n;;\n")).encode(),
        saved(", ", [row[::-1] for row in ROWS]).upper().encode(),
        saved(rows=[[f'"{cell}"' for cell in row] for row in ROWS], end="\r").encode(),
        saved().replace(",1,", ",TRUE,").replace(",0,", ",false,").replace("20", "20.0").encode(),
        saved().replace("Mac", "macOS").encode(),
        pandas.DataFrame(ROWS[1:], columns=ROWS[0]).to_csv().encode(),
        "\n\n".join(json.dumps(dict(zip(ROWS[0], row, strict=True))) for row in ROWS[1:]).encode(),
    ],
    ids=itertools.count(),
)
def test_suites_as_people_save_them(data, tmp_path):
    (tmp_path / "suite").write_bytes(data)
    found = pccp.parse(MODEL).coverage(tmp_path / "suite")
    assert (found.rows, found.invalid_rows, found.covered, found.possible) == (3, 0, 8, 11)


@pytest.mark.parametrize(
    ("text", "status", "message"),
    [
        ("OS,On,Sise\n", 2, "<stdin>:1:1: the model has no variable Sise; did you mean Size"),
        ("OS,On,Size\n\nWinn,0,20\n", 2, "<stdin>:3:1: OS has no value Winn; did you mean Win"),
        ("OS,On,Size\nWin,,20\n", 2, "<stdin>:2:1: On is empty"),
        ("OS     On  Size\n", 2, "<stdin>:1:1: these columns are lined up with spaces"),
        ("OS,On\nWin,0\n", 2, "there is no column Size"),
        ("OS,On,os\n", 2, "stands twice"),
        ("OS,On,Size\nWin,0,20,7\n", 2, "<stdin>:2:10: this row has more cells"),
        ('{"OS": "Win"\n', 2, "<stdin>:1:1: this row is not JSON"),
        ("", 2, "this file is empty"),
        ("OS,On,Size\nMac,0,20\n", 1, "<stdin>:2:1: this row breaks a rule\n{model}:4:"),
        ("OS,On,Size\n", 1, "the suite is incomplete"),
    ],
)
def test_bad_suites(text, status, message, tmp_path):
    model = tmp_path / "model.pict"
    model.write_text(MODEL)
    finished = command("coverage", model, "-", stdin=text)
    assert finished.status == status
    assert message.format(model=model) in finished.err


def test_a_programs_invalid_row_names_its_rule_and_an_unknown_value_is_an_error():
    program = pccp.parse("?- [A, B] ins 0..3,\n A < 3,\n A + B != 2.")
    found = program.coverage([{"A": 3, "B": 0}, {"A": 1, "B": 1}, {"A": 0, "B": 0}])
    assert (found.invalid_rows, found.covered) == (2, 1)
    assert ["<text>:2:2" in found.invalid[0], "<text>:3:2" in found.invalid[1]] == [True, True]
    with pytest.raises(pccp.SourceError, match="A has no value 7"):
        program.coverage([{"A": 7, "B": 0}])
    with pytest.raises(pccp.SourceError, match="row 1 breaks a rule"):
        program.cover(extend=[{"A": 1, "B": 1}])


@pytest.mark.parametrize(
    ("values", "cell", "meant"),
    [
        ("1, 1000", "1,000", 1000),
        ("1, 1000000", "1.000.000", 1000000),
        ("2, 1125", "1,125", 1125),
        ("1, 2", "1.000", 1),
        ("1, 2", "1,000", "has no value"),
        ("1, 1000", "1.000", "may mean 1 or 1000"),
        ("1, '1'", "1", "may mean"),
        ("'', a", "", ""),
    ],
)
def test_a_cell_is_never_guessed(values, cell, meant, tmp_path):
    program, path = pccp.parse(f"X in {{{values}}}"), tmp_path / "suite.csv"
    path.write_text(f'X\n"{cell}"\n')
    if meant and isinstance(meant, str):
        with pytest.raises(pccp.SourceError, match=meant):
            program.cover(extend=path)
    else:
        assert program.cover(extend=path, n=1) == [{"X": meant}]


def test_typed_rows_and_quotes_that_belong_to_a_value(tmp_path):
    assert pccp.parse("X in {1, '1'}").coverage([{"X": 1}, {"X": "1"}]).complete
    (tmp_path / "suite").write_text('A\tB\n"a b"\t1\na b\t1\n')
    assert pccp.parse('A: "a b", a b\nB: 1', format="pict").coverage(tmp_path / "suite").complete


def test_arrays_and_missing_cells_of_pandas():
    program = pccp.parse("length(Xs, 2), Xs ins 0..1, Y in 1..2")
    frame = pandas.DataFrame({"Xs": [numpy.array([0, 1])], "Y": pandas.array([None], "Int64")})
    assert program.cover(extend=frame, seed=1)[0]["Xs"] == [0, 1]
    with pytest.raises(pccp.SourceError, match="expected a row"):
        program.coverage(pandas.Series([1, 2]))


def test_a_value_that_a_rule_or_a_binding_excludes_makes_its_row_invalid():
    program = pccp.parse("p([X, Y]) :- X in 1..3, Y in 1..2, X < 3.\n?- p(L).")
    assert program.cover(seed=1).warnings == ["no row can have L[1] = 3"]
    assert program.coverage([{"L": [3, 1]}]).invalid_rows == 1
    found = pccp.parse("[X, Y] ins 1..3").coverage([{"X": 3, "Y": 1}], bind={"X": 1})
    assert found.invalid == ["row 1 has X = 3, which no solution has"]


@pytest.mark.parametrize("flags", [["-t", 30], ["-t", 4, "--time-limit", 0.5]])
def test_rows_are_printed_where_their_coverage_cannot_be_measured(flags):
    words = ["cover", "-", "-n", 3, "--strategy", "random", "--format", "csv", *flags]
    finished = command(*words, stdin="?- length(Xs, 60), Xs ins 0..3.")
    assert (finished.status, finished.out.count("\n")) == (0, 4)
    assert "3 rows: coverage was not measured" in finished.err


@pytest.mark.parametrize(
    ("query", "flags", "status", "message"),
    [
        ("A in 0..1, A > 1", [], 1, "cannot all hold"),
        ("[A, B] ins 0..1", ["-t", 3], 2, "t is 3; expected a whole number from 1 to 2"),
        ("A in 0..1, B > 0", [], 2, "B has no bound"),
        ("A in 0.0..1.0", [], 2, "real interval"),
        ("N in 1..2, length(Xs, N), Xs ins 0..1", [], 2, "length differs"),
        ("A in 0..10^9", [], 3, "A has more than the limit of 10,000 values"),
        ("length(Xs, 90), Xs ins 0..9", ["-t", 5], 3, "combinations to keep track of"),
    ],
)
def test_refusals(query, flags, status, message):
    finished = command("cover", "-", *flags, stdin=f"?- {query}.")
    assert (finished.status, finished.out) == (status, "")
    assert message in finished.err


def test_report_picture_and_repl(tmp_path):
    suite, picture = tmp_path / "suite.csv", tmp_path / "curve.svg"
    assert command("cover", BROWSERS, "-n", 3, "-o", suite, "--plot", picture).status == 0
    assert "covered" in picture.read_text()
    report = json.loads(command("coverage", BROWSERS, suite, "--format=json").out)
    assert len(report.pop("missing")) == report["possible"] - 9
    assert report == {
        "t": 2,
        "rows": 3,
        "invalid_rows": 0,
        "covered": 9,
        "possible": report["possible"],
        "exact": True,
    }
    assert command("coverage", BROWSERS, suite, "-o", suite).status == 2
    lines = f":load {BROWSERS}\n:coverage {suite} -t 1\n:cover -t 1 --format csv X in 4..4\n"
    out = command(stdin=lines).out
    assert out.startswith("3 rows: ")
    assert out.endswith("X\n4\n")
