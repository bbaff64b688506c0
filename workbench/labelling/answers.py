"""What the user says of a sentence, a phrase or a hit, and its form in the label files."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any, Literal, NamedTuple, get_args

from ...engine.corpus import Span
from ...engine.corpus.nesting import clashes
from ...grammar.support.errors import RulewrightError
from ..project.label_map import checked_label
from .sentences import Bounds, Sentence

Status = Literal["finished", "skipped", "withdrawn", "checked"]


@dataclass(frozen=True)
class Offer:
    """A sentence to label. `tokens` and `mentions` count the characters of `text`.

    `mentions` are the model's guess or, if `finished`, what the user said before.
    """

    sentence: Sentence
    tokens: Sequence[Bounds]
    mentions: Sequence[Span]
    random: bool
    finished: bool = False

    @property
    def text(self) -> str:
        return self.sentence.text


@dataclass(frozen=True)
class Answer:
    """`mentions` count the sentence's characters. `random` says that it was drawn at random, and may be scored."""

    sentence: Sentence
    status: Status
    mentions: tuple[Span, ...] = ()
    random: bool = False


class Rejection(NamedTuple):
    """The phrase, in any case, is no mention of the label."""

    phrase: str
    label: str


class Check(NamedTuple):
    """Characters `start` to `end` of the sentence are a mention of the label, or not. The rest of it is unknown."""

    sentence: Sentence
    start: int
    end: int
    label: str
    right: bool = True

    @classmethod
    def of(cls, hit: Answer, right: bool) -> "Check":
        if len(hit.mentions) != 1:
            raise RulewrightError("a check must have one mention")
        return cls(hit.sentence, *hit.mentions[0], right)

    @property
    def span(self) -> Span:
        return Span(self.start, self.end, self.label)


def checked_mentions(text: str, mentions: Iterable[tuple[int, int, str]]) -> tuple[Span, ...]:
    """The mentions in order. Raises `RulewrightError` unless they lie inside the text, and apart or nested."""
    spans = []
    for start, end, label in mentions:
        if type(start) is not int or type(end) is not int or not 0 <= start < end <= len(text):
            raise RulewrightError(f"{start!r} to {end!r} is no stretch of a sentence of {len(text)} characters")
        if text[start:end] != text[start:end].strip():
            raise RulewrightError(f"the mention {text[start:end]!r} has white space at its edge")
        spans.append(Span(start, end, checked_label(label)))
    for left, right in combinations(spans := sorted(spans), 2):
        if clashes(left, right):
            raise RulewrightError(f"{text[left.start : left.end]!r} overlaps {text[right.start : right.end]!r}")
    return tuple(spans)


def to_record(answer: Answer) -> dict[str, Any]:
    sentence = answer.sentence
    within_line = [end for end, flag in (("start", sentence.starts_line), ("end", sentence.ends_line)) if not flag]
    return (
        {
            "status": answer.status,
            "sentence": sentence.text,
            "mentions": [[start, end, label, sentence.text[start:end]] for start, end, label in answer.mentions],
            "random": answer.random,
            "document": sentence.document,
            "passage": sentence.passage,
            "start": sentence.start,
        }
        | ({} if sentence.tokens is None else {"pieces": list(sentence.tokens)})
        | ({"mid_line": within_line} if within_line else {})
    )


def field_of(record: Mapping[str, Any], name: str, kind: type) -> Any:
    if type(record.get(name)) is not kind:
        raise RulewrightError(f"'{name}' is missing or of the wrong kind")
    return record[name]


def from_record(record: Mapping[str, Any]) -> Answer:
    """Raises `RulewrightError` with the cause if the record is damaged."""
    text, document, passage = (field_of(record, name, str) for name in ("sentence", "document", "passage"))
    tokens = tuple(field_of(record, "pieces", list)) if "pieces" in record else None
    within_line = field_of(record, "mid_line", list) if "mid_line" in record else ()
    edges = {"starts_line": "start" not in within_line, "ends_line": "end" not in within_line}
    sentence = Sentence(text, document, passage, field_of(record, "start", int), tokens, "", "", **edges)
    try:
        sentence.token_bounds()
    except (TypeError, ValueError):
        raise RulewrightError("its 'pieces' are not those of its sentence") from None
    if record.get("status") not in get_args(Status):
        raise RulewrightError(f"'status' must be one of {', '.join(get_args(Status))}")
    items = field_of(record, "mentions", list)
    if not all(isinstance(item, list) and len(item) == 4 for item in items):
        raise RulewrightError("a mention must be [start, end, label, text]")
    mentions = checked_mentions(text, [item[:3] for item in items])
    for start, end, _, quote in items:
        if text[start:end] != quote:
            raise RulewrightError(f"characters {start} to {end} are {text[start:end]!r}, not {quote!r}")
    return Answer(sentence, record["status"], mentions, field_of(record, "random", bool))
