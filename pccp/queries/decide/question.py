"""Answers `decide`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from pccp.compiler.queries import Extras, Phrase, own_objective
from pccp.compiler.scores import Measures
from pccp.games.criteria import Score
from pccp.games.effort import limited_effort
from pccp.games.preparing import DirectedGame
from pccp.games.robust import Demand, RobustSearch, Verdict, negated
from pccp.model.expr import Expr, Kind, Op, Operand
from pccp.model.rewriting import conjuncts, simplified
from pccp.queries.decide.result import Policy
from pccp.queries.decide.rules import rules_of
from pccp.queries.run.estimates import double
from pccp.queries.workspace import Request
from pccp.simulation.direction.decisions import decide as deciding
from pccp.simulation.direction.steps import reached_from, registers_in
from pccp.structured.rewriting.copying import inputs_of, is_step_of
from pccp.support.errors import Interruption, LimitError, NoSolutionError, SourceError
from pccp.support.limits import Clock
from pccp.support.resources import collector_slowed
from pccp.support.text import plural, printable
from pccp.syntax.spelling import spelt


def decide(
    request: Request,
    objective: tuple[Phrase | None, bool],
    required: Sequence[Phrase],
    clock: Clock,
) -> Policy:
    """`objective` also says whether it is maximised. With none, the query's own counts."""
    phrase, maximises = objective
    if phrase is None and isinstance(request.subject, Phrase):
        phrase, maximises = own_objective(request.subject, request.library)
    if phrase is None:
        raise SourceError(
            "decide needs an objective to maximize or to minimize, such as mean(Profit)"
        )
    with clock.watching_memory("deciding"), collector_slowed:
        return _Question(request, phrase, maximises, required, clock).answer()


class _Question:
    def __init__(
        self,
        request: Request,
        objective: Phrase,
        maximises: bool,
        required: Sequence[Phrase],
        clock: Clock,
    ) -> None:
        self._clock = clock
        self._sign = 1 if maximises else -1
        measures = Measures()
        aim, *conditions = [measures.expression(*each) for each in (objective, *required)]
        count = len(measures.terms)
        self._objective = Score(aim, count) if maximises else negated(Score(aim, count))
        self._demands = {
            each: [
                Demand(Score(slack, count), is_strict) for slack, is_strict in _slacks(condition)
            ]
            for each, condition in zip(required, conditions, strict=True)
        }
        means = tuple(Phrase(*term) for term in measures.terms)
        request = request.with_extras(Extras(request.extras.conditions, shown=(), means=means))
        self._game = game = DirectedGame(request.query, request.bindings, clock, decides=True)
        steps = [step for routine in reached_from(game.main) for step in routine.steps]
        self._sites: list[Any] = [step.term.value for step in steps if is_step_of(step, deciding)]
        if not self._sites:
            raise SourceError(
                "this query has no decision; mark a variable with decision(X)", request.place
            )
        for number in measures.plain:
            self._check_that_it_is_plain(number, means[number])
        self._explorer = game.explored(clock, pays_early=True)

    def _check_that_it_is_plain(self, number: int, term: Phrase) -> None:
        varying: set[object] = set()
        for step in self._game.main.steps:
            is_blind = is_step_of(step, deciding) and not step.args[1].parts
            if (step.has_effect and not is_blind) or not varying.isdisjoint(inputs_of(step)):
                varying.update(step.results)
        if not varying.isdisjoint(registers_in([self._game.main.results[number]])):
            text = printable(spelt(term.node))
            message = (
                f"{text} can differ from run to run, so write mean({text}), or prob of a condition"
            )
            raise term.source.error(message, term.node.at)

    def _search(self, objective: Score, required: Sequence[Phrase], clock: Clock) -> RobustSearch:
        demands = [demand for each in required for demand in self._demands[each]]
        return RobustSearch(self._explorer.graph, self._game.unknowns, objective, demands, clock)

    def answer(self) -> Policy:
        search = None
        try:
            with limited_effort(self._clock) as budget:
                search = self._search(self._objective, list(self._demands), budget)
                verdict = search.run()
                if verdict is None:
                    raise self._impossible(budget)
        except (LimitError, KeyboardInterrupt) as error:
            best = None if search is None else search.best()
            if search is None or best is None:
                if isinstance(error, LimitError):
                    error.partial = None
                raise
            doubt = "the best policy found may not be the best there is"
            policy = self._policy(search, best, search.bound())
            if isinstance(error, KeyboardInterrupt):
                raise Interruption(doubt, policy) from None
            error.message, error.partial = f"{error.message}; {doubt}", policy
            raise
        nodes, situations = len(search.game.children), len(search.game.situations)
        self._clock.note_method(
            f"policy: induction on {plural(nodes, 'state')}, in {plural(situations, 'situation')}"
        )
        return self._policy(search, verdict, verdict.value)

    def _policy(self, search: RobustSearch, verdict: Verdict, bound: Any) -> Policy:
        value = self._sign * verdict.value
        return Policy(
            double(value),
            value if verdict.is_exact else None,
            bound == verdict.value,
            self._sign * (bound if isinstance(bound, float) else double(bound)),
            self._game.unknowns.shown_at(verdict.point),
            rules_of(search.game, verdict.policy, self._sites),
        )

    def _impossible(self, clock: Clock) -> NoSolutionError:
        """Drops each requirement without which there is still no policy."""
        anything, needed = self._objective._replace(expression=0), list(self._demands)
        for each in list(needed):
            others = [other for other in needed if other is not each]
            needed = needed if self._search(anything, others, clock).run() else others
        if not needed and self._search(anything, [], clock).run():
            return NoSolutionError("the objective is undefined under every policy")
        if not needed:
            if self._explorer.culprit is None:
                return NoSolutionError("under every policy, some run never ends")
            return NoSolutionError(
                "no policy lets every run succeed; some fail here", self._explorer.culprit
            )
        texts = " and ".join(printable(spelt(each.node)) for each in needed)
        return NoSolutionError(f"no policy meets {'all of ' * (len(needed) > 1)}{texts}")


def _slacks(condition: Operand) -> Iterator[tuple[Operand, bool]]:
    """Yields expressions that must be at least 0, and says of each whether 0 is too little."""

    def minus(left: Operand, right: Operand) -> Operand:
        return Expr(Op.SUM, [left, Expr(Op.SCALE, [Fraction(-1), right], Kind.REAL)], Kind.REAL)

    for part in conjuncts(simplified(condition)):
        if isinstance(part, Expr) and part.op in (Op.LE, Op.LT, Op.EQ):
            yield minus(*part.args[::-1]), part.op is Op.LT
            yield from [(minus(*part.args), False)] * (part.op is Op.EQ)
        else:
            yield minus(part, 1), False
