"""All solutions of 10 queens, beside python-constraint and two Prologs; and a long listing."""

import functools
import sys

import constraint
from measuring import (
    EXAMPLES,
    PCCP,
    Job,
    cpu_timed,
    gnu_prolog,
    header,
    in_turns,
    peak_megabytes,
    row,
    swi_prolog,
)

import pccp

SIZE = 10
SOLUTIONS = 724
MODELS = "pairs", "all_different"
PAIRWISE = """?- length(Qs, N), Qs ins 1..N,
    forall(I in 1..N, J in I + 1..N,
        Qs[I] != Qs[J] || Qs[I] != Qs[J] + (J - I) || Qs[I] + (J - I) != Qs[J])."""


def solutions(text: str) -> int:
    return len(list(pccp.parse(text).solve(bind={"N": SIZE})))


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
    example = (EXAMPLES / "queens.pccp").read_text()
    if not solutions(PAIRWISE) == solutions(example) == python_constraint() == SOLUTIONS:
        sys.exit("the solvers disagree")
    jobs: dict[str, Job] = {"python-constraint2, pairs": cpu_timed(python_constraint)}
    for model, text in zip(MODELS, (PAIRWISE, example), strict=True):
        goal = f"main({model}, {SIZE}, {SOLUTIONS})"
        jobs[f"pccp, {model}"] = cpu_timed(functools.partial(solutions, text))
        jobs[f"SWI-Prolog clpfd, {model}"] = swi_prolog("queens_swi.pl", goal)
        jobs[f"GNU Prolog, {model}"] = gnu_prolog("queens_gnu.pl", model, SIZE, SOLUTIONS)
    seconds = in_turns(jobs, rounds=5)
    header(f"All {SOLUTIONS} solutions of {SIZE} queens", "Pairs, ms", "`all_different`, ms")
    for tool in ("pccp", "python-constraint2", "SWI-Prolog clpfd", "GNU Prolog"):
        times = (seconds.get(f"{tool}, {model}") for model in MODELS)
        row(tool, *(f"{taken * 1000:.1f}" if taken else "-" for taken in times))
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
