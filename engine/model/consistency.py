"""Second passes: what a first decoding said about a token, and about the same word elsewhere in its document."""

import numpy as np

from ..corpus import Column, Indexes, Spans, Text, starts_of
from ..corpus.attributes import has_class, word_in_block
from ..corpus.nesting import LayeredColumn, layers_of
from ..corpus.tagset import TagSet
from ..support.simd import LOOK_AHEAD, Floats, kernel, prefetch


@kernel
def _vote(
    tokens: Indexes,
    words: Indexes,
    weights: Floats,
    first_tags: Indexes,
    probabilities: Floats,
    own: Floats,
    totals: Floats,
    scores: Floats,
) -> None:
    """`own` sums each label's probability for a token, and `totals`, which starts at zero, for a word."""
    count, width = len(tokens), scores.shape[1]
    for item in range(count):
        prefetch(probabilities, tokens[min(item + LOOK_AHEAD, count - 1)] * width)
        for label in range(own.shape[1]):
            share = np.float32(0)
            for tag in range(first_tags[label], first_tags[label + 1]):
                share += probabilities[np.uint32(tokens[item]), np.uint32(tag)]
            own[item, label] = share
            totals[np.uint32(words[item]), label] += share
    for item in range(count):
        prefetch(scores, tokens[min(item + LOOK_AHEAD, count - 1)] * width)
        for label in range(own.shape[1]):
            vote = weights[item] * (totals[np.uint32(words[item]), label] - own[item, label])
            for tag in range(first_tags[label], first_tags[label + 1]):
                scores[np.uint32(tokens[item]), np.uint32(tag)] += vote


def add_agreement(
    corpus: Text, start: int, tagset: TagSet, probabilities: Floats, strength: float, scores: Floats
) -> None:
    """Raise, in `scores`, the labels that a capitalised word probably has elsewhere in its block.

    The rows of `probabilities` and `scores` are the tokens of whole blocks, from the token `start` on.
    """
    capitals = np.flatnonzero(has_class(corpus, "Capital")[start : start + len(scores)]).astype(np.int32)
    words = word_in_block(corpus)[capitals + start] - np.int32(start)
    sizes = np.bincount(words)[words]
    tokens, words, sizes = capitals[sizes > 1], words[sizes > 1], sizes[sizes > 1]
    # Dividing by one more than the number of other occurrences trusts a single one less than many.
    weights, columns = (strength / sizes).astype(np.float32), len(tagset.labels) + 1
    own, totals = np.zeros((len(tokens), columns), np.float32), np.zeros((len(scores), columns), np.float32)
    first_tags = starts_of(np.bincount(tagset.label_of + 1))
    _vote(tokens, words, weights, first_tags, probabilities, own, totals, scores)


def document_tags(corpus: Text, tagset: TagSet, tags: Indexes) -> Column:
    """For each token, the label most often given to the other occurrences of its word in its block.

    That is "O" if they got no label, and "none" if there are no others.
    """
    groups, labels = word_in_block(corpus), tagset.label_of[tags]
    codes = (np.bincount(groups, minlength=1)[groups] > 1).astype(np.int32)
    most = np.zeros(len(corpus), np.int64)
    for label in range(len(tagset.labels)):
        own = labels == label
        others = np.bincount(groups[own], minlength=len(corpus))[groups] - own
        codes[others > most] = label + 2
        most = np.maximum(most, others)
    return Column(["none", "O", *tagset.labels], codes)


def label_column(tagset: TagSet, spans: Spans, length: int) -> Column:
    """Each token's labels. Entities of one label that touch take turns at its two codes, which keeps them apart."""

    def of_layer(layer: Spans) -> Column:
        codes, starts, ends = tagset.label_of[tagset.encode(layer, length)] + np.int32(1), layer.starts, layer.ends
        for number in np.flatnonzero(starts[1:] == ends[:-1]).tolist():
            if codes[starts[number + 1]] == codes[starts[number]]:
                codes[starts[number + 1] : ends[number + 1]] += len(tagset.labels)
        return Column(["O", *tagset.labels, *tagset.labels], codes)

    return LayeredColumn.stacked([of_layer(layer) for layer in layers_of(spans.in_order())])
