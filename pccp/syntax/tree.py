"""The syntax tree. Every node has the offset in the source at which messages should point."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple, TypeAlias


class Literal(NamedTuple):
    """An integer, a real or a symbol."""

    at: int
    value: int | Fraction | str


class VariableName(NamedTuple):
    at: int
    name: str


class Call(NamedTuple):
    at: int
    name: str
    args: tuple[Node, ...]


class Operation(NamedTuple):
    """An operator in its plain spelling. `||`, `or`, `and` and `\\/` take many operands."""

    at: int
    operator: str
    args: tuple[Node, ...]
    #: The sign as it was written, if that was another one, such as clpfd's `#=`.
    spelling: str = ""


class Addition(NamedTuple):
    at: int
    args: tuple[Node, ...]
    subtracted: tuple[bool, ...]


class Index(NamedTuple):
    """`R.name` is `R[name]`."""

    at: int
    base: Node
    indices: tuple[Node, ...]


class List(NamedTuple):
    at: int
    items: tuple[Node, ...]
    tail: Node | None = None


class Set(NamedTuple):
    at: int
    items: tuple[Node, ...]


class Record(NamedTuple):
    at: int
    keys: tuple[int | str, ...]
    values: tuple[Node, ...]


class Filter(NamedTuple):
    """An `if` with no `then`, as it stands among the arguments of `forall`."""

    at: int
    condition: Node


class ForClause(NamedTuple):
    #: A variable, or a list or a record of patterns.
    pattern: Node
    source: Node
    conditions: tuple[Node, ...] = ()


class Comprehension(NamedTuple):
    at: int
    element: Node
    generators: tuple[ForClause, ...]


class If(NamedTuple):
    """A chain of `else if`s is one node."""

    at: int
    branches: tuple[Branch, ...]
    otherwise: Node | None


class Branch(NamedTuple):
    at: int
    condition: Node
    process: Node


class New(NamedTuple):
    at: int
    variables: tuple[VariableName, ...]
    process: Node


Node: TypeAlias = (
    Literal
    | VariableName
    | Call
    | Operation
    | Addition
    | Index
    | List
    | Set
    | Record
    | Filter
    | Comprehension
    | If
    | New
)


class ParsedClause(NamedTuple):
    at: int
    name: str
    args: tuple[Node, ...]
    body: Node | None


class ParsedQuery(NamedTuple):
    at: int
    process: Node


class Directive(NamedTuple):
    at: int
    process: Node


Item: TypeAlias = ParsedClause | ParsedQuery | Directive

_PLAIN_SPELLINGS = {
    "#<==>": "<->",
    "#<=>": "<->",
    "#==>": "->",
    "#=>": "->",
    "#<==": "<-",
    "#<=": "<-",
    "#\\": "not",
    "#=": "=",
    "\\=": "!=",
    "#\\=": "!=",
    "#<": "<",
    "=<": "<=",
    "#=<": "<=",
    "#>": ">",
    "#>=": ">=",
}
COMPARISONS = frozenset(["=", "!=", "<", "<=", ">", ">="])


def operation(at: int, sign: str, args: tuple[Node, ...]) -> Operation:
    """Makes the node for an operator in any of its spellings."""
    plain = _PLAIN_SPELLINGS.get(sign, sign)
    return Operation(at, plain, args, "" if plain == sign else sign)


def sum_as_comparison(call: Call) -> Operation | None:
    """Reads clpfd's `sum(Xs, #=, E)` as `sum(Xs) #= E`. Returns None for any other call."""
    match call:
        case Call(name="sum", args=(items, Literal(value=str(sign)), total)):
            comparison = operation(call.at, sign, (Call(call.at, "sum", (items,)), total))
            return comparison if comparison.operator in COMPARISONS else None
    return None


def loop_clauses(call: Call) -> tuple[list[ForClause], Node | None]:
    """Reads the arguments of `forall` but the last. Also returns the first that has no place."""
    clauses: list[ForClause] = []
    for arg in call.args[:-1]:
        match arg:
            case Operation(operator="in", args=(VariableName() | List() | Record() as each, among)):
                clauses.append(ForClause(each, among))
            case Filter() if clauses:
                conditions = (*clauses[-1].conditions, arg.condition)
                clauses[-1] = clauses[-1]._replace(conditions=conditions)
            case _:
                return clauses, arg
    return clauses, None


def variables_in(node: Node) -> list[VariableName]:
    """Returns them from left to right, whether a binder hides them or not."""
    return sorted(each for each in descendants([node]) if isinstance(each, VariableName))


def is_wildcard(node: Node) -> bool:
    return isinstance(node, VariableName) and node.name == "_"


def descendants(nodes: Iterable[Node]) -> Iterator[Node]:
    """Yields these nodes and all that are inside them."""
    pending = list(nodes)
    while pending:
        node = pending.pop()
        yield node
        pending += children(node)


def children(node: Node) -> tuple[Node, ...]:
    """The nodes directly inside one, in the order of the source."""
    match node:
        case Call() | Operation() | Addition():
            return node.args
        case Index():
            return (node.base, *node.indices)
        case List():
            return node.items if node.tail is None else (*node.items, node.tail)
        case Set():
            return node.items
        case Record():
            return node.values
        case Filter():
            return (node.condition,)
        case Comprehension():
            rest = ((g.pattern, g.source, *g.conditions) for g in node.generators)
            return (node.element, *(child for group in rest for child in group))
        case If():
            inside = tuple(part for b in node.branches for part in (b.condition, b.process))
            return inside if node.otherwise is None else (*inside, node.otherwise)
        case New():
            return (*node.variables, node.process)
    return ()


def seen_by(decision: Call) -> list[Node]:
    """Returns what a `decision` sees: the items of its list, or else that argument as a whole."""
    seen = decision.args[-1]
    if len(decision.args) == 1:
        return []
    return list(seen.items) if isinstance(seen, List) and seen.tail is None else [seen]


def plain_indices(call: Call) -> list[Node]:
    """Returns the indices in the arguments that are made of variables and arithmetic alone."""
    indices = [
        x for each in descendants(call.args) if isinstance(each, Index) for x in each.indices
    ]
    simple = (VariableName, Literal, Addition, Operation)
    return [x for x in indices if all(isinstance(part, simple) for part in descendants([x]))]
