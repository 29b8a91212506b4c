"""Splits any text into tokens, even one that does not parse. Prompts and editors need that."""

from __future__ import annotations

import re

TOKEN = re.compile(
    r"""(?P<comment>%.*|/\*[\s\S]*?(?:\*/|\Z))
      | (?P<quoted>'(?:[^'\\\n]|\\.)*'?|"(?:[^"\\\n]|\\.)*"?)
      | (?P<number>\d\w*(?:\.\d\w*)?)
      | (?P<field>(?<=[\w\])}])\.[^\W\d]\w*+(?!\s*(?:\(|:-)))
      | (?P<word>[\w\u0300-\u036f]+)
      | (?P<neck>[:?]-)
      | (?P<space>\s+)
      | (?P<sign>.)""",
    re.VERBOSE,
)


def tokens_of(text: str) -> list[re.Match[str]]:
    """Returns the tokens other than comments and spaces."""
    return [token for token in TOKEN.finditer(text) if token.lastgroup not in ("comment", "space")]


def is_variable(word: str) -> bool:
    return word[0] == "_" or word[0].isupper()
