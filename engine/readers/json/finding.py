"""Record detection: which member is the text or the tokens, whatever its key, judged by what the labels fit."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, TypeGuard

import regex

from ...text import Tokenizer
from ..tables.layout import role_of
from ..tables.tags import OUTSIDE_TAGS, is_tag
from .argilla import is_argilla
from .members import TEXT_KEYS, TOKEN_KEYS, Record, first_of, is_flat, is_strings, members_of, record_text
from .names import named_mentions
from .spans import QUOTE_KEYS, edges_of, span_lists

# Where a tool stores a text, in place of the text.
REFERENCE = re.compile(r"(?:/data/(?:upload|local-files)/.*|(?:https?|s3|gs|azure-blob|file)://\S+)")
_LIKELY_TEXTS = (*TEXT_KEYS, "input", "source", "passage", "context", "abstract", "utterance", "query", "txt")
# Ever finer: words, the last mark apart, the marks at words' edges apart, all marks apart, characters.
# Of two in a row, the first leaves an abbreviation its dot.
_DOT = r"(?:\.(?=\s+\S))?"
_CUTTINGS = [
    regex.compile(pattern, regex.DOTALL)
    for pattern in (
        r"\S+",
        r"\S+(?=\p{P}\s*$)|\S+",
        *(rf"[^\s\p{{P}}](?:\S*[^\s\p{{P}}])?{dot}|\p{{P}}" for dot in (_DOT, "")),
        *(rf"[^\s\p{{P}}\p{{S}}]+{dot}|\S" for dot in (_DOT, "")),
        r".",
        r"\S",
    )
]


def is_tags(value: object) -> TypeGuard[list[str]]:
    """Whether this is a list of tags, whatever its key."""
    return is_strings(value) and any(map(is_tag, value)) and all(is_tag(tag) or tag in OUTSIDE_TAGS for tag in value)


def spelt_tags(written: str) -> list[str]:
    return written.replace(",", " ").split()


def words_to_fit(text: str, count: int, tokenizer: Tokenizer | None = None) -> list[str] | None:
    """The text cut in the simplest way that gives a word for each of `count` tags."""
    words = next((own for cutting in _CUTTINGS if len(own := cutting.findall(text)) == count), None)
    if words is None and tokenizer is not None and len(own := tokenizer.corpus([text]).tokens.strings()) == count:
        return own
    return words


def is_token_row(item: object) -> TypeGuard[Record]:
    """Whether the object could be one token with its tag."""
    return is_flat(item) and {"token", "label"} <= set(map(role_of, item))


def is_token_objects(value: object) -> TypeGuard[list[Record]]:
    """Whether this is a list with an object for each token, which holds its word and its tag."""

    def has_tag(item: Record) -> bool:
        tags = [field for key, field in item.items() if role_of(key) == "label" and isinstance(field, str)]
        return "end" not in item and any(is_tag(tag) and not re.search("[ ,]", tag) for tag in tags)

    def is_token(item: object) -> bool:
        # Stanza adds a list with the tag of each of its models.
        own = {key: field for key, field in item.items() if key != "multi_ner"} if isinstance(item, dict) else None
        return is_token_row(own) and has_tag(own)

    return isinstance(value, list) and bool(value) and all(map(is_token, value))


def listed_record(value: list[Any]) -> Record | None:
    """The record for a text and its annotations, for tokens and their tags, or for a row for each token."""
    are_rows = all(is_strings(row) and len(row) > 1 for row in value)
    match value:
        case [str() as text, dict() | list() as rest]:
            return {"text": text} | (rest if isinstance(rest, dict) else {"entities": rest})
        case [words, tags] if are_rows and is_tags(tags):
            return {"tokens": words, "tags": tags}
        case _ if are_rows and is_tags([row[-1] for row in value]):
            return {"tokens": [row[0] for row in value], "tags": [row[-1] for row in value]}
        case [[_, *_] as words, [*tags]] if is_strings(words) and len(words) == len(tags):
            return {"tokens": words, "tags": tags} if all(isinstance(tag, str | int) for tag in tags) else None
    return None


def has_usual_keys(value: object) -> bool:
    """Whether the value is one text with its annotations, in a shape that needs no search."""
    if isinstance(value, list):
        return listed_record(value) is not None or is_token_objects(value)
    if not isinstance(value, dict):
        return False
    if record_text(value) is not None or isinstance(value.get("passages"), list) or is_argilla(value):
        return True
    if any(isinstance(own, list) and not (own and isinstance(own[0], list)) for own in map(value.get, TOKEN_KEYS)):
        return True
    data = value.get("data")
    is_task = isinstance(data, dict) and any(isinstance(field, str) for field in data.values())
    return is_task or "paragraphs" in value or "annotation_id" in value or ("sentences" in value and "ner" in value)


def is_record(value: object) -> bool:
    """Whether the value is one text with its annotations, and not a collection of such."""
    return has_usual_keys(value) or (isinstance(value, dict) and bool(content_paths(value)))


def content_paths(record: Mapping[str, Any], depth: int = 3) -> list[str]:
    """The paths of the texts or the tokens that the record's tags, spans or names fit best."""
    if depth and any(isinstance(member, dict) and content_paths(member, depth - 1) for member in record.values()):
        return []  # a collection of records
    members = members_of(record)
    texts = {path: text for path, text in members.items() if isinstance(text, str) and not REFERENCE.fullmatch(text)}
    lists = {path: words for path, words in members.items() if is_strings(words) and words and not is_tags(words)}
    fits: dict[str, float] = {}
    if tags := next(filter(is_tags, members.values()), None):
        fits = {path: 2 for path, words in lists.items() if len(words) == len(tags)}
        fits |= {path: 1 + (" " in text) / 2 for path, text in texts.items() if words_to_fit(text, len(tags))}
    elif spans := next(iter(span_lists(record).values()), None):
        fits = {path: span_fit(spans, text) for path, text in texts.items()}
        last = max((edges[1] for edges in map(edges_of, spans) if edges), default=0)
        fits |= {path: 0.1 for path, words in lists.items() if 0 < last <= len(words) and len(words) > 1}
    else:
        for path, text in texts.items():
            names = named_mentions(record, text) if text.lstrip()[:1] not in "[{" else []
            fits[path] = sum(name in text and name != text for name, _ in names[:100])
    likely = (*_LIKELY_TEXTS, *TOKEN_KEYS)
    ranks = {path: (fit, path.rpartition(".")[2].lower() in likely) for path, fit in fits.items() if fit}
    return [path for path, rank in ranks.items() if rank == max(ranks.values())]


def span_fit(spans: Sequence[Any], text: str) -> float:
    """0 if the spans cannot be this text's. Higher where it holds their quotes, and where they lie at word edges."""
    places = [edges for edges in map(edges_of, spans[:50]) if edges]
    quotes = [first_of(span, QUOTE_KEYS) for span in spans[:50] if isinstance(span, dict)]
    found = [quote in text for quote in quotes if isinstance(quote, str) and quote]
    # Offsets may count bytes.
    size = len(text.encode("utf-8", "replace"))
    inside = [end <= size for _, end in places]
    if not places or 2 * sum(found) < len(found) or 2 * sum(inside) <= len(inside):
        return 0
    clean = sum(not (0 < edge < len(text) and text[edge - 1 : edge + 1].isalnum()) for pair in places for edge in pair)
    return 1 + 4 * sum(found) + sum(inside) + clean / (2 * len(places))


def inner_tags(record: Record) -> Record:
    """The lists of tags at any depth, by their last key."""
    return {path.rpartition(".")[2]: tags for path, tags in members_of(record).items() if "." in path and is_tags(tags)}


def with_content(record: Record, content: Any) -> Record:
    """The record with this as its text or its tokens."""
    others = {key: own for key, own in record.items() if own is not content and key not in (*TEXT_KEYS, *TOKEN_KEYS)}
    return inner_tags(record) | others | {"text" if isinstance(content, str) else "tokens": content}
