"""Decides which points are solutions: by arrays where those are sure, and else by the engine."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from fractions import Fraction
from operator import itemgetter

import numpy as np

from pccp.backends.arrays.axes import Axes, Box
from pccp.backends.arrays.lowering import Lowering, NotForArraysError
from pccp.backends.arrays.nodes import BOOL, REAL, Node
from pccp.backends.arrays.spans import Array, Span
from pccp.backends.arrays.system import Rule, System
from pccp.backends.arrays.tape import Contraction, Tape
from pccp.backends.engine import Oracle
from pccp.compiler.models import SOURCE
from pccp.model.expr import Op, Operand, truth
from pccp.model.model import Model, Variable, variables_in
from pccp.model.reals import within
from pccp.model.rewriting import substituted
from pccp.sampling.boxes import boxes
from pccp.support.limits import Clock

#: Now and then intervals check so many points, to see whether doubles are precise enough.
_SPOT_CHECKS, _BETWEEN_CHECKS = 256, 1 << 20
#: The search for hidden values gives up after so many bisections, or with so many boxes for each
#: point. The engine then decides.
_WITNESS_ROUNDS = 100
_WITNESS_BOXES = 8
_GUESSES: list[Callable[[Span], Array]] = [boxes.middles, itemgetter(0), itemgetter(1)]
#: About the nanoseconds that the engine takes for a question, and for a step.
_QUESTION, _STEP = 20_000, 300


class PointChecker:
    """Checks points of a box against some rules. Shown coordinates come before hidden ones."""

    def __init__(self, axes: Axes, rules: Sequence[Rule], box: Box, clock: Clock) -> None:
        self.rules = rules
        self._axes = axes
        self._clock = clock
        #: If set, it is called now and then with the work of a question to the engine so far.
        self.while_asking: Callable[[int], None] | None = None
        self._work_before_question: int | None = None
        hidden = axes.system.hidden
        self.shown = [variable for variable in box if variable not in hidden]
        self.coordinates = self.shown + [variable for variable in box if variable in hidden]
        lowering = Lowering(axes, box)
        leaves = [lowering.leaves[variable] for variable in self.coordinates]
        roots = [_lowered(lowering, rule) for rule in rules]
        self._left_to_engine = np.array([root is None for root in roots], BOOL)
        self._tape = Tape(leaves, [root or lowering.truth(1) for root in roots], lowering.order)
        self.box: boxes.Boxes = [
            (np.array([leaf.low], leaf.dtype), np.array([leaf.high], leaf.dtype)) for leaf in leaves
        ]
        compared = [n for n in self._tape.nodes if n.dtype == BOOL and REAL in n.wants]
        self._rounds = bool(compared)
        # Where only integers decide a comparison of reals, a tie is no rare accident.
        self._is_careful = len(self.shown) < len(box) or not all(n.varies for n in compared)
        #: About the nanoseconds that a point takes at least.
        self.cost = self._tape.cost
        #: About the nanoseconds that all points have taken.
        self.work = 0
        self._points = self._next_check = 0
        self._answer = functools.lru_cache(1 << 12)(self._ask)

    def contract(self, spans: Sequence[Span], size: int, passes: int) -> Contraction:
        spans, possible, live = self._tape.contract(spans, size, passes, self._clock)
        return Contraction(spans, possible, live | self._left_to_engine)

    def accepted(self, points: Sequence[Array], size: int) -> Array:
        """Returns the numbers of the points that are solutions."""
        self._clock.check()
        if self._rounds and not self._is_careful and self._points >= self._next_check:
            self._next_check = self._points + min(4 * self._points, _BETWEEN_CHECKS)
            few = [(column[:_SPOT_CHECKS], column[:_SPOT_CHECKS]) for column in points]
            _, possible, live = self._tape.contract(few, min(size, _SPOT_CHECKS), 0, self._clock)
            self._is_careful = bool((possible & live.any(axis=1)).any())
        self._points += size
        self.work += self.cost * (size + 500)
        if self._is_careful:
            sure, doubtful = self._by_intervals(points, size)
        elif not self._left_to_engine.any():
            return self._tape.holding(points, size)
        else:
            sure, doubtful = np.zeros(size, BOOL), np.zeros(size, BOOL)
            doubtful[self._tape.holding(points, size)] = True
        if self._left_to_engine.any():
            sure, doubtful = np.zeros(size, BOOL), sure | doubtful
        rows = np.flatnonzero(doubtful)
        if len(rows):
            pairs = zip(self.shown, points, strict=True)
            columns = [self._axes.values(variable, c[rows]).tolist() for variable, c in pairs]
            asked = zip(rows, *columns, strict=True)
            sure[rows] = [self._answer(values[1:]) for values in asked]
        return np.flatnonzero(sure)

    def _by_intervals(self, points: Sequence[Array], size: int) -> tuple[Array, Array]:
        """Returns masks of the sure solutions and the undecided points.

        Bisection finds hidden values.
        """
        shown, owners = len(points), np.arange(size)
        hidden = boxes.taken(self.box[shown:], np.zeros(size, np.int64))
        sure, doubtful = np.zeros(size, BOOL), np.zeros(size, BOOL)
        for _ in range(_WITNESS_ROUNDS):
            self._clock.check()
            self.work += self.cost * (len(owners) + 500) * (30 if hidden else 4)
            fixed = [(column[owners], column[owners]) for column in points]
            spans, possible, live = self._tape.contract(
                fixed + hidden, len(owners), 2 * bool(hidden), self._clock
            )
            sure[owners[possible & ~live.any(axis=1)]] = True
            hidden = spans[shown:]
            for guess in _GUESSES if hidden else ():
                guessed = [(value, value) for value in map(guess, hidden)]
                _, _, live = self._tape.contract(fixed + guessed, len(owners), 0, self._clock)
                sure[owners[~live.any(axis=1)]] = True
                possible &= ~sure[owners]
                if not possible.any():
                    break
            possible &= ~sure[owners]
            hidden, owners = boxes.taken(hidden, possible), owners[possible]
            if not hidden or not 0 < len(owners) <= _WITNESS_BOXES * max(size, 1024):
                break
            room = [np.where(boxes.can_be_split(s), boxes.log_sizes(s), -np.inf) for s in hidden]
            splits = np.max(room, axis=0) > -np.inf
            doubtful[owners[~splits]] = True
            hidden = boxes.halves(boxes.taken(hidden, splits), np.argmax(room, axis=0)[splits])
            owners = np.tile(owners[splits], 2)
            if len(owners) == 0:
                break
        doubtful[owners] = True
        return sure, doubtful & ~sure

    @functools.cached_property
    def _oracle(self) -> tuple[Oracle, dict[object, Operand]]:
        # Rules that the box entails were dropped, so hidden values must stay inside it.
        place, rules = self.rules[0].place, list(self.rules)
        for variable, span in list(zip(self.coordinates, self.box, strict=True))[len(self.shown) :]:
            rules.append(Rule(within(variable, self._axes.domain(variable, span)), place))
        model, images = _model_of(self._axes.system, rules, self.shown)
        clock = Clock()
        clock.on_check = self._look_up
        return Oracle(model, clock), images

    def _look_up(self) -> None:
        self._clock.check()
        if self.while_asking is not None and self._work_before_question is not None:
            self.while_asking(_STEP * (self._oracle[0].work() - self._work_before_question))

    def _ask(self, values: tuple[object, ...]) -> bool:
        oracle, images = self._oracle
        before = self._work_before_question = oracle.work()
        exact = (Fraction(value) if isinstance(value, float) else value for value in values)
        pairs = zip(self.shown, exact, strict=True)
        admitted = oracle.admits([truth(Op.EQ, [images[v], value]) for v, value in pairs])
        self.work += _QUESTION + _STEP * (oracle.work() - before)
        return admitted


def _lowered(lowering: Lowering, rule: Rule) -> Node | None:
    try:
        return lowering.truth(rule.constraint)
    except NotForArraysError:
        return None


def _model_of(
    system: System, rules: Sequence[Rule], shown: list[Variable]
) -> tuple[Model, dict[object, Operand]]:
    """Returns a model of the rules with their definitions, and each variable's image in it."""
    model = Model()
    images: dict[object, Operand] = {
        variable: model.variable(variable.domain) for variable in shown
    }
    pending = list(rules)
    for constraint, place in pending:
        for variable in variables_in(constraint):
            if variable not in images:
                images[variable] = model.variable(variable.domain)
                if variable in system.definitions:
                    definition = system.definitions[variable].expression()
                    pending.append(Rule(truth(Op.EQ, [variable, definition]), place))
        model.require(substituted(constraint, images), place or SOURCE.place(0))
    return model, images
