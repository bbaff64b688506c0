"""Where every front gets its dataset: corpus files, corrections, the workbench's labels and raw text, put together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ...engine.corpus import Corpus, Span, Spans
from ...engine.corpus.dataset import Dataset
from ...engine.corpus.nesting import clashes
from ...engine.model.recipe import Recipe
from ...engine.support.progress import Progress, silent
from ...engine.text import Tokenizer
from ...engine.training.raw_text import tokenizer_for
from ..analysis.searched_text import Search, SearchedText, followed_by
from ..labelling.answers import Answer
from ..labelling.checking import with_checks
from ..labelling.found import with_rejections
from ..labelling.overlap import answered, disputes, unstated
from ..labelling.sentences import CutSentences
from ..labelling.store import StoredLabels, cut_answers
from ..project.corrections import Corrected, Correction, apply_corrections, displaced
from .project_text import ProjectText


@dataclass(frozen=True, eq=False)
class ProjectData:
    """`columns` are those of the corpus's extra columns that rules test, which are predicted for other sentences."""

    text: ProjectText
    corrections: tuple[Correction, ...] = ()
    stored: StoredLabels = StoredLabels()  # noqa: RUF009 (immutable)
    columns: frozenset[str] = frozenset()

    @cached_property
    def corrected(self) -> Corrected:
        return apply_corrections(self.text.corpus, self.corrections, lambda: self.text.first_cut)

    @cached_property
    def answers(self) -> Sequence[Answer]:
        """The sentences labelled in the workbench, but for those that the corpus labels too."""
        finished = self.stored.finished
        return finished if self.text.options.partial else unstated(finished, self.corrected.corpus)

    @cached_property
    def labelled(self) -> CutSentences:
        # The tokenizer is slow to learn, so it is asked for only if there is something to cut.
        return cut_answers(self.answers, self.text.tokenizer if self.answers else Tokenizer(), self.text.passages)

    @cached_property
    def corpus(self) -> Corpus:
        """The corrected corpus, then the answers. Its partly labelled copies of those lose their labels."""
        own = self.corrected.corpus
        if self.answers and not own.complete.all():
            dropped = answered(own, self.answers)[own.sentence_of]
            spans, excluded = (each.take(~dropped[each.starts]) for each in (own.spans, own.excluded))
            own = own.with_labels(spans, ~own.known | dropped, excluded)
        return followed_by(own, self.labelled.corpus, self.columns)

    @cached_property
    def dataset(self) -> Dataset:
        """Of the answers, only those drawn at random are scored.

        None of a `partial` corpus is: its only complete sentences are those that consist of mentions.
        """
        sample, is_partial = self.text.sample, self.text.options.partial
        raw = sample and with_checks(with_rejections(sample.corpus, self.stored.rejected), self.stored.checks)
        if not self.answers and not is_partial:
            return Dataset(self.corpus, raw)
        own = self.corrected.corpus.complete & (not is_partial)
        random = np.array([answer.random for answer in self.answers], bool)[self.labelled.numbers]
        return Dataset(self.corpus, raw, np.concatenate([own, random]), is_sample=not own.any())

    @cached_property
    def tokenizer(self) -> Tokenizer:
        """The tokenizer of a model of the whole dataset. The raw text has no say in it, and is not read."""
        return tokenizer_for(Dataset(self.corpus).without_needless_copies.corpus, self.text.options.cutting)

    @cached_property
    def searched(self) -> SearchedText:
        """A sentence that was labelled in the workbench stands twice in it, and counts once."""
        uncounted = partial(answered, answers=self.answers) if self.answers else None
        return SearchedText(self.dataset, lambda: self.tokenizer, lambda: self.text.tokenizer, uncounted)

    def search(self, recipe: Recipe, progress: Progress = silent) -> Search:
        """The text, ready for all of the recipe's rules."""
        return self.searched.search(recipe.rules, recipe.rules, recipe, progress)

    def corrected_answer(self, span: Span, correction: Correction, replacing: Sequence[Span]) -> tuple[Answer, Answer]:
        """The answer that has this span of the `corpus`, before and after the span's correction."""
        spans = Spans.of([span, *displaced(self.corpus, span.start, span.end, replacing)])
        [(number, [span, *going])] = self.labelled.by_character(spans.shifted(-len(self.corrected.corpus))).items()
        answer = self.answers[number]
        kept = [other for other in answer.mentions if other not in going and not clashes(other, span)]
        return answer, replace(answer, mentions=tuple(sorted([*kept, span] if correction.after else kept)))

    @property
    def warnings(self) -> list[str]:
        text, finished = self.text, self.stored.finished
        disputed = disputes(finished, self.corrected.corpus, "the corpus")
        disputed += disputes(self.answers, text.reading.corpus, "the workbench") if text.exported else []
        return [*self.corrected.warnings, *self.stored.warnings, *self.labelled.warnings, *disputed]
