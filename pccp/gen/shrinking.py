"""A generator as a Hypothesis strategy.

Hypothesis picks a seed, which gives a sample or an edge, and for each fork and variable a cap on
how far it may be from the simplest. The caps are nearly always too large to matter. Shrinking
lowers them, and the engine then finds the nearest value that is valid.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from hypothesis.strategies import SearchStrategy, binary

from pccp.backends.engine import Oracle
from pccp.engine import real_variable
from pccp.gen.building import GeneratorFork, Recipe, broken
from pccp.gen.cases import BuiltCase
from pccp.gen.outcomes import Outcomes
from pccp.gen.sampler import WHOLE
from pccp.gen.sources import Block, Session, Source, passing
from pccp.model import meaning
from pccp.model.expr import Op, truth
from pccp.model.model import Variable
from pccp.model.reals import bounds_of
from pccp.sampling.conditioning.subsets import Chance
from pccp.support.errors import LimitError, UnsupportedError
from pccp.support.limits import Budget, Clock
from pccp.support.work import ENGINE_STEP

#: One seed in so many gives a value at an edge.
_EDGES_ONE_IN = 10
#: The engine steps allowed for finding a valid value near a shrunk one. After that, the value stays
#: as it was drawn.
_REPAIR_WORK = 1_000_000
#: A real shrinks in steps of about its range over this.
_REAL_STEPS = 1 << 24
_SEEDS = binary(min_size=6, max_size=6)
#: Hypothesis favours integers near zero and round ones, so caps are drawn far from both.
_CAP_OFFSET, _CAP_RANGE = 3**19, 2**28
#: An example may take only so much of Hypothesis's data. Further variables share these caps.
_MOST_CAPS = 512
#: Caps up to this are taken as drawn. As many more lead up to a variable's width, like floats.
_EXACT = 1 << 16


class GeneratorStrategy(SearchStrategy[Any]):
    """A strategy that draws its caps from Hypothesis directly, and not through other strategies.

    Hypothesis would otherwise make most examples by copying one cap of an earlier example over
    another, which gives the same value again.
    """

    def __init__(self, recipe: Recipe) -> None:
        super().__init__()
        self._session = Session(Chance(0, Clock(), is_steady=True), is_reused=True)
        self._source = Source(recipe, WHOLE, self._session)
        if self._source.is_empty():
            raise self._source.no_solution()
        self._at = functools.lru_cache(64)(self._drawn)

    def _drawn(self, seed: bytes) -> Block:
        """Gives a row for each seed, and always the same one."""
        chance = self._session.chance
        chance.reseed(int.from_bytes(seed))
        return self._source.blocks(1, at_edges=chance.source.randrange(_EDGES_ONE_IN) == 0)[0]

    def do_draw(self, data: Any) -> Any:
        self._session.check_unchanged()
        start = self._at(data.draw(_SEEDS))
        ends = _CAP_OFFSET, _CAP_OFFSET + _CAP_RANGE
        fresh = (data.draw_integer(*ends, shrink_towards=_CAP_OFFSET) for _ in range(_MOST_CAPS))
        caps = (number - _CAP_OFFSET for number in itertools.cycle(fresh))
        limits = functools.cache(lambda _: next(caps))
        return (self._source.ask(lambda x: _shrunk(x, start, limits)) or start).values()[0]

    def __repr__(self) -> str:
        return "<Generator>.strategy()"


def _stretched(number: int, bits: int) -> int:
    """Turns a drawn number into a cap for a variable of so many bits."""
    if number <= _EXACT:
        return number
    steps = max(_EXACT // max(bits - _EXACT.bit_length() + 1, 1), 1)
    octaves, part = divmod(number - _EXACT, steps)
    return (_EXACT + part * _EXACT // steps) << min(octaves, bits)


def _shrunk(outcomes: Outcomes, start: Block, cap: Callable[[str], int]) -> Block | None:
    """Finds a valid value near the caps. Returns None if they change nothing or it finds none."""
    ways, columns = start.case.picks, start.columns

    def pick(fork: GeneratorFork) -> int:
        return min(ways.get(fork.name, 0), fork.ways - 1, cap(f"the fork {fork.name}"))

    built = outcomes.built({}, pick) if ways else start.case
    variables = built.builder.variables
    wanted = {
        name: _capped(x, columns.get(name, [0])[0], cap(name)) for name, x in variables.items()
    }
    if built.picks == ways and all(columns[name] == [wanted[name]] for name in wanted):
        return None
    try:
        oracle = Oracle(built.builder.model, Budget(_REPAIR_WORK * ENGINE_STEP, Clock()))
        if not _keeps_its_softs(oracle, built, outcomes):
            return None
        targets = [(variable, wanted[name]) for name, variable in variables.items()]
        found = {name: [value] for name, value in zip(wanted, _fixed(oracle, targets), strict=True)}
        if [None] in found.values() or not oracle.admits([]):
            return None
    except (LimitError, UnsupportedError):
        return None
    block = Block(built, found, 1)
    # Rounding to doubles may cross a boundary that shrinking has come up to.
    return None if broken(built.builder.requirements, found, 1) or not passing(block) else block


def _keeps_its_softs(oracle: Oracle, built: BuiltCase, outcomes: Outcomes) -> bool:
    """Assumes the soft constraints that the case keeps. Returns False if they rule it out."""
    if not built.has_softs:
        return True
    for region, _, _, case in outcomes.listed.selection(None).candidates:
        if case.picks == built.picks:
            for condition in region.conditions:
                oracle.assume(condition)
            return True
    return False


def _step(variable: Variable) -> Fraction | int:
    if not variable.domain.reals:
        return 1
    low, high = bounds_of(variable)
    length = Fraction(high - low)
    return (
        Fraction(2) ** (length.numerator.bit_length() - length.denominator.bit_length())
        / _REAL_STEPS
    )


def _capped(variable: Variable, value: Any, cap: int) -> Any:
    (low, high), step = bounds_of(variable), _step(variable)
    simplest = min(max(low, 0), high)
    reach = step * _stretched(cap, int((high - low) // step).bit_length())
    exact = Fraction(value) if variable.domain.reals else int(value)
    return min(max(exact, simplest - reach), simplest + reach)


def _fixed(oracle: Oracle, targets: list[tuple[Variable, Any]]) -> list[Any]:
    """Fixes each variable in turn near its wanted value. Long runs that fit take one search."""
    if len(targets) <= 1:
        return [_nearest(oracle, *target) for target in targets]
    fixing = truth(Op.AND, [truth(Op.EQ, list(target)) for target in targets])
    if oracle.admits([fixing]):
        oracle.assume(fixing)
        return [wanted for _, wanted in targets]
    middle = len(targets) // 2
    return _fixed(oracle, targets[:middle]) + _fixed(oracle, targets[middle:])


def _nearest(oracle: Oracle, variable: Variable, wanted: Any) -> Any:
    """Fixes the variable at a value with which the others can be completed. None if it fails."""
    known = oracle.value(variable)
    if meaning.is_constant(known):
        return known
    (low, high), step = real_variable.bounds_of(known), _step(variable)
    if not variable.domain.reals:
        wanted = min(max(wanted, low), high)

    def is_within(steps: int) -> bool:
        below, above = wanted - steps * step, wanted + steps * step
        return oracle.admits([truth(Op.LE, [below, variable]), truth(Op.LE, [variable, above])])

    too_few, enough = -1, int(max(wanted - low, high - wanted) // step) + 1
    if oracle.admits([truth(Op.EQ, [variable, wanted])]):
        enough = 0
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        too_few, enough = (too_few, middle) if is_within(middle) else (middle, enough)
    for value in sorted([wanted - enough * step, wanted + enough * step], key=abs):
        fixing = truth(Op.EQ, [variable, value])
        if oracle.admits([fixing]):
            oracle.assume(fixing)
            return value
    return None
