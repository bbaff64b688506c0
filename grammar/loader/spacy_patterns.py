"""One spaCy pattern as an element that matches the same tokens."""

import json
import re
from collections.abc import Callable, Collection
from functools import partial
from typing import Any

from ..parser.regexes import regex_error
from ..parser.strings import read_count
from ..syntax import limits
from ..syntax import nodes as tree
from ..syntax.diagnostics import shortened
from ..syntax.nodes import Attribute, Element, Test
from ..syntax.traversal import walk
from .linking import size_of
from .spacy_compounds import LIKENESSES, compound_passing

_TOKEN = Attribute("token")
_COLUMNS = {"POS": ("upos", "pos"), "TAG": ("xpos", "pos"), "LEMMA": ("lemma",), "DEP": ("deprel", "dep")}
_FLAGS: dict[str, Test] = {
    "IS_UPPER": tree.Equals(Attribute("cl"), "Upper"),
    "IS_LOWER": tree.Equals(Attribute("cl"), "Lower"),
    # As str.istitle: every run of cased letters is one capital and then small letters.
    "IS_TITLE": tree.Matches(_TOKEN, r"\P{Cased}*+(?:[\p{Uppercase}\p{Lt}]\p{Lowercase}*+(?:\P{Cased}++|$))++"),
    "IS_ALPHA": tree.Matches(_TOKEN, r"\p{L}+"),
    "IS_DIGIT": tree.Matches(_TOKEN, r"[\d\p{Numeric_Type=Digit}]+"),
    "IS_ASCII": tree.Matches(_TOKEN, r"[\x00-\x7f]+"),
    "IS_PUNCT": tree.Matches(_TOKEN, r"\p{P}+"),
    "IS_CURRENCY": tree.Matches(_TOKEN, r"\p{Sc}+"),
    "IS_SENT_START": tree.Equals(Attribute("adj"), "Start-Sentence"),
    "SENT_START": tree.Equals(Attribute("adj"), "Start-Sentence"),
    **{flag: tree.Matches(_TOKEN, regex) for flag, (regex, _) in LIKENESSES.items()},
}
_ONE_KIND = [_FLAGS[flag] for flag in ("IS_ALPHA", "IS_DIGIT", "IS_PUNCT", "IS_CURRENCY")]
_WORD_KEYS = {"ORTH": _TOKEN, "TEXT": _TOKEN, "LOWER": Attribute("word")}
_ATTACHED = tree.Equals(Attribute("adj"), "True")
_MOST_PIECES = 200
_INLINE_FLAGS = re.compile(r"\(\?([aimsux]+)\)")
# Where tokenizers cut a word: at a clitic, hyphen, comma or bracket; also at a last stop; at all marks but those
# inside numbers and abbreviations; at all marks.
_CLITICS = (r"(?<=.)['’]s$", r"(?<=\w)(?i:n['’]t|['’](?:s|m|d|re|ve|ll))\b")
_CUTS = [
    *(re.compile(f"({clitic}|[-,()]{stop})") for clitic in _CLITICS for stop in ("", r"|\.$")),
    re.compile(r"([!-%(-+\-/;-?\[-^`{-~‐-—°±“”])"),
    re.compile(r"([!-/:-@\[-`{-~‐-—°±‘’“”])"),
]


class Unimportable(Exception):
    """Says what in a pattern the rule language has no equal for."""


def _joined(kind: Callable[[Any], Any], parts: list[Any]) -> Any:
    """A node of this kind, unless there is just one part. No test at all leaves any token, and no choice none."""
    if parts:
        return parts[0] if len(parts) == 1 else kind(tuple(parts))
    if kind is tree.Sequence:
        raise Unimportable("it is empty")
    return tree.AnyToken() if kind is tree.And else tree.Not(tree.AnyToken())


_any, _all, _sequence, _choice = (partial(_joined, kind) for kind in (tree.Or, tree.And, tree.Sequence, tree.Choice))


def _negated(test: Test) -> Test:
    return test.test if isinstance(test, tree.Not) else tree.Not(test)


def _equals(attribute: Attribute, value: Any) -> Test:
    if not isinstance(value, str):
        raise Unimportable(f"{shortened(json.dumps(value))} is not a string")
    if value.split() != [value]:
        raise Unimportable("it asks for a token of white space or with some in it, and tokens here have none")
    if len(value) > limits.REGEX_LENGTH // 2:
        raise Unimportable("a token is too long")
    if attribute.name == "word" and value != value.lower():
        raise Unimportable(f"LOWER is never {shortened(value)}, so spaCy matches nothing")
    if attribute.name == "word" and value != value.casefold():
        # Word would also take "ss" for "ß"; a regex that ignores case does not.
        return tree.Matches(_TOKEN, f"(?i){re.escape(value)}")
    return tree.Equals(attribute, value)


def _searched(attribute: Attribute, regex: Any) -> Test:
    """spaCy looks for a regex anywhere in the value; ours must match all of it."""
    if not isinstance(regex, str):
        raise Unimportable("REGEX takes one string here")
    flags = _INLINE_FLAGS.match(regex)
    on, body = (flags[1], regex[flags.end() :]) if flags else ("", regex)
    # A regex on Word ignores case unless it is told not to; one on LOWER does not.
    off = "-i" if attribute.name == "word" and "i" not in on else ""
    whole = f".*(?{on}{off}:{body}).*"
    if fault := (regex and regex_error(regex)) or regex_error(whole):
        raise Unimportable(fault[0])
    return tree.Matches(attribute, whole)


def _text_test(attribute: Attribute, operator: str, value: Any) -> Test:
    if operator == "REGEX":
        return _searched(attribute, value)
    if operator in ("IN", "NOT_IN") and isinstance(value, list):
        # A LOWER that is not in lower case is never met, so it makes no difference to the list.
        lowered = attribute.name == "word"
        words = [word for word in value if not (lowered and isinstance(word, str) and word != word.lower())]
        listed = _any([_equals(attribute, word) for word in words])
        return listed if operator == "IN" else _negated(listed)
    raise Unimportable(f"{shortened(operator)} has no equal")


def _length_test(operator: str, value: Any) -> Test:
    if operator in ("IN", "NOT_IN") and isinstance(value, list):
        listed = _any([_length_test("==", length) for length in value])
        return listed if operator == "IN" else _negated(listed)
    if type(value) is not int or not 0 <= value <= 1000:
        raise Unimportable("LENGTH takes a whole number up to 1,000")
    opposites = {"!=": "==", "<": ">=", ">": "<="}
    if operator in opposites:
        return _negated(_length_test(opposites[operator], value))
    counts = {"==": f"{value}", ">=": f"{value},", "<=": f"0,{value}"}
    if operator not in counts:
        raise Unimportable(f"{shortened(operator)} has no equal")
    return tree.Matches(_TOKEN, f".{{{counts[operator]}}}")


def _attribute(key: str, columns: Collection[str]) -> Attribute:
    if key in _COLUMNS:
        column = next((name for name in _COLUMNS[key] if name in columns), None)
        if column is None:
            raise Unimportable(f"{key} needs a {_COLUMNS[key][-1]} column")
        return Attribute(column)
    if key not in (*_WORD_KEYS, "SHAPE"):
        raise Unimportable(f"{shortened(key)} has no equal")
    return _WORD_KEYS.get(key, Attribute("fullshape"))


def _tests(key: str, value: Any, columns: Collection[str]) -> list[Test]:
    operators = {name.upper(): operand for name, operand in value.items()} if isinstance(value, dict) else None
    if key in _FLAGS and isinstance(value, bool):
        return [_FLAGS[key] if value else tree.Not(_FLAGS[key])]
    if key == "IS_SPACE":
        if value:
            raise Unimportable("it asks for a token of white space, and there are none here")
        return []
    if key == "LENGTH":
        return [_length_test(operator, operand) for operator, operand in (operators or {"==": value}).items()]
    attribute = _attribute(key, columns)
    if operators is None:
        return [_equals(attribute, value)]
    return [_text_test(attribute, operator, operand) for operator, operand in operators.items()]


def _words_named(keys: dict[str, Any]) -> tuple[Attribute, list[str]] | None:
    """The words that a sound description lists, if it does."""
    for key in filter(keys.__contains__, _WORD_KEYS):
        value = keys[key]
        words = {name.upper(): each for name, each in value.items()}.get("IN") if isinstance(value, dict) else [value]
        if words is not None:
            return _WORD_KEYS[key], [word for word in words if key != "LOWER" or word == word.lower()]
    return None


def _is_never_compound(test: Test) -> bool:
    if isinstance(test, tree.Equals) and test.attribute.name == "fullshape":
        return test.value.isalpha()
    return test in _ONE_KIND


def _one_token(keys: dict[str, Any], columns: Collection[str], negated: bool) -> Element:
    """What spaCy takes for one token, which may be several here."""
    tests = [test for key, value in keys.items() for test in _tests(key, value, columns)]
    test = _negated(_all(tests)) if negated else _all(tests)
    branches: list[Element] = [tree.OneToken(test)]
    likeness = next((flag for flag in LIKENESSES if test == _FLAGS[flag]), None)
    if likeness:
        # A number that is a token here may be part of a compound, which is no number.
        branches = [*branches[: likeness != "LIKE_NUM"], tree.Regex(LIKENESSES[likeness][1])]
    elif not negated and (named := _words_named(keys)):
        branches += _cut_apart(*named)
    elif negated or not any(map(_is_never_compound, tests)):
        branches += filter(None, [compound_passing(test)])
    return _choice(branches)


def _cut_apart(attribute: Attribute, words: list[str]) -> list[Element]:
    """An element for each way in which one of the words may be several tokens."""

    def attached(pieces: tuple[str, ...]) -> Element:
        first, *rest = (_equals(attribute, piece) for piece in pieces)
        return _sequence([tree.OneToken(first), *(tree.OneToken(tree.And((test, _ATTACHED))) for test in rest)])

    cuts = [cut for word in words for cut in _cuts(word)[1:]]
    if sum(map(len, cuts)) <= _MOST_PIECES:
        return list(map(attached, cuts))
    # Strings ignore case and spaces, but in one test they count as one element.
    strings = _any(list(dict.fromkeys(tree.InPhrase("".join(cut)) for cut in cuts)))
    return [tree.Repeat(tree.OneToken(strings), 2, None)]


def _is_optional_space(token: Any) -> bool:
    """As a pattern has that is to match across a line break, which any does here."""
    keys = {key.upper(): value for key, value in token.items()} if isinstance(token, dict) else {}
    is_space = keys.get("IS_SPACE") is True or any(str(keys.get(key)).isspace() for key in _WORD_KEYS)
    return is_space and keys.get("OP") in ("?", "*")


def _token(token: Any, columns: Collection[str]) -> Element:
    if not isinstance(token, dict):
        raise Unimportable("a token is not a JSON object")
    keys = {key.upper(): value for key, value in token.items()}
    operator = str(keys.pop("OP", "1"))
    element = _one_token(keys, columns, negated=operator == "!")
    if operator in ("1", "!"):
        return element
    if (bounds := read_count(operator.replace("{,}", "*"))) and (bounds[1] is None or bounds[1] >= max(bounds[0], 1)):
        return tree.Repeat(element, *bounds)
    raise Unimportable(f"the operator {shortened(operator)} has no equal")


def _cuts(word: str) -> list[tuple[str, ...]]:
    """The word whole, and then as tokenizers may cut it."""
    return list(dict.fromkeys([(word,), *(tuple(filter(None, places.split(word))) for places in _CUTS)]))


def _exact_word(word: str) -> Element:
    """A word of a phrase, in its case, whether or not the text is cut at the punctuation in it."""
    return _choice([_sequence([tree.OneToken(tree.Equals(_TOKEN, piece)) for piece in cut]) for cut in _cuts(word)])


def element_of(pattern: Any, columns: Collection[str]) -> Element:
    """A phrase or a list of token descriptions as an element. Raises `Unimportable`."""
    if isinstance(pattern, str):
        element = _sequence([_exact_word(word) for word in pattern.split()])
    elif isinstance(pattern, list):
        element = _sequence([_token(token, columns) for token in pattern if not _is_optional_space(token)])
    else:
        raise Unimportable("it is neither a phrase nor a list of tokens")
    # It must load again when it is written out: a node takes at most four lexemes.
    too_long = 4 * sum(1 for _ in walk(element)) > limits.PATTERN_LEXEMES
    if too_long or size_of(element).positions > limits.PATTERN_POSITIONS:
        raise Unimportable("it is too long; put long lists in a word class")
    return element
