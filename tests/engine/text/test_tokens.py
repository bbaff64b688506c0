import json
import random
import unicodedata

import numpy as np
import pytest
from text_samples import random_text, sentences_of

from rulewright.engine.text import Tokenizer, cutting, token_pattern
from rulewright.engine.text.style import Style
from rulewright.grammar.support.errors import RulewrightError
from rulewright.grammar.syntax.nodes import Cutting

CASES = [
    ("Dr. Okafor's team didn't go.", "Dr. Okafor 's team did n't go ."),
    ("They’ve said it won’t last", "They ’ve said it wo n’t last"),
    ("the U.S. envoy (J. Lund) paid $3.50, or 1,200%", "the U.S. envoy ( J. Lund ) paid $ 3.50 , or 1,200 %"),
    ("an Oslo-based R&D lab and/or O'Hara at 9:30", "an Oslo - based R&D lab and / or O'Hara at 9:30"),
    (
        "see https://example.org/a?b=1&c, or (www.example.org).",
        "see https://example.org/a?b=1&c , or ( www.example.org ) .",
    ),
    ("mail ana.b@example.org, @ana_b: #día2 #1 :)", "mail ana.b@example.org , @ana_b : #día2 # 1 :)"),
    ("l'école qu'il aime", "l' école qu' il aime"),
    ("wait... no--never", "wait ... no -- never"),
    ("the twins' 'plan' of the '90s", "the twins ' ' plan ' of the '90s"),
    ("C++ costs US$5 in No. 7", "C++ costs US$ 5 in No. 7"),
    ("我在Oslo住了3年。", "我 在 Oslo 住 了 3 年 。"),
    ("ที่นี่ 서울에서 हिन्दी भाषा", "ที่ นี่ 서울에서 हिन्दी भाषा"),
    ("hi👩🏽‍🚒🇳🇴🇸🇪❤️!", "hi 👩🏽‍🚒 🇳🇴 🇸🇪 ❤️ !"),
    ("à j.muñoz@example.org, o'neil@straße.example!", "à j.muñoz@example.org , o'neil@straße.example !"),
    ("ana@example.org로 请写ana@example.org吧", "ana@example.org 로 请 写 ana@example.org 吧"),
    (
        "(at https://example.org/Elm_(tree)), WWW.EXAMPLE.ORG/a[1].",
        "( at https://example.org/Elm_(tree) ) , WWW.EXAMPLE.ORG/a[1] .",
    ),
    ("Dr.Bo, DRA.LUND and J.R.Sato, Ph.D., met", "Dr. Bo , DRA. LUND and J.R. Sato , Ph.D. , met"),
    ("Lund¹² and Li³ on 5 km², H₂O①", "Lund ¹² and Li ³ on 5 km² , H₂O ①"),
    ("door 4 B. 28001 Olmo", "door 4 B . 28001 Olmo"),
    ("\ufeffa\u200bB\x1bc\u00a0d", "a B c d"),
]


@pytest.mark.parametrize(("text", "expected"), CASES)
def test_default_tokens(text, expected):
    corpus = Tokenizer().corpus([text])
    assert corpus.tokens.strings() == expected.split()
    assert [text[start:end] for start, end in Tokenizer().corpus([text]).offsets] == expected.split()


def test_a_soft_hyphen_is_in_the_offsets_but_not_in_the_token():
    corpus = Tokenizer().corpus(["Ham\xadburg"])
    assert (corpus.tokens.strings(), corpus.offsets.tolist()) == (["Hamburg"], [[0, 8]])


@pytest.mark.parametrize("invisible", ["\u200b", "\u2060", "\ufeff", "\u200e", "\u202a\u2060"])
def test_so_is_any_invisible_character_within_a_word(invisible):
    corpus = Tokenizer().corpus([f"{invisible}Ham{invisible}burg{invisible} won"])
    assert corpus.tokens.strings() == ["Hamburg", "won"]
    assert corpus.offsets[0].tolist() == [len(invisible), 7 + 2 * len(invisible)]


@pytest.mark.parametrize("space", "\xa0\u202f\u2009")
def test_digits_grouped_by_fixed_spaces_are_one_token(space):
    text = "1_250_000,50 € in 2020_300 of A4_210, 12_3456 and 5_km; 7 000"
    corpus = Tokenizer().corpus([text.replace("_", space)])
    expected = [
        "1_250_000,50",
        "€",
        "in",
        "2020",
        "300",
        "of",
        "A4",
        "210",
        ",",
        "12",
        "3456",
        "and",
        "5",
        "km",
        ";",
        "7",
        "000",
    ]
    assert [text[start:end] for start, end in corpus.offsets] == expected
    assert corpus.tokens[0] == "1\u202f250\u202f000,50"


@pytest.mark.parametrize(
    ("language", "text", "expected"),
    [
        ("", "dell'NVK l'SNCF Ankara'da", "dell'NVK l'SNCF Ankara'da"),
        ("italian", "dell'NVK, Sant’Elmo e McDonald's", "dell' NVK , Sant’ Elmo e McDonald 's"),
        ("french", "l'RER d'Yves, aujourd'hui N'Diaye", "l' RER d' Yves , aujourd'hui N'Diaye"),
        ("turkish", "Ankara'da, 1990’lı ABD'NİN O'Hara'yı", "Ankara 'da , 1990 ’lı ABD 'NİN O'Hara 'yı"),
    ],
)
def test_a_language_cuts_at_its_apostrophes(language, text, expected):
    assert Tokenizer().under(Cutting(language=language)).corpus([text]).tokens.strings() == expected.split()


def test_a_tokenizer_stored_without_an_edition_cuts_as_it_did():
    text = "Dr.Omar¹ paid 73\xa0000 on Av. Olmo, flat 6 A.\nMail: j.muñoz@example.org"
    assert sentences_of(Tokenizer.from_dict({"regex": None, "style": {}}).corpus([text])) == [
        "Dr.Omar¹ paid 73 000 on Av .",
        "Olmo , flat 6 A. Mail : j.muñoz @ example.org",
    ]
    text = "col·legi 서울·부산 ๑๐ １．５"
    assert sentences_of(Tokenizer.from_dict({"regex": None, "style": {}}).corpus([text])) == [
        "col·legi 서울·부산 ๑ ๐ １ ． ５"
    ]
    assert sentences_of(Tokenizer().corpus([text])) == ["col·legi 서울 · 부산 ๑๐ １．５"]


FLIPPED = Style(**{name: not value for name, value in vars(Style()).items() if isinstance(value, bool)})
TOKENIZERS = [Tokenizer(), Tokenizer(style=FLIPPED), Tokenizer(regex=r"\w+|\S")]


@pytest.mark.parametrize("tokenizer", TOKENIZERS)
def test_tokens_are_exact_slices_that_lose_no_character(tokenizer):
    chance = random.Random(1)
    for _ in range(150):
        text = random_text(chance)
        corpus = tokenizer.corpus([text])
        slices = [text[start:end] for start, end in corpus.offsets.tolist()]
        assert "".join(slices) == "".join(text.split())
        assert [unicodedata.normalize("NFC", piece) for piece in slices] == corpus.tokens.strings()
        assert (np.diff(corpus.sentence_starts) > 0).all()
        assert corpus.sentence_starts[-1] == len(corpus)


@pytest.mark.parametrize("tokenizer", TOKENIZERS)
def test_decomposed_text_and_crlf_are_cut_alike(tokenizer):
    chance = random.Random(2)
    for _ in range(100):
        text = random_text(chance)
        other = unicodedata.normalize("NFD", text).replace("\n", "\r\n")
        corpus = tokenizer.corpus([other])
        assert sentences_of(corpus) == sentences_of(tokenizer.corpus([text]))
        slices = [unicodedata.normalize("NFC", other[start:end]) for start, end in corpus.offsets.tolist()]
        assert slices == corpus.tokens.strings()


@pytest.mark.parametrize("tokenizer", TOKENIZERS)
def test_a_text_is_cut_the_same_alone_and_among_others(tokenizer):
    chance = random.Random(3)
    texts = ["", *(random_text(chance) for _ in range(150)), " \n"]
    together = tokenizer.corpus(texts)
    for number, text in enumerate(texts):
        part, alone = together.select_documents(number, number + 1), tokenizer.corpus([text])
        assert sentences_of(part) == sentences_of(alone)
        assert part.offsets.tolist() == alone.offsets.tolist()


def test_a_long_text_with_one_decomposed_letter_is_composed():
    assert Tokenizer().corpus(["plain — words " * 1000 + "cafe\u0301"]).tokens.strings()[-1] == "caf\xe9"


def test_no_texts_give_an_empty_corpus():
    assert [len(tokenizer.corpus([])) for tokenizer in TOKENIZERS] == [0, 0, 0]


@pytest.mark.parametrize("unit", ["a", "a.", "a@", "1,", "'s", "a'", "www.", "-", "#1", "中", ".”", "x\n", "A. ", '" '])
def test_long_runs_are_covered(unit):
    text = unit * 20_000
    offsets = Tokenizer().corpus([text]).offsets
    assert (offsets[:, 1] - offsets[:, 0]).sum() == len("".join(text.split()))


def test_a_regex_decides_the_tokens():
    corpus = Tokenizer(regex=r"New\s+York|[A-Za-z]+|[0-9]*| ?\S").corpus(["New\nYork's U.S. 3.5"])
    assert corpus.tokens.strings()[:7] == ["New York", "'", "s", "U", ".", "S", "."]


def test_a_bad_regex_is_refused():
    with pytest.raises(RulewrightError, match="Token regex is not valid"):
        Tokenizer(regex="(a")


def test_a_regex_that_backtracks_is_stopped(monkeypatch):
    monkeypatch.setattr(cutting, "REGEX_SECONDS", 0.05)
    with pytest.raises(RulewrightError, match="took too long on the text that starts 'aaaa"):
        Tokenizer(regex=r"(a|aa)+\1$").corpus(["a" * 80 + "!"])


def test_settings_survive_json():
    style = Style(signs=True, abbreviations=frozenset({"Kft"}), token_forms=frozenset({("(", "-LRB-")}))
    tokenizer = Tokenizer(style=style).under(Cutting(r"\S+", "french", ("Ctra.",), by_lines=True))
    assert Tokenizer.from_dict(json.loads(json.dumps(tokenizer.to_dict()))) == tokenizer


@pytest.mark.parametrize(
    "style",
    [
        None,
        {"signs": 1},
        {"clitics": [""]},
        {"clitics": "'s"},
        {"token_forms": {"a": 2}},
        {"new": True},
        {"edition": 3},
        {"edition": True},
    ],
)
def test_damaged_settings_are_refused(style):
    with pytest.raises(RulewrightError, match="tokenizer"):
        Tokenizer.from_dict({"regex": None, "style": style})


def test_endless_combining_marks_are_refused():
    assert len(Tokenizer().corpus(["a" + "\u0301\u0323" * 500])) == 1
    with pytest.raises(RulewrightError, match="limit of 1,000 combining marks"):
        Tokenizer().corpus(["a" + "\u0301\u0323" * 100_000])


def test_a_long_text_is_cut_as_its_parts_are():
    part = "Dr. Łęcka's café (est. 1990) isn't 3.5 km from 北京 — \u00a0or is it?\nNo.\n\n"
    short, copies = Tokenizer().corpus([part]), 8000
    long = Tokenizer().corpus([part] * copies)
    assert long.tokens.strings() == short.tokens.strings() * copies
    assert long.offsets.tolist() == short.offsets.tolist() * copies


@pytest.mark.parametrize("style", [Style(), FLIPPED])
def test_shortcuts_cut_as_the_full_pattern_does(style, monkeypatch):
    bits = [
        *".,;:)(\">?!'-/@#$%&+<=_",
        *"      ..,,",
        "www",
        "http",
        "a",
        "US",
        "C",
        "D",
        "1",
        "23",
        "é",
        "ж",
        "n",
        "s",
    ]
    text, tokenizer = "".join(random.Random(2).choices(bits, k=40_000)), Tokenizer(style=style)
    quick = tokenizer.corpus([text])
    monkeypatch.setattr(token_pattern, "_shortcuts", lambda style: [])
    monkeypatch.setattr(cutting, "piece_pattern", token_pattern.piece_pattern.__wrapped__)
    monkeypatch.setattr(cutting, "_chunk_kinds", lambda spelt, starts, *_: np.full(len(starts), cutting._OTHER))
    monkeypatch.setattr(cutting, "_are_numbers", lambda spelt, starts, style: np.zeros(len(starts), bool))
    plain = tokenizer.corpus([text])
    assert (quick.tokens.strings(), quick.offsets.tolist()) == (plain.tokens.strings(), plain.offsets.tolist())
