"""How time and memory grow when the input is ten times as large."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from measuring import PCCP, header, peak_megabytes, row


def joined(form: str, size: int) -> str:
    return "".join(form.format(i=i, next=i + 1, half=i // 2) for i in range(1, size + 1))


def chain(size: int) -> str:
    return f"p cnf {size + 1} {size}\n" + joined("-{i} {next} 0\n", size)


def clause(size: int) -> str:
    return f"p cnf {size} 1\n" + joined("{i} ", size) + "0\n"


def features(size: int) -> str:
    groups = joined("\t\t\tG{i}\n\t\t\t\talternative\n\t\t\t\t\tA{i}\n\t\t\t\t\tB{i}\n", size // 3)
    return "features\n\tRoot\n\t\toptional\n" + groups


def parameters(size: int) -> str:
    return joined("P{i}: a, b, c\n", size) + joined('IF [P{i}] = "a" THEN [P1] <> "b";\n', size)


def facts(size: int) -> str:
    return joined("f({i}, {half}).\n", size) + f"?- forall(I in 1..{size}, f(I, I div 2))."


def network(size: int) -> str:
    """A tree of nodes, in BIF."""
    nodes = joined("variable N{i} {{ type discrete [2] {{ a, b }}; }}\n", size)
    rows = "probability (N{i} | N{half}) {{ (a) 0.7, 0.3; (b) 0.2, 0.8; }}\n"
    root = "variable N0 { type discrete [2] { a, b }; }\nprobability (N0) { table 0.5, 0.5; }\n"
    return "network tree {}\n" + root + nodes + joined(rows, size)


def fault_tree(size: int) -> str:
    """The system fails if two neighbours in a row of components do."""
    pair = '<and><basic-event name="E{i}"/><basic-event name="E{next}"/></and>'
    event = '<define-basic-event name="E{i}"><float value="0.001"/></define-basic-event>\n'
    top = f'<define-gate name="Top"><or>{joined(pair, size - 1)}</or></define-gate>\n'
    tree = f'<define-fault-tree name="Row">{top}{joined(event, size)}</define-fault-tree>'
    return f"<opsa-mef>{tree}</opsa-mef>"


def program(form: str) -> Callable[[int], str]:
    return lambda size: form.replace("#", str(size))


WALK = """
walk(0, X, X).
walk(N, X, End) :- choose(Step, [-1, 1]), walk(N - 1, max(0, min(9, X + Step)), End).
?- walk(#, 0, End).
"""
OBSERVED = """
seen(0, Level, Level).
seen(N, Old, Last) :-
    choose(New, normal(Old, 1)), choose(0.5, normal(New, 2)), seen(N - 1, New, Last).
?- seen(#, 0, Level).
"""
RUIN = """
play(X, Ps, Won) :-
    if X = 0 or X = # then Won = (X > 0)
    else (choose(Step, [1, -1] - [Ps[X], 1 - Ps[X]]), play(X + Step, Ps, Won)).
?- length(_Ps, #), _Ps ins 0.4..0.5, play(# - 2, _Ps, Won).
"""
STOPPING = """
play(Left, Pay) :-
    choose(D, 1..6), Keep in 0..1, decision(Keep, [Left, D]),
    if Keep or Left = 1 then Pay = D else play(Left - 1, Pay).
?- play(#, Pay), maximize(mean(Pay)).
"""
SHIFTS = """
?- length(Days, #),
   regular(Days, [[a, 0, a], [a, 1, b], [b, 0, a], [b, 1, c], [c, 0, a]], a, [a, b, c]).
"""
SACK = """
?- length(Take, #), Take ins 0..1, sum([Take[I] * (I * I mod 37 + 5) for I in 1..#]) <= 10 * #,
   maximize(sum([Take[I] * (I * 7 mod 41 + 3) for I in 1..#])).
"""
RECORDS = """
?- Boxes = [{width: W, height: H} for [W, H] in _Sides], length(_Sides, #),
   forall(Pair in _Sides, new W, H in (Pair = [W, H], [W, H] ins 1..9, W < H)).
"""


class Shape(NamedTuple):
    name: str
    text: Callable[[int], str]
    size: int
    commands: tuple[str, ...]


def query(form: str) -> Callable[[int], str]:
    return program(f"?- {form}.")


ASKED = "solve", "count", "sample"
SHAPES = [
    Shape("a chain of implications", chain, 10_000, ASKED),
    Shape("one long clause", clause, 10_000, ASKED),
    Shape("UVL features", features, 10_000, ASKED),
    Shape("PICT parameters with rules", parameters, 1_000, ASKED),
    Shape("a list of free variables", query("length(Xs, #), Xs ins 0..9"), 20_000, ASKED),
    Shape(
        "neighbours that differ",
        query("length(Xs, #), Xs ins 1..3, forall(I in 2..#, Xs[I] != Xs[I - 1])"),
        3_000,
        ASKED,
    ),
    Shape("values ruled out", query("X in 0..10^6, forall(I in 1..#, X != 2 * I)"), 40_000, ASKED),
    Shape("an index into a list", query("_Xs = [I * I for I in 1..#], Y = _Xs[K]"), 5_000, ASKED),
    Shape("clauses of a program", facts, 5_000, ("run",)),
    Shape(
        "choices in one run",
        query("length(_Ds, #), forall(D in _Ds, choose(D, 1..6)), S = sum(_Ds)"),
        30_000,
        ("run --runs 10",),
    ),
    Shape("steps of a walk", program(WALK), 1_000, ("run --mean End", "run --float")),
    Shape("observations", program(OBSERVED), 200, ("run --weighted",)),
    Shape(
        "nodes of a network",
        network,
        1_000,
        ("run", "run --most-likely", "sample -n 100", "bounds --widen 0.01 --event N9=a"),
    ),
    Shape(
        "events of a fault tree",
        fault_tree,
        500,
        ("run", "run --importance", "bounds --widen 0.01 --event Top"),
    ),
    Shape("states with an interval", program(RUIN), 100, ("bounds --event Won",)),
    Shape("decisions in turn", program(STOPPING), 300, ("decide",)),
    Shape("days under `regular`", program(SHIFTS), 300, ASKED),
    Shape("items to pack", program(SACK), 100, ("solve",)),
    Shape("records", program(RECORDS), 2_000, ASKED),
]


def costs(path: Path, command: str, text: str) -> tuple[float, float]:
    path.write_text(text)
    start = time.perf_counter()
    peak = peak_megabytes(PCCP, *command.split(), path)
    return time.perf_counter() - start, peak


def main() -> None:
    header("Input", "n", "Command", "Seconds for n", "For 10 n", "MB for n", "For 10 n")
    with tempfile.TemporaryDirectory() as folder:
        for name, text, size, commands in SHAPES:
            for command in commands:
                both = (costs(Path(folder, "model"), command, text(n)) for n in (size, 10 * size))
                seconds, peaks = zip(*both, strict=True)
                cells = *(f"{each:.1f}" for each in seconds), *(f"{each:.0f}" for each in peaks)
                row(name, f"{size:,}", f"`{command}`", *cells)


if __name__ == "__main__":
    main()
