"""Words mended where a line break, an invisible character or the tokenizer parted them."""

import re
from dataclasses import replace
from functools import cache
from operator import itemgetter

import numpy as np
import regex
from numpy.typing import NDArray

from ..corpus import Column, Indexes, Text, code_points, interned, starts_of
from .pieces import has_text, with_tokens_joined
from .spelling import DIGIT, HYPHENS, INVISIBLE, LETTER

_LETTER, _DIGIT, _HYPHEN, _OTHER = range(4)
_is_letter, _is_digit = (regex.compile(kind, regex.VERSION1).match for kind in (LETTER, DIGIT))
_is_invisible = regex.compile(rf"{INVISIBLE}*").fullmatch
_LINE_BREAK = r"[ \t]*(?:\r\n|[\n\r\v\x85\u2028])[ \t]*"
_is_line_break, _is_soft_break = re.compile(_LINE_BREAK).fullmatch, re.compile(f"\xad{_LINE_BREAK}").fullmatch


def mended(corpus: Text) -> tuple[Text, Indexes] | None:
    """The sentences in which a word is several tokens, with such words whole; and the (start, end) of each token.

    What parts such a word is a hyphen and a line break, an invisible character, or nothing, as in `do` `n't`.
    """
    return corpus.memo.get("mended", lambda: _mended(corpus) if has_text(corpus).any() else None)


def _first_of_gaps(corpus: Text) -> NDArray[np.uint32]:
    """The character that follows each token."""
    assert corpus.offsets is not None
    texts, numbers = interned([document.text or "" for document in corpus.documents])
    shifts = starts_of([len(text) + 1 for text in texts])[numbers]
    return code_points(" ".join(texts) + " ").take(corpus.offsets[:, 1] + shifts[corpus.document_of], mode="clip")


@cache
def _kind(character: str) -> int:
    if _is_letter(character):
        return _LETTER
    return _DIGIT if _is_digit(character) else _HYPHEN if character in {*HYPHENS} else _OTHER


def _broken_words(corpus: Text) -> tuple[Indexes, Indexes]:
    """The tokens that go on with a word, and those that end in a hyphen which divides one."""
    values, codes, offsets = corpus.tokens.values, corpus.tokens.codes, corpus.offsets
    assert offsets is not None

    def kinds_at(end: slice) -> NDArray[np.int8]:
        return np.fromiter(map(_kind, map(itemgetter(end), values)), np.int8, len(values))[codes]

    opening, closing = kinds_at(slice(1)), kinds_at(slice(-1, None))
    may_go_on = (corpus.sentence_of[:-1] == corpus.sentence_of[1:]) & has_text(corpus)[1:]
    is_hyphen = (closing[:-1] == _HYPHEN) & (opening[1:] == _LETTER) & (offsets[:-1, 1] < offsets[1:, 0])
    is_alike = (closing[:-1] == opening[1:]) & (opening[1:] <= _DIGIT) & (_first_of_gaps(corpus)[:-1] > ord(" "))
    # The voicing marks of half-width kana are letters to Unicode, and so become tokens.
    is_voicing = np.array([value in ("ﾞ", "ﾟ") for value in values], bool)[codes[1:]] & corpus.attached[1:]
    going_on, hyphens = (np.flatnonzero(may_go_on & is_voicing) + 1).tolist(), []
    for token in np.flatnonzero(may_go_on & (is_hyphen | is_alike)).tolist():
        text, end = corpus.documents[corpus.document_of[token]].text or "", offsets[token, 1]
        gap = text[end : offsets[token + 1, 0]]
        if is_alike[token]:
            going_on += [token + 1] * bool(_is_invisible(gap) or _is_soft_break(gap))
        elif _is_line_break(gap) and end > 1 and _is_letter(text[end - 2]):
            stands_alone = len(corpus.tokens[token]) == 1
            if not stands_alone or corpus.attached[token]:
                going_on += [token, token + 1] if stands_alone else [token + 1]
                hyphens.append(token)
    return np.array(going_on, np.int32), np.array(hyphens, np.int32)


def _mended(corpus: Text) -> tuple[Text, Indexes] | None:
    going_on, hyphens = _broken_words(corpus)
    if not len(going_on):
        return None
    sentences = np.unique(corpus.sentence_of[going_on])
    part, tokens = replace(corpus.text, columns={}, origin=None).select(sentences), corpus.tokens_of(sentences)
    joined, values = np.isin(tokens, going_on), part.tokens.values
    shortened = part.tokens.codes + len(values) * np.isin(tokens, hyphens).astype(np.int32)
    forms = Column([*values, *(value[:-1] for value in values)], shortened)
    bounds = np.column_stack([tokens[~joined], tokens[np.append(~joined[1:], True)] + 1])
    return with_tokens_joined(part, joined, forms), bounds
