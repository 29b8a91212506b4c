"""A small store in which a row's constraint can be posted, and its meaning by brute force."""

import gc
import itertools
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from pccp.compiler.linking import Library
from pccp.compiler.scope import Scope
from pccp.compiler.terms import TermCompiler
from pccp.engine.draws import Choices
from pccp.engine.real_variable import bounds_of, current, narrow
from pccp.engine.store import Propagator, Store
from pccp.engine.symbols import Coded
from pccp.engine.trail import TrailedList
from pccp.model import meaning
from pccp.model.domain import domain_of, real_domain
from pccp.queries.workspace import phrase
from pccp.runtime.agenda import Agenda
from pccp.runtime.evaluator import Evaluator
from pccp.runtime.values import resolve
from pccp.support.limits import Clock


class Row(NamedTuple):
    #: In the language. For a choice, just a label.
    constraint: str
    domains: dict
    #: The classes that posting it must use.
    propagators: str
    #: "domain", "bounds" or "sound".
    consistency: str = "sound"
    #: For a choice.
    post: Callable | None = None
    #: Its meaning, where that is not to be taken from `model`.
    holds: Callable | None = None
    #: These variables are reals, and their values only some points of their intervals.
    reals: str = ""
    is_for_search: bool = False

    def assignments(self):
        return [
            dict(zip(self.domains, values, strict=True))
            for values in itertools.product(*self.domains.values())
        ]


class Bench:
    def __init__(self, row):
        self.row = row
        self.store = Store(Clock())
        self.agenda = Agenda(self.store)
        self.poster = self.agenda.poster
        self.poster.is_for_search = row.is_for_search
        self.choices = Choices(self.store)
        #: Those that were removed from reals.
        self._points = TrailedList(self.store.trail)
        self.variables = {
            name: self.poster.variable_in(
                real_domain([(values[0], values[-1])])
                if name in row.reals
                else domain_of(list(values))
            )
            for name, values in row.domains.items()
        }
        if row.post is None:
            written = phrase(row.constraint, "row")
            scope = Scope([written.node])
            term = TermCompiler(written.source, scope, Library([]).names).constraint(written.node)
            frame = [0] * scope.size
            for name, slot in scope.free.items():
                frame[slot] = self.variables[name]
            self.expression = Evaluator(self.agenda).constraint(term, frame)

    def holds(self, assignment):
        if self.row.holds:
            return self.row.holds(**assignment)
        values = {id(self.variables[name]): value for name, value in assignment.items()}
        return meaning.value_of(self.expression, lambda variable: values[id(variable)]) == 1

    def post(self, control=None):
        if self.row.post:
            self.row.post(self, **self.variables)
        else:
            self.poster.reify(self.expression, control or self.poster.true)

    def propagate(self):
        while self.store.propagate():
            choice = self.choices.first_unsettled()
            if choice is None:
                return True
            assert not choice.step(), "the draw is known well enough to need no question"
        return False

    def _coded(self, name, value):
        variable = self.variables[name]
        if isinstance(variable, Coded):
            return variable.codes, self.poster.codebook.code(value)
        return variable, value

    def fix(self, name, value):
        variable, code = self._coded(name, value)
        if name in self.row.reals:
            narrow(current(variable), (value, value), False, False)
        else:
            variable.fix(code)

    def remove(self, name, value):
        variable, code = self._coded(name, value)
        if name not in self.row.reals:
            variable.remove(code)
            return
        self._points.add((name, value))
        gone = set(self._points.items)
        left = [point for point in self.row.domains[name] if (name, point) not in gone]
        narrow(current(variable), (left[0], left[-1]), False, False)

    def contains(self, name, value):
        variable, code = self._coded(name, value)
        low, high = bounds_of(variable)
        return low <= value <= high if name in self.row.reals else variable.contains(code)

    def domains(self):
        return {
            name: [value for value in values if self.contains(name, value)]
            for name, values in self.row.domains.items()
        }

    def values(self):
        return {name: resolve(variable) for name, variable in self.variables.items()}

    def propagators(self):
        """All that the variables lead to."""
        reached = list(self.variables.values())
        seen = set(map(id, reached))
        for thing in reached:
            for other in gc.get_referents(thing):
                engine = type(other).__module__.startswith("pccp.engine")
                wanted = (engine and type(other) is not Store) or type(other) in (list, dict)
                if wanted and id(other) not in seen and type(other).__name__ not in _SHARED:
                    seen.add(id(other))
                    reached.append(other)
        return [thing for thing in reached if isinstance(thing, Propagator)]


_SHARED = ("Trail", "Choices", "Codebook")


def pin(draw, u):
    """Make a draw u, to within much less than any threshold in a test is from another."""
    parts = 10**40
    draw.reveal(int(Fraction(u) * parts), parts)
