"""Which tokens a test holds for. Each value is tested once, however many tokens have it."""

import unicodedata
from functools import reduce

import numpy as np

from ...grammar.errors import RulewrightError
from ...grammar.names import CHARACTER_CLASSES
from ...grammar.syntax import (
    And,
    AnyToken,
    Attribute,
    Equals,
    InClass,
    InPhrase,
    Matches,
    Not,
    Or,
    Phrase,
    RuleSet,
    Test,
)
from ..attributes import attribute_column, fold, has_class, stem
from ..corpus import Corpus, Indexes, ranges
from ..memo import Memo
from .fingerprints import fingerprint
from .phrases import occurrences, string_occurrences
from .regexes import matching_values
from .selection import Bits, Flags, flag_codes, pack, pack_tokens, unpack

FOLDED_ATTRIBUTES = frozenset({"word", "stem", "prefix", "suffix"})
# Their values are keywords, which may be written in any letter case.
_KEYWORD_ATTRIBUTES = frozenset({"cl", "adj", "capitalization", "sentencecase", "documentcase"})
_CACHE_BYTES = 32 << 20


def _cache(corpus: Corpus) -> Memo:
    return corpus.memo.get(
        "test bits", lambda: Memo(min(4096, max(64, 8 * _CACHE_BYTES // (len(corpus) + 1))))
    )


def accepted_values(test: Equals, rules: RuleSet) -> set[str]:
    """The values of the attribute for which the test holds."""
    name, value = test.attribute.name, unicodedata.normalize("NFC", test.value)
    if name in rules.lexicons:
        return {value}
    if name in _KEYWORD_ATTRIBUTES:
        return {value, value.title()} | {known for known in CHARACTER_CLASSES if fold(known) == fold(value)}
    if name not in FOLDED_ATTRIBUTES:
        return {value}
    word = unicodedata.normalize("NFC", fold(value))
    # The value may be a word to stem, or a stem already, which a second stemming could cut further.
    return {word, *stem([word], rules.language)} if test.attribute == Attribute("stem") else {word}


def _passing(test: Equals | Matches, values: list[str], rules: RuleSet) -> list[int] | None:
    if isinstance(test, Equals):
        accepted = accepted_values(test, rules)
        return [number for number, value in enumerate(values) if value in accepted]
    name = test.attribute.name
    return matching_values(test.regex, values, name in FOLDED_ATTRIBUTES and name not in rules.lexicons)


def _compared(corpus: Corpus, test: Equals | Matches, rules: RuleSet) -> Bits | None:
    if test.attribute == Attribute("cl"):
        # Character classes overlap, so no one column holds them.
        classes = _passing(test, list(CHARACTER_CLASSES), rules)
        if classes is None:
            return None
        flags = [has_class(corpus, CHARACTER_CLASSES[number]) for number in classes]
        return pack(reduce(np.logical_or, flags, np.zeros(len(corpus), bool)))
    column = attribute_column(corpus, test.attribute, rules.lexicons, rules.language)
    wanted = _passing(test, list(column.values), rules)
    return None if wanted is None else pack(flag_codes(column.codes, wanted, len(column.values)))


def _covered(spans: Indexes, token_count: int) -> Bits:
    return pack_tokens(ranges(spans[:, 0], spans[:, 1]), token_count)


def _compute(
    corpus: Corpus, test: Phrase | InPhrase | InClass | Equals | Matches, rules: RuleSet
) -> Bits | None:
    match test:
        case Phrase(text):
            return pack_tokens(string_occurrences(corpus, text)[:, 0], len(corpus))
        case InPhrase(text):
            return _covered(string_occurrences(corpus, text), len(corpus))
        case InClass(name):
            return _covered(occurrences(corpus, name, rules), len(corpus))
        case _:
            return _compared(corpus, test, rules)


def bits_of(corpus: Corpus, test: Test | Phrase, rules: RuleSet) -> Bits:
    """The tokens for which a test holds, or at which a bare string starts."""
    match test:
        case AnyToken():
            return np.full((len(corpus) + 7) // 8, 0xFF, np.uint8)
        case Not(inner):
            return ~bits_of(corpus, inner, rules)
        case And(tests):
            return reduce(np.bitwise_and, (bits_of(corpus, inner, rules) for inner in tests))
        case Or(tests):
            return reduce(np.bitwise_or, (bits_of(corpus, inner, rules) for inner in tests))
    # A regex that ran out of time is remembered too, so that each later edit is refused at once.
    bits = _cache(corpus).get(fingerprint(test, rules), lambda: _compute(corpus, test, rules))
    if bits is None:
        assert isinstance(test, Matches)
        raise RulewrightError(f"the regex /{test.regex}/ takes too long on this text")
    return bits


def truth(corpus: Corpus, test: Test, rules: RuleSet) -> Flags:
    """For each token, whether the test holds."""
    return unpack(bits_of(corpus, test, rules), len(corpus))
