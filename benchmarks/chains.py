"""Exact answers for Markov chains, pools of dice and grids, beside Storm, icepool and ProbLog."""

import functools
import importlib
import importlib.util
import math
import sys
import tempfile
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import Any

from measuring import HERE, cpu_timed, header, in_turns, row

import pccp

RUIN = """dtmc module m x : [0..100] init 50;
[] x > 0 & x < 100 -> 49/100 : (x' = x + 1) + 51/100 : (x' = x - 1); endmodule"""
SQUARE = """dtmc module m x : [0..20] init 7; y : [0..20] init 10;
[] x > 0 & x < 20 & y > 0 & y < 20 ->
    1/4 : (x' = x + 1) + 1/4 : (x' = x - 1) + 1/4 : (y' = y + 1) + 1/4 : (y' = y - 1); endmodule"""
HERMAN = "dtmc rewards true : 1; endrewards\n" + "".join(
    f"""module m{i} x{i} : [0..1] init 0;
    [step] x{i} = x{(i - 1) % 7} -> 1/2 : (x{i}' = 0) + 1/2 : (x{i}' = 1);
    [step] x{i} != x{(i - 1) % 7} -> (x{i}' = x{(i - 1) % 7}); endmodule\n"""
    for i in range(7)
)
TOKENS = " + ".join(f"(x{i} = x{(i - 1) % 7} ? 1 : 0)" for i in range(7))


def with_storm(model: str, question: str) -> Fraction:
    stormpy = importlib.import_module("stormpy")
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "model.prism")).write_text(model)
        program = stormpy.parse_prism_program(str(path))
    properties = stormpy.parse_properties(question, program)
    built = stormpy.build_model[stormpy.Rational](program, properties)
    return Fraction(
        str(stormpy.model_checking(built, properties[0]).get_value(built.initial_states[0]))
    )


def _die(sides: int) -> Any:
    return sys.modules["icepool"].Die(range(1, sides + 1))


def _risk() -> Any:
    icepool = sys.modules["icepool"]

    @functools.cache
    def hits(attacking: int, defending: int) -> Any:
        sides = [
            _die(6).pool(count).highest(min(attacking, defending))
            for count in (attacking, defending)
        ]
        return sides[0].sort_pair(">", sides[1]).size()

    def turn(attackers: int, defenders: int) -> Any:
        if attackers == 0 or defenders == 0:
            return attackers, defenders
        dice = min(attackers, 3), min(defenders, 2)
        return hits(*dice).map(lambda k: (attackers - min(dice) + k, defenders - k))

    ends = icepool.Die([(10, 10)]).map(turn, repeat=20, star=True)
    return ends.map(lambda _, defenders: int(defenders == 0), star=True)


def with_problog(size: int) -> float:
    problog, program = map(importlib.import_module, ("problog", "problog.program"))
    links = [(i, i + size) for i in range(1, size * size - size + 1)]
    links += [(i, i + 1) for i in range(1, size * size) if i % size]
    text = "".join(f"0.9::link({a}, {b}).\n" for a, b in links)
    text += "joined(1). joined(B) :- joined(A), (link(A, B); link(B, A)).\n"
    text += f"query(joined({size * size}))."
    [chance] = (
        problog.get_evaluatable("sdd").create_from(program.PrologString(text)).evaluate().values()
    )
    return float(chance)


#: For each problem: its label, its peer's module, the peer's way, and whether only a mean is asked.
PROBLEMS: dict[str, tuple[str, str, Callable[[], Any], bool]] = {
    "ruin": ("ruin, to 100", "stormpy", lambda: with_storm(RUIN, "P=? [F x = 100]"), False),
    "herman": (
        "Herman's ring of 7",
        "stormpy",
        lambda: with_storm(HERMAN, f"R=? [F {TOKENS} = 1]"),
        True,
    ),
    "square": ("a walk on 20 by 20", "stormpy", lambda: with_storm(SQUARE, "P=? [F x = 0]"), False),
    "ten": ("the best 3 of 10d10", "icepool", lambda: _die(10).highest(10, 3).mean(), False),
    "twenty": ("the best 10 of 20d20", "icepool", lambda: _die(20).highest(20, 10).mean(), False),
    "alike": (
        "the most alike of 20d10",
        "icepool",
        lambda: _die(10).pool(20).largest_count().mean(),
        False,
    ),
    "risk": ("Risk, 10 against 10", "icepool", lambda: _risk().mean(), False),
    "four": ("a grid of 4 by 4", "problog", lambda: with_problog(4), False),
}


def with_pccp(program: pccp.Program, procedure: str, is_a_mean: bool) -> float:
    tally = program.run(goal=f"{procedure}(X)", exact=True, mean="X" if is_a_mean else None)
    return tally.means["X"].value or math.nan


def afresh(module: str, work: Callable[[], Any]) -> float:
    """icepool remembers what it has worked out for equal pools, so it is loaded anew each time."""
    for name in [name for name in sys.modules if name.split(".")[0] == module == "icepool"]:
        del sys.modules[name]
    importlib.import_module(module)
    return cpu_timed(work)()


def main() -> None:
    program = pccp.load(HERE / "chains.pccp")
    header("Problem", "pccp, ms", "Peer", "Its ms", "Ratio", "Worst spelling")
    for name, (label, module, peer, is_a_mean) in PROBLEMS.items():
        if sys.argv[1:] and name not in sys.argv[1:]:
            continue
        ways = [functools.partial(with_pccp, program, f"{name}_{i}", is_a_mean) for i in (1, 2, 3)]
        jobs = {str(number): cpu_timed(way) for number, way in enumerate(ways)}
        answers = [way() for way in ways]
        if importlib.util.find_spec(module):
            importlib.import_module(module)
            jobs["peer"] = functools.partial(afresh, module, peer)
            answers.append(float(peer()))
        if not all(math.isclose(answer, answers[0]) for answer in answers):
            sys.exit(f"the answers disagree on {label}: {answers}")
        times = in_turns(jobs, rounds=3)
        other, ours = times.pop("peer", math.nan), list(times.values())
        spelt = ", ".join(f"{1000 * seconds:,.0f}" for seconds in ours)
        row(
            label,
            spelt,
            module,
            f"{1000 * other:,.1f}",
            f"{ours[0] / other:.2g}",
            f"{max(ours) / other:.2g}",
        )


if __name__ == "__main__":
    main()
