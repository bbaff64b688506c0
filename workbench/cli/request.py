"""A command's texts and recipe, read when first asked for."""

from __future__ import annotations

import sys
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...engine.corpus import Corpus
from ...engine.model.recipe import Recipe
from ...engine.readers import Note, Reading, ReadOptions, read_corpus, stream_inputs
from ...engine.readers.files import files_behind
from ...engine.support.progress import Progress, silent
from ...engine.text import Tokenizer
from ...grammar.loader.loading import check_rules
from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.nodes import RuleSet
from ..project.project import no_reading
from ..project.raw_text import SAMPLE_TOKENS, RawSample, sample_raw, tokenizer_for
from . import flags
from .invocation import Invocation, shown
from .notes import Notes
from .outputs import STANDARD
from .terminal import UsageError, note, warn

if TYPE_CHECKING:
    from ..evaluation.cross_validation import CrossValidation
    from ..labelling.store import Labelled
    from ..serving.parallel import Workers
    from ..session.training_text import TrainingText

# Raw text may be of any size, and its notes must not be.
_MOST_RAW_NOTES = 10_000


def workers_for(scale: flags.Scale) -> Workers:
    from ..serving.parallel import Workers

    if scale.jobs > 1 and scale.scheduler is not None:
        raise UsageError("give --jobs or --scheduler, not both")
    return Workers(scale.jobs, scale.scheduler)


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
        return replace(recipe, rules=rules, encoder=config.encoder, raw=self.raw, distil=config.distil)

    # Text

    @cached_property
    def reading(self) -> Reading:
        if not self.paths:
            return no_reading()
        return read_corpus(self.paths, self.options, self.tokenizer)

    @cached_property
    def _sample(self) -> tuple[RawSample, Sequence[Note]] | None:
        if not self.config.raw:
            return None
        options = replace(self.config, corpus=tuple(map(Path, self.paths))).raw_options(self.options)
        paths, notes = [shown(path) for path in self.config.raw], deque[Note](maxlen=_MOST_RAW_NOTES)
        sample = sample_raw(paths, options, self._corpus_tokenizer, seed=self.config.seed, on_note=notes.append)
        return sample, notes

    @cached_property
    def raw(self) -> Corpus | None:
        """A sample of the raw text, cut like the corpus."""
        if self._sample is None:
            return None
        from ..labelling.found import with_rejections

        (corpus, total), notes = self._sample
        Notes(notes).warn()
        if total > SAMPLE_TOKENS:
            note(f"Using a sample of {len(corpus):,} of the raw text's {total:,} tokens.")
        return with_rejections(corpus, self.labelled_here.rejected)

    @cached_property
    def _corpus_tokenizer(self) -> Tokenizer:
        return tokenizer_for(self.reading.corpus, self.options)

    @cached_property
    def labelled_here(self) -> Labelled:
        """What was labelled in the project's workbench, if the corpus holds all of the project's."""
        from ..labelling.store import Labelled, LabelStore
        from ..session.training_text import labelled_in

        if not self.project or not self.holds_project_corpus:
            return Labelled(Corpus.from_sentences([]), np.zeros(0, bool))
        labelled = labelled_in(LabelStore(self.project.labels_folder, read_only=True), lambda: self._corpus_tokenizer)
        for warning in labelled.warnings:
            warn(warning)
        return labelled

    @property
    def inspected(self) -> Reading:
        """The files as they are, followed by the sentences labelled in the workbench, and with the raw text's notes."""
        from ..session.training_text import with_finished

        reading = self.reading
        if self.is_project_corpus and self._sample:
            reading = replace(reading, notes=[*reading.notes, *self._sample[1]])
        finished = self.labelled_here.corpus
        return replace(reading, corpus=with_finished(reading.corpus, finished)) if len(finished) else reading

    @property
    def extra_sizes(self) -> dict[str, int]:
        """How much the project has beside its corpus files."""
        sizes = {"sentences_labelled_here": self.labelled_here.corpus.sentence_count}
        sizes["raw_tokens"] = self._sample[0].total if self.is_project_corpus and self._sample else 0
        return {name: size for name, size in sizes.items() if size}

    @cached_property
    def _training_text(self) -> TrainingText:
        from ..session.training_text import columns_used, training_text

        corpus, labelled, wanted = self._corrected[0], self.labelled_here, frozenset[str]()
        if len(labelled.corpus) and corpus.columns:
            own = check_rules(self.rules_path, columns=corpus.columns)[0] if self.rules_path else RuleSet()
            wanted = columns_used(corpus, self.base.rules, own)
        return training_text(corpus, labelled, self.options.partial, wanted)

    @cached_property
    def _corrected(self) -> tuple[Corpus, int]:
        Notes(self.reading.notes).warn()
        if not self.project or not self.touches_project_corpus:
            return self.reading.corpus, 0
        corrected = self.project.corrected(self.reading.corpus)
        # Where only some files are read, the corrections to the others have not gone astray.
        for warning in corrected.warnings if self.holds_project_corpus else ():
            warn(warning)
        return corrected.corpus, len(corrected.applied)

    @property
    def corpus(self) -> Corpus:
        """If it is the project's, under its corrections and with the sentences labelled in its workbench."""
        return self._training_text.corpus

    @property
    def corrections(self) -> int:
        return self._corrected[1]

    def labelled(self, progress: Progress = silent) -> Corpus:
        """The corpus, which must have something to learn from or to score."""
        progress("reading", None)
        corpus, names = self.corpus, ", ".join(self.paths[:3]) + ", …" * (len(self.paths) > 3)
        if not self.paths and not len(corpus):
            raise RulewrightError(
                "there is no labelled text, only raw text: name a corpus, or label some in the workbench"
            )
        if not len(corpus):
            raise RulewrightError(f"{names}: the corpus is empty")
        if not corpus.spans:
            raise RulewrightError(f"{names}: the corpus has no labels; `rulewright inspect` shows how it was read")
        return corpus

    def training(self, progress: Progress = silent) -> Corpus:
        """The corpus to train on. It may lack labels if `always` rules give some in the raw text."""
        from ...engine.training.hard_rules import always_labels

        progress("reading", None)
        corpus = self.corpus if self.config.raw else self.labelled(progress)
        if not corpus.spans and not always_labels(self.recipe.rules):
            raise RulewrightError(
                "raw text alone has no labels to learn from: name a corpus, or give --rules with an `always` rule"
            )
        self._encode(corpus, progress)
        return corpus

    def _encode(self, corpus: Corpus, progress: Progress) -> None:
        """Before the training, which would report it as a small part of its own work."""
        if self.trains and self.config.encoder:
            from ...engine.training.learner import uses_raw
            from ..session.encoding import encode_texts

            raw = [self.raw] if self.raw is not None and uses_raw(self.recipe) else []
            encode_texts(self.config.encoder, [corpus, *raw], progress)

    def cv(self, progress: Progress = silent) -> CrossValidation:
        from ..evaluation.cross_validation import CrossValidation, NothingToScoreError
        from ..project.dealt_folds import kept_cross_validation

        corpus, config = self.labelled(progress), self.config
        settings: dict[str, Any] = {"corrections": self.corrections, "scored": self._training_text.scored}
        if self.project and self.is_project_corpus:
            own = self.project.config
            save = (own.folds, own.seed, own.read) == (config.folds, config.seed, config.read)
            cv = kept_cross_validation(self.project.history_folder, corpus, config.folds, config.seed, save, **settings)
        else:
            cv = CrossValidation(corpus, config.folds, config.seed, **settings)
        if cv.why_unscored:
            raise NothingToScoreError(cv.why_unscored)
        for warning in cv.warnings:
            warn(warning)
        self._encode(corpus, progress)
        return cv

    def batches(self, tokenizer: Tokenizer, notes: Notes) -> Iterator[Corpus]:
        """The named inputs, else standard input, in constant memory."""
        paths = self.named or [STANDARD]
        if STANDARD in paths and sys.stdin.isatty():
            note("Reading standard input. End it with Ctrl-D (on Windows, Ctrl-Z and Enter).")
        own = files_behind([*self.config.corpus, *self.config.test])
        options = self.options
        if not (own and files_behind(paths) <= own):
            # How the project's corpus is laid out says nothing about other text.
            options = replace(ReadOptions(**asdict(self.reading_flags)), token_regex=options.token_regex)
        yield from stream_inputs(paths, options, tokenizer, notes.add)
