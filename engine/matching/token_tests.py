"""Token tests, evaluated once for each distinct value."""

import unicodedata
from functools import reduce

import numpy as np

from ...grammar.syntax.diagnostics import Diagnostic, RuleError, shortened
from ...grammar.syntax.nodes import (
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
from ..corpus import Corpus, Indexes, ranges
from ..corpus.attributes import attribute_column, fold, has_class, stem
from ..support.memo import Memo
from .fingerprints import fingerprint
from .phrases import occurrences, string_occurrences
from .regexes import matching_values
from .token_sets import Bits, Flags, ValueIndex, pack, pack_tokens, unpack

_FOLDED_ATTRIBUTES = frozenset({"word", "stem", "prefix", "suffix"})
_CACHE_BYTES = 32 << 20


def _cache(corpus: Corpus) -> Memo:
    return corpus.memo.get("test bits", lambda: Memo(min(4096, max(64, 8 * _CACHE_BYTES // (len(corpus) + 1)))))


def accepted_values(test: Equals, rules: RuleSet) -> set[str]:
    """The values of the attribute for which the test holds."""
    name, value = test.attribute.name, unicodedata.normalize("NFC", test.value)
    if name not in _FOLDED_ATTRIBUTES:
        return {value}
    word = unicodedata.normalize("NFC", fold(value))
    # The value may be a word to stem, or a stem already, which a second stemming could cut further.
    return {word, *stem([word], rules.language)} if test.attribute == Attribute("stem") else {word}


def _compared(corpus: Corpus, test: Equals | Matches, rules: RuleSet) -> Bits | None:
    column = attribute_column(corpus, test.attribute, rules.lexicons, rules.language)
    index = corpus.memo.get(("value index", column), lambda: ValueIndex(column.values, column.codes))
    if isinstance(test, Equals):
        wanted = accepted_values(test, rules)
    else:
        wanted = matching_values(test.regex, index.values, test.attribute.name in _FOLDED_ATTRIBUTES)
    return None if wanted is None else pack(index.flags(wanted))


def _covered(spans: Indexes, token_count: int) -> Bits:
    return pack_tokens(ranges(spans[:, 0], spans[:, 1]), token_count)


def _compute(corpus: Corpus, test: Phrase | InPhrase | InClass | Equals | Matches, rules: RuleSet) -> Bits | None:
    match test:
        case Phrase(text):
            return pack_tokens(string_occurrences(corpus, text)[:, 0], len(corpus))
        case InPhrase(text):
            return _covered(string_occurrences(corpus, text), len(corpus))
        case InClass(name):
            return _covered(occurrences(corpus, name, rules), len(corpus))
        case Equals(Attribute("cl", None), name):
            return pack(has_class(corpus, name))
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
        message = f"the regex /{shortened(test.regex, 80)}/ takes too long on this text"
        hint = "it tries too many ways to match; avoid a repeat inside a repeat, as in (a+)+ or (a|aa)*"
        raise RuleError([Diagnostic(test.location, message, hint)])
    return bits


def truth(corpus: Corpus, test: Test, rules: RuleSet) -> Flags:
    """For each token, whether the test holds."""
    return unpack(bits_of(corpus, test, rules), len(corpus))
