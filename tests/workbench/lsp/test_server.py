"""The real server, in a process of its own, driven over its standard streams by pygls's client."""

import asyncio
import re
import subprocess
from itertools import accumulate

import pytest
import pytest_asyncio
from command_line import COMMAND
from small_project import make_project, stories

from rulewright.grammar.loader.loading import load_rules
from rulewright.workbench.session.workbench import Workbench

pytest.importorskip("pygls")

from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.lsp.client import LanguageClient

pytestmark = pytest.mark.asyncio(loop_scope="module")

# An emoji, an accent that NFC would compose, and a line separator that is no line end to an editor.
AWKWARD = '"😀 cafe\u0301 \u2028"'


def preferring(*formats, hierarchy=None):
    item = types.ClientCompletionItemOptions(documentation_format=formats)
    return types.TextDocumentClientCapabilities(
        hover=types.HoverClientCapabilities(content_format=formats),
        completion=types.CompletionClientCapabilities(completion_item=item),
        document_symbol=types.DocumentSymbolClientCapabilities(hierarchical_document_symbol_support=hierarchy),
    )


MARKDOWN, PLAIN = types.MarkupKind.Markdown, types.MarkupKind.PlainText
MODERN = preferring(MARKDOWN, PLAIN, hierarchy=True)


class Editor(LanguageClient):
    def __init__(self, encoding):
        super().__init__("test", "1")
        self.encoding, self.width = {"utf-16": ("utf-16-le", 2), "utf-8": ("utf-8", 1)}[encoding]
        self.texts, self.version, self.published = {}, 0, {}

        @self.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
        def take(params):
            self.published[params.uri] = params

    @classmethod
    async def start(cls, encoding, abilities=MODERN):
        editor = cls(encoding)
        await editor.start_io(*COMMAND, "lsp")
        general = types.GeneralClientCapabilities(position_encodings=[encoding])
        started = await editor.initialize_async(
            types.InitializeParams(types.ClientCapabilities(None, abilities, general=general))
        )
        editor.offered = started.capabilities
        editor.initialized(types.InitializedParams())
        return editor

    async def quit(self):
        await self.shutdown_async(None)
        self.exit(None)
        await self.stop()
        assert self._server.returncode == 0

    async def type(self, path, text):
        """Open or change the file without saving it, and give its diagnostics."""
        uri, self.version = path.as_uri(), self.version + 1
        if path in self.texts:
            change = types.TextDocumentContentChangeWholeDocument(text)
            named = types.VersionedTextDocumentIdentifier(self.version, uri)
            self.text_document_did_change(types.DidChangeTextDocumentParams(named, [change]))
        else:
            item = types.TextDocumentItem(uri, "rulewright", self.version, text)
            self.text_document_did_open(types.DidOpenTextDocumentParams(item))
        self.texts[path] = text
        await self.until(lambda: uri in self.published and self.published[uri].version == self.version)
        return list(self.published[uri].diagnostics)

    async def until(self, condition):
        async with asyncio.timeout(180):
            while not condition():
                await asyncio.sleep(0.02)

    def at(self, path, needle, shift=0):
        text = self.texts[path]
        lines = re.split("\r\n|\n", text[: text.index(needle) + shift])
        position = types.Position(len(lines) - 1, len(lines[-1].encode(self.encoding)) // self.width)
        return {"text_document": document(path), "position": position}

    def offset(self, text, position):
        starts = [0, *(end.end() for end in re.finditer("\r\n|\n", text))]
        before = text[starts[position.line] :].encode(self.encoding)[: position.character * self.width]
        return starts[position.line] + len(before.decode(self.encoding))

    def covered(self, text, place):
        return text[self.offset(text, place.start) : self.offset(text, place.end)]

    def edited(self, text, edits):
        for edit in sorted(edits, key=lambda edit: edit.range.start, reverse=True):
            text = (
                text[: self.offset(text, edit.range.start)] + edit.new_text + text[self.offset(text, edit.range.end) :]
            )
        return text

    async def hover(self, *place):
        found = await self.text_document_hover_async(types.HoverParams(**self.at(*place)))
        return found and found.contents.value


def document(path):
    return types.TextDocumentIdentifier(path.as_uri())


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def running():
    editor = await Editor.start("utf-16")
    yield editor
    await editor.quit()


@pytest.fixture
def editor(running):
    for path in running.texts:
        running.text_document_did_close(types.DidCloseTextDocumentParams(document(path)))
    running.texts.clear()
    return running


@pytest.fixture
def main(tmp_path):
    folder = tmp_path.resolve() / "my rüles"
    folder.mkdir()
    (folder / "lists.rules").write_bytes(
        b'// lists\r\nWordClass: Title { mr dr "*star*" }\r\nMacro: Caps { : [cl=Capital]+ }\r\n'
    )
    return folder / "main.rules"


SOUND = f'Include: "lists.rules"\r\n\r\nRule: Person {{\r\n  : {AWKWARD} [wc=Title] < @Caps >\r\n}}\r\n'


async def test_diagnostics_follow_the_typing_and_point_at_the_fault(editor, main):
    text = SOUND.replace("Title", "Titel")
    [fault] = await editor.type(main, text)
    assert editor.covered(text, fault.range) == "Titel" and "did you mean Title?" in fault.message
    assert await editor.type(main, SOUND) == []


async def test_positions_hold_for_an_editor_that_counts_bytes(main):
    editor, text = await Editor.start("utf-8"), SOUND.replace("@Caps", "@Cap")
    try:
        [fault] = await editor.type(main, text)
        assert editor.covered(text, fault.range) == "@Cap"
        assert "3 entries" in await editor.hover(main, "Title")
    finally:
        await editor.quit()


async def test_unsaved_text_of_an_included_file_counts_and_may_use_its_includers_names(editor, main):
    await editor.type(main, SOUND + "WordClass: Mine { a }")
    assert await editor.type(main.with_name("lists.rules"), "Macro: Caps { : [wc=Mine] }") == []
    await editor.until(lambda: editor.published[main.as_uri()].diagnostics)
    assert "unknown word class 'Title'" in editor.published[main.as_uri()].diagnostics[0].message


async def test_a_fault_in_a_closed_file_is_shown_there_until_it_is_gone(editor, main):
    broken = main.with_name("broken.rules")
    broken.write_text("\nRule: A { : [cl=Captal] }")
    await editor.type(main, 'Include: "broken.rules"')
    await editor.until(lambda: broken.as_uri() in editor.published)
    assert editor.published[broken.as_uri()].diagnostics[0].range.start.line == 1
    await editor.type(main, "")
    await editor.until(lambda: not editor.published[broken.as_uri()].diagnostics)


async def test_a_failing_example_is_marked(editor, main):
    [fault] = await editor.type(main, 'Rule: A {\n  : "to" < [cl=Capital] >\n  Yes: "from <Oslo>"\n}')
    assert fault.range.start.line == 2


async def test_an_entry_that_can_never_match_is_marked_and_a_section_explained(editor, main):
    [fault] = await editor.type(main, 'Token = "\\w+"\nWordClass: C { c\n  "c++" }\nSection: Plan { : wc=C }')
    assert (fault.range.start.line, fault.range.start.character) == (2, 2) and "can never match" in fault.message
    assert await editor.hover(main, "Plan") == "section **Plan**\n\n    : [wc=C]"


@pytest.mark.parametrize(("typed", "done"), [("[wc=Ti", "[wc=Title"), ("@C", "@Caps"), ("[rule=P", "[rule=Person")])
async def test_completion_replaces_the_word_typed(editor, main, typed, done):
    text = f"{SOUND}Rule: B {{ : {AWKWARD} {typed}"
    await editor.type(main, text)
    items = await editor.text_document_completion_async(types.CompletionParams(**editor.at(main, text, len(text))))
    assert editor.edited(text, [items[0].text_edit]).endswith(f" {done}")


async def test_hover_explains_names_and_attributes(editor, main):
    await editor.type(main, SOUND)
    assert await editor.hover(main, "Title") == "word class **Title**, 3 entries\n\nmr, dr, \\*star\\*"
    assert "[cl=Capital]+" in await editor.hover(main, "Caps")
    assert await editor.hover(main, "wc=") == "**wc**: word class"
    assert await editor.hover(main, "😀") is None


async def notes_offered(editor, main, needle):
    items = await editor.text_document_completion_async(types.CompletionParams(**editor.at(main, needle)))
    return {item.label: (item.documentation.kind, item.documentation.value) for item in items if item.documentation}


async def test_completion_explains_attributes_but_no_class_of_the_same_name(editor, main):
    await editor.type(main, SOUND + "WordClass: Word { a }")
    assert (await notes_offered(editor, main, "wc="))["cl"] == (MARKDOWN, "**cl**: character class")
    assert await notes_offered(editor, main, "Title") == {}


@pytest.mark.parametrize("abilities", [None, preferring(PLAIN, MARKDOWN, hierarchy=False)])
async def test_a_plain_client_gets_plain_text_and_flat_symbols(main, abilities):
    editor = await Editor.start("utf-16", abilities)
    try:
        await editor.type(main, text := SOUND + "Rule: Stars { : /\\*\\d*/ }\nFeatureTemplate: { }")
        found = await editor.text_document_hover_async(types.HoverParams(**editor.at(main, "Title")))
        assert (found.contents.kind, found.contents.value) == (PLAIN, "word class Title, 3 entries\n\nmr, dr, *star*")
        assert await editor.hover(main, "Stars") == "rule Stars\n\n    : /\\*\\d*/"
        assert (await notes_offered(editor, main, "wc="))["cl"] == (PLAIN, "cl: character class")
        symbols = await editor.text_document_document_symbol_async(types.DocumentSymbolParams(document(main)))
        assert [symbol.name for symbol in symbols] == ["lists.rules", "Person", "Stars", "FeatureTemplate"]
        assert editor.covered(text, symbols[-1].location.range) == "FeatureTemplate: { }"
        assert all(symbol.kind <= types.SymbolKind.Array for symbol in symbols)
    finally:
        await editor.quit()


async def test_definitions_and_references_cross_includes(editor, main):
    await editor.type(main, SOUND)
    lists = main.with_name("lists.rules")
    [found] = await editor.text_document_definition_async(types.DefinitionParams(**editor.at(main, "Caps")))
    assert (found.uri, editor.covered(lists.read_bytes().decode(), found.range)) == (lists.as_uri(), "Caps")
    asked = types.ReferenceParams(types.ReferenceContext(False), **editor.at(main, "Title"))
    [use] = await editor.text_document_references_async(asked)
    assert (use.uri, editor.covered(SOUND, use.range)) == (main.as_uri(), "Title")


async def test_a_rename_edits_every_file_or_says_why_not(editor, main):
    await editor.type(main, SOUND + "WordClass: City { oslo }")
    lists, place = main.with_name("lists.rules"), editor.at(main, "Title")
    with pytest.raises(JsonRpcException, match="word class called City"):
        await editor.text_document_rename_async(types.RenameParams(new_name="City", **place))
    edits = (await editor.text_document_rename_async(types.RenameParams(new_name="Anrede", **place))).changes
    main.write_bytes(editor.edited(editor.texts[main], edits[main.as_uri()]).encode())
    lists.write_bytes(editor.edited(lists.read_bytes().decode(), edits[lists.as_uri()]).encode())
    assert main.read_bytes().decode() == editor.texts[main].replace("Title", "Anrede")
    assert load_rules(main).word_classes.keys() == {"Anrede", "City"}


async def test_an_old_version_that_is_open_for_a_diff_is_not_taken_for_the_file(editor, main):
    await editor.type(main, SOUND)
    old = main.as_uri().replace("file://", "git:") + "?HEAD"
    item = types.TextDocumentItem(old, "rulewright", 1, "Rule: Old { : [wc=Gone] }")
    editor.text_document_did_open(types.DidOpenTextDocumentParams(item))
    try:
        assert await editor.type(main, SOUND + "// new") == []
    finally:
        editor.text_document_did_close(types.DidCloseTextDocumentParams(types.TextDocumentIdentifier(old)))


async def test_the_outline_and_the_colours(editor, main):
    await editor.type(main, SOUND)
    symbols = await editor.text_document_document_symbol_async(types.DocumentSymbolParams(document(main)))
    assert [editor.covered(SOUND, symbol.selection_range) for symbol in symbols] == ["lists.rules", "Person"]
    assert editor.covered(SOUND, symbols[1].range) == SOUND[SOUND.index("Rule:") :].strip()

    data = (await editor.text_document_semantic_tokens_full_async(types.SemanticTokensParams(document(main)))).data
    legend, colours, column = editor.offered.semantic_tokens_provider.legend.token_types, {}, 0
    for line, down, step, length, kind in zip(accumulate(data[::5]), *(data[n::5] for n in range(4)), strict=True):
        column = step if down else column + step
        stretch = types.Range(types.Position(line, column), types.Position(line, column + length))
        colours[editor.covered(SOUND, stretch)] = legend[kind]
    assert colours.items() >= {"Rule": "keyword", AWKWARD: "string", "Title": "enumMember", "@Caps": "type"}.items()


async def test_formatting_keeps_the_line_ends_and_leaves_broken_text(editor, main):
    asked = types.DocumentFormattingParams(document(main), types.FormattingOptions(2, True))
    await editor.type(main, text := 'rule:A{:"a"  // kept\r\n:"😀"}')
    formatted = editor.edited(text, await editor.text_document_formatting_async(asked))
    assert formatted == 'Rule: A {\r\n  : "a"  // kept\r\n  : "😀"\r\n}\r\n'
    await editor.type(main, "rule:A{:(")
    assert not await editor.text_document_formatting_async(asked)


async def test_in_a_project_hover_counts_hits_and_the_workbench_keeps_its_lock(editor, tmp_path):
    project = make_project(tmp_path / "project")
    text = 'Rule: After { : "the" "old" < [cl=Capital]+ > }'
    organisations = sum("/ORG" in sentence for story in stories() for sentence in story)
    assert "no pos column" in (await editor.type(project.rules_path, "Rule: A { : [pos=NN] }"))[0].message
    await editor.type(project.rules_path, text)
    shown = await editor.hover(project.rules_path, '"old"')
    assert "180 hits" in shown and f"ORG {organisations}" in shown and f"LOC {180 - organisations}" in shown
    assert not project.local_folder.exists() and not project.history_folder.exists()
    with Workbench(project) as bench:
        assert not bench.read_only
        assert "180 hits" in await editor.hover(project.rules_path, '"old"')


async def test_a_broken_project_is_named_and_the_file_is_still_checked(editor, tmp_path):
    project = make_project(tmp_path / "project")
    project.config_path.write_text("corpus = 3")
    faults = await editor.type(project.rules_path, "Rule: A { : [wc=Gone] }")
    assert [("Gone" in fault.message, "rulewright.toml:1" in fault.message) for fault in faults] == [
        (True, False),
        (False, True),
    ]


@pytest.mark.parametrize("text", ["\0\x1b\r}{" * 50, 'Include: "\0"\rInclude: "."', "Rule: A { : " + "(" * 5000])
async def test_nonsense_and_a_cursor_past_the_end_get_answers(editor, main, text):
    assert await editor.type(main, text)
    for position in types.Position(0, 10), types.Position(10**6, 10**6):
        place = {"text_document": document(main), "position": position}
        assert await editor.text_document_hover_async(types.HoverParams(**place)) is None
        assert not await editor.text_document_definition_async(types.DefinitionParams(**place))
        assert await editor.text_document_completion_async(types.CompletionParams(**place)) is not None
    assert await editor.type(main, SOUND) == []


async def test_a_message_that_is_no_json_is_reported_and_the_next_is_answered():
    start = b'{"jsonrpc": "2.0", "id": 7, "method": "initialize", "params": {"capabilities": {}}}'
    sent = b"".join(b"Content-Length: %d\r\n\r\n%s" % (len(body), body) for body in (b'{"a":', start))
    ran = subprocess.run([*COMMAND, "lsp", "--stdio"], input=sent, capture_output=True, timeout=180)
    assert b"window/showMessage" in ran.stdout and b'"hoverProvider": true' in ran.stdout
