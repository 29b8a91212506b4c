"""The game of 421 with and without filtering, and beside GNU Prolog; and what charts gain.

A request is one run: three draws, and a search for all the dice that win with them.
"""

import sys
from collections.abc import Callable, Sequence

from measuring import EXAMPLES, cpu_timed, gnu_prolog, header, in_turns, row, run_tables

import pccp
from pccp.inference.monte_carlo.sampled import Trunk
from pccp.inference.runs import Runs
from pccp.support.limits import Clock

GAME = pccp.load(EXAMPLES / "four_two_one.pccp")
SIZES = 10, 30, 50
LONE_REQUESTS = 100
SHARED_REQUESTS = 2000
#: GNU Prolog's clock counts whole milliseconds, so it makes its lone requests so many times over.
REPEATS = 20
CHARTED_RUNS = 100, 2000, 10_000
#: Programs whose runs each end in a search, with a goal for each.
SEARCHES = {
    "421, Wmax 30": (GAME, "game(Weights, 30, []), labelling_findall([], Weights)"),
    "Miller-Rabin, N up to 100": (
        pccp.load(EXAMPLES / "unknown_prime.pccp"),
        "N in 2..100, miller_rabin(N, 1), labelling_findall([], [N])",
    ),
    "the faces that unknown weights allow": (
        GAME,
        "length(Ws, 6), Ws ins 1..9, choose(X, (1..6) - Ws), labelling_findall([], [X])",
    ),
}


def requests(wmax: int, options: str, calls: int, runs: int) -> Callable[[], float]:
    """The job gives the seconds for one request. Only the runs of one call share their search."""
    goal = f"game(Weights, {wmax}, [{options}]), labelling_findall([], Weights)"

    def call(seed: int) -> object:
        try:
            return GAME.run(goal=goal, runs=runs, seed=seed)
        except pccp.NoSolutionError as lost:
            return lost.partial

    job = cpu_timed(lambda: [call(seed) for seed in range(calls)])
    return lambda: job() / (calls * runs)


def compare(wmax: int, calls: int, runs: int) -> None:
    jobs = {
        "plain": requests(wmax, "no_filtering", calls, runs),
        "filtered": requests(wmax, "", calls, runs),
        "peer": gnu_prolog("four_two_one_gnu.pl", wmax, calls * REPEATS) if runs == 1 else None,
    }
    plain, filtered, *peer = (1000 * taken for taken in in_turns(jobs, rounds=3).values())
    times = f"{plain:.3g}", f"{filtered:.2g}", f"{plain / filtered:.1f} times"
    row(str(wmax), *times, *(f"{taken:.2g}" for taken in peer))


def filtering() -> None:
    titles = "No filtering, ms", "Filtering, ms", "Gain"
    header("A lone request, Wmax", *titles, "GNU Prolog, ms")
    for wmax in SIZES:
        compare(wmax, calls=LONE_REQUESTS, runs=1)
    header(f"Each of {SHARED_REQUESTS:,} in one call, Wmax", *titles)
    for wmax in SIZES:
        compare(wmax, calls=1, runs=SHARED_REQUESTS)


def searches(
    program: pccp.Program, goal: str, count: int, steps: int | None
) -> Callable[[], float]:
    """Makes the runs as `Program.run` does, since that has no option to turn charts off."""

    def work() -> None:
        runs = Runs(program._request(goal, None, None).machine(Clock(), draws=True))
        runs.chart_steps = steps
        trunk = Trunk(runs, count, seed=1)
        while trunk.chunk(trunk.position) is not None:
            pass

    return cpu_timed(work)


def charts() -> None:
    header("Program", "Runs", "No chart, ms", "By default, ms", "Gain")
    for name, (program, goal) in SEARCHES.items():
        for count in CHARTED_RUNS:
            jobs = {str(steps): searches(program, goal, count, steps) for steps in (0, None)}
            plain, charted = (1000 * taken for taken in in_turns(jobs, rounds=3).values())
            gain = f"{plain / charted:.1f} times"
            row(name, f"{count:,}", f"{plain:,.0f}", f"{charted:,.0f}", gain)


def main(wanted: Sequence[str] = ()) -> None:
    run_tables([filtering, charts], wanted)


if __name__ == "__main__":
    main(sys.argv[1:])
