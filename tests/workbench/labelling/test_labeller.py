import random
import threading
from dataclasses import replace

import numpy as np
import pytest
from fitting import learner_of

from rulewright.engine.corpus import Corpus, Span
from rulewright.engine.model.recipe import base_recipe
from rulewright.engine.text import Tokenizer
from rulewright.engine.training.raw_text import raw_batches
from rulewright.grammar.support.errors import RulewrightError
from rulewright.workbench.labelling.labeller import Labeller
from rulewright.workbench.labelling.pool import Pool
from rulewright.workbench.labelling.selection import most_useful
from rulewright.workbench.labelling.store import LabelStore

RECIPE = base_recipe(settings={"recall_bias": 0})
NAMES = [f"{a}{b}" for a in ("Ka", "Lo", "Mi", "Ne", "Pu", "Ro") for b in ("ran", "vik", "del", "mos", "tan")]


def texts(count=12, seed=0):
    draw = random.Random(seed)
    frames = "We met {} on day {}.", "Then {} sold {} hats.", "Nobody told {} about room {}."
    return [
        " ".join(draw.choice(frames).format(draw.choice([*NAMES, "them"]), 100 * seed + 10 * d + n) for n in range(10))
        for d in range(count)
    ]


def gold(offer):
    return [(start, end, "PER") for start, end in offer.tokens if offer.text[start:end] in NAMES]


def labeller_of(store, pool, train=None):
    def trained(progress):
        labelled = labeller.labelled()
        return learner_of(labelled).fit(RECIPE, progress) if labelled.spans else None

    labeller = Labeller(store, pool, train or trained, lambda progress, curve: [])
    return labeller


def pool_of(documents, tokenizer=None, **options):
    tokenizer = tokenizer or Tokenizer()
    return Pool.read((tokenizer.corpus([text]) for text in documents), tokenizer, **options)


def label(labeller, count, learn_every=10):
    offers = []
    while len(offers) < count and (offer := labeller.next()):
        labeller.accept(offer, gold(offer))
        offers.append(offer)
        if len(offers) % learn_every == 0:
            labeller.learn()
    return offers


@pytest.fixture
def labeller(tmp_path):
    return labeller_of(LabelStore(tmp_path / "labels"), pool_of(texts()))


def test_a_small_pool_is_the_head_of_a_large_one_whatever_the_order_of_the_files():
    whole = pool_of(texts())
    assert len(whole) == 120
    assert pool_of([*reversed(texts()), *texts()], size=16).keys == whole.keys[:16]
    assert pool_of(texts(), seed=1).keys != whole.keys
    assert [key for key in pool_of([*texts(), *texts(seed=3)]).keys if key in whole.numbers] == whole.keys


def test_every_part_of_the_text_is_drawn_alike():
    documents = texts(40)
    batch = Tokenizer().corpus(documents, [str(number // 10) for number in range(40)])
    drawn = [s.document for seed in range(20) for s in Pool.read([batch], Tokenizer(), seed, size=40).sentences]
    assert all(160 < drawn.count(quarter) < 240 for quarter in "0123")


def test_text_without_sentence_breaks_comes_in_parts_that_can_be_read():
    words = [f"w{letter}{other}" for letter in "abcdefghijklmnopqr" for other in "abcdefghijklmnopqrstuvwxy"]
    parts = sorted(pool_of([" ".join(words)]).sentences, key=lambda sentence: sentence.start)
    assert [part.text.split() for part in parts] == [words[:200], words[200:400], words[400:]]


def test_a_corpus_gives_its_unfinished_sentences_and_bars_its_finished_ones():
    corpus = Corpus.from_sentences([["Done", "here", "."], ["Still", "open", "."]], [(0, 1, "X")])
    corpus = replace(corpus, unknown=np.arange(6) > 3)
    pool = pool_of(["Done here. New one."], corpus=corpus)
    assert sorted(sentence.text for sentence in pool.sentences) == ["New one.", "Still open."]


def test_selection_prefers_doubt_and_then_variety():
    corpus = Corpus.from_sentences(s.split() for s in ["a a a", "a x b", "b x a", "a y b", "a z b"])
    doubt = {"x": 0.5, "y": 0.4, "z": 0.5}
    probabilities = np.array([[1 - doubt.get(word, 0), doubt.get(word, 0)] for word in corpus.tokens.strings()])
    is_open = np.arange(5) != 4
    assert most_useful(corpus, probabilities, is_open, 9) == [1, 3, 2, 0]
    assert most_useful(corpus, probabilities, is_open, 1, settled=[2]) == [3]


def test_each_sentence_comes_once_and_the_random_ones_are_the_head_of_the_pool(labeller):
    offers = label(labeller, 90, learn_every=15)
    assert [offer.random for offer in offers[:15]] == [True] * 15 and not offers[15].random
    drawn = {answer.sentence.key for answer in labeller.store.finished if answer.random}
    assert 0.2 <= len(drawn) / 90 < 0.4 and len(drawn) > sum(offer.random for offer in offers)
    assert drawn == set(labeller.pool.keys[: len(drawn)])
    offers += label(labeller, 999, learn_every=999)
    assert sorted(offer.sentence.key for offer in offers) == sorted(labeller.pool.keys)
    assert labeller.next() is None


def test_a_guess_is_filled_in_but_stored_only_when_accepted(labeller):
    label(labeller, 30)
    offer = labeller.next()
    while not offer.mentions:
        labeller.skip(offer)
        offer = labeller.next()
    before = labeller.labelled().spans
    labeller.skip(offer)
    assert labeller.labelled().spans == before and labeller.store.answers[offer.sentence.key].mentions == ()
    again = labeller.back()
    assert again.mentions == offer.mentions and not again.finished
    labeller.accept(again)
    assert len(labeller.labelled().spans) == len(before) + len(offer.mentions) and labeller.unlearned == 1


def test_back_and_undo(labeller):
    first, second = label(labeller, 2)
    again = labeller.back(2)
    assert (again.text, again.finished, again.sentence.after) == (first.text, True, first.sentence.after)
    assert labeller.back(3) is None
    labeller.accept(again, [(0, 2, "Other")])
    assert labeller.back(2).mentions == (Span(0, 2, "Other"),)
    assert list(labeller.undo().mentions) == gold(first)
    assert labeller.undo().text == second.text == labeller.next().text
    labeller.undo()
    assert labeller.store.answers == {}
    with pytest.raises(RulewrightError, match="no answer to undo"):
        labeller.undo()


def test_labels_outlive_a_moved_and_grown_folder_and_the_texts_are_not_written(tmp_path):
    def opened(folder):
        return labeller_of(LabelStore(tmp_path / "labels"), Pool.read(raw_batches([folder]), Tokenizer()))

    (folder := tmp_path / "texts").mkdir()
    (folder / "a.txt").write_text(text := "\n".join(texts(2)))
    done = {offer.text for offer in label(opened(folder), 8)}
    assert [path.read_text() for path in folder.iterdir()] == [text]
    folder = folder.rename(tmp_path / "moved")
    (folder / "a.txt").rename(folder / "b.txt").write_text(f"A new start.\n\n{text}")
    later = opened(folder)
    rest = {offer.text for offer in label(later, 99, learn_every=99)}
    assert len(rest) == 13 and not rest & done and later.labelled().sentence_count == 21


def test_text_that_was_labelled_is_not_offered_again_when_it_is_cut_anew(tmp_path):
    store, text = LabelStore(tmp_path), "We met Karan. He left.\n\nIt rained."
    first = labeller_of(store, pool_of([text]))
    while (offer := first.next()).text != "He left.":
        first.skip(offer)
    first.accept(offer)
    skipped = {answer.sentence.text for answer in store.answers.values()}
    pool = pool_of([text], Tokenizer(regex=r"\w+"))
    assert "We met Karan. He left" in [sentence.text for sentence in pool.sentences]
    offered = [offer.text for offer in label(labeller_of(store, pool), 9)]
    assert offered == ([] if "It rained." in skipped else ["It rained"])


def test_the_next_sentence_does_not_wait_for_training(tmp_path):
    started, release = threading.Event(), threading.Event()

    def slow(progress):
        started.set()
        release.wait(240)

    labeller = labeller_of(LabelStore(tmp_path), pool_of(texts()), slow)
    thread = threading.Thread(target=labeller.learn)
    thread.start()
    started.wait(240)
    assert len(label(labeller, 3)) == 3 and thread.is_alive()
    release.set()
    thread.join()
    assert labeller.unlearned == 3
