"""A project's labels at one moment: the corpus's, corrected, and those made in the workbench, dealt into folds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ...engine.corpus import Corpus
from ...grammar.support.errors import RulewrightError
from ..evaluation.cache import Cache
from ..evaluation.cross_validation import CrossValidation
from ..labelling.found import with_rejections
from ..labelling.store import Labelled, LabelStore
from ..project.corrections import Corrected, Correction, apply_corrections
from ..project.dealt_folds import kept_cross_validation
from ..project.project import Project
from ..project.read_folds import ReadFolds
from .project_text import ProjectText
from .training_text import TrainingText, labelled_in, training_text


@dataclass(frozen=True, eq=False)
class ProjectLabels:
    """`revision` is the store's. `wanted` are the corpus's columns that were predicted for the store's sentences."""

    corrections: tuple[Correction, ...]
    corrected: Corrected
    labelled: Labelled
    revision: int
    wanted: frozenset[str]
    training: TrainingText
    raw: Corpus | None
    cv: CrossValidation
    read_folds: ReadFolds

    @classmethod
    def of(
        cls,
        project: Project,
        text: ProjectText,
        corrections: Sequence[Correction],
        store: LabelStore,
        wanted: frozenset[str],
        cache: Cache,
        earlier: ProjectLabels | None = None,
    ) -> ProjectLabels:
        """`earlier` labels of the same text hand on what still holds, such as warm learners."""
        config, revision = project.config, store.revision
        labelled = labelled_in(store, lambda: text.tokenizer)
        corrected = apply_corrections(text.reading.corpus, corrections)
        training = training_text(corrected.corpus, labelled, text.options.partial, wanted)
        (corpus, scored), applied = training, len(corrected.applied)
        if earlier and earlier.labelled.rejected == labelled.rejected:
            raw = earlier.raw
        else:
            raw = text.sample and with_rejections(text.sample.corpus, labelled.rejected)
        if earlier and earlier.training.has_text_of(training):
            cv, read_folds = earlier.cv.relabelled(corpus, applied), earlier.read_folds
        else:
            folder, save = project.history_folder, not store.read_only
            cv = kept_cross_validation(
                folder, corpus, config.folds, config.seed, save=save, corrections=applied, cache=cache, scored=scored
            )
            read_folds = project.read_folds(cv)
        if not cv.can_score and not config.raw and scored is None and corpus.known.all():
            # There is no text to label, so this could never change.
            raise RulewrightError(cv.why_unscored)
        return cls(tuple(corrections), corrected, labelled, revision, wanted, training, raw, cv, read_folds)

    def is_current(self, store: LabelStore, wanted: frozenset[str]) -> bool:
        return store.revision == self.revision and (wanted <= self.wanted or not len(self.labelled.corpus))

    @property
    def warnings(self) -> list[str]:
        return [*self.corrected.warnings, *self.labelled.warnings, *self.cv.warnings]
