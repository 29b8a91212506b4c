"""Symmetries of a template that also preserve the constraints.

Template and constraints become one coloured graph, whose automorphisms are the symmetries. A
variable is *a name* if it is only ever compared for equality. The values of names are vertices of
that graph too, so identical processors are found although they are values and not variables.
"""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

from pccp.diversity.isomorphism.canonical import CanonicalLabelling
from pccp.diversity.isomorphism.cells import Digraph
from pccp.diversity.template import GraphTemplate, Term, leaves_in
from pccp.model.expr import Expr, Op, Operand
from pccp.model.graphs import Partition
from pccp.model.keys import domain_key, key_over
from pccp.model.model import Model, Variable, variables_in
from pccp.model.operators import OPERATORS
from pccp.model.passes.decomposed import decomposed
from pccp.model.union import shape_of
from pccp.support.limits import Budget, Clock, OverBudgetError
from pccp.support.work import ENGINE_STEP

_EQUALITIES = frozenset([Op.EQ, Op.NE, Op.ALL_DIFFERENT, Op.ALL_DISTINCT])
#: A variable with more values is not treated as a name, since each value costs a vertex.
_MOST_NAMED_VALUES = 128
#: Steps of the engine. Symmetries only save work, so the search for them is cut short.
_WORK = 2_000_000


class Symmetry(NamedTuple):
    """The images of the template's labels and guards, and of the variables in its colours."""

    labels: tuple[int, ...]
    guards: tuple[int, ...]
    variables: tuple[int, ...]

    def conjugated(self, by: Symmetry) -> Symmetry:
        parts = []
        for own, other in zip(self, by, strict=True):
            images = {other[item]: other[image] for item, image in enumerate(own)}
            parts.append(tuple(map(images.__getitem__, range(len(own)))))
        return Symmetry(*parts)


def generators(model: Model, template: GraphTemplate, clock: Clock) -> list[Symmetry]:
    """Returns generators of the symmetries, or those that were found within the budget."""
    graph = _SymmetryGraph(model, template)
    labelling = CanonicalLabelling(
        Digraph(graph.colours, graph.arcs, Budget(_WORK * ENGINE_STEP, clock))
    )
    with suppress(OverBudgetError):
        labelling.search()
    positions = {node: i for nodes in graph.watched for i, node in enumerate(nodes)}
    found = [
        Symmetry(*(tuple(positions[moves.get(n, n)] for n in nodes) for nodes in graph.watched))
        for moves in labelling.automorphisms
        if not positions.keys().isdisjoint(moves)
    ]
    return list(dict.fromkeys(found))


def with_conjugates(found: list[Symmetry]) -> Iterator[Symmetry]:
    """Adds conjugates, which turns the swaps of neighbours into all swaps, for example."""
    known, seen = list(found), set(found)
    for symmetry in known:
        yield symmetry
        for other in found:
            if (image := symmetry.conjugated(other)) not in seen:
                seen.add(image)
                known.append(image)


class _NameFamilies:
    """Which variables are names, and the families of those that are compared with one another."""

    def __init__(self, model: Model, constraints: list[Operand], template: GraphTemplate) -> None:
        #: The leaves that stand at one position of labels of one shape are compared too.
        self.positions: dict[object, list[Operand]] = {}
        for label in template.labels:
            for index, leaf in enumerate(leaves_in(label)):
                self.positions.setdefault((shape_of(label), index), []).append(leaf)
        compared = list(self.positions.values())
        truths = [*constraints, *template.guards]
        numbers = {*variables_in(template.colours), *truths}
        for expression in _expressions_in([*truths, *itertools.chain(*compared)]):
            if expression.op in _EQUALITIES:
                compared.append(expression.args)
            else:
                numbers.update(arg for arg in expression.args if isinstance(arg, Variable))
        self._names = {
            v
            for v in model.variables
            if v not in numbers and v.domain.is_finite() and v.domain.size() <= _MOST_NAMED_VALUES
        }
        self._families = Partition(len(model.variables))
        for group in compared:
            for one, other in itertools.pairwise(self._among(group)):
                self._families.join(one.index, other.index)
        #: For each family, what it is compared with that is no name. Its values must stay.
        self._others: dict[object, list[Variable | Expr]] = {}
        for key, group in [*self.positions.items(), *((None, group) for group in compared)]:
            others = (x for x in group if isinstance(x, (Variable, Expr)) and x not in self._names)
            self._others.setdefault(self.family(group, key), []).extend(others)

    def _among(self, group: Iterable[Operand]) -> list[Variable]:
        return [x for x in group if isinstance(x, Variable) and x in self._names]

    def family(self, group: Iterable[Operand], otherwise: object = None) -> object:
        names = self._among(group)
        return self._families.leader(names[0].index) if names else otherwise

    def must_stay(self, family: object, value: object) -> bool:
        others = self._others.get(family, [])
        return any(isinstance(x, Expr) or _may_be(x, value) for x in others)


def _may_be(variable: Variable, value: object) -> bool:
    return variable.domain.contains(value) if isinstance(value, (int, str)) else True


def _expressions_in(operands: list[Operand]) -> Iterator[Expr]:
    pending, seen = list(operands), set()
    while pending:
        part = pending.pop()
        if isinstance(part, Expr) and part not in seen:
            seen.add(part)
            yield part
            pending += part.args


class _SymmetryGraph:
    """The coloured graph of a template and its constraints. Equal parts share one vertex."""

    def __init__(self, model: Model, template: GraphTemplate) -> None:
        self.colours: list[int] = []
        self.arcs: list[tuple[int, int]] = []
        self._palette: dict[object, int] = {}
        self._nodes: dict[object, int] = {}
        parts = [part for constraint in model.constraints for part in decomposed(constraint)]
        self._names = _NameFamilies(model, parts, template)
        self._families = {
            key: self._names.family(group, key) for key, group in self._names.positions.items()
        }
        self._node("constraints", sorted(set(map(self._operand, parts))))
        labels = [self._label(label, number) for number, label in enumerate(template.labels)]
        guards = [
            self._node("guard", [self._operand(guard)], number)
            for number, guard in enumerate(template.guards)
        ]
        colours = list(map(self._term, template.colours))
        for guard, label, colour in template.vertices:
            painted = [] if colour is None else [colours[colour]]
            self._node("vertex", [guards[guard], labels[label], *painted])
        for guard, tail, head in template.edges:
            self._node("edge", [guards[guard], labels[tail], self._node("to", [labels[head]])])
        variables = [
            self._node("in a colour", [self._operand(v)]) for v in variables_in(template.colours)
        ]
        #: The vertices for the three parts of a `Symmetry`.
        self.watched = labels, guards, variables

    def _node(self, colour: object, children: list[int], identity: object = None) -> int:
        key = colour, tuple(children), identity
        if key not in self._nodes:
            node = self._nodes[key] = len(self.colours)
            self.colours.append(self._palette.setdefault(colour, len(self._palette)))
            self.arcs += [(node, child) for child in children]
        return self._nodes[key]

    def _in_order(self, colour: object, children: list[int], identity: object = None) -> int:
        """Adds a vertex with ordered children. All but the first are marked with their position."""
        marked = [self._node(("item", i), [child]) for i, child in enumerate(children[1:])]
        return self._node(colour, children[:1] + marked, identity)

    def _label(self, label: Term, number: int) -> int:
        shape = shape_of(label)
        leaves = enumerate(leaves_in(label))
        children = [self._operand(leaf, self._families[shape, index]) for index, leaf in leaves]
        return self._in_order(("label", shape), children, number)

    def _term(self, term: Term) -> int:
        children = list(map(self._operand, leaves_in(term)))
        return self._in_order(("colour", shape_of(term)), children)

    def _operand(self, operand: Operand, family: object = None) -> int:
        if not isinstance(operand, (Variable, Expr)):
            if family is None:
                return self._node(("constant", key_over(operand)), [])
            stays = self._names.must_stay(family, operand)
            return self._node(("value", *[operand] * stays), [], (family, operand))
        if operand not in self._nodes:
            is_variable = isinstance(operand, Variable)
            node = self._variable(operand) if is_variable else self._expression(operand)  # type: ignore[arg-type]
            self._nodes[operand] = node
        return self._nodes[operand]

    def _variable(self, variable: Variable) -> int:
        family = self._names.family([variable])
        if family is None:
            # The order of symbols decides that of their literals.
            colour = "number", domain_key(variable.domain), tuple(variable.domain.symbols)
            return self._node(colour, [], variable)
        values = [self._operand(value, family) for value in variable.domain.members()]
        return self._node("name", values, variable)

    def _expression(self, expression: Expr) -> int:
        op = expression.op
        if not OPERATORS[op].is_commutative:
            return self._in_order(op, list(map(self._operand, expression.args)))
        family = self._names.family(expression.args) if op in _EQUALITIES else None
        counts = Counter(self._operand(arg, family) for arg in _flattened(expression))
        children = [c if n == 1 else self._node(("times", n), [c]) for c, n in counts.items()]
        return self._node(op, sorted(children))


def _flattened(expression: Expr) -> Iterator[Operand]:
    for arg in expression.args:
        if isinstance(arg, Expr) and arg.op is expression.op and OPERATORS[arg.op].is_associative:
            yield from _flattened(arg)
        else:
            yield arg
