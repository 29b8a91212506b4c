"""The names that the language itself defines."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from pccp.model.expr import Op
from pccp.model.global_constraints import GLOBALS
from pccp.model.global_definition import Fields, ListOf, Shape
from pccp.model.named_laws import NAMED_LAWS, UNIFORM
from pccp.model.operators import OPERATORS, Gives, Operator, Takes
from pccp.runtime import core
from pccp.runtime.choosing import LVAR
from pccp.syntax import tree

Signature = tuple[str, int]


def _tag(row: Operator, over_list: bool) -> int:
    """The tag of the core term for an operator."""
    if row.takes is Takes.CONSTRAINTS:
        return core.QUANTIFIER if over_list else core.CONNECTIVE
    if row.gives is Gives.TRUTH:
        return core.COMPARE if row.is_symbol else core.GLOBAL
    return core.AGGREGATE if over_list else core.ARITHMETIC


#: The tag and operator of the core term for each function and constraint, but for the globals.
_FUNCTIONS: dict[Signature, tuple[int, Op]] = {
    **{
        (call.name, call.parameters.count(",") + 1): (_tag(row, call.over_list), op)
        for op, row in OPERATORS.items()
        for call in row.calls
    },
    ("length", 1): (core.LENGTH, Op.SUM),
    ("element", 3): (core.COMPARE, Op.EQ),
    ("sum", 3): (core.COMPARE, Op.EQ),
    ("domain", 3): (core.MEMBERS, Op.IN),
}

#: The tag and operator of the core term for each infix and prefix sign.
SYMBOLS: dict[str, tuple[int, Op]] = {
    **{op.value: (_tag(row, False), op) for op, row in OPERATORS.items() if row.is_symbol},
    "||": (core.CONNECTIVE, Op.AND),
    "in": (core.MEMBER, Op.IN),
    "ins": (core.MEMBERS, Op.IN),
    "..": (core.RANGE, Op.IN),
    "\\/": (core.UNION, Op.IN),
}

#: Processes with rules of their own, and their arities. No procedure may take their place.
FORMS: dict[str, range] = {
    "true": range(1),
    "fail": range(1),
    "tell": range(1, 2),
    "ask": range(2, 4),
    "forall": range(2, 1000),
    "choose": range(2, 5),
    "choose_range": range(2, 5),
    "choose_decision": range(4, 6),
    "ptc": range(2, 4),
    "labelling_findall": range(2, 3),
    "labeling_findall": range(2, 3),
    "labeling": range(2, 3),
    "labelling": range(2, 3),
}

LABELLING = frozenset(name for name in FORMS if name.startswith("label"))
GRAPH_DECLARATIONS = frozenset([("vertex", 1), ("vertex", 2), ("edge", 2)])
#: Built-in processes that a procedure may replace.
PROCESSES = GRAPH_DECLARATIONS | {("length", 2)}
OBJECTIVES = frozenset([("minimize", 1), ("maximize", 1)])
DECISIONS = frozenset([("decision", 1), ("decision", 2)])
#: Functions of one argument that a procedure may replace, and what they mean.
LATER_FUNCTIONS = {
    "floor": "The greatest integer that is no greater than X.",
    "ceil": "The least integer that is no less than X.",
    "round": "The nearest integer. At a half it is the even one.",
    "popcount": "The number of ones among the bits of X, which must not be negative.",
    "keys": "The list of the names of the fields of the record X.",
}


def function(name: str, arity: int) -> tuple[int, Op] | None:
    """The tag and operator of the core term for a call, if it is a function or a constraint."""
    if name in GLOBALS and len(GLOBALS[name].parameters) == arity:
        return core.GLOBAL, Op.GLOBAL
    return _FUNCTIONS.get((name, arity))


def is_replaceable_global(name: str) -> bool:
    return name in GLOBALS and not GLOBALS[name].is_reserved


def is_list_of_pairs(shape: Shape) -> bool:
    return (
        isinstance(shape, ListOf) and isinstance(shape.item, Fields) and len(shape.item.names) == 2
    )


def descriptions() -> dict[str, str]:
    """For the name of each operator and global, how it is called and what it means."""
    found = {
        row.calls[0].name: ", ".join(f"{call.name}({call.parameters})" for call in row.calls)
        + f"\n{row.description}"
        for row in OPERATORS.values()
        if row.calls
    }
    found |= {name: f"{name}(X)\n{meaning}" for name, meaning in LATER_FUNCTIONS.items()}
    found["param"] = ":- param(N).  :- param(N = 8).\nA constant that --set, --data or bind gives."
    found["decision"] = (
        "decision(X), decision(X, Seen)\nX is for decide to set, once it has seen these values."
    )
    for name, _ in OBJECTIVES:
        found[name] = (
            f"{name}(E)\nAt the top of a query, it makes solve give only the best solutions."
        )
    for name, definition in GLOBALS.items():
        parameters = ", ".join(itertools.starmap(_spelt, definition.parameters.items()))
        found[name] = f"{name}({parameters})\n{definition.description}"
    for name, law in NAMED_LAWS.items():
        if name != UNIFORM:
            found[name] = f"choose(X, {name}({', '.join(law.parameters)}))\n{law.description}"
    return found


def _spelt(name: str, shape: Shape) -> str:
    if not (isinstance(shape, ListOf) and isinstance(shape.item, Fields)):
        return name
    fields = shape.item.names
    return f"[{'-'.join(fields)}, ...]" if len(fields) == 2 else f"[[{', '.join(fields)}], ...]"


def is_form(name: str, arity: int) -> bool:
    return arity in FORMS.get(name, ())


def is_built_in(name: str, args: Sequence[tree.Node]) -> bool:
    """Whether a lone `name(Args).` is a call. Programs have facts called sum/3 and domain/3."""
    if (name, len(args)) == ("sum", 3):
        return tree.sum_as_comparison(tree.Call(0, name, tuple(args))) is not None
    if (name, len(args)) == ("domain", 3):
        return isinstance(args[0], tree.List)
    is_later = name in LATER_FUNCTIONS or (name, len(args)) in OBJECTIVES | DECISIONS
    is_later = is_later or is_replaceable_global(name)
    return ((name, len(args)) in signatures() and not is_later) or is_form(name, len(args))


def signatures() -> list[Signature]:
    """The names and arities of everything built in, for suggestions."""
    forms = [(name, arity) for name, arities in FORMS.items() for arity in arities[:3]]
    globals_ = [(name, len(definition.parameters)) for name, definition in GLOBALS.items()]
    later = [*[(name, 1) for name in LATER_FUNCTIONS], *OBJECTIVES, *DECISIONS]
    return [*forms, *_FUNCTIONS, *globals_, *PROCESSES, (LVAR, 1), *later]
