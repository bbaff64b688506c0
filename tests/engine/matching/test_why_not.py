import random

import pytest
from brute_force_matcher import RULES, brute_force_marks, random_corpus, random_element

from rulewright.engine.corpus import Corpus
from rulewright.engine.matching import near_miss, why_not
from rulewright.grammar.loader.loading import load_rules, parse_pattern
from rulewright.grammar.syntax.nodes import Anchor, OneToken, Phrase

CLASSES = load_rules(text='WordClass: Job { clerk "chief clerk" }')


def asked(pattern, sentence):
    """Asks about the token that starts with a star."""
    words = sentence.split()
    corpus = Corpus.from_sentences([["Before"], [word.lstrip("*") for word in words], ["After"]])
    token = 1 + next(place for place, word in enumerate(words) if word.startswith("*"))
    return corpus, why_not(corpus, parse_pattern(pattern, CLASSES), CLASSES, token)


@pytest.mark.parametrize(
    ("pattern", "sentence", "element", "word", "says"),
    [
        ('[wc=Job]+ "of" "the"? <>', "head of the *Guild", "[wc=Job]", "head", "not in the word class Job"),
        ('[wc=Job]+ "of" "the"? <>', "chief clerk at *Dorn", '"of"', "at", 'does not fit "at".'),
        ('"in" <[cl=Capital]>', "in *oslo", "[cl=Capital]", "oslo", "its cl is Lower"),
        (
            '<[cl=Capital & !wc=Job]> "said"',
            "*Clerk said",
            "[cl=Capital & !wc=Job]",
            "Clerk",
            "is in the word",
        ),
        ('<[cl=Capital]+> "inc"', "*Dorn Mills ltd said", '"inc"', "ltd", 'does not fit "ltd"'),
        ('"in" <[]>', "*Oslo won", '"in"', "Oslo", 'the sentence starts with "Oslo"'),
        ('<[]> "won"', "in *Oslo", '"won"', "Oslo", 'the sentence ends with "Oslo"'),
        ("^ [cl=Capital]", "in *Oslo", "^", "in", "does not start here"),
        ("[cl=Capital] $", "*Oslo won", "$", "won", "does not end here"),
        ('"U.S." <[cl=Capital]>', "U . S . *army", "[cl=Capital]", "army", "its cl is Lower"),
        ('"U.S." "army"', "U . *S . navy", '"army"', "navy", 'does not fit "navy"'),
        ('"don\'t"', "*do n't", '"don\'t"', "do", "a break between letters"),
        ('"new town"', "*new city", '"new town"', "new", 'the text has "new city"'),
        ('"a" "b" <"c"> "d"', "x b *c y", '"a"', "x", "1 later element fails too"),
        ('"in" <[cl=Capital]>', "lives *in Oslo", '"in"', "lives", 'with "in" as context'),
        ('"of" "the"? <>', "of *the Guild", '"of" "the"? <>', "the", "a longer one goes on"),
    ],
)
def test_the_element_and_the_token_at_which_a_match_stopped(pattern, sentence, element, word, says):
    corpus, mismatch = asked(pattern, sentence)
    place = mismatch.element.location
    assert pattern[place.column - 1 : place.end_column - 1] == element
    assert corpus.tokens[mismatch.token] == mismatch.attributes["Token"] == word
    assert says in mismatch.message


def test_the_attributes_include_those_that_the_pattern_tests():
    _, mismatch = asked("Suffix(2)=ed", "chief *CLERK")
    assert mismatch.attributes == {
        "Token": "CLERK",
        "Word": "clerk",
        "Stem": "clerk",
        "cl": "Capital, Upper",
        "wc": "Job",
        "adj": "False",
        "shape": "X",
        "Suffix(2)": "rk",
    }


def test_there_is_a_reason_exactly_where_there_is_no_mark():
    generator, blamed = random.Random(0), 0
    for _ in range(150):
        corpus, element = random_corpus(generator, 2), random_element(generator)
        marked = brute_force_marks(corpus, element, RULES)
        for token in range(len(corpus)):
            mismatch = why_not(corpus, element, RULES, token)
            assert (mismatch is None) == (token in marked)
            if mismatch is None:
                continue
            assert corpus.sentence_of[mismatch.token] == corpus.sentence_of[token]
            if "longer one" in mismatch.message:
                assert "EmptyTarget" in repr(element)
            elif "does not fit" in mismatch.message and isinstance(mismatch.element, OneToken):
                assert mismatch.token not in brute_force_marks(corpus, mismatch.element, RULES)
                blamed += 1
            elif mismatch.message.startswith("Stopped"):
                assert isinstance(mismatch.element, OneToken | Phrase | Anchor)
    assert blamed > 50


def test_the_search_is_bounded_in_a_huge_sentence(monkeypatch):
    monkeypatch.setattr(near_miss, "_MAX_VISITS", 2_000)
    _, mismatch = asked('[]* <[]> []{0,500} "stop"', "x " * 25_000 + "*x " + "x " * 25_000)
    assert mismatch.element == Phrase("stop")
