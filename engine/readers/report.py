"""The reading report: what was read, detected and repaired."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Literal, NamedTuple

from ...grammar.support.decoding import describe_guess
from ...grammar.support.errors import InputError
from ..corpus import Column, Corpus, starts_of
from ..text import Tokenizer
from .options import NO_LABELS, ReadOptions, renamed_by

NoteKind = Literal["repaired", "set aside", "assumed"]


class Note(NamedTuple):
    """`line` is None for a note on the whole file. `mentions` counts those that the note sets aside."""

    path: str
    line: int | None
    kind: NoteKind
    message: str
    mentions: int = 0

    def __str__(self) -> str:
        place = self.path if self.line is None else f"{self.path}:{self.line}"
        return f"{place}: {self.kind}: {self.message}"


class FileReport(NamedTuple):
    """`columns` names all of a table's columns in order, and `unread` the columns and keys that the corpus lacks.

    What does not apply to the format is empty or None.
    """

    path: str
    format: str
    encoding: str
    columns: tuple[str, ...] = ()
    scheme: str | None = None
    token_column: str | None = None
    label_column: str | None = None
    unread: tuple[str, ...] = ()


@dataclass(frozen=True)
class Reading:
    corpus: Corpus
    files: Sequence[FileReport]
    notes: Sequence[Note]

    @property
    def mentions_set_aside(self) -> int:
        return sum(note.mentions for note in self.notes)


@dataclass
class Source:
    """A file while it is being read. Its reader records here what it decides and changes."""

    path: str
    options: ReadOptions
    tokenizer: Tokenizer
    # When the text is to be tagged, records that nobody labelled are wanted too.
    keeps_unlabelled: bool = False
    encoding: str = "utf-8"
    format: str = ""
    columns: tuple[str, ...] = ()
    scheme: str | None = None
    token_column: str | None = None
    label_column: str | None = None
    notes: list[Note] = field(default_factory=list)
    unread: set[str] = field(default_factory=set)
    # For `--labels`: the file's own labels, and the mentions dropped under each.
    labels_met: set[str] = field(default_factory=set)
    dropped: Counter[str] = field(default_factory=Counter)
    _said: set[Note] = field(default_factory=set)

    @cached_property
    def name(self) -> str:
        return Path(self.path).name

    @cached_property
    def _renaming(self) -> dict[str, str]:
        return self.options.renaming()

    def renamed(self, label: str) -> str:
        """The label as `--labels` has it: empty if it is dropped."""
        self.labels_met.add(label)
        return renamed_by(self._renaming, label)

    def decoded_as(self, encoding: str, guessed: bool, text: str) -> None:
        if guessed and encoding != self.encoding:
            self.assumed(None, f"{describe_guess(encoding, text)}; if it is not, give --encoding")
        self.encoding = encoding

    def repaired(self, line: int | None, message: str) -> None:
        self.notes.append(Note(self.path, line, "repaired", message))

    def assumed(self, line: int | None, message: str) -> None:
        note = Note(self.path, line, "assumed", message)
        if line is not None or note not in self._said:
            self.notes.append(note)
        if line is None:
            self._said.add(note)

    def asked_among(self, names: Sequence[str], kind: str) -> str | None:
        """The one of the file's layers, sets or groups that `--label-column` names, in any case; None for `none`."""
        asked = str(self.options.label_column)
        named = [name for name in names if name.casefold() == asked.casefold()]
        if not named and asked != NO_LABELS:
            raise self.error(f"--label-column names no {kind}: {shown(asked)}. There are {', '.join(names) or 'none'}")
        return asked if asked in named else next(iter(named), None)

    def chose_labels(self, chosen: str, others: Sequence[str]) -> None:
        """Say so if the file has further layers or columns that could have given the labels."""
        if others:
            rest = f"and not those of {', '.join(others)}; choose with --label-column"
            self.assumed(None, f"the labels are those of {chosen}, {rest}")

    def undecided(self, seen: str, line: int | None = None) -> None:
        """Refuse to guess what the labels are. Text that is to be tagged does without them."""
        if not self.keeps_unlabelled:
            raise self.error(seen, line)
        self.assumed(None, seen)

    def set_aside(self, line: int | None, message: str, mentions: int = 1) -> None:
        self.notes.append(Note(self.path, line, "set aside", message, mentions))

    def set_aside_relations(self, count: int, line: int | None = None) -> None:
        if count:
            self.set_aside(line, f"annotations that are not mentions (relations: {count})", 0)

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(self.path, cause, line)

    def report(self) -> FileReport:
        decided = self.columns, self.scheme, self.token_column, self.label_column
        return FileReport(self.path, self.format, self.encoding, *decided, tuple(sorted(self.unread)))


def empty_corpus() -> Corpus:
    return Corpus(Column.of([]), starts_of([]), starts_of([]), [])


class NotACorpusError(InputError):
    """A file that is no corpus of a known kind, such as one of settings. In a folder it is skipped."""


def shown(value: object, limit: int = 50) -> str:
    """A piece of the user's file for a message: quoted, short, and with control characters escaped."""
    if isinstance(value, str):
        return repr(value if len(value) <= limit else value[: limit - 1] + "…")
    text = repr(value)
    return text if len(text) <= limit else text[: limit - 1] + "…"
