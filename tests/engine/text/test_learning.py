import random
from dataclasses import replace

import pytest
from shared_data import shared
from text_samples import STORY, sentences_of

from rulewright.engine.corpus import Corpus
from rulewright.engine.readers import read_corpus
from rulewright.engine.text import Tokenizer
from rulewright.engine.text.prose import with_text
from rulewright.grammar.syntax.nodes import Cutting


def corpus_of(*sentences):
    return Corpus.from_sentences([sentence.split() for sentence in sentences])


# A training sentence, new text, and how that should be cut.
STYLES = [
    ("a well-known 2-1 win", "an Oslo-based U.S.-led 4-0 rout", "an Oslo-based U.S.-led 4-0 rout"),
    ("a well-known 2 - 1 win", "an Oslo-based 4-0 rout", "an Oslo-based 4 - 0 rout"),
    ("and/or 1/2", "he/she 3/4", "he/she 3/4"),
    ("it's what we don't have", "Bo's cat can't, we're told", "Bo's cat can't , we're told"),
    ("Al 's cat can't go", "Bo's dog won't", "Bo 's dog won't"),
    ("Al 's cat don 't go", "Bo's dog won't", "Bo 's dog won 't"),
    (
        "Al ' s cat in the U . S . on Sept . 3 . 5",
        "Bo's U.K. trip, Oct. 2.5",
        "Bo ' s U . K . trip , Oct . 2 . 5",
    ),
    ("l'eau d'or", "l'ami", "l'ami"),
    ("sull' acqua anch' io", "anch'essa", "anch' essa"),
    ("Duna Kft. won", "Tisza Kft. Director Bo", "Tisza Kft. Director Bo"),
    ("he runs Duna Corp .", "Tisza Corp. sued Bo Inc.", "Tisza Corp. sued Bo Inc ."),
    ("am 3. Mai", "am 21. Juni", "am 21. Juni"),
    ("$5 or 5% or -5 !!!", "$7, 8% -2?!", "$7 , 8% -2 ?!"),
    ("`` a '' -LRB- b-c -RRB- 1\\/2 's", '"Bo’s" (“x”) 3/4', "`` Bo 's '' -LRB- `` x '' -RRB- 3\\/4"),
    ('" a " -- b ...', "“x” — y…", '" x " -- y ...'),
    ("« a » l’ eau", '"l\'ami"', "« l’ ami »"),
]


@pytest.mark.parametrize(("training", "text", "expected"), STYLES)
def test_the_style_carries_over_to_new_words(training, text, expected):
    tokenizer = Tokenizer.learn(corpus_of(*[training] * 3))
    assert sentences_of(tokenizer.corpus([text])) == [expected]


def test_a_dot_that_mostly_stands_inside_sentences_ends_none():
    tokenizer = Tokenizer.learn(corpus_of("on Trva . Olmo", "on Trva . Alta", "it is over . Yes", "it is over ."))
    assert sentences_of(tokenizer.corpus(["On Trva. Baja it is over. Go."])) == ["On Trva . Baja it is over .", "Go ."]


@pytest.mark.parametrize(("training", "expected"), [("Van'da kaldı", "Rize'de"), ("Van 'da kaldı", "Rize 'de")])
def test_the_corpus_outranks_the_language(training, expected):
    tokenizer = Tokenizer.learn(corpus_of(*[training] * 3)).under(Cutting(language="turkish"))
    assert sentences_of(tokenizer.corpus(["Rize'de"])) == [expected]


def test_respelt_tokens_keep_their_offsets():
    corpus = Tokenizer.learn(corpus_of("-LRB- a -RRB-")).corpus(["(b)"])
    assert corpus.offsets.tolist() == [[0, 1], [1, 2], [2, 3]]


def test_no_evidence_leaves_the_defaults():
    assert Tokenizer.learn(corpus_of("plain words")) == Tokenizer.learn(corpus_of()) == Tokenizer()


@pytest.mark.parametrize("keep_text", [True, False])
def test_the_default_style_is_learned_back(keep_text):
    chance = random.Random(5)
    words = STORY.split(" ")
    for _ in range(30):
        start = chance.randrange(len(words))
        corpus = Tokenizer().corpus([" ".join(words[start : start + chance.randint(5, 90)])] * 4)
        if not keep_text:
            corpus = corpus_of(*sentences_of(corpus))
        learned = Tokenizer.learn(corpus).style
        assert replace(learned, token_forms=frozenset(), character_forms=frozenset()) == Tokenizer().style


def agreement(found, expected):
    return 2 * len(found & expected) / (len(found) + len(expected))


@pytest.mark.parametrize(
    ("training", "held_out", "least_tokens", "least_sentences"),
    [
        ("conll2003/eng.train", "conll2003/eng.testa", 0.995, 0.985),
        ("conll2002/esp.train", "conll2002/esp.testa", 0.99, 0.96),
    ],
)
def test_real_corpora_come_back_from_their_prose(training, held_out, least_tokens, least_sentences):
    tokenizer = Tokenizer.learn(read_corpus(shared(f"corpora/{training}")).corpus)
    gold = with_text(read_corpus(shared(f"corpora/{held_out}")).corpus)
    cut = tokenizer.corpus([document.text for document in gold.documents])
    tokens = [list(zip(c.document_of.tolist(), *c.offsets.T.tolist(), strict=True)) for c in (cut, gold)]
    assert agreement(*map(set, tokens)) > least_tokens
    firsts = [{own[start][:2] for start in c.sentence_starts[:-1]} for own, c in zip(tokens, (cut, gold), strict=True)]
    assert agreement(*firsts) > least_sentences


@pytest.mark.parametrize(
    ("language", "word", "pieces"),
    [
        ("turkish", "Tarvik'te", ["Tarvik", "'te"]),
        ("italian", "dell'Olm", ["dell'", "Olm"]),
        ("french", "l'Olm", ["l'", "Olm"]),
    ],
)
def test_a_language_cuts_its_apostrophes_unless_the_corpus_commonly_keeps_them(language, word, pieces):
    def tokens(plain_sentences):
        corpus = Corpus.from_sentences([["We", "saw", "it", "."]] * plain_sentences + [["In", word, "."]] * 9)
        return Tokenizer.learn(corpus).under(Cutting(language=language)).corpus([word]).tokens.strings()

    assert (tokens(5000), tokens(20)) == (pieces, [word])
