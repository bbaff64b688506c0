"""What a rule file is read with: the file that includes it, and its project's preset, pack and corpus."""

from __future__ import annotations

import threading
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from ...engine.corpus import Corpus
from ...engine.model.recipe import Recipe, base_recipe
from ...engine.text import Tokenizer
from ...grammar.editor.navigation import NameIndex
from ...grammar.loader.literals import depends_on_cuts
from ...grammar.loader.loading import check_rules, examples_of
from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.diagnostics import Diagnostic, RuleError
from ...grammar.syntax.nodes import NOTHING_STATED, Location, RuleSet
from ..project.project import CONFIG_NAME, Project
from ..support.file_stamps import stamps_of

if TYPE_CHECKING:
    from ..session.workbench import Workbench


class UnlockedProject:
    """A project, read without its lock. The corpus is read only when something needs it."""

    def __init__(self, folder: Path) -> None:
        self.project = Project.open(folder)
        self.base = self.project.base_recipe()
        self._bench: Workbench | None = None
        self._label_stamps, self._lock = {}, threading.Lock()

    def bench(self) -> Workbench:
        from ..session.workbench import Workbench

        with self._lock:
            stamps = stamps_of([self.project.labels_folder])
            if self._bench is None:
                self._bench = Workbench(self.project, read_only=True)
            elif stamps != self._label_stamps or self._bench.snapshot.changed_files():
                self._bench.reload()
            self._label_stamps = stamps
            return self._bench

    def columns(self, read: bool) -> tuple[str, ...] | None:
        """The corpus's extra columns. Unless it is to be `read`, those known so far. None if it cannot be read."""
        with suppress(RulewrightError):
            bench = self.bench() if read else self._bench
            return bench.snapshot.rule_files.columns if bench else ()
        return None


@dataclass(frozen=True, eq=False)
class RuleTree:
    """The rule files reached from `root`. `texts` are those open in the editor, by their real paths."""

    root: Path
    texts: Mapping[Path, str]
    project: UnlockedProject | None = None
    # Why the project that the file lies in cannot be used.
    project_problem: str = ""

    @property
    def base(self) -> Recipe:
        return self.project.base if self.project else base_recipe()

    @property
    def columns(self) -> tuple[str, ...] | None:
        return self.project.columns(read=False) if self.project else None

    @cached_property
    def index(self) -> NameIndex:
        return NameIndex(self.root, self.texts, self.base.rules, self.columns or ())

    @cached_property
    def checked(self) -> tuple[RuleSet, list[Diagnostic]]:
        def check(columns: tuple[str, ...] | None) -> tuple[RuleSet, list[Diagnostic]]:
            text = self.texts.get(self.root)
            return check_rules(self.root, text=text, columns=columns, base=self.base.rules, unsaved=self.texts)

        own, diagnostics = check(known := self.columns)
        if self.project and diagnostics and (columns := self.project.columns(read=True)) != known:
            own, diagnostics = check(columns)
        if self.project_problem:
            message = f"checked without the project: {self.project_problem}"
            diagnostics.append(Diagnostic(Location(str(self.root)), message, severity="warning"))
        return own, diagnostics

    def diagnostics(self) -> list[Diagnostic]:
        """With failing examples, and what can never match. Only these load the matcher."""
        own, diagnostics = self.checked
        if not examples_of(own) and not depends_on_cuts(own, self.base.rules.token_regex):
            return diagnostics
        from ...engine.matching.checking import text_diagnostics

        tokenizer, corpus = Tokenizer().under(own.cutting), Corpus.from_sentences([])
        if self.project:
            with suppress(RulewrightError):
                snapshot = self.project.bench().snapshot
                learned = snapshot.data.tokenizer
                # A file that says nothing about cutting may be included by one that does.
                if own.cutting == NOTHING_STATED or snapshot.project.read_options(own) == snapshot.text.options:
                    tokenizer = learned
                corpus = snapshot.text.corpus
        try:
            return diagnostics + text_diagnostics(own, self.rules, tokenizer, corpus=corpus)
        except RuleError as error:
            return [*diagnostics, *error.diagnostics]

    @cached_property
    def rules(self) -> RuleSet:
        """The user's, with the preset's and the pack's."""
        return self.base.with_rules(self.checked[0]).rules


@lru_cache(maxsize=8)
def _project_in(folder: Path, *_stamps: object) -> UnlockedProject:
    """Kept until its settings change."""
    return UnlockedProject(folder)


def _tree(root: Path, texts: Mapping[Path, str]) -> RuleTree:
    folder = next((folder for folder in root.parents if (folder / CONFIG_NAME).is_file()), None)
    try:
        return RuleTree(root, texts, folder and _project_in(folder, *stamps_of([folder / CONFIG_NAME]).values()))
    except RulewrightError as error:
        return RuleTree(root, texts, None, str(error))


def tree_holding(path: Path, texts: Mapping[Path, str]) -> RuleTree:
    """An included file may use names that its includer defines, so the largest tree that holds it is taken."""
    trees = [_tree(root, texts) for root in dict.fromkeys([path, *texts])]
    mains = {tree.project.project.rules_path.resolve(): tree.project for tree in trees if tree.project}
    trees = [*(RuleTree(main, texts, project) for main, project in mains.items()), *trees]
    if len({tree.root for tree in trees}) == 1:
        return trees[0]
    return max((tree for tree in trees if str(path) in tree.index.texts), key=lambda tree: len(tree.index.texts))
