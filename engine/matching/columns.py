"""The attributes that rules have a say in: lexicons with their phrases, `Value` with its sign, and `section`."""

import numpy as np

from ...grammar.support.identity_cache import once_per_object
from ...grammar.syntax.names import SECTION, VALUE
from ...grammar.syntax.nodes import Attribute, Lexicon, RuleSet
from ..corpus import Column, Indexes, Text
from ..corpus.attributes import attribute_column, phrase_keys
from ..corpus.spacing import is_unspaced
from .phrases import find, index_of
from .sections import ANY_SECTION, section_column
from .settling import without_overlaps
from .spelling import Spelling, spelling


@once_per_object
def divisible_keys(lexicon: Lexicon) -> dict[str, list[str]]:
    """By value, the keys that a tokenizer may cut apart, as `New Olm` and `ZX-6`."""
    keys: dict[str, list[str]] = {}
    for key, value in lexicon.values.items():
        if not (key.isascii() and key.isalpha()) and " " in spelling(key):
            keys.setdefault(value, []).append(key)
    return keys


def _with_phrases(corpus: Text, own: Column, lexicon: Lexicon, length: int | None, manner: Spelling) -> Column:
    """Each token's value: that of the longest phrase around it, or else its own."""
    by_spelling = {spelling(key, manner): lexicon.values[key] for key in phrase_keys(lexicon)}
    values, codes = list(own.values), own.codes.copy()
    for start, end in without_overlaps(find(corpus, index_of(phrase_keys(lexicon), manner))).tolist():
        if value := by_spelling.get(spelling(corpus.phrase(start, end), manner), "")[:length]:
            codes[start:end] = len(values)
            values.append(value)
    return Column(values, codes).distinct()


@once_per_object
def negatives(text: Text) -> Indexes:
    """The numbers that a minus was cut from. That of `COVID-19`, `2-3` or `+/-3` touches the other side too."""

    def is_signed(token: int) -> bool:
        before = text.tokens[token - 2][-1] if text.attached[token - 1] else " "
        is_free = before in " ([{=<>≤≥~≈:;,«“" or (is_unspaced(before) and not before.isdigit())
        return is_free and text.tokens[token].lstrip(".")[:1].isdigit()

    is_minus = text.tokens.where(lambda value: value in ("-", "−"))
    touching = np.flatnonzero(is_minus[:-1] & text.attached[1:]) + 1
    return np.fromiter(filter(is_signed, touching.tolist()), np.int32)


def _signed(text: Text, numbers: Column) -> Column:
    if not len(tokens := negatives(text)):
        return numbers
    values, codes = [number if number in ("", "0") else f"-{number}" for number in numbers.values], numbers.codes.copy()
    codes[tokens] += len(values)
    return Column([*numbers.values, *values], codes)


def column_of(corpus: Text, attribute: Attribute, rules: RuleSet) -> Column:
    """The attribute's value for each token, whether the text decides it or, as with `section`, the rules do."""
    if attribute.name == SECTION:
        return section_column(corpus, ANY_SECTION, rules)
    if attribute.name == VALUE and not rules.soft_pieces:
        # A model from before pieces learned its weights on numbers read as in English, with no sign cut off.
        return attribute_column(corpus, attribute, None, "")
    own = attribute_column(corpus, attribute, rules.lexicons, rules.language)
    if (lexicon := rules.lexicons.get(attribute.name)) and phrase_keys(lexicon):
        key = lexicon, attribute.length, Spelling.of(rules.language)
        return corpus.memo.get(("phrase values", *key), lambda: _with_phrases(corpus, own, *key))
    return corpus.memo.get(("signed", own), lambda: _signed(corpus, own)) if attribute.name == VALUE else own
