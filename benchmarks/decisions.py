"""`decide` beside a dynamic programme, and `bounds` beside one plain tally of the same model.

Public networks and fault trees are read from the folder that PCCP_MODELS names, if it is set.
"""

import functools
import json
import os
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

from measuring import PCCP, header, medians, row, run_tables

import pccp

SECONDS = 20
TREES = "baobab1", "baobab3", "das9208", "edf9201", "edf9203", "edfpa14p", "elf9601", "isp9601"
_DAY = """
    Order in 0..(Room - Stock), decision(Order, [Left, Stock]), choose(Demand, 0..5),
    Sold = min(Stock + Order, Demand), Rest = Stock + Order - Sold,
    Gain = 9 * Sold - 4 * Order - Rest - 5 * (Order > 0),
"""
SHOPS = [
    f"""days(Left, Room, Stock, Total) :- if Left = 0 then Total = 0 else ({_DAY}
        days(Left - 1, Room, Rest, Later), Total = Gain + Later).
    ?- days(Days, Shelf, 0, Profit).""",
    f"""days(0, _, _, Sum, Total) :- Total = Sum.
    days(Left, Room, Stock, Sum, Total) :- {_DAY} days(Left - 1, Room, Rest, Sum + Gain, Total).
    ?- days(Days, Shelf, 0, 0, Profit).""",
    f"""day(Left, Room, Stock, Rest, Gain) :- {_DAY} true.
    ?- length(S, Days + 1), length(G, Days), S[1] = 0,
       forall(I in 1..Days, day(I, Shelf, S[I], S[I + 1], G[I])), Profit = sum(G).""",
]


def best_profit(days: int, room: int, zero: float | Fraction) -> float | Fraction:
    values = [zero] * (room + 1)

    def worth(stock: int, order: int) -> float | Fraction:
        sales = [min(stock + order, demand) for demand in range(6)]
        total = sum(9 * x - (stock + order - x) + values[stock + order - x] for x in sales)
        return total / 6 - 4 * order - 5 * (order > 0)

    for _ in range(days):
        values = [max(worth(x, y) for y in range(room - x + 1)) for x in range(room + 1)]
    return values[0]


def policies() -> None:
    header(
        "Days, shelf", "Python, s", "In floats, s", "`decide` over the first, in three spellings"
    )
    for days, room in ((20, 20), (80, 20), (40, 40)):

        def decided(text: str, given: dict[str, int], best: object) -> None:
            assert pccp.parse(text).decide(maximize="mean(Profit)", bind=given).fraction == best

        plain, rough = (functools.partial(best_profit, days, room, x) for x in (Fraction(0), 0.0))
        given, best = {"Days": days, "Shelf": room}, plain()
        usual, least, *own = medians(
            [plain, rough, *[functools.partial(decided, x, given, best) for x in SHOPS]], 3
        )
        row(
            f"{days}, {room}",
            f"{usual:.2f}",
            f"{least:.3f}",
            ", ".join(f"{x / usual:.1f}" for x in own),
        )


def walks(chance: str, count: int) -> list[str]:
    """A walk between two walls, with a chance of its own in each state."""
    names = [f"_P{i}" for i in range(count)]
    listed = ", ".join(f"{name} {chance}" for name in names) + f", _Ps = [{', '.join(names)}]"
    at_once = f"length(_Ps, {count}), forall(P in _Ps, P {chance})"
    ends = f"walk(X, Ps, Won) :- if X = 0 then Won = 0 else if X > {count} then Won = 1 else"
    moved = f"{ends} (choose(D, [1, -1] - [Ps[X], 1 - Ps[X]]), walk(X + D, Ps, Won))."
    tossed = f"""{ends} (coin(Up, Ps[X]),
        if Up then walk(X + 1, Ps, Won) else walk(X - 1, Ps, Won))."""
    return [
        f":- use(dice).\n{walk}\n?- {chances}, walk({count // 2}, _Ps, Won)."
        for walk, chances in ((moved, at_once), (moved, listed), (tossed, at_once))
    ]


def chains() -> None:
    header("Intervals", "One tally, ms", "`bounds` over that, in three spellings")
    for count in (100, 400):
        pairs = [
            medians(
                [
                    lambda text=plain: pccp.parse(text).run(exact=True),
                    lambda text=wide: pccp.parse(text).bounds(event="Won = 1"),
                ],
                3,
            )
            for plain, wide in zip(
                walks("= 0.48", count), walks("in 0.48..0.51", count), strict=True
            )
        ]
        times = ", ".join(f"{1000 * plain:.0f}" for plain, _ in pairs)
        row(str(count), times, ", ".join(f"{wide / plain:.1f}" for plain, wide in pairs))


def public(name: str) -> Path | None:
    folder = os.environ.get("PCCP_MODELS")
    return next(Path(folder).rglob(name), None) if folder else None


def trees() -> None:
    def tallied(path: Path, _: str) -> object:
        return pccp.load(path).run()

    def widened(path: Path, top: str) -> object:
        return pccp.load(path).bounds(event=top, widen=0.01)

    header("Fault tree", "`run`, s", "`bounds --widen 0.01` over that")
    for name in TREES:
        if path := public(f"{name}.xml"):
            top = f"{next(iter(pccp.load(path).run().marginals))} = 1"
            plain, wide = medians([functools.partial(x, path, top) for x in (tallied, widened)], 3)
            row(name, f"{plain:.2f}", f"{wide / plain:.1f}")


def networks() -> None:
    header("Network", "Least", "Greatest", "Widest gap", "Peak MB")
    for name, event, seen in (
        ("alarm", "HYPOVOLEMIA = 'TRUE'", "CVP = 'HIGH', BP = 'LOW'"),
        ("insurance", "Accident = 'Severe'", "Age = 'Adolescent', MedCost = 'Million'"),
        ("hailfinder", "R5Fcst = 'SVR'", "CombMoisture = 'VeryWet'"),
    ):
        if path := public(f"{name}.bif"):
            asked = "--event", event, "--where", seen, "--time-limit", str(SECONDS)
            command = [PCCP, "bounds", str(path), "--widen", "0.01", "--format", "json", *asked]
            with subprocess.Popen(command, stdout=subprocess.PIPE) as child:
                printed = child.stdout.read() if child.stdout else b""
                megabytes = os.wait4(child.pid, 0)[2].ru_maxrss / 1024
            cells = ["-"] * 3
            if printed:
                ends = [json.loads(printed)[end] for end in ("lower", "upper")]
                gap = max(abs(x.get("reached", x["probability"]) - x["probability"]) for x in ends)
                cells = [f"{x:.4f}" for x in (*[end["probability"] for end in ends], gap)]
            row(name, *cells, f"{megabytes:.0f}")


def main(wanted: tuple[str, ...] = ()) -> None:
    # A child's peak memory starts at this process's size, so the networks come while that is small.
    run_tables([networks, policies, chains, trees], wanted)


if __name__ == "__main__":
    main(tuple(sys.argv[1:]))
