"""A command's texts and recipe, read when first asked for."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from dataclasses import asdict, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from ...engine.corpus import Corpus
from ...engine.model.recipe import Recipe, given_labels
from ...engine.readers import Reading, ReadOptions, stream_inputs
from ...engine.readers.files import files_behind
from ...engine.support.progress import Progress, silent
from ...engine.text import Tokenizer
from ...engine.training.raw_text import SAMPLE_TOKENS
from ...grammar.loader.loading import check_rules
from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.nodes import RuleSet
from ..project.corrections import read_corrections
from ..project.other_files import read_in_project
from ..project.project import read_files
from . import flags
from .invocation import Invocation, shown_path
from .notes import Notes
from .outputs import STANDARD
from .terminal import listed, note, warn

if TYPE_CHECKING:
    from ...engine.corpus.dataset import Dataset
    from ..evaluation.cross_validation import CrossValidation
    from ..session.project_data import ProjectData


class Request(Invocation):
    """The properties read files, and warn of what they find."""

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
    def reading(self) -> Reading:
        if self.project and not self.reading_flags.labels:
            return read_in_project(self.project, self.paths, self.options, self.tokenizer, note)
        return read_files(self.paths, self.options, self.tokenizer)

    @cached_property
    def data(self) -> ProjectData:
        """With the project's corrections if it has any of the project's files, and with its labels if it has all."""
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
        columns = frozenset[str]()
        if stored.finished and corpus.columns:
            from ..analysis.searched_text import columns_used

            own = check_rules(self.rules_path, columns=corpus.columns)[0] if self.rules_path else RuleSet()
            columns = columns_used(corpus, self.base.rules, own)
        return ProjectData(text, corrections, stored, columns)

    @cached_property
    def corpus(self) -> Corpus:
        Notes(self.reading.notes).warn()
        for notice in self.project.nesting_notices(self.reading) if self.project else ():
            note(notice)
        # Where only some files are read, the corrections to the others have not gone astray.
        for warning in self.data.warnings if self.holds_project_corpus else ():
            warn(warning)
        return self.data.corpus

    @property
    def corrections(self) -> int:
        return len(self.data.corrected.applied)

    @cached_property
    def dataset(self) -> Dataset:
        text, _ = self.data.text, self.corpus
        if text.raw_problem:
            raise text.raw_problem
        Notes(text.raw_notes).warn()
        if text.sample and text.sample.total > SAMPLE_TOKENS:
            note(f"Using a sample of {len(text.sample.corpus):,} of the raw text's {text.sample.total:,} tokens.")
        return self.data.dataset

    @property
    def inspected(self) -> tuple[Reading, dict[str, int]]:
        """The files uncorrected, then the sentences labelled in the workbench; and what else the project has."""
        data = replace(self.data, corrections=())
        raw = data.text.read_raw() if self.is_project_corpus else None
        if isinstance(raw, RulewrightError):
            raise raw
        for warning in data.warnings:
            warn(warning)
        sizes = {"sentences_labelled_here": data.labelled.corpus.sentence_count, "raw_tokens": raw.total if raw else 0}
        reading = replace(self.reading, corpus=data.corpus, notes=[*self.reading.notes, *data.text.raw_notes])
        return reading, {name: size for name, size in sizes.items() if size}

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
        if self.trains and self.config.encoder:
            from ..session.encoding import encode_texts

            corpus, raw = self.dataset.corpus, self.dataset.raw
            encode_texts(self.config.encoder, [corpus, raw] if raw and self.recipe.uses_raw else [corpus], progress)

    def cv(self, progress: Progress = silent, errors_suffice: bool = False) -> CrossValidation:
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
        self._encode(progress)
        return cv

    @cached_property
    def project_data(self) -> ProjectData | None:
        """What the project trains on, whatever text was named. Reading flags describe that text, and do not apply."""
        if self.project is None or self.is_project_corpus:
            return self.project and self.data
        config = replace(self.config, read=self.project.config.read)
        flagged = flags.ReadingFlags(token_regex=self.reading_flags.token_regex)
        return replace(self, config=config, named=(), reading_flags=flagged, tokenizer=None).data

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
            options = ReadOptions(**asdict(self.reading_flags), cutting=options.cutting)
        return paths, options

    def batches(self, tokenizer: Tokenizer, notes: Notes) -> Iterator[Corpus]:
        """The inputs in constant memory."""
        yield from stream_inputs(*self.streamed(), tokenizer, notes.add)
