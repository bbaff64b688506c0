import random
from dataclasses import fields, replace

import numpy as np
import pytest

from rulewright.engine import Corpus, Span
from rulewright.engine.corpus import Column, Document, Miscut, Spans, concatenate
from rulewright.engine.corpus.attributes import has_class


def random_spans(chance, count):
    starts = [chance.randrange(12) for _ in range(count)]
    return [Span(start, start + chance.randint(1, 3), chance.choice(["A", "B", "Ä"])) for start in starts]


@pytest.mark.parametrize("seed", range(20))
def test_spans_that_overlap_behave_as_a_list_of_them_does(seed):
    chance = random.Random(seed)
    own, others = random_spans(chance, seed), random_spans(chance, 25)
    spans, flags = Spans.of(own), np.array([chance.random() < 0.2 for _ in range(15)])
    assert spans == own and spans + others == own + others and spans.in_order() == sorted(own)
    assert spans.among(Spans.of(others)).tolist() == [span in others for span in own]
    assert spans.touch(flags).tolist() == [flags[start:end].any() for start, end, _ in own]
    assert spans.covered(15).tolist() == [any(s.start <= token < s.end for s in own) for token in range(15)]


def test_a_miscut_is_among_no_spans():
    plain, miscut = Spans.of([Span(0, 1, "A")]), Spans.of([Miscut(0, 1, "A", "Osl")])
    assert plain.among(plain).all() and not miscut.among(plain).any() and not plain.among(miscut).any()


def test_values_stay_with_their_spans_through_selecting_and_joining():
    spans = Spans.of([Span(2, 3, "LOC"), Span(0, 1, "PER")], [{"id": "Q585"}, {}])
    corpus = Corpus.from_sentences([["Ada", "left"], ["Oslo"]]).with_spans(spans)
    joined = concatenate([Corpus.from_sentences([["Eve"]], [(0, 1, "PER")]), corpus.select(np.array([1]))])
    assert joined.spans == [Span(0, 1, "PER"), Span(1, 2, "LOC")]
    assert [joined.spans.values_of(number) for number in range(2)] == [{}, {"id": "Q585"}]


def test_a_changed_copy_does_not_answer_from_the_cache_of_the_original():
    corpus = Corpus.from_sentences([["Ada", "left"]])
    assert has_class(corpus, "Capital").tolist() == [True, False]
    assert has_class(replace(corpus, tokens=Column.of(["ada", "Left"])), "Capital").tolist() == [False, True]
    assert has_class(corpus.with_spans([Span(0, 1, "PER")]), "Capital") is has_class(corpus, "Capital")


def test_every_field_of_a_corpus_bears_on_its_key():
    def corpus():
        return Corpus.from_sentences([["Ada", "left"], ["Oslo"]], [(0, 1, "PER")])

    changes = {
        "tokens": Column.of(["Ada", "left", "Bern"]),
        "sentence_starts": np.array([0, 1, 3], np.int32),
        "document_starts": np.array([0, 1], np.int32),
        "documents": [Document("", marked=False)],
        "columns": {"pos": Column.of(["N", "V", "N"])},
        "offsets": np.zeros((3, 2), np.int32),
        "origin": corpus().select(np.arange(2)).origin,
        "split_at": np.zeros(3, np.int32),
        "spans": [Span(0, 1, "ORG")],
        "unknown": np.array([False, False, True]),
        "excluded": [Span(2, 3, "PER")],
        "token_labels": True,
        "flat": "outermost",
    }
    assert changes.keys() == {each.name for each in fields(Corpus) if each.init}
    assert corpus().key == corpus().key
    assert len({corpus().key, *(replace(corpus(), **{name: new}).key for name, new in changes.items())}) == 14
