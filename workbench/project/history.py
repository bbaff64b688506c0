"""Every retrain's rules and scores: a small file for each, and each text stored once under its digest."""

from __future__ import annotations

import difflib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path
from typing import Any

from ...engine.corpus.scoring import Counts, Scores
from ...engine.support.keys import digest
from ...grammar.support.errors import InputError, RulewrightError
from ..support.records import next_record, numbered_records, parsing, write_bytes, write_record

MAIN_RULES, HISTORY = "main.rules", "history"
_VERSION = 2


@dataclass(frozen=True)
class Entry:
    """The rule files at one moment: `files` maps each one's path from the project to its content's digest.

    `scores` are those of `fold` (from 0). They are None for text that was kept without being trained on, or
    with nothing to score, and then `note` says why. Scores can be compared where `fold` and `setup` are equal:
    `setup` stands for the text, its labels and folds, the encoder and the learner's settings. `corpus` stands for
    the corpus files alone. `pooled` are the scores of all folds, where a small corpus had them retrained.
    """

    name: str
    time: datetime
    files: Mapping[str, str]
    scores: Scores | None = None
    fold: int | None = None
    setup: str = ""
    corpus: str = ""
    corrections: int = 0
    patterns: int = 0
    note: str = ""
    pooled: Scores | None = None

    @property
    def headline(self) -> Scores | None:
        """The scores that the screen showed first."""
        return self.pooled or self.scores

    def comparable(self, other: Entry) -> bool:
        """Whether the two headlines were scored on the same text in the same way."""
        if not (self.scores and other.scores and self.setup == other.setup):
            return False
        return bool(self.pooled and other.pooled) if self.pooled or other.pooled else self.fold == other.fold


# An unchanged table comes as the same object, which remembers its hash.
_large_digest = lru_cache(maxsize=4)(digest)


def digests_of(files: Mapping[str, bytes]) -> dict[str, str]:
    return {path: (_large_digest if len(data) > 1 << 20 else digest)(data) for path, data in files.items()}


def keep_text(history: Path, data: bytes) -> str:
    """Store a file's content, once. Returns its digest."""
    content = digests_of({"": data})[""]
    if not (history / ".gitattributes").exists():
        # Texts are known by their bytes, so git must not convert their line ends.
        write_bytes(history / ".gitattributes", b"texts/* -text\n")
    if not (path := history / "texts" / f"{content}.txt").exists():
        write_bytes(path, data)
    return content


def text_path(history: Path, content: str, name: str) -> Path:
    """Where the copy with this digest of the file `name` lies. Raises `RulewrightError` unless it is sound."""
    path = history / "texts" / f"{content}.txt"
    with suppress(OSError):
        if digest(path.read_bytes()) == content:
            return path
    raise RulewrightError(f"{path}: this copy of {name} is missing or damaged")


def _scores_from_json(counts: dict[str, str] | None) -> Scores | None:
    if counts is None:
        return None
    return Scores({label: Counts(*map(int, figures.split())) for label, figures in counts.items()})


def _scores_to_json(scores: Scores | None) -> dict[str, str] | None:
    return scores and {label: f"{c.correct} {c.predicted} {c.gold}" for label, c in scores.labels.items()}


def _from_json(name: str, record: dict[str, Any]) -> Entry:
    scores, pooled = _scores_from_json(record.pop("scores")), _scores_from_json(record.pop("pooled", None))
    files = record.pop("files")
    if MAIN_RULES not in files or not all(content.isalnum() for content in files.values()):
        raise ValueError("files")
    record.pop("f1", None)
    return Entry(name, datetime.fromisoformat(record.pop("time")), files, scores, pooled=pooled, **record)


def _to_json(entry: Entry) -> dict[str, Any]:
    record = asdict(entry) | {"time": entry.time.isoformat(timespec="seconds")}
    del record["name"]
    f1 = {"f1": round(entry.scores.f1, 2)} if entry.scores else {}
    return record | {"scores": _scores_to_json(entry.scores), "pooled": _scores_to_json(entry.pooled)} | f1


class History:
    """`entries` are oldest first. One that cannot be read is left alone, and named in `warnings`."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.warnings: list[str] = []
        self.entries = tuple(filter(None, map(self._read, numbered_records(folder / "entries"))))

    def _read(self, path: Path) -> Entry | None:
        entry = None
        try:
            with parsing(path, "it is no entry of a history", _VERSION) as record:
                entry = _from_json(path.stem, record)
            # An entry of version 1 has its pooled scores in a file of their own.
            with parsing(self._folder / "pooled" / path.name, "it holds no scores") as record:
                return replace(entry, pooled=_scores_from_json(record["scores"])) if record else entry
        except InputError as error:
            outcome = "the history shows one fold's scores instead" if entry else "it is left out of the history"
            self.warnings.append(f"{error}; {outcome}")
        return entry

    @property
    def last_trained(self) -> Entry | None:
        return next((entry for entry in reversed(self.entries) if entry.scores or entry.setup), None)

    def keep(self, files: Mapping[str, bytes], note: str) -> None:
        """Store files that were not trained on, unless some entry has them all."""
        digests = digests_of(files)
        if not any(digests.items() <= entry.files.items() for entry in self.entries):
            self.add(files, note=note)

    def add(self, files: Mapping[str, bytes], **facts: Any) -> None:
        """Store the files with the `Entry` fields given. Texts go first, so no entry ever lacks one."""
        digests = {path: keep_text(self._folder, data) for path, data in files.items()}
        path = next_record(self._folder / "entries")
        entry = Entry(path.stem, datetime.now(UTC).replace(microsecond=0), digests, **facts)
        write_record(path, _to_json(entry), _VERSION)
        self.entries += (entry,)

    def files(self, entry: Entry) -> dict[str, bytes]:
        """The content of each of the entry's files."""
        return {name: text_path(self._folder, content, name).read_bytes() for name, content in entry.files.items()}

    def text(self, entry: Entry) -> str:
        """The entry's `main.rules`."""
        return self.files(entry)[MAIN_RULES].decode("utf-8")

    def diff(self, old: Entry, new: Entry) -> str:
        """A unified diff of all the files; empty where they are the same."""
        sides = self.files(old), self.files(new)
        lines: list[str] = []
        for path in dict.fromkeys([MAIN_RULES, *old.files, *new.files]):
            if old.files.get(path) != new.files.get(path):
                a, b = (side.get(path, b"").decode("utf-8", "replace").splitlines() for side in sides)
                lines += difflib.unified_diff(a, b, path, path, old.name, new.name, lineterm="")
        return "".join(line + "\n" for line in lines)
