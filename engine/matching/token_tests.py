"""Token tests, evaluated once for each distinct value."""

import operator
import unicodedata
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import suppress
from decimal import Decimal
from functools import partial, reduce
from typing import TypeGuard, TypeVar

import numpy as np

from ...grammar.syntax.diagnostics import refusal, shortened
from ...grammar.syntax.names import LINE
from ...grammar.syntax.nodes import Attribute, Compares, Equals, InClass, InPhrase, Matches, Phrase, Regex, RuleSet
from ...grammar.syntax.numbers import read_number
from ..corpus import Column, Flags, Indexes, Text
from ..corpus.attributes import FOLDED, attribute_column, fold, has_class, stem
from ..corpus.layout import BOTH_ENDS
from ..corpus.nesting import column_layers
from ..support.memo import Memo
from .columns import column_of, divisible_keys
from .fingerprints import Subject, memo_key
from .phrases import find, index_of, occurrences, string_index
from .regexes import matching_values
from .spelling import Spelling
from .token_sets import Bits, covered, pack

ValueTest = Equals | Matches | Compares
BasicTest = Phrase | InPhrase | InClass | ValueTest
_Test = TypeVar("_Test", bound=Subject)
_Found = TypeVar("_Found")

_OPERATORS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_CACHE_BYTES = 32 << 20
# Up to this many comparisons over a column are quicker than one look-up through it.
_FEW_CODES = 4


def cached(corpus: Text, test: Subject, rules: RuleSet, kind: Hashable, find: Callable[[], _Found]) -> _Found:
    """What is found of a test is as large as the text, so only the latest are kept.

    A regex that ran out of time is remembered too, so that each later edit is refused at once.
    """

    def unless_too_slow() -> _Found | None:
        with suppress(TimeoutError):
            return find()
        return None

    latest = corpus.memo.get("tests", lambda: Memo(min(4096, max(64, 8 * _CACHE_BYTES // (len(corpus) + 1)))))
    if (found := latest.get((kind, memo_key(corpus, test, rules)), unless_too_slow)) is None:
        assert isinstance(test, Matches | Regex)
        message = f"the regex /{shortened(test.regex, 80)}/ takes too long on this text"
        hint = "it tries too many ways to match; avoid a repeat inside a repeat, as in (a+)+ or (a|aa)*"
        raise refusal(test, message, hint)
    return found


def remembered_lately(find: Callable[[Text, _Test, RuleSet], _Found]) -> Callable[[Text, _Test, RuleSet], _Found]:
    """The function, `cached`."""
    return lambda corpus, test, rules: cached(corpus, test, rules, find, partial(find, corpus, test, rules))


def accepted_values(test: Equals, rules: RuleSet) -> set[str]:
    """The values of the attribute for which the test holds."""
    name, value = test.attribute.name, unicodedata.normalize("NFC", test.value)
    if name not in FOLDED:
        return {value, BOTH_ENDS} if name == LINE else {value}
    word = unicodedata.normalize("NFC", fold(value, rules.language))
    # The value may be a word to stem, or a stem already, which a second stemming could cut further.
    return {word, *stem([word], rules.language)} if test.attribute == Attribute("stem") else {word}


def _passing(corpus: Text, test: ValueTest, rules: RuleSet, values: Iterable[str], key: Hashable) -> set[str]:
    """Those of the values, which `key` names, that pass the test."""
    if isinstance(test, Equals):
        return accepted_values(test, rules)
    distinct = corpus.memo.get(("distinct", key), lambda: list(dict.fromkeys(values)))
    if isinstance(test, Compares):
        holds, bound = _OPERATORS[test.operator], Decimal(test.number)
        numbers = corpus.memo.get(
            ("numbers", key), lambda: {v: n for v in distinct if (n := read_number(v)) is not None}
        )
        return {value for value, number in numbers.items() if holds(number, bound)}
    return set(matching_values(test.regex, distinct, test.attribute.name in FOLDED))


@remembered_lately
def own_bits(corpus: Text, test: ValueTest, rules: RuleSet) -> Bits:
    """The tokens whose own value passes."""
    if isinstance(test, Equals) and test.attribute == Attribute("cl"):
        return pack(has_class(corpus, test.value))
    if test.attribute.name in rules.lexicons:
        column = attribute_column(corpus, test.attribute, rules.lexicons, rules.language)
    else:
        column = column_of(corpus, test.attribute, rules)
    return pack(reduce(np.logical_or, passing_by_layer(corpus, column, test, rules)))


def _tokens_with(corpus: Text, column: Column, wanted: set[str]) -> Flags:
    if len(wanted) > _FEW_CODES:
        return np.fromiter(map(wanted.__contains__, column.values), bool, len(column.values)).take(column.codes)
    # An array of hashes is much quicker to make than a dictionary of the values.
    hashes = corpus.memo.get(("hashes", column), lambda: np.fromiter(map(hash, column.values), np.int64))
    codes = [code for value in wanted for code in (hashes == hash(value)).nonzero()[0].tolist()]
    codes = [code for code in codes if column.values[code] in wanted]
    if len(codes) > _FEW_CODES:
        return np.bincount(codes, minlength=len(hashes)).astype(bool).take(column.codes)
    return reduce(np.logical_or, (column.codes == code for code in codes), np.zeros(len(column.codes), bool))


def passing_by_layer(corpus: Text, column: Column, test: ValueTest, rules: RuleSet) -> Iterator[Flags]:
    """For each layer of the column, the tokens that pass. Only `ent` has several, and only the first can be O."""
    for depth, layer in enumerate(column_layers(column)):
        passing = _passing(corpus, test, rules, layer.values, layer)
        yield _tokens_with(corpus, layer, passing - {"O"} if depth else passing)


def is_looked_up(test: object, rules: RuleSet) -> TypeGuard[ValueTest]:
    """Whether it tests a lexicon that has keys of several tokens."""
    lexicon = rules.lexicons.get(test.attribute.name) if isinstance(test, ValueTest) else None
    return lexicon is not None and bool(divisible_keys(lexicon))


@remembered_lately
def occurrences_of(corpus: Text, test: BasicTest, rules: RuleSet) -> Indexes:
    """Of a string, of a class's entries, or of those keys of a lexicon that span tokens and whose values pass."""
    match test:
        case Phrase(text) | InPhrase(text):
            return find(corpus, string_index(text, rules.language))
        case InClass(name):
            return occurrences(corpus, name, rules)
    lexicon, length = rules.lexicons[test.attribute.name], test.attribute.length
    keys = divisible_keys(lexicon)
    passing = _passing(corpus, test, rules, (value[:length] for value in keys), (lexicon, length))
    wanted = (key for value, own in keys.items() if value[:length] in passing for key in own)
    found = find(corpus, index_of(wanted, Spelling.of(rules.language)))
    # One token has the value that it is looked up under.
    return found[found[:, 1] - found[:, 0] > 1]


@remembered_lately
def basic_bits(corpus: Text, test: BasicTest, rules: RuleSet) -> Bits:
    """The tokens for which a test of the text holds."""
    if isinstance(test, ValueTest) and not is_looked_up(test, rules):
        return own_bits(corpus, test, rules)
    bits = covered(occurrences_of(corpus, test, rules), len(corpus))
    return bits | own_bits(corpus, test, rules) if isinstance(test, ValueTest) else bits
