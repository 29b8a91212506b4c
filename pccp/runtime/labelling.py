"""Reads the arguments of `labelling_findall`."""

from __future__ import annotations

from typing import Final

from pccp.engine import strategy
from pccp.engine.strategy import Strategy
from pccp.engine.weighted_choice import WeightedChoice
from pccp.runtime import lists
from pccp.runtime.branching import BranchingPriority
from pccp.runtime.core import CoreTerm
from pccp.runtime.machine import Machine
from pccp.runtime.targets import Target, TargetVariables
from pccp.runtime.values import Seq, described, resolve
from pccp.support.errors import did_you_mean

_SELECTIONS: Final = {
    "leftmost": strategy.LEFTMOST,
    "ff": strategy.SMALLEST_DOMAIN,
    "ffc": strategy.MOST_CONSTRAINED,
    "min": strategy.LEAST_BOUND,
    "max": strategy.GREATEST_BOUND,
}
_GROUPS: Final = [list(_SELECTIONS), ["up", "down"], ["step", "enum", "bisect"]]


def read_options(options: list[object], term: CoreTerm) -> tuple[Strategy, list[BranchingPriority]]:
    """Reads the labelling options. `min(E)` and `max(E)` come as `[min, E]` and `[max, E]`."""
    chosen = [group[0] for group in _GROUPS]
    given = [False] * len(_GROUPS)
    priorities: list[BranchingPriority] = []
    for option in options:
        if isinstance(option, Seq) and option.size() == 2 and option.items[0] in ("min", "max"):
            priorities.append(BranchingPriority(option.items[1], option.items[0] == "max"))
            continue
        groups = [i for i, group in enumerate(_GROUPS) if option in group]
        if not groups:
            hint = did_you_mean(str(option), [name for group in _GROUPS for name in group])
            raise term.error(f"{described(option)} is not an option of labelling_findall{hint}")
        i = groups[0]
        if given[i] and chosen[i] != option:
            raise term.error(f"the options {chosen[i]} and {option} contradict each other")
        chosen[i], given[i] = str(option), True
    return Strategy(_SELECTIONS[chosen[0]], chosen[1] == "down", chosen[2] == "bisect"), priorities


def order(machine: Machine) -> tuple[Strategy, list[BranchingPriority]]:
    labelling = machine.query.labelling
    assert labelling is not None
    term = labelling.options
    seq = lists.closed(machine.agenda, resolve(machine.frame[term.slot]), term, machine.frame)
    if not isinstance(seq, Seq):
        raise term.error("these options must be known before the search starts")
    return read_options(lists.items_of(machine.agenda, seq), term)


def chosen_values(machine: Machine, contents: TargetVariables) -> list[BranchingPriority]:
    """Returns the chosen values to branch on first where the order does not matter.

    Once they are fixed, they prune the weights best.
    """
    priorities: list[BranchingPriority] = []
    bits = sum([variable.size().bit_length() for variable in contents.variables])
    for choice in machine.choices.open():
        if not (isinstance(choice, WeightedChoice) and choice.filtering):
            continue
        parts = choice.parameters()
        bits -= choice.x.size().bit_length()
        if bits > 0 and all(part.is_fixed() or contents.has(part) for part in parts):
            priorities.append(BranchingPriority(choice.x, False))
            priorities[-1].follows_from_targets = True
    return priorities


def target(machine: Machine) -> Target:
    labelling = machine.query.labelling
    assert labelling is not None
    term = labelling.variables
    return Target(labelling.name, machine.frame[term.slot], term.place)
