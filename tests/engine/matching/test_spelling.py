"""Entries against the ways in which people write them."""

import re
from random import Random

import pytest
from tagging_by_rules import tagged


def found(entry, text, strictness="", language="english"):
    rules = f'Language = "{language}" WordClass: C {strictness} {{ "{entry}" }} Rule: R always L {{ : [wc=C] }}'
    return tagged(rules, f"so {text} again") == [text]


@pytest.mark.parametrize("strictness", ["", "exact", "loose", "stem"])
def test_an_entry_is_found_in_any_disguise(strictness):
    random = Random(strictness)
    disguises = {
        "-": ["-", "‐", "‑", "–", "−", "-\n"],
        "'": [*"'’‘ʼ´`"],
        " ": [" ", "  ", "\n", "\r\n", "\u00a0", " \u200e", "\t"],
        "+": ["", "\xad", "\u200b", "\u2060", "\ufeff", "\u200d"],
        "=": ["-\n", "-\r\n", "¬\n", "\xad\n", "‐ \n  ", ""],
    }
    for _ in range(60):
        entry = random.choice(["Tar=vik+stad", "Olm-Brandt Ha+ven", "O'Re+yl Q-4", "Но=во+град Юг", "can't stop"])
        text = "".join(random.choice(disguises.get(character, character)) for character in entry)
        assert found(re.sub("[+=]", "", entry), text, strictness), ascii(text)


def test_a_loose_hyphen_is_a_space_or_nothing_but_a_space_is_not_nothing():
    random, outcomes = Random(0), set()
    for _ in range(150):
        own, other = (random.choices(["-", " ", ""], k=3) for _ in range(2))
        entry, text = ("ol{}mi{}kor{}ta".format(*joints) for joints in (own, other))
        expected = all({*pair} != {" ", ""} for pair in zip(own, other, strict=True))
        assert found(entry, text, "loose") == expected, (entry, text)
        outcomes.add(expected)
    assert len(outcomes) == 2


@pytest.mark.parametrize(
    ("entry", "text"),
    [
        ("QRT", "ＱＲＴ"), ("ガス", "ｶﾞｽ"), ("H2O", "H₂O"), ("caesar", "Cæsar"),
        ("cœur", "COEUR"), ("QX-β", "QX 𝛽"), ("علي", "علی"), ("مدرسة", "مدرسه"), ("٤٥", "۴۵"),
    ],
)  # fmt: skip
def test_only_loose_ignores_forms_of_letters(entry, text):
    assert found(entry, text, "loose") and not found(entry, text)


@pytest.mark.parametrize(
    ("entry", "text"),
    [("Olmstad", "Olm-stad"), ("Olmstad", "Olm\nstad"), ("Olmstad", "Olm -\nstad"), ("Olmstad", "Olm-\n\nstad"),
     ("Olm Bay", "Olm\n\nBay"), ("1234", "12-\n34"), ("Olm-Bay", "Olm—Bay")],
)  # fmt: skip
def test_other_breaks_count(entry, text):
    assert not found(entry, text)


def test_stems_follow_the_language():
    assert found("gato montés", "Gatos montés", "stem", "spanish") and found(
        "новый город", "нового города", "stem", "russian"
    )
    assert not found("новый город", "нового города", "stem") and not found("river bank", "river banks")


@pytest.mark.parametrize(
    ("entry", "text", "strictness"),
    [("ג'ורג'", "ג׳ורג׳", ""), ('ארה\\"ב', "ארה״ב", ""), ('ООО \\"Ольм\\"', "ООО «Ольм»", "loose")],
)
def test_marks_as_typed_match_marks_as_printed(entry, text, strictness):
    assert found(entry, text, strictness)
