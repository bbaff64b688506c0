"""A snapshot of a project: its settings, corpus, corrections and folds, as last read."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from ...engine.readers import Reading, ReadOptions
from ...engine.support.progress import Progress
from ...grammar.loader.loading import check_rules
from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.nodes import RuleSet
from ..evaluation.cache import Cache
from ..evaluation.cross_validation import CrossValidation
from ..evaluation.results import Result
from ..project.corrections import Corrected, Correction, apply_corrections, read_corrections
from ..project.history import History, digests_of
from ..project.project import Project
from ..project.read_folds import ReadFolds
from ..project.rule_files import RuleFiles
from ..support.digests import corpus_digest, digest
from ..support.file_stamps import Stamps, stamps_of


def _sources(project: Project) -> list[Path]:
    # A brat text's labels lie in the file beside it, and the other way round.
    beside = [path.with_suffix(suffix) for path in project.config.corpus if path.suffix for suffix in (".ann", ".txt")]
    return [project.config_path, project.corrections_path, *project.config.corpus, *beside]


class _TokenizedText(NamedTuple):
    """The part of a snapshot that depends on how the text is cut."""

    options: ReadOptions
    reading: Reading
    corrections: tuple[Correction, ...]
    corrected: Corrected
    cv: CrossValidation
    read_folds: ReadFolds

    @classmethod
    def read(cls, project: Project, rules: RuleSet, cache: Cache) -> _TokenizedText:
        config, reading = project.config, project.read(rules)
        corrections = read_corrections(project.corrections_path)
        corrected = apply_corrections(reading.corpus, corrections)
        applied = len(corrected.applied)
        cv = CrossValidation(corrected.corpus, config.folds, config.seed, corrections=applied, cache=cache)
        read_folds = project.read_folds(cv)
        return cls(project.read_options(rules), reading, corrections, corrected, cv, read_folds)


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Replaced as a whole when a file changes or a label is corrected, so running work sees one state."""

    project: Project
    options: ReadOptions
    reading: Reading
    corrections: tuple[Correction, ...]
    corrected: Corrected
    cv: CrossValidation
    read_folds: ReadFolds
    rule_files: RuleFiles
    stamps: Stamps

    @classmethod
    def load(cls, project: Project, cache: Cache, history: History, progress: Progress) -> Snapshot:
        stamps, rules = stamps_of(_sources(project)), check_rules(project.rules_path)[0]
        progress("reading the corpus", None)
        try:
            text = _TokenizedText.read(project, rules, cache)
        except RulewrightError:
            if not rules.token_regex:
                raise
            # A bad `Token =` must not lock the user out of the editor. The retrain will report it.
            text = _TokenizedText.read(project, RuleSet(), cache)
        progress("loading the preset", None)
        rule_files = RuleFiles(project, project.base_recipe(), list(text.reading.corpus.columns), history)
        return cls(project, *text, rule_files, stamps)

    def cut_for(self, rules: RuleSet, cache: Cache, progress: Progress) -> Snapshot:
        """This snapshot or, if the rules have another `Token =`, the corpus read again."""
        if self.project.read_options(rules) == self.options:
            return self
        progress("reading the corpus", None)
        text = _TokenizedText.read(self.project, rules, cache)
        if corpus_digest(text.reading.corpus) == self.corpus_name:
            # The files give the tokens, so the learners can stay warm.
            return replace(self, options=text.options)
        return Snapshot(self.project, *text, self.rule_files, self.stamps)

    def with_corrections(self, corrections: Sequence[Correction]) -> Snapshot:
        corrected = apply_corrections(self.reading.corpus, corrections)
        cv = self.cv.relabelled(corrected.corpus, len(corrected.applied))
        return replace(self, corrections=tuple(corrections), corrected=corrected, cv=cv)

    def warnings(self, is_new: bool) -> list[str]:
        count = self.reading.mentions_set_aside if is_new else 0
        aside = f"{count} mention{'s' * (count != 1)} set aside in reading: 'rulewright inspect' says why"
        return [aside] * bool(count) + self.corrected.warnings + self.cv.warnings

    def changed_files(self) -> list[Path]:
        """The settings, corpus and correction files that are no longer as they were read."""
        now = stamps_of(_sources(self.project))
        changed = {path for path in now.keys() | self.stamps.keys() if now.get(path) != self.stamps.get(path)}
        path = self.project.corrections_path
        if path in changed:
            with suppress(RulewrightError):
                changed -= {path} if read_corrections(path) == self.corrections else set()
        return sorted(changed)

    def record(self, files: Mapping[str, bytes], result: Result, patterns: int) -> None:
        """Add a fold's result to the history, unless it only repeats the latest entry."""
        history, fold = self.rule_files.history, result.folds[0]
        if any((e.fold, e.setup, e.files) == (fold, self.setup_name, digests_of(files)) for e in history.entries[-1:]):
            return
        facts = {"setup": self.setup_name, "corpus": self.corpus_name, "corrections": result.corrections}
        history.add(files, result.scores, fold=fold, patterns=patterns, **facts)

    @cached_property
    def corpus_name(self) -> str:
        return corpus_digest(self.reading.corpus)

    @cached_property
    def setup_name(self) -> str:
        """Stands for all that a score depends on, beside the user's rules and the fold."""
        config = self.project.config
        settings = [config.folds, config.seed, config.preset, config.pack, sorted(config.learner.items())]
        return digest(corpus_digest(self.corrected.corpus), str(settings))
