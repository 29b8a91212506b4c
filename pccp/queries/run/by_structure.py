"""Puts a request to the methods that use a program's structure, and totals their answer."""

from __future__ import annotations

import math
from fractions import Fraction

from pccp.compiler.queries import mean_name
from pccp.queries.run.chunked_runs import Totals
from pccp.queries.run.distribution import Importance
from pccp.queries.run.estimates import double
from pccp.queries.run.figures import Moments, Wanted
from pccp.queries.run.options import TallyOptions
from pccp.queries.workspace import Request
from pccp.simulation.direction.scene import Scene
from pccp.simulation.direction.steps import Operand, Routine
from pccp.simulation.vectors.scalars import snapshot_of
from pccp.structured.importance import Influences
from pccp.structured.methods import portfolio_for
from pccp.structured.networks.elimination import Elimination
from pccp.structured.networks.network import from_tables
from pccp.structured.problem import SHARE_IF_UNLIKELY, Answer, Problem
from pccp.structured.rewriting.preparing import prepared, scene_for
from pccp.support import limits, work
from pccp.support.errors import Error, LimitError, NoSolutionError, UnsupportedError
from pccp.support.limits import Budget, Clock
from pccp.support.portfolio import Method, Portfolio

#: These methods are likely to win if they are sure to end, or if the engine alone needs fractions.
_SHARE_IF_LIKELY = 6
#: What they get before the engine starts, if they might never end.
_AHEAD = 4 * work.SECOND
#: The director cannot pause, so it gets this much at once.
_FIRST_SLICE = 200 * work.MILLISECOND
#: With more recursive calls written out, the program is also tried with its recursions kept.
_FEW_UNFOLDINGS = 4
#: The work between two of the director's looks at the clock.
_DIRECTING_CHECK = 2 * work.MILLISECOND


class _Directed(Method[Answer]):
    """Directs the query, and then passes its slices on to the methods for the result."""

    def __init__(self, structure: ByStructure, *, unfolds: bool) -> None:
        self.name = "as written out" if unfolds else "with its recursions kept"
        self._structure = structure
        self._unfolds = unfolds
        self._allowance = 0.0
        self.methods: Portfolio[Answer] | None = None
        self.may_be_endless = True

    def expected_work(self) -> float:
        return 0 if self.methods else _FIRST_SLICE

    def advance(self, budget: Budget) -> Answer | None:
        if self.methods is None:
            budget.work_per_check = _DIRECTING_CHECK
            scene = scene_for(budget, unfolds=self._unfolds)
            try:
                self.methods, self.may_be_endless = self._structure.methods(scene)
            finally:
                if self._unfolds and scene.unfoldings > _FEW_UNFOLDINGS:
                    self._structure.also_keep_recursions()
                    # A long recursion is slow to write out, and most often needs no such thing.
                    self.share = 1 if self.methods else SHARE_IF_UNLIKELY
            return None
        self._allowance += budget.left
        budget.spend(budget.left)
        answer = self.methods.run_within(self._allowance)
        if answer is None and not self.methods.is_open():
            error = self.methods.error
            raise (
                error if isinstance(error, LimitError) else UnsupportedError(self.methods.reasons())
            )
        return answer


class ByStructure:
    def __init__(
        self,
        request: Request,
        wanted: Wanted,
        options: TallyOptions,
        clock: Clock,
        *,
        means_only: bool = False,
    ) -> None:
        """With `means_only`, the means that are wanted may also be those of shown variables."""
        self.request = request
        self._wanted = wanted
        self._options = options
        self._clock = clock
        self._means_only = means_only
        self._forms = [_Directed(self, unfolds=True)]
        self._portfolio = Portfolio(self._forms, clock)

    @property
    def error(self) -> Error | None:
        return self._portfolio.error

    def reasons(self) -> str:
        return "" if self.error is None else f"not by its structure: {self.error.in_one_line()}"

    def also_keep_recursions(self) -> None:
        if len(self._forms) == 1:
            self._forms.append(_Directed(self, unfolds=False))
            self._portfolio.enter(self._forms[-1])

    def methods(self, scene: Scene) -> tuple[Portfolio[Answer], bool]:
        """Also says whether they might never end."""
        request, options = self.request, self._options
        hints, extras = request.hints, request.extras
        if hints and hints.network and not (extras.conditions or extras.means):
            network, by_name = from_tables(hints.network, request.bindings)
            problem = self._problem(Routine("a network"), by_name)
            return Portfolio([Elimination(problem, network)], self._clock), False
        query = request.query
        averaged = [mean_name(position) for position in range(len(extras.means))]
        try:
            main = prepared(
                query,
                request.bindings,
                scene,
                rounds=options.rounds,
                averaged=averaged,
            )
            problem = self._problem(main, dict(zip(query.shown, main.results, strict=True)))
            return portfolio_for(problem, self._clock), problem.needs_no_calls() is not None
        except (LimitError, UnsupportedError):
            raise
        except Error as error:
            raise UnsupportedError(error.message, error.place) from None

    def _problem(self, main: Routine, by_name: dict[str, Operand]) -> Problem:
        wanted, options = self._wanted, self._options
        asked = {text: by_name[mean_name(position)] for position, text in enumerate(options.means)}
        scopes = [[by_name[wanted.shown[p].text] for p in scope] for scope in wanted.scopes()]
        means = [(by_name | asked)[label.text] for label in wanted.means]
        scopes = scopes if wanted.shown else []
        return Problem(main, scopes, means, options.rounds, options.most_likely)

    def beside_the_engine(self, spent: float) -> Totals | None:
        is_even = self._forms[0].may_be_endless and not self._options.rounds
        share = 1 if is_even else _SHARE_IF_LIKELY
        return self._within(_FIRST_SLICE * 5 / 4 + share * spent)

    def ahead_of_the_engine(self) -> Totals | None:
        is_file = self.request.original() is not None
        found = None if is_file else self._within(_AHEAD)
        is_endless = self._forms[0].may_be_endless and not is_file
        return found if found is not None or is_endless else self.to_the_end()

    def to_the_end(self) -> Totals | None:
        has_time_limit = self._clock.seconds is not None
        found = self._within(math.inf if has_time_limit else limits.STRUCTURED_WORK)
        if found is None and self._portfolio.is_open():
            self._portfolio.error = _too_much_work()
        return found

    def _within(self, allowance: float) -> Totals | None:
        answer = self._portfolio.run_within(allowance)
        if answer is None:
            return None
        [winner] = [form.methods for form in self._forms if form.name == self._portfolio.winner]
        assert winner is not None
        subject = "exact means" if self._means_only else "exact tally"
        self._clock.note_method(f"{subject}: {winner.explanation()}")
        return _totals_of(answer, self._wanted)


def _too_much_work() -> LimitError:
    return LimitError(
        f"an exact answer needs more than the limit of {limits.STRUCTURED_WORK:,} steps; "
        "a time limit takes the place of that one, or sample with --runs or --weighted"
    )


def _totals_of(answer: Answer, wanted: Wanted) -> Totals:
    totals, success = Totals(wanted), answer.success
    figures, whole = totals.figures, totals.whole
    figures.succeeded, whole.failed, whole.is_random = success, 1 - success, True
    if success:
        tables = answer.tables if wanted.shown else [{(): Fraction(1)}] * len(figures.tables)
        figures.tables = [
            {tuple(map(snapshot_of, row)): share * success for row, share in table.items()}
            for table in tables
        ]
        sums = [mean if isinstance(mean, float) else mean * success for mean in answer.means]
        figures.means = [Moments(success, each, each) for each in sums]
    return totals


def with_importance(
    request: Request, wanted: Wanted, options: TallyOptions, clock: Clock
) -> Totals:
    """Returns the tally of the event, with the importance of each choice."""
    query = request.query
    try:
        main = prepared(
            query, request.bindings, scene_for(clock), rounds=options.rounds, keeps_draws=True
        )
    except UnsupportedError as error:
        message = f"importance needs a program that only draws and computes, but {error.message}"
        raise UnsupportedError(message, error.place) from None
    influences = Influences(Problem(main, [main.results], [], options.rounds))
    answers = []
    with clock.watching_memory("the exact tally"):
        for problem in (influences.before, influences.after):
            methods = portfolio_for(problem, clock)
            answer = methods.run_within(math.inf if clock.seconds else limits.STRUCTURED_WORK)
            if answer is None:
                raise (None if methods.is_open() else methods.error) or _too_much_work()
            clock.note_method(f"importance: {methods.explanation()}")
            answers.append(answer)
    before, after = answers
    if before.success and not after.success:
        raise NoSolutionError("the event cannot happen, so no choice is important to it")
    event = before.success and after.success / before.success
    shares = {row: share for row, share in {(0,): 1 - event, (1,): event}.items() if share > 0}
    totals = _totals_of(Answer(before.success, [shares], []), wanted)
    for name, (chance, one, zero) in influences.by_name(before, after).items() if event else ():
        reduction = double(event / zero) if zero else math.inf
        birnbaum, criticality = double(one - zero), double(chance * (one - zero) / event)
        totals.importance[name] = Importance(birnbaum, criticality, double(one / event), reduction)
    return totals
