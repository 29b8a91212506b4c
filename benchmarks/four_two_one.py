"""The game of 421 with and without filtering, and beside GNU Prolog.

A request is one run: three draws, and a search for all the dice that win with them.
"""

from collections.abc import Callable

from measuring import EXAMPLES, cpu_timed, gnu_prolog, header, in_turns, row

import pccp

GAME = pccp.load(EXAMPLES / "four_two_one.pccp")
SIZES = 10, 30, 50
LONE_REQUESTS = 100
SHARED_REQUESTS = 2000
#: GNU Prolog's clock counts whole milliseconds, so it makes its lone requests so many times over.
REPEATS = 20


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


def main() -> None:
    titles = "No filtering, ms", "Filtering, ms", "Gain"
    header("A lone request, Wmax", *titles, "GNU Prolog, ms")
    for wmax in SIZES:
        compare(wmax, calls=LONE_REQUESTS, runs=1)
    header(f"Each of {SHARED_REQUESTS:,} in one call, Wmax", *titles)
    for wmax in SIZES:
        compare(wmax, calls=1, runs=SHARED_REQUESTS)


if __name__ == "__main__":
    main()
