import numpy as np
import pytest
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import maximum_bipartite_matching
from seqeval.metrics import classification_report

from rulewright.engine import Corpus, Span, score
from rulewright.engine.corpus import Spans
from rulewright.engine.corpus.scoring import accuracy
from rulewright.engine.corpus.tagset import TagSet

TAGSET = TagSet(("A", "B", "C-D"), "iob2")


def random_spans(random, length=300):
    cuts = np.unique(random.integers(0, length, length // 2)).tolist()
    labels = random.choice(["", *TAGSET.labels], len(cuts)).tolist()
    return [Span(start, end, label) for start, end, label in zip(cuts, cuts[1:], labels, strict=False) if label]


@pytest.mark.parametrize("seed", range(5))
def test_exact_scores_agree_with_seqeval(seed):
    random = np.random.default_rng(seed)
    gold, predicted = random_spans(random), random_spans(random)
    tags = [[[TAGSET.names[tag] for tag in TAGSET.encode(Spans.of(spans), 300)]] for spans in (gold, predicted)]
    theirs, ours = classification_report(*tags, output_dict=True, zero_division=0), score(gold, predicted)
    for name, counts in {"micro avg": ours.overall, **ours.labels}.items():
        expected = [100 * theirs[name][key] for key in ("precision", "recall", "f1-score")]
        assert [counts.precision, counts.recall, counts.f1] == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(5))
def test_overlap_scores_count_a_largest_one_to_one_pairing(seed):
    random = np.random.default_rng(seed)
    gold, predicted = random_spans(random), random_spans(random)
    touching = [[a.label == b.label and a.start < b.end and b.start < a.end for b in predicted] for a in gold]
    pairs = (maximum_bipartite_matching(csr_matrix(touching)) >= 0).sum()
    assert score(gold, predicted, overlap=True).overall.correct == pairs


@pytest.mark.parametrize("scheme", ["bilou", "iob2"])
def test_tags_spell_their_spans(scheme):
    tagset, spans = TagSet(TAGSET.labels, scheme), random_spans(np.random.default_rng(0))
    tags = tagset.encode(Spans.of(spans), 300)
    assert tagset.decode(tags, np.array([0, 300])) == spans
    assert tagset.allowed[tags[:-1], tags[1:]].all()


def test_nothing_to_find_scores_zero():
    assert score([], []).f1 == 0
    assert score([], [Span(0, 1, "A")]).labels["A"].precision == 0


def test_accuracy_of_unknown_words():
    corpus = Corpus.from_sentences([list("abcd")], [Span(i, i + 1, tag) for i, tag in enumerate("NVNV")])
    found = accuracy(corpus.spans, Spans.of(Span(i, i + 1, tag) for i, tag in enumerate("NVVV")), np.arange(4) < 2)
    assert (found.overall, found.unknown) == (75, 50)
