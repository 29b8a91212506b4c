"""What the readers of other tools' files share."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from lark import Lark, Tree, UnexpectedInput, UnexpectedToken

from pccp.model.domain import Domain
from pccp.model.expr import Op, Operand, truth
from pccp.model.graphs import strong_components
from pccp.model.model import Model, Variable
from pccp.support import limits
from pccp.support.errors import LimitError, Place, SourceError, UnsupportedError
from pccp.support.limits import Clock
from pccp.support.text import printable, shortened
from pccp.syntax.source import Notice, Source

BOOLEAN = Domain([0, 1], [])
#: The value of a PICT result that the rules leave open.
UNDECIDED = "?"
_DECIMAL = re.compile(
    r"[-+]?([0-9]{1,400}(\.[0-9]{0,400})?|\.[0-9]{1,400})([eE][-+]?0*[0-9]{1,3})?"
)


class FeatureGroup(NamedTuple):
    """A selected parent has between `least` and `most` of these children."""

    parent: str
    children: list[str]
    least: int
    most: int


class NetworkNode(NamedTuple):
    name: str
    values: list[Any]
    parents: list[str]
    #: A row of weights for each combination of the parents' values, the last parent's fastest.
    weights: list[int]


@dataclass
class Weighting:
    """The weights and the multiplier of a DIMACS file, as it gives them."""

    #: The weights of false and of true, by the name of a shown variable.
    weights: dict[str, tuple[Fraction, Fraction]] = field(default_factory=dict)
    #: The place of the first weight, if the file has any.
    weights_place: Place | None = None
    #: A preprocessor has divided the count by this.
    multiplier: Fraction = Fraction(1)
    multiplier_place: Place | None = None


@dataclass
class Hints:
    """What a file says beyond its solutions."""

    #: The groups of a feature diagram. Each comes after those of its children.
    groups: list[FeatureGroup] = field(default_factory=list)
    #: PICT's sub-models, each with its own strength if it has one.
    sub_models: list[tuple[list[str], int | None]] = field(default_factory=list)
    #: The parameters that have a strength of their own.
    strengths: dict[str, int] = field(default_factory=dict)
    #: The parameters that are expected results, and not inputs.
    results: set[str] = field(default_factory=set)
    #: This and the next two are keyed by a parameter's name and a value.
    negatives: set[tuple[str, object]] = field(default_factory=set)
    weights: dict[tuple[str, object], float] = field(default_factory=dict)
    aliases: dict[tuple[str, object], list[object]] = field(default_factory=dict)
    is_pict: bool = False
    weighting: Weighting = field(default_factory=Weighting)
    #: The nodes of a Bayesian network, each after its parents.
    network: list[NetworkNode] = field(default_factory=list)
    #: The gates of a fault tree that no other gate uses, and its basic events.
    top_gates: list[str] = field(default_factory=list)
    basic_events: list[str] = field(default_factory=list)
    #: Where a probability first stands that is irrational, and so was rounded.
    rounded_at: Place | None = None


@dataclass
class Reading:
    """The result of reading a file: its model, hints and warnings."""

    model: Model = field(default_factory=Model)
    hints: Hints = field(default_factory=Hints)
    notices: list[Notice] = field(default_factory=list)
    #: Set if the file is valid, but no question about it can be answered.
    refusal: UnsupportedError | None = None

    def show(self, name: str, domain: Domain, place: Place) -> Variable:
        check_size(len(self.model.variables) + 1, place)
        variable = self.model.shown[name] = self.model.variable(domain)
        self.model.declared[name] = place
        return variable


def check_size(variables: int, place: Place) -> None:
    if variables > limits.VARIABLES:
        raise LimitError(f"this has more than the limit of {limits.VARIABLES:,} variables", place)


def check_depth(depth: int, place: Place) -> None:
    if depth > limits.NESTING:
        raise limits.too_deep(place)


def number_of(text: str) -> Fraction | None:
    """Reads a decimal, with or without an exponent."""
    return Fraction(text) if _DECIMAL.fullmatch(text) else None


def causes_first(causes: dict[str, list[str]], places: Mapping[str, Place]) -> list[str]:
    """Orders names so that each follows those that it depends on. A cycle is an error."""
    names = list(causes)
    numbers = {name: number for number, name in enumerate(names)}
    groups = strong_components([[numbers[cause] for cause in own] for own in causes.values()])
    for first, *others in ([names[number] for number in group] for group in groups):
        if others or first in causes[first]:
            through = shortened(", ".join(map(printable, others)), 200)
            message = f"{shown_word(first)} depends on itself" + f", through {through}" * bool(
                others
            )
            raise SourceError(f"{message}; there must be no cycle", places[first])
    return [names[number] for [number] in groups]


def negation(constraint: Operand) -> Operand:
    return truth(Op.NOT, [constraint])


def implication(premise: Operand, conclusion: Operand) -> Operand:
    return truth(Op.OR, [negation(premise), conclusion])


def shown_word(text: str) -> str:
    return shortened(printable(text))


def parsed(parser: Lark, text: str, clock: Clock) -> Tree[Any]:
    """Parses a token at a time, so that a long file does not outlast the time limit."""
    parsing: Any = parser.parse_interactive(text)
    try:
        for _ in parsing.iter_parse():
            clock.check()
    except UnexpectedInput as error:
        # With this, the error can say exactly which tokens would have been accepted.
        error.interactive_parser = parsing
        raise
    tree: Tree[Any] = parsing.resume_parse()
    return tree


def syntax_error(
    error: UnexpectedInput, source: Source, expectations: dict[str, str]
) -> SourceError:
    """`expectations` describe the terminals that are worth naming, the most telling first."""
    accepted = (error.accepts or error.expected) if isinstance(error, UnexpectedToken) else ()
    wanted = list(dict.fromkeys(text for name, text in expectations.items() if name in accepted))[
        :3
    ]
    hint = f"; expected {' or '.join(wanted)}" if wanted else ""
    if isinstance(error, UnexpectedToken) and error.token.type == "$END":
        return source.error(f"the file ends here{hint}", len(source.text.rstrip()))
    at = error.pos_in_stream or 0
    if not isinstance(error, UnexpectedToken):
        character = source.text[at]
        if character in "'\"[":
            return source.error(f"this {character} is never closed", at)
        return source.error(f"unexpected character {printable(character)}", at)
    if error.token.startswith("\n"):
        return source.error(f"the line ends here{hint}", at)
    return source.error(f"unexpected {shown_word(error.token)}{hint}", at)
