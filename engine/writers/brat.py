"""brat's standoff format: a folder with a .txt and an .ann file for each document."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

from ..support.storage import WriteError, replacing, write_text
from .documents import Mention, Passage, Tagged, documents_of

# A mention's part on one line, without spaces at its edges.
_FRAGMENT = re.compile(r"\S(?:[^\t\n\r\v\f\x1c-\x1e\x85\u2028\u2029]*\S)?")
_DEVICE = re.compile(r"(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$)", re.IGNORECASE)
_LONGEST_NAME = 50


def write_folder(batches: Iterable[Tagged], folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise WriteError(f"{folder}: cannot make the folder: {error.strerror or error}") from error
    names = _FileNames(folder)
    types: set[str] = set()
    for name, passages in documents_of(batches):
        stem = names.new(name)
        with replacing(folder / f"{stem}.ann") as annotations, replacing(folder / f"{stem}.txt") as text:
            for characters, lines in _contents(passages, types):
                # One character for one, so that the offsets hold.
                text.write(characters.encode("utf-8", "replace"))
                annotations.write(lines.encode("utf-8", "replace"))
    if not (configuration := folder / "annotation.conf").exists():
        write_text(
            configuration,
            "\n".join(["[entities]", *sorted(types), "[relations]", "[events]", "[attributes]", ""]),
        )


def _contents(passages: Iterable[Passage], types: set[str]) -> Iterator[tuple[str, str]]:
    """For each passage, what goes into the text file and into the annotation file. Notes the types used."""
    place = number = 0
    for passage in passages:
        lead = passage.lead or ""
        place += len(lead)
        lines = []
        for mention in passage.mentions:
            number += 1
            kind = re.sub(r"\s", "_", mention.label)
            types.add(kind)
            lines.append(f"T{number}\t{kind} {_extent(mention, passage.text, place)}\n")
            if mention.confidence is not None:
                lines.append(f"#{number}\tAnnotatorNotes T{number}\tconfidence {mention.confidence:.4f}\n")
        yield lead + passage.text, "".join(lines)
        place += len(passage.text)


def _extent(mention: Mention, text: str, shift: int) -> str:
    """brat lets no range hold a line break, so a mention has a fragment for each of its lines."""
    fragments = list(_FRAGMENT.finditer(text, mention.start, mention.end))
    ranges = ";".join(f"{shift + fragment.start()} {shift + fragment.end()}" for fragment in fragments)
    if not fragments:
        ranges = f"{shift + mention.start} {shift + mention.end}"
    return f"{ranges}\t{' '.join(fragment[0] for fragment in fragments)}"


class _FileNames:
    """Names that stay inside the folder and differ on every file system."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.taken: set[str] = set()
        self.tries: Counter[str] = Counter()

    def new(self, document_name: str) -> str:
        base = re.split(r"[/\\]", unicodedata.normalize("NFC", document_name))[-1]
        base = re.sub(r"(?:\.txt|\.ann)?(?:\.gz)?$", "", base, count=1, flags=re.IGNORECASE)
        base = re.sub(r"[^\w.-]+", "_", base)[-_LONGEST_NAME:].strip("._-") or "document"
        if _DEVICE.match(base):
            base = f"_{base}"
        while True:
            self.tries[base.casefold()] += 1
            tries = self.tries[base.casefold()]
            stem = base if tries == 1 else f"{base}-{tries}"
            # A text with no annotations beside it is not earlier output, and may be the very input.
            foreign = (self.folder / f"{stem}.txt").exists() and not (self.folder / f"{stem}.ann").exists()
            if stem.casefold() not in self.taken and not foreign:
                self.taken.add(stem.casefold())
                return stem
