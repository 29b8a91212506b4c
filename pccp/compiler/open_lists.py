"""Finds a list in a query whose length is a variable, and whose later items are all alike and free.

Its solutions can then be counted for each length, without a model for each length.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from pccp.compiler.linking import Library
from pccp.compiler.queries import Phrase
from pccp.compiler.scope import Scope
from pccp.syntax import tree
from pccp.syntax.tree import Call, Literal, Node, Operation, VariableName


class OpenList(NamedTuple):
    name: str
    length: str
    #: The first so many items may be named, as in `Xs[1]`.
    named: int
    #: The query with the list cut off after those, and a query for a list of one item.
    shortened: Phrase
    one_item: Phrase


def open_lists(
    query: Phrase, conditions: tuple[Phrase, ...], library: Library
) -> Iterator[OpenList]:
    goals = list(_conjuncts(query.node))
    for goal in goals if not library.names.home(("length", 2)) else ():
        match goal:
            case Call(name="length", args=(VariableName() as items, VariableName() as length)):
                alike = [each for each in goals if _is_for_each_item(each, items.name, library)]
                others = [each for each in goals if each is not goal and each not in alike]
                named = _last_named(items.name, others + [each.node for each in conditions])
                if alike and named is not None and "_" not in (items.name, length.name):
                    zero, at = Literal(goal.at, 0), goal.at
                    cut = Call(at, "min", (length, Literal(at, named))) if named else zero
                    short: list[Node] = [
                        Operation(at, ">=", (length, zero)),
                        Call(at, "length", (items, cut)),
                    ]
                    one = Call(at, "length", (items, Literal(at, 1)))
                    yield OpenList(
                        items.name,
                        length.name,
                        named,
                        query._replace(node=Operation(at, "||", (*short, *alike, *others))),
                        query._replace(node=Operation(at, "||", (one, *alike))),
                    )


def _conjuncts(node: Node) -> Iterator[Node]:
    pending = [node]
    while pending:
        part = pending.pop()
        if isinstance(part, Operation) and part.operator == "||":
            pending += reversed(part.args)
        else:
            yield part


def _is_for_each_item(goal: Node, name: str, library: Library) -> bool:
    match goal:
        case (
            Operation(operator="ins", args=(VariableName() as items, _))
            | Call(
                name="forall", args=(Operation(operator="in", args=(_, VariableName() as items)), _)
            )
        ):
            mentions = [each for each in tree.variables_in(goal) if each.name == name]
            free = Scope([goal]).first_mentions.keys() - library.names.parameters
            return mentions == [items] and free == {name}
    return False


def _last_named(name: str, nodes: list[Node]) -> int | None:
    """Returns None if the list is used in any way but with constant indices."""
    indices, mentions = [], 0
    for node in tree.descendants(nodes):
        mentions += isinstance(node, VariableName) and node.name == name
        match node:
            case tree.Index(base=VariableName() as base, indices=(Literal(value=int(index)), *_)):
                indices += [index] * (base.name == name)
    return max(indices, default=0) if len(indices) == mentions else None
