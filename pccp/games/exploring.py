"""Runs a directed program on every outcome and every action, and merges equal states."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from pccp.games.code import Code, Segment
from pccp.games.graph import END, FAILURE, Decision, Gains, Graph, WideLaw
from pccp.games.operations import MoreThanAWeightError, formulas_in, is_formula
from pccp.games.payments import pay
from pccp.inference.credal.laws import ParametricLaw
from pccp.model.expr import Expr, Kind, Op
from pccp.simulation.direction.decisions import decide
from pccp.simulation.direction.steps import Call, Routine, Step
from pccp.simulation.execution import laws
from pccp.simulation.vectors.kinds import LAW, LIST, is_constant, is_kind, list_of
from pccp.structured.laws import Law, law_of, listed_values
from pccp.support import limits
from pccp.support.errors import LimitError, Place, UnsupportedError
from pccp.support.limits import Clock

#: Where to go on after a return: the number of a call that waits, and what is added to each result.
Continuation = tuple[int, tuple[Any, ...]]

_TO_THE_END: Continuation = (-1, ())
_CERTAIN = Law([0], [1], 1)
_STEPS_A_CHECK = 64


class _RunFailsError(Exception):
    pass


class Explorer:
    """With `widens`, each draw has a second argument, which tells its laws apart."""

    def __init__(self, main: Routine, places: list[Place], clock: Clock, *, widens: bool) -> None:
        """`places` are those of the measures. If `main` has results, they are paid at the end."""
        self.graph = Graph()
        #: Where a run first failed.
        self.culprit: Place | None = None
        self._places = places
        self._clock = clock
        self._widens = widens
        self._code_of = functools.cache(lambda routine: Code(routine, self._effect_of))
        self._rule_of = functools.cache(self._new_rule)
        self._nodes: dict[object, int] = {}
        self._waiting_calls: dict[tuple[Segment, tuple[Any, ...], Continuation], int] = {}
        self._callers: list[tuple[Segment, tuple[Any, ...], Continuation]] = []
        self._unexpanded: list[tuple[int, Segment, tuple[Any, ...], Continuation, Any]] = []
        self._gains: list[Any] | None = None
        root = self.graph.add(_CERTAIN)
        child, gains = self._edge(self._code_of(main).first, _TO_THE_END)
        self.graph.children[root], self.graph.gains[root] = [child], [gains] if gains else None
        while self._unexpanded:
            self._expand(*self._unexpanded.pop())

    def _expand(
        self, node: int, segment: Segment, state: tuple[Any, ...], back: Continuation, values: Any
    ) -> None:
        self._clock.check()
        frame, output, following = segment.code.frame, segment.outputs[0], segment.following
        assert following is not None
        children, gains = self.graph.children[node], []
        saved = list(zip(segment.live, state, strict=True))
        for value in values:
            for slot, known in saved:
                frame[slot] = known
            frame[output] = value
            child, paid = self._edge(following, back)
            children.append(child)
            gains.append(paid)
        self.graph.gains[node] = gains if any(gains) else None

    def _edge(self, segment: Segment, back: Continuation) -> tuple[int, Gains]:
        self._gains = None
        try:
            node = self._run(segment, back)
        except _RunFailsError:
            return FAILURE, None
        return node, None if self._gains is None else tuple(self._gains)

    def _run(self, segment: Any, back: Continuation) -> int:
        """Goes on to the next draw or decision, and returns its node."""
        for step in range(limits.CALL_DEPTH):
            frame, end = segment.code.frame, segment.end
            for guard, output, function, arguments in segment.instructions:
                frame[output] = function(*arguments(frame)) if frame[guard] else None
            if end is None:
                results = _added(segment.arguments(frame), back[1])
                if back[0] < 0:
                    for measure, amount in enumerate(results):
                        self._pay(measure, 1, amount)
                    return END
                segment, state, back = self._callers[back[0]]
                for slot, value in zip(
                    (*segment.live, *segment.outputs), (*state, *results), strict=True
                ):
                    segment.code.frame[slot] = value
                segment = segment.following
            elif not frame[segment.guard]:
                for slot in segment.outputs:
                    frame[slot] = None
                segment = segment.following
            elif type(end) is Call:
                if step % _STEPS_A_CHECK == _STEPS_A_CHECK - 1:
                    self._clock.check()
                back, callee = self._way_back(segment, back), self._code_of(end.routine)
                for slot, value in zip(callee.parameters, segment.arguments(frame), strict=True):
                    callee.frame[slot] = value
                segment = callee.first
            else:
                return self._node(segment, back)
        raise limits.too_many_calls("a recursion", segment.end and segment.end.term.place)

    def _way_back(self, segment: Segment, back: Continuation) -> Continuation:
        frame = segment.code.frame
        if segment.addends is not None:
            addends = [each.parts for each in segment.addends(frame)]
            if all(type(part) in (int, Fraction) for parts in addends for part in parts):
                totals = _added(tuple(map(sum, addends)), back[1])
                return back[0], totals if any(totals) else ()
        caller = segment, segment.state(frame), back
        number = self._waiting_calls.setdefault(caller, len(self._callers))
        if number == len(self._callers):
            self._callers.append(caller)
        return number, ()

    def _node(self, segment: Segment, back: Continuation) -> int:
        frame = segment.code.frame
        args, state = segment.arguments(frame), segment.state(frame)
        key = segment, args, state, back
        node = self._nodes.get(key)
        if node is None:
            rule, values = self._rule_of(segment.end, args)
            if not values:
                raise self._failure(segment.end)
            if len(self._nodes) >= limits.CHAIN_SIZE:
                raise LimitError(
                    f"this has over {limits.CHAIN_SIZE:,} different states",
                    segment.end.term.place if segment.end else None,
                )
            node = self._nodes[key] = self.graph.add(rule)
            self._unexpanded.append((node, segment, state, back, values))
        return node

    def _failure(self, step: Any) -> _RunFailsError:
        self.culprit = self.culprit or step.term.place
        return _RunFailsError()

    def _new_rule(self, step: Any, args: tuple[Any, ...]) -> tuple[Any, Any]:
        """Returns what picks an edge, and the value that each edge gives."""
        place = step.term.place
        try:
            if step.operation is decide:
                if formulas_in(list_of(args)):
                    raise MoreThanAWeightError(list_of(args), place)
                actions = min(map(listed_values, args[0].parts), key=len)
                return Decision((step.term.value, args[1].parts), actions), actions
            given = args[:-1] if self._widens else args
            if not all(map(is_constant, given)):
                values, weights = weights_of(step, given)
                return ParametricLaw(list(range(len(values))), weights), values
            law = law_of(step, given)
        except UnsupportedError as error:
            raise UnsupportedError(error.message, place) from None
        if not (self._widens and law.values):
            return law, law.values
        law = with_every_value(law, step, given)
        return WideLaw((step, args[-1].parts), law), law.values

    def _effect_of(self, step: Step | Call) -> Callable[..., Any]:
        if isinstance(step, Call):
            return functools.partial(self._loop, step)
        if step.operation is pay:
            return self._pay

        def require(holds: Any) -> None:
            if is_formula(holds):
                raise MoreThanAWeightError(holds, step.term.place)
            if not holds:
                raise self._failure(step)

        return require

    def _pay(self, measure: int, scale: Any, amount: Any) -> None:
        if not scale:
            return
        if type(amount) is not int and type(amount) is not Fraction:
            if is_formula(amount):
                raise MoreThanAWeightError(amount, self._places[measure])
            raise UnsupportedError("this is not a number in every run", self._places[measure])
        if self._gains is None:
            self._gains = [0] * len(self._places)
        self._gains[measure] += scale * amount

    def _loop(self, loop: Call, items: Any, *captured: Any) -> list[Any]:
        """Runs a comprehension, which only computes."""
        code, turns = self._code_of(loop.routine), []
        if code.first.end is not None or not is_kind(items, LIST):
            raise UnsupportedError("this loop must be known before the run", loop.term.place)
        for item in items.parts:
            frame = code.frame
            for slot, value in zip(code.parameters, (item, *captured), strict=True):
                frame[slot] = value
            for guard, output, function, arguments in code.first.instructions:
                frame[output] = function(*arguments(frame)) if frame[guard] else None
            turns.append(code.first.arguments(frame))
        return [list_of(turn[i] for turn in turns) for i in range(len(loop.results))]


def _added(results: tuple[Any, ...], addends: tuple[Any, ...]) -> tuple[Any, ...]:
    if not addends:
        return results
    pairs = list(zip(results, addends, strict=True))
    if any(addend and type(result) not in (int, Fraction) for result, addend in pairs):
        raise UnsupportedError("a recursion adds to what is not a number")
    return tuple(result + addend if addend else result for result, addend in pairs)


def weights_of(step: Step, args: tuple[Any, ...]) -> tuple[list[Any], list[Any]]:
    """Returns the values of a law that has unknowns in it, and their weights."""
    first, last = args[0], args[-1]
    if step.operation is laws.draw_binomial and type(first) is int and first >= 0:
        miss = Expr(Op.SUM, [1, Expr(Op.SCALE, [-1, last], Kind.REAL)], Kind.REAL)
        powers = [
            (Expr(Op.POW, [last, k], Kind.REAL), Expr(Op.POW, [miss, first - k], Kind.REAL))
            for k in range(first + 1)
        ]
        products = [Expr(Op.MUL, list(pair), Kind.REAL) for pair in powers]
        weights = [
            Expr(Op.SCALE, [math.comb(first, k), x], Kind.REAL) for k, x in enumerate(products)
        ]
        return list(range(first + 1)), list(weights)
    is_weighted = step.operation is laws.draw and is_kind(first, LAW)
    if not (is_weighted and is_constant(first.parts[0]) and is_kind(first.parts[1], LIST)):
        raise MoreThanAWeightError(list_of(args), step.term.place)
    values, given = listed_values(first.parts[0]), first.parts[1].parts
    if len(values) != len(given) or not all(
        is_formula(x) or type(x) in (int, Fraction) for x in given
    ):
        raise UnsupportedError("the weights of a law do not fit its values")
    kept = [i for i, weight in enumerate(given) if weight != 0]
    return [values[i] for i in kept], [given[i] for i in kept]


def with_every_value(law: Law, step: Step, args: tuple[Any, ...]) -> Law:
    """Adds the values that the program lists with the weight 0."""
    if step.operation is laws.draw_binomial:
        values = list(range(int(args[0]) + 1))
    else:
        values = list(listed_values(args[0].parts[0])) if is_kind(args[0], LAW) else []
    weights = dict.fromkeys(values, 0) | dict(zip(law.values, law.weights, strict=True))
    return Law(list(weights), list(weights.values()), law.total)
