"""What counts as an identifier, and as three documents."""

from dataclasses import replace

import numpy as np
import pytest
from private_notes import filler
from small_project import corpus_of

from rulewright.engine import Corpus
from rulewright.engine.corpus import Document, concatenate
from rulewright.engine.corpus.identifiers import identifier_tokens
from rulewright.engine.corpus.withholding import may_be_listed, withheld_tokens


@pytest.mark.parametrize(
    "marked",
    [
        "bed 1234 , not *12345 or *AB1c23-45 or *١٢٣٤٥",
        "write to *ana@example.org or *@ana_b today",
        "MRN - *4821 - *77 : seen",
        "code XK - *29 - QZ - *384 again",
        "call ( *555 ) *010 *99 now",
        "mail : *ana . *bo @ *example . *org , thanks",
        "mail *ana *@example.org thanks",
        "号 *4 *8 B *2 *1 *7 です",
        "at *a *n *a @ *x . *n *o today",
        "in 1999 and 2004 or 3 of 12",
    ],
)
def test_the_tokens_of_identifiers(marked):
    words = marked.split()
    corpus = Corpus.from_sentences([[word.lstrip("*") for word in words], ["12", "next"]])
    assert identifier_tokens(corpus).tolist() == [word.startswith("*") for word in words] + [False, False]


def notes(*seeds, lines=3):
    return corpus_of(*([*filler(seed, lines), f"{filler(seed + 100, 1)[0]} 48213377"] for seed in seeds))


def named(corpus, *documents):
    return replace(corpus, documents=documents)


def in_one_unmarked_file():
    sentences = [f"{line} 48213377" if number % 20 == 0 else line for number, line in enumerate(filler(0, 100))]
    return named(corpus_of(sentences), Document("notes.conll", marked=False))


def revised(times):
    lines = [*filler(0, 9), "record 48213377"]
    return corpus_of(*([*lines, *filler(number + 1, 1)] for number in range(times)))


@pytest.mark.parametrize(
    ("make", "is_withheld"),
    [
        (lambda: notes(1, 2), True),
        (lambda: notes(1, 2, 3), False),
        (lambda: named(notes(1, 2, 3), *[Document("")] * 3), False),
        (lambda: notes(1, 1, 1, 2), True),
        (lambda: revised(4), True),
        (lambda: named(notes(1, 2, 3), *(Document("long.txt", offset=n * 1000) for n in range(3))), True),
        (in_one_unmarked_file, True),
        (lambda: concatenate([in_one_unmarked_file().select(np.arange(90)), notes(7)]), True),
    ],
)
def test_an_identifier_needs_three_different_documents(make, is_withheld):
    corpus = make()
    assert withheld_tokens(corpus).tolist() == [is_withheld and word == "48213377" for word in corpus.tokens.strings()]


def test_rare_words_are_counted_by_block_where_no_documents_are_marked():
    lines = filler(0, 40)
    lines[0], lines[1], lines[30] = "Twice once", "once more", "twice again"
    corpus = named(corpus_of(lines), Document("notes.conll", marked=False))
    assert withheld_tokens(corpus, min_documents=2)[:2].tolist() == [False, True]


def test_a_list_may_not_put_an_identifier_together_from_common_pieces():
    corpus = corpus_of(["bed 612 and room 345", "call 612 - 345 or ana@example.org or 77 - 1234"])
    entries = ["Bed", "612", "room 345", "612 - 345", "612-345", "Ana@example.org", "or 1234"]
    assert list(filter(may_be_listed(corpus), entries)) == entries[:3]
