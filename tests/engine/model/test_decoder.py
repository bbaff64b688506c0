"""Both decoders against the enumeration of every tag sequence, scored straight from the model's tables."""

from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest
from demo_data import demo_split, recipe
from fitting import learner_of
from scipy.special import log_softmax, softmax

from rulewright.engine import Corpus, Span
from rulewright.engine.model.maxent import history_bits
from rulewright.engine.support.banded import FEW_TAGS
from rulewright.engine.support.simd import IMPOSSIBLE, padded

WORDS = "FeatureTemplate: { Check: 0, Word } FeatureTemplate: { Check: 1, Word }"
MODELS = {
    "no history": ("", {}),
    "first order": ("FeatureTemplate: { Check: -1, Tag }", {}),
    "markov alone": ("FeatureTemplate: { Check: -1, Tag }", {"combination": "none", "scheme": "iob2"}),
    "a model for each tag": (
        'Rule: R { : "a" <[]> }',
        {"model_per_tag": True, "combination": "average", "scheme": "io"},
    ),
    "tag and word": ("FeatureTemplate: { Check: -1, Tag  Check: 0, Word }", {}),
    "second order": ("FeatureTemplate: { Check: -2, Tag  Check: -1, Tag } FeatureTemplate: { Check: -2, Tag }", {}),
    "second order, mixed and real-valued": (
        "FeatureTemplate: LogProb { Check: -1, Tag  Check: 0, Word  Check: -2, Tag }"
        "FeatureTemplate: { Check: -2, Tag  Check: -1, Word }",
        {"scheme": "iob2"},
    ),
}


def random_corpus(seed, lengths, labels=("X", "Y", "")):
    random, spans, position = np.random.default_rng(seed), [], 0
    for length in lengths:
        cuts = sorted({0, length, *random.integers(0, length, 2).tolist()})
        runs = zip(cuts, cuts[1:], random.choice(labels, len(cuts)).tolist(), strict=False)
        spans += [Span(position + start, position + end, label) for start, end, label in runs if label]
        position += length
    return Corpus.from_sentences([random.choice(list("abcd"), length).tolist() for length in lengths], spans)


def enumerated(tagger, extractor, extra, start, end):
    """The best sequence's score, a function that scores a sequence, and the marginals."""
    maxent, tagset, count = tagger.maxent, tagger.tagset, len(tagger.tags)

    def log_p(tables, token, previous, before):
        scores = np.zeros(count)
        for table in tables:
            block = extractor.block(table.keyed_by)
            bits = history_bits(table.keyed_by, np.array([previous]), np.array([before]))[0]
            rows = dict(zip(table.vocabulary.keys.tolist(), table.weights[:, :count], strict=True))
            for key, value in zip(block.keys[block.tokens == token], block.values[block.tokens == token], strict=True):
                scores += table.scale * value * rows.get(int(key | bits), 0)
        return log_softmax(scores)

    @cache
    def edge(*place):
        markov, free, share = log_p(maxent.markov, *place), log_p(maxent.free, *place), maxent.markov_share
        if tagger.recipe.settings.combination == "average":
            return np.log(share * np.exp(markov) + (1 - share) * np.exp(free))
        return share * markov + (1 - share) * free

    def path_score(path):
        history = (0, 0, *path)
        return sum(
            edge(start + i, history[i + 1], history[i])[tag] + extra[start + i, tag] for i, tag in enumerate(path)
        )

    # A sequence is legal if it is the spelling of its own spans.
    starts = np.array([0, end - start])
    paths = [
        path
        for path in product(range(count), repeat=end - start)
        if tuple(tagset.encode(tagset.decode(np.array(path), starts), len(path))) == path
    ]
    scores = np.array([path_score(path) for path in paths])
    marginals = np.einsum("p,ptk->tk", softmax(scores), np.eye(count)[np.array(paths)])
    return dict(zip(paths, scores, strict=True)), marginals


@pytest.mark.parametrize("name", MODELS)
def test_decoding_agrees_with_enumeration(name):
    rules, settings = MODELS[name]
    train = random_corpus(0, [1, 2, 3, 4, 5] * 8)
    tagger = learner_of(train).fit(recipe(WORDS + rules, "none", prior_variance=3, **settings))
    text = random_corpus(1, [3, 1, 2, 3] if len(tagger.tags) > 5 else [4, 1, 2, 3])
    extractor = tagger.extractor(text)
    extra = np.random.default_rng(2).normal(size=(len(text), padded(len(tagger.tags)))).astype(np.float32)
    average = settings.get("combination") == "average"
    decoded = [
        tagger.maxent.decoders(extractor, average, general)(0, extractor.corpus.sentence_count).decode(extra)
        for general in (False, True)
    ]
    for start, end in zip(text.sentence_starts, text.sentence_starts[1:], strict=False):
        scores, marginals = enumerated(tagger, extractor, extra, start, end)
        for tags, probabilities in decoded:
            assert scores[tuple(tags[start:end])] == pytest.approx(max(scores.values()), abs=1e-4)
            assert probabilities[start:end, : len(tagger.tags)] == pytest.approx(marginals, abs=1e-4)


@pytest.mark.parametrize(("scheme", "count"), [("bilou", 12), ("bilou", 41), ("iob2", 30), ("io", 60)])
@pytest.mark.parametrize("spread", [0.1, 5])
def test_with_many_labels_the_fast_decoder_passes_over_nothing_that_matters(scheme, count, spread):
    train = random_corpus(0, [1, 2, 3, 4, 5] * 60, [*(f"L{number}" for number in range(count)), *[""] * 9])
    rules = WORDS + "FeatureTemplate: { Check: -1, Tag }"
    tagger = learner_of(train).fit(recipe(rules, "none", prior_variance=3, scheme=scheme, recall_bias=0))
    assert len(tagger.tags) > FEW_TAGS
    text, random = random_corpus(1, [1, 2, 7, 12] * 5), np.random.default_rng(2)
    extra = random.normal(0, spread, size=(len(text), padded(len(tagger.tags)))).astype(np.float32)
    # Half the tags are barred, as by hard rules. The others stay within the range of the general decoder's odds.
    extra[:, 1:][random.random(extra[:, 1:].shape) < 0.5] = IMPOSSIBLE
    extra = np.where(extra > IMPOSSIBLE, np.maximum(extra - extra.max(axis=1, keepdims=True), -10), extra)
    fast, general = (
        tagger.maxent.decoders(tagger.extractor(text), False, general)(0, text.sentence_count).decode(extra)
        for general in (False, True)
    )
    assert np.array_equal(fast[0], general[0])
    assert fast[1] == pytest.approx(general[1], abs=1e-4)


def test_the_fast_decoder_equals_the_general_one_on_real_text():
    train, test = demo_split()
    tagger = learner_of(train).fit(recipe())
    fast, general = (
        tagger.decode(test, tagger.maxent.decoders(tagger.extractor(test), False, g)(0, test.sentence_count))
        for g in (False, True)
    )
    assert fast.spans == general.spans
    assert fast.confidences == pytest.approx(general.confidences, abs=1e-3)


@pytest.mark.parametrize("rules", ["", "FeatureTemplate: { Check: -2, Tag }"])
def test_a_sentence_of_50_000_tokens(rules):
    train, _ = demo_split()
    tagger = learner_of(train).fit(recipe(rules, tolerance=1e-3))
    tokens = train.tokens.strings() * (50_000 // len(train) + 1)
    prediction = tagger.predict(Corpus.from_sentences([tokens]))
    assert prediction.probabilities.sum(axis=1) == pytest.approx(1, abs=1e-3)
    last = len(tokens) - len(train)
    found = {span._replace(start=span.start - last, end=span.end - last) for span in prediction.spans}
    assert len(found & set(train.spans)) > 0.8 * len(train.spans)


@pytest.mark.parametrize("count", [2, 20])
def test_a_sentence_gets_the_same_marginals_whatever_others_come_with_it(count):
    train = random_corpus(0, [1, 2, 3, 4, 5] * 40, [*(f"L{number}" for number in range(count)), *[""] * 9])
    tagger = learner_of(train).fit(recipe(WORDS + "FeatureTemplate: { Check: -1, Tag }", "none", prior_variance=30))
    text = random_corpus(1, np.random.default_rng(3).integers(1, 30, 21).tolist())
    alone = [tagger.predict(text.select(np.array([number]))).probabilities for number in range(text.sentence_count)]
    assert np.array_equal(tagger.predict(text).probabilities, np.concatenate(alone))


def test_more_recall_bias_finds_more_tokens():
    train, test = demo_split()
    tagger = learner_of(train).fit(recipe())
    labelled = [np.count_nonzero(replace(tagger, recall_bias=bias).predict(test).tags) for bias in (-3, 0, 3)]
    assert labelled[0] < labelled[1] < labelled[2]


@pytest.mark.parametrize("settings", [{}, {"model_per_tag": True, "tolerance": 1e-3}])
def test_a_long_text_decoded_in_parts_gives_what_it_gives_whole(monkeypatch, settings):
    train, test = demo_split()
    rules = (
        'Rule: A { : "in" <[cl=Capital]+> } Rule: B always ORG { : "said" <[]{1,2}> } Rule: C never LOC { : "in" <[]> }'
    )
    tagger = learner_of(train).fit(recipe(rules, **settings))
    whole = tagger.predict(test)
    for name in ("model._SCORES_IN_ONE_PART", "model._SCORES_IN_EACH_PART", "tables._SCORES_AT_ONCE"):
        monkeypatch.setattr(f"rulewright.engine.model.{name}", 300 if "tables" in name else 4000)
    parts = tagger.predict(test)
    assert parts.spans == whole.spans
    for name in ("confidences", "probabilities", "adjustments"):
        assert np.array_equal(getattr(parts, name), getattr(whole, name))
    assert np.array_equal(parts.certainty, whole.probabilities[np.arange(len(test)), whole.tags])
