"""Bayesian networks in BIF, as the format's document and its writers spell them."""

import gzip
import itertools
import math
from fractions import Fraction

import pytest
from support import ROOT, assert_fits, command

import pccp

PRINTER = ROOT / "examples" / "printer.bif"
HEAD = """network n {}
variable rain { type discrete [ 2 ] { yes, no }; }
variable wet { type discrete [ 3 ] { <5, a/b, 7+ }; }
probability ( rain ) { table 0.2, 0.8; }
"""
ROWS = "probability ( wet | rain ) { (yes) 0.1, 0.2, 0.7; (no) 0.5, 0.5, 0; }"


def marginals(program, **options):
    tally = program.run(marginals=True, **{"exact": True} | options)
    return {
        (name, outcome.store[name]): outcome.fraction or outcome.probability
        for name, outcomes in tally.marginals.items()
        for outcome in outcomes
    }


def joint(program):
    """Multiplies the tables out for every assignment."""
    nodes, found = program._hints().network, {}
    values = {node.name: node.values for node in nodes}
    for row in itertools.product(*values.values()):
        given, chances = dict(zip(values, row, strict=True)), []
        for name, own, parents, weights in nodes:
            keys = list(itertools.product(*[values[parent] for parent in parents]))
            start = len(own) * keys.index(tuple(given[parent] for parent in parents))
            law = weights[start : start + len(own)]
            chances.append(Fraction(law[own.index(given[name])], sum(law)))
        found[frozenset(given.items())] = math.prod(chances)
    return found


@pytest.mark.parametrize(
    "text",
    [
        HEAD + ROWS,
        HEAD + "probability(wet|rain){(no) .5 5e-1 0;(yes) 1 2 7;}",
        HEAD + "probability ( wet | rain ) { table 0.1 0.5 0.2 0.5 0.7 0; }",
        HEAD + "probability ( wet | rain ) { default 0.5, 0.5, 0; (yes) 0.1, 0.2, 0.7; }",
        ROWS + "\n/* last { first */ // and } so on\n" + HEAD,
        HEAD.replace("{}", '{ property "a; b }"; property url = http://x.y/z ; }') + ROWS,
        HEAD.replace("rain", '"rain"').replace("yes, no", '"yes" "no"')
        + 'probability ( "wet" "rain" ) { property p = (1, 2); table 0.1 0.5 0.2 0.5 0.7 0; }',
    ],
)
def test_spellings_of_one_network(text):
    found = marginals(pccp.parse(text))
    assert [found["wet", value] for value in ("<5", "a/b", "7+")] == [
        Fraction(hundredths, 100) for hundredths in (42, 44, 14)
    ]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", ["n.bif", "N.BIF.gz", "network.txt"])
def test_saved_files(tmp_path, name, encoding):
    data = (HEAD + ROWS).replace("\n", "\r\n").encode(encoding)
    (tmp_path / name).write_bytes(gzip.compress(data) if name.endswith("gz") else data)
    assert marginals(pccp.load(tmp_path / name)) == marginals(pccp.parse(HEAD + ROWS))


def test_a_damaged_archive(tmp_path):
    (tmp_path / "n.bif.gz").write_bytes(gzip.compress(HEAD.encode())[:-9])
    with pytest.raises(pccp.SourceError, match="damaged"):
        pccp.load(tmp_path / "n.bif.gz")


@pytest.mark.parametrize(
    ("rest", "cause"),
    [
        (ROWS.replace("(no) 0.5, 0.5, 0;", ""), "wet has no row for (no)"),
        (ROWS.replace("(no)", "(noo)"), "rain has no value noo; did you mean no"),
        (ROWS.replace("(no)", "(no, no)"), "2 values for 1 parent"),
        (ROWS.replace("| rain", "| rian"), "there is no variable rian"),
        (ROWS.replace(", 0;", ";"), "needs 3 numbers here, not 2"),
        (ROWS.replace("0.7;", "0.7"), "expected a row"),
        (ROWS.replace("0.7", "-0.7"), "-0.7 is no probability"),
        (ROWS.replace("0.7", "nan"), "nan is no probability"),
        (ROWS.replace("0.5", "0"), "no possible value"),
        (ROWS[:-1], "no closing }"),
        (ROWS.replace("probability", "probabilty"), "expected a block"),
        (ROWS + ROWS, "a second probability block"),
        ("probability ( wet | wet ) { default 1 1 1; }", "wet depends on itself"),
        ("variable x { type continuous; }", "continuous"),
        ("variable x { type discrete [ 3 ] { a, b }; }", "3 values, but lists 2"),
        (ROWS + "variable x { type discrete [ 1 ] { a }; }", "x has no probability block"),
    ],
)
def test_a_fault_is_named_with_its_line(rest, cause):
    done = command("run", "-", "--from", "bif", stdin=HEAD + rest)
    assert (done.status, done.err.split(":")[1]) == (2, "5")
    assert cause in done.err


def test_a_row_that_is_far_from_1_gets_a_warning():
    assert pccp.parse(HEAD + ROWS.replace("0.7", "0.705")).check() == []
    assert "adds up to 1.1" in pccp.parse(HEAD + ROWS.replace("0.7", "0.8")).check()[0]


@pytest.mark.parametrize(
    "evidence",
    [{"bind": {"Page": "faint", "Jam": "yes"}}, {"where": "Page = faint and Jam != no"}],
)
def test_every_question_agrees_with_the_joint_table(evidence):
    program = pccp.load(PRINTER)
    seen = {("Page", "faint"), ("Jam", "yes")}
    rows = {row: chance for row, chance in joint(program).items() if seen <= row and chance}
    total = sum(rows.values())
    expected = {x: sum(p for y, p in rows.items() if x in y) / total for x in set().union(*rows)}
    assert marginals(program, **evidence) == expected
    assert marginals(program, exact=False, **evidence) == pytest.approx(expected)
    weighted = marginals(program, exact=False, weighted=True, seed=1, **evidence)
    assert weighted == pytest.approx(expected, abs=0.06)
    [best] = program.run(most_likely=True, exact=True, **evidence).outcomes
    assert best.fraction == rows[frozenset(best.store.items())] == max(rows.values())
    assert program.count(**evidence) == len(rows)
    drawn = [frozenset(row.items()) for row in program.sample(4000, seed=1, **evidence)]
    assert_fits(
        {row: drawn.count(row) for row in set(drawn)}, {x: y / total for x, y in rows.items()}
    )


def test_impossible_evidence_names_the_observations():
    done = command("run", PRINTER, "--set", "Toner=empty", "--set", "Page=clean")
    assert done.status == 1
    assert "Toner, Page" in done.err


def test_a_table_too_large_for_memory_is_refused_before_it_is_made():
    names = [f"a{i}" for i in range(40)]
    pairs = list(itertools.combinations(names, 2))
    declared = [f"variable {x} {{ type discrete [2] {{0, 1}}; }}" for x in names]
    declared += [f"variable {x}{y} {{ type discrete [2] {{0, 1}}; }}" for x, y in pairs]
    tables = [f"probability ({x}) {{ table 1 1; }}" for x in names]
    tables += [f"probability ({x}{y} | {x}, {y}) {{ default 0.4 0.6; }}" for x, y in pairs]
    evidence = {x + y: 1 for x, y in pairs}
    with pytest.raises(pccp.LimitError, match=r"needs a table of .* --weighted"):
        pccp.parse("\n".join(declared + tables)).run(bind=evidence)
