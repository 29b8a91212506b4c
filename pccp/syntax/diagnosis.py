"""Says what is wrong, in the user's terms, when the parser stops."""

from __future__ import annotations

from itertools import takewhile

from lark import Lark, Token, UnexpectedInput, UnexpectedToken

from pccp.support.errors import SourceError
from pccp.support.text import KEYWORDS, printable, shortened
from pccp.syntax.source import Source

UNION_OF_CONSTRAINTS = "\\/ is the union of domains; write `or` between constraints"

_CLOSER = {"(": ")", "[": "]", "{": "}"}
_STARTS_A_TERM = ("WORD", "NUMBER", "QUOTED")
_COMPARISONS = ("COMPARE", "IN", "INS")
_CHARACTER_HINTS = {
    ";": "write `or` between constraints, or use `if`",
    "&": "write `and`, or bitand(A, B) for bits",
    "!": 'write `not`, or != for "differs"',
    "#": "a comment starts with %",
    "\\": "write `not` for negation",
    "?": "a query starts with ?-",
    "\u2212": "write a plain -",
    "\u2013": "write a plain -",
    **dict.fromkeys("\u2018\u2019\u201c\u201d", "write a straight quote"),
}
_PAIR_HINTS = {
    ("=", "="): "equality is a single =",
    ("*", "*"): "a power is written with ^",
    ("=", ">"): "write >= to compare, or -> for implication",
    ("<", ">"): 'write != for "differs"',
}


def diagnose(error: UnexpectedInput, source: Source, lark: Lark) -> SourceError:
    if not isinstance(error, UnexpectedToken):
        at = error.pos_in_stream or 0
        return source.error(_stray_character(source.text, at), at)
    token: Token = error.token
    ended = token.type == "$END"
    at = len(source.text) if ended else token.start_pos or 0
    before = list(takewhile(lambda t: (t.start_pos or 0) < at, lark.lex(source.text)))
    after_previous = (before[-1].end_pos or 0) if before else 0
    opener = _innermost_open(before)
    if opener is not None and (ended or token.value == "."):
        if _expects_term(error) and not ended:
            return source.error("expected a term before this full stop", at)
        return source.error(f"this {opener.value} is never closed", opener.start_pos or 0)
    if ended:
        return source.error(f"the text ends here, but {_expectation(error, None)}", after_previous)
    on_new_line = "\n" in source.text[after_previous:at]
    starts_item = token.type in ("WORD", "QUERY") or token.value == ":-"
    if on_new_line and starts_item and opener is None and "DOT" in error.expected:
        return source.error("expected a full stop here, or || or a comma", after_previous)
    return source.error(_unexpected_token(error, before, opener), at)


def _stray_character(text: str, at: int) -> str:
    character = text[at]
    if character in "'\"":
        return "this quote is never closed"
    if text.startswith("/*", at):
        return "this comment is never closed"
    if text.endswith("/\\", 0, at + 1):
        return "unexpected /\\; write `and` between constraints, or bitand(A, B) for bits"
    hint = _CHARACTER_HINTS.get(character)
    return f"unexpected character {printable(character)}" + (f"; {hint}" if hint else "")


def _unexpected_token(error: UnexpectedToken, before: list[Token], opener: Token | None) -> str:
    token: Token = error.token
    word = shortened(printable(token.value))
    previous = before[-1].value if before else ""
    if (previous, token.value) in _PAIR_HINTS:
        return f"unexpected {word}; {_PAIR_HINTS[previous, token.value]}"
    if token.value in _CLOSER.values() and not _expects_term(error):
        if opener is None:
            return f"this {word} closes nothing"
        if _CLOSER[opener.value] != token.value:
            return f"unexpected {word}; expected {_CLOSER[opener.value]} first"
    if token.value == ":":
        return "unexpected :; a clause's body follows :-, and a record's fields stand in { }"
    if token.value == ":-" and opener is not None and opener.value == "{":
        return "unexpected :-; put a space between a field's : and a minus sign"
    if token.value == "//" and _expects_term(error):
        return "unexpected //; a comment starts with %"
    if _expects_term(error):
        if token.value in ("not", "if", "new"):
            return f"unexpected {word}; put it in brackets, or quote it ('{word}') for a symbol"
        keyword = token.value if token.value in KEYWORDS else previous
        if keyword in KEYWORDS and (keyword == token.value or keyword in ("not", "if", "new")):
            return f"expected a term; to use {keyword} as a symbol, quote it: '{keyword}'"
    elif token.type in _COMPARISONS and "AND" in error.expected:
        if _ends_in_a_union(before):
            return UNION_OF_CONSTRAINTS
        return "comparisons do not chain; join them with `and`"
    elif token.value == "else":
        return "this else has no if; a branch ends at || or a comma, so put brackets around it"
    return f"unexpected {word}; {_expectation(error, opener)}"


def _ends_in_a_union(tokens: list[Token]) -> bool:
    """Whether a union sign stands after the last comparison, as in `X < 3 \\/ X`."""
    signs = [token.type for token in tokens if token.type in ("UNION", *_COMPARISONS)]
    return signs[-1:] == ["UNION"]


def _expects_term(error: UnexpectedToken) -> bool:
    return "WORD" in error.expected


def _expectation(error: UnexpectedToken, opener: Token | None) -> str:
    accepted = error.accepts or error.expected
    if "QUERY" in accepted and "NUMBER" not in accepted:
        return "expected a clause, or a query that starts with ?-"
    if any(kind in accepted for kind in _STARTS_A_TERM):
        return "expected a term"
    if "THEN" in accepted:
        return "expected `then`"
    if "ELSE" in accepted and "COMPARE" not in accepted:
        return "expected `else`, since an `if` that is a value needs one"
    if "IN" in accepted and "COMPARE" not in accepted:
        return "expected `in`"
    if opener is not None:
        return f"expected an operator, a comma or {_CLOSER[opener.value]}"
    if "PLUS" not in accepted:
        return "expected :- or a full stop; a query starts with ?-"
    return "expected an operator or a full stop"


def _innermost_open(tokens: list[Token]) -> Token | None:
    openers: list[Token] = []
    for token in tokens:
        if token.value in _CLOSER:
            openers.append(token)
        elif token.value in _CLOSER.values():
            openers.pop()
    return openers[-1] if openers else None
