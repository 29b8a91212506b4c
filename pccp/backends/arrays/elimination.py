"""Eliminates the equations of a group, since rejection sampling would almost never hit one.

In goes a `Group`, and out comes a `System` in which each linear equation defines one variable from
the others. This is Gaussian elimination, with the changes of variable of Euclid's algorithm where
integers must stay whole. Each map is one to one, so uniform points stay uniform.
"""

from __future__ import annotations

import graphlib
import itertools
import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from pccp.backends.arrays import lattices
from pccp.backends.arrays.system import Band, Rule, System, is_numeric, width
from pccp.model import enclosures
from pccp.model.expr import Expr, Kind, Op, Operand, integer, truth
from pccp.model.linear import Form, Number
from pccp.model.model import Variable, is_truth
from pccp.model.passes.decomposed import decomposed
from pccp.model.passes.independent import Group
from pccp.model.reals import is_real_variable, within
from pccp.model.rewriting import simplified
from pccp.support.errors import Place, UnsupportedError
from pccp.support.limits import Clock

#: A band gets a coordinate of its own if that makes the box so many times smaller.
_THIN = 4
#: Passes over the bands. Solving one band can make another thin, but seldom many times over.
_ROUNDS = 3


def reduced(group: Group, clock: Clock) -> System:
    """Returns a system whose shown coordinates match the group's solutions one to one."""
    elimination = _Elimination(group, clock)
    elimination.run()
    return elimination.system


class _Elimination:
    def __init__(self, group: Group, clock: Clock) -> None:
        self.system = System(group.variables, group.targets)
        self._group = group
        self._clock = clock
        #: The variables whose domains must become rules once they are defined.
        self._restricted: dict[Variable, Place | None] = dict.fromkeys(group.variables)
        self._measured = [
            variable
            for variable in group.variables
            if is_real_variable(variable) and not variable.is_derived
            if variable not in self.system.hidden
        ]

    def run(self) -> None:
        system, group = self.system, self._group
        rules = [
            Rule(part, place)
            for constraint, place in zip(group.constraints, group.places, strict=True)
            for conjunct in decomposed(simplified(constraint))
            for part in _without_magnitude(conjunct)
        ]
        rules = [rule for rule in rules if not self._names_an_expression(rule)]
        system.rules = [rule for rule in rules if not self._solves(rule)]
        self._measure_derived()
        while self._closes_a_cycle():
            pass
        for _ in range(_ROUNDS):
            # Solving one band can make another an equation.
            if not any([self._flattens(*found) for found in system.bands(system.rules)]):  # noqa: C419
                break
        for rule in system.rules:
            self._solve_product(rule)
        lattices.straighten(system, list(self._restricted))
        for variable, place in self._restricted.items():
            # A box holds neither the gaps of a real, nor the exact ends that a witness may need.
            is_loose = len(variable.domain.reals) > (0 if variable in system.hidden else 2)
            if variable in system.definitions or is_loose:
                system.rules += [Rule(part, place) for part in _domain_rules(variable)]
        for band, _ in system.bands(system.rules):
            self._tighten(band)
        system.stretch = lattices.stretch([system.form(variable) for variable in self._measured])

    def _names_an_expression(self, rule: Rule) -> bool:
        constraint = rule.constraint
        if not (isinstance(constraint, Expr) and constraint.op is Op.EQ):
            return False
        name, expression = constraint.args
        if not (isinstance(name, Variable) and name.is_derived) or name in self.system.definitions:
            return False
        if not is_numeric(constraint, (Op.EQ,)) or name in self.system.support(expression):
            return False
        self._define(name, self.system.form(expression), rule.place)
        return True

    def _measure_derived(self) -> None:
        """Gives a shown real that is computed from hidden variables a coordinate of its own."""
        system = self.system
        for target in self._group.targets:
            if not (isinstance(target, Variable) and target.is_derived):
                continue
            if not system.hidden.isdisjoint(system.support(target)):
                twin = system.fresh(system.reach(system.form(target)), real=True, hidden=False)
                self._measured.append(twin)
                self._solve(system.form(twin, target), self._restricted[target])

    def _define(self, variable: Variable, form: Form, place: Place | None) -> None:
        self._clock.check()
        system = self.system
        common = enclosures.meet(system.bounds[variable], system.reach(form))
        if not enclosures.is_empty(common):
            system.bounds[variable] = enclosures.rounded(common) if form.has_reals() else common
        system.define(variable, form)
        if variable in self._restricted:
            self._restricted[variable] = place

    def _solves(self, rule: Rule) -> bool:
        """Tries to eliminate the rule. Returns whether it was an equation that now always holds."""
        constraint, place = rule
        if not is_numeric(constraint, (Op.EQ, Op.IFF)):
            return False
        assert isinstance(constraint, Expr)
        left, right = constraint.args
        if left is right or (constraint.op is Op.IFF and not all(map(is_truth, (left, right)))):
            return False
        form = self.system.form(left, right)
        return self._solve(form, place) or self._solve_remainder(form, place)

    def _solve(self, form: Form, place: Place | None) -> bool:
        """Solves `form = 0` for one variable, a hidden one if possible.

        Returns whether it could.
        """
        system = self.system
        if not form.terms:
            return bool(form.constant == 0)
        inner = set(system.support([part for part in form.terms if not isinstance(part, Variable)]))
        free = [part for part in form.terms if isinstance(part, Variable) and part not in inner]
        hidden = [variable for variable in free if variable in system.hidden]
        if self._pivots(form, hidden, place):
            return True
        if any(self._varies(part) for part in form.terms if isinstance(part, Expr)):
            raise _no_volume(place)
        if not system.hidden.isdisjoint(inner):
            if any(map(is_real_variable, free)):
                raise _no_volume(place)
            return False
        if len(hidden) > 1:
            return self._solve(self._euclid(form, hidden), place)
        # The equation leaves the last hidden variable no choice, so it adds no weight.
        system.hidden.difference_update(hidden)
        if self._pivots(form, free, place):
            return True
        if len(free) < len(form.terms) or form.primitive().constant.denominator != 1:
            return False
        return self._solve(self._euclid(form, free), place)

    def _varies(self, part: Operand) -> bool:
        """Says whether a term varies continuously, unlike a truth value or an integer."""
        if isinstance(part, Variable) and part in self.system.definitions:
            return any(map(self._varies, self.system.definitions[part].terms))
        if isinstance(part, Expr):
            return part.kind is Kind.REAL and any(map(self._varies, part.args))
        return is_real_variable(part)

    def _pivots(self, form: Form, candidates: Sequence[Variable], place: Place | None) -> bool:
        """Defines the widest usable candidate by `form = 0`. Returns False if none is usable."""
        form = form.primitive()
        usable = _pivots_among(candidates, form)
        if not usable:
            return False
        pivot = max(usable, key=lambda variable: self._spread(form, variable))
        factor = form.terms.pop(pivot)
        self._define(pivot, form.scaled(Fraction(-1) / factor), place)
        return True

    def _spread(self, form: Form, variable: Variable) -> Number:
        span = width(self.system.bounds[variable])
        if variable.domain.is_finite():
            span = min(span, variable.domain.size() - 1)
        return span if span == math.inf else span * abs(form.terms[variable])

    def _euclid(self, form: Form, variables: Sequence[Variable]) -> Form:
        """Returns the equation after a step of Euclid's algorithm, which shrinks its factors."""
        system, factors = self.system, form.terms
        least = min(variables, key=lambda variable: abs(factors[variable]))
        shifts = {v: round(Fraction(factors[v]) / factors[least]) for v in variables}
        shifted = Form({variable: shift for variable, shift in shifts.items() if shift}, 0)
        twin = system.fresh(system.reach(shifted), real=False, hidden=least in system.hidden)
        del shifted.terms[least]
        self._define(least, system.form(twin, shifted.expression()), self._restricted.get(least))
        return system.form(form.expression())

    def _solve_product(self, rule: Rule) -> None:
        """In `C * X + Rest = 0`, X is `-Rest div C`. The rule stays, and tests for a remainder."""
        system = self.system
        if not is_numeric(rule.constraint, (Op.EQ,)):
            return
        assert isinstance(rule.constraint, Expr)
        form = system.form(*rule.constraint.args).primitive()
        uses = Counter(x for part in form.terms for x in system.support(part))
        if form.constant.denominator != 1 or any(
            x in system.hidden or is_real_variable(x) for x in uses
        ):
            return
        options = []
        for part in form.terms:
            sides = part.args if isinstance(part, Expr) and part.op is Op.MUL else []
            for x, other in itertools.permutations(sides) if len(sides) == 2 else ():
                low, high = system.reach(system.form(other))
                if x in system.support(other):
                    continue
                if (
                    isinstance(x, Variable)
                    and uses[x] == 1
                    and x not in system.definitions
                    and low * high > 0
                ):
                    options.append((width(system.bounds[x]), part, x, other))
        if options and not form.has_reals():
            spread, product, pivot, other = max(options, key=lambda option: option[0])
            divisor = integer(Op.SCALE, [-form.terms.pop(product), other])
            if spread > _THIN**2:
                self._define(
                    pivot, Form({integer(Op.DIV, [form.expression(), divisor]): 1}, 0), rule.place
                )

    def _solve_remainder(self, form: Form, place: Place | None) -> bool:
        """`E mod M = R` is `E = M * Q + R`, which pays if there are fewer Q than values saved."""
        system = self.system
        if len(form.terms) != 1:
            return False
        [(part, factor)] = form.terms.items()
        found = _as_remainder(part) if factor else None
        if found is None:
            return False
        (dividend, modulus), remainder = found, Fraction(-form.constant) / factor
        form = system.form(dividend, remainder)
        variables = [v for v in form.terms if isinstance(v, Variable) and v not in system.hidden]
        if remainder.denominator != 1 or not 0 <= remainder < modulus or not variables:
            return False
        low, high = system.reach(form)
        if len(variables) < len(form.terms) or width((low, high)) == math.inf:
            return False
        if high - low >= modulus * max(width(system.bounds[variable]) for variable in variables):
            return False
        bounds = -(-low // modulus), max(high // modulus, -(-low // modulus))
        quotient = system.fresh(bounds, real=False, hidden=False)
        self._restricted[quotient] = place
        form.add_term(-modulus, quotient)
        return self._solve(form, place)

    def _closes_a_cycle(self) -> bool:
        """`X <= Y <= Z <= X` makes them all equal."""
        system = self.system
        above: dict[Operand, dict[Operand, Place | None]] = {}
        for band, place in system.bands(system.rules):
            if sorted(band.form.terms.values()) == [-1, 1] and 0 in band[1:]:
                pair = sorted(
                    band.form.terms, key=band.form.terms.__getitem__, reverse=band.high == 0
                )
                above.setdefault(pair[0], {})[pair[1]] = place
        try:
            graphlib.TopologicalSorter(above).prepare()
        except graphlib.CycleError as error:
            pairs = itertools.pairwise(error.args[1])
            return any([self._solve(system.form(a, b), above[b][a]) for a, b in pairs])  # noqa: C419
        return False

    def _flattens(self, band: Band, place: Place | None) -> bool:
        """A thin band, such as `End - Start in 1..9`, becomes an axis. Its rules stay."""
        system = self.system
        # Earlier bands may have defined some of its variables since.
        now = system.form(band.form.expression())
        shift, now.constant = now.constant, 0
        form, band = now, Band(now, *enclosures.plus(band[1:], (-shift, -shift)))
        if not form.terms:
            return False
        if band.low == band.high:
            return self._solve(system.form(form.expression(), band.low), place)
        variables = [v for v in form.terms if isinstance(v, Variable) and v not in system.hidden]
        if len(form.terms) == 1 or len(variables) < len(form.terms):
            self._tighten(band)
            return False
        bounds = enclosures.meet(system.reach(form), band[1:])
        spreads = [self._spread(form, v) for v in _pivots_among(variables, form)]
        if enclosures.is_empty(bounds) or width(bounds) == math.inf:
            return False
        if _THIN * width(bounds) >= max(spreads, default=0):
            return False
        slack = system.fresh(bounds, real=form.has_reals(), hidden=False)
        self._restricted[slack] = place
        return self._pivots(system.form(form.expression(), slack), variables, place)

    def _tighten(self, band: Band) -> None:
        [variable, *others] = band.form.terms
        assert isinstance(variable, Variable)
        bounds = enclosures.meet(self.system.bounds[variable], band[1:])
        if not others and band.form.terms[variable] == 1 and not enclosures.is_empty(bounds):
            self.system.bounds[variable] = bounds


def _without_magnitude(constraint: Any) -> list[Operand]:
    """Rewrites `abs(E) <= c` as two inequalities, so that it is recognised as a band."""
    if is_numeric(constraint, (Op.LE, Op.LT)):
        size, limit = constraint.args
        if isinstance(size, Expr) and size.op is Op.ABS and isinstance(limit, (int, Fraction)):
            [signed] = size.args
            return [truth(constraint.op, [-limit, signed]), truth(constraint.op, [signed, limit])]
    return [constraint]


def _pivots_among(variables: Sequence[Variable], form: Form) -> list[Variable]:
    """Returns the variables that a primitive form can be solved for, with integers kept whole."""
    is_whole = form.constant.denominator == 1 and not form.has_reals()
    return [v for v in variables if is_real_variable(v) or (is_whole and abs(form.terms[v]) == 1)]


def _as_remainder(part: Any) -> tuple[Operand, int] | None:
    """Returns the dividend and modulus of `E mod M`, or of a mask of the low bits."""
    if isinstance(part, Expr) and part.op in (Op.MOD, Op.BIT_AND) and isinstance(part.args[1], int):
        modulus = part.args[1] + (part.op is Op.BIT_AND)
        if modulus > 0 and (part.op is Op.MOD or modulus.bit_count() == 1):
            return part.args[0], modulus
    return None


def _domain_rules(variable: Variable) -> list[Operand]:
    domain = variable.domain
    if len(domain.reals) > 2 or len(domain.integers) > 2:
        return [within(variable, domain)]
    low, high = domain.reals or enclosures.of_integers(*domain.integers)
    rules: list[Operand] = [truth(Op.LE, [low, variable])] if low != -math.inf else []
    rules += [truth(Op.LE, [variable, high])] if high != math.inf else []
    # With no bounds, it must still be defined.
    return rules or [truth(Op.EQ, [variable, variable])]


def _no_volume(place: Place | None) -> UnsupportedError:
    return UnsupportedError(
        "this equation over reals is not linear, so it leaves no length, area or volume to draw "
        "from; allow some room, as in abs(A - B) <= 0.001, or compute a variable that has no "
        "domain from shown ones",
        place,
    )
