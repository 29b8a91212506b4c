"""Puts a model in the order in which a run would compute it: draws, and what they decide.

In goes a model with choices. Out come steps that each draw or define one variable from earlier
ones, the constraints that are then mere tests, and those that still have a free variable. This is
the topological order of a Bayesian network, found from equations as a dataflow analysis would.
"""

from __future__ import annotations

from fractions import Fraction
from typing import Final, final

from pccp.model import enclosures, linear, meaning
from pccp.model.choices import RandomChoice, UniformLaw, WeightedLaw
from pccp.model.domain import Domain, domain_of
from pccp.model.expr import Expr, Kind, Op, Operand, integer, truth
from pccp.model.model import Model, Variable, is_symbolic, is_truth, variables_in
from pccp.model.ranges import span
from pccp.model.reals import bounds_of, is_real_valued, needs_intervals
from pccp.model.rewriting import conjuncts, implication, simplified, substituted
from pccp.model.tautologies import always_holds
from pccp.support.errors import Place

#: Each level of nested `if`s hides its conditions behind one more name.
_LEVELS_OF_NAMES: Final = 4


@final
class Step:
    """Gives a variable its value. The run fails if that is undefined or outside the domain."""

    def __init__(self, variable: Variable, value: Operand, choice: RandomChoice | None) -> None:
        self.variable = variable
        self.value = value
        #: If set, the variable is drawn from this choice's law, and `value` means nothing.
        self.choice = choice
        #: The value picks an item by guards, of which one is sure to hold.
        self.is_by_cases = False

    def inputs(self) -> list[Variable]:
        return variables_in(self.value if self.choice is None else self.choice.law.parameters)


@final
class Condition:
    """A constraint, or a part of one, with the place where it was written."""

    def __init__(self, constraint: Operand, place: Place) -> None:
        self.constraint = constraint
        self.place = place
        #: If set, the constraint says that this choice's law has something to draw.
        self.choice: RandomChoice | None = None


@final
class Order:
    def __init__(self) -> None:
        self.steps: list[Step] = []
        #: The variables of the steps. Each choice has one of its own, beside the model's.
        self.decided: set[Variable] = set()
        #: What must hold of the decided variables alone.
        self.tests: list[Condition] = []
        #: The constraints on the variables that the draws leave free.
        self.residue: list[Condition] = []
        #: The choices whose law or guard depends on a free variable.
        self.open_choices: list[RandomChoice] = []


def ordered(model: Model) -> Order:
    return _Scheduler(model).order()


@final
class _Pending:
    """A constraint or a choice, and how many of its variables are not decided yet."""

    def __init__(self, condition: Condition, variables: list[Variable], draw: Step | None) -> None:
        self.condition = condition
        self.variables = variables
        self.missing = len(variables)
        self.draw = draw
        #: A step has made it hold.
        self.is_used = False


@final
class _Option:
    """Where the guard holds, a variable equals the value."""

    def __init__(self, guard: Operand, value: Operand, source: _Pending, is_exact: bool) -> None:
        self.guard = guard
        self.value = value
        self.source = source
        #: If not, as for `2 * X = Y`, the equation still has to be tested.
        self.is_exact = is_exact


@final
class _Scheduler:
    def __init__(self, model: Model) -> None:
        self._order = Order()
        self._first_drawn = len(model.variables)
        self._all: list[_Pending] = []
        self._users: dict[Variable, list[_Pending]] = {}
        self._ready: list[_Pending] = []
        self._options: dict[Variable, list[_Option]] = {}
        #: The variables that got an option since their guards were last looked at.
        self._changed: dict[Variable, None] = {}
        #: What each decided variable that names a condition stands for.
        self._meanings: dict[Variable, Operand] = {}
        for number, choice in enumerate(model.choices):
            drawn = Variable(self._first_drawn + number, _values_of(choice.law))
            validity = Condition(implication(choice.guard, _validity(choice.law)), choice.place)
            validity.choice = choice
            self._add(validity, Step(drawn, 0, choice))
            self._add(validity, None)
            equation = implication(choice.guard, truth(Op.EQ, [choice.chosen, drawn]))
            self._add(Condition(equation, choice.place), None)
        for constraint, place in zip(model.constraints, model.places, strict=True):
            for part in conjuncts(simplified(constraint)):
                self._add(Condition(part, place), None)

    def _add(self, condition: Condition, draw: Step | None) -> None:
        needed = condition.constraint if draw is None else _operands_before(draw)
        pending = _Pending(condition, variables_in(needed), draw)
        self._all.append(pending)
        for variable in pending.variables:
            self._users.setdefault(variable, []).append(pending)
        if pending.missing <= (1 if draw is None else 0):
            self._ready.append(pending)

    def order(self) -> Order:
        order, position = self._order, 0
        while position < len(self._ready) or self._changed:
            if position < len(self._ready):
                self._look_at(self._ready[position])
                position += 1
            else:
                self._define_by_cases(self._changed.popitem()[0])
        for pending in self._all:
            constraint, draw = pending.condition.constraint, pending.draw
            if draw is not None:
                if draw.choice is not None and not pending.is_used:
                    order.open_choices.append(draw.choice)
            elif pending.missing > 0 or needs_intervals([constraint]):
                order.residue.append(pending.condition)
            elif not pending.is_used and constraint != 1:
                order.tests.append(pending.condition)
        return order

    def _look_at(self, pending: _Pending) -> None:
        if pending.draw is not None:
            if not needs_intervals(_operands_before(pending.draw)):
                pending.is_used = True
                self._decide(pending.draw)
        elif pending.missing == 1 and not needs_intervals([pending.condition.constraint]):
            [variable] = [v for v in pending.variables if v not in self._order.decided]
            is_drawn = variable.index >= self._first_drawn
            option = None if is_drawn else _option_for(variable, pending)
            if option is not None and option.guard == 1:
                pending.is_used = option.is_exact
                self._decide(Step(variable, option.value, None))
            elif option is not None:
                self._options.setdefault(variable, []).append(option)
                self._changed[variable] = None

    def _define_by_cases(self, variable: Variable) -> None:
        if variable in self._order.decided:
            return
        options = self._options[variable]
        guards = [option.guard for option in options]
        count = integer(Op.SUM, guards)
        if self._is_certain(truth(Op.OR, guards)):
            are_exclusive = self._is_certain(truth(Op.LE, [count, 1]))
            for option in options:
                option.source.is_used = option.is_exact and are_exclusive
            step = Step(variable, by_cases(guards, [option.value for option in options]), None)
            step.is_by_cases = True
            self._decide(step)

    def _is_certain(self, constraint: Operand) -> bool:
        """Two `if`s on one variable have a name each, which hides that they go together."""
        for _ in range(_LEVELS_OF_NAMES):
            if always_holds(constraint):
                return True
            variables = variables_in(constraint)
            if self._meanings.keys().isdisjoint(variables):
                break
            constraint = substituted(constraint, {v: self._meanings.get(v, v) for v in variables})
        return False

    def _decide(self, step: Step) -> None:
        self._order.steps.append(step)
        self._order.decided.add(step.variable)
        if step.choice is None and is_truth(step.variable):
            self._meanings[step.variable] = step.value
        for pending in self._users.get(step.variable, []):
            pending.missing -= 1
            if pending.missing == (1 if pending.draw is None else 0):
                self._ready.append(pending)


def by_cases(guards: list[Operand], values: list[Operand]) -> Operand:
    """Returns an expression for the value of the last guard that holds."""
    numbers: list[Operand] = [integer(Op.SCALE, [i + 1, guard]) for i, guard in enumerate(guards)]
    return element(integer(Op.MAX, numbers), values)


def element(index: Operand, items: list[Operand]) -> Operand:
    kind = Kind.SYMBOLIC if any(is_symbolic(item) for item in items) else Kind.INTEGER
    return Expr(Op.ELEMENT, [index, *items], kind)


def _operands_before(draw: Step) -> list[Operand]:
    assert draw.choice is not None
    return [draw.choice.guard, *draw.choice.law.parameters]


def _values_of(law: WeightedLaw | UniformLaw) -> Domain:
    if isinstance(law, WeightedLaw):
        pairs = zip(law.values, law.parameters, strict=True)
        return domain_of([value for value, weight in pairs if weight != 0] or law.values[:1] or [0])
    low, high = [meaning.enclosure(end, bounds_of) for end in law.parameters]
    first, last = enclosures.integers_in((low[0], max(low[0], high[1])))
    return Domain(span(first, last), [])


def _validity(law: WeightedLaw | UniformLaw) -> Operand:
    """Returns the condition under which there is something to draw."""
    if isinstance(law, UniformLaw):
        return meaning.make(Op.LE, law.parameters[0], law.parameters[1])
    parts = [meaning.make(Op.LE, 0, weight) for weight in law.parameters]
    positive = [meaning.make(Op.LT, 0, weight) for weight in law.parameters]
    return simplified(truth(Op.AND, [*parts, truth(Op.OR, positive)]))


def _option_for(variable: Variable, pending: _Pending) -> _Option | None:
    constraint = pending.condition.constraint
    is_choice = isinstance(constraint, Expr) and constraint.op is Op.OR
    parts = constraint.args if isinstance(constraint, Expr) and is_choice else [constraint]
    own = [part for part in parts if variable in variables_in(part)]
    if len(own) > 1:
        return None
    guard = simplified(truth(Op.OR, [part for part in parts if part is not own[0]]), False)
    if isinstance(guard, Variable):
        guard = truth(Op.EQ, [guard, 1])
    value = _named_value(variable, own[0])
    if value is not None:
        return _Option(guard, value, pending, True)
    equation = own[0]
    if not isinstance(equation, Expr) or equation.op is not Op.EQ:
        return None
    if any(is_symbolic(side) for side in equation.args):
        return None
    form = linear.difference(equation.args[0], equation.args[1]).primitive()
    form = form.scaled(Fraction(form.constant).denominator)
    factor = form.terms.pop(variable, 0)
    if factor == 0 or form.has_reals() or variable in variables_in(list(form.terms)):
        return None
    rest = form.scaled(-1 if factor > 0 else 1).expression()
    if abs(factor) == 1:
        return _Option(guard, rest, pending, True)
    return _Option(guard, meaning.make(Op.DIV, rest, abs(factor)), pending, False)


def _named_value(variable: Variable, constraint: Operand) -> Operand | None:
    """Returns the value, if the constraint does no more than give the variable one."""
    if not isinstance(constraint, Expr):
        return 1
    op, args = constraint.op, constraint.args
    if op is Op.NOT:
        return 0 if args[0] is variable and is_truth(variable) else None
    if not (op is Op.EQ or (op is Op.IFF and is_truth(variable))):
        return None
    other = args[1] if args[0] is variable else args[0] if args[1] is variable else variable
    if variable in variables_in(other) or is_real_valued(other) or isinstance(other, Fraction):
        return None
    return other if op is Op.EQ or is_truth(other) else truth(Op.EQ, [other, 1])
