"""One case of a generator: its model, and how values are put together from its solutions."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from pccp.gen.symbols import Number, Symbolic, SymbolicScope, SymbolicUseError, as_truth
from pccp.gen.trials import Assignment, holds_everywhere, value_at, variables_of
from pccp.gen.watching import watched
from pccp.model import meaning
from pccp.model.domain import Domain
from pccp.model.model import Variable, variables_in
from pccp.support.errors import Place, SourceError, UnsupportedError
from pccp.support.text import shortened

#: For each variable's name, its values.
Columns = Mapping[str, list[Any]]


class ValueTemplate(NamedTuple):
    """Builds a generated value, or a part of one, in symbolic or in plain form."""

    symbolic: Callable[[], Any]
    #: This takes columns and their number of rows, and gives a plain value for each row.
    plain: Callable[[Columns, int], list[Any]]


class GeneratorFork(NamedTuple):
    """A point at which a generator goes one of several ways."""

    name: str
    ways: int
    #: A fork with weights is a draw. Without them, each way counts by its solutions.
    weights: Sequence[Fraction] | None


class Requirement(NamedTuple):
    predicate: Callable[[Any], Any]
    subject: ValueTemplate
    place: Place
    #: The names of the variables that the subject is made from.
    names: list[str]


class Builder(SymbolicScope):
    """Builds the model of one case. `pick` says which way to go at each fork."""

    def __init__(self, pick: Callable[[GeneratorFork], int]) -> None:
        super().__init__()
        self._pick = pick
        self.path: list[tuple[GeneratorFork, int]] = []
        self.variables: dict[str, Variable] = {}
        self._conditions: list[Requirement] = []
        #: The forks that enclose the part being built.
        self.open_forks: list[GeneratorFork] = []
        #: The user's functions, classes and constants that the case is built from, by identity.
        self.inputs: dict[int, object] = {}
        #: Whether putting a value together runs the user's code.
        self.converts = False

    def uses(self, given: object) -> None:
        self.inputs[id(given)] = given

    def variable(self, name: str, domain: Domain) -> Variable:
        self.uses_reals |= bool(domain.reals)
        self.variables[name] = self.model.variable(domain)
        return self.variables[name]

    def branch(self, fork: GeneratorFork, build: Callable[[int], ValueTemplate]) -> ValueTemplate:
        if fork.ways == 1:
            return build(0)
        if fork.weights is not None and any(outer.weights is None for outer in self.open_forks):
            raise UnsupportedError(
                "gen.choose is drawn before all else, so it cannot stand inside a list of varying "
                "size or an option of gen.one_of; use gen.choose for that size or option too"
            )
        way = self._pick(fork)
        self.path.append((fork, way))
        self.open_forks.append(fork)
        template = build(way)
        self.open_forks.pop()
        return template

    def require(self, condition: Requirement) -> None:
        self.uses(condition.predicate)
        self.place = condition.place
        subject = condition.subject.symbolic()
        try:
            verdict = watched(self, condition.predicate, subject)
        except SymbolicUseError:
            verdict = self._second_opinion(condition)
            if verdict is None:
                raise
        except (ArithmeticError, LookupError, ValueError) as error:
            error.add_note(f"The predicate is run for each size and option, here on {subject!r}.")
            raise
        if not isinstance(verdict, (Symbolic, int)) and type(verdict).__name__ != "bool":
            advice = "; use gen.all or gen.any" if hasattr(verdict, "__iter__") else ""
            raise SourceError(
                f"this predicate gave {shortened(repr(verdict))}; expected a condition{advice}",
                condition.place,
            )
        holds = as_truth(verdict)
        self.model.require(holds._operand if isinstance(holds, Number) else int(holds), self.place)
        self._conditions.append(condition)

    def _second_opinion(self, condition: Requirement) -> Any:
        """Returns a condition that is proved right for a predicate that was refused, or None."""
        verdict = self._run_again(condition, is_guessing=False)
        if verdict is not None:
            return verdict
        guess = self._run_again(condition, is_guessing=True)
        return guess if guess is not None and self._passes_a_trial(condition, guess) else None

    def _run_again(self, condition: Requirement, *, is_guessing: bool) -> Any:
        """Runs the predicate with no guards, or else down its branches for plain numbers."""
        self.is_guessing, self.shows_plain_types = is_guessing, not is_guessing
        try:
            verdict = watched(self, condition.predicate, condition.subject.symbolic())
            return as_truth(verdict) if isinstance(verdict, (Symbolic, int)) else None
        except Exception:
            return None
        finally:
            self.is_guessing = self.shows_plain_types = False

    def _passes_a_trial(self, condition: Requirement, guess: Any) -> bool:
        """Whether the guess is the plain predicate, on each value that earlier ones allow."""
        variables = {name: self.variables[name] for name in condition.names}
        known = set(variables.values())
        earlier = [c for c in self.model.constraints if known.issuperset(variables_in(c))]

        def is_same(assignment: Assignment) -> bool:
            if any(meaning.value_of(c, assignment.__getitem__) != 1 for c in earlier):
                return True
            columns = {name: [assignment[variable]] for name, variable in variables.items()}
            try:
                [value] = condition.subject.plain(columns, 1)
            except Exception:
                # Drawing such a row raises the same error.
                return True
            try:
                holds = bool(condition.predicate(value))
            except Exception:
                holds = False
            return bool(holds == value_at(guess, assignment))

        is_closed = known.issuperset(variables_of([guess]))
        return is_closed and holds_everywhere(self, variables.values(), is_same)

    def broken(self, columns: Columns, size: int) -> tuple[Any, Place] | None:
        """Finds a plain value for which a predicate is false, and returns it with that place."""
        for predicate, subject, place, _ in self._conditions:
            for value in subject.plain(columns, size):
                try:
                    if not predicate(value):
                        return value, place
                except (ArithmeticError, ValueError, IndexError):
                    # `&` and `|` evaluate both sides, though one may be undefined.
                    pass
        return None
