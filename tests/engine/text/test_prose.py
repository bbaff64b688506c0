import pytest

from rulewright.engine.corpus import Corpus, concatenate
from rulewright.engine.text import Tokenizer
from rulewright.engine.text.prose import with_text

CASES = [
    ('He said " no " , and " never " .', 'He said "no", and "never".'),
    ('" We won , " she said , " at last . "', '"We won," she said, "at last."'),
    ('It is over , " Lund said .', 'It is over," Lund said.'),
    ('She said : " We won .', 'She said: "We won.'),
    (
        "Bo 's twins ' cat does n't like ' tea ' ( $ 5 , 8 % ) ...",
        "Bo's twins' cat doesn't like 'tea' ($5, 8%)...",
    ),
    ("Bo ' s U . S . trip on 05 - 22 - 96 at 9 : 30", "Bo's U.S. trip on 05-22-96 at 9:30"),
    ("a well - known and / or", "a well-known and/or"),
    ("TENNIS - well-known names win 2 - 1", "TENNIS - well-known names win 2-1"),
    ("¿ Vale 5 € ? l' eau", "¿Vale 5 €? l'eau"),
    ("er sagte „ ja “ dazu", "er sagte „ja“ dazu"),
    ("我 在 Oslo 住 了 3 年 。", "我在Oslo住了3年。"),
    ("`` a '' -LRB- b -RRB-", "``a'' -LRB-b-RRB-"),
]


@pytest.mark.parametrize(("tokens", "text"), CASES)
def test_spacing(tokens, text):
    assert with_text(Corpus.from_sentences([tokens.split()])).documents[0].text == text


def test_only_a_sentence_without_final_punctuation_ends_its_line():
    sentences = ["A headline", "It ended .", '" Good . "', "好 。", "Bye"]
    corpus = with_text(Corpus.from_sentences([sentence.split() for sentence in sentences]))
    assert corpus.documents[0].text == 'A headline\nIt ended. "Good." 好。Bye'


def test_documents_that_have_text_keep_it():
    parts = [
        Corpus.from_sentences([]),
        Tokenizer().corpus(["  Odd   gaps ."]),
        Corpus.from_sentences([["Hi", "!"]]),
    ]
    corpus = with_text(concatenate(parts))
    assert [document.text for document in corpus.documents] == ["", "  Odd   gaps .", "Hi!"]
    assert corpus.offsets.tolist() == [[2, 5], [8, 12], [13, 14], [0, 2], [2, 3]]
