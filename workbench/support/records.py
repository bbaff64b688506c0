"""Versioned JSON files, and folders that git ignores."""

import json
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from ...engine.support.storage import make_folder, replacing, write_text
from ...grammar.support.errors import InputError
from ...grammar.support.privacy import note_input

VERSION = 1


class NewerVersionError(InputError):
    """A file written by a later Rulewright. It must be neither read nor replaced."""


def check_version(path: Path, version: object, newest: int = VERSION) -> None:
    if type(version) is not int or version < 1:
        raise InputError(path, f"'version' must be {' or '.join(map(str, range(1, newest + 1)))}, not {version!r}")
    if version > newest:
        raise NewerVersionError(
            path,
            f"has format version {version}, but this Rulewright reads up to {newest}: upgrade Rulewright",
        )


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


def record_text(fields: Mapping[str, Any], version: int = VERSION) -> str:
    return json.dumps({"version": version, **fields}, ensure_ascii=False, indent=1) + "\n"


def write_record(path: Path, fields: Mapping[str, Any], version: int = VERSION) -> None:
    write_bytes(path, record_text(fields, version).encode())


def write_bytes(path: Path, data: bytes, edit: bool = False) -> None:
    """Make or replace the file whole, in a folder that may be new."""
    make_folder(path.parent)
    with replacing(path, edit) as file:
        file.write(data)


def make_ignored_folder(folder: Path, private: bool = True) -> None:
    make_folder(folder, private)
    if not (folder / ".gitignore").exists():
        write_text(folder / ".gitignore", "*\n")


def now() -> datetime:
    return datetime.now(UTC)
