"""Nearest neighbours among mentions and phrases, by the cosine of their mean vectors."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..corpus import Corpus, Indexes, Span, Text
from ..corpus.phrases import written
from ..support.progress import Progress, silent
from .encoder import Encoder

_Rows = NDArray[np.float32]

_MOST_MENTIONS = 20_000
_ROWS_AT_ONCE = 2_000
_LONGEST_PHRASE = 4
_OCCURRENCES_READ, _MOST_SEEDS = 8, 300


class Similar(NamedTuple):
    span: Span
    similarity: float


class SimilarPhrase(NamedTuple):
    """`start` and `end` are the tokens of one occurrence."""

    text: str
    similarity: float
    occurrences: int
    start: int
    end: int


def _span_means(encoder: Encoder, corpus: Corpus, bounds: Indexes, progress: Progress) -> NDArray[np.float16]:
    """The mean vector of each of the spans `bounds` (N, 2). Only their sentences are read."""
    sentences = np.unique(corpus.sentence_of[bounds[:, 0]])
    starts = np.searchsorted(corpus.tokens_of(sentences), bounds[:, 0])
    ends, means = starts + bounds[:, 1] - bounds[:, 0], None
    for place, vectors in encoder.chunks(corpus.select(sentences), progress):
        means = np.zeros((len(bounds), vectors.shape[1]), np.float16) if means is None else means
        for item in np.flatnonzero((starts < place.stop) & (ends > place.start)).tolist():
            own = vectors[max(starts[item] - place.start, 0) : ends[item] - place.start]
            means[item] += own.sum(axis=0, dtype=np.float32) / (ends[item] - starts[item])
    assert means is not None
    return means


def _unit(rows: NDArray[np.floating], mean: _Rows, spread: _Rows) -> _Rows:
    """Standardised first, as a few dimensions with huge values would make all vectors look alike."""
    scaled = (rows.astype(np.float32) - mean) / spread
    return scaled / np.maximum(np.linalg.norm(scaled, axis=-1, keepdims=True), 1e-6)


def _moments(encoder: Encoder, corpus: Corpus, progress: Progress) -> tuple[_Rows, _Rows]:
    sample = next(encoder.chunks(corpus.select(np.arange(min(corpus.sentence_count, 150))), progress))[1]
    return sample.mean(axis=0, dtype=np.float32), sample.astype(np.float32).std(axis=0) + np.float32(1e-3)


class MentionIndex:
    """The vectors of these spans of a corpus, to find the nearest. Each phrase and label is there once."""

    def __init__(self, encoder: Encoder, corpus: Corpus, spans: Iterable[Span], progress: Progress = silent) -> None:
        self.encoder = encoder
        self._spans = list({(corpus.phrase(*span[:2]), span.label): span for span in spans}.values())[:_MOST_MENTIONS]
        bounds = np.array([span[:2] for span in self._spans], np.int32)

        def compute() -> tuple[tuple[_Rows, _Rows], list[NDArray[np.float16]]]:
            moments, means = _moments(encoder, corpus, progress), _span_means(encoder, corpus, bounds, progress)
            parts = np.array_split(means, len(means) // _ROWS_AT_ONCE + 1)
            for part in parts:
                part[:] = _unit(part, *moments)
            return moments, parts

        if self._spans:
            self._moments, self._parts = corpus.memo.get(("mention vectors", encoder.digest, bounds.tobytes()), compute)

    def nearest(self, corpus: Corpus, start: int, end: int, limit: int, progress: Progress = silent) -> list[Similar]:
        """The phrases that are most like tokens `start` to `end` of this corpus."""
        if not self._spans:
            return []
        [mean] = _span_means(self.encoder, corpus, np.array([[start, end]], np.int32), progress)
        asked = _unit(mean, *self._moments)
        cosines = np.concatenate([part.astype(np.float32) @ asked for part in self._parts])
        return [Similar(self._spans[item], float(cosines[item])) for item in np.argsort(-cosines)[:limit].tolist()]


def _seeds(known: Indexes, phrases: list[str]) -> Indexes:
    """A few occurrences of each phrase, and some hundreds in all."""
    places: defaultdict[str, list[int]] = defaultdict(list)
    for place, phrase in enumerate(phrases):
        places[phrase].append(place)
    chosen = sorted(place for own in places.values() for place in own[:_OCCURRENCES_READ])
    return known[chosen[:: len(chosen) // _MOST_SEEDS + 1]]


def similar_phrases(
    encoder: Encoder, corpus: Corpus, known: Indexes, limit: int = 40, progress: Progress = silent
) -> list[SimilarPhrase]:
    """The other words and phrases of the corpus that are used most as those at `known` (N, 2). No labels are read."""
    if not len(known):
        return []
    phrases = [phrase.casefold() for phrase in corpus.phrases(known)]
    seeds, listed = _seeds(known, phrases), set(phrases)
    encoder.encode(corpus, progress)
    moments = _moments(encoder, corpus, progress)
    # A phrase is its first token, its last and its mean, so that a whole name is unlike a part of one.
    parts = np.concatenate([seeds[:, :1] + [0, 1], seeds[:, 1:] - [1, 0], seeds])
    centre = _unit(_span_means(encoder, corpus, parts, progress), *moments).reshape(3, len(seeds), -1).mean(axis=1).T
    centre /= np.linalg.norm(centre) * np.sqrt(3)

    # How well each token would serve as a phrase's first, as its last, and as any of its tokens.
    fits = np.empty((len(corpus), 3), np.float32)
    for place, vectors in encoder.chunks(corpus, progress):
        progress("comparing phrases", place.start / len(corpus))
        fits[place] = _unit(vectors, *moments) @ centre
    longest = max(_LONGEST_PHRASE, int((seeds[:, 1] - seeds[:, 0]).max()))
    found: defaultdict[str, list[tuple[float, int, int]]] = defaultdict(list)
    for similarity, start, end in _best_spans(corpus, fits, longest, 50 * limit + len(seeds)):
        if (phrase := corpus.phrase(start, end).casefold()) not in listed and any(map(str.isalnum, phrase)):
            found[phrase].append((similarity, start, end))
    similar = []
    for own in found.values():
        (_, start, end), similarity = own[0], float(np.mean([each[0] for each in own[:3]]))
        similar.append(SimilarPhrase(written(corpus, start, end), similarity, len(own), start, end))
    return sorted(similar, key=lambda each: -each.similarity)[:limit]


def _best_spans(corpus: Text, fits: _Rows, longest: int, count: int) -> list[tuple[float, int, int]]:
    """The best spans that do not overlap, best first."""
    sums, scored = np.concatenate([[0], np.cumsum(fits[:, 2], dtype=np.float64)]), []
    for length in range(1, min(longest, len(corpus)) + 1):
        starts = np.arange(len(corpus) - length + 1)
        starts = starts[corpus.sentence_of[starts] == corpus.sentence_of[starts + length - 1]]
        # The mean of several unit vectors is shorter than one, which this about makes up for.
        inside = (sums[starts + length] - sums[starts]) / length**0.75
        scores = fits[starts, 0] + fits[starts + length - 1, 1] + inside
        best = np.argsort(-scores)[: 3 * count]
        scored += zip(scores[best].tolist(), starts[best].tolist(), (starts[best] + length).tolist(), strict=True)
    taken, kept = np.zeros(len(corpus), bool), []
    for similarity, start, end in sorted(scored, reverse=True):
        if len(kept) < count and not taken[start:end].any():
            taken[start:end] = True
            kept.append((min(similarity, 1.0), start, end))
    return kept
