"""Pack loading: a pack as a rule set, cached in the user's cache folder."""

import json
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path

from ...grammar.loader.includes import LIBRARY
from ...grammar.loader.loading import load_rules, merge
from ...grammar.support.errors import RulewrightError
from ...grammar.syntax.nodes import Lexicon, RuleSet, WordClass
from ..support.keys import key_of
from ..support.storage import WriteError, cache_folder, replacing
from .sources import Files, Lists, build_lists, data_files

LANGUAGES = ("en", "es", "de")
TEMPLATES = LIBRARY / "packs" / "pack.rules"
# Raise it whenever `build_lists` would give other lists from the same files.
_VERSION = 1


def _cache_path(language: str, files: Files) -> Path:
    """Another version of this code or of the data gets another file, so none is ever misread."""
    sizes = key_of([path.stat().st_size for path in files])
    return cache_folder("packs") / f"{language}-{_VERSION}-{sizes}.json.z"


def cached_lists(language: str, files: Files) -> Lists:
    """A damaged cache fails its checksum and is made again. One that cannot be written only costs time."""
    path = _cache_path(language, files)
    with suppress(OSError, ValueError, TypeError, zlib.error):
        return Lists(**json.loads(zlib.decompress(path.read_bytes())))
    lists = build_lists(files)
    with suppress(OSError, WriteError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as file:
            file.write(zlib.compress(json.dumps(lists._asdict()).encode(), 1))
    return lists


def rules_of(lists: Lists) -> RuleSet:
    knowledge = RuleSet(
        word_classes={name: WordClass(name, tuple(entries)) for name, entries in lists.word_classes.items()},
        lexicons={
            name.lower(): Lexicon(name, {word: value for value, words in groups.items() for word in words})
            for name, groups in lists.lexicons.items()
        },
    )
    return merge(knowledge, load_rules(TEMPLATES, base=knowledge))


@cache
def pack_rules(language: str) -> RuleSet:
    """The lexicons, word classes and templates of the pack for "en", "es" or "de"."""
    if language not in LANGUAGES:
        raise RulewrightError(
            f"there is no pack '{language}': the packs are {', '.join(LANGUAGES)}. For another language, "
            'add to the rules: Lexicon: Cluster from "FILE"  Include: "builtin:packs/clusters.rules"'
        )
    return rules_of(cached_lists(language, data_files(language)))
