"""brat's standoff format: a folder with a .txt and an .ann file for each document."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from ..support.storage import replacing, write_text
from .documents import Mention, Passage, Tagged, documents_of
from .folders import FileNames

# A mention's part on one line, without spaces at its edges.
_FRAGMENT = re.compile(r"\S(?:[^\t\n\r\v\f\x1c-\x1e\x85\u2028\u2029]*\S)?")


def write_folder(batches: Iterable[Tagged], folder: Path) -> None:
    # A text with no annotations beside it is not earlier output, and may be the very input.
    names = FileNames(folder, lambda stem: (folder / f"{stem}.txt").exists() and not (folder / f"{stem}.ann").exists())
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
