"""A command's flags, typed at the prompt beside a query that needs no quotes."""

from __future__ import annotations

import re
from typing import NoReturn

from pccp.cli import registry
from pccp.cli.options import FlagParser
from pccp.support.errors import SourceError
from pccp.syntax.tokens import TOKEN

_FLAG = re.compile(r"(?<!\S)(?:--[a-z][a-z-]*|-[not](?=\s))")
_VALUE = re.compile(r"""(?:=|\s+)('[^']*'|"[^"]*"|[^\s'"]\S*)""")


class PromptParser(FlagParser):
    def error(self, message: str) -> NoReturn:
        raise SourceError(message)

    def separate(self, text: str) -> tuple[list[str], str]:
        """Returns a command's flags, wherever they stand, and the query that is left."""
        words: list[str] = []
        rest = ""
        at = 0
        while token := TOKEN.match(text, at):
            flag = _FLAG.match(text, at)
            if flag is None:
                rest, at = rest + token.group(), token.end()
                continue
            words.append(flag.group())
            action = self._option_string_actions.get(flag.group())
            value = _VALUE.match(text, flag.end()) if action and action.nargs != 0 else None
            if value is not None:
                words[-1] += "=" + (value[1][1:-1] if value[1][0] in "'\"" else value[1])
            at = (value or flag).end()
        return words, rest.strip()


def flags_of(name: str) -> PromptParser:
    command = registry.QUESTIONS[name]
    parser = PromptParser(f":{name}", add_help=False, **registry.manual(command))
    command.configure(parser)
    return parser
