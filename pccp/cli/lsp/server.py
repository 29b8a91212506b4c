"""Answers an editor in the Language Server Protocol."""

from __future__ import annotations

import asyncio
import functools
import os
import re

from lsprotocol import types
from pygls import uris
from pygls.lsp.server import LanguageServer
from pygls.workspace import PositionCodec

import pccp
from pccp.cli.lsp.documents import Document
from pccp.support.errors import Place
from pccp.syntax.tokens import TOKEN

#: A check waits so long, which lets the changes that are already on their way replace it.
_PAUSE = 0.005
_COMPLETION_KINDS = {
    "procedure": types.CompletionItemKind.Function,
    "variable": types.CompletionItemKind.Variable,
    "module": types.CompletionItemKind.Module,
    "keyword": types.CompletionItemKind.Keyword,
}
_SYMBOL_KINDS = {
    "procedure": types.SymbolKind.Function,
    "variable": types.SymbolKind.Constant,
    "query": types.SymbolKind.Event,
}

# pygls would apply a partial change by Python's idea of a line, which a form feed ends too.
server = LanguageServer("pccp", pccp.__version__, types.TextDocumentSyncKind.Full)
_document_of = functools.lru_cache(maxsize=8)(Document)


def _document(uri: str) -> Document:
    text = server.workspace.get_text_document(uri).source
    return _document_of(text, uris.to_fs_path(uri) or uri)


def _codec() -> PositionCodec:
    return server.workspace.position_codec


def _offset(document: Document, position: types.Position) -> int:
    lines = document.source.text.split("\n")
    line = lines[position.line] if position.line < len(lines) else ""
    at = _codec().position_from_client_units([line], types.Position(0, position.character))
    return sum(map(len, lines[: position.line])) + position.line + at.character


def _range(place: Place) -> types.Range:
    """Spans the token at the place, as far as that is on its line."""
    token = TOKEN.match(place.text, place.offset)
    word = token.group().partition("\n")[0] if token else ""
    before = place.text[place.offset - place.column + 1 : place.offset]
    start, end = map(_codec().client_num_units, (before, before + word))
    return types.Range(types.Position(place.line - 1, start), types.Position(place.line - 1, end))


def _as_text(description: str) -> types.MarkupContent:
    """A comment is plain text, so it goes in a fence that is longer than any in it."""
    fence = "``" + max(re.findall("`+", description), key=len, default="`")
    return types.MarkupContent(types.MarkupKind.Markdown, f"{fence}\n{description}\n{fence}")


def _publish(uri: str) -> None:
    document = _document(uri)
    severities = types.DiagnosticSeverity.Warning, types.DiagnosticSeverity.Error
    found = [
        types.Diagnostic(
            _range(document.source.place(offset)), message, severities[is_error], source="pccp"
        )
        for message, offset, is_error in document.findings()
    ]
    version = server.workspace.get_text_document(uri).version
    server.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, found, version))


@server.feature(types.TEXT_DOCUMENT_DID_OPEN)
def _opened(given: types.DidOpenTextDocumentParams) -> None:
    _publish(given.text_document.uri)


@server.feature(types.TEXT_DOCUMENT_DID_CHANGE)
async def _changed(given: types.DidChangeTextDocumentParams) -> None:
    await asyncio.sleep(_PAUSE)
    changed = given.text_document
    if server.workspace.get_text_document(changed.uri).version == changed.version:
        _publish(changed.uri)


@server.feature(types.TEXT_DOCUMENT_DID_SAVE)
def _saved(given: types.DidSaveTextDocumentParams) -> None:
    """Any open file may use the one that was saved."""
    _document_of.cache_clear()
    for document in list(server.workspace.text_documents.values()):
        _publish(document.uri)


@server.feature(types.TEXT_DOCUMENT_DID_CLOSE)
def _closed(given: types.DidCloseTextDocumentParams) -> None:
    server.text_document_publish_diagnostics(
        types.PublishDiagnosticsParams(given.text_document.uri, [])
    )


@server.feature(types.TEXT_DOCUMENT_COMPLETION)
def _completions(given: types.CompletionParams) -> list[types.CompletionItem]:
    document = _document(given.text_document.uri)
    return [
        types.CompletionItem(
            name.text, kind=_COMPLETION_KINDS[name.kind], documentation=name.description or None
        )
        for name in document.completions(_offset(document, given.position))
    ]


@server.feature(types.TEXT_DOCUMENT_HOVER)
def _hover(given: types.HoverParams) -> types.Hover | None:
    document = _document(given.text_document.uri)
    description = document.description(_offset(document, given.position))
    return types.Hover(_as_text(description)) if description else None


@server.feature(types.TEXT_DOCUMENT_DEFINITION)
def _definitions(given: types.DefinitionParams) -> list[types.Location]:
    uri = given.text_document.uri
    document = _document(uri)

    def uri_of(file: str) -> str:
        return (
            uri if file == document.source.name else str(uris.from_fs_path(os.path.abspath(file)))
        )

    places = document.definitions(_offset(document, given.position))
    return [types.Location(uri_of(place.file), _range(place)) for place in places]


@server.feature(types.TEXT_DOCUMENT_DOCUMENT_SYMBOL)
def _symbols(given: types.DocumentSymbolParams) -> list[types.DocumentSymbol]:
    document = _document(given.text_document.uri)
    spans = [(name, _range(document.source.place(name.offset))) for name in document.outline()]
    return [types.DocumentSymbol(x.text, _SYMBOL_KINDS[x.kind], span, span) for x, span in spans]
