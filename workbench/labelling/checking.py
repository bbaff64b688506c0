"""The check of precision: a random sample of hits, each judged right or wrong. The verdicts are labels too."""

from collections import defaultdict
from collections.abc import Collection
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...engine import matching
from ...engine.corpus import Corpus, Span, Spans
from ...engine.corpus.nesting import outermost
from ...engine.corpus.scoring import wilson_bound
from ...engine.model.model import Model
from ...engine.model.scored_text import bare
from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.diagnostics import did_you_mean
from .answers import Check, Offer
from .overlap import answered
from .sentences import SentenceReader
from .store import LabelStore

# The normal quantile of a 95% interval.
_Z = 1.96


class Precision(NamedTuple):
    """Of so many `checked` hits, so many were `right`."""

    right: int
    checked: int

    @property
    def interval(self) -> tuple[float, float]:
        """Wilson's, at 95%, in percent."""
        share = self.right / max(self.checked, 1)
        return wilson_bound(share, self.checked, -_Z), wilson_bound(share, self.checked, _Z)

    def __str__(self) -> str:
        if not self.checked:
            return "nothing checked"
        low, high = map(round, self.interval)
        return f"precision {self.right / self.checked:.0%} ({low} to {high}): {self.right} of {self.checked} right"


def placed(checks: Collection[Check], corpus: Corpus) -> tuple[Spans, Spans]:
    """The right and the wrong ones that stand in this text, where they were checked, and on whole tokens."""
    by_passage, found = defaultdict[str, list[Check]](list), {True: set[Span](), False: set[Span]()}
    for check in checks:
        by_passage[check.sentence.passage].append(check)
    reader = SentenceReader(corpus)
    for block, (first, last) in enumerate(pairwise(corpus.sentence_starts[corpus.block_starts].tolist())):
        passage, left, _ = reader.passage(block)
        for check in by_passage.get(passage, ()):
            is_edge = reader.offsets[first:last] - left - check.sentence.start == (check.start, check.end)
            start, end = (first + is_edge.argmax(axis=0)).tolist()
            if is_edge.any(axis=0).all() and corpus.sentence_of[start] == corpus.sentence_of[end]:
                found[check.right].add(Span(start, end + 1, check.label))
    return Spans.of(sorted(found[True] - found[False])), Spans.of(sorted(found[False]))


def with_checks(raw: Corpus, checks: Collection[Check]) -> Corpus:
    """The raw text with the checked hits known to be mentions, or to be none of their label."""
    if not checks:
        return raw
    right, wrong = placed(checks, raw)
    return raw.with_labels(outermost(right), ~right.covered(len(raw)), {*raw.excluded, *wrong})


def _hits(model: Model, text: Corpus, rule: str | None, label: str | None) -> Spans:
    if rule is None:
        found = model.predict(text).spans
        return Spans.of(span for span in found if label in (None, span.label))
    rules, text = model.recipe.rules, model.with_columns(text)
    if rule not in rules.rules:
        raise RulewrightError(f"there is no rule {rule}; {did_you_mean(rule, rules.rules) or 'name one of yours'}")
    patterns = [each for each in rules.rules[rule].patterns if each.enabled and each.kind != "never"]
    labelled = [(each, own) for each in patterns if (own := each.given_label or label) and label in (None, own)]
    if not labelled:
        raise RulewrightError(f"the rule {rule} gives no such label: say which label its hits should have")
    hits = {Span(start, end, own) for each, own in labelled for start, end in matching.hits(text, each, rules).tolist()}
    return Spans.of(sorted(hits))


class Checker:
    """Offers a rule's hits in the raw text, or else the model's mentions, in random order. Get one from a round.

    Hits that were judged before are left out, and `earlier` counts those that were checked. The model has learned
    from them and the rules may have been mended after them, so they would flatter the `precision`.
    """

    def __init__(
        self, store: LabelStore, model: Model, raw: Corpus, rule: str | None, label: str | None, seed: int
    ) -> None:
        text, stored = bare(raw, model.tokenizer, model.recipe.rules).unlabelled(), store.stored()
        hits = _hits(model, text, rule, label)
        right, wrong = map(hits.among, placed(stored.checks, text))
        self.earlier = Precision(int(right.sum()), int((right | wrong).sum()))
        hits = hits.take(~(right | wrong | answered(text, stored.finished)[text.sentence_of[hits.starts]]))
        self._hits = hits.take(np.random.default_rng([abs(seed), len(stored.checks)]).permutation(len(hits)))
        self._text, self._reader = text, SentenceReader(text)
        self._store, self._relabellings = store, store.relabellings
        self._checks: list[Check] = []

    def __len__(self) -> int:
        return len(self._hits)

    @property
    def precision(self) -> Precision:
        return Precision(sum(check.right for check in self._checks), len(self._checks))

    def next(self) -> Offer | None:
        """The sentence with the hit to judge now as its one mention. None if all have been judged."""
        if len(self._checks) == len(self._hits):
            return None
        start, end, label = self._hits[len(self._checks)]
        (first, last), sentence = self._text.sentence_bounds(start), self._reader[int(self._text.sentence_of[start])]
        tokens = (self._reader.offsets[first:last] - self._reader.offsets[first, 0]).tolist()
        return Offer(sentence, tokens, [Span(tokens[start - first][0], tokens[end - first - 1][1], label)], True)

    def answer(self, right: bool) -> None:
        """Say whether the `next` hit is a mention with just these edges and this label. It is on disk at once."""
        self._store.require_names_of(self._relabellings)
        if offer := self.next():
            self._store.check(check := Check(offer.sentence, *offer.mentions[0], right))
            self._checks.append(check)

    def undo(self) -> None:
        """Take back the latest answer, if there is one."""
        for check in self._checks[-1:]:
            self._store.check(check, False)
            self._checks.pop()
