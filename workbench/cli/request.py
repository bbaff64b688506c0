"""A command's texts, settings and rules, with the project filling in what was left out."""

from __future__ import annotations

import sys
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from ...engine.corpus import Corpus
from ...engine.model.recipe import Recipe, base_recipe, given_labels
from ...engine.model.settings import Settings
from ...engine.readers import Reading, ReadOptions
from ...engine.readers.files import FileIdentity, files_behind
from ...engine.support.progress import Progress, silent
from ...engine.text import Tokenizer
from ...engine.training.raw_text import SAMPLE_TOKENS
from ...grammar.loader.loading import check_rules
from ...grammar.support.errors import RulewrightError
from ...grammar.support.wording import listed
from ...grammar.syntax.diagnostics import RuleError, errors_among
from ...grammar.syntax.nodes import RuleSet
from ..project.config import Config, encoder_named
from ..project.corrections import read_corrections
from ..project.other_files import read_in_project
from ..project.project import Project, read_files
from .commands import READING
from .notes import Notes
from .outputs import STANDARD
from .terminal import UsageError, as_usage_error, note, warn

if TYPE_CHECKING:
    from ...engine.corpus.dataset import Dataset
    from ..evaluation.cross_validation import CrossValidation
    from ..serving.parallel import Workers
    from ..session.project_data import ProjectData


def _setting(text: str) -> tuple[str, Any]:
    name, equals, value = (part.strip() for part in text.partition("="))
    if not equals:
        raise UsageError(f"--set takes NAME=VALUE, such as prior_variance=2, not '{text}'")
    name = name.replace("-", "_")
    try:
        return name, float(value) if "." in value else tomllib.loads(f"value = {value}")["value"]
    except (ValueError, RecursionError):
        return name, value


def _reading_flags(flags: Mapping[str, Any]) -> dict[str, Any]:
    return {flag.parameter: flags[flag.parameter] for flag in READING if flag.parameter in flags}


def _configured(config: Config, flags: Mapping[str, Any]) -> Config:
    """The configuration as the flags change it."""
    bias = [f"recall_bias={flags['recall_bias']}"] if "recall_bias" in flags else []
    settings = dict(map(_setting, [*flags.get("settings", ()), *bias]))
    changes = {name: flags[name] for name in ("preset", "pack", "folds", "seed", "distil") if name in flags}
    with as_usage_error():
        Settings().updated(settings)
        # Either flag takes the place of the project's choice.
        flat = {"outermost": False, "innermost": False} if "outermost" in flags or "innermost" in flags else {}
        changes["read"] = replace(config.read, **flat | _reading_flags(flags))
    if (encoder := flags.get("encoder")) is not None:
        if not encoder.strip():
            raise UsageError("--encoder takes a model's name or a folder, or none")
        changes["encoder"] = None if encoder == "none" else encoder_named(encoder, Path.cwd())
        changes.setdefault("distil", config.distil and encoder != "none")
    if raw := flags.get("raw"):
        if "" in raw:
            raise UsageError("--raw takes a file or a folder")
        changes["raw"] = tuple(map(Path, raw))
    config = replace(config, learner={**config.learner, **settings}, **changes)
    if "distil" in flags and not (config.encoder and config.raw):
        raise UsageError("--distil needs an --encoder to teach the model, and --raw text to teach it on")
    return config


def shown_path(path: str | Path) -> str:
    """The path as seen from here, if it lies below here."""
    path = Path(path)
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


@dataclass(frozen=True, eq=False)
class Request:
    """`named` are the paths on the command line, and `flags` the flags that were given.

    The properties read files when first asked for, and warn of what they find.
    """

    project: Project | None
    config: Config
    named: Sequence[str]
    rules_path: Path | None
    flags: Mapping[str, Any]
    # A model's, for the texts that come without tokens.
    tokenizer: Tokenizer | None = None

    @classmethod
    def of(cls, paths: Sequence[str] = (), rules: str | None = None, no_project: bool = False, **flags: Any) -> Self:
        project = None if no_project else Project.find()
        config = _configured(project.config if project else Config(()), flags)
        rules = rules if rules is not None else project and shown_path(project.rules_path)
        return cls(project, config, paths, None if rules is None else Path(rules), flags)

    @cached_property
    def reading_flags(self) -> ReadOptions:
        """As the flags alone would have them, without the project's."""
        return ReadOptions(**_reading_flags(self.flags))

    @property
    def workers(self) -> Workers:
        from ..serving.parallel import Workers

        workers = Workers(self.flags.get("jobs", 1), self.flags.get("scheduler"))
        if workers.jobs > 1 and workers.scheduler is not None:
            raise UsageError("give --jobs or --scheduler, not both")
        return workers

    @property
    def paths(self) -> Sequence[str]:
        """The corpus's files, which may be none if there is raw text."""
        if (paths := self.named or [shown_path(path) for path in self.config.corpus]) or self.config.raw:
            return paths
        raise UsageError("name a corpus, or run this inside a project")

    @cached_property
    def _own_files(self) -> set[FileIdentity]:
        return files_behind(self.config.corpus)

    @cached_property
    def _named_files(self) -> set[FileIdentity]:
        return files_behind(self.named) if self.named else self._own_files

    @property
    def touches_project_corpus(self) -> bool:
        """Whether any file of the project's corpus is read, by whatever name, link or folder."""
        return bool(self.project) and (not self.named or bool(self._own_files & self._named_files))

    @property
    def holds_project_corpus(self) -> bool:
        """Whether all its files are read, perhaps among others."""
        return self.touches_project_corpus and self._own_files <= self._named_files

    @property
    def is_project_corpus(self) -> bool:
        return self.touches_project_corpus and self._own_files == self._named_files

    @property
    def files(self) -> list[str | Path]:
        """All that an output must not replace."""
        config = self.config
        files = [*self.named, *config.corpus, *config.test, *config.raw, *self.draft_rules.files]
        if project := self.project:
            files += [project.config_path, project.rules_path, project.corrections_path, project.labels_folder]
        return files

    def announce(self) -> None:
        """Say so when a project shapes the work on files that are not its own."""
        if self.project and not self.is_project_corpus:
            note(f"Using the rules and settings of {self.project.folder}; --no-project does without.")

    # Rules

    @property
    def rule_file(self) -> str:
        if self.rules_path is None:
            raise UsageError("name a rule file, or run this inside a project")
        return str(self.rules_path)

    @cached_property
    def base(self) -> Recipe:
        return base_recipe(self.config.preset, self.config.pack, self.config.learner)

    @cached_property
    def draft_rules(self) -> RuleSet:
        """The rules before the corpus's columns are known, for their `Token =` and their files."""
        return check_rules(self.rules_path)[0] if self.rules_path else RuleSet()

    def rules_for(self, columns: Sequence[str] | None) -> RuleSet:
        """The user's own rules, for a corpus with these extra columns."""
        base = self.base.rules
        if self.rules_path is None:
            return RuleSet()
        rules, diagnostics = check_rules(self.rules_path, columns=columns, base=base)
        if errors := errors_among(diagnostics):
            raise RuleError(errors)
        for diagnostic in diagnostics[:3]:
            note(str(diagnostic))
        if diagnostics[3:]:
            warn(f"{len(diagnostics) - 3} more about the rules; `rulewright check` lists them")
        return rules

    @cached_property
    def rules(self) -> RuleSet:
        return self.rules_for(list(self.reading.corpus.columns))

    @cached_property
    def recipe(self) -> Recipe:
        recipe = self.base.with_rules(self.rules)
        # The model must cut raw text as its corpus was cut.
        regex = self.options.token_regex or recipe.rules.token_regex
        rules, config = replace(recipe.rules, token_regex=regex), self.config
        return replace(recipe, rules=rules, encoder=config.encoder, distil=config.distil)

    # Text

    @cached_property
    def options(self) -> ReadOptions:
        options = self.config.read_options(self.draft_rules, self.reading_flags.token_regex)
        # That the project's corpus is labelled in part says nothing about other text.
        return options if self.touches_project_corpus else replace(options, partial=self.reading_flags.partial)

    @cached_property
    def reading(self) -> Reading:
        if self.project and not self.reading_flags.labels:
            return read_in_project(self.project, self.paths, self.options, self.tokenizer, note)
        return read_files(self.paths, self.options, self.tokenizer)

    @cached_property
    def data(self) -> ProjectData:
        """With the project's corrections if it has any of the project's files, and with its labels if it has all."""
        from ..analysis.searched_text import columns_used
        from ..labelling.overlap import exported_blocks
        from ..labelling.store import LabelStore, StoredLabels
        from ..session.project_data import ProjectData
        from ..session.project_text import ProjectText

        project, corpus = self.project if self.touches_project_corpus else None, self.reading.corpus
        stored = StoredLabels()
        if project and self.holds_project_corpus:
            stored = LabelStore(project.labels_folder, read_only=True).stored()
        raw = tuple(Path(shown_path(path)) for path in self.config.raw)
        config = replace(self.config, corpus=tuple(map(Path, self.paths)), raw=raw)
        text = ProjectText(config, self.options, self.reading, exported_blocks(corpus, stored.finished))
        corrections = read_corrections(project.corrections_path) if project else ()
        if not (stored.finished and corpus.columns):
            return ProjectData(text, corrections, stored)
        own = check_rules(self.rules_path, columns=corpus.columns)[0] if self.rules_path else RuleSet()
        return ProjectData(text, corrections, stored, columns_used(corpus, self.base.rules, own))

    @cached_property
    def corpus(self) -> Corpus:
        Notes(self.reading.notes).warn()
        for notice in self.project.nesting_notices(self.reading) if self.project else ():
            note(notice)
        # Where only some files are read, the corrections to the others have not gone astray.
        for warning in self.data.warnings if self.holds_project_corpus else ():
            warn(warning)
        # Other files are as they were read, and need not wait for the compiler that a project's data imports.
        return self.data.corpus if self.touches_project_corpus else self.reading.corpus

    @property
    def corrections(self) -> int:
        return len(self.data.corrected.applied) if self.touches_project_corpus else 0

    @cached_property
    def dataset(self) -> Dataset:
        text, _ = self.data.text, self.corpus
        if text.raw_problem:
            raise text.raw_problem
        Notes(text.raw_notes).warn()
        if text.sample and text.sample.total > SAMPLE_TOKENS:
            note(f"Using a sample of {len(text.sample.corpus):,} of the raw text's {text.sample.total:,} tokens.")
        return self.data.dataset

    def labelled(self, progress: Progress = silent) -> Corpus:
        """The corpus, which must have something to learn from or to score."""
        progress("reading", None)
        corpus, names = self.corpus, listed(self.paths, 3)
        if not self.paths and not len(corpus):
            raise RulewrightError(
                "there is no labelled text, only raw text: name a corpus, or label some in the workbench"
            )
        if not len(corpus):
            raise RulewrightError(f"{names}: the corpus is empty")
        if not corpus.spans:
            raise RulewrightError(f"{names}: the corpus has no labels; `rulewright inspect` shows how it was read")
        return corpus

    def training(self, progress: Progress = silent) -> Dataset:
        """The dataset to train on. Its corpus may lack labels if rules give some in the raw text."""
        progress("reading", None)
        corpus = self.corpus if self.config.raw else self.labelled(progress)
        if not corpus.spans and not given_labels(self.recipe.rules):
            raise RulewrightError(
                "raw text alone has no labels: name a corpus, or give --rules with a `prefer` or `always` rule"
            )
        self._encode(progress)
        return self.dataset

    def _encode(self, progress: Progress) -> None:
        """Before the training, which would report it as a small part of its own work."""
        if self.config.encoder:
            from ..session.encoding import encode_texts

            corpus, raw = self.dataset.corpus, self.dataset.raw
            encode_texts(self.config.encoder, [corpus, raw] if raw and self.recipe.uses_raw else [corpus], progress)

    def cv(self, progress: Progress = silent, errors_suffice: bool = False, encodes: bool = True) -> CrossValidation:
        from ...engine.corpus.scoring import NothingToScoreError
        from ..evaluation.cross_validation import CrossValidation
        from ..evaluation.splits import Splits
        from ..project.dealt_folds import keep_folds, kept_splits

        # Where only sentences of the workbench are labelled, the splits say how far off a score is.
        if self.paths or not len(self.corpus):
            self.labelled(progress)
        config = self.config
        if self.project and self.is_project_corpus:
            own, history = self.project.config, self.project.history_folder
            splits = kept_splits(history, self.dataset, config.folds, config.seed, lambda: self.data.text.first_cut)
            if (own.folds, own.seed, own.read) == (config.folds, config.seed, config.read):
                keep_folds(history, splits)
        else:
            splits = Splits(self.dataset, config.folds, config.seed)
        cv = CrossValidation(splits, self.corrections)
        if not (cv.for_errors if errors_suffice else cv).can_score:
            raise NothingToScoreError(splits.why_unscored)
        for warning in splits.warnings:
            warn(warning)
        if encodes:
            self._encode(progress)
        return cv

    @cached_property
    def project_data(self) -> ProjectData | None:
        """What the project trains on, whatever text was named. Reading flags describe that text, and do not apply."""
        if self.project is None or self.is_project_corpus:
            return self.project and self.data
        config = replace(self.config, read=self.project.config.read)
        flags = {"token_regex": self.reading_flags.token_regex}
        return replace(self, config=config, named=(), flags=flags, tokenizer=None).data

    @property
    def model_tokenizer(self) -> Tokenizer:
        """How the project's model cuts raw text."""
        data = self.project_data
        return data.tokenizer if data else Tokenizer().under(self.options.cutting)

    def streamed(self) -> tuple[list[str], ReadOptions]:
        """The named inputs, else standard input, and how to read them."""
        paths = list(self.named or [STANDARD])
        if STANDARD in paths and sys.stdin.isatty():
            note("Reading standard input. End it with Ctrl-D (on Windows, Ctrl-Z and Enter).")
        own = files_behind([*self.config.corpus, *self.config.test])
        options = self.options
        if not (own and files_behind(paths) <= own):
            # How the project's corpus is laid out says nothing about other text.
            options = replace(self.reading_flags, cutting=options.cutting)
        return paths, options
