"""The multipliers and weights of DIMACS files, and the dialects that `export` writes."""

import json
from fractions import Fraction

import pytest
from support import command

import pccp

FORMULA = "p cnf 2 1\n1 2 0\n"
HIDDEN = "length(Xs, 30), Xs ins 0..1, _Y in 0..3, Xs[1] + Xs[2] < _Y"


@pytest.mark.parametrize(
    ("spelling", "multiplier"),
    [
        *((spelling, 8) for spelling in ("8", "8 0", "2**3", "2^3", "16/2 0", "8.0", "0.8e+1 0")),
        ("2**0", 1),
        ("0 0", 0),
        pytest.param("1" + "0" * 5000, 10**5000, id="long"),
    ],
)
def test_a_multiplier_applies_to_every_count(spelling, multiplier):
    program = pccp.parse(f"{FORMULA}c MUST MULTIPLY BY {spelling}\n")
    assert program.count() == program.count(marginals=True).count == 3 * multiplier
    assert program.count(where="'1' = 1") == 2 * multiplier
    for to in ("dimacs", "dimacs-show", "dimacs-ind"):
        assert pccp.parse(program.export(to=to)).count() == 3 * multiplier
    assert len(list(program.solve())) == len(program.sample(3, unique=True, seed=1)) == 3


def test_the_command_multiplies_counts_but_not_shares():
    text = FORMULA + "c MUST MULTIPLY BY 8 0"
    assert command("count", "-", stdin=text).out == "24\n"
    assert json.loads(command("count", "-", "--format=json", stdin=text).out) == {"count": 24}
    found = json.loads(command("count", "-", "--marginals", "--format=json", stdin=text).out)
    shares = [(share["count"], share["fraction"]) for share in found["marginals"]["1"]]
    assert (found["count"], shares) == (24, [(8, "1/3"), (16, "2/3")])


def test_count_never_drops_a_weight_silently():
    assert command("count", "-", stdin=FORMULA).err == ""
    weighted = command("count", "-", stdin=FORMULA + "w 1 0.3\nc MUST MULTIPLY BY 0.25 0")
    assert weighted.out == "3\n"
    assert "3:1: warning: count ignores the file's weights and its multiplier" in weighted.err
    program = pccp.parse(FORMULA + "c MUST MULTIPLY BY 1/4 0")
    with pytest.raises(pccp.UnsupportedError, match="3:20: this multiplier is no whole number"):
        program.count()
    assert program.cover(strategy="frequency-diff", seed=1).coverage.complete


def starting(text, prefix):
    return [line.removeprefix(prefix) for line in text.splitlines() if line.startswith(prefix)]


def test_counters_get_one_show_line_and_samplers_get_ind_lines():
    program = pccp.parse(HIDDEN)
    counters, samplers = program.export(to="dimacs-show"), program.export(to="dimacs-ind")
    assert counters.startswith("c t pmc\n")
    [shown] = starting(counters, "c p show ")
    listed = [word for line in starting(samplers, "c ind ") for word in line.split()[:-1]]
    assert shown.split()[:-1] == listed
    assert len(listed) == 30
    assert starting(counters, "c ind") == starting(samplers, "c p") == []
    assert pccp.parse(counters).count() == pccp.parse(samplers).count() == 2**30
    both = program.export()
    assert starting(both, "c p show ") == [shown]
    assert starting(both, "c ind ") == starting(samplers, "c ind ")
    assert both.index("c p show") < both.index("c ind")
    assert pccp.parse(both).count() == 2**30


def test_weights_keep_their_size_and_are_decimals():
    weights = "c p weight 1 2 0\nc p weight -1 1e-30 0\nw 2 1/3\n"
    assert pccp.parse(FORMULA + weights).export().startswith("c t wmc\n")
    text = pccp.parse(f"p cnf 3 1\nc ind 1 2 0\n{weights}1 2 3 0").export()
    assert text.startswith("c t pwmc\n")
    assert starting(text, "c ind") == []
    written = dict(line.split()[:2] for line in starting(text, "c p weight "))
    assert (written["1"], written["-1"]) == ("2", "1e-30")
    assert 0 < abs(Fraction(written["2"]) - Fraction(1, 3)) < 1e-39


@pytest.mark.parametrize(
    ("text", "count"),
    [("X in 1..3, X > 3", 0), ("p cnf 2 1\n0", 0), ("p cnf 0 0", 1), ("c ind 0\n" + FORMULA, 1)],
)
def test_no_clause_and_no_projection_is_empty(text, count):
    exported = pccp.parse(text).export()
    assert not {"0", "c p show 0", "p cnf 0 0"} & set(exported.splitlines())
    assert pccp.parse(exported).count() == count
