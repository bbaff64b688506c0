"""Suspects: all that a model and its rules take for a mention, however unsure they are."""

import numpy as np

from ..corpus import Spans, Text
from ..matching import claims
from ..model.model import Model
from ..support.simd import Floats
from .forms import NAME, words_in

_SUREST_TOKEN = 0.99
# A token's odds count in full at this length. A shorter token costs fewer letters to hide, so it counts more.
_USUAL_LENGTH = 6
# Many leaks are the edge of a mention, so odds count this much more within so many tokens of a surer suspect.
_EDGE_FACTOR, _EDGE_TOKENS = 10, 2
# Punctuation reveals little and keeps a copy readable, so it stays below this chance.
_LIKELY_MARK = 0.02


def _token_levels(text: Text, chances: Floats, names: Spans) -> Floats:
    values, codes = text.tokens.values, text.tokens.codes
    odds = chances / np.maximum(1 - chances, 1e-6) * _USUAL_LENGTH / np.maximum([*map(len, values)], 1)[codes]
    raised, is_joined = np.where(names.covered(len(text)), np.inf, odds), np.diff(text.sentence_of) == 0
    for _ in range(_EDGE_TOKENS):
        right, left = (np.where(is_joined, side, 0) for side in (raised[1:], raised[:-1]))
        beside = np.maximum(np.append(right, 0), np.append(0, left))
        raised = np.maximum(raised, np.minimum(beside, odds * _EDGE_FACTOR))
    is_spared = ~text.tokens.where(words_in) & (chances < _LIKELY_MARK)
    return np.where(is_spared, 0, np.minimum(1 - 1 / (1 + raised), _SUREST_TOKEN)).astype(np.float32)


def suspects(model: Model, text: Text, threshold: float) -> Spans:
    """The names, which may overlap, and a span for each other token whose level reaches the threshold.

    The scores are the levels.
    """
    text = model.with_columns(text)
    tagged, tokens = model.mention_chances(text, threshold / _USUAL_LENGTH / _EDGE_FACTOR)
    # A hit counts even if it lost to another span, or if the labels taught the model to doubt its rule.
    hits = claims(text, model.recipe.rules)
    ruled = hits.spans.take(hits.bans < 0)
    names = tagged + ruled.take(~ruled.among(tagged)) if ruled else tagged
    names = Spans(names.starts, names.ends, names.labels, np.full(len(names), NAME, np.float32))
    if not tokens:
        return names
    chances = np.zeros(len(text), np.float32)
    chances[tokens.starts] = tokens.scores
    levels = _token_levels(text, chances, names)[tokens.starts]
    is_suspect = (levels >= np.float32(threshold)) & ~names.covered(len(text))[tokens.starts]
    return names + Spans(tokens.starts, tokens.ends, tokens.labels, levels).take(is_suspect)
