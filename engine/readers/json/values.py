"""The records of a JSON or JSON Lines file, each with the line that it starts on."""

import json
import re
from collections.abc import Iterator
from typing import Any

from ....grammar.support.packed import check_json
from ..report import Source
from .finding import content_paths, has_usual_keys, is_record, is_token_row
from .members import is_strings, objects_in, record_text

# Comment lines and Markdown fences are passed over between records.
BETWEEN_RECORDS = r"(?:[\s\ufeff]|(?://|```)[^\r\n]*)*+"
_SPACE = re.compile(BETWEEN_RECORDS)
_SEPARATOR = re.compile(f"{BETWEEN_RECORDS},?{BETWEEN_RECORDS}")
_LONE_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")
_DECODER = json.JSONDecoder(strict=False)
_MAX_WRAPPERS = 4


class JsonRecords:
    """Records may follow one another, or stand in arrays, which may stand in objects."""

    def __init__(self, text: str, source: Source, first_line: int = 1) -> None:
        check_json(text, source.path)
        self.text, self.source, self.first_line = text, source, first_line
        self.counted, self.line = 0, first_line

    def __iter__(self) -> Iterator[tuple[int, Any]]:
        return (record for value, start, end in self._values() for record in self._records(value, start, end, 0))

    def whole(self) -> Iterator[tuple[int, Any]]:
        """The outermost values, with no search for records in them."""
        return ((self._line_at(start), self._encodable(value, start, end)) for value, start, end in self._values())

    def _values(self) -> Iterator[tuple[Any, int, int]]:
        position = _skip(_SPACE, self.text, 0)
        while position < len(self.text):
            value, end = self._decode(position)
            yield value, position, end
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
        is_usual = has_usual_keys(value)
        if not is_usual and isinstance(value, dict) and _transposed(value):
            yield from ((self._line_at(start), row) for row in _transposed(self._encodable(value, start, end)))
        elif is_usual or self._is_record(value):
            yield self._line_at(start), self._encodable(value, start, end)
        elif self._holds_records(value, _MAX_WRAPPERS - depth) or (depth == 0 and value and objects_in(value) == value):
            position = _skip(_SPACE, self.text, start + 1)
            # A record with no mentions is known by having the keys of one that has some.
            siblings = objects_in(list(value.values())) if isinstance(value, dict) else ()
            keys = next((member.keys() for member in siblings if content_paths(member)), None)
            while position < end - 1:
                if isinstance(value, dict):
                    position = _skip(_SPACE, self.text, self.text.index(":", self._decode(position)[1]) + 1)
                member, after = self._decode(position)
                # An object's other members are its metadata, but an array's must be records too.
                is_wanted = isinstance(value, list) or (isinstance(member, dict) and member.keys() == keys)
                is_wanted = is_wanted or self._holds_records(member, _MAX_WRAPPERS - depth)
                if member is not None and is_wanted:
                    yield from self._records(member, position, after, depth + 1)
                position = _skip(_SEPARATOR, self.text, after)
        elif depth == 0 and value and is_strings(value):
            yield from ((self._line_at(start), {"text": text}) for text in self._encodable(value, start, end))
        elif value != []:
            yield self._line_at(start), self._encodable(value, start, end)

    def _is_record(self, value: Any) -> bool:
        is_named = isinstance(value, dict) and isinstance(value.get(self.source.options.token_column), str | list)
        return is_named or is_record(value) or is_token_row(value)

    def _holds_records(self, value: Any, depth: int) -> bool:
        if self._is_record(value):
            return True
        members = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
        return depth > 0 and any(self._holds_records(member, depth - 1) for member in members)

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


def _transposed(value: dict[str, Any]) -> list[dict[str, Any]]:
    """The records of a table stored by column, as pandas and `Dataset.to_dict` write it."""
    if len({tuple(cells) if isinstance(cells, dict) else None for cells in value.values()}) != 1:
        return []
    columns = {key: list(cells.values()) if isinstance(cells, dict) else cells for key, cells in value.items()}
    if not all(isinstance(cells, list) for cells in columns.values()) or len({*map(len, columns.values())}) != 1:
        return []
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    is_table = all(map(has_usual_keys, rows)) or all(map(is_token_row, rows)) or any(map(content_paths, rows[:100]))
    return rows if is_table else []


def _is_one_word(record: Any) -> bool:
    """Records that are tokens make sense only together."""
    return is_token_row(record) and " " not in (record_text(record) or "")


def is_json_lines(head: str) -> bool:
    """Whether the first lines are each a record of their own."""
    lines = [line for line in head.split("\n", 3)[:-1] if line.strip()]
    try:
        records = [_DECODER.decode(line) for line in lines]
        return len(lines) > 1 and all(is_record(record) and not _is_one_word(record) for record in records)
    except (RecursionError, ValueError):
        return False
