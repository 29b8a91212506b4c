"""Gives the variables of one clause or query their slots."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from pccp.runtime.core import CoreTerm
from pccp.syntax import tree
from pccp.syntax.source import Notice, Source
from pccp.syntax.tree import Node


@dataclass
class _Binding:
    slot: int
    by_choice: bool = False
    mentions: list[int] = field(default_factory=list)


class Scope:
    def __init__(self, nodes: Sequence[Node], parameters: Collection[str] = ()) -> None:
        #: The parts of the clause or query.
        self.nodes = nodes
        #: Slot 0 holds the depth of the call.
        self.size = 1
        #: Where each free variable first stands.
        self.first_mentions: dict[str, int] = {}
        for node in nodes:
            _find_free(node, frozenset(parameters), self.first_mentions)
        in_order = sorted(self.first_mentions, key=self.first_mentions.__getitem__)
        self._loops: list[list[int]] = []
        self._visible = {name: _Binding(self.fresh()) for name in in_order}
        self._all = list(self._visible.items())
        #: The variables that no binder hides, in the order of their first mention.
        self.free = {name: binding.slot for name, binding in self._all}
        #: The name of each slot that has one.
        self.names = {slot: name for name, slot in self.free.items()}
        #: Terms that stand for the variables of these slots, such as those of a loop's pattern.
        self.aliases: dict[int, CoreTerm] = {}
        #: In a process that is read as a constraint, the slots that no equation has defined yet.
        self.undefined: set[int] = set()
        self._log: list[int] = []

    def fresh(self) -> int:
        """A slot with a new variable each time the clause, or the loop around, runs."""
        if self._loops:
            self._loops[-1].append(self.size)
        self.size += 1
        return self.size - 1

    def declare(self, name: str, slot: int) -> None:
        """Names the slot of a variable that no source text introduced."""
        self._visible[name] = _Binding(slot)
        self.free[name] = slot

    def mention(self, variable: tree.VariableName) -> int:
        binding = self._visible[variable.name]
        binding.mentions.append(variable.at)
        self._log.append(binding.slot)
        return binding.slot

    def has(self, variable: tree.VariableName) -> bool:
        """If not, it is a parameter."""
        return variable.name in self._visible

    def may_be_unknown(self, variable: tree.VariableName) -> bool:
        """Whether it is no parameter, and no part of a loop's pattern."""
        return self.has(variable) and self._visible[variable.name].slot not in self.aliases

    def free_mentions(self) -> dict[str, list[int]]:
        """Returns the offsets at which each free variable has stood so far."""
        return {name: self._visible[name].mentions for name in self.free}

    def is_new(self, variable: tree.VariableName) -> bool:
        return not self._visible[variable.name].mentions

    @contextmanager
    def recording(self) -> Iterator[list[int]]:
        """Yields a list that ends up holding the slots mentioned inside the block."""
        slots: list[int] = []
        start = len(self._log)
        yield slots
        slots.extend(dict.fromkeys(self._log[start:]))

    @contextmanager
    def binding(self, variable: tree.VariableName, *, by_choice: bool = False) -> Iterator[int]:
        hidden = self._visible.get(variable.name)
        binding = self._visible[variable.name] = _Binding(self.fresh(), by_choice)
        self._all.append((variable.name, binding))
        self.names[binding.slot] = variable.name
        try:
            yield self.mention(variable)
        finally:
            if hidden is None:
                del self._visible[variable.name]
            else:
                self._visible[variable.name] = hidden

    def is_local_to_choice(self, variable: tree.VariableName) -> bool:
        """Whether a choice with a process binds this variable anew, rather than sharing it."""
        outer = self._visible.get(variable.name)
        return outer is None or outer.by_choice

    @contextmanager
    def loop(self) -> Iterator[list[int]]:
        """Yields a list that collects the slots that are new on each turn of a loop."""
        self._loops.append([])
        try:
            yield self._loops[-1]
        finally:
            self._loops.pop()

    def singletons(self, source: Source, exempt: Iterable[str] = ()) -> list[Notice]:
        spared = {self.free[name] for name in exempt}
        return [
            Notice(
                f"{name} is used only once; if that is meant, call it _{name}",
                source.place(binding.mentions[0]),
            )
            for name, binding in self._all
            if len(binding.mentions) == 1 and name[0] != "_" and binding.slot not in spared
        ]


def is_used_once(nodes: Iterable[Node], parameters: Collection[str]) -> bool:
    """Whether some variable, not marked with `_` and no parameter, stands in them just once."""
    variables = (node for node in tree.descendants(nodes) if isinstance(node, tree.VariableName))
    names = Counter(variable.name for variable in variables if variable.name[0] != "_")
    return any(count == 1 and name not in parameters for name, count in names.items())


def choice_variable(node: tree.Call) -> tree.VariableName | None:
    """The variable that a choice may hide."""
    if node.name in ("choose", "choose_range") and len(node.args) in (3, 4):
        first = node.args[0]
        if isinstance(first, tree.VariableName) and first.name != "_":
            return first
    return None


def _find_free(node: Node, bound: frozenset[str], names: dict[str, int]) -> None:
    inside = tree.children(node)
    generators: Iterable[tree.ForClause] = ()
    match node:
        case tree.VariableName() if node.name != "_" and node.name not in bound:
            names[node.name] = min(names.get(node.name, node.at), node.at)
        case tree.New():
            bound |= {variable.name for variable in node.variables}
        case tree.Comprehension():
            generators, inside = node.generators, (node.element,)
        case tree.Call(name="forall"):
            generators, inside = tree.loop_clauses(node)[0], node.args[-1:]
        case tree.Call() if (variable := choice_variable(node)) is not None:
            bound |= {variable.name}
    for generator in generators:
        _find_free(generator.source, bound, names)
        bound |= {variable.name for variable in tree.variables_in(generator.pattern)}
        for condition in generator.conditions:
            _find_free(condition, bound, names)
    for child in inside:
        _find_free(child, bound, names)
