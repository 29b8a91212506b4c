"""Refuses, or warns of, spellings that mean one thing here and another in related languages."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction

from pccp.model.expr import Op
from pccp.model.operators import is_irrational
from pccp.syntax import tree
from pccp.syntax.source import Notice, Source
from pccp.syntax.tree import Node

TRUTHS = {"true": 1, "false": 0, "fail": 0}
_CONSTRAINTS = tree.COMPARISONS | {"in", "ins", "not", "and", "or", "||", "->", "<-", "<->"}
_IRRATIONAL = {op.value for op in Op if is_irrational(op)}


def check_brackets(conjunction: tree.Operation, source: Source) -> list[Notice]:
    """`(X, Y)` is a conjunction, but where it is a value its writer may have meant a tuple."""
    advice = "commas in round brackets mean `and`; for a list, write [X, Y]"
    _refuse_data(conjunction.args, advice, source)
    if any(map(_is_plain_value, conjunction.args)):
        return [Notice(advice, source.place(conjunction.at))]
    return []


def check_converse(implication: tree.Operation, source: Source) -> list[Notice]:
    """`X #<= Y` is an implication, but its writer may have meant a comparison."""
    advice = f'{implication.spelling} means "is implied by"; for "at most", write #=<'
    _refuse_data(implication.args, advice, source)
    if not any(map(_is_evident_constraint, implication.args)):
        return [Notice(advice, source.place(implication.at))]
    return []


def check_divisions(
    comparison: tree.Operation, real_variables: Callable[[], set[str]], source: Source
) -> list[Notice]:
    """SICStus truncates a division of integers under `#=` and its kin, and pccp does not."""
    advice = "/ is exact here, but truncates in SICStus; write // to truncate"
    return [
        Notice(advice, source.place(node.at))
        for node in tree.descendants(comparison.args)
        if isinstance(node, tree.Operation) and node.operator == "/"
        if not _has_reals(node.args, real_variables())
    ]


def shared_by_turns(
    clause: Sequence[Node], mentions: Mapping[str, list[int]], source: Source
) -> list[Notice]:
    """Finds the variables that each turn of a `forall` defines, and that stand nowhere else.

    `mentions` has the offsets at which each variable of the whole clause stands.
    """
    names = {at: name for name, offsets in mentions.items() if len(offsets) > 1 for at in offsets}
    found: dict[str, Notice] = {}
    for loop in tree.descendants(clause) if names else ():
        if not (isinstance(loop, tree.Call) and loop.name == "forall" and loop.args):
            continue
        inside = {variable.at for variable in tree.variables_in(loop.args[-1])}
        for variable in _defined_in(loop.args[-1], mentions):
            name = names.get(variable.at)
            if name is not None and inside.issuperset(mentions[name]):
                advice = f"for one on each turn, write new {name} in (...)"
                message = f"all turns of this forall share the one variable {name}; {advice}"
                found.setdefault(name, Notice(message, source.place(variable.at)))
    return list(found.values())


def _defined_in(process: Node, shared: Container[str]) -> Iterator[tree.VariableName]:
    """Yields the variables that a turn draws, passes on, or equates to something of its own."""
    parts: Iterable[Node] = ()
    match process:
        case tree.Operation(operator="||" | "and"):
            parts = process.args
        case tree.If():
            last = () if process.otherwise is None else (process.otherwise,)
            parts = [*[branch.process for branch in process.branches], *last]
        case tree.New():
            parts = [process.process]
        case tree.Operation(operator="=", args=(left, right)):
            for side, other in ((left, right), (right, left)):
                varies = any(each.name not in shared for each in tree.variables_in(other))
                if isinstance(side, tree.VariableName) and (varies or isinstance(other, tree.Call)):
                    yield side
        case tree.Call(name=name, args=args) if name != "forall":
            given = args[:1] if name.startswith("choose") else args
            yield from (arg for arg in given if isinstance(arg, tree.VariableName))
    for part in parts:
        yield from _defined_in(part, shared)


def _refuse_data(parts: Sequence[Node], advice: str, source: Source) -> None:
    for part in parts:
        if _cannot_be_constraint(part):
            raise source.error(f"this is no constraint, and {advice}", part.at)


def _cannot_be_constraint(node: Node) -> bool:
    match node:
        case tree.Literal():
            return node.value not in (0, 1, *TRUTHS)
        case tree.Operation(operator="-", args=(tree.Literal(),)):
            return True
        case tree.Operation():
            return node.operator == ".."
    return isinstance(node, (tree.List, tree.Set, tree.Record, tree.Comprehension))


def _is_evident_constraint(node: Node) -> bool:
    return isinstance(node, tree.Operation) and node.operator in _CONSTRAINTS


def _is_plain_value(node: Node) -> bool:
    is_truth = isinstance(node, tree.Literal) and node.value in TRUTHS
    return not (is_truth or isinstance(node, tree.Call) or _is_evident_constraint(node))


def _has_reals(nodes: Iterable[Node], real_variables: set[str]) -> bool:
    return any(
        (isinstance(node, tree.Literal) and isinstance(node.value, Fraction))
        or (isinstance(node, tree.Call) and node.name in _IRRATIONAL)
        or (isinstance(node, tree.VariableName) and node.name in real_variables)
        for node in tree.descendants(nodes)
    )


def declared_reals(clause: Sequence[Node]) -> set[str]:
    """Finds the variables that the clause gives a real interval."""
    subjects = [
        node.args[0]
        for node in tree.descendants(clause)
        if isinstance(node, tree.Operation) and node.operator in ("in", "ins")
        if _has_reals(node.args[1:], set())
    ]
    return {node.name for node in tree.descendants(subjects) if isinstance(node, tree.VariableName)}
