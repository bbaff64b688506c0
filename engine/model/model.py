"""A trained model, and its predictions."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...grammar.support.errors import RulewrightError
from ..corpus import Column, Corpus, Indexes, Span, ranges, span_edges, starts_of
from ..corpus.attributes import uses_first_pass
from ..corpus.copy_labels import scorable
from ..corpus.hashing import Keys
from ..corpus.scoring import Scores, score
from ..corpus.tagset import OUTSIDE, TagSet
from ..features.extraction import Extractor, TrainingWords
from ..features.sources import checks_attribute, sources_of
from ..support.memo import Memo
from ..support.simd import Floats, aligned_zeros, padded
from ..text import Tokenizer
from .calibration import Calibration
from .consistency import add_agreement, document_tags, label_column, with_first_pass
from .decoder.chain import Chain
from .decoder.constraints import Constraints
from .decoder.lattice import Lattice
from .maxent import Maxent
from .probe import Probe
from .recipe import Recipe
from .scored_text import predict_scored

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
    """`probabilities` (n, K) holds each tag's marginal. A span's confidence is the lowest among its tags, calibrated.

    `adjustments` (n, K) is what decoding added to the models' scores: recall bias, consistency and hard rules.
    """

    spans: list[Span]
    confidences: Floats
    tags: Indexes
    probabilities: Floats
    adjustments: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """Weights, rules and tokenizer. `Tagger` adds training, saving and loading."""

    recipe: Recipe
    maxent: Maxent
    words: TrainingWords
    tokenizer: Tokenizer
    recall_bias: float = 0.0
    statistics: Mapping[str, WordTable] = field(default_factory=dict)
    first_pass: Model | None = None
    # For each extra column that the rules use, a way to get its tagger. Training one is put off until it is needed.
    column_taggers: Mapping[str, Callable[[], Model]] = field(default_factory=dict)
    calibration: Calibration = field(default_factory=Calibration)
    probe: Probe | None = None
    # A sample of hashes of the text that it was trained on, to tell how much of a test text it has seen.
    training_sketch: Keys | None = None
    # Added to the recall bias for words that the training text lacks.
    new_word_bias: float = 0.0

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
    def encoder(self) -> str | None:
        """The name or folder of the encoder that it needs, if any."""
        return self.probe and self.probe.encoder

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
        """Score the predictions for the sentences whose labels are all known."""
        sentences = scorable(corpus)
        if sentences.all():
            return score(corpus.spans, predict_scored(self, corpus).spans, overlap)
        if not sentences.any():
            raise RulewrightError("no sentence is labelled completely, so there is nothing to score")
        scored = sentences[corpus.sentence_of]
        gold, found = (
            [s for s in spans if scored[s.start]] for spans in (corpus.spans, predict_scored(self, corpus).spans)
        )
        return score(gold, found, overlap)

    def predict(self, corpus: Corpus) -> Prediction:
        """Tag a tokenized corpus. Its own labels are not read."""
        extractor = self.extractor(corpus)
        return self.decode(extractor.corpus, self.decoder(extractor))

    def extractor(self, corpus: Corpus) -> Extractor:
        """The corpus's features, with the columns that it lacks filled in by their taggers."""
        corpus = self.with_columns(corpus)
        rules, elsewhere = self.recipe.rules, None
        if self.first_pass and checks_attribute(sources_of(rules), "documenttag"):
            elsewhere = document_tags(corpus, self.tagset, _first_pass(self.first_pass, corpus)[0])
        return Extractor(corpus, rules, self.words, self.statistics, elsewhere)

    def with_columns(self, corpus: Corpus) -> Corpus:
        """The corpus with every extra column that the rules use, and with this model's first pass for `ent`."""
        corpus = fill_columns(corpus, self.column_taggers)
        if self.first_pass and uses_first_pass(self.recipe.rules):
            return with_first_pass(corpus, _first_pass(self.first_pass, corpus)[1])
        return corpus

    def decoder(self, extractor: Extractor) -> Chain | Lattice:
        offsets = self.probe and self.probe.scores(extractor.corpus)
        return self.maxent.decoder(extractor, self.recipe.settings.combination == "average", offsets=offsets)

    def biases(self, corpus: Corpus) -> Floats:
        """(n,): the recall bias at each token."""
        if not self.new_word_bias:
            return np.full(len(corpus), self.recall_bias, np.float32)
        known = corpus.memo.get("known words", lambda: Memo(2)).get(self.words, lambda: self.words.knows(corpus))
        return np.where(known, self.recall_bias, self.recall_bias + self.new_word_bias).astype(np.float32)

    def _adjustments(self, corpus: Corpus, decoder: Chain | Lattice, constraints: Constraints) -> Floats:
        extra = aligned_zeros(len(corpus), padded(len(self.tagset)))
        extra[:, OUTSIDE] = -self.biases(corpus)
        constraints.restrict(extra, self.tagset)
        if self.recipe.settings.consistency and not self.token_labels:
            add_agreement(corpus, self.tagset, decoder.marginals(extra), self.recipe.settings.consistency, extra)
        return extra

    def _spans(self, corpus: Corpus, tags: Indexes, constraints: Constraints) -> list[Span]:
        # A forced span must not run into a neighbour of its label.
        breaks = np.concatenate([corpus.sentence_starts, np.array(list(constraints.forced), np.int32).reshape(-1)])
        spans = self.tagset.decode(tags, breaks)
        unseen = [Span(*at, labels[0]) for at, labels in constraints.forced.items() if tags[at[0]] == OUTSIDE]
        return sorted(spans + unseen) if unseen else spans

    def best_spans(self, corpus: Corpus, decoder: Chain | Lattice) -> list[Span]:
        """Those of `decode`, without the cost of their confidences."""
        constraints = Constraints.of(corpus, self.recipe.rules, self.token_labels)
        return self._spans(corpus, decoder.best_tags(self._adjustments(corpus, decoder, constraints)), constraints)

    def decode(self, corpus: Corpus, decoder: Chain | Lattice) -> Prediction:
        constraints, count = Constraints.of(corpus, self.recipe.rules, self.token_labels), len(self.tagset)
        extra = self._adjustments(corpus, decoder, constraints)
        tags, probabilities = decoder.decode(extra)
        spans = self._spans(corpus, tags, constraints)
        starts, ends = span_edges(spans, 0), span_edges(spans, 1)
        inside = ranges(starts, ends)
        confidences = np.minimum.reduceat(probabilities[inside, tags[inside]], starts_of(ends - starts)[:-1])
        confidences = self.calibration.apply(confidences)
        if constraints.forced:
            # The user vouches for these, not the model.
            confidences[[len(constraints.forced.get(span[:2], ())) == 1 for span in spans]] = 1
        return Prediction(spans, confidences, tags, probabilities[:, :count], extra[:, :count])


def fill_columns(corpus: Corpus, taggers: Mapping[str, Callable[[], Model]]) -> Corpus:
    """The corpus with the columns that it lacks filled in by their taggers."""
    missing = [name for name in taggers if name not in corpus.columns]
    if not missing:
        return corpus
    columns = dict(corpus.columns)
    for name in missing:
        tagger = taggers[name]()
        columns[name] = Column(tagger.tags, tagger.predict(corpus).tags)
    return replace(corpus, columns=columns, memo=Memo(corpus.memo.capacity), viewed=None)


def _first_pass(model: Model, corpus: Corpus) -> tuple[Indexes, Column]:
    """Its tags and labels. It uses no rule, so they last from one retrain to the next."""

    def compute() -> tuple[Indexes, Column]:
        tags = model.predict(corpus).tags
        return tags, label_column(model.tagset, tags)

    return corpus.memo.get("first passes", lambda: Memo(2)).get(model, compute)
