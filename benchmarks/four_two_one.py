"""The game of 421 with and without filtering, beside GNU Prolog."""

from collections.abc import Callable

from measuring import EXAMPLES, gnu_prolog, header, in_turns, row, timed

import pccp

GAME = pccp.load(EXAMPLES / "four_two_one.pccp")
REQUESTS = 2000
#: So few runs share no search, which would hide what one of them costs.
UNFILTERED_REQUESTS = 30


def request(wmax: int, options: str, count: int) -> Callable[[], float]:
    """A request is one run: three draws, and a search for all the dice that win with them."""
    goal = f"game(Weights, {wmax}, [{options}]), labelling_findall([], Weights)"
    tally = timed(lambda: GAME.run(goal=goal, runs=count, seed=1))
    return lambda: tally() / count


def main() -> None:
    header("Wmax", "No filtering, ms", "Filtering, ms", "Gain", "GNU Prolog, ms")
    for wmax in range(10, 51, 10):
        jobs = {
            "plain": request(wmax, "no_filtering", UNFILTERED_REQUESTS),
            "filtered": request(wmax, "", REQUESTS),
            "peer": gnu_prolog("four_two_one_gnu.pl", wmax, REQUESTS),
        }
        plain, filtered, *peer = (1000 * taken for taken in in_turns(jobs, rounds=3).values())
        times = [f"{plain:.1f}", f"{filtered:.2f}", f"{plain / filtered:.0f} times"]
        row(str(wmax), *times, *(f"{taken:.2f}" for taken in peer))


if __name__ == "__main__":
    main()
