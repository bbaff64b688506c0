"""The probe: tag scores from an encoder's vectors, to which the tagger's own features add.

Two ridge regressions read each token's vector. One gives a score for each label and each place in a span; the other
knows only mentions, and tells their labels apart. A small logistic model, the stacker, turns these outputs at the token
and at its neighbours into tag scores. All labels share its weights, so a rare label needs few examples.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..corpus import Text
from ..encoders import Encoder, EncoderError, open_encoder
from ..support.memo import Memo
from ..support.progress import Progress, silent
from ..support.simd import Floats, aligned_zeros, padded

OFFSETS = (-1, 0, 1)
# The ridge outputs lie near 0 and 1. Scaled, they need weights near 1, which the stacker's prior expects.
_SCALE = 5


class StackerInputs(NamedTuple):
    """`by_label` (n, L, 6) has both regressions' outputs at each offset, and `by_place` (n, 3 Q + 1) the places'."""

    by_label: Floats
    by_place: Floats

    @classmethod
    def of(cls, corpus: Text, outputs: Floats, label_count: int, tokens: np.ndarray) -> "StackerInputs":
        """For these tokens. `outputs` (n, 2 L + Q) has L label scores, Q place scores, and L among mentions."""
        others = tokens[:, None] + np.array(OFFSETS)
        nearest = np.clip(others, 0, len(corpus) - 1)
        inside = (others == nearest) & (corpus.sentence_of[nearest] == corpus.sentence_of[tokens, None])
        around = outputs[nearest] * (inside[:, :, None] * np.float32(_SCALE))
        by_label = np.concatenate([around[:, :, :label_count], around[:, :, -label_count:]], axis=1)
        places = around[:, :, label_count:-label_count].reshape(len(tokens), -1)
        constant = np.full((len(tokens), 1), _SCALE, np.float32)
        return cls(np.ascontiguousarray(by_label.transpose(0, 2, 1)), np.concatenate([places, constant], axis=1))


class Stacker(NamedTuple):
    """O scores 0, and label l at place q scores

    by_label[l] @ label_weights[:, q] + by_place @ place_weights[:, q] + biases[l]
    """

    label_weights: Floats
    place_weights: Floats
    biases: Floats

    @staticmethod
    def shapes(label_count: int, place_count: int) -> list[tuple[int, ...]]:
        return [(2 * len(OFFSETS), place_count), (len(OFFSETS) * place_count + 1, place_count), (label_count,)]

    def entity_scores(self, inputs: StackerInputs) -> Floats:
        """(n, L, Q)"""
        count, labels, width = inputs.by_label.shape
        scores = (inputs.by_label.reshape(-1, width) @ self.label_weights).reshape(count, labels, -1)
        scores += (inputs.by_place @ self.place_weights)[:, None]
        scores += self.biases[:, None]
        return scores

    def tag_scores(self, corpus: Text, outputs: Floats) -> Floats:
        """(n, P)"""
        labels = len(self.biases)
        count = 1 + labels * self.label_weights.shape[1]
        scores, step = aligned_zeros(len(corpus), padded(count)), 100_000 // labels
        for first in range(0, len(corpus), step):
            tokens = np.arange(first, min(first + step, len(corpus)))
            found = self.entity_scores(StackerInputs.of(corpus, outputs, labels, tokens))
            scores[first : first + step, 1:count] = found.reshape(len(tokens), -1)
        return scores


@dataclass(frozen=True, eq=False)
class Probe:
    """The ridge outputs are `vectors @ weights[:-1] + weights[-1]`. `digest` is that of the encoder's weights.

    The probes of a loaded model's passes and layers are `siblings`. Where no vectors are kept, one reading serves all.
    """

    encoder: str
    digest: str
    weights: Floats
    stacker: Stacker
    siblings: list["Probe"] = field(default_factory=list)

    def open(self, progress: Progress = silent) -> Encoder:
        encoder = open_encoder(self.encoder)
        encoder.fetch(progress)
        if encoder.digest != self.digest:
            raise EncoderError(
                f"the encoder {self.encoder} has other weights than the model was trained with "
                f"({encoder.digest[:8]}, not {self.digest[:8]}): use the same encoder, or train again"
            )
        return encoder

    def _outputs(self, corpus: Text, progress: Progress) -> Floats:
        encoder, weights = self.open(progress), [each.weights for each in self.siblings]
        if encoder.keeps_vectors or not weights:
            return encoder.projected(corpus, self.weights, progress)
        known = corpus.memo.get("probe outputs", lambda: Memo(1))
        outputs = known.get(self.siblings[0], lambda: encoder.projected(corpus, np.hstack(weights), progress))
        return np.split(outputs, np.cumsum([each.shape[1] for each in weights]), axis=1)[self.siblings.index(self)]

    def scores(self, corpus: Text, progress: Progress = silent) -> Floats:
        """(n, P), computed once for a corpus."""
        known = corpus.memo.get("probe scores", lambda: Memo(2))
        return known.get(self, lambda: self.stacker.tag_scores(corpus, self._outputs(corpus, progress)))
