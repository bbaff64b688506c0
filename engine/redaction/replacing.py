"""What stands in for hidden text: its label, a mask, or a pseudonym."""

import json
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from ...grammar.support.errors import RulewrightError
from ..support.storage import WriteError, write_text
from .forms import words_in
from .levels import Levels

#: A piece of the text, and what replaces it if it is hidden.
Piece = tuple[str, str | None]

_KEY_VERSION = 1
_ALL_BUT_LINE_ENDS = re.compile(r"[^\n\r\v\f\x85\u2028\u2029]")


def masked(text: str) -> str:
    return _ALL_BUT_LINE_ENDS.sub("*", text)


class Replacer:
    """Numbers the names in the order in which it meets them."""

    def __init__(self, mask: bool = False, pseudonyms: bool = False) -> None:
        if mask and pseudonyms:
            raise RulewrightError("a mask has no room for a pseudonym: choose one of the two")
        self._mask, self._has_pseudonyms = mask, pseudonyms
        #: Spells a name's forms alike.
        self.uninflected: Callable[[str], str] = str
        self._by_name: dict[str, str] = {}
        self._numbers: Counter[str] = Counter()
        self._key: dict[str, dict[str, None]] = {}

    def _pseudonym(self, name: str, label: str, hidden: str) -> str:
        name = self.uninflected(name)
        name = "".join(words_in(name)) or name
        if name not in self._by_name:
            self._numbers[label] += 1
            self._by_name[name] = f"{label}-{self._numbers[label]}"
        self._key.setdefault(self._by_name[name], {})[hidden] = None
        return self._by_name[name]

    def pieces(self, levels: Levels, number: int) -> Iterator[Piece]:
        """Of the document with this number."""
        text, place = levels.text.documents[number].text or "", 0
        for stretch in levels.stretches[number]:
            yield text[place : stretch.start], None
            hidden, place, shown = text[stretch.start : stretch.end], stretch.end, stretch.label
            if self._has_pseudonyms:
                name = levels.sought.names.original(int(levels.documents[number]), stretch.name or hidden)
                shown = self._pseudonym(name, stretch.label, hidden)
            yield hidden, masked(hidden) if self._mask else f"[{shown}]"
        yield text[place:], None

    def check_key(self, path: Path, copies: Path, force: bool) -> None:
        if not self._has_pseudonyms:
            raise RulewrightError("only pseudonyms have a key: ask for them too")
        if path.resolve().is_relative_to(copies.resolve()):
            raise WriteError(f"{path} would be shared with the copies: name a file outside {copies}")
        if not path.parent.is_dir() or (path.exists() and not path.is_file()):
            raise WriteError(f"{path}: cannot write: name a file in a folder that is there")
        if path.exists() and not force:
            raise WriteError(f"{path} may be the key to other copies: name another, or give --force to replace it")

    def write_key(self, path: Path) -> None:
        """As JSON, all that each pseudonym stands for. Only its owner may read it."""
        try:
            # A file that is replaced keeps its permissions.
            path.touch(0o600)
            path.chmod(0o600)
        except OSError as error:
            raise WriteError(f"{path}: cannot write: {error.strerror}") from error
        spellings = {pseudonym: list(own) for pseudonym, own in self._key.items()}
        write_text(
            path, [json.dumps({"version": _KEY_VERSION, "pseudonyms": spellings}, ensure_ascii=False, indent=1), "\n"]
        )


def joined(pieces: Iterable[Piece]) -> str:
    return "".join(text if replacement is None else replacement for text, replacement in pieces)
