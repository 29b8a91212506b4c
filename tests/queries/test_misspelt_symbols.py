"""A symbol that nothing can equal gets a warning, and one that something can does not."""

import pytest
from support import command

import pccp

GEARS = "G in {manual, auto}, S in 4..7, Tow in 0..1"


def warnings(program, *flags):
    done = command("count", "-", *flags, stdin=program)
    return [line.split("warning: ")[1] for line in done.err.splitlines() if "warning: " in line]


@pytest.mark.parametrize(
    "rule",
    [
        "G = atuo -> S = 4",
        "S = 4 -> atuo = G",
        "G != atuo",
        "not G in {atuo}",
        "if G = atuo then S = 4",
        "S > 4 + (G = atuo)",
        "forall(I in 1..2, G = atuo or S > I), G = atuo -> S = 5",
        "length([I for I in 1..2 if G = atuo]) < 2",
    ],
)
def test_a_misspelt_test_is_named(rule):
    [warning] = pccp.parse(f"{GEARS}, {rule}").check()
    assert "nothing gives the value atuo; did you mean auto?" in warning


@pytest.mark.parametrize(
    ("flags", "wanted"),
    [
        (["--where", "G = atuo"], "nothing gives the value atuo; did you mean auto?"),
        (["--where", "Tow = true"], "nothing gives the value true; a truth is written 1 or 0"),
        (["--set", "G=manuel"], "G is given manuel, a new symbol; did you mean manual?"),
        (["--set", "Tow=true"], "Tow is given true, a new symbol; a truth is written 1 or 0"),
    ],
)
def test_a_misspelt_flag_is_named(flags, wanted):
    assert warnings(f"?- {GEARS}, true.", *flags) == [wanted]


@pytest.mark.parametrize(
    ("program", "flags"),
    [
        ("?- B in 0..1, if B then D = day1 else D = day2.", []),
        ("?- choose_decision(1 = 1, [1, 1], D = day1, D = day2), E = day3.", []),
        ("?- X in {true, false}, X = true -> X != false.", []),
        ("f(B) :- B = true -> 1 = 1. ?- f(true).", []),
        ("f(B) :- B = true -> 1 = 1. ?- f(false).", []),
        ("?- X = last, if Mode = fast then Y = 1.", ["--set", "Mode=fast"]),
        ("?- _R = {cat: 1, car: 2}, _R[K] > 0, K != cat, Z = cap.", []),
        (":- param(Ks). ?- K in Ks, K != cat, Z = cap.", ["--set", "Ks=[cat, dog]"]),
        (
            ":- param(Rs). ?- Rs[1].pet != cat or Z = 1, Z = 1, Y = cap.",
            ["--set", "Rs=[{pet: cat}]"],
        ),
    ],
)
def test_a_symbol_that_can_be_had_gets_no_warning(program, flags):
    assert warnings(program, *flags) == []


def test_data_is_compared_once_it_is_there():
    program = ":- param(Ks). ?- K in Ks, K != elektric, Z = eclectic."
    assert pccp.parse(program).check() == []
    [warning] = warnings(program, "--set", "Ks=[electric, petrol]")
    assert warning.endswith("did you mean electric?")
