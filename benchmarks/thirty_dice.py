"""Runs that all differ, beside SWI-Prolog's clpfd; and memory as the runs grow."""

import statistics

from measuring import (
    EXAMPLES,
    HERE,
    PCCP,
    header,
    is_installed,
    medians,
    output_of,
    peak_megabytes,
    row,
)

import pccp

DICE = "length({0}, 30), forall(D in {0}, choose(D, 1..6)), sum({0}) >= 100"
RUNS = 20_000
PEER_RUNS = 1_000
PEERS = {"each": "one die at a time", "together": "all dice in one unification"}


def peer_rate(how: str) -> float:
    goal = f"main({how}, {PEER_RUNS})"
    return PEER_RUNS / float(
        output_of("swipl", "-O", "-g", goal, "-t", "halt", HERE / "thirty_dice.pl")
    )


def main() -> None:
    [seconds] = medians([lambda: pccp.eval(DICE.format("Ds"), runs=RUNS, seed=1)], rounds=5)
    header("30 dice with a sum of at least 100, all shown", "Runs a second", "pccp is faster by")
    row("pccp", f"{RUNS / seconds:,.0f}", "")
    for how, label in PEERS.items() if is_installed("swipl") else ():
        rate = statistics.median(peer_rate(how) for _ in range(3))
        row(f"SWI-Prolog, {label}", f"{rate:,.0f}", f"{RUNS / seconds / rate:.0f} times")
    header("The same dice, only their sum shown", "Peak MB")
    goal = DICE.format("_Ds") + ", S = sum(_Ds)"
    for runs in (10**4, 10**6):
        words = [PCCP, "run", EXAMPLES / "dice.pccp", "--goal", goal, "--runs", runs]
        row(f"{runs:,} runs", f"{peak_megabytes(*words):.0f}")


if __name__ == "__main__":
    main()
