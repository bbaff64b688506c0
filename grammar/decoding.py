"""The one path from a file's bytes to text."""

from dataclasses import dataclass
from pathlib import Path

from .errors import InputError


@dataclass(frozen=True)
class Decoded:
    text: str
    encoding: str
    guessed: bool = False


def read_text(path: str | Path, encoding: str | None = None) -> Decoded:
    """The file's text without a byte-order mark. Line ends and Unicode composition are left as they are."""
    try:
        return Decoded(Path(path).read_bytes().decode(encoding or "utf-8-sig"), encoding or "utf-8")
    except (OSError, UnicodeError) as error:
        raise InputError(path, str(error)) from error
