"""The language server: each request of the protocol, answered from the grammar."""

import asyncio
import os
from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Protocol

from lsprotocol import types
from pygls.capabilities import get_capability  # pyright: ignore[reportPrivateImportUsage]
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer
from pygls.uris import uri_scheme

from ...grammar.editor.completion import complete
from ...grammar.editor.formatting import format_rules
from ...grammar.editor.highlighting import highlight
from ...grammar.editor.navigation import Name, headings
from ...grammar.loader.word_lists import read_source
from ...grammar.parser.lexer import KIND_WORDS
from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.diagnostics import Diagnostic, RuleError
from ...grammar.syntax.nodes import Location
from .hovering import ATTRIBUTE_NOTES, as_plain_text, hover_text
from .positions import Positions
from .rule_tree import RuleTree, tree_holding

# Keys that follow each other faster than this are checked together.
_PAUSE_SECONDS = 0.15
# The protocol's name for each kind of stretch that is coloured.
_TOKEN_TYPES = {
    "comment": "comment", "keyword": "keyword", "string": "string", "regex": "regexp", "value": "enumMember",
    "number": "number", "name": "type", "attribute": "property", "operator": "operator", "target": "macro",
}  # fmt: skip
# Every client knows these, which are from the protocol's first version.
_SYMBOL_KINDS = {
    "RULE": types.SymbolKind.Function,
    "MACRO": types.SymbolKind.Constant,
    "SECTION": types.SymbolKind.Namespace,
    "ABBREVIATIONS": types.SymbolKind.Array,
    "WORDCLASS": types.SymbolKind.Enum,
    "LEXICON": types.SymbolKind.Property,
    "STATISTIC": types.SymbolKind.Number,
    "INCLUDE": types.SymbolKind.File,
    "FEATURETEMPLATE": types.SymbolKind.Class,
}


class AtCursor(Protocol):
    text_document: types.TextDocumentIdentifier
    position: types.Position


class RuleServer(LanguageServer):
    """Slow work runs on threads, over a copy of the open texts, so that the editor is always heard."""

    def __init__(self) -> None:
        # Whole texts, because pygls would apply a change to the wrong line after a U+2028.
        super().__init__("rulewright", version("rulewright"), types.TextDocumentSyncKind.Full)
        self.changes = 0
        self.marked: set[str] = set()

    def path(self, uri: str) -> Path:
        path, scheme = Path(os.path.realpath(self.workspace.get_text_document(uri).path)), uri_scheme(uri)
        # pygls gives an old version that is open for a diff, such as git:/a.rules, the path of the file itself.
        return path if scheme == "file" else path.parent / f"{scheme}:{path.name}"

    def text(self, uri: str) -> str:
        return self.workspace.get_text_document(uri).source

    def texts(self) -> dict[Path, str]:
        return {self.path(each.uri): each.source for each in self.workspace.text_documents.values()}

    def uri(self, path: Path) -> str:
        """As the editor spelt it, if the file is open."""
        uris = (each.uri for each in self.workspace.text_documents.values())
        return next((uri for uri in uris if self.path(uri) == path), None) or path.as_uri()

    def positions(self, text: str) -> Positions:
        return Positions(text, self.workspace.position_encoding or "utf-16")

    def markup(self, markdown: str, capability: str) -> types.MarkupContent:
        """In the format that the client lists first for this purpose. One that lists none gets plain text."""
        formats = get_capability(self.client_capabilities, f"text_document.{capability}", [])
        if formats and formats[0] == types.MarkupKind.Markdown:
            return types.MarkupContent(types.MarkupKind.Markdown, markdown)
        return types.MarkupContent(types.MarkupKind.PlainText, as_plain_text(markdown))

    def ranges(
        self, places: Iterable[Location], texts: Mapping[Path, str], is_composed: bool = False
    ) -> list[types.Location]:
        found, known = [], dict[str, tuple[str, Positions]]()
        for place in places:
            if place.path not in known:
                path, text = Path(os.path.realpath(place.path)), ""
                with suppress(RulewrightError):
                    text = texts[path] if path in texts else read_source(path).content
                known[place.path] = self.uri(path), self.positions(text)
            uri, positions = known[place.path]
            found.append(types.Location(uri, positions.range(place, is_composed)))
        return found

    async def locate(self, params: AtCursor) -> tuple[RuleTree, Path, int, int]:
        """The file's tree and path, and the cursor's line and column."""
        path, text = self.path(params.text_document.uri), self.text(params.text_document.uri)
        tree = await asyncio.to_thread(tree_holding, path, self.texts() | {path: text})
        return tree, path, *self.positions(text).cursor(params.position)

    async def name_at(self, params: AtCursor) -> tuple[RuleTree, Name | None]:
        tree, path, line, column = await self.locate(params)
        return tree, await asyncio.to_thread(lambda: tree.index.at(path, line, column))


def _faults(texts: dict[Path, str]) -> list[Diagnostic]:
    roots = {(tree := tree_holding(path, texts)).root: tree for path in texts}
    return list(dict.fromkeys(fault for tree in roots.values() for fault in tree.diagnostics()))


async def publish_diagnostics(ls: RuleServer, params: object) -> None:
    """For every open file and all that it includes, since a change in one may mend or break another."""
    ls.changes = change = ls.changes + 1
    await asyncio.sleep(_PAUSE_SECONDS)
    if change != ls.changes:
        return
    texts = ls.texts()
    faults = await asyncio.to_thread(_faults, texts)
    if change != ls.changes:
        return
    found: defaultdict[str, list[types.Diagnostic]] = defaultdict(list)
    for fault, place in zip(faults, ls.ranges((f.location for f in faults), texts, is_composed=True), strict=True):
        severity = types.DiagnosticSeverity[fault.severity.title()]
        message = f"{fault.message}\nhint: {fault.hint}" if fault.hint else fault.message
        found[place.uri].append(types.Diagnostic(place.range, message, severity, source="rulewright"))
    versions = {each.uri: each.version for each in ls.workspace.text_documents.values()}
    for uri in {*found, *versions, *ls.marked}:
        ls.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, found.get(uri, []), versions.get(uri)))
    ls.marked = set(found)


async def completion(ls: RuleServer, params: types.CompletionParams) -> list[types.CompletionItem]:
    tree, path, line, column = await ls.locate(params)
    positions = ls.positions(tree.texts[path])
    offset = sum(len(each) + 1 for each in positions.lines[:line]) + column
    start, words = await asyncio.to_thread(
        lambda: complete("\n".join(positions.lines), offset, tree.rules, tree.project and tree.project.columns(True))
    )
    typed = types.Range(positions.position(line, column - (offset - start)), positions.position(line, column))
    items = [types.CompletionItem(word, text_edit=types.TextEdit(typed, word)) for word in words]
    for rank, item in enumerate(items):
        item.sort_text, note = f"{rank:05}", ATTRIBUTE_NOTES.get(item.label.lower(), "")
        if note.startswith(f"**{item.label}**") and not any(item.label in own for own in tree.rules.named.values()):
            item.documentation = ls.markup(note, "completion.completion_item.documentation_format")
    return items


async def hover(ls: RuleServer, params: types.HoverParams) -> types.Hover | None:
    text = await asyncio.to_thread(hover_text, *await ls.locate(params))
    return types.Hover(ls.markup(text, "hover.content_format")) if text else None


async def definition(ls: RuleServer, params: types.DefinitionParams) -> list[types.Location]:
    tree, name = await ls.name_at(params)
    return ls.ranges(tree.index.definitions(name) if name else (), tree.texts)


async def references(ls: RuleServer, params: types.ReferenceParams) -> list[types.Location]:
    tree, name = await ls.name_at(params)
    found = tree.index.references(name) if name else ()
    wanted = (each.location for each in found if params.context.include_declaration or not each.defines)
    return ls.ranges(wanted, tree.texts)


async def prepare_rename(ls: RuleServer, params: types.PrepareRenameParams) -> types.Range | None:
    tree, name = await ls.name_at(params)
    return ls.ranges([name.location], tree.texts)[0].range if name and name.kind in KIND_WORDS else None


async def rename(ls: RuleServer, params: types.RenameParams) -> types.WorkspaceEdit | None:
    tree, name = await ls.name_at(params)
    if name is None:
        return None
    new = params.new_name.removeprefix("@") if name.kind == "MACRO" else params.new_name
    try:
        places = tree.index.rename(name, new)
    except RulewrightError as error:
        raise JsonRpcException(str(error), types.LSPErrorCodes.RequestFailed.value) from None
    edits: dict[str, list[types.TextEdit]] = {}
    for place in ls.ranges(places, tree.texts):
        edits.setdefault(place.uri, []).append(types.TextEdit(place.range, new))
    return types.WorkspaceEdit(edits)


def outline(
    ls: RuleServer, params: types.DocumentSymbolParams
) -> list[types.DocumentSymbol] | list[types.SymbolInformation]:
    uri = params.text_document.uri
    place, found = ls.positions(ls.text(uri)).range, headings(ls.text(uri))
    if get_capability(ls.client_capabilities, "text_document.document_symbol.hierarchical_document_symbol_support"):
        return [
            types.DocumentSymbol(name, _SYMBOL_KINDS[kind], place(extent), place(location), KIND_WORDS.get(kind))
            for kind, name, extent, location in found
        ]
    return [types.SymbolInformation(types.Location(uri, place(h.extent)), h.name, _SYMBOL_KINDS[h.kind]) for h in found]


def semantic_tokens(ls: RuleServer, params: types.SemanticTokensParams) -> types.SemanticTokens:
    text = ls.text(params.text_document.uri)
    positions, numbers = ls.positions(text), {kind: number for number, kind in enumerate(_TOKEN_TYPES)}
    data, before = list[int](), types.Position(0, 0)
    for line, first, last, kind in highlight(text):
        if kind in numbers:
            start, end = positions.position(line, first), positions.position(line, last)
            step = start.character - (before.character if line == before.line else 0)
            data += line - before.line, step, end.character - start.character, numbers[kind], 0
            before = start
    return types.SemanticTokens(data)


def formatting(ls: RuleServer, params: types.DocumentFormattingParams) -> list[types.TextEdit] | None:
    text = ls.text(params.text_document.uri)
    try:
        formatted = format_rules(text)
    except RuleError:
        # The diagnostics say what is wrong, and formatting on save must not raise an alarm as well.
        return None
    formatted = formatted.replace("\n", "\r\n") if "\r\n" in text else formatted
    whole = types.Range(types.Position(0, 0), ls.positions(text).position(len(text) + 1, 0))
    return [] if formatted == text else [types.TextEdit(whole, formatted)]


def make_server() -> RuleServer:
    server = RuleServer()
    for event in ("didOpen", "didChange", "didSave", "didClose"):
        server.feature(f"textDocument/{event}")(publish_diagnostics)
    server.feature(types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions(["=", "@"]))(completion)
    server.feature(types.TEXT_DOCUMENT_HOVER)(hover)
    server.feature(types.TEXT_DOCUMENT_DEFINITION)(definition)
    server.feature(types.TEXT_DOCUMENT_REFERENCES)(references)
    server.feature(types.TEXT_DOCUMENT_PREPARE_RENAME)(prepare_rename)
    server.feature(types.TEXT_DOCUMENT_RENAME)(rename)
    server.feature(types.TEXT_DOCUMENT_DOCUMENT_SYMBOL)(outline)
    legend = types.SemanticTokensLegend(list(_TOKEN_TYPES.values()), [])
    server.feature(types.TEXT_DOCUMENT_SEMANTIC_TOKENS_FULL, legend)(semantic_tokens)
    server.feature(types.TEXT_DOCUMENT_FORMATTING)(formatting)
    return server
