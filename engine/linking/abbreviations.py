"""The long forms of the abbreviations that a document defines, as in `acute liver failure (ALF)`.

Letters are matched as by Schwartz and Hearst (2003). Where they are in another order, a mention shows the long form.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from ..corpus import Spans, Text

_OPENERS, _CLOSERS = ("(", "[", "（", "-LRB-"), (")", "]", "）", "-RRB-", ";", ",")
_MOST_LETTERS, _MOST_TOKENS = 10, 16


def _short_form(phrase: str) -> str:
    """Its letters and digits, without the `s` of a plural; or "" if it is no abbreviation."""
    letters = "".join(filter(str.isalnum, phrase))
    return letters.removesuffix("s") if 2 <= len(letters) <= _MOST_LETTERS and not letters.islower() else ""


def _spelling_out(short: str, tokens: Sequence[str]) -> str:
    """The fewest last tokens that have the letters in their order, the first at a word's start."""
    text, letters = " ".join(tokens), short.lower()
    folded, place = "".join(character.lower()[0] for character in text), len(text)
    for number in reversed(range(len(letters))):
        place = folded.rfind(letters[number], 0, max(place, 0))
        while not number and place > 0 and folded[place - 1].isalnum():
            place = folded.rfind(letters[0], 0, place)
    long = text[place:] if place >= 0 else ""
    words = sum(any(map(str.isalnum, word)) for word in long.split())
    return long if len(long) > len(short) + 1 and words <= min(len(short) + 5, 2 * len(short)) else ""


def long_forms(text: Text, spans: Spans, phrases: Sequence[str], documents: np.ndarray) -> list[Sequence[str]]:
    """For each mention, what its document says that it stands for, the likeliest first."""
    shorts = list(zip(documents[spans.starts].tolist(), map(cache(_short_form), phrases), strict=True))
    wanted = {each for each in shorts if each[1]}
    ending = dict(zip(spans.ends.tolist(), range(len(spans)), strict=True))
    is_opener = np.array([token in _OPENERS for token in text.tokens.values], bool)
    defined: dict[tuple[int, str], list[str]] = {}
    for opener in np.flatnonzero(is_opener[text.tokens.codes]).tolist() if wanted else ():
        (first, last), document = text.sentence_bounds(opener), int(documents[opener])
        inside = text.tokens.strings(opener + 1, min(last, opener + _MOST_TOKENS))
        inside = inside[: next((number for number, token in enumerate(inside) if token in _CLOSERS), 0)]
        before = phrases[ending[opener]] if opener in ending else ""
        if (key := (document, _short_form("".join(inside)))) in wanted:
            forms = [_spelling_out(key[1], text.tokens.strings(max(first, opener - _MOST_TOKENS), opener))]
            if {*filter(str.isalpha, key[1].lower())} <= {*before.lower()} and not _short_form(before).isupper():
                forms = sorted({*forms, before}, key=lambda form: (-len(form), form))
        elif (key := (document, _short_form(before))) in wanted:
            forms = [form] if (form := _spelling_out(key[1], inside)) == " ".join(inside) else []
        else:
            continue
        if any(forms):
            defined.setdefault(key, list(filter(None, forms)))
    return [defined.get(each, ()) for each in shorts]
