"""An append-only log of JSON records in a folder. Each writer has a file of its own, so git never sees a conflict."""

import json
import os
import uuid
from collections.abc import Mapping
from contextlib import suppress
from datetime import MAXYEAR, UTC, datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from ...engine.support.storage import WriteError, keep_private
from ..support.file_stamps import Stamps, stamps_of
from ..support.records import check_version, read_bytes, write_bytes

VERSION = 2


class JournalLine(NamedTuple):
    time: datetime
    record: dict[str, Any]
    place: str


class Journal:
    """No line is ever changed or removed, so a kill or a full disk can cost only the line being written."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._file: Path | None = None
        self._latest = datetime.min.replace(tzinfo=UTC)
        self._stamps: Stamps = {}

    def _files(self) -> list[Path]:
        return sorted(self.folder.glob("[!.]*.jsonl"))

    def changed(self) -> bool:
        """Whether another program has changed the files since they were read."""
        return stamps_of(self._files()) != self._stamps

    def read(self, warnings: list[str]) -> list[JournalLine]:
        """All records, oldest first. A damaged line is left where it is, and named in `warnings`."""
        stamps, lines = stamps_of(self._files()), []
        for path in stamps:
            rows = read_bytes(path).split(b"\n")
            for number, row in enumerate(rows, 1):
                if line := _parsed(row, path, number):
                    lines.append(line)
                elif row.strip():
                    cause = "it was cut short" if number == len(rows) else "it is no record with a version and a time"
                    warnings.append(f"{path}:{number}: this line is not used: {cause}")
        lines.sort(key=lambda line: line.time)
        self._stamps, self._latest = stamps, max([self._latest, *(line.time for line in lines[-1:])])
        return lines

    def _line(self, record: Mapping[str, Any]) -> tuple[JournalLine, bytes]:
        # The order must hold even if the clock is set back, or a colleague's runs ahead.
        self._latest = max(datetime.now(UTC), self._latest + timedelta(microseconds=1))
        line = JournalLine(self._latest, {"version": 1, "time": self._latest.isoformat(), **record}, "")
        return line, (json.dumps(line.record, ensure_ascii=False) + "\n").encode("utf-8", "backslashreplace")

    def file_with(self, record: Mapping[str, Any]) -> dict[Path, bytes]:
        """The content of a new file that holds the record, for the caller to write together with others."""
        return {self._new_file(): self._line(record)[1]}

    def append(self, record: Mapping[str, Any]) -> JournalLine:
        """Returns once the record is on disk."""
        line, data = self._line(record)
        path = self._file if self._file and self._file.exists() else self._new_file()
        # After a failure the file may end in half a line, which must not spoil the next.
        self._file = None
        try:
            if not path.exists():
                write_bytes(path, b"")
            # Git may merge lines: switching branches with the workbench open adds to one file on both.
            if not (self.folder / ".gitattributes").exists():
                write_bytes(self.folder / ".gitattributes", b"*.jsonl merge=union\n")
            # Permissions are checked at each append: private text may have joined the project since.
            keep_private(path)
            with path.open("ab") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise WriteError(f"{path}: cannot write: {error.strerror or error}") from error
        if path not in self._stamps:
            _sync_folder(self.folder)
        self._file, self._stamps = path, self._stamps | stamps_of([path])
        return line

    def _new_file(self) -> Path:
        return self.folder / f"{datetime.now(UTC):%Y-%m-%d-%H%M}-{uuid.uuid4().hex[:8]}.jsonl"


def _sync_folder(folder: Path) -> None:
    # Not every system can open a folder.
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _parsed(row: bytes, path: Path, number: int) -> JournalLine | None:
    try:
        record = json.loads(row)
        version = record["version"]
        if type(version) is int and version > VERSION:
            check_version(path, version, VERSION, number)
        time = datetime.fromisoformat(record["time"])
    except (KeyError, RecursionError, TypeError, ValueError):
        return None
    # Each new record must get a later time than all before it.
    is_dated = time.tzinfo and time.year < MAXYEAR
    return JournalLine(time, record, f"{path}:{number}") if version in (1, VERSION) and is_dated else None
