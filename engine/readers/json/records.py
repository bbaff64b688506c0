"""JSON and JSON Lines: doccano, Label Studio, Prodigy, spaCy, token lists, and Rulewright's own output.

Records are told apart by their shape, not by the tool that wrote them, since scripts imitate all of these.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any

from ...corpus import Corpus, concatenate
from ...corpus.schemes import OUTSIDE, UNKNOWN, spans_from_tags
from ..alignment import aligned_corpus
from ..mentions import AnnotatedText
from ..offsets import correct_offsets, from_utf16, lies_on_words
from ..report import Source, empty_corpus, shown
from ..tables.grid import GridReader
from ..tables.layout import column_name, role_of
from ..tables.tags import is_tag
from .bioc import bioc_document, is_bioc
from .choosing import SpanChoice
from .finding import is_tags, words_to_fit
from .label_studio import Tasks, is_task, with_short_forms_as_tasks
from .names import named_mentions, placed_names
from .prodigy import with_answers_merged
from .shapes import as_records, token_grid
from .spans import (
    EXCLUDED_KEYS,
    SPAN_KEYS,
    TEXT_KEYS,
    TOKEN_KEYS,
    Record,
    edges_of,
    is_spans,
    is_strings,
    member_named,
    members_of,
    mentions_from,
    meta_of,
    placed_tokens,
    record_text,
    span_count,
    stray_offsets,
    words_of,
)
from .token_lists import TokenList, token_list, token_lists_corpus
from .token_spans import TokenSpans, as_texts, counts_tokens
from .values import JsonRecords

Item = AnnotatedText | TokenList | TokenSpans

_NOT_ATTRIBUTES = frozenset({"start", "end", "ws", "whitespace", "ent_type", "ent_iob"})
_NOT_ATTRIBUTE_ROLES = ("token", "label", "index")


def read_json(text: str, source: Source) -> Corpus:
    return records_corpus(JsonRecords(text, source), source)


def records_corpus(values: Iterable[tuple[int, Any]], source: Source, earlier_records: int = 0) -> Corpus:
    """The corpus made of these records, each given with its line."""
    values = list(values)
    if (grid := token_grid(values)) is not None:
        return GridReader(source).read(grid)[0]
    records = with_answers_merged(with_short_forms_as_tasks(as_records(values, source, earlier_records)), source)
    tasks = Tasks([record for _, record in records if is_task(record)], source)
    choice = SpanChoice([each for each in records if not (is_task(each[1]) or is_bioc(each[1]))], source)
    items: list[Item] = []
    for number, (line, record) in enumerate(records):
        name = record.get("name")
        if not isinstance(name, str):
            given = record.get("id")
            name = f"{source.name}#{given if isinstance(given, int | str) else earlier_records + number + 1}"
        if is_task(record):
            items += tasks.read(record, name, line)
            continue
        is_discarded = str(record.get("status")).lower() == "discarded"  # as in Argilla
        if (answer := "discarded" if is_discarded else record.get("answer")) in ("reject", "ignore", "discarded"):
            source.set_aside(line, f"the record {name}: its answer is {answer!r}", span_count(record))
            if not source.keeps_unlabelled:
                continue
            record = {key: value for key, value in record.items() if key in (*TEXT_KEYS, *TOKEN_KEYS)}
        if is_bioc(record):
            items.append(bioc_document(record, name, line, source))
        elif "paragraphs" in record and not isinstance(record.get("text"), str):
            items += _spacy_sentences(record, name, line, source)
        else:
            items.append(_read_record(record, choice.spans(record, line), name, line, source))
            source.unread |= _unread_keys(record, items[-1])
    # BioC says so itself, article by article.
    relations = sum(_relation_count(record) for _, record in records if not is_bioc(record))
    source.set_aside_relations(relations + tasks.relations)
    is_bare = all(isinstance(item, AnnotatedText) and not (item.mentions or item.unknown) for item in items)
    if items and is_bare and not source.keeps_unlabelled:
        keys = shown(", ".join(dict.fromkeys(key for _, record in records[:100] for key in record)), 100)
        seen = f"no record has spans under its keys {keys}; name the right one with --label-column"
        has_own = choice.paths or source.options.label_column
        # Offsets beyond a record's text say where it lies in a longer one.
        are_parts = any((edges_of(record) or (0, 0))[1] > len(record_text(record) or "") for _, record in records)
        for line, value in () if has_own or are_parts else values[:100]:
            if not is_task(value if isinstance(value, dict) else {}) and (key := stray_offsets(value)):
                raise source.error(
                    f"there are offsets under {shown(key)}, but {seen}, or give --label-column none", line
                )
        source.assumed(None, seen)
    return _joined(items, source)


def _unread_keys(record: Record, item: Item) -> set[str]:
    """The keys of facts that the item lacks. Other lists and objects hold labels, or get notes of their own."""
    is_text = isinstance(item, AnnotatedText)
    kept = (None, "", {}, [], record_text(record), item.meta if is_text else None)
    facts = [
        key
        for key, value in record.items()
        if key in ("meta", "metadata", "cats") or not isinstance(value, list | dict)
    ]
    own = [key for key in facts if key[:1] != "_" and record[key] not in kept and (is_text or not role_of(key))]
    return set(own) - {"id", "name", "answer", "offset", "offset_unit"}


def _relation_count(record: Record) -> int:
    """DyGIE has a list of relations for each sentence."""
    relations = record.get("relations") or record.get("relation_mentions")
    if not isinstance(relations, list):
        return 0
    return sum(
        len(item) if isinstance(item, list) and all(isinstance(part, list) for part in item) else 1
        for item in relations
    )


def _joined(given: Sequence[Item], source: Source) -> Corpus:
    converted = iter(as_texts([item for item in given if isinstance(item, TokenSpans)], source))
    items = [next(converted) if isinstance(item, TokenSpans) else item for item in given]
    texts = [item for item in items if isinstance(item, AnnotatedText)]
    placed = [text for text in texts if text.offsets_given]
    given_count, line = (
        sum(len(text.mentions) for text in placed),
        next((m.line for t in placed for m in t.mentions), 1),
    )
    correct_offsets(placed, source)
    fitting = sum(lies_on_words(text.text, mention) for text in placed for mention in text.mentions)
    if 2 * fitting < given_count > 2 and not source.options.offsets:
        source.undecided(
            f"only {fitting:,} of {given_count:,} spans fit the words of their text. If it is under another key, give "
            "--token-column; if the offsets are right, give --offsets characters",
            line,
        )
    parts = []
    for is_text, run in groupby(items, key=lambda item: isinstance(item, AnnotatedText)):
        group: list[Any] = list(run)
        parts.append(aligned_corpus(group, source) if is_text else token_lists_corpus(group, source))
    return concatenate(parts) if parts else empty_corpus()


def _read_record(record: Record, spans: Sequence[Any] | None, name: str, line: int, source: Source) -> Item:
    inner = {
        path.rpartition(".")[2]: tags for path, tags in members_of(record).items() if "." in path and is_tags(tags)
    }
    record, text = inner | record, record_text(record)
    token_key = next((key for key in TOKEN_KEYS if isinstance(record.get(key), list)), None)
    if token_key is None and text is None:
        return _numbered_through(record, name, line, source)
    if token_key is None and text is not None and (tagged := _with_tagged_text(record, text, line, source)):
        return token_list(tagged, "tokens", line, source)
    words = None if token_key is None else words_of(record[token_key])
    if token_key is not None and words is not None and _has_tags(record, token_key, source):
        return token_list(record, token_key, line, source)
    mentions = mentions_from(spans or (), line, source)
    if text is not None:
        if not spans:
            mentions = placed_names(named_mentions(record, text, source.options.label_column), text, line, source)
        document = AnnotatedText(name, text, mentions, offsets_given=bool(spans), meta=meta_of(record))
        if spans and record.get("offset_unit") == "utf-16" and not source.options.offsets:
            document.mentions, document.offsets_given = from_utf16(text, mentions), False
        if spans is None and not mentions:
            _note_unplaced(record, text, line, source)
        return _read_text(record, document, token_key, line, source)
    if spans is None:
        _note_unplaced(record, None, line, source)
    if token_key is None or words is None:
        raise source.error(f"{shown(token_key)} is not a list of tokens", line)
    if spans is None and not (words and any(record.get(key) == [] for key in SPAN_KEYS)):
        return token_list(record, token_key, line, source)
    return TokenSpans(name, [words], mentions, True if token_key == "tokenized_text" else None)


def _read_text(record: Record, document: AnnotatedText, token_key: str | None, line: int, source: Source) -> Item:
    """Give the document the tokens, the sentences and the gaps in its labels that its record has."""
    if is_spans(unknown := record.get("unknown")):
        document.unknown = list(filter(None, map(edges_of, unknown)))
    if is_spans(excluded := next(filter(None, (member_named(record, key) for key in EXCLUDED_KEYS)), None)):
        document.excluded = mentions_from(excluded, line, source)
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
        isinstance(value, list)
        and len(value) == len(tokens)
        and all(isinstance(tag, str | int | None) for tag in value)
        for key, value in record.items()
        if key != token_key and tokens and (key == asked or role_of(key) == "label" or is_tags(value))
    )


def _with_tagged_text(record: Record, text: str, line: int, source: Source) -> Record | None:
    """The record as tokens and tags, if it has a tag for each word of its text, or for each character."""
    for key, value in record.items():
        tags = value.replace(",", " ").split() if isinstance(value, str) else value
        if not isinstance(tags, list) or not tags or not all(isinstance(tag, str | int | None) for tag in tags):
            continue
        is_named = role_of(key) == "label" or role_of(column_name(key).rpartition("_")[2]) == "label"
        count = sum(is_tag(str(tag)) or tag in ("-", UNKNOWN, None) for tag in tags)
        are_numbered = source.options.tag_names is not None and all(type(tag) is int for tag in tags)
        if not (is_named and (2 * count > len(tags) or are_numbered)) and not (is_tags(value) and len(tags) > 1):
            continue
        words = words_to_fit(text, len(tags), source.tokenizer)
        if words is None:
            words, lost = text.split(), len(spans_from_tags([tag if is_tag(str(tag)) else OUTSIDE for tag in tags]))
            cause = f"no way of cutting the text gives {len(tags)} tokens for the {len(tags)} tags of {shown(key)}"
            source.set_aside(line, f"{cause}; its labels are unknown", lost)
            tags = [UNKNOWN] * len(words)
        return {**record, "tokens": words, key: tags}
    return None


def _note_unplaced(record: Record, text: str | None, line: int, source: Source) -> None:
    """Say so if a list that should hold mentions was understood neither as spans nor as names."""
    if text is None or not named_mentions(record, text):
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


def _spacy_tag(tag: Any) -> Any:
    return UNKNOWN if tag in ("-", None) else tag


def _spacy_sentences(record: Record, name: str, line: int, source: Source) -> Iterator[TokenList]:
    """spaCy 2's training format."""

    def members(value: Any, key: str) -> list[Any]:
        if not isinstance(value, dict) or not isinstance(value.get(key), list):
            raise source.error(f"expected a list of {key}, as in spaCy's training format, in {shown(value)}", line)
        return value[key]

    for paragraph in members(record, "paragraphs"):
        for sentence in members(paragraph, "sentences"):
            tokens = [
                {"orth": token.get("orth"), "pos": token.get("tag", "_"), "ner": _spacy_tag(token.get("ner", OUTSIDE))}
                for token in members(sentence, "tokens")
                if isinstance(token, dict)
            ]
            if all(token["pos"] in ("_", "-", "") for token in tokens):
                tokens = [{"orth": token["orth"], "ner": token["ner"]} for token in tokens]
            yield token_list({"tokens": tokens}, "tokens", line, source)._replace(document=name)
