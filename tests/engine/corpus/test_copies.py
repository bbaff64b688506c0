import random
from dataclasses import replace

import numpy as np
from demo_data import demo_corpus
from small_project import corpus_of, stories

from rulewright.engine import Corpus
from rulewright.engine.corpus import shingles
from rulewright.engine.corpus.copies import find_copies, share_found_in, text_shingles
from rulewright.engine.corpus.copy_labels import CopyLabels
from rulewright.engine.corpus.dataset import Dataset


def bare(story):
    return [" ".join(word.partition("/")[0] for word in sentence.split()) for sentence in story]


def prose(count, seed=0):
    generator = random.Random(seed)
    words = ["".join(generator.choices("abcdefghijklmnop", k=generator.randint(2, 7))) for _ in range(3000)]
    return [[" ".join(generator.choices(words, k=25)) for _ in range(6)] for _ in range(count)]


def test_shingles_are_equal_just_where_their_letters_are(monkeypatch):
    monkeypatch.setattr(shingles, "_TOKENS_AT_ONCE", 7)
    generator = random.Random(0)
    words = ["ab", "A", "b-a", ",", "bab", "Ä"]
    sentences = [generator.choices(words, k=generator.randint(1, 9)) for _ in range(60)]
    texts = [shingles.letters_of("".join(sentence)) for sentence in sentences]
    expected = [(n, text[at : at + 5]) for n, text in enumerate(texts) if text for at in range(max(1, len(text) - 4))]
    found = shingles.shingles(Corpus.from_sentences(sentences), 5, everywhere=True)
    assert found.sentences.tolist() == [number for number, _ in expected]
    for keys, strings in ((found.keys, [text for _, text in expected]), (found.wholes, texts)):
        assert len(set(zip(keys.tolist(), strings, strict=True))) == len(set(strings)) == len(set(keys.tolist()))


def test_equal_edited_and_shortened_documents_are_copies_and_a_shared_sentence_makes_none():
    documents = prose(12)
    edited = [" ".join(w if n % 20 else "new" for n, w in enumerate(s.split(), 10)) for s in documents[1]]
    shouted = [sentence.upper().replace(" ", " , ") for sentence in documents[0]]
    quoting = [documents[3][0], *prose(1, seed=1)[0]]
    corpus = corpus_of(*documents, shouted, edited, documents[2][:2], quoting)
    assert find_copies(corpus).group.tolist() == [*range(12), 0, 1, 2, 15]
    assert CopyLabels(corpus).counts() == {"equal": 1, "near": 2, "unlabelled": 0, "differing": 0}


def test_a_footer_or_a_template_makes_no_copies():
    (footer,) = prose(1, seed=1)
    assert not find_copies(corpus_of(*(story[:4] + footer for story in prose(30)))).is_copy.any()
    assert not find_copies(corpus_of(*stories())).is_copy.any()
    assert not find_copies(demo_corpus()).is_copy.any()


def test_copies_are_found_in_text_without_spaces():
    generator = random.Random(0)
    documents = [[" ".join(chr(0x4E00 + generator.randrange(500)) for _ in range(60))] for _ in range(5)]
    corpus = corpus_of(*documents, [documents[2][0][:60] + "字 " + documents[2][0][60:]])
    assert find_copies(corpus).group.tolist() == [0, 1, 2, 3, 4, 2]


def test_unlabelled_and_differing_copies_are_told_apart():
    a, b, c = stories(3)
    other_opinion = [b[0].replace("/PER", "/ORG"), *b[1:]]
    corpus = corpus_of(bare(a), a, b, other_opinion, c, c, ["rain fell"], ["rain fell"])
    labels = CopyLabels(corpus)
    assert labels.counts() == {"equal": 4, "near": 0, "unlabelled": 1, "differing": 1}
    assert np.flatnonzero(labels.unlabelled).tolist() == [0, 1, 2, 3]
    assert labels.differing == [12]
    assert labels.notes()[0] == "4 of 8 documents repeat others (4 equal, 0 nearly)"
    kept = Dataset(corpus).without_needless_copies.corpus
    assert (len(kept.documents), len(kept.spans)) == (7, len(corpus.spans))


def test_in_unmarked_text_a_run_of_bare_copies_is_unlabelled_and_a_single_one_differs():
    sentences = [s.replace("again", "again that very evening") for story in stories(6) for s in story]
    for added, counts in ((bare(sentences), (24, 0)), (bare(sentences[:1]), (0, 1))):
        corpus = corpus_of(sentences + added)
        found = CopyLabels(replace(corpus, documents=[corpus.documents[0]._replace(marked=False)])).counts()
        assert (found["unlabelled"], found["differing"]) == counts


def test_raw_text_loses_the_documents_and_sentences_of_the_scored_text():
    scored, other, third = prose(3)
    raw = corpus_of([*scored[:5], "a new ending"], other, [*third[:3], scored[5]])
    kept = Dataset(raw, raw, held_out=corpus_of(scored)).training_raw
    assert kept.tokens.strings() == corpus_of(other).tokens.strings()
    # One long document cannot be spared whole.
    raw = corpus_of([*other, scored[5], *third])
    assert (
        Dataset(raw, raw, held_out=corpus_of(scored)).training_raw.tokens.strings()
        == corpus_of([*other, *third]).tokens.strings()
    )


def test_the_share_of_a_text_that_another_has():
    stories, unseen = prose(400), prose(60, seed=1)
    training = corpus_of(*stories)
    assert share_found_in(corpus_of(*stories[:60]), training) == 100
    assert share_found_in(corpus_of(*unseen), training) == 0
    assert 22 < share_found_in(corpus_of(*stories[:20], *unseen), training) < 28
    by_letter = corpus_of([" ".join(sentence) for sentence in stories[0] + stories[1]])
    assert share_found_in(by_letter, training) == 100
    assert share_found_in(corpus_of(stories[0][:1]), training) == 100
    assert share_found_in(corpus_of([]), training) is None


def test_many_repeats_are_trained_on_once_and_a_few_are_left():
    documents = prose(12)
    revised = [[*story[:5], f"a new ending {number}"] for number, story in enumerate(documents)]
    kept = Dataset(corpus_of(*documents, *revised)).without_needless_copies.corpus
    assert kept.tokens.strings() == corpus_of(*documents, *(story[5:] for story in revised)).tokens.strings()
    for corpus in (corpus_of(*documents, documents[0]), corpus_of(*documents[:2] * 5)):
        assert Dataset(corpus).without_needless_copies.corpus is corpus


def test_a_view_takes_from_the_whole_the_shingles_that_it_would_have_alone():
    corpus, sentences = corpus_of(*prose(6)), np.array([1, 2, 9, 20, 21, 35])
    for part in (corpus.view(sentences), corpus.view(sentences).select(np.array([0, 3, 4]))):
        alone = replace(part, origin=part.origin.root)
        assert all(map(np.array_equal, text_shingles(part), text_shingles(alone)))
