"""Executes `choose` and `choose_range`: from values and weights to the engine's choices."""

from __future__ import annotations

from fractions import Fraction
from typing import Final, final

from pccp.engine.draws import Choice, Choices, Draw
from pccp.engine.range_choice import RangeChoice
from pccp.engine.rationals import Ratio, is_continuous
from pccp.engine.real_variable import RealVar
from pccp.engine.symbolic_choice import SymbolicChoice
from pccp.engine.symbols import Coded
from pccp.engine.variable import IntVar, constant
from pccp.engine.weighted_choice import WeightedChoice
from pccp.model.choices import RandomChoice, UniformLaw, WeightedLaw
from pccp.model.domain import Domain, domain_of
from pccp.model.expr import UNDEFINED, Expr, Kind, Op, integer, truth
from pccp.model.integers import INF, SUP
from pccp.model.meaning import apply, are_constants, folded, is_constant
from pccp.model.ranges import Ranges
from pccp.runtime import arithmetic, core, lists, seeded_draws
from pccp.runtime.agenda import CHECK, SEEDED, Agenda, Task
from pccp.runtime.blocked import Blocked, has_pending, joined, until_known
from pccp.runtime.core import CoreTerm, Frame, Goal
from pccp.runtime.evaluator import Evaluator
from pccp.runtime.seeded_draws import SEEDS, SeededDraw
from pccp.runtime.telling import Teller
from pccp.runtime.values import LawValue, Seq, described, make_list, resolve
from pccp.support.errors import UnsupportedError, did_you_mean
from pccp.support.text import plural

_CHECK_SPELLINGS: Final = ("consistency_check", "consistency_checking", "inconsistency_check")
#: `lvar(Vars)` is the list `[lvar, Vars]`.
LVAR: Final = "lvar"
NEEDS_FINITE_DOMAIN: Final = "a choice needs a finite domain, or one real interval and no weights"
NEEDS_TWO_ENDS: Final = "choose_range needs its two ends as a list: [Min, Max]"
UNCLEAR_ORDER: Final = (
    "a domain's values are in ascending order, and these are written in another, "
    "so it is unclear which weight is whose; write the values as a list"
)


@final
class Options:
    def __init__(self) -> None:
        self.filtering = True
        self.checking = False
        self.watched: list[object] = []


def read_options(agenda: Agenda, value: object, term: CoreTerm, frame: Frame) -> object:
    """`Options`; or a `Blocked`, or `UNDEFINED`."""
    seq = lists.closed(agenda, value, term, frame)
    if not isinstance(seq, Seq):
        return seq
    options = Options()
    for item in lists.items_of(agenda, seq):
        option = arithmetic.known(item, term, frame)
        if isinstance(option, Blocked):
            return option
        if isinstance(option, Seq) and option.size() == 2 and option.items[0] == LVAR:
            options.watched.append(option.items[1])
        elif option == "no_filtering":
            options.filtering = False
        elif option in _CHECK_SPELLINGS:
            options.checking = True
        else:
            hint = did_you_mean(str(option), ["no_filtering", "consistency_check", "lvar(Vars)"])
            raise term.error(f"{described(option)} is not an option of a choice{hint}")
    return options


def check_weight_count(values: int, weights: int, term: CoreTerm) -> None:
    if values != weights:
        raise term.error(f"this law has {plural(values, 'value')} but {plural(weights, 'weight')}")


@final
class Chooser:
    """Its private methods return None when done, and else a `Blocked` or `UNDEFINED`."""

    def __init__(self, agenda: Agenda, evaluator: Evaluator, teller: Teller, draws: bool) -> None:
        self.choices = Choices(agenda.store)
        self._agenda = agenda
        self._evaluator = evaluator
        self._teller = teller
        self._store = agenda.store
        self._poster = agenda.poster
        #: If not, a choice just allows every value of positive weight.
        self._draws = draws
        self._draw = Draw(self.choices.trail)
        #: If set, a choice whose weights are not known becomes a `SymbolicChoice`.
        self.keeps_weights_symbolic = False
        #: If set on a machine that makes no draws, each choice goes into the poster's record.
        self.records = False
        #: The recorded choices whose weights are not all known, with their frames and weights.
        self.open_weights: list[tuple[Goal, Frame, list[object]]] = []
        #: A question that searches after the draws gains nothing from `consistency_check`.
        self.checks_consistency = draws
        #: Only runs that are sampled can take a named law or a real interval.
        self.takes_named_laws = False
        self.has_drawn_reals = False

    def new_draw(self) -> Draw:
        if self._draws and self.choices.searching:
            raise UnsupportedError(
                "only search decides whether this choice is made, so it has no draw; "
                "make the choice outside the `if` or the call that waits, or for bounds and tune "
                "name what it waits for in --over",
                self._store.place(),
            )
        return Draw(self.choices.trail)

    def choose(self, goal: Goal, frame: Frame, draw: Draw) -> object:
        """What was told before it blocked is told again the next time, which is harmless."""
        self._draw = draw
        law = self._evaluator.value(goal.terms[1], frame)
        values: object = law
        weights: object = None
        # Twice for `Law - Q`, which only names the open end of the weights.
        while isinstance(values, LawValue):
            parts = values.parts.items
            values, weights = resolve(parts[0]), resolve(parts[1])
        term = goal.terms[2]
        options = read_options(self._agenda, self._evaluator.value(term, frame), term, frame)
        if not isinstance(options, Options):
            return options
        name = seeded_draws.name_of(values, weights)
        if name is not None and goal.tag == core.CHOOSE:
            return self._seed(goal, frame, name, values, weights)
        if goal.tag == core.CHOOSE_RANGE:
            obstacle = self._between(goal, frame, values, weights, options)
        else:
            obstacle = self._among(goal, frame, values, weights, options)
        if obstacle is None and options.checking and self.checks_consistency:
            watched = [law, *options.watched, *[frame[slot] for slot in goal.slots]]
            task = Task(self._agenda, CHECK, until_known(term, frame, 0), goal)
            task.operand = make_list(watched)
            self._agenda.checks.add(task)
        return obstacle

    def _seed(self, goal: Goal, frame: Frame, name: str, values: object, given: object) -> object:
        term, store = goal.terms[1], self._store
        if not self.takes_named_laws:
            raise seeded_draws.refusal(name, term)
        parameters = seeded_draws.parameters_of(self._agenda, name, values, given, term, frame)
        if not isinstance(parameters, list):
            return parameters
        seed = IntVar(store, 0, SEEDS - 1)
        self._draw_between(
            goal, frame, seed, [constant(store, 0), constant(store, SEEDS - 1)], True
        )
        draw = SeededDraw(name, parameters, seed)
        self._agenda.wait(SEEDED, until_known(term, frame, seed), goal, draw)
        return None

    def take_seeded(self, goal: Goal, frame: Frame, draw: SeededDraw) -> None:
        value = draw.value(goal.terms[1])
        self._agenda.store.spend(seeded_draws.STEPS_A_DRAW)
        self.has_drawn_reals = self.has_drawn_reals or not isinstance(value, int)
        self._teller.unify(resolve(frame[goal.terms[0].slot]), value, goal.terms[1], frame)

    def _among(
        self, goal: Goal, frame: Frame, values: object, weights: object, options: Options
    ) -> object:
        term = goal.terms[1]
        if isinstance(values, Domain):
            if not values.is_finite():
                raise term.error(NEEDS_FINITE_DOMAIN)
            if weights is None and values.integers and not values.symbols:
                self._uniformly(goal, frame, values)
                return None
            if weights is not None and not values.as_written:
                raise term.error(UNCLEAR_ORDER)
        seq = lists.known_values(self._agenda, values, term, frame)
        if not isinstance(seq, Seq):
            return seq
        self._restrict(goal, frame, domain_of(seq.items))
        if weights is None:
            return self._weigh(goal, frame, seq.items, [1] * len(seq.items), options)
        listed = lists.closed(self._agenda, weights, term, frame)
        if not isinstance(listed, Seq):
            return listed
        check_weight_count(seq.size(), listed.size(), term)
        return self._weigh(goal, frame, seq.items, listed.own_items(), options)

    def _between(
        self, goal: Goal, frame: Frame, ends: object, weights: object, options: Options
    ) -> object:
        term = goal.terms[1]
        seq = None if isinstance(ends, Domain) else lists.closed(self._agenda, ends, term, frame)
        if isinstance(seq, Blocked) or seq is UNDEFINED:
            return seq
        if not isinstance(seq, Seq) or seq.size() != 2:
            raise term.error(NEEDS_TWO_ENDS)
        bounds = [
            arithmetic.integer(self._agenda, end, term, frame)
            for end in lists.items_of(self._agenda, seq)
        ]
        blocked = [bound for bound in bounds if isinstance(bound, Blocked)]
        if blocked:
            return joined(term, frame, blocked)
        first, last = self._variable(bounds[0]), self._variable(bounds[1])
        self._restrict(goal, frame, Domain([INF, SUP], []))
        x = self._chosen(goal, frame)
        tell = self._poster.tell_implied if self.records else self._poster.tell
        tell(truth(Op.LE, [first, x]))
        tell(truth(Op.LE, [x, last]))
        if weights is None:
            self._draw_between(goal, frame, x, [first, last], options.filtering)
            return None
        if self._store.failed:
            return None
        if not (first.is_fixed() and last.is_fixed()):
            return until_known(term, frame, last if first.is_fixed() else first)
        count = last.low - first.low + 1
        if isinstance(weights, Seq):
            weights.gather(self._store)
        if not isinstance(weights, Seq) or int(weights.size()) < count:
            weights = lists.closed(self._agenda, weights, term, frame)
            if not isinstance(weights, Seq):
                return weights
            if int(weights.size()) < count:
                return UNDEFINED
        values: list[object] = list(range(first.low, last.low + 1))
        return self._weigh(goal, frame, values, weights.own_items()[:count], options)

    def _uniformly(self, goal: Goal, frame: Frame, domain: Domain) -> None:
        self._restrict(goal, frame, domain)
        if not (self._draws or self.records):
            return
        x, spans = self._chosen(goal, frame), domain.integers
        if len(spans) > 2:
            x = self._rank(x, spans)
        first = constant(self._store, spans[0])
        last = constant(self._store, spans[0] + domain.size() - 1)
        self._draw_between(goal, frame, x, [first, last], True)

    def _draw_between(
        self, goal: Goal, frame: Frame, x: IntVar, ends: list[IntVar], filtering: bool
    ) -> None:
        if self.records:
            self._poster.note(RandomChoice(x, UniformLaw(ends[0], ends[1]), 1, goal.place))
        elif self._draws:
            choice = RangeChoice(self.choices, self._draw, x, ends[0], ends[1], filtering)
            self._post(choice, goal, frame)

    def _post(self, choice: Choice, goal: Goal, frame: Frame) -> None:
        choice.subject = frame[goal.terms[0].slot]
        choice.goal, choice.frame = goal, frame
        self._store.post(choice)

    def _rank(self, x: IntVar, spans: Ranges) -> IntVar:
        """A variable that is x with the gaps of its domain closed up."""
        rank = IntVar(self._store, spans[0], spans[-1])
        parts: list[object] = [rank]
        skipped = 0
        for i in range(2, len(spans), 2):
            gap = spans[i] - spans[i - 1] - 1
            skipped += gap
            parts.append(integer(Op.SCALE, [gap, truth(Op.LE, [spans[i] - skipped, rank])]))
        rank.remove_above(spans[-1] - skipped)
        self._poster.tell(truth(Op.EQ, [x, integer(Op.SUM, parts)]))
        return rank

    def _weigh(
        self, goal: Goal, frame: Frame, values: list[object], given: list[object], options: Options
    ) -> object:
        term = goal.terms[1]
        self._agenda.charge(len(values) >> 2)
        numbers = [arithmetic.number(self._agenda, resolve(item), term, frame) for item in given]
        blocked = [number for number in numbers if isinstance(number, Blocked)]
        if blocked:
            return joined(term, frame, blocked)
        if self.records:
            numbers = [self._poster.name(n) if has_pending(n) else n for n in numbers]
            chosen = resolve(frame[goal.terms[0].slot])
            self._poster.note(RandomChoice(chosen, WeightedLaw(values, numbers), 1, goal.place))
            if not are_constants(numbers):
                self.open_weights.append((goal, frame, numbers))
            return None
        if not self._draws:
            self._allow(goal, frame, values, numbers)
            return None
        if self.keeps_weights_symbolic and not all(is_constant(number) for number in numbers):
            numbers = [self._poster.name(n) if has_pending(n) else n for n in numbers]
            x, codes = self._coded(goal, frame, values)
            self._post(SymbolicChoice(self.choices, self._draw, x, codes, numbers), goal, frame)
            return None
        reals = {i: self._real_weight(n) for i, n in enumerate(numbers) if is_continuous(n)}
        weights = [self._weight(0 if i in reals else number) for i, number in enumerate(numbers)]
        if not any(weight.numerator.low > 0 for weight in weights):
            self._require_some_weight(weights, reals)
        if self._store.failed:
            return None
        x, codes = self._coded(goal, frame, values)
        choice = WeightedChoice(self.choices, self._draw, x, codes, weights, options.filtering)
        choice.reals = reals
        self._post(choice, goal, frame)
        if reals:
            self._agenda.real_weights.add(choice)
        return None

    def _require_some_weight(self, weights: list[Ratio], reals: dict[int, RealVar]) -> None:
        tops: list[object] = [weight.numerator for weight in weights]
        if reals:
            self._poster.tell(truth(Op.LT, [0, Expr(Op.SUM, [*tops, *reals.values()], Kind.REAL)]))
        else:
            self._teller.at_most(1, integer(Op.SUM, tops))

    def _coded(self, goal: Goal, frame: Frame, values: list[object]) -> tuple[IntVar, list[int]]:
        """The variable and the values, as the engine sees them."""
        chosen = resolve(frame[goal.terms[0].slot])
        codebook = self._poster.codebook
        if any(isinstance(value, str) for value in values) or isinstance(chosen, Coded):
            return self._poster.code(chosen), [codebook.code(value) for value in values]
        return self._chosen(goal, frame), [v for v in values if isinstance(v, int)]

    def _real_weight(self, number: object) -> RealVar:
        real = number if isinstance(number, RealVar) else self._poster.name(number)
        assert isinstance(real, RealVar)
        self._teller.at_most(0, real)
        return real

    def _allow(self, goal: Goal, frame: Frame, values: list[object], weights: list[object]) -> None:
        """Tell that no weight is negative, and that the value taken has a positive one."""
        reasons: dict[object, list[object]] = {}
        certain: set[object] = set()
        for value, weight in zip(values, weights, strict=True):
            if not is_constant(weight):
                self._teller.at_most(0, weight)
                reasons.setdefault(value, []).append(truth(Op.LT, [0, weight]))
            elif apply(Op.LE, [0, weight]) == 0:
                self._store.fail()
            elif apply(Op.LT, [0, weight]) == 1:
                certain.add(value)
        self._restrict(goal, frame, domain_of([v for v in values if v in certain or v in reasons]))
        chosen = resolve(frame[goal.terms[0].slot])
        for value, positive in reasons.items():
            if value not in certain:
                other = folded(truth(Op.NE, []), [chosen, value])
                self._poster.tell(truth(Op.OR, [other, *positive]))

    def _weight(self, number: object) -> Ratio:
        if type(number) is Fraction:
            top, bottom = number.numerator, number.denominator
            weight = Ratio(constant(self._store, top), constant(self._store, bottom))
        else:
            named = self._poster.name(number)
            assert isinstance(named, (Ratio, IntVar))
            weight = named if isinstance(named, Ratio) else Ratio(named, self._poster.true)
        weight.numerator.remove_below(0)
        return weight

    def _restrict(self, goal: Goal, frame: Frame, domain: Domain) -> None:
        term = goal.terms[0]
        self._teller.restrict(resolve(frame[term.slot]), domain, term, frame)

    def _chosen(self, goal: Goal, frame: Frame) -> IntVar:
        """The variable, which has been told to be an integer."""
        value = resolve(frame[goal.terms[0].slot])
        if isinstance(value, Coded):
            return value.as_integer()
        if isinstance(value, (int, IntVar)):
            return self._variable(value)
        x = IntVar(self._store, INF, SUP)
        self._poster.tell(truth(Op.EQ, [x, value]))
        return x

    def _variable(self, operand: object) -> IntVar:
        variable = self._poster.name(operand)
        assert isinstance(variable, IntVar)
        return variable
