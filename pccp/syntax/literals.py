"""The values of number and symbol tokens."""

from __future__ import annotations

import codecs
import re
import unicodedata
from decimal import Decimal
from fractions import Fraction

from pccp.model.integers import checked, too_large
from pccp.support import limits
from pccp.support.text import integer_of, printable, shortened

_DIGITS = r"[0-9]+(?:_[0-9]+)*"
_DECIMAL = re.compile(rf"({_DIGITS})(?:\.({_DIGITS}))?(?:[eE]([+-]?{_DIGITS}))?")
_ESCAPE = re.compile(r"\\(?:x.{0,2}|u.{0,4}|U.{0,8}|N\{[^}]*\}|[0-3]?[0-7]{1,2}|[\s\S])")
#: A digit is over 3 bits, so a longer numeral is refused before it is slowly converted.
_MOST_DIGITS = limits.INTEGER_BITS // 3


def number(text: str) -> int | Fraction:
    """Reads a numeral. Raises ValueError, with a message for the user, or LimitError."""
    if text[:2].lower() in ("0x", "0b"):
        try:
            return checked(int(text, 0))
        except ValueError:
            raise ValueError(f"{shortened(text)} is not a number") from None
    match = _DECIMAL.fullmatch(text)
    if match is None:
        hint = "; write * to multiply" if text[-1].isalpha() else ""
        raise ValueError(f"{shortened(text)} is not a number{hint}")
    whole, decimals, exponent = (part.replace("_", "") for part in match.groups(""))
    if len(whole + decimals) > _MOST_DIGITS or abs(Decimal(exponent or 0)) > _MOST_DIGITS:
        raise too_large()
    shift = integer_of(exponent or "0") - len(decimals)
    value = integer_of(whole + decimals) * Fraction(10) ** shift
    checked(value.numerator)
    checked(value.denominator)
    return value if decimals or shift < 0 else value.numerator


def quoted(text: str) -> str:
    """Reads a quoted symbol. Raises ValueError, with a message for the user, on a bad escape."""
    return _ESCAPE.sub(_unescaped, normal(text[1:-1]))


def normal(text: str) -> str:
    """Normalises to NFC, so that an accented letter is the same however it was composed."""
    return unicodedata.normalize("NFC", text)


def _unescaped(match: re.Match[str]) -> str:
    escape = match.group()
    if escape[1] not in "\n\\'\"abfnrtvxuUN01234567":
        return escape
    try:
        text = codecs.decode(escape.encode("ascii"), "unicode_escape")
    except UnicodeError:
        raise ValueError(f"{printable(escape)} is not an escape; write \\\\ for a \\") from None
    if "\ud800" <= text <= "\udfff":
        raise ValueError(f"{escape} is not a character; write the whole one, as in \\U0001F600")
    return text
