"""The label store: the user's answers, label names, rejected phrases and checked hits, kept in a journal."""

import threading
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from ...engine.corpus import Span
from ...engine.readers.report import shown
from ...engine.support.storage import WriteError
from ...engine.text import Tokenizer
from ...grammar.support.errors import RulewrightError
from ..evaluation.shortfall import Shortfall
from ..project.label_map import LabelMap, checked_label, renamed
from .answers import Answer, Check, Rejection, checked_mentions, field_of, from_record, to_record
from .journal import Journal, JournalLine
from .passages import NO_PASSAGES, Passages
from .sentences import CutSentences, cut_sentences

# Version 1 has no lines for checks and relabellings. The others are still written in it.
_SECOND_VERSION = {"version": 2}


class StoredLabels(NamedTuple):
    """What a store held at one `revision`."""

    finished: Sequence[Answer] = ()
    rejected: frozenset[Rejection] = frozenset()
    warnings: Sequence[str] = ()
    revision: int = 0
    checks: frozenset[Check] = frozenset()


@dataclass
class _Labels:
    """Sentences go by their keys."""

    answers: dict[str, Answer] = field(default_factory=dict)
    names: dict[str, None] = field(default_factory=dict)
    verdicts: set[Rejection | Check] = field(default_factory=set)

    def relabelled(self, labels: LabelMap, before: "_Labels | None" = None) -> "_Labels":
        """With what there was `before` the map, the map is taken back."""

        def mapped(now: Collection[Any], earlier: Collection[Any], each: Callable[[Any, LabelMap], Any]) -> list[Any]:
            return labels.undone(earlier, now, each) if before else labels.applied(now, each)

        def mentions(answer: Answer) -> tuple[Span, ...]:
            earlier = old.answers.get(answer.sentence.key)
            spans = earlier.mentions if earlier and earlier.sentence.text == answer.sentence.text else ()
            if [*answer.mentions] != labels.applied(spans):
                # The sentence was labelled anew, perhaps over a mention that was dropped.
                spans = [span for span in spans if labels(span.label)]
            return tuple(sorted(mapped(answer.mentions, spans, renamed)))

        old = before or _Labels()
        return _Labels(
            {key: replace(answer, mentions=mentions(answer)) for key, answer in self.answers.items()},
            dict.fromkeys(mapped(self.names, old.names, lambda name, labels: labels(name))),
            set(mapped(self.verdicts, old.verdicts, _mapped_verdict)),
        )


def _mapped_verdict(verdict: Rejection | Check, labels: LabelMap) -> Rejection | Check | None:
    """What is no mention of one label may be one of the label that it is merged with."""
    holds = verdict.label not in labels.merged or (isinstance(verdict, Check) and verdict.right)
    return renamed(verdict, labels) if holds else None


@dataclass
class _State:
    """What the records add up to. `earlier` has the labels as they were before each relabelling that stands."""

    labels: _Labels = field(default_factory=_Labels)
    earlier: list[_Labels] = field(default_factory=list)
    relabellings: int = 0
    times: dict[str, str] = field(default_factory=dict)
    disputes: dict[str, str] = field(default_factory=dict)
    damage: list[str] = field(default_factory=list)

    def apply(self, line: JournalLine) -> None:
        record, verdicts = line.record, self.labels.verdicts
        if "relabel" in record:
            self._relabel(LabelMap(field_of(record, "relabel", dict)), field_of(record, "undo", bool))
        elif "right" in record:
            check = Check.of(from_record(record), field_of(record, "right", bool))
            (verdicts.add if field_of(record, "checked", bool) else verdicts.discard)(check)
        elif "sentence" in record:
            self._answer(from_record(record), line)
        elif "phrase" in record:
            rejection = Rejection(field_of(record, "phrase", str), field_of(record, "label", str))
            (verdicts.add if field_of(record, "rejected", bool) else verdicts.discard)(rejection)
        elif field_of(record, "used", bool):
            self.labels.names[checked_label(field_of(record, "label", str))] = None
        else:
            self.labels.names.pop(field_of(record, "label", str), None)

    def _relabel(self, labels: LabelMap, undo: bool) -> None:
        for name in labels.changes.values():
            if name != "":
                checked_label(name)
        if not undo:
            self.earlier.append(self.labels)
        before = (self.earlier.pop() if self.earlier else _Labels()) if undo else None
        self.labels, self.relabellings = self.labels.relabelled(labels, before), self.relabellings + 1

    def _answer(self, answer: Answer, line: JournalLine) -> None:
        key, answers = answer.sentence.key, self.labels.answers
        earlier = answers.get(key)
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
            answers.pop(key, None)
        else:
            answers[key] = answer
            self.labels.names |= dict.fromkeys(mention.label for mention in answer.mentions)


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
            return dict(self._state.labels.answers)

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
            return list(self._state.labels.names)

    @property
    def relabellings(self) -> int:
        """Grows whenever labels get other names."""
        return self._state.relabellings

    def require_names_of(self, relabellings: int) -> None:
        """For what offers guesses, and would go on offering them under the old names."""
        if relabellings != self.relabellings:
            raise RulewrightError("the labels have other names now, so this was not stored: begin anew")

    def stored(self) -> StoredLabels:
        """What the store holds now, with any changes by another program."""
        with self._lock:
            self.refresh()
            state = self._state
            rejected = frozenset(each for each in state.labels.verdicts if isinstance(each, Rejection))
            checks = frozenset(each for each in state.labels.verdicts if isinstance(each, Check))
            warnings = [*state.damage, *state.disputes.values()]
            return StoredLabels(self.finished, rejected, warnings, self.revision, checks)

    def _write(self, record: Mapping[str, Any]) -> None:
        with self._lock:
            if self.read_only:
                raise WriteError(f"{self._journal.folder} is open without saving, so nothing was written")
            self._state.apply(self._journal.append(record))
            self.revision += 1

    def put(self, answer: Answer) -> None:
        """Store the answer in place of any earlier one for its sentence."""
        record = to_record(replace(answer, mentions=checked_mentions(answer.sentence.text, answer.mentions)))
        with self._lock:
            earlier = self._state.times.get(answer.sentence.key)
            self._write(record | ({"replaces": earlier} if earlier else {}))

    def add_name(self, name: str) -> str:
        label = checked_label(name)
        if label not in self.names:
            self._write({"label": label, "used": True})
        return label

    def reject(self, rejection: Rejection, rejected: bool = True) -> None:
        self._write(rejection._asdict() | {"rejected": rejected})

    def check(self, check: Check, checked: bool = True) -> None:
        hit = Answer(check.sentence, "checked", checked_mentions(check.sentence.text, [check.span]))
        self._write(_SECOND_VERSION | to_record(hit) | {"right": check.right, "checked": checked})

    def relabelling_file(self, labels: LabelMap, undo: bool) -> dict[Path, bytes]:
        """A new file that, once written, applies the map to all that the store holds, or takes it back."""
        with self._lock:
            return self._journal.file_with(_SECOND_VERSION | {"relabel": labels.names, "undo": undo})


def cut_answers(answers: Sequence[Answer], tokenizer: Tokenizer, passages: Passages = NO_PASSAGES) -> CutSentences:
    sentences, mentions = [answer.sentence for answer in answers], [answer.mentions for answer in answers]
    return cut_sentences(sentences, tokenizer, mentions, passages)
