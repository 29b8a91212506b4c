"""Searches a finite model with restarts, and branches where constraints have failed most often.

The next decision has the fewest values for its weight of failures (Boussemart et al., 2004). Tasks
are put in order before they get their times, and each value is first tried as it was in the last
solution (Grimes and Hebrard, 2015).
"""

from __future__ import annotations

from typing import Any, Final, cast, final

from mypy_extensions import i64

from pccp.engine.propagators.linear import LinearPropagator
from pccp.engine.search import (
    ABOVE,
    AT_MOST,
    EQUAL,
    FAILURE,
    PAUSED,
    TERMINAL,
    BacktrackingSearch,
    Decision,
    DecisionSpace,
)
from pccp.engine.strategy import HORIZON
from pccp.engine.symbols import Coded
from pccp.engine.trail import TrailedList
from pccp.engine.variable import IntVar, boolean
from pccp.model.expr import Operand
from pccp.model.model import Model, Variable, variables_in
from pccp.search.aim import Aim
from pccp.search.nogoods import NogoodPropagator, Turn
from pccp.search.posted import PostedModel
from pccp.search.task_orders import task_orders
from pccp.support.limits import Clock

#: A domain that spans more values than this is bisected, and its inequalities are decided first.
_NARROW: Final = 12
_FIRST_RESTART: Final = 64


@final
class Advice:
    """What an analysis of the model suggests."""

    def __init__(self) -> None:
        #: For some variables, their values from the most to the least promising. For a wide one,
        #: only its two ends. Those that come first here are also branched on first.
        self.rankings: dict[Variable, list[object]] = {}
        #: The other variables decide these, so they are branched on last.
        self.derived: set[Variable] = set()


@final
class _Choice:
    """A variable to branch on. For the truth of an inequality, `compared` has what it compares."""

    def __init__(self, variable: IntVar) -> None:
        self.variable = variable
        self.inequality: LinearPropagator | None = None
        self.compared: list[_Choice] = []
        self.weight = 1.0
        self.ranking: list[int] = []
        #: Whether its value in the last solution is tried first. A wide one would only creep.
        self.is_guided = True
        self.last_value: int | None = None

    def score(self) -> float:
        if self.inequality is None:
            return _size(self.variable) / self.weight
        size = weight = 0.0
        for each in self.compared:
            size += _size(each.variable)
            weight += each.weight
        return size / weight

    def decision(self) -> Decision:
        variable, value = self.variable, self.last_value
        if self.inequality is not None and value is None:
            to_hold, to_fail = self.inequality.slack()
            value = int(to_hold >= to_fail)
        if value is not None and variable.contains(value):
            return Decision(variable, EQUAL, value)
        low, high = variable.low, variable.high
        if len(self.ranking) > 2:
            for value in self.ranking:
                if variable.contains(value):
                    return Decision(variable, EQUAL, value)
        is_downward = len(self.ranking) == 2 and self.ranking[0] > self.ranking[1]
        if high - low > _NARROW:
            return Decision(variable, ABOVE if is_downward else AT_MOST, (low + high) >> 1)
        return Decision(variable, EQUAL, high if is_downward else low)


def _size(variable: IntVar) -> float:
    span = variable.high - variable.low + 1
    return float(variable.size() if span < 64 else min(span, 1 << 60))


@final
class _Scope:
    """The origin of a constraint's propagators, which leads from a failure to its variables."""

    def __init__(self, choices: list[_Choice]) -> None:
        self.choices = choices


@final
class RestartingSearch(DecisionSpace):
    """Finds solutions of a model. The caller must rule out each one before it asks for the next."""

    def __init__(self, model: Model, advice: Advice, clock: Clock) -> None:
        self._posted = posted = PostedModel(model, clock)
        super().__init__(posted.store)
        self._choices: dict[Variable, _Choice] = {}
        for variable in [*advice.rankings, *model.variables]:
            if variable not in self._choices:
                choice = self._choices[variable] = _Choice(_codes(posted.images[variable]))
                choice.ranking = self._encoded(variable, advice.rankings.get(variable, []))
        for constraint in model.constraints:
            self._tell(constraint)
        for is_first, is_not_last in task_orders(model):
            order, scope = boolean(self.store), self._scope_of([is_first, is_not_last])
            posted.tell(is_first, scope, order)
            posted.tell(is_not_last, scope, order)
        self._cost = None if model.objective is None else posted.integer(model.objective)
        self._tiers = self._in_tiers(advice.derived) if self.store.propagate() else []
        self._search = BacktrackingSearch(self)
        #: The decisions that lead to the node at hand.
        self._branch: list[Turn] = []
        self._aim = Aim()
        #: The cost that this run tries to reach, until that has become its first decision.
        self._target: int | None = None
        self._pause_at: i64 = 0
        self._failures: i64 = 0
        #: The failures after which it restarts.
        self._patience: i64 = _FIRST_RESTART
        self._best: int | None = None
        #: No solution that is still allowed costs less.
        self.bound = 0 if self._cost is None else self._cost.low

    def _encoded(self, variable: Variable, values: list[object]) -> list[int]:
        if variable.domain.symbols:
            return [self._posted.poster.codebook.code(value) for value in values]
        return cast("list[int]", values)

    def _tell(self, constraint: Operand) -> None:
        self._posted.tell(constraint, self._scope_of([constraint]))

    def _scope_of(self, constraints: list[Operand]) -> _Scope:
        return _Scope([self._choices[variable] for variable in variables_in(constraints)])

    def _in_tiers(self, derived: set[Variable]) -> list[TrailedList]:
        """Inequalities and narrow variables come first, then the wide, and last the derived."""
        tiers = [TrailedList(self.store.trail) for _ in range(3)]
        for choice in self._inequalities():
            tiers[0].add(choice)
        for variable, choice in self._choices.items():
            choice.is_guided = not _is_wide(choice)
            tiers[2 if variable in derived else 0 if choice.is_guided else 1].add(choice)
        return tiers

    def _inequalities(self) -> list[_Choice]:
        owners = {choice.variable.root(): choice for choice in self._choices.values()}
        found: dict[IntVar, _Choice] = {}
        for owner in owners.values():
            for watcher in owner.variable.root().watchers if _is_wide(owner) else []:
                if not (isinstance(watcher, LinearPropagator) and watcher.is_open_inequality()):
                    continue
                compared = [owners[each] for each in watcher.variables() if each in owners]
                if watcher.control not in found and sum([_is_wide(c) for c in compared]) > 1:
                    choice = found[watcher.control] = _Choice(watcher.control)
                    choice.inequality, choice.compared = watcher, compared
        return list(found.values())

    def require(self, constraint: Operand) -> None:
        self._restart()
        self._tell(constraint)

    def require_cost_below(self, cost: int) -> None:
        if self._cost is not None and (self._best is None or cost < self._best):
            self._best = cost
            self._restart()

    def _restart(self) -> None:
        self._search.restart()
        self._failures = 0
        branch, self._branch = self._branch, []
        while branch and not branch[-1].is_refuted:
            branch.pop()
        self.store.origin = None
        self.store.post(NogoodPropagator(self.store, branch))
        if self._cost is not None and self._best is not None:
            self._cost.remove_above(self._best - 1)
            self._target = self._aim.target(self._cost.low, self._best)

    def solve(self, steps: int) -> i64:
        """Returns TERMINAL at a solution, FAILURE if there is none, and PAUSED after the steps."""
        self._pause_at = self.store.work + steps
        while True:
            self._search.pause_at = self._pause_at
            status = self._search.advance()
            if status == TERMINAL:
                self._aim.hit()
                self._remember()
            if status != PAUSED or self._failures < self._patience:
                return status
            self._patience += self._patience >> 1
            self._aim.missed()
            self._restart()

    def values(self) -> list[object]:
        """Returns the value of each of the model's variables in the solution at hand."""
        return self._posted.values()

    def _remember(self) -> None:
        for tier in self._tiers:
            for choice in cast("list[_Choice]", tier.items):
                if choice.variable.is_fixed() and choice.is_guided:
                    choice.last_value = choice.variable.low

    def undo(self, mark: i64) -> None:
        self.store.undo(mark)

    def advance(self) -> i64:
        if not self.store.propagate():
            self._weigh(self.store.culprit)
            return FAILURE
        cost, target = self._cost, self._target
        if cost is not None and self._search.is_at_root():
            self.bound = cost.low
        self._target = None
        if cost is not None and target is not None and cost.low <= target < cost.high:
            self.decision = Decision(cost, AT_MOST, target)
        else:
            self.decision = self._next_decision()
        if self.decision is not None:
            self._branch.append(Turn(self.decision, False))
        return TERMINAL

    def note_refuted(self, decision: Decision) -> None:
        while self._branch[-1].decision is not decision:
            self._branch.pop()
        self._branch[-1].is_refuted = True

    def _next_decision(self) -> Decision | None:
        for tier in self._tiers:
            choice = self._select(tier)
            if choice is not None:
                return choice.decision()
        return None

    def _weigh(self, culprit: Any) -> None:
        self._failures += 1
        if self._failures >= self._patience:
            self._search.pause_at = 0
        if isinstance(culprit, _Scope):
            for choice in culprit.choices:
                choice.weight += 1
            self.store.work += len(culprit.choices) >> 4

    def _select(self, tier: TrailedList) -> _Choice | None:
        choices = cast("list[_Choice]", tier.items)
        while not tier.is_empty() and not _is_open(choices[tier.first]):
            tier.pop()
        best: _Choice | None = None
        least = 0.0
        seen: i64 = 0
        i = tier.first
        while i < len(choices) and seen < 2 * HORIZON:
            choice = choices[i]
            i += 1
            if choice.variable.low != choice.variable.high:
                seen += 1
                score = choice.score()
                if (best is None or score < least) and _is_open(choice):
                    best, least = choice, score
        self.store.spend((seen >> 2) + ((i - tier.first) >> 5))
        return best


def _codes(image: object) -> IntVar:
    return image.codes if isinstance(image, Coded) else cast(IntVar, image)


def _is_wide(choice: _Choice) -> bool:
    """A variable whose values are ranked is not bisected, however many they are."""
    return choice.variable.high - choice.variable.low > _NARROW and len(choice.ranking) <= 2


def _is_open(choice: _Choice) -> bool:
    """An inequality that no other constraint still depends on is left to follow from the values."""
    variable = choice.variable
    return variable.low != variable.high and (choice.inequality is None or variable.degree() > 1)
