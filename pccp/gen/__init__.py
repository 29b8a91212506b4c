"""Generators of uniform test data, with constraints written as ordinary Python."""

from pccp.gen.annotated import from_type, rule
from pccp.gen.draws import choose, weighted
from pccp.gen.functions import (
    all,
    any,
    cos,
    distinct,
    exp,
    field,
    if_else,
    implies,
    item,
    log,
    max,
    member,
    min,
    not_,
    sin,
    soft,
    sqrt,
)
from pccp.gen.generator import Generator
from pccp.gen.graphs import edge, vertex
from pccp.gen.kinds import (
    bits,
    booleans,
    dataclasses,
    decimals,
    dicts,
    integers,
    one_of,
    reals,
    tuples,
)
from pccp.gen.sequences import lists
from pccp.gen.texts import text
from pccp.gen.times import dates

__all__ = [
    "Generator",
    "all",
    "any",
    "bits",
    "booleans",
    "choose",
    "cos",
    "dataclasses",
    "dates",
    "decimals",
    "dicts",
    "distinct",
    "edge",
    "exp",
    "field",
    "from_type",
    "if_else",
    "implies",
    "integers",
    "item",
    "lists",
    "log",
    "max",
    "member",
    "min",
    "not_",
    "one_of",
    "reals",
    "rule",
    "sin",
    "soft",
    "sqrt",
    "text",
    "tuples",
    "vertex",
    "weighted",
]
