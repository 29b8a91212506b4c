"""Finds the symbols that are probably misspelt. A test for one would quietly never hold."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

from pccp.compiler.linking import Library
from pccp.compiler.queries import Phrase
from pccp.model.domain import Domain
from pccp.runtime.values import Record, Seq, Structure
from pccp.support.errors import Place, did_you_mean
from pccp.support.text import printable, symbol_text
from pccp.syntax import tree
from pccp.syntax.source import Notice, Source
from pccp.syntax.tree import Node

_TRUTHS = ("true", "false")
#: Looking for a likely spelling takes a pass over all other symbols, so only so many get one.
_MOST_SUSPECTS = 10


def symbol_warnings(
    library: Library,
    queries: Sequence[Phrase],
    conditions: Sequence[Phrase],
    given: Mapping[str, object],
) -> list[Notice]:
    """Warns of a symbol that is only tested for, or only given, if it resembles a real value."""
    if not queries or library.host.functions:
        return []
    uses = _Uses()
    for module in library.uses:
        defaults = [default for _, default in module.parameters if default is not None]
        uses.add(defaults, module.source, is_told=False)
        for clause in (each for clauses in module.definitions.values() for each in clauses):
            uses.add(clause.args, module.source, is_told=False)
            uses.add([] if clause.body is None else [clause.body], module.source, is_told=True)
    for phrases, is_told in ((queries, True), (conditions, False)):
        for node, source in phrases:
            uses.add([node], source, is_told=is_told)
    start = queries[-1].source.place(queries[-1].node.at)
    settings = {value: name for name, value in given.items() if isinstance(value, str)}
    suspects = {
        symbol: Notice(f"{printable(name)} is given {symbol_text(symbol)}, a new symbol", start)
        for symbol, name in settings.items()
        if symbol not in uses.tested
    } | {
        symbol: Notice(f"nothing gives the value {symbol_text(symbol)}", place)
        for symbol, place in uses.tested.items()
        if symbol not in settings
    }
    missing, values = suspects.keys() - uses.values, uses.values
    for symbol in _symbols_in(x for x in given.values() if not isinstance(x, str)):
        if not missing:
            break
        missing.discard(symbol)
        values.add(symbol)
    warnings = []
    for symbol in sorted(missing)[:_MOST_SUSPECTS]:
        # Data that is still to come may have any symbol, but it has 1 and 0 for truths.
        if symbol in _TRUTHS and values.isdisjoint(_TRUTHS):
            hint = "; a truth is written 1 or 0"
        else:
            hint = "" if library.missing else did_you_mean(symbol, values)
        if hint:
            warnings.append(Notice(suspects[symbol].message + hint, suspects[symbol].place))
    return warnings


class _Uses:
    def __init__(self) -> None:
        #: The symbols that something is compared with, each with one place where that happens.
        self.tested: dict[str, Place] = {}
        #: The symbols that a variable could get.
        self.values: set[str] = set()

    def add(self, nodes: Iterable[Node], source: Source, *, is_told: bool) -> None:
        """An equation that is told can give a variable its value. Anywhere else it is a test."""
        for node in nodes:
            match node:
                case tree.Literal(value=str(symbol)) if not is_told:
                    self.values.add(symbol)
                case tree.Operation(operator="=" | "in" | "ins" | "!=" as sign, args=args):
                    is_test = not is_told or sign == "!=" or _is_truth_of_field(args)
                    self._compare(args, source, is_test=is_test)
                case tree.Operation(operator="||" | "and") | tree.New():
                    self.add(tree.children(node), source, is_told=is_told)
                case tree.If(branches=branches, otherwise=otherwise):
                    self.add([branch.condition for branch in branches], source, is_told=False)
                    sides = [*[branch.process for branch in branches], otherwise]
                    self.add(filter(None, sides), source, is_told=is_told)
                case _:
                    if isinstance(node, tree.Record):
                        self.values.update(key for key in node.keys if isinstance(key, str))
                    takes_processes = is_told and isinstance(node, tree.Call)
                    for child in tree.children(node):
                        is_process = takes_processes and not isinstance(child, tree.Literal)
                        self.add([child], source, is_told=is_process)

    def _compare(self, sides: Sequence[Node], source: Source, *, is_test: bool) -> None:
        for side in sides:
            for part in side.items if isinstance(side, tree.Set) else [side]:
                if not (is_test and isinstance(part, tree.Literal)):
                    self.add([part], source, is_told=False)
                elif isinstance(part.value, str) and not source.standard:
                    self.tested.setdefault(part.value, source.place(part.at))


def _is_truth_of_field(sides: Sequence[Node]) -> bool:
    """Data has 1 and 0 for truths, so `R.active = true` is a test even where it is told."""
    has_truth = any(isinstance(side, tree.Literal) and side.value in _TRUTHS for side in sides)
    return has_truth and any(isinstance(side, tree.Index) for side in sides)


def _symbols_in(constants: Iterable[object]) -> Iterator[str]:
    for constant in constants:
        if isinstance(constant, str):
            yield constant
        elif isinstance(constant, Domain):
            yield from constant.symbols
        elif isinstance(constant, Seq):
            yield from _symbols_in(constant.own_items())
        elif isinstance(constant, Structure):
            names = constant.layout.names if isinstance(constant, Record) else ()
            yield from _symbols_in([*names, constant.parts])
