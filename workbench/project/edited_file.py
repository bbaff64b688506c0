"""A rule file or word list in an editor: saved without overwriting anyone's changes, with a draft if unsaved."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ...engine.support.keys import digest
from ...engine.support.storage import write_text
from ...grammar.support.decoding import read_text
from ...grammar.support.errors import RulewrightError
from ..support.records import make_ignored_folder, read_if_sound, write_record
from .config import portable_path
from .project import Project

_DRAFTS = "drafts"


class ChangedOnDiskError(RulewrightError):
    """Another program changed the file since it was read. Nothing was written."""


@dataclass(frozen=True)
class Draft:
    """Text that was never saved. `outdated` says that the file has changed since the draft was begun."""

    text: str
    outdated: bool


def _read(path: Path) -> tuple[str, str]:
    """The text with plain line ends, and the line end that the file uses. A missing file is empty."""
    text = read_text(path).text if path.exists() else ""
    return text.replace("\r\n", "\n"), "\r\n" if "\r\n" in text else "\n"


class EditedFile:
    """`text` is the file as last read or saved. Without a `draft_path` no drafts are kept.

    `name` is its path from the project's folder. It is saved as UTF-8, with the line ends that it had.
    """

    def __init__(self, path: Path, draft_path: Path | None = None, name: str = "") -> None:
        self.path, self._draft_path, self.name = path, draft_path, name or path.name
        self.text, self._newline = _read(path)

    def text_on_disk(self) -> str:
        return _read(self.path)[0]

    def changed_on_disk(self) -> bool:
        return self.path.exists() and self.text_on_disk() != self.text

    def reload(self) -> str:
        self.text, self._newline = _read(self.path)
        return self.text

    def save(self, text: str, overwrite: bool = False, keep_draft: bool = False) -> None:
        text = text.replace("\r\n", "\n")
        if not overwrite and self.path.exists() and self.text_on_disk() not in (self.text, text):
            raise ChangedOnDiskError(f"{self.path} was changed by another program, so it was not overwritten")
        write_text(self.path, text.replace("\n", self._newline), edit=True)
        self.text = text
        if not keep_draft:
            self.discard_draft()

    def keep_draft(self, text: str) -> None:
        """Remember the editor's text in case of a crash. Quick: call it whenever typing pauses."""
        if text == self.text:
            self.discard_draft()
        elif self._draft_path:
            make_ignored_folder(self._draft_path.parent)
            write_record(self._draft_path, {"file": self.name, "based_on": digest(self.text), "text": text})

    def draft(self) -> Draft | None:
        """The text that `keep_draft` kept, unless it was saved or discarded since."""
        record = read_if_sound(self._draft_path) if self._draft_path else {}
        text = record.get("text")
        if not isinstance(text, str) or text == self.text:
            return None
        return Draft(text, record.get("based_on") != digest(self.text))

    def discard_draft(self) -> None:
        if self._draft_path:
            with suppress(OSError):
                self._draft_path.unlink()


def included_file(project: Project, path: Path, drafts: bool = True) -> EditedFile:
    """A file that the rules name. Its draft goes by its path from the project, so it survives a move of the folder."""
    name = portable_path(path, project.folder)
    return EditedFile(path, project.local_folder / _DRAFTS / f"{digest(name)}.json" if drafts else None, name)


def drafted_paths(project: Project) -> list[Path]:
    """The files besides `main.rules` that were left with unsaved text."""
    names = (read_if_sound(draft).get("file") for draft in sorted((project.local_folder / _DRAFTS).glob("*.json")))
    return [(project.folder / name).resolve() for name in names if isinstance(name, str)]


def has_drafts(project: Project) -> bool:
    included = (included_file(project, path) for path in drafted_paths(project))
    return any(file.draft() for file in (EditedFile(project.rules_path, project.draft_path), *included))
