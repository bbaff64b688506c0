"""Token tests, evaluated once for each distinct value."""

import operator
import unicodedata
from decimal import Decimal

from ...grammar.syntax.diagnostics import Diagnostic, RuleError, shortened
from ...grammar.syntax.names import LINE
from ...grammar.syntax.nodes import (
    Attribute,
    Compares,
    Equals,
    InClass,
    InPhrase,
    Matches,
    Phrase,
    RuleSet,
)
from ...grammar.syntax.numbers import read_number
from ..corpus import Indexes, Text, ranges
from ..corpus.attributes import FOLDED, fold, has_class, stem
from ..corpus.layout import BOTH_ENDS
from ..support.memo import Memo
from .fingerprints import memo_key
from .phrases import occurrences, string_occurrences
from .regexes import matching_values
from .sections import column_of
from .token_sets import Bits, ValueIndex, pack, pack_tokens

BasicTest = Phrase | InPhrase | InClass | Equals | Matches | Compares

_OPERATORS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_CACHE_BYTES = 32 << 20


def bits_cache(corpus: Text) -> Memo:
    return corpus.memo.get("test bits", lambda: Memo(min(4096, max(64, 8 * _CACHE_BYTES // (len(corpus) + 1)))))


def accepted_values(test: Equals, rules: RuleSet) -> set[str]:
    """The values of the attribute for which the test holds."""
    name, value = test.attribute.name, unicodedata.normalize("NFC", test.value)
    if name not in FOLDED:
        return {value, BOTH_ENDS} if name == LINE else {value}
    word = unicodedata.normalize("NFC", fold(value, rules.language))
    # The value may be a word to stem, or a stem already, which a second stemming could cut further.
    return {word, *stem([word], rules.language)} if test.attribute == Attribute("stem") else {word}


def _numbers_among(values: list[str]) -> dict[str, Decimal]:
    return {value: number for value in values if (number := read_number(value)) is not None}


def _compared(corpus: Text, test: Equals | Matches | Compares, rules: RuleSet) -> Bits | None:
    column = column_of(corpus, test.attribute, rules)
    index = corpus.memo.get(("value index", column), lambda: ValueIndex(column.values, column.codes))
    if isinstance(test, Equals):
        wanted = accepted_values(test, rules)
    elif isinstance(test, Compares):
        holds, bound = _OPERATORS[test.operator], Decimal(test.number)
        numbers = corpus.memo.get(("numbers", column), lambda: _numbers_among(index.values))
        wanted = [value for value, number in numbers.items() if holds(number, bound)]
    else:
        wanted = matching_values(test.regex, index.values, test.attribute.name in FOLDED)
    return None if wanted is None else pack(index.flags(wanted))


def _covered(spans: Indexes, token_count: int) -> Bits:
    return pack_tokens(ranges(spans[:, 0], spans[:, 1]), token_count)


def _compute(corpus: Text, test: BasicTest, rules: RuleSet) -> Bits | None:
    match test:
        case Phrase(text):
            return pack_tokens(string_occurrences(corpus, text, rules.language)[:, 0], len(corpus))
        case InPhrase(text):
            return _covered(string_occurrences(corpus, text, rules.language), len(corpus))
        case InClass(name):
            return _covered(occurrences(corpus, name, rules), len(corpus))
        case Equals(Attribute("cl", None), name):
            return pack(has_class(corpus, name))
        case _:
            return _compared(corpus, test, rules)


def basic_bits(corpus: Text, test: BasicTest, rules: RuleSet) -> Bits:
    """The tokens for which a test of their own text holds, or at which a bare string starts."""
    # A regex that ran out of time is remembered too, so that each later edit is refused at once.
    bits = bits_cache(corpus).get(memo_key(corpus, test, rules), lambda: _compute(corpus, test, rules))
    if bits is None:
        assert isinstance(test, Matches)
        message = f"the regex /{shortened(test.regex, 80)}/ takes too long on this text"
        hint = "it tries too many ways to match; avoid a repeat inside a repeat, as in (a+)+ or (a|aa)*"
        raise RuleError([Diagnostic(test.location, message, hint)])
    return bits
