"""The members of a record, under any spelling of their keys and at any depth."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, TypeGuard

Record = dict[str, Any]

TEXT_KEYS = ("text", "content", "data", "sentence", "document", "full_text", "source_text", "raw", "body")
TOKEN_KEYS = ("tokens", "words", "tokenized_text", "token", "word", "sentence", "text", "str_words", "chars")
MEMBER_DEPTH = 3


def is_strings(value: object) -> TypeGuard[list[str]]:
    return isinstance(value, list) and {*map(type, value)} <= {str}


def objects_in(value: Any) -> list[Record]:
    return [item for item in value if isinstance(item, dict)] if isinstance(value, list) else []


def record_text(record: Mapping[str, Any]) -> str | None:
    return next((text for text in map(record.get, TEXT_KEYS) if isinstance(text, str)), None)


def record_tokens(record: Mapping[str, Any]) -> list[Any] | None:
    return next((tokens for tokens in map(record.get, TOKEN_KEYS) if isinstance(tokens, list)), None)


def meta_of(record: Mapping[str, Any]) -> Record | None:
    return next((own for key in ("meta", "metadata") if isinstance(own := record.get(key), dict) and own), None)


def members_of(record: Mapping[str, Any], depth: int = MEMBER_DEPTH) -> dict[str, Any]:
    """The record's members, then those of the objects in it, under paths such as `doc.text`."""
    inner = {
        f"{key}.{path}": member
        for key, value in record.items()
        if isinstance(value, dict) and depth
        for path, member in members_of(value, depth - 1).items()
    }
    return {**record, **{path: member for path, member in inner.items() if path not in record}}


def member_named(record: Mapping[str, Any], name: object) -> Any:
    """The member with this key or path, in any letter case; None if there is none."""
    members, wanted = members_of(record), f".{name}".casefold()
    others = (member for path, member in members.items() if f".{path}".casefold().endswith(wanted))
    return members[str(name)] if name in members else next(others, None)


def is_flat(value: object) -> TypeGuard[Record]:
    """Whether it is an object that holds no list and no other object."""
    return isinstance(value, dict) and not any(isinstance(member, list | dict) for member in value.values())


def first_of(item: Mapping[str, Any], keys: tuple[str, ...]) -> Any:
    """The first value under one of these keys. `start_offset`, `startOffset` and `Start Offset` are one key."""
    for key in spelt_keys(tuple(item), keys):
        if item[key] is not None:
            return item[key]
    return None


@lru_cache(4096)
def spelt_keys(given: tuple[str, ...], wanted: tuple[str, ...]) -> list[str]:
    """The `wanted` keys as the `given` ones spell them. The objects of one file have few sets of keys."""
    plain = {_plain(key): key for key in given}
    return [key if key in given else plain[_plain(key)] for key in wanted if _plain(key) in plain]


def _plain(key: str) -> str:
    return re.sub(r"[\W_]", "", key.lower())
