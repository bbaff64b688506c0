"""Token tests, evaluated once for each distinct value."""

import operator
import unicodedata
from collections.abc import Callable, Collection, Hashable, Iterator
from contextlib import suppress
from decimal import Decimal
from functools import partial, reduce
from typing import TypeGuard, TypeVar

import numpy as np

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
from ..corpus import Column, Flags, Indexes, Text
from ..corpus.attributes import FOLDED, attribute_column, fold, has_class, stem
from ..corpus.layout import BOTH_ENDS
from ..corpus.nesting import column_layers
from ..support.memo import Memo
from .fingerprints import memo_key
from .lexicons import divisible_keys
from .phrases import find, index_of, occurrences, string_occurrences
from .regexes import matching_values, too_slow
from .sections import column_of
from .spelling import Spelling
from .token_sets import Bits, ValueIndex, covered, pack

ValueTest = Equals | Matches | Compares
BasicTest = Phrase | InPhrase | InClass | ValueTest
_Result = TypeVar("_Result")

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


def _passing(corpus: Text, test: ValueTest, rules: RuleSet, values: list[str], key: Hashable) -> Collection[str]:
    """Those of the values, which `key` names, that pass the test."""
    if isinstance(test, Equals):
        return accepted_values(test, rules)
    if isinstance(test, Compares):
        holds, bound = _OPERATORS[test.operator], Decimal(test.number)
        numbers = corpus.memo.get(("numbers", key), lambda: _numbers_among(values))
        return [value for value, number in numbers.items() if holds(number, bound)]
    found = matching_values(test.regex, values, test.attribute.name in FOLDED)
    if found is None:
        raise TimeoutError
    return found


def _compared(corpus: Text, test: ValueTest, rules: RuleSet) -> Bits:
    if test.attribute.name in rules.lexicons:
        column = attribute_column(corpus, test.attribute, rules.lexicons, rules.language)
    else:
        column = column_of(corpus, test.attribute, rules)
    return pack(reduce(np.logical_or, passing_by_layer(corpus, column, test, rules)))


def passing_by_layer(corpus: Text, column: Column, test: ValueTest, rules: RuleSet) -> Iterator[Flags]:
    """For each layer of the column, the tokens that pass. Only `ent` has several, and only the first can be O."""
    for depth, layer in enumerate(column_layers(column)):
        index = corpus.memo.get(("value index", layer), partial(ValueIndex, layer.values, layer.codes))
        passing = _passing(corpus, test, rules, index.values, layer)
        yield index.flags(set(passing) - {"O"} if depth else passing)


def _key_occurrences(corpus: Text, test: ValueTest, rules: RuleSet) -> Indexes:
    lexicon, length = rules.lexicons[test.attribute.name], test.attribute.length
    keys = divisible_keys(lexicon)
    passing = set(_passing(corpus, test, rules, [value[:length] for value in keys], (lexicon, length)))
    wanted = (key for value, own in keys.items() if value[:length] in passing for key in own)
    found = find(corpus, index_of(wanted, Spelling.of(rules.language)))
    # One token has the value that it is looked up under.
    return found[found[:, 1] - found[:, 0] > 1]


def _cached(corpus: Text, test: BasicTest, rules: RuleSet, kind: str, compute: Callable[[], _Result]) -> _Result:
    def unless_too_slow() -> _Result | None:
        with suppress(TimeoutError):
            return compute()
        return None

    # A regex that ran out of time is remembered too, so that each later edit is refused at once.
    result = bits_cache(corpus).get((kind, memo_key(corpus, test, rules)), unless_too_slow)
    if result is None:
        assert isinstance(test, Matches)
        raise too_slow(test)
    return result


def is_looked_up(test: object, rules: RuleSet) -> TypeGuard[ValueTest]:
    """Whether it tests a lexicon that has keys of several tokens."""
    lexicon = rules.lexicons.get(test.attribute.name) if isinstance(test, ValueTest) else None
    return lexicon is not None and bool(divisible_keys(lexicon))


def occurrences_of(corpus: Text, test: BasicTest, rules: RuleSet) -> Indexes:
    """Of a string, of a class's entries, or of those keys of a lexicon that span tokens and whose values pass."""
    match test:
        case Phrase(text) | InPhrase(text):
            return _cached(corpus, test, rules, "found", lambda: string_occurrences(corpus, text, rules.language))
        case InClass(name):
            return occurrences(corpus, name, rules)
    return _cached(corpus, test, rules, "found", lambda: _key_occurrences(corpus, test, rules))


def own_bits(corpus: Text, test: ValueTest, rules: RuleSet) -> Bits:
    """The tokens whose own value passes."""
    if isinstance(test, Equals) and test.attribute == Attribute("cl"):
        return _cached(corpus, test, rules, "own", lambda: pack(has_class(corpus, test.value)))
    return _cached(corpus, test, rules, "own", lambda: _compared(corpus, test, rules))


def basic_bits(corpus: Text, test: BasicTest, rules: RuleSet) -> Bits:
    """The tokens for which a test of the text holds."""

    def in_occurrences() -> Bits:
        bits = pack(covered(occurrences_of(corpus, test, rules), len(corpus)))
        return bits | own_bits(corpus, test, rules) if isinstance(test, ValueTest) else bits

    if isinstance(test, ValueTest) and not is_looked_up(test, rules):
        return own_bits(corpus, test, rules)
    return _cached(corpus, test, rules, "covered", in_occurrences)
