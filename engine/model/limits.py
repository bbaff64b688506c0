"""Size limits on labels and tags, checked before training."""

from collections.abc import Sequence

from ...grammar.support.errors import RulewrightError
from ..corpus.tagset import TagSet
from ..features.sources import FeatureSource

MOST_LABELS = 500
# Decoding with two earlier tags takes time and memory in the cube of this.
MOST_SECOND_ORDER_TAGS = 256


def check_trainable(tagset: TagSet, sources: Sequence[FeatureSource]) -> None:
    if len(tagset.labels) > MOST_LABELS:
        raise RulewrightError(
            f"the training data has {len(tagset.labels):,} labels and the limit is {MOST_LABELS}: "
            "if the wrong column was read as the labels, choose another with --label-column"
        )
    if not sources:
        raise RulewrightError("there are no features to train: write a rule or a template, or choose another preset")
    if len(tagset) > MOST_SECOND_ORDER_TAGS and any(2 in source.history for source in sources):
        raise RulewrightError(
            f"`Check: -2, Tag` works with up to {MOST_SECOND_ORDER_TAGS} tags, and this corpus needs {len(tagset)}"
        )
