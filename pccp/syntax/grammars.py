"""Loads the grammars that ship with the package."""

from __future__ import annotations

import contextlib
import os
import sys
from typing import Any

from lark import Lark

from pccp.support.resources import shipped_folder


def parser_for(name: str, **options: Any) -> Lark:
    folder = shipped_folder("grammar")
    with open(os.path.join(folder, f"{name}.lark"), encoding="utf-8") as file:
        grammar = file.read()
    # The tables are cached like bytecode. Lark's default, the shared temporary folder, would
    # unpickle a file that another user could have put there.
    cache = os.path.join(folder, "__pycache__", f"{name}.{sys.implementation.cache_tag}.tables")
    with contextlib.suppress(OSError):
        os.makedirs(os.path.dirname(cache), exist_ok=True)
    usable = os.path.isdir(os.path.dirname(cache))
    return Lark(grammar, parser="lalr", cache=cache if usable else False, **options)
