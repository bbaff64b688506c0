import random
import re
import textwrap

import numpy as np
import pytest
from text_samples import STORY, random_text, sentences_of

from rulewright.engine.text import Tokenizer, passages

# A bar stands where a sentence should start.
CASES = [
    "It rained. |We left! |Did you? |Yes.",
    "Mr. Lund met Prof. J. R. Sato and the U.S. Navy chief. |They spoke.",
    "She moved to the U.S. |The rest stayed.",
    "Tidewell Inc. said so, e.g. Monday. |See No. 5 and Fig. 2. |He said no. |Fine.",
    '"Is it over?" she asked. |"It is." |Then he left.',
    "Er sagte: „Nein.“ |Am 3. Mai kam er.",
    "Il dit : « Non. » |Puis il part.",
    "It ended. |(Nobody noticed.) |¿Y qué?",
    "Lund (U.S.) Tidewell won. |It cost 3.5 euros.",
    "It ended.|Then it began.",
    "They sold apples, pears, misc. fruit and more. |Well... perhaps.",
    "i went home. |it was late",
    "他来了。|“你好！”|她说。",
    "वह आया। |हम गए।",
    "One paragraph\n\n|and another",
    "Harbour plan wins backing\n|The quay will reopen in May, the council said after a long meeting.",
    "HARBOUR PLAN WINS BACKING FROM THE CITY COUNCIL AFTER A LONG WAIT\n|Tidewell has won\nthe right.",
    "Results\n|1. Ana Lund (Norway) 12.5\n|2. Bo Sato (Japan) 12.9\n|3. Cy Varga (Chile) 13.0",
    "so tired today\n|who wants to see the film with me at the harbour tonight\n|me too\n|no way\n|ok then",
    "He wrote to Dr.\nLund about the\nTidewell affair,\nand waited.",
    "The council said on Monday that it had asked the engineer Imre\nHalász to report by June.",
    "The council said on Monday that it had sent a letter to the U.S.\nEmbassy about the quay.",
]


@pytest.mark.parametrize("marked", CASES)
def test_sentence_starts(marked):
    text = marked.replace("|", "")
    expected = [0, *(found.start() - number for number, found in enumerate(re.finditer(r"\|", marked)))]
    corpus = Tokenizer().corpus([text])
    assert corpus.offsets[corpus.sentence_starts[:-1], 0].tolist() == expected
    assert Tokenizer().sentence_starts(text, corpus.offsets).tolist() == corpus.sentence_starts.tolist()


@pytest.mark.parametrize("width", range(40, 125, 7))
def test_wrapping_changes_nothing(width):
    wrapped = "\n\n".join(textwrap.fill(part, width, break_on_hyphens=False) for part in STORY.split("\n\n"))
    assert sentences_of(Tokenizer().corpus([wrapped])) == sentences_of(Tokenizer().corpus([STORY]))


def test_a_sentence_a_line_gives_those_lines():
    corpus = Tokenizer().corpus([STORY])
    bounds = zip(corpus.sentence_starts, corpus.sentence_starts[1:], strict=False)
    lines = [STORY[corpus.offsets[start, 0] : corpus.offsets[end - 1, 1]] for start, end in bounds]
    assert sentences_of(Tokenizer().corpus(["\n".join(lines)])) == sentences_of(corpus)


def test_tokens_cut_by_others_are_split_too():
    text = "Mr. Lund left. We stayed."
    offsets = np.array([found.span() for found in re.finditer(r"\S+", text)])
    assert Tokenizer().sentence_starts(text, offsets).tolist() == [0, 3, 5]


def test_passages_make_up_the_text_whatever_the_chunks():
    chance = random.Random(4)
    for _ in range(25):
        text = random_text(chance, 300) + "x" * chance.choice([0, 500])
        found = list(passages([text], 200))
        step = chance.randint(1, 400)
        assert list(passages((text[i : i + step] for i in range(0, len(text), step)), 200)) == found
        assert "".join(passage for _, passage in found) == text
        assert all(text.startswith(passage, offset) and 0 < len(passage) <= 200 for offset, passage in found)


@pytest.mark.parametrize("text", [STORY * 9, " ".join(STORY.split("\n\n")[1:]).replace("\n", " ") * 9])
def test_passages_keep_sentences_whole(text):
    parts = [passage for _, passage in passages([text], 900)]
    assert len(parts) > 4
    assert sentences_of(Tokenizer().corpus(parts)) == sentences_of(Tokenizer().corpus([text]))


def test_passages_come_before_the_stream_ends():
    endless = iter(lambda: "More words. ", None)
    assert next(passages(endless, 100))[1].endswith("words. ")
