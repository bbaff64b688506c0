import numpy as np
import pytest
from demo_data import demo_corpus

from rulewright.engine import Corpus
from rulewright.engine.corpus import BLOCK_SENTENCES, concatenate
from rulewright.engine.corpus.folds import make_folds, split
from rulewright.grammar import RulewrightError


def mentions(corpus):
    return sorted((corpus.phrase(span.start, span.end), span.label) for span in corpus.spans)


def test_folds_divide_the_documents_and_follow_the_seed():
    corpus = demo_corpus()
    folds = make_folds(corpus, 5, seed=1)
    assert sorted(np.concatenate(folds)) == list(range(corpus.sentence_count))
    names = [document.name for fold in folds for document in corpus.select(fold).documents]
    assert sorted(names) == sorted(document.name for document in corpus.documents)
    assert np.array_equal(folds[0], make_folds(corpus, 5, seed=1)[0])
    assert not np.array_equal(folds[0], make_folds(corpus, 5, seed=2)[0])


def test_a_split_keeps_every_mention_and_its_offsets():
    corpus = demo_corpus()
    rejoined = concatenate(split(corpus, make_folds(corpus)[0]))
    assert mentions(rejoined) == mentions(corpus)
    texts = [rejoined.documents[d].text[a:b] for d, (a, b) in zip(rejoined.document_of, rejoined.offsets, strict=True)]
    assert texts == rejoined.tokens.strings()


def test_unmarked_text_is_split_by_blocks():
    sentences = Corpus.from_sentences([["a"]] * (7 * BLOCK_SENTENCES))
    corpus = Corpus(**{**vars(sentences), "documents": [sentences.documents[0]._replace(marked=False)]})
    for fold in make_folds(corpus):
        assert set(np.bincount(fold // BLOCK_SENTENCES)) <= {0, BLOCK_SENTENCES}


def test_too_few_documents_are_cut_and_too_few_sentences_refused():
    corpus = Corpus.from_sentences([["a"]] * 6)
    assert [fold.tolist() for fold in make_folds(corpus, 3)] == [[0, 1], [2, 3], [4, 5]]
    with pytest.raises(RulewrightError, match="7 folds from 6 sentences"):
        make_folds(corpus, 7)
