"""Token attributes (case, shape, affixes and so on), computed once for each word type."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, partial
from itertools import pairwise

import numpy as np
import Stemmer
from numpy.typing import NDArray

from ...grammar.support.errors import RulewrightError
from ...grammar.support.identity_cache import once_per_object
from ...grammar.syntax.names import FIRST_PASS, LENGTH, LINE, TURKISH, TURKISH_STEMS, VALUE
from ...grammar.syntax.nodes import Attribute, Lexicon, RuleSet
from ...grammar.syntax.numbers import GROUPING_SPACE, plain_number
from ...grammar.syntax.traversal import attributes_used
from ..support.simd import kernel
from .columns import Column, Indexes, by_character, first_occurrences, ranges, text_of
from .hashing import Vocabulary, hash_runs
from .layout import line_column
from .text import Text


def _shape(character: str) -> str:
    if character.isupper() or character.istitle():
        return "X"
    if character.isalpha() or character.isdigit():
        return "x" if character.isalpha() else "d"
    return "" if unicodedata.category(character).startswith("M") else character


def _likeness(character: str) -> str:
    """For a letter or a digit, one of its kind that every character class treats alike."""
    if character.isalpha():
        return (
            "A" if character.isupper() else "a" if character.islower() else character if character.istitle() else "字"
        )
    return ("1" if character in "12" else "0") if character.isdecimal() else character


_RUNS = re.compile(r"(.)\1+", re.DOTALL)
_LONG_RUNS = re.compile(r"(.)\1{4,}", re.DOTALL)
_OF_THE_TOKEN = frozenset(
    ["token", "word", "stem", "prefix", "suffix", "fullshape", "shape", "capitalization", "cl", LENGTH]
)
# The attributes that a token's own sentence does not settle.
BEYOND_THE_SENTENCE = frozenset({"documentcase", FIRST_PASS})
_TURKISH_LOWER = str.maketrans("İI", "iı")
# The attributes that ignore case.
FOLDED = frozenset({"word", "stem", "prefix", "suffix", "beforecolon"})
_NUMBER = re.compile(rf"[-+−]?[.,]?\d+(?:[.,٫٬．，{GROUPING_SPACE}]\d+)*")
_YEAR_FOUR = re.compile(r"[12]\d{3}")


def fold(text: str, language: str = "") -> str:
    """The form in which words are compared when case is ignored."""
    return (text.translate(_TURKISH_LOWER) if language == TURKISH else text).casefold()


def _is_capital(token: str) -> bool:
    return token[:1].istitle()


def _is_mixed(token: str) -> bool:
    return not token[1:].islower() and any(map(str.isupper, token[1:])) and any(map(str.islower, token))


def _is_alphanumeric(token: str) -> bool:
    return not token.isalpha() and any(map(str.isalpha, token)) and any(map(str.isdigit, token))


CHARACTER_TESTS: Mapping[str, Callable[[str], bool]] = {
    "Capital": _is_capital,
    "Upper": str.isupper,
    "Lower": str.islower,
    "Mixed": _is_mixed,
    "Initial": lambda token: token[1:] in ("", ".") and _is_capital(token),
    "Number": lambda token: _NUMBER.fullmatch(token) is not None,
    "Alphanumeric": _is_alphanumeric,
    "Punct": lambda token: not token[:1].isalnum() and all(unicodedata.category(c)[0] in "PS" for c in token),
    "YearTwo": lambda token: len(token) == 2 and token.isdecimal(),
    "YearFour": lambda token: _YEAR_FOUR.fullmatch(token) is not None,
}
_MOST_SPECIFIC_FIRST = (
    "YearFour", "YearTwo", "Number", "Alphanumeric", "Initial", "Upper", "Mixed", "Capital", "Lower", "Punct",
)  # fmt: skip


@lru_cache(maxsize=8192)
def _capitalization(token: str) -> str:
    return next((name for name in _MOST_SPECIFIC_FIRST if CHARACTER_TESTS[name](token)), "Other")


@lru_cache(maxsize=8192)
def _full_shape(token: str) -> str:
    return _LONG_RUNS.sub(lambda run: run[0][:4], "".join(map(_shape, token)))


def stem(words: Sequence[str], language: str = "english") -> list[str]:
    """The stems of case-folded words."""
    return Stemmer.Stemmer(TURKISH if language == TURKISH_STEMS else language, 0).stemWords(words)


def _likenesses(corpus: Text) -> Column:
    """Tokens such as "Aaaa-11": all that classes and shapes depend on, with far fewer distinct values."""

    def compute() -> Column:
        points, bounds = corpus.tokens.spelt
        points = by_character(points, lambda character: ord(_likeness(character)), np.uint32)
        distinct, codes = Vocabulary.of(hash_runs(points, bounds[:-1], bounds[1:]))
        likes, examples = text_of(points), first_occurrences(codes, len(distinct))
        runs = zip(bounds[examples].tolist(), bounds[examples + 1].tolist(), strict=True)
        return Column([likes[start:end] for start, end in runs], codes.take(corpus.tokens.codes))

    return corpus.memo.get("likenesses", compute)


def has_class(corpus: Text, name: str) -> NDArray[np.bool_]:
    """For each token, whether `cl=name` holds."""
    if corpus.viewed:
        return has_class(corpus.viewed.whole, name).take(corpus.viewed.tokens)
    return corpus.memo.get(("cl", name), lambda: _likenesses(corpus).where(CHARACTER_TESTS[name]))


def word_in_block(corpus: Text) -> NDArray[np.int32]:
    """For each token, one and the same token among the occurrences of its word in its block."""

    def compute() -> NDArray[np.int32]:
        words = attribute_column(corpus, Attribute("word"))
        numbers, occurrence = np.arange(len(corpus), dtype=np.int32), np.empty(len(words.values), np.int32)
        for start, end in pairwise(corpus.sentence_starts[corpus.block_starts].tolist()):
            occurrence[words.codes[start:end]] = numbers[start:end]
            numbers[start:end] = occurrence[words.codes[start:end]]
        return numbers

    return corpus.memo.get("word in block", compute)


def _adjacency(corpus: Text) -> Column:
    codes = corpus.attached.astype(np.int32)
    codes[corpus.sentence_starts[:-1]] = 2
    return Column(["False", "True", "Start-Sentence"], codes)


def _sentence_case(corpus: Text) -> Column:
    def in_sentence(flags: NDArray[np.bool_]) -> NDArray[np.bool_]:
        return np.logical_or.reduceat(flags, corpus.sentence_starts[:-1])

    some_lower_letter = in_sentence(_likenesses(corpus).where(lambda like: "a" in like))
    some_lower_word = in_sentence(has_class(corpus, "Lower"))
    codes = np.where(some_lower_word, 2, some_lower_letter).astype(np.int32)
    return Column(["Upper", "Title", "Plain"], codes.repeat(np.diff(corpus.sentence_starts)))


def _before_colon(corpus: Text, words: Column) -> Column:
    """The word before the sentence's latest colon, which in a form names the field."""
    marks = [words.values.index(mark) for mark in ":：" if mark in words.values]
    colons = np.flatnonzero(np.isin(words.codes, marks, kind="sort"))
    sentences = corpus.sentence_of[colons]
    ends = np.minimum(np.append(colons[1:] + 1, len(corpus)), corpus.sentence_starts[sentences + 1])
    names = words.take(colons - 1)
    codes = np.zeros(len(corpus), np.int32)
    is_named = colons > corpus.sentence_starts[sentences]
    codes[ranges(colons + 1, ends)] = np.repeat((names.codes + 1) * is_named, ends - colons - 1)
    return Column(["", *names.values], codes)


@kernel
def _count_to_two(groups: Indexes, flags: NDArray[np.bool_], counts: NDArray[np.uint8]) -> None:
    for token in range(len(groups)):
        group = np.uint32(groups[token])
        counts[group] = min(counts[group] + flags[token], 2)


def _document_case(corpus: Text) -> Column:
    groups = word_in_block(corpus)
    # Capitals say nothing at a sentence's start or in a headline.
    telling = attribute_column(corpus, Attribute("sentencecase")).codes == 2
    telling[corpus.sentence_starts[:-1]] = False

    def elsewhere(flags: NDArray[np.bool_]) -> NDArray[np.bool_]:
        counts = np.zeros(len(corpus), np.uint8)
        _count_to_two(groups, flags, counts)
        return counts.take(groups) > flags

    codes = elsewhere(has_class(corpus, "Capital") & telling) + np.uint8(2) * elsewhere(has_class(corpus, "Lower"))
    return Column(["None", "Capital", "Lower", "Both"], codes.astype(np.int32))


def looker_up(lexicon: Lexicon, language: str) -> Callable[[str], str]:
    """Gives a token's value, or "": as it is written, then capitalised, then in lower case."""
    find = lexicon.values.get

    def in_turkish(token: str) -> str:
        lower = token.translate(_TURKISH_LOWER).lower()
        return find(token) or find(re.sub(r"\bi", "İ", lower).title()) or find(lower, "")

    if language == TURKISH:
        return in_turkish
    return lambda token: find(token) or find(token.title()) or find(token.lower(), "")


def _compute(corpus: Text, attribute: Attribute, lexicon: Lexicon | None, language: str) -> Column:
    def other(name: str) -> Column:
        return attribute_column(corpus, Attribute(name), None, language)

    length = attribute.length
    if length is not None and attribute.name not in ("prefix", "suffix"):
        lexicons = {attribute.name: lexicon} if lexicon else {}
        whole = attribute_column(corpus, Attribute(attribute.name), lexicons, language)
        return whole.mapped(lambda value: value[:length])
    if lexicon is not None:
        return corpus.tokens.mapped(looker_up(lexicon, language)).distinct()
    match attribute.name:
        case "token":
            return corpus.tokens
        case "word":
            folded = partial(fold, language=language) if language == TURKISH else str.casefold
            return corpus.tokens.mapped(folded).distinct()
        case "stem":
            return Column(stem(other("word").values, language), other("word").codes)
        case "prefix":
            return Column([word[:length] for word in other("word").values], other("word").codes)
        case "suffix":
            return Column([word[-(length or 0) :] for word in other("word").values], other("word").codes)
        case "fullshape":
            return _likenesses(corpus).mapped(_full_shape).distinct()
        case "shape":
            return other("fullshape").mapped(lambda shape: _RUNS.sub(lambda run: run[1], shape))
        case "capitalization" | "cl":
            return _likenesses(corpus).mapped(_capitalization)
        case "adj":
            return _adjacency(corpus)
        case "sentencecase":
            return _sentence_case(corpus)
        case "beforecolon":
            return _before_colon(corpus, other("word"))
        case "documentcase":
            return _document_case(corpus)
        case name if name in corpus.columns:
            return corpus.columns[name]
        case name if name == VALUE:
            return corpus.tokens.mapped(partial(plain_number, language=language))
        case name if name == LENGTH:
            return corpus.tokens.mapped(lambda token: str(len(token)))
        case name if name == LINE:
            return line_column(corpus)
        case name if name == FIRST_PASS:
            raise RulewrightError("the rules test ent, the label from a first pass, which takes a trained tagger")
        case name:
            present = ", ".join(name for name in corpus.columns if name != FIRST_PASS) or "none"
            raise RulewrightError(f"the rules use a column '{name}' that this text lacks (it has: {present})")


def uses_first_pass(rules: RuleSet) -> bool:
    """Whether a pattern or a template tests `ent`, and so needs the column `FIRST_PASS`."""
    return any(attribute.name == FIRST_PASS for attribute in attributes_used(rules))


@once_per_object
def phrase_keys(lexicon: Lexicon) -> list[str]:
    return [key for key in lexicon.values if " " in key and " " in key.strip()]


def depends_on_token_alone(attribute: Attribute, lexicons: Mapping[str, Lexicon]) -> bool:
    lexicon = lexicons.get(attribute.name)
    return attribute.name in _OF_THE_TOKEN if lexicon is None else not phrase_keys(lexicon)


def attribute_column(
    corpus: Text,
    attribute: Attribute,
    lexicons: Mapping[str, Lexicon] | None = None,
    language: str = "english",
) -> Column:
    """The attribute's value for each token. `cl` gives the best-fitting class; `has_class` tests one."""
    if corpus.viewed and attribute.name not in BEYOND_THE_SENTENCE:
        column = attribute_column(corpus.viewed.whole, attribute, lexicons, language)
        return Column(column.values, column.codes.take(corpus.viewed.tokens))
    lexicon = lexicons.get(attribute.name) if lexicons else None
    # Corpora that differ only in their first pass share a memo.
    first_pass = corpus.columns.get(FIRST_PASS) if attribute.name == FIRST_PASS else None
    by_language = attribute.name in ("stem", VALUE) or (language == TURKISH and (lexicon or attribute.name in FOLDED))
    key = (attribute, lexicon, language if by_language else None, first_pass)
    return corpus.memo.get(key, lambda: _compute(corpus, attribute, lexicon, language))
