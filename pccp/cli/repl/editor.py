"""The prompt on a terminal: several lines, history, highlighting and completion."""

from __future__ import annotations

import contextlib
import os
import re
from collections.abc import Iterable, Iterator

from prompt_toolkit import PromptSession
from prompt_toolkit.completion import CompleteEvent, Completer, Completion, PathCompleter
from prompt_toolkit.document import Document
from prompt_toolkit.history import FileHistory, History, InMemoryHistory
from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent
from prompt_toolkit.lexers import PygmentsLexer
from prompt_toolkit.styles import Style

from pccp.cli.repl import entries, manual
from pccp.cli.repl.session import Session
from pccp.compiler import vocabulary
from pccp.compiler.modules import standard_names
from pccp.syntax.highlighting import PccpLexer

_STYLE = Style.from_dict(
    {
        "prompt": "bold",
        "pygments.comment": "ansibrightblack",
        "pygments.literal.string": "ansigreen",
        "pygments.literal.number": "ansicyan",
        "pygments.name.variable": "ansiyellow",
        "pygments.keyword": "ansimagenta",
        "pygments.keyword.declaration": "ansidefault bold",
    }
)


def typed_entries(session: Session) -> Iterator[str]:
    keys = KeyBindings()

    @keys.add("enter")
    def _(event: KeyPressEvent) -> None:
        buffer = event.current_buffer
        buffer.complete_state = None
        if entries.is_whole(buffer.text):
            buffer.validate_and_handle()
        else:
            buffer.newline(copy_margin=False)

    prompt: PromptSession[str] = PromptSession(
        [("class:prompt", "pccp> ")],
        prompt_continuation="  ... ",
        multiline=True,
        key_bindings=keys,
        history=_history(),
        lexer=PygmentsLexer(PccpLexer),
        include_default_pygments_style=False,
        style=_STYLE,
        completer=_NameCompleter(session),
        complete_while_typing=False,
        reserve_space_for_menu=4,
    )
    while True:
        try:
            text = prompt.prompt()
        except KeyboardInterrupt:
            continue
        except EOFError:
            return
        # Pasted text may hold several entries.
        yield from entries.gathered(text.split("\n"))


def _history() -> History:
    state = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")
    path = os.path.join(state, "pccp", "history")
    with contextlib.suppress(OSError):
        os.makedirs(os.path.dirname(path), exist_ok=True)
        os.close(os.open(path, os.O_CREAT | os.O_RDWR, 0o600))
        return FileHistory(path)
    return InMemoryHistory()


class _NameCompleter(Completer):
    def __init__(self, session: Session) -> None:
        self._session = session

    def get_completions(self, document: Document, event: CompleteEvent) -> Iterable[Completion]:
        before = document.text_before_cursor
        if path := re.fullmatch(r"\s*:load\s+(.*)", before):
            return PathCompleter(expanduser=True).get_completions(Document(path[1]), event)
        word = re.split(r"\W", before)[-1]
        procedures = self._session.definitions.workspace.library.names.signatures()
        names = [*(name for name, _ in procedures), *vocabulary.descriptions()]
        if before.strip() == f":{word}":
            names = list(manual.COMMANDS)
        elif before.endswith(f"use({word}"):
            names = standard_names()
        return [Completion(n, -len(word)) for n in sorted(set(names)) if n.startswith(word)]
