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


class Shape(NamedTuple):
    name: str
    text: Callable[[int], str]
    size: int
    commands: tuple[str, ...]


def query(form: str) -> Callable[[int], str]:
    return lambda size: f"?- {form.replace('#', str(size))}."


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
