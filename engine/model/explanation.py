"""Explanations: each feature's contribution to a token's tag scores, in rule syntax."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from ...grammar.parser.printer import attribute_to_text, element_to_text
from ...grammar.syntax.nodes import Attribute, Check, OneToken, Pattern, Template
from .. import matching
from ..corpus import Indexes, Span, Text
from ..corpus.tagset import ALONE, OUTSIDE, places
from ..features.extraction import PLACE_NAMES, Extractor, other_occurrences, place_keys
from ..features.sources import TAG, FeatureSource
from ..support.memo import Memo
from ..support.simd import IMPOSSIBLE, Floats
from .decoding import Prediction
from .maxent import history_bits
from .model import Model
from .tables import WeightTable
from .trust import LEAST_CHANCE, Record, preferring, standing

SENTENCE_START, SENTENCE_END = "(sentence start)", "(sentence end)"
NO_VALUE = "(none)"


@dataclass(frozen=True)
class Evidence:
    """`scores` (K,) is what this adds to each tag's log-odds. Only differences between tags mean anything.

    Of a `template`, `values` holds its checks' values: one row, or one for each other occurrence that it read.
    """

    description: str
    pattern: Pattern | None
    scores: Floats
    template: Template | None = None
    values: tuple[tuple[str, ...], ...] = ()
    from_encoder: bool = False


class Claim(NamedTuple):
    """What a `prefer` pattern claimed, and the `chance` that it is right, by the pattern's `record` and the model.

    It "stands"; or it is "doubted", as unlikely; or it is "beaten" by a longer or a likelier claim.
    """

    pattern: Pattern
    span: Span
    record: Record
    chance: float
    outcome: Literal["stands", "doubted", "beaten"]


def record_of(tagger: Model, pattern: Pattern) -> Record:
    """What the labels made of a `prefer` pattern. All is zero if the tagger has none, or lacks the pattern."""
    records = zip(preferring(tagger.recipe.rules), tagger.trust.records, strict=False)
    return next((record for own, record in records if own.name == pattern.name), Record(0, 0, 0.0))


def _block_at(tagger: Model, corpus: Text, token: int) -> tuple[Extractor, int]:
    """The features of the token's block, and the block's first token."""
    block = corpus.block_of[token]
    first, last = corpus.block_starts[block : block + 2]
    return tagger.extractor(corpus.select(np.arange(first, last))), int(corpus.sentence_starts[first])


def claims_at(tagger: Model, corpus: Text, token: int) -> list[Claim]:
    """The claims of `prefer` rules that cover the token, but for those that a hard rule overrules."""
    if not (patterns := preferring(tagger.recipe.rules)):
        return []
    extractor, first = _block_at(tagger, corpus, token)
    decoding = tagger.decoding(extractor.corpus)
    weighed = decoding.weighed(0, len(extractor.corpus), tagger.decoder(extractor)).shifted(first)
    assert weighed.scores is not None
    stands, found = standing(weighed, tagger.recipe.rules.nesting), []
    for number in np.flatnonzero((weighed.starts <= token) & (token < weighed.ends)).tolist():
        pattern, chance = patterns[decoding.preferred.sources[number]], float(weighed.scores[number])
        outcome = "stands" if stands[number] else "doubted" if chance < LEAST_CHANCE else "beaten"
        found.append(Claim(pattern, weighed[number], record_of(tagger, pattern), chance, outcome))
    return found


def _weighted_tables(tagger: Model) -> Iterator[tuple[WeightTable, float]]:
    maxent = tagger.maxent
    for tables, share in ((maxent.markov, maxent.markov_share), (maxent.free, 1 - maxent.markov_share)):
        for table in tables:
            yield table, share * table.scale


def _check_name(check: Check, extractor: Extractor) -> str:
    subject = check.subject
    if isinstance(subject, Attribute):
        lexicon = extractor.rules.lexicons.get(subject.name)
        name = lexicon.name if lexicon else attribute_to_text(subject)
    else:
        name = element_to_text(subject) if isinstance(subject, OneToken) else subject.name
    return f"{name}[{check.offset:+d}]" if check.offset else name


def _check_value(check: Check, extractor: Extractor, token: int) -> str:
    start, end = extractor.corpus.sentence_bounds(token)
    if not start <= token + check.offset < end:
        return SENTENCE_START if check.offset < 0 else SENTENCE_END
    if (amounts := extractor.amounts(check)) is not None:
        return f"{amounts[token]:.2f}"
    return extractor.column(check.subject)[token + check.offset] or NO_VALUE


def _of_template(
    template: Template, extractor: Extractor, token: int, earlier: dict[int, str], scores: Floats
) -> Evidence:
    def values_at(token: int) -> tuple[str, ...]:
        return tuple(earlier[c.offset] if c.subject == TAG else _check_value(c, extractor, token) for c in checks)

    checks = template.checks
    read = other_occurrences(extractor.corpus, token) if template.kind == "document" else [token]
    values, names = tuple(dict.fromkeys(map(values_at, read))), [_check_name(check, extractor) for check in checks]
    text = "; ".join(" & ".join(f"{name}={value}" for name, value in zip(names, row, strict=True)) for row in values)
    if template.kind == "document":
        text = f"elsewhere: {text}"
    elif template.kind == "logprob":
        text = f"p(tag | {text})" if checks else "p(tag)"
    return Evidence(text or "any token", None, scores, template, values)


def _adjustments(tagger: Model, corpus: Text, added: Floats, token: int) -> Iterator[Evidence]:
    barred = added < IMPOSSIBLE / 2
    rules = tagger.recipe.rules
    stand = [each.pattern for each in claims_at(tagger, corpus, token) if each.outcome == "stands"]
    for pattern in rules.patterns if barred.any() else ():
        decides = pattern in stand if pattern.kind == "prefer" else token in matching.marks(corpus, pattern, rules)
        if pattern.verdict and decides:
            description = f"{pattern.name} ({pattern.verdict.kind} {pattern.verdict.label})"
            yield Evidence(description, pattern, np.where(barred, IMPOSSIBLE, 0).astype(np.float32))
    bias = np.zeros_like(added)
    bias[OUTSIDE] = -tagger.biases(corpus)[token]
    agreement = np.where(barred, 0, added - bias).astype(np.float32)
    for description, scores in {"recall bias": bias, "the word's labels elsewhere in the document": agreement}.items():
        if np.abs(scores).max() > 1e-4:
            yield Evidence(description, None, scores)


def evidence(tagger: Model, corpus: Text, prediction: Prediction, token: int) -> list[Evidence]:
    """Everything that bore on the token, given the tags predicted before it. The two models are averaged."""
    extractor, first = _block_at(tagger, corpus, token)
    local, start = token - first, corpus.sentence_bounds(token)[0]
    earlier = np.array([prediction.tags[at] if at >= start else OUTSIDE for at in (token - 1, token - 2)], np.int32)

    sums: dict[str, Floats] = {}
    origins: dict[str, Template | Pattern] = {}
    # Most sources have a table in each model.
    blocks = Memo(4096)
    for table, weight in _weighted_tables(tagger):
        source = table.keyed_by
        tokens, keys, values = blocks.get(extractor.fingerprint(source), partial(extractor.block, source))
        if local not in tokens:
            continue
        numbers = table.vocabulary.find(keys[tokens == local] | history_bits(source, earlier[:1], earlier[1:]))
        if (numbers >= 0).any():
            scores = values[tokens == local][numbers >= 0] @ table.weights[numbers[numbers >= 0], : len(tagger.tags)]
            name = extractor.fingerprint(FeatureSource(table.source.origin))
            sums[name], origins[name] = sums.get(name, 0) + np.float32(weight) * scores, table.source.origin

    names = {-1: tagger.tags[int(earlier[0])], -2: tagger.tags[int(earlier[1])]}
    found = [
        Evidence(origin.name, origin, sums[name])
        if isinstance(origin, Pattern)
        else _of_template(origin, extractor, local, names, sums[name])
        for name, origin in origins.items()
    ]
    if tagger.probe:
        scores = tagger.probe.scores(extractor.corpus)[local, : len(tagger.tags)]
        found.append(Evidence("the encoder", None, scores, from_encoder=True))
    return [*found, *_adjustments(tagger, extractor.corpus, prediction.adjustments[token], local)]


def pattern_weights(tagger: Model, pattern: Pattern, hits: Indexes) -> dict[str, float]:
    """For each label, how far the pattern raises its log-odds against O; empty if it had no training hits.

    That is the mean over the tokens of `hits` (N, 2). At each, a label counts by its most favoured tag:
    a pattern for full names lowers U-PER, and is no evidence against PER for that.
    """
    if tagger.inner:
        # A pattern counts by the layer that it moves more.
        outer, inner = (pattern_weights(layer, pattern, hits) for layer in tagger.layers)
        return {label: max(outer.get(label, 0), inner.get(label, 0), key=abs) for label in outer | inner}
    rules, tagset = tagger.recipe.rules, tagger.tagset
    name = matching.fingerprint(pattern.element, rules)
    by_place, seen = np.zeros((len(PLACE_NAMES), len(tagset)), np.float32), False
    for table, weight in _weighted_tables(tagger):
        origin = table.source.origin
        is_own = isinstance(origin, Pattern) and matching.fingerprint(origin.element, rules) == name
        if is_own and not table.source.per_tag:
            items, keys, values = place_keys(np.arange(ALONE, len(PLACE_NAMES), dtype=np.int32))
            numbers, seen = table.vocabulary.find(keys), True
            rows = (weight * values * (numbers >= 0))[:, None] * table.weights[numbers, : len(tagset)]
            np.add.at(by_place, items, rows)
    if not seen or not len(hits):
        return {}
    against_outside = (by_place - by_place[:, [OUTSIDE]])[:, 1:].reshape(len(by_place), len(tagset.labels), -1)
    tokens_at_place = np.bincount(places(hits[:, 0], hits[:, 1])[1], minlength=len(by_place))
    means = np.average(against_outside.max(axis=2), axis=0, weights=tokens_at_place)
    return dict(zip(tagset.labels, means.tolist(), strict=True))
