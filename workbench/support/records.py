"""Versioned JSON files, the folders that only ever gain them, and folders that git ignores."""

import json
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ...engine.support.storage import make_folder, replacing, write_text
from ...grammar.support.errors import InputError
from ...grammar.support.privacy import note_input

VERSION = 1


def check_version(path: Path, version: object, newest: int, line: int | None = None) -> None:
    if type(version) is not int or version < 1:
        raise InputError(path, f"'version' must be {' or '.join(map(str, range(1, newest + 1)))}, not {version!r}")
    if version > newest:
        cause = f"has format version {version}, but this Rulewright reads up to {newest}: upgrade Rulewright"
        raise InputError(path, cause, line)


def read_bytes(path: Path) -> bytes:
    note_input(path)
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(path, f"cannot read: {error.strerror}") from error


def read_record(path: Path, newest: int = VERSION) -> dict[str, Any]:
    """The file's fields, without its version. A file that is not there has none."""
    note_input(path)
    try:
        record = json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        return {}
    except OSError as error:
        raise InputError(path, f"cannot read: {error.strerror}") from error
    except json.JSONDecodeError as error:
        raise InputError(path, f"is damaged: {error.msg}", error.lineno) from error
    except (ValueError, RecursionError) as error:
        raise InputError(path, "is damaged: it is not JSON text") from error
    if not isinstance(record, dict):
        raise InputError(path, "is damaged: it is not a JSON object")
    check_version(path, record.pop("version", None), newest)
    return record


def read_if_sound(path: Path) -> dict[str, Any]:
    """For a file that holds only conveniences, and is as good as missing if it is damaged."""
    with suppress(InputError):
        return read_record(path)
    return {}


@contextmanager
def parsing(path: Path, cause: str, newest: int = VERSION) -> Iterator[dict[str, Any]]:
    """Yields the file's fields. If the block trips over one, the file is reported as damaged, with this cause."""
    try:
        yield read_record(path, newest)
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(path, f"is damaged: {cause}") from error


def numbered_records(folder: Path, suffix: str = ".json") -> list[Path]:
    return sorted(folder.glob(f"[0-9]*{suffix}"))


def next_record(folder: Path) -> Path:
    """Its number keeps the order whatever the clock does, and the rest of its name keeps two git branches apart."""
    numbers = (path.name.partition("-")[0] for path in numbered_records(folder))
    return folder / f"{max(map(int, filter(str.isdecimal, numbers)), default=0) + 1:06}-{uuid.uuid4().hex[:6]}.json"


def record_bytes(fields: Mapping[str, Any], version: int = VERSION) -> bytes:
    return (json.dumps({"version": version, **fields}, ensure_ascii=False, indent=1) + "\n").encode()


def write_record(path: Path, fields: Mapping[str, Any], version: int = VERSION) -> None:
    write_bytes(path, record_bytes(fields, version))


def write_bytes(path: Path, data: bytes, edit: bool = False) -> None:
    """Make or replace the file whole, in a folder that may be new."""
    make_folder(path.parent)
    with replacing(path, edit) as file:
        file.write(data)


def make_ignored_folder(folder: Path, private: bool = True) -> None:
    make_folder(folder, private)
    if not (folder / ".gitignore").exists():
        write_text(folder / ".gitignore", "*\n")
