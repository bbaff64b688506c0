"""Converts spaCy EntityRuler patterns to rule text with the same meaning."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from ..parser.lexer import NAME, composed, editor_lines
from ..parser.printer import rules_to_text
from ..support.errors import InputError
from ..syntax import nodes as tree
from ..syntax.diagnostics import Diagnostic
from ..syntax.names import USUAL_COLUMNS
from ..syntax.nodes import Location
from .spacy_patterns import Unimportable, element_of

_JSON_GAP = re.compile(r"[\s,]*")


@dataclass(frozen=True)
class Conversion:
    """`left_out` has a warning for each pattern that could not be expressed, with its file and line."""

    rules: tuple[tree.Rule, ...]
    left_out: tuple[Diagnostic, ...]

    @property
    def text(self) -> str:
        return rules_to_text(tree.RuleSet({rule.name: rule for rule in self.rules}))


def is_entity_ruler(path: str | Path) -> bool:
    return str(path).lower().removesuffix(".gz").endswith((".jsonl", ".json", ".ndjson"))


def json_values(text: str, path: str | Path) -> Iterator[tuple[int, Any]]:
    """Each value of JSON Lines, or each item of one JSON array, with its line."""
    text = "\n".join(editor_lines(text)).rstrip()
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
            raise InputError(path, f"this is not JSON: {getattr(error, 'msg', 'it cannot be read')}", line) from error
        yield line, record


def plain_phrase(pattern: Any) -> str | None:
    if isinstance(pattern, str):
        return pattern
    if not isinstance(pattern, list) or not all(isinstance(token, dict) and len(token) == 1 for token in pattern):
        return None
    pairs = [next(iter(token.items())) for token in pattern]
    plain = all(key.upper() in ("LOWER", "ORTH", "TEXT") and isinstance(word, str) for key, word in pairs)
    return " ".join(word for _, word in pairs) if plain else None


@lru_cache(maxsize=8)
def imported_rules(text: str, path: str = "", columns: tuple[str, ...] = USUAL_COLUMNS) -> Conversion:
    """A rule for each label. `columns` are the corpus's. Raises `InputError` if the text is no pattern file."""
    patterns: dict[str, list[tree.Pattern]] = {}
    left_out: list[Diagnostic] = []
    lines = editor_lines(text)
    for line, record in json_values(composed(text), path):
        label = record.get("label") if isinstance(record, dict) and "pattern" in record else None
        if not (isinstance(label, str) and label.strip()):
            raise InputError(path, 'an EntityRuler pattern needs a "label" and a "pattern"', line)
        place = Location(path, line, 1, line, 2)
        try:
            element = element_of(record["pattern"], columns)
        except Unimportable as reason:
            left_out.append(Diagnostic(place, f"this pattern is left out: {reason}", "", "warning", lines[line - 1]))
            continue
        name = label if re.fullmatch(NAME, label) else re.sub(r"\W", "_", label)
        found = patterns.setdefault(name, [])
        found.append(tree.Pattern(name, len(found) + 1, element, location=place))
    rules = (tree.Rule(name, tuple(found), location=found[0].location) for name, found in patterns.items())
    return Conversion(tuple(rules), tuple(left_out))
