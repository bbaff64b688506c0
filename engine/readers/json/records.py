"""JSON and JSON Lines: doccano, Label Studio, Prodigy, spaCy, token lists, and Rulewright's own output.

Records are told apart by their shape, not by the tool that wrote them, since scripts imitate all of these.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any

from ....grammar.support.errors import InputError
from ...corpus import Corpus, concatenate
from ..alignment import aligned_corpus
from ..mentions import AnnotatedText
from ..offsets import correct_offsets
from ..report import Source, shown
from ..tables.layout import column_name, role_of
from ..tables.table import empty_corpus
from ..tables.tags import is_tag
from . import label_studio
from .spans import LABEL_KEYS, SPAN_KEYS, edges_of, is_spans, mentions_from, placed_tokens, span_list, words_of
from .token_lists import TokenList, token_list, token_lists_corpus
from .token_spans import TokenSpans, as_texts, counts_tokens
from .values import TEXT_KEYS, TOKEN_KEYS, JsonRecords, is_record, is_strings, is_token_objects

Record = dict[str, Any]
Item = AnnotatedText | TokenList | TokenSpans


_NOT_ATTRIBUTES = frozenset({"start", "end", "ws", "whitespace", "ent_type", "ent_iob"})
_NOT_ATTRIBUTE_ROLES = ("token", "label", "index")


class NoRecordsError(InputError):
    """JSON that is no corpus, such as a file of settings."""


def read_json(text: str, source: Source) -> Corpus:
    return records_corpus(JsonRecords(text, source), source)


def records_corpus(values: Iterable[tuple[int, Any]], source: Source, earlier_records: int = 0) -> Corpus:
    """The corpus made of these records, each given with its line."""
    records = _with_span_rows_joined(_as_objects(values, source, earlier_records))
    any_annotated = any(label_studio.is_task(r) and label_studio.annotations_of(r) for _, r in records)
    latest = {shown(r.get("id")): n for n, (_, r) in enumerate(records) if "annotation_id" in r and "id" in r}
    items: list[Item] = []
    for number, (line, record) in enumerate(records):
        name = record.get("name")
        if not isinstance(name, str):
            given = record.get("id")
            name = f"{source.name}#{given if isinstance(given, int | str) else earlier_records + number + 1}"
        if label_studio.is_task(record):
            task = label_studio.read_task(record, name, line, any_annotated, source)
            items += [task] if task else []
            continue
        is_superseded = "annotation_id" in record and latest.get(shown(record.get("id")), number) != number
        answer = record.get("answer", "accept")
        if is_superseded or answer in ("reject", "ignore"):
            reason = "a later annotation of it is used" if is_superseded else f"its answer is {answer!r}"
            source.set_aside(line, f"the record {name}: {reason}", len(span_list(record, line, source) or ()))
            if is_superseded or not source.keeps_unlabelled:
                continue
            record = {key: value for key, value in record.items() if key in (*TEXT_KEYS, *TOKEN_KEYS)}
        if "paragraphs" in record and not isinstance(record.get("text"), str):
            items += _spacy_sentences(record, name, line, source)
        else:
            items.append(_read_record(record, name, line, source))
    return _joined(items, source)


def _joined(given: Sequence[Item], source: Source) -> Corpus:
    converted = iter(as_texts([item for item in given if isinstance(item, TokenSpans)], source))
    items = [next(converted) if isinstance(item, TokenSpans) else item for item in given]
    texts = [item for item in items if isinstance(item, AnnotatedText)]
    correct_offsets([text for text in texts if text.offsets_given], source)
    if texts and len(texts) == len(items) and not any(text.mentions for text in texts):
        source.assumed(None, "no record has spans; if they are under an unusual key, name it with --label-column")
    parts = []
    for is_text, run in groupby(items, key=lambda item: isinstance(item, AnnotatedText)):
        group: list[Any] = list(run)
        parts.append(aligned_corpus(group, source) if is_text else token_lists_corpus(group, source))
    return concatenate(parts) if parts else empty_corpus()


def _as_objects(values: Iterable[tuple[int, Any]], source: Source, earlier: int) -> Iterator[tuple[int, Record]]:
    asked = source.options.token_column
    for number, (line, value) in enumerate(values, earlier):
        if isinstance(value, dict) and asked is not None:
            data = value["data"] if label_studio.is_task(value) else value
            if asked not in data:
                raise source.error(f"--token-column names no key of this record: {shown(list(data), 100)}", line)
            others = {key: item for key, item in value.items() if key not in (*TEXT_KEYS, *TOKEN_KEYS)}
            content = {"text" if isinstance(data[asked], str) else "tokens": data[asked]}
            value = others | (content if data is value else {"data": content})
        if is_token_objects(value):
            yield from ((line, {"tokens": list(tokens)}) for _, tokens in groupby(value, _sentence_key))
            continue
        if isinstance(value, list) and is_record(value):
            body, rest = value
            value = {"text" if isinstance(body, str) else "tokens": body}
            value |= rest if isinstance(rest, dict) else {"entities" if isinstance(body, str) else "tags": rest}
        elif isinstance(value, list) and value and all(is_strings(row) and len(row) > 1 for row in value):
            value = {"tokens": [row[0] for row in value], "tags": [row[-1] for row in value]}
        if isinstance(value, dict) and is_record(value):
            yield line, value
            continue
        if isinstance(value, dict) and any(value.get(key, "") is None for key in ("text", "tokens")):
            source.set_aside(line, "the record's text is null", len(span_list(value, line, source) or ()))
            continue
        if isinstance(value, dict) and "pattern" in value and "label" in value:
            cause = "these are spaCy ruler patterns, which are a word list and not a corpus"
        else:
            cause = f"expected a record with a text or tokens, not {shown(value, 80)}"
            cause += "; name the key with --token-column" if isinstance(value, dict) else ""
        raise (InputError if number else NoRecordsError)(source.path, cause, line)


def _sentence_key(token: Record) -> list[Any]:
    return [field for key, field in token.items() if role_of(key) in ("document", "sentence")]


def _with_span_rows_joined(records: Iterable[tuple[int, Record]]) -> list[tuple[int, Record]]:
    """A table may have a row for each span, and repeat the text in each."""
    joined: list[tuple[int, Record]] = []
    by_text: dict[str, list[Record]] = {}
    for line, record in records:
        text = next((record[key] for key in TEXT_KEYS if isinstance(record.get(key), str)), None)
        has_label = any(isinstance(record.get(key), str) for key in LABEL_KEYS)
        if text is None or not has_label or edges_of(record) is None:
            joined.append((line, record))
            continue
        if text not in by_text:
            joined.append((line, {"text": text, "spans": by_text.setdefault(text, [])}))
        by_text[text].append({key: value for key, value in record.items() if value != text})
    return joined


def _read_record(record: Record, name: str, line: int, source: Source) -> Item:
    text = next((record[key] for key in TEXT_KEYS if isinstance(record.get(key), str)), None)
    if text is None and "annotation_id" in record:
        text = label_studio.short_form_text(record)
    token_key = next((key for key in TOKEN_KEYS if isinstance(record.get(key), list)), None)
    if token_key is None and text is None:
        return _numbered_through(record, name, line, source)
    if token_key is None and (tagged := _with_tagged_text(record)):
        return token_list(tagged, "tokens", line, source)
    words = None if token_key is None else words_of(record[token_key])
    if token_key is not None and words is not None and _has_tags(record, token_key, source):
        return token_list(record, token_key, line, source)
    spans = span_list(record, line, source)
    if spans is None:
        _note_unplaced(record, line, source)
    mentions = mentions_from(spans or (), line, source)
    if text is not None:
        return _read_text(record, AnnotatedText(name, text, mentions, offsets_given=True), token_key, line, source)
    if token_key is None or words is None:
        raise source.error(f"{shown(token_key)} is not a list of tokens", line)
    if spans is None and not (words and any(record.get(key) == [] for key in SPAN_KEYS)):
        return token_list(record, token_key, line, source)
    return TokenSpans(name, [words], mentions, True if token_key == "tokenized_text" else None)


def _read_text(record: Record, document: AnnotatedText, token_key: str | None, line: int, source: Source) -> Item:
    """Give the document the tokens and sentences that its record has."""
    if token_key is not None and record[token_key]:
        _add_tokens(document, record[token_key], line, source)
        words = words_of(record[token_key])
        if words and counts_tokens(document.mentions, words, document.tokens or ()):
            return TokenSpans(document.name, [words], document.mentions)
    sentences: Any = record.get("sentences") or record.get("sents")
    if is_spans(sentences):
        document.breaks = [min(max(edges[0], 0), len(document.text)) for edges in map(edges_of, sentences) if edges]
        document.sentences_given = True
    return document


def _has_tags(record: Record, token_key: str, source: Source) -> bool:
    """Whether the record has a tag for each token, rather than spans."""
    tokens, asked = record[token_key], source.options.label_column
    if tokens and isinstance(tokens[0], dict) and not any(key in record for key in SPAN_KEYS):
        return any(role_of(key) == "label" and is_tag(str(value)) for key, value in tokens[0].items())
    return any(
        isinstance(value, list) and len(value) == len(tokens) and all(isinstance(tag, str | int) for tag in value)
        for key, value in record.items()
        if key != token_key and (key == asked or role_of(key) == "label") and tokens
    )


def _with_tagged_text(record: Record) -> Record | None:
    """The record as tokens and tags, if it has a tag for each word of its text, or for each character."""
    text = next((record[key] for key in TEXT_KEYS if isinstance(record.get(key), str)), "")
    for key, value in record.items():
        tags = value.replace(",", " ").split() if isinstance(value, str) else value
        is_named = role_of(key) == "label" or role_of(column_name(key).rpartition("_")[2]) == "label"
        if is_named and is_strings(tags) and 2 * sum(map(is_tag, tags)) > len(tags):
            return {**record, "tokens": list(text) if len(tags) == len(text) else text.split(), key: tags}
    return None


def _note_unplaced(record: Record, line: int, source: Source) -> None:
    """Entities listed by their text alone could be any of its occurrences."""
    for key in ("spans", "entities", "ents", "mentions"):
        if isinstance(items := record.get(key), list) and items:
            source.set_aside(line, f"the items of {shown(key)} have no offsets: {shown(items[0])}", len(items))


def _add_tokens(document: AnnotatedText, tokens: Sequence[Any], line: int, source: Source) -> None:
    places = placed_tokens(tokens, document.text)
    if places is None:
        source.repaired(line, f"the tokens of {shown(document.name)} do not fit its text, which is tokenized anew")
        return
    kept = [number for number, (start, end) in enumerate(places) if document.text[start:end].strip()]
    document.tokens = [places[number] for number in kept]
    if all(isinstance(token, dict) for token in tokens):
        names = [key for key in tokens[0] if key not in _NOT_ATTRIBUTES and role_of(key) not in _NOT_ATTRIBUTE_ROLES]
        document.columns = {
            column_name(key): [tokens[number][key] for number in kept]
            for key in names
            if all(isinstance(token.get(key), str) for token in tokens)
        }


def _numbered_through(record: Record, name: str, line: int, source: Source) -> TokenSpans:
    """DyGIE's form: lists of tokens and of spans by sentence, with tokens counted through, and inclusive ends."""
    sentences, spans = record.get("sentences"), record.get("ner")
    if not (isinstance(sentences, list) and all(map(is_strings, sentences)) and isinstance(spans, list)):
        raise source.error("the record has no text and no tokens; name their key with --token-column", line)
    flat = [span for group in spans for span in (group if isinstance(group, list) else [group])]
    return TokenSpans(str(record.get("doc_key", name)), sentences, mentions_from(flat, line, source), True)


def _spacy_sentences(record: Record, name: str, line: int, source: Source) -> Iterator[TokenList]:
    """spaCy 2's training format."""

    def members(value: Any, key: str) -> list[Any]:
        if not isinstance(value, dict) or not isinstance(value.get(key), list):
            raise source.error(f"expected a list of {key}, as in spaCy's training format, in {shown(value)}", line)
        return value[key]

    for paragraph in members(record, "paragraphs"):
        for sentence in members(paragraph, "sentences"):
            tokens = [
                {"orth": token.get("orth"), "pos": token.get("tag", "_"), "ner": token.get("ner", "O")}
                for token in members(sentence, "tokens")
                if isinstance(token, dict)
            ]
            if all(token["pos"] in ("_", "-", "") for token in tokens):
                tokens = [{"orth": token["orth"], "ner": token["ner"]} for token in tokens]
            yield token_list({"tokens": tokens}, "tokens", line, source)._replace(document=name)
