"""`Program`, which has a method for each question."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypedDict, Unpack, overload

from pccp.compiler.queries import Extras, Phrase
from pccp.formats.clauses import Cnf
from pccp.queries import arguments, settings
from pccp.queries.caller import Caller
from pccp.queries.check.indices import index_warnings
from pccp.queries.check.question import check
from pccp.queries.check.symbols import symbol_warnings
from pccp.queries.renaming import Renaming
from pccp.queries.sample.result import Rows
from pccp.queries.sample.sampler import Sampler
from pccp.queries.solve.result import Solutions
from pccp.queries.workspace import (
    MissingParameterError,
    Request,
    Subject,
    Workspace,
    objective_of,
    phrase,
)
from pccp.runtime.python_data import Given
from pccp.support import work
from pccp.support.errors import SourceError
from pccp.syntax.source import Notice

# A question's modules are imported when it is first asked, which keeps start-up short.
if TYPE_CHECKING:
    from concurrent.futures import Executor

    from pccp.counting.solution_set import SolutionSet
    from pccp.formats.from_constraint import Imported
    from pccp.formats.reading import Hints
    from pccp.queries.audit.result import Audit
    from pccp.queries.bias.result import Bias
    from pccp.queries.bounds.result import Extremes
    from pccp.queries.count.result import Marginals
    from pccp.queries.cover.result import Suite
    from pccp.queries.coverage.result import Coverage
    from pccp.queries.decide.result import Policy
    from pccp.queries.diverse.question import Selection
    from pccp.queries.diverse.result import Designs
    from pccp.queries.run.result import Tally
    from pccp.queries.run.series import RunSeries
    from pccp.queries.sample.question import Drawing
    from pccp.queries.sample.stream import SampleStream
    from pccp.queries.suite_space import SuiteSpace
    from pccp.queries.tune.result import Tuning
    from pccp.sampling.batches import Batch
    from pccp.sampling.row_sampler import RowSampler

#: A query runs for so long to find indices that are out of range: in `check`, and in a question.
_WORK_FOR_A_CHECK = work.SECOND // 2
_WORK_FOR_WARNINGS = 5 * work.MILLISECOND

_Bind: TypeAlias = Mapping[Any, object] | os.PathLike[str] | None


class _Shared(TypedDict, total=False):
    show: str | Sequence[str] | None
    goal: str | None
    where: str | Sequence[str] | None
    bind: _Bind
    time_limit: float | None


class Program:
    """A program that has been parsed, checked and compiled. Get one from `load` or `parse`.

    Each question is about its last query, unless `goal` gives another. `where` is one more
    constraint on the query's variables, `bind` gives some of them and the parameters values, as
    data or as the `Path` of a file, and `show` names the only ones to be shown.
    `time_limit` is in seconds. `jobs` is a number of processes, or of an `executor`'s workers;
    neither changes the result.
    """

    def __init__(
        self,
        workspace: Workspace,
        imported: Imported | None = None,
        *,
        _queries: Sequence[Subject] | None = None,
        _caller: Caller | None = None,
    ) -> None:
        self._workspace = workspace
        self._imported = imported
        self._queries = workspace.queries if _queries is None else _queries
        self._caller = _caller or Caller()
        self._diagnostics = check(workspace, self._queries)
        self._caller.warn(self._diagnostics.notices)
        # What the latest call of each kind prepared is kept, so that asking again is quick.
        self._counted: tuple[object, SolutionSet] | None = None
        self._covered: tuple[object, SuiteSpace] | None = None
        self._drawn: tuple[object, RowSampler] | None = None

    def __repr__(self) -> str:
        return f"<Program {self._workspace.name}>"

    def __deepcopy__(self, memo: object = None) -> Program:
        """What a program holds never changes, so a copy shares all but what was cached."""
        return Program(self._workspace, self._imported)

    __copy__ = __deepcopy__

    def __reduce__(self) -> tuple[Any, ...]:
        # The constraints of a python-constraint problem are often lambdas, which pickle refuses.
        import cloudpickle

        return _unpickled, (cloudpickle.dumps((self._workspace, self._imported)),)

    def check(self) -> list[str]:
        """Return the warnings. Errors were raised when the program was read."""
        caller, found = self._caller, list(self._diagnostics.notices)
        is_given_more = caller.conditions or caller.settings or caller.data or caller.shown
        if is_given_more or (self._queries and not self._diagnostics.refusals):
            with suppress(MissingParameterError):
                for request in self._requests(self._queries, None, None, Extras(), notices=found):
                    found += index_warnings(request, _WORK_FOR_A_CHECK)
        self._diagnostics = self._diagnostics._replace(notices=list(dict.fromkeys(found)))
        caller.warn(self._diagnostics.notices)
        return self._diagnostics.warnings()

    def run(
        self,
        *,
        runs: int | None = None,
        exact: bool = False,
        seed: int | None = None,
        mean: str | Sequence[str] | None = None,
        marginals: bool = False,
        satisfiable: bool = False,
        weighted: bool = False,
        float: bool = False,  # noqa: A002
        most_likely: bool = False,
        importance: bool = False,
        event: str | None = None,
        show: str | Sequence[str] | None = None,
        goal: str | None = None,
        where: str | Sequence[str] | None = None,
        bind: _Bind = None,
        time_limit: float | None = None,
        jobs: int | None = None,
        executor: Executor | None = None,
    ) -> Tally:
        """Tally the terminal stores: of 10,000 runs, of `runs` runs, or exactly.

        `mean` gives the means of expressions, and `marginals` each variable's own distribution.
        With `satisfiable`, a run succeeds only if its store has a solution. With `weighted`, a
        choice takes a value that is already required, and weighs the run by its probability.

        With `float`, the exact methods work in doubles. `most_likely` gives only the likeliest
        outcome, and `importance` says how much `event` depends on each choice between two values.
        """
        from pccp.queries.run.options import TallyOptions
        from pccp.queries.run.question import run

        options = TallyOptions(
            self._caller,
            self._hints() if goal is None else None,
            exact=exact,
            runs=runs,
            seed=seed,
            mean=mean,
            marginals=marginals,
            satisfiable=satisfiable,
            weighted=weighted,
            float=float,
            most_likely=most_likely,
            importance=importance,
            event=event,
        )
        request = self._request(goal, where, bind, options.extras, show)
        with self._caller.workers(jobs, executor) as workers:
            return run(request, options, self._caller.clock(time_limit), workers)

    @contextmanager
    def _run_series(self, **given: Any) -> Iterator[RunSeries]:
        """Prepares `run` for every query, as the command does."""
        from pccp.queries.run.options import TallyOptions
        from pccp.queries.run.series import RunSeries

        options = TallyOptions(self._caller, self._hints(), **given)
        requests = self._requests(self._queries, None, None, options.extras)
        with self._caller.workers(None, None) as workers:
            yield RunSeries(requests, options, self._caller.clock(None), workers)

    def _trace(self, seed: int) -> Iterator[str]:
        """Tells one run draw by draw."""
        from pccp.queries.run.tracing import trace

        return trace(self._request(None, None, None), seed, self._caller.clock(None))

    def solve(
        self,
        *,
        n: int | None = None,
        all: bool = False,  # noqa: A002
        minimize: str | None = None,
        maximize: str | None = None,
        solver: str = "pccp",
        show: str | Sequence[str] | None = None,
        goal: str | None = None,
        where: str | Sequence[str] | None = None,
        bind: _Bind = None,
        time_limit: float | None = None,
    ) -> Solutions:
        """Find solutions as they are asked for: all of them, or at most `n`.

        With `minimize` or `maximize` they are the optimal ones. If there is none, asking for the
        first raises `NoSolutionError`, which names a minimal conflict.
        """
        from pccp.queries.solve.question import has_one_shape, solve

        if all and n is not None:
            raise SourceError("ask for n solutions or for all, not both")
        count = None if n is None else arguments.whole_number(self._caller.label("n"), n, 1)
        objective = objective_of(minimize, maximize, self._caller.label)
        request = self._request(goal, where, bind, Extras((), *objective, optimises=True), show)
        clock = self._caller.clock(time_limit)
        rows = self._renaming(goal).decoded_rows(solve(request, count, solver, clock))
        return Solutions(rows, request.query.shown, lambda: has_one_shape(request, clock))

    @overload
    def count(self, *, marginals: Literal[False] = False, **shared: Unpack[_Shared]) -> int: ...
    @overload
    def count(self, *, marginals: Literal[True], **shared: Unpack[_Shared]) -> Marginals: ...
    @overload
    def count(self, *, weighted: Literal[True], **shared: Unpack[_Shared]) -> Fraction: ...
    @overload
    def count(self, *, marginals: bool, weighted: bool) -> int | Fraction | Marginals: ...
    def count(
        self,
        *,
        marginals: bool = False,
        weighted: bool = False,
        show: str | Sequence[str] | None = None,
        goal: str | None = None,
        where: str | Sequence[str] | None = None,
        bind: _Bind = None,
        time_limit: float | None = None,
    ) -> int | Fraction | Marginals:
        """Count the solutions exactly or, with `marginals`, give each value's share of them.

        With `weighted`, each solution of a DIMACS file counts as the product of its weights.
        """
        from pccp.queries.count import question
        from pccp.queries.lengths import lengths_of

        request, clock = self._request(goal, where, bind, show=show), self._caller.clock(time_limit)
        if weighted and marginals:
            label = self._caller.label
            raise SourceError(f"ask for {label('weighted')} or for {label('marginals')}, not both")
        if weighted:
            return question.weighted_count(request, clock)
        if not marginals and (lengths := lengths_of(request, clock)):
            return lengths.total()
        factor, key, counted = question.multiplier(request), _key_of(request), self._counted
        self._caller.warn(question.notices(request))
        if counted is None or counted[0] != key:
            counted = self._counted = key, question.solution_set(request, clock)
        if not marginals:
            return counted[1].count * factor
        found = question.marginals(request, counted[1], clock, factor)
        found._counts = self._renaming(goal).decoded_counts(found._counts)
        return found

    def sample(
        self,
        n: int = 1,
        *,
        seed: int | None = None,
        unique: bool = False,
        method: str = "auto",
        show: str | Sequence[str] | None = None,
        goal: str | None = None,
        where: str | Sequence[str] | None = None,
        bind: _Bind = None,
        time_limit: float | None = None,
        jobs: int | None = None,
        executor: Executor | None = None,
    ) -> Rows:
        """Draw `n` independent solutions. Choices go by their weights, and all else is uniform.

        With `unique`, a row that was drawn before is drawn again.
        """
        with self._sample_stream(
            n, seed, unique, method, goal, where, bind, time_limit, jobs, executor, show
        ) as samples:
            batches = (batch for _, batch in samples.batches())
            return self._rows(samples.drawing, goal, batches, samples.count)

    @contextmanager
    def _sample_stream(
        self,
        n: int,
        seed: int | None,
        unique: bool,
        method: str,
        goal: str | None = None,
        where: str | Sequence[str] | None = None,
        bind: _Bind = None,
        time_limit: float | None = None,
        jobs: int | None = None,
        executor: Executor | None = None,
        show: object = None,
    ) -> Iterator[SampleStream]:
        """Gives the rows of `sample` batch by batch, in constant memory."""
        from pccp.queries.sample.question import drawing_of
        from pccp.queries.sample.stream import SampleStream

        count = arguments.whole_number(self._caller.label("n"), n, 0)
        request = self._request(goal, where, bind, show=show)
        with self._caller.workers(jobs, executor) as workers:
            drawing = drawing_of(request, method, seed, unique, self._caller.clock(time_limit))
            samples = SampleStream(request, drawing, method, count, workers)
            key = _key_of(request), method
            if self._drawn is not None and self._drawn[0] == key:
                drawing.reuse(self._drawn[1])
            elif drawing.sampler.is_fixed:
                self._drawn = key, drawing.sampler
            yield samples

    def sampler(
        self,
        *,
        seed: int | None = None,
        unique: bool = False,
        method: str = "auto",
        show: str | Sequence[str] | None = None,
        goal: str | None = None,
        where: str | Sequence[str] | None = None,
        bind: _Bind = None,
        time_limit: float | None = None,
    ) -> Sampler[dict[Any, Any], Rows]:
        """Prepare `sample` for many calls: `draw()` gives a dict, and `draw(n)` gives `Rows`."""
        from pccp.queries.sample.calls import CallSampler
        from pccp.queries.sample.question import drawing_of

        def request_with(texts: list[Any], values: Any) -> Request:
            own = arguments.by_name(bind) or {}
            both = {**own, **values} if isinstance(values, Mapping) else values
            return self._request(goal, [*arguments.one_or_many(where), *texts], both, show=show)

        request = self._request(goal, where, bind, show=show)
        return CallSampler(
            request,
            drawing_of(request, method, seed, unique, self._caller.clock(time_limit)),
            request_with,
            lambda drawing, batches, count: self._rows(drawing, goal, batches, count),
            has_own_names=goal is None and self._imported is not None,
        )

    def bounds(
        self,
        *,
        event: str | None = None,
        mean: str | None = None,
        widen: float | Fraction | str | None = None,
        over: str | Sequence[str] | None = None,
        goal: str | None = None,
        where: str | Sequence[str] | None = None,
        bind: _Bind = None,
        time_limit: float | None = None,
    ) -> Extremes:
        """Find the least and greatest probability of an event given success, or of success.

        With `mean`, they are those of an expression's mean. `widen` lets that part of each known
        law go to any of its values. `over` names the unknowns. By default they are what weights
        depend on and no draw decides.
        """
        from pccp.queries.bounds.question import bounds

        label = self._caller.label
        if event is not None and mean is not None:
            raise SourceError(f"ask for {label('event')} or {label('mean')}, not both")
        written = None if event is None else phrase(event, label("event"))
        means = () if mean is None else (phrase(mean, label("mean")),)
        request = self._request(goal, where, bind, Extras(event=written, shown=(), means=means))
        unknowns = None if over is None else self._variables(over, "over", request)
        widening = Fraction(0) if widen is None else arguments.part_of_one(label("widen"), widen)
        return bounds(request, unknowns, self._caller.clock(time_limit), widening=widening)

    def decide(
        self,
        *,
        minimize: str | None = None,
        maximize: str | None = None,
        require: str | Sequence[str] | None = None,
        goal: str | None = None,
        where: str | Sequence[str] | None = None,
        bind: _Bind = None,
        time_limit: float | None = None,
    ) -> Policy:
        """Find the best policy for the variables that `decision` marks.

        The objective and each requirement are expressions over `mean(E)`, `prob(C)` and the
        decisions that see nothing. If weights are only partly known, the worst case counts.
        """
        from pccp.queries.decide.question import decide

        label = self._caller.label
        texts = arguments.one_or_many(require)
        required = [phrase(text, label("require")) for text in dict.fromkeys(map(str, texts))]
        request = self._request(goal, where, bind)
        objective = objective_of(minimize, maximize, label)
        return decide(request, objective, required, self._caller.clock(time_limit))

    def tune(
        self,
        *,
        balance: str | Sequence[str],
        over: str | Sequence[str] | None = None,
        goal: str | None = None,
        where: str | Sequence[str] | None = None,
        bind: _Bind = None,
        time_limit: float | None = None,
    ) -> Tuning:
        """Find weights that make the rarest outcome of these variables likeliest, given success."""
        from pccp.queries.tune.question import tune

        shown = self._variables(balance, "balance", self._request(goal, where, bind))
        request = self._request(goal, where, bind, Extras(shown=shown))
        unknowns = None if over is None else self._variables(over, "over", request)
        return tune(request, unknowns, self._caller.clock(time_limit))

    def cover(
        self,
        *,
        t: int | None = None,
        n: int | None = None,
        strategy: str = "compact",
        extend: object = None,
        seed: int | None = None,
        show: str | Sequence[str] | None = None,
        goal: str | None = None,
        where: str | Sequence[str] | None = None,
        bind: _Bind = None,
        time_limit: float | None = None,
    ) -> Suite:
        """Make a small suite with every possible combination of `t` values; pairs by default.

        With `n`, it has at most so many rows. `extend` is a file's path or rows, which are kept.
        """
        from pccp.queries.cover.question import cover

        space = self._suite_space(self._request(goal, where, bind, show=show), time_limit)
        suite = cover(
            space, t, n, strategy, self._encoded(extend, goal), arguments.seed_or_new(seed)
        )
        suite[:] = self._renaming(goal).decoded_rows(suite)
        return suite

    def coverage(
        self,
        suite: object,
        *,
        t: int | None = None,
        exact: bool = False,
        epsilon: float = 0.05,
        delta: float = 0.05,
        seed: int | None = None,
        show: str | Sequence[str] | None = None,
        goal: str | None = None,
        where: str | Sequence[str] | None = None,
        bind: _Bind = None,
        time_limit: float | None = None,
    ) -> Coverage:
        """Check a suite: a file's path, dicts, or a pandas frame. Large counts are estimated."""
        from pccp.queries.coverage.question import coverage

        space = self._suite_space(self._request(goal, where, bind, show=show), time_limit)
        rows = self._encoded(suite, goal)
        return coverage(space, rows, t, exact, (epsilon, delta), arguments.seed_or_new(seed))

    def diverse(
        self,
        n: int | None = None,
        *,
        all: bool = False,  # noqa: A002
        method: str = "auto",
        seed: int | None = None,
        goal: str | None = None,
        where: str | Sequence[str] | None = None,
        bind: _Bind = None,
        time_limit: float | None = None,
    ) -> Designs[dict[Any, Any]]:
        """Draw `n` solutions whose graphs are not isomorphic, or all classes if there are fewer.

        If a limit is reached, the error has those that were found as its `partial`.
        """
        from pccp.queries.diverse.question import plain_row

        selection = self._selection(n, all, method, seed, goal, where, bind, time_limit)
        return selection.designs(lambda row: self._renaming(goal).decoded(plain_row(row)))

    def _selection(
        self,
        n: int | None,
        every: bool,
        method: str,
        seed: int | None,
        goal: str | None = None,
        where: str | Sequence[str] | None = None,
        bind: _Bind = None,
        time_limit: float | None = None,
    ) -> Selection:
        """Gives the classes of `diverse` as they are found."""
        from pccp.queries.diverse.question import Selection, of_request

        count = arguments.some_or_all(n, every, self._caller.label("n"))
        request, clock = self._request(goal, where, bind), self._caller.clock(time_limit)
        return Selection(of_request(request, clock), count, method, seed)

    def bias(
        self,
        *,
        method: str | Callable[[int, int], Iterable[Mapping[Any, Any]]] = "auto",
        n: int = arguments.BIAS_SIZE,
        runs: int = arguments.BIAS_RUNS,
        seed: int | None = None,
        goal: str | None = None,
        where: str | Sequence[str] | None = None,
        bind: _Bind = None,
        time_limit: float | None = None,
        jobs: int | None = None,
        executor: Executor | None = None,
    ) -> Bias:
        """Estimate how much a method of `diverse` favours some classes, from `runs` runs of `n`.

        The method may be your own function, which takes `n` and a seed and gives solutions.
        """
        from pccp.queries.bias.question import bias

        def encoding(size: int, seed: int) -> Iterable[Mapping[Any, Any]]:
            assert callable(method)
            return self._renaming(goal).encoded_rows(method(size, seed))

        request = self._request(goal, where, bind)
        asked = encoding if callable(method) else method
        size = arguments.whole_number(self._caller.label("n"), n, 1)
        with self._caller.workers(jobs, executor) as workers:
            return bias(request, asked, size, runs, seed, self._caller.clock(time_limit), workers)

    def audit(
        self,
        *,
        sampler: str | Callable[[Cnf, int, int], Iterable[Iterable[int]]] | None = None,
        command: str | Sequence[str] | None = None,
        samples: object = None,
        test: str = "both",
        epsilon: float | None = None,
        eta: float = arguments.ETA,
        delta: float = arguments.DELTA,
        n: int = arguments.DIRECT_SAMPLES,
        budget: int = arguments.BUDGET,
        patience: float | None = None,
        seed: int | None = None,
        goal: str | None = None,
        where: str | Sequence[str] | None = None,
        bind: _Bind = None,
        time_limit: float | None = None,
        jobs: int | None = None,
        executor: Executor | None = None,
    ) -> Audit:
        """Test one of a sampler, a command, and samples: a file's path, dicts or a pandas frame.

        A sampler is a name, or a function that takes a `Cnf`, a number of samples and a seed, and
        gives lists of literals. It runs in a child process.
        """
        from pccp.queries.audit.question import AuditOptions, audit

        request, rows = self._request(goal, where, bind), self._encoded(samples, goal)
        options = AuditOptions(
            sampler, command, rows, test, epsilon, eta, delta, n, budget, patience, seed
        )
        with self._caller.workers(jobs, executor) as workers:
            return audit(request, options, self._caller.clock(time_limit), workers)

    def export(
        self,
        *,
        to: str = "dimacs",
        show: str | Sequence[str] | None = None,
        goal: str | None = None,
        where: str | Sequence[str] | None = None,
        bind: _Bind = None,
        time_limit: float | None = None,
    ) -> str:
        """Return the text of a file for other tools, with the same solutions."""
        from pccp.queries.export.question import export

        request, clock = self._request(goal, where, bind, show=show), self._caller.clock(time_limit)
        return "\n".join([*export(request, to, clock), ""])

    def _request(
        self,
        goal: str | None,
        where: str | Sequence[str] | None,
        bind: _Bind,
        extras: Extras | None = None,
        show: object = None,
    ) -> Request:
        queries = self._queries[-1:] if goal is None else [phrase(goal, "goal")]
        return self._requests(queries, where, bind, extras or Extras(), show)[0]

    def _requests(
        self,
        queries: Sequence[Subject],
        where: object,
        bind: object,
        extras: Extras,
        show: object = None,
        *,
        notices: list[Notice] | None = None,
    ) -> list[Request]:
        """The warnings that it finds are added to `notices`."""
        caller, workspace = self._caller, self._workspace
        wants_warnings = caller.shows_warnings or notices is not None
        notices = [] if notices is None else notices
        texts = [*caller.conditions, *arguments.one_or_many(where)]
        extras = extras._replace(conditions=tuple(phrase(t, caller.label("where")) for t in texts))
        if (show := caller.shown if show is None else show) is not None:
            names = [
                workspace.variables_named(show, caller.label("show"), query) for query in queries
            ]
            extras = extras._replace(shown=names[0])
        layouts, bindings = workspace.library.host.layouts, dict[str, object]()
        files = list(map(arguments.name_and_path, caller.data))
        # A python-constraint problem may have paths among its own values.
        if self._imported is None and isinstance(bind := arguments.by_name(bind), Mapping):
            files += [
                (name, os.fspath(x)) for name, x in bind.items() if isinstance(x, os.PathLike)
            ]
            bind = {name: x for name, x in bind.items() if not isinstance(x, os.PathLike)}
        if files:
            from pccp.queries import data_files

            label = "--data" if caller.data else "bind"
            bindings = data_files.bindings_of(
                files, label, workspace.names(queries), layouts, notices
            )
            caller.warn(notices)
        bindings |= Renaming(self._imported).bindings(bind, layouts)
        bindings |= settings.bindings_of(caller.settings, workspace, queries)
        workspace = workspace.with_parameters(bindings)
        if wants_warnings:
            phrases = [query for query in queries if isinstance(query, Phrase)]
            notices += symbol_warnings(workspace.library, phrases, extras.conditions, bindings)
            caller.warn(notices)
        requests = workspace.requests(queries, extras, bindings, caller.label("bind"))
        caller.warn(requests[-1].added_notices())
        for request in requests if caller.shows_warnings else ():
            caller.warn(index_warnings(request, _WORK_FOR_WARNINGS))
        return requests

    def _hints(self) -> Hints | None:
        readings = self._workspace.readings
        reading = readings.get(self._queries[-1]) if readings and self._queries else None
        return None if reading is None else reading.hints

    def _variables(self, names: object, argument: str, request: Request) -> tuple[str, ...]:
        return self._workspace.variables_named(names, self._caller.label(argument), request.subject)

    def _suite_space(self, request: Request, time_limit: object) -> SuiteSpace:
        from pccp.queries.suite_space import SuiteSpace

        key, clock = _key_of(request), self._caller.clock(time_limit)
        if self._covered is None or self._covered[0] != key:
            self._covered = key, SuiteSpace(request, clock)
        else:
            self._covered[1].clock.seconds = clock.seconds
            self._covered[1].clock.restart()
        return self._covered[1]

    def _renaming(self, goal: str | None) -> Renaming:
        """A goal has variables of its own, which are not the imported problem's."""
        return Renaming(self._imported if goal is None else None)

    def _encoded(self, suite: object, goal: str | None) -> object:
        if self._imported is None or not isinstance(suite, (list, tuple, Rows)):
            return suite
        return list(self._renaming(goal).encoded_rows(suite))

    def _rows(
        self, drawing: Drawing, goal: str | None, batches: Iterable[Batch], count: int
    ) -> Rows:
        from pccp.queries.sample.arrays import drawn_rows

        rows = drawn_rows(batches, count, drawing)
        rows._replace_arrays(self._renaming(goal).decoded_columns(rows._arrays))
        return rows


def _unpickled(pickled: bytes) -> Program:
    import pickle

    return Program(*pickle.loads(pickled))


def _key_of(request: Request) -> object:
    return request.model or (request.query, Given(request.bindings))
