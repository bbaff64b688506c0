"""The records of a JSON or JSON Lines file, each with the line that it starts on."""

import json
import re
from collections.abc import Iterator
from typing import Any, TypeGuard

from ..report import Source
from ..tables.layout import role_of
from ..tables.tags import is_tag

TEXT_KEYS = ("text", "content", "data", "sentence", "document", "full_text", "source_text", "raw", "body")
TOKEN_KEYS = ("tokens", "words", "tokenized_text", "token", "word", "sentence", "text", "str_words", "chars")
WORD_KEYS = ("text", "orth", "token", "word", "form")

# Comment lines and Markdown fences are passed over between records.
BETWEEN_RECORDS = r"(?:[\s\ufeff]|(?://|```)[^\r\n]*)*+"
_SPACE = re.compile(BETWEEN_RECORDS)
_SEPARATOR = re.compile(f"{BETWEEN_RECORDS},?{BETWEEN_RECORDS}")
_LONE_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")
_DECODER = json.JSONDecoder(strict=False)
_MAX_WRAPPERS = 4


def is_strings(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(item, str) for item in value)


def is_token_objects(value: object) -> TypeGuard[list[dict[str, Any]]]:
    """Whether this is a list with an object for each token, which holds its word and its tag."""
    return isinstance(value, list) and bool(value) and all(map(_is_token_object, value))


def _is_token_object(item: object) -> bool:
    if not isinstance(item, dict) or any(isinstance(field, list | dict) for field in item.values()):
        return False
    words = [field for key, field in item.items() if key in WORD_KEYS]
    tags = [field for key, field in item.items() if role_of(key) == "label" and isinstance(field, str)]
    return bool(words) and "end" not in item and any(is_tag(tag) and not re.search("[ ,]", tag) for tag in tags)


def is_record(value: object) -> bool:
    """Whether the value is one text with its annotations, and not a collection of such."""
    if isinstance(value, list):
        if len(value) == 2 and isinstance(value[0], str):
            return isinstance(value[1], dict | list)
        if len(value) == 2 and is_strings(value[0]) and isinstance(value[1], list) and value[0]:
            return len(value[0]) == len(value[1]) and all(isinstance(tag, str | int) for tag in value[1])
        return is_token_objects(value)
    if not isinstance(value, dict):
        return False
    if any(isinstance(value.get(key), str) for key in TEXT_KEYS):
        return True
    for key in TOKEN_KEYS:
        tokens = value.get(key)
        if isinstance(tokens, list) and not (tokens and isinstance(tokens[0], list)):
            return True
    data = value.get("data")
    is_task = isinstance(data, dict) and any(isinstance(field, str) for field in data.values())
    return is_task or "paragraphs" in value or "annotation_id" in value or ("sentences" in value and "ner" in value)


class JsonRecords:
    """Records may follow one another, or stand in arrays, which may stand in objects."""

    def __init__(self, text: str, source: Source, first_line: int = 1) -> None:
        self.text, self.source, self.first_line = text, source, first_line
        self.counted, self.line = 0, first_line

    def __iter__(self) -> Iterator[tuple[int, Any]]:
        position = _skip(_SPACE, self.text, 0)
        while position < len(self.text):
            value, end = self._decode(position)
            yield from self._records(value, position, end, 0)
            position = _skip(_SEPARATOR, self.text, end)

    def _decode(self, position: int) -> tuple[Any, int]:
        try:
            return _DECODER.raw_decode(self.text, position)
        except json.JSONDecodeError as error:
            cause = f"this is not valid JSON: {error.msg.removesuffix(' at')} at column {error.colno}"
            line = self.first_line + min(error.lineno - 1, self.text.rstrip().count("\n"))
            raise self.source.error(f"{cause}. If the file is not JSON, give its --format", line) from None
        except (RecursionError, ValueError):
            cause = "the JSON is nested too deeply, or has a number that is too long"
            raise self.source.error(cause, self._line_at(position)) from None

    def _line_at(self, position: int) -> int:
        self.line += self.text.count("\n", self.counted, position)
        self.counted = position
        return self.line

    def _records(self, value: Any, start: int, end: int, depth: int) -> Iterator[tuple[int, Any]]:
        if is_record(value):
            yield self._line_at(start), self._encodable(value, start, end)
        elif isinstance(value, dict) and (rows := _transposed(self._encodable(value, start, end))):
            yield from ((self._line_at(start), row) for row in rows)
        elif _holds_records(value, _MAX_WRAPPERS - depth):
            position = _skip(_SPACE, self.text, start + 1)
            while position < end - 1:
                if isinstance(value, dict):
                    position = _skip(_SPACE, self.text, self.text.index(":", self._decode(position)[1]) + 1)
                member, after = self._decode(position)
                # An object's other members are its metadata, but an array's must be records too.
                if member is not None and (isinstance(value, list) or _holds_records(member, _MAX_WRAPPERS - depth)):
                    yield from self._records(member, position, after, depth + 1)
                position = _skip(_SEPARATOR, self.text, after)
        elif isinstance(value, list) and depth < _MAX_WRAPPERS and value and (is_strings(value) and depth == 0):
            yield from ((self._line_at(start), {"text": text}) for text in self._encodable(value, start, end))
        elif value != []:
            yield self._line_at(start), self._encodable(value, start, end)

    def _encodable(self, value: Any, start: int, end: int) -> Any:
        """JSON can spell half a surrogate pair, which no output could hold."""
        if not _LONE_SURROGATE.search(self.text, start, end):
            return value
        written, count = re.subn("[\ud800-\udfff]", "\ufffd", json.dumps(value, ensure_ascii=False))
        if count:
            self.source.repaired(self._line_at(start), "half of a surrogate pair is no character; read as U+FFFD")
        return json.loads(written) if count else value


def _skip(pattern: re.Pattern[str], text: str, position: int) -> int:
    found = pattern.match(text, position)
    return found.end() if found else position


def _holds_records(value: Any, depth: int) -> bool:
    if is_record(value):
        return True
    members = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return depth > 0 and any(_holds_records(member, depth - 1) for member in members)


def _transposed(value: dict[str, Any]) -> list[dict[str, Any]]:
    """The records of a table stored by column, as pandas and `Dataset.to_dict` write it."""
    columns = {key: list(cells.values()) if isinstance(cells, dict) else cells for key, cells in value.items()}
    if not all(isinstance(cells, list) for cells in columns.values()) or len({*map(len, columns.values())}) != 1:
        return []
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    return rows if rows and all(map(is_record, rows)) else []


def is_json_lines(head: str) -> bool:
    """Whether the first lines are each a record of their own."""
    lines = [line for line in head.split("\n", 3)[:-1] if line.strip()]
    try:
        return len(lines) > 1 and all(is_record(_DECODER.decode(line)) for line in lines)
    except (RecursionError, ValueError):
        return False
