"""File names for formats that keep a file for each document."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable
from pathlib import Path

from ..support.storage import WriteError

_DEVICE = re.compile(r"(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$)", re.IGNORECASE)
_LONGEST_NAME = 50


class FileNames:
    """Names that stay inside the folder and differ on every file system. Makes the folder.

    `is_foreign` says that a stem belongs to a file that must not be replaced.
    """

    def __init__(self, folder: Path, is_foreign: Callable[[str], bool] = lambda stem: False) -> None:
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise WriteError(f"{folder}: cannot make the folder: {error.strerror or error}") from error
        self.is_foreign = is_foreign
        self.taken: set[str] = set()
        self.tries: Counter[str] = Counter()

    def new(self, document_name: str) -> str:
        base = re.split(r"[/\\]", unicodedata.normalize("NFC", document_name))[-1]
        base = re.sub(r"(?:\.txt|\.ann|\.xmi)?(?:\.gz)?$", "", base, count=1, flags=re.IGNORECASE)
        base = re.sub(r"[^\w.-]+", "_", base)[-_LONGEST_NAME:].strip("._-") or "document"
        if _DEVICE.match(base):
            base = f"_{base}"
        while True:
            self.tries[base.casefold()] += 1
            tries = self.tries[base.casefold()]
            stem = base if tries == 1 else f"{base}-{tries}"
            if stem.casefold() not in self.taken and not self.is_foreign(stem):
                self.taken.add(stem.casefold())
                return stem
