"""The names that the language itself defines."""

from __future__ import annotations

from collections.abc import Sequence

from pccp.model.expr import Op, is_irrational
from pccp.runtime import core
from pccp.runtime.choosing import LVAR
from pccp.syntax import tree

Signature = tuple[str, int]

#: The tag and operator of the core term for each function and constraint.
FUNCTIONS: dict[Signature, tuple[int, Op]] = {
    ("abs", 1): (core.ARITHMETIC, Op.ABS),
    ("min", 2): (core.ARITHMETIC, Op.MIN),
    ("max", 2): (core.ARITHMETIC, Op.MAX),
    ("bitand", 2): (core.ARITHMETIC, Op.BIT_AND),
    ("bitor", 2): (core.ARITHMETIC, Op.BIT_OR),
    ("bitxor", 2): (core.ARITHMETIC, Op.BIT_XOR),
    **{(op.value, 1): (core.ARITHMETIC, op) for op in Op if is_irrational(op)},
    ("min", 1): (core.AGGREGATE, Op.MIN),
    ("max", 1): (core.AGGREGATE, Op.MAX),
    ("sum", 1): (core.AGGREGATE, Op.SUM),
    ("length", 1): (core.LENGTH, Op.SUM),
    ("neg", 1): (core.CONNECTIVE, Op.NOT),
    ("all", 1): (core.QUANTIFIER, Op.AND),
    ("any", 1): (core.QUANTIFIER, Op.OR),
    ("all_different", 1): (core.GLOBAL, Op.ALL_DIFFERENT),
    ("all_distinct", 1): (core.GLOBAL, Op.ALL_DISTINCT),
    ("tuples_in", 2): (core.GLOBAL, Op.RELATION),
    ("lex_chain", 1): (core.GLOBAL, Op.LEX),
    ("global_cardinality", 2): (core.GLOBAL, Op.SUM),
    ("element", 3): (core.COMPARE, Op.EQ),
    ("sum", 3): (core.COMPARE, Op.EQ),
    ("domain", 3): (core.MEMBERS, Op.IN),
}

OPERATORS: dict[str, tuple[int, Op]] = {
    **{
        op.value: (core.ARITHMETIC, op)
        for op in (Op.MUL, Op.DIVIDE, Op.QUOT, Op.REM, Op.DIV, Op.MOD, Op.POW)
    },
    **{op.value: (core.ARITHMETIC, op) for op in (Op.SHIFT_LEFT, Op.SHIFT_RIGHT)},
    **{op.value: (core.COMPARE, op) for op in (Op.EQ, Op.NE, Op.LT, Op.LE)},
    **{op.value: (core.CONNECTIVE, op) for op in (Op.NOT, Op.AND, Op.OR, Op.IFF)},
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


def is_form(name: str, arity: int) -> bool:
    return arity in FORMS.get(name, ())


def is_built_in(name: str, args: Sequence[tree.Node]) -> bool:
    """Whether a lone `name(Args).` is a call. Programs have facts called sum/3 and domain/3."""
    if (name, len(args)) == ("sum", 3):
        return tree.sum_as_comparison(tree.Call(0, name, tuple(args))) is not None
    if (name, len(args)) == ("domain", 3):
        return isinstance(args[0], tree.List)
    return (name, len(args)) in signatures() or is_form(name, len(args))


def signatures() -> list[Signature]:
    """Of everything built in, for suggestions."""
    forms = [(name, arity) for name, arities in FORMS.items() for arity in arities[:3]]
    return [*forms, *FUNCTIONS, *PROCESSES, (LVAR, 1)]
