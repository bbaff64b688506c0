"""A trained model, and its predictions."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from operator import itemgetter
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..corpus import Column, Corpus, Indexes, Span, ranges, starts_of
from ..corpus.scoring import Scores, score
from ..corpus.tagset import OUTSIDE, TagSet
from ..features.extraction import Extractor, TrainingWords
from ..support.memo import Memo
from ..support.simd import Floats, aligned_zeros, padded
from ..text import Tokenizer
from .consistency import add_agreement, document_tags
from .decoder.chain import Chain
from .decoder.constraints import Constraints
from .decoder.lattice import Lattice
from .maxent import Maxent
from .recipe import Recipe

if TYPE_CHECKING:
    from ..statistics import WordTable


class Entity(NamedTuple):
    """A labelled stretch of a text: `text == source[start:end]`."""

    start: int
    end: int
    label: str
    text: str
    confidence: float


@dataclass(frozen=True, eq=False)
class Prediction:
    """`probabilities` (n, K) holds each tag's marginal. A span's confidence is the lowest among its tags.

    `adjustments` (n, K) is what decoding added to the models' scores: recall bias, consistency and hard rules.
    """

    spans: list[Span]
    confidences: Floats
    tags: Indexes
    probabilities: Floats
    adjustments: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """Weights, rules and tokenizer. `Model` adds training, saving and loading."""

    recipe: Recipe
    maxent: Maxent
    words: TrainingWords
    tokenizer: Tokenizer
    recall_bias: float = 0.0
    statistics: Mapping[str, WordTable] = field(default_factory=dict)
    first_pass: Model | None = None
    # For each extra column that the rules use, a way to get its tagger. Training one is put off until it is needed.
    column_taggers: Mapping[str, Callable[[], Model]] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {', '.join(self.labels)}>"

    @property
    def tagset(self) -> TagSet:
        return self.maxent.tagset

    @property
    def labels(self) -> Sequence[str]:
        return self.tagset.labels

    @property
    def tags(self) -> Sequence[str]:
        return self.tagset.names

    @property
    def token_labels(self) -> bool:
        """Whether it labels each token, as with parts of speech, and not spans."""
        return self.tagset.scheme == "token"

    def tag(self, text: str) -> list[Entity]:
        """The entities of a raw text, with character offsets."""
        corpus = self.tokenizer.corpus([text])
        prediction, offsets = self.predict(corpus), corpus.offsets
        if offsets is None:
            return []
        bounds = [(int(offsets[span.start, 0]), int(offsets[span.end - 1, 1])) for span in prediction.spans]
        return [
            Entity(start, end, span.label, text[start:end], confidence)
            for (start, end), span, confidence in zip(
                bounds, prediction.spans, prediction.confidences.tolist(), strict=True
            )
        ]

    def evaluate(self, corpus: Corpus, overlap: bool = False) -> Scores:
        """Score the predictions for a labelled corpus."""
        return score(corpus.spans, self.predict(corpus).spans, overlap)

    def predict(self, corpus: Corpus) -> Prediction:
        """Tag a tokenized corpus. Its own labels are not read."""
        extractor = self.extractor(corpus)
        return self.decode(extractor.corpus, self.decoder(extractor))

    def extractor(self, corpus: Corpus) -> Extractor:
        """The corpus's features, with the columns that it lacks filled in by their taggers."""
        corpus = self.with_columns(corpus)
        elsewhere = self.first_pass and document_tags(corpus, self.tagset, self.first_pass.predict(corpus).tags)
        return Extractor(corpus, self.recipe.rules, self.words, self.statistics, elsewhere)

    def with_columns(self, corpus: Corpus) -> Corpus:
        """The corpus with every extra column that the rules use."""
        missing = [name for name in self.column_taggers if name not in corpus.columns]
        if not missing:
            return corpus
        columns = dict(corpus.columns)
        for name in missing:
            tagger = self.column_taggers[name]()
            columns[name] = Column(tagger.tags, tagger.predict(corpus).tags)
        return replace(corpus, columns=columns, memo=Memo(corpus.memo.capacity))

    def decoder(self, extractor: Extractor) -> Chain | Lattice:
        return self.maxent.decoder(extractor, average=self.recipe.settings.combination == "average")

    def decode(self, corpus: Corpus, decoder: Chain | Lattice) -> Prediction:
        tagset, count = self.tagset, len(self.tagset)
        extra = aligned_zeros(len(corpus), padded(count))
        extra[:, OUTSIDE] = -self.recall_bias
        constraints = Constraints.of(corpus, self.recipe.rules, self.token_labels)
        constraints.restrict(extra, tagset)
        if self.recipe.settings.consistency and not self.token_labels:
            add_agreement(corpus, tagset, decoder.marginals(extra), self.recipe.settings.consistency, extra)
        tags, probabilities = decoder.decode(extra)

        # A forced span must not run into a neighbour of its label.
        breaks = np.concatenate([corpus.sentence_starts, np.array(list(constraints.forced), np.int32).reshape(-1)])
        spans = tagset.decode(tags, breaks)
        unseen = [Span(*at, labels[0]) for at, labels in constraints.forced.items() if tags[at[0]] == OUTSIDE]
        if unseen:
            spans = sorted(spans + unseen)
        starts, ends = (np.fromiter(map(itemgetter(edge), spans), np.int32, len(spans)) for edge in (0, 1))
        inside = ranges(starts, ends)
        confidences = np.minimum.reduceat(probabilities[inside, tags[inside]], starts_of(ends - starts)[:-1])
        return Prediction(spans, confidences, tags, probabilities[:, :count], extra[:, :count])
