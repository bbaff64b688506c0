"""What tools keep among their mentions, and is none: withdrawn annotations, and the parts of the text."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

from .mentions import AnnotatedText, Mention, add_segments
from .report import Source, shown

# Types that say only that an annotation is a mention. Its label is elsewhere.
GENERAL_TYPES = frozenset({"mention", "entity", "namedentity", "ne", "enamex", "timex", "numex", "span", "annotation"})
# What GATE leaves on the way to its entities.
GATE_STEPS = frozenset({"token", "spacetoken", "sentence", "split", "lookup", "unknown", "paragraph"})

_WITHDRAWN = re.compile(
    r"(?:delet|kill|remov|reject|discard|ignor|exclud|dismiss|declin|retract|withdraw|cancell?|disabl|skipp?)(?:e|ed|n)?"
    r"|irrelevant|incorrect|invalid|wrong|spurious|falsepositive"
)
_UPHELD = re.compile(r"validated|valid|correct|accepted|approved|active|keep")
_VERDICTS = frozenset({"status", "state", "verdict", "decision", "review", "reviewstatus", "action"})
_HOLDERS = frozenset({"attributes", "features", "properties", "flags", "meta", "metadata"})
_BOOKKEEPING = re.compile(
    r"(?:^|_)(?:ids?|uuid|text|user|username|annotator|author|reviewer|by|at|comments?|notes?|status|state|answer|color"
    r"|url|uri|source|origin|model|time|timestamp|modified|created|updated|lang|language|start|end|begin|score|confidence|hash)$"
)
_LABEL_ID = re.compile(r"(?:label|type|class|category|tag|concept)_id$")
_PART = re.compile(
    r"(?:.*[./#:])?(token|tok|word|sentence|sent|paragraph|para|section|segment|seg|line|page|passage"
    r"|document|doc|text|body)(?:_?annotation)?",
    re.IGNORECASE,
)


@lru_cache(1024)
def key_words(key: str) -> str:
    """`isDeleted` and `Is Deleted` as `is_deleted`."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", "_", key).lower().strip("_")


def _flag(key: str) -> str:
    return re.sub(r"^(?:is|was)_|_(?:at|on|by)$|_", "", key_words(key))


@lru_cache(1024)
def _telling(key: str) -> str:
    """The flag, if it could be one that withdraws an annotation."""
    is_verdict = (name := _flag(key)) in (*_HOLDERS, *_VERDICTS, "answer")
    return name if is_verdict or _WITHDRAWN.fullmatch(name) or _UPHELD.fullmatch(name) else ""


def dismissal(fields: Mapping[str, Any]) -> str | None:
    """The field that says that this annotation does not stand. A negated mention, as in "no fever", does stand."""
    # MedCAT's `correct` judges the model's proposal, which a person may have replaced.
    is_replaced = fields.get("alternative") is True or fields.get("manually_created") is True
    for key, value in fields.items():
        if not (name := _telling(key)):
            continue
        if isinstance(value, dict) and name in _HOLDERS and (reason := dismissal(value)):
            return reason
        if value is None or isinstance(value, list | dict):
            continue
        is_off = str(value).lower() in ("false", "0", "0.0", "no", "n")
        if (
            (_WITHDRAWN.fullmatch(name) and not is_off and value != "")
            or (_UPHELD.fullmatch(name) and is_off and not (name == "correct" and is_replaced))
            or (name in _VERDICTS and _WITHDRAWN.fullmatch(_flag(str(value))))
            or (name == "answer" and value != "accept")
        ):
            return f"{shown(key)}: {shown(value)}"
    return None


def stands(mention: Mention, features: Mapping[str, str], document: AnnotatedText, source: Source) -> bool:
    """Whether none of its features withdraws it; else it is set aside. They are reported as unread, but its label."""
    source.unread.update(key for key, value in features.items() if value not in ("", mention.label))
    if reason := dismissal(features):
        source.set_aside(mention.line, f"{document.describe(mention)} has {reason}")
    return not reason


def is_bookkeeping(key: str) -> bool:
    """Whether the key says who made an annotation, when or how."""
    return _BOOKKEEPING.search(key_words(key)) is not None and not _LABEL_ID.search(key_words(key))


def is_label_like(key: str, values: Sequence[Any]) -> bool:
    """Whether a field could hold labels: short names, or numbers under a key that says so."""
    if _LABEL_ID.search(key_words(key)):
        return all(type(value) in (int, str) for value in values)
    are_names = all(isinstance(value, str) and len(value) <= 60 for value in values)
    is_named = are_names and any(re.match(r"\W*[^\W\d]", v) and v.lower() not in ("true", "false") for v in values)
    return is_named and not is_bookkeeping(key)


def set_structure_aside(documents: Sequence[AnnotatedText], source: Source) -> None:
    """Take out tokens, sentences and their like. They must cover the text, as a SENTENCE of two years does not."""
    counts = Counter(mention.label for document in documents for mention in document.mentions)
    named = {label: part[1].lower() for label in counts if (part := _PART.fullmatch(label))}
    parts = {label: part for label, part in named.items() if _covers_text(label, documents)}
    if "Token" in parts:
        parts = {label: "" for label in counts if label.lower() in GATE_STEPS} | parts
    parts = {label: part for label, part in parts.items() if label not in source.options.renaming()}
    for label in parts:
        cause = f"{shown(label)} marks the parts of the text, and no mentions; to keep it, name it in --labels"
        source.set_aside(None, cause, counts[label])
    for document in documents if parts else ():
        if document.tokens is None and not document.breaks:
            tokens = [mention[:2] for mention in document.mentions if parts.get(mention.label) == "token"]
            starts = [mention.start for mention in document.mentions if parts.get(mention.label) == "sentence"]
            add_segments(document, tokens, starts, source)
        document.mentions = [mention for mention in document.mentions if mention.label not in parts]


def _covers_text(label: str, documents: Sequence[AnnotatedText]) -> bool:
    marked = (d.text[m.start : m.end] for d in documents for m in d.mentions if m.label == label)
    texts = (document.text for document in documents if document.mentions)
    covered, total = (sum(len("".join(text.split())) for text in each) for each in (marked, texts))
    return covered >= 0.8 * total
