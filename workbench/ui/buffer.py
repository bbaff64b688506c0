"""A buffer: one open file, and the editor that holds its text, cursor and undo."""

from collections.abc import Callable
from pathlib import Path

from ...grammar.loader.includes import is_builtin
from ...grammar.parser.lexer import STATEMENT_KINDS
from ...grammar.parser.outline import uncached_outline
from ..project.edited_file import EditedFile
from .widgets.rule_editor import RuleEditor, as_edited

_CHARACTERS_LOOKED_AT = 5000


def _holds_rules(file: EditedFile) -> bool:
    """Rule files and lists may have any name, so the start of the text decides where the name does not."""
    if file.path.suffix == ".rules":
        return True
    first = uncached_outline(file.text[:_CHARACTERS_LOOKED_AT]).statements[:1]
    return any(raw.kind in STATEMENT_KINDS and (raw.is_block or raw.last.kind == "STRING") for raw in first)


class Buffer:
    def __init__(self, file: EditedFile, complete: Callable[[str, int], tuple[int, list[str]]]) -> None:
        self.file, self.path = file, file.path.resolve()
        self.editor = RuleEditor(file.text, complete if _holds_rules(file) else None)
        self.editor.read_only = is_builtin(self.path)
        #: Another program has changed the file under unsaved text.
        self.conflict = False

    @property
    def name(self) -> str:
        return self.path.name if self.editor.read_only else self.file.name

    @property
    def unsaved(self) -> bool:
        text = self.editor.text
        return text != self.file.text and text != as_edited(self.file.text)

    @property
    def state(self) -> str:
        if self.editor.read_only:
            return "built in, read-only"
        return ("● unsaved" + ", changed on disk" * self.conflict) * self.unsaved

    def is_at(self, path: str | Path) -> bool:
        return Path(path).resolve() == self.path
