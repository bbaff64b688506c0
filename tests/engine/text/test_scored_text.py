import pickle
import random
import re
from dataclasses import replace

import numpy as np
import pytest
from text_samples import character_spans, random_text, read_records, sentences_of, tagged_f1, telltale_records

from rulewright.engine import Corpus, Span, Tagger, score
from rulewright.engine.corpus import Miscut, Spans, concatenate
from rulewright.engine.model.scored_text import bare, predict_scored, recut
from rulewright.engine.text import Tokenizer
from rulewright.engine.training.word_breaks import held_out_cut, learn_tokenizer

STYLES = [Tokenizer(), Tokenizer.learn(Corpus.from_sentences([["a-b", "don't", "-LRB-", "5%", "Mr", ".", "X"]] * 3))]


def random_records(chance, tokens=False):
    """Mentions start and end anywhere: inside words, and across sentences."""
    records = []
    for _ in range(12):
        text = "It " + random_text(chance)
        edges = sorted(chance.sample(range(len(text) + 1), min(len(text) // 2, 4) * 2))
        pairs = zip(edges[::2], edges[1::2], strict=True)
        record = {"text": text, "label": [[*pair, chance.choice("AB")] for pair in pairs]}
        if tokens and chance.random() < 0.5:
            record["tokens"] = [{"text": m[0], "start": m.start(), "end": m.end()} for m in re.finditer(r"\S+", text)]
        records.append(record)
    return records


def cutting(corpus):
    return sentences_of(corpus), corpus.offsets.tolist(), corpus.document_starts.tolist()


@pytest.mark.parametrize("tokenizer", STYLES)
def test_bare_text_is_cut_as_the_tokenizer_cuts_it(tokenizer, tmp_path):
    chance = random.Random(1)
    for _ in range(10):
        records = random_records(chance)
        expected = tokenizer.corpus(record["text"] for record in records)
        assert cutting(bare(read_records(tmp_path, records), tokenizer)) == cutting(expected)


def test_tokens_that_a_file_gives_are_scored_as_if_it_had_no_labels(tmp_path):
    chance = random.Random(2)
    for _ in range(10):
        records = random_records(chance, tokens=True)
        labelled = read_records(tmp_path, records)
        unlabelled = read_records(tmp_path, [record | {"label": []} for record in records])
        assert cutting(labelled) != cutting(unlabelled) == cutting(bare(labelled, Tokenizer()))


@pytest.mark.parametrize("tokenizer", STYLES)
def test_carried_spans_score_as_their_characters_do(tokenizer, tmp_path):
    chance, right, miscut = random.Random(3), 0, 0
    for _ in range(20):
        records = random_records(chance)
        for record in records[::2]:
            record["label"] = [[*match.span(), "A"] for match in re.finditer(r"\w\S*\w", record["text"])]
        corpus = read_records(tmp_path, records)
        cut = recut(corpus, tokenizer)
        guessed = [Span(token, token + 1, "A") for token in range(len(cut.bare)) if chance.random() < 0.5]
        expected = set(character_spans(corpus, corpus.spans)) & set(character_spans(cut.bare, guessed))
        carried = cut.spans_as_read(Spans.of(guessed))
        for counts in (score(corpus.spans, carried).overall, score(cut.spans_as_bare(corpus.spans), guessed).overall):
            assert (counts.correct, counts.predicted, counts.gold) == (len(expected), len(guessed), len(corpus.spans))
        right, miscut = right + len(expected), miscut + sum(isinstance(span, Miscut) for span in carried)
    assert right > 100
    assert miscut > 0 or tokenizer == Tokenizer()


def test_the_parts_of_a_document_share_out_its_bare_tokens(tmp_path):
    corpus = read_records(tmp_path, random_records(random.Random(4)))
    sentences = np.arange(corpus.sentence_count)
    parts = [bare(corpus.select(sentences[first::2]), Tokenizer()) for first in (0, 1)]
    assert sorted(sentences_of(parts[0]) + sentences_of(parts[1])) == sorted(sentences_of(bare(corpus, Tokenizer())))


def test_files_of_tokens_are_left_as_they_are(tmp_path):
    columns = Corpus.from_sentences([["Oslo-based", "firms"]])
    assert bare(columns, Tokenizer()) is columns
    text = read_records(tmp_path, [{"text": "Oslos firms", "label": [[0, 4, "LOC"]]}])
    mixed = bare(concatenate([columns, text, columns]), Tokenizer())
    assert sentences_of(mixed) == ["Oslo-based firms", "Oslos firms", "Oslo-based firms"]


def test_a_span_inside_the_right_token_is_not_right(tmp_path):
    corpus = read_records(tmp_path, [{"text": "in Oslos", "label": [[3, 8, "LOC"]]}])
    (span,) = recut(corpus, Tokenizer(regex=r"Oslo|\S")).spans_as_read(Spans.of([Span(2, 3, "LOC")]))
    assert (*span, span.text) == (*corpus.spans[0], "Oslo")
    for copy in (span, pickle.loads(pickle.dumps(span)), Spans.of([span]).shifted(5).shifted(-5)[0]):
        assert copy == span != corpus.spans[0]
        assert score(corpus.spans, [copy]).f1 == 0
        assert score(corpus.spans, [copy], overlap=True).f1 == 100


def test_the_cuts_made_for_mentions_do_not_reach_the_score(tmp_path):
    chance = random.Random(5)
    train, test = (read_records(tmp_path, telltale_records(chance, 100)) for _ in range(2))
    tagger = Tagger.train(train, settings={"recall_bias": 0})
    assert score(test.spans, tagger.predict(test).spans).f1 > 80
    assert tagger.evaluate(test).f1 == pytest.approx(tagged_f1(tagger, test))
    assert tagger.evaluate(test).f1 < 15
    assert len(predict_scored(tagger, test).probabilities) == len(test)
    nothing = replace(tagger, tokenizer=Tokenizer(regex="z"))
    assert nothing.evaluate(test).overall.predicted == 0


def test_an_inner_fold_is_cut_by_breaks_that_never_saw_it(tmp_path):
    corpus = read_records(tmp_path, telltale_records(random.Random(6), 100))
    tokenizer, fold = learn_tokenizer(corpus), np.arange(50)
    seen, unseen = (
        recut(corpus, tokenizer).spans_as_bare(Spans.of(corpus.spans[:50])),
        held_out_cut(corpus, fold, tokenizer).spans_as_bare(Spans.of(corpus.spans[:50])),
    )
    assert len(unseen) == 50
    assert sum(isinstance(span, Miscut) for span in seen) < 10 < 35 < sum(isinstance(span, Miscut) for span in unseen)
