"""Forms: what is sought of a suspect. Each has a key, which hashes its letters with the number of its document."""

from functools import lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np
import regex

from ..corpus import Column, Indexes, Spans, owners, starts_of
from ..corpus.hashing import Keys, hash_strings, hash_values
from ..matching.pieces import without_particle
from ..matching.spelling import Spelling, spelling

#: The level of a name: a mention that was tagged, or that a rule or a person gave. A lone token's is lower.
NAME = 1.0

# Korean particles are written on to a name, so each syllable is a word. So is each digit before a number's last
# eight, which may be a dialling code.
_WORD = regex.compile(r"\p{Hangul}|\d(?=\d{8})|[\p{L}\p{N}][[\p{L}\p{M}\p{N}]--\p{Hangul}]*", regex.V1)
# Where no space parts a name: a word in kana, the two ends of a name in Han, and a Korean given name.
_UNSPACED_PARTS = regex.compile(
    r"""([\p{Katakana}ー]{3,}) | (\p{Hiragana}{3,})
    | (?<!\p{Han}) (?=\p{Han}{2,5}+(?!\p{Han})) (?=(\p{Han}{2})) (?=\p{Han}*(\p{Han}{2}))
    | (?<!\p{Han}) (?=\p{Han}{4,7}+(?!\p{Han})) (?=(\p{Han}{3})) \p{Han}*(\p{Han}{3})
    | ^(?:\p{Hangul}|남궁|황보|제갈|선우|독고|사공|서문) (\p{Hangul}{2})$""",
    regex.VERBOSE,
)
_FIRST_UNSPACED = "\u1100"
# So many letters are unlikely to spell something else by chance.
LONG = 5
# A longer name is found by its parts.
_LONGEST = 120


@lru_cache(1 << 17)
def words_in(token: str) -> tuple[str, ...]:
    return tuple(_WORD.findall(spelling(token, Spelling.LOOSE), concurrent=False))


@lru_cache(1 << 16)
def words_of(name: str) -> list[str]:
    return [*chain.from_iterable(map(words_in, name.split(" ")))]


def keyed(hashes: Keys, documents: Indexes) -> Keys:
    return hashes + documents.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)


def keys_of(strings: Column, documents: Indexes, first: int | None = None) -> Keys:
    return keyed(hash_values(strings, first)[strings.codes], documents)


class _Form(NamedTuple):
    """What is sought: the `letters` of so many `words`, which are a whole name or a part of a suspect."""

    letters: str
    words: int
    in_lower_case: bool
    is_name: bool = False
    is_lower_name: bool = False


_FORM = [*zip(_Form._fields, "Oi???", strict=True)]
ROW = np.dtype([*_FORM, ("size", "i"), ("key", "u8"), ("document", "i"), ("level", "f"), ("label", "O")])


@lru_cache(1 << 16)
def forms_of_token(token: str, is_new: bool) -> list[_Form]:
    """Its distinctive parts. A long number, and a long word that is new to the model, are sought in lower case too."""
    words, is_capital, found = words_in(token), token != token.lower(), []
    for part in [words, *([word] for word in words if len(words) > 1 and len(word) > 2)]:
        key = "".join(part)
        if len(key) >= LONG and (is_new or key.isdigit()):
            found.append(_Form(key, len(part), True))
        elif key.isalpha() and not token.islower() and (len(key) > 1 if is_new else is_capital and len(key) > 2):
            found.append(_Form(key, len(part), False))
    return found + forms_of_token(bare, is_new) if (bare := without_particle(token)) != token else found


@lru_cache(1 << 16)
def forms_of_name(name: str) -> list[_Form]:
    """Itself, less any particle too, and the parts that no space sets off. An initial or small number names nobody."""
    key = "".join(words := words_of(name))
    if len(key) <= (2 if key.isdigit() else key.lower() != key.upper()):
        return []
    whole, is_unspaced = _Form(key, len(words), True, True, name.islower()), max(name) >= _FIRST_UNSPACED
    spelt = spelling(name, Spelling.LOOSE).replace(" ", "") if is_unspaced else ""
    parts = {*chain(*_UNSPACED_PARTS.findall(spelt), *_UNSPACED_PARTS.findall(bare := without_particle(spelt)))}
    parts |= {bare} if bare != spelt else set()
    return [whole, *(_Form(part, len(part), True) for part in sorted(parts) if part)]


def rows_of(forms: list[list[_Form]], documents: Indexes, spans: Spans) -> np.ndarray:
    """A `ROW` for each form of each of the spans, but for those that are too long to seek."""
    own, span_of = np.array([*chain.from_iterable(forms)], _FORM), owners(starts_of([*map(len, forms)]))
    rows, letters = np.zeros(len(own), ROW), own["letters"].tolist()
    rows[[*_Form._fields]], rows["size"] = own, [*map(len, letters)]
    rows["key"], rows["document"] = keyed(hash_strings(letters), documents[span_of]), documents[span_of]
    rows["level"], rows["label"] = np.asarray(spans.scores)[span_of], spans.labels[span_of]
    return rows[rows["size"] <= _LONGEST]
