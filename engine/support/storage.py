"""Atomic writes: a reader finds the old file or the new one, never a part."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from platformdirs import user_cache_path

from ...grammar.support.errors import RulewrightError


class WriteError(RulewrightError):
    """A file could not be written. What it held before is unchanged."""


def cache_folder(name: str) -> Path:
    """A folder in the user's cache, for what can be made again. It may not exist yet."""
    return user_cache_path("rulewright", appauthor=False) / name


@contextmanager
def replacing(path: str | Path) -> Iterator[BinaryIO]:
    """Yield a file that takes the place of `path` once the block ends without an error."""
    # Following links keeps a linked rule file linked.
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name}.{uuid.uuid4().hex[:8]}.tmp")
    try:
        if target.exists() and not target.is_file() and not target.is_dir():
            # A pipe or a device cannot be replaced, only written to.
            with Path(path).open("wb") as file:
                yield file
            return
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise WriteError(f"{path}: cannot write: {error.strerror or error}") from error
    finally:
        with suppress(OSError):
            draft.unlink()


def write_text(path: str | Path, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode("utf-8"))
