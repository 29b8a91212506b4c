"""Numbers and users' text, made fit for showing."""

from __future__ import annotations

import re
from decimal import Decimal
from fractions import Fraction

KEYWORDS = frozenset(
    ["if", "then", "else", "new", "or", "and", "not", "in", "ins", "div", "mod", "rem"]
)
_BARE_SYMBOL = re.compile(r"[^\W\d_]\w*")


def printable(text: str) -> str:
    """The text with control characters spelt out, so that a terminal cannot act on them."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def width(text: str) -> int:
    """How many terminal cells the text takes."""
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def integer_text(number: int) -> str:
    # str() refuses integers of more than 4,300 digits.
    return str(number) if number.bit_length() < 2000 else format(Decimal(number), "f")


def fraction_text(number: Fraction) -> str:
    if number.denominator == 1:
        return integer_text(number.numerator)
    return f"{integer_text(number.numerator)}/{integer_text(number.denominator)}"


def symbol_text(symbol: str) -> str:
    """A symbol as it would be typed."""
    if _BARE_SYMBOL.fullmatch(symbol) and not symbol[0].isupper() and symbol not in KEYWORDS:
        return symbol
    return "'" + printable(symbol.replace("\\", "\\\\").replace("'", "\\'")) + "'"


def shortened(text: str, length: int = 40) -> str:
    return text if len(text) <= length else text[: length - 3] + "..."


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"
