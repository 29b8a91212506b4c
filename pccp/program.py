"""`Program`, which has a method for each question."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypedDict, Unpack, overload

from pccp.compiler.queries import Extras
from pccp.formats.clauses import Cnf
from pccp.queries import arguments
from pccp.queries.audit.result import Audit
from pccp.queries.bias.result import Bias
from pccp.queries.bounds.result import Extremes
from pccp.queries.count.result import Marginals
from pccp.queries.cover.result import Suite
from pccp.queries.coverage.result import Coverage
from pccp.queries.data import from_python, snapshot_of_data
from pccp.queries.diverse.result import Designs
from pccp.queries.run import question
from pccp.queries.run.result import Tally
from pccp.queries.sample.result import Rows
from pccp.queries.sample.sampler import Sampler
from pccp.queries.solve.question import solve
from pccp.queries.solve.result import Solutions
from pccp.queries.tune.result import Tuning
from pccp.queries.workspace import Request, Workspace, objective_of, phrase
from pccp.support.errors import SourceError, located
from pccp.support.limits import Clock
from pccp.support.text import shortened

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from pccp.counting.solution_set import SolutionSet
    from pccp.formats.from_constraint import Imported
    from pccp.queries.sample.question import Drawing
    from pccp.queries.suite_space import SuiteSpace
    from pccp.sampling.batches import Batch
    from pccp.sampling.program_sampler import ProgramSampler


class _Shared(TypedDict, total=False):
    goal: str | None
    where: str | Sequence[str] | None
    bind: Mapping[Any, object] | None
    time_limit: float | None


class Program:
    """A program that has been parsed, checked and compiled. Get one from `load` or `parse`.

    Each question is about its last query, unless `goal` gives another. `where` is one more
    constraint on the query's variables, and `bind` gives some of them values, as data.
    `time_limit` is in seconds. `jobs` is a number of processes, or of an `executor`'s workers;
    neither changes the result.
    """

    def __init__(self, workspace: Workspace, imported: Imported | None = None) -> None:
        self._workspace = workspace
        self._imported = imported
        self._notices = workspace.notices(workspace.queries)
        self._counted: tuple[object, SolutionSet] | None = None
        self._covered: tuple[object, SuiteSpace] | None = None
        self._drawn: tuple[object, ProgramSampler] | None = None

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
        """The warnings. Errors were raised when the program was read."""
        notices = [located(notice.message, notice.place) for notice in self._notices]
        return notices + list(map(str, self._workspace.refusals(self._workspace.queries)))

    def run(
        self,
        *,
        runs: int | None = None,
        exact: bool = False,
        seed: int | None = None,
        goal: str | None = None,
        where: str | Sequence[str] | None = None,
        bind: Mapping[str, object] | None = None,
        time_limit: float | None = None,
        jobs: int | None = None,
        executor: Executor | None = None,
    ) -> Tally:
        """Tally the terminal stores: of 10,000 runs, of `runs` runs, or exactly."""
        method = question.Method(exact=exact, runs=runs, seed=seed)
        clock = Clock(arguments.seconds_of(time_limit))
        with arguments.workers(jobs, executor) as workers:
            return question.run(self._request(goal, where, bind), method, clock, workers)

    def solve(
        self,
        *,
        n: int | None = None,
        all: bool = False,  # noqa: A002
        minimize: str | None = None,
        maximize: str | None = None,
        solver: str = "pccp",
        goal: str | None = None,
        where: str | Sequence[str] | None = None,
        bind: Mapping[Any, object] | None = None,
        time_limit: float | None = None,
    ) -> Solutions:
        """The solutions, found as they are asked for: all of them, or at most `n`.

        With `minimize` or `maximize` they are the optimal ones. If there is none, asking for the
        first raises `NoSolutionError`, which names a minimal conflict.
        """
        if all and n is not None:
            raise SourceError("ask for n solutions or for all, not both")
        count = None if n is None else arguments.whole_number("n", n, 1)
        request = self._request(
            goal, where, bind, Extras((), *objective_of(minimize, maximize, ""))
        )
        rows = solve(request, count, solver, Clock(arguments.seconds_of(time_limit)))
        if self._imported is not None and goal is None:
            return Solutions(map(self._imported.decoded, rows))
        return Solutions(rows)

    @overload
    def count(self, *, marginals: Literal[False] = False, **shared: Unpack[_Shared]) -> int: ...
    @overload
    def count(self, *, marginals: Literal[True], **shared: Unpack[_Shared]) -> Marginals: ...
    def count(
        self,
        *,
        marginals: bool = False,
        goal: str | None = None,
        where: str | Sequence[str] | None = None,
        bind: Mapping[Any, object] | None = None,
        time_limit: float | None = None,
    ) -> int | Marginals:
        """The exact number of solutions or, with `marginals`, each value's share of them."""
        from pccp.queries.count import question

        request, clock = self._request(goal, where, bind), Clock(arguments.seconds_of(time_limit))
        factor, solutions = question.multiplier(request), self._population(request, clock)
        if not marginals:
            return solutions.count * factor
        found = question.marginals(request, solutions, clock, factor)
        if self._imported is not None and goal is None:
            found._counts = self._imported.decoded_keys(found._counts)
        return found

    def sample(
        self,
        n: int = 1,
        *,
        seed: int | None = None,
        unique: bool = False,
        method: str = "auto",
        goal: str | None = None,
        where: str | Sequence[str] | None = None,
        bind: Mapping[Any, object] | None = None,
        time_limit: float | None = None,
        jobs: int | None = None,
        executor: Executor | None = None,
    ) -> Rows:
        """`n` independent draws. Choices go by their weights, and all else is uniform.

        With `unique`, a row that was drawn before is drawn again.
        """
        from pccp.queries.sample.chunked_draws import Draws

        count, request = arguments.whole_number("n", n, 0), self._request(goal, where, bind)
        drawing = _drawing(request, seed, unique, method, time_limit)
        key = _key_of(request), method
        job = Draws(request, method, drawing.seed, count)
        with arguments.workers(jobs, executor) as workers:
            job.prepare(drawing, workers)
            if self._drawn is not None and self._drawn[0] == key:
                drawing.reuse(self._drawn[1])
            elif drawing.urn.is_fixed:
                self._drawn = key, drawing.urn
            batches = (batch for _, batch in job.results(drawing, workers))
            return self._rows(drawing, goal, batches, count)

    def sampler(
        self,
        *,
        seed: int | None = None,
        unique: bool = False,
        method: str = "auto",
        goal: str | None = None,
        where: str | Sequence[str] | None = None,
        bind: Mapping[Any, object] | None = None,
        time_limit: float | None = None,
    ) -> Sampler[dict[Any, Any], Rows]:
        """Like `sample`, for many calls: `draw()` gives a dict, and `draw(n)` gives `Rows`."""
        from pccp.queries.sample.chunked_draws import portable

        drawing = _drawing(self._request(goal, where, bind), seed, unique, method, time_limit)
        return Sampler(
            drawing, lambda n: self._rows(drawing, goal, map(portable, drawing.batches(n)), n)
        )

    def _rows(
        self, drawing: Drawing, goal: str | None, batches: Iterable[Batch], count: int
    ) -> Rows:
        from pccp.queries.sample import arrays

        rows = arrays.drawn_rows(batches, count, drawing)
        if self._imported is not None and goal is None:
            rows._replace_arrays(self._imported.decoded_columns(rows._arrays))
        return rows

    def bounds(
        self,
        *,
        event: str | None = None,
        over: str | Sequence[str] | None = None,
        goal: str | None = None,
        where: str | Sequence[str] | None = None,
        bind: Mapping[str, object] | None = None,
        time_limit: float | None = None,
    ) -> Extremes:
        """The least and greatest probability of a constraint given success, or else of success.

        `over` names the unknowns. By default they are what weights depend on and no draw decides.
        """
        from pccp.queries.bounds import question
        from pccp.queries.unknown_weights import variables_named

        written = None if event is None else phrase(event, "event")
        request = self._request(goal, where, bind, Extras(event=written, shown=()))
        unknowns = None if over is None else variables_named(over, "over", request)
        return question.bounds(request, unknowns, Clock(arguments.seconds_of(time_limit)))

    def tune(
        self,
        *,
        balance: str | Sequence[str],
        over: str | Sequence[str] | None = None,
        goal: str | None = None,
        where: str | Sequence[str] | None = None,
        bind: Mapping[str, object] | None = None,
        time_limit: float | None = None,
    ) -> Tuning:
        """The weights that make the rarest outcome of these variables likeliest, given success."""
        from pccp.queries.tune import question
        from pccp.queries.unknown_weights import variables_named

        shown = variables_named(balance, "balance", self._request(goal, where, bind))
        request = self._request(goal, where, bind, Extras(shown=shown))
        unknowns = None if over is None else variables_named(over, "over", request)
        return question.tune(request, unknowns, Clock(arguments.seconds_of(time_limit)))

    def cover(
        self,
        *,
        t: int | None = None,
        n: int | None = None,
        strategy: str = "compact",
        extend: object = None,
        seed: int | None = None,
        goal: str | None = None,
        where: str | Sequence[str] | None = None,
        bind: Mapping[Any, object] | None = None,
        time_limit: float | None = None,
    ) -> Suite:
        """A small suite with every possible combination of `t` values; pairs by default.

        With `n`, it has at most so many rows. `extend` is a file's path or rows, which are kept.
        """
        from pccp.queries.cover.question import cover

        covering = self._covering(self._request(goal, where, bind), time_limit)
        rows = self._encoded(extend, goal)
        suite = cover(covering, t, n, strategy, rows, arguments.seed_or_new(seed))
        if self._imported is not None and goal is None:
            suite[:] = map(self._imported.decoded, suite)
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
        goal: str | None = None,
        where: str | Sequence[str] | None = None,
        bind: Mapping[Any, object] | None = None,
        time_limit: float | None = None,
    ) -> Coverage:
        """Checks a suite: a file's path, dicts, or a pandas frame. Large counts are estimated."""
        from pccp.queries.coverage.question import coverage

        covering = self._covering(self._request(goal, where, bind), time_limit)
        rows = self._encoded(suite, goal)
        return coverage(covering, rows, t, exact, (epsilon, delta), arguments.seed_or_new(seed))

    def diverse(
        self,
        n: int | None = None,
        *,
        all: bool = False,  # noqa: A002
        method: str = "auto",
        seed: int | None = None,
        goal: str | None = None,
        where: str | Sequence[str] | None = None,
        bind: Mapping[Any, object] | None = None,
        time_limit: float | None = None,
    ) -> Designs[dict[Any, Any]]:
        """`n` solutions whose graphs are not isomorphic, or one of each class if there are fewer.

        If a limit is reached, the error has those that were found as its `partial`.
        """
        from pccp.queries.diverse import question

        count = arguments.some_or_all(n, all)
        request, clock = self._request(goal, where, bind), Clock(arguments.seconds_of(time_limit))
        imported = self._imported if goal is None else None
        found = question.Selection(question.of_request(request, clock), count, method, seed)
        decoded = imported.decoded if imported else dict[Any, Any]
        return found.designs(lambda row: decoded(question.plain_row(row)))

    def bias(
        self,
        *,
        method: str | Callable[[int, int], Iterable[Mapping[Any, Any]]] = "auto",
        n: int = arguments.BIAS_SIZE,
        runs: int = arguments.BIAS_RUNS,
        seed: int | None = None,
        goal: str | None = None,
        where: str | Sequence[str] | None = None,
        bind: Mapping[Any, object] | None = None,
        time_limit: float | None = None,
        jobs: int | None = None,
        executor: Executor | None = None,
    ) -> Bias:
        """How much a method of `diverse` favours some classes, from `runs` runs of `n`.

        The method may be your own function, which takes `n` and a seed and gives solutions.
        """
        from pccp.queries.bias import question

        request, clock = self._request(goal, where, bind), Clock(arguments.seconds_of(time_limit))

        def encoding(size: int, seed: int) -> Iterable[Mapping[Any, Any]]:
            assert callable(method)
            return self._encoded_rows(method(size, seed), goal)

        asked = encoding if callable(method) else method
        with arguments.workers(jobs, executor) as workers:
            return question.bias(request, asked, (n, runs), seed, clock, workers)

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
        bind: Mapping[Any, object] | None = None,
        time_limit: float | None = None,
        jobs: int | None = None,
        executor: Executor | None = None,
    ) -> Audit:
        """Tests one of a sampler, a command, and samples: a file's path, dicts or a pandas frame.

        A sampler is a name, or a function that takes a `Cnf`, a number of samples and a seed, and
        gives lists of literals. It runs in a child process.
        """
        from pccp.queries.audit import question

        rows = self._encoded(samples, goal)
        options = question.Options(
            sampler, command, rows, test, epsilon, eta, delta, n, budget, patience, seed
        )
        clock = Clock(arguments.seconds_of(time_limit))
        with arguments.workers(jobs, executor) as workers:
            return question.audit(self._request(goal, where, bind), options, clock, workers)

    def _encoded(self, suite: object, goal: str | None) -> object:
        if self._imported is None or not isinstance(suite, (list, tuple, Rows)):
            return suite
        return list(self._encoded_rows(suite, goal))

    def _encoded_rows(
        self, rows: Iterable[Mapping[Any, Any]], goal: str | None
    ) -> Iterable[Mapping[Any, Any]]:
        imported = self._imported
        if imported is None or goal is not None:
            return rows
        return (
            {imported.names.get(key, key): imported.encoded(value) for key, value in row.items()}
            for row in rows
        )

    def _covering(self, request: Request, time_limit: object) -> SuiteSpace:
        """The last one is kept, so that asking again encodes nothing."""
        from pccp.queries.suite_space import SuiteSpace

        key, seconds = _key_of(request), arguments.seconds_of(time_limit)
        if self._covered is None or self._covered[0] != key:
            self._covered = key, SuiteSpace(request, Clock(seconds))
        else:
            self._covered[1].clock.seconds = seconds
            self._covered[1].clock.restart()
        return self._covered[1]

    def export(
        self,
        *,
        to: str = "dimacs",
        goal: str | None = None,
        where: str | Sequence[str] | None = None,
        bind: Mapping[Any, object] | None = None,
        time_limit: float | None = None,
    ) -> str:
        """The text of a file for other tools, with the same solutions."""
        from pccp.queries.export import question

        request, clock = self._request(goal, where, bind), Clock(arguments.seconds_of(time_limit))
        return "".join(f"{line}\n" for line in question.export(request, to, clock))

    def _population(self, request: Request, clock: Clock) -> SolutionSet:
        """The last one is kept, so that asking again compiles nothing."""
        from pccp.queries.count import question

        key, counted = _key_of(request), self._counted
        if counted is None or counted[0] != key:
            counted = self._counted = key, question.population(request, clock)
        return counted[1]

    def _request(
        self,
        goal: str | None,
        where: str | Sequence[str] | None,
        bind: Mapping[Any, object] | None,
        more: Extras | None = None,
    ) -> Request:
        if not isinstance(bind, (Mapping, type(None))):
            raise SourceError(
                f"bind is {shortened(repr(bind))}; expected a dict of names and values"
            )
        bindings = {}
        for name, data in (bind or {}).items():
            if self._imported is not None and name in self._imported.names:
                bindings[self._imported.names[name]] = self._imported.encoded(data)
            else:
                bindings[name] = from_python(data, f"bind: {name}")
        queries = self._workspace.chosen(goal, "goal")[-1:]
        texts = where if isinstance(where, (list, tuple)) else [] if where is None else [where]
        conditions = tuple(phrase(text, "where") for text in texts)
        extras = (more or Extras())._replace(conditions=conditions)
        return self._workspace.requests(queries, extras, bindings, "bind")[0]


def _unpickled(pickled: bytes) -> Program:
    import pickle

    return Program(*pickle.loads(pickled))


def _key_of(request: Request) -> object:
    bound = {name: snapshot_of_data(value) for name, value in request.bindings.items()}
    return request.model or (request.query, bound)


def _drawing(
    request: Request, seed: object, unique: bool, method: object, time_limit: object
) -> Drawing:
    from pccp.queries.sample.question import Drawing, Requested

    subject = Requested(request, Clock(arguments.seconds_of(time_limit)))
    return Drawing(subject, method, arguments.seed_or_new(seed), unique=unique)
