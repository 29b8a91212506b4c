"""A generator as a Hypothesis strategy.

Hypothesis picks a seed, which gives a uniform value, and for each fork and variable a cap on how
far it may be from the simplest. The caps are nearly always too large to matter. Shrinking lowers
them, and the engine then finds the nearest value that is valid.
"""

from __future__ import annotations

import functools
import itertools
import random
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from hypothesis.strategies import SearchStrategy, binary

from pccp.backends.engine import Oracle
from pccp.engine import real_variable
from pccp.gen.building import Columns, GeneratorFork
from pccp.gen.outcomes import BuiltCase, GeneratorSubject
from pccp.inference.streams import generator_of
from pccp.model import meaning
from pccp.model.expr import Op, truth
from pccp.model.model import Variable
from pccp.model.reals import bounds_of
from pccp.sampling.mixtures import CaseMixture, solutions_of
from pccp.sampling.planner import SamplingPlanner
from pccp.sampling.rejection_limit import RejectionLimit
from pccp.support.errors import LimitError, UnsupportedError
from pccp.support.limits import Budget, Clock
from pccp.support.work import ENGINE_STEP

#: Samples that a cover learns from before it is frozen, so that a seed always gives one value.
_WARM_UP = 64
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
#: Caps up to `_EXACT` are taken as drawn. Above it, they double every `_STEPS_IN_OCTAVE` steps.
_EXACT, _STEPS_IN_OCTAVE = 2048, 128
#: The work charged to the limit on rejections for a draw whose cases have no solution.
_NANOSECONDS_A_CASE = 1_000_000


class GeneratorStrategy(SearchStrategy[Any]):
    """A strategy that draws its caps from Hypothesis directly, and not through other strategies.

    Hypothesis would otherwise make most examples by copying one cap of an earlier example over
    another, which gives the same value again.
    """

    def __init__(self, subject: GeneratorSubject) -> None:
        super().__init__()
        self._subject = subject
        self._uniform = _SeededSampler(subject)

    def do_draw(self, data: Any) -> Any:
        self._subject.check_unchanged()
        start, columns = self._uniform.at(data.draw(_SEEDS))
        ends = _CAP_OFFSET, _CAP_OFFSET + _CAP_RANGE
        fresh = (data.draw_integer(*ends, shrink_towards=_CAP_OFFSET) for _ in range(_MOST_CAPS))
        caps = (_stretched(number - _CAP_OFFSET) for number in itertools.cycle(fresh))
        built, columns = _shrunk(self._subject, start, columns, caps.__next__) or (start, columns)
        return built.values(columns, 1)[0]

    def __repr__(self) -> str:
        return "<Generator>.strategy()"


def _stretched(number: int) -> int:
    """Turns a drawn number into a cap. Small ones stay, and the others grow like floats."""
    if number <= _EXACT:
        return number
    octaves, part = divmod(number - _EXACT, _STEPS_IN_OCTAVE)
    return (_EXACT + part * _EXACT // _STEPS_IN_OCTAVE) << min(octaves, 1 << 14)


class _SeededSampler:
    """Gives a uniform value for each seed, and always the same one."""

    def __init__(self, subject: GeneratorSubject) -> None:
        self._subject = subject
        self._mixtures: dict[str, CaseMixture | None] = {}
        self.at = functools.lru_cache(64)(self._at)

    def _mixture(self, first: BuiltCase) -> CaseMixture | None:
        if first.label not in self._mixtures:
            methods = SamplingPlanner(self._subject.clock, "auto")
            mixture = solutions_of(self._subject.cases_after(first), {}, methods)
            assert mixture is None or isinstance(mixture, CaseMixture)
            if mixture is not None and not all(part.is_exact for part in mixture.parts):
                mixture.draw(generator_of(0, 0), _WARM_UP)
            if len(self._mixtures) > _WARM_UP:
                del self._mixtures[next(iter(self._mixtures))]
            self._mixtures[first.label] = mixture
        return self._mixtures[first.label]

    def _at(self, seed: bytes) -> tuple[BuiltCase, Columns]:
        source, generator = random.Random(seed), generator_of(int.from_bytes(seed), 1)
        rejections = RejectionLimit(self._subject.clock)
        while (mixture := self._mixture(self._subject.drawn(source))) is None:
            rejections.note(0, _NANOSECONDS_A_CASE)
        run = mixture.one(generator)
        return self._subject.case_of(run.shown, run.columns)


def _shrunk(
    subject: GeneratorSubject, start: BuiltCase, columns: Columns, cap: Callable[[], int]
) -> tuple[BuiltCase, Columns] | None:
    """Finds a valid value near the caps. Returns None if they change nothing or it finds none."""
    ways = {fork.name: way for fork, way in start.builder.path}

    def pick(fork: GeneratorFork) -> int:
        return min(ways.get(fork.name, 0), fork.ways - 1, cap())

    built = BuiltCase(subject.recipe, pick) if ways else start
    wanted = {
        name: _capped(variable, columns.get(name, [0])[0], cap)
        for name, variable in built.builder.variables.items()
    }
    if built.label == start.label and all(columns[name] == [wanted[name]] for name in wanted):
        return None
    try:
        oracle = Oracle(built.builder.model, Budget(_REPAIR_WORK * ENGINE_STEP, Clock()))
        targets = [(variable, wanted[name]) for name, variable in built.builder.variables.items()]
        found = {name: [value] for name, value in zip(wanted, _fixed(oracle, targets), strict=True)}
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
