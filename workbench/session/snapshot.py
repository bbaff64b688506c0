"""What a project's settings and corpus come to, once read."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from ..engine.formats import Reading, ReadOptions
from ..engine.progress import Progress
from ..grammar.errors import RulewrightError
from ..grammar.loading import check_rules
from ..grammar.syntax import RuleSet
from .cache import Cache
from .corrections import Corrected, Correction, apply_corrections, read_corrections
from .digests import corpus_digest, digest
from .experiment import Experiment
from .history import History, digests_of
from .project import Project
from .read_folds import ReadFolds
from .results import Result
from .rulebook import Rulebook
from .stamps import Stamps, stamps_of


def _sources(project: Project) -> list[Path]:
    # A brat text's labels lie in the file beside it, and the other way round.
    beside = [path.with_suffix(suffix) for path in project.config.corpus if path.suffix for suffix in (".ann", ".txt")]
    return [project.config_path, project.corrections_path, *project.config.corpus, *beside]


class _Text(NamedTuple):
    """The materials that depend on how the text is cut."""

    options: ReadOptions
    reading: Reading
    corrections: tuple[Correction, ...]
    corrected: Corrected
    experiment: Experiment
    read_folds: ReadFolds

    @classmethod
    def read(cls, project: Project, rules: RuleSet, cache: Cache) -> _Text:
        config, reading = project.config, project.read(rules)
        corrections = read_corrections(project.corrections_path)
        corrected = apply_corrections(reading.corpus, corrections)
        applied = len(corrected.applied)
        experiment = Experiment(corrected.corpus, config.folds, config.seed, corrections=applied, cache=cache)
        read_folds = project.read_folds(experiment)
        return cls(project.read_options(rules), reading, corrections, corrected, experiment, read_folds)


@dataclass(frozen=True, eq=False)
class Materials:
    """Replaced as a whole when a file changes or a label is corrected, so running work sees one state."""

    project: Project
    options: ReadOptions
    reading: Reading
    corrections: tuple[Correction, ...]
    corrected: Corrected
    experiment: Experiment
    read_folds: ReadFolds
    rulebook: Rulebook
    stamps: Stamps

    @classmethod
    def load(cls, project: Project, cache: Cache, history: History, progress: Progress) -> Materials:
        stamps, rules = stamps_of(_sources(project)), check_rules(project.rules_path)[0]
        progress("reading the corpus", None)
        try:
            text = _Text.read(project, rules, cache)
        except RulewrightError:
            if not rules.token_regex:
                raise
            # A bad `Token =` must not lock the user out of the editor. The retrain will report it.
            text = _Text.read(project, RuleSet(), cache)
        progress("loading the preset", None)
        rulebook = Rulebook(project, project.base_recipe(), list(text.reading.corpus.columns), history)
        return cls(project, *text, rulebook, stamps)

    def cut_for(self, rules: RuleSet, cache: Cache, progress: Progress) -> Materials:
        """These materials or, if the rules have another `Token =`, the corpus read again."""
        if self.project.read_options(rules) == self.options:
            return self
        progress("reading the corpus", None)
        text = _Text.read(self.project, rules, cache)
        if corpus_digest(text.reading.corpus) == self.corpus_name:
            # The files give the tokens, so the learners can stay warm.
            return replace(self, options=text.options)
        return Materials(self.project, *text, self.rulebook, self.stamps)

    def with_corrections(self, corrections: Sequence[Correction]) -> Materials:
        corrected = apply_corrections(self.reading.corpus, corrections)
        experiment = self.experiment.relabelled(corrected.corpus, len(corrected.applied))
        return replace(self, corrections=tuple(corrections), corrected=corrected, experiment=experiment)

    def warnings(self, is_new: bool) -> list[str]:
        count = self.reading.mentions_set_aside if is_new else 0
        aside = f"{count} mention{'s' * (count != 1)} set aside in reading: 'rulewright inspect' says why"
        return [aside] * bool(count) + self.corrected.warnings + self.experiment.warnings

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
        history, fold = self.rulebook.history, result.folds[0]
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
