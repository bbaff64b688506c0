import gc
import random
from collections import Counter
from itertools import pairwise

import pytest

from rulewright.engine.corpus import Corpus
from rulewright.engine.training.raw_text import raw_batches, sample_raw, tokenizer_for
from rulewright.grammar.support.errors import InputError


def sampled(paths, tokenizer=None, on_note=lambda note: None, **settings):
    return sample_raw(raw_batches(paths, None, tokenizer, on_note), str(paths[0]), **settings)


def write_texts(folder, numbers, sentences=5):
    """Each sentence has 5 tokens, and names its text."""
    folder.mkdir(exist_ok=True)
    for number in numbers:
        (folder / f"{number}.txt").write_text(" ".join(f"Text t{number} says s{n}." for n in range(sentences)))
    return folder


def drawn(sample):
    return Counter(word for word in sample.corpus.tokens.strings() if word[0] == "t")


def test_a_small_text_is_taken_whole_with_every_label_unknown(tmp_path):
    (tmp_path / "a.conll").write_text("Ana B-PER\nflew O\n")
    notes = []
    sample = sampled([write_texts(tmp_path / "texts", range(3)), tmp_path / "a.conll"], on_note=notes.append)
    assert sum("labels here are not used" in note.message for note in notes) == 1
    assert (len(sample.corpus), sample.total, len(sample.corpus.documents)) == (77, 77, 4)
    assert not sample.corpus.spans and not sample.corpus.known.any()


def test_the_sample_is_whole_documents_up_to_the_limit_and_follows_the_seed(tmp_path):
    folder = write_texts(tmp_path / "texts", range(100))
    sample = sampled([folder], limit=260)
    assert (len(sample.corpus), sample.total, set(drawn(sample).values())) == (250, 2500, {5})
    assert drawn(sample) != drawn(sampled([folder], limit=260, seed=1))
    numbers = [int(word[1:]) for word in drawn(sample)]
    assert numbers == sorted(numbers) and numbers[-1] - numbers[0] > 50


def test_order_names_and_copies_do_not_change_the_draw_and_growth_only_displaces(tmp_path):
    folder = write_texts(tmp_path / "texts", range(60))
    before = drawn(sampled([folder], limit=250))
    files = [*folder.iterdir(), *write_texts(tmp_path / "copies", range(30)).iterdir()]
    random.Random(0).shuffle(files)
    assert drawn(sampled(files, limit=250)) == before
    after = drawn(sampled([write_texts(folder, range(60, 80))], limit=250))
    assert {word for word in after if int(word[1:]) < 60} < before.keys()


def test_one_long_text_is_drawn_from_all_through(tmp_path):
    corpus = sampled([write_texts(tmp_path, [0], 20_000)], limit=20_000).corpus
    numbers = [int(word[1:]) for word in corpus.tokens.strings()[3::5]]
    assert 17_000 < len(corpus) <= 20_000 and sum(b - a > 1 for a, b in pairwise(numbers)) >= 5
    token = len(corpus) - 2
    start, end = corpus.offsets[token]
    assert corpus.documents[corpus.document_of[token]].text[start:end] == corpus.tokens[token]


def test_little_more_than_the_sample_is_ever_held(tmp_path, monkeypatch):
    monkeypatch.setattr("rulewright.engine.text.batches.BATCH_CHARACTERS", 1)
    held = []

    def progress(stage, done):
        if stage.endswith(" 7,500 tokens"):
            gc.collect()
            held.append(sum(len(each) for each in gc.get_objects() if type(each) is Corpus and id(each) not in old))

    gc.collect()
    alive = [each for each in gc.get_objects() if type(each) is Corpus]
    old = set(map(id, alive))
    sampled([write_texts(tmp_path, range(300))], limit=250, progress=progress)
    assert held and held[0] <= 3 * 250


def test_raw_text_is_cut_like_the_corpus(tmp_path):
    (tmp_path / "a.txt").write_text("A well-known face.")
    corpus = Corpus.from_sentences([["an", "Oslo-based", "long-term", "so-called", "firm", "."]] * 20)
    assert len(sampled([tmp_path]).corpus) == 6
    assert len(sampled([tmp_path], tokenizer=tokenizer_for(corpus)).corpus) == 4


def test_an_empty_text_is_named(tmp_path):
    (tmp_path / "a.txt").write_text(" \n")
    with pytest.raises(InputError, match=r"a\.txt: the raw text holds no tokens"):
        sampled([tmp_path / "a.txt"])
