"""Runs that all differ, beside SWI-Prolog's clpfd; and memory as the runs grow."""

from measuring import EXAMPLES, PCCP, cpu_timed, header, in_turns, peak_megabytes, row, swi_prolog

import pccp

DICE = "length({0}, 30), forall(D in {0}, choose(D, 1..6)), sum({0}) >= 100"
RUNS = 10_000
PEERS = {"each": "one die at a time", "together": "all dice in one unification"}


def main() -> None:
    ours = cpu_timed(lambda: pccp.eval(DICE.format("Ds"), runs=RUNS, seed=1))
    peers = {
        f"SWI-Prolog, {label}": swi_prolog("thirty_dice.pl", f"main({how}, {RUNS})")
        for how, label in PEERS.items()
    }
    seconds = in_turns({"pccp": ours, **peers}, rounds=3)
    rate = RUNS / seconds.pop("pccp")
    header("30 dice with a sum of at least 100, all shown", "Runs a second", "pccp is faster by")
    row("pccp", f"{rate:,.0f}", "")
    for label, taken in seconds.items():
        row(label, f"{RUNS / taken:,.0f}", f"{rate * taken / RUNS:.1f} times")
    header("The same dice, only their sum shown", "Peak MB")
    goal = DICE.format("_Ds") + ", S = sum(_Ds)"
    for runs in (10**4, 10**6):
        words = [PCCP, "run", EXAMPLES / "dice.pccp", "--goal", goal, "--runs", runs]
        row(f"{runs:,} runs", f"{peak_megabytes(*words):.0f}")


if __name__ == "__main__":
    main()
