"""Converts spaCy EntityRuler patterns to rule text with the same meaning."""

import json
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from . import limits
from . import syntax as tree
from .diagnostics import Diagnostic, shortened
from .errors import InputError
from .names import USUAL_COLUMNS
from .regexes import regex_fault
from .resolution import positions
from .scanning import composed, split_lines
from .syntax import Attribute, Element, Location, Test
from .writing import rules_to_text

_TOKEN = Attribute("token")
_COLUMNS = {"POS": ("upos", "pos"), "TAG": ("xpos", "pos"), "LEMMA": ("lemma",), "DEP": ("deprel", "dep")}
_FLAGS: dict[str, Test] = {
    "IS_UPPER": tree.Equals(Attribute("cl"), "Upper"),
    "IS_LOWER": tree.Equals(Attribute("cl"), "Lower"),
    # As str.istitle: every run of cased letters is one capital and then small letters.
    "IS_TITLE": tree.Matches(
        _TOKEN, r"\P{Cased}*+(?:[\p{Uppercase}\p{Lt}]\p{Lowercase}*+(?:\P{Cased}++|$))++"
    ),
    "IS_ALPHA": tree.Matches(_TOKEN, r"\p{L}+"),
    "IS_DIGIT": tree.Matches(_TOKEN, r"[\d\p{Numeric_Type=Digit}]+"),
    "IS_ASCII": tree.Matches(_TOKEN, r"[\x00-\x7f]+"),
    "IS_PUNCT": tree.Matches(_TOKEN, r"\p{P}+"),
    "IS_CURRENCY": tree.Matches(_TOKEN, r"\p{Sc}+"),
    "IS_SENT_START": tree.Equals(Attribute("adj"), "Start-Sentence"),
    "SENT_START": tree.Equals(Attribute("adj"), "Start-Sentence"),
}
_OPERATORS = {"?": (0, 1), "*": (0, None), "+": (1, None)}
_COUNT = re.compile(r"\{([0-9]{0,9})(,?)([0-9]{0,9})\}")
_INLINE_FLAGS = re.compile(r"\(\?([aimsux]+)\)")
_JSON_GAP = re.compile(r"[\s,]*")


class _Inexpressible(Exception):
    """Says what in a pattern the rule language has no equal for."""


@dataclass(frozen=True)
class Conversion:
    """`left_out` has a warning for each pattern that could not be expressed, with its file and line."""

    rules: tuple[tree.Rule, ...]
    left_out: tuple[Diagnostic, ...]

    @property
    def text(self) -> str:
        return rules_to_text(tree.RuleSet({rule.name: rule for rule in self.rules}))


def is_entity_ruler(path: Path) -> bool:
    return path.name.lower().removesuffix(".gz").endswith((".jsonl", ".json", ".ndjson"))


def _is_word(label: Any) -> bool:
    return isinstance(label, str) and bool(label.strip())


def _records(text: str, path: str | Path) -> Iterator[tuple[int, str, Any]]:
    """The line, label and pattern of each record, in JSON Lines or in one JSON array."""
    text = "\n".join(split_lines(text)).rstrip()
    position, line, counted = 0, 1, 0
    if text.lstrip().startswith("[") and text.endswith("]"):
        position, text = text.index("[") + 1, text[:-1]
    decoder = json.JSONDecoder()
    while (gap := _JSON_GAP.match(text, position)) and (start := gap.end()) < len(text):
        line, counted = line + text.count("\n", counted, start), start
        try:
            record, position = decoder.raw_decode(text, start)
            # JSON may spell out decomposed letters as escapes, which normalising the file does not reach.
            if "\\u" in text[start:position]:
                record = json.loads(composed(json.dumps(record, ensure_ascii=False)).encode())
        except (ValueError, RecursionError) as error:
            raise InputError(
                path, f"this is not JSON: {getattr(error, 'msg', 'it cannot be read')}", line
            ) from error
        if not (isinstance(record, dict) and _is_word(record.get("label")) and "pattern" in record):
            raise InputError(path, 'an EntityRuler pattern needs a "label" and a "pattern"', line)
        yield line, record["label"], record["pattern"]


def _plain_phrase(pattern: Any) -> str | None:
    if isinstance(pattern, str):
        return pattern
    if not isinstance(pattern, list) or not all(
        isinstance(token, dict) and len(token) == 1 for token in pattern
    ):
        return None
    pairs = [next(iter(token.items())) for token in pattern]
    plain = all(key.upper() in ("LOWER", "ORTH", "TEXT") and isinstance(word, str) for key, word in pairs)
    return " ".join(word for _, word in pairs) if plain else None


def phrases_in(text: str, path: Path) -> Iterator[str]:
    """The patterns as word-class entries, whatever their labels. All must be plain words."""
    for line, _, pattern in _records(text, path):
        phrase = _plain_phrase(pattern)
        if phrase is None:
            raise InputError(path, "this pattern is more than plain words; read the file with Include:", line)
        yield " ".join(phrase.split())


def _any(tests: list[Test]) -> Test:
    return tests[0] if len(tests) == 1 else tree.Or(tuple(tests)) if tests else tree.Not(tree.AnyToken())


def _all(tests: list[Test]) -> Test:
    return tests[0] if len(tests) == 1 else tree.And(tuple(tests)) if tests else tree.AnyToken()


def _negated(test: Test) -> Test:
    return test.test if isinstance(test, tree.Not) else tree.Not(test)


def _equals(attribute: Attribute, value: Any) -> Test:
    if not isinstance(value, str):
        raise _Inexpressible(f"{shortened(json.dumps(value))} is not a string")
    if value.split() != [value]:
        raise _Inexpressible("a token is empty or holds white space")
    if attribute.name == "word" and value != value.lower():
        raise _Inexpressible(f"LOWER is never {shortened(value)}, so spaCy matches nothing")
    if attribute.name == "word" and value != value.casefold():
        # Word would also take "ss" for "ß"; a regex that ignores case does not.
        return tree.Matches(_TOKEN, f"(?i){re.escape(value)}")
    return tree.Equals(attribute, value)


def _searched(attribute: Attribute, regex: Any) -> Test:
    """spaCy looks for a regex anywhere in the value; ours must match all of it."""
    if not isinstance(regex, str):
        raise _Inexpressible("REGEX takes one string here")
    flags = _INLINE_FLAGS.match(regex)
    whole = f".*(?{flags[1]}:{regex[flags.end() :]}).*" if flags else f".*(?:{regex}).*"
    if fault := regex_fault(regex) or regex_fault(whole):
        raise _Inexpressible(f"bad regex: {fault}")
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
    raise _Inexpressible(f"{shortened(operator)} has no equal")


def _length_test(operator: str, value: Any) -> Test:
    if operator in ("IN", "NOT_IN") and isinstance(value, list):
        listed = _any([_length_test("==", length) for length in value])
        return listed if operator == "IN" else _negated(listed)
    if type(value) is not int or not 0 <= value <= 1000:
        raise _Inexpressible("LENGTH takes a whole number up to 1,000")
    opposites = {"!=": "==", "<": ">=", ">": "<="}
    if operator in opposites:
        return _negated(_length_test(opposites[operator], value))
    counts = {"==": f"{value}", ">=": f"{value},", "<=": f"0,{value}"}
    if operator not in counts:
        raise _Inexpressible(f"{shortened(operator)} has no equal")
    return tree.Matches(_TOKEN, f".{{{counts[operator]}}}")


def _attribute(key: str, columns: Collection[str]) -> Attribute:
    if key in _COLUMNS:
        column = next((name for name in reversed(_COLUMNS[key]) if name in columns), None)
        if column is None:
            raise _Inexpressible(f"{key} needs a {_COLUMNS[key][-1]} column")
        return Attribute(column)
    name = {"ORTH": "token", "TEXT": "token", "LOWER": "word", "SHAPE": "fullshape"}.get(key)
    if name is None:
        raise _Inexpressible(f"{shortened(key)} has no equal")
    return Attribute(name)


def _tests(key: str, value: Any, columns: Collection[str]) -> list[Test]:
    operators = (
        {name.upper(): operand for name, operand in value.items()} if isinstance(value, dict) else None
    )
    if key in _FLAGS and isinstance(value, bool):
        return [_FLAGS[key] if value else tree.Not(_FLAGS[key])]
    if key == "LENGTH":
        return [_length_test(operator, operand) for operator, operand in (operators or {"==": value}).items()]
    attribute = _attribute(key, columns)
    if operators is None:
        return [_equals(attribute, value)]
    return [_text_test(attribute, operator, operand) for operator, operand in operators.items()]


def _token(token: Any, columns: Collection[str]) -> Element:
    if not isinstance(token, dict):
        raise _Inexpressible("a token is not a JSON object")
    keys = {key.upper(): value for key, value in token.items()}
    operator = str(keys.pop("OP", "1"))
    test = _all([test for key, value in keys.items() for test in _tests(key, value, columns)])
    if operator in ("1", "!"):
        return tree.OneToken(test if operator == "1" else _negated(test))
    if operator in _OPERATORS:
        return tree.Repeat(tree.OneToken(test), *_OPERATORS[operator])
    if count := _COUNT.fullmatch(operator):
        least = int(count[1] or 0)
        most = int(count[3]) if count[3] else None if count[2] else least
        if most is None or most >= max(least, 1):
            return tree.Repeat(tree.OneToken(test), least, most)
    raise _Inexpressible(f"the operator {shortened(operator)} has no equal")


def _sequence(elements: list[Element]) -> Element:
    if not elements:
        raise _Inexpressible("it is empty")
    return elements[0] if len(elements) == 1 else tree.Sequence(tuple(elements))


def _exact_word(word: str) -> Element:
    """A word of a phrase, in its case, whether or not the text is cut at the punctuation in it."""
    pieces = re.findall(r"[^\x00-/:-@\[-`{-\x7f‘’“”]+|.", word)
    cuts = dict.fromkeys(
        [(word,), tuple(pieces), tuple(filter(None, re.split(r"((?<=.)['’]s$|[-,()]|\.$)", word)))]
        + [tuple(filter(None, re.split(r"((?<=.)['’]s$|[-,()])", word)))]
    )
    branches = [_sequence([tree.OneToken(tree.Equals(_TOKEN, piece)) for piece in cut]) for cut in cuts]
    return branches[0] if len(branches) == 1 else tree.Choice(tuple(branches))


def _element(pattern: Any, columns: Collection[str]) -> Element:
    if isinstance(pattern, str):
        element = _sequence([_exact_word(word) for word in pattern.split()])
    elif isinstance(pattern, list):
        element = _sequence([_token(token, columns) for token in pattern])
    else:
        raise _Inexpressible("it is neither a phrase nor a list of tokens")
    if positions(element) > limits.PATTERN_POSITIONS:
        raise _Inexpressible(f"it has more than {limits.PATTERN_POSITIONS:,} elements")
    return element


@lru_cache(maxsize=8)
def convert(
    text: str, path: str = "", columns: tuple[str, ...] = USUAL_COLUMNS, hard: bool = False
) -> Conversion:
    """A rule for each label; with `hard`, one that always gives that label, as the ruler does.

    `columns` are those of the corpus. Raises `InputError` if the text is no pattern file.
    """
    patterns: dict[str, list[tree.Pattern]] = {}
    left_out: list[Diagnostic] = []
    lines = split_lines(text)
    for line, label, pattern in _records(composed(text), path):
        place = Location(path, line, 1, line, 2)
        try:
            element = _element(pattern, columns)
        except _Inexpressible as reason:
            warning = Diagnostic(place, f"this pattern is left out: {reason}", severity="warning")
            left_out.append(replace(warning, source=lines[line - 1]))
            continue
        name = re.sub(r"[^\w-]+|^-", "_", label) or "_"
        found = patterns.setdefault(name, [])
        verdict = tree.Verdict("always", label) if hard else None
        found.append(tree.Pattern(name, len(found) + 1, element, verdict, location=place))
    rules = (tree.Rule(name, tuple(found), location=found[0].location) for name, found in patterns.items())
    return Conversion(tuple(rules), tuple(left_out))
