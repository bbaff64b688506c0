"""The records of a JSON or JSON Lines file, each with the line that it starts on."""

import json
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

import regex

from ....grammar.support.packed import check_json
from ....grammar.support.sheets import transposed
from ..report import Source
from .finding import content_paths, has_usual_keys, is_record, is_tags, is_token_row
from .members import TEXT_KEYS, Record, is_strings, objects_in, record_text

# Comment lines and Markdown fences are passed over between records.
BETWEEN_RECORDS = r"(?>[\s\ufeff]|(?://|```)[^\r\n]*)*+"
_GAP = re.compile(f"{BETWEEN_RECORDS}[,:]?{BETWEEN_RECORDS}")
_HALF_PAIR = regex.compile(r"(?i)\\(?:\\|ud[89ab]\w\w\\ud[c-f]\w\w)(*SKIP)(*FAIL)|\\ud[89a-f][\da-f]{2}")
_DECODER = json.JSONDecoder(strict=False)
_MAX_WRAPPERS = 4


class JsonRecords:
    """Records may follow one another, or stand in arrays, which may stand in objects."""

    def __init__(self, text: str, source: Source, first_line: int = 1) -> None:
        check_json(text, source.path)
        self.text, self.source, self.counted, self.line = text, source, 0, first_line
        if re.search(r"\\u[dD]", text) and (places := [found.start() for found in _HALF_PAIR.finditer(text)]):
            for line in dict.fromkeys(map(self._line_at, places)):
                source.repaired(line, "half of a surrogate pair is no character; read as U+FFFD")
            self.text, self.counted, self.line = _HALF_PAIR.sub(r"\\ufffd", text), 0, first_line

    def __iter__(self) -> Iterator[tuple[int, Any]]:
        return (record for placed in self._values(0, len(self.text)) for record in self._records(*placed, 0))

    def whole(self) -> Iterator[tuple[int, Any]]:
        """The outermost values, with no search for records in them."""
        return ((self._line_at(start), value) for value, start, _ in self._values(0, len(self.text)))

    def _values(self, position: int, end: int) -> Iterator[tuple[Any, int, int]]:
        """Those between two places, each with its own. An object's keys count as values."""
        while (gap := _GAP.match(self.text, position)) and (start := gap.end()) < end:
            try:
                value, position = _DECODER.raw_decode(self.text, start)
            except json.JSONDecodeError as error:
                cause = f"this is not valid JSON: {error.msg.removesuffix(' at')} at column {error.colno}"
                line = self._line_at(min(error.pos, len(self.text.rstrip())))
                raise self.source.error(f"{cause}. If the file is not JSON, give its --format", line) from None
            except (RecursionError, ValueError):
                cause = "the JSON is nested too deeply, or has a number that is too long"
                raise self.source.error(cause, self._line_at(start)) from None
            yield value, start, position

    def _line_at(self, position: int) -> int:
        self.line += self.text.count("\n", self.counted, position)
        self.counted = position
        return self.line

    def _records(self, value: Any, start: int, end: int, depth: int) -> Iterator[tuple[int, Any]]:
        line, is_usual, wrappers = self._line_at(start), has_usual_keys(value), _MAX_WRAPPERS - depth
        if isinstance(value, dict) and (not is_usual or _lists_texts(value)) and (rows := _table_rows(value)):
            yield from ((line, row) for row in rows)
        elif is_usual or self._is_record(value):
            yield line, value
        elif self._holds_records(value, wrappers) or (depth == 0 and value and objects_in(value) == value):
            members = self._values(start + 1, end - 1)
            if isinstance(value, dict):
                # Its other members are metadata. A record with no mentions is known by the keys of one with some.
                keys = next((own.keys() for own in objects_in(list(value.values())) if content_paths(own)), None)
                members = (
                    (own, first, last)
                    for own, first, last in islice(members, 1, None, 2)
                    if (isinstance(own, dict) and own.keys() == keys) or self._holds_records(own, wrappers)
                )
            yield from (each for own in members if own[0] is not None for each in self._records(*own, depth + 1))
        elif depth == 0 and is_strings(value):
            yield from ((line, {"text": text}) for text in value)
        elif value != []:
            yield line, value

    def _is_record(self, value: Any) -> bool:
        is_named = isinstance(value, dict) and isinstance(value.get(self.source.options.token_column), str | list)
        return is_named or is_record(value) or is_token_row(value)

    def _holds_records(self, value: Any, depth: int) -> bool:
        if self._is_record(value):
            return True
        members = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
        return depth > 0 and any(self._holds_records(member, depth - 1) for member in members)


def _lists_texts(value: Record) -> bool:
    """Whether a list that could be of tokens is rather a column of texts."""
    texts = next((own for own in map(value.get, TEXT_KEYS) if is_strings(own)), ())
    phrases = sum(" " in text or len(text) > 20 for text in texts)
    return 2 * phrases > len(texts) and not any(map(is_tags, value.values()))


def _table_rows(value: Record) -> list[Record]:
    rows = transposed(value)
    is_table = all(map(has_usual_keys, rows)) or all(map(is_token_row, rows)) or any(map(content_paths, rows[:100]))
    return rows if is_table else []


def is_json_lines(head: str) -> bool:
    """Whether the first lines are each a record of their own."""
    lines = [line for line in head.split("\n", 3)[:-1] if line.strip()]
    try:
        records = [_DECODER.decode(line) for line in lines]
    except (RecursionError, ValueError):
        return False
    # Records that are tokens make sense only together.
    are_tokens = any(is_token_row(record) and " " not in (record_text(record) or "") for record in records)
    return len(records) > 1 and all(map(is_record, records)) and not are_tokens
