"""Keeps track of the conditions under which the interpreter runs code that may not run at all.

Such code must change nothing and raise nothing. If it would, its branches become paths instead.
"""

from __future__ import annotations

import ast
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from pccp.gen import functions
from pccp.gen.scope import SymbolicScope
from pccp.gen.symbols import Number, negated
from pccp.gen.tracing.merging import UNMERGED, merged
from pccp.support.errors import Error


class ForkingError(BaseException):
    """The predicate must be run again, with a path for each branch of these nodes.

    Among them, None stands for every node.
    """

    def __init__(self, nodes: Iterable[ast.AST | None]) -> None:
        super().__init__()
        self.nodes = set(nodes)


class Guard(NamedTuple):
    node: ast.AST
    condition: Number
    holds: bool


class Exit(NamedTuple):
    """A `return`, `break` or `continue`, which is taken unless an earlier one of its kind is."""

    condition: Any
    nodes: list[ast.AST]
    #: What is returned, or else the variables.
    value: Any


class Target(NamedTuple):
    """What an exit leaves: a function, a loop, or one turn of a loop."""

    guards: int
    exits: list[Exit]


class Unmerged(NamedTuple):
    """The value of a variable that the branches of these nodes left too different."""

    nodes: list[ast.AST]


class Branching:
    def __init__(self, scope: SymbolicScope, forked: set[ast.AST | None]) -> None:
        self.scope = scope
        self.forked = forked
        self.guards: list[Guard] = []
        self.targets: list[Target] = []

    def open_nodes(self) -> list[ast.AST]:
        exits = [node for target in self.targets for x in target.exits for node in x.nodes]
        return [guard.node for guard in self.guards] + exits

    def before_an_effect(self) -> None:
        if nodes := self.open_nodes():
            raise ForkingError(nodes)

    def is_certain(self) -> bool:
        return not self.guards and not any(x.exits and x.exits[0].nodes for x in self.targets)

    def settled(self, node: ast.AST, condition: Any) -> Any:
        """Returns the condition, or its truth on this path if the node's branches are paths."""
        if type(condition) is Number and (node in self.forked or None in self.forked):
            return bool(condition)
        return condition

    def failing(self, error: Exception) -> BaseException:
        """Returns what to raise for an error here, before any guard is dropped."""
        nodes = [] if isinstance(error, Error) else self.open_nodes()
        return ForkingError(nodes) if nodes else error

    def under(self, guards: list[Guard], run: Callable[..., Any], *args: Any) -> Any:
        count = len(self.guards)
        self.guards += guards
        try:
            return run(*args)
        except Exception as error:
            raise self.failing(error) from error.__cause__
        finally:
            del self.guards[count:]

    def condition_since(self, guards: int, targets: int) -> tuple[Any, list[ast.AST]]:
        """Returns where this is reached from a point with so many of each, and what decides it."""
        exits = [each for target in self.targets[targets:] for each in target.exits]
        own = self.guards[guards:]
        parts = [x.condition if x.holds else negated(x.condition) for x in own]
        nodes = [x.node for x in own] + [node for each in exits for node in each.nodes]
        return functions.all(parts + [negated(each.condition) for each in exits]), nodes

    def enter(self) -> int:
        self.targets.append(Target(len(self.guards), []))
        return len(self.targets) - 1

    def leave(self, target: int, value: Any) -> None:
        condition, nodes = self.condition_since(self.targets[target].guards, target + 1)
        self.targets[target].exits.append(Exit(condition, nodes, value))

    def value(self, condition: Any, nodes: list[ast.AST], first: Any, second: Any) -> Any:
        if type(condition) is not Number:
            return first if condition else second
        if (found := merged(condition, first, second)) is UNMERGED:
            raise ForkingError(nodes)
        return found

    def variables(
        self, condition: Any, nodes: list[ast.AST], first: dict[str, Any], second: dict[str, Any]
    ) -> dict[str, Any]:
        if type(condition) is not Number:
            return first if condition else second
        found = {}
        for name in first | second:
            sides = first.get(name, UNMERGED), second.get(name, UNMERGED)
            earlier = [node for side in sides if type(side) is Unmerged for node in side.nodes]
            value = UNMERGED if earlier and sides[0] is not sides[1] else merged(condition, *sides)
            found[name] = (
                Unmerged([*dict.fromkeys(nodes + earlier)]) if value is UNMERGED else value
            )
        return found
