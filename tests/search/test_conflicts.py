import random
import re

import pytest
from programs import Generator
from support import command

import pccp

NAMES = ["A", "B", "C"]
POINTS = [{"A": a, "B": b, "C": c} for a in range(3) for b in range(3) for c in range(3)]


def blamed(text, ask=lambda program: next(program.solve())):
    with pytest.raises(pccp.NoSolutionError) as caught:
        ask(pccp.parse(text))
    return [int(line) for line in re.findall(r"^<text>:(\d+):", str(caught.value), re.MULTILINE)]


@pytest.mark.parametrize("seed", range(60))
def test_the_conflict_is_minimal(seed):
    source = random.Random(seed)
    rules = []
    while any(all(rule.value(point) for rule in rules) for point in POINTS) or len(rules) < 4:
        rule = Generator(source, NAMES).constraint(0)
        if sum(map(rule.value, POINTS)) > 8:
            rules.append(rule)
    lines = blamed(",\n".join(["[A, B, C] ins 0..2", *(rule.text for rule in rules)]))
    if 1 not in lines:
        # They conflict whatever the domains are, which brute force cannot confirm.
        assert not any(all(rules[n - 2].value(point) for n in lines) for point in POINTS)
        return
    for dropped in lines:
        kept = [rules[n - 2] for n in lines[1:] if n != dropped]
        assert any(all(rule.value(point) for rule in kept) for point in POINTS) == (dropped != 1)


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("X in 1..9,\nY in 1..9,\nZ in 1..9,\nX + Y > 15,\nX < 5", [2, 4, 5]),
        ("small(X) :-\n X > 0,\n X < 3.\n?- small(A),\n A != 1,\n B = 1,\n A != 2.", [2, 3, 5, 7]),
        ("length(Xs, 3),\nXs ins 1..2,\nY = 1,\nall_different(Xs)", [2, 4]),
        (":- use(sequences).\n?- Y = 1,\n increasing([2, X]),\n X < 2.", [3, 4]),
        ("colour(red).\ncolour(blue).\n?- X = 1,\n colour(green).", [4]),
    ],
)
def test_the_lines_of_a_conflict(text, lines):
    assert blamed(text) == lines


def test_run_names_the_conflict_when_every_run_fails_before_a_draw():
    assert blamed("choose(D, 1..6),\nX > Y,\nZ = 1,\nY > X", lambda program: program.run()) == [
        2,
        4,
    ]


def test_the_command_shows_the_source_lines():
    finished = command("solve", "-", stdin="?- X in 1..3,\n   X > 5.")
    assert (finished.status, finished.out) == (1, "")
    assert "<stdin>:1:4:\n    ?- X in 1..3,\n       ^\n<stdin>:2:4:\n       X > 5." in finished.err
