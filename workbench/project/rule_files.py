"""A project's rule files: checked against its preset, recorded in its history, and brought back from it."""

from __future__ import annotations

import shutil
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

from ...engine.model.recipe import Recipe
from ...engine.support.memo import Memo
from ...engine.support.storage import make_folder, scratch_folder
from ...grammar.editor.edits import set_enabled
from ...grammar.loader.includes import LIBRARY, is_builtin
from ...grammar.loader.loading import check_rules
from ...grammar.loader.word_lists import stamp
from ...grammar.support.decoding import decoded
from ...grammar.support.errors import InputError, RulewrightError
from ...grammar.syntax.diagnostics import Diagnostic, RuleError
from ...grammar.syntax.nodes import Pattern, RuleSet
from ..support.file_stamps import Stamps, changed_since, settled_before, stamps_of
from ..support.records import read_bytes, write_bytes
from .config import portable_path
from .edited_file import EditedFile
from .history import MAIN_RULES, Entry, History
from .project import Project
from .relabellings import is_inside, relabellings_since
from .rule_labels import RuleLabels


@dataclass(frozen=True, eq=False)
class Rules:
    """A text of `main.rules`, checked. `own` holds what was sound in it; `recipe` adds it to the `base`.

    `unsaved` has the texts that stood for included files and lists, by their real paths. `stamps` are those
    of the other files that were read.
    """

    text: str
    own: RuleSet
    recipe: Recipe
    base: Recipe
    diagnostics: tuple[Diagnostic, ...] = ()
    unsaved: Mapping[Path, str] = field(default_factory=dict)
    stamps: Stamps = field(default_factory=dict)

    @property
    def problems(self) -> tuple[Diagnostic, ...]:
        """The diagnostics that are errors."""
        return tuple(diagnostic for diagnostic in self.diagnostics if diagnostic.severity == "error")

    def sound(self) -> Rules:
        """These rules, or `RuleError` if they are broken."""
        if self.problems:
            raise RuleError(self.problems)
        return self


class RuleFiles:
    def __init__(self, project: Project, base: Recipe, columns: Sequence[str], history: History) -> None:
        self.project, self.base, self.columns, self.history = project, base, tuple(columns), history
        self._scratch: TemporaryDirectory[str] | None = None
        self._contents = Memo(1024)
        self._latest: Rules | None = None

    def check(self, text: str, unsaved: Mapping[Path, str] | None = None) -> Rules:
        """The editor, the retrain and the preview all ask about one text, so a clean answer is given again."""
        latest, settled = self._latest, settled_before()
        if latest and not unsaved and latest.text == text and not changed_since(latest.stamps):
            return latest
        rules = self._check(text, self.project.rules_path, unsaved or {})
        if not (unsaved or rules.diagnostics) and all(changed < settled for _, changed in rules.stamps.values()):
            self._latest = rules
        return rules

    def _check(self, text: str, path: Path, unsaved: Mapping[Path, str]) -> Rules:
        own, diagnostics = check_rules(path, text=text, columns=self.columns, base=self.base.rules, unsaved=unsaved)
        stamps = stamps_of({*own.files} - {path.resolve()})
        return Rules(text, own, self.base.with_rules(own), self.base, tuple(diagnostics), unsaved, stamps)

    def included(self, rules: Rules) -> list[Path]:
        """The rule files and lists that the text includes, built-in ones too; not statistics files."""
        sources = {statistic.source for statistic in rules.own.statistics.values()}
        return [path for path in rules.own.files if path in rules.stamps and path not in sources]

    def files(self, rules: Rules) -> dict[str, bytes]:
        """What the history keeps: the text, and the user's files and lists that it includes."""
        library = LIBRARY.resolve()
        included = [path for path in self.included(rules) if not path.is_relative_to(library)]
        contents = {portable_path(path, self.project.folder): self._saved(path) for path in included if path.is_file()}
        return {MAIN_RULES: rules.text.encode("utf-8"), **contents}

    def _saved(self, path: Path) -> bytes:
        """A large table is not read again at every save."""
        return self._contents.get(path, lambda: Memo(1)).get(stamp(path), lambda: read_bytes(path))

    def last_sound(self) -> Rules:
        """The rules of the latest retrain in the history; if they cannot be had, no rules at all."""
        with suppress(RulewrightError, OSError):
            if entry := self.history.last_trained:
                return self._revive(entry).sound()
        return self.check("")

    def _files_of(self, entry: Entry) -> dict[str, bytes]:
        """The entry's files, with the labels under the names that they have now."""
        files, folder = self.history.files(entry), self.project.folder
        paths = {(folder / name).resolve(): name for name in files}
        for each in relabellings_since(folder, entry.name):
            texts = {}
            for path, name in paths.items():
                # A list may be a workbook.
                with suppress(InputError):
                    texts[path] = decoded(files[name], path).text
            rules = RuleLabels(self.project.rules_path, texts, self.columns)
            labels = each.labels.inverse if each.undoes else each.labels
            for path in paths.keys() & rules.texts.keys():
                if (new := rules.relabelled(texts[path], labels, each.retired)) != texts[path]:
                    files[paths[path]] = new.encode()
        return files

    def _revive(self, entry: Entry) -> Rules:
        """Load the entry's rules as they were, from copies where the files have changed since."""
        files = self._files_of(entry)
        text = files[MAIN_RULES].decode()
        rules = self.check(text)
        if not rules.problems and self.files(rules) == files:
            return rules
        # It lives as long as this object, because statistics files are read when training.
        self._scratch = scratch_folder()
        root = Path(self._scratch.name).resolve()
        folder = root.joinpath(*self.project.folder.parts[1:])
        for name, data in files.items():
            if (copy := (folder / name).resolve()).is_relative_to(root):
                make_folder(copy.parent)
                copy.write_bytes(data)
        # The history has no statistics files. Only the copied rules can say which they need.
        for statistic in self._check(text, folder / MAIN_RULES, {}).own.statistics.values():
            copy = (Path(statistic.location.path).parent / statistic.source).resolve()
            if copy.is_relative_to(root) and not copy.exists():
                make_folder(copy.parent)
                shutil.copyfile(self.project.folder.anchor / copy.relative_to(root), copy)
        return self._check(text, folder / MAIN_RULES, {})

    def keep_version(self, file: EditedFile, text: str, note: str, main: EditedFile) -> None:
        """Put a text that is about to be replaced into the history. That of an included file goes with `main`."""
        files = self.files(self.check(text if file is main else main.text)) | {file.name: text.encode()}
        self.history.keep(files, note if file is main else f"{file.name}: {note}")

    def restore(self, entry: Entry, main: EditedFile, unsaved: str | None) -> list[str]:
        """Bring back the entry's files, after recording all that they replace. Returns warnings."""
        files, folder, draft = self._files_of(entry), self.project.folder, main.draft()
        text = files.pop(MAIN_RULES).decode()
        present = {name: read_bytes(folder / name) for name in files if (folder / name).is_file()}
        replaced = {name: data for name, data in present.items() if is_inside(name, folder)}
        self.history.keep(self.files(self.check(main.text_on_disk())) | replaced, "before a restore")
        for other in (draft and draft.text, unsaved):
            if other is not None:
                self.keep_version(main, other, "unsaved text, before a restore", main)
        warnings = []
        for name in (name for name in files if present.get(name) != files[name]):
            if is_inside(name, folder):
                write_bytes(folder / name, files[name], edit=True)
            else:
                warnings.append(f"{name} was different then, but is outside the project, so it was left as it is")
        main.save(text, overwrite=True)
        return warnings

    def switch(self, pattern: Pattern, enabled: bool, main: EditedFile) -> None:
        """Write `Off:` before the pattern, or take it away, in whichever of the project's files has it."""
        now = self.check(main.text).own.rules.get(pattern.rule)
        # The file may have been edited since the pattern was shown, so find it afresh.
        same = [other for other in (now.patterns if now else ()) if other.element == pattern.element]
        found = next((other for other in same if other.number == pattern.number), same[0] if same else None)
        path = (found or pattern).location.path
        if is_builtin(path):
            raise RulewrightError(
                f"{pattern.name} is in the built-in file {Path(path).name}, which cannot be changed: "
                f"copy that file into the project and include the copy, or export the rules"
            )
        if found is None:
            raise RulewrightError(f"{pattern.name} is no longer in the saved rules")
        file = main if Path(path).resolve() == main.path.resolve() else EditedFile(Path(path))
        file.save(set_enabled(file.text, found.location, enabled), keep_draft=True)
