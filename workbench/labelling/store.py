"""The label store: the user's answers, label names and rejected phrases, kept in a journal."""

import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from ...engine.readers.report import shown
from ...engine.support.storage import WriteError
from ...engine.text import Tokenizer
from ...grammar.support.errors import RulewrightError
from ..evaluation.shortfall import Shortfall
from .answers import Answer, checked_label, checked_mentions, field_of, from_record, to_record
from .journal import Journal, JournalLine
from .passages import NO_PASSAGES, Passages
from .sentences import CutSentences, cut_sentences


class Rejection(NamedTuple):
    """The phrase, in any case, is no mention of the label."""

    phrase: str
    label: str


class StoredLabels(NamedTuple):
    """What a store held at one `revision`."""

    finished: Sequence[Answer] = ()
    rejected: frozenset[Rejection] = frozenset()
    warnings: Sequence[str] = ()
    revision: int = 0


@dataclass
class _State:
    """What the records add up to. Sentences go by their keys."""

    answers: dict[str, Answer] = field(default_factory=dict)
    times: dict[str, str] = field(default_factory=dict)
    names: dict[str, None] = field(default_factory=dict)
    rejected: set[Rejection] = field(default_factory=set)
    disputes: dict[str, str] = field(default_factory=dict)
    damage: list[str] = field(default_factory=list)

    def apply(self, line: JournalLine) -> None:
        record = line.record
        if "sentence" in record:
            self._answer(from_record(record), line)
        elif "phrase" in record:
            rejection = Rejection(field_of(record, "phrase", str), field_of(record, "label", str))
            (self.rejected.add if field_of(record, "rejected", bool) else self.rejected.discard)(rejection)
        elif field_of(record, "used", bool):
            self.names[checked_label(field_of(record, "label", str))] = None
        else:
            self.names.pop(field_of(record, "label", str), None)

    def _answer(self, answer: Answer, line: JournalLine) -> None:
        key = answer.sentence.key
        earlier = self.answers.get(key)
        if line.record.get("replaces") == self.times.get(key):
            self.disputes.pop(key, None)
        elif earlier and earlier.status == "finished":
            # This answer was written without sight of the earlier one, as on another git branch.
            if answer.status != "finished":
                return
            if answer.mentions != earlier.mentions:
                text = shown(answer.sentence.text)
                self.disputes[key] = f"{line.place}: {text} was labelled twice, differently; the later answer counts"
            answer = replace(answer, random=answer.random or earlier.random)
        self.times[key] = line.record["time"]
        if answer.status == "withdrawn":
            self.answers.pop(key, None)
        else:
            self.answers[key] = answer
            self.names |= dict.fromkeys(mention.label for mention in answer.mentions)


class LabelStore:
    """Each change is on disk when its call returns. Any thread may call. The folder is made at the first change."""

    def __init__(self, folder: Path, read_only: bool = False) -> None:
        self.read_only = read_only
        #: Grows with each change.
        self.revision = 0
        self._journal, self._lock, self._state = Journal(Path(folder)), threading.RLock(), _State()
        self.refresh()

    def refresh(self) -> None:
        """Take in what another program, such as git, has changed."""
        with self._lock:
            if not self._journal.changed():
                return
            state = _State()
            for line in self._journal.read(state.damage):
                try:
                    state.apply(line)
                except RulewrightError as error:
                    state.damage.append(f"{line.place}: this line is not used: {error}")
            self._state = state
            self.revision += 1

    @property
    def answers(self) -> dict[str, Answer]:
        """The finished and the skipped sentences by their keys, in the order in which they were first answered."""
        with self._lock:
            return dict(self._state.answers)

    @property
    def finished(self) -> list[Answer]:
        return [answer for answer in self.answers.values() if answer.status == "finished"]

    @property
    def shortfall(self) -> Shortfall:
        drawn = [answer for answer in self.finished if answer.random]
        return Shortfall(len(drawn), sum(len(answer.mentions) for answer in drawn))

    @property
    def names(self) -> list[str]:
        """The labels that the user has named or used, oldest first."""
        with self._lock:
            return list(self._state.names)

    @property
    def rejected(self) -> frozenset[Rejection]:
        with self._lock:
            return frozenset(self._state.rejected)

    @property
    def warnings(self) -> list[str]:
        with self._lock:
            return [*self._state.damage, *self._state.disputes.values()]

    def _write(self, *records: Mapping[str, Any]) -> None:
        with self._lock:
            if self.read_only:
                raise WriteError(f"{self._journal.folder} is open without saving, so nothing was written")
            for line in self._journal.append(*records):
                self._state.apply(line)
            self.revision += 1

    def _record(self, answer: Answer) -> dict[str, Any]:
        record = to_record(replace(answer, mentions=checked_mentions(answer.sentence.text, answer.mentions)))
        earlier = self._state.times.get(answer.sentence.key)
        return record | ({"replaces": earlier} if earlier else {})

    def put(self, answer: Answer) -> None:
        """Store the answer in place of any earlier one for its sentence."""
        with self._lock:
            self._write(self._record(answer))

    def add_name(self, name: str) -> str:
        label = checked_label(name)
        if label not in self.names:
            self._write({"label": label, "used": True})
        return label

    def rename(self, old: str, new: str | None) -> None:
        """Give a label another name in every answer and rejection. None drops the name, unless a mention has it."""
        with self._lock:
            using = [answer for answer in self.finished if any(span.label == old for span in answer.mentions)]
            records: list[dict[str, Any]] = []
            if new is None and using:
                raise RulewrightError(f"{old} cannot be dropped while labelled sentences use it")
            if new is not None:
                if (new := checked_label(new)) == old:
                    return
                records.append({"label": new, "used": True})
                for answer in using:
                    spans = (span._replace(label=new) if span.label == old else span for span in answer.mentions)
                    records.append(self._record(replace(answer, mentions=tuple(spans))))
                # Rules keep the old name, so its rejections stay too.
                phrases = sorted(phrase for phrase, label in self.rejected if label == old)
                records += [{"phrase": phrase, "label": new, "rejected": True} for phrase in phrases]
            self._write(*records, {"label": old, "used": False})

    def reject(self, rejection: Rejection, rejected: bool = True) -> None:
        self._write(rejection._asdict() | {"rejected": rejected})

    def stored(self) -> StoredLabels:
        """What the store holds now, with any changes by another program."""
        with self._lock:
            self.refresh()
            return StoredLabels(self.finished, self.rejected, self.warnings, self.revision)


def cut_answers(answers: Sequence[Answer], tokenizer: Tokenizer, passages: Passages = NO_PASSAGES) -> CutSentences:
    sentences, mentions = [answer.sentence for answer in answers], [answer.mentions for answer in answers]
    return cut_sentences(sentences, tokenizer, mentions, passages)
