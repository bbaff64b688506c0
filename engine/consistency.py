"""Second passes: what a first decoding said about the same word elsewhere in its document."""

import numpy as np

from .attributes import has_class, word_in_block
from .corpus import Column, Corpus, Indexes
from .simd import Floats
from .tagset import TagSet


def add_agreement(corpus: Corpus, tagset: TagSet, probabilities: Floats, strength: float, scores: Floats) -> None:
    """Raise, in `scores` (n, P), the labels that a capitalised word probably has elsewhere in its block."""
    capitals = np.flatnonzero(has_class(corpus, "Capital"))
    _, group, sizes = np.unique(word_in_block(corpus)[capitals], return_inverse=True, return_counts=True)
    repeated = sizes[group] > 1
    tokens, group = capitals[repeated], group[repeated]
    firsts = np.flatnonzero(np.diff(tagset.label_of, prepend=-2))
    own = np.add.reduceat(probabilities[tokens, : len(tagset)], firsts, axis=1)
    totals = np.zeros((len(sizes), len(firsts)), np.float32)
    np.add.at(totals, group, own)
    # Dividing by one more than the number of other occurrences trusts a single one less than many.
    votes = (totals[group] - own) / sizes[group, None]
    scores[tokens, : len(tagset)] += strength * votes[:, tagset.label_of + 1]


def document_tags(corpus: Corpus, tagset: TagSet, tags: Indexes) -> Column:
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
