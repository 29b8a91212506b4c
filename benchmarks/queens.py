"""All solutions of 10 queens, beside python-constraint and two Prologs; and a long listing."""

import sys

import constraint
from measuring import (
    EXAMPLES,
    PCCP,
    gnu_prolog,
    header,
    in_turns,
    peak_megabytes,
    row,
    swi_prolog,
    timed,
)

import pccp

SIZE = 10
SOLUTIONS = 724


def ours() -> int:
    return sum(1 for _ in pccp.load(EXAMPLES / "queens.pccp").solve(bind={"N": SIZE}))


def python_constraint() -> int:
    """The model from its own examples."""
    problem = constraint.Problem()
    problem.addVariables(range(SIZE), range(SIZE))
    for right in range(SIZE):
        for left in range(right):
            problem.addConstraint(
                lambda a, b, gap=right - left: a != b and abs(a - b) != gap, (left, right)
            )
    return len(problem.getSolutions())


def main() -> None:
    if not ours() == python_constraint() == SOLUTIONS:
        sys.exit("the solvers disagree")
    goal = f"main({SIZE}, {SOLUTIONS})"
    seconds = in_turns(
        {
            "pccp, parsing included": timed(ours),
            "python-constraint2": timed(python_constraint),
            "SWI-Prolog clpfd": swi_prolog("queens_swi.pl", goal),
            "GNU Prolog, compiled": gnu_prolog("queens_gnu.pl", SIZE, SOLUTIONS),
        },
        rounds=9,
    )
    header(f"All {SOLUTIONS} solutions of {SIZE} queens", "ms", "Times pccp's")
    for label, taken in seconds.items():
        row(label, f"{taken * 1000:.1f}", f"{taken / next(iter(seconds.values())):.2f}")
    header("`solve --all --format csv`", "Peak MB")
    for digits in (3, 6):
        goal = f"length(Xs, {digits}), Xs ins 0..9"
        words = [
            PCCP,
            "solve",
            EXAMPLES / "queens.pccp",
            "--goal",
            goal,
            "--all",
            "--format",
            "csv",
        ]
        row(f"{10**digits:,} solutions", f"{peak_megabytes(*words):.0f}")


if __name__ == "__main__":
    main()
