"""File stamps (size and time), to notice changes without reading."""

import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ...engine.readers.files import files_under

Stamps = dict[Path, tuple[int, int]]
# The coarsest file times, those of FAT, are two seconds apart.
_TICK_NANOSECONDS = 2 * 10**9


def stamps_of(paths: Iterable[Path]) -> Stamps:
    """The size and time of each file, and of the files in each folder."""
    stamps = {}
    for path in paths:
        for file in files_under(path, on_error=lambda *_: None):
            # A file that is missing has a stamp too, so that its coming is noticed.
            stamps[file] = -1, -1
            with suppress(OSError):
                status = file.stat()
                stamps[file] = status.st_size, status.st_mtime_ns
    return stamps


def changed_since(stamps: Stamps, paths: Iterable[Path] = ()) -> list[Path]:
    """The stamped files that are no longer as they were, and those under the `paths` that are new."""
    now = stamps_of(paths or stamps)
    return sorted(path for path in now.keys() | stamps.keys() if now.get(path) != stamps.get(path))


def settled_before() -> int:
    """A file whose time is earlier than this will get another time if it changes from now on."""
    return time.time_ns() - _TICK_NANOSECONDS
