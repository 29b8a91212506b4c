"""Where one thing typed at the prompt ends."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from pccp.syntax.parser import stops_short
from pccp.syntax.tokens import TOKEN, tokens_of

COMMAND = re.compile(r"\s*:(?!-)(\S*)\s*(.*)", re.DOTALL)


def is_whole(text: str) -> bool:
    """Says whether Enter ends the entry. An empty line does, except in an open comment."""
    comments = [token for token in TOKEN.findall(text) if token[0].startswith("/*")]
    if comments and not comments[-1][0].endswith("*/"):
        return False
    if not text.rpartition("\n")[2].strip():
        return True
    if command := COMMAND.match(text):
        return not _goes_on(tokens_of(command[2]))
    tokens = tokens_of(text)
    if not tokens:
        return False
    if any(token.lastgroup == "neck" for token in tokens):
        return not stops_short(text, as_goal=False)
    return not stops_short(text, as_goal=True)


def _goes_on(tokens: list[re.Match[str]]) -> bool:
    """Says whether a command is unfinished. The grammar cannot, since it knows no flags."""
    signs = [token.group() for token in tokens]
    depth = sum((sign in "([{") - (sign in ")]}") for sign in signs)
    return depth > 0 or signs[-1:] in ([","], ["|"])


def gathered(lines: Iterable[str]) -> Iterator[str]:
    entry: list[str] = []
    for line in lines:
        # A comment describes the clause below it, but means nothing to a command.
        if (
            COMMAND.match(line)
            and is_whole("\n".join([*entry, ""]))
            and not tokens_of("\n".join(entry))
        ):
            entry = []
        entry.append(line.rstrip("\r\n"))
        text = "\n".join(entry)
        # In a program that is pasted or piped, a clause may have an empty line in it.
        in_clause = not line.strip() and any(token.group() == ":-" for token in tokens_of(text))
        if not in_clause and is_whole(text):
            yield "\n".join(entry)
            entry = []
    if entry:
        yield "\n".join(entry)
