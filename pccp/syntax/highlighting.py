"""The Pygments lexer `pccp`, which the prompt uses too."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from pygments.lexer import Lexer
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, String, Whitespace

from pccp.support.text import KEYWORDS
from pccp.syntax.tokens import TOKEN, is_variable

#: `for` is a keyword only in a comprehension, which is nearly always where it stands.
HIGHLIGHTED_WORDS = KEYWORDS | {"for"}
_KINDS = {
    "comment": Comment,
    "quoted": String,
    "number": Number,
    "field": Name.Attribute,
    "neck": Keyword.Declaration,
    "space": Whitespace,
}


class PccpLexer(Lexer):
    name = "pccp"
    aliases = ["pccp"]  # noqa: RUF012
    filenames = ["*.pccp"]  # noqa: RUF012
    mimetypes = ["text/x-pccp"]  # noqa: RUF012

    def get_tokens_unprocessed(self, text: str) -> Iterator[tuple[int, Any, str]]:
        for token in TOKEN.finditer(text):
            yield token.start(), _kind(token), token.group()


def _kind(token: re.Match[str]) -> Any:
    text = token.group()
    if token.lastgroup == "sign":
        return Punctuation if text in "()[]{},." else Operator
    if token.lastgroup != "word":
        return _KINDS[str(token.lastgroup)]
    if text in HIGHLIGHTED_WORDS:
        return Keyword
    if is_variable(text):
        return Name.Variable
    return Name.Function if token.string.startswith("(", token.end()) else Name
