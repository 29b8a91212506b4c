"""Finds an order in which linear constraints form a chain.

In a chain, all that the later variables need to know of the earlier ones is one number, the state:
the last item of a sorted list, or the partial sum of a fixed sum. A remainder is linear too, once
its quotient is a variable.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple, cast

from pccp.model.domain import Domain
from pccp.model.expr import Expr, Op, Operand
from pccp.model.integers import ceil_div
from pccp.model.linear import Form, difference
from pccp.model.model import Variable
from pccp.support import limits
from pccp.support.limits import Clock

#: Products of two numbers below this, and sums of a few, fit in int64.
_LARGEST = 2**30
#: Variables that are tried as the first of a chain. The likeliest ends come first.
_STARTS_TRIED = 3
#: States times values, which is what marginals cost. Past this a circuit does better.
_MOST_FOR_REMAINDERS = 2_000_000


class Bound(NamedTuple):
    """low <= on_state * state + on_value * value <= high"""

    on_state: int
    on_value: int
    low: int
    high: int


class ChainLink(NamedTuple):
    """A variable, the bounds on its value, and the state that follows from it."""

    variable: Variable
    states: range
    bounds: list[Bound]
    #: Computes the next state, and bounds it by the next link's range. `on_value` is not negative.
    following: Bound


@dataclass(eq=False)
class _Rule:
    """low <= the sum of the terms <= high"""

    terms: dict[Variable, int] = field(default_factory=dict)
    low: int = 0
    high: int = 0


def links_of(
    variables: list[Variable], constraints: list[Operand], most_states: int, clock: Clock
) -> list[ChainLink] | None:
    """Returns the links in order, or None unless they form a chain with few enough states."""
    rules: list[_Rule] = []
    if not all(map(_is_small_interval, variables)):
        return None
    quotients: list[Variable] = []
    for constraint in constraints:
        if not (isinstance(constraint, Expr) and constraint.op in (Op.EQ, Op.LE, Op.LT)):
            return None
        form = _linear(difference(*constraint.args), quotients, rules)
        if form is None or not _add_rule(form, constraint.op, rules):
            return None
    if quotients:
        variables = variables + quotients
        widest = max(variable.domain.size() for variable in variables)
        most_states = min(most_states, _MOST_FOR_REMAINDERS // max(widest, 10))
    containing: dict[Variable, list[_Rule]] = {variable: [] for variable in variables}
    for rule in rules:
        for variable in rule.terms:
            containing[variable].append(rule)
    overlaps = {rule: sum(len(containing[v]) - 1 for v in rule.terms) for rule in rules}
    ends_first = sorted(variables, key=lambda v: sum(1 + overlaps[r] for r in containing[v]))
    for start in ends_first[:_STARTS_TRIED]:
        links = _ChainOrdering(containing, rules, clock).links_from(start, most_states)
        if links is not None:
            return links
    return None


def _is_small_interval(variable: Variable) -> bool:
    spans = variable.domain.integers
    is_interval = len(spans) == 2 and not variable.domain.symbols
    return is_interval and spans[0] > -_LARGEST and spans[1] < _LARGEST


def _linear(form: Form, quotients: list[Variable], rules: list[_Rule]) -> Form | None:
    """Rewrites the form over variables alone, adding the quotients and the rules that fix them."""
    if any(number.denominator != 1 for number in (form.constant, *form.terms.values())):
        return None
    linear = Form({}, int(form.constant))
    for part, factor in form.terms.items():
        if isinstance(part, Variable):
            linear.add_term(int(factor), part)
        elif remainder := _remainder(part, quotients, rules):
            linear.add(int(factor), remainder)
        else:
            return None
    return linear


def _remainder(part: Operand, quotients: list[Variable], rules: list[_Rule]) -> Form | None:
    dividend, divisor = _division(part)
    if divisor == 1:
        return None
    whole = _linear(_congruent(dividend, divisor), quotients, rules)
    if whole is None:
        return None
    form = Form({}, whole.constant % divisor)
    for variable, factor in whole.terms.items():
        nearest_zero = (factor + divisor // 2) % divisor - divisor // 2
        form.add_term(nearest_zero or divisor, variable)
    ends = [(end + form.constant) // divisor for end in _reach(_terms(form))]
    quotients.append(Variable(-1, Domain(ends, [])))
    form.add_term(-divisor, quotients[-1])
    too_large = Form(form.terms, form.constant - divisor)
    fits = _add_rule(form.scaled(-1), Op.LE, rules) and _add_rule(too_large, Op.LT, rules)
    return form if fits else None


def _division(part: Operand) -> tuple[Operand, int]:
    """Returns the dividend and divisor of a remainder by a constant, or else the part and 1."""
    if isinstance(part, Expr) and part.op is Op.MOD and isinstance(part.args[1], int):
        return part.args[0], max(part.args[1], 1)
    return part, 1


def _congruent(dividend: Operand, divisor: int) -> Form:
    """Drops the inner remainders that make no difference, as in `(10 - S mod 10) mod 10`."""
    form = difference(dividend, 0)
    plain = Form({}, form.constant)
    for part, factor in form.terms.items():
        inner, modulus = _division(part)
        if factor and factor.denominator == 1 and modulus % divisor == 0:
            plain.add(factor, difference(inner, 0))
        else:
            plain.add_term(factor, part)
    return plain


def _terms(form: Form) -> dict[Variable, int]:
    return cast("dict[Variable, int]", form.terms)


def _add_rule(form: Form, op: Op, rules: list[_Rule]) -> bool:
    """Adds the rule `form op 0`. Returns False if its numbers are too large."""
    terms, constant = _terms(form), form.constant + (op is Op.LT)
    least, most = _reach(terms)
    rules.append(_Rule(terms, -constant if op is Op.EQ else least, min(-constant, most)))
    return bool(terms) and max(-least, most, abs(constant)) < _LARGEST


def _reach(terms: dict[Variable, int]) -> tuple[int, int]:
    ends = [sorted(factor * end for end in v.domain.integers) for v, factor in terms.items()]
    return sum(low for low, _ in ends), sum(high for _, high in ends)


class _ChainOrdering:
    """Orders the variables greedily, so that the state stays one number."""

    def __init__(
        self, containing: dict[Variable, list[_Rule]], rules: list[_Rule], clock: Clock
    ) -> None:
        self._clock = clock
        self._work = 0
        self._containing = containing
        self._unplaced = {rule: dict(rule.terms) for rule in rules}
        self._rest = {rule: _reach(rule.terms) for rule in rules}
        #: The rules that are begun. So far, each sums to this multiple of the state.
        self._open: dict[_Rule, int] = {}
        self._states = range(1)

    def links_from(self, start: Variable, most_states: int) -> list[ChainLink] | None:
        links: list[ChainLink] = []
        states = 0
        candidates = iter([start])
        while len(links) < len(self._containing):
            link = next(filter(None, map(self._link, candidates)), None)
            if link is None:
                return None
            states += len(self._states) + link.following.on_value
            if states > most_states:
                return None
            links.append(link)
            candidates = (variable for rule in self._open for variable in self._unplaced[rule])
        return links

    def _link(self, variable: Variable) -> ChainLink | None:
        """Places the variable next, if the state can stay one number."""
        self._work += 1 + len(self._open)
        if self._work > limits.WORK_BETWEEN_CHECKS:
            self._work = 0
            self._clock.check()
        pairs = {
            rule: (self._open.get(rule, 0), rule.terms.get(variable, 0))
            for rule in (*self._open, *self._containing[variable])
        }
        going_on = {r: p for r, p in pairs.items() if len(self._unplaced[r]) > (p[1] != 0)}
        a, b = next(iter(going_on.values()), (0, 0))
        if any(a * on_value != b * on_state for on_state, on_value in going_on.values()):
            return None
        divisor = (math.gcd(a, b) or 1) * (-1 if (b, a) < (0, 0) else 1)
        a, b = a // divisor, b // divisor
        bounds = [Bound(*pairs[r], r.low, r.high) for r in pairs if r not in going_on]
        for rule in self._containing[variable]:
            least, most = _reach({variable: self._unplaced[rule].pop(variable)})
            self._rest[rule] = self._rest[rule][0] - least, self._rest[rule][1] - most
        self._open = {r: p[1] // b if b else p[0] // a for r, p in going_on.items()}
        states, self._states = self._states, self._next_states(a, _reach({variable: b}))
        return ChainLink(variable, states, bounds, Bound(a, b, self._states[0], self._states[-1]))

    def _next_states(self, factor: int, added: tuple[int, int]) -> range:
        """Returns the states that can be reached and completed, or else one dead end."""
        ends = sorted([factor * self._states[0], factor * self._states[-1]])
        low, high = ends[0] + added[0], ends[1] + added[1]
        for rule, multiple in self._open.items():
            least, most = rule.low - self._rest[rule][1], rule.high - self._rest[rule][0]
            if multiple < 0:
                least, most = -most, -least
            low, high = max(low, ceil_div(least, abs(multiple))), min(high, most // abs(multiple))
        return range(low, max(low, high) + 1)
