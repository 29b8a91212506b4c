"""The time from a change in an editor to its diagnostics, beside reading and checking the text."""

from __future__ import annotations

import itertools
import json
import subprocess
from typing import IO, Any, cast

from measuring import PCCP, header, medians, row

import pccp

LINES = 1000
#: Each is one line of a file, for a number N and the number M before it.
SPELLINGS = {
    "facts": "part(p{N}, {N}, [{M}, {N}]).",
    "procedures": "step{N}(X, Y) :- Z in 0..9, if X > {N} then step{M}(X - Z, Y) else Y = X * 2.",
    "a warning on each line": "step{N}(X, Lonely) :- X > {M}.",
}


class Editor:
    def __init__(self, server: subprocess.Popen[bytes]) -> None:
        self._out, self._in = cast(IO[bytes], server.stdin), cast(IO[bytes], server.stdout)
        self._versions = itertools.count(1)
        self._exchange("initialize", {"capabilities": {}, "processId": None}, id=1)
        document = {"uri": "file:///a.pccp", "languageId": "pccp", "version": 0, "text": ""}
        self._exchange("textDocument/didOpen", {"textDocument": document})

    def _exchange(self, method: str, params: object, **more: object) -> Any:
        data = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **more}).encode()
        self._out.write(b"Content-Length: %d\r\n\r\n%s" % (len(data), data))
        self._out.flush()
        headers = dict(line.split(b": ") for line in iter(self._in.readline, b"\r\n"))
        return json.loads(self._in.read(int(headers[b"Content-Length"])))

    def diagnostics(self, text: str) -> Any:
        version = next(self._versions)
        changed = {
            "textDocument": {"uri": "file:///a.pccp", "version": version},
            "contentChanges": [{"text": f"{text}\n% {version}"}],
        }
        return self._exchange("textDocument/didChange", changed)["params"]["diagnostics"]


def compare(editor: Editor, name: str, line: str) -> None:
    text = "\n".join(line.format(N=n, M=max(n - 1, 0)) for n in range(LINES))
    assert len(editor.diagnostics(text)) == len(pccp.parse(text).check())
    works = [lambda: pccp.parse(text).check(), lambda: editor.diagnostics(text)]
    direct, served = medians(works, rounds=9)
    row(name, f"{direct * 1000:.0f}", f"{served * 1000:.0f}", f"{served / direct:.2f}")


def main() -> None:
    header(f"{LINES:,} lines", "`parse` and `check`, ms", "`pccp lsp`, ms", "Ratio")
    with subprocess.Popen([PCCP, "lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
        editor = Editor(server)
        for name, line in SPELLINGS.items():
            compare(editor, name, line)


if __name__ == "__main__":
    main()
