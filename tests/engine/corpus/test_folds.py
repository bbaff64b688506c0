import random
from dataclasses import replace

import numpy as np
import pytest
from demo_data import demo_corpus
from shared_data import shared
from small_project import corpus_of, stories

from rulewright.engine import Corpus, read_corpus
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


def unmarked(documents):
    corpus = corpus_of([sentence for document in documents for sentence in document])
    return replace(corpus, documents=[corpus.documents[0]._replace(marked=False)])


def fold_of(corpus, count=5, seed=0):
    numbers = np.full(corpus.sentence_count, -1)
    for number, fold in enumerate(make_folds(corpus, count, seed)):
        numbers[fold] = number
    return numbers


def loads(corpus):
    return np.bincount(fold_of(corpus)[corpus.sentence_of[[span.start for span in corpus.spans]]], minlength=5)


def test_unmarked_text_is_split_by_blocks():
    for fold in make_folds(unmarked(stories(105))):
        assert set(np.bincount(fold // BLOCK_SENTENCES)) <= {0, BLOCK_SENTENCES}


def test_unmarked_text_of_any_length_is_balanced():
    sentences = [sentence for story in stories(110) for sentence in story]
    for length in [*range(21, 162, 10), 401]:
        mentions = loads(unmarked([sentences[:length]]))
        assert mentions.max() <= 1.75 * mentions.min()


def test_the_hundred_sentences_on_music_are_balanced():
    mentions = loads(read_corpus(shared("corpora/crossner/music.train")).corpus)
    assert mentions.max() < 1.4 * mentions.min()


def test_the_few_documents_with_mentions_are_spread_over_the_folds():
    documents = [[s.replace("/", "") for s in story] if n % 10 else story for n, story in enumerate(stories(100))]
    assert loads(corpus_of(*documents)).tolist() == [16] * 5


def test_documents_that_are_appended_move_no_other():
    generator = random.Random(0)
    documents = [story[: generator.randint(1, 4)] for story in stories(60)]
    documents.insert(40, documents[3])
    whole = fold_of(corpus_of(*documents))
    for count in range(5, 60, 6):
        part = fold_of(corpus_of(*documents[:count]))
        assert np.array_equal(part, whole[: len(part)])


@pytest.mark.parametrize("make", [lambda documents: corpus_of(*documents), unmarked])
@pytest.mark.parametrize("count", [2, 27])
def test_a_text_that_is_there_twice_has_the_folds_of_one(make, count):
    once, twice = fold_of(make(stories(count))), fold_of(make(stories(count) * 2))
    assert twice.tolist() == once.tolist() * 2


def test_inner_folds_keep_the_copies_of_unmarked_text_together():
    sentences = [sentence for story in stories(53) for sentence in story]
    corpus = unmarked([sentences, random.Random(0).sample(sentences, len(sentences))])
    training, _ = split(corpus, make_folds(corpus)[0])
    texts = [training.phrase(*training.sentence_starts[n : n + 2]) for n in range(training.sentence_count)]
    assert len(set(zip(texts, fold_of(training), strict=True))) == len(set(texts)) == len(texts) / 2


def test_too_few_documents_are_cut_and_too_few_sentences_refused():
    corpus = Corpus.from_sentences([["a"]] * 6)
    assert [fold.tolist() for fold in make_folds(corpus, 3)] == [[0, 1], [2, 3], [4, 5]]
    with pytest.raises(RulewrightError, match="7 folds from 6 sentences"):
        make_folds(corpus, 7)
