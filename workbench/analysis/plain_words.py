"""Features in plain words: "capitalised, after an uncapitalised word" for `shape[-1]=x & shape=Xx`."""

from collections.abc import Sequence
from typing import NamedTuple

from ...engine.model.explanation import NO_VALUE, SENTENCE_END, SENTENCE_START, Evidence
from ...grammar.parser.printer import attribute_to_text, element_to_text
from ...grammar.syntax.names import FIRST_PASS
from ...grammar.syntax.nodes import Attribute, Check, OneToken, Reference, Template


class _Said(NamedTuple):
    """A check's value, as said of the token itself and of a neighbour."""

    itself: str
    neighbour: str


def _word_that(predicate: str) -> _Said:
    return _Said(predicate, f"a word that {predicate}")


def _same(noun: str) -> _Said:
    return _Said(noun, noun)


_CAPITALISED, _LOWER = _Said("capitalised", "a capitalised word"), _Said("in lower case", "a lower-case word")
_UPPER, _NUMBER = _Said("all in capitals", "a word in capitals"), _same("a number")
# Letters that have no case, such as Korean ones, are shaped x too.
_UNCAPITALISED = _Said("uncapitalised", "an uncapitalised word")
_SHAPES = {"Xx": _CAPITALISED, "x": _UNCAPITALISED, "X": _UPPER, "d": _NUMBER, "X.": _same("an initial")}
_CLASSES = {
    "Capital": _CAPITALISED,
    "Lower": _LOWER,
    "Upper": _UPPER,
    "Number": _NUMBER,
    "Mixed": _word_that("has a capital inside"),
    "Initial": _same("an initial"),
    "Alphanumeric": _word_that("has letters and digits"),
    "Punct": _same("punctuation"),
    "YearTwo": _same("a two-digit number"),
    "YearFour": _same("a year"),
    "Other": _word_that("has no case"),
}
_CLOSED = {
    "capitalization": _CLASSES,
    "cl": _CLASSES,
    "adj": {
        "True": _word_that("has no space before it"),
        "False": _word_that("has a space before it"),
        "Start-Sentence": _word_that("starts the sentence"),
    },
    "sentencecase": {
        "Upper": _Said("in a sentence in capitals", "a word of a sentence in capitals"),
        "Title": _Said("in a headline", "a word of a headline"),
        "Plain": _Said("in an ordinary sentence", "a word of an ordinary sentence"),
    },
    "documentcase": {
        "Capital": _word_that("is capitalised elsewhere in the document"),
        "Lower": _word_that("is in lower case elsewhere in the document"),
        "Both": _word_that("is written both ways in the document"),
        "None": _word_that("has no telling case elsewhere in the document"),
    },
    "knowntoken": {"oov": _same("a word that is rare in training")},
    "documenttag": {"none": _word_that("occurs only once in the document")},
}
_DISTANCES = {2: "two", 3: "three", 4: "four"}


def _of_shape(name: str, value: str) -> _Said:
    if name == "shape" and value in _SHAPES:
        return _SHAPES[value]
    # A punctuation mark is its own shape.
    return _word_that(f"is shaped like {value}") if any(map(str.isalpha, value)) else _same(f"“{value}”")


def _of_attribute(attribute: Attribute, value: str) -> _Said:
    if said := _CLOSED.get(attribute.name, {}).get(value):
        return said
    match attribute.name:
        case "word" | "token" | "knowntoken" if not attribute.length:
            return _Said(f"the word “{value}”", f"“{value}”")
        case "prefix" | "word" | "token":
            return _word_that(f"starts with “{value}”")
        case "suffix":
            return _word_that(f"ends in “{value}”")
        case "stem":
            return _word_that(f"has the stem “{value}”")
        case "shape" | "fullshape":
            return _of_shape(attribute.name, value)
        case "tag":
            return _Said(f"tagged {value}", "a word in no mention" if value == "O" else f"a word tagged {value}")
        case "beforecolon":
            return _word_that(f"comes after “{value}:”" if value != NO_VALUE else "comes after no colon")
        case "documenttag":
            return _word_that(f"is tagged {value} elsewhere in the document")
        case name if name == FIRST_PASS:
            return _word_that(f"is {value} in the first pass")
        case _:
            return _word_that(f"has {attribute_to_text(attribute)} {value}")


def _of_value(check: Check, value: str) -> _Said:
    match check.subject:
        case Attribute() as attribute:
            return _of_attribute(attribute, value)
        case OneToken() as test:
            return _word_that(f"{'fits' if value == 'yes' else 'does not fit'} {element_to_text(test)}")
        case Reference(kind="rule", name=name):
            return _word_that(f"is not marked by {name}" if value == "0" else f"is marked by {name}#{value}")
        case Reference(kind="wordclass", name=name):
            return _word_that(f"is {'in' if value == 'yes' else 'not in'} the class {name}")
        case Reference(name=name):
            return _word_that(f"has {name} {value}")


def _of_check(check: Check, value: str) -> str:
    distance = abs(check.offset)
    if distance and value in (SENTENCE_START, SENTENCE_END):
        return f"{'at' if distance == 1 else 'near'} the sentence's {'start' if check.offset < 0 else 'end'}"
    said = _of_value(check, value)
    if not distance:
        return said.itself
    apart = "" if distance == 1 else f"{_DISTANCES.get(distance, distance)} words "
    return f"{apart}{'after' if check.offset < 0 else 'before'} {said.neighbour}"


def _of_checks(template: Template, values: Sequence[str]) -> str:
    pairs = sorted(zip(template.checks, values, strict=True), key=lambda pair: (abs(pair[0].offset), pair[0].offset))
    return ", ".join(_of_check(*pair) for pair in pairs)


def in_words(item: Evidence) -> str:
    """What the evidence says of the token, with no rule syntax but the user's own."""
    template = item.template
    if template is None:
        return f"the rule {item.description}" if item.pattern else item.description
    if not template.checks:
        return "how common each tag is"
    said = "; ".join(_of_checks(template, values) for values in item.values)
    lead = {"document": "elsewhere in the document: ", "logprob": "usual tags in training for: "}
    return lead.get(template.kind, "") + said
