"""Prose is never taken for another format, wherever it is cut and however it is wrapped."""

import random
import re
import textwrap
from itertools import cycle, pairwise

import pytest
from reading_cases import read, written
from shared_data import shared

from rulewright.engine.readers import stream_inputs
from rulewright.engine.text.prose import with_text

CORPORA = [
    "bc5cdr/dev.pubtator", "conll2000/test.txt", "conll2002/esp.testa", "conll2003/eng.testa", "crossner/music.dev",
    "ieer/APW_19980314", "japanese-gsd/dev.conllu", "korean-kmou/dev.jsonl", "masakhaner/swa.dev",
    "raw/reuters-21578.txt.gz", "treebank-sample/test.conll", "wikigold/wikigold.conll.txt", "wnut17/dev.conll",
]  # fmt: skip
MEDICAL = (
    "Two patients had B-cell lymphoma and one had a B-NHL tumour. Those of blood group O took L-DOPA, or S-adenosyl "
    "methionine with E-selectin; no word on the type, class or form of B-ALL was in the text. An I-131 scan showed "
    "U-shaped, M-CSF rich and/or HLA-B positive tissue at 165 / 90 mm Hg [see the note](below), as in type O donors. "
)
LOOKS_LIKE_MARKUP = re.compile(r"\b[BIESLUM]-\w|\bO\b|\w-[BIESLU]\b|\b(?:text|word|class|type|label|form)\b|[|/;*\[]")


def cuts(text, count, rng):
    """Half of them hold something that a tag or a heading could be."""
    telling = [found.start() for found in LOOKS_LIKE_MARKUP.finditer(text)] or [0]
    for number in range(count):
        length = rng.choice([8, 15, 30, 60, 120, 250, 600, 2000])
        middle = rng.choice(telling) if number % 2 else rng.randrange(len(text))
        start = max(middle - rng.randrange(length), 0)
        cut = text[start : start + length].partition(" ")[2] or text[start : start + length]
        width = rng.choice([None, None, 20, 30, 45, 72, 9999])
        if cut.strip():
            yield (textwrap.fill(cut, width) if width else cut) + "\n"


def assert_all_comes_back(folder, text):
    documents = [document for batch in stream_inputs(written(folder, text)) for document in batch.documents]
    assert [document.text for document in documents] == [text]


def test_medical_prose(tmp_path):
    for text in cuts(MEDICAL * 8, 200, random.Random(0)):
        assert_all_comes_back(tmp_path, text)


@pytest.mark.parametrize("file", CORPORA)
def test_prose_of_every_shared_corpus(tmp_path, file):
    corpus = with_text(next(stream_inputs(shared(f"corpora/{file}"))))
    running = "\n".join(document.text for document in corpus.documents)[:100_000]
    tokenized = "\n".join(corpus.phrase(*bounds) for bounds in pairwise(corpus.sentence_starts[:500].tolist()))
    for whole in (running, tokenized):
        for text in cuts(whole, 25, random.Random(file)):
            assert_all_comes_back(tmp_path, text)


@pytest.mark.parametrize(
    "text",
    [
        "Two patients had B-cell lymphoma and one had a B-NHL tumour.\n",
        "Patients with B-cell lymphoma\nPatients with B-NHL disease\nChildren with B-ALL relapse\n",
        "Praise O Lord\nSing a song\nHear my cry\n",
        "lymphoma, B-NHL, leukaemia\n",
        "Adult B-ALL\nDiffuse B-NHL\n",
        "There was no word\n",
        "Smith|T|said so\nand left\n",
        "Take row[i](now) and row[j](now).\n",
        "165 / 90 and 130 / 70 mg mm Hg\n",
    ],
)
def test_words_that_look_like_tags_give_no_labels(tmp_path, text):
    reading = read(tmp_path, text)
    assert (reading.files[0].format, reading.corpus.documents[0].text) == ("text", text)


NAMES = ["Reyl", "Brandt", "Olm", "Quill", "Stone", "Vale", "Marsh", "Dunn", "Holt", "Webb", "Frey", "Lund"]


@pytest.mark.parametrize("gap", [" ", "\t", ",", ";", "/", " | "])
@pytest.mark.parametrize(
    "others",
    ["B O", "O", "B I O", "O A AB", "MD", "MD DT CD", "0 1", "O B-negative", "North South East", "PER O", "O I-95"],
)
def test_a_list_of_short_lines_loses_no_word(tmp_path, gap, others):
    for count in (2, 3, 12):
        lines = [f"{name}{gap}{other}" for name, other in zip(NAMES[:count], cycle(others.split()), strict=False)]
        assert_all_comes_back(tmp_path, "\n".join(lines) + "\n")
        assert_all_comes_back(tmp_path, "".join(f"{n}{gap}{line}\n" for n, line in enumerate(lines, 1)))


@pytest.mark.parametrize(
    "text",
    [
        "word type\n" + "".join(f"{name} noun\n" for name in NAMES),
        "Tag it as shown below\n" + "Ada B-PER\nQuill I-PER\nleft O\n. O\n" * 5,
        "# Guests of the house\n" + "".join(f"{name}\n,\n" for name in NAMES),
        "## Intent: win the bid\nWe met Ada.\n- ask Bo\n",
        "[Reyl](MD) and [Brandt](RN)\n",
        "AC/DC TCP/IP I/O\n",
        "Reyl B-Wing\nOlm E-Wing\nVale I-Wing\n",
        "".join(f"{n} {name} of Old Tarvik paid 5 pounds in May\n" for n, name in enumerate(NAMES, 1)),
    ],
)
def test_text_that_is_partly_like_a_corpus_loses_no_word(tmp_path, text):
    assert_all_comes_back(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Ada B-PER\nleft O\n. O\n", "a.txt"),
        ("Ada NNP\nleft VBD\n. .\n", "a.txt"),
        ("Ada/NNP left/VBD ./.\n", "a.txt"),
        ("Ada B\nleft O\n. O\n", "a.txt"),
        ("Ada\nleft\n.\n", "a.txt"),
    ],
)
def test_tokens_with_their_annotation_are_still_a_table(tmp_path, text, name):
    assert [batch.tokens.strings() for batch in stream_inputs(written(tmp_path, text, name))] == [["Ada", "left", "."]]
