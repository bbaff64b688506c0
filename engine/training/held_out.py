"""Held-out scores: what models with no rules made of training text that they never saw.

They do not depend on the rules, so they are made once, and each edit is tuned on them with no further training.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..corpus import Corpus, Flags, Indexes, Spans
from ..corpus.columns import interned
from ..corpus.tagset import TagSet
from ..model.model import Model
from ..support.progress import Progress
from ..support.simd import Floats
from .word_breaks import held_out_cut

STAGE = "balancing precision and recall"
# With this many held-out mentions the choice is steady, and no further inner fold is trained.
MENTIONS_WANTED = 2000
# The chooser's weights for words gain from far more than a recall bias does.
_MENTIONS_FOR_LAYERS = 40_000


class Trial(NamedTuple):
    """A fold of sentences, and a way to train a model on all the others. That is slow, and the model is large."""

    fold: Indexes
    train: Callable[[], Model]


class HeldOut(NamedTuple):
    """Of m `tokens` of a corpus: which were new words to their model, and its marginals (m, K) under no bias.

    The other arrays (k,) are the spans that were found under each recall bias tried. `trials` has its number.
    Of a model with layers they are its candidates, with the `features` (k, F) that its chooser reads.
    """

    tokens: Indexes
    is_new: Flags
    probabilities: NDArray[np.float16]
    trials: NDArray[np.int8]
    starts: Indexes
    ends: Indexes
    labels: NDArray[np.int16]
    confidences: Floats
    right: Flags
    features: NDArray[np.float16]

    def flags(self, length: int) -> Flags:
        flags = np.zeros(length, bool)
        flags[self.tokens] = True
        return flags

    def found(self, tagset: TagSet) -> Spans:
        return Spans(self.starts, self.ends, np.array(tagset.labels, object)[self.labels], self.confidences)


def _of_fold(corpus: Corpus, fold: Indexes, model: Model, biases: Sequence[float], progress: Progress) -> HeldOut:
    read, tokens = corpus.view(fold), corpus.tokens_of(fold)
    cut = held_out_cut(corpus, fold, model.tokenizer)
    text, rows = (cut.bare, cut.bare_tokens) if cut else (read, slice(None))
    decoder, found, features = model.decoder(model.extractor(text)), [], []
    for bias in biases:
        progress(STAGE, None)
        spans, own = replace(model, recall_bias=bias).decoding(text).candidates(decoder, model.calibration)
        spans = cut.spans_as_read(spans) if cut else spans
        found.append(spans.take(is_known := ~spans.touch(~read.known)))
        features.append(own[is_known].astype(np.float16))
    spans = Spans.joined(found)
    assert spans.scores is not None
    names, labels = interned(spans.labels.tolist())
    return HeldOut(
        tokens,
        ~model.words.knows(text)[rows],
        model.decoding(text).unruled(0, len(text), decoder)[rows, : len(model.tagset)].astype(np.float16),
        np.repeat(np.arange(len(found), dtype=np.int8), [*map(len, found)]),
        tokens[spans.starts],
        tokens[spans.ends - 1] + 1,
        np.array([*map(model.tagset.labels.index, names)], np.int16)[labels],
        spans.scores,
        spans.among(read.spans),
        np.concatenate(features),
    )


def hold_out(
    corpus: Corpus, trials: Iterable[Trial], biases: Sequence[float], progress: Progress, has_layers: bool
) -> HeldOut | None:
    """From as few of the trials as will do."""
    parts, mentions = [], 0
    for fold, train in trials:
        parts.append(_of_fold(corpus, fold, train(), biases, progress))
        mentions += len(corpus.spans_in(fold))
        if mentions >= (_MENTIONS_FOR_LAYERS if has_layers else MENTIONS_WANTED):
            break
    return HeldOut(*map(np.concatenate, zip(*parts, strict=True))) if parts else None
