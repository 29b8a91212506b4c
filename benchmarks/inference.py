"""Exact inference beside icepool and ProbLog, and `bounds` beside trying each weight vector."""

import contextlib
import functools
import importlib
import importlib.util
import itertools
import sys
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from measuring import EXAMPLES, PCCP, Job, cpu_timed, header, in_turns, output_of, row, run_tables

import pccp
from pccp.inference.exact import tallying
from pccp.inference.runs import Runs
from pccp.support.limits import Clock

DICE = "length(_Ds, {}), forall(D in _Ds, choose(D, 1..6)), S = sum(_Ds)"
CHAIN = """
day(0, Rain, Rain).
day(N, Before, Last) :-
    choose(Rain, [1, 0] - [3 + 4 * Before, 7 - 4 * Before]) ||
    choose(1, [1, 0] - [2 + 7 * Rain, 8 - 7 * Rain]) ||
    day(N - 1, Rain, Last).
?- choose(_First, [0, 1]) || day({}, _First, Rain).
"""
PROBLOG_CHAIN = """
0.5::rain(0).
0.7::rain(T) :- T > 0, S is T - 1, rain(S).
0.3::rain(T) :- T > 0, S is T - 1, \\+ rain(S).
0.9::umbrella(T) :- rain(T).
0.2::umbrella(T) :- \\+ rain(T).
evidence(umbrella(T)) :- between(1, 200, T).
query(rain(200)).
"""
PROBLOG_DICE = """
1/6::die(N, 1); 1/6::die(N, 2); 1/6::die(N, 3); 1/6::die(N, 4); 1/6::die(N, 5); 1/6::die(N, 6).
best(S) :- die(1, A), die(2, B), die(3, C), die(4, D),
    S is A + B + C + D - min(min(A, B), min(C, D)).
query(best(_)).
"""
GAME = """?- Ws = [W1, W2, W3, W4, W5, W6], Ws ins 1..50, 2*W1 = W6, 2*W2 = W5, 2*W4 = W3,
   _Ds = [_, _, _], forall(D in _Ds, choose(D, (1..6) - Ws)), all_different(_Ds), sum(_Ds) = 7."""
WEIGHTS = list(itertools.product(range(1, 26), repeat=3))


def if_installed(name: str, job: Job) -> Job:
    return job if importlib.util.find_spec(name) else None


def with_icepool() -> Any:
    """The die is new each time, because a die remembers its sums."""
    return 100 @ importlib.import_module("icepool").Die(range(1, 7))


def with_problog(text: str) -> Any:
    problog, program = map(importlib.import_module, ("problog", "problog.program"))
    return problog.get_evaluatable("ddnnf").create_from(program.PrologString(text)).evaluate()


def bounds_by_hand() -> tuple[Fraction, Fraction]:
    """A plain loop lists the winning throws once, and adds up their chances for each vector."""
    throws = itertools.permutations(range(1, 7), 3)
    wins = [throw for throw in throws if sum(throw) == 7]
    chances = []
    for w1, w2, w4 in WEIGHTS:
        weights = [w1, w2, 2 * w4, w4, 2 * w2, 2 * w1]
        ways = sum(weights[a - 1] * weights[b - 1] * weights[c - 1] for a, b, c in wins)
        chances.append(Fraction(ways, sum(weights) ** 3))
    return min(chances), max(chances)


def compare(label: str, ours: Job, peers: dict[str, Job], rounds: int = 5) -> None:
    seconds = in_turns({"pccp": ours, **peers}, rounds)
    own = seconds.pop("pccp")
    for peer in peers:
        other = seconds.get(peer)
        figures = [f"{1000 * other:,.0f}", f"{other / own:.3g}"] if other else ["-", "-"]
        row(label, f"{1000 * own:,.0f}", peer, *figures)


def beside_peers() -> None:
    header("Problem", "pccp, ms", "Peer", "Its ms", "Its time over pccp's")
    command = [PCCP, "run", EXAMPLES / "dice.pccp", "--exact", "--goal", DICE.format(100)]
    script = "import icepool; print(100 @ icepool.d6)"
    icepool = if_installed("icepool", cpu_timed(lambda: output_of(sys.executable, "-c", script)))
    compare("100 dice, whole process", cpu_timed(lambda: output_of(*command)), {"icepool": icepool})

    def exactly(text: str) -> Job:
        return cpu_timed(lambda: pccp.eval(text, exact=True))

    def problog(text: str) -> dict[str, Job]:
        return {"ProbLog": if_installed("problog", cpu_timed(lambda: with_problog(text)))}

    icepool = if_installed("icepool", cpu_timed(with_icepool))
    compare("100 dice", exactly(DICE.format(100)), {"icepool": icepool})
    chain, best_three = CHAIN.format(200), DICE.format(4) + " - min(_Ds)"
    compare("a chain of 200 steps with evidence", exactly(chain), problog(PROBLOG_CHAIN))
    compare("4d6 without the lowest", exactly(best_three), problog(PROBLOG_DICE))
    compare_bounds()


def compare_bounds() -> None:
    game = pccp.parse(GAME)
    found = game.bounds()
    if (found.lower.fraction, found.upper.fraction) != bounds_by_hand():
        sys.exit("the bounds disagree")

    def run_for_each_vector() -> None:
        for w1, w2, w4 in WEIGHTS:
            with contextlib.suppress(pccp.NoSolutionError):
                game.run(exact=True, bind={"W1": w1, "W2": w2, "W4": w4})

    peers: dict[str, Job] = {
        "an exact `run` for each vector": cpu_timed(run_for_each_vector),
        "a Python loop over the vectors": cpu_timed(bounds_by_hand),
    }
    compare("bounds for 421, Wmax 50", cpu_timed(game.bounds), peers, rounds=1)


def chains() -> None:
    header("Steps of that chain", "Steps of work for each", "Seconds")
    for length in (100, 1000, 10_000):
        program = pccp.parse(CHAIN.format(length))
        seconds = cpu_timed(functools.partial(program.run, exact=True))()
        runs = Runs(program._request(None, None, None).machine(Clock(), draws=True))
        tallying.tally(runs)
        row(f"{length:,}", f"{runs.machine.store.work / length:,.0f}", f"{seconds:.2f}")


def main(wanted: Sequence[str] = ()) -> None:
    run_tables([beside_peers, chains], wanted)


if __name__ == "__main__":
    main(sys.argv[1:])
