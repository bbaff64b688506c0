import random
from dataclasses import replace
from itertools import pairwise

import pytest
from shared_data import shared
from text_samples import STORY, random_text, sentences_of

from rulewright.engine.corpus import Document, Span, concatenate
from rulewright.engine.readers import ReadOptions, read_corpus, stream_inputs
from rulewright.engine.text import Tokenizer
from rulewright.engine.writers import Tagged, write_corpus

FORMATS = {"conll": "out.conll", "jsonl": "out.jsonl", "muc": "out.sgml", "brat": "out"}


def random_corpus(chance):
    texts = [STORY, *(f"Start {random_text(chance)}" for _ in range(3))]
    texts = [text.replace("\n", chance.choice(["\n", "\r\n"])) for text in texts]
    corpus = Tokenizer().corpus(texts, [f"d{number}" for number in range(len(texts))])
    spans = []
    for start, end in pairwise(corpus.sentence_starts.tolist()):
        cuts = sorted({start, end, *(chance.randint(start, end) for _ in range((end - start) // 2))})
        labels = ["PER", "DATE", "MONEY", "creative-work"]
        spans += [Span(a, b, chance.choice(labels)) for a, b in pairwise(cuts) if chance.random() < 0.4]
    if chance.random() < 0.5:
        corpus = replace(corpus, documents=[Document(document.name) for document in corpus.documents], offsets=None)
    return corpus.with_spans(spans)


def mentions(corpus):
    """Where each lies among the characters that are not spaces, which no tokenization changes."""
    before = [0]
    for token in corpus.tokens.strings():
        before.append(before[-1] + len(token))
    return [(before[start], "".join(corpus.tokens.strings(start, end)), label) for start, end, label in corpus.spans]


def round_trip(corpus, format, folder, **options):
    folder.mkdir(exist_ok=True)
    write_corpus([Tagged(corpus, corpus.spans)], format, folder / FORMATS[format], **options)
    reading = read_corpus(folder / FORMATS[format], ReadOptions())
    assert reading.mentions_set_aside == 0
    return reading.corpus


@pytest.mark.parametrize("format", FORMATS)
def test_every_span_comes_back(format, tmp_path):
    for seed in range(25):
        corpus = random_corpus(random.Random(seed))
        back = round_trip(corpus, format, tmp_path / str(seed))
        assert mentions(back) == mentions(corpus), seed
        assert len(back.documents) == len(corpus.documents)


@pytest.mark.parametrize("format", ["conll", "jsonl"])
def test_tokens_and_sentences_come_back(format, tmp_path):
    for seed in range(10):
        corpus = random_corpus(random.Random(seed))
        back = round_trip(corpus, format, tmp_path, tokens=True)
        assert (sentences_of(back), list(back.spans)) == (sentences_of(corpus), corpus.spans), seed


@pytest.mark.parametrize("format", FORMATS)
def test_social_media_comes_back(format, tmp_path):
    corpus = read_corpus(shared("corpora/wnut17/dev.conll")).corpus
    found = [mention[1:] for mention in mentions(round_trip(corpus, format, tmp_path))]
    assert found == [mention[1:] for mention in mentions(corpus)]


@pytest.mark.parametrize("format", FORMATS)
def test_a_long_raw_file_comes_back_with_its_spans_in_place(format, tmp_path):
    (tmp_path / "long.txt").write_text((STORY + "\n") * 220, "utf-8")
    corpus = concatenate(list(stream_inputs(tmp_path / "long.txt")))
    assert len(corpus.documents) > 1
    tokens = corpus.tokens.strings()
    corpus = corpus.with_spans(Span(place, place + 2, "PER") for place, token in enumerate(tokens) if token == "Imre")
    assert mentions(round_trip(corpus, format, tmp_path / "written")) == mentions(corpus) != []
