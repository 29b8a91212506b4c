"""One case of a program as clauses, with literals for its kernel.

The kernel of a solution says which labels are equal, which guards hold, and what the variables in
colours are. Solutions with the same kernel fold to the same graph.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from typing import NamedTuple

from pccp.backends.sat.formula import FALSE
from pccp.backends.sat.learning import Solver, solver_for
from pccp.backends.sat.to_clauses import encoded
from pccp.diversity import symmetry
from pccp.diversity.symmetry import Symmetry
from pccp.diversity.template import Folded, Values, leaves_in, reader_of, template_of
from pccp.model import meaning
from pccp.model.expr import Op, truth
from pccp.model.leaves import leaves_of
from pccp.model.model import Model, Variable, variables_in
from pccp.model.union import shape_of
from pccp.support.limits import Clock
from pccp.support.resources import collector_slowed


class Design(NamedTuple):
    """A solution that stands for its class."""

    #: A snapshot for each name that is shown.
    row: dict[str, object]
    graph: Folded
    #: The canonical form, which is equal just for isomorphic graphs.
    form: object


class Coding(NamedTuple):
    """A variable in literals: one for each of its values, or else binary, counted from `base`."""

    literals: list[int]
    values: list[object] | None
    base: int = 0

    def read(self, solver: Solver) -> object:
        if self.values is not None:
            return self.values[solver.first_holding(self.literals)]
        return self.base + sum(solver.holds(bit) << i for i, bit in enumerate(self.literals))

    def spelling(self, value: object) -> list[int]:
        """Returns the literals that give the variable this value."""
        if self.values is not None:
            return [self.literals[self.values.index(value)] if value in self.values else FALSE]
        if not isinstance(value, int) or not 0 <= value - self.base < 1 << len(self.literals):
            return [FALSE]
        return [bit ^ 1 ^ (value - self.base >> i & 1) for i, bit in enumerate(self.literals)]


class Kernels:
    """The clauses of one case, and the way from a solver's solution to its kernel and class."""

    def __init__(self, model: Model, clock: Clock, *, has_graph: bool) -> None:
        self.model = model
        self.clock = clock
        self.template = template = template_of(model, has_graph=has_graph)
        self._has_graph = has_graph
        self._equalities: dict[tuple[int, int], int] = {}
        self._row = {name: reader_of(part) for name, part in model.shown.items()}
        with collector_slowed:
            self.encoding = encoded(_showing_variables(model), clock)
            self.pairs = [pair for pair in self._needed_pairs() if self.equal(*pair) != FALSE]
            self.guards = list(map(self.encoding.literal, template.guards))
            self.in_graph = self._codings(template.variables)
            self.in_row = self._codings(variables_in(list(model.shown.values())))
        self.colours = [self.in_graph[v] for v in variables_in(template.colours)]
        #: The literals of the kernel. Some may be constant, or the same.
        self.bits = self.bits_under(lambda part, item: item)
        self.open_bits = list(dict.fromkeys(bit & -2 for bit in self.bits if bit > FALSE))

    def _codings(self, variables: list[Variable]) -> dict[Variable, Coding]:
        codings = {}
        for variable in variables:
            value = self.encoding.value(variable)
            if value.is_listed and value.options is not None:
                codings[variable] = Coding(list(value.options.values()), list(value.options))
            elif value.number is not None:
                [(_, word)] = value.number.terms
                codings[variable] = Coding(word.bits, None, word.base)
        return codings

    def _needed_pairs(self) -> Iterator[tuple[int, int]]:
        """Yields the pairs of labels whose equality belongs to the kernel.

        Two labels that can only equal constant labels need not be compared with each other.
        """
        labels = self.template.labels
        is_constant = [not variables_in(label) for label in labels]
        constants = {label for label in labels if isinstance(label, (int, str))}
        is_anchored = [
            isinstance(label, Variable)
            and label.domain.size() <= len(constants)
            and constants.issuperset(label.domain.members())
            for label in labels
        ]
        fixed = [number for number in range(len(labels)) if is_constant[number]]
        varying = [number for number in range(len(labels)) if not is_constant[number]]
        for count, number in enumerate(varying):
            self.clock.check()
            for other in fixed + varying[:count]:
                if not (is_anchored[number] and is_anchored[other]):
                    yield other, number

    def equal(self, first: int, second: int) -> int:
        """Returns the literal that says that two labels are equal.

        Call it before making a solver.
        """
        pair = min(first, second), max(first, second)
        if pair not in self._equalities:
            one, other = (self.template.labels[number] for number in pair)
            literal = FALSE
            if shape_of(one) == shape_of(other):
                sides = zip(leaves_in(one), leaves_in(other), strict=True)
                parts = (sorted(side, key=meaning.is_constant) for side in sides)
                equations = (meaning.folded(truth(Op.EQ, []), part) for part in parts)
                literal = self.encoding.gates.all(list(map(self.encoding.literal, equations)))
            self.encoding.gates.charge(1)
            self._equalities[pair] = literal
        return self._equalities[pair]

    def bits_under(self, image: Callable[[int, int], int]) -> list[int]:
        """Returns the kernel's literals, permuted. `image(part, item)` is as in a `Symmetry`."""
        bits = [self.guards[image(1, guard)] for guard in range(len(self.guards))]
        bits += [self.equal(image(0, first), image(0, second)) for first, second in self.pairs]
        return bits + [
            bit for i in range(len(self.colours)) for bit in self.colours[image(2, i)].literals
        ]

    @functools.cached_property
    def symmetries(self) -> list[Symmetry]:
        if not (self._has_graph and self.open_bits):
            return []
        with collector_slowed:
            return symmetry.generators(self.model, self.template, self.clock)

    @property
    def work(self) -> int:
        """Estimates the solver's steps for finding one kernel and its class."""
        template = self.template
        parts = len(template.labels) + len(template.vertices) + len(template.edges)
        return len(self.encoding.formula.roles) + 30 * parts + 500

    def solver(self) -> Solver:
        return solver_for(self.encoding.formula, self.clock)

    def kernel(self, solver: Solver) -> list[int]:
        """Returns the kernel of the solver's last solution."""
        return solver.holding(self.open_bits)

    def design(self, solver: Solver, known: set[object]) -> Design | None:
        """Returns the solver's last solution if its class is new, and records that class."""
        graph = self.template.folded(_values(self.in_graph, solver))
        form = graph.form(self.clock)
        if form in known:
            return None
        known.add(form)
        values = _values(self.in_row, solver)
        return Design({name: read(values) for name, read in self._row.items()}, graph, form)


def _showing_variables(model: Model) -> Model:
    """Returns a copy that shows only variables, from which the shown values can be computed."""
    plain = Model()
    plain.variables, plain.constraints, plain.places = (
        model.variables,
        model.constraints,
        model.places,
    )
    plain.declared = model.declared
    for name, leaf in leaves_of(model).items():
        plain.shown[name] = leaf if isinstance(leaf, Variable) else variables_in(leaf)
    return plain


class Cases:
    """The cases of a program. Each is encoded when it is asked for, and the last few are kept."""

    def __init__(self, models: list[Model], clock: Clock, *, has_graph: bool) -> None:
        self.clock = clock
        self._size = len(models)
        self.get = functools.lru_cache(maxsize=256)(
            lambda number: Kernels(models[number], clock, has_graph=has_graph)
        )

    def __len__(self) -> int:
        return self._size

    def __iter__(self) -> Iterator[Kernels]:
        return map(self.get, range(self._size))


def _values(codings: dict[Variable, Coding], solver: Solver) -> Values:
    return {variable: coding.read(solver) for variable, coding in codings.items()}


def other_than(kernel: list[int]) -> list[int]:
    """Returns the clause that blocks these literals."""
    return [FALSE] + [literal ^ 1 for literal in kernel]
