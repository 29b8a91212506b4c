"""A generator as a Hypothesis strategy.

Hypothesis picks a seed, which gives a uniform value, and for each fork and variable a cap on how
far it may be from the simplest. The caps are nearly always too large to matter. Shrinking lowers
them, and the engine then finds the nearest value that is valid.
"""

from __future__ import annotations

import functools
import random
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from hypothesis import strategies

from pccp.engine import real_variable
from pccp.errors import LimitError, UnsupportedError
from pccp.gen.building import Columns, Fork
from pccp.gen.outcomes import Built, Generated
from pccp.inference.streams import generator_of
from pccp.limits import Budget, Clock
from pccp.model import meaning
from pccp.model.expr import Op, truth
from pccp.model.model import Variable
from pccp.model.reals import bounds_of
from pccp.sampling.drawing_methods import DrawingMethods
from pccp.sampling.drought import Drought
from pccp.sampling.mixtures import Mixture, solutions_of
from pccp.sampling.oracle import Oracle

#: Samples that a cover learns from before it is frozen, so that a seed always gives one value.
_WARM_UP = 64
_REPAIR_WORK = 1_000_000
#: A real shrinks in steps of about its range over this.
_REAL_STEPS = 1 << 24
_SUMMANDS = 4
_SUMMAND = strategies.integers(0, 2**32)
_EXACT, _STEPS_IN_OCTAVE = 2048, 128
_NANOSECONDS_A_CASE = 1_000_000


def strategy_of(subject: Generated) -> strategies.SearchStrategy[Any]:
    uniform = _Uniform(subject)

    @strategies.composite
    def values(draw: strategies.DrawFn) -> Any:
        def cap() -> int:
            # Hypothesis likes small integers, but all of several are seldom small.
            return _stretched(sum(draw(_SUMMAND) for _ in range(_SUMMANDS)))

        subject.check_unchanged()
        start, columns = uniform.at(draw(strategies.binary(min_size=6, max_size=6)))
        built, columns = _shrunk(subject, start, columns, cap) or (start, columns)
        return built.values(columns, 1)[0]

    return values()


def _stretched(number: int) -> int:
    """Small numbers stay, so that shrinking can reach each. The others grow like floats."""
    if number <= _EXACT:
        return number
    octaves, part = divmod(number - _EXACT, _STEPS_IN_OCTAVE)
    return (_EXACT + part * _EXACT // _STEPS_IN_OCTAVE) << min(octaves, 1 << 14)


class _Uniform:
    def __init__(self, subject: Generated) -> None:
        self._subject = subject
        self._mixtures: dict[str, Mixture | None] = {}
        self.at = functools.lru_cache(64)(self._at)

    def _mixture(self, first: Built) -> Mixture | None:
        if first.label not in self._mixtures:
            methods = DrawingMethods(self._subject.clock, "auto")
            mixture = solutions_of(self._subject.cases_after(first), {}, methods)
            assert mixture is None or isinstance(mixture, Mixture)
            if mixture is not None and not all(part.is_exact for part in mixture.parts):
                mixture.draw(generator_of(0, 0), _WARM_UP)
            if len(self._mixtures) > _WARM_UP:
                del self._mixtures[next(iter(self._mixtures))]
            self._mixtures[first.label] = mixture
        return self._mixtures[first.label]

    def _at(self, seed: bytes) -> tuple[Built, Columns]:
        source, generator = random.Random(seed), generator_of(int.from_bytes(seed), 1)
        drought = Drought(self._subject.clock)
        while (mixture := self._mixture(self._subject.drawn(source))) is None:
            drought.note(0, _NANOSECONDS_A_CASE)
        run = mixture.one(generator)
        return self._subject.case_of(run.shown, run.columns)


def _shrunk(
    subject: Generated, start: Built, columns: Columns, cap: Callable[[], int]
) -> tuple[Built, Columns] | None:
    """None if the caps change nothing, or if no valid value was found near them."""
    ways = {fork.name: way for fork, way in start.builder.path}

    def pick(fork: Fork) -> int:
        return min(ways.get(fork.name, 0), fork.ways - 1, cap())

    built = Built(subject.recipe, pick) if ways else start
    wanted = {
        name: _capped(variable, columns.get(name, [0])[0], cap)
        for name, variable in built.builder.variables.items()
    }
    if built.label == start.label and all(columns[name] == [wanted[name]] for name in wanted):
        return None
    try:
        oracle = Oracle(built.builder.model, Budget(_REPAIR_WORK, Clock()))
        found = {n: [_nearest(oracle, v, wanted[n])] for n, v in built.builder.variables.items()}
        if [None] in found.values() or not oracle.admits([]):
            return None
    except (LimitError, UnsupportedError):
        return None
    # Rounding to doubles may cross a boundary that shrinking has come up to.
    return None if built.builder.broken(found, 1) else (built, found)


def _step(variable: Variable) -> Fraction | int:
    if not variable.domain.reals:
        return 1
    low, high = bounds_of(variable)
    length = Fraction(high - low)
    return (
        Fraction(2) ** (length.numerator.bit_length() - length.denominator.bit_length())
        / _REAL_STEPS
    )


def _capped(variable: Variable, value: Any, cap: Callable[[], int]) -> Any:
    (low, high), step = bounds_of(variable), _step(variable)
    simplest = min(max(low, 0), high)
    reach = step * cap()
    exact = Fraction(value) if variable.domain.reals else int(value)
    return min(max(exact, simplest - reach), simplest + reach)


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
