"""The concordance: a pattern's hits in context, with their gold labels."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Literal, NamedTuple, get_args

import numpy as np

from ...engine.corpus import Corpus, Indexes, owners, ranges, starts_of
from ...engine.corpus.attributes import attribute_column
from ...engine.corpus.nesting import layers_of
from ...grammar.support.identity_cache import once_per_object
from ...grammar.support.wording import counted
from ...grammar.syntax.nodes import Attribute, Element, Pattern, RuleSet
from ..evaluation.errors import OUTSIDE, Error, error_at
from ..evaluation.results import Result
from .context import Line, line_around
from .searched_text import Search

HitOrder = Literal["position", "left", "right", "text", "label"]
HIT_ORDERS: tuple[HitOrder, ...] = get_args(HitOrder)
_SORT_WINDOW = 4
# Stands for a label that nobody has stated.
UNKNOWN = "?"


@once_per_object
def token_labels(corpus: Corpus) -> Indexes:
    """For each token, the place of its innermost gold label in `corpus.labels` followed by O and `UNKNOWN`."""
    number = {label: index for index, label in enumerate(corpus.labels)}
    labels = np.where(corpus.known, len(number), len(number) + 1).astype(np.int32)
    for spans in layers_of(corpus.spans):
        labels[ranges(spans.starts, spans.ends)] = np.repeat(
            [number[label] for label in spans.labels], spans.ends - spans.starts
        )
    return labels


def _hit_labels(corpus: Corpus, bounds: Indexes) -> Indexes:
    """For each hit, the label of most of its tokens, numbered as in `token_labels`. An entity wins a tie."""
    starts, ends = bounds.T
    labels = token_labels(corpus)[starts]
    long = np.flatnonzero(ends - starts > 1)
    width = len(corpus.labels) + 2
    hit_of = owners(starts_of(ends[long] - starts[long])).astype(np.int64)
    cells = hit_of * width + token_labels(corpus)[ranges(starts[long], ends[long])]
    labels[long] = np.bincount(cells, minlength=len(long) * width).reshape(-1, width).argmax(1)
    if not corpus.spans.is_flat:
        # A hit that is a mention has that label, whatever is nested in it.
        whole = {span[:2]: corpus.labels.index(span.label) for span in corpus.spans if span.end - span.start > 1}
        for hit, (start, end) in zip(long.tolist(), bounds[long].tolist(), strict=True):
            labels[hit] = whole.get((start, end), int(labels[hit]))
    return labels


def label_counts(corpus: Corpus, bounds: Indexes) -> dict[str, int]:
    """How many hits have each gold label, the commonest first, with O for no entity. Unknown ones are not counted."""
    counts = zip([*corpus.labels, OUTSIDE], np.bincount(_hit_labels(corpus, bounds)).tolist(), strict=False)
    return dict(Counter({name: count for name, count in counts if count}).most_common())


def shares_of(labels: Mapping[str, int], most: int = 3) -> list[str]:
    """Such as `34/41 ORG`. A percentage would not show how few hits it rests on."""
    total = sum(labels.values())
    return [f"{count:,}/{total:,} {label}" for label, count in list(labels.items())[:most]]


def errors_touched(errors: Sequence[Error], bounds: Indexes) -> list[Error]:
    """Those that share a token with one of the hits, which are in corpus order."""
    after = np.searchsorted(bounds[:, 1], [error.start for error in errors], side="right")
    starts = np.append(bounds[:, 0], np.iinfo(np.int32).max)[after].tolist()
    return [error for error, start in zip(errors, starts, strict=True) if start < error.end]


class Hit(NamedTuple):
    """`label` is that of most of its tokens, and `error` one that it touches."""

    start: int
    end: int
    line: Line
    label: str
    error: Error | None
    values: Mapping[str, str]


class Concordance:
    """A pattern's hits in a search. Lines are made only when asked for.

    Over the whole corpus it shows the gold labels of every fold, but only the errors of `result`, and no fold
    counts as read for it. Making one runs the matcher: use a worker thread.
    """

    def __init__(
        self, search: Search, pattern: Pattern | Element, rules: RuleSet, result: Result | None = None
    ) -> None:
        self.corpus, self.bounds = search.corpus, search.hits(pattern, rules)
        self._values = search.values(pattern, rules) if isinstance(pattern, Pattern) and pattern.assignments else {}
        self._orders: dict[HitOrder, np.ndarray] = {"position": np.arange(len(self.bounds))}
        self._errors = result.errors if result else ()
        scored = result.sentences if result and not result.parts[1:] else []
        is_scored = np.isin(self.corpus.sentence_of[self.bounds[:, 0]], scored)
        #: The labelled hits that a model can learn from: all but those of the one fold that `result` scored.
        self.training_hits = int((~is_scored & self.corpus.known[self.bounds[:, 0]]).sum())
        #: How many hits have each gold label, the commonest first.
        self.labels = label_counts(self.corpus, self.bounds)

    def __len__(self) -> int:
        return len(self.bounds)

    @cached_property
    def _labels(self) -> Indexes:
        return _hit_labels(self.corpus, self.bounds)

    @cached_property
    def errors(self) -> list[Error]:
        """The result's errors that a hit touches."""
        return errors_touched(self._errors, self.bounds)

    @property
    def summary(self) -> str:
        """Such as `53 hits, 34/41 ORG, 7/41 O; 12 unlabelled`."""
        labelled = sum(self.labels.values())
        rest = f"; {len(self) - labelled:,} unlabelled" * (labelled < len(self))
        return ", ".join([counted(len(self), "hit"), *shares_of(self.labels)]) + rest

    def _order(self, order: HitOrder) -> np.ndarray:
        if order == "label":
            return np.argsort(self._labels, kind="stable")
        corpus, (starts, ends) = self.corpus, self.bounds.T
        words = attribute_column(corpus, Attribute("word"))
        ranks = np.argsort(sorted(range(len(words.values)), key=words.values.__getitem__))[words.codes]
        first, last = corpus.sentence_starts[corpus.sentence_of[starts] + [[0], [1]]]
        keys = []
        for step in reversed(range(_SORT_WINDOW)):
            at = {"left": starts - 1 - step, "right": ends + step, "text": starts + step}[order]
            keys.append(
                np.where((at >= first) & (at < (ends if order == "text" else last)), ranks.take(at, mode="clip"), -1)
            )
        return np.lexsort(keys)

    def lines(self, first: int = 0, count: int = 100, order: HitOrder = "position") -> list[Hit]:
        """`count` hits from the `first`, in this order. Left context is compared from the nearest word."""
        if order not in self._orders:
            self._orders[order] = self._order(order)
        chosen = self._orders[order][first : first + count]
        corpus, names, found = self.corpus, [*self.corpus.labels, OUTSIDE, UNKNOWN], []
        for (start, end), label in zip(self.bounds[chosen].tolist(), self._labels[chosen].tolist(), strict=True):
            line, error = line_around(corpus, start, end), error_at(self._errors, start, end)
            found.append(Hit(start, end, line, names[label], error, self._values.get((start, end), {})))
        return found
