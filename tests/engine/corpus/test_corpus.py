from dataclasses import replace

import numpy as np
import pytest

from rulewright.engine import Corpus, Span
from rulewright.engine.corpus import concatenate
from rulewright.grammar import RulewrightError

SENTENCES = [["Ada", "slept"], ["in", "New", "York"], ["then", "woke"]]


@pytest.mark.parametrize(
    ("spans", "cause"),
    [
        ([(-1, 1, "X")], "outside"),
        ([(6, 8, "X")], "outside"),
        ([(1, 1, "X")], "no token"),
        ([(1, 3, "X")], "crosses"),
        ([(2, 5, f"X{n}") for n in range(13)], "more than 12 deep"),
        ([(0, 1, "X"), (0, 1, "X")], "twice"),
        ([(0, 1.0, "X")], "whole tokens"),
        ([(0, 1, "")], "no label"),
    ],
)
def test_spans_that_a_corpus_cannot_hold_are_refused(spans, cause):
    with pytest.raises(RulewrightError, match=cause):
        Corpus.from_sentences(SENTENCES, [Span(*span) for span in spans])


def test_unknown_labels_and_exclusions_follow_their_tokens():
    whole = Corpus.from_sentences(SENTENCES, [Span(3, 5, "LOC")])
    partial = replace(whole.partial(), excluded=[Span(5, 6, "PER")])
    part = partial.select(np.array([1, 2]))
    assert part.known.tolist() == [False, True, True, False, False]
    assert (part.spans, part.excluded) == ([Span(1, 3, "LOC")], [Span(3, 4, "PER")])
    joined = concatenate([whole, part])
    assert joined.complete.tolist() == [True, True, True, False, False]
    assert joined.excluded == [Span(10, 11, "PER")]


def test_a_selection_knows_its_place_in_the_whole_text_and_none_of_its_labels():
    whole = Corpus.from_sentences(SENTENCES, [Span(3, 5, "LOC")])
    origin = whole.select(np.array([0, 2])).select(np.array([1])).origin
    assert origin.tokens.tolist() == [5, 6]
    assert len(origin.whole) == 7 and not hasattr(origin.whole, "spans")


def test_a_sentence_of_marked_mentions_alone_is_not_taken_for_completely_labelled():
    corpus = Corpus.from_sentences([["Ada", "Lind"], ["Ada", "slept"]], [Span(0, 2, "PER"), Span(2, 3, "PER")])
    assert corpus.partial().complete.tolist() == [False, False]
    assert concatenate([corpus, corpus.partial()]).complete.tolist() == [True, True, False, False]
