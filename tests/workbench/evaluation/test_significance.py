import numpy as np
import pytest
from scipy import stats
from small_project import corpus_of, stories

from rulewright.engine.corpus import Spans
from rulewright.workbench.evaluation.significance import bootstrap, compare_spans


def counts_of(generator, documents, fixed, broken):
    mentions = generator.integers(5, 40, documents)
    before = generator.binomial(mentions, 0.8)
    after = before + generator.binomial(mentions - before, fixed) - generator.binomial(before, broken)
    return np.stack([before, 2 * mentions, after, 2 * mentions], 1).astype(float)


def test_the_interval_agrees_with_scipy():
    counts = counts_of(np.random.default_rng(1), 80, 0.2, 0.02)

    def gain(a, b, c, d, axis):
        return 200 * (c.sum(axis) / d.sum(axis) - a.sum(axis) / b.sum(axis))

    expected = stats.bootstrap(tuple(counts.T), gain, paired=True, method="percentile", random_state=5)
    found = bootstrap(counts)
    assert (found.low, found.high) == pytest.approx(tuple(expected.confidence_interval), abs=0.12)
    assert found == bootstrap(counts)
    assert (found.verdict, bootstrap(counts[:, [2, 3, 0, 1]]).verdict) == ("better", "worse")


def test_noise_is_called_a_change_about_one_time_in_twenty():
    generator = np.random.default_rng(0)
    # As many are fixed as are broken, on average.
    alarms = sum(not bootstrap(counts_of(generator, 40, 0.2, 0.05)).within_noise for _ in range(200))
    assert 2 <= alarms <= 22


def test_few_documents_are_resampled_by_sentence_and_few_sentences_prove_nothing():
    for count, verdict in [(30, "better"), (4, "too little text to tell")]:
        corpus = corpus_of([f"Ana/PER won {number}" for number in range(count)])
        found = compare_spans(corpus, np.arange(count), corpus.spans, Spans.of(), corpus.spans)
        assert (found.f1, found.units, found.unit, found.verdict) == (100, count, "sentences", verdict)
    assert str(compare_spans(corpus, np.arange(4), corpus.spans, Spans.of(), Spans.of())) == "no change in F1"


def test_copies_are_no_further_evidence():
    found = []
    for corpus in (corpus_of(*stories(12)), corpus_of(*stories(12) * 3)):
        names = {corpus.phrase(*span[:2]) for span in corpus.spans[:96:5]}
        before = [span for span in corpus.spans if corpus.phrase(*span[:2]) not in names]
        found.append(
            compare_spans(corpus, np.arange(corpus.sentence_count), corpus.spans, Spans.of(before), corpus.spans)
        )
    assert found[0] == found[1]
