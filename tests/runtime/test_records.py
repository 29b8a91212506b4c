"""Records in the store, in every question and in every format."""

import csv
import io
import json
import pickle
from fractions import Fraction

import pytest
from simulation.on_arrays import assert_alike, exactly, on_arrays
from support import assert_uniform, command, solutions

import pccp

BOX = "Box = {w: _W, 'unit cost': _C, tags: [_T]}, [_W, _C] ins 1..3, _T in {x, y}, Box.w < _C"
BOXES = [{"w": w, "unit cost": c, "tags": [t]} for w, c in [(1, 2), (1, 3), (2, 3)] for t in "xy"]
COLUMNS = ["Box.w", "Box['unit cost']", "Box.tags[1]"]
ARMS = "_Arms = [{name: axe, harm: 5, at: [1]}, {harm: 3, name: bow, at: [2, 3]}]"


@pytest.mark.parametrize(
    ("goal", "rows"),
    [
        ("X = ({a: 1, b: 2} = {b: 2, a: 1})", [1]),
        ("X = ({a: 1} = {a: 1, b: 2} or {a: 1} = [1])", [0]),
        ("{a: X, b: 2} = {b: 2, a: 7}", [7]),
        ("_B in 0..1, if _B then X = {a: 1, b: 2} else X = {b: 2, a: 1}", [{"a": 1, "b": 2}]),
        (f"{ARMS}, X = _Arms[_I].name", ["axe", "bow"]),
        (f"{ARMS}, _A = _Arms[_I], _A.harm < 4, X = _A.at", [[2, 3]]),
        ("_R = {a: 1, b: 2, c: 3}, X in {a, c, z}, _R[X] > 0", ["a", "c"]),
        ("_R = {a: 1, b: 2, c: 3}, X in {a, c, z}, not _R[X] > 1", ["a", "z"]),
        ("_R = {a: 1, b: 2, c: 3}, _R[X] < 3", ["a", "b"]),
        ("_R = {a: 1}, _S = {b: 1}, _R[X] = 1 or _S[X] = 1", ["a", "b"]),
        ("_R = {10: a, 20: b}, _R[X] = b", [20]),
        ("_R = {a: {b: [4, 5]}}, X = _R[_K][_L][_I]", [4, 5]),
        (
            "X = _R[_K], _B in 0..1, if _B then (_R = {a: 1}, _K = a) else (_R = [2], _K = 1)",
            [1, 2],
        ),
        ("_Rs = [{a: 1}, {b: 2}], _I in 1..2, _I != 2, X = _Rs[_I].a", [1]),
        ("X in 1..2, all_different([{a: X}, {a: 1}])", [2]),
        ("_R = {a: _R}, X = 1", []),
        ("X = {'in': 1, 'Name': 2}.in + {'Name': 2}.Name", [3]),
    ],
)
def test_meaning(goal, rows):
    assert sorted((row[0] for row in solutions(goal)), key=str) == rows
    assert pccp.parse(goal).count() == len(rows)


@pytest.mark.parametrize(
    ("goal", "cause"),
    [
        ("_R = {weight: 3}, X = _R.wieght", "1:26: this record has no field wieght; did you mean"),
        (f"{ARMS}, _I in 1..2, X = _Arms[_I].cost", "its fields are name, harm, at"),
        ("_R = [1], X = _R.a", "a list has indices and no fields"),
        ("_R = 3, X = _R.a", "only a record has fields"),
        ("X = length({a: 1})", "a list is needed here, not a record"),
        ("X = {a: 1} + 1", "a number is needed here, not a record"),
        ("X = {a: 1, a: 2}", "1:12: this field stands twice"),
        ("X = {Name: 1}", "starts with a small letter, or stands in quotes"),
        ("?- X = {a:-1}.", "put a space"),
    ],
)
def test_errors(goal, cause):
    with pytest.raises(pccp.SourceError) as caught:
        solutions(goal)
    assert cause in str(caught.value)


def test_a_field_with_no_bounds_is_named():
    with pytest.raises(pccp.UnsupportedError, match=r"R\.b\[1\] has no upper bound"):
        solutions("R = {a: 1, b: [_B]}, _B > 0")


def test_every_question():
    program = pccp.parse(BOX)
    rows = [{"Box": box} for box in BOXES]
    assert sorted(program.solve(), key=str) == rows
    assert sorted(program.solve(solver="python-constraint"), key=str) == rows
    assert sorted(program.diverse(all=True), key=str) == rows
    assert list(program.count(marginals=True)) == COLUMNS
    drawn = program.sample(600, seed=1)
    assert_uniform(drawn, [(box,) for box in BOXES])
    assert list(drawn.to_pandas()) == COLUMNS
    assert drawn.to_pandas()["Box.w"].dtype == "int64"
    assert program.audit(samples=list(drawn), test="direct").verdict != "rejected"
    suite = program.cover(seed=1)
    assert all(row in rows for row in suite)
    assert program.coverage(list(suite)).complete
    assert not program.coverage([{"Box": {"w": 3, "unit cost": 2, "tags": ["x"]}}]).complete
    assert program.bias(method=lambda n, _: rows[:n], n=2, runs=3, seed=1).classes == 6
    assert program.count(bind={"Box": BOXES[0]}) == 1
    assert pickle.loads(pickle.dumps(program)).count() == 6


@pytest.mark.parametrize("words", ["solve --all", "sample -n 6 --unique", "cover -t 3"])
def test_every_format(words, tmp_path):
    name, *flags = words.split()

    def output(form):
        return command(name, "-", *flags, "--format", form, stdin=f"?- {BOX}.").out

    lines = [json.loads(line)["Box"] for line in output("jsonl").splitlines()]
    assert sorted(lines, key=str) == BOXES
    [header, *cells] = csv.reader(io.StringIO(output("csv")))
    assert (header, min(cells), len(cells)) == (COLUMNS, ["1", "2", "x"], 6)
    assert "{w: 1, 'unit cost': 2, tags: [x]}" in output("table")
    for form in ("csv", "jsonl"):
        (tmp_path / form).write_text(output(form))
        assert command("coverage", "-", tmp_path / form, stdin=f"?- {BOX}.").status == 0


@pytest.mark.parametrize(
    "text",
    [
        f"?- {ARMS}, choose(_I, 1..2), A = _Arms[_I], N = length(A.at).",
        "?- choose(_K, [a, b, z]), choose(_V, 1..2), _R = {a: _V, b: 5}, X = _R[_K].",
        "?- choose(_B, 0..1), R = if _B then {a: 1} else {b: [2]}, X = (R = {a: _}).",
        """step(S, {hp: S.hp - D, turns: S.turns + 1}) :- choose(D, 1..2).
           play(S, if S.hp <= 0 then S else play(step(S))).
           ?- End = play({hp: 5, turns: 0}), {hp: H, turns: _} = End.""",
        """:- param(Next = {sun: {sun: 9, rain: 1}, rain: {sun: 1, rain: 1}}).
           day(W, V) :- choose(V, [sun, rain] - [Next[W].sun, Next[W][rain]]).
           ?- X = day(day(day(sun))).""",
        """?- _Rs = [{a: if I mod 2 = 0 then null else I} for I in 1..70], choose(N, 1..5),
              X = sum([R.a != null and R.a < N for R in _Rs]).""",
        "?- choose(_B, 0..1), Ks = keys(if _B then {a: 1} else {b: 1, c: 2}).",
        "?- choose(_N, 0..2), Rs = [{i: I, d: roll()} for I in 1.._N]. roll(D) :- choose(D, 1..2).",
    ],
)
def test_arrays_take_records(text):
    assert_alike(on_arrays(text), exactly(text))
    drawn = pccp.parse(text).sample(2000, seed=1)
    assert {repr(row) for row in drawn} == {repr(each.store) for each in exactly(text).outcomes}


def test_a_tally_answers_questions_about_fields():
    tally = pccp.eval("choose(_A, 1..4), R = {z: _A, a: x}", exact=True)
    assert tally.probability("R.z > 1 and R != {a: x, z: 2}").lower == Fraction(1, 2)
    assert tally.expectation("R.z").lower == Fraction(5, 2)
    for runs in (10, 50_000):
        reals = pccp.eval("choose(_A, normal(0, 1)), R = {z: _A, k: x, a: 2}", runs=runs, seed=1)
        assert list(reals.summaries) == ["R.z", "R.a"]


def test_weights_in_records_are_bounded():
    found = pccp.parse("R = {w: _}, R.w in 1..3, choose(X, [0, 1] - [R.w, 1])").bounds(
        event="X = 1"
    )
    assert (found.lower.fraction, found.lower.weights) == (Fraction(1, 4), {"R": {"w": 3}})
