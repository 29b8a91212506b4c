"""Exact inference beside icepool and ProbLog, and `bounds` beside a run for each weight vector."""

import contextlib
import importlib
import importlib.util
import itertools
import sys
from collections.abc import Callable
from typing import Any

from measuring import EXAMPLES, PCCP, header, in_turns, output_of, row, timed

import pccp
from pccp.inference.exact import tallying
from pccp.inference.runs import Runs
from pccp.support.limits import Clock
from pccp.support.resources import collector_slowed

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


def if_installed(name: str, work: Callable[[], object]) -> Callable[[], float] | None:
    return timed(work) if importlib.util.find_spec(name) else None


def with_problog(text: str) -> Any:
    problog, program = map(importlib.import_module, ("problog", "problog.program"))
    return problog.get_evaluatable().create_from(program.PrologString(text)).evaluate()


def compare(label: str, ours: Callable[[], object], peer: str, theirs: Any) -> None:
    seconds = in_turns({"pccp": timed(ours), peer: theirs}, rounds=5)
    other = seconds.get(peer)
    figures = [f"{1000 * other:,.0f}", f"{other / seconds['pccp']:.1f}"] if other else ["-", "-"]
    row(label, f"{1000 * seconds['pccp']:,.0f}", peer, *figures)


def beside_peers() -> None:
    header("Problem", "pccp, ms", "Peer", "Its ms", "pccp is faster by")
    command = [PCCP, "run", EXAMPLES / "dice.pccp", "--exact", "--goal", DICE.format(100)]
    script = "import icepool; print(100 @ icepool.d6)"
    icepool = if_installed("icepool", lambda: output_of(sys.executable, "-c", script))
    compare("100 dice, whole process", lambda: output_of(*command), "icepool", icepool)
    for label, ours, theirs in [
        ("a chain of 200 steps with evidence", CHAIN.format(200), PROBLOG_CHAIN),
        ("4d6 without the lowest", DICE.format(4) + " - min(_Ds)", PROBLOG_DICE),
    ]:
        problog = if_installed("problog", lambda: with_problog(theirs))  # noqa: B023
        compare(label, lambda: pccp.eval(ours, exact=True), "ProbLog", problog)  # noqa: B023
    game = pccp.parse(GAME)

    def run_for_each_vector() -> None:
        for w1, w2, w4 in itertools.product(range(1, 26), repeat=3):
            with contextlib.suppress(pccp.NoSolutionError):
                game.run(exact=True, bind={"W1": w1, "W2": w2, "W4": w4})

    compare("bounds for 421, Wmax 50", game.bounds, "15,625 runs", timed(run_for_each_vector))


def chains() -> None:
    header("Steps of that chain", "Steps of work for each", "Seconds")
    for length in (100, 1000, 10_000):
        request = pccp.parse(CHAIN.format(length))._request(None, None, None)
        runs = Runs(request.machine(Clock(), draws=True))
        with collector_slowed:
            seconds = timed(lambda: tallying.tally(runs))()  # noqa: B023
        row(f"{length:,}", f"{runs.machine.store.work / length:,.0f}", f"{seconds:.2f}")


def main() -> None:
    beside_peers()
    chains()


if __name__ == "__main__":
    main()
