"""The files of `--data`, as people save them."""

import json

import pytest
from support import ROOT, command

import pccp

ITEMS = [{"name": "axé", "unit cost": 1200.5, "n": -4}, {"name": "a, b", "unit cost": 3, "n": 0}]


@pytest.fixture
def read(tmp_path):
    def read(content, name="d.csv", flag="D={}", program="?- X = _D."):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        flags = "--data", flag.format(path), "--format", "jsonl"
        finished = command("solve", "-", *flags, stdin=program)
        value = json.loads(finished.out)["X"] if finished.status == 0 else finished.status
        return value, finished.err.replace(f"{tmp_path}/", "")

    return read


@pytest.mark.parametrize(
    "content",
    [
        'name,unit cost,n\naxé,1200.5,-4\n"a, b",3,0\n',
        '\ufeffname, unit cost ,n,,\r\naxe\u0301,"1,200.50",\u22124,,\r\n,,,,\r\n"a, b", 3 ,0',
        "sep=;\nname;unit cost;n\naxé;1.200,5;-4\n\na, b;3;0\n",
        ',name,unit cost,n\n0,axé,1.2005E3,-4\n1,"a, b",3,0\n',
        "name\tunit cost\tn\raxé\t1200.5\t-4\ra, b\t3\t0\r".encode("utf-16"),
    ],
)
def test_a_spreadsheet_reads_like_a_clean_file(read, content):
    assert read(content) == (ITEMS, "")


@pytest.mark.parametrize(
    ("content", "value", "warning"),
    [
        ("a,b\n1,\n,x\n2\n", [[1, ""], ["null", "x"], [2, ""]], ""),
        ('a,b\nTRUE,\'=1+1\nfalse,"X = 1\n."\n', [[1, "=1+1"], [0, "X = 1\n."]], ""),
        ("a\nx;y\nz\nw\n", [["x;y"], ["z"], ["w"]], ""),
        ("a,b\n", [], ""),
        ("a,b\nx,1\ny,2\nz,3O\n", [["x", "1"], ["y", "2"], ["z", "3O"]], "d.csv:4:3: warning"),
        ("a,b\nx,1\nTotal,1\n", [["x", 1], ["Total", 1]], "d.csv:3:1: warning: this looks like"),
        ("Stock,\na,b\n1,2\n", [[1, 2]], "d.csv:2:1: warning: this is taken for the header"),
        ("a\tb\n1,250\t1\n", [[1250, 1]], "d.csv:2:1: warning: this could be read in two"),
        ("a;b\n1.250;1\n", [[1.25, 1]], "d.csv:2:1: warning: this could be read in two"),
        ("a;b\n1.250;0,5\n900;1,250\n", [[1250, 0.5], [900, 1.25]], ""),
        ('a\n1.5\n""\n2.5\n', [[1.5], ["null"], [2.5]], ""),
        ('a\n1.5\n""\n', [[1.5], ["null"]], ""),
        ('a,b\n1,2\n""\n', [[1, 2]], ""),
        ("a,b\nx,10%\n", [["x", "10%"]], "d.csv:2:3: warning: this is no number"),
    ],
)
def test_columns(read, content, value, warning):
    rows, errors = read(content)
    assert [list(row.values()) for row in rows] == value
    assert errors.startswith(warning)
    assert bool(errors) == bool(warning)


def test_json_is_exact_and_is_given_by_key(read):
    content = f'{{"n": 0.1, "_rows": [true, null, "N"], "big": 1{"0" * 5000}, "colour": 1}}'
    program = ":- param(Big).\n?- X = [_N * 3 = 3 / 10, Rows, Big = 10^5000], _Color = 0."
    value, errors = read(content, "d.json", "{}", program)
    assert value == [1, [1, "null", "N"], 1]
    assert errors.count("warning: no parameter or variable takes colour; did you mean _Color?") == 1
    assert read('{"a": 1}\n\n{"a": 2}\n', "d.jsonl") == ([{"a": 1}, {"a": 2}], "")


@pytest.mark.parametrize(
    ("name", "content", "status", "message"),
    [
        ("d.csv", "", 2, "d.csv:1:1: this file is empty"),
        ("d.csv", "1,2\n3,4\n", 2, "d.csv:1:1: expected a header"),
        ("d.csv", "a,b,a\n", 2, "d.csv:1:5: the column a stands twice"),
        ("d.csv", 'a,b\n"x,y",2,3\n', 2, "d.csv:2:9: this row has more cells"),
        ("d.csv", 'a,b\n1,"x\n2,y\n', 2, "d.csv:2:1: cannot read this row: a quote"),
        ("d.tsv", 'a\tb\n1\t"x\n2\ty\n', 2, "d.tsv:2:1: cannot read this row: a quote"),
        ("d.csv", "a,b\n1,2\n1,1e999999999\n", 3, "d.csv:3:3:"),
        ("d.xlsx", "PK\x03\x04", 2, "save this workbook as CSV"),
        ("d.json", "", 2, "d.json:1:1: this is not JSON: the file is empty"),
        ("d.json", "[1,\n 2,]", 2, "d.json:2:4: this is not JSON: no comma"),
        ("d.json", "{'a': 1}", 2, "d.json:1:2: this is not JSON: text stands in straight"),
        ("d.json", "[1]\n[2]", 2, "end the name in .jsonl"),
        ("d.json", '["NaN", NaN]', 2, "d.json:1:9: NaN is no number"),
        ("d.json", '{"a": {"a": 1}, "a": 2}', 2, "d.json:1:17: the key a stands twice"),
        ("d.json", "[1e999999999]", 3, "d.json:1:2:"),
        pytest.param("d.json", "[" * 200 + "]" * 200, 3, "d.json:1:101:", id="deep"),
        pytest.param("d.json", "[" * 10**5, 3, "d.json:1:101:", id="very deep"),
    ],
)
def test_broken_data_is_named_by_its_place(read, name, content, status, message):
    value, errors = read(content, name)
    assert value == status
    assert message in errors


def test_flags(read, tmp_path):
    assert "as in --data Name=d.csv" in read("a\n1\n", flag="{}")[1]
    assert "there is no parameter or variable Y" in read("a\n1\n", flag="Y={}")[1]
    path = tmp_path / "n.json"
    path.write_text('{"n": 3}')
    words, program = ("count", "-", "--data", path), "?- X in 1..N."
    assert command(*words, "--set", "N=5", stdin=program).out == "5\n"
    assert "names the data itself" in command(*words, "-o", path, stdin=program).err
    assert command(*words, stdin=program).out == "3\n"


@pytest.mark.parametrize("argument", ["D=~/d.csv", "D = {}/d.csv"])
def test_output_never_replaces_the_data_however_that_is_spelt(argument, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    (path := tmp_path / "d.csv").write_text("a\n1\n")
    flags = "--data", argument.format(tmp_path), "-o", path
    assert "names the data itself" in command("solve", "-", *flags, stdin="?- X = _D.").err
    assert path.read_text() == "a\n1\n"


def test_python_binds_a_path_as_the_command_reads_a_file():
    data = ROOT / "examples" / "data"
    exams, sack = (pccp.load(data.parent / f"{name}.pccp") for name in ("exams", "knapsack"))
    assert exams.count(bind=data / "exams.json") == 12
    assert exams.sampler(bind=data / "exams.json").draw(bind={"Slots": 9}, where="Slot[1] = 9")
    assert next(sack.solve(bind={"Items": data / "items.csv", "Capacity": 14}))["Value"] == 20
    with pytest.raises(pccp.SourceError, match=r"as in bind=\{'Name': Path"):
        sack.count(bind=data / "items.csv")
    with pytest.raises(pccp.SourceError, match=r"bind: there is no .* did you mean Items"):
        sack.count(bind={"Itmes": data / "items.csv"})
