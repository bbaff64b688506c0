"""brat's standoff format: a folder with a .txt and an .ann file for each document."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import count
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO

from ..corpus import Corpus
from ..corpus.brat_names import from_brat, to_brat
from .documents import Passage, WrittenMention, documents_of
from .folders import File, FileNames

# A mention's part on one line, without spaces at its edges.
_FRAGMENT = re.compile(r"\S(?:[^\t\n\r\v\f\x1c-\x1e\x85\u2028\u2029]*\S)?")
_one_word = partial(re.compile(r"\s").sub, "_")
# Other signs have a meaning in annotation.conf.
_MAY_BE_LISTED = re.compile(r"[\w.:/+-]+").fullmatch


def files(batches: Iterable[Corpus], folder: Path) -> Iterator[File]:
    # A text with no annotations beside it is not earlier output, and may be the very input.
    names = FileNames(lambda stem: (folder / f"{stem}.txt").exists() and not (folder / f"{stem}.ann").exists())
    types, attributes = set[str](), defaultdict[str, set[str]](set)
    for name, passages in documents_of(batches):
        stem = names.new(name)
        with SpooledTemporaryFile(1 << 20, "w+", encoding="utf-8", errors="replace", newline="") as text:
            # The annotations go first: a kill between the two must not leave a text that looks like a person's.
            yield f"{stem}.ann", _annotations(passages, types, attributes, text)
            text.seek(0)
            yield f"{stem}.txt", iter(partial(text.read, 1 << 20), "")
    if not os.path.lexists(folder / "annotation.conf"):
        sections = ["[entities]", *sorted(types), "[relations]", "[events]", "[attributes]"]
        for name, values in sorted(attributes.items()):
            sections.append(f"{name}\tArg:<ENTITY>, Value:{'|'.join(sorted(values)) or '_'}")
        yield "annotation.conf", (f"{line}\n" for line in sections)
    spelt = {name: from_brat(name) for name in sorted({*types, *attributes})}
    shown = [f"{name} | {own.replace('|', '¦')}" for name, own in spelt.items() if own != name]
    if shown and not os.path.lexists(folder / "visual.conf"):
        yield "visual.conf", (f"{line}\n" for line in ["[labels]", *shown, "[drawing]"])


def _annotations(
    passages: Iterable[Passage], types: set[str], attributes: defaultdict[str, set[str]], text: IO[str]
) -> Iterator[str]:
    """Each passage's lines of the annotation file. Its characters go to `text`, and what it uses to the sets."""
    place, number, serial = 0, 0, count(1)
    for passage in passages:
        lead = passage.lead or ""
        place += len(lead)
        lines = []
        for mention in passage.mentions:
            number += 1
            kind = to_brat(mention.label)
            types.add(kind)
            lines.append(f"T{number}\t{kind} {_extent(mention, passage.text, place)}\n")
            if concept := "_".join(mention.id.split()):
                # brat requires the name of a database before an id.
                lines.append(f"N{number}\tReference T{number} {'id:' * (':' not in concept)}{concept}\t{concept}\n")
            for name, value in ((to_brat(n), _one_word(v)) for n, v in mention.attributes.items() if n and v):
                attributes[name].update([value] if _MAY_BE_LISTED(value) else [])
                lines.append(f"A{next(serial)}\t{name} T{number} {value}\n")
            if mention.confidence is not None:
                lines.append(f"#{number}\tAnnotatorNotes T{number}\tconfidence {mention.confidence:.4f}\n")
        text.write(lead + passage.text)
        yield "".join(lines)
        place += len(passage.text)


def _extent(mention: WrittenMention, text: str, shift: int) -> str:
    """brat lets no range hold a line break, so a mention has a fragment for each of its lines."""
    fragments = list(_FRAGMENT.finditer(text, mention.start, mention.end))
    ranges = ";".join(f"{shift + fragment.start()} {shift + fragment.end()}" for fragment in fragments)
    if not fragments:
        ranges = f"{shift + mention.start} {shift + mention.end}"
    return f"{ranges}\t{' '.join(fragment[0] for fragment in fragments)}"
