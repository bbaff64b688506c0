"""Features in plain words: "capitalised, after an uncapitalised word" for `shape[-1]=x & shape=Xx`."""

from collections.abc import Sequence

from ...engine.model.explanation import NO_VALUE, SENTENCE_END, SENTENCE_START, Evidence
from ...grammar.parser.printer import attribute_to_text, element_to_text
from ...grammar.syntax.names import FIRST_PASS
from ...grammar.syntax.nodes import Attribute, Check, OneToken, Reference, Template

# What is said of a token: a predicate that "a word that" may precede, or else one phrase for the token itself and
# one for a neighbour.
_Said = str | tuple[str, str]


def _noun(phrase: str) -> _Said:
    return phrase, phrase


_CLASSES: dict[str, _Said] = {
    "Capital": ("capitalised", "a capitalised word"),
    "Lower": ("in lower case", "a lower-case word"),
    "Upper": ("all in capitals", "a word in capitals"),
    "Number": _noun("a number"),
    "Mixed": "has a capital inside",
    "Initial": _noun("an initial"),
    "Alphanumeric": "has letters and digits",
    "Punct": _noun("punctuation"),
    "YearTwo": _noun("a two-digit number"),
    "YearFour": _noun("a year"),
    "Other": "has no case",
}
_SHAPES = {"Xx": _CLASSES["Capital"], "X": _CLASSES["Upper"], "d": _CLASSES["Number"], "X.": _CLASSES["Initial"]}
_BY_VALUE: dict[str, dict[str, _Said]] = {
    "capitalization": _CLASSES,
    "cl": _CLASSES,
    # Letters that have no case, such as Korean ones, are shaped x too.
    "shape": _SHAPES | {"x": ("uncapitalised", "an uncapitalised word")},
    "adj": {
        "True": "has no space before it",
        "False": "has a space before it",
        "Start-Sentence": "starts the sentence",
    },
    "sentencecase": {
        "Upper": ("in a sentence in capitals", "a word of a sentence in capitals"),
        "Title": ("in a headline", "a word of a headline"),
        "Plain": ("in an ordinary sentence", "a word of an ordinary sentence"),
    },
    "documentcase": {
        "Capital": "is capitalised elsewhere in the document",
        "Lower": "is in lower case elsewhere in the document",
        "Both": "is written both ways in the document",
        "None": "has no telling case elsewhere in the document",
    },
    "knowntoken": {"oov": _noun("a word that is rare in training")},
    "documenttag": {"none": "occurs only once in the document"},
    "beforecolon": {NO_VALUE: "comes after no colon"},
}
_PREDICATES = {
    **dict.fromkeys(["prefix", "word", "token"], "starts with “{}”"),
    **dict.fromkeys(["shape", "fullshape"], "is shaped like {}"),
    "suffix": "ends in “{}”",
    "stem": "has the stem “{}”",
    "beforecolon": "comes after “{}:”",
    "documenttag": "is tagged {} elsewhere in the document",
    FIRST_PASS: "is {} in the first pass",
}
_DISTANCES = {2: "two", 3: "three", 4: "four"}


def _of_value(check: Check, value: str) -> _Said:
    match check.subject:
        case Attribute(name) if value in _BY_VALUE.get(name, ()):
            return _BY_VALUE[name][value]
        case Attribute("word" | "token" | "knowntoken", length) if not length:
            return f"the word “{value}”", f"“{value}”"
        case Attribute("shape" | "fullshape") if not any(map(str.isalpha, value)):
            # A punctuation mark is its own shape.
            return _noun(f"“{value}”")
        case Attribute("tag"):
            return f"tagged {value}", "a word in no mention" if value == "O" else f"a word tagged {value}"
        case Attribute(name) as attribute:
            return _PREDICATES.get(name, f"has {attribute_to_text(attribute)} {{}}").format(value)
        case OneToken() as test:
            return f"{'fits' if value == 'yes' else 'does not fit'} {element_to_text(test)}"
        case Reference(kind="rule", name=name):
            return f"is not marked by {name}" if value == "0" else f"is marked by {name}#{value}"
        case Reference(kind="wordclass", name=name):
            return f"is {'in' if value == 'yes' else 'not in'} the class {name}"
        case Reference(name=name):
            return f"has {name} {value}"


def _of_check(check: Check, value: str) -> str:
    distance = abs(check.offset)
    if distance and value in (SENTENCE_START, SENTENCE_END):
        return f"{'at' if distance == 1 else 'near'} the sentence's {'start' if check.offset < 0 else 'end'}"
    said = _of_value(check, value)
    itself, neighbour = (said, f"a word that {said}") if isinstance(said, str) else said
    apart = "" if distance == 1 else f"{_DISTANCES.get(distance, distance)} words "
    return f"{apart}{'after' if check.offset < 0 else 'before'} {neighbour}" if distance else itself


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
