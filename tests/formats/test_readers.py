"""Small models with known counts, also as editors save them; and bad ones. `@` marks the place."""

import contextlib
import random
import re

import pytest

import pccp


def tree(*lines, constraints=()):
    """Each leading dot is one more indent below the root."""
    body = [re.sub(r"^\.*", lambda dots: "    " * (len(dots[0]) + 2), line) for line in lines]
    rules = ["constraints", *(f"    {rule}" for rule in constraints)] if constraints else []
    return "\n".join(["features", "    Root", *body, *rules])


def priced(*constraints):
    lines = ["optional", ".A {Price 2, Tag 'x', Box {Size -1.5}}", "..optional", "...B {Price 3}"]
    return tree(*lines, ".C {Price 0.5, Tag 'x', abstract}", constraints=constraints)


FOUR = [".A", ".B", ".C", ".D"]
PARAMETERS = "OS: Win 10, Mac | macOS (3), ~BeOS\nSize, 1, 2.5, 10\nCopy: <os>\n"
COUNTS = {
    "uvl": [
        (tree(), 1),
        (tree("mandatory", *FOUR), 1),
        (tree("or", *FOUR, "alternative", ".E", ".F"), 30),
        (tree("[2]", *FOUR), 6),
        (tree("[1..3]", *FOUR), 14),
        (tree("[ 3 .. * ]", *FOUR), 5),
        (tree("[5]", *FOUR), 0),
        (tree("[0]", *FOUR), 1),
        (tree("or", ".Strands_7.0", "._POSIX_X", '."a+b/c, d-e"', ".sum", ".String", ".Größe"), 63),
        (tree("optional", ".Boolean A cardinality [1]", ".B {constraint B => A}"), 3),
        (tree("optional", ".A {constraints [A => B,\n B => A]} // [", ".B /* a\n(b */"), 2),
        (tree("optional", *FOUR, constraints=["A => B => C", "!D & A | B <=> A"]), 6),
        (tree("optional", *FOUR, constraints=["(" * 300 + "A" + " | B)" * 300]), 12),
        ("namespace N\ninclude\n  Boolean.*\n  Arithmetic.aggregate-function\n" + tree(), 1),
        ("// a\n/* b\nfeatures */\n" + tree("/* c */ optional", "// d", "", ".A"), 2),
        (tree("optional") + "\n/* a */            A", 2),
        (tree("mandatory", ".Integer N", constraints=["N > 2 & N * N <= 25"]), 3),
        (priced("sum(Price) > 2"), 3),
        (priced("avg(Price) >= 2"), 2),
        (priced("sum(A, Price) == 5"), 2),
        (priced("sum(Price, A) == 5"), 2),
        (priced("A.Price - 2 * C.Price == 1"), 2),
        (priced("A.Box.Size < 0", "ceil(C.Price) != 1"), 2),
        (priced("B.Price / A.Price == 1.5"), 2),
        (priced("A.Tag == C.Tag", "len(A.Tag) == 1"), 2),
        (priced("C.abstract"), 3),
    ],
    "dimacs": [
        ("p cnf 0 0", 1),
        ("p cnf 2 1\n0", 0),
        ("c 1 a b\nc 2$ c\np  cnf  3  3\n1 1 -2 0 2\n\nc inside\n-2 0\n  3\t0", 3),
        ("p cnf 2 1\n+1 2 0\n%\n0\n", 3),
        ("p cnf 5 1\nc ind 1 0\nc p show 5 0\n1 2 0", 4),
        ("c ind 0\np cnf 2 1\n1 2 0", 1),
        ("p cnf 2 1\nw 1 0\nw 2 -1\nc p weight -2 1e-3 0\n1 2 0", 3),
        ("c ind is the support\np cnf 3 1 2\n1 2 0", 6),
        ("p cnf 1 7\n1 3 0", 6),
    ],
    "pict": [
        (PARAMETERS, 24),
        ("# one\nA: 1, 1, 2\nB @ 1: x, X, y # z", 6),
        (
            PARAMETERS
            + '{ os, Size } @ 2\n{Copy}\nIF [OS] = "mac" THEN [Size] > 2 ELSE [Size] = 1.0;',
            11,
        ),
        (PARAMETERS + "[OS] <> [Copy];", 18),
        (PARAMETERS + 'NOT [OS] LIKE "w?n*" AND [Size] NOT IN {1, 10} OR [Size] < 0;', 5),
        (PARAMETERS + '[OS] IN {"macOS"};', 0),
        (PARAMETERS + "if IsNegative() then\n# why\n[size] = 1;", 16),
        (PARAMETERS + 'IsPositive(Copy) and [OS] < "C";', 6),
        ('A[0]: a"b, c:d\n[A[0\\]] = "a\\"b";', 1),
        ('Type (a): x, y\nNOT\n[Type (a)] = "x";', 1),
        ("If: a, b\nNot: a, b\n(\n[If] = [Not]);", 2),
    ],
}
SAVINGS = {
    "plain": lambda text: text.encode(),
    "windows": lambda text: (text + "\n").replace("\n", "\r\n").encode("utf-8-sig"),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "utf-16": lambda text: text.encode("utf-16"),
    "cp1252": lambda text: text.encode("cp1252"),
    "tabs": lambda text: text.replace("    ", "\t").replace("\n", "\t \n").encode(),
    "spaced": lambda text: ("\n \n" + text.replace("\n", "\n\n \t\n") + "\n\n\x1a").encode(),
}


@pytest.mark.parametrize(
    ("form", "text", "count"), [(form, *case) for form in COUNTS for case in COUNTS[form]]
)
def test_counts_however_the_file_is_saved(form, text, count, tmp_path):
    for saving, encoded in SAVINGS.items():
        # With no suffix, the content has to tell the format.
        path = tmp_path / ("model" if len(saving) % 2 else f"model.{form.upper()}")
        path.write_bytes(encoded(text))
        assert pccp.load(path).count() == count, saving
    program = pccp.parse(text, format=form)
    assert pccp.parse(program.export()).count() == count
    if count:
        assert len(list(program.solve())) == count


ERRORS = {
    "uvl": [
        ("namespace N@", "no features section"),
        ("@features\n", "root feature"),
        (tree("optional", ".A", ".@A"), "declared already, at <text>:4:13"),
        (tree("@optional"), "no feature under it"),
        (tree("@optinal", ".A"), "did you mean optional"),
        (tree("optional", ".@or"), "under a feature"),
        (tree() + "\n    @Other", "second root"),
        (tree("optional", ".A") + "\n          @B", "matches no line"),
        (tree("@[3..2]", ".A"), "below its start"),
        (tree("optional", ".@12B"), "unexpected"),
        (tree("optional", ".@Big wheel"), "double quotes"),
        (tree("optional", '.@"Big wh'), "never closed"),
        (tree("optional", ".A @{Price 2"), "never closed"),
        (tree() + "\n@/* cut", "never closed"),
        (tree(constraints=["Root =>@"]), "ends here"),
        (tree(constraints=["Root => @Rot"]), "did you mean Root"),
        (priced("@A.Prize > 1"), "did you mean Price"),
        (priced("@B.Tag == 'x'"), "B has no attribute Tag"),
        (priced("sum(@Prize) > 1"), "did you mean Price"),
        (priced("@total(Price) > 1"), "no function"),
        (priced("@A.Price + 1"), "expected a constraint"),
        (priced("A.Tag @> 1"), "text"),
        ("include\n  @Bolean\n" + tree(), "did you mean Boolean"),
        ("imports\n  @nowhere\n" + tree(), "no such file"),
    ],
    "dimacs": [
        ("@c nothing", "no header"),
        ("@1 2 0", "header first"),
        ("p cnf 2@", "number of clauses"),
        ("p cnf 2 2\n1 0 @2\n-1", "middle of this clause"),
        ("p cnf 2 1\n1 @2.5 0", "expected a literal"),
        ("p cnf 2 1\n1 @-", "expected a literal"),
        ("c 1 a\nc 2 @a\np cnf 2 0", "both a"),
        ("c 1 @2\np cnf 2 0", "both 2"),
        ("p cnf 2 0\nc ind 1 @3 0", "no variable 3"),
        ("p cnf 2 0\nc ind 1@", "ends with 0"),
        ("p cnf 2 0\nw 1 @heavy", "one weight"),
        ("p cnf 2 0\nw 1 @-0.5", "negative"),
        ("p cnf 2 0\nw @1 3", "above 1"),
        ("p cnf 2 2\n1 0\n%\n@-1 0", "follows the %"),
        ("p cnf 2 0\n@p cnf 2 0", "second header"),
        ("p cnf 2 0\nc MUST MULTIPLY BY @1 + 2i 0", "one multiplier"),
        ("p cnf 2 0\nc MUST MULTIPLY BY@", "one multiplier"),
        ("p cnf 2 0\nc MUST MULTIPLY BY 2\n@c MUST MULTIPLY BY 2", "second multiplier"),
    ],
    "pict": [
        ("@# nothing", "expected a parameter"),
        ("A: 1\n@B\t1\t2", "a colon"),
        ("A: 1\n@a: 2", "twice"),
        ("@A:", "no value"),
        ("Size: 1\n{ @Siez }", "did you mean Size"),
        ("A: 1\n{ A }\n@B: 2", "parameter comes after a sub-model"),
        ("A: 1\n[A] = 1;\n\n# more\n@B: 2", "parameter comes after a rule"),
        ("A: 1\n  [A] = 1; # why\n  @Notes (a): x\n[A] = 1;", "parameter comes after a rule"),
        ("A: 1\n[A] = 1;\n@Order, 1, 2", "parameter comes after a rule"),
        ("A: 1\n[A] = 1;\n@{ A }", "sub-model comes after a rule"),
        ('A: x\n[A] = "x"; IF [A] = "x"\nTHEN [A] = @y:z;', "a value"),
        ("A: x\nB: 0x1\n[A] LIKE @[B];", "LIKE is for text"),
        ("A: 1\n[A] = @0x.;", "cannot be read"),
        ("A: 1\n$R: ok, @?", "rename this value"),
        ('Browser: a\n[@Brwser] = "a";', "did you mean Browser"),
        ('Browser: a\nIF @IsNegative(Brwser) THEN [Browser] = "a";', "did you mean Browser"),
        ("A: 1\n[A] = 1@", "ends here; expected ; at"),
        ("A: 1\n[A] = 1 @, [A] = 2;", "unexpected ,"),
        ("A: x\n[A] = @x;", "a value"),
        ('A: 1\n[A] = @"1";', "holds numbers"),
        ("A: 1\nB: x\n[A] < @[B];", "holds numbers"),
        ('A: x\n[A] = @"x;', "never closed"),
    ],
}


@pytest.mark.parametrize(
    ("form", "marked", "cause"), [(form, *case) for form in ERRORS for case in ERRORS[form]]
)
def test_errors(form, marked, cause):
    with pytest.raises(pccp.SourceError) as caught:
        pccp.parse(marked.replace("@", ""), format=form)
    assert cause in caught.value.message
    assert caught.value.place.offset == marked.index("@")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (tree("optional", ".A cardinality [1..3]"), "4:13: A has a cardinality"),
        (tree("optional", ".Integer A"), "4:21: A is an Integer"),
        (tree("mandatory", ".String A", constraints=["len(A) > 2"]), "A is a String"),
        (tree("mandatory", ".Integer A"), "4:21: A has no bounds"),
        ("p wcnf 1 1 9\n9 1 0", "wcnf is not supported"),
        ("p cnf 2 1\nx1 2 0", "2:1: XOR clauses"),
        ("p cnf 2 0\ne 1 0", "2:1: quantifiers"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(text, cause):
    with pytest.raises(pccp.UnsupportedError, match=cause):
        pccp.parse(text).count()


@pytest.mark.parametrize(
    "text",
    [
        "p cnf 100000000000 1\n",
        "p cnf 1 0\nc MUST MULTIPLY BY 2**100000000000",
        tree(constraints=["!" * 5000 + "Root"]),
        "A: 1\n" + "NOT " * 5000 + "[A] = 1;",
    ],
    ids=["dimacs", "multiplier", "uvl", "pict"],
)
def test_limits(text):
    with pytest.raises(pccp.LimitError, match="limit"):
        pccp.parse(text)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("p cnf 2 2\n1 0", "says 2 clauses, but the file has 1"),
        ('A: abstract, b\n[A] = "abstrac";', "did you mean abstract"),
        ("First: a\nB: <Frist>", "did you mean First"),
        (tree("or", ".sub.Engine", ".Strands_7.0", '."a.b"'), "4:13: there is no import sub"),
    ],
)
def test_warnings(text, warning):
    assert [warning in found for found in pccp.parse(text).check()] == [True]


def test_a_projection_can_be_ignored():
    text = "c 2 b\np cnf 3 1\nc ind 2 0\n1 2 0"
    assert pccp.parse(text).sample().variables == ["b"]
    assert pccp.parse(text, project=False).sample().variables == ["1", "b", "3"]


def test_imports(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "tyre.uvl").write_text(tree("optional", ".Studs {Price 2}"))
    wheel = tree("optional", ".tyre.Root", ".Disc", constraints=["Disc => tyre.Root"])
    (tmp_path / "parts" / "wheel.uvl").write_text("imports\n  tyre\n" + wheel)
    header = "imports\n  parts.wheel as front\n  parts.wheel as back\n"
    rules = ["front.Disc <=> back.Disc", "sum(Price) + back.tyre.Studs.Price <= 2"]
    main = tmp_path / "bike.uvl"
    main.write_text(header + tree("mandatory", ".front.Root", ".back.Root", constraints=rules))
    assert pccp.load(main).count() == 8
    assert "back.tyre.Studs" in pccp.load(main).sample().variables
    main.write_text(header + tree("mandatory", ".frnt.Root"))
    with pytest.raises(pccp.SourceError, match=r"bike.uvl:7:13: .* did you mean front.Root"):
        pccp.load(main)
    (tmp_path / "parts" / "tyre.uvl").write_text("imports\n  wheel\n" + tree())
    main.write_text(header + tree("mandatory", ".front.Root"))
    with pytest.raises(pccp.SourceError, match=r"tyre.uvl:2:3: this import makes a cycle"):
        pccp.load(main)


@pytest.mark.parametrize("form", COUNTS)
def test_damaged_files_end_in_a_count_or_one_of_our_errors(form):
    source = random.Random(1)
    files = [re.findall(r"\w+|\s+|\S", text) for text, _ in COUNTS[form] if len(text) < 500]
    words = [word for file in files for word in file]
    answered = 0
    for _ in range(600):
        tokens = list(source.choice(files))
        at = source.randrange(len(tokens))
        tokens[at : source.choice([at, at + 1, at + 1, len(tokens)])] = [
            source.choice(["", *words])
        ]
        with contextlib.suppress(pccp.Error):
            answered += pccp.parse("".join(tokens), format=form).count(marginals=True).count >= 0
    assert answered > 30
