"""Numbers and users' text, made fit for showing."""

from __future__ import annotations

import decimal
import re
import unicodedata
from collections.abc import Iterable
from fractions import Fraction

KEYWORDS = frozenset(
    ["if", "then", "else", "new", "or", "and", "not", "in", "ins", "div", "mod", "rem"]
)
_BARE_SYMBOL = re.compile(r"[^\W\d_]\w*")
#: `str` and `int` take quadratic time, and refuse integers of more than 4,300 digits. gmpy2
#: would save only 0.1 s on the longest integer that the default limit allows.
_SHORT_BITS = 2000
_SHORT_DIGITS = 600
_EXACT = decimal.Context(prec=decimal.MAX_PREC, Emax=decimal.MAX_EMAX)
#: A spreadsheet would compute a cell that starts so, or hide its apostrophe.
_GUARDED = re.compile(r"\s*[-+=@'\t\r]")


def printable(text: str) -> str:
    """Spells out control characters, so that a terminal cannot act on them."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def width(text: str) -> int:
    """Returns the number of terminal cells that the text takes."""
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def integer_text(number: int) -> str:
    return str(number) if number.bit_length() < _SHORT_BITS else format(_decimal(number), "f")


def _decimal(number: int) -> decimal.Decimal:
    if number.bit_length() < _SHORT_BITS:
        return decimal.Decimal(number)
    half = number.bit_length() // 2
    high, low = _decimal(number >> half), _decimal(number & ((1 << half) - 1))
    return _EXACT.fma(high, _EXACT.power(2, half), low)


def integer_of(text: str) -> int:
    """Reads an integer of any number of digits, which may follow a sign."""
    if len(text) < _SHORT_DIGITS:
        return int(text)
    if text[0] == "-":
        return -integer_of(text[1:])
    half = len(text) // 2
    shift: int = 10**half
    return integer_of(text[:-half]) * shift + integer_of(text[-half:])


def fraction_text(number: Fraction) -> str:
    if number.denominator == 1:
        return integer_text(number.numerator)
    return f"{integer_text(number.numerator)}/{integer_text(number.denominator)}"


def decimal_text(real: Fraction) -> str:
    """Spells a fraction with the digits of a double, even beyond a double's range."""
    if abs(real.numerator.bit_length() - real.denominator.bit_length()) < 1000:
        return repr(float(real))
    context = decimal.Context(prec=17, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)
    return f"{context.divide(real.numerator, real.denominator):e}"


def symbol_text(symbol: str) -> str:
    """Spells a symbol as it would be typed."""
    if _BARE_SYMBOL.fullmatch(symbol) and not symbol[0].isupper() and symbol not in KEYWORDS:
        return symbol
    return "'" + printable(symbol.replace("\\", "\\\\").replace("'", "\\'")) + "'"


def guarded(cell: str) -> str:
    """Adds an apostrophe if a spreadsheet needs one to take the cell for text."""
    return "'" + cell if _GUARDED.match(cell) else cell


def unguarded(cell: str) -> str:
    return cell[1:] if cell[:1] == "'" and _GUARDED.match(cell, 1) else cell


def loosely(text: str) -> str:
    """Drops what saving or retyping may change: case, kinds of space, and how accents compose."""
    return unicodedata.normalize("NFC", " ".join(text.split()).removeprefix("'").casefold())


def shortened(text: str, length: int = 40) -> str:
    return text if len(text) <= length else text[: length - 3] + "..."


def numbered(name: str, earlier: Iterable[str]) -> str:
    """The second of one name is `name #2`. The earlier names must be ones that this gave."""
    taken = sum(other.partition(" #")[0] == name for other in earlier)
    return f"{name} #{taken + 1}" if taken else name


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def grouped(count: int) -> str:
    """Returns the count with commas between thousands, unless it is too long to read."""
    return f"{count:,}" if count < 10**30 else integer_text(count)
