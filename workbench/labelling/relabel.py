"""Relabelling a project: what its settings, rules, corrections and label files become, and become again on undoing."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from pathlib import Path

from ...engine.corpus import Spans
from ...engine.matching import claims
from ...engine.readers.options import renamed_by
from ...grammar.loader.includes import is_builtin
from ...grammar.support.decoding import decoded
from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.nodes import ANY_LABEL
from ..analysis.searched_text import Search
from ..project.config import config_text, parse_config, portable_path
from ..project.corrections import Correction, apply_corrections, corrections_file, read_corrections
from ..project.edited_file import has_drafts
from ..project.history import text_path
from ..project.label_map import LabelChanges, LabelMap
from ..project.project import Project, read_files
from ..project.relabellings import Relabelling, carry_out, is_inside, relabellings_since
from ..project.rule_files import RuleFiles, Rules
from ..project.rule_labels import RuleLabels
from .store import LabelStore


class Relabeller:
    """For one change to the project as it is on disk. `search` gives the text on which its rules can be matched."""

    def __init__(self, rule_files: RuleFiles, store: LabelStore, search: Callable[[Rules], Search]) -> None:
        self._project = project = Project.open(rule_files.project.folder)
        if has_drafts(project):
            raise RulewrightError("the rules have unsaved text: save it in the workbench, or take it back with R")
        self._rule_files, self._store, self._search = rule_files, store, search
        self._rule_labels = RuleLabels(project.rules_path, {}, rule_files.columns)
        self._rules = rule_files.check(self._rule_labels.texts.get(project.rules_path.resolve(), "")).sound()
        self._corrections = read_corrections(project.corrections_path)
        as_written = replace(project.read_options(), labels=None, outermost=False, innermost=False)
        self._corpus, test = (
            read_files(each, as_written).corpus for each in (project.config.corpus, project.config.test)
        )
        self._in_files = {*self._corpus.labels, *self._corpus.excluded.labels.tolist(), *test.labels}
        self._renaming = project.config.read.renaming()
        store.refresh()

    def _as_read(self, label: str) -> str:
        return renamed_by(self._renaming, label)

    @property
    def labels(self) -> list[str]:
        """All that the project has, wherever they stand."""
        own, stored = self._rules.own, self._store.stored()
        verdicts = (pattern.verdict for rule in own.rules.values() for pattern in rule.patterns if pattern.verdict)
        corrected = (span for correction in self._corrections for span in correction.after)
        labelled = [*verdicts, *own.links.values(), *corrected, *stored.rejected, *stored.checks]
        read = map(self._as_read, [*self._in_files, *self._renaming])
        return sorted({*self._store.names, *read, *(each.label for each in labelled)} - {"", ANY_LABEL})

    def relabel(self, changes: LabelChanges) -> Relabelling:
        labels = LabelMap.of(changes, self.labels)
        kept = [labels(label) for label in filter(None, map(self._as_read, self._corpus.labels))]
        if kept and not (all(kept) if self._corpus.token_labels else any(kept)):
            cause = "each token needs a label" if self._corpus.token_labels else "no mention would be left"
            raise RulewrightError(f"in this corpus {cause}: merge labels in place of dropping them")
        retired = sorted(set(self._contradicted(labels)))
        return self._carry_out(Relabelling(labels, retired), self._texts(labels, retired))

    def undo(self) -> Relabelling:
        """What is as the latest relabelling left it comes back exactly. What is newer gets the old names."""
        standing = [each for each in relabellings_since(self._project.folder) if not each.undoes]
        if not standing:
            raise RulewrightError("there is no relabelling to undo")
        labels, project = standing[-1].labels, self._project
        if reused := {*self.labels}.intersection(labels.inverse.names.values()) - labels.inverse.names.keys():
            raise RulewrightError(f"the name {min(reused)} is in use again, so undoing would merge two labels")
        contents, earlier = self._texts(labels.inverse), ()
        for name, digests in standing[-1].files.items():
            if all(digests) and (path := project.folder / name).is_file():
                before, after = (text_path(project.history_folder, content, name) for content in digests)
                if path == project.corrections_path:
                    earlier = read_corrections(before)
                is_whole = path == project.corrections_path or path.read_bytes() == after.read_bytes()
                contents[path] = before.read_bytes() if is_whole else self._taken_back(path, before, after, labels)
        corrections = labels.undone(earlier, self._corrections, Correction.mapped)
        if corrections != list(earlier):
            corrections = self._restated(corrections, labels, contents.get(project.config_path))
            contents[project.corrections_path] = corrections_file(corrections)
        return self._carry_out(Relabelling(labels, undoes=True), contents)

    def _restated(self, corrections: list[Correction], labels: LabelMap, settings: bytes | None) -> list[Correction]:
        """For the corpus as those `settings` read it, in which merged and dropped labels are back."""
        path, config = self._project.config_path, self._project.config
        old = parse_config(path, decoded(settings, path).text) if settings else config
        corpus = read_files(config.corpus, replace(self._project.read_options(), labels=old.read.labels)).corpus
        restated = apply_corrections(corpus, corrections, seen_as=lambda label: labels.inverse(labels(label))).restated
        return [restated.get(number, each) for number, each in enumerate(corrections)]

    def _contradicted(self, labels: LabelMap) -> Iterator[tuple[str, str]]:
        """The `never` rules that would bar mentions of a label with which theirs is merged."""
        rules = self._rules.recipe.rules
        bans = [(each, each.verdict.label) for each in rules.patterns if each.verdict and each.kind == "never"]
        if not (bans := [(pattern, label) for pattern, label in bans if label in labels.merged]):
            return
        search = self._search(self._rules)
        ruled = (claimed := claims(search.text, rules)).spans.take(claimed.won)
        bounds = search.in_corpus(ruled.bounds)
        mentions = search.corpus.spans + Spans(bounds[:, 0], bounds[:, 1], ruled.labels)
        for pattern, label in bans:
            others = Spans.of(span for span in mentions if span.label != label and labels(span.label) == labels(label))
            covered = others.covered(len(search.corpus))
            if any(covered[start:end].any() for start, end in search.hits(pattern, rules).tolist()):
                yield pattern.rule, label

    def _settings(self, renaming: LabelChanges | None) -> bytes:
        return config_text(self._project.config_path, self._project.config.with_labels(renaming)).encode()

    def _composed(self, labels: LabelMap) -> dict[str, str]:
        """From the labels of the corpus files to their new names."""
        composed = {old: labels(new) for old, new in self._renaming.items()}
        added = {old: new for old, new in labels.changes.items() if old in self._in_files and ANY_LABEL not in composed}
        return added | composed

    def _texts(self, labels: LabelMap, retired: Collection[tuple[str, str]] = ()) -> dict[Path, bytes]:
        """The new content of each file that changes."""
        project, contents = self._project, {}
        for path, text in self._rule_labels.texts.items():
            if (new := self._rule_labels.relabelled(text, labels, retired)) != text:
                contents[path] = new.encode()
        if (renaming := self._composed(labels)) != self._renaming:
            contents[project.config_path] = self._settings(renaming)
        if (corrections := labels.applied(self._corrections, Correction.mapped)) != list(self._corrections):
            contents[project.corrections_path] = corrections_file(corrections)
        return contents

    def _taken_back(self, path: Path, before: Path, after: Path, labels: LabelMap) -> bytes:
        """For a file that has been edited since. The other two are copies in the history."""
        old, new, now = (decoded(each.read_bytes(), path).text for each in (before, after, path))
        if path != self._project.config_path:
            return self._rule_labels.taken_back(old, new, now, labels).encode()
        was, became = (parse_config(path, text).read.renaming() for text in (old, new))
        return self._settings(was if became == self._renaming else self._composed(labels.inverse))

    def _carry_out(self, relabelling: Relabelling, contents: dict[Path, bytes]) -> Relabelling:
        folder, rules = self._project.folder, self._rules
        for path in contents:
            if not is_inside(portable_path(path, folder), folder):
                where = "is built in" if is_builtin(path) else "lies outside the project, or in a hidden folder"
                raise RulewrightError(f"{path} would have to change, but {where}: include a copy of it in its place")
        texts = {path: decoded(contents[path], path).text for path in contents.keys() & self._rule_labels.texts.keys()}
        if problems := self._rule_files.check(
            texts.get(self._project.rules_path.resolve(), rules.text), texts
        ).problems:
            raise RulewrightError(f"nothing was changed, since the rules would break:\n{problems[0]}")
        contents |= self._store.relabelling_file(relabelling.labels, relabelling.undoes)
        latest = max((entry.name for entry in self._rule_files.history.entries), default="")
        named = {portable_path(path, folder): content for path, content in contents.items()}
        return carry_out(folder, relabelling._replace(entry=latest), named)
