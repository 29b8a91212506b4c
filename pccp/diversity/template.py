"""The graph that a model declares, and what a solution folds it to."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from pccp.diversity.isomorphism.canonical import canonical_form
from pccp.model import meaning
from pccp.model.domain import Domain
from pccp.model.expr import Expr, Operand
from pccp.model.keys import key_over
from pccp.model.model import Declaration, Model, Variable, variables_in
from pccp.model.reals import needs_intervals
from pccp.model.shapes import is_nested, parts_of
from pccp.runtime import snapshot
from pccp.runtime.values import Ref
from pccp.support.errors import Place, SourceError, UnsupportedError
from pccp.support.limits import Clock
from pccp.support.text import fraction_text

#: An operand, or a list of terms.
Term = object
Values = Mapping[Variable, object]


class Folded(NamedTuple):
    """The graph of one solution, in which equal labels are one vertex. Values are snapshots."""

    #: For each label, its colours.
    vertices: dict[object, set[object]]
    edges: list[tuple[object, object]]

    def form(self, clock: Clock) -> object:
        """Returns a value that is equal just for isomorphic graphs, also between processes."""
        numbers = {label: number for number, label in enumerate(self.vertices)}
        colours = [_in_order(frozenset(each)) for each in self.vertices.values()]
        return canonical_form(colours, [(numbers[a], numbers[b]) for a, b in self.edges], clock)


@functools.lru_cache(maxsize=1024)
def _in_order(colours: frozenset[object]) -> tuple[str, ...]:
    return tuple(sorted(map(_spelt, colours)))


def _spelt(data: Any) -> str:
    if isinstance(data, tuple):
        return f"({','.join(map(_spelt, data))})"
    return repr(data) if data is None or isinstance(data, str) else fraction_text(data)


class GraphTemplate:
    """The declared vertices and edges, which name labels, colours and guards by position."""

    def __init__(self, declarations: list[Declaration]) -> None:
        self.labels: list[Term] = []
        self.colours: list[Term] = []
        self.guards: list[Operand] = []
        self._positions: dict[object, int] = {}
        #: A guard, a label, and a colour or None.
        self.vertices: dict[tuple[int, int, int | None], None] = {}
        #: A guard and two labels.
        self.edges: dict[tuple[int, int, int], None] = {}
        for declaration in declarations:
            self._add(declaration)
        self.variables = variables_in([self.labels, self.colours, self.guards])
        self._readers = [
            list(map(reader_of, terms)) for terms in (self.guards, self.labels, self.colours)
        ]

    def _add(self, declaration: Declaration) -> None:
        guard = self._position(self.guards, declaration.guard)
        label, *rest = declaration.parts
        first = self._position(self.labels, label)
        if declaration.is_edge:
            self.edges[guard, first, self._position(self.labels, rest[0])] = None
        else:
            colour = self._position(self.colours, rest[0]) if rest else None
            self.vertices[guard, first, colour] = None

    def _position(self, terms: list[Term], term: Term) -> int:
        position = self._positions.setdefault((id(terms), key_over(term)), len(terms))
        if position == len(terms):
            terms.append(term)
        return position

    def folded(self, values: Values) -> Folded:
        guards, labels, colours = ([read(values) for read in each] for each in self._readers)
        vertices: dict[object, set[object]] = {}
        for guard, label, colour in self.vertices:
            if guards[guard] == 1:
                own = vertices.setdefault(labels[label], set())
                if colour is not None:
                    own.add(colours[colour])
        edges = {(labels[a], labels[b]): None for guard, a, b in self.edges if guards[guard] == 1}
        for edge in edges:
            for end in edge:
                if end not in vertices:
                    vertices[end] = set()
        return Folded(vertices, list(edges))


def template_of(model: Model, *, has_graph: bool) -> GraphTemplate:
    """Returns the model's template.

    With no graph, one vertex has all that is shown as its colour.
    """
    if not has_graph:
        shown = list(model.shown.values())
        return GraphTemplate([Declaration(False, [0, shown], 1, Place("", "", 0))])
    for declaration in model.graph:
        for leaf in leaves_in([declaration.parts, declaration.guard]):
            _check(leaf, declaration.place)
    return GraphTemplate(model.graph)


def _check(leaf: Operand, place: Place) -> None:
    if isinstance(leaf, Domain):
        raise SourceError("a label or a colour is a value or a list of values, not a domain", place)
    if needs_intervals([leaf]):
        raise UnsupportedError("a graph cannot depend on a real interval or an irrational", place)
    if isinstance(leaf, Ref) or not all(v.domain.is_finite() for v in variables_in(leaf)):
        raise UnsupportedError("a variable here has no bounds; give it a finite domain", place)


def leaves_in(term: Term) -> Iterator[Operand]:
    if is_nested(term):
        for item in parts_of(term):
            yield from leaves_in(item)
    else:
        yield term


def reader_of(term: Term) -> Callable[[Values], object]:
    """Returns a function that gives the term's snapshot."""
    if isinstance(term, Variable):
        return lambda values: values[term]
    if isinstance(term, Expr):
        return lambda values: snapshot.of_constant(meaning.value_of(term, values.__getitem__))  # type: ignore[arg-type]
    if is_nested(term):
        readers = list(map(reader_of, parts_of(term)))
        head = (snapshot.RECORD, tuple(term)) if isinstance(term, dict) else (snapshot.LIST,)
        return lambda values: (*head, *[read(values) for read in readers])
    constant = snapshot.of_constant(term)
    return lambda _: constant
