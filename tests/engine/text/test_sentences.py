import random
import re
import textwrap

import numpy as np
import pytest
from text_samples import STORY, random_text, sentences_of

from rulewright.engine.text import Tokenizer, passages
from rulewright.grammar.syntax.nodes import Cutting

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
    "Room: 12 B.\n|Date of birth: 1 May\n|Sex: F.\n|Seen today and sent home.",
    "name: ana lund\n|role: clerk of the\n|age: 41",
    "Street: 9 Long Harbour Road on the quay in the old town, flat 2 C.\n|Town: Olmo",
    "Name: Ana Lund\n|Reason: sent here on Monday morning by her own doctor, Imre\n"
    "Halász, for a check of the left knee.\n|Plan: rest",
    "The engineer wrote three times to the\ncouncil: the quay, he said, was sinking.",
    "The letter came from Bo\nSato, who works for Ana\nLund at the quay.",
    "In 1990 the prize went to Pedro M.\nGaramendi.",
    "Quay to reopen in May\n|The council agreed.",
    "Ana Lund\n|9 Harbour Road\n|Olmo.",
    "Buy some milk for the cat\n|Call the bank on Monday\n|Take the car to Olmo",
    "THE COUNCIL SENT ITS LETTER TO IMRE\nHALÁSZ WHO DID NOT ANSWER IT AT ALL.\n|IT WROTE AGAIN.",
    "ANA LUND\n|TIDEWELL TRUST\n|OLMO.",
    "Won by\n|1 Ana Adeyemi-\nCole\n|2 Bo\n|3 HAM¬\nBURG\n|4 HAM\xad\r\nBURG",
    "She lives at Av. Olmo 3, Apt. #27, km. 4, Hauptstr. 9 in the EE. UU. |The rest is known. |27 left.",
    "날짜는 2019. 3. 4. |It was 2019. |12 came in 2020.\n|3. Results",
    "Born 3. 5. 2020 at Quay Road 9. 2B.\n|4. Next item",
    "He left in spring.¹ |She stayed.[12][13] |It rained.",
]


@pytest.mark.parametrize("marked", CASES)
def test_sentence_starts(marked):
    text = marked.replace("|", "")
    expected = [0, *(found.start() - number for number, found in enumerate(re.finditer(r"\|", marked)))]
    corpus = Tokenizer().corpus([text])
    assert corpus.offsets[corpus.sentence_starts[:-1], 0].tolist() == expected
    assert Tokenizer().sentence_starts(text, corpus.offsets).tolist() == corpus.sentence_starts.tolist()


@pytest.mark.parametrize("width", range(26, 125, 7))
def test_wrapping_changes_nothing(width):
    wrapped = "\n\n".join(textwrap.fill(part, width, break_on_hyphens=False) for part in STORY.split("\n\n"))
    assert sentences_of(Tokenizer().corpus([wrapped])) == sentences_of(Tokenizer().corpus([STORY]))


def test_a_sentence_a_line_gives_those_lines():
    corpus = Tokenizer().corpus([STORY])
    bounds = zip(corpus.sentence_starts, corpus.sentence_starts[1:], strict=False)
    lines = [STORY[corpus.offsets[start, 0] : corpus.offsets[end - 1, 1]] for start, end in bounds]
    assert sentences_of(Tokenizer().corpus(["\n".join(lines)])) == sentences_of(corpus)


@pytest.mark.parametrize("regex", [None, r"\w+|\S", r"\S+"])
def test_stated_abbreviations_end_no_sentence(regex):
    text = "Vive en la Trva. El Olmo, p. ej. En TRVA.\nAlta, c/o. Ana. Es una extratrva. Sí."
    corpus = Tokenizer().under(Cutting(regex, abbreviations=("Trva.", "p. ej.", "c/o."))).corpus([text])
    assert corpus.offsets[corpus.sentence_starts[:-1], 0].tolist() == [0, text.index("Es "), text.index("Sí")]


def test_each_line_can_be_a_sentence():
    corpus = Tokenizer().under(Cutting(by_lines=True)).corpus(["Seen. Well and\r\nmore by Dr.\n\nLund", "Bo"])
    assert sentences_of(corpus) == ["Seen . Well and", "more by Dr.", "Lund", "Bo"]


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


def test_passages_keep_lines_whole_where_each_is_a_sentence():
    found = passages(["One. Two. Three.\n" * 50], 100, Tokenizer().under(Cutting(by_lines=True)))
    assert {(passage[:3], passage[-1]) for _, passage in found} == {("One", "\n")}


def test_passages_come_before_the_stream_ends():
    endless = iter(lambda: "More words. ", None)
    assert next(passages(endless, 100))[1].endswith("words. ")
