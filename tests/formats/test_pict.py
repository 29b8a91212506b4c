"""What PICT's own reader does beyond its manual: numbers, case, patterns, strengths and results."""

import itertools
import math
import random

import pytest
from support import command

import pccp
from pccp.formats import recognition
from pccp.formats.pict_numbers import number_of
from pccp.support import limits, work
from pccp.syntax.source import from_text


def model(text):
    return pccp.parse(text, format="pict")


def rows(text, **asked):
    return {tuple(row.values()) for row in model(text).solve(**asked)}


def test_numbers_are_what_strtod_reads():
    numbers = {"0x10": 16, "-0XfF": -255, "0x1.8p1": 3, "0x.8": 0.5, "+1e2": 100, "010": 10}
    numbers |= {"inf": math.inf, "-Infinity": -math.inf, "nan": math.nan, "NaN(a_1)": math.nan}
    assert {text: number_of(text) for text in numbers} == numbers
    words = ["", "0x", "0x.", "0x1p", "0b1", "1_000", "info", "infinit", "1e", "1/2", "\u0661"]
    assert [word for word in words if number_of(word) is not None] == []


@pytest.mark.parametrize(
    ("rule", "allowed"),
    [
        ("[A] > 9", "0x10 inf"),
        ("[A] <= 0xA", "-INF 9"),
        ("[A] IN {16, -inf}", "-INF 0x10"),
        ('[A] = "inf" OR [A] = "NaN"', "inf nan"),
        ("[A] <> nan", "-INF 9 0x10 inf"),
        ("[A] <> 9", "-INF 0x10 inf nan"),
        ("[A] = [B]", "0x10 inf"),
        ("[B] < [A]", "inf"),
    ],
)
def test_rules_compare_them_as_numbers(rule, allowed):
    found = rows(f"A: -INF, 9, 0x10, inf, nan\nB: 16, inf, nan\n{rule};")
    assert {a for a, _ in found} == set(allowed.split())


def test_where_and_bind_take_a_hexadecimal_value_for_its_number():
    assert rows("A: 0x2, 0x10, 3", where="A > 2") == {("0x10",), ("3",)}
    assert rows("A: 0x2, 0x10, 3", bind={"A": 16}) == {("0x10",)}


def test_a_weight_is_such_a_number_too():
    assert rows("A: a (0x10), b (1e1), c (0), d (x)") == {("a",), ("b",), ("c (0)",), ("d (x)",)}


def test_values_that_differ_in_case_are_two_and_a_rule_matches_both():
    text = "Name: admin, Admin, guest\nOk: yes, no\n"
    assert model(text).check() == []
    assert rows(text + '[Name] = "ADMIN";[Ok] = "no";') == {("admin", "no"), ("Admin", "no")}
    for asked in ({"bind": {"Name": "Admin"}}, {"where": "Name = Admin"}):
        assert {name for name, _ in rows(text, **asked)} == {"Admin"}
    with pytest.raises(pccp.SourceError, match="no value ADMIN"):
        rows(text, bind={"Name": "ADMIN"})
    suite = model(text).cover(seed=1)
    assert model(text).coverage(suite).covered == len(suite) == 6
    with pytest.raises(pccp.SourceError, match="may mean"):
        model(text).coverage([{"Name": "ADMIN", "Ok": "no"}])


def test_like_takes_its_patterns_from_a_parameter():
    text = "File: a.txt, b.TXT, [a]\nMask: *.txt, a*, [?]\n"
    matches = {("a.txt", "*.txt"), ("b.TXT", "*.txt"), ("a.txt", "a*"), ("[a]", "[?]")}
    assert rows(text + "[File] LIKE [Mask];") == matches
    assert rows(text + "[File] NOT LIKE [Mask];") == rows(text) - matches


def combinations(table, sets):
    return {tuple((c, row[c]) for c in columns) for row in table for columns in sets}


@pytest.mark.parametrize("seed", range(30))
def test_a_parameter_combines_at_its_strength_with_those_that_are_as_strong(seed, monkeypatch):
    monkeypatch.setattr(limits, "SHRINKING_WORK", 100_000)
    source = random.Random(seed)
    t, given = source.choice([1, 2, 2, 3]), [source.choice([0, 0, 1, 3, 3, 4]) for _ in range(5)]
    lines = [f"P{c}{f' @ {own}' * bool(own)}: 0, 1\n" for c, own in enumerate(given)]
    program = model("".join(lines) + "[P0] <= [P1];")
    strengths = [own or t for own in given]
    sets = set()
    for column, strength in enumerate(strengths):
        peers = [other for other in range(5) if strengths[other] >= strength]
        sets |= {s for s in itertools.combinations(peers, min(strength, len(peers))) if column in s}
    sets = {s for s in sets if len(s) > 1 or not any(s[0] in o and o != s for o in sets)}
    wanted = combinations([list(row.values()) for row in program.solve()], sets)
    suite = program.cover(t=t, seed=seed, strategy=source.choice(["compact", "random"]))
    assert combinations([list(row.values()) for row in suite], sets) == wanted
    part = program.coverage(suite[:2], t=t)
    covered = combinations([list(row.values()) for row in suite[:2]], sets)
    assert (part.covered, part.possible) == (len(covered), len(wanted))


def test_a_strength_that_pict_would_not_use_gets_a_warning():
    [warning] = model("A @ 3: 1, 2\nB: 1, 2\nC: 1, 2\n{ B, C }").check()
    assert "strength of A has no effect" in warning
    assert model("me@home: 1\nA @ 0: 1").sample().variables == ["me@home", "A"]


@pytest.mark.parametrize("seed", range(40))
def test_a_result_is_what_the_rules_leave_or_a_question_mark(seed):
    source = random.Random(seed)

    def term(names):
        return f"[{source.choice(names)}] {source.choice(['=', '<>', '>'])} {source.randint(0, 2)}"

    text = "A: 0, 1, 2\nB: 0, 1, 2\n$R: 0, 1, 2\n$S: 1, 2\n"
    for _ in range(source.randint(0, 4)):
        joint = source.choice(["AND", "OR"])
        text += (
            f"IF {term(['A', 'B', '$R'])} THEN {term(['$R', '$S'])} {joint} {term(['$S', 'B'])};"
        )
    outcomes = {}
    for a, b, *results in rows(text.replace("$", "")) if model(text).count() else ():
        outcomes.setdefault((a, b), []).append(results)
    expected = {
        (*inputs, *(seen[0] if len(set(seen)) == 1 else "?" for seen in zip(*found, strict=True)))
        for inputs, found in outcomes.items()
    }
    assert bool(expected) == bool(model(text.replace("$", "")).count())
    assert model(text).count() == pccp.parse(model(text).export()).count() == len(expected)
    if expected:
        assert rows(text) == {tuple(row.values()) for row in model(text).cover(seed=1)} == expected


@pytest.mark.parametrize("sub_model", ["", "{ A, $R } @ 1\n"])
def test_a_suite_combines_no_result_but_has_each_of_its_values(sub_model, tmp_path):
    text = f"A: 0, 1\nB: 0, 1\nC: 0, 1\n$R: ok, bad\n{sub_model}"
    text += 'IF [A] = 1 AND [B] = 1 AND [C] = 1 THEN [$R] = "bad"; IF [A] = 0 THEN [$R] = "ok";'
    suite = model(text).cover(seed=1)
    assert len(suite) <= 4 + bool(sub_model)
    assert suite.warnings == []
    assert {row["$R"] for row in suite} == {"ok", "bad", "?"}
    count = 16 if sub_model else 14
    assert str(suite.coverage).endswith(f"complete, with all {count} possible combinations")
    path = tmp_path / "model.pict"
    path.write_text(text)
    assert (
        command("coverage", path, "-", stdin=command("cover", path, "--format=tsv").out).status == 0
    )
    with pytest.raises(pccp.SourceError, match="3"):
        model(text).cover(t=4)


def test_results_beside_negative_values():
    text = 'A: 1, ~0\nB: 1, 2\n$R: ok, bad\nIF IsNegative() THEN [$R] = "bad" ELSE [$R] = "ok";'
    suite = model(text).cover(seed=1)
    assert (len(suite), suite.warnings, suite.coverage.complete) == (4, [], True)
    assert all((row["A"] == "~0") == (row["$R"] == "bad") for row in suite)
    assert model("$R: a, b").cover(seed=1).coverage.complete


@pytest.mark.parametrize(
    ("form", "text"),
    [
        ("pict", "A: 1\n" + "[A] = 1;" * 200),
        ("pict", "A: " + ",".join(map(str, range(40))) + "\nB: <A>\nC: <A>\n" + "[B] < [C];" * 3),
        ("dimacs", "p cnf 1 200\n" + "1 0 " * 200),
        ("uvl", "features\n R\nconstraints\n R" + " | R" * 200),
    ],
    ids=["rules", "comparisons", "dimacs", "uvl"],
)
def test_readers_look_at_the_clock(form, text):
    budget = limits.Budget(100 * work.CLOCK_CHECK, limits.Clock())
    with pytest.raises(limits.OutOfTimeError):
        recognition.read(from_text(text, "model"), form, recognition.ReadingOptions(), budget)
