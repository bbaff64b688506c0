import random
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from shared_data import shared
from text_samples import STORY, random_text, sentences_of

from rulewright.engine.corpus import Document, Span, concatenate
from rulewright.engine.readers import ReadOptions, read_corpus, stream_inputs
from rulewright.engine.text import Tokenizer
from rulewright.engine.writers import write_corpus
from rulewright.grammar.support.errors import RulewrightError

FORMATS = {
    "conll": "out.conll", "jsonl": "out.jsonl", "muc": "out.sgml", "brat": "out", "pubtator": "out.txt", "xmi": "out",
    "docbin": "out.spacy", "label-studio": "out.json", "doccano": "out.jsonl",
}  # fmt: skip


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
    write_corpus([corpus], format, folder / FORMATS[format], **options)
    reading = read_corpus(folder / FORMATS[format], ReadOptions())
    assert reading.mentions_set_aside == 0
    return reading.corpus


@pytest.mark.parametrize("format", FORMATS)
def test_every_span_comes_back(format, tmp_path):
    for seed in range(15):
        corpus = random_corpus(random.Random(seed))
        back = round_trip(corpus, format, tmp_path / str(seed))
        assert mentions(back) == mentions(corpus), seed
        assert len(back.documents) == len(corpus.documents)


@pytest.mark.parametrize("format", ["conll", "jsonl", "xmi", "docbin"])
def test_tokens_and_sentences_come_back(format, tmp_path):
    for seed in range(10):
        corpus = random_corpus(random.Random(seed))
        back = round_trip(corpus, format, tmp_path, tokens=True)
        assert (sentences_of(back), list(back.spans)) == (sentences_of(corpus), corpus.spans), seed


@pytest.mark.parametrize("format", FORMATS)
def test_social_media_comes_back(format, tmp_path):
    corpus = read_corpus(shared("corpora/wnut17/dev.conll")).corpus.select(np.arange(300))
    found = [mention[1:] for mention in mentions(round_trip(corpus, format, tmp_path))]
    assert sorted(found) == sorted(mention[1:] for mention in mentions(corpus))


@pytest.mark.parametrize("format", FORMATS)
def test_a_long_raw_file_comes_back_with_its_spans_in_place(format, tmp_path):
    (tmp_path / "long.txt").write_text((STORY + "\n") * 220, "utf-8")
    corpus = concatenate(list(stream_inputs(tmp_path / "long.txt")))
    assert len(corpus.documents) > 1
    tokens = corpus.tokens.strings()
    corpus = corpus.with_spans(Span(place, place + 2, "PER") for place, token in enumerate(tokens) if token == "Imre")
    assert mentions(round_trip(corpus, format, tmp_path / "written")) == mentions(corpus) != []


def partly_labelled():
    corpus = Tokenizer().corpus(["Ada Quill left  Oslo today. Bo stayed.", "Nobody read this."], ["a", "b"])
    unknown = np.array([word in ("left", "Oslo", "Nobody", "read", "this") for word in corpus.tokens.strings()])
    return replace(corpus, spans=[Span(0, 2, "PER")], unknown=unknown, excluded=[Span(3, 4, "PER")])


@pytest.mark.parametrize("format", FORMATS)
def test_unknown_labels_come_back_or_their_loss_is_told(format, tmp_path):
    corpus, losses = partly_labelled(), []
    back = round_trip(corpus, format, tmp_path, on_loss=losses.append)
    keeps_unknown, keeps_excluded = format in ("conll", "jsonl", "docbin"), format in ("jsonl", "docbin")
    assert (back.known.tolist() == corpus.known.tolist()) == keeps_unknown
    assert (list(back.excluded) == corpus.excluded) == keeps_excluded
    assert ["unknown" in loss for loss in losses] == [True] * (not keeps_unknown) + [False] * (not keeps_excluded)


@pytest.mark.parametrize("format", ["conll", "jsonl", "docbin"])
def test_wholly_unknown_and_partial_corpora_come_back(format, tmp_path):
    for corpus in (partly_labelled().unlabelled(), replace(partly_labelled(), excluded=()).partial()):
        back = round_trip(corpus, format, tmp_path)
        assert (back.known.tolist(), list(back.spans)) == (corpus.known.tolist(), list(corpus.spans))


def test_a_loss_is_a_warning_unless_the_caller_listens(tmp_path):
    with pytest.warns(UserWarning, match=r"unknown|rejected"):
        round_trip(partly_labelled(), "muc", tmp_path)


def test_a_prediction_has_no_unknown_labels(tmp_path):
    corpus = partly_labelled()
    write_corpus([corpus.with_labels(replace(corpus.spans, scores=np.array([0.9])), None)], "jsonl", tmp_path / "out")
    back = read_corpus(tmp_path / "out").corpus
    assert back.known.all() and not back.excluded


def test_pubtator_goes_back_as_it_came(tmp_path):
    text = "7|t|Zolvex and rash.\n7|a|It hurt the liver.\n7\t0\t6\tZolvex\tDrug\t-\n7\t29\t34\tliver\tOrgan\t-\n\n"
    (tmp_path / "in").write_text(text)
    round_trip(read_corpus(tmp_path / "in").corpus, "pubtator", tmp_path)
    assert (tmp_path / "out.txt").read_text() == text


def test_spacy_reads_the_text_and_the_labels_of_a_docbin(tmp_path):
    from spacy.tokens import DocBin
    from spacy.vocab import Vocab

    corpus = partly_labelled()
    round_trip(corpus, "docbin", tmp_path)
    docs = list(DocBin().from_disk(tmp_path / "out.spacy").get_docs(Vocab()))
    assert [doc.text for doc in docs] == [document.text for document in corpus.documents]
    assert [token.ent_iob_ for token in docs[0][:6]] == ["B", "I", "", "O", "", "O"]
    assert [sentence.text for sentence in docs[0].sents] == ["Ada Quill left  Oslo today.", "Bo stayed."]


def test_a_file_without_documents_becomes_a_doc_for_each_block(tmp_path):
    (tmp_path / "in").write_text("Ada B-PER\nleft O\n. O\n\n" * 45)
    back = round_trip(read_corpus(tmp_path / "in").corpus, "docbin", tmp_path)
    assert (back.document_starts.tolist(), len(back.spans)) == ([0, 20, 40, 45], 45)


def test_an_xmi_file_holds_one_document_and_counts_utf16(tmp_path):
    corpus = Tokenizer().corpus(["😀 Ada\x0cleft"], ["a"]).with_spans([Span(1, 2, "PER")])
    write_corpus([corpus], "xmi", tmp_path / "a.xmi")
    assert 'begin="3" end="6" value="PER"' in (tmp_path / "a.xmi").read_text("utf-8")
    with pytest.raises(RulewrightError, match="folder"):
        write_corpus([corpus] * 2, "xmi", tmp_path / "a.xmi")
    assert mentions(read_corpus(tmp_path / "a.xmi").corpus) == mentions(corpus)
