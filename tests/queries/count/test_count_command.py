import csv
import io
import json

import pytest
from support import ROOT, command

import pccp

BIKE = ROOT / "examples" / "bike.uvl"
BROWSERS = ROOT / "examples" / "browsers.pict"


@pytest.mark.parametrize(
    "query",
    [
        "[A, B] ins 0..1, L = [A, [7, B]], E = []",
        "A in -10^20..10^20, S in {'a,b', 'c\"%s', 'é', 7}, F = A / 4",
        "N in 0..2, length(L, N), L ins 8..11",
        "choose(C, [x, y] - [1, 3]), if C = x then V = 1 else V in {p, q}",
        "true",
        "A in -1000..10, B in {0, 10^18}, C in -1..0",
        "X in -1.0..1.0, L = [X, 2]",
    ],
)
def test_every_format_has_the_rows_that_python_gets(query):
    def drawn(form):
        return command(
            "sample", "-", "-n", 50, "--seed", 3, "--format", form, stdin=f"?- {query}."
        ).out

    rows = list(pccp.parse(query).sample(50, seed=3))
    assert list(map(json.loads, drawn("jsonl").splitlines())) == json.loads(
        json.dumps(rows, default=float)
    )
    if rows[0]:
        tables = [
            list(csv.reader(io.StringIO(drawn(f)), delimiter=d))
            for f, d in (("csv", ","), ("tsv", "\t"))
        ]
        assert tables[0] == tables[1]
        first = next(iter(rows[0]))
        assert [line[0] for line in tables[0]] == [first, *(str(row[first]) for row in rows)]


def test_names_and_values_stay_text():
    model = "=cmd: +1, @x\n\x1b[31m: a\n"
    out = command(
        "sample", "-", "--from", "pict", "--where", "'=cmd' = '@x'", "--format=csv", stdin=model
    ).out
    assert out == "'=cmd,\x1b[31m\n'@x,a\n"
    for words in (["sample"], ["solve"], ["run"], ["count", "--marginals"]):
        assert "\x1b" not in command(*words, "-", "--from", "pict", stdin=model).out


def test_marginals_as_json():
    report = json.loads(
        command("count", BIKE, "--marginals", "--set", "Rack=1", "--format=json").out
    )
    assert (report["count"], report["dead"]) == (4, ["Carbon", "Motor"])
    assert report["core"] == ["Bike", "Frame", "Steel", "Rack"]
    share = {"value": 1, "count": 2, "probability": 0.5, "fraction": "1/2"}
    assert report["marginals"]["Rear light"][1] == share


@pytest.mark.parametrize(
    ("model", "flags", "count"),
    [
        (BIKE, ["--where", '"Rear light" and not Front'], 5),
        (BIKE, ["--set", "Rear light=0", "--where", "motor"], 2),
        (BIKE, ["--where", "sum([F for F in [Motor, Rack, Carbon]]) = 0"], 4),
        (BIKE, ["--set", "Rack=true", "--where", "Motor = false"], 4),
        (BROWSERS, ["--where", "OS = Mac"], 6),
        (BROWSERS, ["--where", "os in {mac, 'Android'}, Width < 2000"], 5),
        (BROWSERS, ["--set", "Width=360", "--set", "Browser=Chrome"], 1),
    ],
)
def test_where_and_set_use_the_models_own_names(model, flags, count):
    assert command("count", model, *flags).out == f"{count}\n"
    assert len(command("solve", model, *flags, "--all", "--format=jsonl").out.splitlines()) == count


@pytest.mark.parametrize(
    ("where", "cause"),
    [("OS = Mca", "did you mean Mac"), ("Brwser = Chrome", "did you mean Browser")],
)
def test_a_slip_in_a_name_is_an_error_and_not_a_count_of_zero(where, cause):
    finished = command("count", BROWSERS, "--where", where)
    assert finished.status == 2
    assert cause in finished.err


@pytest.mark.parametrize("question", ["solve", "sample"])
def test_no_solution_names_the_lines(question):
    finished = command(question, BIKE, "--where", "Motor and not Lights")
    assert finished.status == 1
    assert "bike.uvl:17:5" in finished.err


def test_the_repl_loads_a_model():
    lines = f":load {BROWSERS}\n:count\n:count --where 'OS = Mac'\n:sample X in 4..4\n"
    assert command(stdin=lines).out == "12\n6\nX\n4\n"


@pytest.mark.parametrize(
    ("asked", "count"),
    [
        ({"bind": {"ver": 1.5}}, 3),
        ({"bind": {"Ver": 2, "N": -1}}, 1),
        ({"where": "N = -1"}, 3),
        ({"where": "N != -1, Ver > 1.2"}, 4),
        ({"where": "N + Ver = 1"}, 2),
        ({"where": "N = Ver"}, 1),
        ({"where": "Ver in {1, 1.5}, N in [-1]"}, 2),
    ],
)
def test_values_that_spell_numbers_are_numbers_to_the_caller(asked, count):
    assert pccp.parse("Ver: 1.0, 1.5, 2\nN: ~-1, 0, 1").count(**asked) == count


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        ({"where": "1 or 2"}, "in quotes"),
        ({"where": "a.b"}, "has a dot in quotes"),
        ({"where": "'3'"}, "--no-project"),
        ({"bind": {1: "yes"}}, "1 has no value yes"),
    ],
)
def test_what_would_silently_mean_something_else_is_an_error(asked, cause):
    with pytest.raises(pccp.SourceError, match=cause):
        pccp.parse("c by me, today\np cnf 3 1\nc ind 1 2 0\n1 2 0").count(**asked)
