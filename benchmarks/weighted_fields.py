"""Samples of 40 weighted fields, beside samples of 40 uniform ones."""

from collections.abc import Callable

from measuring import cpu_timed, header, in_turns, row

import pccp

FIELDS = 40
#: The largest comes first, since the threads that numpy starts use CPU time just after its import.
SIZES = 200_000, 1000, 1
#: For each spelling: the program, in which # stands for a field, and that field in both forms.
SPELLINGS = {
    "a list of numbers": (
        f"?- length(Fs, {FIELDS}), forall(F in Fs, #).",
        "choose(F, (0..3) - [4, 3, 2, 1])",
        "F in 0..3",
    ),
    "named fields of symbols": (
        "kind(F) :- #.\n?- " + ", ".join(f"kind(F{i})" for i in range(FIELDS)) + ".",
        "choose(F, [read, write, idle] - [6, 3, 1])",
        "F in {read, write, idle}",
    ),
    "a recursion, with a rule on one field": (
        "fields([]).\nfields([F | Fs]) :- #, fields(Fs).\n"
        f"?- length(Fs, {FIELDS}), fields(Fs), Size in 0..255, Fs[1] = 0 -> Size < 16.",
        "choose(F, (0..3) - [4, 3, 2, 1])",
        "F in 0..3",
    ),
    "a list whose neighbours differ": (
        f"?- length(Fs, {FIELDS}), forall(F in Fs, #), "
        f"forall(I in 2..{FIELDS}, Fs[I] != Fs[I - 1]).",
        "choose(F, (0..3) - [4, 3, 2, 1])",
        "F in 0..3",
    ),
}


def sampling(text: str, rows: int) -> Callable[[], float]:
    return cpu_timed(lambda: pccp.parse(text).sample(rows, seed=1))


def main() -> None:
    header(f"{FIELDS} fields", "Rows", "Weighted, ms", "Uniform, ms", "Ratio")
    ratios = []
    for name, (text, *fields) in SPELLINGS.items():
        for rows in SIZES:
            jobs = {field: sampling(text.replace("#", field), rows) for field in fields}
            weighted, uniform = (1000 * taken for taken in in_turns(jobs, rounds=9).values())
            ratios.append(weighted / uniform)
            row(name, f"{rows:,}", f"{weighted:.1f}", f"{uniform:.1f}", f"{ratios[-1]:.1f}")
    print(f"\nThe worst ratio is {max(ratios):.1f}.")


if __name__ == "__main__":
    main()
