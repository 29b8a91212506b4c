"""Answers `audit`: which tests suit a sampler and a model, and what they come to."""

from __future__ import annotations

import functools
import math
import numbers
import random
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pccp.audit import formulas, kernels, samplers
from pccp.audit.direct import DirectTest, Expectation, Summary
from pccp.audit.findings import Findings, Rejection
from pccp.audit.flash import Trial, flash
from pccp.audit.plans import Accuracy
from pccp.audit.samplers import ExactSampler, SamplerUnderTest
from pccp.audit.validity import Validator
from pccp.formats import to_dimacs
from pccp.model.model import Model
from pccp.queries import arguments, conflicts
from pccp.queries.audit import expectations, sample_tables
from pccp.queries.audit.result import Audit
from pccp.queries.audit.sample_tables import RowCounts, SampleReader
from pccp.queries.models import as_one, models_of
from pccp.queries.sample.question import Drawing, Requested
from pccp.queries.workspace import Request
from pccp.support.errors import LimitError, SourceError, TooLargeError, UnsupportedError
from pccp.support.limits import Clock
from pccp.support.text import shortened
from pccp.support.workers.spreading import Workers


class AuditOptions(NamedTuple):
    """The arguments of `audit`, before they are checked."""

    sampler: object
    command: object
    samples: object
    test: object
    epsilon: object
    eta: object
    delta: object
    n: object
    budget: object
    patience: object
    seed: object


def _number(name: str, value: object, is_fit: Callable[[float], bool], expected: str) -> float:
    if (
        isinstance(value, numbers.Real)
        and value < 1e300
        and not value < -1
        and is_fit(float(value))
    ):
        return float(value)
    raise SourceError(f"{name} is {shortened(repr(value))}; expected {expected}")


def _accuracy(options: AuditOptions, tests: list[str]) -> Accuracy:
    """The tests share the chance of a wrong rejection. Only Flash vouches for an acceptance."""
    meaning = "a chance of a wrong verdict above 0 and below 0.5"
    delta = _number("delta", options.delta, lambda x: 0 < x < 0.5, meaning)
    meaning = "a distance above 0 and at most 2, the greatest that two distributions can have"
    eta = _number("eta", options.eta, lambda x: 1e-6 < x <= 2, meaning)
    given = options.epsilon
    if given is None:
        given = 0.1 if options.samples is None else 0.0
    if "flash" not in tests:
        epsilon = _number("epsilon", given, lambda x: 0 <= x < 1, "a tolerance from 0 to below 1")
    else:
        meaning = f"a tolerance above 0 and below eta / 9, which is {eta / 9:.4g}, so that no "
        meaning += "sampler is both close enough to pass and far enough to fail"
        epsilon = _number("epsilon", given, lambda x: 0 < 9 * x < eta, meaning)
    return Accuracy(epsilon, eta, delta, delta / len(tests))


def _sampler(options: AuditOptions) -> SamplerUnderTest | None:
    if sum(given is not None for given in options[:3]) != 1:
        raise SourceError("give one of a sampler, a command and samples")
    patience = options.patience
    if patience is None:
        is_known = isinstance(options.sampler, str)
        patience = math.inf if is_known else arguments.PATIENCE
    else:
        patience = _number("patience", patience, lambda x: x > 0, "a number of seconds above 0")
    if options.command is not None:
        return samplers.of_command(options.command, patience)
    if callable(options.sampler):
        return samplers.of_function(options.sampler, patience)
    if options.sampler is None:
        return None
    return samplers.named(
        arguments.one_of("sampler", options.sampler, arguments.SAMPLERS), patience
    )


def audit(request: Request, options: AuditOptions, clock: Clock, workers: Workers) -> Audit:
    return _Auditor(request, options, clock, workers).verdict()


class _Auditor:
    def __init__(
        self, request: Request, options: AuditOptions, clock: Clock, workers: Workers
    ) -> None:
        self._request = request
        self._options = options
        self._clock = clock
        self._workers = workers
        self._sampler = _sampler(options)
        self._test = arguments.one_of("test", options.test, arguments.TESTS)
        if self._sampler is None and self._test == "flash":
            raise SourceError("Flash has to run the sampler; samples get the direct test")
        tests = [name for name in ("direct", "flash") if self._test in (name, "both")]
        self._tests = tests if self._sampler is not None else ["direct"]
        self._accuracy = _accuracy(options, self._tests)
        self._budget = arguments.whole_number("budget", options.budget, 1, 10**15)
        self._size = arguments.whole_number("n", options.n, 1)
        self._seed = arguments.seed_or_new(options.seed)
        self._source = random.Random(self._seed)
        self._findings = Findings()

    def verdict(self) -> Audit:
        findings = self._findings

        def report(
            verdict: str, reason: str, test: str | None, evidence: dict[str, object]
        ) -> Audit:
            points = findings.points
            return Audit(verdict, findings.samples, reason, test, evidence, self._seed, points)

        try:
            remarks = self._choose_the_tests()
            for test in self._tests:
                self._clock.note_method(f"test: {test}")
                if rejection := self._direct() if test == "direct" else self._flash():
                    return report("reject", rejection.reason, test, rejection.evidence)
        except LimitError as error:
            return report("inconclusive", "; ".join([error.message, *findings.passed]), None, {})
        if "flash" not in self._tests:
            remarks.append("that is no proof of fairness")
        return report("accept", "; ".join(findings.passed + remarks), None, {})

    def _choose_the_tests(self) -> list[str]:
        """Drops Flash if pccp's own sampler is tested on what is no formula. Returns remarks."""
        if self._sampler is None:
            return []
        try:
            self._formula  # noqa: B018
        except (UnsupportedError, TooLargeError):
            if not isinstance(self._sampler, ExactSampler) or self._test == "flash":
                raise
            self._tests = ["direct"]
            self._accuracy = self._accuracy._replace(rejection_delta=self._accuracy.delta)
            return ["Flash does not apply to this model"] * (self._test == "both")
        return []

    @functools.cached_property
    def _models(self) -> list[Model]:
        models = models_of(self._request, self._clock)
        if not models:
            raise conflicts.no_solution(self._request, self._clock)
        if not any(model.shown for model in models):
            message = "this shows no variable, so there is nothing to sample"
            raise UnsupportedError(message, self._request.place)
        return models

    @functools.cached_property
    def _formula(self) -> to_dimacs.Export:
        request, clock = self._request, self._clock
        model = as_one(self._models, request, "clauses")
        first = next(Requested(request, clock).every(), None)
        if first is not None and first.weight != 1:
            message = "a sampler of formulas knows nothing of choose; test its rows with --samples"
            raise UnsupportedError(message, request.place)
        found = to_dimacs.export(model, request.weights, clock)
        if not formulas.solver_of(kernels.unweighted(found.cnf, found.weights), clock).solve(
            [], None
        ):
            raise Requested(request, clock).no_solution()
        if not found.cnf.sampling_set:
            raise UnsupportedError("this shows no value to sample", request.place)
        return found

    def _trial(self) -> Trial:
        assert self._sampler is not None
        return Trial(self._sampler, self._formula.cnf, self._formula.weights)

    def _new_seed(self) -> int:
        return self._source.getrandbits(31)

    def _flash(self) -> Rejection | None:
        budget, seed = self._budget - self._findings.samples, self._new_seed()
        return flash(
            self._trial(), self._accuracy, budget, seed, self._findings, self._clock, self._workers
        )

    def _direct(self) -> Rejection | None:
        size = min(self._size, self._budget)
        if self._sampler is None:
            return self._direct_on_rows(size)
        is_on_rows = isinstance(self._sampler, ExactSampler) and not self._is_boolean()
        rejection = self._direct_on_rows(size) if is_on_rows else self._direct_on_bits(size)
        if rejection is None and size < self._size:
            raise LimitError(f"the limit of the budget leaves {size:,} of {self._size:,} samples")
        return rejection

    def _is_boolean(self) -> bool:
        """Says whether the model's variables are the Boolean variables of its formula."""
        model = self._request.model
        return model is not None and len(self._request.booleans()) == len(model.shown)

    def _direct_on_bits(self, size: int) -> Rejection | None:
        bits = self._trial().samples(size, self._new_seed(), self._clock)
        self._findings.samples += size
        if isinstance(bits, Rejection):
            return bits
        if not (self._is_boolean() or self._request.weights):
            return self._compare_rows(sample_tables.of_bits(self._formula, bits))
        observed = sample_tables.summary_of_bits(self._formula.shown_names(), bits)
        return self._compare(observed, self._expected_of_formula())

    def _compare(self, observed: Summary, expected: Expectation) -> Rejection | None:
        epsilon, delta = self._accuracy.epsilon, self._accuracy.rejection_delta
        test = DirectTest(expected, epsilon, delta, self._new_seed())
        return test.run(observed, self._findings, self._clock)

    def _expected_of_formula(self) -> Expectation:
        cnf, weights, names = self._formula.cnf, self._formula.weights, self._formula.shown_names()

        def reference(size: int, seed: int) -> Summary:
            bits = np.hstack(list(ExactSampler(weights).draw(cnf, size, seed, self._clock)))
            return sample_tables.summary_of_bits(names, bits)

        model = formulas.model_of(kernels.unweighted(cnf, weights), names)
        return expectations.of_model(model, names, reference, self._clock)

    def _drawn(self, names: list[str], size: int, seed: int) -> RowCounts:
        drawing = Drawing(Requested(self._request, self._clock), "auto", seed, unique=False)
        return sample_tables.of_batches(names, drawing.batches(size))

    def _direct_on_rows(self, size: int) -> Rejection | None:
        reader, given = SampleReader(self._models, self._request.hints), self._options.samples
        if given is None:
            table = self._drawn(reader.names, size, self._new_seed())
        else:
            table = reader.table(given, self._clock)
        self._findings.samples += table.rows.total()
        invalid = self._first_invalid(table)
        if invalid is not None:
            number, place = table.origins[invalid]
            row = {name: x for name, x in zip(table.names, invalid, strict=True) if x is not None}
            where = f"row {number:,}" if place is None else f"the row at {place}"
            return Rejection(f"{where} is no solution", {"row": number, "values": row})
        return self._compare_rows(table)

    def _compare_rows(self, table: RowCounts) -> Rejection | None:
        def reference(size: int, seed: int) -> Summary:
            return self._drawn(table.names, size, seed).summary()

        if self._request.weights:
            return self._compare(table.summary(), self._expected_of_formula())
        expected = expectations.of_request(self._request, table.names, reference, self._clock)
        return self._compare(table.summary(), expected)

    def _first_invalid(self, table: RowCounts) -> tuple[sample_tables.Cell, ...] | None:
        rows = list(table.rows)
        if self._is_boolean():
            # Clauses check all rows at once.
            odd = next((i for i, row in enumerate(rows) if not {0, 1}.issuperset(row)), len(rows))
            positions = {name: position for position, name in enumerate(table.names)}
            order = [positions[name] for name in self._formula.shown_names()]
            bits = np.array(rows[:odd], np.uint8).reshape(odd, len(order)).T[order]
            invalid = formulas.first_invalid(self._formula.cnf, bits, self._clock)
            return [*rows, None][odd if invalid is None else invalid]
        validator = Validator(self._models, self._clock)
        for row in rows:
            self._clock.check()
            if not validator.admits(
                {n: x for n, x in zip(table.names, row, strict=True) if x is not None}
            ):
                return row
        return None
