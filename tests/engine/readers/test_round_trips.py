import random

import pytest
from reading_cases import assert_sound, read

from rulewright.engine.corpus import Span
from rulewright.engine.readers import read_corpus
from rulewright.engine.text import Tokenizer
from rulewright.engine.writers import write_corpus

PIECES = [
    "Ada", "Zoë", "O", "B-PER", "word", "tag", "#", "#tag", "<b>", "</DOC>", "&amp;", "U.S.", '"', ",", ".", "😀",
    "北京", "\n", "\n\n", "\r\n", "\t", "it's", "3.5",
]  # fmt: skip


def random_corpus(rng):
    texts = [" ".join(["Well", *rng.choices(PIECES, k=rng.randrange(25))]) for _ in range(3)]
    corpus = Tokenizer().corpus(texts, ["a", "b", "c"])
    spans, start = [], 0
    while (start := start + rng.randrange(4)) < len(corpus):
        end = min(start + rng.randint(1, 3), corpus.sentence_bounds(start)[1])
        spans.append(Span(start, end, rng.choice(["PER", "creative-work", "DATE", "R&D"])))
        start = end
    return corpus.with_spans(spans)


def placed(corpus):
    """Each span by the characters before it and in it, so that spacing and tokenization do not count."""
    words = corpus.tokens.strings()
    return [("".join(words[:start]), "".join(words[start:end]), label) for start, end, label in corpus.spans]


@pytest.mark.parametrize("format", ["conll", "jsonl", "muc", "brat"])
def test_what_is_written_is_read_back(tmp_path, format):
    rng = random.Random(0)
    for number in range(15):
        corpus, path = random_corpus(rng), tmp_path / str(number)
        write_corpus([corpus], format, path)
        reading = read_corpus(path)
        assert_sound(reading.corpus)
        assert placed(reading.corpus) == placed(corpus)
        assert (len(reading.corpus.documents), reading.mentions_set_aside) == (3, 0)


def test_json_lines_keep_columns_and_token_labels(tmp_path):
    corpus = read(tmp_path, "Ada ada NNP\nran run VBD\noff off RP\n. . .\n\n" * 9).corpus
    write_corpus([corpus], "jsonl", tmp_path / "out", tokens=True)
    again = read_corpus(tmp_path / "out").corpus
    assert again.token_labels and again.spans == corpus.spans
    assert again.columns["lemma"].strings() == corpus.columns["lemma"].strings()
