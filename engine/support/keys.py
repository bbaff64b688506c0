"""Short strings that are equal only for equal values: keys for caches, and digests for what is stored."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import Field, fields
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from ...grammar.support.errors import InputError


def digest(*parts: str | bytes) -> str:
    """Projects store these, so what it returns must never change."""
    hasher = hashlib.sha256()
    for part in parts:
        data = part.encode("utf-8", "surrogatepass") if isinstance(part, str) else part
        hasher.update(len(data).to_bytes(8, "little"))
        hasher.update(data)
    return hasher.hexdigest()[:20]


@lru_cache(64)
def _content_digest(path: Path, size: int, modified: int) -> bytes:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").digest()


def files_digest(paths: Iterable[Path]) -> str:
    """Of their contents. A file is read again only once it has changed. Models store these."""
    try:
        digests = [_content_digest(path, (status := path.stat()).st_size, status.st_mtime_ns) for path in paths]
    except OSError as error:
        raise InputError(error.filename, f"cannot read: {error.strerror}") from error
    return hashlib.sha256(b"".join(digests)).hexdigest()[:32]


def key_of(*parts: object) -> str:
    """The key of arrays, and of values whose `repr` shows all that they hold."""
    hashed = hashlib.blake2b(digest_size=12)
    for part in parts:
        hashed.update(part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode())
        hashed.update(b"\0")
    return hashed.hexdigest()


class Keyed:
    """A frozen dataclass whose `key` is derived from all its fields, so that a new field cannot be forgotten."""

    __dataclass_fields__: ClassVar[dict[str, Field[Any]]]

    @cached_property
    def key(self) -> str:
        return key_of(*(self._field_key(each.name) for each in fields(self) if each.init))

    def _field_key(self, name: str) -> object:
        return _shown(getattr(self, name))


def _shown(value: object) -> object:
    match value:
        case Keyed():
            return value.key
        case np.ndarray():
            return value.tolist() if value.dtype == object else key_of(value.shape, value)
        case Mapping():
            return {name: _shown(item) for name, item in value.items()}
        case [tuple(), *_]:
            # Records may share a long text, which is then read once.
            distinct = {id(item): item for record in value for item in record}
            keys = {number: key_of(item) for number, item in distinct.items()}
            return [keys[id(item)] for record in value for item in record]
    return value
