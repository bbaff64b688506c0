"""The tag set: the tags that stand for labelled spans, and the allowed transitions."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .columns import Indexes, ranges
from .nesting import outermost
from .spans import Spans
from .text import Text

OUTSIDE = 0

# A token's place in a span or a hit.
ALONE, FIRST, INSIDE, LAST = range(4)

# The prefix of the tag for each place. "token" is for corpora where each token has its own label.
_PREFIXES = {
    "bilou": ("U-", "B-", "I-", "L-"),
    "iob2": ("B-", "B-", "I-", "I-"),
    "io": ("I-", "I-", "I-", "I-"),
    "token": ("", "", "", ""),
}


def places(starts: NDArray[np.integer], ends: NDArray[np.integer]) -> tuple[Indexes, Indexes]:
    """The tokens of these runs, and the place of each in its run."""
    tokens, lengths = ranges(starts, ends), ends - starts
    first, last = tokens == np.repeat(starts, lengths), tokens == np.repeat(ends - 1, lengths)
    return tokens, np.array([INSIDE, FIRST, LAST, ALONE], np.int32)[first + 2 * last]


@dataclass(frozen=True)
class TagSet:
    """Tag 0 is O, which also stands for the tag before a sentence's first token."""

    labels: tuple[str, ...]
    scheme: str

    @cached_property
    def _prefixes(self) -> list[str]:
        return list(dict.fromkeys(_PREFIXES[self.scheme]))

    @cached_property
    def names(self) -> list[str]:
        return ["O", *(prefix + label for label in self.labels for prefix in self._prefixes)]

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def label_of(self) -> Indexes:
        """Each tag's label number, -1 for O."""
        return ((np.arange(len(self)) - 1) // len(self._prefixes)).astype(np.int32)

    @cached_property
    def prefix_of(self) -> NDArray[np.str_]:
        return np.array(["O", *self._prefixes * len(self.labels)])

    def tag_for(self, label: int | NDArray[np.integer], place: int | NDArray[np.integer]) -> Indexes:
        prefix_number = np.array([self._prefixes.index(prefix) for prefix in _PREFIXES[self.scheme]])
        return np.asarray(1 + label * len(self._prefixes) + prefix_number[place], np.int32)

    @cached_property
    def continues(self) -> NDArray[np.bool_]:
        """(K, K): whether the second tag, following the first, lies in the same span."""
        same_label = self.label_of[:, None] == self.label_of
        return same_label & np.isin(self.prefix_of, ["B-", "I-"])[:, None] & np.isin(self.prefix_of, ["I-", "L-"])

    @cached_property
    def may_end(self) -> NDArray[np.bool_]:
        """(K,): whether a span or a sentence may end at the tag."""
        return ~np.isin(self.prefix_of, ["B-", "I-"] if self.scheme == "bilou" else [])

    @cached_property
    def allowed(self) -> NDArray[np.bool_]:
        """(K, K): whether the second tag may follow the first."""
        may_start = ~np.isin(self.prefix_of, {"io": [], "token": ["O"]}.get(self.scheme, ["I-", "L-"]))
        return self.continues | (self.may_end[:, None] & may_start)

    def encode(self, spans: Spans, length: int) -> Indexes:
        """Each token's tag. Of spans that overlap, the outermost count."""
        spans = outermost(spans)
        number = {label: index for index, label in enumerate(self.labels)}
        starts, ends = spans.starts, spans.ends
        labels = np.fromiter(map(number.__getitem__, spans.labels.tolist()), np.intp, len(spans))
        tokens, place = places(starts, ends)
        tags = np.zeros(length, np.int32)
        tags[tokens] = self.tag_for(np.repeat(labels, ends - starts), place)
        return tags

    def bounds(self, tags: Indexes, sentence_starts: Indexes) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The starts and ends of the spans that the tags spell."""
        tokens = np.flatnonzero(tags)
        joined = np.zeros(len(tags) + 1, bool)
        joined[tokens] = self.continues[tags[tokens - 1], tags[tokens]]
        joined[:1] = joined[sentence_starts] = False
        return tokens[~joined[tokens]], tokens[~joined[tokens + 1]] + 1

    def decode(self, tags: Indexes, sentence_starts: Indexes) -> Spans:
        starts, ends = self.bounds(tags, sentence_starts)
        labels = np.array(self.labels, object)[self.label_of[tags[starts]]]
        return Spans(starts.astype(np.int32), ends.astype(np.int32), labels)


def earlier_tags(corpus: Text, tags: Indexes, distance: int) -> Indexes:
    """The tag `distance` tokens back, O where that is before the sentence."""
    back = np.arange(len(tags)) - distance
    inside = back >= corpus.sentence_starts[corpus.sentence_of]
    return np.where(inside, tags[np.maximum(back, 0)], OUTSIDE).astype(np.int32)
