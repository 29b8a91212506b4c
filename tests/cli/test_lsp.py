"""The language server, through its protocol."""

import json
import subprocess
from pathlib import Path
from urllib.parse import unquote

import pytest
from support import COMMAND

import pccp

GOOD = """\
:- use(dice).
:- use("größe.pccp").
:- param(Most = 3).
% Doubles a number, as in ```.
double(X, Y) :- Y = 2 * X.
?- Name = '🎲🎲', double(Most, B), größe(C), die(D, 6).
"""


class Editor:
    def __init__(self, process):
        self.process = process
        self.version = 0

    def send(self, method, params, **more):
        data = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **more}).encode()
        self.process.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(data), data))
        self.process.stdin.flush()

    def receive(self):
        headers = dict(line.split(b": ") for line in iter(self.process.stdout.readline, b"\r\n"))
        return json.loads(self.process.stdout.read(int(headers[b"Content-Length"])))

    def request(self, method, params):
        self.send(method, params, id=1)
        return self.receive()["result"]

    def open(self, path, text):
        self.uri, self.text = path.as_uri(), text
        document = {"uri": self.uri, "languageId": "pccp", "version": 0, "text": text}
        self.send("textDocument/didOpen", {"textDocument": document})
        return self.receive()["params"]["diagnostics"]

    def change(self, text):
        self.text, self.version = text, self.version + 1
        document = {"uri": self.uri, "version": self.version}
        self.send(
            "textDocument/didChange", {"textDocument": document, "contentChanges": [{"text": text}]}
        )
        return self.receive()["params"]["diagnostics"]

    def position(self, before):
        """The position behind this part of the text, in UTF-16."""
        lines = self.text[: self.text.index(before) + len(before)].split("\n")
        return {"line": len(lines) - 1, "character": len(lines[-1].encode("utf-16-le")) // 2}

    def ask(self, question, before=""):
        where = {"textDocument": {"uri": self.uri}, "position": self.position(before)}
        return self.request(f"textDocument/{question}", where)


@pytest.fixture(scope="module")
def running():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*COMMAND, "lsp", "--stdio"], **pipes) as process:
        editor = Editor(process)
        editor.request("initialize", {"capabilities": {}, "processId": None, "rootUri": None})
        editor.send("initialized", {})
        yield editor
        editor.request("shutdown", None)
        editor.send("exit", None)
        assert process.communicate(timeout=20) == (b"", b"")
        assert process.returncode == 0


@pytest.fixture
def editor(running, tmp_path):
    (tmp_path / "größe.pccp").write_text("\n% Ein Maß.\ngröße(7).\n", encoding="utf-8")
    assert running.open(tmp_path / "a b.pccp", GOOD) == []
    return running


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_an_error_is_marked_where_it_is(editor, line_end):
    [found] = editor.change(GOOD.replace("double(Most", "duoble(Most").replace("\n", line_end))
    assert found["message"] == "there is no procedure duoble/2; did you mean double?"
    assert found["severity"] == 1
    assert found["range"] == {"start": editor.position("🎲', "), "end": editor.position("duoble")}
    assert editor.change(GOOD) == []


def test_the_warnings_are_those_of_check(editor):
    text = "p(X, Lonely) :- X = 1.\n?- Xs = [1, 2], p(A, 1), B = Xs[3].\n"
    found, warnings = editor.change(text), pccp.parse(text).check()
    assert [each["severity"] for each in found] == [2, 2]
    assert all(x["message"] in y for x, y in zip(found, warnings, strict=True))


def test_an_endless_program_is_not_run(editor):
    assert editor.change("up(N) :- up(N + 1).\n?- up(0), choose(X, 1..2).") == []


def test_an_error_in_a_used_file_is_shown_after_it_is_saved(editor, tmp_path):
    (tmp_path / "größe.pccp").write_text("größe(7", encoding="utf-8")
    [found] = editor.change(GOOD)
    assert "größe.pccp:1:" in found["message"]


@pytest.mark.parametrize("rest", ["", "% Half typed.\nnext(Long, Z) :- double(Z,\nlast(1).\n"])
def test_names_are_found_even_in_a_broken_file(editor, rest):
    assert len(editor.change(GOOD + rest)) == bool(rest)
    wanted = "`````\ndouble(X, Y)\nDoubles a number, as in ```.\n`````"
    assert editor.ask("hover", "🎲', dou")["contents"]["value"] == wanted
    assert "Ein Maß." in editor.ask("hover", "B), größe")["contents"]["value"]
    assert "Load a standard module" in editor.ask("hover", ":- us")["contents"]["value"]
    assert editor.ask("hover", "% Doubles") is None
    [own] = editor.ask("definition", "🎲', double")
    assert (own["uri"], own["range"]["start"]) == (editor.uri, {"line": 4, "character": 0})
    assert editor.ask("definition", "double(Mo")[0]["range"]["start"] == editor.position("param(")
    for before, file, start in [("C), d", "dice", "die("), ("B), grö", "größe", "größe(")]:
        found = editor.ask("definition", before)[0]
        path = Path(unquote(found["uri"].removeprefix("file://")))
        lines = path.read_text(encoding="utf-8").splitlines()
        assert path.stem == file
        assert lines[found["range"]["start"]["line"]].startswith(start)
    assert editor.ask("definition", "use(di")[0]["uri"].endswith("/dice.pccp")
    names = [symbol["name"][:8] for symbol in editor.ask("documentSymbol")]
    assert names == ["Most", "double/2", "?- Name "] + ["last/1"] * bool(rest)


def test_completion(editor):
    def labels(before):
        return {item["label"] for item in editor.ask("completion", before)}

    editor.change(GOOD + "next(Long, Z) :- Z = Lo")
    assert {"Long", "Most", "double", "größe", "die", "choose", "then"} <= labels("Z = Lo")
    assert not {"Lo", "Name", "reverse"} & labels("Z = Lo")
    assert {"dice", "lists"} <= labels(":- use(")
    assert labels("% Doub") == set()


@pytest.mark.parametrize("text", ["", "/* open", "'", "\ufeffp(1).\x0c\u2028(", "(" * 5000, "?- ."])
def test_any_text_gets_answers(editor, text):
    assert len(editor.change(text)) == bool(text)
    for question in ("hover", "definition", "completion", "documentSymbol"):
        assert isinstance(editor.ask(question, text), list | None)
