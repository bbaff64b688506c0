"""A trained model, and its predictions."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np

from ...grammar.support.errors import RulewrightError
from ..corpus import Column, Corpus, Flags, Indexes, Spans, Text
from ..corpus.attributes import FIRST_PASS, uses_first_pass
from ..corpus.columns import runs_within
from ..corpus.copy_labels import scored_sentences
from ..corpus.nesting import flattened
from ..corpus.scoring import Scores, score
from ..corpus.tagset import OUTSIDE, TagSet
from ..corpus.text import AnyText
from ..features.extraction import Extractor, Fingerprints, TrainingWords
from ..features.sources import checks_attribute, sources_of
from ..linking import LabelledIds, with_ids
from ..matching import with_values
from ..support.memo import Memo
from ..support.simd import Floats, padded
from ..text import Tokenizer
from ..text.batches import batched
from .calibration import Calibration
from .consistency import document_tags, label_column
from .decoder.layered import LayerDecoders
from .decoding import Decoder, Decoding, Prediction
from .entity import Entity
from .layers import Chooser, Layer, NestedDecoding
from .maxent import Maxent
from .probe import Probe
from .promise import LeakCounts
from .recipe import Recipe, given_labels
from .scored_text import bare, predict_scored
from .trust import Trust

if TYPE_CHECKING:
    from ..statistics import WordTable


# A longer text is decoded in parts of about this many scores, whose arrays are small enough to be used again and again.
_SCORES_IN_ONE_PART, _SCORES_IN_EACH_PART = 1_500_000, 400_000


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
    # Added to the recall bias for words that the training text lacks.
    new_word_bias: float = 0.0
    trust: Trust = field(default_factory=Trust)
    labelled_ids: LabelledIds = field(default_factory=dict)
    # What redaction did to held-out training text, at each threshold. Only a model that was made to keep has them.
    leak_counts: tuple[LeakCounts, ...] = ()
    # For nested mentions. `maxent` and `probe` are then those of the outer layer.
    inner: Layer | None = None
    chooser: Chooser = field(default_factory=Chooser)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {', '.join(self.labels)}>"

    @property
    def tagset(self) -> TagSet:
        return self.maxent.tagset

    @property
    def labels(self) -> Sequence[str]:
        """Those that it has learned, and those that its rules give."""
        return tuple(sorted({*self.tagset.labels, *given_labels(self.recipe.rules)}))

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

    @property
    def layers(self) -> Sequence[Model]:
        """Each as a model of its own, the outer first."""
        return [replace(self, inner=None), replace(self, inner=None, **self.inner._asdict())] if self.inner else [self]

    def cut(self, texts: Iterable[str]) -> Corpus:
        """Raw texts as `tag` cuts them: by the tokenizer, and then to fit the rules."""
        return bare(self.tokenizer.corpus(texts), self.tokenizer, self.recipe.rules)

    def tag(self, text: str) -> list[Entity]:
        """The entities of a raw text, with character offsets."""
        return self._entities([text])[0]

    def tag_many(self, texts: Iterable[str]) -> Iterator[list[Entity]]:
        """What `tag` gives for each text, in order. It takes many at a time, which is far quicker for short ones."""
        if isinstance(texts, str):
            raise RulewrightError("tag_many takes a list of texts; for one text, use tag")
        return chain.from_iterable(map(self._entities, batched(texts, lambda text: text)))

    def _entities(self, texts: Sequence[str]) -> list[list[Entity]]:
        corpus, entities = self.cut(texts), [list[Entity]() for _ in texts]
        found = self.predict(corpus)
        rows = zip(corpus.in_characters(found.spans), found.confidences.tolist(), strict=True)
        for number, ((own, start, end, label), confidence) in enumerate(rows):
            values = found.spans.values_of(number)
            entities[own].append(Entity(start, end, label, texts[own][start:end], confidence, values))
        return entities

    def evaluate(self, corpus: Corpus, overlap: bool = False) -> Scores:
        """Score the predictions for the sentences whose labels are all known. For a corpus read flat, they are flat."""
        sentences, found = scored_sentences(corpus), flattened(predict_scored(self, corpus).spans, corpus.flat)
        return score(corpus.spans_in(sentences), corpus.spans_in(sentences, found), overlap)

    def predict(self, corpus: Text, needs_values: bool = True) -> Prediction:
        """Tag a tokenized corpus. Its own labels are not read."""
        if len(corpus) * padded(len(self.tagset)) <= _SCORES_IN_ONE_PART:
            return self.predict_in_full(corpus)
        extractor = self.extractor(corpus)
        found = self.decoding(extractor.corpus).prediction(
            self._parts(extractor), self.calibration, lambda: self.predict_in_full(corpus).details()
        )
        return replace(found, spans=self.with_values(extractor.corpus, found.spans)) if needs_values else found

    def _parts(self, extractor: Extractor) -> Iterator[tuple[int, int, Decoder]]:
        decoder, blocks = self._decoders(extractor), extractor.corpus.block_starts.tolist()
        starts = extractor.corpus.sentence_starts[blocks]
        for first, last in runs_within(starts, _SCORES_IN_EACH_PART // padded(len(self.tagset))):
            yield int(starts[first]), int(starts[last]), decoder(blocks[first], blocks[last])

    def mention_chances(self, corpus: Text, least: float) -> tuple[Spans, Spans]:
        """The mentions that `predict` finds, and a span for each token whose chance to be in one is at least `least`.

        That chance is the token's score, and its label is that of its likeliest tag but O.
        """
        extractor, mentions, tokens = self.extractor(corpus), [], []
        decoding, labels = self.decoding(extractor.corpus), np.array(self.tagset.labels, object)
        for part in self._parts(extractor):
            found = decoding.prediction([part], self.calibration)
            mentions.append(found.spans)
            chances = 1 - found.probabilities[:, OUTSIDE]
            if len(own := np.flatnonzero(chances >= np.float32(least)).astype(np.int32)):
                likeliest = labels[self.tagset.label_of[found.probabilities[own, 1:].argmax(axis=1) + 1]]
                tokens.append(Spans(own, own + 1, likeliest, chances[own]).shifted(part[0]))
        return Spans.joined(mentions), Spans.joined(tokens)

    def predict_in_full(self, corpus: Text) -> Prediction:
        """The same, for those who want its `probabilities`, which then come at no further cost."""
        extractor = self.extractor(corpus)
        found = self.decode(extractor.corpus, self.decoder(extractor))
        return replace(found, spans=self.with_values(extractor.corpus, found.spans))

    def with_values(self, corpus: Text, spans: Spans) -> Spans:
        rules = self.recipe.rules
        return with_ids(corpus, with_values(corpus, spans, rules), rules, self.labelled_ids)

    def extractor(self, corpus: Text) -> Extractor:
        """The corpus's features, with the columns that it lacks filled in by their taggers."""
        corpus = self.with_columns(corpus)
        rules, elsewhere = self.recipe.rules, None
        if self.first_pass and checks_attribute(sources_of(rules), "documenttag"):
            elsewhere = document_tags(corpus, self.first_pass.tagset, _first_pass(self.first_pass, corpus)[0])
        # These make a source's features depend on more than the text and the rules.
        varies = self.first_pass or self.statistics or FIRST_PASS in corpus.columns
        return Extractor(corpus, rules, self.words, self.statistics, elsewhere, None if varies else self._fingerprints)

    @cached_property
    def _fingerprints(self) -> Fingerprints:
        return Fingerprints()

    def with_columns(self, corpus: AnyText) -> AnyText:
        """The corpus with every extra column that the rules use, and with this model's first pass for `ent`."""
        corpus = fill_columns(corpus, self.column_taggers)
        if uses_first_pass(self.recipe.rules):
            return corpus.with_first_pass(first_pass_labels(self.first_pass, corpus))
        return corpus

    def _decoders(self, extractor: Extractor) -> Callable[[int, int], Decoder]:
        outer, *inner = (
            maxent.decoders(
                extractor,
                self.recipe.settings.combination == "average",
                offsets=probe and probe.scores(extractor.corpus),
            )
            for maxent, probe in filter(None, [(self.maxent, self.probe), self.inner])
        )
        return (lambda *part: LayerDecoders(outer(*part), inner[0](*part))) if inner else outer

    def decoder(self, extractor: Extractor) -> Decoder:
        return self._decoders(extractor)(0, extractor.corpus.sentence_count)

    def biases(self, corpus: Text) -> Floats:
        """(n,): the recall bias at each token."""
        if not self.new_word_bias:
            return np.full(len(corpus), self.recall_bias, np.float32)
        return (self.recall_bias + self.new_word_bias * self._new_words(corpus)).astype(np.float32)

    def _new_words(self, corpus: Text) -> Flags:
        return corpus.memo.get("new words", lambda: Memo(2)).get(self.words, lambda: ~self.words.knows(corpus))

    def decoding(self, corpus: Text) -> Decoding:
        given = corpus, self.tagset, self.recipe, self.biases(corpus), self.trust, lambda: self._new_words(corpus)
        nests = self.recipe.rules.nesting and not self.token_labels
        return NestedDecoding(*given, self.chooser) if nests else Decoding(*given)

    def decode(self, corpus: Text, decoder: Decoder) -> Prediction:
        return self.decoding(corpus).prediction([(0, len(corpus), decoder)], self.calibration)


def fill_columns(corpus: AnyText, taggers: Mapping[str, Callable[[], Model]]) -> AnyText:
    """The corpus with the columns that it lacks filled in by their taggers."""
    missing = [name for name in taggers if name not in corpus.columns]
    if not missing:
        return corpus
    columns = dict(corpus.columns)
    for name in missing:
        tagger = taggers[name]()
        columns[name] = Column(tagger.tags, tagger.predict(corpus).tags)
    return corpus.with_columns(columns)


def first_pass_labels(model: Model | None, corpus: Text) -> Column:
    """What `ent` reads. With no model, it finds nothing."""
    if model is None:
        return corpus.memo.get("no first pass", lambda: Column(["O"], np.zeros(len(corpus), np.int32)))
    return _first_pass(model, corpus)[1]


def _first_pass(model: Model, corpus: Text) -> tuple[Indexes, Column]:
    """Its tags and labels. It uses no rule, so they last from one retrain to the next."""

    def compute() -> tuple[Indexes, Column]:
        found = model.predict(corpus)
        return found.tags, label_column(model.tagset, found.spans, len(corpus))

    return corpus.memo.get("first passes", lambda: Memo(2)).get(model, compute)
